"""Opens each format of workbook with its library, and gives the sheets that were asked for."""

import io
import struct
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from ...errors import InputError
from ..cells.dialect import MAX_BYTES
from . import xlsx_marks
from .ods import ods_sheets
from .parts import asked_parts
from .sheet import MOST_CELLS, Area, Marks, Sheet, changes_meaning

_XLSB_EXTENT = b"\x94\x01\x10"
"""The record, near the start of a sheet, that gives its first and last row and column."""


def open_book(path: Path, asked: str | None) -> tuple[str, int, list[Sheet]]:
    """The workbook's format, how many sheets it has, and those that `asked` allows."""
    with path.open("rb") as file:
        kind = "xlsx" if file.read(2) == b"PK" else "xls"
    try:
        if kind == "xls":
            return _open_xls(path, asked)
        with ZipFile(path) as archive:
            kind = _kind_of_archive(path, archive)
            return kind, *_open_zipped(path, archive, kind, asked)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the libraries let through what their parsers raise, and Rust's is no Exception
        password = " If it has a password, remove that." * (kind == "xls")
        raise InputError(
            f"{path.name} is not a readable {kind} workbook ({error}). Open it in Excel and save it as xlsx or CSV."
            + password
        ) from None


def _kind_of_archive(path: Path, archive: ZipFile) -> str:
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise InputError(f"{path.name} unpacks to more than {MAX_BYTES >> 30} GB. Save its sheets as CSV.")
    names = archive.namelist()
    for kind, part in {"xlsx": "xl/workbook.xml", "xlsb": "xl/workbook.bin", "ods": "content.xml"}.items():
        if part in names:
            return kind
    if "word/document.xml" in names:
        raise InputError(f"{path.name} is a Word document. Copy its table into Excel, and save that as xlsx.")
    if any(name.startswith("Index/") for name in names):
        raise InputError(f"{path.name} is an Apple Numbers document. In Numbers, export it to Excel.")
    raise InputError(f"{path.name} is a zip archive, not a workbook. Unpack it, and name the files in it.")


def _open_zipped(path: Path, archive: ZipFile, kind: str, asked: str | None) -> tuple[int, list[Sheet]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if kind == "ods":
        by_name = ods_sheets(archive)
        return len(by_name), [by_name[name] for name in asked_parts(path, list(by_name), asked, "sheet")]
    if kind == "xlsb" and any(area > MOST_CELLS for area in _xlsb_areas(archive)):
        raise InputError(f"{path.name} has a cell far away from the others. Clear it, or save the workbook as xlsx.")
    styles, parts = None, {}
    if kind == "xlsx":
        styles, parts = xlsx_marks.read_styles(archive), xlsx_marks.sheet_parts(archive)
    sheets = []
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:  # by content, whatever the suffix
        listed = {each.name: each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet}
        for name in asked_parts(path, list(listed), asked, "sheet"):
            marks, xml = None, b""
            if styles is not None:
                xml = xlsx_marks.without_prefixes(archive.read(parts[name]))
                marks = xlsx_marks.find_marks(xml, styles)
            if xml and xlsx_marks.is_sparse(xml):
                rows = _sparse_rows(archive, name, parts[name], xml)
            else:
                rows = dict(enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False), 1))
            sheets.append(_sheet(name, listed[name].visible != SheetVisibleEnum.Visible, rows, marks))
    return len(listed), sheets


def _sheet(name: str, hidden: bool, rows: dict[int, list[Any]], marks: Marks | None) -> Sheet:
    """A formula with no result has no value, so it may lie beyond all the cells that have one."""
    width = len(next(iter(rows.values()), ()))
    beside = [column for number, column in marks.texts if number in rows and column < width + 50] if marks else []
    if (more := max(beside, default=-1) + 1 - width) > 0:
        for row in rows.values():
            row += [""] * more
    return Sheet(name, hidden, rows, marks)


def _xlsb_areas(archive: ZipFile) -> Iterator[int]:
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".bin"):
            with archive.open(name) as member:
                extent = member.read(1000).partition(_XLSB_EXTENT)[2]
            if len(extent) >= 16:
                _, last_row, _, last_column = struct.unpack_from("<4I", extent)
                yield (last_row + 1) * (last_column + 1)


def _sparse_rows(archive: ZipFile, name: str, part: str, xml: bytes) -> dict[int, list[Any]]:
    """python-calamine would fill the whole rectangle, so it is given a copy of the sheet with the gaps closed."""
    from python_calamine import CalamineWorkbook

    compact, numbers, width = xlsx_marks.compacted(xml)
    if len(numbers) * width > MOST_CELLS:
        raise ValueError("its cells are scattered over the whole sheet")
    copy = io.BytesIO()
    with ZipFile(copy, "w") as zipped:
        zipped.writestr(part, compact)
        for other in archive.namelist():
            if other != part and "/worksheets/" not in other and "/media/" not in other:
                zipped.writestr(other, archive.read(other))
    copy.seek(0)
    rows = CalamineWorkbook.from_filelike(copy).get_sheet_by_name(name).to_python(skip_empty_area=False)
    return dict(zip(numbers, rows, strict=False))


def _open_xls(path: Path, asked: str | None) -> tuple[str, int, list[Sheet]]:
    """For this format xlrd gives the marks too."""
    import xlrd

    content = path.read_bytes()
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    names = asked_parts(path, book.sheet_names(), asked, "sheet")
    return "xls", book.nsheets, [_xls_sheet(book, book.sheet_by_name(name)) for name in names]


def _xls_sheet(book: Any, sheet: Any) -> Sheet:
    import xlrd

    marks = Marks(
        merged=[Area(top + 1, bottom, left) for top, bottom, left, _ in sheet.merged_cells if bottom > top + 1],
        hidden_rows={index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden},
        hidden_columns={index for index, column in sheet.colinfo_map.items() if column.hidden},
    )
    struck = {index for index, style in enumerate(book.xf_list) if book.font_list[style.font_index].struck_out}
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    formats = {key: code for key, code in codes.items() if changes_meaning(code)}
    rows: dict[int, list[Any]] = {}
    for number, cells in enumerate(sheet.get_rows(), 1):
        if not cells:
            continue
        rows[number] = [cell.value for cell in cells]
        for index, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_DATE and "[h" in codes[book.xf_list[cell.xf_index].format_key].lower():
                rows[number][index] = timedelta(days=cell.value)  # hours that go on past 24
            elif cell.ctype == xlrd.XL_CELL_DATE:
                moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
                rows[number][index] = moment.time() if cell.value < 1 else moment
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                rows[number][index] = bool(cell.value)
            elif cell.ctype == xlrd.XL_CELL_ERROR:
                rows[number][index] = xlrd.error_text_from_code[cell.value]
            if cell.xf_index in struck:
                marks.struck.add((number, index))
            if code := formats.get(book.xf_list[cell.xf_index].format_key):
                marks.formats[number, index] = code
    width = max(map(len, rows.values()), default=0)
    filled = {number: row + [""] * (width - len(row)) for number, row in rows.items()}
    return Sheet(sheet.name, sheet.visibility != 0, filled, marks)
