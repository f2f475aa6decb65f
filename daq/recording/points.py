"""Thins a gauge's samples to ten points a second, which is all that zeroing and pairing need."""

import math
import statistics
from collections import deque
from typing import NamedTuple

import numpy as np

from .channel import Signal

_BIN_S = 0.1
# For white noise, the median size of a second difference is this many standard deviations.
_MEDIAN_SECOND_DIFFERENCE = 0.6745 * math.sqrt(6)


class Point(NamedTuple):
    """The mean of the raw samples in a tenth of a second, and all of their flags."""

    time_s: float
    raw: float
    thermal: float
    flags: int


class Points:
    """A queue that takes blocks and gives points."""

    def __init__(self) -> None:
        self.ready: deque[Point] = deque()
        self._blocks: list[Signal] = []

    def add(self, signal: Signal) -> None:
        """Keep a block until its time has come."""
        self._blocks.append(signal)

    def release(self, before_s: float) -> None:
        """Make points of the whole bins before that time."""
        cut_s = math.floor(before_s / _BIN_S) * _BIN_S if math.isfinite(before_s) else before_s
        due = [block for block in self._blocks if block.times_s[0] < cut_s]
        if not due:
            return
        block = Signal.joined(due)
        times_s, raw, flags, thermal = block.times_s, block.raw, block.flags, block.thermal
        taken = max(int(np.searchsorted(times_s, cut_s)), 1)
        self._blocks[: len(due)] = [block.since(taken)] if taken < len(times_s) else []
        bins = np.floor(times_s[:taken] * (1 / _BIN_S))
        starts = np.concatenate(([0], np.flatnonzero(bins[1:] != bins[:-1]) + 1))
        counts = np.append(starts[1:], taken) - starts
        with np.errstate(all="ignore"):  # A flagged sample may be anything.
            times, raws, added = (
                [0.0] * len(starts) if each is None else (np.add.reduceat(each[:taken], starts) / counts).tolist()
                for each in (times_s, raw, thermal)
            )
        self.ready.extend(map(Point, times, raws, added, np.bitwise_or.reduceat(flags[:taken], starts).tolist()))


class Noise:
    """The scatter of a gauge's points, from second differences, which a steady pull does not inflate."""

    def __init__(self) -> None:
        self.sd = 0.0
        self._sizes: deque[float] = deque(maxlen=100)
        self._last: float | None = None
        self._count = 0

    def add(self, step: float) -> None:
        """Take the change from one point to the next."""
        if self._last is not None:
            self._sizes.append(abs(step - self._last))
            self._count += 1
            if self._count % 8 == 0:
                self.sd = statistics.median(self._sizes) / _MEDIAN_SECOND_DIFFERENCE
        self._last = step
