"""Gives columns the names and units that runs and exports use, so that they read back with no guesswork."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..doubts import Doubt
from ..quantities import QUANTITIES
from .column import Column
from .marks import FLAGS, SIMULATED
from .names import canonical_quantity, split_heading, unique_name
from .table import Table

_NAMED_ROLES = ("joint", "bolt", "lot", "specimen", "size", "grade", "status", "stream")


def in_stored_units(table: Table) -> Table:
    """The table with each quantity in its stored unit. One with no unit, or with an unreadable cell, is refused."""
    columns = []
    for column in table.columns:
        if column.quantity is None or column.kind != "number":
            columns.append(column)
        elif column.unit is None and not column.problem and not column.valid.any():
            columns.append(replace(column, unit=QUANTITIES[column.quantity].unit or None))
        else:
            columns.append(table.pick(column.quantity, column.name))
    return replace(table, columns=tuple(columns))


def with_stored_names(columns: Iterable[Column], reserved: Iterable[str] = ()) -> list[Column]:
    """The columns as `axial_force_kN`, `joint` and so on. Several of one quantity become `Rod1.axial_force_kN`."""
    columns = list(columns)
    counts = Counter(column.quantity for column in columns)
    taken = {FLAGS, SIMULATED, *reserved}
    named = []
    for column in columns:
        name = column.name
        if column.quantity and column.kind == "number":
            stored = QUANTITIES[column.quantity].column
            if canonical_quantity(name) != column.quantity:
                name = stored if counts[column.quantity] == 1 else f"{name}.{stored}"
        elif column.role in _NAMED_ROLES and column.role not in taken:
            name = column.role or name
        elif canonical_quantity(name):
            name += " (unmapped)"
        if name in (FLAGS, SIMULATED, *reserved):
            name = f"source_{name}"
        named.append(replace(column, name=unique_name(name, None, taken)))
    return named


def doubts_as_stored(table: Table, stored: Sequence[Column]) -> tuple[Doubt, ...]:
    """The table's doubts, by the names that `with_stored_names` gave its columns."""
    return table.doubts_renamed({old.name: new.name for old, new in zip(table.columns, stored, strict=False)})


def heading_of(column: Column) -> str:
    """The column's name with its unit, spelt so that the reader splits them again."""
    if not column.unit or split_heading(column.name) == (column.name, column.unit) or column.quantity:
        return column.name
    rounded = f"{column.name} ({column.unit})"
    return rounded if split_heading(rounded) == (column.name, column.unit) else f"{column.name} [{column.unit}]"
