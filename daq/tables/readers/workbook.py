"""Reads xlsx workbooks. Their cells go through the same layout rules as the rows of a text file."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..cells.dialect import MAX_BYTES, Context
from ..cells.spelling import NOT_CALCULATED, NUMBER, Typed, kind_of
from ..layout.assembly import assemble
from ..layout.blocks import Block
from ..layout.choice import main_block, no_table
from ..layout.splitter import Splitter
from ..meanings import is_known
from ..names import is_unit
from ..options import ReadOptions
from ..table import Origin, Table
from .parts import asked_parts, several_parts

_WHOLE_BYTES = 20 << 20
"""Up to this unpacked size a workbook is loaded whole, which alone shows its merged cells and hidden rows."""
_FLUSH_ROWS = 20_000


@dataclass
class _Sheet:
    splitter: Splitter
    block: Block | None
    name: str
    hidden: bool
    warnings: list[str]

    @property
    def score(self) -> int:
        return self.block.score() if self.block else 0

    @property
    def is_table(self) -> bool:
        header = self.block.header if self.block else None
        return header is not None and any(each.unit or is_known(each.text) for each in header.headings)


def read_workbook(path: Path, options: ReadOptions) -> list[Table]:
    """The table on the sheet that was asked for, or on the only sheet that has one."""
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl lists each feature that it does not load
            sheets = list(_read_sheets(path, options))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise
        raise InputError(
            f"{path.name} is not a readable xlsx workbook ({error}). Open it in Excel and save it as xlsx or CSV."
        ) from None
    found = [sheet for sheet in sheets if sheet.block]
    if not found:
        raise no_table(max(sheets, key=lambda sheet: len(sheet.splitter.opening)).splitter)
    passed: list[str] = []
    if options.sheet is None:
        best = max(found, key=lambda sheet: (not sheet.hidden, sheet.score))
        rivals = [each for each in found if not each.hidden and (each.is_table or 2 * each.score >= best.score)]
        if len(rivals) > 1:
            raise several_parts(path, [sheet.name for sheet in rivals], "sheet")
        others = [
            sheet.name for sheet in found if sheet is not best and (sheet.is_table or 10 * sheet.score > best.score)
        ]
        passed = [f'{path.name}: sheet "{name}" is left out. Read it with --sheet.' for name in others]
        found = [best]
    return [_table(path, sheet).warned(*passed) for sheet in found]


def _table(path: Path, sheet: _Sheet) -> Table:
    assert sheet.block is not None
    part = "" if sheet.splitter.context.source == path.name else sheet.name
    origin = Origin(path, "xlsx", part, facts={"Sheet": sheet.name})
    return assemble(sheet.splitter, sheet.block, origin).warned(*sheet.warnings)


def _read_sheets(path: Path, options: ReadOptions) -> Iterator[_Sheet]:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > MAX_BYTES:
            raise InputError(f"{path.name} unpacks to more than {MAX_BYTES >> 30} GB. Save its sheets as CSV.")
        has_formulas = any(_has_formulas(archive, name) for name in archive.namelist() if "/worksheets/" in name)
    with path.open("rb") as file, path.open("rb") as again:
        book = openpyxl.load_workbook(file, read_only=size > _WHOLE_BYTES, data_only=True, keep_links=False)
        formulas = openpyxl.load_workbook(again, read_only=True, keep_links=False) if has_formulas else None
        names = [sheet.title for sheet in book.worksheets]
        for name in asked_parts(path, names, options.sheet, "sheet"):
            source = Origin(path, "xlsx", name if len(names) > 1 else "").name
            splitter = Splitter(Context(source, options, None, options.decimal))
            notes = _feed(splitter, book[name], formulas[name] if formulas else None)
            yield _Sheet(splitter, main_block(splitter), name, book[name].sheet_state != "visible", notes)


def _has_formulas(archive: zipfile.ZipFile, name: str) -> bool:
    with archive.open(name) as member:
        return any(re.search(rb"<(?:\w+:)?f[ >]", block) for block in iter(lambda: member.read(1 << 20), b""))


def _feed(splitter: Splitter, sheet: Any, formulas: Any) -> list[str]:
    is_whole = hasattr(sheet, "merged_cells")
    for streamed in filter(None, (formulas, None if is_whole else sheet)):
        streamed.reset_dimensions()  # many programs state a wrong size
    merged = _merged(sheet) if is_whole else {}
    written = formulas.iter_rows(values_only=True) if formulas else iter(())
    # A sheet that was formatted down to its last row must not be walked to there.
    filled = [place for place, cell in sheet._cells.items() if cell.value is not None] if is_whole else []
    limits = {"max_row": max(row for row, _ in filled), "max_col": max(col for _, col in filled)} if filled else {}
    if formulas and filled:
        limits = {
            "max_row": min(sheet.max_row, limits["max_row"] + 1000),
            "max_col": min(sheet.max_column, limits["max_col"] + 50),
        }
    rows = sheet.iter_rows(**limits) if filled or not is_whole else ()
    margin = min((col for _, col in filled), default=1) - 1
    for number, row in enumerate(rows, 1):
        cells = [_text(cell) for cell in row]
        for index, formula in enumerate(next(written, ())):
            if index < len(row) and row[index].value is None and row[index].data_type == "n" and formula is not None:
                cells[index] = NOT_CALCULATED
        for index, text in merged.get(number, ()):
            cells[index : index + 1] = [text]
        splitter.feed(number, cells[margin:])
        if splitter.current and len(splitter.current.body.waiting) >= _FLUSH_ROWS:
            splitter.current.body.flush()
    hidden = [row for row, size in sheet.row_dimensions.items() if size.hidden] if is_whole else []
    return [f"{splitter.context.source}: {len(hidden)} hidden rows are read like the others."] if hidden else []


def _merged(sheet: Any) -> dict[int, list[tuple[int, str]]]:
    """A label that is merged downwards stands for each of its rows. A measured value still counts once."""
    found: dict[int, list[tuple[int, str]]] = {}
    for area in sheet.merged_cells.ranges:
        text = _text(sheet.cell(area.min_row, area.min_col))
        if kind_of(text) != NUMBER and area.max_row - area.min_row < 10_000:
            for row in range(area.min_row + 1, area.max_row + 1):
                found.setdefault(row, []).append((area.min_col - 1, text))
    return found


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return re.sub(r"_x00([01][0-9A-F])_", lambda code: chr(int(code[1], 16)), value or "")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return value.isoformat(" ", "milliseconds").removesuffix(".000")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:06.3f}"
    return _number(value, cell.number_format or "")


def _number(value: float, shown_as: str) -> str:
    """The cell's format can add leading zeros, as in bolt 007, or a unit."""
    text = repr(value).removesuffix(".0")
    if re.fullmatch("00+", shown_as) and text.isdigit():
        return Typed(text.zfill(len(shown_as)))
    suffix: Sequence[str] = re.findall(r'^[#0,.]+[\\ _]*"([^"]+)"$', shown_as)
    if suffix and is_unit(suffix[0]):
        return f"{value:.14e} {suffix[0].strip()}"
    return Typed(text)
