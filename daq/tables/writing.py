"""Writes tables as CSV or xlsx, a block of rows at a time, so that memory does not grow with their length."""

import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..files import replacing
from .column import Column
from .naming import heading_of

XLSX_ROWS = 1_048_575
"""What a sheet holds under its header."""
_FORMULA_START = re.compile(r"'*[-=+@\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LIKE_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?![\de])")


def check_target(path: Path, rows: int = 0) -> None:
    """Refuses a file name that is neither CSV nor xlsx, and more rows than a sheet holds."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: the name must end in .csv or .xlsx, which chooses the format.")
    if path.suffix.lower() == ".xlsx" and rows > XLSX_ROWS:
        raise InputError(f"{path}: {rows} rows do not fit on a sheet, which holds {XLSX_ROWS}. Write a .csv file.")


def write_table(path: Path, columns: Sequence[Column]) -> None:
    """Writes columns as CSV or xlsx, by the suffix of `path`. A flagged cell is left empty, and text stays text."""
    write_blocks(path, list(map(heading_of, columns)), [columns])


def write_rows(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Writes rows of plain values as CSV or xlsx. None, and a name that a row lacks, give an empty cell."""
    if not rows:
        raise InputError(f"{path} was not written, since the table has no rows.")
    names = dict.fromkeys(name for row in rows for name in row)
    write_table(path, [_column_of(name, [row.get(name) for row in rows]) for name in names])


def _column_of(name: str, cells: Sequence[Any]) -> Column:
    filled = [cell for cell in cells if cell is not None]
    if all(isinstance(cell, Real) and not isinstance(cell, bool) for cell in filled):
        return Column.of_numbers(name, np.array(cells, dtype=float))
    return Column.of_labels(name, [_label(cell) for cell in cells])


def _label(cell: Any) -> str:
    if cell is None:
        return ""
    return str(cell).lower() if isinstance(cell, bool) else str(cell)


def write_blocks(
    path: Path, headings: Sequence[str], blocks: Iterable[Sequence[Column]], *, semicolons: bool = False
) -> None:
    """Writes the file whole or not at all. With `semicolons`, CSV has those and decimal commas."""
    check_target(path)
    with replacing(path) as temporary:
        if path.suffix.lower() == ".xlsx":
            _write_xlsx(temporary, headings, blocks)
        else:
            _write_csv(temporary, headings, blocks, ";" if semicolons else ",")


def _write_csv(path: Path, headings: Sequence[str], blocks: Iterable[Sequence[Column]], delimiter: str) -> None:
    # Without the byte-order mark, Excel reads UTF-8 in the computer's own code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        file.write(delimiter.join(map(_guarded, headings)) + "\r\n")
        for block in blocks:
            cells = [_csv_cells(column, delimiter) for column in block]
            if cells[0]:
                file.write("\r\n".join(map(delimiter.join, zip(*cells, strict=True))) + "\r\n")


def _csv_cells(column: Column, delimiter: str) -> list[str]:
    if column.kind != "number":
        labels = column.labels()
        if labels and labels.count(labels[0]) == len(labels):
            return [_guarded(labels[0])] * len(labels)
        guarded = {label: _guarded(label) for label in set(labels)}
        return [guarded[label] for label in labels]
    if not column.valid.any():
        return [""] * len(column.raw)
    # One call formats the whole block, with the fewest digits that read back as the same numbers.
    text = repr(column.values.tolist())[1:-1].replace("nan", "") + ", "
    text = text.replace(".0, ", ", ")
    if delimiter == ";":
        # A fourth decimal keeps 1,234 from reading as a thousand.
        return _LIKE_THOUSANDS.sub(r"\g<0>0", text).replace(", ", ";").replace(".", ",").split(";")[:-1]
    return text.split(", ")[:-1]


def _guarded(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula. The reader takes it off again."""
    if _FORMULA_START.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if re.search('[",;\t\r\n|]', text) else text


def _write_xlsx(path: Path, headings: Sequence[str], blocks: Iterable[Sequence[Column]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Data")
    sheet.freeze_panes = "A2"
    for index, heading in enumerate(headings, 1):
        sheet.column_dimensions[get_column_letter(index)].width = min(max(len(heading) + 3, 11), 40)

    def text_cell(text: str) -> Any:
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
        cell.data_type = "s"  # else "=A1" would be a formula, and "#N/A" an error
        return cell

    def cells_of(column: Column) -> list[Any]:
        if column.kind == "text":
            return [text_cell(text) if text else None for text in column.raw]
        return list(np.where(column.valid, column.raw.astype(object), None))  # type: ignore[call-overload]

    header = [text_cell(heading) for heading in headings]
    for cell in header:
        cell.font = Font(bold=True)
    try:
        sheet.append(header)
        for block in blocks:
            for row in zip(*map(cells_of, block), strict=True):
                sheet.append(row)
    except BaseException:
        sheet.close()
        raise
    book.save(path)
