"""The assembly steps of VDI 2230 Part 1, to set beside other ways of choosing a torque."""

import math
from dataclasses import dataclass

from .bolt import Bolt
from .torque import PLASTIC_TORSION, yield_force


@dataclass(frozen=True)
class Assembly:
    """The permissible assembly preload F_M,zul, and the torque M_A that gives it at the lowest friction."""

    friction: float
    preload_kN: float
    torque_Nm: float


@dataclass(frozen=True)
class Demand:
    """The assembly preloads F_M,min and F_M,max that a joint needs, and the clamp force that the weakest bolt keeps."""

    preload_min_kN: float
    preload_max_kN: float
    residual_clamp_kN: float


def permissible_assembly(bolt: Bolt, friction: float, utilisation: float = 0.9) -> Assembly:
    """The preload that uses this share of the yield stress, with the same friction in the thread and under the nut."""
    thread = bolt.known_thread()
    preload_kN = utilisation * yield_force(bolt, friction, torsion=PLASTIC_TORSION)
    # The guideline's tables rest on its rounded constants: 0.16 for 1/2π, and 0.58 for 1/(2·cos 30°).
    flank = round(0.5 / math.cos(math.radians(thread.half_angle_deg)), 2)
    arm_mm = 0.16 * thread.pitch_mm + friction * (flank * thread.pitch_diameter_mm + bolt.bearing_diameter_mm / 2)
    return Assembly(friction, preload_kN, preload_kN * arm_mm)


def preload_demand(
    assembly: Assembly,
    *,
    tightening_factor: float,
    clamp_force_kN: float,
    axial_load_kN: float = 0.0,
    load_factor: float = 0.0,
    embedding_loss_kN: float = 0.0,
) -> Demand:
    """What a bolt must be tightened to so that it keeps `clamp_force_kN` in service.

    `tightening_factor` is α_A, the highest preload over the lowest that the tightening method gives.
    """
    lost_kN = (1 - load_factor) * axial_load_kN + embedding_loss_kN
    least_kN = clamp_force_kN + lost_kN
    return Demand(least_kN, tightening_factor * least_kN, assembly.preload_kN / tightening_factor - lost_kN)
