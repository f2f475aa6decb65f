"""The result of a site study."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ....analysis.reliability.site.risk import SiteModel, SiteRisk, any_slips, plain_pf
from ....daq.tables.repeats import TWICE
from ....daq.tables.table import Origin
from ...inputs.reading import Input
from ...result import BaseResult
from ...surveying.checks import Exclusion
from ...surveying.plan import Plan, PlanJoint
from ...view import Section, Verdict, worst_verdict
from .bolts import SiteBolts
from .forecast import Forecast
from .groups import Grouping
from .keys import SiteKeys

_NOT_LISTED = ("planned", "index", "measuring_gain")


@dataclass(frozen=True)
class JointResult:
    """One joint. `measured` counts the bolts with a force, the inferred and the loose ones among them."""

    planned: PlanJoint
    index: int
    """Its position in the plan."""
    measured: int
    inferred: int
    ineffective: int
    low: int
    high: int
    unmeasured: int
    mean_force_kN: float | None
    """The mean of its effective measured bolts."""
    total_force_kN: float
    design_force_kN: float
    load_kN: float
    pf: float
    pf_lower: float
    pf_upper: float
    pf_retightened: float
    measuring_gain: float
    verdict: Verdict | None
    action: str = ""
    """What to do about it; empty for nothing."""

    @property
    def joint(self) -> str:
        """Its name."""
        return self.planned.name

    @property
    def retightening_gain(self) -> float:
        """By how much retightening would lower `pf`."""
        return max(self.pf - self.pf_retightened, 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class SiteResult(BaseResult):
    """Every joint of a site, worst first. With a forecast's date, the probabilities are those of that date."""

    keys: SiteKeys
    plan: Plan
    bolts: SiteBolts
    slip_coefficient: Input
    today: SiteModel
    model: SiteModel
    risk: SiteRisk
    joints: list[JointResult]
    reference_kN: float
    """The commonest design force. The site's statistics are scaled to it."""
    groups: list[Grouping]
    forecast: Forecast | None
    exclusions: list[Exclusion]
    warnings: tuple[str, ...]

    @property
    def pf(self) -> float:
        """The chance that any joint slips."""
        return self.risk.any_pf

    @property
    def pf_upper(self) -> float:
        """Its upper 95 % bound."""
        return float(self.risk.any_upper)

    @property
    def pf_lower(self) -> float:
        """Its lower 95 % bound."""
        return float(self.risk.any_lower)

    @property
    def verdict(self) -> Verdict | None:
        """That of the worst joint, since `target_pf` is for one joint."""
        return worst_verdict(each.verdict for each in self.joints)

    @property
    def inputs(self) -> list[Input]:
        """The random inputs beside the forces."""
        return [self.slip_coefficient, *([self.bolts.k.input] if self.bolts.k else [])]

    @property
    def origins(self) -> list[Origin]:
        """The plan, and the files of every survey."""
        return [self.plan.origin, *self.bolts.checks.table.origins, *(self.forecast.origins if self.forecast else ())]

    @property
    def simulated(self) -> bool:
        """Whether any input came from a simulator."""
        return any(each.simulated for each in self.origins) or any(each.simulated for each in self.inputs)

    @property
    def revisit(self) -> list[JointResult]:
        """The joints that need going back to, those that fail first."""
        found = [each for each in self.joints if each.action]
        return sorted(found, key=lambda each: ("fail", "undecided", "pass", None).index(each.verdict))

    @property
    def measure_next(self) -> JointResult | None:
        """The joint whose unmeasured bolts leave the most doubt, of those that have not already failed."""
        open_ones = [each for each in self.joints if each.unmeasured and each.verdict != "fail"]
        return max(open_ones, key=lambda each: (each.verdict == "undecided", each.measuring_gain), default=None)

    @property
    def pf_retightened(self) -> float:
        """The chance that any joint slips, once those that fail are retightened."""
        return any_slips(np.array([j.pf - j.retightening_gain * (j.verdict == "fail") for j in self.joints]))

    @cached_property
    def pf_today(self) -> Any:
        """Each joint's `pf` at the latest survey, in the order of the plan."""
        return self.risk.pf if self.model is self.today else plain_pf(self.today)

    @property
    def fit(self) -> dict[str, Any]:
        """The site's REML fit, in kN."""
        fit = self.model.forces
        between, within = (float(sd) * self.reference_kN for sd in (fit.best.between_sd, fit.best.within_sd))
        return {
            "n": fit.n,
            "joints": fit.joints,
            "design_force_kN": self.reference_kN,
            "mean_kN": float(fit.best.mean) * self.reference_kN,
            "between_sd_kN": None if fit.lacks else between,
            "within_sd_kN": None if fit.lacks in ("bolts", "repeats") else within,
            "correlation": None if fit.lacks or not between + within else between**2 / (between**2 + within**2),
        }

    def joint_rows(self) -> list[dict[str, Any]]:
        """A flat record for each joint, worst first."""
        rows = []
        for each in self.joints:
            figures = {name: value for name, value in vars(each).items() if name not in _NOT_LISTED}
            labels = {name: getattr(each.planned, name) for name in ("bolts", "position", "method", "lot")}
            today = {} if self.model is self.today else {"pf_today": float(self.pf_today[each.index])}
            figures["retightening_gain"] = each.retightening_gain
            rows.append({"joint": each.joint, **labels, **figures, **today})
        return rows

    def to_json(self) -> dict[str, Any]:
        """What `assess --json` prints."""
        from .sections import assumptions

        k, ahead, target = self.bolts.k, self.forecast, self.measure_next
        return {
            "kind": "site",
            "name": self.keys.name,
            **({} if self.verdict is None else {"verdict": self.verdict}),
            "target_pf": self.keys.target_pf,
            **{name: getattr(self, name) for name in ("pf", "pf_upper", "pf_lower", "pf_retightened")},
            "retighten": [each.joint for each in self.joints if each.verdict == "fail"],
            "measure_next": target and target.joint,
            "fit": self.fit,
            "joints": self.joint_rows(),
            "groups": {
                each.by: {"p_value": each.p_value, "rows": list(map(asdict, each.groups))} for each in self.groups
            },
            "forecast": ahead and ahead.to_json(self.reference_kN) | {"pf_today": any_slips(self.pf_today)},
            "inputs": {each.quantity: each.to_json() for each in self.inputs},
            "k_measured_on_site": k and bool(k.on_site),
            "exclusions": [vars(each) for each in self.exclusions if each.kind != TWICE],
            "clashes": [vars(each) for each in self.exclusions if each.kind == TWICE],
            "assumptions": assumptions(self),
        }

    def sections(self) -> Sequence[Section]:
        """The site report: the verdict and the joints to revisit first."""
        from .sections import site_sections

        return site_sections(self)

    def table_rows(self) -> list[dict[str, Any]]:
        """The joints, worst first."""
        return self.joint_rows()

    def write_table(self, path: Path) -> None:
        """The same as `save`."""
        self.save(path)
