"""A Mark-10 M5I indicator."""

import numpy as np

from ..events import Floats
from ..lines import LineSplitter
from ..scenes import SceneResult
from ..simulation.simulator import SIMULATED, Simulator, Ticker
from ..wire_units import standard_unit
from .driver import Mark10Settings
from .protocol import STREAM_RATES


class Mark10Simulator(Simulator[Mark10Settings]):
    """Under overload it sends dashes in place of a number, which is a guess."""

    #: False makes it a TT03, which takes nothing but "?".
    takes_all_commands = True

    def power_on(self) -> None:
        self.ticker = None
        self.reports_results = self.settings.mode == "results"
        self._commands = LineSplitter()
        self._unit = (self.settings.unit or "N·m") if self.reports_results else self.probes["value"].unit
        self._lowest = self._highest = 0.0

    def receive(self, data: bytes) -> None:
        for command in self._commands.feed(data):
            rate = command.removeprefix(b"AOUT")
            if command != b"?" and not self.takes_all_commands:
                self.send(b"*10\r\n")
            elif command.startswith(b"?") and self.probes:
                self._answer(command)
            elif command == b"RM":
                self.send(f"M5I {SIMULATED}\r\n".encode())
            elif rate == command:
                self.send(b"*10\r\n")
            elif rate == b"0":
                self.ticker = None
            elif rate.isdigit() and int(rate) in (1, *STREAM_RATES) and self.probes:
                self.ticker = Ticker(1 / (50 if int(rate) == 1 else int(rate)), self.now_s)
            else:
                self.send(b"*12\r\n")

    def frames(self, times_s: Floats) -> bytes:
        values, states = self.probes["value"].read(times_s)
        self._lowest, self._highest = min(self._lowest, values.min()), max(self._highest, values.max())
        return b"".join(
            b"------\r\n" if state else self._line(value) for value, state in zip(values, states, strict=True)
        )

    def report(self, result: SceneResult) -> None:
        torque = self.in_unit(result.torque_Nm, self._unit)
        self.send(self._line(-torque if result.kind == "loosening" else torque))

    def _answer(self, query: bytes) -> None:
        live = self.frames(np.array([self.now_s]))
        peaks = {b"?CW": self._highest, b"?PC": self._highest, b"?CCW": self._lowest, b"?PT": self._lowest}
        if query in peaks:
            self.send(self._line(peaks[query]))
        else:
            self.send(live if query in (b"?", b"?C", b"?A", b"?ET") else b"*10\r\n")

    def _line(self, value: float) -> bytes:
        """Mark-10 writes `lbFin` for lbf·in. A unit that is neither force nor torque is left out."""
        unit = (standard_unit(self._unit) or "").replace("f·", "F").replace("·", "").replace("lbf", "lbF")
        return f"{value:.2f} {unit}".rstrip().encode() + b"\r\n"
