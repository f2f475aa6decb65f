"""Reads an OpenDocument spreadsheet. python-calamine gives none of its marks, and fills the gap up to a far cell."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import product
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from .sheet import MOST_CELLS, Area, Formula, Marks, Place, Sheet, changes_meaning, closed_up

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_STRIKES = ("text-line-through-style", "text-line-through-type")
_MOST_COLUMNS = 1 << 14


class _Styles:
    """The styles that matter, by their names."""

    def __init__(self, roots: list[Element]) -> None:
        self.struck: set[str] = set()
        self.hidden: set[str] = set()
        self.formats: dict[str, str] = {}
        numbers = (each for root in roots for each in root.iterfind(".//{*}number-style"))
        codes = {_get(each, "name"): _as_excel_format(each) for each in numbers}
        for style in (each for root in roots for each in root.iterfind(".//{*}style")):
            name = _get(style, "name")
            if any(_get(each, key) not in ("", "none") for each in style for key in _STRIKES):
                self.struck.add(name)
            if any(_get(each, "display") == "false" for each in style):
                self.hidden.add(name)
            if changes_meaning(code := codes.get(_get(style, "data-style-name"), "")):
                self.formats[name] = code


def ods_sheets(archive: ZipFile) -> dict[str, Sheet]:
    """Each sheet by its name."""
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise ValueError("it has a password")
    parts = [part for part in ("styles.xml", "content.xml") if part in archive.namelist()]
    roots = [ElementTree.fromstring(archive.read(part)) for part in parts]
    styles = _Styles(roots)
    sheets = (_sheet(table, styles) for table in roots[-1].iterfind(".//{*}spreadsheet/{*}table"))
    return {sheet.name: sheet for sheet in sheets}


def _sheet(table: Element, styles: _Styles) -> Sheet:
    marks = Marks()
    values: dict[Place, Any] = {}
    column_styles: dict[int, str] = {}
    for indices, column in _repeated(table.findall(".//{*}table-column"), "columns", 0):
        column_styles |= dict.fromkeys(indices[:_MOST_COLUMNS], _get(column, "default-cell-style-name"))
        if _is_hidden(column):
            marks.hidden_columns.update(indices[:_MOST_COLUMNS])
    for numbers, row in _repeated(table.findall(".//{*}table-row"), "rows", 1):
        for indices, cell in _repeated(list(row), "columns", 0):
            value = _value(cell)
            if value == "" or cell.tag.endswith("covered-table-cell"):
                continue
            if len(values) + len(numbers) * len(indices) > MOST_CELLS // 10:
                raise ValueError("it has too many cells")
            if _is_hidden(row):
                marks.hidden_rows.update(numbers)
            for place in product(numbers, indices):
                values[place] = value
                # LibreOffice leaves out a cell's style if it is that of its column.
                style = cell.get(_TABLE + "style-name") or column_styles.get(place[1], "")
                _mark(marks, place, cell, style, styles)
    return Sheet(_get(table, "name"), _get(table, "style-name") in styles.hidden, _rows(values), marks)


def _mark(marks: Marks, place: Place, cell: Element, style: str, styles: _Styles) -> None:
    if style in styles.struck or _is_text_struck(cell, styles):
        marks.struck.add(place)
    if cell.get(_OFFICE + "value-type") == "percentage":
        marks.formats[place] = "0%"
    elif style in styles.formats:
        marks.formats[place] = styles.formats[style]
    if formula := cell.get(_TABLE + "formula"):
        marks.formulas[place] = Formula(_as_excel_formula(formula), place)
    if (spanned := int(cell.get(_TABLE + "number-rows-spanned", 1))) > 1:
        marks.merged.append(Area(place[0], place[0] + spanned - 1, place[1]))


def _is_text_struck(cell: Element, styles: _Styles) -> bool:
    """Text may be struck inside a cell whose own style is plain."""
    spans = cell.iterfind("{*}p/{*}span") if styles.struck else ()
    struck = "".join(_text(each) for each in spans if _get(each, "style-name") in styles.struck)
    return bool(struck) and struck == _value(cell)


def _value(cell: Element) -> Any:
    kind = cell.get(_OFFICE + "value-type")
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[_OFFICE + "value"])
    if kind == "boolean":
        return cell.get(_OFFICE + "boolean-value") == "true"
    if kind == "time" and (found := _DURATION.fullmatch(cell.get(_OFFICE + "time-value", ""))):
        return timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3]))
    if kind == "date":
        with suppress(ValueError):
            return datetime.fromisoformat(cell.attrib[_OFFICE + "date-value"])
    return "\n".join(map(_text, cell.iterfind("{*}p")))


def _text(element: Element) -> str:
    if element.tag.endswith(("}s", "}tab", "}line-break")):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)


def _rows(values: dict[Place, Any]) -> dict[int, list[Any]]:
    """Only the rows that hold something, with any far columns moved up to the others."""
    moved = closed_up({column for _, column in values})
    width = max(moved.values(), default=-1) + 1
    numbers = dict.fromkeys(sorted(number for number, _ in values))
    if len(numbers) * width > MOST_CELLS:
        raise ValueError("its cells are scattered over the whole sheet")
    rows: dict[int, list[Any]] = {number: [""] * width for number in numbers}
    for (number, column), value in values.items():
        rows[number][moved[column]] = value
    return rows


def _repeated(elements: list[Element], what: str, start: int) -> Iterator[tuple[range, Element]]:
    """One element may stand for many like rows or columns."""
    for element in elements:
        count = int(element.get(f"{_TABLE}number-{what}-repeated", 1))
        yield range(start, start + count), element
        start += count


def _as_excel_format(style: Element) -> str:
    """As much of a number's style as can change its meaning: words, leading zeros and thousands left off."""
    code = ""
    for part in style:
        if part.tag.endswith("}text"):
            code += f'"{part.text or " "}"'
        elif part.tag.endswith("}number"):
            code += "0" * int(_get(part, "min-integer-digits") or 1) or "#"
            code += ".0" * (_get(part, "decimal-places") not in ("", "0"))
            code += "," * _get(part, "display-factor").count("000")
    return code


def _as_excel_formula(formula: str) -> str:
    """`of:=[.C8]/[$Raw.A1]` is `C8/$Raw!A1`."""
    own_sheet = re.sub(r"(?<=[\[:])\.", "", formula.partition("=")[2])
    return re.sub(r"\.(?=\$?[A-Z])", "!", own_sheet).replace("[", "").replace("]", "")


def _is_hidden(element: Element) -> bool:
    return element.get(_TABLE + "visibility") in ("collapse", "filter")


def _get(element: Element, name: str) -> str:
    return next((value for key, value in element.items() if key.endswith("}" + name)), "")
