"""Copies of one run, as backups and sync clients leave them, some taken while it was still being recorded."""

from pathlib import Path
from typing import Any

from ..errors import InputError
from .frames import MAGIC
from .model import OK
from .run import Run

# Sealing adds these, so they are no part of the recording.
_SEALING_EVENTS = ("recovered", "unreadable")
_FINDINGS = ("joint", "bolt", "time_s", "torque_Nm", "axial_force_kN")


def journal_bytes(run: Run) -> int:
    """How long the journal was that the run was sealed from; 0 for a run that had none."""
    return int(run.info.details.get("journal", {}).get("bytes", 0))


def fuller_and_other(first: Run, second: Run) -> tuple[Run, Run]:
    """Two files of one run, the fuller first. Raises InputError unless it holds all that the other does."""
    fuller, other = sorted((first, second), key=_fullness, reverse=True)
    if not _holds_all_of(fuller, other):
        raise InputError(
            f"{first.path} and {second.path} are copies of one run, but they disagree. Check both with "
            "`boltrig verify`, and move the one that you do not trust out of the folder."
        )
    return fuller, other


def is_sealed(journal: Path, runs: list[Run]) -> bool:
    """Whether one of these runs holds all of this journal, which another program kept from being removed."""
    try:
        with journal.open("rb") as file:
            run_id = file.read(len(MAGIC) + 8)[len(MAGIC) :].hex()
        size = journal.stat().st_size
    except OSError:
        return False
    return any(run.info.run_id == run_id and journal_bytes(run) >= size and not _is_damaged(run) for run in runs)


def _is_damaged(run: Run) -> bool:
    return bool(run.info.details.get("journal", {}).get("damaged"))


def _fullness(run: Run) -> tuple[int, bool]:
    return journal_bytes(run), not _is_damaged(run)


def _holds_all_of(fuller: Run, other: Run) -> bool:
    if _fullness(fuller) == _fullness(other) and not _is_damaged(other):
        return (
            _meaning(fuller) == _meaning(other)
            and fuller.readings.equals(other.readings)
            and _events(fuller) == _events(other)
        )
    if not _events(other) <= _events(fuller):
        return False
    later_rows = {row["reading"]: row for row in fuller.readings.to_dict("records")}
    for row in other.readings.to_dict("records"):
        later = later_rows.get(row["reading"])
        if later is None:
            return False
        # A reading that was still open, or a bench test that was taken further, is rightly amended later.
        is_final = row["status"] == later["status"] == OK and "tightening" not in row
        if is_final and any(str(row[name]) != str(later.get(name)) for name in _FINDINGS if name in row):
            return False
    return True


def _meaning(run: Run) -> list[Any]:
    """One file keeps its run's ID however it is imported: with another bolt, unit or column for a quantity."""
    columns = run.info.details.get("source", {}).get("columns", ())
    units = [each["unit"] for each in columns if each["quantity"]]
    return [run.info.details.get("bolt"), units, [(each.info, each.rows) for each in run.streams.values()]]


def _events(run: Run) -> set[tuple[float, str, str]]:
    return {(event.time_s, event.kind, event.message) for event in run.events if event.kind not in _SEALING_EVENTS}
