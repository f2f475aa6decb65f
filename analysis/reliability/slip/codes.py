"""Design slip resistances by EN 1993-1-8:2005 (3.9.1) and AISC 360-22 (J3.9), for a joint with no applied tension."""

from dataclasses import dataclass
from typing import NamedTuple

from .joint import Joint


class Hole(NamedTuple):
    """The factors for a kind of hole."""

    en_ks: float
    aisc_phi: float
    aisc_omega: float


# EN 1993-1-8 Table 3.6 and AISC 360 J3.9. A slot lies across or along the load.
HOLES = {
    "normal": Hole(1.0, 1.00, 1.50),
    "oversized": Hole(0.85, 0.85, 1.76),
    "short-slot-across": Hole(0.85, 1.00, 1.50),
    "short-slot-along": Hole(0.76, 0.85, 1.76),
    "long-slot-across": Hole(0.70, 0.70, 2.14),
    "long-slot-along": Hole(0.63, 0.70, 2.14),
}
EN_CLASSES = {"A": 0.5, "B": 0.4, "C": 0.3, "D": 0.2}
"""Slip factors of EN 1993-1-8 Table 3.7. They are lower fractiles."""
EN_PARTIAL_FACTORS = {"ultimate": 1.25, "service": 1.10}
AISC_CLASSES = {"A": 0.30, "B": 0.50}
"""Slip coefficients of AISC 360 J3.9. They are means."""
AISC_PRETENSION_RATIO = 1.13
"""D_u, the mean installed pretension over the specified minimum."""
AISC_FILLER_FACTOR = 0.85
"""h_f, with two or more fillers."""
CASES = {
    f"{code}, {case}": (code, case)
    for code, cases in (("EN 1993-1-8", EN_PARTIAL_FACTORS), ("AISC 360", ("LRFD", "ASD")))
    for case in cases
}
"""For the name of each rule, its code and its case."""


@dataclass(frozen=True)
class DesignLoad:
    """The load that a rule allows, with the values that went into it. `factor` is load over f·n·μ·N."""

    rule: str
    load_kN: float
    slip_coefficient: float
    axial_force_kN: float
    factor: float


def design_load(rule: str, joint: Joint, slip_coefficient: float, axial_force_kN: float, factor: float) -> DesignLoad:
    """A rule's load. Every rule counts all the bolts, since a design knows of no ineffective ones."""
    load_kN = factor * joint.faying_surfaces * joint.bolts * slip_coefficient * axial_force_kN
    return DesignLoad(rule, load_kN, slip_coefficient, axial_force_kN, factor)


def en_loads(joint: Joint, slip_factor: float, preload_kN: float, holes: str = "normal") -> list[DesignLoad]:
    """F_s,Rd = k_s·n·μ·F_p,C/γ_M3, at the ultimate limit state (category C) and in service (category B)."""
    return [
        design_load(f"EN 1993-1-8, {state}", joint, slip_factor, preload_kN, HOLES[holes].en_ks / gamma)
        for state, gamma in EN_PARTIAL_FACTORS.items()
    ]


def aisc_loads(
    joint: Joint, slip_coefficient: float, pretension_kN: float, holes: str = "normal", fillers: int = 0
) -> list[DesignLoad]:
    """R_n = μ·D_u·h_f·T_b·n_s, times φ (LRFD) and over Ω (ASD)."""
    nominal = AISC_PRETENSION_RATIO * (AISC_FILLER_FACTOR if fillers >= 2 else 1.0)
    factors = {"LRFD": HOLES[holes].aisc_phi, "ASD": 1 / HOLES[holes].aisc_omega}
    return [
        design_load(f"AISC 360, {method}", joint, slip_coefficient, pretension_kN, nominal * factor)
        for method, factor in factors.items()
    ]
