"""Finds the marks of an xlsx sheet in its XML.

python-calamine gives only values, and openpyxl takes thirty times as long. Marked cells are few, so they are searched
for, and the others are never looked at.
"""

import posixpath
import re
from dataclasses import dataclass
from xml.etree import ElementTree
from zipfile import ZipFile

from ..cells.spelling import NOT_CALCULATED
from .sheet import Area, Marks, Place, changes_meaning

_PER_CENT_FORMATS = {"9": "0%", "10": "0.00%"}
_PLACE = re.compile(rb"""\sr=["']([A-Z]+)(\d+)""")
_FORMULA = re.compile(rb"<f((?:\s[^>]*?)?)(?:/>|>([^<]*)</f>)\s*(<v[^>/]*>[^<]|<is)?")
_REFERENCE = re.compile(rb"(?<![!:\w$])\$?([A-Z]{1,3})(\d+)(?::\$?([A-Z]{1,3})\2)?(?![\w(:!])")


@dataclass(frozen=True)
class Styles:
    """The workbook's cell styles that matter, by their numbers as the XML spells them."""

    struck: set[bytes]
    formats: dict[bytes, str]


def sheet_parts(archive: ZipFile) -> dict[str, str]:
    """Where in the archive each sheet is, by its name."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        parts[sheet.get("name", "")] = posixpath.normpath(posixpath.join("xl", targets[link])).lstrip("/")
    return parts


def read_styles(archive: ZipFile) -> Styles:
    """The styles that strike a cell through or change its meaning."""
    styles = Styles(set(), {})
    if "xl/styles.xml" not in archive.namelist():
        return styles
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    strikes = [font.find("{*}strike") for font in root.iterfind("{*}fonts/{*}font")]
    struck = [str(at) for at, each in enumerate(strikes) if each is not None and each.get("val") not in ("0", "false")]
    own = {each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    formats = {number: code for number, code in (_PER_CENT_FORMATS | own).items() if changes_meaning(code)}
    for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        if style.get("fontId") in struck:
            styles.struck.add(b"%d" % number)
        if code := formats.get(style.get("numFmtId", "")):
            styles.formats[b"%d" % number] = code
    return styles


def without_prefixes(xml: bytes) -> bytes:
    """Some programs write `<x:c>` for `<c>`."""
    root = re.search(rb"<(\w+:)worksheet", xml[:2000])
    return xml.replace(b"<" + root[1], b"<").replace(b"</" + root[1], b"</") if root else xml


def is_sparse(xml: bytes) -> bool:
    """Whether far cells make the sheet's rectangle much larger than what it holds."""
    last = _place_of(xml, len(xml))
    far_columns = set(re.findall(rb"""r=["']([A-Z][A-Z]+)\d""", xml))
    area = (last[0] if last else 0) * max(map(_column_index, far_columns), default=26)
    return area > 2_000_000 and area > 30 * xml.count(b"<c ")


def find_marks(xml: bytes, styles: Styles) -> Marks:
    """The marks of one sheet."""
    marks = Marks()
    if special := styles.struck | styles.formats.keys():
        for found in re.finditer(rb"""s=["'](%s)["'][^>/]*>""" % b"|".join(special), xml):
            place = _place_of(xml, found.start(), within_tag=True)
            if place and found[1] in styles.struck:
                marks.struck.add(place)
            if place and found[1] in styles.formats:
                marks.formats[place] = styles.formats[found[1]]
    for found in re.finditer(rb"""t="e"[^>]*>\s*(?:<f[^<]*(?:</f>)?\s*)?<v>([^<]+)""", xml):
        if place := _place_of(xml, found.start()):
            marks.texts[place] = found[1].decode()
    _find_formulas(xml, marks)
    _find_hidden(xml, marks)
    after_cells = xml[xml.rfind(b"</sheetData>") :]
    for column, top, bottom in re.findall(rb"""<mergeCell ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""", after_cells):
        if top != bottom:
            marks.merged.append(Area(int(top), int(bottom), _column_index(column)))
    return marks


def _find_formulas(xml: bytes, marks: Marks) -> None:
    shared: dict[bytes | None, list[int]] = {}
    for found in _FORMULA.finditer(xml):
        start = xml.rfind(b"<c ", 0, found.start())
        if (place := _place_of(xml, found.start())) is None:
            continue
        # A formula that was copied down is written out only once.
        group = _attribute(found[1], b"si")
        if found[2]:
            shared[group] = [column - place[1] for column in _inputs(found[2], place[0])]
        marks.formulas[place] = tuple(place[1] + step for step in shared.get(group, ()) if place[1] + step >= 0)
        if not found[3] and _attribute(xml[start : found.start()], b"t") != b"str":
            marks.texts[place] = NOT_CALCULATED


def _inputs(formula: bytes, row: int) -> list[int]:
    columns: list[int] = []
    for first, number, last in _REFERENCE.findall(formula):
        if int(number) == row:
            columns += range(_column_index(first), _column_index(last or first) + 1)
    return columns


def _find_hidden(xml: bytes, marks: Marks) -> None:
    for found in re.finditer(rb"""hidden=["'](?:1|true)""", xml):
        tag = xml[xml.rfind(b"<", 0, found.start()) : xml.find(b">", found.end())]
        if tag.startswith(b"<row "):
            marks.hidden_rows.add(int(_attribute(tag, b"r") or 0))
        elif tag.startswith(b"<col "):
            first, last = (min(int(_attribute(tag, end) or 0), 1 << 14) for end in (b"min", b"max"))
            marks.hidden_columns.update(range(first - 1, last))


def _attribute(tag: bytes, name: bytes) -> bytes | None:
    found = re.search(rb"""\s%s=["']([^"']*)""" % name, tag)
    return found[1] if found else None


def _place_of(xml: bytes, position: int, *, within_tag: bool = False) -> Place | None:
    """The place of the last cell that starts before this position."""
    start = xml.rfind(b"<" if within_tag else b"<c ", 0, position)
    found = _PLACE.search(xml, start, xml.find(b">", start)) if xml.startswith(b"<c ", start) else None
    return (int(found[2]), _column_index(found[1])) if found else None


def _column_index(letters: bytes) -> int:
    index = 0
    for letter in letters:
        index = 26 * index + letter - ord("A") + 1
    return index - 1
