"""An AD104 with its factory settings, or a ClipX."""

import math
import re

from ..lines import LineSplitter
from ..simulation.simulator import SIMULATED, Simulator
from . import protocol
from .driver import HbmSettings

_CLIPX_IDLE_S = 30.0
_STANDSTILL, _CONVERTER_OVERFLOW = 8, 4
# The converter ends at 2.5 mV/V, and nominal load is 2 mV/V.
_MOST_COUNTS = round(1.25 * protocol.FACTORY_COUNTS)


class HbmSimulator(Simulator[HbmSettings]):
    """The AED forgets its output format in a restart, and the ClipX hangs up on an idle host."""

    def networked(self) -> bool:
        return self.settings.model == "clipx"

    def power_on(self) -> None:
        self._format = 9
        self._commands = LineSplitter()
        self._idle_s = math.inf

    def connect(self) -> None:
        self._commands = LineSplitter()

    def receive(self, data: bytes) -> None:
        aed = self.settings.model == "aed"
        for line in self._commands.feed(data.replace(b";", b"\n") if aed else data):
            command = line.decode("latin-1").strip()
            if (reply := self._aed(command.upper()) if aed else self._clipx(command)) is not None:
                self.send(reply.encode() + b"\r\n")

    def alarm_s(self) -> float:
        return self._idle_s

    def wake(self) -> None:
        self._idle_s = math.inf
        self.hang_up()

    def _aed(self, command: str) -> str | None:
        if re.fullmatch(r"STP|RES|S\d\d", command):
            return None
        if command == "TEX172":
            return "0"
        if command in ("COF3", "COF9", "COF11"):
            self._format = int(command[3:])
            return "0"
        if command != "MSV?":
            return "0000000" if command == "NOV?" else "?"
        value, state = self.probes["value"].read_one(self.now_s)
        counts = round(
            value / self.settings.nominal_load * protocol.FACTORY_COUNTS if self.settings.nominal_load else value
        )
        status = _STANDSTILL
        if state or abs(counts) > _MOST_COUNTS:
            counts, status = _MOST_COUNTS, _CONVERTER_OVERFLOW
        return f"{counts:+08d}" + {3: "", 9: f",31,{status:03d}", 11: f",{status:03d}"}[self._format]

    def _clipx(self, command: str) -> str:
        self._idle_s = self.now_s + _CLIPX_IDLE_S
        if command == protocol.CLIPX_TYPE:
            return f"153 {SIMULATED}"
        for channel, probe in self.probes.items():
            if command == protocol.CLIPX_QUERIES[channel]:
                value, state = probe.read_one(self.now_s)
                return "?" if state else f"{value:.7g}"
        return "?"
