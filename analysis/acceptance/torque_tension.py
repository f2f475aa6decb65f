"""Lots of bolts under ISO 16047, EN 14399 and JIS B 1186, and the pre-installation check of the RCSC."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..bolts import Bolt, torque_from_force
from ..errors import AnalysisError
from ..verdicts import Verdict
from .rules import (
    Figure,
    Judgement,
    Limit,
    Limits,
    Lot,
    Remark,
    Rule,
    check,
    check_count,
    check_each,
    mean_and_sd,
    share,
    valid,
    weakest,
)

_FRICTIONS = {
    "torque_coefficient": "K",
    "friction": "total friction",
    "thread_friction": "thread friction",
    "bearing_friction": "bearing friction",
}


def iso_16047(lot: Lot, limits: Limits) -> Judgement:
    """A test method: it sets the conditions of the test, and leaves the limits on friction to buyer and seller."""
    lot = lot.first_tests()
    diameter = lot.bolt.diameter_mm if lot.bolt else np.nan
    speed = limits["speed_small" if limits["small_size"].holds(diameter) else "speed_large"]
    rules = [
        check_count(limits["specimens"], lot["torque_coefficient"]),
        check(limits["diameter"], diameter, missed="out_of_scope"),
        check_each(limits["temperature"], lot["temperature_degC"], optional=True),
        check_each(speed, lot["speed_rpm"], optional=True),
        check_each(limits["accuracy"], lot["force_uncertainty_percent"], optional=True),
    ]
    figures = []
    for name, label in _FRICTIONS.items():
        rules.append(check_each(limits[name], lot[name], optional=not limits[name].is_bounded))
        mean, sd = mean_and_sd(lot[name])
        figures += [Figure(f"{name}_mean", f"Mean {label}", mean), Figure(f"{name}_sd", f"Sd of {label}", sd)]
    if all(rule.verdict is None for rule in rules[-len(_FRICTIONS) :]):
        return Judgement(rules, figures, notes=[Remark("no_friction_limit")])
    return Judgement(rules, figures)


def en_14399(lot: Lot, limits: Limits) -> Judgement:
    """The k-classes K1 and K2. Neither implies the other."""
    lot = lot.first_tests()
    k = lot["torque_coefficient"]
    count = check_count(limits["specimens"], k)
    enough = count.verdict == "pass"
    mean, sd = mean_and_sd(k)
    rules = [
        count,
        _strength(lot, limits["strength"]),
        check_each(limits["k1_each"], k, "K1"),
        check(limits["k2_mean"], mean, "K2", enough=enough),
        check(limits["k2_variation"], share(sd, mean), "K2", enough=enough),
    ]
    figures = [Figure("k_mean", "Mean k (km)", mean), Figure("k_variation", "Variation of k (Vk)", share(sd, mean))]
    if lot.bolt and (preload := lot.bolt.design_tension):
        torque = torque_from_force(lot.bolt, preload.force_kN, mean)
        figures.append(Figure("reference_torque_Nm", "Reference torque km·d·Fp,C", torque, "N·m"))
    return Judgement(rules, figures, notes=[Remark("strength_not_judged")] if rules[1].verdict is None else [])


def _strength(lot: Lot, limit: Limit) -> Rule:
    """A low peak fails an assembly only if it was tightened until its force fell."""
    if lot.bolt is None or lot.bolt.grade is None or lot.bolt.thread is None:
        verdict: Verdict | None = "undecided" if lot.has("ultimate_force_kN") else None
        return Rule(limit, (), verdict, remark=Remark("needs_grade"))
    nominal_kN = lot.bolt.grade.nominal_tensile_strength_MPa * lot.bolt.thread.tabulated_area_mm2 / 1000
    shares = np.fmax(lot["peak_force_kN"], lot["ultimate_force_kN"]) / nominal_kN
    shown = np.where((shares >= (limit.min or 0)) | ~np.isnan(lot["ultimate_force_kN"]), shares, np.nan)
    rule = check_each(limit, shown)
    return replace(rule, verdict=None, remark=Remark("stopped_early")) if rule.verdict == "undecided" else rule


def jis_b1186(lot: Lot, limits: Limits) -> Judgement:
    """The torque coefficient classes A and B."""
    k = lot.first_tests()["torque_coefficient"]
    count = check_count(limits["specimens"], k)
    mean, sd = mean_and_sd(k)
    rules = [count]
    for name in "AB":
        rules.append(check(limits[f"{name.lower()}_mean"], mean, name, enough=count.verdict == "pass"))
        rules.append(check(limits[f"{name.lower()}_sd"], sd, name, enough=count.verdict == "pass"))
    return Judgement(rules, [Figure("k_mean", "Mean k", mean), Figure("k_sd", "Sd of k", sd)])


def jis_site(lot: Lot, limits: Limits, structure: str) -> Judgement:
    """The site check of five sets for a building or a bridge. If they fail, the mean of ten more is judged."""
    lot = lot.first_tests()
    bolt = _bolt(lot, "The site check")
    key = f"{structure}_{bolt.size}"
    if key not in limits or (bolt.grade and bolt.grade.name not in ("S10T", "F10T")):
        sizes = [name.split("_")[1] for name in limits if name.startswith(f"{structure}_") and name.count("_") == 1]
        raise AnalysisError(
            f"The site check for a {structure} covers S10T and F10T in {', '.join(sizes)}, and not {bolt.name}."
        )
    forces, temperatures = valid(_final_forces(lot)), lot["temperature_degC"]
    count = check_count(limits["site_specimens"], _final_forces(lot))
    sets, more = int(limits["site_specimens"].min or 1), int(limits["retest_specimens"].constant)
    is_mild = {limits["mild_temperature"].holds(each) for each in valid(temperatures).tolist()}

    def judged(values: Array) -> Rule:
        mean = mean_and_sd(values)[0]
        mild, wide = (check(limits[name], mean, enough=count.verdict == "pass") for name in (key, f"{key}_wide"))
        if is_mild == {False}:
            return wide
        if is_mild != {True} and mild.verdict == "fail" and wide.verdict == "pass":
            cause = "mixed_temperatures" if is_mild else "unknown_temperature"
            return replace(mild, verdict="undecided", remark=Remark(cause))
        return mild

    rules = [count, check_each(limits["site_temperature"], temperatures, optional=True)]
    opening, final = judged(forces[:sets]), judged(forces)
    if opening.verdict == "fail" and len(forces) >= sets + more:
        rules.append(replace(opening, verdict=None, remark=Remark("retest_counts", {"sets": sets})))
        final = judged(forces[sets:])
    elif opening.verdict == "fail":
        # Sets that are added one by one until the mean comes right are no retest.
        remark = Remark("retest_needed", {"sets": sets, "more": sets + more - len(forces)})
        final = replace(final, verdict="fail" if final.verdict == "fail" else "undecided", remark=remark)
    figures = [Figure("mean_force_kN", "Mean bolt force", final.values[0] if final.values else np.nan, "kN")]
    return Judgement([*rules, final], figures, [limits["retest_specimens"], limits["mild_temperature"]])


def rcsc_required_kN(bolt: Bolt, limits: Limits) -> float:
    """The force that each assembly must show: a margin over the minimum pretension, rounded as the tables round it."""
    pretension = bolt.design_tension if bolt.grade and bolt.grade.name.startswith(("A325", "A490")) else None
    if pretension is None:
        raise AnalysisError(
            f"There is no minimum pretension for {bolt.name}. Give a structural size (`bolt`) such as "
            '"3/4-10 UNC", and an ASTM `grade` such as A325.'
        )
    required, step = limits["margin"].constant * pretension.force_kN, _rounding(bolt, limits)
    return float(np.floor(required / step.constant + 0.5) * step.constant) if step.constant else required


def _rounding(bolt: Bolt, limits: Limits) -> Limit:
    return limits["rounding_metric" if bolt.known_thread().form == "metric" else "rounding_inch"]


def rcsc(lot: Lot, limits: Limits) -> Judgement:
    """Pre-installation verification: each assembly must reach the required force, each time that it is tested."""
    bolt = _bolt(lot, "The pre-installation check")
    required = rcsc_required_kN(bolt, limits)
    constants = [limits["margin"], _rounding(bolt, limits)]
    each = limits["each"]
    if each.min is None:
        each = replace(each, min=required, basis=weakest(each.basis, *(limit.basis for limit in constants)))
    count = check_count(limits["specimens"], _final_forces(lot.first_tests()))
    torque = torque_from_force(bolt, np.array(each.min or required), lot["torque_coefficient"])
    figures = [
        Figure("required_force_kN", "Required force", each.min or required, "kN"),
        Figure("installation_torque_Nm", "Highest torque for that force", max(valid(torque), default=np.nan), "N·m"),
    ]
    return Judgement([count, check_each(each, _final_forces(lot))], figures, constants)


def _final_forces(lot: Lot) -> Array:
    """The settled forces, or those at the last torque where the records end before any bolt has settled."""
    return lot["axial_force_kN" if lot.has("axial_force_kN") else "force_at_torque_kN"]


def _bolt(lot: Lot, check_name: str) -> Bolt:
    if lot.bolt is None:
        raise AnalysisError(f"{check_name} needs the bolt's size and grade. Give `bolt` and `grade`.")
    return lot.bolt
