"""An `endurance` study in words, tables and plots."""

from __future__ import annotations

from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....analysis.reliability.endurance import Limit, LocalSlip
from ...inputs.reading import inputs_section
from ...view import Banner, Block, Cell, Facts, Grid, Plot, Section, Text, number
from ..method_report import NO_TARGET
from ..outcome import estimate_facts, family_grid, verdict_banner

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .study import EnduranceResult

_LIMITS: dict[Limit, str] = {
    "fatigue": "fatigue at the inner plate's first hole",
    "slip": "slip of the whole joint",
    "yield": "yield at the inner plate's first hole",
}


_LOCAL_SLIP: dict[LocalSlip, str] = {
    "none": "does not slip",
    "top": "slips at the top of the cycle",
    "tension": "slips at both ends of the cycle, in tension",
    "reversed": "slips in tension and in compression",
}


def sections(result: EnduranceResult) -> list[Section]:
    """The same, for people."""
    blocks: list[Block | None] = [*_banners(result), Facts(_rows(result))]
    if result.assessment.scatters:
        blocks.append(estimate_facts(result.assessment.estimate, "Chance that the load lies outside the diagram"))
        blocks.append(family_grid(result.assessment.estimate, result.inputs))
    at_means = ", at the mean bolt force and slip coefficient" if result.assessment.scatters else ""
    blocks.append(
        Plot(f"The endurance diagram{at_means}. Loads in the shaded area are endured.", partial(_draw, result))
    )
    blocks.append(
        Text(
            "The paper's fatigue tests agreed with this diagram within 10 to 25 %. It has no safety factor.",
            note=True,
        )
    )
    main = Section(f"Endurance of a double-cover joint: {result.name}", [block for block in blocks if block])
    return [main, *([_holes_section(result)] if result.assessment.holes else []), inputs_section(result.inputs)]


def warnings(result: EnduranceResult) -> list[str]:
    """What the reader must know."""
    warnings = [warning for each in result.inputs for warning in each.warnings]
    if not result.assessment.holes:
        warnings.append("The joint slides at the top of the cycle, so the method gives no force at its holes.")
    if result.assessment.weak_covers:
        warnings.append(
            "The two cover plates together have less net area than the inner plate, so a cover plate may crack "
            "first. That is outside the method, whose diagram holds for the inner plate only."
        )
    return warnings if _banners(result) else [*warnings, NO_TARGET]


def _rows(result: EnduranceResult) -> list[tuple[str, Cell]]:
    joint, grip = result.assessment.joint, result.assessment.grip_kN
    loaded_end, free_end = joint.local_slip_loads_kN(grip)
    return [
        ("Load", f"{result.shown(result.assessment.mean_kN)} ± {result.shown(result.assessment.amplitude_kN)}"),
        ("Allowed amplitude", result.shown(result.assessment.edge[0])),
        ("Limited by", _LIMITS[result.assessment.edge[1]]),
        ("Slip load", result.shown(joint.slip_load_kN(grip))),
        ("Local slip at the loaded end, from", result.shown(loaded_end)),
        ("Local slip at the free end, from", result.shown(free_end) if free_end else "not before the joint slides"),
        ("Thickness ratio", number(joint.thickness_ratio, 3)),
    ]


def _holes_section(result: EnduranceResult) -> Section:
    slip = _LOCAL_SLIP[
        result.assessment.joint.local_slip(
            result.assessment.grip_kN, result.assessment.mean_kN, result.assessment.amplitude_kN
        )
    ]
    origin = "" if result.stated_notch_factor else ", that of a wide plate, since notch_factor is not given"
    elastic = (
        " Above the yield stress they are only a measure of the strain, since the edge of the hole yields locally."
        if result.assessment.holes[0].inner_peak_stress_MPa > result.assessment.joint.yield_stress_MPa
        else ""
    )
    columns = ["Hole", "Inner plate, kN", "Each cover, kN", "Inner peak, MPa", "Cover peak, MPa"]
    blocks: list[Block] = [
        Grid(columns, [list(asdict(hole).values()) for hole in result.assessment.holes]),
        Text(
            f"The loaded end {slip}. Peak stresses use a notch factor of "
            f"{result.assessment.notch_factor:g}{origin}.{elastic}",
            note=True,
        ),
    ]
    return Section("Force through each hole, at the top of the cycle", blocks)


def _draw(result: EnduranceResult, figure: Figure) -> None:
    axes, joint, grip = figure.subplots(), result.assessment.joint, result.assessment.grip_kN
    at_zero = joint.amplitude_limits_kN(grip, 0.0)
    means = np.linspace(0, 1.1 * max(min(at_zero["slip"], at_zero["yield"]), result.assessment.mean_kN), 241)
    limits = [joint.amplitude_limits_kN(grip, mean) for mean in means]
    edge = [max(min(each.values()), 0.0) for each in limits]
    axes.fill_between(means, edge, color="C2", alpha=0.15)
    for limit, style in zip(_LIMITS, ("C0-", "C1--", "C3-."), strict=True):
        axes.plot(means, [each[limit] for each in limits], style, label=limit.capitalize())
    onset = joint.local_slip_loads_kN(grip)[0]
    axes.plot([0, onset], [onset, 0], "C6:", label="Local slip begins")
    axes.plot(result.assessment.mean_kN, result.assessment.amplitude_kN, "ko", label="Your load", clip_on=False)
    axes.set(xlabel="Mean load, kN", ylabel="Load amplitude, kN", xlim=(0, means[-1]))
    axes.set_ylim(0, 1.5 * max(edge[0], result.assessment.amplitude_kN))
    figure.legend(loc="outside right upper")


def _banners(result: EnduranceResult) -> list[Banner]:
    found, verdict = result.assessment, result.verdict
    if found.scatters and found.target_pf is not None:
        return [verdict_banner(found.estimate, found.target_pf, "the load lies outside the endurance diagram")]
    if verdict is None:
        return []
    allowed, limit = found.edge
    if verdict == "fail" and allowed == 0:
        return [Banner(verdict, f"The mean load alone causes {_LIMITS[limit]}.")]
    relation = "within" if verdict == "pass" else "above"
    amplitude, edge = result.shown(found.amplitude_kN), result.shown(allowed)
    return [Banner(verdict, f"The amplitude of {amplitude} is {relation} the {edge} that {_LIMITS[limit]} allows.")]
