"""An `endurance` study in words and tables."""

from __future__ import annotations

from dataclasses import astuple
from functools import partial
from typing import TYPE_CHECKING

from ....analysis.reliability.endurance import Limit, LocalSlip
from ...view import Banner, Block, Cell, Facts, Grid, Plot, Section, Text
from ...view.numbers import number
from ...view.wording import Wording, Words, fill, joined, template
from ..method_report import (
    NO_TARGET,
    WITHHELD,
    at_most,
    detail_section,
    method_headlines,
    method_sections,
    method_words,
    more_tests,
)
from ..report import chance_sentence, estimate_facts, family_grid, target_words
from .plots import draw_diagram

if TYPE_CHECKING:
    from .study import EnduranceResult

_EVENT = fill("the load lies outside the endurance diagram")
_LIMITS: dict[Limit, str] = {
    "fatigue": fill("fatigue at the inner plate's first hole"),
    "slip": fill("slip of the whole joint"),
    "yield": fill("yield of the inner plate"),
}
_INSIDE = template("The load of {load} lies inside the endurance diagram.")
_OUTSIDE = template("The load of {load} lies outside the endurance diagram, past the line for {line}.")
_LOWER_AMPLITUDE = template("Keep the amplitude to {amplitude} or less.")
_LOWER_MEAN = template("No amplitude passes at this mean load. A load that stays between zero and {load} does.")
_SLIDES = fill("The joint slides at the top of the cycle, so the method gives no force at its holes.")
_LOCAL_SLIP: dict[LocalSlip, str] = {
    "none": fill("The loaded end does not slip."),
    "top": fill("The loaded end slips at the top of the cycle."),
    "tension": fill("The loaded end slips at both ends of the cycle, in tension."),
    "reversed": fill("The loaded end slips in tension and in compression."),
}
_STATED_NOTCH = template("Peak stresses use a notch factor of {factor:g}.")
_DEFAULT_NOTCH = template(
    "Peak stresses use a notch factor of {factor:g}, that of a wide plate, since notch_factor is not given."
)
_PLASTIC = fill(
    "Above the yield stress they are only a measure of the strain, since the edge of the hole yields locally."
)
_WORDS = {
    "gross_area_unknown": Words(
        "The load reaches {load_kN:kN}. Above {net_yield_kN:kN_down}, the full section ahead of the bolts may yield.",
        "Add inner_gross_area to [plates].",
    ),
    "weak_cover_plates": Words(
        "The two cover plates have less net area than the inner plate, so a cover plate may crack first.",
        "Give each a net area of {area_mm2:mm2_up} or more.",
    ),
    "narrow_cover_plates": Words(
        "The cover plates are narrower than the inner plate, so at this load one of them may crack or yield first.",
        "Give each a net area of {area_mm2:mm2_up} or more.",
    ),
    "no_safety_factor": Words(
        "The diagram holds with no safety factor; the paper's tests differ from it by 10 to 25 %."
    ),
}


def words(result: EnduranceResult) -> Wording:
    """The templates for the study's codes."""
    found = result.assessment
    missed = {
        **target_words(_EVENT),
        "outside_diagram": Words(_OUTSIDE, terms={"load": _load(result), "line": _LIMITS[found.edge[1]]}),
    }
    return method_words(result, _WORDS, missed, partial(_advice, result))


def remarks(result: EnduranceResult) -> list[str]:
    """What is worth knowing, and does not bear on the verdict."""
    said = [_SLIDES] if result.assessment.slides else []
    if result.by_method is None:
        said.append(NO_TARGET)
    return said


def headlines(result: EnduranceResult) -> list[Banner]:
    """The verdict, if there is one."""
    found = result.assessment
    if found.scatters and found.target_pf is not None:
        if_met = chance_sentence(found.estimate, found.target_pf, _EVENT)
    else:
        if_met = fill(_INSIDE, load=_load(result))
    return method_headlines(result, if_met)


def sections(result: EnduranceResult) -> list[Section]:
    """The answer, and then the details."""
    found = result.assessment
    summary: list[Block] = [
        _summary(result),
        Plot(
            fill("The endurance diagram, at the mean bolt force and slip coefficient."),
            partial(draw_diagram, found, not result.standing_doubts),
        ),
    ]
    details = [_diagram_section(result)]
    if not found.slides:
        details.append(_holes_section(result))
    return method_sections(result, fill("Endurance of a double-cover joint"), summary, *details)


def _load(result: EnduranceResult) -> str:
    return joined([result.shown(result.assessment.mean_kN), "±", result.shown(result.assessment.amplitude_kN)])


def _advice(result: EnduranceResult) -> str:
    found = result.assessment
    if found.lacks_target:
        return NO_TARGET
    testing = more_tests(result)
    if found.allowed[0] > 0:
        return joined([fill(_LOWER_AMPLITUDE, amplitude=result.shown.at_most(found.allowed[0])), testing])
    if found.safe_peak_kN > 0:
        return joined([fill(_LOWER_MEAN, load=result.shown.at_most(found.safe_peak_kN)), testing])
    return joined([fill("No load passes, since the grip is too uncertain."), testing])


def _summary(result: EnduranceResult) -> Facts:
    found = result.assessment
    amplitude_kN, limit = found.allowed
    label = fill("Amplitude that the means allow, with no margin") if found.lacks_target else fill("Allowed amplitude")
    allowed = result.shown.at_most(amplitude_kN) if amplitude_kN else fill("none")
    rows: list[tuple[str, Cell]] = [
        (fill("Load"), _load(result)),
        (label, WITHHELD if result.standing_doubts else allowed),
        (fill("Limited by"), _LIMITS[limit]),
    ]
    if found.lacks_target:
        rows.append((fill("Chance that the load lies outside"), at_most(found.estimate)))
    return Facts(rows)


def _diagram_section(result: EnduranceResult) -> Section:
    found, shown = result.assessment, result.shown
    joint = found.joint
    loaded_end, free_end = joint.local_slip_loads_kN(found.grip_kN)
    free_end_slips = shown(free_end) if free_end else fill("not before the joint slides")
    full_section_yields = shown(joint.gross_yield_kN) if joint.inner_gross_area_mm2 else fill("not known")
    rows: list[tuple[str, Cell]] = [
        (fill("Amplitude at the edge of the diagram"), shown(found.edge[0])),
        (fill("Slip load"), shown(joint.slip_load_kN(found.grip_kN))),
        (fill("Local slip at the loaded end, from"), shown(loaded_end)),
        (fill("Local slip at the free end, from"), free_end_slips),
        (fill("Yield of the full section"), full_section_yields),
        (fill("Thickness ratio"), number(joint.thickness_ratio, 3)),
    ]
    blocks: list[Block | None] = [Facts(rows)]
    if found.scatters:
        blocks.append(estimate_facts(found.estimate, fill("Chance that the load lies outside the diagram")))
        blocks.append(family_grid(found.estimate, result.inputs))
    return detail_section(fill("At the mean bolt force and slip coefficient"), *blocks)


def _holes_section(result: EnduranceResult) -> Section:
    found = result.assessment
    slip = found.joint.local_slip(found.grip_kN, found.mean_kN, found.amplitude_kN)
    notes = [
        _LOCAL_SLIP[slip],
        fill(_STATED_NOTCH if result.stated_notch_factor else _DEFAULT_NOTCH, factor=found.notch_factor),
    ]
    if found.holes[0].inner_peak_stress_MPa > found.joint.yield_stress_MPa:
        notes.append(_PLASTIC)
    columns = [
        fill("Hole"),
        fill("Inner plate, {kN}"),
        fill("Each cover, {kN}"),
        fill("Inner peak, {MPa}"),
        fill("Cover peak, {MPa}"),
    ]
    blocks: list[Block] = [Grid(columns, [astuple(hole) for hole in found.holes]), Text(joined(notes), note=True)]
    return detail_section(fill("Force through each hole, at the top of the cycle"), *blocks)
