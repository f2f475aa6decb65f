"""One sheet of a workbook, whatever its format: its values, and the marks that change what the eye makes of them."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache
from typing import Any, NamedTuple

from ..cells.spelling import NUMBER, Typed, kind_of, number_text
from ..names import is_unit

Place = tuple[int, int]
"""A row's number, from 1, and a column's index, from 0."""
MOST_CELLS = 20_000_000
"""In the rectangle that holds a sheet's values."""
_NEAR_COLUMNS = 256
_REFERENCE = re.compile(r"(?<![!:\w$])\$?([A-Z]{1,3})(\d+)(?::\$?([A-Z]{1,3})\2)?(?![\w(:!])")


class Area(NamedTuple):
    """Cells that are merged downwards."""

    top: int
    bottom: int
    column: int


class Formula(NamedTuple):
    """A formula as it is written at `place`. One that was copied down is written out only once."""

    text: str
    place: Place

    def inputs(self, column: int) -> list[int]:
        """The columns that it takes from its own row, where it stands in this column."""
        row, own = self.place
        columns: list[int] = []
        for first, number, last in _REFERENCE.findall(self.text):
            if int(number) == row:
                columns += range(column_index(first), column_index(last or first) + 1)
        return [each + column - own for each in columns if each + column >= own]


@lru_cache(maxsize=1024)
def column_index(letters: str) -> int:
    """0 for A, and 26 for AA."""
    index = 0
    for letter in letters:
        index = 26 * index + ord(letter) - ord("A") + 1
    return index - 1


def closed_up(columns: set[int]) -> dict[int, int]:
    """Where each column goes once the far ones are moved up, so that one far cell does not widen every row."""
    near = {column: column for column in columns if column < _NEAR_COLUMNS}
    far = sorted(columns - near.keys())
    return near | {old: new for new, old in enumerate(far, max(near, default=-1) + 1)}


@dataclass
class Marks:
    """What a sheet shows beside its values."""

    struck: set[Place] = field(default_factory=set)
    formats: dict[Place, str] = field(default_factory=dict)
    """The number formats that change a value's meaning: see `changes_meaning`."""
    texts: dict[Place, str] = field(default_factory=dict)
    """What stands for the cells that have no value, such as #DIV/0!."""
    formulas: dict[Place, Formula] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


@dataclass
class Sheet:
    """The rows by their numbers, in order and of one length, with "" for an empty cell."""

    name: str
    hidden: bool
    rows: dict[int, list[Any]]
    marks: Marks | None
    """None where the format's library does not show them."""

    def value(self, place: Place) -> Any:
        """The value of a cell."""
        row = self.rows.get(place[0], ())
        return row[place[1]] if place[1] < len(row) else ""

    def put(self, place: Place, value: Any) -> None:
        """Changes a cell, unless it lies beyond all values."""
        row = self.rows.get(place[0], [])
        if place[1] < len(row):
            row[place[1]] = value


class WithUnit(float):
    """A number whose format shows a unit. Each unit has its own subclass, so that a long column is checked at once."""

    __slots__ = ()
    unit = ""


class _Format(NamedTuple):
    least_digits: int = 0
    factor: float = 1
    kind: type[WithUnit] | None = None
    limit: str = ""
    """A sign such as < before the number."""


def changes_meaning(number_format: str) -> bool:
    """Whether a format adds leading zeros, as in bolt 007, a per cent sign, a unit or a limit, or drops thousands."""
    return _parsed(number_format) != _Format()


def _shown(value: float, number_format: str) -> float | str:
    least_digits, factor, kind, limit = _parsed(number_format)
    if factor != 1:
        value = round(value * factor, 12)
    if limit:
        return limit + text_of(kind(value) if kind else value)
    if least_digits and number_text(value).isdigit():
        return Typed(number_text(value).zfill(least_digits))
    return kind(value) if kind else value


@lru_cache(maxsize=256)
def _parsed(number_format: str) -> _Format:
    positive = number_format.partition(";")[0]
    if re.fullmatch("00+", positive):
        return _Format(least_digits=len(positive))
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", positive):
        return _Format(factor=100, kind=_with_unit("%"))
    # Excel keeps words either in quotes or with a backslash before each letter.
    words = r'((?:"[^"]*"|\\.|[ <>])*)'
    found = re.fullmatch(rf"{words}(?:General|[#0,.]*[#0])(,*){words}(?:_.)?", positive)
    if found is None:
        return _Format()
    before, commas, after = (re.sub(r'["\\]', "", part).strip() for part in found.groups())
    if commas and after and (len(after) == 1 or not is_unit(after)):
        return _Format()  # "1,200k" shows the value that the cell holds
    return _Format(
        factor=1000.0 ** -len(commas),
        kind=_with_unit(after) if is_unit(after) else None,
        limit=before if before in ("<", ">", "<=", ">=", "≤", "≥", "≦", "≧") else "",
    )


@cache
def _with_unit(unit: str) -> type[WithUnit]:
    return type("WithUnit", (WithUnit,), {"unit": unit, "__slots__": ()})


def text_of(value: Any) -> str:
    """A value as a cell of text. A number stays `Typed`."""
    if isinstance(value, str):
        return re.sub(r"_x00([01][0-9A-F])_", lambda code: chr(int(code[1], 16)), value) if "_x00" in value else value
    if isinstance(value, WithUnit):
        return f"{value:.14e} {value.unit}"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return value.isoformat(" ", "milliseconds").removesuffix(".000").removesuffix(" 00:00:00")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:06.3f}"
    return number_text(value)


def show_formats(sheet: Sheet, marks: Marks) -> None:
    """Writes into the cells what the sheet shows for them."""
    for place, text in marks.texts.items():
        sheet.put(place, text)
    for (number, column), number_format in marks.formats.items():
        row = sheet.rows.get(number, [])
        if column < len(row) and type(row[column]) in (float, int):
            row[column] = _shown(row[column], number_format)


def empty_unfilled(sheet: Sheet, marks: Marks) -> list[Place]:
    """Empties the formulas whose inputs were never filled in, and returns their places. Their result is no reading."""
    emptied = []
    for place, formula in marks.formulas.items():
        if "" not in sheet.rows.get(place[0], ()) or (result := sheet.value(place)) == "":
            continue
        are_empty = [sheet.value((place[0], column)) == "" for column in formula.inputs(place[1])]
        # A product with a printed factor is zero too.
        if any(are_empty) and (all(are_empty) or result == 0):
            sheet.put(place, "")
            emptied.append(place)
    return emptied


def strike_out(sheet: Sheet, marks: Marks) -> tuple[list[int], list[Place]]:
    """Removes the rows that are struck through, and empties other struck cells. Returns those rows and those cells."""
    struck_in: dict[int, set[int]] = {}
    for place in sorted(marks.struck):
        if sheet.value(place) != "":
            struck_in.setdefault(place[0], set()).add(place[1])
    rows: list[int] = []
    cells: list[Place] = []
    for number, struck in struck_in.items():
        row = sheet.rows[number]
        numbers = {index for index, value in enumerate(row) if kind_of(text_of(value)) == NUMBER}
        # The joint's name may be shared with other rows, and a note beside the row may say why it was struck.
        if len(struck) > 1 and numbers <= struck:
            _hand_down_label(sheet, number, next(index for index, value in enumerate(row) if value != ""))
            del sheet.rows[number]
            rows.append(number)
        else:
            for index in struck:
                row[index] = ""
            cells += [(number, index) for index in sorted(struck)]
    return rows, cells


def _hand_down_label(sheet: Sheet, number: int, column: int) -> None:
    """A joint that is named only on its first row keeps its name if that row is struck."""
    below = sheet.rows.get(number + 1)
    if below and below[column] == "" and any(value != "" for value in below):
        below[column] = sheet.rows[number][column]


def fill_merged_labels(sheet: Sheet, marks: Marks) -> list[Area]:
    """Gives a merged label to each of its rows. Returns the merged numbers, whose heading decides what they mean."""
    numbers, of_numbers = list(sheet.rows), []
    for area in marks.merged:
        value = sheet.value((area.top, area.column))
        if kind_of(text_of(value)) == NUMBER:
            of_numbers.append(area)
        elif value != "":
            for number in numbers[bisect_right(numbers, area.top) : bisect_right(numbers, area.bottom)]:
                if any(each != "" for each in sheet.rows[number]):
                    sheet.put((number, area.column), value)
    return of_numbers
