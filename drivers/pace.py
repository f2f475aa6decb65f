"""Watches the rhythm of a stream whose only clock is the arrival of its bytes."""

import math

import numpy as np

from .events import Floats

_SHORTEST_HOLE_S = 0.5
_PERIODS = 5
_SETTLED_SAMPLES = 4


class Pace:
    """Finds holes that are too short to time the link out, and keeps time from running backwards."""

    def __init__(self) -> None:
        self._last_s = -math.inf
        self.restart()

    def restart(self) -> None:
        """Forgets the rhythm, for a new link."""
        self._first_s, self._count = math.nan, 0

    def follow(self, times_s: Floats) -> tuple[Floats, float | None]:
        """The times of the next block, and when the hole before it began if there was one."""
        since_s = None
        if self._count >= _SETTLED_SAMPLES:
            period_s = (self._last_s - self._first_s) / (self._count - 1)
            if times_s[0] - self._last_s > max(_SHORTEST_HOLE_S, _PERIODS * period_s):
                since_s = self._last_s
                self.restart()
        # Times that are in order are not copied, so that the channels of one scan can share theirs.
        if times_s[0] < self._last_s or (times_s[1:] < times_s[:-1]).any():
            times_s = np.maximum.accumulate(np.maximum(times_s, self._last_s))
        if not self._count:
            self._first_s = float(times_s[0])
        self._count += len(times_s)
        self._last_s = float(times_s[-1])
        return times_s, since_s
