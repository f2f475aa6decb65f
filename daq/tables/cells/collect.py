"""Turns the cells of one column into values and flags, a batch of rows at a time."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...doubts import Doubt
from ...errors import InputError
from ...phrases import joined, phrase, template
from ..column import EMPTY, GOOD, MARKED_MISSING, UNREADABLE, Column, Heading
from ..meaning.quantities import named_quantity
from ..names import converted, meaning
from .growing import Growing
from .spelling import (
    DATE,
    DITTO,
    MARK,
    NUMBER,
    TEXT,
    Typed,
    decimal_signs,
    kind_of,
    mark_flag,
    narrow,
    read_number,
    split_limit,
    split_unit,
)
from .stamps import DAY_US, NO_DATE, NOT_READ, Stamps

_IDENTIFIER = re.compile(r"0\d+|\d{16,}")
_MOST_NAMED = 5
_KEPT_DATES = 20_000
"""The dates of a table up to this length are also kept as text, to be shown and passed on if their order stays open."""


class Batch:
    """Converted cells that are not yet part of their column."""

    def __init__(self, values: Any, flags: NDArray[np.uint8], codes: NDArray[np.int32] | None = None) -> None:
        self.values, self.flags = values, flags
        self.codes = codes
        """Where `values` holds each label only once, every cell's index into it."""
        self.unreadable: dict[int, str] = {}


def column_kind(cells: Sequence[str], heading: Heading) -> str | None:
    """Whether these cells make a column of numbers, dates or text; None while all are empty."""
    kinds = Counter(kind_of(cell) for cell in cells if cell not in DITTO)
    named = named_quantity(heading.name, heading.unit)
    if kinds[DATE] > kinds[NUMBER] and kinds[DATE] >= kinds[TEXT]:
        is_time = named == "time" or meaning("words", heading.name) == "date"
        dates = (cell for cell in cells if kind_of(cell) == DATE)
        return DATE if is_time or any(re.search(r"\d{4}|:|[^\W\d]{2}", cell) for cell in dates) else TEXT
    if not kinds[NUMBER]:
        if not (heading.unit or named) and any(cell.islower() and cell != "nan" for cell in cells):
            return TEXT  # "skipped" or "loose" with no number in sight is a word, not a mark
        if kinds[TEXT] and not (heading.unit and named):
            return TEXT
        return NUMBER if kinds[TEXT] or kinds[MARK] else None
    if heading.unit or named:
        return NUMBER
    numbers = [cell for cell in cells if kind_of(cell) == NUMBER]
    if all(cell.isdigit() for cell in numbers):
        is_label = 4 * kinds[TEXT] > len(numbers) + 2 or any(map(_IDENTIFIER.fullmatch, numbers))
        numbers_rows = kinds[TEXT] and any(meaning("rows", cell) == "summary" for cell in cells)  # 1, 2, 3, Mean
        return TEXT if is_label or numbers_rows else NUMBER
    return NUMBER if kinds[NUMBER] >= kinds[TEXT] else TEXT


def decimal_evidence(cells: Sequence[str]) -> tuple[Counter[str], dict[str, int]]:
    """How many cells can only be read with each decimal sign; and for each sign, the first cell that allows both."""
    votes: Counter[str] = Counter()
    open_cells: dict[str, int] = {}
    for index, cell in enumerate(cells):
        if type(cell) is not Typed and not cell.isdigit():
            digits = split_unit(cell if decimal_signs(cell) else split_limit(cell)[1])[0]
            if len(signs := decimal_signs(digits)) == 1:
                votes[signs] += 1
            elif signs and ("," in digits or "." in digits):
                open_cells.setdefault("," if "," in digits else ".", index)
    return votes, open_cells


def stamp_batch(texts: NDArray[np.bytes_]) -> Batch:
    """Reads cells of UTF-8 as dates and times."""
    stamps = Stamps.of(texts)
    batch = Batch((stamps, texts), np.zeros(len(texts), np.uint8))
    for row in np.flatnonzero(stamps.date_index() == NOT_READ).tolist():
        _flag(batch, row, texts[row].decode(errors="replace"))
    return batch


def date_column(name: str, cells: Sequence[str], source: str, order: str | None) -> tuple[Column, list[str | Doubt]]:
    """Dates that stood in headings or titles, as a column with its warnings and doubts."""
    collector = Collector(Heading(name), DATE, None)
    collector.add(collector.convert(cells))
    return collector.finish(source, np.zeros(len(cells), np.int32), order)


def _flag(batch: Batch, row: int, cell: str) -> None:
    if not cell:
        batch.flags[row] = EMPTY
    elif flag := mark_flag(cell):
        batch.flags[row] = flag
    elif meaning("marks", cell) == "broken":
        batch.flags[row] = MARKED_MISSING
    else:
        batch.flags[row] = UNREADABLE
        batch.unreadable[row] = cell


class Collector:
    """One column in the making. It keeps numbers packed, so that a long file needs 9 bytes a cell."""

    def __init__(self, heading: Heading, kind: str | None, role: str | None) -> None:
        self.heading, self.kind, self.role = heading, kind, role
        self._stated_unit = heading.unit
        self.decimal: str | None = None
        self.ambiguity: Doubt | None = None
        """What the user must settle before the column can be used: its decimal sign, or the order of its dates."""
        self.plain = True
        """Whether every cell so far was empty, a bare number or a short label, which a faster parser can take."""
        self._numbers, self._flags, self._stamps = Growing(np.float64), Growing(np.uint8), Stamps()
        self._texts: list[str] = []
        self._codes = Growing(np.int32)
        """Each cell's index into `_texts`."""
        self._unreadable: dict[int, str] = {}

    @property
    def has_units_in_cells(self) -> bool:
        """Whether the column's unit came from a cell. A bare number among such cells is not taken to share it."""
        return self.heading.unit != self._stated_unit

    def convert(self, cells: Sequence[str]) -> Batch:
        """Reads cleaned cells as this column's kind."""
        if self.kind == NUMBER:
            return self._convert_numbers(cells)
        if self.kind != DATE:
            are_empty = np.zeros(len(cells), bool) if all(cells) else np.asarray(cells, dtype=object) == ""
            return Batch(cells, are_empty.view(np.uint8))
        if not DITTO.isdisjoint(cells):
            cells = list(cells)
            for row in range(1, len(cells)):
                if cells[row] in DITTO:
                    cells[row] = cells[row - 1]
        return stamp_batch(np.array([narrow(cell)[:64].encode() for cell in cells], dtype="S"))

    def _convert_numbers(self, cells: Sequence[str]) -> Batch:
        batch = Batch(np.full(len(cells), np.nan), np.zeros(len(cells), np.uint8))
        decimal = self.decimal or "."
        thousands = "," if decimal == "." else "."
        for row, cell in enumerate(cells):
            value = float(cell) if type(cell) is Typed else read_number(cell, decimal)
            if cell and (value is None or thousands in cell):
                self.plain = False
                if value is None:
                    value = self._with_unit(cell, decimal)
            if value is None and cell and (limit := self._limit(cell, decimal)):
                batch.flags[row], batch.values[row] = limit
            elif value is None:
                _flag(batch, row, cell)
            else:
                batch.values[row] = value
        if self.has_units_in_cells:  # "6" among "10%" and "15%" may be a count
            for row, cell in enumerate(cells):
                if abs(batch.values[row]) > 0 and not split_unit(split_limit(cell)[1])[1]:
                    batch.values[row] = np.nan
                    _flag(batch, row, cell)
        return batch

    def _limit(self, cell: str, decimal: str) -> tuple[int, float] | None:
        flag, number = split_limit(cell)
        value = self._with_unit(number, decimal) if flag else None
        return None if flag is None or value is None else (flag, value)

    def _with_unit(self, cell: str, decimal: str) -> float | None:
        """A cell that brings its own unit is converted to the column's, which the first such cell may set."""
        digits, unit = split_unit(cell)
        value = read_number(digits, decimal)
        if value is None or unit is None:
            return value
        if self.heading.unit is None:
            self.heading = self.heading._replace(unit=unit)
        in_own_unit: float | None = converted(value, unit, self.heading.unit or "")
        return in_own_unit

    def add(self, batch: Batch, expected_rows: int = 0) -> None:
        """Appends converted cells."""
        if len(self._unreadable) < _MOST_NAMED:
            self._unreadable |= {len(self._flags) + row: cell for row, cell in batch.unreadable.items()}
        self._flags.append(batch.flags, expected_rows)
        if self.kind == NUMBER:
            self._numbers.append(batch.values, expected_rows)
        elif self.kind == DATE:
            stamps, texts = batch.values
            self._stamps.extend(stamps)
            if len(self._flags) <= _KEPT_DATES:
                self._add_texts([text.decode(errors="replace") for text in texts.tolist()])
        elif self.kind == TEXT:
            self._add_texts(batch.values, batch.codes, expected_rows)

    def _add_texts(self, texts: Sequence[str], codes: NDArray[np.int32] | None = None, expected_rows: int = 0) -> None:
        self._codes.append(len(self._texts) + (np.arange(len(texts)) if codes is None else codes), expected_rows)
        self._texts += texts

    def _cells(self) -> NDArray[np.object_]:
        cells: NDArray[np.object_] = np.fromiter(self._texts, object, len(self._texts))[self._codes.values]
        return cells

    def become(self, kind: str | None) -> None:
        """Sets the kind of a column that has been empty so far."""
        if kind == self.kind:
            return
        count, self.kind = len(self._flags), kind
        if kind is not None and count:
            self._flags = Growing(np.uint8)
            self.add(self.convert([""] * count))

    def finish(
        self, source: str, row_numbers: NDArray[np.int32], date_order: str | None
    ) -> tuple[Column, list[str | Doubt]]:
        """The column, and the warnings and doubts about it."""
        if self.kind is None:
            self.become(NUMBER)
        heading, flags = self.heading, self._flags.values
        column = Column(heading.name, self._numbers.values, flags, heading.unit, None, self.role, heading.text)
        notes: list[str | Doubt] = []
        if self.kind == TEXT:
            column = replace(column, raw=self._cells(), unit=None)
        elif self.kind == DATE and self._stamps.dates:
            column = self._dated(column, source, date_order)
        elif self.kind == DATE:
            column = self._clock(column)
            if self._stamps.lacks_seconds:
                wording = template('{source}, column "{column}": times with one colon are read as hours:minutes.')
                notes.append(phrase(wording, source=source, column=heading.name))
        doubt = self.ambiguity
        if self._unreadable and not doubt:
            doubt = self._complaint(column, source, row_numbers)
        if doubt is None:
            return column, notes
        return replace(column, problem=doubt.warning), [*notes, doubt]

    def _clock(self, column: Column) -> Column:
        """Times of day alone become seconds, which go on counting past midnight."""
        clock_us = self._stamps.clock_us()[column.valid]
        midnights = np.cumsum(np.diff(clock_us, prepend=clock_us[:1]) < -DAY_US * 3 // 4)
        seconds = np.full(len(column.flags), np.nan)
        seconds[column.valid] = (clock_us + midnights * DAY_US) / 1e6
        return replace(column, raw=seconds, unit="s", quantity="time", role="clock")

    def _dated(self, column: Column, source: str, date_order: str | None) -> Column:
        ways = self._stamps.readings(date_order)
        if len(ways) > 1:
            text, one, other = next(
                each for each in zip(self._stamps.dates, *ways[:2], strict=True) if each[1] != each[2]
            )
            wording = template('{source}, column "{column}": "{text}" may be {one} or {other}.')
            sentence = phrase(wording, source=source, column=column.name, text=text, one=one, other=other)
            cure = phrase("Settle it with `date_order` (--date-order dmy, mdy or ymd).")
            self.ambiguity = Doubt("ambiguous_date", sentence, cure, (column.name,))
            if len(column.flags) > _KEPT_DATES:
                raise InputError(self.ambiguity.warning)
            return replace(column, raw=self._cells(), unit=None, role="date")
        stamps = self._stamps.resolved(ways[0])
        dates = [*self._stamps.dates]
        undated = np.flatnonzero(np.isnat(stamps) & (column.flags == GOOD))
        column.flags[undated] = UNREADABLE
        for row in undated[:_MOST_NAMED].tolist():
            index = self._stamps.date_index()[row]
            self._unreadable[row] = "a time of day alone" if index == NO_DATE else dates[index]
        return replace(column, raw=stamps, unit=None)

    def _complaint(self, column: Column, source: str, row_numbers: NDArray[np.int32]) -> Doubt:
        rows = sorted(self._unreadable)[:_MOST_NAMED]
        cell, count = self._unreadable[rows[0]], int(np.count_nonzero(column.flags == UNREADABLE))
        what = phrase("a date") if self.kind == DATE else phrase("a number")
        if self.kind == NUMBER and kind_of(cell) == NUMBER:
            if split_unit(cell)[1] or column.unit != self._stated_unit:
                what = phrase("a number with a unit like {unit}, as the others are", unit=column.unit)
            elif self.decimal == ",":
                what = phrase("a number with a decimal comma, as the others are")
            else:
                what = phrase("a number with a decimal point, as the others are")
        cure = phrase("Correct it, or leave the cell empty.")
        if re.search("[<>≤≥≦≧]", narrow(cell)):  # an empty cell would lose the extreme reading
            cure = phrase('Write a limit as "<50" or ">300".')
        if count > 1:
            see_also = (
                template("See also row {rows} and more.") if count > len(rows) else template("See also row {rows}.")
            )
            cure = joined([cure, phrase(see_also, rows=joined((str(row_numbers[row]) for row in rows[1:]), ", "))])
        wording = template('{source}, row {row}, column "{column}": "{cell}" is not {what}.')
        sentence = phrase(
            wording, source=source, row=row_numbers[rows[0]], column=column.name, cell=cell[:80], what=what
        )
        return Doubt("unreadable_cell", sentence, cure, (column.name,))
