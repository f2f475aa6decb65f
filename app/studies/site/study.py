"""The site study: from a plan and a survey to the joints that need going back to."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ....analysis.arrays import Array
from ....analysis.reliability.bounds import Estimate, FamilyCase
from ....analysis.reliability.site.assessment import SiteAssessment, assess_site
from ....analysis.reliability.site.groups import Grouping
from ....analysis.reliability.site.risk import any_slips, plain_pf
from ....analysis.verdicts import Decision
from ....daq.settings import validate
from ....daq.store.run import Run
from ....daq.tables.repeats import TWICE
from ...inputs.reading import Input
from ...surveying.checks import Exclusion
from ...surveying.criteria import limit_kN
from ...surveying.history import runs_of
from ...view import Banner, Section
from ...view.display import Display
from ...view.wording import Wording
from ..result import StudyResult
from .bolts import exclusions, site_groups
from .joints import JointResult, joint_results
from .keys import SiteKeys
from .reading import Site, read_site

_COUNTS = ("measured", "inferred", "ineffective", "low", "high", "unmeasured")
_FORCES = ("mean_force_kN", "total_force_kN", "design_force_kN", "load_kN")
_CHANCES = ("pf", "pf_lower", "pf_upper", "pf_retightened")
_OF_THE_SITE = ("keys", "plan", "bolts", "slip_coefficient", "today", "model", "reference_kN", "origins")
_PARTS = {name: f"site.{name}" for name in _OF_THE_SITE} | {"risk": "assessment.risk", "forecast": "site.outlook"}
"""The parts that a result also has as attributes of its own."""


@dataclass(frozen=True, eq=False, repr=False)
class SiteResult(StudyResult):
    """Every joint of a site, worst first. `pf` is the chance that any slips, and the verdict is that of the worst.

    With a forecast's date, the probabilities are those of that date.
    """

    site: Site
    assessment: SiteAssessment
    joints: list[JointResult]

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name in _PARTS:
                return attrgetter(_PARTS[name])(self)
            return super().__getattr__(name)

    @property
    def inputs(self) -> list[Input]:
        """The random inputs beside the forces."""
        return self.site.inputs

    @property
    def estimate(self) -> Estimate:
        """The chance that any joint slips."""
        risk = self.assessment.risk
        return Estimate((FamilyCase((), risk.any_pf, float(risk.any_lower), float(risk.any_upper)),))

    @property
    def judged(self) -> Decision | None:
        """The site's decision, in codes."""
        if self.assessment.decision is None:
            return None
        return self.assessment.decision.site.adding(assumptions=self.site.assumptions)

    @property
    def simulated(self) -> bool:
        """Whether any input came from a simulator."""
        return any(each.simulated for each in self.site.origins) or any(each.simulated for each in self.inputs)

    @cached_property
    def runs(self) -> list[Run]:
        """The sittings of the latest survey."""
        return runs_of(self.site.bolts.checks.table)

    @cached_property
    def groups(self) -> list[Grouping]:
        """The statistics by method, position and lot."""
        return site_groups(self.site.bolts, self.site.plan, self.site.reference_kN)

    @cached_property
    def exclusions(self) -> list[Exclusion]:
        """Every reading that is not in the fit."""
        return exclusions(self.site.bolts, self.site.plan)

    @cached_property
    def revisit(self) -> list[JointResult]:
        """The joints that need going back to: those that fail, then the others worst first, then the unvisited."""

        def urgency(joint: JointResult) -> tuple[int, bool, int]:
            rank = ("fail", "undecided", "pass", None).index(joint.verdict)
            if joint.has_reading:
                return rank, False, 0
            return rank, True, joint.index  # in walking order

        return sorted((each for each in self.joints if each.action), key=urgency)

    @property
    def to_retighten(self) -> list[JointResult]:
        """The joints that were found to fail. One that fails unseen is measured first."""
        return [each for each in self.joints if each.verdict == "fail" and each.unmeasured < each.planned.bolts]

    @property
    def measure_next(self) -> JointResult | None:
        """The joint whose unmeasured bolts leave the most doubt. One with no reading comes first."""
        unseen = [each for each in self.joints if each.unmeasured and not each.has_reading and each.verdict != "pass"]
        helped = [each for each in self.joints if any("bolts" in way for way in each.remedies or ())]
        open_ones = [each for each in self.joints if each.unmeasured and each.verdict in ("pass", None)]
        return max(unseen or helped or open_ones, key=lambda each: each.measuring_gain, default=None)

    @property
    def pf_retightened(self) -> float:
        """The chance that any joint slips, once those that were found to fail are retightened."""
        pf = self.assessment.risk.pf.copy()
        for each in self.to_retighten:
            pf[each.index] -= each.retightening_gain
        return any_slips(pf)

    @cached_property
    def pf_today(self) -> Array:
        """Each joint's `pf` at the latest survey, in the order of the plan."""
        if self.site.date is None:
            return self.assessment.risk.pf
        return plain_pf(self.site.today)

    @property
    def progress(self) -> dict[str, int]:
        """How much of the plan is done. Bolts beyond a joint's sample do not make up for another joint's."""
        checked = [min(each.planned.bolts - each.unmeasured, each.planned.sample) for each in self.joints]
        return {
            "joints": len(self.joints),
            "joints_measured": sum(each.has_reading for each in self.joints),
            "bolts_planned": sum(each.planned.sample for each in self.joints),
            "bolts_done": sum(checked),
        }

    @property
    def fit(self) -> dict[str, Any]:
        """The site's REML fit, in kN."""
        fit, scale = self.site.model.forces, self.site.reference_kN
        between, within = float(fit.best.between_sd) * scale, float(fit.best.within_sd) * scale
        figures = {"n": fit.n, "joints": fit.joints, "design_force_kN": scale, "mean_kN": float(fit.best.mean) * scale}
        scatter: dict[str, float | None] = dict.fromkeys(("between_sd_kN", "within_sd_kN", "correlation"))
        if fit.lacks in (None, "joints"):
            scatter["within_sd_kN"] = within
        if fit.lacks is None:
            scatter["between_sd_kN"] = between
            if between + within:
                scatter["correlation"] = between**2 / (between**2 + within**2)
        return figures | scatter

    def joint_rows(self) -> list[dict[str, Any]]:
        """A record for each joint, worst first."""
        rows = []
        for each in self.joints:
            row = {"joint": each.joint}
            row |= {name: getattr(each.planned, name) for name in ("bolts", "position", "method", "lot")}
            names = (*_COUNTS, *_FORCES, *_CHANCES, "verdict", "action", "retightening_gain")
            row |= {name: getattr(each, name) for name in (*names, "finding", "below_design", "reasons", "remedies")}
            if self.site.date is not None:
                row["pf_today"] = self.pf_today[each.index].item()
            rows.append(row)
        return rows

    def table_rows(self) -> list[dict[str, Any]]:
        """The joints, worst first. A sheet has no lists, and `action` says what the remedies are."""
        rows = self.joint_rows()
        for row in rows:
            row["reasons"] = ", ".join(row["reasons"])
            del row["remedies"]
        return rows

    def write_table(self, path: Path) -> None:
        """The same as `save`."""
        self.save(path)

    def to_json(self) -> dict[str, Any]:
        """What `assess --json` prints."""
        from .report_bolts import repairs
        from .report_details import method_notes

        site, next_joint, notes = self.site, self.measure_next, method_notes(self)
        forecast = None
        if site.outlook is not None:
            forecast = site.outlook.to_json(site.reference_kN) | {"pf_today": any_slips(self.pf_today)}
        faults = {
            name: {**asdict(count), "largest_share": count.largest_share}
            for name, count in vars(site.model.faults).items()
        }
        return {
            "kind": "site",
            "name": site.keys.name,
            **({"verdict": self.verdict} if self.verdict else {}),
            "target_pf": site.keys.target_pf,
            **{name: getattr(self, name) for name in ("pf", "pf_upper", "pf_lower", "pf_retightened", "progress")},
            "retighten": [each.joint for each in self.to_retighten],
            "repairs": [each._asdict() for each in repairs(self)],
            "measure_next": next_joint and next_joint.joint,
            "fit": self.fit,
            "faults": faults,
            "uncertainty": site.model.uncertainty,
            "joints": self.joint_rows(),
            "groups": {
                each.by: {"p_value": each.p_value, "rows": list(map(asdict, each.groups))} for each in self.groups
            },
            "forecast": forecast,
            "inputs": {each.quantity: each.to_json() for each in self.inputs},
            "k_measured_on_site": site.bolts.k and site.bolts.k.on_site,
            "exclusions": [vars(each) for each in self.exclusions if each.kind != TWICE],
            "clashes": [vars(each) for each in self.exclusions if each.kind == TWICE],
            "method": notes,
            "assumptions": notes,  # where there is a verdict, its own assumptions take this place
        }

    def words(self) -> Wording:
        """The templates for the site's codes."""
        from .report import WORDS

        return WORDS

    def remarks(self) -> Sequence[str]:
        """What is worth knowing, and does not bear on the verdict."""
        from .report import remarks

        return remarks(self)

    def headlines(self) -> list[Banner]:
        """The verdict, with how much of the plan is done."""
        from .report import headlines

        return headlines(self)

    def first_section(self) -> Section:
        """The verdict and the joints to revisit."""
        from .report import summary

        return summary(self)

    def sections(self) -> Sequence[Section]:
        """The site report: the verdict and the joints to revisit first."""
        return self._sections

    @cached_property
    def _sections(self) -> Sequence[Section]:
        from .report_details import details

        return [self.first_section(), *details(self)]


def assess(data: dict[str, Any], path: Path) -> SiteResult:
    """Assess every joint of a site's plan."""
    keys = validate(SiteKeys, data, path)
    site = read_site(keys, path)
    retighten_to = np.array([limit_kN(keys.retighten_to, each) / each for each in site.design_kN.tolist()])
    renewed_decades = site.outlook.forecast.renewed_decades if site.outlook else 0.0
    assessment = assess_site(site.model, site.circumstances, keys.target_pf, retighten_to, renewed_decades)
    return SiteResult(site, assessment, joint_results(site, assessment), waivers=keys.waive, display=Display.of(keys))
