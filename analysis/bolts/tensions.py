"""The tensions that structural codes specify for preloaded bolts."""

from dataclasses import dataclass

from .grades import Grade
from .threads import Thread

KN_PER_KIP = 4.4482216152605


@dataclass(frozen=True)
class Tension:
    """A specified bolt force. `checked` is false where it has not been compared with a published table."""

    force_kN: float
    source: str
    checked: bool
    torque_Nm: float | None = None
    """The torque that is tabulated with it, if any."""


def _row(
    sizes: tuple[str, ...], forces: tuple[float, ...], source: str, *, checked: bool, unit_kN: float = 1.0
) -> dict[str, Tension]:
    return {size: Tension(force * unit_kN, source, checked) for size, force in zip(sizes, forces, strict=True)}


_JIS_SIZES = ("M16", "M20", "M22", "M24", "M27", "M30")
_METRIC_SIZES = ("M12", *_JIS_SIZES, "M36")
_INCH_SIZES = tuple(
    f"{size} UNC" for size in ("1/2-13", "5/8-11", "3/4-10", "7/8-9", "1-8", "1 1/8-7", "1 1/4-7", "1 3/8-6", "1 1/2-6")
)

_JIS_DESIGN = "Japanese design bolt tension for JIS B 1186 sets"
_JIS_STANDARD = "Japanese standard bolt tension for JIS B 1186 sets"
_AISC = "AISC 360-22 Table J3.1, minimum pretension"
_AISC_OLD = "AISC minimum pretension before ASTM F3125"
_EN = "EN 1090-2, Fp,C = 0.7·fub·As"

_F10T_DESIGN = _row(_JIS_SIZES, (106, 165, 205, 238, 310, 379), _JIS_DESIGN, checked=False)
_F10T_STANDARD = _row(_JIS_SIZES, (117, 182, 226, 262, 341, 417), _JIS_STANDARD, checked=False)

_DESIGN = {
    "F8T": _row(_JIS_SIZES, (85.2, 133, 165, 192, 250, 305), _JIS_DESIGN, checked=False),
    "F10T": _F10T_DESIGN,
    "S10T": _F10T_DESIGN,
    "A325": _row(_INCH_SIZES, (12, 19, 28, 39, 51, 64, 81, 97, 118), _AISC, checked=True, unit_kN=KN_PER_KIP),
    "A325-OLD": _row(_INCH_SIZES, (12, 19, 28, 39, 51, 56, 71, 85, 103), _AISC_OLD, checked=True, unit_kN=KN_PER_KIP),
    "A490": _row(_INCH_SIZES, (15, 24, 35, 49, 64, 80, 102, 121, 148), _AISC, checked=True, unit_kN=KN_PER_KIP),
    "A325M": _row(_METRIC_SIZES, (49, 91, 142, 176, 205, 267, 326, 475), _AISC, checked=True),
    "A490M": {
        "M12": Tension(61, "0.70 times the tensile load; the 72 kN of AISC 360-22 exceed the proof load", False),
        **_row(_METRIC_SIZES[1:], (114, 179, 221, 257, 334, 408, 595), _AISC, checked=True),
    },
}
_DESIGN |= {"F1852": _DESIGN["A325"], "F2280": _DESIGN["A490"], "F3148": _DESIGN["A490"]}
_STANDARD = {
    "F8T": _row(_JIS_SIZES, (93.7, 146, 182, 211, 275, 336), _JIS_STANDARD, checked=False),
    "F10T": _F10T_STANDARD,
    "S10T": _F10T_STANDARD,
}
_EN_PRELOAD_SHARE = {"8.8": 0.7, "10.9": 0.7}

_GERMAN = "German preload Fp,C* for HV sets"
# fmt: off
# Fp,C* in kN, and the torque in N·m that is tabulated with it for class K1.
_REDUCED = {
    "M12": (50, 100), "M16": (100, 250), "M20": (160, 450), "M22": (190, 650), "M24": (220, 800),
    "M27": (290, 1250), "M30": (350, 1650), "M36": (510, 2800), "M39": (610, 3500), "M42": (710, 4500),
    "M45": (820, 5500), "M48": (930, 6500), "M56": (1280, 10000), "M64": (1680, 15000),
}
# fmt: on


def design_tension(thread: Thread, grade: Grade) -> Tension | None:
    """The force that the grade's own code counts on, or None where that code does not cover the bolt."""
    if grade.name in _EN_PRELOAD_SHARE and thread.form == "metric":
        tensile_load_kN = grade.nominal_tensile_strength_MPa * thread.tabulated_area_mm2 / 1000
        return Tension(_EN_PRELOAD_SHARE[grade.name] * tensile_load_kN, _EN, checked=True)
    return _DESIGN.get(grade.name, {}).get(thread.name)


def standard_tension(thread: Thread, grade: Grade) -> Tension | None:
    """The force that Japanese practice tightens to, a tenth above the design tension; None for other grades."""
    return _STANDARD.get(grade.name, {}).get(thread.name)


def reduced_tension(thread: Thread, grade: Grade) -> Tension | None:
    """The German Fp,C*, for grade 10.9; None for other bolts."""
    if grade.name != "10.9" or thread.name not in _REDUCED:
        return None
    force_kN, torque_Nm = _REDUCED[thread.name]
    return Tension(float(force_kN), _GERMAN, checked=True, torque_Nm=float(torque_Nm))
