"""Finds the whole cycles in every dip of a history at once. A dip is a decay and the swell that follows it.

A turning point is reached by the first later one of its kind that goes at least as far: a peak as high, or a valley
as low. In a decay each point falls short of the one two before it, and in a swell none does. So both are sorted, and
a search tells when each point of the decay is reached. That is all that the rainflow rule would find out step by step.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array

Places = NDArray[np.intp]
Mask = NDArray[np.bool_]

# A decay with this many points is worth the fixed cost of a search of its own.
_LONG_DECAY = 400


@dataclass(frozen=True, eq=False)
class _Dips:
    """Where each dip's decay and swell begin, and where the swell stops. Its last two points begin the next dip."""

    decays: Places
    swells: Places
    stops: Places

    @classmethod
    def of(cls, decaying: Mask) -> "_Dips":
        edged = np.concatenate(([False], decaying, [True]))
        changes = np.flatnonzero(edged[1:] != edged[:-1])
        return cls(decays=changes[:-1:2], swells=changes[1::2], stops=changes[2::2] + 2)


def decaying_points(points: Array) -> Mask:
    """Whether the point two further on falls short of this one, for all but the last two."""
    decaying = points[2:] < points[:-2]
    valley = _first_valley(points)
    decaying[valley::2] = points[valley + 2 :: 2] > points[valley:-2:2]
    return decaying


def take_cycles_in_dips(points: Array, decaying: Mask) -> tuple[Array, Array, Array]:
    """The first and the second point of each whole cycle, and the points that are left. There must be a dip."""
    dips = _Dips.of(decaying)
    places = np.flatnonzero(decaying[: dips.swells[-1]])
    reached = _when_reached(points, places, dips)
    # Where each dip's first and last decaying point stand in `places`.
    lasts = np.cumsum(dips.swells - dips.decays) - 1
    firsts = np.concatenate(([0], lasts[:-1] + 1))

    # A decaying point starts a cycle if it is reached sooner than the point before it.
    is_start = np.concatenate(([False], reached[1:] < reached[:-1]))
    is_start[firsts] = False
    # The cycle ends at the next point. If that has gone in another cycle, it ends just before the start is reached.
    next_is_gone = np.concatenate((is_start[1:], [True]))
    next_is_gone[lasts] = True
    in_decay = places.compress(is_start & ~next_is_gone)
    across = np.flatnonzero(is_start & next_is_gone)
    starts, ends = places.take(across), reached.take(across) - 1

    # The swell's other points pair off in order, until it outgrows the dip by reaching both of its first points.
    outgrown = np.maximum(reached[firsts], reached[np.minimum(firsts + 1, lasts)])
    gone = starts.searchsorted(dips.swells) - starts.searchsorted(dips.decays)
    odd_one = (outgrown - 1 - dips.swells - gone) % 2
    is_taken = _inside(dips.swells, outgrown - 1 - odd_one, len(points))
    is_taken[ends] = False
    in_swell = points[is_taken]

    is_taken[starts] = is_taken[ends] = is_taken[in_decay] = is_taken[1:][in_decay] = True
    return (
        np.concatenate((points.take(in_decay), points.take(starts), in_swell[::2])),
        np.concatenate((points[1:].take(in_decay), points.take(ends), in_swell[1::2])),
        points[~is_taken],
    )


def _when_reached(points: Array, places: Places, dips: _Dips) -> Places:
    """For each decaying point, the place in its dip's swell that reaches it; or the swell's stop, if none does."""
    reach = points.copy()
    reach[_first_valley(points) :: 2] *= -1
    if len(places) < _LONG_DECAY * len(dips.decays):
        return _search_together(reach, places, dips)
    return np.concatenate([_search_one(reach, *dip) for dip in zip(dips.decays, dips.swells, dips.stops, strict=True)])


def _search_one(reach: Array, decay: int, swell: int, stop: int) -> Places:
    reached = np.empty(swell - decay, np.intp)
    for first in (decay, decay + 1):  # the peaks and the valleys
        first_in_swell = swell + (swell - first) % 2
        falling, rising = reach[first:swell:2], reach[first_in_swell:stop:2]
        # A stable sort merges two sorted runs in one pass, which is quicker than a search for each point.
        merged = np.concatenate((falling[::-1], rising)).argsort(kind="stable")
        short_of_each = np.flatnonzero(merged < len(falling))
        short_of_each -= np.arange(len(falling))
        reached[first - decay :: 2] = first_in_swell + 2 * short_of_each[::-1]
    return np.minimum(reached, stop, out=reached)


def _search_together(reach: Array, places: Places, dips: _Dips) -> Places:
    """A binary search for all the points at once, each within its own swell."""
    sizes, wanted = dips.swells - dips.decays, reach.take(places)
    swells, stops = dips.swells.repeat(sizes), dips.stops.repeat(sizes)
    last_short = swells + ((swells - places) & 1)
    for power in range(int((dips.stops - dips.swells).max()).bit_length() - 1, 0, -1):
        tried = last_short + 2**power
        falls_short = (tried < stops) & (reach.take(tried, mode="clip") < wanted)
        last_short += falls_short * 2**power
    reached: Places = np.minimum(last_short + 2, stops)
    return reached


def _inside(starts: Places, stops: Places, length: int) -> Mask:
    """Marks the places within these spans, which are in order."""
    borders = np.concatenate(([0], np.column_stack((starts, stops)).ravel(), [length]))
    is_span: Mask = np.arange(len(borders) - 1) % 2 == 1
    return is_span.repeat(borders[1:] - borders[:-1])


def _first_valley(points: Array) -> int:
    return int(points[0] > points[1])
