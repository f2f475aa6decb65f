"""Fills in the labels that a sheet gives only on the first row of each group."""

from dataclasses import replace

import numpy as np

from .column import Column
from .table import Table

_DITTO = ("〃", "″", "同上", '"', "''", "ditto", "dto.")
_GROUPS = ("lot", "specimen", "bolt", "label", "size")


def filled_down(table: Table) -> Table:
    """The table with each group's name on all its rows. Numbers, notes and optional columns are never filled."""
    first_values = next((index for index, column in enumerate(table.columns) if column.unit or column.quantity), 0)
    for index, column in enumerate(table.columns):
        if column.kind != "text" or column.problem or not column.raw[0]:
            continue
        repeats = np.isin(column.raw, _DITTO) if len(table) < 100_000 else np.zeros(len(table), dtype=bool)
        empty = ~column.valid
        leads = (index == 0 and column.role is None) or (index < first_values and column.role in _GROUPS)
        is_habit = 3 * np.count_nonzero(empty) >= len(table)
        if column.role == "joint" or (leads and is_habit):
            repeats |= empty
            if empty.any() and not is_habit:
                row = int(np.argmax(empty))
                table = table.warned(f'{table.place(row)}: "{column.name}" is empty, and is taken from the row above.')
        if repeats.any():
            source = np.maximum.accumulate(np.where(repeats, 0, np.arange(len(table))))
            filled = Column.of_labels(column.name, column.raw[source], column.role)
            table = table.with_column(replace(filled, heading=column.heading))
    return table
