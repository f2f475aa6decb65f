"""Thins a gauge's samples to ten points a second, which is all that zeroing and pairing need."""

import math
import statistics
from collections import deque
from typing import Any, NamedTuple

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
        due = [block for block in self._blocks if block.times_s.item(0) < cut_s]
        if not due:
            return
        times_s = np.concatenate([block.times_s for block in due])
        edges_s = np.arange(times_s.item(0) // _BIN_S, min(times_s.item(-1), cut_s) // _BIN_S + 3) * _BIN_S
        edges = sorted({0, *times_s.searchsorted(np.minimum(edges_s, cut_s)).tolist()})
        starts, left = edges[:-1], len(times_s) - edges[-1]
        self._blocks[: len(due)] = [due[-1].since(-left)] if left else []  # Only the last can reach past the cut.

        def per_bin(reduce: np.ufunc, arrays: list[Any]) -> Any:
            return reduce.reduceat(np.concatenate(arrays)[: edges[-1]], starts).tolist()

        with np.errstate(all="ignore"):  # A flagged sample may be anything.
            raws = per_bin(np.add, [block.raw for block in due])
            added = [0.0] * len(starts) if due[0].thermal is None else per_bin(np.add, [b.thermal for b in due])
        flags = per_bin(np.bitwise_or, [block.flags for block in due])
        for start, stop, raw, thermal, flag in zip(starts, edges[1:], raws, added, flags, strict=True):
            time_s = (times_s.item(start) + times_s.item(stop - 1)) / 2
            self.ready.append(Point(time_s, raw / (stop - start), thermal / (stop - start), flag))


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
