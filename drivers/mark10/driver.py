"""Polls a Mark-10 gauge, has it stream, or takes what its DATA key sends."""

import math
import re
from collections.abc import Sequence
from itertools import groupby
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..dialogue import Dialogue
from ..driver import Driver
from ..errors import InstrumentError, LinkError, ProtocolError, quoted
from ..events import Quality, WrenchResult
from ..port import Port
from ..settings import Settings
from ..simulation.simulator import Simulator
from ..text_stream import TextStream, TimedLines
from ..wire_units import torque_unit
from .protocol import ERRORS, STREAM_RATES, is_reading, parse_reading

_MODEL = re.compile(rb"\s*([A-Za-z][ -~]{1,40}?)\s*")


class Mark10Settings(Settings):
    """`unit` is needed only if the gauge is set to send none."""

    mode: Literal["poll", "stream", "results"] = "poll"
    query: Literal["?", "?C", "?CW", "?CCW", "?PT", "?PC", "?A", "?ET"] = "?"
    rate_Hz: float = Field(default=10, gt=0, le=250)
    spike_check: bool = True
    baud: int = Field(default=115200, gt=0)

    @model_validator(mode="after")
    def _known_rate(self) -> Self:
        if self.mode == "stream" and self.rate_Hz not in STREAM_RATES:
            raise ValueError(f"a Mark-10 streams only with rate_Hz set to one of {', '.join(map(str, STREAM_RATES))}")
        return self


class Mark10(Driver[Mark10Settings]):
    """The unit is read from every line, since one key on the gauge changes it."""

    summary = "Mark-10 force and torque gauges (polled, streamed, or by the DATA key)"
    settings_type = Mark10Settings

    def __init__(self, settings: Mark10Settings, channels: Sequence[str], port: Port) -> None:
        super().__init__(settings, channels, port)
        self._dialogue = Dialogue(port, settings.timeout_s, ending=b"\r", is_spare=is_reading)  # Of the DATA key.

    @classmethod
    def gives_results(cls, settings: Mark10Settings) -> bool:
        return settings.mode == "results"

    @classmethod
    def only_listens(cls, settings: Mark10Settings) -> bool:
        return settings.mode == "results"

    @classmethod
    def checks_spikes(cls, settings: Mark10Settings) -> bool:
        return settings.spike_check

    @classmethod
    def is_polled(cls, settings: Mark10Settings) -> bool:
        return settings.mode == "poll"

    @classmethod
    def simulator_type(cls) -> type[Simulator[Mark10Settings]]:
        from .simulator import Mark10Simulator

        return Mark10Simulator

    async def start(self) -> None:
        self._sent_unit: str | None = None
        self._stream = TextStream(None)
        if self.settings.mode == "results":
            self.text_stream = self._stream
            return
        # The simpler gauges refuse both of these commands, which does no harm.
        self._dialogue.tell("AOUT0")
        await self.port.collect()
        self._dialogue.tell("RM")
        if model := _MODEL.fullmatch(await self.port.collect()):
            self.identity = f"Mark-10 {model[1].decode()}"
        if self.settings.mode == "poll":
            self._take_reply(await self._dialogue.greet(self.settings.query))
            return
        if await self.port.collect():  # The gauge is streaming still, and may be in the middle of a line.
            self._stream = TextStream(math.inf)
        self._dialogue.tell(f"AOUT{self.settings.rate_Hz:.0f}")
        self._value_s = asked_s = self.port.now()
        while self._value_s == asked_s:
            await self._read_stream()

    async def read(self) -> None:
        if self.settings.mode == "poll":
            await self.tick(1 / self.settings.rate_Hz)
            self._take_reply(await self._dialogue.ask(self.settings.query))
        elif self.settings.mode == "stream":
            await self._read_stream()
        else:
            for time_s, value, unit, flag in self._readings(self._stream.feed(await self.port.receive())):
                self._take_result(time_s, value, unit, flag)

    async def stop(self) -> None:
        if self.settings.mode == "stream":
            self._dialogue.tell("AOUT0")

    def _take_reply(self, reply: bytes) -> None:
        value, unit = self._reading(reply)
        self.emit_value("value", unit, self._dialogue.answered_s, value)

    def _reading(self, line: bytes) -> tuple[float, str]:
        value, unit = parse_reading(line)
        if math.isnan(value):
            unit = self._sent_unit or self.settings.unit
            if unit is None or self.settings.mode == "results":
                raise ProtocolError(f"it sends {quoted(line)} in place of a number. Check that it is not overloaded")
            return value, unit
        if unit is None and self._sent_unit:
            raise ProtocolError("a reading has lost its unit")
        self._sent_unit = unit
        unit = unit or self.settings.unit
        if unit is None:
            raise InstrumentError("it sends no unit. Switch units on in its menu, or add unit to the rig file")
        return value, unit

    def _readings(self, batch: TimedLines) -> list[tuple[float, float, str, Quality]]:
        if batch.dropped:
            self.garbled(batch.dropped)
        readings = []
        for index, (line, time_s) in enumerate(zip(batch.lines, batch.times_s.tolist(), strict=True)):
            flag = Quality.SUSPECT if batch.doubtful and index == 0 else Quality.GOOD
            try:
                readings.append((time_s, *self._reading(line), flag))
            except InstrumentError:
                if line.strip() in ERRORS:
                    raise
                self.garbled(line)
        return readings

    async def _read_stream(self) -> None:
        chunk = await self.port.receive(self._value_s + self.settings.timeout_s)
        for unit, group in groupby(self._readings(self._stream.feed(chunk)), key=lambda reading: reading[2]):
            times_s, values, _, flags = zip(*group, strict=True)
            self.emit_samples("value", unit, np.array(times_s), np.array(values), np.array(flags, np.uint8))
            self._value_s = chunk.end_s
        if self.port.now() >= self._value_s + self.settings.timeout_s:
            raise LinkError("no readings came. Check the cable, the baud rate, and that it sends units")

    def _take_result(self, time_s: float, value: float, unit: str, flag: Quality) -> None:
        if torque_unit(unit) is None:
            self.notify("garbled", f"The gauge sent {value:g} {unit}, which is not a torque. Set it to a torque unit.")
        else:
            self.emit(WrenchResult(time_s, abs(value), unit, "loosening" if value < 0 else "tightening", flags=flag))
