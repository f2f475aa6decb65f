"""Reads a journal back, whole or damaged, and says what it could not read."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import InputError
from .frames import RECORD, SAMPLES, Frame, Unreadable, decode_samples, read_frames
from .journal import FORMAT_VERSION
from .model import Cell, ChannelInfo, Event, RunInfo, Samples, StreamInfo

_MOST_NAMED = 20


class Replay:
    """The content of a journal. The records are read at once; the samples, which may not fit in memory, later."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._file = file
        self._unreadable: set[Unreadable] = set()
        self._orphan_rows = 0
        self.size = file.seek(0, 2)
        frames = {frame.number: frame for frame in self._frames(RECORD)}
        self._lost_records = max(frames, default=-1) + 1 - len(frames)
        records = [json.loads(frames[number].payload) for number in sorted(frames)]
        self.is_empty = not records
        self.ended = any(record["type"] == "end" for record in records)
        self._start_lost = bool(records) and records[0]["type"] != "start"
        if records and not self._start_lost:
            self.info = _started(path, records[0])
        else:
            self.info = _stand_in(path, next(iter(frames.values()), None), records)
        self.events: list[Event] = []
        self._rows: dict[int, dict[str, Cell]] = {}
        self._streams: dict[int, StreamInfo] = {}
        for record in records:
            self._apply(record)

    @property
    def readings(self) -> list[dict[str, Cell]]:
        """The last saved state of each reading."""
        return [self._rows[number] for number in sorted(self._rows)]

    def samples(self) -> Iterator[tuple[StreamInfo, Samples]]:
        """Every intact block, in the order written."""
        for frame in self._frames(SAMPLES):
            block = decode_samples(frame.payload)
            if frame.number in self._streams:
                yield self._streams[frame.number], block
            else:
                self._orphan_rows += len(block)

    @property
    def is_damaged(self) -> bool:
        """Whether more than an unfinished last write was unreadable. Final only after `samples` has been read."""
        return any(not part.torn for part in self._unreadable)

    def problems(self) -> list[str]:
        """What could not be read, in sentences. Complete only after `samples` has been read."""
        parts = sorted(self._unreadable, key=lambda part: part.start)
        problems = [
            f"Bytes {part.start} to {part.stop - 1} of the journal "
            + ("are an unfinished last write." if part.torn else "are damaged; any samples in them are lost.")
            for part in parts[:_MOST_NAMED]
        ]
        if len(parts) > _MOST_NAMED:
            problems.append(f"{len(parts) - _MOST_NAMED} more stretches of the journal are damaged.")
        if self._start_lost:
            problems.append("The start of the journal is lost, with the rig file; the file's date stands in for it.")
        if self._lost_records:
            problems.append(f"{self._lost_records} of the journal's records (readings or events) are lost.")
        if missing := sorted(set(range(1, max(self._rows, default=0))) - set(self._rows)):
            problems.append(f"These readings are lost: {', '.join(map(str, missing))}.")
        if self._orphan_rows:
            problems.append(f"{self._orphan_rows} rows of samples are left out, because their channels are unknown.")
        return problems

    def _frames(self, kind: int) -> Iterator[Frame]:
        for found in read_frames(self._file, kind):
            if isinstance(found, Frame):
                yield found
            else:
                self._unreadable.add(found)

    def _apply(self, record: dict[str, Any]) -> None:
        match record["type"]:
            case "reading":
                self._rows[record["row"]["reading"]] = record["row"]
            case "event":
                self.events.append(Event(**record["event"]))
            case "stream":
                channels = tuple(ChannelInfo(**channel) for channel in record["info"]["channels"])
                self._streams[record["stream"]] = StreamInfo(record["info"]["name"], channels)
            case "detail":
                self.info = self.info.with_details(**{record["name"]: record["value"]})


def _started(path: Path, start: dict[str, Any]) -> RunInfo:
    if start["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: this journal has format version {start['format_version']}, and this boltrig reads up to "
            f"{FORMAT_VERSION}. Recover it with a newer boltrig."
        )
    return RunInfo(**start["info"])


def _stand_in(path: Path, frame: Frame | None, records: list[dict[str, Any]]) -> RunInfo:
    """What is still known of a run whose first record is lost."""
    return RunInfo(
        simulated=any(record["simulated"] for record in records),
        run_id=frame.run_id.hex() if frame else "",
        started_utc=datetime.fromtimestamp(path.stat().st_mtime, UTC).isoformat(timespec="milliseconds"),
    )
