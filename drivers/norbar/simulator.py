"""A NorTronic in ASCII mode, or a TTT with its factory settings."""

import numpy as np

from ..errors import SettingsError
from ..events import Floats
from ..lines import LineSplitter
from ..scenes import SceneResult
from ..simulation.simulator import Simulator, Ticker
from ..wire_units import torque_unit
from .driver import NorbarSettings
from .protocol import UNITS

# The wrench says nothing below its "Active From" torque.
_ACTIVE_FROM_NM = 2.0


class NorbarSimulator(Simulator[NorbarSettings]):
    """The NorTronic's reporting level lasts through a restart. A faulty TTT sends no number, which is a guess."""

    _level = 0

    def power_on(self) -> None:
        self._tester = self.settings.model == "ttt"
        self._unit = torque_unit(self.settings.unit or "N·m") or ""
        if self._unit not in UNITS:
            raise SettingsError(
                f'A Norbar tool cannot be set to "{self.settings.unit}". Choose from: {", ".join(UNITS[:8])}.'
            )
        self._commands = LineSplitter()
        self._count = 0
        self._in_joint = False
        self._set_level(self._level)

    def receive(self, data: bytes) -> None:
        for command in [] if self._tester else self._commands.feed(data):
            if command in (b"RE:0", b"RE:1", b"RE:2"):
                self._set_level(int(command[3:]))
                self.send(b"OK:%d\r\n" % self._level)
            elif command == b"TR:C":
                self.send(b"OK:" + self._target())

    def frames(self, times_s: Floats) -> bytes:
        if self._tester:
            torques, states = self.probes["torque"].read(times_s)
            lines = (self._tester_line(torque, "OK") for torque in torques)
            return b"".join(b"ERROR\r" if state else line for line, state in zip(lines, states, strict=True))
        torques_Nm = self.scene.signal("torque", times_s)
        angles = self.scene.signal("angle", times_s) if "angle" in self.scene.signals else np.zeros(len(times_s))
        # The lines come only while the wrench is loaded, so each is sent with its own time.
        for time_s, torque_Nm, angle in zip(times_s.tolist(), torques_Nm.tolist(), angles.tolist(), strict=True):
            self.now_s, active = time_s, abs(torque_Nm) >= _ACTIVE_FROM_NM
            if active:
                torque, direction = self.in_unit(abs(torque_Nm), self._unit), "C" if torque_Nm > 0 else "A"
                start = b"" if self._in_joint else b"RE:T:" + self._target()
                self.send(start + f"RE:D:{torque:.1f},{direction},{angle:.0f}\r\n".encode())
            self._in_joint = active
        return b""

    def report(self, result: SceneResult) -> None:
        torque, loosening = self.in_unit(result.torque_Nm, self._unit), result.kind == "loosening"
        if self._tester:
            self.send(self._tester_line(-torque if loosening else torque, "OK" if result.ok else "HI"))
            return
        self._count += 1
        fields = f"{torque:.1f},{'A' if loosening else 'C'},{'OK' if result.ok else 'NOK'},{result.angle_deg:.0f},OK"
        if self._level:
            start = b"" if self._in_joint else b"RE:T:" + self._target()
            self.send(start + f"RE:F:{fields},{self._count},NOK\r\n".encode())

    def _set_level(self, level: int) -> None:
        self._level = level
        tracking = self._tester and self.settings.live
        self.reports_results = not tracking
        self.ticker = Ticker(1 / 22 if tracking else 0.1, self.now_s) if tracking or level == 2 else None

    def _target(self) -> bytes:
        return b"UNT%d,SNG0,ANG0,TRQ100.0,ADT0,NUM999\r\n" % UNITS.index(self._unit)

    def _tester_line(self, torque: float, status: str) -> bytes:
        return f"{status} {torque:.1f} {self._unit.replace('·', '.')}\r".encode()
