"""Polls the registers that a rig file or a preset names. It never writes one."""

from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field, model_validator

from ..driver import Driver
from ..errors import InstrumentError, ProtocolError
from ..events import Quality
from ..links.address import kind_of
from ..port import SETTLE_S
from ..rounds import Rounds
from ..settings import Settings
from ..simulation.simulator import Simulator
from .client import Client
from .registers import LAUMAS_DIVISION, PRESETS, Register, laumas_decimals, on_the_wire

#: For each span of registers, when it was read and what it held.
_Replies = dict[tuple[int, int, int], tuple[float, list[int]]]


class ModbusSettings(Settings):
    """`unit` and `decimals` hold for each register that has none of its own."""

    preset: str | None = None
    registers: dict[str, Register] = Field(
        min_length=1, description=f"Add a register map, or a preset: {', '.join(PRESETS)}."
    )
    decimals: int | None = Field(default=None, ge=0, le=9)
    check_decimals: bool = True
    device_id: int = Field(default=1, ge=0, le=255)
    framing: Literal["rtu", "tcp"] | None = None
    interval_s: float = Field(default=0.1, ge=0.001)
    flow: Literal["none", "rts-cts"] = "none"

    @model_validator(mode="after")
    def _has_scale(self) -> Self:
        rtu = self.framing == "rtu" or (self.framing is None and kind_of(self.address) == "serial")
        if rtu and self.device_id == 0:
            raise ValueError("on RTU, device_id 0 is a broadcast, which no device answers. Give the device's own")
        for register in self.registers.values():
            if register.unit is None and self.unit is None:
                raise ValueError('registers carry no unit. Add the one that the instrument shows, such as unit = "kg"')
            if register.decimals is None and self.decimals is None and register.type != "float32":
                raise ValueError(
                    "registers carry no decimal point. Add as many as the instrument shows, such as decimals = 1"
                )
        return self

    def divisor(self, channel: str) -> float:
        """What puts the decimal point into a channel's number. A float has one already."""
        register = self.registers[channel]
        shared = 0 if register.type == "float32" else self.decimals or 0
        return 10.0 ** (shared if register.decimals is None else register.decimals)


class Modbus(Driver[ModbusSettings]):
    """Each value is read in one request with its status, so a sign or a fault never belongs to another moment."""

    summary = "Modbus RTU and TCP instruments (presets: Dini Argeo, Laumas)"
    settings_type = ModbusSettings
    presets = PRESETS
    tcp_port = 502

    @classmethod
    def channel_names(cls, settings: ModbusSettings) -> Sequence[str]:
        return tuple(settings.registers)

    @classmethod
    def unit(cls, settings: ModbusSettings, channel: str) -> str:
        return settings.registers[channel].unit or settings.unit or ""

    @classmethod
    def is_polled(cls, settings: ModbusSettings) -> bool:
        return True

    @classmethod
    def simulator_type(cls) -> type[Simulator[ModbusSettings]]:
        from .simulator import ModbusSimulator

        return ModbusSimulator

    async def start(self) -> None:
        self._rtu = self.settings.framing == "rtu" if self.settings.framing else self.port.serial
        self._client = Client(self.port, self.settings, self.settings.device_id, rtu=self._rtu)
        self._rounds = Rounds(self.settings.interval_s)
        self._doubted = False
        if self._rtu:
            await self.port.collect()
        if self.settings.preset == "laumas" and self.settings.check_decimals:
            await self._compare_decimals()
        first = await self._fetch_all()
        if self._rtu:  # An RTU reply does not name its request, so one of these may have been left from before.
            await self.port.expect_quiet(SETTLE_S, ignoring=b"\0")
        self._take(first)

    async def read(self) -> None:
        await self.tick(self.settings.interval_s)
        self._take(await self._fetch_all())

    def _take(self, replies: _Replies) -> None:
        for channel in self.channels:
            register = self.settings.registers[channel]
            time_s, words = replies[register.span]
            number, flag = register.decode(words)
            if self._doubted and not flag:
                flag = Quality.SUSPECT
            value = number / self.settings.divisor(channel)
            self.emit_value(channel, self.unit(self.settings, channel), time_s, value, flag)

    async def _fetch_all(self) -> _Replies:
        """Channels that lie in the same registers share a request."""
        replies: _Replies = {}
        began_s = self.port.now()
        for span in dict.fromkeys(self.settings.registers[channel].span for channel in self.channels):
            asked_s, words = self.port.now(), await self._client.read(*span)
            replies[span] = (asked_s + self.port.now()) / 2, words
        if self._rtu and len(replies) > 1:
            await self.port.expect_quiet(self._rounds.listening_s(self.port.now() - began_s), ignoring=b"\0")
        return replies

    async def _compare_decimals(self) -> None:
        """A Laumas chooses its division by itself at each calibration, which can move its decimal point."""
        try:
            (word,) = await self._client.read(*on_the_wire(LAUMAS_DIVISION), 1)
        except InstrumentError as error:
            if isinstance(error, ProtocolError) or not await self.port.drain():
                raise
            self.notify("warning", "It does not tell its decimals. Compare a value with its display.")
            return
        decimals = laumas_decimals(word)
        self.identity = f"Laumas, register {LAUMAS_DIVISION} = 0x{word:04X}"
        self._doubted = decimals is not None and decimals != self.settings.decimals
        if self._doubted:
            self.notify(
                "warning",
                f"It states {decimals} decimals and the rig file {self.settings.decimals}, so its values are flagged. "
                "Correct decimals, or if its display agrees with the rig file, add check_decimals = false.",
            )
