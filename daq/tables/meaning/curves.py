"""Signals against time, cut out of a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ...doubts import Doubt
from ...phrases import phrase, template
from ..column import EMPTY, Column
from ..table import Table
from .timeline import seconds, time_columns

_NAMING_ROLES = ("stream", "joint", "bolt", "specimen", "lot")
_RESULTS = ("torque_coefficient", "friction", "slip_coefficient", "tensile_strength", "cycles", "force_at_torque")
_LEAST_ROWS = 20


@dataclass(frozen=True, eq=False)
class Curve:
    """Signals that share a time axis. Take each from `table`, with `pick`."""

    name: str
    table: Table
    time_s: NDArray[np.float64] | None
    """None where the file has no times, as for torque against angle."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """The joint, bolt, specimen and lot of this curve, where the table names them."""


def holds_curves(table: Table) -> bool:
    """Whether the rows are samples of signals, as opposed to one bolt or specimen each."""
    if table.with_role("stream") or table.origins[0].format in ("lvm", "rexroth"):
        return True
    if table.named("reading") or table.origins[0].format in ("open-protocol", "qdas") or not len(table):
        return False
    axes = time_columns(table)
    if axes and axes[0].kind == "number" and not _is_an_axis(axes[0]):
        return axes[0].role == "clock" and _rises_from_rest(table)  # all within one minute, with no seconds
    # A date beside a curve may only say when it was taken.
    is_timed = bool(axes) and _is_an_axis(axes[0])
    if _naming_columns(table, ("joint", "bolt", "specimen")):
        may_be = (is_timed or table.has("angle")) and not table.has("torque_coefficient")
        return may_be and len(table) >= _LEAST_ROWS * len(_label_starts(table))
    if not axes:
        return not any(map(table.has, _RESULTS)) and (_is_smooth(table) or _rises_from_rest(table))
    if not is_timed or (any(map(table.has, _RESULTS)) and len(table) <= 1000):
        return False
    return not _is_wrench_log(table, axes[0])


def _is_an_axis(times: Column) -> bool:
    """Days alone are no axis. Nor are the durations in a log of results, which go up and down or stay the same."""
    first = times.take(slice(1000))
    if times.kind != "number":
        return any(":" in label for label in first.labels())
    steps = np.diff(first.raw[first.valid])
    return len(steps) < 3 or bool((steps > 0).any() and np.mean(steps < 0) <= 0.25)


def _is_wrench_log(table: Table, axis: Column) -> bool:
    """A wrench saves one final torque for each bolt, seconds apart. A curve starts from next to none."""
    torques = [each for each in table.columns_of("torque") if each.valid.any()]
    if not torques:
        return False
    low, high = torques[0].extremes()
    if low * high <= 0 or min(abs(low), abs(high)) < 0.2 * max(abs(low), abs(high)):
        return False
    if axis.problem or len(table) < 2:
        return True
    time_s = axis.values if axis.role == "clock" else seconds(table, axis)
    steps_s = np.abs(np.diff(time_s))
    lacks_seconds = not np.nan_to_num(steps_s % 60).any()
    return bool(lacks_seconds or 2 * np.count_nonzero(steps_s >= 1) >= len(steps_s))


def _is_smooth(table: Table) -> bool:
    """With no time, only a torque or load that moves in small steps along an angle or a slip is a curve."""
    signals = [each for quantity in ("torque", "load", "axial_force") for each in table.columns_of(quantity)]
    if len(table) < _LEAST_ROWS or not signals or not (table.has("angle") or table.has("slip")):
        return False
    values = signals[0].raw[signals[0].valid]
    return len(values) > 2 and bool(np.abs(np.diff(values)).mean() < 0.3 * values.std())


def _rises_from_rest(table: Table) -> bool:
    """A pull or a tightening starts from next to nothing and climbs to its peak. A lot of bolts never does."""
    for driver, follower in (("torque", "axial_force"), ("torque", "angle"), ("load", "slip")):
        if table.has(driver) and table.has(follower) and not table.with_role("size"):
            signal = table.columns_of(driver)[0]
            sizes = np.abs(signal.raw[signal.valid])
            if len(sizes) > 3 and sizes[0] < 0.25 * sizes.max():
                rise = sizes[: np.argmax(sizes)] / sizes.max()
                return bool(np.count_nonzero((rise > 0.25) & (rise < 0.8)) >= 2)
    return False


def _naming_columns(table: Table, roles: tuple[str, ...] = _NAMING_ROLES) -> list[Column]:
    return [each for each in table.columns if (each.role in roles or each.name == "section") and each.valid.any()]


def _label_starts(table: Table) -> NDArray[np.intp]:
    changes = np.zeros(len(table), dtype=bool)
    changes[:1] = True
    for column in _naming_columns(table):
        changes[1:] |= column.raw[1:] != column.raw[:-1]
    return np.flatnonzero(changes)


def curves_of(table: Table) -> list[Curve]:
    """A curve for each time column, each change of label, and each fresh start of the time."""
    curves = []
    starts = _label_starts(table).tolist()
    for start, stop in zip(starts, [*starts[1:], len(table)], strict=True):
        part = table.take(slice(start, stop))
        labels = {each.role or "": each.raw[0] for each in _naming_columns(part)}
        if len(starts) > 1:
            part = replace(part, columns=tuple(each for each in part.columns if (each.flags != EMPTY).any()))
        name = " ".join(text for role, text in labels.items() if role != "lot") or table.origins[0].part
        labels = {role: text for role, text in labels.items() if role in _NAMING_ROLES[1:]}
        pieces = [piece for each, axis in _by_axis(part) for piece in _by_restart(each, axis)]
        for number, (piece, time_s) in enumerate(pieces, 1):
            suffix = f" {number}" if len(pieces) > 1 else ""
            curves.append(Curve((name or table.origins[0].path.stem) + suffix, piece, time_s, labels))
    return curves


def _by_axis(table: Table) -> list[tuple[Table, Column | None]]:
    """Where a table has several time columns, each serves the columns to its right."""
    axes = time_columns(table)
    places = [table.columns.index(axis) for axis in axes]
    spans = [
        (start, stop)
        for start, stop in zip(places, [*places[1:], len(table.columns)], strict=False)
        if stop > start + 1
    ]
    if len(spans) < 2 or len(spans) < len(places):
        in_seconds = [axis for axis in axes if axis.unit == "s"]
        return [(table, next(iter(in_seconds or axes), None))]
    shared = table.columns[: places[0]]
    return [(replace(table, columns=shared + table.columns[start:stop]), table.columns[start]) for start, stop in spans]


def _by_restart(table: Table, axis: Column | None) -> list[tuple[Table, NDArray[np.float64] | None]]:
    if axis is None:
        return [(table, None)]
    time_s = seconds(table, axis)
    if (untimed := np.isnan(time_s)).any():
        signals = [each.valid for each in table.columns if each.kind == "number" and each.quantity != "time"]
        lost = np.flatnonzero(untimed & np.logical_or.reduce(signals))
        if len(lost):
            wording = template("{place} has no time, and is left out ({count} such rows in all).")
            sentence = phrase(wording, place=table.place(lost[0]), count=len(lost))
            table = table.doubted(Doubt("row_left_out", sentence, phrase("Give each row its time.")))
        table, time_s = table.take(~untimed), time_s[~untimed]
    # Saved again by a spreadsheet, a stamp keeps only the digits that were shown.
    if np.count_nonzero(time_s[1:] == time_s[:-1]) >= max(len(time_s) / 3, 3):
        wording = template("{place}: many rows have the same time, so the times may have lost their last digits.")
        cure = phrase("Use the logger's own file, or give the elapsed seconds in a column.")
        table = table.doubted(Doubt("repeated_times", phrase(wording, place=table.place_of(axis)), cure))
    falls = np.flatnonzero(time_s[1:] < time_s[:-1]) + 1
    restarts = [row for row in falls.tolist() if time_s[row] - time_s[0] <= 0.01 * (time_s[row - 1] - time_s[0])]
    if len(restarts) * 3 > len(table):
        restarts = []
    if len(falls) > len(restarts):
        row = min(set(falls.tolist()) - set(restarts))
        table = table.warned(
            phrase("{place}: the time steps back. The rows are kept in the file's order.", place=table.place(row))
        )
    spans = map(slice, [0, *restarts], [*restarts, len(table)])
    return [(table.take(span), time_s[span]) for span in spans if len(table)]
