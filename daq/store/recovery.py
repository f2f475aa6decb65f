"""Sealing and recovery, which are one step: journal in, HDF5 file out. It can be cut short and run again."""

import io
import itertools
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..errors import InputError, StorageError
from ..files import patiently, remove_partials
from .hdf5 import RunFile, run_file
from .journal import SUFFIX
from .lock import try_lock
from .model import Event
from .replay import Replay
from .run import Run


@dataclass(frozen=True)
class Recovery:
    """What became of one journal."""

    journal: Path
    state: Literal["sealed", "live", "empty", "unreadable"]
    """`live`: a recorder is writing it. `empty`: it held nothing, and is removed. `unreadable`: it is left as it is."""
    file: Path | None = None
    readings: int = 0
    problems: tuple[str, ...] = ()
    """What could not be read."""

    def sealed_file(self) -> Path:
        """The run file, or StorageError if there is none."""
        if self.file is None:
            raise StorageError(f"{self.journal}: the journal cannot be read back. Check the disk.")
        return self.file


def recover_journals(folder: Path) -> list[Recovery]:
    """Seal every journal that was left behind in a folder or below it. Live journals are left alone."""
    if not folder.exists():
        raise InputError(f"{folder}: there is no such folder. Give the folder that you recorded into.")
    if not folder.is_dir() and SUFFIX not in folder.suffixes:
        raise InputError(f"{folder} is not a journal. Give the folder that you recorded into.")
    journals = sorted(folder.rglob(f"*{SUFFIX}")) if folder.is_dir() else [folder]
    return [found for path in journals if not path.is_dir() and (found := _recover(path))]


def _recover(path: Path) -> Recovery | None:
    try:
        with io.FileIO(path, "r+") as file:
            if not try_lock(file.fileno()):
                return Recovery(path, "live")
            return seal_journal(path, file)
    except FileNotFoundError:  # Its recorder has just sealed it.
        return None
    except InputError as error:
        return Recovery(path, "unreadable", problems=(str(error),))
    except StorageError:
        raise
    except OSError as error:
        raise StorageError(
            f"{path}: {error.strerror}. Copy the journal to a sound disk, and recover it there."
        ) from error


def seal_journal(path: Path, locked: io.FileIO) -> Recovery:
    """Turn the journal into a run file and remove it. A damaged journal is kept, under another suffix."""
    with path.open("rb") as file:
        replay = Replay(path, file)
        if replay.is_empty and replay.is_damaged:
            return Recovery(path, "unreadable", problems=(f"{path}: no part of it reads as a boltrig journal.",))
        if replay.is_empty:
            outcome, damaged = Recovery(path, "empty", problems=tuple(replay.problems())), False
        else:
            run = _sealed(path, replay)
            notes = run.info.details["journal"]
            outcome = Recovery(path, "sealed", run.path, len(replay.readings), tuple(notes["problems"]))
            damaged = notes["damaged"]
    _retire(path, locked, keep=damaged)
    return outcome


def _sealed(path: Path, replay: Replay) -> Run:
    """The run file of this journal. One that exists is never replaced, and is taken if it holds as much."""
    target = next(name for name in _names(path) if not name.exists() or _holds(name, replay))
    remove_partials(target)
    if not target.exists():
        cure = f'The journal is safe. Make room, or close what holds it, then run: boltrig recover "{path.parent}"'
        with run_file(target, cure) as file:
            _write(file, replay)
    return Run(target)


def _names(path: Path) -> Iterator[Path]:
    yield path.with_suffix(".h5")
    yield from (path.with_name(f"{path.stem}-{copy}.h5") for copy in itertools.count(2))


def _holds(path: Path, replay: Replay) -> bool:
    try:
        info = Run(path).info
    except InputError:
        return False
    notes = info.details.get("journal", {})
    if info.run_id != replay.info.run_id or notes.get("bytes", 0) < replay.size:
        return False
    if notes["damaged"]:  # A sound copy of that journal holds more.
        deque(replay.samples(), maxlen=0)
    return not notes["damaged"] or replay.is_damaged


def _write(file: RunFile, replay: Replay) -> None:
    last_s = max((event.time_s for event in replay.events), default=0.0)
    for stream, samples in replay.samples():
        file.add_samples(stream, samples)
        if len(samples):
            last_s = max(last_s, samples.time_s[-1])
    problems = replay.problems()
    events = replay.events + [Event(float(last_s), "unreadable", problem) for problem in problems]
    if not replay.ended:
        events.append(Event(float(last_s), "recovered", "The recording was cut short, and was sealed later."))
    notes = {"bytes": replay.size, "ended": replay.ended, "damaged": replay.is_damaged, "problems": problems}
    file.finish(replay.info.with_details(journal=notes), replay.readings, events)


def _retire(path: Path, locked: io.FileIO, *, keep: bool) -> None:
    def retire() -> None:
        if keep:
            path.replace(path.with_name(path.name + ".damaged"))
        else:
            path.unlink()

    try:
        retire()
    except PermissionError:  # Windows moves no open file. If another program has it open, the next recovery will.
        locked.close()
        with suppress(PermissionError, FileNotFoundError):
            patiently(retire)
