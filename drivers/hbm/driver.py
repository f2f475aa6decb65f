"""Polls an AED or a ClipX."""

from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field, model_validator

from ..dialogue import Dialogue
from ..driver import Driver
from ..errors import ProtocolError, printable, quoted
from ..events import Quality
from ..port import Port
from ..rounds import Rounds
from ..settings import Settings
from ..simulation.simulator import Simulator
from . import protocol


class HbmSettings(Settings):
    """An AED gives counts, or with `nominal_load` that load's `unit`. A ClipX gives the `unit` that is set on it."""

    model: Literal["aed", "clipx"] = Field(description='Add model = "aed" or model = "clipx".')
    # A ClipX hangs up after 30 s without a command.
    interval_s: float = Field(default=0.1, ge=0.001, le=20)
    nominal_load: float | None = Field(default=None, gt=0)
    bus_address: int | None = Field(default=None, ge=0, le=31)
    spike_check: bool = True
    parity: Literal["none", "even", "odd"] = "even"

    @model_validator(mode="after")
    def _has_unit(self) -> Self:
        if self.model == "clipx" and self.unit is None:
            raise ValueError('a ClipX sends no unit. Add the one that is set on it, such as unit = "kN"')
        if self.model == "clipx" and (self.nominal_load or self.bus_address is not None):
            raise ValueError("nominal_load and bus_address belong to an AED. Remove them")
        if self.model == "aed" and (self.nominal_load is None) != (self.unit in (None, "counts")):
            raise ValueError(
                'an AED sends counts. To scale them give both keys, such as nominal_load = 500, unit = "kN"'
            )
        return self


class Hbm(Driver[HbmSettings]):
    """Neither is ever tared from here: the recorder zeroes a channel, and notes it."""

    summary = "HBM AED transducer electronics and ClipX signal conditioner"
    settings_type = HbmSettings
    tcp_port = 55000

    def __init__(self, settings: HbmSettings, channels: Sequence[str], port: Port) -> None:
        super().__init__(settings, channels, port)
        self._dialogue = Dialogue(port, settings.timeout_s, ending=b";" if settings.model == "aed" else b"\n")
        self._rounds = Rounds(settings.interval_s)
        self._per_count = 1.0
        self._width: int | None = None

    @classmethod
    def channel_names(cls, settings: HbmSettings) -> Sequence[str]:
        return ("value",) if settings.model == "aed" else tuple(protocol.CLIPX_QUERIES)

    @classmethod
    def unit(cls, settings: HbmSettings, channel: str) -> str:
        return settings.unit or "counts"

    @classmethod
    def checks_spikes(cls, settings: HbmSettings) -> bool:
        return settings.model == "clipx" and settings.spike_check

    @classmethod
    def is_polled(cls, settings: HbmSettings) -> bool:
        return True

    @classmethod
    def simulator_type(cls) -> type[Simulator[HbmSettings]]:
        from .simulator import HbmSimulator

        return HbmSimulator

    async def start(self) -> None:
        if self.settings.model == "clipx":
            reply = await self._dialogue.greet(protocol.CLIPX_TYPE)
            if not reply.strip(b' "').startswith(b"153"):
                raise ProtocolError(f"it gives its type as {quoted(reply)}, and a ClipX's is 153. Check the address")
            self.identity = f"ClipX, type {printable(reply)}"
            return
        self._dialogue.tell("")  # A terminator alone clears the input buffer.
        if self.settings.bus_address is not None:
            self._dialogue.tell(f"S{self.settings.bus_address:02d}")
        self._dialogue.tell("STP")
        await self.port.collect()
        # The delimiter is stored, and with one below 128 no reply to MSV? would end its line. If this is refused,
        # the first value shows whether it mattered.
        await self._dialogue.greet("TEX172")
        if (reply := await self._dialogue.ask("COF11")) != b"0":
            raise ProtocolError(f"it answers COF11 with {quoted(reply)}. Check that it is an AD104 or works like one")
        if self.settings.nominal_load:
            self._per_count = self.settings.nominal_load / protocol.parse_nominal_counts(
                await self._dialogue.ask("NOV?")
            )
        self.identity = "AED"
        await self._measure()

    async def read(self) -> None:
        await self.tick(self.settings.interval_s)
        await self._measure()

    async def _measure(self) -> None:
        unit = self.unit(self.settings, self.channels[0])
        if self.settings.model == "aed":
            counts, flag = await self._aed_value()
            self.emit_value("value", unit, self._dialogue.answered_s, counts * self._per_count, flag)
            return
        replies = await self._dialogue.ask_each([protocol.CLIPX_QUERIES[name] for name in self.channels], self._rounds)
        for channel, (reply, time_s) in zip(self.channels, replies, strict=True):
            self.emit_value(channel, unit, time_s, *protocol.parse_clipx_value(reply))

    async def _aed_value(self) -> tuple[int, Quality]:
        reply = await self._dialogue.ask("MSV?")
        width = self._width or 8
        if self._width is None and protocol.aed_width(reply) == 7:
            # A value of eight characters that lost one looks the same, but not three times running.
            others = [await self._dialogue.ask("MSV?") for _ in range(2)]
            if all(protocol.aed_width(other) == 7 for other in others):
                width = 7
            reply = others[-1]
        value = protocol.parse_aed_value(reply, width)
        self._width = width
        return value
