"""Takes the readings of a wrench's calibration from a table."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...analysis.arrays import Array
from ...analysis.calibration.wrench import variation
from ...daq.errors import InputError
from ...daq.tables.column import EMPTY, Column
from ...daq.tables.table import Table
from .files import paired

VARIATIONS = ("reproducibility", "output_drive", "interface", "loading_point")


@dataclass(frozen=True, eq=False)
class Readings:
    """The tool's torque and the measuring device's, reading by reading."""

    targets_Nm: Array
    references_Nm: Array
    variations: dict[str, float]
    """Each variation that the table has series for, in N·m."""
    lost: int
    """How many more readings were taken, but cannot be used."""


def read_readings(
    table: Table, target: str, references: Sequence[str], unit: str | None, series: str | None, *, settings: bool
) -> tuple[Table, Readings]:
    """The readings, and the table with a warning about those that it lacks.

    Where the targets are `settings`, one that is written once holds for the readings below it.
    """
    shown = table.pick("torque", target, unit)
    labels = table.labels(series) if series else [""] * len(table)
    pairs: dict[str, list[tuple[float, float]]] = defaultdict(list)
    lost = 0
    for name in dict.fromkeys(references):
        read = table.pick("torque", name, unit)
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
            pairs[labels[row]].append((tool.raw[row], read.raw[row]))
    if "" not in pairs:
        raise InputError(f"{table.name} has no reading with both torques and no series name. Check the columns.")
    targets_Nm, references_Nm = np.array(pairs.pop("")).T
    return table, Readings(targets_Nm, references_Nm, _variations(table, pairs), lost)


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
