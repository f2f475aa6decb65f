"""Fits a table's columns to the width of a terminal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.text import Text as Styled

from .numbers import is_numeric

_GAP = 2
_LONGEST_WORD = 36


@dataclass(frozen=True)
class Column:
    """A heading and its cells. It needs `narrowest` places if its text wraps, and `widest` if nothing does."""

    heading: Styled
    cells: Sequence[Styled]
    numeric: bool
    narrowest: int
    widest: int

    @classmethod
    def of(cls, heading: Styled, cells: Sequence[Styled]) -> "Column":
        """A number is never cut or folded. Other text wraps between words, or within a very long one."""
        texts = [cell.plain for cell in cells]
        numeric, whole = is_numeric(texts), [heading.plain, *texts]
        word = min(max(map(cell_len, " ".join(whole).split()), default=1), _LONGEST_WORD)
        narrowest = max([word, *map(cell_len, texts)]) if numeric else word
        return cls(heading, cells, numeric, narrowest, max(narrowest, *map(cell_len, whole)))


def total_width(widths: Sequence[int]) -> int:
    """The width of a table with these columns."""
    return sum(widths) + _GAP * (len(widths) - 1)


def bands(columns: Sequence[Column], width: int) -> Iterator[Sequence[Column]]:
    """Cuts a table that is too wide into several. Each begins with the first column, which names the rows."""
    band = list(columns[:2])
    for column in columns[2:]:
        if total_width([each.narrowest for each in (*band, column)]) > width:
            yield band
            band = [columns[0]]
        band.append(column)
    yield band


def fitted_widths(columns: Sequence[Column], width: int) -> list[int]:
    """Narrows the columns until they fit: first by wrapping the headings of numbers, then the widest text."""
    widths = [min(column.widest, max(width, column.narrowest)) for column in columns]
    for _ in range(total_width(widths) - width):
        if loose := [at for at, column in enumerate(columns) if widths[at] > column.narrowest]:
            widths[max(loose, key=lambda at: (columns[at].numeric, widths[at]))] -= 1
    return widths
