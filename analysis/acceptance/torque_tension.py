"""The friction of lots of bolts, under ISO 16047, EN 14399, DASt 021 and JIS B 1186."""

from dataclasses import replace

import numpy as np

from ..bolts import Bolt, torque_from_force
from ..errors import AnalysisError
from ..verdicts import Verdict
from .decision import LEFT_OUT
from .ductility import angle_rules
from .pretension import known_bolt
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
    check_grade,
    mean_and_sd,
    share,
)

EN_GRADES = ("8.8", "10.9")
JIS_GRADES = ("F8T", "F10T", "S10T", "F11T")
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
    agreed = any(limits[name].is_bounded for name in _FRICTIONS)
    notes = [] if agreed else [Remark("no_friction_limit")]
    return Judgement(rules, figures, [limits["evaluation_force"], limits["small_size"]], notes)


def en_14399(lot: Lot, limits: Limits) -> Judgement:
    """The strength and ductility of the assemblies, and the k-classes K1 and K2, of which neither implies the other."""
    lot = lot.first_tests()
    k = lot["torque_coefficient"]
    count = check_count(limits["specimens"], k)
    enough = count.verdict == "pass"
    mean, sd = mean_and_sd(k)
    strength, angles = _strength(lot, limits["strength"]), angle_rules(lot, limits)
    rules = [
        count,
        *_scope(lot, limits, EN_GRADES),
        check_each(limits["temperature"], lot["temperature_degC"], optional=True),
        check_each(limits["speed"], lot["speed_rpm"], optional=True),
        strength,
        *angles,
        check_each(limits["k1_each"], k, "K1"),
        check(limits["k2_mean"], mean, "K2", enough=enough),
        check(limits["k2_variation"], share(sd, mean), "K2", enough=enough),
    ]
    figures = [Figure("k_mean", "Mean k (km)", mean), Figure("k_variation", "Variation of k (Vk)", share(sd, mean))]
    preload = lot.bolt.design_tension if lot.bolt else None
    if lot.bolt and preload:
        torque = torque_from_force(lot.bolt, preload.force_kN, mean)
        figures.append(Figure("reference_torque_Nm", "Reference torque km·d·Fp,C", torque, "N·m"))
    left_out = [name for name, rule in (("strength", strength), ("ductility", angles[-1])) if rule.verdict is None]
    constants = [limits["short_length"], limits["long_length"]] if lot.setup.clamp_length_mm else []
    return Judgement(rules, figures, constants, [Remark(LEFT_OUT, {"tests": left_out})] if left_out else [])


def reduced_preload_kN(bolt: Bolt, limits: Limits) -> float:
    """Fp,C*, at which DASt 021 reads k."""
    if bolt.reduced_tension is None:
        raise AnalysisError(f"Fp,C* is not known for {bolt.name}. Give a `bolt` of M12 to M64, and the `grade` 10.9.")
    return bolt.reduced_tension.force_kN


def dast_021(lot: Lot, limits: Limits) -> Judgement:
    """The k-class K1 of the large German HV sets, at Fp,C*."""
    bolt, lot = known_bolt(lot), lot.first_tests()
    k = lot["torque_coefficient"]
    rules = [
        check_count(limits["specimens"], k),
        *_scope(lot, limits, ("10.9",)),
        check_each(limits["k1_each"], k, "K1"),
    ]
    figures = [
        Figure("k_mean", "Mean k (km)", mean_and_sd(k)[0]),
        Figure("preload_kN", "Preload Fp,C*", reduced_preload_kN(bolt, limits), "kN"),
    ]
    return Judgement(rules, figures, assumed=[Remark(LEFT_OUT, {"tests": ["strength", "ductility"]})])


def _scope(lot: Lot, limits: Limits, grades: tuple[str, ...]) -> list[Rule]:
    if lot.bolt is None:
        return [check_each(limits["diameter"], np.array([]), optional=True)]
    diameter = check(limits["diameter"], lot.bolt.diameter_mm, missed="out_of_scope")
    return [diameter, *check_grade(limits["grade"], lot.bolt, grades)]


def _strength(lot: Lot, limit: Limit) -> Rule:
    """A low peak fails an assembly only if it was tightened until its force fell."""
    gave_way = ~np.isnan(lot["ultimate_force_kN"]) | ~np.isnan(lot["angle_to_drop_deg"])
    has_an_ultimate = lot.was_measured("ultimate_force_kN") or (gave_way.any() and lot.was_measured("peak_force_kN"))
    # Whoever names the system, or breaks one assembly, asks for the whole test. Otherwise this part was left out.
    unfinished: Verdict | None = "undecided" if lot.setup.system or has_an_ultimate else None
    if lot.bolt is None or lot.bolt.grade is None or lot.bolt.thread is None:
        return Rule(limit, (), unfinished, remark=Remark("needs_grade"))
    nominal_kN = lot.bolt.grade.nominal_tensile_strength_MPa * lot.bolt.thread.tabulated_area_mm2 / 1000
    shares = np.fmax(lot["peak_force_kN"], lot["ultimate_force_kN"]) / nominal_kN
    shown = np.where((shares >= (limit.min or 0)) | gave_way, shares, np.nan)
    rule = check_each(limit, shown)
    if rule.verdict != "undecided":
        return rule
    cause = "not_measured" if np.isnan(shares).all() else "stopped_early"
    return replace(rule, verdict=unfinished, remark=Remark(cause))


def jis_b1186(lot: Lot, limits: Limits) -> Judgement:
    """The torque coefficient classes A and B."""
    k = lot.first_tests()["torque_coefficient"]
    count = check_count(limits["specimens"], k)
    mean, sd = mean_and_sd(k)
    rules = [count, *check_grade(limits["grade"], lot.bolt, JIS_GRADES)]
    for name in "AB":
        rules.append(check(limits[f"{name.lower()}_mean"], mean, name, enough=count.verdict == "pass"))
        rules.append(check(limits[f"{name.lower()}_sd"], sd, name, enough=count.verdict == "pass"))
    return Judgement(rules, [Figure("k_mean", "Mean k", mean), Figure("k_sd", "Sd of k", sd)])
