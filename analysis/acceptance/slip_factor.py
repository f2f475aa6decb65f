"""The slip factor of EN 1090-2, Annex G."""

from collections import Counter
from dataclasses import replace
from math import floor

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..curves.slip import CREEP_TO_S, LONG_ENOUGH, slip_coefficient
from .rules import Figure, Judgement, Limits, Lot, Remark, Rule, check, check_each, mean_and_sd, share, valid


def en_1090_g(lot: Lot, limits: Limits) -> Judgement:
    """Each row is one slip load, so a specimen of the standard gives two.

    The standard divides by the specified preload Fp,C. Where that is not known, the measured one stands in.
    """
    is_extended = ~np.isnan(lot["creep_life_mm"])
    preload_kN = lot.setup.preload_kN
    preloads = check_each(limits["preload"], _preload_errors_percent(lot), optional=True)
    extended, lot = lot.rows(is_extended), lot.rows(~is_extended)
    measured_over_specified = np.nan_to_num(lot["axial_force_kN"] / (preload_kN or np.nan), nan=1.0)
    factors = lot["slip_coefficient"] * measured_over_specified
    slip_loads = _slip_loads(lot, factors)
    surplus = slip_loads < len(valid(factors))
    count = check(limits["slip_loads"], slip_loads, missed="too_few_ends" if surplus else "too_few")
    enough = count.verdict == "pass"
    mean, sd = mean_and_sd(factors)
    characteristic = mean - limits["fractile_factor"].constant * sd if enough else np.nan
    if extended.specimens and enough:  # The surface is good for no more than it was shown to hold.
        characteristic = float(np.minimum(characteristic, _held_factor(extended)))
    held = ~np.isnan(lot["creep_load_kN"]) | ~np.isnan(lot["creep_mm"])
    crept = np.isin(lot.specimens, np.array(lot.specimens)[held])
    static_kN = mean_and_sd(lot["load_kN"][~crept])[0] or np.nan
    rules = [
        count,
        preloads,
        check_each(limits["loading_time"], lot["loading_time_s"][~crept] / 60, optional=True),
        _scatter(limits, 100 * share(sd, mean), slip_loads, enough),
        check_each(limits["creep_load"], 100 * lot["creep_load_kN"][held] / static_kN, optional=True),
        *_creep_rules(_creep(lot, limits, held, crept), lot["load_kN"][crept], extended, limits),
        *(check(limits[f"class_{name.lower()}"], characteristic, name, enough=enough) for name in "ABCD"),
    ]
    figures = [
        Figure("slip_load_mean_kN", "Mean slip load", mean_and_sd(lot["load_kN"])[0], "kN"),
        Figure("preload_kN", "Specified preload Fp,C", preload_kN or np.nan, "kN"),
        Figure("slip_factor_mean", "Mean slip factor, on Fp,C" if preload_kN else "Mean slip factor", mean),
        Figure("slip_factor_sd", "Sd of the slip factor", sd),
        *_extended_figures(extended),
        Figure("slip_factor_characteristic", "Characteristic slip factor", characteristic),
    ]
    constants = [limits[name] for name in ("slip", "fractile_factor", "scatter_divisor")]
    if extended.specimens:
        constants.append(limits["design_life"])
    assumed = [] if preload_kN else [Remark("preload_not_specified")]
    return Judgement(rules, figures, constants, assumed)


def _preload_errors_percent(lot: Lot) -> Array:
    """That of the bolt furthest from Fp,C in each row, since a slack bolt and a tight one have a good mean."""
    forces_kN = np.array([lot[name] for name in ("axial_force_kN", "lowest_preload_kN", "highest_preload_kN")])
    errors = 100 * (forces_kN / (lot.setup.preload_kN or np.nan) - 1)
    below: Array = np.fmin.reduce(errors)
    above: Array = np.fmax.reduce(errors)
    return np.where(-below > above, below, above)


def _slip_loads(lot: Lot, factors: Array) -> int:
    """A specimen has two ends, so further gauges on it, or further loadings of it, do not count."""
    loads = Counter(name for name, factor in zip(lot.specimens, factors, strict=True) if not np.isnan(factor))
    return sum(min(count, 2) for count in loads.values())


def _scatter(limits: Limits, percent: float, slip_loads: int, enough: bool) -> Rule:
    """A wide scatter is no failure. It asks for more specimens, of which each gives two slip loads."""
    rule = check(limits["scatter"], percent, enough=enough)
    if rule.verdict == "pass" or not enough or np.isnan(percent):
        return rule
    needed = floor((percent / limits["scatter_divisor"].constant) ** 2) + 1
    if slip_loads // 2 >= needed:
        return replace(rule, verdict="pass", remark=Remark("scatter_allowed", {"needed": needed}))
    return replace(rule, verdict="undecided", remark=Remark("scatter_needs", {"needed": needed}))


def _creep(lot: Lot, limits: Limits, held: NDArray[np.bool_], crept: NDArray[np.bool_]) -> Rule:
    """`held` are the ends that bore the creep load, and `crept` all ends of their specimens.

    A miss rejects nothing. It calls for the extended creep tests.
    """
    if (lot["load_kN"][crept & ~held] <= 1.01 * max(valid(lot["creep_load_kN"]), default=0)).any():
        return Rule(limits["creep"], (), "undecided", remark=Remark("slipped_in_creep"))
    rule = check_each(limits["creep"], np.abs(lot["creep_mm"][held]))
    if rule.verdict == "fail":
        return replace(rule, verdict="undecided", remark=Remark("extended_creep_next"))
    if "creep_mm" in lot.faulty:
        return replace(rule, verdict="undecided", remark=Remark("faulty_value"))
    if not rule.values:
        return replace(rule, remark=Remark("short_hold" if lot.has("creep_load_kN") else "no_creep_test"))
    if (lot["creep_held_s"][held] < LONG_ENOUGH * CREEP_TO_S).any():
        return replace(rule, verdict="undecided", remark=Remark("short_hold"))
    return rule


def _creep_rules(three_hours: Rule, slip_loads_kN: Array, extended: Lot, limits: Limits) -> list[Rule]:
    """Extended creep tests take the place of the check over three hours. `slip_loads_kN` are those of that check."""
    if not extended.specimens:
        return [three_hours]
    if three_hours.verdict != "pass":
        three_hours = replace(three_hours, verdict=None, remark=Remark("extended_creep_counts"))
    slip = check_each(limits["extended_slip"], np.abs(extended["creep_life_mm"]))
    # One that slid within its first day never became an extended test, and must not drop out for that.
    if (slip_loads_kN <= 1.01 * extended["creep_load_kN"].min()).any():
        slip = Rule(slip.limit, (), "fail", remark=Remark("slipped_when_held"))
    return [
        three_hours,
        check(limits["extended_specimens"], len(set(extended.specimens)), missed="too_few"),
        check_each(limits["extended_hold"], extended["creep_held_s"] / 86400),
        slip,
    ]


def _held_factor(extended: Lot) -> float:
    """The slip factor that the lightest of the held loads stands for; NaN if any is not known."""
    setup = extended.setup
    preload_kN = setup.preload_kN or mean_and_sd(extended["axial_force_kN"])[0]
    lightest_kN = float(extended["creep_load_kN"].min())
    return slip_coefficient(lightest_kN, preload_kN, bolts=setup.bolt_count, faying_surfaces=setup.faying_surfaces)


def _extended_figures(extended: Lot) -> list[Figure]:
    if not extended.specimens:
        return []
    return [
        Figure("slip_factor_held", "Slip factor of the extended creep load", _held_factor(extended)),
        Figure("creep_life_mm", "Largest slip at the design life", float(extended["creep_life_mm"].max()), "mm"),
    ]
