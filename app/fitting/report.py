"""A fit for people: the figures first, then the limits, the families and the groups."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...analysis.reliability.calibration_error import total_uncertainty
from ...analysis.stats.candidates import Candidate
from ...analysis.stats.limits import Interval, Limits
from ...analysis.stats.selection import shows_shape
from ...daq.quantities import QUANTITIES
from ...daq.units import from_stored
from ...daq.wording import listed
from ..view import Block, Cell, Facts, Grid, Section, Text, number
from ..view.display import current
from ..view.wording import fill, joined, plural, template
from .wording import digits_for, family_title, in_unit, p_text, percent, span, with_unit

if TYPE_CHECKING:
    from ...analysis.stats.groups import Comparison
    from .fitting import Fit

_TERMINAL_GROUPS = 12
_DIFFERENCES = {
    "mean": fill("Groups differ in mean"),
    "scatter": fill("Groups differ in scatter"),
    "distribution": fill("Groups differ in distribution"),
}
# The other tests go by their authors' names.
_TESTS = {
    name: name for name in (fill("analysis of variance"), fill("paired analysis of variance"), fill("likelihood ratio"))
}


def fit_sections(fit: Fit) -> list[Section]:
    """The sections of a fit. Those that the terminal leaves out hold the plots, the intervals and the checksums."""
    label = fit.measurements.label
    blocks: list[Block] = [Facts(list(_facts(fit))), *_limit_blocks(fit), *_family_blocks(fit)]
    sections = [Section(label, blocks)]
    if fit.groups:
        title = fill("{label} by {column}", label=label, column=fit.measurements.by)
        sections.append(Section(title, _group_blocks(fit, fit.groups)))
    title = fill("{label}: the fit in detail", label=label)
    return [*sections, Section.on_request(title, partial(_detail_blocks, fit))]


def _detail_blocks(fit: Fit) -> list[Block]:
    from .plots import order_plot, probability_plots

    return [*probability_plots(fit), *order_plot(fit), *_interval_blocks(fit), _sources(fit)]


def saved_notice(path: Path) -> str:
    """Says where a fit was saved."""
    return fill("Saved to {path}", path=str(path))


def _converter(fit: Fit) -> tuple[str, Callable[[float], float]] | None:
    """The unit that the source was written in, and the way back to it, where it is not stored or shown anyway."""
    unit = fit.measurements.written_unit
    if not (fit.quantity and unit):
        return None
    kind = QUANTITIES[fit.quantity].kind
    scale, shown = from_stored(1.0, unit, kind), current(fit).unit(fit.unit)
    if scale == 1 or math.isclose(scale, shown.from_stored(1.0)):
        return None
    return unit, lambda value: from_stored(value, unit, kind)


def _facts(fit: Fit) -> Iterator[tuple[str, Cell]]:
    sample, source = fit.sample, fit.measurements
    digits = digits_for(sample)
    yield fill("Values"), _how_many(fit)
    if sample.n_censored:
        mean, sd = fit.distribution.mean, fit.distribution.sd
        yield fill("Mean of the {family} fit", family=family_title(fit.family)), in_unit(fit, mean, digits)
        yield fill("Standard deviation of the {family} fit", family=family_title(fit.family)), in_unit(fit, sd)
    else:
        mean, sd = fit.mean, fit.sd
        yield fill("Mean"), joined([in_unit(fit, mean, digits), _interval(fit, "mean", digits)], "  ")
        yield fill("Standard deviation"), joined([in_unit(fit, sd), _interval(fit, "sd", 4)], "  ")
    if mean and fit.quantity != "temperature":
        yield fill("Coefficient of variation"), number(100 * sd / abs(mean), 3, "%")
    if not sample.is_summary:
        measured = sample.values[~sample.censored]
        yield (
            fill("Measured range"),
            span(in_unit(fit, measured.min(), digits, "bare"), in_unit(fit, measured.max(), digits)),
        )
    if converter := _converter(fit):
        written, back = converter
        figures = {"mean": number(back(mean), digits), "sd": number(back(sd) - back(0.0))}
        yield fill("In {written}", written=written), fill("mean {mean}, standard deviation {sd}", **figures)
    if source.nominal_torque_coefficient is not None:
        yield fill("K from the mean force"), number(source.nominal_torque_coefficient, digits)
    if fit.specimens and (variance := fit.specimens.variance):
        between, within = (in_unit(fit, each) for each in (variance.between_sd, variance.within_sd))
        yield (
            fill("Repeats"),
            fill("sd {between} between specimens and {within} within one", between=between, within=within),
        )
    if source.derivation:
        yield fill("Worked out from"), source.derivation
    if len(source.lots) == 1:
        yield fill("Lot"), fill("{lot}, which vouches only for itself", lot=source.lots[0])
    if source.sensor_errors:
        uncertainty = number(100 * total_uncertainty(source.sensor_errors), 2, "%")
        yield (
            fill("Calibration uncertainty"),
            fill("{share} (k = 2): not in these limits, but in a study's bounds", share=uncertainty),
        )


def _interval(fit: Fit, parameter: str, digits: int) -> str:
    if "normal" not in fit.shown_limits:
        return ""
    ends = [in_unit(fit, end, digits, "bare") for end in fit.shown_limits["normal"].parameters[parameter]]
    return fill("({level} interval: {span})", level=percent(fit.confidence), span=span(*ends))


def _how_many(fit: Fit) -> str:
    sample, source = fit.sample, fit.measurements
    count = fill("{n}, as summaries,", n=sample.n) if sample.is_summary else str(sample.n)
    if fit.specimens:
        specimens = len(fit.specimens.groups)
        sentence = plural(specimens, "{count} on {specimens} specimen", "{count} on {specimens} specimens")
        count = fill(sentence, count=count, specimens=specimens)
    if sample.n_censored:
        count = fill("{count}, {censored} of them censored,", count=count, censored=sample.n_censored)
    text = fill("{count} from {source}", count=count, source=source.name)
    if source.where:
        text = fill("{values}, where {conditions}", values=text, conditions=listed(source.where))
    if source.left_out:
        text = fill("{values}; {count} left out", values=text, count=sum(source.left_out.values()))
    return text


def _span(interval: Interval, digits: int) -> str:
    return span(*(number(end, digits) for end in interval))


def _limit_column(fit: Fit, limits: Limits, convert: Callable[[float], float] | None = None) -> list[str]:
    def text(value: float | None) -> str:
        if convert is None or value is None:
            return in_unit(fit, value, digits_for(fit.sample), "bare")
        return number(convert(value), digits_for(fit.sample))

    two_sided = span(*map(text, limits.two_sided))
    return [text(limits.lower), text(limits.upper), two_sided, text(limits.characteristic), text(limits.design)]


def _family_columns(fit: Fit, limits: dict[str, Limits]) -> dict[str, list[str]]:
    return {with_unit(family_title(name), fit.unit): _limit_column(fit, each) for name, each in limits.items()}


def _limit_grid(fit: Fit, columns: dict[str, list[str]]) -> Grid:
    share = percent(fit.coverage)
    known = "" if fit.known_cov is None else fill("V = {cov:g} known", cov=fit.known_cov)
    names = [
        fill(each, share=share)
        for each in (template("{share} lie above"), template("{share} lie below"), template("{share} lie within"))
    ]
    names += [
        joined([each, known], ", ") for each in (fill("EN 1990 characteristic value"), fill("EN 1990 design value"))
    ]
    rows = list(zip(names, *columns.values(), strict=True))
    return Grid([fill("Limits, {level} confidence", level=percent(fit.confidence)), *columns], rows)


def _limit_blocks(fit: Fit) -> list[Block]:
    if fit.family not in fit.shown_limits:
        return []
    figures = _family_columns(fit, fit.shown_limits)
    if converter := _converter(fit):
        written, back = converter
        heading = joined([family_title(fit.family), written], ", ")
        figures[heading] = _limit_column(fit, fit.shown_limits[fit.family], back)
    if not fit.family_stated and fit.widest_limits:
        figures[with_unit(fill("widest family"), fit.unit)] = _limit_column(fit, fit.widest_limits)
    blocks: list[Block] = [_limit_grid(fit, figures)]
    if fit.sample.clusterings():
        names = [fit.measurements.specimen, fit.measurements.by, None if fit.sample.lots is None else "lot"]
        columns = listed(f'"{name}"' for name in dict.fromkeys(names) if name)
        blocks.append(
            Text(
                fill("Intervals and limits allow for the likeness of values that share {columns}.", columns=columns),
                note=True,
            )
        )
    return blocks


def _family_blocks(fit: Fit) -> list[Block]:
    if fit.sample.is_summary:
        return [Text(fill("Summaries do not show the shape of a distribution, so the normal family is assumed."))]
    best = min((each.aicc for each in fit.candidates.values() if each.aicc is not None), default=None)
    digits = digits_for(fit.sample)
    rows: list[list[Cell]] = [
        [
            family_title(name),
            ", ".join(
                f"{key} {number(value, _digits_of(name, key, digits))}"
                for key, value in each.distribution.parameters.items()
            ),
            None if best is None or each.aicc is None else f"{each.aicc - best:.1f}",
            None if each.goodness is None else f"{each.goodness.p_value:.3f}",
            _standing(each),
        ]
        for name, each in fit.candidates.items()
    ]
    return [
        Grid([fill("Family"), fill("Maximum likelihood"), "ΔAICc", fill("Test p"), ""], rows, _stored_unit(fit)),
        Text(_family_sentence(fit)),
    ]


def _stored_unit(fit: Fit) -> str:
    """Parameters such as a log_mean cannot follow the reader's units."""
    return fill("Parameters for values in {unit}", unit=fit.unit) if fit.unit else ""


def _digits_of(family: str, parameter: str, digits: int) -> int:
    """A parameter that places the distribution needs the values' digits. One that sets its width needs four."""
    return digits if parameter in ("mean", "log_mean", "location") or (family, parameter) == ("weibull", "scale") else 4


def _standing(candidate: Candidate) -> str:
    if not candidate.allowed:
        return fill("ruled out")
    return fill("poor fit") if candidate.rejected else ""


def _family_sentence(fit: Fit) -> str:
    title = family_title(fit.family)
    if fit.family_stated:
        first = fill("The {family} family is shown, as you asked.", family=title)
    elif fit.family == "normal":
        first = fill("The normal family is shown, as the standards assume it.")
    else:
        first = fill("The {family} family is shown, since the data speak against the normal.", family=title)
    said = [first]
    if fit.not_fitted:
        names = listed(map(family_title, fit.not_fitted))
        said.append(fill("These values cannot be fitted by {families}.", families=names))
    if not shows_shape(fit.sample):
        said.append(fill("There are too few different values to tell families apart, and their tails differ greatly."))
        return joined(said)
    rivals = [family_title(name) for name, each in fit.candidates.items() if not _standing(each)]
    if len(rivals) > 1:
        names = listed(rivals)
        said.append(fill("The data cannot tell {families} apart, and their far tails differ greatly.", families=names))
    if fit.sample.clusterings():
        said.append(fill("ΔAICc takes all values as independent, so here it overstates the differences."))
    return joined(said)


def _group_blocks(fit: Fit, comparison: Comparison) -> list[Block]:
    from .plots import group_plot

    digits = digits_for(fit.sample)
    columns = [
        fit.measurements.by or fill("Group"),
        "n",
        with_unit(fill("Mean"), fit.unit),
        with_unit(fill("sd"), fit.unit),
        fill("cov, %"),
    ]
    rows: list[list[Cell]] = [
        [
            each.name,
            each.n,
            in_unit(fit, each.mean, digits, "bare"),
            in_unit(fit, each.sd, "bare"),
            number(each.cov and 100 * each.cov, 3),
        ]
        for each in comparison.groups
    ]
    if converter := _converter(fit):
        written, back = converter
        columns += [joined([fill("Mean"), written], ", "), joined([fill("sd"), written], ", ")]
        for row, each in zip(rows, comparison.groups, strict=True):
            sd = None if each.sd is None else back(each.sd) - back(0.0)
            row += [number(None if each.mean is None else back(each.mean), digits), number(sd)]
    if fit.sample.n_censored:
        columns.append(fill("Censored"))
        for row, each in zip(rows, comparison.groups, strict=True):
            row.append(each.censored)
    grid = Grid(columns, rows, terminal_rows=_TERMINAL_GROUPS if len(rows) > 2 * _TERMINAL_GROUPS else len(rows))
    return [grid, _comparison_block(fit, comparison), *group_plot(fit, comparison)]


def _comparison_block(fit: Fit, comparison: Comparison) -> Block:
    rows: list[tuple[str, Cell]] = []
    if variance := comparison.variance:
        rows += [
            (fill("sd between groups"), in_unit(fit, variance.between_sd)),
            (fill("sd within a group"), in_unit(fit, variance.within_sd)),
            (fill("Share of variance between"), f"{100 * variance.correlation:.1f} % (REML)"),
        ]
    for respect, difference in comparison.differences.items():
        answer = fill("yes") if difference.found else fill("not shown by these data")
        test = _TESTS.get(difference.test, difference.test)
        result = fill("{answer} ({p}, {test})", answer=answer, p=p_text(difference.p_value), test=test)
        rows.append((_DIFFERENCES[respect], result))
    if not rows:
        return Text(fill("The groups cannot be compared: that takes two or more, with values to spare."))
    return Facts(rows)


def _interval_blocks(fit: Fit) -> list[Block]:
    if not fit.limits:
        return []
    digits = digits_for(fit.sample)
    rows = [
        (family_title(name), key, _span(interval, _digits_of(name, key, digits)))
        for name, limits in fit.limits.items()
        for key, interval in limits.parameters.items()
    ]
    allowed = {name: each for name, each in fit.limits.items() if fit.candidates[name].allowed}
    blocks: list[Block] = [
        Grid(
            [fill("Family"), fill("Parameter"), fill("{level} interval", level=percent(fit.confidence))],
            rows,
            _stored_unit(fit),
        )
    ]
    return [_limit_grid(fit, _family_columns(fit, allowed)), *blocks] if len(allowed) > 1 else blocks


def _sources(fit: Fit) -> Grid:
    return Grid([fill("Source"), "SHA-256"], [(each.origin.name, each.sha256) for each in fit.measurements.sources])
