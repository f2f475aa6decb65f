"""Rainflow counting of a history, by ASTM E1049.

The standard's rule takes one turning point at a time, which is slow in Python. But most cycles lie between two
larger ranges, and count the same whenever they are taken out. So numpy takes those out first, sweep after sweep, and
the rule sees only the few points that are left.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array

# The arrays of a block fit in the processor's cache.
_BLOCK_SAMPLES = 1 << 16
_BATCH_POINTS = 1 << 15
# Where fewer of the points start an inner cycle, most of them lie in decays or swells.
_FEW_INNER = 0.1
# A sweep costs as much as the rule does for about 50 points, and for one more in each 100 that it looks at.
_SWEEP_COST, _SWEEP_COST_PER_POINT = 50, 0.01


@dataclass(frozen=True, eq=False)
class Cycles:
    """Counted cycles, in the unit of the history and in no order. A range that is never closed counts 0.5."""

    ranges: Array
    means: Array
    counts: Array

    @classmethod
    def between(cls, starts: Array, ends: Array, count: float) -> "Cycles":
        """The cycles that swing between these turning points."""
        return cls(np.abs(ends - starts), 0.5 * (starts + ends), np.full(len(starts), count))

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
    return values.compress(np.concatenate(([True], rising[1:] != rising[:-1], [True])))


class RainflowCounter:
    """Counts a history of finite values that comes in consecutive pieces, so that it need not fit in memory."""

    def __init__(self) -> None:
        self._open: list[float] = []
        """The turning points that no cycle has taken yet. Each range between them is less than the one before."""

    def feed(self, values: Array) -> list[Cycles]:
        """The cycles that these samples complete."""
        found = []
        for batch in _batches_of_points(values):
            inner, points = _take_inner_cycles(batch)
            found += [inner, *self._follow(points)]
        return found

    def finish(self) -> Cycles:
        """The ranges that the history leaves open."""
        points = np.array(self._open)
        return Cycles.between(points[:-1], points[1:], 0.5)

    def _follow(self, points: Array) -> tuple[Cycles, Cycles]:
        """The three-point rule of the standard. Gives the whole cycles and the halves."""
        stack = self._open
        # The two samples at a border need not be turning points of the whole history.
        points = turning_points(np.concatenate((stack[-2:], points)))
        del stack[-2:]
        wholes: list[float] = []
        halves: list[float] = []
        for point in points.tolist():
            while len(stack) > 1 and abs(point - stack[-1]) >= abs(stack[-1] - stack[-2]):
                if len(stack) == 2:  # the range holds the starting point
                    halves += stack
                    del stack[0]
                else:
                    wholes += stack.pop(), stack.pop()
            stack.append(point)
        return _of_pairs(wholes, 1.0), _of_pairs(halves, 0.5)


def count_cycles(chunks: Iterable[Array]) -> Cycles:
    """All the cycles of a history that comes in consecutive pieces."""
    counter = RainflowCounter()
    closed = [cycles for chunk in chunks for cycles in counter.feed(chunk)]
    return Cycles.joined([*closed, counter.finish()])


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


def _take_inner_cycles(points: Array) -> tuple[Cycles, Array]:
    """Takes out ranges that are less than the one before and no more than the one after. Gives them, and the rest."""
    starts, ends = [], []
    while len(points) > _SWEEP_COST:
        ranges = np.abs(points[1:] - points[:-1])
        shrinks = ranges[1:] < ranges[:-1]
        places = (shrinks[:-1] & ~shrinks[1:]).nonzero()[0] + 1
        if 0 < len(places) < _FEW_INNER * len(points):
            places = _with_decays(points, shrinks, places)
        # A long swell gives up one cycle a sweep, so sweeping on would take quadratic time.
        if 2 * len(places) < _SWEEP_COST_PER_POINT * len(points):
            break
        starts.append(points.take(places))
        ends.append(points[1:].take(places))
        stays = np.ones(len(points), dtype=bool)
        stays[places] = stays[1:][places] = False
        points = points.compress(stays)
    return Cycles.between(_joined(starts), _joined(ends), 1.0), points


def _with_decays(points: Array, shrinks: NDArray[np.bool_], inner: NDArray[np.intp]) -> NDArray[np.intp]:
    """Where the inner cycles start, and the cycles of the decay before each that the same blow closes.

    In a decay every range is less than the one before. Once its last cycle is out, the one before that is an inner
    cycle too, if the point that ended the decay reaches as far as that cycle's start.
    """
    begins_decay = shrinks & ~np.concatenate(([False], shrinks[:-1]))
    first = begins_decay.nonzero()[0][: len(inner)] + 1
    cycles = (inner - first) // 2 + 1
    # From the last cycle of each decay back to its first, two points at a time.
    places = np.repeat(inner + 2 * (np.cumsum(cycles) - cycles), cycles) - 2 * np.arange(cycles.sum())
    blows = np.repeat(points.take(inner + 2), cycles)
    starts, ends = points.take(places), points[1:].take(places)
    closed: NDArray[np.intp] = places.compress(np.abs(blows - ends) >= np.abs(starts - ends))
    return closed


def _of_pairs(points: list[float], count: float) -> Cycles:
    pairs = np.array(points)
    return Cycles.between(pairs[::2], pairs[1::2], count)


def _joined(arrays: Iterable[Array]) -> Array:
    return np.concatenate([np.empty(0), *arrays])
