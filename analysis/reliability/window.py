"""Murata and Inoue's window: too little force lies below it, and yield above."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.special import log_ndtr, ndtr

from ..bolts import Bolt, torque_from_force
from .product import Factor
from .tightening import StressLaw, high_stress_score, low_force_score

SIGMAS = 3.0
"""The paper takes K at this many standard deviations. The largest torque error counts as the same number."""

Cause = Literal["strength", "scatter", "torque_error"]
"""Why a window is empty: the bolt is too weak even at the middle K, K varies too much, or the torque does."""


def twisting_torque_Nm(*, torsional_stiffness_Nm2: float, spacing_mm: float, twist_deg: float) -> float:
    """The torque with which a twisted conductor turns the spacer between two spans (eq. 1)."""
    return 2 * torsional_stiffness_Nm2 * math.radians(twist_deg) / (spacing_mm / 1000)


def clamp_force_kN(torque_Nm: float, *, leverage: float, friction: float, radius_mm: float) -> float:
    """The bolt force with which a clamp holds a conductor of this radius against a torque (eq. 5)."""
    return torque_Nm / (2 * leverage * friction * radius_mm)


@dataclass(frozen=True)
class TorqueWindow:
    """The lowest and highest setting (eqs. 20 and 22). The window is empty when the lowest is the higher."""

    min_Nm: float
    max_Nm: float

    @property
    def empty(self) -> bool:
        """Whether no setting meets both limits."""
        return self.min_Nm > self.max_Nm

    def holds(self, torque_Nm: float) -> bool:
        """Whether a setting lies in the window."""
        return self.min_Nm <= torque_Nm <= self.max_Nm


@dataclass(frozen=True)
class TorqueControl:
    """A bolt, the force that it must reach, and a wrench that errs by up to `error_Nm` + `tolerance` × its setting."""

    bolt: Bolt
    required_force_kN: float
    error_Nm: float = 0.0
    tolerance: float = 0.0

    def window(self, k_low: float, k_high: float) -> TorqueWindow:
        """The window for a range of K. A K below that of a frictionless thread is impossible, and is taken there."""
        least, most = self._applied_limits_Nm(k_low, k_high)
        return TorqueWindow(
            (least + self.error_Nm) / (1 - self.tolerance), max(most - self.error_Nm, 0.0) / (1 + self.tolerance)
        )

    def cause_of_empty(self, k_low: float, k_middle: float, k_high: float) -> Cause | None:
        """What closes the window, or None where it is open."""
        if not self.window(k_low, k_high).empty:
            return None
        if TorqueWindow(*self._applied_limits_Nm(k_middle, k_middle)).empty:
            return "strength"
        if TorqueWindow(*self._applied_limits_Nm(k_low, k_high)).empty:
            return "scatter"
        return "torque_error"

    def largest_error_Nm(self, torque_Nm: Any) -> Any:
        """How far the applied torque may lie from a setting."""
        return self.error_Nm + self.tolerance * torque_Nm

    def chances(self, k: Factor, torque_Nm: Any, rough: bool = False) -> tuple[Any, Any]:
        """The chances of too little force and of yield at a setting; to first order only, if `rough`."""
        low, yields = self._scores(k, torque_Nm, rough)
        return ndtr(low), ndtr(yields)

    def settings_to_search_Nm(self, k: Factor) -> tuple[float, float]:
        """A setting at which most bolts are too loose, and one at which most yield."""
        middle = float(k.from_score(0.0))
        ends = self._applied_limits_Nm(middle, middle)
        return min(ends) / 2, max(ends) * 2

    def best_torque_Nm(self, k: Factor) -> float | None:
        """The setting with the least sum of the two chances; None if at every setting most bolts fail."""
        low, high = self.settings_to_search_Nm(k)
        for _ in range(4):
            torques = np.geomspace(low, high, 25)
            risk = np.logaddexp(*map(log_ndtr, np.broadcast_arrays(*self._scores(k, torques))))
            # Where both chances are too small to tell apart, the middle of that stretch is taken.
            least = np.flatnonzero(risk <= risk.min() + 1e-9)
            low, high = torques[max(least[0] - 1, 0)], torques[min(least[-1] + 1, len(torques) - 1)]
            if len(least) > 2:
                break
        return math.sqrt(low * high) if risk.min() < math.log(0.5) else None

    def _scores(self, k: Factor, torque_Nm: Any, rough: bool = False) -> tuple[Any, Any]:
        cov = self.largest_error_Nm(torque_Nm) / (SIGMAS * torque_Nm)
        return (
            low_force_score(self.bolt, k, torque_Nm, cov, self.required_force_kN, rough),
            high_stress_score(StressLaw(self.bolt), k, torque_Nm, cov, self.bolt.yield_stress_MPa, rough),
        )

    def _applied_limits_Nm(self, k_low: float, k_high: float) -> tuple[float, float]:
        law = StressLaw(self.bolt)
        most = law.torque_Nm(self.bolt.yield_stress_MPa, law.phi(max(k_low, law.frictionless_k)))
        return torque_from_force(self.bolt, self.required_force_kN, k_high), most
