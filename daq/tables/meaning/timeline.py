"""The time of each row: from seconds, from stamps, or from a step that stands above the table."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...phrases import phrase, template
from ...units import is_unit_of, split_value, to_stored
from ..column import Column
from ..names import meaning, split_heading, unique_name
from ..table import Origin, Table

_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "us")
_UNIX_EPOCH = np.datetime64("1970-01-01", "us")
# Dates as plain numbers: their range in our times, the day that they count from, and the milliseconds in one count.
_SERIALS = (
    (25_000, 75_000, _SPREADSHEET_EPOCH, 86_400_000),
    (1e9, 3e9, _UNIX_EPOCH, 1000),
    (1e12, 3e12, _UNIX_EPOCH, 1),
)
_FRACTIONS_US = {"milliseconds": 1000, "microseconds": 1}


def with_times(table: Table) -> Table:
    """The table with serial dates as stamps, and with a time column if its header gives a step or a rate."""
    table = replace(table, columns=tuple(map(_from_serials, table.columns)))
    for column in table.columns_of("time"):
        if column.kind == "number" and column.unit is None:
            table = table.with_column(replace(column, unit="s", unit_guessed=True)).warned(
                phrase(
                    '{source}, column "{column}" states no unit and is read as seconds. For another unit '
                    'use `map` (--map "{column}=time:ms").',
                    source=table.name,
                    column=column.name,
                )
            )
    timing = {key: text for key, text in table.origins[0].facts.items() if meaning("timing", split_heading(key)[0])}
    if time_columns(table) or not timing:
        return table
    if (step_s := next(filter(None, map(_step_s, timing, timing.values())), None)) is None:
        key, text = next(iter(timing.items()))
        wording = template(
            '{source}: "{key}: {text}" gives no sure time step, so the rows have no times. Write '
            'it with a unit and no separator, like "10 ms" or "2000 Hz".'
        )
        return table.warned(phrase(wording, source=table.name, key=key, text=text))
    first = table.columns[0]
    may_be_time = first.kind == "number" and not first.quantity and len(table) > 1 and (first.unit or step_s != 1)
    if may_be_time and np.allclose(np.diff(first.raw), step_s):
        name = "Time" if meaning("rows", first.name) and not table.named("Time") else first.name
        return replace(table, columns=(replace(first, name=name, unit="s", quantity="time"), *table.columns[1:]))
    name = unique_name("Time", None, {column.name for column in table.columns})
    return replace(
        table, columns=(Column.of_numbers(name, step_s * np.arange(len(table)), "s", "time"), *table.columns)
    )


def _from_serials(column: Column) -> Column:
    if column.kind != "number" or column.unit or meaning("words", column.name) != "date":
        return column
    low, high = column.extremes()
    for least, most, epoch, count_ms in _SERIALS:
        if least < low <= high < most:
            return replace(column, raw=epoch + np.round(column.values * count_ms).astype("m8[ms]"), quantity=None)
    return column


def _step_s(key: str, text: str) -> float | None:
    name, key_unit = split_heading(key)
    try:
        value, unit = split_value(text)
    except InputError:
        return None
    unit = unit or key_unit or ("Hz" if meaning("timing", name) == "rate" else "")
    unit = "Hz" if unit.lower() in ("s/s", "sps", "samples/s") else unit
    if value <= 0:
        return None
    if is_unit_of(unit, "frequency"):
        return 1 / to_stored(value, unit, "frequency")
    return to_stored(value, unit, "duration") if is_unit_of(unit, "duration") else None


def time_columns(table: Table) -> list[Column]:
    """The columns that can be a time axis: those of elapsed time, or else a time of day, or else stamps."""
    numbers = [column for column in table.columns_of("time") if column.kind == "number"]
    stamps = [column for column in table.columns if column.kind == "stamp" or column.role == "date"]
    return [column for column in numbers if column.role != "clock"] or numbers[:1] or stamps[:1]


def seconds(table: Table, axis: Column) -> NDArray[np.float64]:
    """A time column in seconds. Stamps and times of day count from the first row."""
    if axis.problem:
        raise InputError(axis.problem)
    if axis.kind == "number" and axis.role != "clock":
        return table.pick("time", axis.name).values
    moments = stamps_of(table)
    elapsed = axis.values
    if moments is not None:
        elapsed = (moments - moments[np.argmin(np.isnat(moments))]) / np.timedelta64(1, "s")
    return np.asarray(elapsed - elapsed[np.argmin(np.isnan(elapsed))])


def stamps_of(table: Table) -> NDArray[np.datetime64] | None:
    """The date and time of each row, put together from a date, a time of day and a column of its fractions."""
    dated = next((column for column in table.columns if column.kind == "stamp" or column.role == "date"), None)
    if dated is None:
        return None
    moments = table.column(dated.name).raw
    clock = table.with_role("clock")
    if clock is not None and not (moments > moments.astype("M8[D]")).any():
        moments = moments + np.round(clock.values % 86_400 * 1e6).astype("m8[us]")
    for column in table.columns:
        count_us = _FRACTIONS_US.get(meaning("words", column.name) or "")
        if count_us and column.kind == "number" and column.extremes()[1] * count_us < 1e6:
            moments = moments + np.round(np.nan_to_num(column.values) * count_us).astype("m8[us]")
    return moments


def _start_of(origin: Origin) -> datetime | None:
    if not origin.started_utc:
        return None
    return datetime.fromisoformat(origin.started_utc).astimezone(UTC).replace(tzinfo=None)


def moments_utc(table: Table) -> NDArray[np.datetime64]:
    """When each row was taken: its own stamp, or its run's start plus `time_s`; NaT where neither is known."""
    start = np.array([_start_of(origin) for origin in table.origins], "M8[us]")[table.origin_index]
    elapsed = table.named("time_s")
    if elapsed is not None and elapsed.kind == "number":
        start = start + np.round(np.nan_to_num(elapsed.values) * 1e6).astype("m8[us]")
    own = stamps_of(table)
    return start if own is None else np.where(np.isnat(own), start, own)
