"""The recorder: all that a station hears goes to the journal first, then to the detectors, then to the listeners."""

import math
import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from ...drivers.events import Notice, Trace, WrenchResult
from ..errors import InputError, StorageError
from ..phrases import phrase
from ..rig.scaling import Zero
from ..store.corrections import EXCLUSION, Correction
from ..store.model import OK, REPEAT_OF, Event, RunInfo
from ..store.readings import flagged, parse_flags, plain_row
from ..store.writer import RunWriter
from .detector import Detector, Listener, Result, Row
from .further import FurtherChannels
from .station import Batch, Station
from .streams import StreamKeeper
from .turns import Turns

INCOMPLETE = "incomplete"
"""The status of a reading that was held and never completed, because the recording was cut short."""


class Recorder:
    """Records a station into a folder. Entering connects and starts the journal; leaving seals the run.

    `derive` gives further columns, such as K, for each complete reading; it sees no flagged value. `details` are
    stored with the run. Only `stop` may be called from another thread than the one that steps.
    """

    def __init__(
        self,
        station: Station,
        folder: Path,
        detectors: Sequence[Detector] = (),
        *,
        listeners: Sequence[Listener] = (),
        derive: Callable[[Row], Mapping[str, Any]] | None = None,
        kind: str = "record",
        details: Mapping[str, Any] | None = None,
    ) -> None:
        self.station, self.rig, self.channels, self.clock = station, station.rig, station.channels, station.clock
        self.detectors, self.listeners, self.derive = list(detectors), list(listeners), derive
        self.readings: list[Row] = []
        """The complete readings, in the order of their completion."""
        self.file: Path | None = None
        """The sealed run, once there is one."""
        self.turns = Turns(self.rig)
        self.further = FurtherChannels(self.rig)
        self._announced: Row = {}
        self._lost_journals = 0
        self._folder, self._kind, self._details = folder, kind, dict(details or {})
        self._untold: deque[Row | Event] = deque()
        self._retaken: set[int] = set()
        self._stopping = threading.Event()
        self._stepping = self._closed = False

    def open(self) -> None:
        """Connect and start the journal. If an instrument cannot be reached, no file is made."""
        self.station.open()
        try:
            self.writer = RunWriter(self._folder, self._info())
        except BaseException:
            self.station.close()
            raise
        # Real instruments can take seconds to connect, which must not come off the duration.
        self._began_s = 0.0 if self.rig.in_memory else self.clock.now()
        self._streams = StreamKeeper(self.writer, self.channels, self.note)
        try:
            simulated = self.station.simulated
            message = phrase("Recording to {file}.", file=self.writer.journal.name)
            if simulated:
                message = phrase("Recording SIMULATED data to {file}.", file=self.writer.journal.name)
            self.note("started", message, simulated=simulated)
            for channel, message in self.station.calibration_warnings():
                self.note("calibration", message, channel)
            for detector in self.detectors:
                detector.start(self)
        except BaseException:
            self.station.close()
            self.writer.seal()
            raise

    def step(self) -> None:
        """Take what has arrived, without waiting. Raises StorageError as soon as the disk has failed."""
        self.writer.check()
        self.take(self.station.poll())

    @property
    def next_number(self) -> int:
        """The number that the next reading will get."""
        return len(self.writer.readings) + 1

    def run(self, count: int | None = None, duration_s: float | None = None) -> None:
        """Step and wait in turn, until there are `count` readings, `duration_s` has been recorded, or `stop`."""
        end_s = math.inf if duration_s is None else self._began_s + duration_s
        while True:
            self.step()
            counted = count is not None and len(self.readings) >= count
            if self.stopping or self.clock.now() >= end_s or (counted and not any(d.pending for d in self.detectors)):
                return
            self.station.wait(end_s - self.clock.now())

    def stop(self) -> None:
        """Make `run` return. Safe in a signal handler and from any thread."""
        self._stopping.set()

    @property
    def stopping(self) -> bool:
        """Whether `stop` has been called."""
        return self._stopping.is_set()

    def close(self) -> Path:
        """Stop the instruments, keep their last data, and seal the run. After a disk fault the journal stays."""
        if not self._closed:
            self._closed = True
            try:
                self.take(self.station.close(), last=True)
            finally:
                self.file = self.writer.seal()
        if self.file is None:
            raise StorageError(
                f"{self.writer.journal} is not sealed. Run: boltrig recover {self.writer.journal.parent}"
            )
        return self.file

    def __enter__(self) -> Self:
        self.open()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.close()

    def take(self, batch: Batch, *, last: bool = False) -> None:
        """Record one batch of the station."""
        self._stepping = True
        try:
            self._streams.keep(batch.signals)
            for signal in batch.signals:
                self.further.add(signal)
            results = [result for name, report in batch.reports if (result := self._keep(name, report))]
            self._detect(batch, results, last)
            self._note_a_lost_journal()
        finally:
            self._stepping = False
        if results:
            self.writer.sync()
        for result in results:
            self.station.connections[result.instrument].acknowledge(result.sent)
        self._tell()
        for listener in self.listeners:
            for signal in batch.signals:
                listener.signal(signal)
        self._announce_next_bolt()

    def save(self, values: Mapping[str, Any], faults: Mapping[str, str] | None = None) -> Row:
        """Save a complete reading, and return its row once it is synced.

        `faults` names what is wrong with each bad value, by column. The first becomes the status, unless one is given.
        """
        return self._completed(self.writer.add_reading(self._finished(self._labels() | dict(values), faults)))

    def hold(self, values: Mapping[str, Any], faults: Mapping[str, str] | None = None) -> int:
        """Save what is known of a reading so far, and return its number. It is `incomplete` until `complete`."""
        self.writer.add_reading(self._labels() | dict(values) | {"status": INCOMPLETE}, faults, sync=not self._stepping)
        return len(self.writer.readings)

    def complete(self, number: int, values: Mapping[str, Any], faults: Mapping[str, str] | None = None) -> Row:
        """Add the rest to a reading that was held, and return its row once it is synced."""
        held = {name: value for name, value in self.writer.readings[number - 1].items() if name != "status"}
        return self._completed(self.writer.amend_reading(number, self._finished(held | dict(values), faults)))

    def amend(self, number: int, values: Mapping[str, Any], faults: Mapping[str, str] | None = None) -> Row:
        """Add later findings to a complete reading, and return its row once it is synced. Listeners are not told."""
        row = self.writer.amend_reading(number, values, faults)
        index = next(
            index for index in reversed(range(len(self.readings))) if self.readings[index]["reading"] == number
        )
        self.readings[index] = row
        return row

    def note(self, kind: str, message: str, source: str = "", time_s: float | None = None, **data: Any) -> None:
        """Record an event. `data` must be fit for JSON."""
        event = Event(float(self.clock.now() if time_s is None else time_s), kind, message, source, data)
        self.writer.add_event(event)
        self._untold.append(event)
        if not self._stepping:
            self.writer.sync()
            self._tell()

    def exclude(self, reading: int, reason: str, run_id: str | None = None) -> None:
        """Leave a reading of this run, or of an earlier one, out of every later fit. The reading itself stays."""
        self.correct(Correction(EXCLUSION, run_id or self.writer.info.run_id, reading, reason))

    def correct(self, correction: Correction) -> None:
        """Save a later record about a reading."""
        self.note(correction.kind, correction.reason, **correction.data())

    def retake(self, reason: str) -> None:
        """Exclude the latest reading, and give its place in the rig's numbering to the next."""
        latest = len(self.writer.readings)
        if not latest or latest in self._retaken:
            raise InputError("There is no reading to retake. Tighten a bolt first.")
        if self.writer.readings[-1]["status"] == INCOMPLETE:
            raise InputError(f"Reading {latest} is still settling. Wait until it is shown.")
        self.exclude(latest, reason)
        self._retaken.add(latest)
        if self.writer.readings[-1].get(REPEAT_OF) is None:  # A repeat took no place.
            self.turns.take_back(latest)

    def zero(self, channel: str, zero: Zero | None = None, time_s: float | None = None) -> Zero:
        """Set a channel's zero: to `zero`, or else to its mean of the last second. Raises InputError if it has none."""
        live = self.channels[channel]
        zero = zero or live.level()
        if zero is None:
            raise InputError(f'Channel "{channel}" has no good signal to take a zero from. Check its sensor and cable.')
        live.zero, unit = zero, live.raw_unit
        self.note("zero", f"Zeroed at {zero.raw:.6g} {unit}".strip() + ".", channel, time_s, unit=unit, **asdict(zero))
        return zero

    def _announce_next_bolt(self) -> None:
        labels = self.turns.upcoming()
        if labels.get("bolt") and labels != self._announced:
            self._announced = labels
            for connection in self.station.connections.values():
                connection.announce(str(labels["joint"]), int(str(labels["bolt"])))

    def _note_a_lost_journal(self) -> None:
        for lost in self.writer.lost_journals[self._lost_journals :]:
            message = phrase(
                'The folder "{folder}" was removed or renamed, or the journal in it. Nothing of this run is '
                "lost: it goes on in a copy, {copy}. Put the earlier runs back beside it.",
                folder=str(lost.parent),
                copy=str(self.writer.journal),
            )
            self.note("alarm", message, cause="folder")
            self._lost_journals += 1

    def _info(self) -> RunInfo:
        return RunInfo(
            kind=self._kind,
            simulated=self.station.simulated,
            labels=self.rig.labels,
            details={"instruments": self.station.identities(), "rig_file": self.rig.path.name, **self._details},
            attachments=self.rig.attachments(),
            started_utc=self.station.started_utc.isoformat(timespec="milliseconds"),
        )

    def _keep(self, source: str, report: WrenchResult | Trace | Notice) -> Result | None:
        if isinstance(report, Notice):
            data: dict[str, Any] = {}
            if report.kind == "gap":
                data = {"since_s": report.since_s, "filled": report.filled, "lost": report.lost}
            elif report.kind == "garbled" and self.rig.instruments[source].is_worked_by_hand:
                data = {"may_be_a_result": True}
            self.note(report.kind, report.message, source, report.time_s, **data)
            self.turns.hear_notice(source, report)
        elif isinstance(report, Trace):
            self._streams.keep_trace(source, report)
        else:
            sent = plain_row({key: each for key, each in vars(report).items() if key not in ("time_s", "details")})
            operation, details = sent.pop("kind"), plain_row(report.details)
            message = f"{operation}: {report.torque:g} {report.unit}"
            self.note("result", message, source, report.time_s, operation=operation, details=details, **sent)
            result = Result(source, report, self.rig.torque_range_Nm(source))
            self.turns.hear_result(result)
            self.turns.check_for_gaps(result.time_s)
            return result
        return None

    def _detect(self, batch: Batch, results: list[Result], last: bool) -> None:
        for detector in self.detectors:
            for result in results:
                detector.result(result)
            for signal in batch.signals:
                detector.signal(signal)
            detector.tick(batch.now_s)
            if last:
                detector.finish()

    def _labels(self) -> dict[str, Any]:
        """What the rig file says of the next reading."""
        labels: dict[str, Any] = {key: self.rig.labels[key] for key in ("joint", "lot") if key in self.rig.labels}
        if not self.turns.was_asked(self.next_number):
            labels |= self.turns.next_bolt(self.next_number, self.clock.now())
        return labels | {"time_s": self.clock.now()}

    def _finished(self, values: Mapping[str, Any], faults: Mapping[str, str] | None) -> Row:
        row = flagged(plain_row(values), faults or {})
        row.setdefault("status", next(iter(parse_flags(str(row["flags"])).values()), OK))
        return row | plain_row(self.derive(row)) if self.derive else row

    def _completed(self, row: Row) -> Row:
        self.readings.append(row)
        self._untold.append(row)
        if not self._stepping:
            self._tell()
        return row

    def _tell(self) -> None:
        while self._untold:
            news = self._untold.popleft()
            for listener in self.listeners:
                if isinstance(news, Event):
                    listener.event(news)
                else:
                    listener.reading(news)
