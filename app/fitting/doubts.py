"""What is wrong with the rows behind a sample: doubts, which stand in the way of a pass, and plain warnings."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...daq.doubts import Doubt
from ...daq.tables.column import Column
from ...daq.tables.meaning.curves import holds_curves
from ...daq.tables.names import fold, meaning
from ...daq.tables.table import Table
from ..view.wording import fill, plural
from .derived import bolt_sizes
from .wording import option

HARMLESS_FAULTS = ("missing", "earlier stage")
"""An empty cell is a test that was not made, and a later stage stands for an earlier one."""
_BROKEN = {"broken", "gebrochen", "破断", "ineffective"}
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
    rows = plural(
        total,
        "{count} row is left out of the fit ({faults}), at {place}.",
        "{count} rows are left out of the fit ({faults}), first at {place}.",
    )
    sentence = fill(rows, count=total, faults=counted_faults(faults), place=first)
    settled = set(HARMLESS_FAULTS)
    if any(doubt.code == "unreadable_cell" for doubt in table.doubts_about([column, *inputs])):
        settled.add("unreadable")  # the reader's doubt names them, and one waiver should be enough
    if faults.keys() <= settled:
        return table.warned(sentence)
    cure = fill("Such rows may be the extreme ones. Correct them, or measure them again.")
    if faults.keys() & _EXTREME_FAULTS:
        cure = fill(
            "Overloaded and clipped readings are the extreme ones, so without them the scatter is too small. To count "
            "them, write the gauge's limit in their place, as in >300, or mark it in a column for --censored "
            "(`censored`)."
        )
    return table.doubted(Doubt("rows_not_used", sentence, cure))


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
    first = table.place(int(np.argmax(marked)))
    sentence = fill(
        "The fit does not show the bolts that were found loose or missing: {count}, first at {place}.",
        count=int(marked.sum()),
        place=first,
    )
    cure = fill("A site study counts them. If this joint has none, or ineffective_bolts counts them, waive this.")
    return [Doubt("ineffective_bolts_found", sentence, cure)]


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
    sentence = fill("Bolts of different sizes are fitted together: {sizes}.", sizes=", ".join(sizes))
    return [Doubt("mixed_sizes", sentence, fill("For one, use {option}.", option=option("where", f"size={sizes[0]}")))]


def curve_as_tests(table: Table, fitted: Column) -> list[Doubt]:
    """A doubt if the rows are the samples of one signal. Times to failure are no curve."""
    if fitted.quantity == "time" or not holds_curves(table):
        return []
    sentence = fill(
        "{name} holds a curve. Its rows are not separate tests, so the limits mean little.", name=table.name
    )
    return [Doubt("curve_not_tests", sentence, fill("Evaluate the curves first, and fit their results."))]


def with_inferred_forces_noted(table: Table, fitted: Column) -> Table:
    """A survey keeps the forces that it inferred from check torques in a column of their own."""
    inferred = table.named("inferred_force_kN")
    if inferred is None or not inferred.valid.any():
        return table
    if fitted.name == inferred.name:
        sentence = fill(
            "These forces were inferred from torques. Their scatter lacks that of K, so the limits are too narrow."
        )
        return table.doubted(Doubt("inferred_forces", sentence, fill("A site study allows for the scatter of K.")))
    if fitted.quantity == "axial_force":
        count = int(inferred.valid.sum())
        return table.warned(
            fill(
                "Only measured forces are fitted. Those inferred from a torque, {count} in all, are left out.",
                count=count,
            )
        )
    return table
