"""A `flange` study in words, tables and plots."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....analysis.reliability.flange import Check
from ....analysis.reliability.flange_assessment import Life
from ...inputs.reading import inputs_section
from ...view import Banner, Block, Cell, Facts, Grid, Plot, Section, Text, number
from ..method_report import NO_TARGET, chances_grid
from ..outcome import family_grid, verdict_banner

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .study import FlangeResult

_FAILURES: dict[Check, str] = {
    "yield": "a bolt yields",
    "opening": "the joint opens",
    "slack": "a bolt goes slack",
    "fatigue": "a bolt cracks by fatigue",
}


_OUTSIDE_THE_METHOD: dict[Check, str] = {
    "opening": "The joint opens, and past that the load factor no longer holds. The bolt is given the whole load, but "
    "prying, which adds to it, is left out: the stresses are too low.",
    "slack": "A bolt on the pressed side goes slack, which is outside the method: it may work loose, and the stresses "
    "shown do not hold.",
    "yield": "A bolt yields, so it loses preload, and the elastic stresses shown hold for the first loading only.",
}


def sections(result: FlangeResult) -> list[Section]:
    """The same, for people."""
    swing = "sway" if result.shaft else "moment amplitude"
    blocks: list[Block] = [*_banners(result), _checks_grid(result), Facts(_rows(result)), *_chance_blocks(result)]
    blocks.append(Plot(f"The most loaded bolt as the {swing} grows, at the mean preload.", partial(_draw, result)))
    parts = [
        [name.replace("_", " ").capitalize(), result.shown(value)]
        for name, value in result.assessment.flange.outside_parts_MPa(result.assessment.load, result.shaft).items()
    ]
    return [
        Section(
            f"Flange of {result.assessment.flange.bolts} {result.assessment.flange.bolt.name} bolts: {result.name}",
            blocks,
        ),
        Section("Stress from outside, before the load factor", [Grid(["Cause", "Stress"], parts)]),
        *([_life_section(result, result.assessment.life)] if result.assessment.life else []),
        inputs_section([result.input]),
    ]


def warnings(result: FlangeResult) -> list[str]:
    """What the reader must know."""
    warnings = [text for check, text in _OUTSIDE_THE_METHOD.items() if check in result.assessment.failed]
    warnings += result.notes
    if result.curves:
        largest = max(each.amplitude_MPa for each in result.assessment.stage_stresses)
        warnings += [*result.curves.warnings, *result.curves.extrapolation(largest)]
        if result.assessment.load_not_counted:
            warnings.append(
                "The study's own load is above the fatigue limit and above every stage, but only the stages' "
                "cycles are counted. If it occurs, add it as a stage."
            )
    return warnings if _banners(result) else [*warnings, NO_TARGET]


def _checks_grid(result: FlangeResult) -> Grid:
    life, preload = result.assessment.life, number(result.assessment.preload.mean, unit="kN")
    highest = result.assessment.highest_stress_MPa
    rows: dict[Check, list[str]] = {
        "yield": [
            "Yield: highest stress",
            result.shown(highest),
            f"≤ {result.shown(result.assessment.flange.bolt.yield_stress_MPa)}",
        ],
        "opening": ["Opening: preload", preload, f"≥ {number(result.assessment.limits.opening_kN, unit='kN')}"],
        "slack": ["Slack bolt: preload", preload, f"≥ {number(result.assessment.limits.slack_kN, unit='kN')}"],
        "fatigue": ["Fatigue: Miner's sum", number(sum(result.assessment.damages), 3), f"≤ {life.damage_limit:g}"]
        if life
        else [
            "Fatigue: amplitude",
            result.shown(result.assessment.stress.amplitude_MPa),
            f"≤ {result.shown(result.assessment.flange.fatigue_limit_MPa)}",
        ],
    }
    return Grid(
        ["Check", "Value", "Limit", "Met"],
        [[*row, "NO" if check in result.assessment.failed else "yes"] for check, row in rows.items()],
    )


def _rows(result: FlangeResult) -> list[tuple[str, Cell]]:
    flange, stress = result.assessment.flange, result.assessment.stress
    moment, check = flange.largest_moment_amplitude(result.assessment.load, result.assessment.preload.mean)
    if moment is None:
        largest = f"none: even without it, {_FAILURES[check]}"
    else:
        size = number(result.shaft.sway_at_mm(moment), unit="mm") if result.shaft else number(moment / 1e3, unit="kN·m")
        largest = f"± {size}; beyond it, {_FAILURES[check]}{' in the end' if check == 'fatigue' else ''}"
    return [
        ("Largest safe sway" if result.shaft else "Largest safe moment amplitude", largest),
        ("Mean stress in the bolt", result.shown(stress.mean_MPa)),
        ("Stress amplitude", result.shown(stress.amplitude_MPa)),
        ("Load factor", number(flange.load_factor)),
        (
            "Stiffness of bolt and of clamped parts",
            f"{number(flange.bolt_stiffness_kN_mm)} and {number(flange.clamped_stiffness_kN_mm)} kN/mm",
        ),
    ]


def _chance_blocks(result: FlangeResult) -> list[Block]:
    if result.assessment.preload.best.is_fixed:
        return []
    named = {
        "Yield": result.assessment.yields,
        "Opening or slack": result.assessment.opens,
        "Any check, pf": result.assessment.estimate,
    }
    note = f"The chance that any bolt of the flange does so is at most {result.assessment.flange.bolts} times as high."
    families = family_grid(result.assessment.estimate, [result.input])
    return [
        chances_grid("For the most loaded bolt", named),
        Text(note, note=True),
        *([families] if families else []),
    ]


def _life_section(result: FlangeResult, life: Life) -> Section:
    rows: list[list[Cell]] = [
        [
            stage.name,
            number(stage.cycles),
            stress.amplitude_MPa,
            stress.max_MPa,
            number(damage, 3),
        ]
        for stage, stress, damage in zip(
            life.stages, result.assessment.stage_stresses, result.assessment.damages, strict=True
        )
    ]
    sums: list[tuple[str, Cell]] = [("Miner's sum, design curve", number(sum(result.assessment.damages), 3))]
    if result.assessment.median_damage is not None:
        sums.append(("Miner's sum, median curve", number(result.assessment.median_damage, 3)))
    assert result.curves is not None
    caption = f"On {result.curves.name}, with the {life.rule} rule below the fatigue limit."
    return Section(
        "Stages",
        [Grid(["Stage", "Cycles", "Amplitude, MPa", "Highest, MPa", "Damage"], rows, caption), Facts(sums)],
    )


def _draw(result: FlangeResult, figure: Figure) -> None:
    flange, preload_kN, own = (
        result.assessment.flange,
        result.assessment.preload.mean,
        result.assessment.load.moment_amplitude_Nm,
    )
    at_limit = flange.fatigue_limit_MPa / flange.load_factor / flange.outside_stress_MPa(0.0, 1.0)
    safe = flange.largest_moment_amplitude(result.assessment.load, preload_kN)[0]
    moments = np.linspace(0, 1.6 * (max(own, safe or 0.0) or at_limit), 81)
    cycles = [
        flange.stress(replace(result.assessment.load, moment_amplitude_Nm=moment), preload_kN) for moment in moments
    ]
    scale = result.shaft.sway_at_mm(1.0) if result.shaft else 1e-3
    for_range, for_amplitude = figure.subplots(1, 2, sharex=True)
    low, high = [each.min_MPa for each in cycles], [each.max_MPa for each in cycles]
    for_range.fill_between(scale * moments, low, high, facecolor="#0072b233", edgecolor="C0")
    for_range.axhline(flange.bolt.yield_stress_MPa, color="C1", label="Yield stress")
    for_range.plot(
        [scale * own] * 2,
        [result.assessment.stress.min_MPa, result.assessment.stress.max_MPa],
        "ko-",
        label="Your load",
    )
    for_amplitude.plot(scale * moments, [each.amplitude_MPa for each in cycles], "C0")
    for_amplitude.axhline(flange.fatigue_limit_MPa, color="C1", linestyle="--", label="Fatigue limit")
    for_amplitude.plot(scale * own, result.assessment.stress.amplitude_MPa, "ko")
    for axes, label in ((for_range, "Stress in the bolt, MPa"), (for_amplitude, "Stress amplitude, MPa")):
        axes.set(xlabel="Sway to each side, mm" if result.shaft else "Moment amplitude, kN·m", ylabel=label)
        if safe:
            axes.axvspan(0, scale * safe, color="C2", alpha=0.12, label="Safe" if axes is for_amplitude else None)
    figure.legend(loc="outside upper center", ncols=4)


def _banners(result: FlangeResult) -> list[Banner]:
    found, verdict = result.assessment, result.verdict
    if verdict is None:
        return []
    if found.failed:
        return [Banner(verdict, f"Under this load {', and '.join(_FAILURES[check] for check in found.failed)}.")]
    if found.preload.best.is_fixed or found.target_pf is None:
        return [Banner(verdict, "The joint stays closed, and no bolt yields or cracks.")]
    return [verdict_banner(found.estimate, found.target_pf, "the most loaded bolt yields or loses its clamp")]
