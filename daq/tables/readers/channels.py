"""What the binary formats of loggers share: channels of unequal length, each beside its time axis."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..column import Column
from ..names import unique_name


def add_axis(columns: list[Column], axis: Column, taken: set[str]) -> None:
    """Channels on one time axis share a column."""
    last = next((column for column in reversed(columns) if column.quantity == "time"), None)
    if last is None or not np.array_equal(last.raw, axis.raw, equal_nan=True):
        columns.append(replace(axis, name=unique_name("Time", None, taken)) if axis.quantity else axis)


def padded(name: str, values: NDArray[Any], rows: int, unit: str | None, quantity: str | None) -> Column:
    """A channel as a column of this many rows."""
    lacking = rows - len(values)
    if values.dtype.kind in "biuf":
        return Column.of_numbers(name, np.append(values, np.full(lacking, np.nan)), unit, quantity)
    if values.dtype.kind == "M":
        stamps = np.append(values.astype("M8[us]"), np.full(lacking, "NaT", "M8[us]"))
        return Column(name, stamps, np.isnat(stamps).astype(np.uint8))
    return Column.of_labels(name, [*map(str, values), *[""] * lacking])
