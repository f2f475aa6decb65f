"""Finds the marks of an OpenDocument spreadsheet, which python-calamine does not give."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from .sheet import Area, Formula, Marks

MOST_CELLS = 20_000_000
"""python-calamine fills the whole rectangle up to a sheet's farthest cell."""


@dataclass
class OdsSheet:
    """A sheet's marks, and the size of the rectangle that holds its values."""

    marks: Marks = field(default_factory=Marks)
    height: int = 0
    width: int = 0


def ods_sheets(archive: ZipFile) -> dict[str, OdsSheet]:
    """Each sheet by its name."""
    root = ElementTree.fromstring(archive.read("content.xml"))
    struck = set()
    for style in root.iterfind(".//{*}style"):
        if any(_get(each, "text-line-through-style") not in ("", "none") for each in style):
            struck.add(_get(style, "name"))
    return {_get(table, "name"): _sheet(table, struck) for table in root.iterfind(".//{*}spreadsheet/{*}table")}


def _sheet(table: Element, struck: set[str]) -> OdsSheet:
    sheet = OdsSheet()
    marks = sheet.marks
    for indices, column in _repeated(table.findall(".//{*}table-column"), "columns", 0):
        if _is_hidden(column):
            marks.hidden_columns.update(indices[: 1 << 14])
    for numbers, row in _repeated(table.findall(".//{*}table-row"), "rows", 1):
        for indices, cell in _repeated(list(row), "columns", 0):
            if not _get(cell, "value-type") and not len(cell):
                continue
            sheet.height, sheet.width = numbers[-1], max(sheet.width, indices.stop)
            if sheet.height * sheet.width > MOST_CELLS:
                return sheet
            if _is_hidden(row):
                marks.hidden_rows.update(numbers)
            if _get(cell, "style-name") in struck:
                marks.struck.update(product(numbers, indices))
            if _get(cell, "value-type") == "percentage":
                marks.formats |= dict.fromkeys(product(numbers, indices), "0%")
            if _get(cell, "formula"):
                place = numbers[0], indices[0]
                marks.formulas[place] = Formula(_as_in_excel(_get(cell, "formula")), place)
            if (spanned := int(_get(cell, "number-rows-spanned") or 1)) > 1:
                marks.merged.append(Area(numbers[0], numbers[0] + spanned - 1, indices[0]))
    return sheet


def _repeated(elements: list[Element], what: str, start: int) -> Iterator[tuple[range, Element]]:
    """One element may stand for many like rows or columns."""
    for element in elements:
        count = int(_get(element, f"number-{what}-repeated") or 1)
        yield range(start, start + count), element
        start += count


def _as_in_excel(formula: str) -> str:
    """`of:=[.C8]/[$Raw.A1]` is `C8/$Raw!A1`."""
    own_sheet = re.sub(r"(?<=[\[:])\.", "", formula.partition("=")[2])
    return re.sub(r"\.(?=\$?[A-Z])", "!", own_sheet).replace("[", "").replace("]", "")


def _is_hidden(element: Element) -> bool:
    return _get(element, "visibility") in ("collapse", "filter")


def _get(element: Element, name: str) -> str:
    return next((value for key, value in element.items() if key.endswith("}" + name)), "")
