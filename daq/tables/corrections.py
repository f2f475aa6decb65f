"""Applies the later records of runs to their readings, and says which readings are still in doubt."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..doubts import Doubt
from ..phrases import phrase, plural, template
from ..store.corrections import CORRECTION_RUN, EXCLUSION, KINDS, MOVE, Correction
from ..store.model import ABORTED, AFTER_GAP, AFTER_REHIT, MARK, OK, REPEAT, REPEAT_OF
from ..store.run import Run
from ..wording import first_few
from .column import Column
from .meaning.quantities import role_of
from .repeats import with_left_out
from .table import Table

_Key = tuple[str, int]
"""A run's ID and a reading's number."""
_MARKS = {
    REPEAT: (
        template(
            "These may be a second click or a re-hit, and do not count: {readings}. "
            "If one is of the next bolt, the readings after it are one bolt behind."
        ),
        phrase("Exclude, confirm or shift each with `boltrig correct`."),
    ),
    AFTER_GAP: (
        template("A bolt may have been done unseen before these, so they may be of others: {readings}."),
        phrase("Confirm or shift them with `boltrig correct`."),
    ),
    AFTER_REHIT: (
        template("A re-hit may have been taken for the next bolt, so these may be of earlier bolts: {readings}."),
        phrase("Confirm them, or shift them back from the re-hit on, with `boltrig correct`."),
    ),
}


def with_corrections(table: Table, runs: Sequence[Run]) -> Table:
    """The table with moved readings on their new bolts, and those that do not count marked in `left_out`."""
    table = _without_exported_copies(table)
    rows = _rows_of_readings(table)
    records: dict[str, list[tuple[int, Correction]]] = {kind: [] for kind in KINDS}
    settled: dict[int, Correction] = {}  # The readings whose bolt the operator has vouched for.
    for correction in corrections_in(runs):
        if (row := rows.get((correction.run_id, correction.reading))) is None:
            continue
        records[correction.kind].append((row, correction))
        if correction.kind != EXCLUSION and not correction.keeps_mark:
            settled[row] = correction
        table = _with_faults_of(table, row, correction)
    table = _relabelled(table, records[MOVE])
    written = _texts(table, MARK)
    marks = {row: written[row] for row in rows.values() if written[row] in _MARKS}
    if marks.keys() & settled.keys():
        table = _with_cells(table, MARK, dict.fromkeys(settled, ""))
    marks = {row: mark for row, mark in marks.items() if row not in settled}

    struck = {row: f"{ABORTED}: the tool broke off" for row, status in _statuses(table, rows) if status == ABORTED}
    struck |= _replaced(table, rows, settled)
    struck |= {row: f"excluded: {each.reason}" for row, each in records[EXCLUSION]}
    marks = {row: mark for row, mark in marks.items() if row not in struck}
    struck |= {row: "marked: it may repeat the reading before it" for row, mark in marks.items() if mark == REPEAT}

    surveyed = [row for row in rows.values() if _run_kind(table, row) == "survey" and row not in struck]
    doubts = [
        *_mark_doubts(table, marks),
        *_unplaced_doubts(table, surveyed),
        *_shared_bolt_doubts(table, surveyed, dict(records[MOVE])),
    ]
    return with_left_out(table, struck).doubted(*doubts)


def corrections_in(runs: Sequence[Run]) -> list[Correction]:
    """The later records of these runs, oldest first. Those about a run hold for its rescaled copy too."""
    copies = {old["run_id"]: run.info.run_id for run in runs for old in run.info.details.get("rescaled", ())}
    found = []
    # A correction is later than what it corrects, even where the two computers' clocks disagree.
    for run in sorted(runs, key=lambda run: (run.info.kind == CORRECTION_RUN, run.info.started_utc)):
        for event in run.events_of(*KINDS):
            correction = Correction.of(event, run.info.run_id)
            found.append(correction)
            if correction.kind != EXCLUSION and correction.run_id in copies:
                found.append(replace(correction, run_id=copies[correction.run_id]))
    return found


def _rows_of_readings(table: Table) -> dict[_Key, int]:
    ids = [table.origins[index].run_id for index in table.origin_index.tolist()]
    numbers = table.row_numbers.tolist()
    return {(run_id, numbers[row]): row for row, run_id in enumerate(ids) if run_id}


def _run_kind(table: Table, row: int) -> str | None:
    return table.origins[int(table.origin_index[row])].run_kind


def _texts(table: Table, name: str) -> list[str]:
    column = table.named(name)
    return column.labels() if column else [""] * len(table)


def _bolts(table: Table) -> list[tuple[str, str]]:
    return list(zip(_texts(table, "joint"), _texts(table, "bolt"), strict=True))


def _statuses(table: Table, rows: Mapping[_Key, int]) -> list[tuple[int, str]]:
    statuses = _texts(table, "status")
    return [(row, statuses[row]) for row in rows.values()]


def _with_cells(table: Table, name: str, cells: Mapping[int, str]) -> Table:
    labels = _texts(table, name)
    for row, text in cells.items():
        labels[row] = text
    return table.with_column(Column.of_labels(name, labels, role_of(name)))


def _with_faults_of(table: Table, row: int, move: Correction) -> Table:
    """What one move has spoilt stays spoilt after the next."""
    for name, fault in move.faults.items():
        if (column := table.named(name)) is not None and column.valid[row]:
            table = table.with_column(column.with_faults({row: (fault, column.raw[row])}))
    return table


def _relabelled(table: Table, moves: Sequence[tuple[int, Correction]]) -> Table:
    if not moves:
        return table
    for name in dict.fromkeys(name for _, move in moves for name in move.labels):
        cells = {row: move.labels[name] for row, move in moves if name in move.labels}
        if table.named(name) or any(cells.values()):
            table = _with_cells(table, name, cells)
    reasons = first_few(list(dict.fromkeys(move.reason for _, move in moves)), 3)
    wording = template("The bolt of {readings} was corrected afterwards: {reasons}.")
    return table.warned(phrase(wording, readings=_readings(len(dict(moves))), reasons=reasons))


def _replaced(table: Table, rows: Mapping[_Key, int], settled: Mapping[int, Correction]) -> dict[int, str]:
    """The rows that a retake or a confirmed repeat replaces. One that was moved apart from it no longer does."""
    bolts, statuses, reasons = _bolts(table), _texts(table, "status"), _texts(table, "reason")
    retaken_runs = _texts(table, "retake_of_run")
    retakes, repeats = table.named("retake_of"), table.named(REPEAT_OF)
    replaced: dict[int, str] = {}
    for (run_id, _), row in rows.items():
        if _run_kind(table, row) == "import":
            continue
        if retakes is not None and retakes.kind == "number" and retakes.valid[row]:
            earlier = rows.get((retaken_runs[row] or run_id, int(retakes.raw[row])))
            reason = reasons[row] or "no reason given"
        elif repeats is not None and repeats.valid[row] and row in settled and statuses[row] == OK:
            earlier, reason = rows.get((run_id, int(repeats.raw[row]))), settled[row].reason
        else:
            continue
        if earlier is None:
            continue
        moved_apart = (row in settled or earlier in settled) and bolts[earlier] != bolts[row]
        if not moved_apart:
            replaced.setdefault(earlier, f"retaken: {reason}")
    return replaced


def _readings(count: int) -> str:
    return phrase(plural(count, "{count} reading", "{count} readings"), count=count)


def _named(table: Table, rows: Sequence[int]) -> str:
    bolts = _bolts(table)
    names = []
    for row in rows:
        name, (joint, bolt) = table.place(row), bolts[row]
        origin = table.origins[table.origin_index[row]]
        if origin.format == "run" and not origin.part:  # A comma would read as the end of an item.
            name = phrase("{source} reading {number}", source=origin.name, number=table.row_numbers[row])
        if bolt:
            name = phrase("{place} ({joint} bolt {bolt})", place=name, joint=joint, bolt=bolt)
        names.append(name)
    return first_few(names, 4)


def _mark_doubts(table: Table, marks: Mapping[int, str]) -> list[Doubt]:
    doubts = []
    for mark, (sentence, cure) in _MARKS.items():
        if rows := [row for row in marks if marks[row] == mark]:
            doubts.append(Doubt("marked_reading", phrase(sentence, readings=_named(table, rows)), cure))
    return doubts


def _unplaced_doubts(table: Table, surveyed: Sequence[int]) -> list[Doubt]:
    joints = _texts(table, "joint")
    unplaced = [row for row in surveyed if not joints[row]]
    if not unplaced:
        return []
    sentence = phrase(
        "These belong to no bolt, so the readings before them may be on wrong ones: {readings}.",
        readings=_named(table, unplaced),
    )
    return [Doubt("unplaced_reading", sentence, phrase("Move, shift or exclude them with `boltrig correct`."))]


def _shared_bolt_doubts(table: Table, surveyed: Sequence[int], moves: Mapping[int, Correction]) -> list[Doubt]:
    """Of two readings of a bolt the later counts, so a move could hide a loose bolt behind a fine one."""
    if not moves:
        return []
    bolts, statuses, forces = _bolts(table), _texts(table, "status"), _texts(table, "axial_force_kN")
    telling = [row for row in surveyed if forces[row] or statuses[row] in (OK, "missing")]
    counts = Counter(bolts[row] for row in telling)
    crowded = {bolts[row] for row in telling if row in moves and counts[bolts[row]] > 1}
    if not crowded:
        return []
    sentence = phrase(
        "Since a move, these share a bolt: {readings}.",
        readings=_named(table, [row for row in telling if bolts[row] in crowded]),
    )
    return [Doubt("shared_bolt", sentence, phrase("Move or exclude all but one on each bolt with `boltrig correct`."))]


def _without_exported_copies(table: Table) -> Table:
    """A row of a table is a run's own export if its reading's number, its time and all its values are the run's."""
    numbers = table.named("reading")
    from_run = np.array([origin.format == "run" for origin in table.origins])[table.origin_index]
    if numbers is None or numbers.kind != "number" or from_run.all():
        return table
    columns = [numbers, *(each for each in table.columns if each.quantity and each.kind == "number")]
    # A spreadsheet keeps 15 digits.
    keys = list(zip(*([f"{value:.12g}" for value in each.values.tolist()] for each in columns), strict=True))
    own = {key for key, is_own in zip(keys, from_run, strict=True) if is_own}
    copied = np.array([key in own for key in keys], bool) & ~from_run
    if not copied.any():
        return table
    names = first_few([table.origins[index].name for index in np.unique(table.origin_index[copied]).tolist()])
    remark = phrase(
        "{names} repeats {readings} of the runs. Each counts once.", names=names, readings=_readings(int(copied.sum()))
    )
    return table.take(~copied).warned(remark)
