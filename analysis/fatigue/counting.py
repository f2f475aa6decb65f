"""Rainflow counting of a history, by ASTM E1049.

The standard's rule takes one turning point at a time, which is slow in Python. But a whole cycle lies between two
larger ranges, and counts the same whenever it is taken out. So numpy takes them out many at a time, sweep after sweep.
What is left is one swell and then one decay, whose ranges are the half cycles.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .dips import Places, decaying_points, take_cycles_in_dips

# The arrays of a block fit in the processor's cache.
_BLOCK_SAMPLES = 1 << 16
_BATCH_POINTS = 1 << 15
# Where fewer of the points start an inner cycle, most of them lie in decays or swells.
_FEW_INNER = 0.03
# So few points are not worth the fixed cost of a sweep, and wait for those of other batches.
_FEW_POINTS = 4000


@dataclass(frozen=True, eq=False)
class Cycles:
    """Counted cycles, in the unit of the history and in no order. A range that is never closed counts 0.5."""

    ranges: Array
    means: Array
    counts: Array

    @classmethod
    def between(cls, starts: Array, ends: Array, count: float) -> "Cycles":
        """The cycles that swing between these turning points."""
        ranges, means = ends - starts, starts + ends
        means *= 0.5
        return cls(np.abs(ranges, out=ranges), means, np.full(len(starts), count))

    @classmethod
    def joined(cls, parts: Sequence["Cycles"]) -> "Cycles":
        """All the cycles of the parts."""
        return cls(
            ranges=_joined(each.ranges for each in parts),
            means=_joined(each.means for each in parts),
            counts=_joined(each.counts for each in parts),
        )


def turning_points(values: Array) -> Array:
    """The peaks and valleys of a history, with its two ends."""
    moves = values[1:] != values[:-1]
    if not moves.all():
        values = values.compress(np.concatenate(([True], moves)))
    if len(values) < 3:
        return values
    rising = values[1:] > values[:-1]
    turns = rising[1:] != rising[:-1]
    if turns.all():
        return values
    return values.compress(np.concatenate(([True], turns, [True])))


class RainflowCounter:
    """Counts a history of finite values that comes in consecutive pieces, so that it need not fit in memory."""

    def __init__(self) -> None:
        self._open: list[Array] = []
        """The turning points that no cycle has taken yet."""
        self._open_count = 0
        self._most_open = _BATCH_POINTS

    def feed(self, values: Array) -> list[Cycles]:
        """Cycles that the samples so far complete. Some are held back for a later call, or for `finish`."""
        found = []
        if self._open_count > self._most_open:
            found += self._close()
        for batch in _batches_of_points(values):
            wholes, rest = _take_whole_cycles(batch, leave=_FEW_POINTS)
            found += wholes
            self._open.append(rest.copy())  # it may be the caller's own array
            self._open_count += len(rest)
        return found

    def finish(self) -> list[Cycles]:
        """The cycles that were held back, and the ranges that the history leaves open."""
        return [*self._close(), _halves(self._open[0])]

    def _close(self) -> list[Cycles]:
        """Takes every cycle that the open points complete, which leaves one decay."""
        wholes, points = _take_whole_cycles(turning_points(_joined(self._open)), leave=0)
        # The ranges of the swell before it hold the starting point in turn, so each counts as half a cycle.
        start = 0
        if len(points) > 2:
            start = int(np.count_nonzero(~decaying_points(points)))
        self._open, self._open_count = [points[start:].copy()], len(points) - start
        # Waiting until they have doubled keeps the time linear, however long the decay.
        self._most_open = 2 * self._open_count + _BATCH_POINTS
        return [*wholes, _halves(points[: start + 1])]


def count_cycles(chunks: Iterable[Array]) -> Cycles:
    """All the cycles of a history that comes in consecutive pieces."""
    counter = RainflowCounter()
    closed = [cycles for chunk in chunks for cycles in counter.feed(chunk)]
    return Cycles.joined([*closed, *counter.finish()])


def _batches_of_points(values: Array) -> Iterator[Array]:
    """The turning points, gathered from as many blocks as it takes to make sweeps worth their fixed cost."""
    parts, count = [], 0
    for start in range(0, len(values), _BLOCK_SAMPLES):
        parts.append(turning_points(values[start : start + _BLOCK_SAMPLES]))
        count += len(parts[-1])
        is_last = start + _BLOCK_SAMPLES >= len(values)
        if count >= _BATCH_POINTS or is_last:
            # The ends of a block need not be turning points of the whole history.
            yield parts[0] if len(parts) == 1 else turning_points(np.concatenate(parts))
            parts, count = [], 0


def _take_whole_cycles(points: Array, *, leave: int) -> tuple[list[Cycles], Array]:
    """Sweeps out whole cycles until there are none, or no more than `leave` points. Gives them, and the rest."""
    found = []
    while len(points) > max(leave, 3):
        decaying = decaying_points(points)
        # An inner cycle is less than the range before it, and no more than the one after. Each dip has one.
        inner = np.flatnonzero(decaying[:-1] & ~decaying[1:]) + 1
        if not len(inner):
            break
        if len(inner) < _FEW_INNER * len(points):
            starts, ends, points = take_cycles_in_dips(points, decaying)
        else:
            starts, ends, points = _take_pairs(points, inner)
        found.append(Cycles.between(starts, ends, 1.0))
    return found, points


def _take_pairs(points: Array, places: Places) -> tuple[Array, Array, Array]:
    """The points at these places, those that follow them, and the rest."""
    stays = np.ones(len(points), dtype=bool)
    stays[places] = stays[1:][places] = False
    return points.take(places), points[1:].take(places), points.compress(stays)


def _halves(points: Array) -> Cycles:
    return Cycles.between(points[:-1], points[1:], 0.5)


def _joined(arrays: Iterable[Array]) -> Array:
    return np.concatenate([np.empty(0), *arrays])
