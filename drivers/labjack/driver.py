"""Sets up the analog inputs of a T7, and polls them."""

from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from ..driver import Driver
from ..errors import InstrumentError
from ..events import Quality
from ..modbus.client import Client
from ..settings import Settings
from ..simulation.simulator import Simulator
from . import registers

_HOLDING = 3
_NAMES = [f"ain{number}" for number in range(registers.INPUTS)]
# No bridge runs on less, so its supply is off or its sense wire is loose.
_LEAST_EXCITATION_V = 0.5


class LabJackSettings(Settings):
    """With `excitation`, the input that measures the bridges' supply, values are in mV/V. Without, in volts."""

    range_V: float = 0.1
    differential: bool = True
    excitation: str | None = None
    resolution: int = Field(default=0, ge=0, le=12)
    interval_s: float = Field(default=0.1, ge=0.001)
    unit: Literal["V", "mV/V"] | None = None

    @field_validator("range_V")
    @classmethod
    def _known_range(cls, value: float) -> float:
        if value not in (10, 1, 0.1, 0.01):
            raise ValueError("the ranges are 10, 1, 0.1 and 0.01")
        return value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.excitation not in (None, *_NAMES):
            raise ValueError('excitation names the input that measures the supply, from "ain0" to "ain13"')
        if self.unit not in (None, "mV/V" if self.excitation else "V"):
            raise ValueError("a T7 is read in mV/V with excitation, and in V without. Remove unit")
        return self


def input_number(name: str) -> int:
    """2 for `ain2`."""
    return _NAMES.index(name)


class LabJack(Driver[LabJackSettings]):
    """A T7 starts at ±10 V and single-ended, which is useless for a bridge, so each new link sets its inputs."""

    summary = "LabJack T7 over Modbus TCP (volts, or bridges in mV/V)"
    settings_type = LabJackSettings
    tcp_port = 502

    @classmethod
    def channel_names(cls, settings: LabJackSettings) -> Sequence[str]:
        if not settings.differential:
            return [name for name in _NAMES if name != settings.excitation]
        # An even input is measured against the odd one after it.
        pairs = zip(_NAMES[::2], _NAMES[1::2], strict=True)
        return [pair[0] for pair in pairs if settings.excitation not in pair]

    @classmethod
    def unit(cls, settings: LabJackSettings, channel: str) -> str:
        return "mV/V" if settings.excitation else "V"

    @classmethod
    def is_polled(cls, settings: LabJackSettings) -> bool:
        return True

    @classmethod
    def simulator_type(cls) -> type[Simulator[LabJackSettings]]:
        from .simulator import LabJackSimulator

        return LabJackSimulator

    async def start(self) -> None:
        settings = self.settings
        self._client = Client(self.port, settings, device_id=1, rtu=False)
        test = registers.to_whole(await self._pair(registers.TEST))
        product = registers.to_float(await self._pair(registers.PRODUCT))
        if test != registers.TEST_VALUE or product != 7:
            raise InstrumentError(f"it is no T7: it gives its product as {product:g}. Check the address")
        self.identity = f"LabJack T7, serial number {registers.to_whole(await self._pair(registers.SERIAL_NUMBER))}"
        for number in map(input_number, self.channels):
            negative = number + 1 if settings.differential else registers.SINGLE_ENDED
            await self._set_input(number, settings.range_V, negative)
        if settings.excitation:
            await self._set_input(input_number(settings.excitation), 10.0, registers.SINGLE_ENDED)
        await self._measure()

    async def read(self) -> None:
        await self.tick(self.settings.interval_s)
        await self._measure()

    async def _set_input(self, number: int, range_V: float, negative: int) -> None:
        await self._client.write(registers.RANGE + 2 * number, registers.float_words(range_V))
        await self._client.write(registers.NEGATIVE_INPUT + number, [negative])
        await self._client.write(registers.RESOLUTION + number, [self.settings.resolution])

    async def _measure(self) -> None:
        settings = self.settings
        excitation_V = await self._volts(settings.excitation) if settings.excitation else None
        for channel in self.channels:
            asked_s = self.port.now()
            value = await self._volts(channel)
            flag = Quality.CLIPPED if abs(value) >= settings.range_V else Quality.GOOD
            if excitation_V is not None and _LEAST_EXCITATION_V <= excitation_V < 10.05:
                value *= 1000 / excitation_V
            elif excitation_V is not None:
                value, flag = float("nan"), Quality.OPEN_GAUGE
            self.emit_value(channel, self.unit(settings, channel), (asked_s + self.port.now()) / 2, value, flag)

    async def _volts(self, name: str) -> float:
        return registers.to_float(await self._pair(registers.VOLTS + 2 * input_number(name)))

    async def _pair(self, address: int) -> list[int]:
        return await self._client.read(_HOLDING, address, 2)
