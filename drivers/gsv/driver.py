"""Restarts a GSV's stream and reads it."""

import struct
from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from ..driver import Driver
from ..errors import InstrumentError, LinkError
from ..events import Flags, Floats, Quality
from ..settings import Settings
from ..simulation.simulator import Simulator
from ..wire_units import standard_unit
from . import protocol
from .protocol import FrameFinder, Frames, Gsv2Frames, Gsv8Frames

# After this long with no bytes, the last frames are believed without waiting for more.
_QUIET_S = 0.3


class GsvSettings(Settings):
    """A GSV-2 needs its input range. A GSV-8 scales its own values, and needs their `unit`."""

    model: Literal["gsv-2", "gsv-8"] = Field(description='Add model = "gsv-2" or model = "gsv-8".')
    range_mV_per_V: float | None = Field(default=None, gt=0)
    units: dict[str, str] = Field(default_factory=dict)
    unsaturated_below: dict[str, PositiveFloat] = Field(default_factory=dict)
    bipolar: bool = True
    rate_Hz: float | None = Field(default=None, gt=0, le=100_000)
    flow: Literal["none"] = "none"

    @model_validator(mode="before")
    @classmethod
    def _factory_settings(cls, keys: dict[str, Any]) -> dict[str, Any]:
        return ({"baud": 38400, "unit": "mV/V"} if keys.get("model") == "gsv-2" else {"baud": 115200}) | keys

    @model_validator(mode="after")
    def _has_scale(self) -> Self:
        if self.model == "gsv-2" and self.range_mV_per_V is None:
            raise ValueError(
                "a GSV-2 does not send its input range. Add the one on its label, such as range_mV_per_V = 2"
            )
        if self.model == "gsv-2" and (self.unit != "mV/V" or self.units):
            raise ValueError("a GSV-2 is read in mV/V. Remove unit, and scale the channel instead")
        if self.model == "gsv-8" and self.unit is None:
            raise ValueError(
                'the frames of a GSV-8 carry no unit. Add the one that it is set to, such as unit = "mV/V"'
            )
        for key, table in (("units", self.units), ("unsaturated_below", self.unsaturated_below)):
            if unknown := [name for name in table if name not in tuple("12345678")]:
                raise ValueError(f'{key} names "{unknown[0]}", and the channels are 1 to 8. Correct it')
        return self


class Gsv(Driver[GsvSettings]):
    """Both amplifiers stream from power-on. Nothing here zeroes them: the recorder does that, and notes it."""

    summary = "ME-Systeme GSV-2 and GSV-8 strain-gauge amplifiers"
    settings_type = GsvSettings

    @classmethod
    def channel_names(cls, settings: GsvSettings) -> Sequence[str]:
        return ("1",) if settings.model == "gsv-2" else tuple("12345678")

    @classmethod
    def unit(cls, settings: GsvSettings, channel: str) -> str | None:
        return settings.units.get(channel, settings.unit)

    @classmethod
    def simulator_type(cls) -> type[Simulator[GsvSettings]]:
        from .simulator import GsvSimulator

        return GsvSimulator

    async def start(self) -> None:
        self._units: dict[str, str] = {}
        self._has_explained = False
        self._finder = await (self._start_gsv2() if self.settings.model == "gsv-2" else self._start_gsv8())
        self._locked = False
        self._frame_s = self.port.now()
        while not self._locked:
            await self.read()

    async def read(self) -> None:
        # Locking on takes several frames, which is long at a slow rate.
        until_s = self._frame_s + self.settings.timeout_s * (1 if self._locked else 3)
        chunk = await self.port.receive(until_s)
        if chunk.data:
            self._take(self._finder.feed(*chunk))
        elif self.port.now() >= self.port.heard_s + _QUIET_S:
            self._take(self._finder.flush())
        if self.port.now() >= max(until_s, self._frame_s + self.settings.timeout_s):
            raise LinkError(
                "no value frames came. Check the cable, the baud rate, and that it sends plain binary frames"
            )

    async def stop(self) -> None:
        self._take(self._finder.flush())

    async def _start_gsv2(self) -> FrameFinder:
        self.port.send(bytes([protocol.STOP]))
        await self.port.collect()
        finder = Gsv2Frames(self.settings.range_mV_per_V or 0.0, bipolar=self.settings.bipolar)
        finder.aligned = not await self.port.collect()
        self.port.send(bytes([protocol.BIPOLAR if self.settings.bipolar else protocol.UNIPOLAR, protocol.START]))
        self.identity = "GSV-2"
        return finder

    async def _start_gsv8(self) -> FrameFinder:
        self.identity = "GSV-8"
        answers = await self._command(protocol.STOP) is not None
        await self.port.collect()
        if answers:
            await self._ask_how_it_is_set()
        else:
            self.notify("warning", "The amplifier answers no commands, so its units could not be checked.")
        if rate_Hz := self.settings.rate_Hz:
            code, _ = await self._ask(protocol.SET_RATE, struct.pack(">f", rate_Hz))
            if code > 1:
                raise InstrumentError(f"it does not take a rate of {rate_Hz:g} Hz. Change or remove rate_Hz")
            if code == 1:
                self.notify("warning", f"The amplifier chose another rate than {rate_Hz:g} Hz.")
        self.port.send(protocol.gsv8_request(protocol.START))
        return Gsv8Frames()

    async def _ask_how_it_is_set(self) -> None:
        """A question that it refuses comes back with no payload, and changes nothing."""
        _, serial_number = await self._ask(protocol.SERIAL_NUMBER)
        if serial_number:
            self.identity = f"GSV-8, serial number {int.from_bytes(serial_number)}"
        _, mode = await self._ask(protocol.TRANSMIT_MODE, b"\0")
        if int.from_bytes(mode) & protocol.EXTREMES:
            raise InstrumentError("it is set to send maxima or minima. Set it to send live values")
        for channel in self.channels:
            _, code = await self._ask(protocol.UNIT_CODE, bytes([int(channel)]))
            stated = self.unit(self.settings, channel) or ""
            own = protocol.UNITS.get(code[0], stated) if len(code) == 1 else stated
            # Other spellings of strain, angle and temperature are not known here, and are left to the rig file.
            if own != stated and (standard_unit(own) or own == "mV/V") != (standard_unit(stated) or stated == "mV/V"):
                self.notify(
                    "warning", f"Channel {channel} is set to {own}, which is used, and the rig file says {stated}."
                )
                self._units[channel] = own

    async def _ask(self, command: int, parameters: bytes = b"") -> tuple[int, bytes]:
        reply = await self._command(command, parameters)
        if reply is None:
            raise LinkError(f"its reply to command {command:02X} did not come. Check the cable, or raise timeout_s")
        return reply

    async def _command(self, command: int, parameters: bytes = b"") -> tuple[int, bytes] | None:
        self.port.send(protocol.gsv8_request(command, parameters))
        until_s, heard = self.port.now() + self.settings.timeout_s, b""
        while self.port.now() < until_s:
            heard = (heard + (await self.port.receive(until_s)).data)[-32:]
            if reply := protocol.gsv8_reply(heard):
                return reply
        return None

    def _take(self, found: list[Frames]) -> None:
        for frames in found:
            if frames.skipped and self._locked:
                self.garbled(frames.skipped)
            self._locked, self._frame_s = True, self.port.now()
            self._explain_overload(frames)
            for channel in self.channels:
                if int(channel) > frames.values.shape[1]:
                    raise InstrumentError(
                        f"its frames end before channel {channel}. Enable that channel on the amplifier"
                    )
                values = frames.values[:, int(channel) - 1].copy()
                unit = self._units.get(channel) or self.unit(self.settings, channel) or ""
                self.emit_samples(channel, unit, frames.times_s, values, self._own_flags(channel, values, frames.flags))

    def _own_flags(self, channel: str, values: Floats, flags: Flags) -> Flags:
        """All inputs share one overload bit, and only the user knows where a tared and scaled one saturates."""
        limit = self.settings.unsaturated_below.get(channel)
        if limit is None or channel in self._units:  # The limit is in the rig file's unit, which proved wrong.
            return flags
        return np.where(np.abs(values) < limit, flags & ~np.uint8(Quality.OVERLOAD), flags)

    def _explain_overload(self, frames: Frames) -> None:
        overloaded = frames.values[frames.flags & Quality.OVERLOAD != 0]
        if self._has_explained or not len(overloaded):
            return
        self._has_explained = True
        shown = ", ".join(f"{number} = {value:.4g}" for number, value in enumerate(overloaded[0].tolist(), 1))
        self.notify(
            "warning",
            f"An input is saturated. It may be one that the rig does not use. The inputs show {shown}. Unload it, or "
            "fit a bridge or a shorting plug to it. Until then, all channels not in unsaturated_below are flagged.",
        )
