"""Ties that come from a coarse display, or from the end of a gauge's range."""

import numpy as np

from ..arrays import Array
from .distribution import Distribution
from .sample import Sample


def display_step(values: Array) -> float:
    """The step of the display that rounded these values, or zero if they show none.

    It takes a tie to show a step, and every gap between the values must be a multiple of the smallest.
    """
    gaps = np.diff(np.unique(values))
    if not gaps.size or gaps.size + 1 == values.size:
        return 0.0
    multiples = gaps / gaps.min()
    return float(gaps.min()) if np.abs(multiples - np.round(multiples)).max() < 0.02 else 0.0


def piled_at_ends(sample: Sample) -> tuple[int, int]:
    """How many values equal the lowest and the highest, where that is three times as common as any between; else 0.

    An end counts only if no value is marked as censored on its side.
    """
    if sample.is_summary:
        return 0, 0
    counts = np.bincount(np.unique(sample.values, return_inverse=True)[1], sample.counts)
    if counts.size < 5:
        return 0, 0
    pile = 3 * counts[1:-1].max()
    lowest, highest = 0, 0
    if counts[0] >= pile and not sample.left_censored.any():
        lowest = int(counts[0])
    if counts[-1] >= pile and not sample.right_censored.any():
        highest = int(counts[-1])
    return lowest, highest


def untie(values: Array, step: float, distribution: Distribution | None = None) -> Array:
    """The values, sorted, with each tie spread over its step of the display: evenly, or as a distribution has it."""
    ordered = np.sort(values)
    if not step:
        return ordered
    _, first, codes, sizes = np.unique(ordered, return_index=True, return_inverse=True, return_counts=True)
    places = (np.arange(ordered.size) - first[codes] + 0.5) / sizes[codes]
    even = ordered + (places - 0.5) * step
    if distribution is None:
        return np.asarray(even)
    below, above = distribution.cdf(ordered - step / 2), distribution.cdf(ordered + step / 2)
    resolved = (above - below > 1e-9) & (sizes[codes] > 1)
    shaped = distribution.ppf(np.where(resolved, below + places * (above - below), 0.5))
    return np.where(resolved, shaped, even)
