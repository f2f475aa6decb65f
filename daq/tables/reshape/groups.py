"""Undoes the ways in which a sheet saves space: a group named once, halves side by side, units in a column."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...doubts import Doubt
from ..column import EMPTY, Column
from ..join import joined
from ..names import converted, is_unit, meaning
from ..table import Table

DITTO = ("〃", "″", "同上", '"', "''", "ditto", "dto.")
_GROUPS = ("lot", "specimen", "bolt", "label", "size")


def filled_down(table: Table) -> Table:
    """The table with each group's name on all its rows. Numbers, notes and optional columns are never filled."""
    first_values = next((index for index, column in enumerate(table.columns) if column.unit or column.quantity), 0)
    joint = table.with_role("joint")
    has_groups = joint is None or len(set(joint.raw[:1000]) - {""}) < len(joint.raw[:1000])
    for index, column in enumerate(table.columns):
        if column.kind != "text" or column.problem or not column.raw[0]:
            continue
        repeats = np.isin(column.raw, DITTO) if len(table) < 100_000 else np.zeros(len(table), dtype=bool)
        if (empty := ~column.valid).any():  # a form's unused rows belong to no group
            empty &= np.logical_or.reduce([each.flags != EMPTY for each in table.columns[1:]])
        leads = (index == 0 and column.role is None) or (index < first_values and column.role in _GROUPS)
        is_habit = 3 * np.count_nonzero(empty) >= len(table)
        if column.role == "joint" or (leads and is_habit and has_groups):
            repeats |= empty
            if empty.any() and not is_habit:
                row = int(np.argmax(empty))
                sentence = f'{table.place(row)}: "{column.name}" is empty, and is taken from the row above.'
                table = table.doubted(Doubt("guessed_label", sentence, "Write it in.", (column.name,)))
        if repeats.any():
            source = np.maximum.accumulate(np.where(repeats, 0, np.arange(len(table))))
            filled = Column.of_labels(column.name, column.raw[source], column.role)
            table = table.with_column(replace(filled, heading=column.heading))
    return table


def stacked(table: Table) -> Table:
    """Where the same columns of bolts stand side by side to fit a page, the table with them under one another."""
    keys = [(column.heading, column.unit) for column in table.columns]
    width = keys.index(keys[0], 1) if keys.count(keys[0]) > 1 else 0
    first = table.columns[:width]
    if not any(each.role in ("joint", "bolt", "specimen") for each in first) or keys != keys[:width] * (
        len(keys) // width
    ):
        return table
    parts = []
    for start in range(0, len(keys), width):
        columns = [replace(each, name=own.name) for each, own in zip(table.columns[start:], first, strict=False)]
        used = np.logical_or.reduce([each.flags != EMPTY for each in columns])
        parts.append(replace(table, columns=tuple(columns)).take(used))
    whole = joined(parts)
    return replace(whole, origins=table.origins, origin_index=np.zeros_like(whole.origin_index))


def with_unit_columns(table: Table) -> Table:
    """The table with the units that a column gives row by row, as a wrench's log does, applied to the one before."""
    for values, units in pairwise(table.columns):
        if (
            values.kind != "number"
            or units.kind != "text"
            or (units.heading and meaning("rows", units.heading) != "units")
        ):
            continue
        names = list(dict.fromkeys(units.raw[values.valid]))
        if names and (units.heading or all(map(is_unit, names))):
            table = table.with_column(_in_first_unit(table, values, units, names))
            table = replace(table, columns=tuple(each for each in table.columns if each is not units))
    return table


def _in_first_unit(table: Table, values: Column, units: Column, names: list[str]) -> Column:
    unit, raw = values.unit or next(filter(None, names), ""), values.raw.copy()
    for name in names:
        rows = units.raw == name
        if (in_unit := converted(raw[rows], name or values.unit or "", unit)) is None:
            place = table.place(int(np.argmax(rows & values.valid)))
            problem = (
                f'{place}: "{values.name}" is in {name or "no unit"} here and in {unit} elsewhere. Correct the unit.'
            )
            return replace(values, problem=problem)
        raw[rows] = in_unit
    return replace(values, raw=raw, unit=unit or None)
