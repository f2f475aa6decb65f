"""Target torques of one or more bolts, judged against yield and against the preload that a joint needs."""

import math
from dataclasses import astuple, dataclass, replace
from functools import cached_property, partial

from ..bolts import Bolt, coefficient_from_friction, friction_from_coefficient
from ..bolts.vdi import Assembly, Demand, permissible_assembly, preload_demand
from ..errors import AnalysisError
from ..verdicts import Assumption, Decision, Reason, Verdict
from .bounds import Estimate, estimate
from .ellipse import SIMULATED_BOLTS, Band, Levels, Scatter, Shares, radius
from .prior_limit import failing_only_if
from .product import Factor
from .safe_limit import last_passing, margin
from .tightening import Coefficient, StressLaw, ToleranceRange, ranked_estimate, tolerance_range
from .variables import Variable

_ROUNDED_FRICTION = 1.03  # A K within this ratio of another is the same one, rounded.
_BY_FIGURES: dict[str, Verdict] = {"preload_not_permitted": "fail", "preload_not_vouched": "undecided"}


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
        return self._vdi_check(self.scatter.k_min, self.joint.tightening_factor or self.rhombus.q)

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
        return self._vdi_check(wider.k_min, wider.band("rhombus", self.utilisation).q)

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
            left["tightening_factor_too_low"] = _residual_kN(self._vdi_check(self.scatter.k_min, self.rhombus.q))
        if self.joint.friction is not None:
            left["friction_contradicted"] = self._left_by_torque_kN(self.joint.friction)
        if self.yields_in_service:
            left["yields_in_service"] = -math.inf
        if at_target:
            lost_kN = self.vdi.assembly.preload_kN / self.vdi.tightening_factor - _residual_kN(self.vdi)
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
        limits = self.given.tolerance
        lowest_k_at_most = self.as_k.value(limits.low_at_most) if limits else self.scatter.k_min
        if stated_k > _ROUNDED_FRICTION * lowest_k_at_most:
            return -math.inf  # That torque overloads the smoothest bolts, whatever the joint needs.
        if stated_k * _ROUNDED_FRICTION > self.scatter.k_min:
            return math.inf
        return _residual_kN(self._vdi_check(stated_k, self.rhombus.q * self.scatter.k_min / stated_k))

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


@dataclass(frozen=True)
class EllipseAssessment:
    """The targets of each bolt. Every one of them must pass."""

    rows: tuple[BoltTargets, ...]
    target_pf: float | None = None

    @property
    def worst(self) -> BoltTargets:
        """The bolt that is most likely to yield."""
        return max(self.rows, key=lambda row: row.yields.pf_to_judge)

    @property
    def yield_decision(self) -> Decision | None:
        """The chance of yield against `target_pf`. The reason names one bolt: the worst of those that fail."""
        if self.target_pf is None:
            return None
        failing = [row for row in (self.worst, *self.rows) if row.yields.verdict(self.target_pf) == "fail"]
        deciding = failing[0] if failing else self.worst
        return deciding.yields.decision(self.target_pf, check=deciding.bolt.name)

    @property
    def vdi_decision(self) -> Decision | None:
        """Whether every bolt keeps the clamp force that the joint needs."""
        variable = self.rows[0].given.variable
        if variable is None or variable.prior is None:
            return self._by_clamp_force
        alone = self.with_variable(variable.without_prior)
        if alone is None:  # The new tests alone scatter too widely for the method, so the prior has made nothing worse.
            return self._by_clamp_force
        return failing_only_if(self._by_clamp_force, alone.vdi_decision)

    def with_variable(self, variable: Variable) -> "EllipseAssessment | None":
        """The same bolts with another K or friction; None where that is too wide for the method."""
        present = self.rows[0].given
        given = CoefficientRange.of(present.quantity, variable, present.levels)
        try:
            return replace(self, rows=tuple(replace(row, given=given) for row in self.rows))
        except AnalysisError:
            return None

    @property
    def _by_clamp_force(self) -> Decision | None:
        needed_kN = self.rows[0].joint.clamp_force_kN
        if needed_kN is None:
            return None
        short: dict[str, list[str]] = {}
        for row in self.rows:
            for code, left_kN in row.clamp_forces_kN(at_target=self.target_pf is not None).items():
                if left_kN < needed_kN:
                    short.setdefault(code, []).append(row.bolt.name)
        # The later reasons would only repeat either of these two.
        for code, verdict in _BY_FIGURES.items():
            if code in short:
                reason = Reason(code, facts={"bolts": short[code]}, waivable=False)
                return Decision(verdict, (reason,), self._vdi_assumptions)
        reasons = tuple(Reason(code, facts={"bolts": bolts}) for code, bolts in short.items())
        return Decision("pass", reasons, self._vdi_assumptions)

    @property
    def _vdi_assumptions(self) -> tuple[Assumption, ...]:
        joint, stated = self.rows[0].joint, []
        if joint.tightening_factor is not None:
            facts = {"factor": joint.tightening_factor, "q": max(row.rhombus.q for row in self.rows)}
            stated.append(Assumption("stated_tightening_factor", facts=facts))
        if joint.friction is not None:
            stated.append(Assumption("stated_vdi_friction", facts={"friction": joint.friction}))
        share = self.rows[0].given.levels.result
        if share < Levels().result:  # A lower confidence narrows the range of forces, and so eases the check.
            stated.append(Assumption("clamp_share", facts={"share": share}))
        return tuple(stated)

    @property
    def largest_clamp_force_kN(self) -> float | None:
        """The most that the joint may ask of every bolt; None where no joint is given, or nothing is left."""
        at_target = self.target_pf is not None
        left_kN = min(min(row.clamp_forces_kN(at_target=at_target).values()) for row in self.rows)
        return left_kN if left_kN > 0 else None

    def at_utilisation(self, utilisation: float) -> "EllipseAssessment":
        """The same bolts with other targets."""
        return replace(self, rows=tuple(replace(row, utilisation=utilisation) for row in self.rows))

    @cached_property
    def safe_utilisation(self) -> float | None:
        """The highest utilisation, up to the study's own, that meets `target_pf`; None where none does."""
        target_pf = self.target_pf
        if target_pf is None:
            return None

        def margin_at(row: BoltTargets, utilisation: float) -> float:
            return margin(replace(row, utilisation=utilisation).yields, target_pf)

        utilisation = self.rows[0].utilisation
        missing = [row for row in (self.worst, *self.rows) if row.yields.verdict(target_pf) != "pass"]
        for row in missing:
            if margin_at(row, utilisation) >= 0:  # The worst bolt comes first, and settles it for most others.
                continue
            found = last_passing(partial(margin_at, row), utilisation / 10, utilisation)
            if found is None:
                return None
            utilisation = math.floor(1000 * found) / 1000
        return utilisation

    @cached_property
    def decision(self) -> Decision | None:
        """Both checks, as far as they were asked for."""
        asked = [each for each in (self.yield_decision, self.vdi_decision) if each is not None]
        if not asked:
            return None
        decision, given = Decision.of_all(asked), self.rows[0].given
        if given.variable is None:
            facts = {"low": given.low, "high": given.high, "share": given.levels.coefficient, "of": given.quantity}
            decision = decision.adding(assumptions=[Assumption("stated_limits", facts=facts)])
        return decision


def _residual_kN(check: VdiCheck | None) -> float:
    if check is None or check.demand is None:
        return -math.inf
    return check.demand.residual_clamp_kN
