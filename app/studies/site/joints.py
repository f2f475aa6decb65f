"""What a site study says of each joint."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ....analysis.reliability.site.advice import Remedy
from ....analysis.reliability.site.assessment import SiteAssessment
from ....analysis.verdicts import Decision, Verdict
from ...surveying.plan import PlanJoint
from .reading import Site


@dataclass(frozen=True, kw_only=True)
class JointResult:
    """One joint. `measured` counts the bolts with a force, the inferred and the loose ones among them."""

    planned: PlanJoint
    index: int
    """Its position in the plan."""
    has_reading: bool
    measured: int
    inferred: int
    ineffective: int
    low: int
    high: int
    below_design: int
    """Its effective bolts that have less than the design force."""
    unmeasured: int
    ineffective_bolts: tuple[str, ...]
    mean_force_kN: float | None
    """The mean of its effective measured bolts."""
    total_force_kN: float
    design_force_kN: float
    load_kN: float
    pf: float
    pf_lower: float
    pf_upper: float
    pf_retightened: float
    retightening_suffices: bool
    measuring_gain: float
    decision: Decision | None
    """In codes, after the study's waivers."""
    remedies: list[Remedy] | None
    """The ways to settle it if it is undecided; None where they were not worked out."""

    @property
    def joint(self) -> str:
        """Its name."""
        return self.planned.name

    @property
    def verdict(self) -> Verdict | None:
        """None where the study has no target."""
        return self.decision.verdict if self.decision else None

    @property
    def reasons(self) -> list[str]:
        """The codes of what keeps it from passing."""
        return list(dict.fromkeys(each.code for each in self.decision.reasons)) if self.decision else []

    @property
    def retightening_gain(self) -> float:
        """By how much retightening would lower `pf`."""
        return max(self.pf - self.pf_retightened, 0.0)

    @cached_property
    def finding(self) -> str:
        """What was found beside sound bolts, in words."""
        from .report import finding

        return finding(self)

    @cached_property
    def action(self) -> str:
        """What to do about it, in words; empty for nothing."""
        from .report import action

        return action(self)


def joint_results(site: Site, assessment: SiteAssessment) -> list[JointResult]:
    """Worst first."""
    bolts, known, risk = site.bolts, site.model.joints, assessment.risk

    def count(rows: Any) -> Any:
        return np.bincount(bolts.checks.joint[rows], minlength=len(known))

    arrays = {
        "has_reading": known.has_reading,
        "measured": count(np.isfinite(bolts.force_kN)),
        "inferred": count(bolts.inferred),
        "ineffective": count(bolts.ineffective),
        "low": count(bolts.state == "low"),
        "high": count(bolts.state == "high"),
        "below_design": count(bolts.below_design),
        "unmeasured": known.unmeasured.astype(int),
        "mean_force_kN": known.effective_mean * site.design_kN,
        "total_force_kN": assessment.total_force * site.design_kN,
        "design_force_kN": site.design_kN,
        "load_kN": site.loads_kN,
        "pf": risk.pf,
        "pf_lower": risk.pf_lower,
        "pf_upper": risk.pf_upper,
        "pf_retightened": assessment.pf_retightened,
        "retightening_suffices": assessment.pf_retightened <= (site.keys.target_pf or 1.0),
        "measuring_gain": assessment.measuring_gain,
    }
    columns = {name: values.tolist() for name, values in arrays.items()}
    labels: dict[int, list[str]] = {}
    for row in np.flatnonzero(bolts.ineffective).tolist():
        labels.setdefault(int(bolts.checks.joint[row]), []).append(bolts.checks.bolt[row])
    results = []
    for index, planned in enumerate(site.plan.joints):
        own = {name: values[index] for name, values in columns.items()}
        own["mean_force_kN"] = own["mean_force_kN"] or None
        decision = None
        if assessment.decision is not None:
            decision = assessment.decision.joints[index].waiving(site.keys.waive)
        results.append(
            JointResult(
                planned=planned,
                index=index,
                ineffective_bolts=tuple(filter(None, labels.get(index, ()))),
                decision=decision,
                remedies=assessment.remedies.get(index),
                **own,
            )
        )
    return sorted(results, key=lambda each: (-each.pf, -each.pf_upper))
