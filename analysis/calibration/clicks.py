"""Finds the clicks of a torque wrench in the stream of its tester."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..curves.signals import at_crossing, first, highest, last, lowest, noise, spans
from ..errors import AnalysisError

RISE_FROM = 0.8
"""The rise is timed from this share of the click's torque."""
SLOWEST_RATE_HZ = 100.0
# A mechanism lets go within milliseconds. A hand that trembles, or eases off, cannot lose this much so fast.
_DROP, _DROP_S = 0.02, 0.012
_NEAR_TOP = 0.985
_RINGING_S = 0.2  # After a click, the head strikes its stop and the tester rings.


@dataclass(frozen=True)
class Pull:
    """One pull of the wrench. One that shows no click, or two, has NaN for its torque and its rise."""

    time_s: float
    click_Nm: float
    """The first peak, at which the wrench let go. Negative for the anticlockwise direction."""
    rise_s: float
    highest_Nm: float
    """The highest torque, which the hand often adds after the click."""


def find_clicks(time_s: ArrayLike, torque_Nm: ArrayLike, setting_Nm: float | None = None) -> list[Pull]:
    """Each pull in a stream, with its first peak and the time that the last fifth of the rise took.

    Args:
        time_s: The time of each sample, at 100 a second or more.
        torque_Nm: What the tester read, with NaN where it read nothing.
        setting_Nm: The wrench's setting. A pull to less than a third of it is passed over. By default the highest
            torque stands in.
    """
    times, signed = np.asarray(time_s, dtype=float), np.asarray(torque_Nm, dtype=float)
    step_s = float(np.median(np.diff(times))) if len(times) > 1 else np.inf
    if not 0 < step_s <= 1.01 / SLOWEST_RATE_HZ:
        raise AnalysisError(
            f"A click can only be found in a stream of {SLOWEST_RATE_HZ:g} samples a second or more. "
            "Record faster, or use the peaks that the tester shows."
        )
    size = np.abs(signed)
    scale = abs(setting_Nm or highest(size))
    lag = max(round(_DROP_S / step_s), 1)
    pulls = []
    for start, stop in spans(size, scale / 3, scale / 10):
        rows = slice(start, stop + lag)
        pulls.append(_pull(times[rows], size[rows], lag, float(np.sign(signed[start]))))
    return pulls


def _pull(time_s: Array, torque: Array, lag: int, sign: float) -> Pull:
    top = highest(torque)
    before, after = torque[:-lag], torque[lag:]
    so_far = np.fmax.accumulate(before)
    sudden = before - after > np.maximum(_DROP * before, 8 * noise(torque))
    # A hand that lets go starts gently, so it is well below the top before it falls fast.
    lets_go = sudden & (before >= _NEAR_TOP * so_far - 3 * noise(torque)) & (before > top / 2)
    drop = first(lets_go)
    no_click = Pull(float(time_s[0]), np.nan, np.nan, sign * top)
    if drop is None:
        return no_click
    # If it lets go again from a higher torque, the first may have been the socket settling, and the second the click.
    later = time_s[:-lag] > time_s[drop] + _RINGING_S
    for again in np.flatnonzero(lets_go & later & (before > (1 + _DROP) * so_far[drop])):
        # A mechanism's drop ends at once. That of a hand which snatches away goes on.
        if after[again] - lowest(after[again : again + 3 * lag + 1]) < before[again] - after[again]:
            return no_click
    rising = torque[: drop + lag]
    # The peak that the drop starts from. A tremor just before it may have gone a little higher without a click.
    near = max(drop - lag, 0)
    peak = near + int(np.nanargmax(rising[near:]))
    # From the last time that the torque was below the level, so that a rest and a jerk do not pass for a slow rise.
    below = last(rising[:peak] < RISE_FROM * rising[peak])
    if below is None or np.isnan(rising[below:]).any():  # the peak may lie in the gap
        return no_click
    began_s = at_crossing(rising[below:], time_s[below : drop + lag], RISE_FROM * rising[peak])
    return Pull(float(time_s[peak]), sign * float(rising[peak]), float(time_s[peak] - began_s), sign * top)
