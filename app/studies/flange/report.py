"""A `flange` study in words and tables."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from ....analysis.reliability.flange import Check
from ....analysis.reliability.flange_assessment import CODES
from ...view import Banner, Block, Cell, Facts, Grid, Plot, Section, Text
from ...view.numbers import number
from ...view.wording import Wording, Words, fill, joined, meaning, quantity, template
from ..method_report import (
    NO_TARGET,
    WITHHELD,
    chances_grid,
    detail_section,
    method_headlines,
    method_sections,
    method_words,
    more_tests,
)
from ..own_unit import OwnUnit
from ..report import chance_sentence, family_grid, target_words
from .plots import draw_stresses

if TYPE_CHECKING:
    from .study import FlangeResult

_EVENT = fill("the most loaded bolt yields or loses its clamp")
_MET = fill("The joint stays closed, and no bolt yields or cracks.")
_CHECKS: dict[Check, str] = {
    "yield": fill("yield"),
    "opening": fill("opening"),
    "slack": fill("a slack bolt"),
    "fatigue": fill("fatigue"),
}
_CAUSES = {
    "force": fill(meaning("external", "Force")),
    "moment": fill("Moment"),
    "force_amplitude": fill("Force amplitude"),
    "moment_amplitude": fill("Moment amplitude"),
    "pressure": fill("Pressure"),
    "weight": fill("Weight"),
    "eccentricity": fill("Eccentricity"),
    "sway_amplitude": fill("Sway amplitude"),
    "pressure_swing_range": fill("Pressure swing range"),
}
_FAILURES: dict[Check, str] = {
    "yield": fill("Under this load a bolt yields."),
    "opening": fill("Under this load the joint opens."),
    "slack": fill("Under this load a bolt goes slack."),
    "fatigue": fill("Under this load a bolt cracks by fatigue."),
}
_OUTSIDE_THE_METHOD: dict[Check, str] = {
    "opening": fill(
        "The joint opens, and past that the load factor no longer holds. The bolt is given the whole load, but "
        "prying, which adds to it, is left out: the stresses are too low."
    ),
    "slack": fill(
        "A bolt on the pressed side goes slack, which is outside the method: it may work loose, and the stresses "
        "shown do not hold."
    ),
    "yield": fill(
        "A bolt yields, so it loses preload, and the elastic stresses shown hold for the first loading only."
    ),
}
_SAFE = template("± {limit}, limited by {check}")
_SAFE_FOR_EVER = template("± {limit} for any number of cycles, limited by {check}")
_LESS_SWAY = template("Keep the sway within ± {limit}.")
_LESS_MOMENT = template("Keep the moment amplitude within ± {limit}.")
_OTHER_PRELOAD = template("A preload from {span} carries the load as it is.")
_NOTHING_SAFE = fill("Less swing alone cannot pass this joint.")
_ANY_BOLT = template("The chance that any bolt of the flange does so is at most {bolts} times as high.")
_WORDS = {
    "load_not_counted": Words(
        "The study's own load is above the fatigue limit and above every stage, but only the stages' cycles count.",
        "If it occurs, add it as a stage.",
    ),
    "curve_extrapolated": Words(
        "The largest amplitude, {amplitude_MPa:MPa}, is above the {tested_MPa:MPa} up to which the curve was tested.",
        "Use a curve that was tested that high.",
    ),
    "grip_too_long": Words(
        "The grip is {grip_mm:mm}, but the parts that it clamps are {clamped_mm:mm} thick. Too long a grip understates "
        "the bolt's amplitude.",
        "Correct grip_length or the thicknesses. If sleeves fill the gap, waive this.",
    ),
    "fatigue_limit_too_high": Words(
        "A fatigue limit of {limit_MPa:MPa} is over a third of the yield stress, more than a thread endures.",
        "Give the amplitude that a whole bolt endures, and check its unit.",
    ),
    "damage_limit": Words("A bolt lasts until Miner's sum is {limit:g}, not 1."),
    "gasket_size": Words(
        "The gasket reaches as far inside the bolt circle as outside, to {inner_mm:mm_short_6}, since no area is given."
    ),
    "no_prying": Words("The flanges stay plane: no prying, and no bending of a bolt."),
}


def words(result: FlangeResult) -> Wording:
    """The templates for the study's codes."""
    failures = {CODES[check]: Words(sentence) for check, sentence in _FAILURES.items()}
    return method_words(result, _WORDS, {**target_words(_EVENT), **failures}, partial(_advice, result))


def remarks(result: FlangeResult) -> list[str]:
    """What is worth knowing, and does not bear on the verdict."""
    said = [text for check, text in _OUTSIDE_THE_METHOD.items() if check in result.assessment.failed]
    if result.curves:
        said += result.curves.warnings
    if result.by_method is None:
        said.append(NO_TARGET)
    return said


def headlines(result: FlangeResult) -> list[Banner]:
    """The verdict, if there is one."""
    found, if_met = result.assessment, _MET
    if found.target_pf is not None and not found.preload.best.is_fixed:
        if_met = chance_sentence(found.estimate, found.target_pf, _EVENT)
    return method_headlines(result, if_met)


def sections(result: FlangeResult) -> list[Section]:
    """The answer, and then the details."""
    found = result.assessment
    title = fill("Flange of {count} {bolt} bolts", count=found.flange.bolts, bolt=found.flange.bolt.name)
    label = fill("Largest safe sway") if result.shaft else fill("Largest safe moment amplitude")
    summary: list[Block] = [
        Facts([(label, _largest_safe(result))]),
        _checks_grid(result),
        Plot(
            fill("The most loaded bolt as the swing grows, at the mean preload."),
            partial(draw_stresses, found, result.shaft, result.safe_moment_Nm),
        ),
    ]
    return method_sections(result, title, summary, _bolt_section(result), *_life_sections(result))


def _swing(result: FlangeResult, moment_Nm: float) -> str:
    """A safe moment amplitude as the study states its load, rounded down."""
    if result.shaft:
        return result.swing_unit.at_most(result.shaft.sway_at_mm(moment_Nm))
    return result.swing_unit.at_most(moment_Nm)


def _largest_safe(result: FlangeResult) -> str:
    moment_Nm, check = result.assessment.largest_safe_moment
    if result.assessment.lacks_target:
        return fill("not known without target_pf")
    if result.standing_doubts:
        return WITHHELD
    if moment_Nm is None:
        return fill("none, because of {check}", check=_CHECKS[check])
    # With stages the study's own load may pass above this limit, since its cycles are few.
    template = _SAFE_FOR_EVER if result.assessment.life else _SAFE
    return fill(template, limit=_swing(result, moment_Nm), check=_CHECKS[check])


def _advice(result: FlangeResult) -> str:
    found = result.assessment
    if found.lacks_target:
        return NO_TARGET
    ways = []
    moment_Nm, _ = found.largest_safe_moment
    if moment_Nm is not None:
        ways.append(fill(_LESS_SWAY if result.shaft else _LESS_MOMENT, limit=_swing(result, moment_Nm)))
    if found.safe_preloads_kN is not None:
        ways.append(fill(_OTHER_PRELOAD, span=OwnUnit("force", "kN", "kN").between(*found.safe_preloads_kN)))
    ways.append(more_tests(result))
    return joined(ways) or _NOTHING_SAFE


def _checks_grid(result: FlangeResult) -> Grid:
    found, shown = result.assessment, result.shown
    preload = quantity(found.preload.mean, "kN")
    if found.life is None:
        fatigue = [
            fill("Fatigue: amplitude"),
            shown(found.stress.amplitude_MPa),
            joined(["≤", shown(found.flange.fatigue_limit_MPa)]),
        ]
    else:
        fatigue = [fill("Fatigue: Miner's sum"), number(sum(found.damages), 3), f"≤ {found.life.damage_limit:g}"]
    strength = shown(found.flange.bolt.yield_stress_MPa)
    rows: dict[Check, list[str]] = {
        "yield": [fill("Yield: highest stress"), shown(found.highest_stress_MPa), joined(["≤", strength])],
        "opening": [fill("Opening: preload"), preload, fill("≥ {least:kN_up}", least=found.limits.opening_kN)],
        "slack": [fill("Slack bolt: preload"), preload, fill("≥ {least:kN_up}", least=found.limits.slack_kN)],
        "fatigue": fatigue,
    }
    heading = fill(meaning("criterion", "Check")) if found.preload.best.is_fixed else fill("At the mean preload")
    marked = [[*row, fill("NO") if check in found.failed else fill("yes")] for check, row in rows.items()]
    return Grid([heading, fill("Value"), fill("Limit"), fill("Met")], marked)


def _bolt_section(result: FlangeResult) -> Section:
    found, shown = result.assessment, result.shown
    flange = found.flange
    rows: list[tuple[str, Cell]] = [
        (fill("Mean stress in the bolt"), shown(found.stress.mean_MPa)),
        (fill("Stress amplitude"), shown(found.stress.amplitude_MPa)),
        (fill("Load factor"), number(flange.load_factor)),
        (fill("Stiffness of the bolt"), quantity(flange.bolt_stiffness_kN_mm, "kN/mm")),
        (fill("Stiffness of the clamped parts"), quantity(flange.clamped_stiffness_kN_mm, "kN/mm")),
    ]
    parts = flange.outside_parts_MPa(found.load, result.shaft)
    causes = [[_CAUSES[name], shown(value)] for name, value in parts.items()]
    blocks: list[Block | None] = [
        Facts(rows),
        Grid([fill("Cause"), fill("Stress")], causes, fill("Stress from outside, before the load factor.")),
    ]
    if not found.preload.best.is_fixed:
        named = {
            fill("Yield"): found.yields,
            fill("Opening or slack"): found.opens,
            fill("Any check, pf"): found.estimate,
        }
        blocks.append(chances_grid(fill("For the most loaded bolt"), named))
        blocks.append(Text(fill(_ANY_BOLT, bolts=flange.bolts), note=True))
        blocks.append(family_grid(found.estimate, result.inputs))
    return detail_section(fill("The most loaded bolt"), *blocks)


def _life_sections(result: FlangeResult) -> list[Section]:
    found = result.assessment
    if found.life is None or result.curves is None:
        return []
    rows: list[list[Cell]] = [
        [stage.name, number(stage.cycles), stress.amplitude_MPa, stress.max_MPa, number(damage, 3)]
        for stage, stress, damage in zip(found.stages, found.stage_stresses, found.damages, strict=True)
    ]
    sums: list[tuple[str, Cell]] = [(fill("Miner's sum, design curve"), number(sum(found.damages), 3))]
    if found.median_damage is not None:
        sums.append((fill("Miner's sum, median curve"), number(found.median_damage, 3)))
    caption = fill(
        "On {curve}, with the {rule} rule below the fatigue limit.", curve=result.curves.name, rule=found.life.rule
    )
    grid = Grid(
        [fill("Stage"), fill("Cycles"), fill("Amplitude, {MPa}"), fill("Highest, {MPa}"), fill("Damage")], rows, caption
    )
    return [detail_section(fill("Stages"), grid, Facts(sums))]
