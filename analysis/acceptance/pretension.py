"""The checks of bolt force before installation: the Japanese site check, and that of the RCSC."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..bolts import Bolt, torque_from_force
from ..errors import AnalysisError
from ..verdicts import worst_verdict
from .rules import (
    Figure,
    Judgement,
    Limit,
    Limits,
    Lot,
    Remark,
    Rule,
    at_least,
    check,
    check_count,
    check_each,
    check_grade,
    mean_and_sd,
    valid,
)

FINAL_FORCES = ("axial_force_kN", "force_at_torque_kN")
"""The settled forces, or those at the last torque where the records end before any bolt has settled."""


def known_bolt(lot: Lot) -> Bolt:
    """The lot's bolt, for a check that cannot do without."""
    if lot.bolt is None:
        raise AnalysisError("This check needs the bolt's size and grade. Give `bolt` and `grade`.")
    return lot.bolt


def _half_up(values: Array) -> Array:
    return np.floor(values + 0.5 + 1e-9)


def site_check(lot: Lot, limits: Limits, structure: str) -> Judgement:
    """Five torshear sets for a building or a bridge, by JSS II 09. If they fail, the mean of ten more is judged."""
    bolt, lot = known_bolt(lot), lot.first_tests()
    key = f"{structure}_{bolt.size}"
    if key not in limits:
        sizes = [name.split("_")[1] for name in limits if name.startswith(f"{structure}_") and name.count("_") == 1]
        raise AnalysisError(f"The site check for a {structure} covers S10T in {', '.join(sizes)}, and not {bolt.name}.")
    count = check_count(limits["site_specimens"], lot.first_of(FINAL_FORCES))
    rules = [count, check_each(limits["site_temperature"], lot["temperature_degC"], optional=True)]
    other_grade = check_grade(limits["grade"], bolt, ("S10T",))
    if other_grade:  # The ranges say nothing of other sets, for them or against.
        return Judgement([*rules, *other_grade])

    forces = _half_up(valid(lot.first_of(FINAL_FORCES)))  # The tester is read to 1 kN.
    sets, more = int(limits["site_specimens"].min or 1), int(limits["retest_specimens"].constant)

    def judged(values: Array) -> Rule:
        return _mean_force(values, lot["temperature_degC"], limits, key, enough=count.verdict == "pass")

    opening, final = judged(forces[:sets]), judged(forces)
    if opening.verdict != "pass" and len(forces) >= sets + more:
        rules.append(replace(opening, verdict=None, remark=Remark("retest_counts", {"sets": sets})))
        forces = forces[sets:]
        final = judged(forces)
    elif opening.verdict == "fail":
        # Sets that are added one by one until the mean comes right are no retest.
        remark = Remark("retest_needed", {"sets": sets, "more": sets + more - len(forces)})
        final = replace(final, verdict=worst_verdict([final.verdict, "undecided"]), remark=remark)
    if len(forces) and np.median(forces) > 0:  # One slack set can bring a mean that is too high into its range.
        rules.append(check_each(limits["site_spread"], 100 * (forces / np.median(forces) - 1)))
    figures = [Figure("mean_force_kN", "Mean bolt force, to 1 kN", max(final.values, default=np.nan), "kN")]
    notes = [] if bolt.grade else [Remark("taken_as_torshear")]
    return Judgement([*rules, final], figures, [limits["retest_specimens"], limits["mild_temperature"]], notes)


def _mean_force(forces: Array, temperatures: Array, limits: Limits, key: str, *, enough: bool) -> Rule:
    """The mean, rounded half up to a whole kN, against the narrow range or, in the cold or heat, the wide one."""
    mean = float(_half_up(np.array(mean_and_sd(forces)[0])))
    narrow = check(limits[key], mean, enough=enough)
    wide = check(limits[f"{key}_wide"], mean, enough=enough)
    mild = [limits["mild_temperature"].holds(each) for each in valid(temperatures).tolist()]
    if len(mild) == len(temperatures) and not any(mild):
        return wide
    if mild and all(mild):
        return narrow
    if narrow.verdict == "fail" and wide.verdict == "pass":
        cause = "mixed_temperatures" if any(mild) else "unknown_temperature"
        return replace(narrow, verdict="undecided", remark=Remark(cause))
    return narrow


def minimum_pretension_kN(bolt: Bolt) -> float:
    """The minimum pretension of an ASTM structural bolt."""
    if not (bolt.grade and bolt.grade.source.startswith("ASTM") and bolt.design_tension):
        raise AnalysisError(
            f'There is no minimum pretension for {bolt.name}. Give a structural size (`bolt`) such as "3/4-10 UNC", '
            "and an ASTM `grade` such as A325."
        )
    return bolt.design_tension.force_kN


def rounding(bolt: Bolt, limits: Limits) -> Limit:
    """The step of the American tables of forces."""
    return limits["rounding_metric" if bolt.known_thread().form == "metric" else "rounding_inch"]


def rounded_kN(force_kN: float, bolt: Bolt, limits: Limits) -> float:
    """A force as those tables round it."""
    step = rounding(bolt, limits).constant
    return float(_half_up(np.array(force_kN / step))) * step if step else force_kN


def rcsc_required_kN(bolt: Bolt, limits: Limits) -> float:
    """The force that each assembly must show: a margin over the minimum pretension."""
    return rounded_kN(limits["margin"].constant * minimum_pretension_kN(bolt), bolt, limits)


def rcsc(lot: Lot, limits: Limits) -> Judgement:
    """Pre-installation verification: each assembly must reach the required force, each time that it is tested."""
    bolt = known_bolt(lot)
    constants = [limits["margin"], rounding(bolt, limits)]
    each = at_least(limits["each"], rcsc_required_kN(bolt, limits), *(one.basis for one in constants))
    required_kN = each.min or 0.0
    count = check_count(limits["specimens"], lot.first_tests().first_of(FINAL_FORCES))
    torques = torque_from_force(bolt, np.array(required_kN), lot["torque_coefficient"])
    figures = [
        Figure("required_force_kN", "Required force", required_kN, "kN"),
        Figure("installation_torque_Nm", "Highest torque for that force", max(valid(torques), default=np.nan), "N·m"),
        Figure("mean_torque_Nm", "Mean torque for that force", mean_and_sd(torques)[0], "N·m"),
    ]
    return Judgement([count, check_each(each, lot.first_of(FINAL_FORCES))], figures, constants)
