"""A fit for people: the figures first, then the limits, the families and the groups."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ...analysis.reliability.calibration_error import total_uncertainty
from ...analysis.stats.candidates import Candidate
from ...analysis.stats.groups import Comparison
from ...analysis.stats.limits import Interval, Limits, widest_limits
from ...analysis.stats.selection import shows_shape
from ...daq.quantities import QUANTITIES
from ...daq.units import from_stored
from ...daq.wording import counted, listed
from ..view import Block, Cell, Facts, Grid, Section, Text, number
from .plots import group_plot, order_plot, probability_plots
from .wording import digits_for, family_title, p_text, percent

if TYPE_CHECKING:
    from .fitting import Fit

_TERMINAL_GROUPS = 12


def fit_sections(fit: "Fit") -> list[Section]:
    """The sections of a fit. Those that the terminal leaves out hold the plots, the intervals and the checksums."""
    label = fit.measurements.label
    blocks: list[Block] = [Facts(list(_facts(fit))), *_limit_blocks(fit), *_family_blocks(fit)]
    sections = [Section(label, blocks)]
    if fit.groups:
        sections.append(Section(f"{label} by {fit.measurements.by}", _group_blocks(fit, fit.groups)))
    details = [*probability_plots(fit), *order_plot(fit), *_interval_blocks(fit), _sources(fit)]
    return [*sections, Section(f"{label}: the fit in detail", details, detail=True)]


def _converter(fit: "Fit") -> tuple[str, Callable[[float], float]] | None:
    """The unit that the source was written in, and the way back to it, where it is not the stored one."""
    unit = fit.measurements.written_unit
    if not (fit.quantity and unit):
        return None
    kind = QUANTITIES[fit.quantity].kind
    return None if from_stored(1.0, unit, kind) == 1 else (unit, lambda value: from_stored(value, unit, kind))


def _facts(fit: "Fit") -> Iterator[tuple[str, Cell]]:
    sample, source, unit = fit.sample, fit.measurements, fit.unit
    digits = digits_for(sample)
    yield "Values", _how_many(fit)
    if sample.n_censored:
        mean, sd = fit.distribution.mean, fit.distribution.sd
        yield f"Mean of the {family_title(fit.family)} fit", number(mean, digits, unit)
        yield f"Standard deviation of the {family_title(fit.family)} fit", number(sd, 4, unit)
    else:
        mean, sd = fit.mean, fit.sd
        yield "Mean", number(mean, digits, unit) + _interval(fit, "mean", digits)
        yield "Standard deviation", number(sd, 4, unit) + _interval(fit, "sd", 4)
    if mean and fit.quantity != "temperature":
        yield "Coefficient of variation", number(100 * sd / abs(mean), 3, "%")
    if not sample.is_summary:
        measured = sample.values[~sample.censored]
        yield "Measured range", f"{_span((measured.min(), measured.max()), digits)} {unit}".rstrip()
    if converter := _converter(fit):
        written, back = converter
        yield f"In {written}", f"mean {number(back(mean), digits)}, standard deviation {number(back(sd) - back(0.0))}"
    if source.nominal_torque_coefficient is not None:
        yield "K from the mean force", number(source.nominal_torque_coefficient, digits)
    if fit.specimens and (variance := fit.specimens.variance):
        between, within = (number(each, 4, unit) for each in (variance.between_sd, variance.within_sd))
        yield "Repeats", f"sd {between} between specimens and {within} within one"
    if source.derivation:
        yield "Worked out from", source.derivation
    if len(source.lots) == 1:
        yield "Lot", f"{source.lots[0]}, which vouches only for itself"
    if source.sensor_errors:
        uncertainty = number(100 * total_uncertainty(source.sensor_errors), 2, "%")
        yield "Calibration uncertainty", f"{uncertainty} (k = 2): not in these limits, but in a study's bounds"


def _interval(fit: "Fit", parameter: str, digits: int) -> str:
    if "normal" not in fit.limits:
        return ""
    return f"  ({percent(fit.confidence)} interval: {_span(fit.limits['normal'].parameters[parameter], digits)})"


def _how_many(fit: "Fit") -> str:
    sample, source = fit.sample, fit.measurements
    text = f"{sample.n}{', as summaries,' if sample.is_summary else ''}"
    if fit.specimens:
        text += f" on {counted(len(fit.specimens.groups), 'specimen')}"
    if sample.n_censored:
        text += f", {sample.n_censored} of them censored,"
    text += f" from {source.name}" + (f", where {listed(source.where)}" if source.where else "")
    return text + (f"; {sum(source.left_out.values())} left out" if source.left_out else "")


def _span(interval: Interval, digits: int) -> str:
    return " to ".join(number(end, digits) for end in interval)


def _limit_column(limits: Limits, digits: int, convert: Callable[[float], float] = float) -> list[str]:
    def text(value: float | None) -> str:
        return number(None if value is None else convert(value), digits)

    two_sided = " to ".join(map(text, limits.two_sided))
    return [text(limits.lower), text(limits.upper), two_sided, text(limits.characteristic), text(limits.design)]


def _limit_grid(fit: "Fit", families: list[str], *, leading: bool) -> Grid:
    digits, share = digits_for(fit.sample), percent(fit.coverage)
    columns = {
        family_title(name) + (f", {fit.unit}" if fit.unit else ""): _limit_column(fit.limits[name], digits)
        for name in families
    }
    if leading and (converter := _converter(fit)):
        heading = f"{family_title(fit.family)}, {converter[0]}"
        columns[heading] = _limit_column(fit.limits[fit.family], digits, converter[1])
    allowed = [fit.limits[name] for name in fit.limits if fit.candidates[name].allowed]
    if leading and len(allowed) > 1 and not fit.family_stated:
        widest = replace(widest_limits(allowed), characteristic=None, design=None)
        columns["widest family" + (f", {fit.unit}" if fit.unit else "")] = _limit_column(widest, digits)
    known = "" if fit.known_cov is None else f", V = {fit.known_cov:g} known"
    names = [f"{share} lie above", f"{share} lie below", f"{share} lie within"]
    names += [f"EN 1990 characteristic value{known}", f"EN 1990 design value{known}"]
    rows = list(zip(names, *columns.values(), strict=True))
    return Grid([f"Limits, {percent(fit.confidence)} confidence", *columns], rows)


def _limit_blocks(fit: "Fit") -> list[Block]:
    if fit.family not in fit.limits:
        return []
    families = [name for name in dict.fromkeys((fit.family, "normal")) if name in fit.limits]
    blocks: list[Block] = [_limit_grid(fit, families, leading=True)]
    if fit.sample.clusterings():
        names = [fit.measurements.specimen, fit.measurements.by, None if fit.sample.lots is None else "lot"]
        columns = listed(f'"{name}"' for name in dict.fromkeys(names) if name)
        blocks.append(Text(f"Intervals and limits allow for the likeness of values that share {columns}.", note=True))
    return blocks


def _family_blocks(fit: "Fit") -> list[Block]:
    if fit.sample.is_summary:
        return [Text("Summaries do not show the shape of a distribution, so the normal family is assumed.")]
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
    return [Grid(["Family", "Maximum likelihood", "ΔAICc", "Test p", ""], rows), Text(_family_sentence(fit))]


def _digits_of(family: str, parameter: str, digits: int) -> int:
    """A parameter that places the distribution needs the values' digits. One that sets its width needs four."""
    return digits if parameter in ("mean", "log_mean", "location") or (family, parameter) == ("weibull", "scale") else 4


def _standing(candidate: Candidate) -> str:
    if not candidate.allowed:
        return "ruled out"
    return "poor fit" if candidate.rejected else ""


def _family_sentence(fit: "Fit") -> str:
    title = family_title(fit.family)
    if fit.family_stated:
        first = f"The {title} family is shown, as you asked."
    elif fit.family == "normal":
        first = "The normal family is shown, as the standards assume it."
    else:
        first = f"The {title} family is shown, since the data speak against the normal."
    if fit.not_fitted:
        names = listed(map(family_title, fit.not_fitted))
        first += f" {names[0].upper()}{names[1:]} cannot be fitted to these values."
    rivals = [family_title(name) for name, each in fit.candidates.items() if not _standing(each)]
    if not shows_shape(fit.sample):
        return f"{first} There are too few different values to tell families apart, and their tails differ greatly."
    if len(rivals) > 1:
        first += f" The data cannot tell {listed(rivals)} apart, and their far tails differ greatly."
    if fit.sample.clusterings():
        first += " ΔAICc takes all values as independent, so here it overstates the differences."
    return first


def _group_blocks(fit: "Fit", comparison: Comparison) -> list[Block]:
    digits, unit = digits_for(fit.sample), f", {fit.unit}" if fit.unit else ""
    columns = [fit.measurements.by or "Group", "n", f"Mean{unit}", f"sd{unit}", "cov, %"]
    rows: list[list[Cell]] = [
        [each.name, each.n, number(each.mean, digits), number(each.sd), number(each.cov and 100 * each.cov, 3)]
        for each in comparison.groups
    ]
    if converter := _converter(fit):
        written, back = converter
        columns += [f"Mean, {written}", f"sd, {written}"]
        for row, each in zip(rows, comparison.groups, strict=True):
            sd = None if each.sd is None else back(each.sd) - back(0.0)
            row += [number(None if each.mean is None else back(each.mean), digits), number(sd)]
    if fit.sample.n_censored:
        columns.append("Censored")
        for row, each in zip(rows, comparison.groups, strict=True):
            row.append(each.censored)
    grid = Grid(columns, rows, terminal_rows=_TERMINAL_GROUPS if len(rows) > 2 * _TERMINAL_GROUPS else len(rows))
    return [grid, _comparison_block(fit, comparison), *group_plot(fit, comparison)]


def _comparison_block(fit: "Fit", comparison: Comparison) -> Block:
    rows: list[tuple[str, Cell]] = []
    if variance := comparison.variance:
        rows += [
            ("sd between groups", number(variance.between_sd, 4, fit.unit)),
            ("sd within a group", number(variance.within_sd, 4, fit.unit)),
            ("Share of variance between", f"{100 * variance.correlation:.1f} % (REML)"),
        ]
    for respect, difference in comparison.differences.items():
        answer = "yes" if difference.found else "not shown by these data"
        rows.append((f"Groups differ in {respect}", f"{answer} ({p_text(difference.p_value)}, {difference.test})"))
    return Facts(rows) if rows else Text("The groups cannot be compared: that takes two or more, with values to spare.")


def _interval_blocks(fit: "Fit") -> list[Block]:
    if not fit.limits:
        return []
    digits = digits_for(fit.sample)
    rows = [
        (family_title(name), key, _span(interval, _digits_of(name, key, digits)))
        for name, limits in fit.limits.items()
        for key, interval in limits.parameters.items()
    ]
    allowed = [name for name in fit.limits if fit.candidates[name].allowed]
    blocks: list[Block] = [Grid(["Family", "Parameter", f"{percent(fit.confidence)} interval"], rows)]
    return [_limit_grid(fit, allowed, leading=False), *blocks] if len(allowed) > 1 else blocks


def _sources(fit: "Fit") -> Grid:
    return Grid(["Source", "SHA-256"], [(each.origin.name, each.sha256) for each in fit.measurements.sources])
