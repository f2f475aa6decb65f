"""Rainflow counting of a history, by ASTM E1049."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import rainflow

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class Cycles:
    """Counted cycles, in the unit of the history. A count is 1, or 0.5 for a range that the history never closes."""

    ranges: Array
    means: Array
    counts: Array


def turning_points(values: Array) -> Array:
    """The peaks and valleys of a history, with its two ends."""
    moving = values[np.r_[True, values[1:] != values[:-1]]] if len(values) else values
    if len(moving) < 3:
        return moving
    rising = moving[1:] > moving[:-1]
    return np.asarray(moving[np.r_[True, rising[1:] != rising[:-1], True]])


def count_cycles(chunks: Iterable[Array]) -> Cycles:
    """Counts a history of finite values that comes in consecutive pieces, so that it need not fit in memory."""
    # The counter is plain Python, so it gets the turning points only.
    points = (point for chunk in chunks for point in turning_points(chunk).tolist())
    found = np.fromiter((cycle[:3] for cycle in rainflow.extract_cycles(points) if cycle[0] > 0), np.dtype((float, 3)))
    return Cycles(*found.T)
