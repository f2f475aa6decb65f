"""Finds the numbers that are no measurements: overload codes, broken gauges and clipped signals."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..quantities import QUANTITIES
from ..units import from_stored, is_unit_of
from .column import CLIPPED, NO_VALUE, OPEN_GAUGE, OVERLOAD, Column
from .table import Table

_SCPI_OVERLOAD = 9.89e37
_BROKEN_GAUGE_MICROSTRAIN = 1e6
_CODES = (-1e6, -999999.0, 999999.0, -99999.0, 99999.0, -9999.0, 9999.0, -7999.0, -6999.0, -999.9, -999.0)
_LEAST_CLIPPED_ROWS = 10


def screened(table: Table, is_curve: bool) -> Table:
    """The table with such numbers flagged. They stay in each column's `raw`."""
    columns, warnings = [], []
    for column in table.columns:
        if column.kind == "number" and column.valid.any():
            column = _without_codes(column)
            kind = QUANTITIES[column.quantity].kind if column.quantity else None
            if is_curve and kind in ("force", "torque") and (level := _clip_level(column)) is not None:
                column = _flagged(column, column.raw == level, CLIPPED)
                warnings.append(
                    f'{table.name}, column "{column.name}" is clipped at {f"{level:g} {column.unit or str()}".strip()} '
                    f"for {column.faults()['clipped']} rows. They are flagged: the true peak is higher, and unknown."
                )
        columns.append(column)
    return replace(table, columns=tuple(columns)).warned(*warnings)


def _flagged(column: Column, rows: NDArray[np.bool_], flag: int) -> Column:
    return replace(column, flags=np.where(rows & column.valid, np.uint8(flag), column.flags)) if rows.any() else column


def _without_codes(column: Column) -> Column:
    low, high = column.extremes()
    if max(-low, high) >= _SCPI_OVERLOAD:
        column = _flagged(column, np.abs(column.raw) >= _SCPI_OVERLOAD, OVERLOAD)
        low, high = column.extremes()
    for code in {low, high} & set(() if column.quantity in ("time", "cycles") else _CODES):
        # A real signal that reaches such a value also passes near it.
        others = column.raw[column.valid & (column.raw != code)] * np.sign(code)
        if others.max() < abs(code) / 2 if len(others) else code == _CODES[0]:
            column = _flagged(column, column.raw == code, NO_VALUE)
    if column.quantity == "strain" and column.unit and is_unit_of(column.unit, "strain") and column.unit != "%":
        limit = from_stored(_BROKEN_GAUGE_MICROSTRAIN, column.unit, "strain")
        if max(-low, high) >= limit:
            column = _flagged(column, np.abs(column.raw) >= limit, OPEN_GAUGE)
    return column


def _clip_level(column: Column) -> float | None:
    """The peak, if the signal sits on it far more still than its noise elsewhere would allow."""
    level = max(column.extremes(), key=abs)
    on_level = column.raw == level
    if not level or np.count_nonzero(on_level[1:] & on_level[:-1]) < _LEAST_CLIPPED_ROWS:
        return None
    first = int(np.argmax(on_level))
    before = column.take(slice(max(first - 200, 0), first)).values
    steps = np.diff(before[np.isfinite(before)])
    if len(steps) < 20:
        return None
    elsewhere = np.unique(column.raw[:100_000][column.valid[:100_000]])
    resolution = np.diff(elsewhere).min(initial=abs(level))
    # Noise turns the slope to and fro; a computed curve or a coarse display does not.
    bends = np.diff(steps)
    is_noisy = np.median(np.abs(bends)) > 1.5 * resolution and np.mean(bends[1:] * bends[:-1] < 0) > 0.2
    return float(level) if is_noisy and np.median(np.abs(bends)) > 1e-6 * abs(level) else None
