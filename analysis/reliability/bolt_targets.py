"""The target torques of one bolt: by the rhombus, by the ellipse and by VDI 2230."""

import math
from dataclasses import astuple, dataclass, replace
from functools import cached_property

from ..bolts import Bolt, coefficient_from_friction, friction_from_coefficient
from ..bolts.vdi import Assembly, Demand, permissible_assembly, preload_demand
from ..errors import AnalysisError
from .bounds import Estimate, estimate
from .ellipse import SIMULATED_BOLTS, Band, Levels, Scatter, Shares, radius
from .product import Factor
from .tightening import Coefficient, StressLaw, ToleranceRange, ranked_estimate, tolerance_range
from .variables import Variable

_ROUNDED_FRICTION = 1.03  # A K within this ratio of another is the same one, rounded.


@dataclass(frozen=True)
class CoefficientRange:
    """The limits of K or of the friction, and the random input that they come from, if any."""

    quantity: str
    low: float
    high: float
    levels: Levels
    variable: Variable | None = None
    tolerance: ToleranceRange | None = None

    @classmethod
    def of(cls, quantity: str, variable: Variable, levels: Levels) -> "CoefficientRange":
        """The limits that hold the share `levels.coefficient` of a random input."""
        sigmas = radius(levels.coefficient)
        low, high = (float(variable.best.from_score(score)) for score in (-sigmas, sigmas))
        return cls(quantity, low, high, levels, variable, tolerance_range(variable, sigmas))


@dataclass(frozen=True)
class VdiJoint:
    """What VDI 2230 is to assume in place of the range of K, and the joint that it is to check, if any."""

    friction: float | None = None
    tightening_factor: float | None = None
    clamp_force_kN: float | None = None
    axial_load_kN: float = 0.0
    load_factor: float = 0.0
    embedding_loss_kN: float = 0.0


@dataclass(frozen=True)
class VdiCheck:
    """The preload that VDI 2230 permits for one range of K, and the preload that the joint then needs."""

    assembly: Assembly
    tightening_factor: float
    demand: Demand | None

    @property
    def lowest_preload_kN(self) -> float:
        """What the same torque gives the roughest bolt."""
        return self.assembly.preload_kN / self.tightening_factor


@dataclass(frozen=True)
class BoltTargets:
    """One bolt by the rhombus, by the ellipse and by VDI 2230."""

    law: StressLaw
    given: CoefficientRange
    torque_tolerance: float
    utilisation: float
    joint: VdiJoint
    seed: int

    def __post_init__(self) -> None:
        self.scatter  # noqa: B018  A range that the method cannot take is refused now.

    @property
    def bolt(self) -> Bolt:
        """The bolt."""
        return self.law.bolt

    @property
    def as_k(self) -> Coefficient:
        """Turns the input into this bolt's K."""
        return Coefficient(self.given.quantity, self.bolt)

    @cached_property
    def scatter(self) -> Scatter:
        """The limits of torque and K."""
        k_min, k_max = self.as_k.value(self.given.low), self.as_k.value(self.given.high)
        return Scatter(self.law, self.torque_tolerance, k_min, k_max, self.given.levels)

    @property
    def k(self) -> Factor:
        """K as a random variable."""
        if self.given.variable is None:
            return self.scatter.normal_k
        return self.as_k.factor(self.given.variable.best)

    @cached_property
    def rhombus(self) -> Band:
        """The target if the highest torque meets the lowest K."""
        return self.scatter.band("rhombus", self.utilisation)

    @cached_property
    def ellipse(self) -> Band:
        """The target if the two are independent."""
        return self.scatter.band("ellipse", self.utilisation)

    @cached_property
    def shares(self) -> list[Shares]:
        """The simulated bolts past each limit of the rhombus and of the ellipse."""
        return self.scatter.shares(self.k, (self.rhombus, self.ellipse), seed=self.seed)

    @property
    def promised_share(self) -> float:
        """The share of bolts that is meant to lie past each limit."""
        return (1 - self.given.levels.result) / 2

    @property
    def excess_share(self) -> float | None:
        """The largest simulated share past a limit of the ellipse, if it is well above the promised one."""
        found = float(max(astuple(self.shares[1])))
        sampling_error = math.sqrt(self.promised_share / SIMULATED_BOLTS)
        return found if found > 1.5 * self.promised_share + 3 * sampling_error else None

    @cached_property
    def yields(self) -> Estimate:
        """The chance of yield at the ellipse's target."""
        scatter, torque, stress = self.scatter, self.ellipse.torque_Nm, self.bolt.yield_stress_MPa
        if self.given.variable is None:
            return estimate(lambda: scatter.chance_above(scatter.normal_k, torque, stress), [])
        return ranked_estimate(
            lambda each, rough: scatter.chance_above(self.as_k.factor(each), torque, stress, rough), self.given.variable
        )

    @cached_property
    def tolerance_scatter(self) -> Scatter | None:
        """The same between the tolerance limits of K; None without any, or where they are too wide for the method."""
        limits = self.given.tolerance
        if limits is None:
            return None
        try:
            return replace(self.scatter, k_min=self.as_k.value(limits.low), k_max=self.as_k.value(limits.high))
        except AnalysisError:
            return None

    @property
    def tolerance_torque_Nm(self) -> float | None:
        """The ellipse's target between the tolerance limits."""
        if self.tolerance_scatter is None:
            return None
        return self.tolerance_scatter.band("ellipse", self.utilisation).torque_Nm

    @cached_property
    def vdi(self) -> VdiCheck:
        """VDI 2230 between the plain limits of K."""
        if self.joint.tightening_factor is not None:
            return self._vdi_check(_vdi_k(self.scatter), self.joint.tightening_factor)
        return self._vdi_between(self.scatter)

    @cached_property
    def tolerance_vdi(self) -> VdiCheck | None:
        """VDI 2230 as far as the data vouch for it; None where they vouch for nothing."""
        limits, wider = self.given.tolerance, self.tolerance_scatter
        if limits is None:
            return self.vdi
        if self.joint.tightening_factor is not None:
            # Only the friction is left open. Less of it permits more preload, so the higher bound is the safe one.
            return self._vdi_check(self.as_k.value(limits.low_at_most), self.joint.tightening_factor)
        if wider is None:
            return None
        return self._vdi_between(wider)

    @property
    def vdi_torque_Nm(self) -> float:
        """The most torque that may be applied, by both of those checks."""
        return min(check.assembly.torque_Nm for check in (self.vdi, self.tolerance_vdi) if check is not None)

    def clamp_forces_kN(self, *, at_target: bool) -> dict[str, float]:
        """The clamp force that each check leaves in service, by the code of the reason for too little.

        With `at_target` the bolt's chance of yield is judged at the ellipse's target, so it must clamp there too.
        """
        left = {
            "preload_not_permitted": _residual_kN(self.vdi),
            "preload_not_vouched": _residual_kN(self.tolerance_vdi),
        }
        if self.joint.tightening_factor is not None:
            left["tightening_factor_too_low"] = _residual_kN(self._vdi_between(self.scatter))
        if self.joint.friction is not None:
            left["friction_contradicted"] = self._left_by_torque_kN(self.joint.friction)
        if self.yields_in_service:
            left["yields_in_service"] = -math.inf
        if at_target:
            lost_kN = self.vdi.lowest_preload_kN - _residual_kN(self.vdi)
            band = (self.tolerance_scatter or self.scatter).band("ellipse", self.utilisation)
            left["target_too_low"] = band.force_min_kN - lost_kN
        return left

    @property
    def yields_in_service(self) -> bool:
        """Whether the highest preload and the bolt's share of the load yield it by tension alone."""
        added_kN = self.joint.load_factor * self.joint.axial_load_kN
        yield_load_kN = self.bolt.yield_stress_MPa * self.bolt.stress_area_mm2 / 1000
        return self.vdi.assembly.preload_kN + added_kN > yield_load_kN

    def _left_by_torque_kN(self, stated_friction: float) -> float:
        """VDI 2230's torque is worked out for the stated friction, but it meets the study's own K."""
        stated_k = coefficient_from_friction(self.bolt, stated_friction)
        lowest_k = lowest_k_at_most = _vdi_k(self.scatter)
        if self.given.tolerance is not None:
            lowest_k_at_most *= self.as_k.value(self.given.tolerance.low_at_most) / self.scatter.k_min
        if stated_k > _ROUNDED_FRICTION * lowest_k_at_most:
            return -math.inf  # That torque overloads the smoothest bolts, whatever the joint needs.
        if stated_k * _ROUNDED_FRICTION > lowest_k:
            return math.inf
        return _residual_kN(self._vdi_between(self.scatter, stated_k))

    def _vdi_between(self, scatter: Scatter, k: float | None = None) -> VdiCheck:
        """The check with the torque for `k`. The further that lies below the range, the less force the bolts get."""
        k = k or _vdi_k(scatter)
        return self._vdi_check(k, scatter.band("rhombus", self.utilisation).q * scatter.lowest_k / k)

    def _vdi_check(self, k_min: float, factor: float) -> VdiCheck:
        joint = self.joint
        friction = joint.friction or friction_from_coefficient(self.bolt, k_min)
        assembly = permissible_assembly(self.bolt, friction, self.utilisation)
        if joint.clamp_force_kN is None:
            return VdiCheck(assembly, factor, None)
        demand = preload_demand(
            assembly,
            tightening_factor=factor,
            clamp_force_kN=joint.clamp_force_kN,
            axial_load_kN=joint.axial_load_kN,
            load_factor=joint.load_factor,
            embedding_loss_kN=joint.embedding_loss_kN,
        )
        return VdiCheck(assembly, factor, demand)


def _vdi_k(scatter: Scatter) -> float:
    """The K that VDI 2230's torque is worked out for. It must not overload a bolt within either range."""
    return min(scatter.k_min, scatter.lowest_k)


def _residual_kN(check: VdiCheck | None) -> float:
    if check is None or check.demand is None:
        return -math.inf
    return check.demand.residual_clamp_kN
