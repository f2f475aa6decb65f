"""All that a slip study works out for one joint: the chance, the verdict, and the limits that meet the target."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...bolts import Bolt
from ...verdicts import Decision
from ..bounds import CONFIDENCE, Estimate
from ..product import LARGEST_SCORE
from .code_check import CodeLoads, CodeOptions, DesignValues, code_loads
from .influence import Influence, influences
from .model import SlipModel
from .nishimura import AllowedIneffective, Scatter, table_3
from .planning import Plan, further_tests
from .remedies import Remedies, remedies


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
        return self.estimate.decision(self.target_pf)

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
    def plans(self) -> tuple[Plan, ...]:
        """The plans for further tests that were tried. Only undecided figures have any."""
        if self.target_pf is None or self.estimate.verdict(self.target_pf) != "undecided":
            return ()
        return further_tests(self.model, self.target_pf)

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
    def limits(self) -> Remedies | None:
        """The remedies that may be given out as safe."""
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
