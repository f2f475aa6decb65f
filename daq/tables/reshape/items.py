"""A form with a row for each quantity under each joint, and a column for each bolt."""

from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from ...doubts import Doubt
from ...phrases import phrase, template
from ..cells.spelling import has_digit
from ..column import Column
from ..layout.choice import REWORD
from ..layout.summaries import is_asked_of_a_bolt
from ..meaning.quantities import named_quantity
from ..names import meaning, mentions_any, split_heading
from ..options import ReadOptions
from ..table import Table
from .unfolding import HEAD_LIKE_THE_OTHERS, is_asked_for, is_statistic

_MOST_ITEMS = 8
_MOST_ROWS = 100_000
"""Longer tables are written by programs, and are no forms."""


def without_targets(table: Table, options: ReadOptions) -> Table:
    """Where a column tells rows such as "Design" from rows such as "Measured", the table without the former."""
    if len(table) > _MOST_ROWS:
        return table
    for column in table.columns:
        if column.kind != "text" or column.role in ("note", "joint") or is_asked_for([column], options):
            continue
        items = set(column.raw)
        if len(items) > _MOST_ITEMS or not any(mentions_any(item, "words", "target") for item in items):
            continue
        unmeasured = set(filter(is_asked_of_a_bolt, items))
        if not unmeasured or not any(map(_is_measured, items - unmeasured)):
            continue
        rows = np.isin(column.raw, list(unmeasured))
        suspects = [item for item in sorted(unmeasured) if _are_other_bolts(table, column.raw == item, ~rows)]
        first = int(np.argmax(column.raw == suspects[0] if suspects else rows))
        wording = template('{place}: "{label}" is no reading. All such rows are left out.')
        note = phrase(wording, place=table.place(first), label=column.raw[first])
        return table.take(~rows).noted(Doubt("row_left_out", note, REWORD) if suspects else note)
    return table


def _are_other_bolts(table: Table, own: NDArray[np.bool_], kept: NDArray[np.bool_]) -> bool:
    """A target stands beside its bolt's reading. Where none does, a word such as "Loss" may tell how it was found."""
    bolt = table.with_role("bolt") or table.with_role("specimen")
    if bolt is None:
        return False
    joint = table.with_role("joint")
    keys = list(zip(bolt.raw, joint.raw if joint else bolt.raw, strict=True))
    numbered = {key for key in compress(keys, own) if has_digit(key[0])}
    return bool(numbered) and numbered.isdisjoint(compress(keys, kept))


def _is_measured(item: str) -> bool:
    return mentions_any(item, "words", "reading") or bool(named_quantity(*split_heading(item)))


def with_items_side_by_side(table: Table) -> Table:
    """One row for each joint, with columns such as "Torque 1" and "Force 1", which can then be unfolded."""
    numbered = [each for each in table.columns if each.name.isdecimal() and each.kind == "number" and not each.unit]
    joints = table.with_role("joint")
    items = next((each for each in table.columns if len(numbered) > 1 and _names_quantities(each)), None)
    if items is None or joints is None:
        return table
    rows_of = {item: np.flatnonzero(items.raw == item) for item in dict.fromkeys(items.raw)}
    first = next(iter(rows_of.values()))
    if not all(np.array_equal(joints.raw[rows], joints.raw[first]) for rows in rows_of.values()):
        return table
    # Any other number, such as a mean, belongs to one item, and is left behind with it.
    columns = [each.take(first) for each in table.columns if each.kind != "number" and each is not items]
    for item, rows in rows_of.items():
        name, unit = split_heading(item)
        for each in numbered:
            heading = f"{name} {each.name}"
            columns.append(replace(each.take(rows), name=heading, unit=unit, heading=heading))
    doubts = tuple(replace(doubt, columns=()) for doubt in table.doubts)
    unread = [each for each in table.columns if each.kind == "number" and each not in numbered and _is_unknown(each)]
    note = phrase(
        '{source}: column "{column}" says which quantity each row holds.', source=table.name, column=items.name
    )
    return replace(table.take(first), columns=tuple(columns), doubts=doubts).noted(
        note, *(_unread(table, each) for each in unread)
    )


def _is_unknown(column: Column) -> bool:
    """Whether it has values, under a heading that names no statistic, no target and no other quantity."""
    if not column.valid.any() or is_statistic(column) or named_quantity(column.name, column.unit):
        return False
    return not mentions_any(column.name, "words", "not_measured") and meaning("words", column.name) != "numbering"


def _unread(table: Table, column: Column) -> Doubt:
    sentence = phrase("{place} is left out.", place=table.place_of(column))
    return Doubt("rival_column", sentence, HEAD_LIKE_THE_OTHERS)


def _names_quantities(column: Column) -> bool:
    return column.kind == "text" and all(named_quantity(*split_heading(item)) for item in set(column.raw))
