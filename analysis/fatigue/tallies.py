"""The cycles, the time steps and the peak of a record of any length, in bounded memory.

Values that differ by less than 1 part in 4096 are pooled at their mean. Miner's sum is smooth in the range, so that
changes it only in the second order: by about a part in ten million.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from .counting import Cycles

_MOST_UNPOOLED = 250_000
_CLASS_BITS = 12
# Whatever is this many halvings below the largest value shares the lowest class.
_OCTAVES = 32
_GAP_STEPS = 10
_FLAT_SAMPLES = 10
# A smooth peak in the steps of a converter stays up to 2.4 times as long on its top step as on the next.
_FLAT_OVER_NEXT = 5


class CycleTally:
    """Gathers cycles. Once they are very many, like ones are pooled, but never across one of the `borders`.

    The borders are the ranges at which the damage jumps or bends. The largest range stays as it was counted.
    """

    def __init__(self, borders: Sequence[float] = ()) -> None:
        self._borders = borders
        self._parts: list[Cycles] = []
        self._unpooled = 0

    @property
    def cycles(self) -> Cycles:
        """All that were added."""
        return Cycles.joined(self._parts)

    def add(self, parts: Iterable[Cycles]) -> None:
        """Takes in more cycles."""
        for part in parts:
            self._parts.append(part)
            self._unpooled += len(part.counts)
            if self._unpooled > _MOST_UNPOOLED:
                self._parts, self._unpooled = [self._pooled()], 0

    def _pooled(self) -> Cycles:
        cycles = self.cycles
        below_largest = np.nextafter(cycles.ranges.max(), 0)
        classes = _classes(cycles.ranges, [*self._borders, below_largest])
        ranges, counts = _pool(classes, cycles.ranges, cycles.counts)
        mean_sums = np.bincount(classes, cycles.means * cycles.counts)
        return Cycles(ranges, mean_sums[np.bincount(classes) > 0] / counts, counts)


class StepTally:
    """Gathers the steps between the times of a record, to tell the time that was recorded from the gaps."""

    def __init__(self) -> None:
        self._last_s: Array = np.empty(0)
        self._steps_s: Array = np.empty(0)
        self._counts: Array = np.empty(0)
        self.steps_back = 0

    def add(self, time_s: Array) -> None:
        """Takes in the next times."""
        time_s = np.concatenate((self._last_s, time_s))
        self._last_s = time_s[-1:].copy()
        steps_s = np.diff(time_s)
        self.steps_back += int(np.count_nonzero(steps_s < 0))
        steps_s = steps_s[steps_s > 0]
        if not len(steps_s):
            return
        counts = np.concatenate((self._counts, np.ones(len(steps_s))))
        steps_s = np.concatenate((self._steps_s, steps_s))
        self._steps_s, self._counts = _pool(_classes(steps_s), steps_s, counts)

    @property
    def steps_forward(self) -> int:
        """How often the time advances."""
        return int(self._counts.sum())

    def recorded_and_gaps_s(self) -> tuple[float, float]:
        """The sum of the ordinary steps, and that of those over ten times the median step."""
        if not len(self._counts):
            return 0.0, 0.0
        reached = self._counts.cumsum()
        middle_two = np.searchsorted(reached, [reached[-1] / 2, (reached[-1] + 1) / 2])
        is_gap = self._steps_s > _GAP_STEPS * self._steps_s[middle_two].mean()
        sums_s = self._steps_s * self._counts
        return float(sums_s[~is_gap].sum()), float(sums_s[is_gap].sum())


class PeakTally:
    """Watches the largest magnitude of a record, to tell whether a sensor may have stopped there."""

    def __init__(self) -> None:
        self._samples_at: Counter[float] = Counter()
        """Of the two largest magnitudes in each piece."""
        self._held_at: Counter[float] = Counter()
        """The samples whose neighbours are both the same."""

    def add(self, values: Array) -> None:
        """Takes in the next samples."""
        sizes = np.abs(values)
        top = float(sizes.max(initial=0.0))
        on_top = sizes == top
        next_level = float(sizes.max(initial=0.0, where=~on_top))
        self._samples_at[top] += int(np.count_nonzero(on_top))
        self._samples_at[next_level] += int(np.count_nonzero(sizes == next_level))
        self._held_at[top] += int(np.count_nonzero(on_top[:-2] & on_top[1:-1] & on_top[2:]))

    @property
    def largest(self) -> float:
        """The largest magnitude so far."""
        return max(self._samples_at, default=0.0)

    @property
    def is_flat(self) -> bool:
        """Whether a record that varies dwells on its peak, and far longer than just below it."""
        levels = sorted(+self._samples_at)
        if len(levels) < 2 or self._held_at[levels[-1]] < _FLAT_SAMPLES:
            return False
        return self._samples_at[levels[-1]] > _FLAT_OVER_NEXT * self._samples_at[levels[-2]]


def _classes(values: Array, borders: Sequence[float] = ()) -> NDArray[np.int64]:
    """A class for each positive value, rising with it: the exponent and the leading bits of its 52-bit fraction."""
    classes = values.view(np.int64) >> (52 - _CLASS_BITS)
    classes -= max(classes.min(), classes.max() - (_OCTAVES << _CLASS_BITS))
    np.maximum(classes, 0, out=classes)
    for border in borders:
        classes += values > border
    return classes


def _pool(classes: NDArray[np.int64], values: Array, counts: Array) -> tuple[Array, Array]:
    """The mean value and the count of each class that has any."""
    totals = np.bincount(classes, counts)
    # Taken from the top of the class, the mean of equal values is that value to the last bit.
    tops = np.zeros(len(totals))
    np.maximum.at(tops, classes, values)
    shortfalls = np.bincount(classes, (tops[classes] - values) * counts)
    used = totals > 0
    return tops[used] - shortfalls[used] / totals[used], np.asarray(totals[used], float)
