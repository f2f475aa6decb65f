"""All that a slip study works out for one joint: the chance, the verdict, and the limits that meet the target."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from ...bolts import Bolt
from ...verdicts import Assumption, Decision, Reason
from ..bounds import CONFIDENCE, Estimate
from ..inference import joints_of
from ..prior_limit import prior_limit
from ..product import LARGEST_SCORE
from ..variables import Variable
from .advice import Finding, joint_changes, more_evidence, passes, safe_load_kN, why_undecided
from .code_check import CodeCheck, CodeLoads, CodeOptions, DesignValues, code_checks, code_loads
from .influence import Influence, influences
from .joint import MOST_SURFACES
from .model import QUANTITIES, SlipModel
from .nishimura import AllowedIneffective, Scatter, table_3
from .planning import Plan, Planner
from .remedies import Remedies, remedies

_FEW_JOINTS = 5
# Outside these ranges, a wrong unit is likelier than such a joint.
_LOWEST_OVERTIGHTENING, _HIGHEST_OVERTIGHTENING = 0.5, 2.0
_LOWEST_MARGIN, _HIGHEST_MARGIN = 0.2, 20.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SlipAnalysis:
    """A joint judged against a target. Each figure is worked out when it is first asked for."""

    model: SlipModel
    target_pf: float | None = None
    design: DesignValues | None = None
    bolt: Bolt | None = None
    code_options: CodeOptions = field(default_factory=CodeOptions)

    @cached_property
    def estimate(self) -> Estimate:
        """The chance of slip, and its bounds."""
        return self.model.estimate()

    @cached_property
    def judged(self) -> Decision | None:
        """The verdict, or None with no target."""
        if self.target_pf is None:
            return None
        decision = self.estimate.decision(self.target_pf).adding(self.force_reasons(), self._bolt_assumptions())
        if decision.by_figures == "pass":
            for quantity, variable in zip(QUANTITIES, self.model.variables, strict=True):
                passes_with = partial(self._passes_with, self.target_pf, quantity)
                decision = decision.adding(assumptions=prior_limit(variable, quantity, passes_with))
        return decision

    def _passes_with(self, target_pf: float, quantity: str, variable: Variable) -> bool:
        return passes(self.model, target_pf, **{quantity: variable})

    def force_reasons(self) -> Iterator[Reason]:
        """Forces that no such bolt can hold, and surfaces that no splice has. They would pass any joint."""
        if self.model.joint.faying_surfaces > MOST_SURFACES:
            yield Reason("many_surfaces", facts={"count": self.model.joint.faying_surfaces})
        force_kN = self.model.axial_force.mean
        if self.bolt and self.bolt.grade and self.bolt.thread and force_kN > self.bolt.tensile_load_kN:
            facts = {"force_kN": force_kN, "tensile_load_kN": self.bolt.tensile_load_kN, "bolt": self.bolt.name}
            yield Reason("force_beyond_bolt", facts=facts)
        elif self.overtightening is not None and self.overtightening > _HIGHEST_OVERTIGHTENING:
            yield Reason("force_far_above_design", facts={"overtightening": self.overtightening})

    def _bolt_assumptions(self) -> Iterator[Assumption]:
        """Bolts from one lot and one crew are often alike, which raises pf. Only data by joint show how alike."""
        force = self.model.axial_force
        if force.correlation_measured or force.best.is_fixed or self.model.joint.effective_bolts < 2:
            return
        if self.scatter.correlation:
            yield Assumption("stated_correlation", facts={"correlation": self.scatter.correlation})
        else:
            yield Assumption("independent_bolts")

    @property
    def oddities(self) -> list[Finding]:
        """What is worth a remark, and either errs on the safe side or is covered by the bounds."""
        force, slip, _ = self.model.variables
        found = []
        joints = joints_of(force.sample) if force.sample else None
        if joints and len(joints) < _FEW_JOINTS:
            found.append(Finding("few_joints", {"joints": len(joints)}))
        if self.overtightening is not None and self.overtightening < _LOWEST_OVERTIGHTENING:
            found.append(Finding("force_far_below_design", {"overtightening": self.overtightening}))
        if not _LOWEST_MARGIN <= self.margin <= _HIGHEST_MARGIN:
            found.append(Finding("odd_margin", {"margin": self.margin}))
        if slip.best.cdf(0.0) > 0.1 * self.estimate.pf > 1e-16:
            found.append(Finding("negative_slip", {"cov": slip.cov, "family": slip.best.family}))
        return found

    @property
    def held_back(self) -> bool:
        """Whether a reason other than the figures stands, so that no load and no number of bolts would pass."""
        return any(self.force_reasons())

    @cached_property
    def cause(self) -> Finding | None:
        """Why the figures are undecided, or None where they are not."""
        if self.target_pf is None or self.estimate.verdict(self.target_pf) != "undecided":
            return None
        return why_undecided(self.model, self.estimate, self.target_pf)

    @cached_property
    def advice(self) -> tuple[Finding, ...]:
        """The ways to make figures pass that do not, the cheapest first."""
        if self.target_pf is None or self.remedies is None or self.estimate.verdict(self.target_pf) == "pass":
            return ()
        evidence = more_evidence(self.model, self.target_pf, self.leanest_plan) if self.cause else ()
        changes = joint_changes(self.model, self.target_pf, self.remedies, self.load_limit_kN, self.proof_load_kN)
        return (*evidence, *changes)

    @cached_property
    def load_limit_kN(self) -> float | None:
        """The largest load of four digits, or mean load, at which the figures pass."""
        if self.target_pf is None or self.remedies is None or self.remedies.load_factor is None:
            return None
        return safe_load_kN(self.model, self.target_pf, self.remedies.load_factor)

    @property
    def safe_load_kN(self) -> float | None:
        """The same, unless a reason holds the verdict back."""
        return None if self.held_back else self.load_limit_kN

    @property
    def proof_load_kN(self) -> float | None:
        """The proof load of a bolt, where its size and grade are known."""
        if self.bolt and self.bolt.grade and self.bolt.thread:
            return self.bolt.proof_load_kN
        return None

    @property
    def code_checks(self) -> tuple[CodeCheck, ...]:
        """The load against the codes' design resistances. They have no part in the verdict."""
        return code_checks(self.model, self.codes)

    @cached_property
    def influences(self) -> tuple[Influence, ...]:
        """Each random input's part in the risk, the largest first."""
        return influences(self.model)

    @cached_property
    def remedies(self) -> Remedies | None:
        """The load and the numbers of bolts at which the figures meet the target, or None with no target."""
        if self.target_pf is None:
            return None
        return remedies(self.model, self.target_pf)

    @cached_property
    def _planner(self) -> Planner | None:
        if self.target_pf is None or self.estimate.verdict(self.target_pf) != "undecided":
            return None
        return Planner(self.model, self.target_pf)

    @cached_property
    def plans(self) -> tuple[Plan, ...]:
        """A range of plans for further tests. Only undecided figures have any."""
        return self._planner.plans() if self._planner else ()

    @cached_property
    def leanest_plan(self) -> Plan | None:
        """The fewest further tests that are more likely than not to settle undecided figures."""
        return self._planner.leanest() if self._planner else None

    @cached_property
    def codes(self) -> CodeLoads:
        """The loads that the design rules allow."""
        return code_loads(self.model, self.design, self.bolt, self.code_options)

    @property
    def beta(self) -> float | None:
        """The reliability index of `pf`, or None where slip is as good as certain or impossible."""
        score = self.model.score(self.model.mixes[0])
        if abs(score) >= LARGEST_SCORE:
            return None
        return -score

    @property
    def load_kN(self) -> float:
        """The load, or its mean."""
        return self.model.load.mean

    @property
    def scatter(self) -> Scatter:
        """The inputs as Nishimura's formulas take them."""
        force, slip, load = self.model.variables
        return Scatter(force.cov, slip.cov, float(force.best.correlation), load.cov)

    @property
    def margin(self) -> float:
        """Nishimura's α·ν: the mean slip load with every bolt effective, over the load."""
        model, joint = self.model, self.model.joint
        return joint.faying_surfaces * joint.bolts * model.slip_coefficient.mean * model.axial_force.mean / self.load_kN

    @property
    def mean_slip_load_kN(self) -> float:
        """The mean load at which the joint slips."""
        return self.margin * self.load_kN * self.model.joint.effective_bolts / self.model.joint.bolts

    @property
    def pf_normal_approximation(self) -> float:
        """The chance of slip by Nishimura's formula, which takes the slip load as normal."""
        joint = self.model.joint
        return float(self.scatter.pf(joint.bolts, self.margin, joint.ineffective_bolts / joint.bolts))

    @property
    def sensitivity_ratio(self) -> float | None:
        """How many times more the slip load's scatter answers to that of μ than to that of the bolt force."""
        return self.scatter.sensitivity_ratio(max(self.model.joint.effective_bolts, 1))

    @property
    def nishimura_table(self) -> list[AllowedIneffective]:
        """Nishimura's Table 3 for these inputs, at the same load for each bolt."""
        return table_3(self.scatter, self.margin, self.model.joint.bolts, self.target_pf)

    @property
    def overtightening(self) -> float | None:
        """α, the mean bolt force over the design force."""
        if self.design is None:
            return None
        return self.model.axial_force.mean / self.design.axial_force

    @property
    def safety_factor(self) -> float | None:
        """ν, the slip load at the design values over the load."""
        if self.design is None:
            return None
        allowable_kN = self.design.allowable_load_kN(self.model.joint.bolts, self.model.joint.faying_surfaces)
        return self.design.safety_factor * (allowable_kN / self.load_kN)

    @property
    def correlation_interval(self) -> tuple[float, float] | None:
        """The 5 and 95 % bounds of the correlation between bolts, where the data gave it."""
        force = self.model.axial_force
        if not force.correlation_measured:
            return None
        low, high = np.quantile(force.draws(force.families[0], 0).correlation, [1 - CONFIDENCE, CONFIDENCE])
        return float(low), float(high)

    @property
    def weakest_surface(self) -> float | None:
        """How low the slip coefficient may be in the share `target_pf` of surfaces, for all that its tests show."""
        slip = self.model.slip_coefficient
        if self.target_pf is None or slip.sample is None:
            return None
        fractiles = [slip.draws(family, 1).ppf(self.target_pf) for family in slip.families]
        return max(min(float(np.quantile(each, 1 - CONFIDENCE)) for each in fractiles), 0.0)

    @property
    def limits(self) -> Remedies | None:
        """The remedies that may be given out as safe."""
        if self.remedies is not None and self.held_back:
            return Remedies(load_factor=None, bolts=None, ineffective_bolts=None)
        return self.remedies

    @property
    def allowed_ineffective_bolts(self) -> int | None:
        """How many bolts may be ineffective, or None with no target. See also `passes_if_all_effective`."""
        if self.limits is None:
            return None
        return self.limits.ineffective_bolts or 0

    @property
    def passes_if_all_effective(self) -> bool | None:
        """Whether the joint meets the target when every bolt carries its force, or None with no target."""
        if self.limits is None:
            return None
        return self.limits.ineffective_bolts is not None

    @property
    def required_bolts(self) -> int | None:
        """The fewest bolts that carry this load."""
        return self.limits.bolts if self.limits else None

    @property
    def allowed_load_kN(self) -> float | None:
        """The largest load, or mean load, that meets the target."""
        if self.limits is None or self.limits.load_factor is None:
            return None
        return self.load_kN * self.limits.load_factor

    def needed(self, present: float | None) -> float | None:
        """What a bolt force, an overtightening or a safety factor must become for the joint to meet the target."""
        if present is None or self.limits is None or self.limits.load_factor is None:
            return None
        return present / self.limits.load_factor

    @property
    def required_axial_force_kN(self) -> float | None:
        """The least mean bolt force that meets the target. None where that means tightening past the proof load."""
        present_kN = self.model.axial_force.mean
        needed_kN = self.needed(present_kN)
        if needed_kN is not None and self.proof_load_kN is not None and needed_kN > self.proof_load_kN:
            return None
        return needed_kN

    @property
    def required_overtightening(self) -> float | None:
        """The same force over the design force."""
        if self.required_axial_force_kN is None:
            return None
        return self.needed(self.overtightening)
