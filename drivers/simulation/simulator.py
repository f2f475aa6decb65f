"""The base class of every simulator."""

import math
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Generic, TypeVar

import numpy as np

from ..errors import SettingsError
from ..events import Floats
from ..links.base import Chunk
from ..scenes import Scene, SceneResult
from ..settings import Settings
from ..wire_units import size_of, torque_unit
from .probe import Probe

S = TypeVar("S", bound=Settings)

#: A simulator puts this in its identity where the protocol has one, so its data are marked over any link.
SIMULATED = "SIMULATED"
_TOOL_EPOCH = datetime(2026, 1, 5, 9)


class Ticker:
    """The instants of a steady stream."""

    def __init__(self, period_s: float, start_s: float) -> None:
        self.period_s = period_s
        self._start_s = start_s
        self._taken = 0

    @property
    def next_s(self) -> float:
        """The first instant not yet taken."""
        return self._start_s + (self._taken + 1) * self.period_s

    def take(self, until_s: float) -> Floats:
        """The instants up to `until_s` that have not been taken before."""
        first = self._taken + 1
        self._taken = max(self._taken, math.floor((until_s - self._start_s) / self.period_s + 1e-6))
        return self._start_s + np.arange(first, self._taken + 1, dtype=float) * self.period_s


class Simulator(Generic[S]):
    """An instrument's side of the protocol, with no I/O and no clock of its own.

    A subclass answers commands in `receive`. To stream, it sets `ticker` and writes `frames`. To act as a wrench, it
    sets `reports_results` and writes `report`. `power_on` sets the state that a restart goes back to.
    """

    def __init__(self, settings: S, scene: Scene, probes: Mapping[str, Probe]) -> None:
        self.settings = settings
        self.scene = scene
        self.probes = probes
        self.serial = not self.networked()
        self.now_s = 0.0
        self.ticker: Ticker | None = None
        self.reports_results = False
        self.outbox: list[Chunk] = []
        self.hanging_up = False
        self.power_on()

    def networked(self) -> bool:
        """Whether the instrument is reached over a network rather than a serial line."""
        return False

    def is_reachable(self) -> bool:
        """Whether a host could open the link now, faults apart."""
        return True

    def power_on(self) -> None:
        """Puts the instrument in the state that it has when switched on."""

    def connect(self) -> None:
        """A host has opened the link."""

    def disconnect(self) -> None:
        """The link has closed."""

    def receive(self, data: bytes) -> None:
        """Bytes from the host, split anywhere."""

    def frames(self, times_s: Floats) -> bytes:
        """The stream's frames for these instants."""
        return b""

    def report(self, result: SceneResult) -> None:
        """The wrench has finished an operation."""

    def alarm_s(self) -> float:
        """When `wake` is next due, for time-outs and repeats."""
        return math.inf

    def wake(self) -> None:
        """The time given by `alarm_s` has come."""

    def send(self, data: bytes) -> None:
        """Sends one message now."""
        self.outbox.append(Chunk(data, self.now_s, self.now_s))

    def hang_up(self) -> None:
        """Closes the connection, after what has been sent. A serial line has none to close."""
        self.hanging_up = not self.serial

    def tool_time(self) -> datetime:
        """What the instrument's own calendar clock shows."""
        return _TOOL_EPOCH + timedelta(seconds=self.now_s)

    def in_unit(self, torque_Nm: float, unit: str) -> float:
        """A torque as a tool set to `unit` shows it."""
        size = size_of(unit) if torque_unit(unit) else None
        if size is None:
            raise SettingsError(f'A simulated wrench cannot be set to "{unit}". Choose a unit such as N·m or lbf·ft.')
        return torque_Nm / size

    def step(self, until_s: float, *, frame_by_frame: bool = False) -> None:
        """Moves on towards `until_s`, and stops early at a result or an alarm, so that the host can react in time."""
        until_s = max(self.now_s, min(until_s, self.alarm_s()))
        if self.ticker and frame_by_frame:
            until_s = max(self.now_s, min(until_s, self.ticker.next_s))
        results = self.scene.results(self.now_s, until_s) if self.reports_results and until_s > self.now_s else []
        if results:
            until_s = results[0].time_s
        if self.ticker and len(times_s := self.ticker.take(until_s)) and (data := self.frames(times_s)):
            end_s = min(float(times_s[-1]), until_s)
            start_s = end_s if frame_by_frame else float(times_s[0]) - self.ticker.period_s
            self.outbox.append(Chunk(data, start_s, end_s))
        self.now_s = until_s
        for result in results:
            if result.time_s <= until_s:
                self.report(result)
        if self.alarm_s() <= until_s:
            self.wake()
