"""Evenly spread points that stand in for random numbers: the same every time, and with far less noise."""

from functools import lru_cache

import numpy as np
from scipy import special

from ..arrays import Array
from ..stats.families import Numbers

DRAWS = 4093

# Korobov's rank-1 lattices. Each multiplier minimises the weighted P₂ discrepancy for its prime number of points.
_MULTIPLIERS = {DRAWS: 1428, 251: 24, 127: 57}


@lru_cache(maxsize=64)
def uniforms(axis: int, count: int = DRAWS) -> Array:
    """One coordinate of the points, between 0 and 1. Different axes act as independent variables."""
    points: Array = (
        (np.arange(count) * pow(_MULTIPLIERS[count], axis, count) + axis * (count // 3)) % count + 0.5
    ) / count
    points.flags.writeable = False
    return points


@lru_cache(maxsize=64)
def normals(axis: int, count: int = DRAWS) -> Array:
    """The same coordinate as a standard normal variable."""
    points: Array = special.ndtri(uniforms(axis, count))
    points.flags.writeable = False
    return points


@lru_cache(maxsize=256)
def chi_squares(df: float, axis: int, count: int = DRAWS) -> Array:
    """The same coordinate as a chi-square variable."""

    def at(shares: Numbers) -> Array:
        return np.asarray(np.maximum(2 * special.gammaincinv(df / 2, shares), 1e-300))

    if count < DRAWS or df < 1:
        points = at(uniforms(axis, count))
    else:
        # The logarithm is so smooth in the normal score that 25 nodes give 7 digits or more, ten times as fast.
        scores = normals(axis, count)
        reach = [scores.min(), scores.max()]
        logarithm = np.polynomial.Chebyshev.interpolate(lambda z: np.log(at(special.ndtr(z))), 24, reach)
        points = np.exp(logarithm(scores))
    points.flags.writeable = False
    return points
