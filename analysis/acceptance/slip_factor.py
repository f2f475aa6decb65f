"""The slip factor of EN 1090-2, Annex G."""

from dataclasses import replace
from math import floor

import numpy as np
from numpy.typing import NDArray

from .rules import Figure, Judgement, Limits, Lot, Rule, check, check_count, check_each, mean_and_sd, valid


def en_1090_g(lot: Lot, limits: Limits, preload_kN: float | None = None) -> Judgement:
    """Each row is one slip load, so a specimen of the standard gives two.

    The standard divides by the specified preload Fp,C. Where that is not known, the measured one stands in.
    """
    measured = lot["axial_force_kN"]
    factors = lot["slip_coefficient"]
    warnings = []
    if preload_kN is None:
        warnings.append(
            "The specified preload is not known, so the slip factors rest on the measured ones. "
            "Give --bolt and --grade, or --preload."
        )
    elif lot.has("axial_force_kN"):
        factors = factors * measured / preload_kN
    count = check_count(limits["slip_loads"], factors)
    enough = count.verdict == "pass"
    mean, sd = mean_and_sd(factors)
    characteristic = mean - limits["fractile_factor"].constant * sd if enough else np.nan
    held = ~np.isnan(lot["creep_load_kN"]) | ~np.isnan(lot["creep_mm"])
    crept = np.isin(lot.specimens, np.array(lot.specimens)[held])
    static_kN = mean_and_sd(lot["load_kN"][~crept])[0]
    rules = [
        count,
        check_each(limits["preload"], 100 * (measured / (preload_kN or np.nan) - 1), optional=True),
        check_each(limits["loading_time"], lot["loading_time_s"][~crept] / 60, optional=True),
        _scatter(limits, 100 * sd / mean, len(valid(factors)), enough),
        check_each(limits["creep_load"], 100 * lot["creep_load_kN"][held] / static_kN, optional=True),
        _creep(lot, limits, crept),
        *(check(limits[f"class_{grade.lower()}"], characteristic, grade, enough=enough) for grade in "ABCD"),
    ]
    figures = [
        Figure("slip_load_mean_kN", "Mean slip load", mean_and_sd(lot["load_kN"])[0], "kN"),
        Figure("preload_kN", "Specified preload Fp,C", preload_kN or np.nan, "kN"),
        Figure("slip_factor_mean", "Mean slip factor, on Fp,C" if preload_kN else "Mean slip factor", mean),
        Figure("slip_factor_sd", "Sd of the slip factor", sd),
        Figure("slip_factor_characteristic", "Characteristic slip factor", characteristic),
    ]
    constants = [limits[name] for name in ("slip", "fractile_factor", "scatter_divisor")]
    return Judgement(rules, figures, constants, warnings=warnings)


def _scatter(limits: Limits, percent: float, slip_loads: int, enough: bool) -> Rule:
    """A wide scatter is no failure. It asks for more specimens, of which each gives two slip loads."""
    rule = check(limits["scatter"], percent, enough=enough)
    if rule.verdict == "pass" or not enough:
        return rule
    needed = floor((percent / limits["scatter_divisor"].constant) ** 2) + 1
    if slip_loads // 2 >= needed:
        return replace(rule, verdict="pass", note=f"allowed, since {needed} or more specimens were tested")
    return replace(rule, verdict="undecided", note=f"this scatter needs {needed} specimens")


def _creep(lot: Lot, limits: Limits, crept: NDArray[np.bool_]) -> Rule:
    rule = check_each(limits["creep"], valid(lot["creep_mm"]))
    unheld = crept & np.isnan(lot["creep_load_kN"]) & np.isnan(lot["creep_mm"])
    if (lot["load_kN"][unheld] <= 1.01 * max(valid(lot["creep_load_kN"]), default=0)).any():
        return replace(rule, verdict="fail", note="one end slipped under the creep load")
    if rule.verdict == "fail":
        return replace(rule, note="extended creep tests must find the slip factor")
    if not rule.values:
        return replace(rule, note="the load was not held long enough" if lot.has("creep_load_kN") else "no creep test")
    return rule
