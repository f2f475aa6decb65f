"""The factors k in mean ± k·sd, for a normal sample of n independent values."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from ..arrays import Array
from ..errors import AnalysisError

CHARACTERISTIC_SHARE = 0.05
# EN 1990 aims at Φ(−3.04), which is 0.00118, but its Table D2 is worked out for 0.001.
DESIGN_SHARE = 0.001


def tolerance_factor(n: float, coverage: float = 0.90, confidence: float = 0.95, *, sides: int = 1) -> float:
    """The exact factor for limits that hold the share `coverage` of the population, with the given confidence.

    One side is a quantile of the noncentral t distribution. Two sides solve the integral of Wald and Wolfowitz.

    Args:
        n: The number of values.
        coverage: The share of the population that the limits hold.
        confidence: The chance that they do.
        sides: 1 or 2.
    """
    check_shares(coverage, confidence)
    if n < 2:
        raise AnalysisError("A tolerance limit needs at least 2 values.")
    if sides == 1:
        return float(special.nctdtrit(n - 1, special.ndtri(coverage) * math.sqrt(n), confidence)) / math.sqrt(n)
    if sides != 2:
        raise AnalysisError(f"A tolerance limit has 1 or 2 sides, not {sides}.")
    z, weights = half_normal_nodes()
    squares = (n - 1) * half_width(z / math.sqrt(n), coverage) ** 2
    return solve_rising(lambda k: float(weights @ special.chdtrc(n - 1, squares / k**2)), confidence, 2.0)


def prediction_factor(n: float, share: float, *, known_scatter: bool = False) -> float:
    """The factor for a limit that the next value falls below with the chance `share` (EN 1990, Tables D1 and D2)."""
    if n < (1 if known_scatter else 2):
        raise AnalysisError("A prediction needs at least 2 values, or 1 and a known scatter.")
    quantile = special.ndtri(share) if known_scatter else special.stdtrit(n - 1, share)
    return -float(quantile) * math.sqrt(1 + 1 / n)


def check_shares(coverage: float, confidence: float) -> None:
    """Refuses a coverage or a confidence that is not a share above one half."""
    for name, share in (("coverage", coverage), ("confidence", confidence)):
        if not 0.5 < share < 1:
            raise AnalysisError(f"The {name} must lie between 0.5 and 1, such as 0.95, and not be {share:g}.")


def half_width(offsets: Array, coverage: float) -> Array:
    """The r for which offset ± r holds the share `coverage` of the standard normal distribution."""
    r = np.maximum(offsets + special.ndtri(coverage), special.ndtri((1 + coverage) / 2))
    for _ in range(12):  # Newton's method, which rises to the root from this start
        density = (np.exp(-0.5 * (offsets + r) ** 2) + np.exp(-0.5 * (offsets - r) ** 2)) / math.sqrt(2 * math.pi)
        r = r + (special.ndtr(offsets - r) + special.ndtr(-offsets - r) - (1 - coverage)) / density
    return np.asarray(r)


def half_normal_nodes() -> tuple[Array, Array]:
    """Points and weights that average a smooth, even function of a standard normal variable."""
    z = np.arange(0.05, 8, 0.1)
    weights = np.exp(-z * z / 2)
    return z, weights / weights.sum()


def solve_rising(function: Callable[[float], float], target: float, guess: float, tolerance: float = 1e-11) -> float:
    """The positive x at which a rising function reaches `target`.

    This is the Illinois method, written out because importing scipy.optimize takes longer than a whole fit.
    """
    low = high = guess
    below = above = function(guess) - target
    for _ in range(200):
        if below > 0:
            high, above, low = low, below, low / 2
            below = function(low) - target
        elif above < 0:
            low, below, high = high, above, high * 2
            above = function(high) - target
        else:
            break
    x, last_moved = low, None
    for _ in range(100):
        if high - low <= tolerance * high or not below < 0 < above:
            break
        x = (low * above - high * below) / (above - below)
        miss = function(x) - target
        # If one end moves twice in a row, the other's miss is halved, so that it moves too.
        if miss < 0:
            if last_moved == "low":
                above /= 2
            low, below, last_moved = x, miss, "low"
        else:
            if last_moved == "high":
                below /= 2
            high, above, last_moved = x, miss, "high"
    return high if above == 0 else x
