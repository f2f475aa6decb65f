"""Takes a sheet through the layout step, and says what its marks did to the table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from ...doubts import Doubt
from ...phrases import phrase, plural, template
from ..cells.collect import Collector
from ..cells.dialect import Context
from ..cells.spelling import DATE, NUMBER, TEXT, clean, kind_of
from ..layout.assembly import assemble, row_list
from ..layout.blocks import Block
from ..layout.body import Cells
from ..layout.choice import main_block
from ..layout.sideways import turned
from ..layout.splitter import Splitter
from ..layout.summaries import says_summary
from ..meaning.quantities import is_known
from ..reshape.groups import with_merged_numbers
from ..table import Origin, Table
from .sheet import (
    Area,
    Marks,
    Place,
    Sheet,
    WithUnit,
    empty_unfilled,
    fill_merged_labels,
    show_formats,
    strike_out,
    text_of,
)

STRETCH_ROWS = 2000
_EDGE_ROWS = 100


@dataclass
class LaidOut:
    """A sheet whose rows have been sorted into tables and the rest."""

    sheet: Sheet
    splitter: Splitter
    block: Block | None = None
    margin: int = 0
    """The number of empty columns to the left."""
    struck_rows: list[int] = field(default_factory=list)
    struck_cells: list[Place] = field(default_factory=list)
    unfilled: list[Place] = field(default_factory=list)
    merged_numbers: list[Area] = field(default_factory=list)

    @property
    def score(self) -> int:
        """How much this looks like the workbook's main sheet."""
        return self.block.score() if self.block else 0

    @property
    def is_table(self) -> bool:
        """Whether its header has a unit or a name that we know."""
        return self.block is not None and any(each.unit or is_known(each.text) for each in self.block.headings)

    def column_name(self, index: int) -> str | None:
        """The name that the table gives a column of the sheet."""
        collectors = self.block.body.collectors if self.block and not self.splitter.is_turned else []
        return collectors[index - self.margin].heading.name if 0 <= index - self.margin < len(collectors) else None


def lay_out(sheet: Sheet, context: Context) -> LaidOut:
    """Reads the sheet as the eye does, and finds its main table."""
    found = LaidOut(sheet, Splitter(context))
    if marks := sheet.marks:
        for place in marks.texts.keys() & marks.formulas.keys():
            sheet.put(place, marks.texts.pop(place))
        found.unfilled = empty_unfilled(sheet, marks)
        show_formats(sheet, marks)
        found.merged_numbers = fill_merged_labels(sheet, marks)
        if not context.options.every_row:
            found.struck_rows, found.struck_cells = strike_out(sheet, marks)
    rows = list(sheet.rows.values())
    columns = range(len(rows[0]) if rows else 0)
    found.margin = next((index for index in columns if any(row[index] != "" for row in rows)), 0)
    _feed(found, list(sheet.rows), [row[found.margin :] for row in rows] if found.margin else rows)
    found.splitter = turned(found.splitter)
    found.block = main_block(found.splitter)
    return found


def _feed(found: LaidOut, numbers: Sequence[int], rows: Sequence[list[Any]]) -> None:
    """A header and a footer need a look at each row. Between them, a long sheet is taken a stretch at a time."""
    splitter, struck = found.splitter, set(found.struck_rows)
    inner, cuts = range(0), [0, len(rows)]
    if len(rows) > STRETCH_ROWS:
        inner = range(_EDGE_ROWS, len(rows) - _EDGE_ROWS, STRETCH_ROWS)
        cuts = [0, *inner, inner.stop, len(rows)]
    for start, stop in pairwise(cuts):
        if start in inner and _take_stretch(splitter, numbers[start:stop], rows[start:stop]):
            continue
        for index in range(start, stop):
            above = numbers[index] - 1
            if index and above != numbers[index - 1] and above not in struck:
                splitter.feed(above, [])
            splitter.feed(numbers[index], list(map(text_of, rows[index])))


def _take_stretch(splitter: Splitter, numbers: Sequence[int], rows: Sequence[list[Any]]) -> bool:
    """Adds the rows to the table in hand, if all are plain rows of it."""
    body = splitter.settled_body()
    if body is None:
        return False
    collectors = body.collectors
    columns: list[Cells] = []
    has_value = np.zeros(len(rows), dtype=bool)
    for index, values in enumerate(zip(*rows, strict=True)):
        kind = collectors[index].kind if index < len(collectors) else None
        if kind is None and values.count("") < len(values):
            return False
        if index >= len(collectors):
            continue
        if kind == NUMBER and _are_plain_numbers(values, collectors[index]):
            columns.append(np.array(values, dtype=float))
            has_value[:] = True
            continue
        distinct = set(values)
        if any(issubclass(each, WithUnit) for each in set(map(type, values))):
            return False  # 5 kN and 5 N are equal as numbers
        words = {value: clean(text_of(value)) for value in distinct if isinstance(value, str)}
        if kind == TEXT and any(says_summary(text) for text in words.values() if not text[-1:].isdigit()):
            return False
        if kind != TEXT and any(kind_of(text) == TEXT for text in words.values()):
            return False
        text_for = {value: text_of(value) for value in distinct - words.keys()} | words
        cells = list(map(text_for.__getitem__, values))
        columns.append(cells)
        if kind in (NUMBER, DATE):
            has_value |= np.fromiter(map(bool, cells), bool, len(cells))
    if has_value.all():  # a row with no value may be a gap, a title or a remark
        body.add_columns(columns, np.array(numbers, np.int32))
    return bool(has_value.all())


def _are_plain_numbers(values: Sequence[Any], column: Collector) -> bool:
    """Whether all are numbers in the column's unit."""
    types = set(map(type, values))
    if not column.has_units_in_cells:
        types -= {float, int}
    return all(issubclass(each, WithUnit) and each.unit == column.heading.unit for each in types)


def sheet_table(found: LaidOut, origin: Origin) -> Table:
    """The sheet's main table, with a warning or a doubt for each mark that touches it."""
    assert found.block is not None
    table = assemble(found.splitter, found.block, origin)
    marks = found.sheet.marks
    if marks is None:
        wording = template(
            "{source}: in this format, strike-through, hidden and merged cells and per cent "
            "formats are not seen. If the sheet has any, save it as xlsx."
        )
        return table.warned(phrase(wording, source=origin.name))
    spans = [(name, area.top, area.bottom) for area in found.merged_numbers if (name := found.column_name(area.column))]
    table = with_merged_numbers(table, spans)
    return table.noted(*_struck(found, table), *_unfilled(found, table, marks), *_hidden(found, table, marks))


def _struck(found: LaidOut, table: Table) -> list[str | Doubt]:
    notes: list[str | Doubt] = []
    if found.struck_rows:
        notes.append(
            phrase(
                "{source}, {rows}: struck through, and left out.", source=table.name, rows=row_list(found.struck_rows)
            )
        )
    for index in sorted({index for _, index in found.struck_cells}):
        rows = row_list([number for number, own in found.struck_cells if own == index])
        column = table.named(found.column_name(index) or "")
        place = phrase('{place}, column "{column}"', place=rows, column=column.name) if column else rows
        sentence = phrase(
            "{source}, {place}: a cell is struck through, and is read as empty.", source=table.name, place=place
        )
        if column is not None and column.kind == "text" and column.role != "note":
            cure = phrase("If the whole reading is void, strike its value too. If not, write the right label.")
            notes.append(Doubt("struck_label", sentence, cure))
        else:
            notes.append(sentence)
    return notes


def _unfilled(found: LaidOut, table: Table, marks: Marks) -> list[str | Doubt]:
    notes: list[str | Doubt] = []
    if emptied := [number for number, index in found.unfilled if found.column_name(index)]:
        wording = template("{source}, {rows}: unfilled. Formulas on empty cells are read as empty.")
        notes.append(phrase(wording, source=table.name, rows=row_list(emptied)))
    # Where the inputs are on another sheet, only a zero at the foot of the form shows that a row was never used.
    last = int(table.row_numbers[-1])
    for number, index in marks.formulas:
        column = table.named(found.column_name(index) or "") if number == last else None
        if column is not None and column.kind == "number" and column.raw[-1] == 0 and column.values.any():
            rows = table.row_numbers[np.flatnonzero(column.raw != 0)[-1] + 1 :].tolist()
            wording = template('{source}, {rows}, column "{column}": a formula gives 0, as if unfilled.')
            sentence = phrase(wording, source=table.name, rows=row_list(rows), column=column.name)
            notes.append(Doubt("unfilled_rows", sentence, phrase("Clear the rows that were not used."), (column.name,)))
    return notes


def _hidden(found: LaidOut, table: Table, marks: Marks) -> list[Doubt]:
    """A row may be hidden because it is void, or by a filter that was left on. Only its owner knows."""
    cure = phrase("Unhide what counts, and delete what does not.")
    doubts = []
    rows, columns = marks.hidden_rows, marks.hidden_columns
    if found.splitter.is_turned:
        rows = {index - found.margin + 1 for index in columns}
    hidden = np.flatnonzero(np.isin(table.row_numbers, list(rows)))
    if count := len(hidden):
        first = table.place(int(hidden[0]))
        wording = plural(
            count,
            "{place} is hidden, and is read like the others ({count} hidden row in all).",
            "{place} is hidden, and is read like the others ({count} hidden rows in all).",
        )
        sentence = phrase(wording, place=first, count=count)
        doubts.append(Doubt("hidden_cells", sentence, cure))
    for name in filter(None, map(found.column_name, sorted(columns))):
        if (column := table.named(name)) is not None and column.valid.any():
            sentence = phrase(
                '{source}, column "{name}" is hidden, and is read like the others.', source=table.name, name=name
            )
            doubts.append(Doubt("hidden_cells", sentence, cure, (name,)))
    return doubts
