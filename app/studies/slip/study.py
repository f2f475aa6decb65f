"""`kind = "slip"`: how likely a friction joint is to slip, how sure that is, and what would mend it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ....analysis.reliability.slip.advice import Finding
from ....analysis.reliability.slip.assessment import SlipAnalysis
from ....analysis.reliability.slip.code_check import CodeLoads, CodeOptions, DesignValues, code_loads
from ....analysis.reliability.slip.joint import Joint
from ....analysis.reliability.slip.model import SlipModel
from ....analysis.reliability.slip.planning import Plan
from ....analysis.reliability.variables import Variable
from ....daq.settings import validate
from ...inputs.reading import Input, read_input
from ...view import Banner, Section
from ...view.wording import Wording
from ..result import StudyResult, estimate_json, other_bolts, shared_fields
from . import report
from .codes import code_notes
from .details import detail_sections
from .keys import SlipKeys


class _Rows(list[dict[str, Any]]):
    """A JSON key's rows, under a name that programs also call as a method."""

    def __call__(self) -> list[dict[str, Any]]:
        return list(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SlipAssessment(SlipAnalysis, StudyResult):
    """The result of a slip study: the figures of `SlipAnalysis`, with the inputs that they came from."""

    name: str
    inputs: tuple[Input, Input, Input]
    """The bolt force, the slip coefficient and the load."""

    @cached_property
    def codes(self) -> CodeLoads:
        """The loads that the design rules allow, with `notes` on where their values came from."""
        codes = code_loads(self.model, self.design, self.bolt, self.code_options)
        return replace(codes, notes=tuple(code_notes(self, codes)))

    @property
    def held_back(self) -> bool:
        """Whether a reason other than the figures stands: the inputs' count too, and a waived one does not."""
        return any(reason.code not in ("above_target", "too_few_data") for reason in self.reasons)

    @property
    def ineffective_table(self) -> _Rows:
        """Nishimura's Table 3 for these inputs."""
        return _Rows(map(asdict, self.nishimura_table))

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            "kind": "slip",
            "name": self.name,
            "verdict": self.verdict,
            "target_pf": self.target_pf,
            **estimate_json(self.estimate, self.inputs),
            "beta": self.beta,
            "pf_normal_approximation": self.pf_normal_approximation,
            **asdict(self.model.joint),
            "load_kN": self.load_kN,
            "mean_slip_load_kN": self.mean_slip_load_kN,
            "correlation": self.scatter.correlation,
            "correlation_interval": self.correlation_interval,
            "overtightening": self.overtightening,
            "safety_factor": self.safety_factor,
            "allowed_ineffective_bolts": self.allowed_ineffective_bolts,
            "passes_if_all_effective": self.passes_if_all_effective,
            "allowed_load_kN": self.allowed_load_kN,
            "safe_load_kN": self.safe_load_kN,
            "required_bolts": self.required_bolts,
            "required_axial_force_kN": self.required_axial_force_kN,
            "required_overtightening": self.required_overtightening,
            "required_safety_factor": self.needed(self.safety_factor),
            "influences": [asdict(each) for each in self.influences],
            "sensitivity_ratio": self.sensitivity_ratio,
            "more_tests": _plan_json(self.leanest_plan),
            "test_plans": [_plan_json(plan) for plan in self.plans],
            "why_undecided": self.cause and _finding_json(self.cause, report.cause_sentence(self.cause)),
            "ways_to_pass": [_finding_json(each, report.advice_sentence(each)) for each in self.advice],
            "code_check": [
                {**asdict(each), "ratio": each.ratio, "satisfied": each.satisfied} for each in self.code_checks
            ],
            "design_loads": [{**asdict(load), "pf": pf} for load, pf in self.codes.loads],
            "ineffective_table": list(self.ineffective_table),
            "inputs": {each.quantity: each.to_json() for each in self.inputs},
        }

    def table_rows(self) -> list[dict[str, Any]]:
        """One row, so that the frames of several joints can be stacked: the verdict, what it rests on, the figures."""
        (figures,) = super().table_rows()
        codes = {
            "reasons": " ".join(each.code for each in self.reasons),
            "assumptions": " ".join(each.code for each in self.assumptions),
        }
        row = {**figures, **codes}
        # These are tables where they apply, and would be a column only where they do not.
        for key in ("correlation_interval", "more_tests", "why_undecided"):
            row.pop(key, None)
        for each in self.inputs:
            variable, unit = each.variable, f"_{each.unit}" if each.unit else ""
            row[f"{each.quantity}_n"] = variable.n
            row[f"{each.quantity}_mean{unit}"] = variable.mean
            row[f"{each.quantity}_cov"] = variable.cov
        return [row]

    def words(self) -> Wording:
        """The templates for the reasons and assumptions."""
        return report.WORDS

    def remarks(self) -> Sequence[str]:
        """The study's own warnings."""
        return report.remarks(self)

    def headlines(self) -> list[Banner]:
        """The verdict with its reasons and assumptions, if there is one."""
        return report.headlines(self)

    def sections(self) -> list[Section]:
        """The result for people: the answer, and then the figures behind it."""
        return [report.answer(self), *detail_sections(self)]


def assess(data: dict[str, Any], path: Path) -> SlipAssessment:
    """Runs a slip study. `path` names it in errors, and the paths in it are relative to that file."""
    keys = validate(SlipKeys, data, path)
    joint = Joint(keys.bolts, keys.faying_surfaces, keys.ineffective_bolts)
    bolt = keys.bolt.to_bolt(path) if keys.bolt else None
    design = DesignValues(**dict(keys.design)) if keys.design else None
    force = read_input(keys.axial_force, "axial_force", path, correlated=True)
    slip = read_input(keys.slip_coefficient, "slip_coefficient", path)
    if keys.load is None and design is not None:
        allowable_kN = design.allowable_load_kN(joint.bolts, joint.faying_surfaces)
        load = Input("load", Variable.fixed(allowable_kN), report.FROM_DESIGN)
    else:
        load = read_input(keys.load, "load", path)
    result = SlipAssessment(
        **shared_fields(keys, path.name if path.suffix else ""),
        inputs=(force, slip, load),
        model=SlipModel(joint, force.variable, slip.variable, load.variable),
        target_pf=keys.target_pf,
        design=design,
        bolt=bolt,
        code_options=CodeOptions(**dict(keys.codes)),
        doubts=other_bolts([force], [bolt]) if bolt and bolt.thread else (),
    )
    result.estimate  # noqa: B018  Inputs that cannot be calculated with are refused here, where the file is known.
    return result


def _finding_json(finding: Finding, sentence: str) -> dict[str, Any]:
    return {"code": finding.code, "sentence": sentence, **finding.facts}


def _plan_json(plan: Plan | None) -> dict[str, Any] | None:
    if plan is None:
        return None
    return {**asdict(plan), "chance_settled": plan.chance_settled}
