"""Units as instruments spell them on the wire.

Drivers convert nothing: they only hand on a spelling that the rest of boltrig knows. The factors are for the
simulators, which must send the scene's kN and N·m in whatever unit the instrument is set to.
"""

import re
from functools import lru_cache

_KGF_N = 9.80665
_LBF_N = 4.4482216152605
_INCH_M = 0.0254

# Standard spelling: (size in N·m or kN, other spellings in lower case with no separators).
_TORQUES = {
    "N·m": (1.0, ""),
    "kN·m": (1e3, ""),
    "dN·m": (0.1, ""),
    "cN·m": (0.01, ""),
    "N·cm": (0.01, ""),
    "N·mm": (1e-3, ""),
    "kgf·m": (_KGF_N, "kgm kpm"),
    "kgf·cm": (_KGF_N / 100, "kgcm"),
    "kgf·mm": (_KGF_N / 1e3, "kgmm"),
    "gf·m": (_KGF_N / 1e3, ""),
    "gf·cm": (_KGF_N / 1e5, "gcm"),
    "lbf·ft": (_LBF_N * 12 * _INCH_M, "lbft ftlb ftlbf ftlbs"),
    "lbf·in": (_LBF_N * _INCH_M, "lbin inlb inlbf inlbs"),
    "ozf·in": (_LBF_N * _INCH_M / 16, "ozin inoz inozf"),
}
_FORCES = {
    "kN": (1.0, ""),
    "N": (1e-3, ""),
    "mN": (1e-6, ""),
    "tf": (_KGF_N, "t"),
    "kgf": (_KGF_N / 1e3, "kg"),
    "gf": (_KGF_N / 1e6, "g"),
    "kip": (_LBF_N, "kips klbf"),
    "lbf": (_LBF_N / 1e3, "lb lbs"),
    "ozf": (_LBF_N / 16e3, "oz"),
}


def _bare(spelling: str) -> str:
    return re.sub(r"[\s.·⋅・*-]", "", spelling).lower()


_STANDARD = {
    spelling: unit for unit, (_, others) in (_TORQUES | _FORCES).items() for spelling in (_bare(unit), *others.split())
}


@lru_cache(maxsize=256)
def standard_unit(spelling: str) -> str | None:
    """The standard spelling of a torque or force unit, such as `lbf·in` for `lbFin`; None if it is neither."""
    if spelling == "MN":  # Meganewton to an engineer and millinewton to Mark-10, so it is never guessed.
        return None
    return _STANDARD.get(_bare(spelling))


def torque_unit(spelling: str) -> str | None:
    """The standard spelling of a torque unit; None for anything else."""
    unit = standard_unit(spelling)
    return unit if unit in _TORQUES else None


def size_of(spelling: str) -> float | None:
    """One such unit in N·m or kN; None if it is neither a torque nor a force."""
    unit = standard_unit(spelling)
    return None if unit is None else (_TORQUES | _FORCES)[unit][0]
