"""Closing rows that do not call themselves totals. Arithmetic alone never drops one: a reading may equal the mean."""

from collections.abc import Sequence

from ..cells.spelling import NUMBER, Row, has_digit, kind_of, read_number
from .blocks import Block

_MOST_STATISTICS = 6


def closing_sums(block: Block) -> list[Row]:
    """The last rows, if they are labelled unlike the others and the first of them holds their sum or mean."""
    rows = block.body.waiting
    if len(rows) != len(block.body):
        return []
    for start in range(max(len(rows) - _MOST_STATISTICS, 2), len(rows)):
        data, closing = rows[:start], rows[start:]
        if _stand_apart(block, data, closing):
            measured = [index for index, cell in enumerate(closing[0].cells) if cell and block.measures(index)]
            are_sums = all(_is_sum_or_mean(closing[0].cells[index], _cells(data, index)) for index in measured)
            # Where all values are alike, any further one is their mean.
            differ = any(len(set(_cells(rows[: start + 1], index))) > 1 for index in measured)
            if are_sums and differ:
                return closing
    return []


def lack_a_label(block: Block, closing: Sequence[Row]) -> bool:
    """Whether the closing rows are empty in a column that names every other row."""
    data = block.body.waiting[: -len(closing)]
    return any(
        not any(_cells(closing, index)) and all(_cells(data, index))
        for index in {0, *block.with_roles("bolt", "specimen")}
    )


def _stand_apart(block: Block, data: Sequence[Row], closing: Sequence[Row]) -> bool:
    """Whether the closing rows lack what names each row of data. A row with its own bolt number is always data."""
    ids = block.with_roles("bolt", "specimen")
    if any(has_digit(cell) for index in ids for cell in _cells(closing, index)) or len(closing) > len(data) - 1:
        return False
    for index in {0, *ids}:
        own, usual = _cells(closing, index), _cells(data, index)
        if (not any(own) and all(usual)) or (not any(map(has_digit, own)) and all(map(has_digit, usual))):
            return True
    return len(closing) == 1 and closing[0].after_gap and not any(row.after_gap for row in data[1:])


def _cells(rows: Sequence[Row], index: int) -> list[str]:
    return [row.cell(index) for row in rows]


def _is_sum_or_mean(cell: str, above: Sequence[str]) -> bool:
    """Whether the cell holds the sum or the mean of the cells above it, to the digits that it shows."""
    for decimal in ".,":
        total, *values = (read_number(each, decimal) if kind_of(each) == NUMBER else None for each in (cell, *above))
        known = [value for value in values if value is not None]
        if total is not None and len(known) > 1:
            slack = 0.51 * 10.0 ** -len(cell.partition(decimal)[2]) + 1e-12 * abs(total)
            if min(abs(sum(known) - total), abs(sum(known) / len(known) - total)) <= slack:
                return True
    return False
