"""What is wrong with the rows behind a sample: doubts, which stand in the way of a pass, and plain warnings."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...daq.doubts import Doubt
from ...daq.tables.column import Column
from ...daq.tables.meaning.curves import holds_curves
from ...daq.tables.table import Table
from .derived import bolt_sizes
from .wording import option

HARMLESS_FAULTS = ("missing", "earlier stage")
"""An empty cell is a test that was not made, and a later stage stands for an earlier one."""
_EXTREME_FAULTS = {"overload", "clipped"}


def counted_faults(faults: Mapping[str, int]) -> str:
    """Faults with their counts, as in "clipped: 2, missing: 1"."""
    return ", ".join(f"{fault}: {count}" for fault, count in faults.items())


def with_unused_rows_noted(table: Table, column: Column, inputs: Sequence[Column]) -> Table:
    """The table with a doubt or a warning about the flagged cells of a column, which `inputs` may have given."""
    faults = column.faults()
    if not faults:
        return table
    total, first = sum(faults.values()), table.place(int(np.argmax(~column.valid)))
    sentence = f"{total} rows are left out of the fit ({counted_faults(faults)}), first at {first}."
    if total == 1:
        sentence = f"1 row is left out of the fit ({counted_faults(faults)}), at {first}."
    settled = set(HARMLESS_FAULTS)
    if any(doubt.code == "unreadable_cell" for doubt in table.doubts_about([column, *inputs])):
        settled.add("unreadable")  # the reader's doubt names them, and one waiver should be enough
    if faults.keys() <= settled:
        return table.warned(sentence)
    cure = "Such rows may be the extreme ones. Correct them, or measure them again."
    if faults.keys() & _EXTREME_FAULTS:
        cure = (
            "Overloaded and clipped readings are the extreme ones, so without them the scatter is too small. To count "
            "them, write the gauge's limit in their place, as in >300, or mark it in a column for --censored."
        )
    return table.doubted(Doubt("rows_not_used", sentence, cure))


def mixed_sizes(table: Table, fitted: Column, by: Column | None) -> list[Doubt]:
    """A doubt if the forces or torques of different bolts are taken as one population."""
    if fitted.quantity not in ("axial_force", "force_at_torque", "torque") or (by and by.role == "size"):
        return []
    sizes = bolt_sizes(table)
    if len(sizes) < 2:
        return []
    sentence = f"Bolts of different sizes are fitted together: {', '.join(sizes)}."
    return [Doubt("mixed_sizes", sentence, f"For one, use {option('where', f'size={sizes[0]}')}.")]


def curve_as_tests(table: Table, fitted: Column) -> list[Doubt]:
    """A doubt if the rows are the samples of one signal. Times to failure are no curve."""
    if fitted.quantity == "time" or not holds_curves(table):
        return []
    sentence = f"{table.name} holds a curve. Its rows are not separate tests, so the limits mean little."
    return [Doubt("curve_not_tests", sentence, "Evaluate the curves first, and fit their results.")]


def with_inferred_forces_noted(table: Table, fitted: Column) -> Table:
    """A survey keeps the forces that it inferred from check torques in a column of their own."""
    inferred = table.named("inferred_force_kN")
    if inferred is None or not inferred.valid.any():
        return table
    if fitted.name == inferred.name:
        sentence = (
            "These forces were inferred from torques. Their scatter lacks that of K, so the limits are too narrow."
        )
        return table.doubted(Doubt("inferred_forces", sentence, "A site study allows for the scatter of K."))
    if fitted.quantity == "axial_force":
        count = int(inferred.valid.sum())
        return table.warned(
            f"Only measured forces are fitted. Those inferred from a torque, {count} in all, are left out."
        )
    return table
