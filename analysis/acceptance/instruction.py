"""The torques that a crew needs for a lot of measured k, by EN 1090-2, and the forces that they will give."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Array
from ..bolts import Bolt, force_from_torque, torque_from_force
from ..errors import AnalysisError
from ..stats.factors import tolerance_factor
from .ductility import length_band
from .rules import Limits

COVERAGE, CONFIDENCE = 0.90, 0.95


@dataclass(frozen=True, kw_only=True)
class Method:
    """One way to tighten the lot. The forces are those that the last torque gives, before any further turn."""

    name: Literal["torque", "combined", "modified torque"]
    first_torque_Nm: float
    final_torque_Nm: float | None = None
    further_turn_deg: float | None = None
    check_torque_Nm: float
    force_kN: float
    """At the mean k."""
    force_lower_kN: float
    force_upper_kN: float


def k_range(k: Array) -> tuple[float, float]:
    """Tolerance limits of k. A few values cannot tell a normal k from a lognormal one, so each end takes the wider."""
    factor = tolerance_factor(len(k), COVERAGE, CONFIDENCE, sides=2) * np.array([-1, 1])
    normal = k.mean() + factor * k.std(ddof=1)
    lognormal = np.exp(np.log(k).mean() + factor * np.log(k).std(ddof=1))
    return max(float(min(normal[0], lognormal[0])), 0.0), float(max(normal[1], lognormal[1]))


def _forces(bolt: Bolt, torque_Nm: float, k: Array, limits: Limits) -> dict[str, float]:
    """The wrench's error is the same for every bolt, so it adds to the scatter of k in full."""
    lowest_k, highest_k = k_range(k)
    error = limits["wrench_error"].constant / 100
    return {
        "force_kN": force_from_torque(bolt, torque_Nm, float(k.mean())),
        "force_lower_kN": force_from_torque(bolt, torque_Nm * (1 - error), highest_k),
        "force_upper_kN": force_from_torque(bolt, torque_Nm * (1 + error), lowest_k) if lowest_k else np.inf,
    }


def reference_torque_Nm(bolt: Bolt, preload_kN: float, k: Array) -> float:
    """Mr = km·d·Fp,C."""
    return torque_from_force(bolt, preload_kN, float(k.mean()))


def torque_method(bolt: Bolt, preload_kN: float, k: Array, limits: Limits) -> Method:
    """Two torques. It is for class K2 only."""
    reference_Nm = reference_torque_Nm(bolt, preload_kN, k)
    final_Nm = limits["final_step"].constant * reference_Nm
    return Method(
        name="torque",
        first_torque_Nm=limits["first_step"].constant * reference_Nm,
        final_torque_Nm=final_Nm,
        check_torque_Nm=limits["check"].constant * reference_Nm,
        **_forces(bolt, final_Nm, k, limits),
    )


def combined_method(bolt: Bolt, preload_kN: float, k: Array, limits: Limits, clamp_length_mm: float) -> Method:
    """A torque, which is what the inspector checks, and then a turn."""
    in_diameters = clamp_length_mm / bolt.diameter_mm
    if not limits["clamp_length"].holds(in_diameters):
        raise AnalysisError(
            f"A clamp length of {in_diameters:.3g} diameters has no tabulated turn. Check `clamp_length`, "
            "or leave it out and find the turn by tests."
        )
    first_Nm = limits["first_step"].constant * reference_torque_Nm(bolt, preload_kN, k)
    return Method(
        name="combined",
        first_torque_Nm=first_Nm,
        further_turn_deg=limits[f"turn_{length_band(in_diameters, limits)}"].constant,
        check_torque_Nm=first_Nm,
        **_forces(bolt, first_Nm, k, limits),
    )


def modified_torque_method(bolt: Bolt, tabulated_Nm: float, k: Array, limits: Limits) -> Method:
    """The German way to Fp,C*, for class K1. Its torque is tabulated, so k only tells what force to expect."""
    return Method(
        name="modified torque",
        first_torque_Nm=limits["first_step"].constant * tabulated_Nm,
        final_torque_Nm=tabulated_Nm,
        check_torque_Nm=limits["check_modified"].constant * tabulated_Nm,
        **_forces(bolt, tabulated_Nm, k, limits),
    )
