"""The nut factor and preload variation of NASA-STD-5020B, section 4.3 and Appendix A.2."""

from collections import Counter

import numpy as np

from ..arrays import Array
from ..stats.components import variance_components
from ..stats.factors import tolerance_factor
from ..stats.sample import Sample
from .rules import Figure, Judgement, Limits, Lot, Remark, check, check_each, mean_and_sd, share

PRELOADS = ("force_at_torque_kN", "axial_force_kN")


def nasa_5020(lot: Lot, limits: Limits) -> Judgement:
    """Preloads at one torque, with each set of hardware tightened several times."""
    measured = lot.first_of(PRELOADS)
    used = ~np.isnan(measured)
    forces, torques, sets = measured[used], lot["torque_Nm"][used], np.array(lot.specimens, dtype=object)[used]
    cycles = np.array(list(Counter(sets).values()), dtype=float)
    mean, sd = mean_and_sd(forces)
    torque = mean_and_sd(torques)[0]
    coverage, confidence = (limits[name].constant / 100 for name in ("coverage", "confidence"))
    factor = tolerance_factor(len(forces), coverage, confidence, sides=2) if len(forces) > 1 else np.nan
    count = check(limits["sets"], len(cycles), missed="too_few")
    variation = factor * share(sd, mean)
    agreed = limits["variation"].is_bounded
    if agreed:
        scatter = check(limits["variation"], variation, enough=count.verdict == "pass")
    else:
        scatter = check_each(limits["variation"], np.array([variation]), optional=True)
    off_percent = np.round([100 * (share(each, torque) - 1) for each in torques], 9)
    rules = [
        count,
        check_each(limits["cycles"], cycles),
        check_each(limits["same_torque"], off_percent, optional=True),
        scatter,
    ]
    diameter = lot.bolt.diameter_mm if lot.bolt else np.nan
    figures = [
        Figure("mean_force_kN", "Mean preload", mean, "kN"),
        Figure("sd_force_kN", "Sd of the preload", sd, "kN"),
        Figure("k_nominal", "Nominal nut factor, from the mean preload", share(torque, diameter * mean)),
        Figure("gamma_highest", "Γ to the highest preload", share(max(forces, default=np.nan), mean) - 1),
        Figure("gamma_lowest", "Γ to the lowest preload", 1 - share(min(forces, default=np.nan), mean)),
        Figure("tolerance_factor", "Two-sided tolerance factor", factor),
        Figure("gamma_90_95", f"Γ {100 * coverage:g}/{100 * confidence:g}", variation),
    ]
    constants = [limits["coverage"], limits["confidence"]]
    concerns = _concerns(forces, list(sets))
    if agreed:  # The verdict then rests on Γ, and so on what Γ assumes.
        return Judgement(rules, figures, constants, doubts=concerns)
    return Judgement(rules, figures, constants, assumed=[Remark("no_variation_limit")], remarks=concerns)


def _concerns(forces: Array, sets: list[str]) -> list[Remark]:
    """The tolerance factor is for independent normal values. Say so where the data are neither."""
    if len(forces) < 8 or np.ptp(forces) == 0:
        return []
    from scipy.stats import shapiro

    warnings = []
    p_value = float(shapiro(forces).pvalue)
    if p_value < 0.05:
        warnings.append(Remark("not_normal", {"p": p_value}))
    if 1 < len(set(sets)) < len(sets):
        parts = variance_components(Sample.of(forces).summarise(np.array(sets, dtype=object)))
        between = (parts.between_sd / parts.total_sd) ** 2
        if between > 0.5:
            warnings.append(Remark("not_independent", {"percent": 100 * between, "n": len(sets)}))
    return warnings
