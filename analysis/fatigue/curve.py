"""An S-N curve, and the damage that cycles do by Miner's rule."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import AnalysisError

Rule = Literal["haibach", "elementary", "original"]
"""What a cycle below the fatigue limit does among larger ones: it follows a line of slope 2k − 1, it follows the
same line as those above, or it does nothing."""


@dataclass(frozen=True)
class SNCurve:
    """log₁₀ cycles = intercept − slope·log₁₀ amplitude, in MPa, down to the fatigue limit if there is one."""

    intercept: float
    slope: float
    fatigue_limit_MPa: float | None = None

    def __post_init__(self) -> None:
        limit = self.fatigue_limit_MPa
        if not (math.isfinite(self.intercept) and 0 < self.slope < math.inf and (limit is None or limit > 0)):
            raise AnalysisError("An S-N curve needs a slope above zero, and a fatigue limit above zero or none.")

    @classmethod
    def from_knee(cls, fatigue_limit_MPa: float, knee_cycles: float, slope: float) -> "SNCurve":
        """The curve that reaches its fatigue limit at `knee_cycles`."""
        return cls(math.log10(knee_cycles) + slope * math.log10(fatigue_limit_MPa), slope, fatigue_limit_MPa)

    @property
    def knee_cycles(self) -> float | None:
        """Where the line meets the fatigue limit."""
        limit = self.fatigue_limit_MPa
        return None if limit is None else float(10 ** (self.intercept - self.slope * math.log10(limit)))

    def strength_MPa(self, cycles: ArrayLike) -> Array:
        """The constant amplitude that lasts this many cycles."""
        on_line = 10 ** ((self.intercept - np.log10(cycles)) / self.slope)
        return np.asarray(np.maximum(on_line, self.fatigue_limit_MPa or 0.0))

    def damage(self, amplitudes_MPa: ArrayLike, cycles: ArrayLike, rule: Rule = "haibach") -> Array:
        """Each entry's share of the life. Their sum is Miner's.

        Small cycles only grow a crack that larger ones have started. So unless the rule is "elementary", there is
        no damage at all when no amplitude exceeds the fatigue limit.
        """
        if rule not in get_args(Rule):
            raise AnalysisError(f'There is no rule "{rule}". Use haibach, elementary or original.')
        amplitudes, counts = np.broadcast_arrays(np.asarray(amplitudes_MPa, float), np.asarray(cycles, float))
        with np.errstate(divide="ignore", over="ignore"):
            damage: Array = counts * 10 ** (self.slope * np.log10(amplitudes) - self.intercept)
        limit = self.fatigue_limit_MPa
        if limit is None or rule == "elementary":
            return damage
        above = amplitudes > limit
        if rule == "original" or not np.any(above & (counts > 0)):
            return np.where(above, damage, 0.0)
        return np.asarray(damage * np.minimum(amplitudes / limit, 1.0) ** max(self.slope - 1, 0.0))
