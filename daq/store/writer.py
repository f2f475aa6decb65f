"""Writes a run as it happens."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from .frames import encode_samples
from .journal import FORMAT_VERSION, SUFFIX, Journal
from .model import Cell, Event, RunInfo, Samples, StreamInfo
from .readings import blank_row, flagged, plain_row
from .recovery import seal_journal


class RunWriter:
    """A run in the making: a live journal in `folder`, which `seal` turns into an HDF5 file.

    As a context manager it seals on the way out, also after an exception, unless the disk has failed: then the
    journal stays for `recover`. Use it from one thread at a time. Every method raises StorageError on a disk fault.
    """

    def __init__(self, folder: Path, info: RunInfo) -> None:
        self.info = info
        self.readings: list[dict[str, Cell]] = []
        """The rows written so far. Reading n is at index n − 1."""
        self.file: Path | None = None
        """The sealed file, once there is one."""
        self._streams: dict[str, int] = {}
        self._journal = Journal(folder / (info.stem + SUFFIX), info.run_id)
        try:
            self._record("start", format_version=FORMAT_VERSION, info=asdict(info))
            self.sync()
        except BaseException:
            self.abandon()
            raise

    @property
    def journal(self) -> Path:
        """Where the journal is, until the run is sealed."""
        return self._journal.path

    @property
    def lost_journals(self) -> list[Path]:
        """Each place from which the journal was removed or renamed. It has gone on in a copy."""
        return self._journal.lost_paths

    def add_samples(self, blocks: Iterable[tuple[StreamInfo, Samples]]) -> None:
        """Append rows to streams. They are synced within a quarter of a second."""
        payloads = []
        for stream, samples in blocks:
            number = self._streams.get(stream.name)
            if number is None:
                number = self._streams[stream.name] = len(self._streams)
                self._record("stream", stream=number, info=asdict(stream))
            if len(samples.time_s):
                payloads.append((number, encode_samples(samples)))
        if payloads:
            self._journal.append_samples(payloads)

    def add_reading(
        self, values: Mapping[str, Any], faults: Mapping[str, str] | None = None, *, sync: bool = True
    ) -> dict[str, Cell]:
        """Save a reading and return its row, which has its number under `reading`.

        `faults` names what is wrong with each bad value, by column. With `sync=False` the reading is safe only
        after the next call of `sync`.
        """
        number = len(self.readings) + 1
        row = self._save(blank_row(number), values, faults, sync)
        self.readings.append(row)
        return row

    def amend_reading(
        self, number: int, values: Mapping[str, Any], faults: Mapping[str, str] | None = None, *, sync: bool = True
    ) -> dict[str, Cell]:
        """Add or replace values of a saved reading, such as a force that has now settled. Returns the whole row."""
        row = self.readings[number - 1] = self._save(self.readings[number - 1], values, faults, sync)
        return row

    def add_event(self, event: Event, *, sync: bool = False) -> None:
        """Note an event. It is synced within a quarter of a second, or at once with `sync`."""
        self._record("event", event=asdict(event))
        if sync:
            self.sync()

    def set_detail(self, name: str, value: Any) -> None:
        """Set one of the run's named JSON values."""
        self._record("detail", name=name, value=value)

    def sync(self) -> None:
        """Return once all that was written is on the disk."""
        self._journal.sync()

    def check(self) -> None:
        """Raise StorageError if a sync in the background has failed. Put the journal back if it was taken away."""
        self._journal.keep_in_place()
        self._journal.check()

    def seal(self) -> Path:
        """End the run: write the HDF5 file, remove the journal, and return the file's path."""
        if self.file is None:
            try:
                self._record("end")
                self.sync()
                self._journal.stop()
                self.file = seal_journal(self.journal, self._journal.file).sealed_file()
            finally:
                self.abandon()
        return self.file

    def abandon(self) -> None:
        """Let go of the journal without sealing it, as a kill would."""
        self._journal.stop()
        self._journal.file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if not self._journal.file.closed:
            self.seal()

    def _save(
        self, before: dict[str, Cell], values: Mapping[str, Any], faults: Mapping[str, str] | None, sync: bool
    ) -> dict[str, Cell]:
        row = flagged(before | plain_row(values), faults or {}) | {"reading": before["reading"]}
        self._record("reading", row=row)
        if sync:
            self.sync()
        return row

    def _record(self, kind: str, **content: Any) -> None:
        # Every record bears the mark, so that no loss of another can pass simulated data off as measured.
        record = {"type": kind, "simulated": self.info.simulated, **content}
        self._journal.append_record(json.dumps(record, separators=(",", ":")).encode("ascii"))
