"""Thread geometry, from a size as it is written on a drawing or a box."""

import math
import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from ..errors import AnalysisError

MM_PER_INCH = 25.4

Form = Literal["metric", "unified", "whitworth"]

# Half the flank angle in degrees, then how many pitches the pitch diameter and the diameter of the stress area lie
# below the nominal one (ISO 68-1 and ISO 898-1; ASME B1.1; BS 84).
_PROFILES: dict[Form, tuple[float, float, float]] = {
    "metric": (30.0, 0.649519, (0.649519 + 1.226869) / 2),
    "unified": (30.0, 0.649519, 0.9743),
    "whitworth": (27.5, 0.640327, 1.5 * 0.640327),
}

# fmt: off
# ISO 261: nominal diameter to coarse pitch, in mm.
_COARSE_PITCH_MM: dict[float, float] = {
    1.6: 0.35, 2: 0.4, 2.5: 0.45, 3: 0.5, 3.5: 0.6, 4: 0.7, 5: 0.8, 6: 1, 7: 1, 8: 1.25, 10: 1.5, 12: 1.75, 14: 2,
    16: 2, 18: 2.5, 20: 2.5, 22: 2.5, 24: 3, 27: 3, 30: 3.5, 33: 3.5, 36: 4, 39: 4, 42: 4.5, 45: 4.5, 48: 5, 52: 5,
    56: 5.5, 60: 5.5, 64: 6, 68: 6,
}
# ASME B1.1 and BS 84: nominal diameter in inches to threads per inch.
_THREADS_PER_INCH: dict[str, dict[float, float]] = {
    "UNC": {
        0.25: 20, 0.3125: 18, 0.375: 16, 0.4375: 14, 0.5: 13, 0.5625: 12, 0.625: 11, 0.75: 10, 0.875: 9, 1: 8,
        1.125: 7, 1.25: 7, 1.375: 6, 1.5: 6, 1.75: 5, 2: 4.5, 2.25: 4.5, 2.5: 4, 2.75: 4, 3: 4,
    },
    "UNF": {
        0.25: 28, 0.3125: 24, 0.375: 24, 0.4375: 20, 0.5: 20, 0.5625: 18, 0.625: 18, 0.75: 16, 0.875: 14, 1: 12,
        1.125: 12, 1.25: 12, 1.375: 12, 1.5: 12,
    },
    "W": {
        0.25: 20, 0.3125: 18, 0.375: 16, 0.4375: 14, 0.5: 12, 0.5625: 12, 0.625: 11, 0.75: 10, 0.875: 9, 1: 8,
        1.125: 7, 1.25: 7, 1.375: 6, 1.5: 6, 1.625: 5, 1.75: 5, 1.875: 4.5, 2: 4.5,
    },
}
# fmt: on

_NUMBER = r"\d{1,4}(?:\.\d{1,4})?"
_METRIC = re.compile(
    rf"M ?(?P<diameter>{_NUMBER})(?: ?(?:X ?P?|-|P) ?(?P<second>{_NUMBER}))?(?: ?X ?(?P<length>{_NUMBER}))?"
    r"(?: ?- ?(?:\d[EFGH]){1,2})?"
)
_INCH = re.compile(
    r"(?P<prefix>W)? ?(?P<diameter>(?:\d[ -])?\d{1,2}/[1-9]\d?|\d?\.\d{1,4}|\d) ?(?:\"|''|′′|”|INCH|IN)?"
    rf"(?:(?: ?[-X] ?| )(?P<count>{_NUMBER}))?[ -]?(?P<series>UNC|UNF|UN|BSW)?(?:[ -]?[123][AB])?"
)
_EXAMPLES = 'Write it like "M20", "M16x1.5", "3/4-10 UNC" or "W3/4".'


@dataclass(frozen=True)
class Thread:
    """The basic profile of a single-start thread."""

    name: str
    form: Form
    diameter_mm: float
    pitch_mm: float

    @property
    def half_angle_deg(self) -> float:
        """Half the angle between the flanks."""
        return _PROFILES[self.form][0]

    @property
    def pitch_diameter_mm(self) -> float:
        """d₂, where thread and groove are equally wide."""
        return self.diameter_mm - _PROFILES[self.form][1] * self.pitch_mm

    @property
    def stress_diameter_mm(self) -> float:
        """The diameter of a bar whose section is the stress area."""
        return self.diameter_mm - _PROFILES[self.form][2] * self.pitch_mm

    @property
    def stress_area_mm2(self) -> float:
        """The tensile stress area, not rounded."""
        return math.pi / 4 * self.stress_diameter_mm**2

    @property
    def tabulated_area_mm2(self) -> float:
        """The stress area behind published load tables: metric ones round it to three figures."""
        return float(f"{self.stress_area_mm2:.3g}") if self.form == "metric" else self.stress_area_mm2

    @property
    def lead_arm_mm(self) -> float:
        """The torque per unit force that stretches the bolt, with no friction: P/2π."""
        return self.pitch_mm / (2 * math.pi)

    @property
    def flank_arm_mm(self) -> float:
        """The thread's friction torque per unit force and unit μ: d₂/(2·cos α)."""
        return self.pitch_diameter_mm / (2 * math.cos(math.radians(self.half_angle_deg)))


def parse_thread(size: str) -> Thread:
    """Read a size such as "M20", "M16×1.5", "3/4-10 UNC", "1 1/8-7 UNC" or "W3/4".

    Case, spaces, full-width characters and a decimal comma make no difference. A length ("M20x60") or a tolerance
    class ("M20-6g") is passed over.
    """
    text = _plain(size)
    if match := _METRIC.fullmatch(text):
        return _metric(size, match)
    if match := _INCH.fullmatch(text):
        return _inch(size, match)
    raise AnalysisError(f'"{size}" is not a bolt size. {_EXAMPLES}')


def _plain(size: str) -> str:
    # The space keeps "1⅛" from becoming "11/8".
    text = unicodedata.normalize("NFKC", re.sub("([¼-¾⅛-⅞])", r" \1", size)).upper()
    return " ".join(text.translate(str.maketrans("×*⁄,–−‐ー", "XX/.----")).split())


def _metric(size: str, match: re.Match[str]) -> Thread:
    diameter = float(match["diameter"])
    coarse = _COARSE_PITCH_MM.get(diameter)
    pitch = float(match["second"]) if match["second"] else coarse
    if pitch is not None and pitch >= diameter and not match["length"]:
        pitch = coarse  # the second number was the bolt's length
    if pitch is None:
        raise AnalysisError(
            f'"{size}" has no standard coarse pitch. Check the size, or add the pitch, as in "M{diameter:g}x1.5".'
        )
    largest = coarse or min(diameter / 4, 8)
    if not 0.2 <= pitch <= largest:
        raise AnalysisError(
            f'"{size}" has a pitch of {pitch:g} mm, and an M{diameter:g} thread has 0.2 to {largest:g} mm. '
            "Correct the pitch, or leave it out for the coarse thread."
        )
    name = f"M{diameter:g}" if pitch == coarse else f"M{diameter:g}x{pitch:g}"
    return Thread(name, "metric", diameter, float(pitch))


def _inch(size: str, match: re.Match[str]) -> Thread:
    inches = sum((Fraction(part) for part in re.split("[ -]", match["diameter"])), Fraction())
    written = _mixed_number(inches)
    count = float(match["count"]) if match["count"] else None
    if match["prefix"] and match["series"] not in (None, "BSW"):
        raise AnalysisError(f'"{size}" is marked both Whitworth and unified. {_EXAMPLES}')
    series = "W" if match["prefix"] or match["series"] == "BSW" else match["series"]
    if series in (None, "UN"):
        series = _unified_series(size, inches, count, stated=series is not None)
    if series != "UN":
        count = _standard_count(size, series, inches, count)
    if count is None or not 3 <= count <= 80 or inches * count < 3:
        raise AnalysisError(f'"{size}" does not give a possible number of threads per inch. {_EXAMPLES}')
    diameter_mm, pitch_mm = round(float(inches) * MM_PER_INCH, 6), MM_PER_INCH / count
    if series == "W":
        return Thread(f"W{written}", "whitworth", diameter_mm, pitch_mm)
    return Thread(f"{written}-{count:g} {series}", "unified", diameter_mm, pitch_mm)


def _unified_series(size: str, inches: Fraction, count: float | None, *, stated: bool) -> str:
    for series in ("UNC", "UNF"):
        if count is not None and _THREADS_PER_INCH[series].get(float(inches)) == count:
            return series
    if stated:
        return "UN"
    raise AnalysisError(f'"{size}" does not say which thread it is. {_EXAMPLES}')


def _standard_count(size: str, series: str, inches: Fraction, count: float | None) -> float:
    standard = _THREADS_PER_INCH[series].get(float(inches))
    label = "Whitworth" if series == "W" else series
    if standard is None:
        known = ", ".join(_mixed_number(Fraction(each)) for each in _THREADS_PER_INCH[series])
        raise AnalysisError(f'"{size}" is not a known {label} size. Choose from {known}.')
    if count is not None and count != standard:
        raise AnalysisError(
            f'"{size}" has {count:g} threads per inch, but {label} has {standard:g} at that diameter. '
            "Correct the count or the series."
        )
    return standard


def _mixed_number(inches: Fraction) -> str:
    whole, rest = divmod(inches, 1)
    return " ".join(str(part) for part in (whole, rest) if part) or "0"
