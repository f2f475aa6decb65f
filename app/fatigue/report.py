"""S-N curves, fatigue damage and comparisons of strength, for people."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...analysis.fatigue.curve import SNCurve
from ...analysis.fatigue.fitting import SNFit
from ...analysis.fatigue.strength import Change
from ...daq.doubts import Doubt
from ...daq.units import from_stored
from ..view import Banner, Block, Cell, Facts, Grid, Plot, Section, Text, number, probability
from ..view.numbers import short
from ..view.wording import Words, fill, joined, meaning, quantity, template

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .comparison import ComparisonResult
    from .damage import ChannelDamage, DamageResult
    from .sn_curve import CurveResult

_FINDINGS = {
    "no_scatter": template(
        "The lives lie exactly on a line, as real tests never do, so the design curve has no margin."
    ),
    "slope_uncertain": template(
        "The slope is poorly known: {slope:.3g} with a standard error of {error:.2g}. "
        "Break more specimens, over a wider range of stress."
    ),
    "limit_scatter_assumed": template(
        "No specimen endured a stress above one that broke another, so the scatter of the fatigue limit is not "
        "measured. The median limit assumes {share:.0%}; the design limit assumes nothing."
    ),
    "no_design_limit": template(
        "The tests are too few to bound the fatigue limit from below, so the design curve has none."
    ),
    "low_design_limit": template(
        "The design fatigue limit lies far below the median one, since few specimens were tested near it. "
        "More tests at those stresses would raise it."
    ),
    "curve_misfit": template(
        "At an amplitude of {amplitude}, {count} of {tested} specimens broke before the design curve, which is more "
        "than chance explains. A straight line with one scatter fits that level poorly."
    ),
}
_CURES = {
    "no_scatter": fill("Fit the lives as they were measured."),
    "curve_misfit": fill("Fit the levels near the service stress alone."),
}
_OUTLAST = template(
    "With {confidence:g} % confidence, {survival:g} % of specimens outlast the design curve within the tested stresses."
)
_LEVEL = 0.05
PAGE_TITLE = fill("Fatigue")

WORDS = {
    "life_too_short": Words(
        "{channel} does not last the required life.", "Lower its stress amplitudes, or replace the bolt sooner."
    ),
    "typical_record": Words("The record is typical of the whole life, and the bolt was new."),
    "peaks_sampled": Words("A sample every {step_s:.3g} s catches the peaks."),
    "stated_curve": Words("The design curve is as {curve} states it."),
    "fitted_curve": Words(_OUTLAST),
    "one_bolt": Words("Channels of one name in several records are one bolt, so their damage and time add up."),
}
_MEANS = {
    "lower": template("The mean is lower."),
    "higher": template("The mean is higher."),
    "alike": template("The means cannot be told apart."),
}
_SCATTERS = {
    "lower": template("The values scatter less."),
    "higher": template("The values scatter more."),
    "alike": template("The scatters cannot be told apart."),
}
# Each unit of time is used from this many of it up.
_DURATIONS = (
    ("years", 1, template("{figure} years")),
    ("days", 2, template("{figure} days")),
    ("h", 2, template("{figure} h")),
    ("min", 2, template("{figure} min")),
)


def finding_sentences(fit: SNFit, unit: str | None = None) -> dict[str, str]:
    """What is weak in a fit, by its code."""
    sentences = {}
    for code, facts in fit.findings.items():
        amplitude = quantity(facts.get("amplitude"), unit or "", "short")
        sentences[code] = fill(_FINDINGS[code], **{**facts, "amplitude": amplitude})
    return sentences


def curve_doubts(result: CurveResult) -> list[Doubt]:
    """The findings that may leave the design curve too high."""
    found = finding_sentences(result.fit, result.tests.unit)
    return [Doubt(code, sentence, _CURES[code]) for code, sentence in found.items() if code in _CURES]


def curve_remarks(result: CurveResult) -> list[str]:
    """The other findings, which only make it lower than it need be."""
    return [
        sentence for code, sentence in finding_sentences(result.fit, result.tests.unit).items() if code not in _CURES
    ]


def curve_sections(result: CurveResult) -> list[Section]:
    """The median and the design curve, and the tests behind them."""
    fit, curves, unit = result.fit, (result.fit.median, result.fit.design), result.tests.unit or ""
    # The equation's constants belong to the stored unit, whichever is shown.
    equation = fill("log₁₀ cycles, S in {stored}", stored=unit) if unit else fill("log₁₀ cycles")
    rows: list[list[Cell]] = [[equation, *map(_equation, curves)]]
    if fit.model == "limit":
        rows.append([fill("Fatigue limit"), *(quantity(curve.fatigue_limit_MPa, unit) for curve in curves)])
        rows.append([fill("Cycles at the knee"), *(_cycles(curve.knee_cycles) for curve in curves)])
    for cycles in (1e5, 1e6, 2e6, 1e7):
        if result.tests.cycles.min() <= cycles <= result.tests.cycles.max():
            strengths = [quantity(float(each.strength_MPa(cycles)), unit) for each in curves]
            rows.append([fill("Amplitude S for {cycles} cycles", cycles=_cycles(cycles)), *strengths])
    low, high = (quantity(each, unit) for each in fit.tested_MPa)
    tested = fill('{low} to {high}, from column "{name}"', low=low, high=high, name=result.tests.stress_column)
    slope = fill("{slope}, from {n} failures", slope=number(fit.median.slope), n=fit.failures_on_line)
    facts: list[tuple[str, Cell]] = [
        (fill("Specimens"), fill("{broke} broke, {ran_out} ran out", broke=fit.failures, ran_out=fit.run_outs)),
        (fill("Amplitudes that broke one"), tested),
        (fill(meaning("S-N curve", "Slope")), slope),
        (fill("Standard error of the slope"), number(fit.slope_error, 2)),
        (fill("sd of log₁₀ cycles"), number(fit.log_cycles_sd)),
    ]
    if fit.log_limit_sd is not None:
        facts.append((fill("sd of log₁₀ fatigue limit"), number(fit.log_limit_sd, 3)))
    notes = [fill(_OUTLAST, confidence=100 * fit.confidence, survival=100 * fit.survival)]
    if fit.model == "line":
        notes.append(fill("The curve is one straight line, with no fatigue limit."))
    blocks: list[Block] = [
        Grid(["", fill("Median curve"), fill("Design curve")], rows),
        Facts(facts),
        Text(joined(notes), note=True),
        Plot(fill("The tests, the median curve and the design curve."), partial(_draw_tests, result), 3.8),
    ]
    return [Section(fill("S-N curve of {name}", name=result.table.name), blocks)]


def _with_unit(name: str, unit: str | None) -> str:
    return fill("{name}, {unit:unit}", name=name, unit=unit) if unit else name


def _draw_tests(result: CurveResult, figure: Figure) -> None:
    axes, tests = figure.subplots(), result.tests
    cycles = np.geomspace(tests.cycles.min() / 2, tests.cycles.max() * 3, 300)
    axes.loglog(cycles, result.fit.median.strength_MPa(cycles), "C0", label=fill("Median curve"))
    axes.loglog(cycles, result.fit.design.strength_MPa(cycles), "C1--", label=fill("Design curve"))
    axes.plot(tests.cycles[~tests.run_out], tests.amplitudes[~tests.run_out], "ko", markersize=3.5, label=fill("Broke"))
    if tests.run_out.any():
        axes.plot(
            tests.cycles[tests.run_out], tests.amplitudes[tests.run_out], "C2>", fillstyle="none", label=fill("Ran out")
        )
    low, high = axes.get_ylim()
    if high / low < 10:
        from matplotlib.ticker import MaxNLocator, NullLocator

        axes.yaxis.set(major_locator=MaxNLocator(7), minor_locator=NullLocator())
        axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel=fill("Cycles"), ylabel=_with_unit(fill("Stress amplitude"), tests.unit))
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
    sentence = fill("The shortest life is {life}, against the {needed} required.", life=life, needed=needed)
    return [Banner.of(result.decision, sentence)]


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
        Grid([fill("Channel"), fill("Cycles"), fill("Largest amplitude, {MPa}"), fill("Damage"), fill("Life")], rows),
        Text(
            fill(
                "On the design curve of {curve}, with the {rule} rule below the fatigue limit. "
                "The life is that of a new bolt, if the record is typical.",
                curve=worst.curves.name,
                rule=worst.rule,
            ),
            note=True,
        ),
    ]
    return [Section(fill("Fatigue damage of {name}", name=result.name), blocks), _cycles_section(worst)]


def _cycles_section(worst: ChannelDamage) -> Section:
    facts: list[tuple[str, Cell]] = [(fill("Recorded time"), duration_text(worst.history.duration_s))]
    median = worst.median_damage
    if median is not None:
        figures = fill("damage {damage}, life {life}", damage=short(median, 3), life=_life_text(worst, median))
        facts.append((fill("On the median curve"), figures))
    blocks: list[Block] = [Facts(facts)]
    spectrum: list[list[Cell]] = [
        [each["amplitude_up_to_MPa"], f"{each['cycles']:.1f}", short(each["damage"], 3)] for each in worst.spectrum()
    ]
    if spectrum:
        caption = fill("How many recorded cycles reach each amplitude, beside the S-N curve.")
        blocks.append(Grid([fill("Amplitude up to, {MPa}"), fill("Cycles"), fill("Damage")], spectrum))
        blocks.append(Plot(caption, partial(_draw_cycles, worst)))
    return Section(fill("Cycles of {name}", name=worst.history.name), blocks)


def _draw_cycles(worst: ChannelDamage, figure: Figure) -> None:
    axes = figure.subplots()
    order = np.argsort(-worst.cycles.ranges)
    reached, amplitudes = worst.cycles.counts[order].cumsum(), worst.cycles.ranges[order] / 2
    shown = np.unique(np.geomspace(1, len(order), 400).astype(int) - 1)
    axes.step(np.r_[0.3, reached[shown]], np.r_[amplitudes[0], amplitudes[shown]], "k", label=fill("Recorded cycles"))
    cycles = np.geomspace(1e2, max(1e8, reached[-1]), 200)
    for curve, style, label in (
        (worst.curves.median, "C0", fill("Median curve")),
        (worst.curves.design, "C1--", fill("Design curve")),
    ):
        if curve:
            axes.plot(cycles, curve.strength_MPa(cycles), style, label=label)
    top = 1.5 * max(amplitudes[0], float(worst.curves.design.strength_MPa(1e5)))
    axes.set(xscale="log", xlabel=fill("Cycles"), ylabel=_with_unit(fill("Stress amplitude"), "MPa"), ylim=(0, top))
    axes.legend(loc="upper right")


def duration_text(seconds: float | None) -> str:
    """A time in the largest unit that suits it."""
    if seconds is None:
        return fill("not known")
    for unit, least, words in _DURATIONS:
        if from_stored(seconds, unit, "duration") >= least:
            return fill(words, figure=number(from_stored(seconds, unit, "duration"), 3))
    return fill("{figure} s", figure=number(seconds, 3))


def _life_text(channel: ChannelDamage, damage: float) -> str:
    if not damage:
        return fill("unlimited")
    life_s = channel.life_s(damage)
    return fill("{n} such records", n=number(1 / damage, 3)) if life_s is None else duration_text(life_s)


def comparison_sections(result: ComparisonResult) -> list[Section]:
    """Each lot, and how the others differ from the reference."""
    source = result.measurements
    mean, sd, lower = (_with_unit(name, source.unit) for name in (fill("Mean"), fill("sd"), fill("Lower limit")))
    rows: list[list[Cell]] = [
        [lot.name, lot.n, lot.mean, lot.sd, number(lot.sd / lot.mean if lot.mean else None, 3), lot.lower_limit]
        for lot in result.lots
    ]
    note = fill(
        "Intervals are at 95 %. With 95 % confidence, 95 % of a normal lot lie above its lower limit. A "
        "difference is the effect of use only if the lots were alike when new, and a sound tensile strength "
        "does not show that the fatigue limit has held."
    )
    height = 1.2 + 0.5 * min(len(result.lots), 14)
    blocks: list[Block] = [
        Grid([fill("Lot"), "n", mean, sd, fill("cov"), lower], rows),
        *(Text(_finding(change, result)) for change in result.changes),
        Text(note, note=True),
        Plot(fill("Each value, the mean, and the lower limit."), partial(_draw_lots, result), height),
    ]
    return [Section(fill("{label} of {name}", label=source.label, name=source.name), blocks)]


def _finding(change: Change, result: ComparisonResult) -> str:
    unit = result.measurements.unit or ""
    low, high = (quantity(each, unit) for each in change.mean_difference_interval)
    least, most = (number(each, 3) for each in change.sd_ratio_interval)
    sentences = [
        fill("{lot} against {reference}:", lot=change.name, reference=result.lots[0].name),
        fill(_MEANS[_direction(change.mean_difference, change.mean_p_value)]),
        fill(
            "The difference is {difference} ({low} to {high}; p = {p}).",
            difference=quantity(change.mean_difference, unit),
            low=low,
            high=high,
            p=probability(change.mean_p_value),
        ),
        fill(_SCATTERS[_direction(change.sd_ratio - 1, change.sd_p_value)]),
        fill(
            "The sd is {ratio} times as large ({least} to {most}; p = {p}).",
            ratio=number(change.sd_ratio, 3),
            least=least,
            most=most,
            p=probability(change.sd_p_value),
        ),
    ]
    return joined(sentences)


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
    axes.plot([lot.mean for lot in result.lots], places, "k|", markersize=20, label=fill("Mean"))
    axes.plot([lot.lower_limit for lot in result.lots], places, "C1>", label=fill("Lower limit"))
    axes.set_yticks(places, [lot.name for lot in result.lots])
    axes.set(xlabel=_with_unit(result.measurements.label, result.measurements.unit), ylim=(len(places) - 0.5, -0.5))
    figure.legend(loc="outside right upper", markerscale=0.6)
