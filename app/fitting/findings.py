"""What a reader must know before trusting a fit."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...analysis.stats.screening import Drift
from ...analysis.stats.ties import piled_at_ends
from ...daq.wording import first_few, listed
from ..view.wording import fill, joined, plural, template
from .wording import digits_for, family_title, in_unit, option, p_text

if TYPE_CHECKING:
    from .fitting import Fit

_FEW_GROUPS = 4
_LISTED_OUTLIERS = 5
_SORTED = {
    "up": fill("The values only rise: the table is sorted, or they drift strongly."),
    "down": fill("The values only fall: the table is sorted, or they drift strongly."),
}
_CHECK = fill("Check the tool, the gauge and the temperature.")
_DRIFTING = {
    "up": template("The values drift up by about {change} from first to last ({test})."),
    "down": template("The values drift down by about {change} from first to last ({test})."),
}


def findings(fit: "Fit") -> list[str]:
    """The fit's own warnings."""
    return [*screening_findings(fit), *_family(fit), *_censoring(fit), *_limits(fit), *_reach(fit)]


def screening_findings(fit: "Fit") -> Iterator[str]:
    """Outliers, two humps, drift and a coarse display, which matter to any use of the sample."""
    found, digits = fit.screening, digits_for(fit.sample)
    if found.outliers:
        shown = [
            fill(
                "{value} ({place})", value=in_unit(fit, fit.sample.values[at], digits), place=fit.measurements.place(at)
            )
            for at in found.outliers
        ]
        sentence = plural(
            len(shown),
            "An outlier, kept in the fit: {values}. Check the reading.",
            "Outliers, kept in the fit: {values}. Check these readings.",
        )
        values = listed(shown) if len(shown) <= _LISTED_OUTLIERS else first_few(shown, _LISTED_OUTLIERS)
        yield fill(sentence, values=values)
    if humps := found.humps:
        yield fill(
            "The values form two humps: {share:.0f} % near {low} and the rest near {high}. Two lots or conditions may "
            "be mixed. If so, fit each with --where (`where`).",
            share=100 * humps.low_share,
            low=in_unit(fit, humps.low, digits),
            high=in_unit(fit, humps.high, digits),
        )
    if found.drift:
        yield _drift(fit, found.drift)
    at_lowest, at_highest = piled_at_ends(fit.sample)
    if at_lowest:
        yield fill(
            "{count} values all equal the lowest, {value}. If they may be lower, the fit is too high: put < before "
            "each.",
            count=at_lowest,
            value=in_unit(fit, fit.sample.extremes[0], digits),
        )
    if at_highest:
        yield fill(
            "{count} values all equal the highest, {value}. If that is a gauge's limit or a run-out, the fit is too "
            "low: mark them in a column for --censored (`censored`).",
            count=at_highest,
            value=in_unit(fit, fit.sample.extremes[1], digits),
        )
    if found.display_step:
        yield fill(
            "The values come in coarse steps of {step}, so they have many ties, and rounding is part of their scatter. "
            "Record more digits if you can.",
            step=in_unit(fit, found.display_step, 6, "short"),
        )


def _drift(fit: "Fit", drift: Drift) -> str:
    way = "up" if drift.change > 0 else "down"
    if drift.monotonic:
        return _SORTED[way]
    sentence = fill(_DRIFTING[way], change=in_unit(fit, abs(drift.change), 2), test=p_text(drift.p_value))
    return joined([sentence, _CHECK])


def _family(fit: "Fit") -> Iterator[str]:
    shown, title = fit.candidates[fit.family], family_title(fit.family)
    passing = [family_title(name) for name, each in fit.candidates.items() if each.allowed and not each.rejected]
    if shown.rejected or not shown.allowed:
        against = fill("The data speak against the {family} family.", family=title)
        if shown.rejected and shown.goodness:
            test = p_text(shown.goodness.p_value)
            against = fill("The data speak against the {family} family ({test}).", family=title, test=test)
        if passing:
            yield joined([against, fill("They agree with {families}.", families=listed(passing))])
        else:
            yield joined([against, fill("No family fits well, so distrust the limits.")])
    if fit.sample.values.min() <= 0 and fit.quantity not in (None, "temperature", "strain", "slip", "angle", "load"):
        position = int(fit.sample.values.argmin())
        yield fill(
            "The value {value} ({place}) is not above zero. It is kept, so the lognormal, Weibull and gamma families "
            "cannot be fitted.",
            value=in_unit(fit, fit.sample.values[position], "short", "bare"),
            place=fit.measurements.place(position),
        )


def _censoring(fit: "Fit") -> Iterator[str]:
    sample = fit.sample
    if not sample.n_censored:
        return
    count = plural(sample.n_censored, "{count} of {n} values is censored", "{count} of {n} values are censored")
    sentence = template("{censored}, so the sample's own mean and sd are too low: use the fitted ones.")
    if sample.left_censored.any():
        sentence = template("{censored}, so the sample's own mean and sd are biased: use the fitted ones.")
    sentences = [fill(sentence, censored=fill(count, count=sample.n_censored, n=sample.n))]
    if sample.n_censored > sample.n / 2:
        sentences.append(fill("Even those reach far beyond what was measured."))
    yield joined(sentences)


def _reach(fit: "Fit") -> Iterator[str]:
    """Whom the values speak for. A study states the same as an assumption."""
    source = fit.measurements
    if len(source.joints) == 1 and fit.quantity == "axial_force":
        yield fill(
            "All the values are from one joint, so they say nothing of how joints differ. The result holds only "
            "for joints like that one. For others, measure several joints."
        )


def _limits(fit: "Fit") -> Iterator[str]:
    limits = fit.shown_limits.get(fit.family)
    count = len(fit.groups.groups) if fit.groups else 0
    if limits is None:
        yield fill(
            "All values are repeats on one specimen. They say nothing about other specimens, so there are no limits."
        )
    elif fit.groups and 1 < count < min(_FEW_GROUPS, fit.n):
        yield fill(
            "The limits are for a value from a new group, and only {count} groups make them wide. For one group, use "
            "{one}; to ignore the groups, use {none}.",
            count=count,
            one=option("where", f"{fit.measurements.by}={fit.groups.groups[0].name}"),
            none=option("by", "none"),
        )
    elif fit.sample.lots is not None and 1 < len(fit.measurements.lots) < _FEW_GROUPS:
        yield fill(
            "The limits are for a value from a new lot, and only {count} lots make them wide. For one lot, use --where "
            "(`where`).",
            count=len(fit.measurements.lots),
        )
    elif min(limits.lower, limits.design or 0) < 0 < fit.sample.values.min():
        yield fill(
            "The {limit} is below zero: under this family, the sample is too small or too scattered to give a "
            "useful one.",
            limit=fill("lower limit") if limits.lower < 0 else fill("design value"),
        )
