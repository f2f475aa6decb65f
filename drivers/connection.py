"""Keeps instruments connected: retries with back-off, reports gaps, and lets none of them hold up another."""

import contextlib
import re
import threading
import time
from collections import deque
from collections.abc import Coroutine, Iterable

import numpy as np

from .clock import Clock, VirtualClock
from .errors import InstrumentError, LinkError, NotStarted, ProtocolError, Reopen, is_text, likely_cause
from .event_queue import MOST_SAMPLES
from .events import Event, Notice, WrenchResult
from .links.address import kind_of, named_file, open_link
from .links.base import Link
from .links.growing_file import FileLink
from .links.keyboard import KeyboardLink
from .port import Port
from .registry import Instrument
from .simulation.memory_link import MemoryLink
from .simulation.replay import Replay, ReplayLink
from .simulation.simulator import SIMULATED
from .simulation.wire import Wire
from .transcripts import Capture, read_transcript

FIRST_RETRY_S = 0.25
LONGEST_RETRY_S = 5.0
# An instrument that has not said goodbye by then is left to its thread.
_CLOSING_S = 2.0
# After so many bad replies in a row, the link is opened anew.
_BAD_REPLIES = 3
# A board that has printed nothing for this long has finished its banner.
_BANNER_PAUSE_S = 1.0


class Connection:
    """One instrument, from `open` to `close`. No method but `close` ever waits for it.

    A real link is served by a thread of its own. A simulator, given as `wire`, runs inside `poll` up to the time on
    `clock`, so what it sends does not depend on how often it is polled. So does a replay.
    """

    def __init__(self, instrument: Instrument, clock: Clock, wire: Wire | None = None) -> None:
        self._kind = kind_of(instrument.settings.address)
        if wire is None and self._kind == "replay":
            steps = read_transcript(named_file(instrument.settings.address, instrument.folder), instrument.name)
            wire = Wire(Replay(instrument.settings, steps, self._end_replay), [], np.random.default_rng(0))
        if wire is None and (instrument.in_memory or isinstance(clock, VirtualClock)):
            raise ValueError(f'"{instrument.name}" needs either a simulator, or a real address and a real clock')
        self.instrument = instrument
        #: Whether the instrument is answering now.
        self.connected = False
        #: Why the link last failed, as a full message; None before any failure and after a reconnect.
        self.problem: str | None = None
        #: Whether a replay has been played to its end.
        self.finished = False
        self._clock = clock
        self._wire = wire
        self._own_clock = VirtualClock(clock.now())
        self._port = Port(self._own_clock if wire else clock)
        self._driver = instrument.driver_type(instrument.settings, instrument.channels, self._port)
        if wire is None and not instrument.gives_readings:  # A simulator runs only while it is polled.
            self._driver.events.most_samples = MOST_SAMPLES
        self._port.on_pause = self._driver.report_pause
        self._announced: deque[tuple[str, int]] = deque(maxlen=1)
        self._saved: deque[WrenchResult] = deque()
        self._last_heard_s: float | None = None
        self._has_connected = self._port_opened = False
        self._causes: set[str] = set()
        #: A link that must not forget what it holds when it is opened anew.
        self._lasting_link: Link | None = KeyboardLink(clock) if instrument.types else None
        self._first_problem: str | None = None
        self._start_failed = False
        self._task: Coroutine[None, None, None] | None = None
        self._thread: threading.Thread | None = None

    @property
    def identity(self) -> str:
        """What the instrument says that it is; empty where its protocol has no way to ask."""
        return self._driver.identity

    @property
    def simulated(self) -> bool:
        """Whether the data come from a simulator, in memory or served on a port."""
        return self._wire is not None or self.instrument.settings.simulated or SIMULATED in self.identity

    def open(self) -> None:
        """Begins to connect, and returns at once. `open_all` also waits for the outcome."""
        self._task = self._supervise()
        if self._wire is None:
            self._thread = threading.Thread(target=self._resume, name=f"boltrig {self.instrument.name}", daemon=True)
            self._thread.start()

    def poll(self) -> list[Event]:
        """All that has happened since the last call, in order."""
        self._catch_up()
        return self._driver.events.take()

    def acknowledge(self, result: WrenchResult) -> None:
        """Says that `result` is safe on disk, so that a tool which keeps results until then may let go of it."""
        self._saved.append(result)

    def announce(self, joint: str, bolt: int) -> None:
        """Says which bolt comes next. A tool that is set up for it is told, and its results then name their bolt."""
        self._announced.append((joint, bolt))

    def type_line(self, text: str) -> None:
        """Hands over a line that the instrument at the address `keyboard` has typed. Safe from any thread."""
        if not isinstance(self._lasting_link, KeyboardLink):
            raise ValueError(f'"{self.instrument.name}" is not at the address "keyboard"')
        self._lasting_link.type_line(text)

    def capture_to(self, capture: Capture) -> None:
        """Has all bytes written to `capture`. Call it before `open`."""
        instrument = self.instrument
        table = {"driver": instrument.driver} | instrument.settings.model_dump(mode="json", exclude_unset=True)
        capture.describe(instrument.name, table, instrument.channels)
        self._port.on_bytes = lambda kind, data, time_s: capture.add(instrument.name, kind, data, time_s)

    def close(self) -> list[Event]:
        """Stops the instrument, frees its port, and returns its last events."""
        return close_all([self])[self.instrument.name]

    def _end_replay(self) -> None:
        self.finished = True
        self._port.stopping.set()

    def _mark(self, state: bytes) -> None:
        self._port.on_bytes("=", state, self._port.now())

    def _catch_up(self) -> None:
        if self._wire is not None:
            self._port.horizon_s = self._clock.now()
            self._resume()

    def _resume(self) -> None:
        # The task is put back only if it suspends, so that one ended by Ctrl-C is not resumed again.
        task, self._task = self._task, None
        if task is not None:
            with contextlib.suppress(StopIteration):
                task.send(None)
                self._task = task

    def _finish(self, wait_s: float) -> None:
        if self._thread is not None:
            self._thread.join(max(wait_s, 0.0))
        elif self._task is not None:
            self._port.horizon_s = self._clock.now() + _CLOSING_S
            self._resume()
            if self._task is not None:
                self._task.close()
                self._task = None

    async def _supervise(self) -> None:
        retry_s = FIRST_RETRY_S
        while not self._port.stopping.is_set():
            began_s, delivered = self._port.now(), self._driver.events_with_data
            try:
                await self._converse()
            except Reopen:
                retry_s = FIRST_RETRY_S
            except Exception as error:  # Even a bug in one driver must not end the others' recording.
                lasted = self._port.now() - began_s > LONGEST_RETRY_S
                if self.connected and (lasted or self._driver.events_with_data > delivered):
                    retry_s = FIRST_RETRY_S
                self._report_failure(error)
            finally:
                self.connected = False
                self._driver.link_closed()
                if self._port.link is not None:
                    if not self._port.stopping.is_set():
                        self._mark(b"lost")
                    self._port.link.close()
                    self._pass_on_warning(self._port.link)
                    self._port.link = None
            await self._port.pause(self._port.now() + retry_s)
            retry_s = min(2 * retry_s, LONGEST_RETRY_S)
        if self._last_heard_s is not None:
            self._driver.notify("gap", "The link was still down at the end.", self._last_heard_s)
        if self.finished and not self._has_connected:
            self._report_failure(InstrumentError("the capture ends before the instrument has started"))

    async def _converse(self) -> None:
        link = self._open_link()
        self._port.attach(link)
        self._port_opened = True
        if self._kind in ("keyboard", "file"):
            self._mark(self._kind.encode())
        else:
            self._mark(b"serial" if link.serial else b"network")
        self._driver.fills_gap = False
        await self._start()
        self._report_success()
        while not self._port.stopping.is_set():
            self._pass_on_acknowledgements()
            await self._read()
            self._pass_on_warning(link)
            self._driver.release_samples(self._port.now())
        with contextlib.suppress(InstrumentError):
            self._pass_on_acknowledgements()
            await self._driver.stop()

    async def _start(self) -> None:
        """Opening a serial port restarts many boards, so a first question that is lost is repeated on the open port."""
        settings = self.instrument.settings
        if settings.startup_s:
            await self._port.collect(settings.startup_s)
        if self._port.serial and self._driver.is_polled(settings):
            try:
                return await self._driver.start()
            except (LinkError, ProtocolError):
                if self._port.stopping.is_set() or not await self._port.drain(_BANNER_PAUSE_S):
                    raise
        return await self._driver.start()

    async def _read(self) -> None:
        """One round of data. From a polled instrument, a bad reply costs its own round and not the link."""
        for _ in range(_BAD_REPLIES - 1 if self._driver.is_polled(self.instrument.settings) else 0):
            try:
                return await self._driver.read()
            except ProtocolError as error:
                if not await self._port.drain():
                    raise
                self._driver.notify_garbled(f"A value was lost: {str(error).rstrip('.')}.")
        return await self._driver.read()

    def _open_link(self) -> Link:
        instrument = self.instrument
        if self._wire is not None and isinstance(self._wire.simulator, Replay):
            return ReplayLink(self._wire, self._own_clock, self._wire.simulator)
        if self._wire is not None:
            return MemoryLink(self._wire, self._own_clock)
        if self._kind == "library":
            return self._driver.library_link(instrument.settings, self._clock)
        if self._kind == "file" and self._lasting_link is None:
            self._lasting_link = FileLink(named_file(instrument.settings.address, instrument.folder), self._clock)
        return self._lasting_link or open_link(instrument.settings, self._clock, instrument.driver_type.tcp_port)

    def _pass_on_warning(self, link: Link) -> None:
        if link.warning and not self._driver.counts_results:
            self._driver.notify_garbled(link.warning)
        link.warning = ""

    def _pass_on_acknowledgements(self) -> None:
        while self._saved:
            self._driver.acknowledge(self._saved.popleft())
        while self._announced:
            self._driver.announce_bolt(*self._announced.popleft())

    def _report_success(self) -> None:
        verb = "Reconnected" if self._has_connected else "Connected"
        where = "its simulator" if self.instrument.in_memory else self.instrument.settings.address
        self._driver.notify("connected", f"{verb} to {self.identity or where}.")
        if self._last_heard_s is not None:
            now_s, filled = self._port.now(), self._driver.fills_gap
            message = f"Nothing was received for {now_s - self._last_heard_s:.1f} s."
            if filled:
                message += " What the instrument stored meanwhile is being fetched."
            self._driver.emit(Notice(now_s, "gap", message, self._last_heard_s, filled))
        self._last_heard_s, self.problem = None, None
        self._has_connected = self.connected = True

    def _report_failure(self, error: Exception) -> None:
        cause = str(error) if isinstance(error, InstrumentError) else f"its driver failed with {error!r}"
        heard = self._port.first_serial_bytes
        never_understood = not self._driver.events_with_data and isinstance(error, LinkError | ProtocolError)
        if never_understood and not is_text(heard) and likely_cause(heard) not in cause:
            cause = f"{cause.rstrip('.')}. {likely_cause(heard)}"
        problem = f'Instrument "{self.instrument.name}" at {self.instrument.settings.address}: {cause.rstrip(".")}.'
        self._driver.release_samples()
        if self.connected:
            self._last_heard_s = self._port.heard_s
        # The bytes and the numbers that a cause quotes differ each time.
        gist = re.sub(r'".*"|\d+', "", cause)
        if self.problem is None:
            self._causes.clear()
            self._driver.notify("disconnected", problem)
        elif gist not in self._causes and self._has_connected:
            self._driver.notify("warning", problem)
        self._causes.add(gist)
        # An instrument that is there, but lost or garbled a reply while starting, gets a second attempt.
        passing = self._port.has_heard and isinstance(error, LinkError | ProtocolError) and self._first_problem is None
        self.problem, self._first_problem = problem, self._first_problem or problem
        self._start_failed = not (passing or self._has_connected)


def open_all(connections: Iterable[Connection], clock: Clock) -> None:
    """Connects a rig's instruments side by side, and waits until all of them answer.

    If one cannot be started, all are closed again and `InstrumentError` says why. Events that arrive
    meanwhile are kept for the first `poll`.

    Args:
        connections: One for each instrument, not yet open.
        clock: The clock that they were made with.
    """
    rig = list(connections)
    try:
        for connection in rig:
            connection.open()
        while True:
            for connection in rig:
                connection._catch_up()
                if connection._start_failed:
                    raise NotStarted(
                        str(connection._first_problem), connection.instrument.name, connection._port_opened
                    )
            if all(connection._has_connected for connection in rig):
                return
            clock.sleep(0.02)
    except BaseException:
        close_all(rig)
        raise


def close_all(connections: Iterable[Connection]) -> dict[str, list[Event]]:
    """Stops a rig's instruments side by side, within two seconds, and returns the last events of each by its name.

    Args:
        connections: Those that `open_all` opened.
    """
    rig = list(connections)
    for connection in rig:
        connection._catch_up()
        if not connection._port.stopping.is_set():
            connection._port.on_bytes("=", b"end", connection._clock.now())
        connection._port.stopping.set()
    deadline = time.monotonic() + _CLOSING_S
    for connection in rig:
        connection._finish(deadline - time.monotonic())
    return {connection.instrument.name: connection.poll() for connection in rig}
