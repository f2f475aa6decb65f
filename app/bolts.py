"""From what a user writes about a bolt, in a `[bolt]` table or on the command line, to a `Bolt`."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ..analysis.bolts import Bolt
from ..analysis.errors import AnalysisError
from ..daq.errors import InputError
from ..daq.settings import Area, Length, Model, Stress, validate
from ..daq.units import parse_value

_SAME_DIAMETER = 0.005

# A class such as 10.9 is a number to TOML unless it stands in quotes.
GradeName = Annotated[str, BeforeValidator(lambda name: str(name) if isinstance(name, float) else name)]


class BoltTable(Model):
    """The `[bolt]` table. A study whose bolt needs more keys extends it."""

    size: str | None = None
    diameter: Length | None = None
    grade: GradeName | None = None
    bearing_diameter: Length | None = None
    yield_stress: Annotated[Stress, Field(gt=0)] | None = None
    stress_area: Annotated[Area, Field(gt=0)] | None = None

    def to_bolt(self, origin: Path | str, *, stored: bool = False) -> Bolt:
        """The bolt that the table describes. `origin` names the file in an error.

        What was `stored` with a run cannot be corrected, so there a bearing diameter that does not fit is let through.
        """
        try:
            bolt = _sized(self.size, self.diameter, self.grade, self.bearing_diameter)
            if not stored:
                bolt.check_bearing()
            return replace(bolt, stated_yield_stress_MPa=self.yield_stress, stated_stress_area_mm2=self.stress_area)
        except (AnalysisError, InputError) as error:
            raise InputError.at_keys(origin, ("bolt", str(error))) from None


def bolt_from_table(table: Any, origin: Path | str, *, stored: bool = True) -> Bolt:
    """The bolt of a `[bolt]` table, as TOML gives it. `stored` is as in `BoltTable.to_bolt`."""
    return validate(BoltTable, table, origin, "bolt").to_bolt(origin, stored=stored)


def bolt_from_options(
    size: str | None = None,
    diameter: str | None = None,
    *,
    grade: str | None = None,
    bearing_diameter: str | None = None,
) -> Bolt | None:
    """The bolt of `--bolt` or `--diameter`, or None when neither is given. Lengths are text with a unit."""
    if size is None and diameter is None:
        return None
    try:
        bolt = _sized(
            size,
            _length("`diameter` or --diameter", diameter),
            grade,
            _length("`bearing_diameter` or --bearing-diameter", bearing_diameter),
        )
        bolt.check_bearing()
    except AnalysisError as error:
        raise InputError(str(error)) from None
    return bolt


def same_size(bolt: Bolt, size: str) -> bool:
    """Whether a size, as data name it, fits the bolt. A bare diameter fits every thread of that diameter."""
    try:
        other = _sized(size, None, None, None)
    except AnalysisError:
        return _fits_loosely(bolt, unicodedata.normalize("NFKC", size))
    return _same_thread(bolt, other)


def _fits_loosely(bolt: Bolt, size: str) -> bool:
    """Sheets add a grade or a length, and leave out the pitch or the unit: "F10T M22", "7/8 x 3", "22"."""
    metric = re.findall(r"M\d[\d.]*(?: ?[x×] ?[\d.]+)?", size)
    if metric:
        return metric != [size] and all(same_size(bolt, each) for each in metric)
    bare = re.sub(r"^H[RV] ?|[xX×*][^xX×*]*$", "", size).strip()
    for unit in ("", " in", " mm"):
        with suppress(AnalysisError):
            if _same_thread(bolt, _sized(bare + unit, None, None, None)):
                return True
    return False


def _same_thread(bolt: Bolt, other: Bolt) -> bool:
    if bolt.thread and other.thread:
        return bolt.thread == other.thread
    return abs(other.diameter_mm / bolt.diameter_mm - 1) <= _SAME_DIAMETER


def _length(option: str, text: str | None) -> float | None:
    try:
        return None if text is None else parse_value(text, "length")
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def _sized(size: str | None, diameter_mm: float | None, grade: str | None, bearing_diameter_mm: float | None) -> Bolt:
    if size is None:
        if diameter_mm is None:
            raise InputError('the bolt has no size. Give size = "M20", or diameter = "0.375 in".')
        return Bolt.of_diameter(diameter_mm, grade, bearing_diameter_mm=bearing_diameter_mm)
    try:
        bolt = Bolt.of_size(size, grade, bearing_diameter_mm=bearing_diameter_mm)
    except AnalysisError:
        bare_mm = _bare_diameter(size)
        if bare_mm is None:
            raise
        bolt = Bolt.of_diameter(bare_mm, grade, bearing_diameter_mm=bearing_diameter_mm)
    if diameter_mm is not None and abs(diameter_mm / bolt.diameter_mm - 1) > _SAME_DIAMETER:
        raise InputError(
            f"{bolt.size} has a diameter of {bolt.diameter_mm:g} mm, not {diameter_mm:g} mm. "
            "Give the size or the diameter, not both."
        )
    return bolt


def _bare_diameter(size: str) -> float | None:
    try:
        return parse_value(size, "length")
    except InputError:
        return None
