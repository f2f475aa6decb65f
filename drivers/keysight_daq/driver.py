"""Runs a timed scan on a Keysight logger and keeps its memory drained."""

import math
import re
from collections.abc import Sequence
from typing import Literal

from pydantic import Field, field_validator

from ..dialogue import Dialogue
from ..driver import Driver
from ..errors import InstrumentError, ProtocolError
from ..events import Notice
from ..port import Port
from ..scpi.error_queue import queued_errors
from ..settings import Settings
from ..simulation.simulator import Simulator
from . import protocol

_DRAIN_EVERY_S = 0.1
_STATUS_EVERY_S = 2.0
# How long a logger may take, after a reconnect, to show by a new reading that it is still scanning.
_PATIENCE_S = 2.0
_BYTES_A_READING = 34
_MOST_READINGS = 2000


class KeysightSettings(Settings):
    """The scan. The serial defaults are those of a 34970A."""

    unit: Literal["V"] = "V"
    interval_s: float = Field(default=0.1, ge=0.001, le=359_999)
    range_V: float | Literal["auto"] = 0.1
    nplc: float = 1.0
    timeout_s: float = Field(default=5.0, gt=0)
    baud: int = Field(default=57600, gt=0)
    flow: Literal["none", "xon-xoff", "rts-cts"] = "xon-xoff"

    @field_validator("range_V", mode="before")
    @classmethod
    def _known_range(cls, value: object) -> object:
        if value not in (0.1, 1, 10, 100, 300, "auto"):
            raise ValueError('the ranges are 0.1, 1, 10, 100, 300 and "auto"')
        return value

    @field_validator("nplc")
    @classmethod
    def _known_integration(cls, value: float) -> float:
        if value not in (0.02, 0.2, 1, 2, 10, 20, 100, 200):
            raise ValueError("the integration times are 0.02, 0.2, 1, 2, 10, 20, 100 and 200 power-line cycles")
        return value


class KeysightDaq(Driver[KeysightSettings]):
    """The logger keeps scanning while the link is down, so a reconnect fetches its memory and sets nothing up."""

    summary = "Keysight 34970A, 34972A and DAQ970A scanning loggers (DC volts)"
    settings_type = KeysightSettings
    tcp_port = 5025
    takes_visa = True
    times_own_samples = True

    def __init__(self, settings: KeysightSettings, channels: Sequence[str], port: Port) -> None:
        super().__init__(settings, channels, port)
        self._dialogue = Dialogue(port, settings.timeout_s, limit=2 * _MOST_READINGS * _BYTES_A_READING)
        self._was_set_up = False
        self._status_s = -math.inf
        self._begin_scan()

    @classmethod
    def channel(cls, settings: KeysightSettings, name: str) -> str:
        if not re.fullmatch(r"[1-3](0[1-9]|[1-3][0-9]|40)", name):
            raise ValueError('name a channel by its slot and two digits, from 101 to 340, as in "logger:101".')
        return name

    @classmethod
    def is_steady(cls, settings: KeysightSettings) -> bool:
        return False  # Its own time stamps show holes more surely, also across a reconnect.

    @classmethod
    def simulator_type(cls) -> type[Simulator[KeysightSettings]]:
        from .simulator import KeysightSimulator

        return KeysightSimulator

    async def start(self) -> None:
        self.identity = protocol.parse_identity(await self._dialogue.greet("*IDN?"))
        if self._was_set_up:
            self.fills_gap = await self._resume()
            if self.fills_gap:
                return
            self.notify("restart", "The logger is no longer running this scan, so it is set up again.")
        await self._set_up()

    async def read(self) -> None:
        await self.port.pause(self.port.now() + _DRAIN_EVERY_S - 1e-9, slack_s=60.0)
        await self._drain()
        if self.port.now() >= self._status_s + _STATUS_EVERY_S:
            await self._check_status()

    async def stop(self) -> None:
        self._dialogue.tell("ABOR")
        await self._drain()

    def _begin_scan(self) -> None:
        #: When the scan began, and when its memory was last found empty, on the rig's clock.
        self._origin_s = self._emptied_s = self.port.now()
        #: The time of the newest reading, and the last step from one reply to the next, on the logger's clock.
        self._newest_s: float | None = None
        self._step_s = 0.0
        self._unseen = set(self.channels)
        self._count = 0
        self._overflowed = self._after_break = False

    async def _set_up(self) -> None:
        settings, self._was_set_up = self.settings, False
        range_V = None if settings.range_V == "auto" else settings.range_V
        for command in protocol.set_up_commands(self.channels, range_V, settings.nplc, settings.interval_s):
            self._dialogue.tell(command)
            # Without flow control the logger takes only 128 bytes at a time, and none while it resets.
            if protocol.parse_integer(await self._dialogue.ask("*OPC?")) != 1:
                raise ProtocolError(f"it did not confirm {command}")
        if errors := await queued_errors(self._dialogue):
            raise InstrumentError(f"it refused the set-up: {'; '.join(errors)}. Check the channels and their modules")
        self._dialogue.tell("INIT")
        self._begin_scan()
        self._was_set_up = True

    async def _resume(self) -> bool:
        """Fetches what was stored while the link was down, and tells whether our scan is still running."""
        self._after_break = True
        try:
            await self._drain()
            count, until_s = self._count, self.port.now() + _PATIENCE_S
            while self._is_overdue() and self._count == count and not self.port.stopping.is_set():
                if self.port.now() >= until_s:
                    return False
                await self.port.pause(self.port.now() + _DRAIN_EVERY_S)
                await self._drain()
        except protocol.OtherScan:
            self.notify("warning", "The logger held readings of another scan, which the set-up clears.")
            return False
        return True

    def _is_overdue(self, grace_s: float = 0.0) -> bool:
        """Whether a running scan would have given another reading before the memory was last emptied."""
        return self._emptied_s > self._origin_s + (self._newest_s or 0.0) + 2 * self._longest_step_s() + grace_s

    async def _check_status(self) -> None:
        self._status_s = self.port.now()
        await self._check_overflow()
        for error in await queued_errors(self._dialogue):
            self.notify("warning", f"The logger reports: {error}.")
        if self._is_overdue(_PATIENCE_S):
            status = protocol.parse_integer(await self._dialogue.ask("STAT:OPER:COND?"))
            if not status & protocol.SCANNING_BIT:
                raise InstrumentError("it has stopped scanning")

    async def _check_overflow(self) -> None:
        status = protocol.parse_integer(await self._dialogue.ask("STAT:QUES:COND?"))
        overflowed = bool(status & protocol.MEMORY_OVERFLOW_BIT)
        if overflowed and not self._overflowed:
            self.notify("warning", "The logger's memory overflowed, and its oldest readings were overwritten.")
        self._overflowed = overflowed

    async def _drain(self) -> None:
        most = _MOST_READINGS
        if self.port.serial:
            # A reply must fit into half the time-out, at ten bits a byte.
            most = max(1, min(most, int(self.settings.baud / 10 * self.settings.timeout_s / 2 / _BYTES_A_READING)))
        while True:
            asked_s = self.port.now()
            readings = protocol.parse_readings(await self._dialogue.ask(f"R? {most}"))
            emptied = len(readings.volts) < most
            if len(readings.volts):
                self._take(readings, asked_s if emptied else None)
            if emptied:
                self._emptied_s = asked_s
                return
            if not self._overflowed:  # On a 34970A, draining may clear the bit.
                await self._check_overflow()

    def _take(self, readings: protocol.Readings, emptied_s: float | None) -> None:
        if self._newest_s is not None:
            self._check_step(self._newest_s, float(readings.times_s[0]) - self._newest_s)
        self._newest_s, self._after_break = float(readings.times_s[-1]), False
        self._follow_drift(self._newest_s, emptied_s)
        times_s = (self._origin_s + readings.times_s).clip(min=0.0)
        for channel in self.channels:
            own = readings.channels == int(channel)
            self.emit_samples(channel, "V", times_s[own], readings.volts[own], readings.flags[own])
            if own.any():
                self._unseen.discard(channel)
        self._count += len(times_s)
        if self._unseen and self._count > 2 * len(self.channels):
            missing, self._unseen = ", ".join(sorted(self._unseen)), set()
            self.notify("warning", f"The logger skips channel {missing}. Check which slot holds the module.")

    def _longest_step_s(self) -> float:
        """The longest that two readings in a row can be apart: the interval, or one slow reading with its autozero."""
        # A logger may also keep a slower pace than it was asked for.
        return max(self.settings.interval_s, 2 * self.settings.nplc / 50 + 0.05, self._step_s)

    def _check_step(self, before_s: float, step_s: float) -> None:
        """The step from the last reading of one reply to the first of the next shows what happened in between."""
        if self._after_break and step_s < -self._longest_step_s():
            raise protocol.OtherScan
        if step_s > 1.5 * self._longest_step_s() and (self._step_s or self._after_break):
            since_s = self._origin_s + before_s
            self.emit(Notice(since_s + step_s, "gap", f"{step_s:.1f} s of the logger's readings were lost.", since_s))
        if not self._after_break:
            self._step_s = step_s

    def _follow_drift(self, newest_s: float, emptied_s: float | None) -> None:
        """Keeps the logger's clock on the rig's axis; 50 ppm would be four seconds in a day.

        The newest reading was taken before it arrived, and after the memory was last empty. If it emptied the memory,
        the next had not yet been taken; but the scan may have stopped, so that moves the clock a millisecond at most.
        """
        slack_s = 1.5 * self._longest_step_s()
        if emptied_s is not None:
            self._origin_s += min(max(emptied_s - newest_s - slack_s - self._origin_s, 0.0), 1e-3)
            self._origin_s = max(self._origin_s, self._emptied_s - newest_s - slack_s)
        self._origin_s = min(self._origin_s, self.port.now() - newest_s)
