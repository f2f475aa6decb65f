"""`kind = "slip"`: how likely a friction joint is to slip, how sure that is, and what would mend it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ....analysis.bolts import Bolt
from ....analysis.reliability.bounds import CONFIDENCE, Estimate
from ....analysis.reliability.inference import joints_of
from ....analysis.reliability.product import LARGEST_SCORE
from ....analysis.reliability.slip.influence import Influence, influences
from ....analysis.reliability.slip.joint import Joint
from ....analysis.reliability.slip.model import SlipModel
from ....analysis.reliability.slip.nishimura import Scatter
from ....analysis.reliability.slip.planning import Plan, further_tests, smallest_plan
from ....analysis.reliability.slip.remedies import Remedies, remedies
from ....analysis.reliability.variables import Variable
from ....analysis.verdicts import Verdict
from ....daq.settings import validate
from ...inputs.reading import Input, read_input
from ...result import BaseResult
from ...view import Section, number
from ..outcome import estimate_json
from .codes import CodeLoads, code_loads
from .keys import Design, SlipKeys

_TABLE_BOLTS = (2, 3, 4, 6, 8, 10, 20, 30)
_TABLE_TARGETS = (1e-3, 1e-2)
_FEW_JOINTS = 5


@dataclass(frozen=True, eq=False, repr=False)
class SlipAssessment(BaseResult):
    """The result of a slip study. `remedies` needs a target, and `plans` an undecided verdict."""

    name: str
    model: SlipModel
    inputs: tuple[Input, Input, Input]
    """The bolt force, the slip coefficient and the load."""
    design: Design | None
    target_pf: float | None
    estimate: Estimate
    influences: tuple[Influence, ...]
    remedies: Remedies | None
    plans: tuple[Plan, ...]
    codes: CodeLoads
    bolt: Bolt | None = None

    @property
    def pf(self) -> float:
        """The chance of slip if the best estimates of the inputs are the truth."""
        return self.estimate.pf

    @property
    def pf_upper(self) -> float | None:
        """The upper 95 % bound of `pf`, or None where no input came from a sample."""
        return self.estimate.pf_upper

    @property
    def pf_lower(self) -> float | None:
        """The lower 95 % bound of `pf`, or None where no input came from a sample."""
        return self.estimate.pf_lower

    @property
    def beta(self) -> float | None:
        """The reliability index of `pf`, or None where slip is as good as certain or impossible."""
        score = self.model.score(self.model.mixes[0])
        return -score if abs(score) < LARGEST_SCORE else None

    @property
    def verdict(self) -> Verdict | None:
        """Pass, fail or undecided; None where the study states no target."""
        return None if self.target_pf is None else self.estimate.verdict(self.target_pf)

    @property
    def simulated(self) -> bool:
        """Whether any input came from a simulator."""
        return any(each.simulated for each in self.inputs)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The inputs' warnings, and then the study's own."""
        return (*(warning for each in self.inputs for warning in each.warnings), *_doubts(self))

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
    def overtightening(self) -> float | None:
        """α, the mean bolt force over the design force."""
        return self.model.axial_force.mean / self.design.axial_force if self.design else None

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
    def allowed_ineffective_bolts(self) -> int | None:
        """How many bolts may be ineffective, or None with no target. See also `passes_if_all_effective`."""
        return None if self.remedies is None else self.remedies.ineffective_bolts or 0

    @property
    def passes_if_all_effective(self) -> bool | None:
        """Whether the joint meets the target when every bolt carries its force, or None with no target."""
        return None if self.remedies is None else self.remedies.ineffective_bolts is not None

    def needed(self, present: float | None) -> float | None:
        """What a bolt force, an overtightening or a safety factor must become for the joint to meet the target."""
        factor = self.remedies.load_factor if self.remedies else None
        return present / factor if present and factor else None

    @property
    def allowed_load_kN(self) -> float | None:
        """The largest load, or mean load, that meets the target."""
        factor = self.remedies.load_factor if self.remedies else None
        return self.load_kN * factor if factor else None

    def ineffective_table(self) -> list[dict[str, Any]]:
        """Nishimura's Table 3 for these inputs, at the same load for each bolt."""
        scatter, margin = self.scatter, self.margin
        rows = []
        for bolts in sorted({*_TABLE_BOLTS, self.model.joint.bolts}):
            for target in sorted({*_TABLE_TARGETS, self.target_pf or _TABLE_TARGETS[0]}):
                share, count = scatter.allowed_ineffective(bolts, margin, target) or (None, None)
                rows.append({"bolts": bolts, "target_pf": target, "share": share, "ineffective_bolts": count})
        return rows

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        joint = self.model.joint
        return {
            "kind": "slip",
            "name": self.name,
            "verdict": self.verdict,
            "target_pf": self.target_pf,
            **estimate_json(self.estimate, self.inputs),
            "beta": self.beta,
            "pf_normal_approximation": self.pf_normal_approximation,
            **asdict(joint),
            "load_kN": self.load_kN,
            "mean_slip_load_kN": self.mean_slip_load_kN,
            "correlation": self.scatter.correlation,
            "correlation_interval": self.correlation_interval,
            "overtightening": self.overtightening,
            "safety_factor": self.safety_factor,
            "allowed_ineffective_bolts": self.allowed_ineffective_bolts,
            "passes_if_all_effective": self.passes_if_all_effective,
            "allowed_load_kN": self.allowed_load_kN,
            "required_bolts": self.remedies.bolts if self.remedies else None,
            "required_axial_force_kN": self.needed(self.model.axial_force.mean),
            "required_overtightening": self.needed(self.overtightening),
            "required_safety_factor": self.needed(self.safety_factor),
            "influences": [asdict(each) for each in self.influences],
            "sensitivity_ratio": self.scatter.sensitivity_ratio(max(joint.effective_bolts, 1)),
            "more_tests": _plan_json(smallest_plan(self.plans)),
            "test_plans": [_plan_json(plan) for plan in self.plans],
            "design_loads": [{**asdict(load), "pf": pf} for load, pf in self.codes.loads],
            "ineffective_table": self.ineffective_table(),
            "inputs": {each.quantity: each.to_json() for each in self.inputs},
        }

    def sections(self) -> list[Section]:
        """The result for people: the verdict, the figures, and the questions that follow."""
        from .sections import slip_sections

        return slip_sections(self)


def assess(data: dict[str, Any], path: Path) -> SlipAssessment:
    """Runs a slip study. `path` names it in errors, and the paths in it are relative to that file."""
    keys = validate(SlipKeys, data, path)
    joint = Joint(keys.bolts, keys.faying_surfaces, keys.ineffective_bolts)
    bolt = keys.bolt.to_bolt(path) if keys.bolt else None
    force = read_input(keys.axial_force, "axial_force", path, correlated=True)
    slip = read_input(keys.slip_coefficient, "slip_coefficient", path)
    if keys.load is None and keys.design is not None:
        allowable_kN = keys.design.allowable_load_kN(joint.bolts, joint.faying_surfaces)
        load = Input("load", Variable.fixed(allowable_kN), "the design's allowable load")
    else:
        load = read_input(keys.load, "load", path)
    model = SlipModel(joint, force.variable, slip.variable, load.variable)
    estimate, target = model.estimate(), keys.target_pf
    return SlipAssessment(
        keys.name or (path.name if path.suffix else ""),
        model,
        (force, slip, load),
        keys.design,
        target,
        estimate,
        influences(model),
        remedies(model, target) if target else None,
        further_tests(model, target) if target and estimate.verdict(target) == "undecided" else (),
        code_loads(model, keys, bolt),
        bolt,
    )


def _plan_json(plan: Plan | None) -> dict[str, Any] | None:
    return None if plan is None else {**asdict(plan), "chance_settled": plan.chance_settled}


def _doubts(result: SlipAssessment) -> Iterator[str]:
    force, slip, _ = result.model.variables
    joints = joints_of(force.sample) if force.sample else None
    if joints and not force.correlation_measured:
        yield "Axial force: the stated correlation is used in place of the one that the data's groups would give."
    if joints and len(joints) < _FEW_JOINTS:
        yield (
            f"Axial force: the data come from only {len(joints)} joints or groups, so the scatter between joints is "
            "poorly known. More joints narrow the bounds far more than more bolts in each."
        )
    if not 0.5 <= (result.overtightening or 1) <= 2:
        yield f"The mean bolt force is {number(result.overtightening, 2)} times the design force. Check both units."
    if not 0.2 <= result.margin <= 20:
        yield f"The mean slip load is {number(result.margin, 2)} times the load. Check the units and the bolt count."
    if slip.best.cdf(0.0) > 0.1 * result.pf > 1e-16:
        yield (
            f"Slip coefficient: with a cov of {number(slip.cov, 2)}, the {slip.best.family} family gives negative "
            "values, which count as slip and make up much of pf. A lognormal or Weibull family cannot."
        )
