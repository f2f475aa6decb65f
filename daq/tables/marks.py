"""The columns in which runs and exports keep what a bare number cannot say: `flags`, `doubts` and the like."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..calibration_flags import FLAG_COLUMN, doubts_in_cells
from ..doubts import Doubt
from ..phrases import phrase
from .column import EMPTY, Column
from .names import canonical_quantity
from .table import Table

FLAGS, SIMULATED, LEFT_OUT, DOUBTS = "flags", "simulated", "left_out", "doubts"
GUESSED_SECONDS = "time_unit_guessed"
_DOUBT = r"(?P<code>[a-z_]+)(?: \[(?P<columns>.*?)\])?: (?P<sentence>.+)"
_BETWEEN_DOUBTS = " || "
_NOTE = r"(?P<column>.+?): (?P<fault>[^:();]+?)(?: \((?P<value>[^()]*)\))?(?:; |$)"
_TRUE = ("true", "1", "yes", "wahr")


def is_export(table: Table) -> bool:
    """Whether boltrig wrote this table, so that its names are exact and its values are screened already."""
    if table.origins[0].format == "memory" and table.named("reading") and table.named("status"):
        return any(canonical_quantity(column.name) for column in table.columns)  # the readings of runs
    return table.named(FLAGS) is not None and table.named(SIMULATED) is not None


def retakes_not_applied(table: Table) -> list[Doubt]:
    """An export marks the readings that a retake replaced. A run's bare readings do not."""
    retakes = table.named("retake_of")
    if table.origins[0].format != "memory" or retakes is None or table.named(LEFT_OUT) or not retakes.valid.any():
        return []
    sentence = phrase("{source} holds retakes, and the readings that they replace still count.", source=table.name)
    return [
        Doubt("corrections_not_applied", sentence, phrase("Give the runs themselves, or their `read_source` table."))
    ]


def with_marks_read(table: Table) -> Table:
    """The table with its `flags` column turned into flags, and its `simulated` column into the mark."""
    if (mark := table.named(SIMULATED)) is not None:
        simulated = any(label.lower() in _TRUE for label in set(mark.labels()))
        origins = tuple(replace(origin, simulated=origin.simulated or simulated) for origin in table.origins)
        table = replace(table.without(mark), origins=origins)
    notes = table.named(FLAGS)
    if notes is None or notes.kind != "text":
        return table
    faults: dict[str, dict[int, tuple[str, float]]] = {column.name: {} for column in table.columns}
    faults = {column.heading: faults[column.name] for column in table.columns} | faults
    is_ours = True
    for row in np.flatnonzero(notes.valid).tolist():
        found = [note for note in re.finditer(_NOTE, notes.raw[row]) if note["column"] in faults]
        is_ours &= sum(len(note[0]) for note in found) == len(notes.raw[row])
        for note in found:
            faults[note["column"]][row] = note["fault"], _kept_value(note["value"])
    columns = [each.with_faults(faults[each.name]) if faults[each.name] else each for each in table.columns]
    return replace(table, columns=tuple(each for each in columns if each.name != FLAGS or not is_ours))


def doubts_cell(doubts: Iterable[Doubt]) -> str:
    """The `doubts` cell of an export, such as `row_left_out: site.csv, row 9: …`."""
    notes = []
    for doubt in doubts:
        columns = f" [{'; '.join(doubt.columns)}]" if doubt.columns else ""
        # A sentence may quote a cell, and that must not look like the start of the next doubt.
        sentence = " ".join(doubt.sentence.replace("||", "|").split())
        notes.append(f"{doubt.code}{columns}: {sentence}")
    return _BETWEEN_DOUBTS.join(notes)


def with_doubts_read(table: Table) -> Table:
    """The table with the doubts that its own source had, so that an export or an import does not clear them."""
    if flags := table.named(FLAG_COLUMN):
        table = table.doubted(*doubts_in_cells(table.name, flags.labels()))
    column = table.named(DOUBTS)
    if column is None:
        return table
    cells = filter(None, dict.fromkeys(column.labels()))
    notes = [re.fullmatch(_DOUBT, note) for cell in cells for note in cell.split(_BETWEEN_DOUBTS)]
    if not all(notes):
        return table  # a user's own column of that name
    for note in filter(None, notes):
        columns = tuple(note["columns"].split("; ")) if note["columns"] else ()
        doubt = Doubt(note["code"], note["sentence"], phrase("Mend that source, and convert it again."), columns)
        if doubt.code == GUESSED_SECONDS:  # as in the source, it holds back only a verdict that needs the times
            marked = (replace(each, unit_guessed=True) if each.quantity == "time" else each for each in table.columns)
            table = replace(table, columns=tuple(marked)).warned(doubt.warning)
        else:
            table = table.doubted(doubt)
    return table.without(column)


def _kept_value(text: str | None) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return np.nan


def flag_notes(columns: Sequence[Column], rows: int) -> list[str]:
    """The `flags` cell of each row, such as `axial_force_kN: clipped (91.871)`. An empty cell needs no note."""
    notes = [""] * rows
    for column in columns:
        for row in np.flatnonzero(column.flags > EMPTY).tolist():
            kept = f" ({float(column.raw[row])!r})" if column.kind == "number" and np.isfinite(column.raw[row]) else ""
            notes[row] += f"{'; ' if notes[row] else ''}{column.name}: {column.fault_names[column.flags[row]]}{kept}"
    return notes


def with_exact_names(table: Table) -> Table:
    """The table with a quantity for just those columns that bear boltrig's own name for one."""
    columns = (
        replace(column, quantity=canonical_quantity(column.name)) if column.kind == "number" else column
        for column in table.columns
    )
    return replace(table, columns=tuple(columns))
