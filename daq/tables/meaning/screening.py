"""Finds the numbers that are no measurements: overload codes, broken gauges and clipped signals."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...doubts import Doubt
from ...phrases import phrase, template
from ...quantities import QUANTITIES
from ...units import from_stored, is_unit_of
from ..column import CLIPPED, NO_VALUE, OPEN_GAUGE, OVERLOAD, Column
from ..table import Table

_SCPI_OVERLOAD = 9.89e37
_BROKEN_GAUGE_MICROSTRAIN = 1e6
_CODES = (-1e6, -999999.0, 999999.0, -99999.0, 99999.0, -9999.0, 9999.0, -7999.0, 7999.0, -6999.0, -999.9, -999.0)
_LEAST_CLIPPED_ROWS = 10
_RISES_WITH = {"axial_force": "torque", "torque": "axial_force"}


def screened(table: Table, is_curve: bool) -> Table:
    """The table with such numbers flagged. They stay in each column's `raw`."""
    columns = (_without_codes(each) if each.kind == "number" else each for each in table.columns)
    table = replace(table, columns=tuple(columns))
    if not is_curve:
        return table
    for column in table.columns:
        if column.kind == "number" and column.quantity and QUANTITIES[column.quantity].kind in ("force", "torque"):
            table = _with_peak_checked(table, column)
    return table


def _flagged(column: Column, rows: NDArray[np.bool_], flag: int) -> Column:
    return replace(column, flags=np.where(rows & column.valid, np.uint8(flag), column.flags)) if rows.any() else column


def _without_codes(column: Column) -> Column:
    low, high = column.extremes()
    if max(-low, high) >= _SCPI_OVERLOAD:
        column = _flagged(column, np.abs(column.raw) >= _SCPI_OVERLOAD, OVERLOAD)
        low, high = column.extremes()
    if column.quantity not in ("time", "cycles"):
        for code in {low, high}.intersection(_CODES):
            column = _without_code(column, code)
    if column.quantity == "strain" and column.unit and is_unit_of(column.unit, "strain") and column.unit != "%":
        limit = from_stored(_BROKEN_GAUGE_MICROSTRAIN, column.unit, "strain")
        if max(-low, high) >= limit:
            column = _flagged(column, np.abs(column.raw) >= limit, OPEN_GAUGE)
    return column


def _without_code(column: Column, extreme: float) -> Column:
    """A real signal that reaches such a value also passes near it. A logger may have a code for each fault."""
    sizes = column.values * np.sign(extreme)
    codes = [code for code in _CODES if code * extreme > 0]
    is_code = np.isin(column.values, codes)
    others = sizes[column.valid & ~is_code]
    if not len(others):
        return _flagged(column, column.raw == _CODES[0], NO_VALUE)
    return _flagged(column, is_code & (sizes > 2 * others.max()), NO_VALUE)


def _with_peak_checked(table: Table, column: Column) -> Table:
    """A flat peak is flagged only where it cannot be a measurement. A held load or a coarse display can be flat."""
    level = max(column.extremes(), key=abs)
    on_level = column.raw == level
    if not level or np.count_nonzero(on_level[1:] & on_level[:-1]) < _LEAST_CLIPPED_ROWS:
        return table
    first = int(np.argmax(on_level))
    approach = column.take(slice(max(first - 200, 0), first))
    rise = approach.raw[approach.valid] * np.sign(level)
    if len(np.unique(rise)) < 20:
        return table
    resolution = max(np.diff(np.unique(rise)).min(), 1e-6 * abs(level))
    noise = _noise(rise) / resolution
    partners = table.columns_of(_RISES_WITH.get(column.quantity or "", ""))
    further = _further_rise(partners[0], on_level) if len(partners) == 1 else 0.0
    is_overtaken = further > max(0.02, 3 * resolution / abs(level))
    is_silenced = noise > 20 and bool((np.diff(rise) < 0).any())
    # Past the yield point a bolt stops both force and torque at once. Only a sensor stops one of them alone.
    is_alone = not any(_flat_from(partner) == first for partner in partners)
    steps = np.flatnonzero(np.diff(approach.raw))
    outlasts_a_step = np.count_nonzero(on_level) >= 10 * np.median(np.diff(steps)[-3:])
    is_turned_on = bool(partners) and is_alone and outlasts_a_step and _turn_deg(table, on_level, partners[0]) > 10
    where = table.place_of(column)
    peak = f"{level:g} {column.unit or ''}".strip()
    rows = np.count_nonzero(on_level)
    if is_overtaken or is_silenced or is_turned_on:
        wording = template(
            "{place} is clipped at {peak} for {rows} rows. They are flagged: the true peak is higher, and unknown."
        )
        sentence = phrase(wording, place=where, peak=peak, rows=rows)
        doubt = Doubt("clipped_signal", sentence, phrase("Measure again with a wider range."), (column.name,))
        return table.with_column(_flagged(column, on_level, CLIPPED)).doubted(doubt)
    if noise > 1.5:
        wording = template(
            "{place} stays exactly on {peak} for {rows} rows. They are kept as a held value; if "
            "that is the end of the sensor's range, the true peak is higher."
        )
        return table.warned(phrase(wording, place=where, peak=peak, rows=rows))
    return table


def _flat_from(column: Column) -> int | None:
    """The row from which a signal stays on its peak, if it does."""
    on_level = column.raw == max(column.extremes(), key=abs)
    return int(np.argmax(on_level)) if np.count_nonzero(on_level) >= _LEAST_CLIPPED_ROWS else None


def _turn_deg(table: Table, on_level: NDArray[np.bool_], partner: Column) -> float:
    """How far the nut turns under load while a signal stays on its peak."""
    angles = [each.stored() for each in table.columns_of("angle") if each.unit]
    driven = on_level & (np.abs(partner.values) > 0.5 * max(map(abs, partner.extremes())))
    turned = angles[0].raw[driven & angles[0].valid] if angles else np.zeros(0)
    return float(np.ptp(turned)) if len(turned) else 0.0


def _noise(values: NDArray[np.float64]) -> float:
    """The usual change of slope between samples, if it turns to and fro; a computed curve has none."""
    bends = np.diff(values, 2)
    return float(np.median(np.abs(bends))) if np.mean(bends[1:] * bends[:-1] < 0) > 0.2 else 0.0


def _further_rise(partner: Column, on_level: NDArray[np.bool_]) -> float:
    """By what share the partner grows while the first flat stretch lasts."""
    first = int(np.argmax(on_level))
    length = int(np.argmin(np.append(on_level[first:], False)))
    sizes = np.abs(np.nan_to_num(partner.take(slice(max(first - 5, 0), first + length)).values))
    before = sizes[:6].max()
    return float(sizes.max() / before - 1) if before else 0.0
