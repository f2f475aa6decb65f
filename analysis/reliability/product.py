"""The chance that a product of independent variables is below a limit, exact far into the tail.

Each variable is seen through its *score*: the standard normal deviate with the same cumulative probability. In the
plane of two scores (u, v), the product is below the limit under a falling curve. Turned by 45 degrees, to
r = (u − v)/√2 and t = (u + v)/√2, that curve is a function t(r) with a slope between −1 and 1, whichever variable
dominates. The chance is then ∫ φ(r)·Φ(t(r)) dr, a smooth integral that the trapezoidal rule converges on quickly.

A factor that is not positive makes the product zero, whatever the others are.
Parameters may be arrays; results have their common shape.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Array
from .interpolation import interpolate

LARGEST_SCORE = 37.0
"""Φ(−37) is about the smallest probability that a float holds."""

_ROOT2 = math.sqrt(2)
_TINY, _HUGE = 1e-130, 1e130
_FINE_NODES = np.r_[-37, -28, -21, -16, -13, -11, -9:10, 11, 13, 16, 21, 28, 37].astype(float)
_COARSE_NODES = np.array([-37, -22, -13, -9, -6, -4, -2, 0, 2, 4, 7, 13, 37.0])


class Factor(Protocol):
    """A random variable that maps its values to scores and back."""

    def score(self, x: Any, /) -> Any:
        """The standard normal deviate with the same cumulative probability as `x`."""

    def from_score(self, u: Any, /) -> Any:
        """The value with the cumulative probability Φ(u)."""


@dataclass(frozen=True)
class Reciprocal:
    """One over a variable, such as a load. Where the variable is not positive, this is huge."""

    of: Factor

    def score(self, x: Any) -> Any:
        return -self.of.score(1 / x)

    def from_score(self, u: Any) -> Any:
        return 1 / np.maximum(self.of.from_score(-u), _TINY)


def log_value(factor: Factor, u: Any) -> Any:
    """The logarithm of the value at a score, kept finite."""
    with np.errstate(over="ignore"):
        return np.log(np.minimum(np.maximum(factor.from_score(u), _TINY), _HUGE))


def log_slope(factor: Factor) -> Any:
    """The scatter of a factor's logarithm: about its coefficient of variation."""
    return np.maximum(log_value(factor, 1.0) - log_value(factor, 0.0), 1e-15)


def _score_of_log(factor: Factor, log_x: Any) -> Any:
    with np.errstate(over="ignore"):
        return np.minimum(np.maximum(factor.score(np.exp(log_x)), -LARGEST_SCORE), LARGEST_SCORE)


def score_under(t: Array, weights: Array, upper: Any) -> Array:
    """The score of Σ weights·Φ(t) over the first axis. Where `upper`, the complement is summed, to keep its digits."""
    sign = np.where(upper, -1.0, 1.0)
    chance = np.minimum((weights * ndtr(sign * t)).sum(axis=0), 1.0)
    score: Array = sign * np.minimum(np.maximum(ndtri(chance), -LARGEST_SCORE), LARGEST_SCORE)
    return score


def _pair_score(first: Factor, second: Factor, limit: Any, fine: bool) -> Array:
    log_limit = np.log(limit)
    shape = np.broadcast(log_limit, first.from_score(0.0), second.from_score(0.0)).shape
    column = (-1,) + (1,) * len(shape)

    def curve(log_first: Array) -> tuple[Array, Array]:
        u, v = _score_of_log(first, log_first), _score_of_log(second, log_limit - log_first)
        return np.maximum.accumulate((u - v) / _ROOT2), u

    # A sketch of the curve, through round scores of each factor, tells where the evenly spaced r lie.
    nodes = (_FINE_NODES if fine else _COARSE_NODES).reshape(column)
    sketch = np.empty((2, len(nodes), *shape))
    sketch[0], sketch[1] = log_value(first, nodes), log_limit - log_value(second, nodes)
    log_first = np.sort(sketch.reshape(-1, *shape), axis=0)
    r, u = curve(log_first)
    nearest = np.argmin(u**2 + (u - _ROOT2 * r) ** 2, axis=0)
    peak = np.take_along_axis(r, nearest[None], axis=0)
    step, reach = (0.125, 11.0) if fine else (0.5, 8.5)
    even = np.arange(-reach, reach + step, step).reshape(column) + peak - np.clip(peak, 4 - reach, reach - 4)

    r, u = curve(interpolate(r, log_first, even, cubic=False))
    t = _ROOT2 * interpolate(r, u, even) - even
    return score_under(t, step * np.exp(-(even**2) / 2) / math.sqrt(2 * math.pi), t[len(t) // 2] > 0)


def _triple_score(factors: Sequence[Factor], limit: Any, fine: bool) -> Array:
    """Integrates a pair's chance over the third factor. The weakest is taken for that, so the integrand is smooth."""
    medians = [log_value(factor, 0.0) for factor in factors]
    gap = np.log(limit) - sum(medians)
    fall = np.exp(-np.clip(np.abs(gap), 1e-9, 30))
    with np.errstate(over="ignore"):
        alone = [np.median(each.score(np.exp(median) * fall)) for each, median in zip(factors, medians, strict=True)]
    weakest = int(np.argmin(alone))
    first, second = (factor for index, factor in enumerate(factors) if index != weakest)
    step, lowest = (0.25, -14) if fine else (1.25, -8.75)
    nodes = np.arange(lowest, 7.1 if fine else 4, step).reshape((-1,) + (1,) * np.ndim(gap))
    scores = _pair_score(first, second, limit / np.exp(log_value(factors[weakest], nodes)), fine)
    weights = np.exp(-(nodes**2) / 2)
    return score_under(scores, weights / weights.sum(), gap > 0)


def product_score(factors: Sequence[Factor], limit: Any, *, fine: bool = True) -> Array:
    """The z for which P(product < limit) = Φ(z), for up to three factors and a positive limit.

    Without `fine` it takes a quarter of the nodes, and is good to about 1 % in the probability.
    """
    if not factors:
        return np.where(np.asarray(limit) > 1, LARGEST_SCORE, -LARGEST_SCORE)
    if len(factors) == 1:
        return np.asarray(_score_of_log(factors[0], np.log(limit)))
    if len(factors) == 2:
        return _pair_score(factors[0], factors[1], limit, fine)
    return _triple_score(factors, limit, fine)


def rough_score(factors: Sequence[Factor], limit: Any) -> Array:
    """A first-order estimate of `product_score`, a hundred times as fast: good for ranking draws.

    The gap between the medians' product and the limit is shared among the factors. Each takes a share in proportion
    to the square of its logarithm's scatter, which is exact for lognormal factors, and the scatters are then renewed.
    """
    if len(factors) < 2:
        return product_score(factors, limit)
    medians = [log_value(factor, 0.0) for factor in factors]
    gap = np.log(limit) - sum(medians)
    slopes = [np.maximum(log_value(each, 1.0) - median, 1e-15) for each, median in zip(factors, medians, strict=True)]
    least: Any = np.inf
    for renewals_left in (2, 1, 0):
        variances = [slope * slope for slope in slopes]
        gap_per_variance = gap / sum(variances)
        moves = [gap_per_variance * variance for variance in variances]
        scores = [_score_of_log(f, median + move) for f, median, move in zip(factors, medians, moves, strict=True)]
        least = np.minimum(least, sum(score * score for score in scores))
        if renewals_left:
            slopes = [(np.abs(move) + 1e-15) / (np.abs(u) + 1e-9) for move, u in zip(moves, scores, strict=True)]
    rough: Array = np.sign(gap) * np.minimum(np.sqrt(least), LARGEST_SCORE)
    return rough
