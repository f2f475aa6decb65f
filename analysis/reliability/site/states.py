"""What one measured force says about its bolt."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

State = Literal["fine", "low", "high", "ineffective", "skipped", "unmeasured"]
EFFECTIVE = ("fine", "low", "high")
"""The states of a bolt whose force counts."""


def bolt_states(force_kN: ArrayLike, ineffective_kN: ArrayLike, low_kN: ArrayLike, high_kN: ArrayLike) -> NDArray[Any]:
    """The state of each force against its limits. A force on a limit is inside it, and NaN is unmeasured."""
    force = np.asarray(force_kN, dtype=float)
    # A unit conversion must not push a force that was typed as the limit itself across that limit.
    slack = 1e-12 * np.abs(force)
    tests = [np.isnan(force), force + slack < ineffective_kN, force + slack < low_kN, force - slack > high_kN]
    return np.select(tests, ["unmeasured", "ineffective", "low", "high"], "fine")
