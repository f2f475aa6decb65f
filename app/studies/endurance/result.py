"""The result of an `endurance` study, for programs and for people."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ....analysis.reliability.bounds import Estimate
from ....analysis.reliability.endurance import CoverJoint, Limit, LocalSlip
from ...inputs.reading import Input, inputs_section
from ...result import BaseResult
from ...view import Banner, Block, Cell, Facts, Grid, Plot, Section, Text, Verdict, number, worst_verdict
from ..method_parts import NO_TARGET, OwnUnit
from ..outcome import estimate_facts, estimate_json, family_grid, verdict_banner

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDE_PLATE_NOTCH_FACTOR = 3.0
"""Kirsch's value for a round hole in a wide plate. A narrower plate has less, on its net section."""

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


@dataclass(frozen=True)
class HoleStress:
    """One hole at the top of the cycle: the force through it and the peak stress at its edge, in each plate."""

    hole: int
    inner_force_kN: float
    outer_force_kN: float
    inner_peak_stress_MPa: float
    outer_peak_stress_MPa: float


@dataclass(frozen=True, repr=False)
class EnduranceResult(BaseResult):
    """The endurance diagram at the mean bolt force and slip coefficient, and the chance that the load lies outside."""

    name: str
    joint: CoverJoint
    inputs: tuple[Input, Input]
    mean_kN: float
    amplitude_kN: float
    outer_net_area_mm2: float
    stated_notch_factor: float | None
    required_grips_kN: dict[Limit, float]
    estimate: Estimate
    target_pf: float | None
    shown: OwnUnit

    @property
    def grip_kN(self) -> float:
        """μ·N at the means."""
        return math.prod(each.variable.mean for each in self.inputs)

    @property
    def allowed(self) -> tuple[float, Limit]:
        """The allowed amplitude in kN at the load's mean, and what limits it."""
        return self.joint.allowed_amplitude_kN(self.grip_kN, self.mean_kN)

    @property
    def inside(self) -> bool:
        """Whether the load lies inside the diagram of the means."""
        return self.grip_kN >= max(self.required_grips_kN.values())

    @property
    def notch_factor(self) -> float:
        """The peak stress at a hole over the stress on the net section."""
        return self.stated_notch_factor or WIDE_PLATE_NOTCH_FACTOR

    @property
    def holes(self) -> list[HoleStress]:
        """Each hole, from the inner plate's loaded end; none if the joint slides."""
        top_kN, notch = self.mean_kN + self.amplitude_kN, 1000 * self.notch_factor
        if top_kN > self.joint.slip_load_kN(self.grip_kN):
            return []
        inner, outer = notch / self.joint.inner_net_area_mm2, notch / self.outer_net_area_mm2
        return [
            HoleStress(index, hole.inner_kN, hole.outer_kN, inner * hole.inner_kN, outer * hole.outer_kN)
            for index, hole in enumerate(self.joint.holes(self.grip_kN, top_kN), 1)
        ]

    @property
    def simulated(self) -> bool:
        """Whether an input came from simulated data."""
        return any(each.simulated for each in self.inputs)

    @property
    def verdict(self) -> Verdict | None:
        """By the diagram where nothing scatters, and otherwise by `target_pf`."""
        return worst_verdict(banner.verdict for banner in self._banners())

    @property
    def warnings(self) -> list[str]:
        """What the reader must know."""
        warnings = [warning for each in self.inputs for warning in each.warnings]
        if not self.holes:
            warnings.append("The joint slides at the top of the cycle, so the method gives no force at its holes.")
        if self.outer_net_area_mm2 * 2 < self.joint.inner_net_area_mm2 * (1 - 1e-9):
            warnings.append(
                "The two cover plates together have less net area than the inner plate, so a cover plate may crack "
                "first. That is outside the method, whose diagram holds for the inner plate only."
            )
        return warnings if self._banners() else [*warnings, NO_TARGET]

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        joint, grip, holes = self.joint, self.grip_kN, self.holes
        loaded_end, free_end = joint.local_slip_loads_kN(grip)
        return {
            "kind": "endurance",
            "name": self.name,
            "verdict": self.verdict,
            "thickness_ratio": joint.thickness_ratio,
            "slip_load_kN": joint.slip_load_kN(grip),
            "local_slip_load_kN": loaded_end,
            "second_local_slip_load_kN": free_end,
            "mean_load_kN": self.mean_kN,
            "amplitude_kN": self.amplitude_kN,
            "allowed_amplitude_kN": self.allowed[0],
            "limited_by": self.allowed[1],
            "amplitude_limits_kN": joint.amplitude_limits_kN(grip, self.mean_kN),
            "local_slip": joint.local_slip(grip, self.mean_kN, self.amplitude_kN) if holes else None,
            "notch_factor": self.notch_factor,
            "peak_stress_MPa": holes[0].inner_peak_stress_MPa if holes else None,
            "holes": [asdict(hole) for hole in holes],
            "target_pf": self.target_pf,
            **estimate_json(self.estimate, self.inputs),
            "inputs": {each.quantity: each.to_json() for each in self.inputs},
        }

    def sections(self) -> list[Section]:
        """The same, for people."""
        blocks: list[Block | None] = [*self._banners(), Facts(self._rows())]
        if self._scatters:
            blocks.append(estimate_facts(self.estimate, "Chance that the load lies outside the diagram"))
            blocks.append(family_grid(self.estimate, self.inputs))
        at_means = ", at the mean bolt force and slip coefficient" if self._scatters else ""
        blocks.append(Plot(f"The endurance diagram{at_means}. Loads in the shaded area are endured.", self._draw))
        blocks.append(
            Text(
                "The paper's fatigue tests agreed with this diagram within 10 to 25 %. It has no safety factor.",
                note=True,
            )
        )
        main = Section(f"Endurance of a double-cover joint: {self.name}", [block for block in blocks if block])
        return [main, *([self._holes_section()] if self.holes else []), inputs_section(self.inputs)]

    @property
    def _scatters(self) -> bool:
        return not all(each.variable.best.is_fixed for each in self.inputs)

    def _banners(self) -> list[Banner]:
        if self._scatters and self.target_pf is not None:
            return [verdict_banner(self.estimate, self.target_pf, "the load lies outside the endurance diagram")]
        allowed, limit = self.allowed
        if not self.inside and allowed == 0:
            return [Banner("fail", f"The mean load alone causes {_LIMITS[limit]}.")]
        relation = "within" if self.inside else "above"
        amplitude, edge = self.shown(self.amplitude_kN), self.shown(allowed)
        text = f"The amplitude of {amplitude} is {relation} the {edge} that {_LIMITS[limit]} allows."
        return [] if self.inside and self._scatters else [Banner("pass" if self.inside else "fail", text)]

    def _rows(self) -> list[tuple[str, Cell]]:
        joint, grip = self.joint, self.grip_kN
        loaded_end, free_end = joint.local_slip_loads_kN(grip)
        return [
            ("Load", f"{self.shown(self.mean_kN)} ± {self.shown(self.amplitude_kN)}"),
            ("Allowed amplitude", self.shown(self.allowed[0])),
            ("Limited by", _LIMITS[self.allowed[1]]),
            ("Slip load", self.shown(joint.slip_load_kN(grip))),
            ("Local slip at the loaded end, from", self.shown(loaded_end)),
            ("Local slip at the free end, from", self.shown(free_end) if free_end else "not before the joint slides"),
            ("Thickness ratio", number(joint.thickness_ratio, 3)),
        ]

    def _holes_section(self) -> Section:
        slip = _LOCAL_SLIP[self.joint.local_slip(self.grip_kN, self.mean_kN, self.amplitude_kN)]
        origin = "" if self.stated_notch_factor else ", that of a wide plate, since notch_factor is not given"
        elastic = (
            " Above the yield stress they are only a measure of the strain, since the edge of the hole yields locally."
            if self.holes[0].inner_peak_stress_MPa > self.joint.yield_stress_MPa
            else ""
        )
        columns = ["Hole", "Inner plate, kN", "Each cover, kN", "Inner peak, MPa", "Cover peak, MPa"]
        blocks: list[Block] = [
            Grid(columns, [list(asdict(hole).values()) for hole in self.holes]),
            Text(
                f"The loaded end {slip}. Peak stresses use a notch factor of {self.notch_factor:g}{origin}.{elastic}",
                note=True,
            ),
        ]
        return Section("Force through each hole, at the top of the cycle", blocks)

    def _draw(self, figure: Figure) -> None:
        axes, joint, grip = figure.subplots(), self.joint, self.grip_kN
        at_zero = joint.amplitude_limits_kN(grip, 0.0)
        means = np.linspace(0, 1.1 * max(min(at_zero["slip"], at_zero["yield"]), self.mean_kN), 241)
        limits = [joint.amplitude_limits_kN(grip, mean) for mean in means]
        edge = [max(min(each.values()), 0.0) for each in limits]
        axes.fill_between(means, edge, color="C2", alpha=0.15)
        for limit, style in zip(_LIMITS, ("C0-", "C1--", "C3-."), strict=True):
            axes.plot(means, [each[limit] for each in limits], style, label=limit.capitalize())
        onset = joint.local_slip_loads_kN(grip)[0]
        axes.plot([0, onset], [onset, 0], "C6:", label="Local slip begins")
        axes.plot(self.mean_kN, self.amplitude_kN, "ko", label="Your load", clip_on=False)
        axes.set(xlabel="Mean load, kN", ylabel="Load amplitude, kN", xlim=(0, means[-1]))
        axes.set_ylim(0, 1.5 * max(edge[0], self.amplitude_kN))
        figure.legend(loc="outside right upper")
