"""A form with a row for each quantity under each joint, and a column for each bolt."""

import re
from dataclasses import replace

import numpy as np

from ...phrases import phrase, template
from ..column import Column
from ..meaning.quantities import named_quantity
from ..names import fold, meaning, mentions, mentions_any, split_heading, vocabulary
from ..options import ReadOptions
from ..table import Table
from .unfolding import is_asked_for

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
        unmeasured = set(filter(_is_asked_of_a_bolt, items))
        if not unmeasured or not any(map(_is_measured, items - unmeasured)):
            continue
        rows = np.isin(column.raw, list(unmeasured))
        first = int(np.argmax(rows))
        wording = template('{place}: "{label}" is no reading. All such rows are left out.')
        note = phrase(wording, place=table.place(first), label=column.raw[first])
        return table.take(~rows).warned(note)
    return table


def _is_asked_of_a_bolt(item: str) -> bool:
    """Whether it is like "Design force" or "下限値". "Below target" and "Retest required" are said of a reading."""
    name = re.sub(r"[(\[（].*", "", split_heading(item)[0])
    words = vocabulary("words")
    found = [word for word in (*words["target"], *words["not_measured"]) if mentions(name, word)]
    rest = fold(name)
    for word in sorted(found, key=len, reverse=True):
        rest = rest.replace(word, " ")
    rest = rest.removesuffix("値").strip()
    return bool(found) and (not rest or meaning("words", rest) == "reading" or bool(meaning("quantities", rest)))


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
    note = phrase(
        '{source}: column "{column}" says which quantity each row holds.', source=table.name, column=items.name
    )
    return replace(table.take(first), columns=tuple(columns), doubts=doubts).warned(note)


def _names_quantities(column: Column) -> bool:
    return column.kind == "text" and all(named_quantity(*split_heading(item)) for item in set(column.raw))
