"""The session keeps the recording going in one thread, whether or not any page is open.

Pages read its `view`, which is replaced a few times a second and never changed, and hand it their actions.
"""

import contextlib
import itertools
import queue
import time
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeVar

from ...daq.errors import InputError, StorageError
from ...daq.recording.channel import Signal
from ...daq.recording.detector import Listener
from ...daq.store.model import Event
from ...drivers.connection import Connection
from ...drivers.errors import InstrumentError
from ..recording.summary import TROUBLE, event_text, is_alarm
from ..view import Result
from ..view.wording import fill
from .job import Job, JobState, RunResult
from .signals import Curve, Readout

T = TypeVar("T")
REFRESH_S = 0.25
_KEPT_MESSAGES = 50


@dataclass(frozen=True)
class Message:
    """Something that the operator must see. It stays on every page until someone dismisses it."""

    number: int
    text: str
    alarm: bool


@dataclass(frozen=True)
class View:
    """All that a page shows. `failure` says why the recording has stopped, or could not start."""

    recording: bool
    simulated: bool
    failure: str
    instruments: Sequence[tuple[str, Literal["on", "lost", "off"]]]
    messages: Sequence[Message]
    readouts: Sequence[Readout]
    curves: Sequence[Curve]
    state: JobState


class Actions:
    """What pages have asked for, which waits for the one thread that may do it."""

    def __init__(self) -> None:
        self._waiting: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()

    def add(self, action: Callable[[], T]) -> "Future[T]":
        """Safe from any thread."""
        future: Future[T] = Future()
        self._waiting.put((action, future))
        return future

    def do_next(self, *, wait: bool) -> None:
        """Do the oldest, if there is one. With `wait`, one may yet come within a refresh."""
        try:
            action, future = self._waiting.get(wait, REFRESH_S)
        except queue.Empty:
            return
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(action())
            except Exception as error:  # The page that asked shows it, and the recording goes on.
                future.set_exception(error)

    def cancel(self) -> None:
        """Drop those that still wait."""
        while not self._waiting.empty():
            self._waiting.get()[1].cancel()


class Session(Listener):
    """Runs the work. Only `view` and `ask` are for other threads.

    `listeners` hear every run. `ended` is given each run's result once it is sealed, or the error that cut it short.
    """

    def __init__(
        self,
        job: Job,
        listeners: Sequence[Listener] = (),
        ended: Callable[[Result | Exception], object] = lambda _: None,
    ) -> None:
        self.job, self._listeners, self._ended = job, listeners, ended
        self.results: list[RunResult] = []
        self._actions = Actions()
        self._numbers = itertools.count(1)
        self._messages: list[Message] = []
        self._warned: set[str] = set()
        self.failure: Exception | None = None
        self.disk_failure: Exception | None = None
        self._recording = False
        self._polled_s = 0.0
        self._reviewed = False
        self._warn()
        self._publish()

    def end(self) -> None:
        """Seal the run, and drop the actions that still wait."""
        self.stop()
        self._actions.cancel()

    def turn(self) -> None:
        """Wait a moment, take what the instruments have sent, and do one action if any is waiting.

        Between runs, the work is reviewed once.
        """
        station = self.job.recorder.station
        # With nothing to poll, the time is better spent waiting for an action, which is then done at once.
        polls = self._recording and bool(station.connections)
        if polls:
            station.wait()
        if self._recording:
            self._polled_s = station.clock.now()
            try:
                self.job.step()
            except StorageError as error:
                self._fail(error)
            if self.job.finished:
                self.stop()
        self._actions.do_next(wait=not polls)
        if self._recording != self.view.recording or time.monotonic() - self._published_s >= REFRESH_S:
            self._publish()
        if not (self._recording or self._reviewed):
            self._reviewed = True
            self.job.review()
            self._publish()

    def ask(self, action: Callable[[], T]) -> "Future[T]":
        """Have the session's thread do something between two steps. The view shows it before the future ends."""
        return self._actions.add(partial(self._do, action))

    def start(self) -> None:
        """Connect the instruments and begin a run, unless one is going on."""
        if self._recording:
            return
        try:
            self.job.start([self, *self._listeners])
        except (InstrumentError, StorageError) as error:
            self._fail(error)
        else:
            self._recording, self.failure, self._polled_s = True, None, 0.0
            self._warn()
        self._publish()

    def stop(self) -> None:
        """Seal the run, if one is going on."""
        if not self._recording:
            return
        self._recording = self._reviewed = False
        try:
            self.results.append(self.job.seal())
        except OSError as error:
            self._fail(error)
        else:
            self._ended(self.results[-1])

    def need_recording(self) -> None:
        """Refuse an action on a run while there is none."""
        if not self._recording:
            raise InputError(fill("Nothing is being recorded. Press Start first."))

    def need_rest(self) -> None:
        """Refuse what would miss the readings of the open run."""
        if self._recording:
            raise InputError(fill("The run is still open. Press Stop first."))

    def dismiss(self, numbers: Collection[int]) -> None:
        """Drop the messages that the operator has seen."""
        self._messages = [each for each in self._messages if each.number not in numbers]

    def event(self, event: Event) -> None:
        if event.kind in TROUBLE:
            self._tell(event_text(event), alarm=is_alarm(event))

    def signal(self, signal: Signal) -> None:
        self.job.signals.add(signal)

    def _tell(self, text: str, *, alarm: bool = False) -> None:
        """A flood of warnings never pushes an alarm out."""
        alike = [each for each in self._messages if each.alarm == alarm]
        if len(alike) >= _KEPT_MESSAGES:
            self._messages.remove(alike[0])
        self._messages.append(Message(next(self._numbers), text, alarm))

    def _warn(self) -> None:
        for warning in self.job.warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                self._tell(warning)

    def _do(self, action: Callable[[], T]) -> T:
        try:
            return action()
        except StorageError as error:
            if self._recording:
                self._fail(error)
            raise
        finally:
            self._publish()

    def _fail(self, error: Exception) -> None:
        if self._recording:
            self._recording = False
            with contextlib.suppress(OSError):  # It frees the ports, and then meets the same failure.
                self.job.recorder.close()
        self.failure = error
        if isinstance(error, OSError):
            self.disk_failure = self.disk_failure or error
        self._ended(error)

    def _link_state(self, connection: Connection) -> Literal["on", "lost", "off"]:
        if not self._recording:
            return "off"
        return "on" if connection.connected else "lost"

    def _publish(self) -> None:
        job = self.job
        readouts, curves = job.signals.snapshot(self._polled_s)
        if not self._recording:
            readouts = [Readout(each.channel, each.unit, problem=fill("not connected")) for each in readouts]
        self._published_s = time.monotonic()
        self.view = View(
            recording=self._recording,
            simulated=job.simulated,
            failure=str(self.failure or ""),
            instruments=[(name, self._link_state(each)) for name, each in job.recorder.station.connections.items()],
            messages=tuple(self._messages),
            readouts=readouts,
            curves=curves,
            state=job.state(),
        )
