"""The rows under one header, collected into columns."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...doubts import Doubt
from ...errors import InputError
from ...phrases import joined, phrase, template
from ..cells.collect import Batch, Collector, column_kind, decimal_evidence
from ..cells.dialect import Context, aligned
from ..cells.growing import Growing
from ..cells.spelling import NUMBER, TEXT, Row, narrow, number_text
from ..column import Column, Heading
from ..meaning.quantities import assignments, role_of
from ..names import unique_name
from .header import Header

Cells = Sequence[str] | NDArray[np.float64]
"""A column's cells: cleaned text, or numbers in its unit with NaN for an empty cell."""
_AS_THOUSANDS = {
    ".": template("It is read as {value}, as other cells have a decimal point."),
    ",": template("It is read as {value}, as other cells have a decimal comma."),
}


class Body:
    """Rows wait as text until `flush`, because the kind of a column and its decimal sign take many rows to tell."""

    def __init__(self, header: Header | None, context: Context) -> None:
        self.header, self.context = header, context
        self.waiting: list[Row] = []
        self.collectors: list[Collector] = []
        self.notes: list[str | Doubt] = []
        self._row_numbers = Growing(np.int32)
        self._full_line = ""

    def __len__(self) -> int:
        return len(self._row_numbers) + len(self.waiting)

    def flush(self) -> None:
        """Converts the waiting rows."""
        rows, self.waiting = self.waiting, []
        if not rows:
            return
        if self.context.delimiter == " ":
            rows = self._lined_up(rows)
        elif self.header and self.context.delimiter:
            self._check_widths(rows, self.header.names.width)
        width = max(len(row.cells) for row in rows)
        columns = list(zip(*(row.cells + [""] * (width - len(row.cells)) for row in rows), strict=True))
        self.add_columns(columns, np.array([row.number for row in rows], np.int32))

    def add_columns(self, columns: Sequence[Cells], row_numbers: NDArray[np.int32]) -> None:
        """Converts and appends rows that are given column by column."""
        self._widen(len(columns))
        columns = [*columns, *[[""] * len(row_numbers)] * (len(self.collectors) - len(columns))]
        texts: dict[Collector, Sequence[str]] = {}
        batches: dict[Collector, Batch] = {}
        for collector, cells in zip(self.collectors, columns, strict=True):
            if not isinstance(cells, np.ndarray):
                texts[collector] = cells
            elif collector.kind in (None, NUMBER):
                collector.become(NUMBER)
                batches[collector] = Batch(cells, np.isnan(cells).view(np.uint8))
            else:
                texts[collector] = ["" if math.isnan(value) else number_text(value) for value in cells.tolist()]
        for collector, cells in texts.items():
            if collector.kind is None:
                collector.become(column_kind(cells, collector.heading))
        self._settle_decimals(texts, row_numbers)
        batches |= {collector: collector.convert(cells) for collector, cells in texts.items()}
        self.add([batches[collector] for collector in self.collectors], row_numbers)

    def add(self, batches: Sequence[Batch], row_numbers: NDArray[np.int32], expected_rows: int = 0) -> None:
        """Appends a converted batch to each column."""
        for collector, batch in zip(self.collectors, batches, strict=True):
            collector.add(batch, expected_rows)
        self._row_numbers.append(row_numbers, expected_rows)

    def finish(self) -> tuple[list[Column], NDArray[np.int32]]:
        """The columns, without those that have neither a name nor a value, and each row's number."""
        self.flush()
        numbers, columns = self._row_numbers.values, []
        for collector in self.collectors:
            if collector.kind or collector.heading.text:
                column, notes = collector.finish(self.context.source, numbers, self.context.options.date_order)
                columns.append(column)
                self.notes += notes
        return columns, numbers

    def _widen(self, width: int) -> None:
        headings = self.header.headings if self.header else ()
        width = max(width, len(headings))
        self.context.check_width(width)
        entries = assignments(self.context.options.map)
        taken = {each.heading.name for each in self.collectors}
        for index in range(len(self.collectors), width):
            heading = headings[index] if index < len(headings) else Heading("")
            role = role_of(heading.name, heading.unit)
            telling = None if heading in headings[:index] else heading.unit
            heading = heading._replace(name=unique_name(heading.name or f"Column {index + 1}", telling, taken))
            kind = None
            for entry in entries:
                if entry.names(heading.name, heading.text):
                    role = role_of(entry.target)
                    kind = None if entry.target in ("none", "time") else NUMBER
            self.collectors.append(Collector(heading, TEXT if role else kind, role))
            self.collectors[-1].add(self.collectors[-1].convert([""] * len(self._row_numbers)))

    def _lined_up(self, rows: Sequence[Row]) -> list[Row]:
        """Between spaces, only its place on the line shows which column a cell of a short row belongs to."""
        usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
        is_named = self.header is not None and len(self.header.names.cells) == len(rows[0].cells)
        width = len(self.collectors) or (len(rows[0].cells) if is_named else usual)
        whole = []
        for row in rows:
            if len(row.cells) == width:
                self._full_line = row.line
                whole.append(row)
            elif len(row.cells) < width and (cells := aligned(row.line, self._full_line)):
                whole.append(row._replace(cells=cells))
            else:
                raise InputError(
                    f"{self.context.source}, row {row.number} has {len(row.cells)} cells where the others have "
                    f"{width}, and spaces do not show which is which. Write a dash for a missing value, or save the "
                    "table as CSV."
                )
        return whole

    def _check_widths(self, rows: Sequence[Row], named: int) -> None:
        """A cell too many or too few shifts the values after it into the wrong columns."""
        source, delimiter = self.context.source, self.context.delimiter
        self._check_short_rows(rows)
        width = max(named, len(self.collectors))
        wide = [row for row in rows if len(row.cells) > width or self._split_number(row, rows)]
        if delimiter == "," and (odd := next((row for row in wide if _may_be_split(row)), None)):
            raise InputError(
                f"{source}, row {odd.number}: {odd.quoted()} has more cells than the header, so a comma may stand "
                "inside a number. Put such numbers in quotes or save the file with semicolons; or name every column."
            )
        if odd := next((row for row in wide if NUMBER in row.kinds[width:]), None):
            if len(wide) < len(rows) or self._row_numbers:
                raise InputError(
                    f"{source}, row {odd.number}: {odd.quoted()} has more cells than the header. "
                    "Remove the extra cell, or name its column."
                )
            sentence = phrase("{source}: the rows have more cells than the header has names.", source=source)
            self.notes.append(Doubt("shifted_cells", sentence, phrase("Check which is which, and name every column.")))

    def _split_number(self, row: Row, rows: Sequence[Row]) -> bool:
        """An empty last column can hide the extra cell, but not the extra comma."""
        width = self.header.names.width if self.header else 0
        if row.width <= width or len(row.cells) != width:
            return False
        in_notes = self.header is not None and role_of(self.header.headings[-1].name) == "note"
        return width == min(rows[0].width, rows[-1].width) or (in_notes and row.kinds[-1] == NUMBER)

    def _check_short_rows(self, rows: Sequence[Row]) -> None:
        """Columns of unequal length end in short rows. A short row before a full one may lack any of its cells."""
        for row, full in pairwise(rows):
            if row.width < len(full.cells) and NUMBER in full.kinds[row.width :]:
                place = phrase("{source}, row {number}", source=self.context.source, number=row.number)
                if any({own, usual} == {NUMBER, TEXT} for own, usual in zip(row.kinds, full.kinds, strict=False)):
                    raise InputError(
                        f"{place}: {row.quoted()} has fewer cells than the next row, and they have shifted. "
                        "Put in the missing cell, even if it is empty."
                    )
                if len(self.notes) < 5:
                    sentence = phrase(
                        "{place}: {cells} has fewer cells than the next row. Its last cells are taken to be "
                        "the missing ones.",
                        place=place,
                        cells=row.quoted(),
                    )
                    self.notes.append(Doubt("shifted_cells", sentence, phrase("Put them in, even if they are empty.")))

    def _settle_decimals(self, columns: Mapping[Collector, Sequence[str]], row_numbers: NDArray[np.int32]) -> None:
        """A column's own cells settle its decimal sign. Failing that, the other columns do, if they agree."""
        unsettled = []
        for collector, cells in columns.items():
            collector.decimal = collector.decimal or self.context.decimal
            if collector.kind == NUMBER and collector.decimal is None:
                votes, open_cells = decimal_evidence(cells)
                if votes:
                    collector.decimal = "," if votes[","] > votes["."] else "."
                if open_cells:
                    unsettled.append((collector, cells, open_cells, votes))
        used = {collector.decimal for collector in self.collectors} - {None}
        for collector, cells, open_cells, votes in unsettled:
            if collector.decimal is None and len(used) == 1:
                (collector.decimal,) = used
            sign = next((sign for sign in ",." if sign in open_cells and sign != collector.decimal), None)
            if sign:
                row = phrase("{source}, row {number}", source=self.context.source, number=row_numbers[open_cells[sign]])
                place = phrase('{place}, column "{column}"', place=row, column=collector.heading.name)
                self._doubt(collector, place, narrow(cells[open_cells[sign]]), sign, cells if votes else ())

    def _doubt(self, collector: Collector, place: str, cell: str, sign: str, proof: Sequence[str]) -> None:
        """`cell` holds a sign that is not the column's known decimal sign, before exactly three digits."""
        thousands, decimals = cell.replace(sign, ""), cell.replace(sign, ".")
        wording = template('{place}: "{cell}" may be {thousands} or {decimals}.')
        sentence = phrase(wording, place=place, cell=cell, thousands=thousands, decimals=decimals)
        cure = phrase("Settle it with `decimal` (--decimal point or --decimal comma).")
        doubt = Doubt("ambiguous_number", sentence, cure, (collector.heading.name,))
        if collector.decimal is None and sign == ",":
            collector.ambiguity = collector.ambiguity or doubt
        elif collector.decimal is None:
            collector.decimal = "."
            if self.context.delimiter == ";":
                reading = phrase("It is read as {value}.", value=decimals)
                self.notes.append(replace(doubt, sentence=joined([sentence, reading])))
        elif not any("," in each and "." in each for each in proof):
            reading = phrase(_AS_THOUSANDS[collector.decimal], value=thousands)
            self.notes.append(replace(doubt, sentence=joined([sentence, reading])))


def _may_be_split(row: Row) -> bool:
    return bool(re.search(r"(?:^|,)[-+]?\d+,\d+(?:\.\d+)?(?:,|$)", ",".join(row.cells)))
