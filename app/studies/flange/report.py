"""A `flange` study in words and tables."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from ....analysis.reliability.flange import Check
from ....analysis.reliability.flange_assessment import CODES
from ...inputs.report import inputs_section
from ...view import Banner, Block, Cell, Facts, Grid, Plot, Section, Text
from ...view.numbers import number
from ...view.wording import Wording, Words, fill
from ..method_report import (
    NO_TARGET,
    SHARED_WORDS,
    WITHHELD,
    advised,
    chances_grid,
    method_headlines,
    more_tests,
    sentences,
    verdict_blocks,
)
from ..own_unit import OwnUnit
from ..report import chance_sentence, family_grid, target_words
from .plots import draw_stresses

if TYPE_CHECKING:
    from .study import FlangeResult

_EVENT = "the most loaded bolt yields or loses its clamp"
_MET = "The joint stays closed, and no bolt yields or cracks."
_CHECKS: dict[Check, str] = {"yield": "yield", "opening": "opening", "slack": "a slack bolt", "fatigue": "fatigue"}
_FAILURES: dict[Check, str] = {
    "yield": "Under this load a bolt yields.",
    "opening": "Under this load the joint opens.",
    "slack": "Under this load a bolt goes slack.",
    "fatigue": "Under this load a bolt cracks by fatigue.",
}
_OUTSIDE_THE_METHOD: dict[Check, str] = {
    "opening": "The joint opens, and past that the load factor no longer holds. The bolt is given the whole load, but "
    "prying, which adds to it, is left out: the stresses are too low.",
    "slack": "A bolt on the pressed side goes slack, which is outside the method: it may work loose, and the stresses "
    "shown do not hold.",
    "yield": "A bolt yields, so it loses preload, and the elastic stresses shown hold for the first loading only.",
}
_SAFE = "± {limit}, limited by {check}"
_SAFE_FOR_EVER = "± {limit} for any number of cycles, limited by {check}"
_LESS_SWAY = "Keep the sway within ± {limit}."
_LESS_MOMENT = "Keep the moment amplitude within ± {limit}."
_OTHER_PRELOAD = "A preload from {span} carries the load as it is."
_NOTHING_SAFE = "Less swing alone cannot pass this joint."
_ANY_BOLT = "The chance that any bolt of the flange does so is at most {bolts} times as high."
_WORDS = {
    "load_not_counted": Words(
        "The study's own load is above the fatigue limit and above every stage, but only the stages' cycles count.",
        "If it occurs, add it as a stage.",
    ),
    "curve_extrapolated": Words(
        "The largest amplitude, {amplitude_MPa:MPa}, is above the {tested_MPa:MPa} up to which the curve was tested.",
        "Use a curve that was tested that high.",
    ),
    "gasket_size": Words(
        "The gasket reaches as far inside the bolt circle as outside, to {inner_mm:g} mm, since no area is given."
    ),
    "no_prying": Words("The flanges stay plane: no prying, and no bending of a bolt."),
}


def words(result: FlangeResult) -> Wording:
    """The templates for the study's codes."""
    missed = {
        **target_words(_EVENT),
        **{CODES[check]: Words(sentence) for check, sentence in _FAILURES.items()},
        "within_uncertainty": SHARED_WORDS["within_uncertainty"],
    }
    return {**SHARED_WORDS, **_WORDS, **advised(missed, _advice(result))}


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
    label = "Largest safe sway" if result.shaft else "Largest safe moment amplitude"
    summary = [
        *verdict_blocks(result),
        Facts([(label, _largest_safe(result))]),
        _checks_grid(result),
        Plot(
            "The most loaded bolt as the swing grows, at the mean preload.",
            partial(draw_stresses, found, result.shaft, result.safe_moment_Nm),
        ),
    ]
    return [
        Section(f"Flange of {found.flange.bolts} {found.flange.bolt.name} bolts: {result.name}", summary),
        _bolt_section(result),
        *_life_sections(result),
        inputs_section(result.inputs),
    ]


def _swing(result: FlangeResult, moment_Nm: float) -> str:
    """A safe moment amplitude as the study states its load, rounded down."""
    if result.shaft:
        return result.swing_unit.at_most(result.shaft.sway_at_mm(moment_Nm))
    return result.swing_unit.at_most(moment_Nm)


def _largest_safe(result: FlangeResult) -> str:
    moment_Nm, check = result.assessment.largest_safe_moment
    if result.assessment.lacks_target:
        return "not known without target_pf"
    if result.standing_doubts:
        return WITHHELD
    if moment_Nm is None:
        return fill("none, because of {check}", check=_CHECKS[check])
    # With stages the study's own load may pass above this limit, since its cycles are few.
    template = _SAFE_FOR_EVER if result.assessment.life else _SAFE
    return fill(template, limit=_swing(result, moment_Nm), check=_CHECKS[check])


def _advice(result: FlangeResult) -> str:
    found = result.assessment
    if found.decision is None or found.decision.by_figures == "pass":
        return ""
    if found.lacks_target:
        return NO_TARGET
    ways = []
    moment_Nm, _ = found.largest_safe_moment
    if moment_Nm is not None:
        ways.append(fill(_LESS_SWAY if result.shaft else _LESS_MOMENT, limit=_swing(result, moment_Nm)))
    if found.safe_preloads_kN is not None:
        ways.append(fill(_OTHER_PRELOAD, span=OwnUnit("force", "kN", "kN").between(*found.safe_preloads_kN)))
    if found.decision.by_figures == "undecided":
        ways.append(more_tests(result.inputs, found.estimate, found.target_pf))
    return sentences(*ways) or _NOTHING_SAFE


def _checks_grid(result: FlangeResult) -> Grid:
    found, shown = result.assessment, result.shown
    preload = number(found.preload.mean, unit="kN")
    if found.life is None:
        fatigue = [
            "Fatigue: amplitude",
            shown(found.stress.amplitude_MPa),
            f"≤ {shown(found.flange.fatigue_limit_MPa)}",
        ]
    else:
        fatigue = ["Fatigue: Miner's sum", number(sum(found.damages), 3), f"≤ {found.life.damage_limit:g}"]
    strength = shown(found.flange.bolt.yield_stress_MPa)
    rows: dict[Check, list[str]] = {
        "yield": ["Yield: highest stress", shown(found.highest_stress_MPa), f"≤ {strength}"],
        "opening": ["Opening: preload", preload, fill("≥ {least:kN_up}", least=found.limits.opening_kN)],
        "slack": ["Slack bolt: preload", preload, fill("≥ {least:kN_up}", least=found.limits.slack_kN)],
        "fatigue": fatigue,
    }
    heading = "Check" if found.preload.best.is_fixed else "At the mean preload"
    marked = [[*row, "NO" if check in found.failed else "yes"] for check, row in rows.items()]
    return Grid([heading, "Value", "Limit", "Met"], marked)


def _bolt_section(result: FlangeResult) -> Section:
    found, shown = result.assessment, result.shown
    flange = found.flange
    rows: list[tuple[str, Cell]] = [
        ("Mean stress in the bolt", shown(found.stress.mean_MPa)),
        ("Stress amplitude", shown(found.stress.amplitude_MPa)),
        ("Load factor", number(flange.load_factor)),
        ("Stiffness of the bolt", number(flange.bolt_stiffness_kN_mm, unit="kN/mm")),
        ("Stiffness of the clamped parts", number(flange.clamped_stiffness_kN_mm, unit="kN/mm")),
    ]
    parts = flange.outside_parts_MPa(found.load, result.shaft)
    causes = [[name.replace("_", " ").capitalize(), shown(value)] for name, value in parts.items()]
    blocks: list[Block | None] = [
        Facts(rows),
        Grid(["Cause", "Stress"], causes, "Stress from outside, before the load factor."),
    ]
    if not found.preload.best.is_fixed:
        named = {"Yield": found.yields, "Opening or slack": found.opens, "Any check, pf": found.estimate}
        blocks.append(chances_grid("For the most loaded bolt", named))
        blocks.append(Text(fill(_ANY_BOLT, bolts=flange.bolts), note=True))
        blocks.append(family_grid(found.estimate, result.inputs))
    return Section("The most loaded bolt", [block for block in blocks if block], detail=True)


def _life_sections(result: FlangeResult) -> list[Section]:
    found = result.assessment
    if found.life is None or result.curves is None:
        return []
    rows: list[list[Cell]] = [
        [stage.name, number(stage.cycles), stress.amplitude_MPa, stress.max_MPa, number(damage, 3)]
        for stage, stress, damage in zip(found.stages, found.stage_stresses, found.damages, strict=True)
    ]
    sums: list[tuple[str, Cell]] = [("Miner's sum, design curve", number(sum(found.damages), 3))]
    if found.median_damage is not None:
        sums.append(("Miner's sum, median curve", number(found.median_damage, 3)))
    caption = f"On {result.curves.name}, with the {found.life.rule} rule below the fatigue limit."
    grid = Grid(["Stage", "Cycles", "Amplitude, MPa", "Highest, MPa", "Damage"], rows, caption)
    return [Section("Stages", [grid, Facts(sums)], detail=True)]
