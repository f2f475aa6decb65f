"""Strengths of bolt grades, each with its source."""

import math
import re
import unicodedata
from dataclasses import dataclass

from ..errors import AnalysisError
from .threads import MM_PER_INCH

MPA_PER_KSI = 6.894757293168


@dataclass(frozen=True)
class Grade:
    """The strengths of one grade, for diameters up to `largest_diameter_mm`.

    The first three are specified minima. Design codes use the nominal ones, which may be lower. `checked` is false
    where a figure has not been compared with the standard or with a published copy of its table.
    """

    name: str
    proof_stress_MPa: float
    yield_stress_MPa: float
    tensile_strength_MPa: float
    nominal_yield_stress_MPa: float
    nominal_tensile_strength_MPa: float
    source: str
    checked: bool = True
    largest_diameter_mm: float = math.inf


def _astm_inch(
    name: str, proof_ksi: float, yield_ksi: float, tensile_ksi: float, source: str, largest_in: float = math.inf
) -> Grade:
    proof, yields, tensile = (ksi * MPA_PER_KSI for ksi in (proof_ksi, yield_ksi, tensile_ksi))
    # The proof stresses were compared with no source.
    return Grade(name, proof, yields, tensile, yields, tensile, source, False, largest_in * MM_PER_INCH)


# The first row that covers the diameter applies.
GRADES = (
    Grade("4.6", 225, 240, 400, 240, 400, "ISO 898-1"),
    Grade("4.8", 310, 340, 420, 320, 400, "ISO 898-1"),
    Grade("5.6", 280, 300, 500, 300, 500, "ISO 898-1"),
    Grade("5.8", 380, 420, 520, 400, 500, "ISO 898-1"),
    Grade("6.8", 440, 480, 600, 480, 600, "ISO 898-1"),
    Grade("8.8", 580, 640, 800, 640, 800, "ISO 898-1", largest_diameter_mm=16),
    Grade("8.8", 600, 660, 830, 640, 800, "ISO 898-1"),
    Grade("9.8", 650, 720, 900, 720, 900, "ISO 898-1", largest_diameter_mm=16),
    Grade("10.9", 830, 940, 1040, 900, 1000, "ISO 898-1"),
    Grade("12.9", 970, 1100, 1220, 1080, 1200, "ISO 898-1"),
    # JIS gives one figure, the 0.2 % proof stress, where ISO gives two.
    Grade("F8T", 640, 640, 800, 640, 800, "JIS B 1186", checked=False),
    Grade("F10T", 900, 900, 1000, 900, 1000, "JIS B 1186"),
    Grade("S10T", 900, 900, 1000, 900, 1000, "JSS II 09", checked=False),
    Grade("F11T", 950, 950, 1100, 950, 1100, "JIS B 1186, before 2013", checked=False),
    _astm_inch("A325", 85, 92, 120, "ASTM F3125"),
    _astm_inch("A490", 120, 130, 150, "ASTM F3125"),
    # The twist-off assemblies are as strong as A325 and A490.
    _astm_inch("F1852", 85, 92, 120, "ASTM F3125", largest_in=1.25),
    _astm_inch("F2280", 120, 130, 150, "ASTM F3125", largest_in=1.25),
    # Only its tensile strength and its sizes were seen in a source.
    _astm_inch("F3148", 108, 115, 144, "ASTM F3148", largest_in=1.25),
    _astm_inch("A325-OLD", 85, 92, 120, "ASTM A325, before F3125", largest_in=1),
    _astm_inch("A325-OLD", 74, 81, 105, "ASTM A325, before F3125"),
    Grade("A325M", 600, 660, 830, 660, 830, "ASTM F3125", checked=False),
    Grade("A490M", 830, 940, 1040, 940, 1040, "ASTM F3125", checked=False),
)

_METRIC_TWINS = {"A325": "A325M", "A490": "A490M"}


def find_grade(name: str, diameter_mm: float, *, metric: bool = False) -> Grade:
    """The strengths of grade `name` at a diameter. On a `metric` thread, A325 and A490 mean A325M and A490M."""
    key = "".join(unicodedata.normalize("NFKC", name).upper().split()).replace(",", ".")
    for prefix in ("ASTM", "F3125", "GRADE", "CLASS"):
        key = key.removeprefix(prefix)
    key = re.sub(r"^H[RV]|(/\d+)?(H[RV])?$", "", key)  # A set is marked with its system and its nut's class.
    if metric:
        key = _METRIC_TWINS.get(key, key)
    rows = [grade for grade in GRADES if grade.name == key]
    if not rows:
        known = ", ".join(dict.fromkeys(grade.name for grade in GRADES))
        raise AnalysisError(f'"{name}" is not a known grade. Choose from {known}, or give yield_stress instead.')
    for grade in rows:
        if diameter_mm <= grade.largest_diameter_mm + 1e-6:
            return grade
    raise AnalysisError(
        f"Grade {key} is specified only up to {rows[-1].largest_diameter_mm:g} mm, and this bolt is "
        f"{diameter_mm:g} mm. Choose another grade, or give yield_stress instead."
    )
