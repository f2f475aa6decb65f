"""Makes a table of the chosen rows, and says which rows under its header were left out."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..wording import first_few
from .blocks import Block
from .body import unique_name
from .cells import NUMBER, TEXT, Row, has_digit, kind_of
from .choice import other_tables
from .column import Column
from .groups import DITTO
from .meanings import named_quantity, role_of
from .names import split_heading
from .splitter import Splitter
from .summaries import is_sum_or_mean
from .table import Origin, Table

_MOST_STATISTICS = 6


def assemble(splitter: Splitter, block: Block, origin: Origin) -> Table:
    """The block as a table, with warnings for every row under its header that is not in it."""
    source = origin.name
    warnings = other_tables(splitter, block, source)
    summaries = [row for owner, row, why in splitter.skipped if owner is block and why == "summary"]
    summaries += _unnamed_summaries(block)
    remarks = [row for owner, row, why in splitter.skipped if owner is block and why == "remark"]
    remarks = _without_group_titles(block, remarks)
    _refuse_sideways(block, source)
    warnings += _odd_labels(block, source)
    for rows, what in ((summaries, "a total, an average or a limit"), (remarks, "a remark, not data")):
        if rows:
            more = f", as {'is' if len(rows) == 2 else 'are'} {_row_list(rows[1:])}" if len(rows) > 1 else ""
            warnings.append(f"{source}, row {rows[0].number}: {rows[0].quoted()} is left out as {what}{more}.")
    columns, numbers = block.body.finish()
    columns += _sections(block, columns, numbers)
    facts = {"Header": f"row {block.start}" if block.header else "none", **origin.facts}
    if any(each.decimal == "," for each in block.body.collectors):
        facts["Decimal sign"] = "comma"
    above = _facts_above([row for row in splitter.opening if row.number < block.start])
    origin = replace(origin, facts=facts | {name: value for name, value in above.items() if name not in facts})
    return Table.of(columns, origin, numbers, [*warnings, *block.body.warnings])


def _without_group_titles(block: Block, remarks: list[Row]) -> list[Row]:
    """Where a lone word stands between the header and the first row, each such word names the rows under it."""
    lone = [row for row in remarks if sum(map(bool, row.cells)) == 1 and row.number < block.last.number]
    if len(lone) < 2 or lone[0].number > block.first.number:
        return remarks
    block.titles = {row.number: max(row.cells) for row in lone}
    return [row for row in remarks if row.number not in block.titles]


def _sections(block: Block, columns: Sequence[Column], numbers: NDArray[np.int32]) -> list[Column]:
    """The titles of a table's parts as a column. Titles such as "Joint J1" name joints."""
    titles = list(block.titles.values())
    if len(set(titles)) < 2 or any(re.search(r"\d:\d\d", title) for title in titles):
        return []
    words = [re.split(r"[\s:：]+", title, maxsplit=1) for title in titles]
    are_joints = all(len(each) == 2 and role_of(each[0]) == "joint" for each in words)
    role = "joint" if are_joints and not any(column.role == "joint" for column in columns) else "label"
    labels = np.array(["", *([each[1] for each in words] if role == "joint" else titles)], dtype=object)
    name = unique_name("joint" if role == "joint" else "section", None, {column.name for column in columns})
    return [Column.of_labels(name, labels[np.searchsorted(list(block.titles), numbers)], role)]


def _refuse_sideways(block: Block, source: str) -> None:
    headings = [split_heading(row.cells[0]) for row in block.body.waiting[:50] if row.kinds[0] == TEXT]
    quantities = {named_quantity(name, unit) for name, unit in headings if unit} - {None}
    if len(quantities) > 1 and block.profile.count(NUMBER) > 1 and not block.quantities():
        raise InputError(
            f"{source} has a row for each quantity, and a column for each bolt. Turn it so that each bolt has a row: "
            "in Excel, copy it and use Paste Special, Transpose."
        )


def _odd_labels(block: Block, source: str) -> list[str]:
    """A word among numbered bolts may head a row that is no bolt."""
    rows = block.body.waiting
    is_counted = block.profile[0] == NUMBER and not block.is_quantity(0)
    bolts = [index for index in range(block.width) if block.role(index) in ("bolt", "specimen")]
    for index in [0] * is_counted + bolts:
        labelled = [row for row in rows if row.kinds[index : index + 1].strip() and row.cells[index] not in DITTO]
        worded = [row for row in labelled if row.kinds[index] == TEXT and not has_digit(row.cells[index])]
        is_at_end = any(row is rows[0] or row is rows[-1] for row in worded)
        if worded and 2 * len(worded) < len(labelled) and (index in bolts or is_at_end):
            odd = worded[0]
            return [f"{source}, row {odd.number}: {odd.quoted()} is read as data, though it has no number. Check it."]
    return []


def _row_list(rows: Sequence[Row]) -> str:
    numbers = first_few([str(row.number) for row in rows])
    return f"row{'s' if len(rows) > 1 else ''} {numbers}"


def _unnamed_summaries(block: Block) -> list[Row]:
    """Removes the last rows if they lack the labels of the others, and the first of them holds their sum or mean."""
    rows = block.body.waiting
    if len(rows) != len(block.body):
        return []
    for start in range(max(len(rows) - _MOST_STATISTICS, 2), len(rows)):
        data, closing = rows[:start], rows[start:]
        if _stand_apart(block, data, closing):
            measured = [index for index, cell in enumerate(closing[0].cells) if cell and block.measures(index)]
            sums = (is_sum_or_mean(closing[0].cells[index], _cells(data, index)) for index in measured)
            if measured and all(sums):
                del rows[start:]
                return closing
    return []


def _stand_apart(block: Block, data: Sequence[Row], closing: Sequence[Row]) -> bool:
    """Whether the closing rows lack what names each row of data. A row with its own bolt number is always data."""
    ids = [index for index in range(block.width) if block.role(index) in ("bolt", "specimen")]
    if any(has_digit(cell) for index in ids for cell in _cells(closing, index)) or len(closing) > len(data) - 1:
        return False
    for index in {0, *ids}:
        own, usual = _cells(closing, index), _cells(data, index)
        if (not any(own) and all(usual)) or (not any(map(has_digit, own)) and all(map(has_digit, usual))):
            return True
    return len(closing) == 1 and closing[0].after_gap and not any(row.after_gap for row in data[1:])


def _cells(rows: Sequence[Row], index: int) -> list[str]:
    return [row.cells[index] if index < len(row.cells) else "" for row in rows]


def _facts_above(rows: Sequence[Row]) -> dict[str, str]:
    """Lines such as `Operator: JS` or `Rate,100,Hz` above the table. The first other line is its title."""
    facts: dict[str, str] = {}
    for row in rows:
        cells = [" ".join(row.line.split())] if row.line else [cell for cell in row.cells if cell]
        if len(cells) == 1:
            cells = [
                part for part in re.split(r"\s*(?:[=：]|:(?!\d\d))\s*", cells[0].lstrip("#% "), maxsplit=1) if part
            ]
        if len(cells) == 1 and not facts and not re.match(r"(?i)sep\b", cells[0]):
            facts["Title"] = cells[0]
        elif 2 <= len(cells) <= 3 and kind_of(cells[0]) == TEXT and cells[0].lower() != "sep":
            facts.setdefault(cells[0].rstrip(":：= "), " ".join(cells[1:]))
    return facts
