"""Reads results, and live values if asked, from Norbar tools."""

import math
from collections.abc import Sequence
from typing import Any, Literal

from pydantic import model_validator

from ..driver import Driver
from ..errors import LinkError, ProtocolError
from ..events import Quality, ResultKind, WrenchResult
from ..port import Port
from ..settings import Settings
from ..simulation.simulator import Simulator
from ..text_stream import TextStream
from .protocol import STATUS, Final, Level, Live, Target, parse_nortronic, parse_tester


class NorbarSettings(Settings):
    """With `live`, a NorTronic also sends values during each joint, and a TTT is read as a stream in track mode."""

    model: Literal["nortronic", "ttt"] = "nortronic"
    live: bool = False

    @model_validator(mode="before")
    @classmethod
    def _factory_settings(cls, keys: dict[str, Any]) -> dict[str, Any]:
        return {"stop_bits": 2, **keys} if keys.get("model") == "ttt" else keys


class Norbar(Driver[NorbarSettings]):
    """A NorTronic is told what to report. A TTT takes no commands."""

    summary = "Norbar NorTronic wrench and TTT tester"
    settings_type = NorbarSettings

    def __init__(self, settings: NorbarSettings, channels: Sequence[str], port: Port) -> None:
        super().__init__(settings, channels, port)
        self._last: Final | None = None
        self._last_s = 0.0
        self._unit: str | None = None

    @classmethod
    def channel_names(cls, settings: NorbarSettings) -> Sequence[str]:
        return ("torque", "angle") if settings.model == "nortronic" else ("torque",)

    @classmethod
    def unit(cls, settings: NorbarSettings, channel: str) -> str | None:
        return "deg" if channel == "angle" else settings.unit

    @classmethod
    def gives_results(cls, settings: NorbarSettings) -> bool:
        return settings.model == "nortronic" or not settings.live

    @classmethod
    def streams(cls, settings: NorbarSettings) -> bool:
        return settings.live

    @classmethod
    def checks_spikes(cls, settings: NorbarSettings) -> bool:
        return settings.model == "ttt"

    @classmethod
    def simulator_type(cls) -> type[Simulator[NorbarSettings]]:
        from .simulator import NorbarSimulator

        return NorbarSimulator

    async def start(self) -> None:
        if self.settings.model == "ttt":
            self._stream = self.text_stream = TextStream(self.port.now(), keep_first=True, mark=STATUS)
        else:
            self._stream = self.text_stream = TextStream(None, marked=True)
            level = b"RE:2" if self.settings.live else b"RE:1"
            if not await self._command(level, Level):
                raise LinkError(f"it did not answer {level.decode()}. Put it in ASCII mode, and leave its menus")
            await self._command(b"TR:C", Target)  # If this goes unanswered, the next joint still brings the target.
        self._value_s = opened_s = self.port.now()
        while self.is_steady(self.settings) and self._value_s == opened_s:
            await self._read_tester()

    async def read(self) -> None:
        if self.settings.model == "nortronic":
            await self._read_wrench()
        else:
            await self._read_tester()

    async def _command(self, command: bytes, answer: type) -> bool:
        """Waits for the answer, and tells whether the wrench has at least said something in its own language."""
        self.port.send(command + b"\r\n")
        until_s, heard = self.port.now() + self.settings.timeout_s, set[type]()
        while answer not in heard and self.port.now() < until_s:
            heard.update(await self._read_wrench(until_s))
        return bool(heard)

    async def _read_wrench(self, until_s: float = math.inf) -> list[type]:
        batch = self._stream.feed(await self.port.receive(until_s))
        kinds: list[type] = []
        if batch.dropped:
            self.garbled(batch.dropped)
        for line, time_s in zip(batch.lines, batch.times_s.tolist(), strict=True):
            try:
                message, before = parse_nortronic(line)
            except ProtocolError:
                if line.strip() != b"DATA":  # The Bluetooth adapter says this once it has connected.
                    self.garbled(line)
                continue
            if before.strip():
                self.garbled(before)
            kinds.append(type(message))
            if isinstance(message, Target):
                self._unit = message.unit
            elif isinstance(message, Final):
                self._take(message, self._unit or self.settings.unit, time_s)
            elif isinstance(message, Live) and self._unit:
                self.emit_value("torque", self._unit, time_s, message.torque)
                self.emit_value("angle", "deg", time_s, message.angle_deg)
        return kinds

    async def _read_tester(self) -> None:
        until_s = self._value_s + self.settings.timeout_s if self.settings.live else math.inf
        batch = self._stream.feed(await self.port.receive(until_s))
        if batch.dropped:
            self.garbled(batch.dropped)
        for index, (line, time_s) in enumerate(zip(batch.lines, batch.times_s.tolist(), strict=True)):
            try:
                reading, before = parse_tester(line)
            except ProtocolError:
                reading, before = None, line
            if before.strip():
                self.garbled(before)
            if reading is not None:
                self._take_from_tester(reading, time_s, doubtful=batch.doubtful and index == 0)
        if self.settings.live and self.port.now() >= self._value_s + self.settings.timeout_s:
            raise LinkError("no readings came. Switch on its continuous output and its units, and put it in track mode")

    def _take_from_tester(self, reading: Final, time_s: float, *, doubtful: bool) -> None:
        # A status word shows that the start of the line arrived, and a unit that its end did.
        if last := self._last:
            doubtful = doubtful or last.ok is not None
        lost_end = last is not None and last.unit is not None and reading.unit is None
        flags = Quality.SUSPECT if (doubtful and reading.ok is None) or lost_end else Quality.GOOD
        unit = reading.unit or self.settings.unit
        if self.settings.live and unit:
            self.emit_value("torque", unit, time_s, reading.torque, flags)
            self._last, self._value_s = reading, self.port.now()
        elif not self.settings.live:
            self._take(reading, unit, time_s, flags)

    def _take(self, final: Final, unit: str | None, time_s: float, flags: Quality = Quality.GOOD) -> None:
        missed = 0
        if self._last and self._last.count and final.count:
            missed = final.count - self._last.count - 1
        if missed > 0:
            self.report_lost(
                missed, f"The wrench's count shows that {missed} of its results did not arrive.", self._last_s
            )
        self._last, self._last_s = final, time_s
        if unit is None:
            self.notify("warning", f"A torque of {final.torque:g} came with no unit. Add unit to the rig file.")
            unit = ""
        kind: ResultKind = "loosening" if final.torque < 0 else "tightening"
        self.emit(
            WrenchResult(
                time_s,
                abs(final.torque),
                unit,
                kind=kind,
                id=final.count,
                angle_deg=final.angle_deg,
                ok=final.ok,
                flags=flags,
            )
        )
