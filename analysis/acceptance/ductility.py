"""Whether assemblies can be turned on far enough: the angles of EN 14399-2, and rotational capacity."""

from dataclasses import replace

import numpy as np

from ..bolts import Bolt, torque_from_force
from ..errors import AnalysisError
from .pretension import known_bolt, minimum_pretension_kN, rounded_kN, rounding
from .rules import (
    Figure,
    Judgement,
    Limit,
    Limits,
    Lot,
    Remark,
    Rule,
    Setup,
    at_least,
    check,
    check_count,
    check_each,
    valid,
)

_SYSTEMS = ("HR", "HV")
_BANDS = ("short", "medium", "long")
_SHORTEST = 0.5  # in diameters
_STRONGER_GRADES = ("A490", "A490M", "F2280", "F3148")


def length_band(length_in_diameters: float, limits: Limits) -> str:
    """Whether a length is short, medium or long, by the limits `short_length` and `long_length`."""
    if length_in_diameters < _SHORTEST:  # The shortest band asks for least, so a wrong unit would ease the test.
        raise AnalysisError(
            f"No bolt or clamp is {length_in_diameters:.2g} diameters long. "
            "Check the unit of `bolt_length` or `clamp_length`."
        )
    if length_in_diameters < limits["short_length"].constant - 1e-9:
        return "short"
    return "medium" if length_in_diameters < limits["long_length"].constant - 1e-9 else "long"


def angle_rules(lot: Lot, limits: Limits) -> list[Rule]:
    """The rule on Δθ2, after that on the clamp length and Δθ1, which is for information."""
    rules, bands = [], list(_BANDS)
    if lot.setup.clamp_length_mm and lot.bolt:
        in_diameters = lot.setup.clamp_length_mm / lot.bolt.diameter_mm
        bands = [length_band(in_diameters, limits)]
        rules.append(check(limits["clamp_length"], in_diameters, missed="out_of_scope"))
        if lot.has("angle_to_peak_deg"):
            to_peak = check_each(limits[f"peak_{bands[0]}"], lot["angle_to_peak_deg"])
            rules.append(replace(to_peak, verdict=None, remark=Remark("for_information")))
    systems = [lot.setup.system] if lot.setup.system else _SYSTEMS
    return [*rules, _angle_to_drop(lot, [limits[f"{system.lower()}_{band}"] for system in systems for band in bands])]


def _angle_to_drop(lot: Lot, possible: list[Limit]) -> Rule:
    """With the system or the clamp length unknown, several limits are possible, and a verdict must hold for all."""
    by_angle = sorted(possible, key=lambda limit: limit.min or 0)
    easiest, hardest = by_angle[0], by_angle[-1]
    to_drop = lot["angle_to_drop_deg"]
    finished = check_each(easiest, to_drop, optional=True)
    if finished.verdict == "fail":
        return finished
    # A test that was stopped before the force fell shows that Δθ2 is at least the angle that it got to.
    rule = check_each(hardest, np.fmax(to_drop, lot["angle_past_preload_deg"]))
    if rule.verdict == "pass":
        return rule
    was_asked_for = lot.setup.system is not None or lot.was_measured("angle_to_drop_deg")
    if not was_asked_for:
        return Rule(hardest, (), None, remark=Remark("not_tested"))
    cause = "stopped_early" if easiest.min == hardest.min else "needs_system"
    return replace(rule, verdict="undecided", remark=Remark(cause if rule.values else "not_measured"))


def rocap_turn(bolt: Bolt, limits: Limits, setup: Setup) -> tuple[float, float | None]:
    """The force at which the nut is marked, and how far it is turned from there, if that is known."""
    mark_kN = rounded_kN(limits["initial_force"].constant / 100 * minimum_pretension_kN(bolt), bolt, limits)
    return mark_kN, _rotation(bolt, limits, setup).min


def _rotation(bolt: Bolt, limits: Limits, setup: Setup) -> Limit:
    if bolt.known_grade().name in _STRONGER_GRADES:
        return limits["rotation_a490"]
    if not setup.bolt_length_mm:
        raise AnalysisError('The rotation depends on the length of the bolt. Give `bolt_length`, such as "4 in".')
    # Here a length on the boundary belongs to the shorter band.
    return limits[f"rotation_{length_band(setup.bolt_length_mm / bolt.diameter_mm - 1e-6, limits)}"]


def rocap(lot: Lot, limits: Limits) -> Judgement:
    """Rotational capacity: a low enough torque, enough force after a given turn, and threads that survive it."""
    bolt = known_bolt(lot)
    lot, pretension_kN = lot.first_tests(), minimum_pretension_kN(bolt)
    factor = limits["turn_factor"]
    required_kN = rounded_kN(factor.constant * pretension_kN, bolt, limits)
    force = at_least(limits["force"], required_kN, factor.basis, rounding(bolt, limits).basis)
    rules = [
        check_count(limits["specimens"], lot["torque_coefficient"]),
        check_each(limits["k_each"], lot["torque_coefficient"]),
        _turned(lot, _rotation(bolt, limits, lot.setup)),
        _force_after_turn(lot, force),
        _threads(lot, limits["threads"]),
    ]
    highest_Nm = torque_from_force(bolt, pretension_kN, limits["k_each"].max or np.nan)
    figures = [
        Figure("pretension_kN", "Minimum pretension", pretension_kN, "kN"),
        Figure("highest_torque_Nm", "Highest torque allowed at it", highest_Nm, "N·m"),
        Figure("mark_force_kN", "Force at the mark", rocap_turn(bolt, limits, lot.setup)[0], "kN"),
        Figure("required_force_kN", "Required force after the turn", force.min or np.nan, "kN"),
    ]
    constants = [limits[name] for name in ("initial_force", "turn_factor", "short_length", "long_length")]
    return Judgement(rules, figures, [*constants, rounding(bolt, limits)])


def _turned(lot: Lot, limit: Limit) -> Rule:
    rule = check_each(limit, lot["rotation_deg"])
    if not limit.is_bounded:
        return replace(rule, verdict="undecided", remark=Remark("needs_limit"))
    if rule.values and not limit.holds(rule.values[0]):
        return replace(rule, remark=Remark("stopped_early"))
    return rule


def _force_after_turn(lot: Lot, limit: Limit) -> Rule:
    forces = lot["force_at_rotation_kN"]
    rule = check_each(limit, forces)
    if (np.isnan(forces) & ~np.isnan(lot["angle_to_drop_deg"])).any() and lot.has("rotation_deg"):
        return replace(rule, verdict="fail", remark=Remark("gave_way"))
    return rule


def _threads(lot: Lot, limit: Limit) -> Rule:
    """Only a person can tell whether the nut still runs on by hand."""
    damaged = lot["threads_damaged"]
    rule = check(limit, valid(damaged).sum())
    if rule.verdict == "pass" and np.isnan(damaged).any():
        return Rule(limit, (), "undecided", remark=Remark("not_inspected"))
    if rule.verdict == "pass" and lot.has("angle_to_drop_deg"):
        return Rule(limit, (), "undecided", remark=Remark("destroyed"))
    return rule
