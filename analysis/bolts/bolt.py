"""One bolt: its thread, its grade and the face that its nut turns on."""

import math
from dataclasses import dataclass, fields

from ..errors import AnalysisError
from . import tensions
from .grades import Grade, find_grade
from .tensions import Tension
from .threads import Thread, parse_thread

# fmt: off
# Nominal diameter to the least bearing face of a hexagon head (ISO 4014) and the medium clearance hole (ISO 273), mm.
# The faces of M10, M12, M16, M20 and the larger structural sizes were compared with a published table.
_FACE_AND_HOLE_MM: dict[float, tuple[float, float]] = {
    3: (4.6, 3.4), 4: (5.9, 4.5), 5: (6.9, 5.5), 6: (8.9, 6.6), 8: (11.6, 9), 10: (14.6, 11), 12: (16.6, 13.5),
    14: (19.6, 15.5), 16: (22.5, 17.5), 18: (25.3, 20), 20: (27.7, 22), 22: (31.4, 24), 24: (33.3, 26),
    27: (38.0, 30), 30: (42.8, 33), 33: (46.6, 36), 36: (51.1, 39), 39: (55.9, 42),
}
# fmt: on
_BEARING_RATIO = 1.3  # Murata and Inoue's value, for sizes outside the table
# Mean bearing diameters, in diameters. A small hexagon has 1.15, a heavy one up to 1.46, and the rim of a flange nut
# up to 1.73. Truss and washer heads go further, but only on small screws.
_NARROWEST, _WIDEST_HEXAGON, _WIDEST_FLANGE, _WIDEST_SCREW = 1.1, 1.5, 1.75, 2.0
_LARGEST_SCREW_MM = 10.0
_WIDEST_STORED = 4.0  # Runs have been recorded with this much, and their K still holds.
_STRONGEST_MPA = 3000.0


@dataclass(frozen=True, init=False)
class Bolt:
    """A bolt, as far as it is known. `Bolt("M20", "F10T")` is the bolt of that size and grade.

    `bearing_diameter_mm` is the mean diameter of the friction under the turned nut or head. A property that needs
    a thread or a grade raises `AnalysisError` when the bolt has none, and says what to give.
    """

    diameter_mm: float
    bearing_diameter_mm: float
    thread: Thread | None = None
    grade: Grade | None = None
    stated_yield_stress_MPa: float | None = None
    stated_stress_area_mm2: float | None = None

    def __init__(
        self,
        diameter_mm: float | str,
        bearing_diameter_mm: float | str | None = None,
        thread: Thread | None = None,
        grade: Grade | str | None = None,
        stated_yield_stress_MPa: float | None = None,
        stated_stress_area_mm2: float | None = None,
    ) -> None:
        """Makes the bolt.

        Args:
            diameter_mm: The nominal diameter, or a size such as "M20", "3/4-10 UNC" or "W3/4".
            bearing_diameter_mm: By default that of a hexagon nut. Text in this place is the grade.
            thread: Its thread, where a diameter was given.
            grade: Such as "10.9", "F10T" or "A325".
            stated_yield_stress_MPa: Takes the place of the grade's.
            stated_stress_area_mm2: Takes the place of the thread's.
        """
        if isinstance(bearing_diameter_mm, str):
            grade, bearing_diameter_mm = bearing_diameter_mm, None
        if isinstance(diameter_mm, str):
            thread = parse_thread(diameter_mm)
            diameter_mm = thread.diameter_mm
        if bearing_diameter_mm is None:
            bearing_diameter_mm = _hexagon_bearing_mm(diameter_mm, thread)
        if isinstance(grade, str):
            grade = find_grade(grade, diameter_mm, metric=thread is not None and thread.form == "metric")
        values = (diameter_mm, bearing_diameter_mm, thread, grade, stated_yield_stress_MPa, stated_stress_area_mm2)
        for field, value in zip(fields(self), values, strict=True):
            object.__setattr__(self, field.name, value)
        self._check()

    def _check(self) -> None:
        if not 0 < self.diameter_mm < math.inf:
            raise AnalysisError(f"A bolt's diameter must be above zero, not {self.diameter_mm:g} mm.")
        if not self.diameter_mm < self.bearing_diameter_mm <= _WIDEST_STORED * self.diameter_mm:
            self.check_bearing()
        if self.stated_yield_stress_MPa is not None and not 0 < self.stated_yield_stress_MPa <= _STRONGEST_MPA:
            raise AnalysisError(
                f"No bolt has a yield stress of {self.stated_yield_stress_MPa:g} MPa; grade 12.9 has 1100 MPa. "
                "Check the value and its unit."
            )
        area = self.stated_stress_area_mm2
        if area is not None and not 0 < area <= 1.01 * self.shank_area_mm2:
            raise AnalysisError(
                f"A stress area of {area:g} mm² does not fit a bolt whose shank has {self.shank_area_mm2:.4g} mm². "
                "Check the value and its unit."
            )

    @classmethod
    def of_size(cls, size: str, grade: str | None = None, *, bearing_diameter_mm: float | None = None) -> "Bolt":
        """The bolt of a size such as "M20", "3/4-10 UNC" or "W3/4", and a grade such as "10.9" or "F10T"."""
        return cls(size, bearing_diameter_mm, grade=grade)

    @classmethod
    def of_diameter(
        cls, diameter_mm: float, grade: str | None = None, *, bearing_diameter_mm: float | None = None
    ) -> "Bolt":
        """A bolt whose thread is not known. That is enough for K, but not for friction or stress."""
        return cls(diameter_mm, bearing_diameter_mm, grade=grade)

    @property
    def size(self) -> str:
        """The thread's name in its standard spelling, or else the diameter."""
        return self.thread.name if self.thread else f"{self.diameter_mm:g} mm"

    @property
    def name(self) -> str:
        """Size and grade, as in "M20 F10T"."""
        return f"{self.size} {self.grade.name}" if self.grade else self.size

    def known_thread(self) -> Thread:
        """The thread, for a result that cannot do without one."""
        if self.thread is None:
            raise AnalysisError(
                f"Friction and stress depend on the thread, and only the diameter ({self.size}) is known. "
                'Give the bolt\'s size, such as "M20" or "3/8-24 UNF".'
            )
        return self.thread

    def known_grade(self) -> Grade:
        """The grade, for a result that cannot do without one."""
        if self.grade is None:
            raise AnalysisError(f'The {self.size} bolt has no grade. Give one, such as grade = "10.9" or "F10T".')
        return self.grade

    @property
    def shank_area_mm2(self) -> float:
        """The section at the nominal diameter."""
        return math.pi / 4 * self.diameter_mm**2

    @property
    def stress_area_mm2(self) -> float:
        """The stated stress area, or else the thread's exact one."""
        return self.stated_stress_area_mm2 or self.known_thread().stress_area_mm2

    @property
    def stress_diameter_mm(self) -> float:
        """The diameter of a bar whose section is the stress area."""
        return math.sqrt(4 / math.pi * self.stress_area_mm2)

    @property
    def yield_stress_MPa(self) -> float:
        """The stated yield stress, or else the grade's minimum."""
        if self.stated_yield_stress_MPa is None and self.grade is None:
            raise AnalysisError(
                f'The strength of the {self.size} bolt is not known. Give its grade, such as "10.9", or yield_stress.'
            )
        return self.stated_yield_stress_MPa or self.known_grade().yield_stress_MPa

    @property
    def proof_load_kN(self) -> float:
        """Proof stress times the stress area, as load tables round it."""
        return self.known_grade().proof_stress_MPa * self._tabulated_area_mm2 / 1000

    @property
    def tensile_load_kN(self) -> float:
        """The least tensile strength times the stress area, as load tables round it."""
        return self.known_grade().tensile_strength_MPa * self._tabulated_area_mm2 / 1000

    @property
    def design_tension(self) -> Tension | None:
        """The Japanese design tension, EN's Fp,C or AISC's minimum pretension, whichever goes with the grade."""
        return tensions.design_tension(self.thread, self.grade) if self.thread and self.grade else None

    @property
    def standard_tension(self) -> Tension | None:
        """The Japanese standard (installation) tension, for F8T, F10T and S10T."""
        return tensions.standard_tension(self.thread, self.grade) if self.thread and self.grade else None

    @property
    def reduced_tension(self) -> Tension | None:
        """The German Fp,C*, for grade 10.9."""
        return tensions.reduced_tension(self.thread, self.grade) if self.thread and self.grade else None

    @property
    def bearing_fits(self) -> bool:
        """Whether any nut or head of this size could have the bearing diameter. If not, it gives no friction."""
        widest = _WIDEST_SCREW if self.diameter_mm <= _LARGEST_SCREW_MM else _WIDEST_FLANGE
        if self.design_tension and not self.known_grade().source.startswith("ISO"):
            widest = _WIDEST_HEXAGON  # Japanese and American structural sets come with a hexagon nut.
        return _NARROWEST <= self.bearing_diameter_mm / self.diameter_mm <= widest

    def check_bearing(self) -> None:
        """Raises AnalysisError for a bearing diameter that cannot fit."""
        if not self.bearing_fits:
            raise AnalysisError(
                f"A bearing diameter of {self.bearing_diameter_mm:g} mm does not fit a bolt of {self.diameter_mm:g} "
                "mm. As `bearing_diameter`, give the mean of the bearing face's outer diameter and the hole, about "
                "1.3 times the bolt's."
            )

    @property
    def has_wide_bearing(self) -> bool:
        """Whether the bearing diameter is more than any hexagon nut of this size has."""
        return self.bearing_diameter_mm > _WIDEST_HEXAGON * self.diameter_mm

    @property
    def _tabulated_area_mm2(self) -> float:
        return self.stated_stress_area_mm2 or self.known_thread().tabulated_area_mm2


def _hexagon_bearing_mm(diameter_mm: float, thread: Thread | None) -> float:
    if thread and thread.form == "metric" and diameter_mm in _FACE_AND_HOLE_MM:
        return sum(_FACE_AND_HOLE_MM[diameter_mm]) / 2
    return _BEARING_RATIO * diameter_mm
