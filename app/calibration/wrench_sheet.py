"""Takes the readings of a wrench's calibration from a table."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...analysis.arrays import Array
from ...analysis.calibration.clicks import Pull, find_clicks
from ...analysis.calibration.wrench import variation
from ...analysis.errors import AnalysisError
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.sources import read_curves
from ...daq.tables.column import EMPTY, NO_VALUE, Column
from ...daq.tables.names import fold, mentions
from ...daq.tables.table import Origin, Table
from ...daq.units import to_stored
from ..view.wording import fill, template
from .files import paired

VARIATIONS = ("reproducibility", "output_drive", "interface", "loading_point")
CLICK, RISE = "click_Nm", "rise_s"
_DIRECTION_HEADINGS = ("direction", "richtung", "drehrichtung", "方向", "回転方向")
_TOOL_HEADINGS = ("serial", "serial no", "serial number", "s n", "wrench id", "tool id", "seriennummer", "製造番号")
_BACKWARDS = ("ccw", "acw", "counterclockwise", "anticlockwise", "counter", "anti", "left", "links", "左", "反時計")
_NO_PULL = Pull(np.nan, np.nan, np.nan, np.nan)


@dataclass(frozen=True, eq=False)
class Readings:
    """The tool's torque and the measuring device's, reading by reading."""

    targets_Nm: Array
    references_Nm: Array
    variations: dict[str, float]
    """Each variation that the table has series for, in N·m."""
    lost: int
    """How many more readings were taken, but cannot be used."""
    rise_times_s: Array
    """NaN where it was not measured."""


def read_readings(
    table: Table, target: str, references: Sequence[str], unit: str | None, series: str | None, *, settings: bool
) -> tuple[Table, Readings]:
    """The readings, and the table with a warning about those that it lacks.

    Where the targets are `settings`, one that is written once holds for the readings below it.
    """
    shown = table.pick("torque", target, unit)
    labels = table.labels(series) if series else [""] * len(table)
    direction = next(filter(None, map(table.find, _DIRECTION_HEADINGS)), None)
    directions = direction.labels() if direction else [""] * len(table)
    pairs: dict[str, list[tuple[float, float]]] = defaultdict(list)
    rises_s = rise_times(table)
    rise_times_s = []
    names = dict.fromkeys(table.column(name).name for name in references)  # A column counts once, however named.
    columns = [table.pick("torque", name, unit) for name in names]
    lost = _unread(shown, columns)
    for read in columns:
        tool = _filled_down(shown, read) if settings else shown
        table, used = paired(table, tool, read)
        lost += int((~used & (read.flags != EMPTY)).sum())
        for row in np.flatnonzero(used).tolist():
            if not (tool.raw[row] and read.raw[row]):
                raise InputError(f"{table.place(row)}: a wrench is not calibrated at zero. Correct or remove the row.")
            if labels[row] and not _variation_of(labels[row]):
                raise InputError(
                    f'{table.place(row)}: "{labels[row]}" is not a series of the budget. Begin its name with '
                    f"{', '.join(VARIATIONS).replace('_', ' ')}, or leave the cell empty for a calibration reading."
                )
            is_backwards = _is_backwards(f"{read.name} {directions[row]}")
            pairs[labels[row]].append((-abs(tool.raw[row]) if is_backwards else tool.raw[row], read.raw[row]))
            if not labels[row]:
                rise_times_s.append(np.nan if rises_s is None else rises_s[row])
    if "" not in pairs:
        raise InputError(f"{table.name} has no reading with both torques and no series name. Check the columns.")
    targets_Nm, references_Nm = np.array(pairs.pop("")).T
    return table, Readings(targets_Nm, references_Nm, _variations(table, pairs), lost, np.array(rise_times_s))


def _is_backwards(text: str) -> bool:
    """Whether a heading or a cell says anticlockwise, as a tester may show no sign. "As left" means adjusted."""
    return any(mentions(text, word) for word in _BACKWARDS) and not mentions(text, "as left")


def other_tools(table: Table) -> Iterator[Doubt]:
    """A doubt if the rows bear several serial numbers. One or two digits only count the rows."""
    for column in table.columns:
        if fold(column.name) in _TOOL_HEADINGS:
            names = [name for name in dict.fromkeys(column.labels()) if name and not re.fullmatch(r"\d\d?", name)]
            if len(names) > 1:
                words = template("{file} holds the readings of several tools: {names:names}.")
                sentence = fill(words, file=table.name, names=names)
                yield Doubt("several_tools", sentence, fill("Give each tool a table of its own."))


def rise_times(table: Table) -> Array | None:
    """Each row's rise in seconds, if the table has a column for it."""
    for column in filter(None, map(table.find, (RISE, "rise", "rise time"))):
        if column.kind == "number" and (column.unit or column.name == RISE):
            return to_stored(column.values, column.unit or "s", "duration")
    return None


def with_clicks(table: Table, target: str, stream: str, unit: str | None, rate_Hz: float | None) -> Table:
    """The table with a row for each pull in the files that its column `stream` names, with its click and its rise.

    A pull with no click, and a file with no pull, is a reading that cannot be used.
    """
    setting = table.pick("torque", target, None if table.column(target).unit else unit)
    table, settings = table.with_column(setting), setting.values
    rows, pulls, origins = [], [], list(table.origins)
    for row, name in enumerate(table.labels(stream)):
        if not name:  # It is a reading that was left blank, or a heading over those below it.
            rows.append(row)
            pulls.append(_NO_PULL)
            continue
        setting_Nm = None if np.isnan(settings[row]) else float(settings[row])
        found, doubts, origin = _pulls(table.origins[0].path.parent / name, setting_Nm, unit, rate_Hz)
        table = table.doubted(*doubts)
        if origin.checksum in {each.checksum for each in origins}:
            raise InputError(
                f"{table.place(row)}: {name} is named twice, or is a copy, and its pulls count once. Correct the name."
            )
        found = found or [_NO_PULL]
        rows += [row] * len(found)
        pulls += found
        origins.append(origin)
    clicks = Column.of_numbers(CLICK, np.array([pull.click_Nm for pull in pulls]), "N·m", "torque")
    is_lost = ~clicks.valid & (np.array(table.labels(stream))[rows] != "")
    clicks = replace(clicks, flags=np.where(is_lost, NO_VALUE, clicks.flags).astype(clicks.flags.dtype))
    rises = Column.of_numbers(RISE, np.array([pull.rise_s for pull in pulls]), "s")
    return replace(table.take(np.array(rows, dtype=int)).with_column(clicks).with_column(rises), origins=tuple(origins))


def _pulls(
    path: Path, setting_Nm: float | None, unit: str | None, rate_Hz: float | None
) -> tuple[list[Pull], list[Doubt], Origin]:
    curves, pulls, doubts = read_curves(path), [], []
    for curve in curves:
        table = curve.table
        numbers = [each for each in table.columns if each.kind == "number" and each.quantity != "time"]
        signals = table.columns_of("torque") or numbers
        if len(signals) != 1:
            raise InputError(f'{path}: one column must be the tester\'s torque. Head it "Torque (N·m)".')
        if curve.time_s is None and rate_Hz is None:
            raise InputError(f'{path} has no times. Give the tester\'s `rate` (--rate), such as "900 Hz".')
        time_s = np.arange(len(table)) / (rate_Hz or 1) if curve.time_s is None else curve.time_s
        torque_Nm = table.pick("torque", signals[0].name, None if signals[0].unit else unit).values
        # The calibration's table has no such columns, so these doubts are about all of it.
        doubts += [replace(each, columns=()) for each in table.doubts_about([*signals, *table.columns_of("time")])]
        try:
            pulls += find_clicks(time_s, torque_Nm, setting_Nm)
        except AnalysisError as error:
            raise InputError(f"{path}: {error}") from None
    return pulls, doubts, curves[0].table.origins[0]


def _unread(shown: Column, columns: Sequence[Column]) -> int:
    """The rows that have the tool's torque and no reading, other than a heading over the readings below it."""
    is_written = shown.flags != EMPTY
    is_read = np.any([each.flags != EMPTY for each in columns], axis=0)
    is_heading = np.append((is_read & ~is_written)[1:], False)
    return int((is_written & ~is_read & ~is_heading).sum())


def _filled_down(settings: Column, read: Column) -> Column:
    written = settings.flags != EMPTY
    own = np.arange(len(written))
    above = np.maximum.accumulate(np.where(written, own, 0))
    return settings.take(np.where(read.flags != EMPTY, above, own))


def _variation_of(label: str) -> str | None:
    words = label.casefold().replace(" ", "_").replace("-", "_")
    return next((name for name in VARIATIONS if words.startswith(name)), None)


def _variations(table: Table, pairs: dict[str, list[tuple[float, float]]]) -> dict[str, float]:
    found = {}
    for name in VARIATIONS:
        series = [own for label, own in pairs.items() if _variation_of(label) == name]
        if len(series) == 1:
            words = name.replace("_", " ")
            raise InputError(f'{table.name} has one series of {words}. Name them "{words} 1", "{words} 2" and so on.')
        if series:
            found[name] = variation([[abs(read) - abs(tool) for tool, read in own] for own in series])
    return found
