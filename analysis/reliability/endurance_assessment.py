"""A pulsating load judged against the endurance diagram of a double-cover joint."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from ..verdicts import Assumption, Decision, Reason
from .bounds import Estimate, estimate, is_sampled
from .endurance import CoverJoint, Limit
from .safe_limit import NO_SCATTER_TARGET, decision_without_scatter, last_passing, margin, score_to_meet
from .slip.joint import Joint
from .slip.model import SlipModel
from .variables import Variable

WIDE_PLATE_NOTCH_FACTOR = 3.0
"""Kirsch's value for a round hole in a wide plate. A narrower plate has less, on its net section."""

_ROUNDING_KN = 1e-9  # so that a load on the very edge of the diagram is inside it
_ROUNDED_AREA = 0.98  # An area of this share of another is the same one, rounded.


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
        amplitude_kN = max(self.amplitude_kN - _ROUNDING_KN, 0.0)
        return max(self.joint.required_grips_kN(self.mean_kN, amplitude_kN).values())

    @property
    def scatters(self) -> bool:
        """Whether μ·N differs from joint to joint."""
        return not (self.axial_force.best.is_fixed and self.slip_coefficient.best.is_fixed)

    @property
    def lacks_target(self) -> bool:
        """Whether an input scatters and no chance is accepted, so that no load can pass."""
        return self.scatters and self.target_pf is None

    @property
    def edge(self) -> tuple[float, Limit]:
        """The amplitude in kN at the edge of the diagram of the means, and the limit that forms it."""
        return self.joint.allowed_amplitude_kN(self.grip_kN, self.mean_kN)

    @property
    def slides(self) -> bool:
        """Whether the whole joint slides at the top of the cycle."""
        return self._top_kN > self.joint.slip_load_kN(self.grip_kN)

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
            for index, hole in enumerate(self.joint.holes(self.grip_kN, self._top_kN), 1)
        ]

    @property
    def doubts(self) -> tuple[Reason, ...]:
        """What the diagram does not cover."""
        doubts = []
        if self._full_section_unchecked:
            facts = {"load_kN": self._top_kN, "net_yield_kN": self.joint.net_yield_kN}
            doubts.append(Reason("gross_area_unknown", facts=facts))
        if 2 * self.outer_net_area_mm2 < self.joint.inner_net_area_mm2 * (1 - 1e-9):
            doubts.append(Reason("weak_cover_plates", facts={"area_mm2": self.joint.inner_net_area_mm2 / 2}))
        elif self._covers_are_narrow and self._needs_friction:
            doubts.append(Reason("narrow_cover_plates", facts={"area_mm2": self._full_cover_mm2}))
        return tuple(doubts)

    @cached_property
    def estimate(self) -> Estimate:
        """The chance that the load lies outside the diagram."""
        return self._chance_of_less_grip(self.required_grip_kN)

    @cached_property
    def decision(self) -> Decision | None:
        """By `target_pf` where an input scatters, and otherwise by the diagram."""
        if self.scatters and self.target_pf is not None:
            by_figures = self.estimate.decision(self.target_pf)
        elif self.grip_kN < self.required_grip_kN:
            by_figures = Decision("fail", (Reason("outside_diagram", facts={"limit": self.edge[1]}, waivable=False),))
        elif self.scatters:  # The means can fail a joint that scatters, but cannot pass it.
            return None
        else:
            by_figures = decision_without_scatter(self.estimate)
        return by_figures.adding(self.doubts, [Assumption("no_safety_factor")])

    @cached_property
    def safe_grip_kN(self) -> float:
        """The μ·N that may be counted on. Where an input scatters and there is no target, it is that of the means."""
        variables = [self.axial_force, self.slip_coefficient]
        target_pf = self.target_pf if self.scatters else NO_SCATTER_TARGET
        if target_pf is None or not (self.scatters or is_sampled(variables)):
            return self.grip_kN

        def margin_at(grip_kN: float) -> float:
            if not self.scatters:
                return margin(self._chance_of_less_grip(grip_kN), target_pf)
            return score_to_meet(target_pf, bounded=is_sampled(variables)) - self._one_bolt(grip_kN).deciding_score()

        return last_passing(margin_at, self.grip_kN / 50, self.grip_kN) or 0.0

    def allowed_at(self, mean_kN: float) -> tuple[float, Limit]:
        """The largest amplitude in kN that passes at a mean load, and what limits it. It is zero where none does."""
        amplitude_kN, limit = self.joint.allowed_amplitude_kN(self.safe_grip_kN, mean_kN)
        if self._covers_are_narrow:
            amplitude_kN, limit = min((amplitude_kN, limit), self._without_friction(mean_kN))
        # The full section is at least the net one, so up to that load it cannot yield, whatever its size.
        known_to_hold_kN = max(self.joint.net_yield_kN - mean_kN, 0.0)
        if self.joint.inner_gross_area_mm2 is None and known_to_hold_kN < amplitude_kN:
            return known_to_hold_kN, "yield"
        return amplitude_kN, limit

    @property
    def allowed(self) -> tuple[float, Limit]:
        """The same at the study's mean load."""
        amplitude_kN, limit = self.allowed_at(self.mean_kN)
        if self.decision is not None and self.decision.verdict == "pass":
            # The search keeps a little in hand, which must not shut out a load that has just passed.
            amplitude_kN = max(amplitude_kN, self.amplitude_kN)
        return amplitude_kN, limit

    @property
    def safe_peak_kN(self) -> float:
        """The top of a cycle up to which every load passes that does not reverse."""
        # Of all those cycles, the one from zero has the largest amplitude.
        return 2 * (last_passing(lambda half: self.allowed_at(half)[0] - half, 0.0, self._top_kN / 2) or 0.0)

    @property
    def means_to_tabulate_kN(self) -> list[float]:
        """The study's mean load, and others of three digits from zero to the end of the diagram."""
        at_zero = self.joint.amplitude_limits_kN(self.grip_kN, 0.0)
        step = min(at_zero["slip"], at_zero["yield"]) / 10
        return sorted({self.mean_kN, *(float(f"{count * step:.3g}") for count in range(11))})

    @property
    def _top_kN(self) -> float:
        return self.mean_kN + self.amplitude_kN

    @property
    def _full_section_unchecked(self) -> bool:
        return self.joint.inner_gross_area_mm2 is None and self._top_kN > self.joint.net_yield_kN + _ROUNDING_KN

    @property
    def _full_cover_mm2(self) -> float:
        """The net area of a cover plate that is as wide as the inner one, which is what the diagram assumes."""
        return self.joint.inner_net_area_mm2 / self.joint.thickness_ratio

    @property
    def _covers_are_narrow(self) -> bool:
        return self.outer_net_area_mm2 < _ROUNDED_AREA * self._full_cover_mm2

    @property
    def _needs_friction(self) -> bool:
        joint = self.joint
        return max(self.amplitude_kN - joint.net_fatigue_kN, self._top_kN - joint.net_yield_kN) > _ROUNDING_KN

    def _without_friction(self, mean_kN: float) -> tuple[float, Limit]:
        """The amplitude that the inner plate's net section carries alone. Two covers of half its area do so too."""
        to_yield_kN = max(self.joint.net_yield_kN - mean_kN, 0.0)
        if to_yield_kN < self.joint.net_fatigue_kN:
            return to_yield_kN, "yield"
        return self.joint.net_fatigue_kN, "fatigue"

    def _one_bolt(self, load_kN: float) -> SlipModel:
        """The chance that μ·N is below a value is the chance that one bolt on one surface slips under that load."""
        return SlipModel(Joint(1, 1), self.axial_force, self.slip_coefficient, Variable.fixed(load_kN))

    def _chance_of_less_grip(self, grip_kN: float) -> Estimate:
        force, slip = self.axial_force, self.slip_coefficient
        if not 0 < grip_kN < math.inf:  # Any grip will do, or none.
            return estimate(lambda *_: float(grip_kN > 0), [force, slip])
        if not self.scatters:
            return estimate(lambda force, slip: 1.0 * (force.mean * slip.mean < grip_kN), [force, slip])
        cases = self._one_bolt(grip_kN).estimate().cases
        return Estimate(tuple(replace(case, families=case.families[:2]) for case in cases))
