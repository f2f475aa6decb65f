"""Asks a TDS-530 for one scan after another."""

import math
import re

from pydantic import Field

from ..driver import Driver
from ..errors import InstrumentError, ProtocolError
from ..lines import LineSplitter
from ..settings import Settings
from ..simulation.simulator import Simulator
from . import protocol

_BLANK = b" \r\n\x00"
# A logger has 1000 channels.
_MOST_LINES = 1010


class Tds530Settings(Settings):
    """The logger's panel decides which channels are scanned, and in what unit."""

    unit: str = Field(min_length=1, description='A scan names no unit. Add the one that it shows, such as unit = "µε".')
    units: dict[str, str] = Field(default_factory=dict)
    interval_s: float = Field(default=0.5, ge=0.001)
    timeout_s: float = Field(default=10.0, gt=0)
    baud: int = Field(default=38400, gt=0)


class Tds530(Driver[Tds530Settings]):
    """Channels are taken by their number, so a line that is lost never moves another's value."""

    summary = "TML TDS-530 data logger"
    settings_type = Tds530Settings
    tcp_port = 4242

    @classmethod
    def channel(cls, settings: Tds530Settings, name: str) -> str:
        if not re.fullmatch(r"[0-9]{3}", name):
            raise ValueError('name a channel by its three digits, from 000 to 999, as in "logger:000".')
        return name

    @classmethod
    def unit(cls, settings: Tds530Settings, channel: str) -> str:
        return settings.units.get(channel, settings.unit)

    @classmethod
    def is_polled(cls, settings: Tds530Settings) -> bool:
        return True

    @classmethod
    def simulator_type(cls) -> type[Simulator[Tds530Settings]]:
        from .simulator import Tds530Simulator

        return Tds530Simulator

    async def start(self) -> None:
        if self.port.serial:
            await self.port.drain()
        scanned = await self._scan()
        if missing := [channel for channel in self.channels if channel not in scanned]:
            raise InstrumentError(
                f"its scan leaves out channel {', '.join(missing)}. Set the first and the last channel on its panel"
            )
        self.identity = "TDS-530"

    async def read(self) -> None:
        await self.tick(self.settings.interval_s)
        await self._scan()

    async def _scan(self) -> dict[str, float]:
        await self.port.expect_quiet(ignoring=_BLANK)
        asked_s = self.port.now()
        self.port.request(protocol.SCAN)
        values, unread = protocol.parse_scan(await self._reply())
        for line in unread:
            self.garbled(line)
        time_s = (asked_s + self.port.now()) / 2
        for channel in self.channels:
            self.emit_value(channel, self.unit(self.settings, channel), time_s, values.get(channel, math.nan))
        return values

    async def _reply(self) -> list[bytes]:
        """The channels are measured one after another, so the time-out holds for each line and not for all."""
        splitter, lines = LineSplitter(80), list[bytes]()
        until_s = self.port.now() + self.settings.timeout_s
        while not (lines and protocol.ends_reply(lines[-1])):
            chunk = await self.port.expect(until_s, "the end of the scan")
            if new := splitter.feed(chunk.data):
                lines += new
                until_s = self.port.now() + self.settings.timeout_s
            if len(lines) > _MOST_LINES or splitter.overflow:
                raise ProtocolError("its scan never ends")
        if sum(map(protocol.ends_reply, lines)) > 1:
            raise ProtocolError("it sent more than one scan")
        return lines
