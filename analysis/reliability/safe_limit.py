"""Finds how far a load or a setting may go, so that it still passes when it is fed back."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from ..verdicts import Decision, Reason
from .bounds import Estimate

NO_SCATTER_TARGET = 0.5
"""Where nothing scatters a chance is 0 or 1, and any target tells those apart."""

_SPARE = 0.01
"""A bound from ranked draws jitters as its input moves. A limit keeps this much in hand: about 3 % of the chance."""


def score_of(chance: float) -> float:
    """The z of chance = Φ(z), kept finite."""
    return float(ndtri(np.clip(chance, 1e-300, 1 - 1e-16)))


def score_to_meet(target_pf: float, *, bounded: bool) -> float:
    """The highest z that a safe limit may have."""
    return score_of(target_pf) - (_SPARE if bounded else 1e-6)


def margin(estimate: Estimate, target_pf: float) -> float:
    """How far a chance lies within its target, in scores. It is negative where it gives no safe limit."""
    return score_to_meet(target_pf, bounded=estimate.pf_upper is not None) - score_of(estimate.pf_to_judge)


def last_passing(margin_at: Callable[[float], float], start: float, end: float) -> float | None:
    """The value nearest to `end` whose margin is not negative; None if that of `start` is.

    The answer is a value that was tried and passed, never an interpolated one.
    """
    from scipy.optimize import brentq

    tried: dict[float, float] = {}

    def remembered(value: float) -> float:
        if value not in tried:
            tried[value] = margin_at(value)
        return tried[value]

    if remembered(start) < 0:
        return None
    if remembered(end) < 0:
        brentq(remembered, start, end, rtol=1e-4, disp=False)
    passed = [value for value, found in tried.items() if found >= 0]
    return min(passed, key=lambda value: abs(value - end))


def decision_without_scatter(estimate: Estimate) -> Decision:
    """For single values that meet every limit. They must also do so within their stated uncertainty."""
    if estimate.verdict(NO_SCATTER_TARGET) == "pass":
        return Decision("pass")
    return Decision("undecided", (Reason("within_uncertainty", waivable=False),))
