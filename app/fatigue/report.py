"""S-N curves, fatigue damage and comparisons of strength, for people."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...analysis.fatigue.curve import SNCurve
from ...analysis.fatigue.strength import Change
from ...daq.units import from_stored
from ..view import Banner, Block, Cell, Facts, Grid, Plot, Section, Text, number, probability
from ..view.numbers import short
from ..view.wording import Words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .comparison import ComparisonResult
    from .damage import ChannelDamage, DamageResult
    from .sn_curve import CurveResult

_LEVEL = 0.05

WORDS = {
    "life_too_short": Words(
        "{channel} does not last the required life.", "Lower its stress amplitudes, or replace the bolt sooner."
    ),
    "typical_record": Words("The record is typical of the whole life, and the bolt was new."),
    "peaks_sampled": Words("A sample every {step_s:.3g} s catches the peaks."),
    "stated_curve": Words("The design curve is as {curve} states it."),
}
_MEANS = {"lower": "the mean is lower", "higher": "the mean is higher", "alike": "the means cannot be told apart"}
_SCATTERS = {
    "lower": "the values scatter less",
    "higher": "the values scatter more",
    "alike": "the scatters cannot be told apart",
}


def curve_sections(result: CurveResult) -> list[Section]:
    """The median and the design curve, and the tests behind them."""
    fit, curves, unit = result.fit, (result.fit.median, result.fit.design), _unit(result)
    rows: list[list[Cell]] = [["log₁₀ cycles", *map(_equation, curves)]]
    if fit.model == "limit":
        rows.append([f"Fatigue limit{unit}", *(number(curve.fatigue_limit_MPa) for curve in curves)])
        rows.append(["Cycles at the knee", *(_cycles(curve.knee_cycles) for curve in curves)])
    for cycles in (1e5, 1e6, 2e6, 1e7):
        if result.tests.cycles.min() <= cycles <= result.tests.cycles.max():
            rows.append(
                [
                    f"Amplitude S for {_cycles(cycles)} cycles{unit}",
                    *(number(float(each.strength_MPa(cycles))) for each in curves),
                ]
            )
    low, high = map(number, fit.tested_MPa)
    facts: list[tuple[str, Cell]] = [
        ("Specimens", f"{fit.failures} broke, {fit.run_outs} ran out"),
        ("Amplitudes that broke one", f'{low} to {high}{unit[1:]}, from column "{result.tests.stress_column}"'),
        ("Slope", f"{number(fit.median.slope)}, from {fit.failures_on_line} failures"),
        ("Standard error of the slope", number(fit.slope_error, 2)),
        ("sd of log₁₀ cycles", number(fit.log_cycles_sd)),
    ]
    if fit.log_limit_sd is not None:
        facts.append(("sd of log₁₀ fatigue limit", number(fit.log_limit_sd, 3)))
    no_limit = " The curve is one straight line, with no fatigue limit." if fit.model == "line" else ""
    blocks: list[Block] = [
        Grid(["", "Median curve", "Design curve"], rows),
        Facts(facts),
        Text(
            f"With {100 * fit.confidence:g} % confidence, {100 * fit.survival:g} % of specimens outlast the design "
            f"curve within the tested stresses.{no_limit}",
            note=True,
        ),
        Plot("The tests, the median curve and the design curve.", partial(_draw_tests, result), 3.8),
    ]
    return [Section(f"S-N curve of {result.table.name}", blocks)]


def _unit(result: CurveResult) -> str:
    return f", {result.tests.unit}" if result.tests.unit else ""


def _draw_tests(result: CurveResult, figure: Figure) -> None:
    axes, tests = figure.subplots(), result.tests
    cycles = np.geomspace(tests.cycles.min() / 2, tests.cycles.max() * 3, 300)
    axes.loglog(cycles, result.fit.median.strength_MPa(cycles), "C0", label="Median")
    axes.loglog(cycles, result.fit.design.strength_MPa(cycles), "C1--", label="Design")
    axes.plot(tests.cycles[~tests.run_out], tests.amplitudes[~tests.run_out], "ko", markersize=3.5, label="Broke")
    if tests.run_out.any():
        axes.plot(
            tests.cycles[tests.run_out], tests.amplitudes[tests.run_out], "C2>", fillstyle="none", label="Ran out"
        )
    low, high = axes.get_ylim()
    if high / low < 10:
        from matplotlib.ticker import MaxNLocator, NullLocator

        axes.yaxis.set(major_locator=MaxNLocator(7), minor_locator=NullLocator())
        axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="Cycles", ylabel=f"Stress amplitude{_unit(result)}")
    axes.legend(loc="upper right")


def _equation(curve: SNCurve) -> str:
    return f"{curve.intercept:.4f} − {curve.slope:.4f}·log₁₀ S"


def _cycles(cycles: float | None) -> str:
    return "–" if cycles is None else short(cycles, 3)


def damage_headlines(result: DamageResult) -> list[Banner]:
    """The verdict on the required life, if one was asked for."""
    if result.decision is None:
        return []
    worst = result.channels[0]
    life, needed = _life_text(worst, worst.damage), duration_text(result.required_life_s)
    return [Banner.of(result.decision, f"The shortest life is {life}, against the {needed} required.")]


def damage_sections(result: DamageResult) -> list[Section]:
    """Each channel's damage, and then the cycles of the worst."""
    worst = result.channels[0]
    rows: list[list[Cell]] = [
        [
            each.history.name,
            f"{each.cycles.counts.sum():.1f}",
            each.largest_MPa,
            short(each.damage, 3),
            _life_text(each, each.damage),
        ]
        for each in result.channels
    ]
    blocks: list[Block] = [
        *result.headlines(),
        Grid(["Channel", "Cycles", "Largest amplitude, MPa", "Damage", "Life"], rows),
        Text(
            f"On the design curve of {worst.curves.name}, with the {worst.rule} rule below the fatigue limit. "
            "The life is that of a new bolt, if the record is typical.",
            note=True,
        ),
    ]
    return [Section(f"Fatigue damage of {result.name}", blocks), _cycles_section(worst)]


def _cycles_section(worst: ChannelDamage) -> Section:
    facts: list[tuple[str, Cell]] = [("Recorded time", duration_text(worst.history.duration_s))]
    median = worst.median_damage
    if median is not None:
        facts.append(("On the median curve", f"damage {short(median, 3)}, life {_life_text(worst, median)}"))
    blocks: list[Block] = [Facts(facts)]
    spectrum: list[list[Cell]] = [
        [each["amplitude_up_to_MPa"], f"{each['cycles']:.1f}", short(each["damage"], 3)] for each in worst.spectrum()
    ]
    if spectrum:
        caption = "How many recorded cycles reach each amplitude, beside the S-N curve."
        blocks.append(Grid(["Amplitude up to, MPa", "Cycles", "Damage"], spectrum))
        blocks.append(Plot(caption, partial(_draw_cycles, worst)))
    return Section(f"Cycles of {worst.history.name}", blocks)


def _draw_cycles(worst: ChannelDamage, figure: Figure) -> None:
    axes = figure.subplots()
    order = np.argsort(-worst.cycles.ranges)
    reached, amplitudes = worst.cycles.counts[order].cumsum(), worst.cycles.ranges[order] / 2
    shown = np.unique(np.geomspace(1, len(order), 400).astype(int) - 1)
    axes.step(np.r_[0.3, reached[shown]], np.r_[amplitudes[0], amplitudes[shown]], "k", label="Recorded")
    cycles = np.geomspace(1e2, max(1e8, reached[-1]), 200)
    for curve, style, label in (
        (worst.curves.median, "C0", "Median curve"),
        (worst.curves.design, "C1--", "Design curve"),
    ):
        if curve:
            axes.plot(cycles, curve.strength_MPa(cycles), style, label=label)
    top = 1.5 * max(amplitudes[0], float(worst.curves.design.strength_MPa(1e5)))
    axes.set(xscale="log", xlabel="Cycles", ylabel="Stress amplitude, MPa", ylim=(0, top))
    axes.legend(loc="upper right")


def duration_text(seconds: float | None) -> str:
    """A time in the largest unit that suits it."""
    if seconds is None:
        return "not known"
    least_of = {"years": 1, "days": 2, "h": 2, "min": 2}
    unit = next((each for each, least in least_of.items() if from_stored(seconds, each, "duration") >= least), "s")
    return number(from_stored(seconds, unit, "duration"), 3, unit)


def _life_text(channel: ChannelDamage, damage: float) -> str:
    if not damage:
        return "unlimited"
    life_s = channel.life_s(damage)
    return f"{number(1 / damage, 3)} such records" if life_s is None else duration_text(life_s)


def comparison_sections(result: ComparisonResult) -> list[Section]:
    """Each lot, and how the others differ from the reference."""
    unit = f", {result.measurements.unit}" if result.measurements.unit else ""
    rows: list[list[Cell]] = [
        [lot.name, lot.n, lot.mean, lot.sd, number(lot.sd / lot.mean if lot.mean else None, 3), lot.lower_limit]
        for lot in result.lots
    ]
    blocks: list[Block] = [
        Grid(["Lot", "n", f"Mean{unit}", f"sd{unit}", "cov", f"Lower limit{unit}"], rows),
        *(Text(_finding(change, result)) for change in result.changes),
        Text(
            "Intervals are at 95 %. With 95 % confidence, 95 % of a normal lot lie above its lower limit. A "
            "difference is the effect of use only if the lots were alike when new, and a sound tensile strength "
            "does not show that the fatigue limit has held.",
            note=True,
        ),
        Plot(
            "Each value, the mean, and the lower limit.",
            partial(_draw_lots, result),
            1.2 + 0.5 * min(len(result.lots), 14),
        ),
    ]
    return [Section(f"{result.measurements.label} of {result.measurements.name}", blocks)]


def _finding(change: Change, result: ComparisonResult) -> str:
    means = _MEANS[_direction(change.mean_difference, change.mean_p_value)]
    scatters = _SCATTERS[_direction(change.sd_ratio - 1, change.sd_p_value)]
    difference = number(change.mean_difference, unit=result.measurements.unit)
    low, high = map(number, change.mean_difference_interval)
    least, most = (number(each, 3) for each in change.sd_ratio_interval)
    return (
        f"{change.name} against {result.lots[0].name}: "
        f"{means} (difference {difference}, {low} to {high}; p = {probability(change.mean_p_value)}), and "
        f"{scatters} (sd {number(change.sd_ratio, 3)} times as large, {least} to {most}; "
        f"p = {probability(change.sd_p_value)})."
    )


def _direction(difference: float, p_value: float) -> str:
    if not p_value < _LEVEL:
        return "alike"
    return "lower" if difference < 0 else "higher"


def _draw_lots(result: ComparisonResult, figure: Figure) -> None:
    axes, places = figure.subplots(), np.arange(len(result.lots))
    for place, sample in zip(places, result.samples, strict=True):
        if not sample.is_summary:
            spread = np.linspace(-0.12, 0.12, len(sample.values))
            axes.plot(sample.values, place + spread, "C0o", markersize=4, alpha=0.7)
    axes.plot([lot.mean for lot in result.lots], places, "k|", markersize=20, label="Mean")
    axes.plot([lot.lower_limit for lot in result.lots], places, "C1>", label="Lower limit")
    axes.set_yticks(places, [lot.name for lot in result.lots])
    axes.set(
        xlabel=f"{result.measurements.label}, {result.measurements.unit}".rstrip(", "), ylim=(len(places) - 0.5, -0.5)
    )
    figure.legend(loc="outside right upper", markerscale=0.6)
