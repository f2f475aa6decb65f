"""Finds the marks of an xlsx sheet in its XML.

python-calamine gives only values, and openpyxl is many times slower. Marked cells are few, so they are searched
for, and the others are never looked at.
"""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree
from zipfile import ZipFile

from ..cells.spelling import NOT_CALCULATED
from .sheet import Area, Formula, Marks, Place, changes_meaning, closed_up, column_index

_PER_CENT_FORMATS = {"9": "0%", "10": "0.00%"}
_PLACE = re.compile(rb"""\sr=["']([A-Z]+)(\d+)""")
_FORMULA = re.compile(rb"<f((?:\s[^>]*?)?)(?:/>|>([^<]*)</f>)\s*(<v[^>/]*>[^<]|<is)?")
_FILLED_CELL = re.compile(rb"""<c((?:\s[^>]*?)?)\sr=["']([A-Z]+)(\d+)["']([^>/]*>.*?</c>)""", re.DOTALL)
_SHARED = re.compile(rb"""si=["'](\d+)""")


@dataclass(frozen=True)
class Styles:
    """The workbook's cell styles that matter, by their numbers as the XML spells them."""

    struck: set[bytes]
    formats: dict[bytes, str]
    struck_texts: list[bytes]
    """The shared strings that are struck through in themselves, whatever their cell's style."""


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
    styles = Styles(set(), {}, _struck_texts(archive))
    if "xl/styles.xml" not in archive.namelist():
        return styles
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    struck = [str(at) for at, font in enumerate(root.iterfind("{*}fonts/{*}font")) if _strikes(font, "{*}strike")]
    own = {each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    formats = {number: code for number, code in (_PER_CENT_FORMATS | own).items() if changes_meaning(code)}
    for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        if style.get("fontId") in struck:
            styles.struck.add(b"%d" % number)
        if code := formats.get(style.get("numFmtId", "")):
            styles.formats[b"%d" % number] = code
    return styles


def _struck_texts(archive: ZipFile) -> list[bytes]:
    xml = archive.read("xl/sharedStrings.xml") if "xl/sharedStrings.xml" in archive.namelist() else b""
    if b"strike" not in xml:
        return []
    return [b"%d" % at for at, text in enumerate(ElementTree.fromstring(xml)) if _is_all_struck(text)]


def _is_all_struck(text: ElementTree.Element) -> bool:
    runs = text.findall("{*}r")
    return bool(runs) and all(_strikes(run, "{*}rPr/{*}strike") for run in runs)


def _strikes(element: ElementTree.Element, path: str) -> bool:
    return any(each.get("val") not in ("0", "false") for each in element.iterfind(path))


def without_prefixes(xml: bytes) -> bytes:
    """Some programs write `<x:c>` for `<c>`."""
    root = re.search(rb"<(\w+:)worksheet", xml[:2000])
    return xml.replace(b"<" + root[1], b"<").replace(b"</" + root[1], b"</") if root else xml


def is_sparse(xml: bytes) -> bool:
    """Whether far cells make the sheet's rectangle much larger than what it holds."""
    last = _place_of(xml, len(xml))
    far_columns = set(re.findall(rb"""r=["']([A-Z][A-Z]+)\d""", xml))
    area = (last[0] if last else 0) * max((column_index(each.decode()) for each in far_columns), default=26)
    return area > 2_000_000 and area > 30 * xml.count(b"<c ")


def compacted(xml: bytes) -> tuple[bytes, list[int], int]:
    """The sheet with only its filled rows, and its far columns moved up. Also those rows' numbers, and its width."""
    cells = _FILLED_CELL.findall(xml)
    numbers = sorted({int(number) for _, _, number, _ in cells})
    moved = closed_up({column_index(letters.decode()) for _, letters, _, _ in cells})
    names = {old: _letters(new) for old, new in moved.items()}
    rows = {number: index for index, number in enumerate(numbers, 1)}
    written = b"".join(
        b'<c%s r="%s%d"%s' % (before, names[column_index(letters.decode())], rows[int(number)], rest)
        for before, letters, number, rest in cells
    )
    width = max(moved.values(), default=-1) + 1
    return b"<worksheet><sheetData><row>%s</row></sheetData></worksheet>" % written, numbers, width


def _letters(index: int) -> bytes:
    before, last = divmod(index, 26)
    return (_letters(before - 1) if before else b"") + bytes([ord("A") + last])


def find_marks(xml: bytes, styles: Styles) -> Marks:
    """The marks of one sheet."""
    marks = Marks()
    for cell, style in _cells_in_styles(xml, styles.struck | styles.formats.keys()):
        if style in styles.struck:
            marks.struck.add(cell)
        if style in styles.formats:
            marks.formats[cell] = styles.formats[style]
    if styles.struck_texts:
        for found in re.finditer(rb"""t=["']s["'][^>]*>\s*<v>(%s)<""" % b"|".join(styles.struck_texts), xml):
            marks.struck.update(filter(None, [_place_of(xml, found.start())]))
    for found in re.finditer(rb"""t="e"[^>]*>\s*(?:<f[^<]*(?:</f>)?\s*)?<v>([^<]+)""", xml):
        if place := _place_of(xml, found.start()):
            marks.texts[place] = found[1].decode()
    for found in re.finditer(rb"<is>.*?</is>", xml if b"<strike" in xml else b"", re.DOTALL):
        if _is_all_struck(ElementTree.fromstring(found[0])):
            marks.struck.update(filter(None, [_place_of(xml, found.start())]))
    _find_formulas(xml, marks)
    _find_hidden(xml, marks)
    after_cells = xml[xml.rfind(b"</sheetData>") :]
    for column, top, bottom in re.findall(rb"""<mergeCell ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""", after_cells):
        if top != bottom:
            marks.merged.append(Area(int(top), int(bottom), column_index(column.decode())))
    return marks


def _cells_in_styles(xml: bytes, styles: set[bytes]) -> Iterator[tuple[Place, bytes]]:
    """Nearly all programs write a cell's style right after its place, which is much quicker to search for."""
    if not styles:
        return
    anywhere = re.compile(rb"""s=["'](%s)["'][^>/]*>""" % b"|".join(styles))
    if b'<c r="' in xml[:100_000] and not re.search(rb"""<c (?!r="\w+"(?: s="|(?: t="\w+")? ?/?>))""", xml):
        usual = rb'<c r="([A-Z]+)(\d+)" s="(%s)"[^>/]*>' % b"|".join(styles)
        for letters, number, style in re.findall(usual, xml):
            yield (int(number), column_index(letters.decode())), style
        return
    for found in anywhere.finditer(xml):
        if place := _place_of(xml, found.start(), within_tag=True):
            yield place, found[1]


def _find_formulas(xml: bytes, marks: Marks) -> None:
    shared: dict[bytes, Formula] = {}
    for found in _FORMULA.finditer(xml):
        settings, text, has_result = found.groups()
        if (place := _place_of(xml, found.start())) is None:
            continue
        formula = Formula((text or b"").decode(), place)
        if settings and (group := _SHARED.search(settings)):
            formula = shared.setdefault(group[1], formula)
        marks.formulas[place] = formula
        if not has_result and _attribute(xml[xml.rfind(b"<c ", 0, found.start()) : found.start()], b"t") != b"str":
            marks.texts[place] = NOT_CALCULATED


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
    return (int(found[2]), column_index(found[1].decode())) if found else None
