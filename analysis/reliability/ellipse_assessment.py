"""Target torques of one or more bolts, judged against yield and against the preload that a joint needs."""

from dataclasses import dataclass, replace
from functools import cached_property

from ..bolts import Bolt, friction_from_coefficient
from ..bolts.vdi import Assembly, Demand, permissible_assembly, preload_demand
from ..errors import AnalysisError
from ..verdicts import Decision, Reason
from .bounds import Estimate, estimate
from .ellipse import Band, Levels, Scatter, Shares, radius
from .product import Factor
from .tightening import Coefficient, StressLaw, ToleranceRange, ranked_estimate, tolerance_range
from .variables import Variable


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
    def met(self) -> bool:
        """Whether that preload is permitted. It is where no joint is given."""
        return self.demand is None or self.demand.preload_max_kN <= self.assembly.preload_kN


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
    def tolerance_torque_Nm(self) -> float | None:
        """The ellipse's target between the tolerance limits; None where those are too wide for the method."""
        limits = self.given.tolerance
        if limits is None:
            return None
        try:
            wider = replace(self.scatter, k_min=self.as_k.value(limits.low), k_max=self.as_k.value(limits.high))
        except AnalysisError:
            return None
        return wider.band("ellipse", self.utilisation).torque_Nm

    @cached_property
    def vdi(self) -> VdiCheck:
        """VDI 2230 between the plain limits of K."""
        return self._vdi_check(self.scatter.k_min, self.rhombus.q)

    def _vdi_check(self, k_min: float, q: float) -> VdiCheck:
        joint = self.joint
        friction = joint.friction or friction_from_coefficient(self.bolt, k_min)
        factor = joint.tightening_factor or q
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


@dataclass(frozen=True)
class EllipseAssessment:
    """The targets of each bolt. Every one of them must pass."""

    rows: tuple[BoltTargets, ...]
    target_pf: float | None = None

    @property
    def worst(self) -> BoltTargets:
        """The bolt that is most likely to yield."""
        return max(self.rows, key=lambda row: row.yields.pf_upper or row.yields.pf)

    @property
    def yield_decision(self) -> Decision | None:
        """The chance of yield against `target_pf`. The reason names one bolt: the worst of those that fail."""
        if self.target_pf is None:
            return None
        failing = [row for row in (self.worst, *self.rows) if row.yields.verdict(self.target_pf) == "fail"]
        deciding = failing[0] if failing else self.worst
        return deciding.yields.decision(self.target_pf, bolt=deciding.bolt.name)

    @property
    def vdi_decision(self) -> Decision | None:
        """Whether VDI 2230 permits the preload that the joint needs."""
        if self.worst.joint.clamp_force_kN is None:
            return None
        weak = [row.bolt.name for row in self.rows if not row.vdi.met]
        if weak:
            return Decision("fail", (Reason("preload_not_permitted", facts={"bolts": weak}, waivable=False),))
        return Decision("pass")

    @cached_property
    def decision(self) -> Decision | None:
        """Both checks, as far as they were asked for."""
        asked = [each for each in (self.yield_decision, self.vdi_decision) if each is not None]
        return Decision.of_all(asked) if asked else None
