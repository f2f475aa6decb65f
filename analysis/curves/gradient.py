"""The snug point, the yield point and the prevailing torque, from a tightening's course against the angle."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .signals import first, highest, last, mean

SNUG_GRADIENT = 0.5
"""The joint is snug once the gradient has risen to this share of the elastic one."""
YIELD_GRADIENT = 0.4
"""The bolt has yielded once the gradient has fallen to this share of the elastic one."""
_BINS_IN_ELASTIC_RISE = 40
_REACH = 3  # bins on each side of a point, so that a gradient is taken over 15 % of the elastic rise
_MOST_BINS = 4000


@dataclass(frozen=True)
class Point:
    """A point of a tightening. The force is NaN where none was measured."""

    angle_deg: float
    torque_Nm: float
    force_kN: float


@dataclass(frozen=True)
class Course:
    """What the angle shows. A point that the curve does not have is None, and such a number is NaN."""

    snug: Point | None = None
    yielding: Point | None = None
    prevailing_torque_Nm: float = np.nan
    speed_rpm: float = np.nan


def course(time_s: Array, angle: Array, torque: Array, force: Array | None, yield_gradient: float) -> Course:
    """Find the points from samples taken while the nut advanced, so that the angle rises from each to the next.

    The gradient is that of the force, or of the torque where no force was measured. The elastic gradient is the
    line fitted from 30 % to 70 % of the highest value.
    """
    rising = torque if force is None else force
    top = highest(rising)
    # Both ends are sought backwards from the top, since forming a thread can take much torque long before the rise.
    peak = first(rising >= 0.9 * top) or 0
    low, high = last(rising[:peak] <= 0.3 * top), last(rising[:peak] <= 0.7 * top)
    if low is None or high is None or high <= low or not top > 0:
        return Course()
    turned, gained = angle[low : high + 1], rising[low : high + 1]
    centred = turned - turned.mean()
    elastic = float(centred @ gained / (centred @ centred))
    if not elastic > 0:
        return Course()
    rise_deg = top / elastic
    seated_deg = float(turned.mean() - gained.mean() / elastic)
    speed = float(np.median(np.diff(angle[low : high + 1 : max((high - low) // 10, 1)]))) / 6
    step_s = float(np.median(np.diff(time_s[low : high + 1 : max((high - low) // 10, 1)])))

    width = max(rise_deg / _BINS_IN_ELASTIC_RISE, (angle[-1] - seated_deg) / _MOST_BINS)
    near = angle > seated_deg - rise_deg
    bins = ((angle[near] - angle[near][0]) / width).astype(np.intp)
    counts = np.bincount(bins)

    def binned(values: Array) -> Array:
        return np.bincount(bins, values[near])[counts > 0] / counts[counts > 0]

    at, level, torques = binned(angle), binned(rising), binned(torque)
    reach = _REACH if len(at) > 8 * _REACH else 1
    gradient = np.full(len(at), np.nan)
    gradient[reach:-reach] = (level[2 * reach :] - level[: -2 * reach]) / (at[2 * reach :] - at[: -2 * reach]) / elastic

    def point(index: int | None, share: float) -> Point | None:
        """Where the gradient passes that share, between this bin and the one before."""
        if index is None:
            return None
        back = float((gradient[index] - share) / (gradient[index] - gradient[index - 1] or np.nan))
        back = min(back, 1.0) if back > 0 else 0.0
        found = [float(each[index] - back * (each[index] - each[index - 1])) for each in (at, torques, level)]
        return Point(found[0], found[1], np.nan if force is None else found[2])

    slack = last((gradient < SNUG_GRADIENT) & (at < angle[low]))
    # A dip that the curve recovers from, as when a washer beds in, is no yield.
    still_rising = (level[-1] - level) > yield_gradient * elastic * (at[-1] - at)
    yielded = first((gradient < yield_gradient) & (at > angle[high]) & ~still_rising)
    free = (angle > seated_deg - rise_deg / 4 - 360) & (angle < seated_deg - rise_deg / 4)
    if force is not None:
        free &= force < 0.05 * top
    return Course(
        snug=point(None if slack is None else slack + 1, SNUG_GRADIENT),
        yielding=point(yielded, yield_gradient),
        prevailing_torque_Nm=_run_down_torque(angle[free], torque[free]),
        speed_rpm=speed / step_s if step_s > 0 else np.nan,
    )


def _run_down_torque(angle: Array, torque: Array) -> float:
    """The mean torque over the run-down, if at least 10° of it were recorded."""
    if len(angle) < 3 or angle[-1] - angle[0] < 10:
        return np.nan
    return mean(torque)
