"""What is wrong with the rows behind a sample: doubts, which stand in the way of a pass, and plain warnings."""

from collections.abc import Sequence

import numpy as np

from ...daq.doubts import Doubt
from ...daq.tables.column import Column
from ...daq.tables.meaning.curves import holds_curves
from ...daq.tables.names import fold, meaning
from ...daq.tables.table import Table
from .derived import bolt_sizes
from .source_words import doubt, remark

HARMLESS_FAULTS = ("missing", "earlier stage")
"""An empty cell is a test that was not made, and a later stage stands for an earlier one."""
_BROKEN = {"broken", "gebrochen", "破断", "ineffective"}


def with_unused_rows_noted(table: Table, column: Column, inputs: Sequence[Column]) -> Table:
    """The table with a doubt or a warning about the flagged cells of a column, which `inputs` may have given."""
    faults = column.faults()
    if not faults:
        return table
    facts = {"count": sum(faults.values()), "faults": faults, "place": table.place(int(np.argmax(~column.valid)))}
    settled = set(HARMLESS_FAULTS)
    if any(each.code == "unreadable_cell" for each in table.doubts_about([column, *inputs])):
        settled.add("unreadable")  # the reader's doubt names them, and one waiver should be enough
    if faults.keys() <= settled:
        return table.warned(remark("rows_not_used", **facts))
    return table.doubted(doubt("rows_not_used", **facts))


def ineffective_bolts(table: Table, fitted: Column) -> list[Doubt]:
    """A doubt if a row's status or note calls its bolt loose or missing. The forces of the others say nothing of it."""
    if fitted.quantity != "axial_force":
        return []
    marked = np.zeros(len(table), dtype=bool)
    for column in table.columns:
        if column.kind == "text":
            # Beside a force, only a status can overrule it.
            rows = np.ones_like(marked) if column.role == "status" else ~fitted.valid
            words = [word for word in set(column.raw[rows]) if _means_ineffective(word)]
            if words:
                marked |= rows & np.isin(column.raw, words)
    if not marked.any():
        return []
    return [doubt("ineffective_bolts_found", count=int(marked.sum()), place=table.place(int(np.argmax(marked))))]


def _means_ineffective(word: str) -> bool:
    word = fold(word).removeprefix("marked ")
    return word in _BROKEN or meaning("marks", word) in ("marked_missing", "marked_loose")


def mixed_sizes(table: Table, fitted: Column, by: Column | None) -> list[Doubt]:
    """A doubt if the forces or torques of different bolts are taken as one population."""
    if fitted.quantity not in ("axial_force", "force_at_torque", "torque") or (by and by.role == "size"):
        return []
    sizes = bolt_sizes(table)
    if len(sizes) < 2:
        return []
    return [doubt("mixed_sizes", sizes=sizes)]


def curve_as_tests(table: Table, fitted: Column) -> list[Doubt]:
    """A doubt if the rows are the samples of one signal. Times to failure are no curve."""
    if fitted.quantity == "time" or not holds_curves(table):
        return []
    return [doubt("curve_not_tests", name=table.name)]


def with_inferred_forces_noted(table: Table, fitted: Column) -> Table:
    """A survey keeps the forces that it inferred from check torques in a column of their own."""
    inferred = table.named("inferred_force_kN")
    if inferred is None or not inferred.valid.any():
        return table
    if fitted.name == inferred.name:
        return table.doubted(doubt("inferred_forces"))
    if fitted.quantity == "axial_force":
        return table.warned(remark("inferred_left_out", count=int(inferred.valid.sum())))
    return table
