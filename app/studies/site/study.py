"""The site study: from a plan and a survey to the joints that need going back to."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....analysis.reliability.bounds import verdict
from ....analysis.reliability.site.advice import measuring_gain, retightened_pf
from ....analysis.reliability.site.risk import SiteModel, SiteRisk, site_risk
from ....analysis.reliability.site.scatter import fit_site
from ....analysis.reliability.site.totals import Joints, total_force
from ....analysis.reliability.slip.nishimura import allowable_load_kN
from ....analysis.reliability.variables import Variable
from ....daq.errors import InputError
from ....daq.settings import validate
from ...inputs.reading import read_input
from ...surveying.criteria import Criteria, joint_criteria, limit_kN, unchecked_warnings
from ...surveying.plan import Plan, PlanJoint, read_plan
from ...surveying.statuses import LOOSE
from ...view import Verdict
from .bolts import SiteBolts, exclusions, site_bolts, usual_bolt
from .doubts import doubts
from .forecast import forecast
from .groups import site_groups
from .keys import SiteKeys
from .result import JointResult, SiteResult


def assess(data: dict[str, Any], path: Path) -> SiteResult:
    """Assess every joint of a site's plan."""
    keys = validate(SiteKeys, data, path)
    if len(keys.plan.data) > 1:
        raise InputError(f"{path}, plan: a site has one plan. Give one path.")
    plan = read_plan(keys.plan.paths(path.parent)[0], keys.plan.read_options())
    slip_coefficient = read_input(keys.slip_coefficient, "slip_coefficient", path)
    checks = keys.axial_force.checks(plan, path.parent)
    bolt = keys.bolt.to_bolt(path) if keys.bolt else usual_bolt(checks.table, path)
    criteria = joint_criteria(plan, bolt, keys.design.axial_force, keys.limits, f"[design] axial_force in {path.name}")
    bolts = site_bolts(checks, plan, criteria, keys.torque_coefficient, path)
    loads_kN, surfaces = np.array([_loading(*each, keys, path) for each in zip(plan.joints, criteria, strict=True)]).T
    design_kN = np.array([each.design_force_kN for each in criteria])

    today = _model(plan, bolts, loads_kN / surfaces / design_kN, slip_coefficient.variable, path)
    ahead = forecast(keys.forecast, keys.axial_force, bolts, plan, criteria, path) if keys.forecast else None
    model = replace(today, joints=ahead.applied(today.joints), loss=ahead.loss.fit) if ahead and ahead.date else today
    risk = site_risk(model)
    targets = np.array([limit_kN(keys.retighten_to, each) for each in design_kN.tolist()]) / design_kN
    figures = {
        "load_kN": loads_kN,
        "design_force_kN": design_kN,
        "total_force_kN": total_force(model.joints, model.best())[0] * design_kN,
        "pf_retightened": retightened_pf(model, targets, ahead.renewed_decades if ahead else 0.0),
        "measuring_gain": measuring_gain(model, risk),
    }
    joints = _joint_results(plan, bolts, model, risk, figures, keys.target_pf)
    reference_kN = Counter(design_kN.tolist()).most_common(1)[0][0]
    groups = site_groups(bolts, plan, reference_kN)
    warnings = [*plan.warnings, *checks.warnings, *slip_coefficient.warnings, *unchecked_warnings(criteria)]
    warnings += doubts(model, bolts)
    warnings += [*(each.warning for each in groups if each.warning), *(ahead.warnings if ahead else ())]
    return SiteResult(
        keys=keys,
        plan=plan,
        bolts=bolts,
        slip_coefficient=slip_coefficient,
        today=today,
        model=model,
        risk=risk,
        joints=joints,
        reference_kN=reference_kN,
        groups=groups,
        forecast=ahead,
        exclusions=exclusions(bolts, plan),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _loading(joint: PlanJoint, criteria: Criteria, keys: SiteKeys, path: Path) -> tuple[float, int]:
    """A joint's load in kN, and its faying surfaces."""
    if (surfaces := joint.faying_surfaces or keys.faying_surfaces) is None:
        raise InputError(f"{path}, faying_surfaces: this key is missing. Add it: 2 for a double-cover joint.")
    if load_kN := joint.load_kN or (keys.load and keys.load.value):
        return load_kN, surfaces
    design = keys.design
    if design.slip_coefficient is None or design.safety_factor is None:
        raise InputError(
            f'{path}: the load of "{joint.name}" is not known. Give it in the plan, in a column "load (kN)"; or add '
            "[design] with slip_coefficient and safety_factor, for the allowable load."
        )
    force_kN = criteria.design_force_kN
    return allowable_load_kN(joint.bolts, surfaces, design.slip_coefficient, force_kN, design.safety_factor), surfaces


def _model(
    plan: Plan, bolts: SiteBolts, needed: NDArray[np.float64], slip_coefficient: Variable, path: Path
) -> SiteModel:
    effective, joint = bolts.effective, bolts.checks.joint
    if not effective.any():
        loose = int((bolts.ineffective & np.isfinite(bolts.force_kN)).sum())
        if loose:
            cure = f"Under the limit of an effective bolt are {loose}: check their unit and the design force."
        elif any(each.kind == "not in the plan" for each in bolts.checks.left_out):
            cure = f"Check that the readings name their joints as {plan.origin.name} does."
        else:
            cure = 'Measure more; or, if the forces are in a column that boltrig does not know, add column = "NAME".'
        raise InputError(f"{path}, axial_force: {bolts.checks.table.name} has no effective bolt's force. {cure}")
    checked = effective | bolts.ineffective
    joints = Joints.of(
        np.array([each.bolts for each in plan.joints], dtype=float),
        needed,
        joint[checked],
        np.where(bolts.checks.status == LOOSE, 0.0, bolts.share)[checked],
        ineffective=bolts.ineffective[checked],
        inferred=bolts.inferred[checked],
    )
    fit = fit_site(bolts.share[effective], joint[effective])
    return SiteModel(joints, fit, slip_coefficient, bolts.k.input.variable if bolts.k else None)


def _joint_results(
    plan: Plan, bolts: SiteBolts, model: SiteModel, risk: SiteRisk, figures: dict[str, Any], target_pf: float | None
) -> list[JointResult]:
    """Worst first."""
    known, joint = model.joints, bolts.checks.joint

    def count(rows: NDArray[np.bool_]) -> Any:
        return np.bincount(joint[rows], minlength=len(known)).tolist()

    # A joint rests on K through its own bolts, and through the site's fit for those that were not measured.
    rests_on_k = (known.inferred > 0) | ((known.unmeasured > 0) & known.inferred.any())
    barred = rests_on_k & (bolts.k is not None and not bolts.k.on_site)
    columns = {
        "measured": count(np.isfinite(bolts.force_kN)),
        "inferred": count(bolts.inferred),
        "ineffective": count(bolts.ineffective),
        "low": count(bolts.state == "low"),
        "high": count(bolts.state == "high"),
        "unmeasured": known.unmeasured.astype(int).tolist(),
        "mean_force_kN": [mean or None for mean in (known.effective_mean * figures["design_force_kN"]).tolist()],
        **{name: getattr(risk, name).tolist() for name in ("pf", "pf_lower", "pf_upper")},
        **{name: values.tolist() for name, values in figures.items()},
    }
    results = []
    for index, planned in enumerate(plan.joints):
        own = {name: values[index] for name, values in columns.items()}
        judged = None if target_pf is None else verdict(own["pf"], own["pf_lower"], own["pf_upper"], target_pf)
        held_back = bool(barred[index]) and judged == "pass"
        final: Verdict | None = "undecided" if held_back else judged
        joint_result = JointResult(planned, index, **own, verdict=final)
        results.append(replace(joint_result, action=_action(joint_result, model, target_pf, held_back=held_back)))
    return sorted(results, key=lambda each: (-each.pf, -each.pf_upper))


def _action(joint: JointResult, model: SiteModel, target_pf: float | None, *, held_back: bool) -> str:
    """What to do about a joint. It is `held_back` if it would pass, but for a K from another site."""
    steps = ["make good the ineffective bolts"] if joint.ineffective else []
    if target_pf is not None and joint.verdict == "fail":
        steps.append("retighten" if joint.pf_retightened <= target_pf else "retightening is not enough")
    elif held_back:
        steps.append("measure K on site")
    elif joint.verdict == "undecided":
        ways = {
            "measure more bolts": joint.unmeasured,
            "test more slip specimens": model.slip_coefficient.n,
            "measure K on more bolts": model.k and model.k.n,
            "survey again later": model.loss and not joint.unmeasured,
            "retighten": joint.pf > joint.pf_retightened and not joint.unmeasured,
        }
        steps.append(", or ".join(way for way, helps in ways.items() if helps))
    return "; ".join(steps)
