"""What one cell holds: a number in any spelling, a date or time, a mark that stands for a value, or text."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ...unit_spellings import expression
from ..column import AT_LEAST, AT_MOST, FAULTS, NO_VALUE, OVERLOAD
from ..names import meaning
from .stamps import STAMP

BLANK, NUMBER, DATE, MARK, TEXT = " ", "n", "d", "m", "t"
VALUES = NUMBER + DATE
DITTO = frozenset(("〃", "″", "′′", "同上", '"', "''", "ditto", "dto."))
NOT_CALCULATED = "a formula with no saved result; open the workbook in Excel and save it"
"""Stands for such a cell, so that the message about it says what to do."""

_EXPONENT = r"(?:[eE][-+]?\d+|[dD][-+]\d+)?"
_WITH_POINT = rf"[-+]? *(?:(?:\d+|[1-9]\d{{0,2}}(?:[, ']\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}"
_WITH_COMMA = rf"[-+]? *(?:(?:\d+|[1-9]\d{{0,2}}(?:[. ']\d{{3}})+)(?:,\d+)?|,\d+){_EXPONENT}"
_SPELLINGS = {".": re.compile(_WITH_POINT, re.ASCII), ",": re.compile(_WITH_COMMA, re.ASCII)}
_TO_PYTHON = {".": str.maketrans("dD", "ee", ", '"), ",": str.maketrans("dD,", "ee.", ". '")}
_WITH_UNIT = re.compile(r"([-+]? *[\d.,' ]*\d(?:[eE][-+]?\d+)?) *([^\d\s.,:/_-].{0,15})")
# "1C" and "12F" are labels more often than temperatures, and "102 (C)" is the heading of a channel.
_LABEL_WITH_UNIT = re.compile(r"\d+(?:[CDFGHKSTMcdfk]| *[(\[].*)")
_SHAPE = str.maketrans("23456789", "11111111")
_MARK_FLAGS = {name.replace(" ", "_"): flag for flag, name in enumerate(FAULTS) if name}
_NO_VALUE = re.compile(r"[-‐‑‒–—―ー─]{1,3}|-+[.,]-+|[?/.*]|#{3,}|#[A-Z/0]+[!?]?|-?1\.#(?:QNAN|IND)0*")
_OVERLOAD = re.compile(r"[+*]{2,}(?:\.\*+)?|-{4,}|[<>]{3,}|[-+]?∞|-?1\.#INF0*")
_LIMITS = {
    AT_MOST: re.compile(r"(?i)(?:<=?|=<|[≤≦]|under|below|less than|at most|unter) *([^<>]+)|(.+?) *(?:以下|未満)"),
    AT_LEAST: re.compile(r"(?i)(?:>=?|=>|[≥≧]|over|above|more than|at least|über) *([^<>]+)|(.+?) *(?:以上|超|\+)"),
}
_INVISIBLE = dict.fromkeys(map(ord, "\0\x1a\ufeff\u200b"))


class Typed(str):
    """A number from a workbook. Its point is a decimal point, whatever the text cells around it use."""

    __slots__ = ()


class Row(NamedTuple):
    """A row that is not blank."""

    number: int
    cells: list[str]
    """Cleaned, and without the empty cells at the end."""
    kinds: str
    """A letter for each cell."""
    width: int
    """The number of cells, with the empty ones at the end."""
    after_gap: bool = False
    line: str = ""
    """The text itself, where spaces set the cells apart and a name may hold one."""

    def cell(self, index: int) -> str:
        """A cell, which is empty beyond the end of the row."""
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]

    @property
    def parts(self) -> list[str]:
        """The same for a line above a table, in which a space sets no cells apart."""
        return [" ".join(self.line.split())] if self.line else self.filled

    def quoted(self) -> str:
        """The start of the row, for a message."""
        text = ", ".join(cell for cell in self.filled if cell != NOT_CALCULATED)
        return f'"{text[:50]}{"…" if len(text) > 50 else ""}"'


def clean(cell: str) -> str:
    """The cell without padding, and without the guards that keep a spreadsheet from changing text."""
    if not cell.isascii() or not cell.isprintable():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    cell = cell.strip()
    if cell[:1] == "'" and cell.lstrip("'")[:1] in ("=", "+", "-", "@"):
        return cell[1:]
    return cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' and cell.count('"') == 2 else cell


def narrow(cell: str) -> str:
    """The cell with plain digits, signs and spaces in place of full-width and typographic ones."""
    if cell.isascii():
        return cell
    # A raised or circled digit is a footnote, and must not join the number before it.
    guarded = re.sub(r"(?<=\d)(?=[²³¹⁰-⁹①-⑳¼-¾])", "^", cell)
    return re.sub(r"^[−–‐]", "-", unicodedata.normalize("NFKC", guarded)).replace("’", "'")


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> str:
    """The letter for what a cleaned cell holds."""
    if not cell:
        return BLANK
    if len(cell) > 64:
        return TEXT
    return _kind_of_shape(narrow(cell).translate(_SHAPE)) or _kind_of_words(cell)


@lru_cache(maxsize=8192)
def _kind_of_shape(shape: str) -> str | None:
    if any(spelling.fullmatch(shape) for spelling in _SPELLINGS.values()):
        return NUMBER
    return DATE if has_digit(shape) and re.fullmatch(STAMP, shape) else None


@lru_cache(maxsize=8192)
def _kind_of_words(cell: str) -> str:
    if mark_flag(cell) or split_limit(cell)[0]:
        return MARK
    return NUMBER if split_unit(cell)[1] else TEXT


@lru_cache(maxsize=1024)
def split_limit(cell: str) -> tuple[int | None, str]:
    """The flag and the number of a cell such as "<50" or "205以上". Any other cell comes back whole, with None."""
    for flag, spelling in _LIMITS.items():
        if match := spelling.fullmatch(narrow(cell)):
            number = match[1] or match[2]
            if decimal_signs(split_unit(number)[0]):
                return flag, number
    return None, cell


@lru_cache(maxsize=1024)
def mark_flag(cell: str) -> int | None:
    """The flag for a cell such as OVER, NAN or a dash; None for any other."""
    text = narrow(cell)
    if _NO_VALUE.fullmatch(text):
        return NO_VALUE
    return OVERLOAD if _OVERLOAD.fullmatch(text) else _MARK_FLAGS.get(meaning("marks", text) or "")


def split_unit(cell: str) -> tuple[str, str | None]:
    """The digits and the unit of a cell such as "197.4 kN". Any other cell comes back whole."""
    text = narrow(cell)
    match = None if decimal_signs(text) else _WITH_UNIT.fullmatch(text)
    if match and not _LABEL_WITH_UNIT.fullmatch(text) and decimal_signs(match[1]) and expression(match[2]):
        return match[1], match[2]
    return text, None


def has_digit(cell: str) -> bool:
    """Whether there is a digit in the cell, as in most names of bolts and in no name of a statistic."""
    return any(map(str.isdigit, cell))


def decimal_signs(digits: str) -> str:
    """The decimal signs under which this is a number: both for "12" and "1,234", and none for text."""
    return _signs_of_shape(digits.translate(_SHAPE))


@lru_cache(maxsize=8192)
def _signs_of_shape(shape: str) -> str:
    return "".join(sign for sign, spelling in _SPELLINGS.items() if spelling.fullmatch(shape))


def number_text(value: float) -> Typed:
    """A number that never was text, as a cell."""
    return Typed(repr(value).removesuffix(".0"))


def read_number(digits: str, decimal: str) -> float | None:
    """The value under this decimal sign; None if the text is no number under it."""
    return float(digits.translate(_TO_PYTHON[decimal])) if decimal in decimal_signs(digits) else None


def shape_of(label: str) -> str:
    """What labels of one series have in common: J1 and K12 are both A1."""
    return re.sub(r"[A-Z]+", "A", re.sub(r"\d+", "1", label))
