"""Torque, force and friction, in both directions.

Everything here follows from T = F·(P/2π + μ_thread·d₂/(2·cos α) + μ_bearing·d_w/2), the relation of ISO 16047 and of
Murata and Inoue's equation 8. Each function takes numbers or arrays. N·m over kN is mm, so no factor appears.
"""

from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from .bolt import Bolt

Values = TypeVar("Values", float, NDArray[np.float64])

ELASTIC_TORSION = 2.0
"""Shear stress at the surface of an elastic bar, in units of torque/(area × radius)."""
PLASTIC_TORSION = 1.5
"""The same for a fully plastic section, which VDI 2230 assumes."""


def _arm_mm(torque_Nm: Values, force_kN: Values) -> Values:
    """Torque over force; NaN where the force is not above zero, since such a reading says nothing about friction."""
    force = np.asarray(force_kN, dtype=float)
    arm: Any = np.asarray(torque_Nm, dtype=float) / np.where(force > 0, force, np.nan)
    return cast("Values", arm if arm.ndim else float(arm))


def _bearing_arm_mm(bolt: Bolt) -> float:
    """NaN where the bearing diameter cannot be right, since neither could a friction that is worked out from it."""
    return bolt.bearing_diameter_mm / 2 if bolt.bearing_fits else np.nan


def torque_coefficient(bolt: Bolt, torque_Nm: Values, force_kN: Values) -> Values:
    """K = T/(F·d).

    Args:
        bolt: The bolt.
        torque_Nm: The torque on the nut.
        force_kN: The axial force.
    """
    return _arm_mm(torque_Nm, force_kN) / bolt.diameter_mm


def friction(bolt: Bolt, torque_Nm: Values, force_kN: Values) -> Values:
    """The total friction: the one μ that explains the torque if thread and bearing face are alike.

    Args:
        bolt: The bolt.
        torque_Nm: The torque on the nut.
        force_kN: The axial force.
    """
    return friction_from_coefficient(bolt, torque_coefficient(bolt, torque_Nm, force_kN))


def thread_friction(bolt: Bolt, thread_torque_Nm: Values, force_kN: Values) -> Values:
    """μ in the thread, from the torque that twists the shank.

    Args:
        bolt: The bolt.
        thread_torque_Nm: The part of the torque that twists the shank.
        force_kN: The axial force.
    """
    thread = bolt.known_thread()
    return (_arm_mm(thread_torque_Nm, force_kN) - thread.lead_arm_mm) / thread.flank_arm_mm


def bearing_friction(bolt: Bolt, torque_Nm: Values, thread_torque_Nm: Values, force_kN: Values) -> Values:
    """μ under the nut, from the part of the torque that does not reach the thread.

    Args:
        bolt: The bolt.
        torque_Nm: The torque on the nut.
        thread_torque_Nm: The part of the torque that twists the shank.
        force_kN: The axial force.
    """
    return _arm_mm(torque_Nm - thread_torque_Nm, force_kN) / _bearing_arm_mm(bolt)


def friction_from_coefficient(bolt: Bolt, k: Values) -> Values:
    """The total friction that goes with K. It is negative for a K below what the lead of the thread alone takes."""
    thread = bolt.known_thread()
    return (k * bolt.diameter_mm - thread.lead_arm_mm) / (thread.flank_arm_mm + _bearing_arm_mm(bolt))


def coefficient_from_friction(bolt: Bolt, thread_mu: Values, bearing_mu: Values | None = None) -> Values:
    """K for a friction in the thread and one under the nut. The second is the first unless given."""
    under_nut = thread_mu if bearing_mu is None else bearing_mu
    return (_thread_arm_mm(bolt, thread_mu) + under_nut * bolt.bearing_diameter_mm / 2) / bolt.diameter_mm


def torque_from_force(bolt: Bolt, force_kN: Values, k: Values) -> Values:
    """T = K·F·d, in N·m.

    Args:
        bolt: The bolt.
        force_kN: The axial force.
        k: The torque coefficient.
    """
    return k * force_kN * bolt.diameter_mm


def force_from_torque(bolt: Bolt, torque_Nm: Values, k: Values) -> Values:
    """F = T/(K·d), in kN.

    Args:
        bolt: The bolt.
        torque_Nm: The torque on the nut.
        k: The torque coefficient.
    """
    return torque_Nm / (k * bolt.diameter_mm)


def thread_torque_from_force(bolt: Bolt, force_kN: Values, thread_mu: Values) -> Values:
    """The torque that twists the shank, in N·m."""
    return force_kN * _thread_arm_mm(bolt, thread_mu)


def stress_factor(bolt: Bolt, thread_mu: Values, *, torsion: float = ELASTIC_TORSION) -> Values:
    """The von Mises stress while tightening, over the axial stress (Murata and Inoue, eq. 16)."""
    shear_over_axial = torsion * _thread_arm_mm(bolt, thread_mu) / (bolt.stress_diameter_mm / 2)
    factor: Values = (1 + 3 * shear_over_axial**2) ** 0.5
    return factor


def yield_force(bolt: Bolt, thread_mu: Values, *, torsion: float = ELASTIC_TORSION) -> Values:
    """The force in kN at which tension and twist together yield the bolt (Murata and Inoue, eq. 18)."""
    return bolt.yield_stress_MPa * bolt.stress_area_mm2 / 1000 / stress_factor(bolt, thread_mu, torsion=torsion)


def _thread_arm_mm(bolt: Bolt, thread_mu: Values) -> Values:
    thread = bolt.known_thread()
    return thread.lead_arm_mm + thread_mu * thread.flank_arm_mm
