"""What a crew's own words say of a bolt: that it is missing, loose or was skipped."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...daq.doubts import Doubt
from ...daq.store.model import OK
from ...daq.tables.column import EMPTY, GOOD, NO_VALUE, Column
from ...daq.tables.marks import LEFT_OUT
from ...daq.tables.names import fold
from ...daq.tables.remarks import speaks_of_a_fault
from ...daq.tables.table import Table
from ..view.wording import fill

MISSING, LOOSE, SKIPPED = "missing", "loose", "skipped"

AT_MOST = "at most"
"""The column that marks each force which is only an upper limit."""

_WORDS = {
    MISSING: "missing, marked missing, bolt missing, missing bolt, absent, broken, fehlt, gebrochen, "
    "欠損, 欠落, 脱落, 折損, 破断",
    LOOSE: "loose, marked loose, bolt loose, loose bolt, ineffective, lose, locker, 緩み, ゆるみ",
    SKIPPED: "skipped, skip, excluded, not measured, nicht gemessen, 未測定, 除外",
    OK: "ok, good, fine, low, high, measured, gut, io, 良, 合格, at most, at least",
}
_STATUSES = {fold(word): status for status, words in _WORDS.items() for word in words.split(",")}


def status_of(text: str) -> str:
    """The status that a crew's word stands for. An empty cell is `ok`, and an unknown word stays as it is."""
    return _STATUSES.get(fold(text), text) if text else OK


def with_statuses(table: Table, force: Column) -> Table:
    """The table with one of those words, `ok` or a fault in each row's status, and no force for a bolt that has none.

    A row with no force may have its word in the force's own cell, or in any other, such as a note.
    """
    table, force = _with_limits_as_forces(table, force)
    column = table.with_role("status")
    written = column.labels() if column else [""] * len(table)
    meanings = {text: status_of(text) for text in set(written)}
    status = np.array([meanings[text] for text in written], dtype=object)

    unknown = ~np.isin(status, list(_WORDS))
    from_run = np.array([origin.format == "run" for origin in table.origins])[table.origin_index]
    ignored = sorted(set(status[unknown & force.valid & ~from_run]))
    if ignored:
        words = ", ".join(f'"{word}"' for word in ignored[:5])
        sentence = fill(
            "{table}: the status {words} is not known, and may speak against the force beside it.",
            table=table.name,
            words=words,
        )
        cure = fill('Write "ok", "missing", "loose" or "skipped".')
        table = table.doubted(Doubt("unknown_status", sentence, cure))
    status[unknown & force.valid] = OK

    # A walk's own columns say how it judged a torque and why a bolt was taken again, not what a crew saw.
    walks = ("state", "reason") if table.named("force_source") or table.named("retake_of") else ()
    texts = [each for each in table.columns if each.kind == "text" and each.name not in walks]
    for row in np.flatnonzero((status == OK) & ~force.valid).tolist():
        if force.flags[row] in (EMPTY, NO_VALUE):
            said = {_STATUSES.get(fold(each.raw[row])) for each in texts}
            status[row] = next((word for word in (MISSING, LOOSE, SKIPPED) if word in said), OK)
        else:
            status[row] = status_of(force.fault_names[force.flags[row]])

    remarks = [each for each in texts if each.role in (None, "note") and each.name != LEFT_OUT]
    table = table.doubted(*_noted_faults(table, remarks, (status == OK) & ~from_run))

    own = table.named(force.name)
    if own:
        flags = np.where(np.isin(status, (MISSING, SKIPPED)), EMPTY, own.flags).astype(np.uint8)
        table = table.with_column(replace(own, quantity="axial_force", flags=flags))
    return table.with_column(Column.of_labels(column.name if column else "status", status, "status"))


def _noted_faults(table: Table, remarks: list[Column], counts_as_sound: NDArray[np.bool_]) -> list[Doubt]:
    """A remark such as "head sheared off" or "NG" is no status, and must not be passed over."""
    for column in remarks:
        worrying = [text for text in set(column.labels()) if speaks_of_a_fault(text)]
        rows = np.flatnonzero(counts_as_sound & np.isin(column.labels(), worrying))
        if len(rows):
            sentence = fill(
                'Remarks that speak against a bolt which counts as sound: {count}, the first at {place} ("{text}").',
                count=len(rows),
                place=table.place(int(rows[0])),
                text=column.raw[rows[0]],
            )
            cure = fill('Write "missing" or "loose" in a column "status", or waive this if the bolts are sound.')
            return [Doubt("noted_fault", sentence, cure)]
    return []


def _with_limits_as_forces(table: Table, force: Column) -> tuple[Table, Column]:
    """A cell such as "<50" is the loosest bolt's reading: it counts, and displaces an earlier one."""
    limited, own = force.at_most | force.at_least, table.named(force.name)
    if own is None or not limited.any():
        return table, force
    flags = np.where(limited, GOOD, force.flags).astype(np.uint8)
    marks = Column.of_labels(AT_MOST, np.where(force.at_most, AT_MOST, ""))
    return table.with_column(replace(own, flags=flags)).with_column(marks), replace(force, flags=flags)
