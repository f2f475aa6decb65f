"""A pulsating load judged against the endurance diagram of a double-cover joint."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from ..verdicts import Decision, Reason
from .bounds import Estimate, estimate
from .endurance import CoverJoint, Limit
from .slip.joint import Joint
from .slip.model import SlipModel
from .variables import Variable

WIDE_PLATE_NOTCH_FACTOR = 3.0
"""Kirsch's value for a round hole in a wide plate. A narrower plate has less, on its net section."""


@dataclass(frozen=True)
class HoleStress:
    """One hole at the top of the cycle: the force through it and the peak stress at its edge, in each plate."""

    hole: int
    inner_force_kN: float
    outer_force_kN: float
    inner_peak_stress_MPa: float
    outer_peak_stress_MPa: float


@dataclass(frozen=True, kw_only=True)
class EnduranceAssessment:
    """The diagram at the mean bolt force and slip coefficient, and the chance that the load lies outside it."""

    joint: CoverJoint
    axial_force: Variable
    slip_coefficient: Variable
    mean_kN: float
    amplitude_kN: float
    outer_net_area_mm2: float
    notch_factor: float = WIDE_PLATE_NOTCH_FACTOR
    target_pf: float | None = None

    def __post_init__(self) -> None:
        self.required_grip_kN  # noqa: B018  A load that the diagram does not cover is refused now.

    @property
    def grip_kN(self) -> float:
        """μ·N at the means."""
        return self.axial_force.mean * self.slip_coefficient.mean

    @property
    def required_grip_kN(self) -> float:
        """The least μ·N that keeps the load inside the diagram."""
        return max(self.joint.required_grips_kN(self.mean_kN, self.amplitude_kN).values())

    @property
    def scatters(self) -> bool:
        """Whether μ·N differs from joint to joint."""
        return not (self.axial_force.best.is_fixed and self.slip_coefficient.best.is_fixed)

    @property
    def edge(self) -> tuple[float, Limit]:
        """The amplitude in kN at the edge of the diagram of the means, and the limit that forms it."""
        return self.joint.allowed_amplitude_kN(self.grip_kN, self.mean_kN)

    @property
    def slides(self) -> bool:
        """Whether the whole joint slides at the top of the cycle."""
        return self.mean_kN + self.amplitude_kN > self.joint.slip_load_kN(self.grip_kN)

    @property
    def holes(self) -> list[HoleStress]:
        """Each hole, from the inner plate's loaded end; none if the joint slides."""
        if self.slides:
            return []
        inner_MPa_per_kN = 1000 * self.notch_factor / self.joint.inner_net_area_mm2
        outer_MPa_per_kN = 1000 * self.notch_factor / self.outer_net_area_mm2
        return [
            HoleStress(
                hole=index,
                inner_force_kN=hole.inner_kN,
                outer_force_kN=hole.outer_kN,
                inner_peak_stress_MPa=inner_MPa_per_kN * hole.inner_kN,
                outer_peak_stress_MPa=outer_MPa_per_kN * hole.outer_kN,
            )
            for index, hole in enumerate(self.joint.holes(self.grip_kN, self.mean_kN + self.amplitude_kN), 1)
        ]

    @property
    def weak_covers(self) -> bool:
        """Whether the two cover plates together have less net area than the inner plate."""
        return 2 * self.outer_net_area_mm2 < self.joint.inner_net_area_mm2 * (1 - 1e-9)

    @cached_property
    def estimate(self) -> Estimate:
        """The chance that the load lies outside the diagram."""
        return self._chance_of_less_grip(self.required_grip_kN)

    @cached_property
    def decision(self) -> Decision | None:
        """By `target_pf` where an input scatters, and otherwise by the diagram."""
        if self.scatters and self.target_pf is not None:
            return self.estimate.decision(self.target_pf)
        if self.grip_kN < self.required_grip_kN:
            return Decision("fail", (Reason("outside_diagram", facts={"limit": self.edge[1]}, waivable=False),))
        # The means can fail a joint that scatters, but cannot pass it.
        return None if self.scatters else Decision("pass")

    def _chance_of_less_grip(self, grip_kN: float) -> Estimate:
        """The chance that μ·N is below a value is the chance that one bolt on one surface slips under that load."""
        force, slip = self.axial_force, self.slip_coefficient
        if not 0 < grip_kN < math.inf:
            return estimate(lambda *_: float(grip_kN > 0), [force, slip])
        if not self.scatters:
            return estimate(lambda force, slip: 1.0 * (force.mean * slip.mean < grip_kN), [force, slip])
        cases = SlipModel(Joint(1, 1), force, slip, Variable.fixed(grip_kN)).estimate().cases
        return Estimate(tuple(replace(case, families=case.families[:2]) for case in cases))
