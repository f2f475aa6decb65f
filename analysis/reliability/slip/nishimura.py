"""Nishimura's formulas, which take the slip load as normal.

Equation numbers are the paper's. The correlation between bolts and the load's scatter are additions; at zero they
leave his equations as they are.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

_TABLE_BOLTS = (2, 3, 4, 6, 8, 10, 20, 30)
_TABLE_TARGETS = (1e-3, 1e-2)


@dataclass(frozen=True)
class Scatter:
    """The coefficients of variation of bolt force, slip coefficient and load, and the correlation between bolts."""

    force_cov: float
    slip_cov: float
    correlation: float = 0.0
    load_cov: float = 0.0

    def slip_load_cov(self, bolts: Any) -> Any:
        """The slip load's coefficient of variation, for this many effective bolts (7)."""
        total = self.force_cov**2 * (1 + (np.maximum(bolts, 1) - 1) * self.correlation) / bolts
        return np.sqrt(total + self.slip_cov**2 + total * self.slip_cov**2)

    def sensitivity_ratio(self, bolts: int) -> float | None:
        """How many times more `slip_load_cov` answers to the slip coefficient's scatter than to the force's (10)."""
        if not self.force_cov:
            return None
        independent = bolts / (1 + (bolts - 1) * self.correlation)
        return self.slip_cov * (independent + self.force_cov**2) / (self.force_cov * (1 + self.slip_cov**2))

    def pf(self, bolts: Any, margin: Any, ineffective_share: Any = 0.0) -> Any:
        """The chance of slip (21). `margin` is α·ν: the mean slip load with every bolt effective, over the load."""
        left = np.maximum(1 - np.asarray(ineffective_share, dtype=float), 1e-300)
        sd = np.hypot(margin * left * self.slip_load_cov(bolts * left), self.load_cov)
        return np.where(left > 1e-300, ndtr((1 - margin * left) / np.maximum(sd, 1e-300)), 1.0)[()]

    def margin(self, bolts: Any, target_pf: float) -> Any:
        """The α·ν at which `pf` equals the target (23), and infinity where there is none."""
        t, cov = float(ndtri(target_pf)), self.slip_load_cov(bolts)
        room = 1 - (t * cov) ** 2
        root = np.sqrt(np.maximum(cov**2 + self.load_cov**2 * room, 0.0))
        return np.where(room > 0, (1 - t * root) / np.maximum(room, 1e-300), np.inf)[()]

    def allowed_ineffective(self, bolts: int, margin: float, target_pf: float) -> tuple[float, int] | None:
        """The largest share r and number k of ineffective bolts (Table 3), or None if the whole joint misses."""
        if self.pf(bolts, margin) > target_pf:
            return None
        low, high = 0.0, 1.0
        for _ in range(4):
            shares = np.linspace(low, high, 129)
            missed = int(np.argmax(self.pf(bolts, margin, shares) > target_pf))
            low, high = float(shares[missed - 1]), float(shares[missed])
        return low, math.floor(low * bolts + 1e-9)


@dataclass(frozen=True)
class AllowedIneffective:
    """An entry of Table 3. The share and the number are None where the whole joint misses the target."""

    bolts: int
    target_pf: float
    share: float | None
    ineffective_bolts: int | None


def table_3(scatter: Scatter, margin: float, own_bolts: int, own_target: float | None) -> list[AllowedIneffective]:
    """The ineffective bolts allowed at the paper's sizes and targets, and at a joint's own."""
    entries = []
    for bolts in sorted({*_TABLE_BOLTS, own_bolts}):
        for target in sorted({*_TABLE_TARGETS, own_target or _TABLE_TARGETS[0]}):
            share, count = scatter.allowed_ineffective(bolts, margin, target) or (None, None)
            entries.append(AllowedIneffective(bolts, target, share, count))
    return entries


def allowable_load_kN(
    bolts: int, faying_surfaces: int, slip_coefficient: float, axial_force_kN: float, safety_factor: float
) -> float:
    """The allowable load of a design, from its design slip coefficient and bolt force (11)."""
    return faying_surfaces * bolts * slip_coefficient * axial_force_kN / safety_factor
