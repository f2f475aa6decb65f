"""What the calibrations of sensors and of wrenches share: their dates, their columns and their file."""

import datetime
import itertools
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from ...daq.calibrations import Calibration, parse_calibration
from ...daq.errors import InputError
from ...daq.settings import validate
from ...daq.tables.column import EMPTY, Column
from ...daq.tables.table import Table
from ..result import BaseResult
from ..view.display import Display
from ..view.json_lines import plain

Day = datetime.date | str | None
_OTHER_FORMATS = (".html", ".htm", ".csv", ".xlsx")
"""With one of these endings, `save` writes a page or a table, and not the calibration file."""


def dates(date: Day, due: Day) -> tuple[datetime.date, datetime.date]:
    """The day of a calibration, by default today, and its due date, by default a year on."""

    def day(option: str, given: datetime.date | str) -> datetime.date:
        try:
            return datetime.date.fromisoformat(str(given))
        except ValueError:
            raise InputError(f'{option}: "{given}" is not a date. Write year, month and day: 2026-03-31.') from None

    made = day("`date` or --date", date) if date else datetime.date.today()
    last_day = 28 if made.month == 2 else 31
    until = day("`due` or --due", due) if due else made.replace(year=made.year + 1, day=min(made.day, last_day))
    if until < made:
        raise InputError(
            f"The `due` date {until} is before the day of the calibration, {made}. Correct one of the dates."
        )
    return made, until


def paired(table: Table, first: Column, second: Column) -> tuple[Table, np.ndarray[Any, np.dtype[np.bool_]]]:
    """Which rows have both values, and the table with a warning about those that have one or a faulty one."""
    if first.name == second.name:
        raise InputError(f'{table.name}: "{first.name}" was given for both columns. Name two different ones.')
    used = first.valid & second.valid
    lost = np.flatnonzero(~used & ((first.flags != EMPTY) | (second.flags != EMPTY)))
    if len(lost):
        table = table.warned(
            f"{len(lost)} of {len(table)} rows lack a usable value and were left out, first {table.place(lost[0])}."
        )
    return table, used


def sources_json(table: Table) -> list[dict[str, str]]:
    """The names and checksums of the files behind a calibration."""
    return [{"name": origin.path.name, "sha256": origin.checksum} for origin in table.origins]


def check_target(path: Path) -> None:
    """A calibration may replace an earlier one, but no other file."""
    if path.exists():
        try:
            parse_calibration(path.read_text(encoding="utf-8-sig", errors="replace"), path)
        except InputError:
            raise InputError(f"{path} exists and is not a calibration. Choose another name.") from None


@dataclass(frozen=True, repr=False)
class CalibrationResult(BaseResult):
    """A result that can be saved as the calibration file of a rig."""

    @abstractmethod
    def _file_content(self, path: Path, quantity: str | None) -> dict[str, Any]:
        """The fields of its file that depend on what was calibrated."""

    def save(
        self,
        path: Path | str,
        *,
        sensor: str | None = None,
        quantity: str | None = None,
        date: Day = None,
        due: Day = None,
        traceability: str | None = None,
        laboratory: str | None = None,
        operator: str | None = None,
        conditions: str | None = None,
        units: str | None = None,
        language: str | None = None,
    ) -> Self:
        """Write the calibration file, from which `report` prints the certificate. An earlier one is kept beside it.

        Args:
            path: The file. One that ends in .html, .csv or .xlsx gets this result's page or table instead.
            sensor: Its name or serial number; by default the file's name.
            quantity: What a sensor measures; by default as its unit says.
            date: The day of the calibration; by default today.
            due: The last day that it holds; by default a year on.
            traceability: The reference standard, with its serial number and its own certificate.
            laboratory: Who calibrated it.
            operator: The person who did.
            conditions: Such as "21 °C, 45 % humidity".
            units: For a page, "si", "us" or "kgf".
            language: For a page, "en" or "ja".
        """
        path = Path(path)
        if path.suffix.lower() in _OTHER_FORMATS:
            BaseResult.save(replace(self, display=Display(units)), path, units=units, language=language)
            return self
        made, until = dates(date, due)
        content = self._file_content(path, quantity)
        stated = {
            "traceability": traceability,
            "laboratory": laboratory,
            "operator": operator,
            "conditions": conditions,
        }
        results = content["results"]
        results["provenance"] = {**results["provenance"], **{name: text for name, text in stated.items() if text}}
        results["warnings"] = list(self.warnings)
        content |= {"sensor": sensor or path.stem, "date": made, "due": until, "simulated": self.simulated}
        check_target(path)
        calibration = validate(Calibration, plain(content), f"{path} was not written")
        with keeping_the_old(path):
            calibration.save(path)
        changes: dict[str, Any] = {"saved": calibration, "file": path}
        return replace(self, **changes)


@contextmanager
def keeping_the_old(path: Path) -> Iterator[None]:
    """For a block that writes `path`. What is there now stays beside it, as NAME.old-1, NAME.old-2 and so on.

    A rig may name the very calibration that is being renewed, and the old one still vouches for earlier work.
    """
    if not path.is_file():
        yield
        return
    names = (path.with_name(f"{path.stem}.old-{number}{path.suffix}") for number in itertools.count(1))
    kept = path.rename(next(name for name in names if not name.exists()))
    try:
        yield
    finally:
        if not path.exists():
            kept.rename(path)


def traced_to(standard: Calibration) -> str:
    """A reference, as the certificate of what it has calibrated names it."""
    return f"{standard.sensor}, calibrated {standard.date}, due {standard.due}"
