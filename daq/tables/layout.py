"""Chooses the main table among those of a file, and says what was passed over."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from .blocks import Block, Splitter
from .cells import NUMBER, TEXT, VALUES, Row, kind_of, read_number
from .column import Column
from .meanings import is_known, named_quantity
from .table import Origin, Table


def main_block(splitter: Splitter) -> Block | None:
    """The table that the user asked for or that holds the most; None where the rows make no table."""
    splitter.close()
    blocks = [block for block in splitter.blocks if len(block.body)]
    if splitter.context.options.header_row:
        return blocks[0] if blocks else None
    best = max(reversed(blocks), key=Block.score, default=None)
    if best is None or (best.header and any(is_known(each.text) for each in best.header.headings)):
        return best
    filled = best.profile.replace(" ", "")
    mostly_values = 2 * sum(kind in VALUES for kind in filled) > len(filled)
    if best.header and splitter.context.delimiter != " ":
        return best if len(best.body) > 1 or len(splitter.opening) <= 3 else None
    return best if mostly_values and (len(best.body) > 1 or len(splitter.opening) <= 2) else None


def no_table(splitter: Splitter) -> InputError:
    """Says why the rows make no table."""
    source, stated = splitter.context.source, splitter.context.options.header_row
    if not splitter.opening:
        return InputError(f"{source} is empty. Export or copy it again.")
    if stated:
        return InputError(f"{source} has no rows of values under row {stated}. Check --header-row.")
    if sum(map(is_known, splitter.opening[-1].cells)):
        return InputError(f"{source} has a header, but no rows of values under it. Fill them in, or export it again.")
    return InputError(
        f"{source} holds no table of values. Save the data as CSV or xlsx, with a name above each column; "
        "or point to the table with --header-row and --delimiter."
    )


def assemble(splitter: Splitter, block: Block, origin: Origin) -> Table:
    """The block as a table, with warnings for every row under its header that is not in it."""
    source = origin.name
    warnings = _other_tables(splitter, block, source)
    summaries = [row for owner, row, why in splitter.skipped if owner is block and why == "summary"]
    summaries += _unlabelled_summary(block)
    remarks = [row for owner, row, why in splitter.skipped if owner is block and why == "remark"]
    for rows, what in ((summaries, "a total or an average"), (remarks, "a remark, not data")):
        if rows:
            more = f", as {'is' if len(rows) == 2 else 'are'} {_row_list(rows[1:])}" if len(rows) > 1 else ""
            warnings.append(f"{source}, row {rows[0].number}: {rows[0].quoted()} is left out as {what}{more}.")
    columns, numbers = block.body.finish()
    if len(set(block.titles.values())) > 1 and not any(re.search(r"\d:\d\d", title) for title in block.titles.values()):
        part = np.searchsorted(list(block.titles), numbers)
        columns.append(Column.of_labels("section", np.array(["", *block.titles.values()], dtype=object)[part], "label"))
    facts = {"Header": f"row {block.start}" if block.header else "none", **origin.facts}
    if any(each.decimal == "," for each in block.body.collectors):
        facts["Decimal sign"] = "comma"
    above = _facts_above([row for row in splitter.opening if row.number < block.start])
    origin = replace(origin, facts=facts | {name: value for name, value in above.items() if name not in facts})
    return Table.of(columns, origin, numbers, [*warnings, *block.body.warnings])


def _row_list(rows: Sequence[Row]) -> str:
    numbers = ", ".join(str(row.number) for row in rows[:8]) + (f" and {len(rows) - 8} more" if len(rows) > 8 else "")
    return f"row{'s' if len(rows) > 1 else ''} {numbers}"


def _quantities(block: Block) -> set[str | None]:
    headings = block.header.headings if block.header else ()
    return {named_quantity(each.name, each.unit) for each in headings} - {None, "time"}


def _other_tables(splitter: Splitter, main: Block, source: str) -> list[str]:
    """A second table as good as the first is a question for the user; a lesser one is a warning."""
    if splitter.context.options.header_row:
        others = [block for block in splitter.blocks if block is not main and not block.header]
    else:
        others = [block for block in splitter.blocks if block is not main]
    warnings = []
    for block in others:
        rows = len(block.body)
        if block.header and rows > 1 and 2 * block.score() >= main.score() and _quantities(block) & _quantities(main):
            first, second = sorted((block.start, main.start))
            raise InputError(
                f"{source} holds more than one table, with different headers in rows {first} and {second}. "
                f"Choose one with --header-row {first} or --header-row {second}."
            )
        if block.header and rows and (block.start > main.start or (rows > 2 and 4 * block.score() >= main.score())):
            warnings.append(
                f"{source}, row {block.start}: another table ({block.header.names.quoted()}, {rows} "
                f"row{'s' if rows > 1 else ''}) is left out. Read it with --header-row {block.start}."
            )
        elif rows and not block.header and (block.start > main.start or _is_data(block, main)):
            first_row = block.body.waiting[0] if block.body.waiting else block.last
            if not block.is_caption:
                warnings.append(
                    f"{source}, row {block.start}: {first_row.quoted()} does not fit the table's columns and is left "
                    f"out{f', with {rows - 1} more like it' if rows > 1 else ''}."
                )
    return warnings[:10]


def _is_data(block: Block, main: Block) -> bool:
    return TEXT not in block.profile and (len(block.body) > 1 or not main.header)


def _unlabelled_summary(block: Block) -> list[Row]:
    """Removes a last row that lacks the label of every other row, and holds their sum or their mean."""
    rows = block.body.waiting
    if len(rows) < 3 or len(rows) != len(block.body):
        return []
    *others, last = rows
    columns = [[row.cells[index] if index < len(row.cells) else "" for row in rows] for index in range(block.width)]
    unlabelled = any(
        all(cells[:-1]) and not cells[-1] and (index == 0 or not block.measures(index))
        for index, cells in enumerate(columns)
    )
    sums = [_sums_up(cells) for index, cells in enumerate(columns) if cells[-1] and block.measures(index)]
    if (unlabelled or (last.after_gap and not any(row.after_gap for row in others[1:]))) and sums and all(sums):
        return [rows.pop()]
    return []


def _sums_up(cells: Sequence[str]) -> bool:
    for decimal in ".,":
        *values, last = (read_number(cell, decimal) if kind_of(cell) == NUMBER else None for cell in cells)
        known = [value for value in values if value is not None]
        if last is not None and len(known) > 1:
            slack = 0.51 * 10.0 ** -len(cells[-1].partition(decimal)[2]) + 1e-12 * abs(last)
            if min(abs(sum(known) - last), abs(sum(known) / len(known) - last)) <= slack:
                return True
    return False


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
