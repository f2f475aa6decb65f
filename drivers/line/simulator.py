"""A text instrument that writes the first format of its settings."""

import numpy as np

from ..events import Floats, Quality
from ..scenes import SceneResult
from ..simulation.simulator import Simulator, Ticker
from .settings import LineSettings

_FORMS = {"counts": "%.0f", "V": "%.7g", "mV": "%.7g", "mV/V": "%.7g"}


class LineSimulator(Simulator[LineSettings]):
    """A faulty sensor gives the `fault_text` or the end of `clip_at` where the settings have them, and else "ovf"."""

    def power_on(self) -> None:
        settings = self.settings
        self.reports_results = settings.sporadic
        self.ticker = None
        if not settings.sporadic and settings.query is None:
            self.ticker = Ticker(settings.interval_s, self.now_s)
        self._counter = 0
        self._heard = b""
        if settings.restart_text:
            self.send(f"Simulated instrument, version 1.2\r\n{settings.restart_text}\r\n".encode())

    def receive(self, data: bytes) -> None:
        if self.settings.query is None:
            return
        *before, rest = (self._heard + data).split((self.settings.query + self.settings.ending).encode() or b"\n")
        self._heard = rest[-256:]
        for _ in before:
            self.send(self.frames(np.array([self.now_s])))

    def frames(self, times_s: Floats) -> bytes:
        columns, faults = {}, np.zeros(len(times_s), np.uint8)
        for channel, probe in self.probes.items():
            values, states = probe.read(times_s)
            faults |= states
            if self.settings.clip_at:
                values = np.clip(np.where(states, np.inf, values), *self.settings.clip_at)
            form = _FORMS.get(probe.unit, "%.3f")
            columns[channel] = [form % value for value in values.tolist()]
            for index in [] if self.settings.clip_at else np.flatnonzero(states):
                columns[channel][index] = "ovf"
        own = [probe.unit for channel, probe in self.probes.items() if channel not in self.settings.units]
        unit, write = own[0] if own else self.settings.unit or "kN", self.settings.formats[0].write
        lines = [write(dict(zip(columns, row, strict=True)), unit) for row in zip(*columns.values(), strict=True)]
        for index in np.flatnonzero(faults & Quality.OPEN_GAUGE) if self.settings.fault_text else []:
            lines[index] = self.settings.fault_text[0].encode()
        return b"\r\n".join(lines) + b"\r\n"

    def report(self, result: SceneResult) -> None:
        if self.settings.readings:  # Someone presses the gauge's key as each bolt is done.
            self.send(self.frames(np.array([self.now_s])))
            return
        self._counter += 1
        unit = self.settings.units.get("torque", self.settings.unit) or "N·m"
        torque = self.in_unit(result.torque_Nm, unit) * (-1 if result.kind == "loosening" else 1)
        numbers = {"torque": f"{torque:.2f}", "angle": f"{result.angle_deg:.0f}"}
        numbers |= {"id": str(self._counter), "label": "SIM0001", "ok": self.settings.ok_text[0] if result.ok else "NG"}
        self.send(self.settings.formats[0].write(numbers, unit) + b"\r\n")
