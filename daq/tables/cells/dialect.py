"""What sets the cells of a text file apart, and the limits of size."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...errors import InputError
from ..meaning.quantities import is_known
from ..names import is_unit
from ..options import ReadOptions
from .spelling import VALUES, clean, kind_of

MAX_BYTES = 2 << 30
MAX_COLUMNS = 4096
MAX_LINE_CHARS = 1 << 20
MAX_QUOTED_LINES = 50
_SPACED_CELL = re.compile(r'"[^"]*"|\d+[-/.]\d+[-/.]\d+ +\d\d?:\d\d\S*(?: [AP]M)?|\S+')
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)


class Context(NamedTuple):
    """What the parts of the reader need to know about the file in hand."""

    source: str
    options: ReadOptions
    delimiter: str | None = None
    """None for a workbook, and for text with one column."""
    decimal: str | None = None

    def check_width(self, columns: int) -> None:
        """Refuses a table that is too wide."""
        if columns > MAX_COLUMNS:
            raise InputError(
                f"{self.source} has {columns} columns, and the limit is {MAX_COLUMNS}. Save fewer channels in one "
                "file, with a row for each sample."
            )


def split_lines(lines: Sequence[str], delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row, with the index of the line on which it starts."""
    if delimiter == " ":
        yield from enumerate([cell.strip('"') for cell in _SPACED_CELL.findall(line)] for line in lines)
        return
    start = 0
    while start < len(lines):
        line, used = lines[start], 1
        if '"' not in line:
            cells = line.split(delimiter) if delimiter else [line]
        else:
            cells, used = _quoted(lines, start, delimiter or "\x1f")
        yield start, cells
        start += used


def aligned(line: str, full_line: str) -> list[str] | None:
    """The cells of a short line under those of a full one; None unless the spaces line them up beyond doubt."""
    spans = [cell.span() for cell in _SPACED_CELL.finditer(full_line)]
    cells = [""] * len(spans)
    for cell in _SPACED_CELL.finditer(line):
        under = [index for index, (start, stop) in enumerate(spans) if start < cell.end() and cell.start() < stop]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = cell[0].strip('"')
    return cells if "  " in full_line.strip() and "\t" not in line + full_line else None


def _quoted(lines: Sequence[str], start: int, delimiter: str) -> tuple[list[str], int]:
    """A quoted cell may span lines. A quote that is never closed, as in 3/4" or a ditto, must not swallow rows."""
    for strict, count in ((True, MAX_QUOTED_LINES), (False, 1)):
        following = (lines[index] + "\n" for index in range(start, min(start + count, len(lines))))
        reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=strict)
        try:
            cells = next(reader)
        except csv.Error:
            continue
        spanned = lines[start : start + reader.line_num]
        are_rows = len(spanned) > 1 and all(line.count(delimiter) == len(cells) - 1 > 0 for line in spanned)
        if are_rows or (not strict and "\n" in cells[-1]):
            break
        return cells, reader.line_num
    return lines[start].split(delimiter), 1


def find_delimiter(lines: Sequence[str], source: str, decimal: str | None) -> str | None:
    """The delimiter that makes the most of these lines into values; None where each line is one cell."""
    if stated := _SEP_LINE.fullmatch(lines[0]):
        return stated[1]
    sample = lines if len(lines) <= 80 else [*lines[:20], *lines[-60:]]
    scores = {sign: _score(sample, sign) for sign in ("\t", ";", "|", ",") if any(sign in line for line in sample)}
    best = max(scores, key=scores.__getitem__, default=None)
    whole, spaced = _score(sample, None), _score(sample, " ")
    if best and scores[best] > whole and (2 * scores[best] >= spaced or _is_regular(sample, best)):
        return best
    if best == "," and scores[best] and scores[best] >= 0.7 * whole >= 0.7 * spaced:
        if decimal is None:
            return _comma_or_decimal(sample, source)
        return "," if decimal == "." else None
    if best and not whole and not scores[best] and all(best in line for line in sample if line):
        return best
    if spaced > whole:
        return " "
    return None if whole else best


def _score(lines: Sequence[str], delimiter: str | None) -> int:
    total = 0
    for _, cells in split_lines(lines, delimiter):
        if delimiter is None or len(cells) > 1:
            total += sum(len(cell) + 1 for cell in map(clean, cells) if kind_of(cell) in VALUES)
    return total


def _is_regular(lines: Sequence[str], delimiter: str) -> bool:
    """Whether a header and the rows under it split alike. Then spaces between numbers in a note are no delimiter."""
    rows = [[kind_of(clean(cell)) for cell in cells] for _, cells in split_lines(lines, delimiter) if len(cells) > 1]
    alike = [kinds for kinds in rows if len(kinds) == len(rows[-1])]
    return 2 * len(alike) > len(lines) and not any(kind in VALUES for kind in alike[0])


def _comma_or_decimal(lines: Sequence[str], source: str) -> str | None:
    """Lines such as 197,4 are one number or two. The header tells which."""
    first = next(index for index, line in enumerate(lines) if kind_of(clean(line)) in VALUES)
    header = [line for line in lines[:first] if line.strip()]
    _, comma, last = "".join(header[-1:]).rpartition(", ")
    if not header or (comma and is_unit(last) and not is_known(last)):  # "Force, kN" may head one column or two
        raise InputError(
            f'{source}, row {first + 1}: "{lines[first].strip()}" may be one number or two. '
            "Settle it with `decimal` (--decimal comma) or `delimiter` (--delimiter comma)."
        )
    return "," if "," in header[-1] else None
