"""Which readings count: a retake replaces one, an exclusion removes one, and a bolt measured twice counts once."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..doubts import Doubt
from ..phrases import phrase, plural, template
from ..wording import first_few, listed
from .column import Column
from .marks import LEFT_OUT
from .meaning.timeline import moments_utc
from .table import LeftOut, Table

TWICE = "measured twice"
REFERENCE_TAKEN = "its slack reference was taken"
"""The reason why an ultrasonic reading is saved again, with its force."""
_NOT_MEASURED = ("time", None)


def with_left_out(table: Table, reasons: Mapping[int, str]) -> Table:
    """The table with these rows marked in its `left_out` column. An earlier reason stays."""
    if not reasons:
        return table
    before = table.named(LEFT_OUT)
    labels = before.labels() if before else [""] * len(table)
    for row, reason in reasons.items():
        labels[row] = labels[row] or reason
    return table.with_column(Column.of_labels(LEFT_OUT, labels, "note"))


def superseded(table: Table, among: Iterable[int] | None = None) -> dict[int, int]:
    """For each row of a bolt that has a better one, that row.

    The latest counts, except that a row which is skipped or has no valid value never displaces one that has.
    A bolt found missing or loose does. Rows with no time count in the order of the file.
    """
    joint, bolt = table.with_role("joint"), table.with_role("bolt")
    if bolt is None or among == []:
        return {}
    keys = list(zip(joint.labels() if joint else [""] * len(table), bolt.labels(), strict=True))
    struck = table.named(LEFT_OUT)
    rows_of: dict[tuple[str, str], list[int]] = {}
    for row in range(len(table)) if among is None else among:
        if keys[row][1] and not (struck and struck.flags[row] == 0):
            rows_of.setdefault(keys[row], []).append(row)
    repeated = [rows for rows in rows_of.values() if len(rows) > 1]
    if not repeated:
        return {}
    rank = list(
        zip(_tell(table).tolist(), moments_utc(table).astype(np.int64).tolist(), range(len(table)), strict=True)
    )
    kept = [(max(rows, key=rank.__getitem__), rows) for rows in repeated]
    return {row: best for best, rows in kept for row in rows if row != best}


def _tell(table: Table) -> NDArray[np.bool_]:
    """Which rows say something about their bolt."""
    measured = table.columns_of("axial_force") or [each for each in table.columns if each.quantity not in _NOT_MEASURED]
    tells: NDArray[np.bool_] = np.logical_or.reduce(
        [np.zeros(len(table), dtype=bool), *(column.valid for column in measured)]
    )
    if status := table.with_role("status"):
        tells |= np.isin([label.casefold() for label in status.raw], ("missing", "loose"))
        for torque in table.columns_of("torque"):  # a check with the wrench gives no force
            tells |= (status.raw == "ok") & torque.valid
    return tells


def latest_per_bolt(table: Table, among: Iterable[int] | None = None) -> Table:
    """The table with one row for each pair of joint and bolt. The other rows go to `left_out`, with a warning."""
    better = superseded(table, among)
    if not better:
        return table
    cells = _cells(table, [*better, *better.values()])
    records = [
        LeftOut(
            table.place(row),
            TWICE,
            phrase("{place} counts instead", place=table.place(kept)),
            cells[row],
            table.place(kept),
            cells[kept],
        )
        for row, kept in sorted(better.items())
    ]
    bolts = list(dict.fromkeys(" ".join(filter(None, map(each.cells.get, ("joint", "bolt")))) for each in records))
    named = first_few(bolts)
    note = phrase("Bolts measured twice count once, by the latest reading: {named}.", named=named)
    return _without(table, better, records).noted(note, *_undated_retests(table, better))


def _undated_retests(table: Table, better: Mapping[int, int]) -> list[Doubt]:
    """A row with no date loses to any that has one, though lower down in the same file it is likely the later."""
    undated = np.isnat(moments_utc(table))
    for row, kept in sorted(better.items()):
        is_lower_down = row > kept and table.origin_index[row] == table.origin_index[kept]
        if is_lower_down and undated[row] and not undated[kept] and _tell(table)[row]:
            wording = template("{place} has no date, and is taken to be earlier than {other}.")
            sentence = phrase(wording, place=table.place(row), other=table.place(kept))
            return [Doubt("guessed_label", sentence, phrase("Write it in."))]
    return []


def set_aside(table: Table) -> Table:
    """The table without the rows that its `left_out` column marks, which go to `Table.left_out`."""
    marks = table.named(LEFT_OUT)
    if marks is None:
        return table
    table = table.without(marks)
    rows = np.flatnonzero(marks.valid).tolist()
    if not rows:
        return table
    cells, labels = _cells(table, rows), marks.labels()
    records = [LeftOut(table.place(row), *labels[row].partition(": ")[::2], cells[row]) for row in rows]
    table = _without(table, rows, records)
    # A reading that was only completed still counts, in its later row.
    lost = [each for each in records if each.reason != REFERENCE_TAKEN]
    if not lost:
        return table
    said = (phrase("replaced by a rescaled copy") if each.reason == "rescaled" else each.kind_in_words for each in lost)
    kinds = listed(dict.fromkeys(said), "or")
    wording = plural(len(lost), "{count} reading is left out as {kinds}.", "{count} readings are left out as {kinds}.")
    return table.warned(phrase(wording, count=len(lost), kinds=kinds))


def _cells(table: Table, rows: list[int]) -> dict[int, dict[str, str]]:
    part = table.take(np.array(rows))
    labels = {each.role if each.role in ("joint", "bolt") else each.name: each.labels() for each in part.columns}
    return {row: {name or "": cells[index] for name, cells in labels.items()} for index, row in enumerate(rows)}


def _without(table: Table, rows: Iterable[int], records: Iterable[LeftOut]) -> Table:
    keep = np.ones(len(table), dtype=bool)
    keep[list(rows)] = False
    return replace(table.take(keep), left_out=(*table.left_out, *records))
