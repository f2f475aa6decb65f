"""What a reader must know before trusting a fit."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...analysis.stats.sample import Sample
from ...analysis.stats.screening import Drift
from ...daq.wording import listed
from ..view import number
from .wording import digits_for, family_title, option, p_text

if TYPE_CHECKING:
    from .fitting import Fit

_FEW_GROUPS = 4
_LISTED_OUTLIERS = 5
_SORTED = {
    "up": "The values only rise: the table is sorted, or they drift strongly.",
    "down": "The values only fall: the table is sorted, or they drift strongly.",
}
_CHECK = " Check the tool, the gauge and the temperature."
_DRIFTING = {
    "up": "The values drift up by about {change} from first to last ({test})." + _CHECK,
    "down": "The values drift down by about {change} from first to last ({test})." + _CHECK,
}


def findings(fit: "Fit") -> list[str]:
    """The fit's own warnings."""
    return [*screening_findings(fit), *_family(fit), *_censoring(fit), *_limits(fit), *_reach(fit)]


def screening_findings(fit: "Fit") -> Iterator[str]:
    """Outliers, two humps, drift and a coarse display, which matter to any use of the sample."""
    found, digits = fit.screening, digits_for(fit.sample)
    if found.outliers:
        shown = [
            f"{number(fit.sample.values[at], digits, fit.unit)} ({fit.measurements.place(at)})"
            for at in found.outliers[:_LISTED_OUTLIERS]
        ]
        more = len(found.outliers) - len(shown)
        if more:
            shown.append(f"{more} more")
        if len(found.outliers) > 1:
            yield f"Outliers, kept in the fit: {listed(shown)}. Check these readings."
        else:
            yield f"An outlier, kept in the fit: {shown[0]}. Check the reading."
    if humps := found.humps:
        yield (
            f"The values form two humps: {100 * humps.low_share:.0f} % near {number(humps.low, digits, fit.unit)} and "
            f"the rest near {number(humps.high, digits, fit.unit)}. Two lots or conditions may be mixed. If so, fit "
            "each with --where (`where`)."
        )
    if found.drift:
        yield _drift(found.drift, fit.unit)
    if piled := _piled_at_top(fit.sample):
        yield (
            f"{piled} values all equal the highest, {number(fit.sample.extremes[1], digits, fit.unit)}. If that is a "
            "gauge's limit or a run-out, the fit is too low: mark them in a column for --censored (`censored`)."
        )
    if found.display_step:
        yield (
            f"The values come in coarse steps of {found.display_step:.6g} {fit.unit}".rstrip()
            + ", so they have many ties, and rounding is part of their scatter. Record more digits if you can."
        )


def _drift(drift: Drift, unit: str) -> str:
    way = "up" if drift.change > 0 else "down"
    if drift.monotonic:
        return _SORTED[way]
    return _DRIFTING[way].format(change=number(abs(drift.change), 2, unit), test=p_text(drift.p_value))


def _piled_at_top(sample: Sample) -> int:
    """How many values equal the highest, if that is three times as common as any other; else 0."""
    if sample.is_summary or sample.n_censored:
        return 0
    counts = np.bincount(np.unique(sample.values, return_inverse=True)[1], sample.counts)
    return int(counts[-1]) if counts.size > 4 and counts[-1] >= 3 * counts[:-1].max() else 0


def _family(fit: "Fit") -> Iterator[str]:
    shown, title = fit.candidates[fit.family], family_title(fit.family)
    passing = [family_title(name) for name, each in fit.candidates.items() if each.allowed and not each.rejected]
    if shown.rejected or not shown.allowed:
        test = f" ({p_text(shown.goodness.p_value)})" if shown.rejected and shown.goodness else ""
        cure = f"They agree with {listed(passing)}." if passing else "No family fits well, so distrust the limits."
        yield f"The data speak against the {title} family{test}. {cure}"
    if fit.sample.values.min() <= 0 and fit.quantity not in (None, "temperature", "strain", "slip", "angle", "load"):
        position = int(fit.sample.values.argmin())
        yield (
            f"The value {fit.sample.values[position]:.4g} ({fit.measurements.place(position)}) is not above zero. "
            "It is kept, so the lognormal, Weibull and gamma families cannot be fitted."
        )


def _censoring(fit: "Fit") -> Iterator[str]:
    sample = fit.sample
    if not sample.n_censored:
        return
    sentences = [f"{sample.n_censored} of {sample.n} values are censored,"]
    if sample.n_censored == 1:
        sentences = [f"1 of {sample.n} values is censored,"]
    if sample.left_censored.any():
        sentences.append("so the sample's own mean and sd are biased: use the fitted ones.")
    else:
        sentences.append("so the sample's own mean and sd are too low: use the fitted ones.")
    if sample.n_censored > sample.n / 2:
        sentences.append("Even those reach far beyond what was measured.")
    yield " ".join(sentences)


def _reach(fit: "Fit") -> Iterator[str]:
    """Whom the values speak for. A study states the same as an assumption."""
    source = fit.measurements
    if len(source.joints) == 1 and fit.quantity == "axial_force":
        yield (
            "All the values are from one joint, so they say nothing of how joints differ. The result holds only for "
            "joints like that one. For others, measure several joints."
        )


def _limits(fit: "Fit") -> Iterator[str]:
    limits = fit.limits.get(fit.family)
    if limits is None:
        yield "All values are repeats on one specimen. They say nothing about other specimens, so there are no limits."
    elif fit.groups and 1 < (count := len(fit.groups.groups)) < min(_FEW_GROUPS, fit.n):
        yield (
            f"The limits are for a value from a new group, and only {count} groups make them wide. For one group, use "
            f"{option('where', f'{fit.measurements.by}={fit.groups.groups[0].name}')}; to ignore the groups, use "
            f"{option('by', 'none')}."
        )
    elif min(limits.lower, limits.design or 0) < 0 < fit.sample.values.min():
        yield (
            f"The {'lower limit' if limits.lower < 0 else 'design value'} is below zero: under this family, the sample "
            "is too small or too scattered to give a useful one."
        )
