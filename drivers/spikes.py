"""Finds the values of a text stream that have lost or gained a digit."""

import math

import numpy as np

from .events import Floats, Quality, Samples, joined

_HISTORY = 11
_STEPS = 6.0
# Samples further apart than this say too little about each other.
_NEIGHBOUR_S = 0.5


class SpikeCheck:
    """Flags a lone sample that jumps away from both of its neighbours as SUSPECT, and keeps it.

    With no checksum, "123.4" that loses its first byte is a valid "23.4". Losing a leading digit or a sign, or
    gaining the stump of another line, changes a value by half or more. So a sample is suspect if it lies that far
    beyond both neighbours, and six times further than the recent steps and the last digit can explain. A real step
    never does, and a peak of one sample passes if no damage could give its digits. A jump waits for the next sample.
    """

    def __init__(self) -> None:
        self._history = np.full(_HISTORY, np.nan)
        self._last_s = -np.inf
        self._unit = ""
        self._held: Samples | None = None

    def feed(self, block: Samples) -> list[Samples]:
        """The samples that can now be judged, in order."""
        done = []
        if block.unit != self._unit or block.times_s[0] > self._last_s + _NEIGHBOUR_S:
            done = self.release(np.inf)
            self._history = np.full(_HISTORY, np.nan)
        self._unit, self._last_s = block.unit, block.times_s[-1]
        if held := self._held:
            block = joined([held, block])
        values = np.concatenate((self._history, np.where(block.flags == 0, block.values, np.nan)))
        ready = len(block.values)
        for index in _jumps(values):
            if index == len(block.values) - 1:
                ready -= 1
            elif _is_lone(*values[index + _HISTORY - 1 : index + _HISTORY + 2].tolist()) and _is_close(block, index):
                block.flags[index] = Quality.SUSPECT
        self._history = values[ready : ready + _HISTORY]
        self._held = None if ready == len(block.values) else _part(block, slice(ready, None))
        return done + ([_part(block, slice(ready))] if ready else [])

    def release(self, now_s: float) -> list[Samples]:
        """Gives up waiting for a successor if it is overdue. A jump that nothing confirms stays suspect."""
        held = self._held
        if held is None or now_s <= held.times_s[0] + _NEIGHBOUR_S:
            return []
        self._held = None
        before, value = float(self._history[-1]), float(held.values[0])
        if _is_lone(before, value, before):
            held.flags[0] = Quality.SUSPECT
        return [held]


def _jumps(values: Floats) -> list[int]:
    """Which samples after the history are far from the one before, for their size and for the recent steps."""
    with np.errstate(over="ignore"):
        steps = np.abs(values[1:] - values[:-1])
    count, own = len(values) - _HISTORY, steps[_HISTORY - 1 :] / _STEPS
    far = steps[_HISTORY - 1 :] > 0.4 * np.abs(values[_HISTORY - 1 : -1])
    for back in range(_HISTORY - 1):
        if not far.any():
            return []
        far &= own >= steps[back : back + count]
    return [int(index) for index in np.flatnonzero(far)]


def _is_lone(before: float, value: float, after: float) -> bool:
    beyond = max(value - max(before, after), min(before, after) - value)
    decimals = next((n for n in range(9) if all(round(x, n) == x for x in (before, value, after))), 9)
    slack = 2 * _STEPS * 10.0**-decimals
    if beyond <= max(1.5 * abs(after - before), slack):
        return False
    return not (1 <= decimals <= 3 and _is_peak(abs(value), abs(after), slack + _STEPS * abs(after - before)))


def _is_peak(size: float, level: float, slack: float) -> bool:
    """Whether a value with a few decimals is above the level in a way that damage cannot explain.

    Damage makes it larger only by taking its point away, or by putting a stump in front of a sound value.
    """
    place = 10.0 ** len(str(int(level)))
    return size > level and not size.is_integer() and abs(math.remainder(size - level, place)) > slack


def _is_close(block: Samples, index: int) -> bool:
    return bool(block.times_s[index + 1] - block.times_s[index] <= _NEIGHBOUR_S)


def _part(block: Samples, which: slice) -> Samples:
    return Samples(block.channel, block.unit, block.times_s[which], block.values[which], block.flags[which])
