"""The one test of whether a signal is steady."""

import math
from collections.abc import Sequence

import numpy as np

from ...drivers.events import Floats

STEADY_S = 1.0
"""How long a signal is watched for it."""


def is_steady(values: Sequence[float] | Floats, *, drift: float = math.inf, spread: float = math.inf) -> bool:
    """Whether the means of the two halves differ by at most `drift`, and all values lie within `spread`.

    Means show a slow creep that noise would hide from the extremes. Fewer than two values show nothing.
    """
    half = len(values) // 2
    if half == 0:
        return False
    numbers = np.asarray(values)
    drifted = abs(numbers[:half].sum() - numbers[-half:].sum()) / half
    return bool(drifted <= drift and numbers.max() - numbers.min() <= spread)
