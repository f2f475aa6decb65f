"""Undoes the ways in which a sheet saves space: a group named once, halves side by side, units in a column."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...doubts import Doubt
from ...phrases import phrase, template
from ..cells.spelling import DITTO
from ..column import EMPTY, Column
from ..join import joined
from ..meaning.quantities import named_quantity
from ..names import converted, is_unit, meaning
from ..table import Table
from .like_columns import like_columns

_GROUPS = ("lot", "specimen", "bolt", "label", "size")
_SETTINGS = ("torque", "angle", "temperature", "stress", "stress_amplitude")


def filled_down(table: Table) -> Table:
    """The table with each group's name on all its rows. Numbers, notes and optional columns are never filled."""
    are_values = [bool(each.unit or (each.kind == "number" and named_quantity(each.name))) for each in table.columns]
    first_values = are_values.index(True) if any(are_values) else 0
    joint = table.with_role("joint")
    has_groups = joint is None or len(set(joint.raw[:1000]) - {""}) < len(joint.raw[:1000])
    for index, column in enumerate(table.columns):
        if column.kind != "text" or column.problem or not column.raw[0]:
            continue
        repeats = np.isin(column.raw, list(DITTO)) if len(table) < 100_000 else np.zeros(len(table), dtype=bool)
        if (empty := ~column.valid).any():  # a form's unused rows belong to no group
            empty &= np.logical_or.reduce([each.flags != EMPTY for each in table.columns[1:]])
        leads = (index == 0 and column.role is None) or (index < first_values and column.role in _GROUPS)
        is_habit = 3 * np.count_nonzero(empty) >= len(table)
        if column.role == "joint" or (leads and is_habit and has_groups):
            repeats |= empty
            if empty.any() and not is_habit:
                row = int(np.argmax(empty))
                wording = template('{place}: "{column}" is empty, and is taken from the row above.')
                sentence = phrase(wording, place=table.place(row), column=column.name)
                table = table.doubted(Doubt("guessed_label", sentence, phrase("Write it in."), (column.name,)))
        if repeats.any():
            source = np.maximum.accumulate(np.where(repeats, 0, np.arange(len(table))))
            filled = Column.of_labels(column.name, column.raw[source], column.role)
            table = table.with_column(replace(filled, heading=column.heading))
    return table


def with_merged_numbers(table: Table, spans: Sequence[tuple[str, int, int]]) -> Table:
    """The table with each merged label or setting on all its rows. A span is a column's name and two row numbers.

    One torque may be set for three bolts. One force, merged over three, is still one measurement.
    """
    numbers = [column for column in table.columns if column.kind == "number"]
    quantities = {column.name: named_quantity(column.name, column.unit) for column in numbers}
    # In a fatigue test, a force or a load is what was set.
    is_fatigue = "cycles" in quantities.values()
    for name in dict.fromkeys(name for name, _, _ in spans):
        column, source = table.named(name), np.arange(len(table))
        for top, bottom in (span[1:] for span in spans if span[0] == name):
            start, stop = np.searchsorted(table.row_numbers, [top, bottom + 1])
            if start < len(table) and table.row_numbers[start] == top:
                source[start:stop] = start
        if column is None or (source == np.arange(len(table))).all():
            continue
        quantity = quantities.get(name)
        is_setting = quantity in _SETTINGS or (is_fatigue and quantity != "cycles")
        is_setting = (is_setting and len(numbers) > 1) or (quantity is None and column not in numbers[-1:])
        wording = template('{source}, column "{column}": a value in merged cells counts once, on its first row.')
        if is_setting:
            wording = template('{source}, column "{column}": a value in merged cells holds for each of its rows.')
            table = table.with_column(column.take(source))
        if column.kind == "number":
            table = table.warned(phrase(wording, source=table.name, column=name))
    return table


def stacked(table: Table) -> Table:
    """Where the same columns of bolts stand side by side to fit a page, the table with them under one another."""
    keys = [(column.heading, column.unit) for column in table.columns]
    # Columns that are there only once, such as the joint, may stand before and after the others.
    repeated = [index for index, key in enumerate(keys) if key[0] and keys.count(key) > 1]
    if not repeated or len(keys) > 500:
        return table
    own = [keys[index] for index in repeated]
    width = own.index(own[0], 1)
    first = [table.columns[index] for index in repeated[:width]]
    are_labelled = any(each.role in ("joint", "bolt", "specimen") for each in first)
    if not (are_labelled or _numbers_run_on(table, repeated[::width])) or own != own[:width] * (len(own) // width):
        return table
    single = [index for index in range(len(keys)) if index not in repeated]
    if any(table.columns[index].kind == "number" and table.columns[index].valid.any() for index in single):
        return table
    if single and not any(each.role == "joint" for each in first):
        table = filled_down(table)  # while the rows are still in the file's order
    once = [table.columns[index] for index in single]
    parts = []
    for start in range(0, len(own), width):
        columns = [
            replace(table.columns[at], name=each.name) for at, each in zip(repeated[start:], first, strict=False)
        ]
        names = {table.columns[at].name: each.name for at, each in zip(repeated[start:], first, strict=False)}
        used = np.logical_or.reduce([each.flags != EMPTY for each in columns])
        parts.append(replace(table, columns=(*once, *columns), doubts=table.doubts_renamed(names)).take(used))
    whole = joined(parts)
    return replace(whole, origins=table.origins, origin_index=np.zeros_like(whole.origin_index))


def _numbers_run_on(table: Table, indices: Sequence[int]) -> bool:
    """Whether these columns are headed "No.", and each goes on where the one before it ends."""
    columns = [table.columns[index] for index in indices]
    if meaning("words", columns[0].heading) != "numbering" or any(each.kind != "number" for each in columns):
        return False
    return bool((np.diff(np.concatenate([each.raw[each.valid] for each in columns])) > 0).all())


def without_statistics(table: Table) -> Table:
    """Of blocks side by side, the shorter has its mean on a row that still holds a bolt of the longer."""
    bolts = table.with_role("bolt")
    if bolts is None or bolts.kind != "text" or not (np.diff(np.sort(table.row_numbers[:1000])) == 0).any():
        return table
    words = {label for label in set(bolts.raw) if meaning("rows", label) == "summary"}
    if not words:
        return table
    rows = np.isin(bolts.raw, list(words))
    return without_totals(table, rows, bolts.raw[np.argmax(rows)])


def without_totals(table: Table, rows: NDArray[np.bool_], label: str) -> Table:
    """The table less these rows, the first of which has this label."""
    place = table.place(int(np.argmax(rows)))
    note = phrase('{place}: "{label}" is left out as a total or an average.', place=place, label=label)
    return table.take(~rows).warned(note)


def with_unit_columns(table: Table) -> Table:
    """The table with the units that a column gives row by row, as a wrench's log does, applied to the one before.

    If that is the last of several like columns, such as "Bolt 1" to "Bolt 4", they hold for all of those.
    """
    for last, units in pairwise(table.columns):
        is_unit_heading = not units.heading or meaning("rows", units.heading) == "units"
        if last.kind != "number" or units.kind != "text" or not is_unit_heading:
            continue
        sets = ([member.column for member in each] for each in like_columns(table, dated=False))
        for values in next((each for each in sets if each[-1] is last), [last]):
            if values.kind != "number":
                continue
            names = list(dict.fromkeys(units.raw[np.isfinite(values.raw)]))  # a limit such as "<5" has a unit too
            if names and (units.heading or all(map(is_unit, names))):
                table = table.with_column(_in_first_unit(table, values, units, names))
                table = table.without(units)
    return table


def _in_first_unit(table: Table, values: Column, units: Column, names: list[str]) -> Column:
    unit, raw = values.unit or next(filter(None, names), ""), values.raw.copy()
    for name in names:
        rows = units.raw == name
        if (in_unit := converted(raw[rows], name or values.unit or "", unit)) is None:
            place = table.place(int(np.argmax(rows & np.isfinite(values.raw))))
            problem = (
                f'{place}: "{values.name}" is in {name or "no unit"} here and in {unit} elsewhere. Correct the unit.'
            )
            return replace(values, problem=problem)
        raw[rows] = in_unit
    return replace(values, raw=raw, unit=unit or None)
