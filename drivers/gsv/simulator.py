"""A GSV-2 or a GSV-8, streaming from power-on."""

import struct

import numpy as np

from ..events import Floats
from ..simulation.simulator import Simulator, Ticker
from . import protocol
from .driver import GsvSettings

_UNKNOWN_COMMAND, _BAD_PARAMETER = 0x40, 0x50
_OWN_TEXT = 255


class GsvSimulator(Simulator[GsvSettings]):
    """Any fault of a sensor drives the GSV-2 to the end of its scale, and sets the GSV-8's overload bit."""

    _bipolar = True

    def power_on(self) -> None:
        self._rate_Hz = self.settings.rate_Hz or 50.0
        self._pending = b""
        self._obey(protocol.START)

    def receive(self, data: bytes) -> None:
        if self.settings.model == "gsv-2":
            for command in data:
                self._obey(command)
            return
        self._pending += data
        while len(self._pending) >= 4:
            size = 4 + (self._pending[1] & 0x0F)
            if self._pending[0] != 0xAA or self._pending[1] >> 4 != 9:
                size = 1
            elif len(self._pending) < size:
                return
            elif self._pending[size - 1] == 0x85:
                code, payload = self._answer(self._pending[2], self._pending[3 : size - 1])
                self.send(bytes([0xAA, 0x50 | len(payload), code]) + payload + b"\x85")
            self._pending = self._pending[size:]

    def frames(self, times_s: Floats) -> bytes:
        return self._gsv2_frames(times_s) if self.settings.model == "gsv-2" else self._gsv8_frames(times_s)

    def _obey(self, command: int) -> None:
        if command in (protocol.START, protocol.STOP):
            self.ticker = Ticker(1 / self._rate_Hz, self.now_s) if command == protocol.START else None
        elif command in (protocol.BIPOLAR, protocol.UNIPOLAR):
            self._bipolar = command == protocol.BIPOLAR

    def _answer(self, command: int, parameters: bytes) -> tuple[int, bytes]:
        if command in (protocol.START, protocol.STOP):
            self._obey(command)
        elif command == protocol.SERIAL_NUMBER:
            return 0, (1).to_bytes(4)
        elif command == protocol.TRANSMIT_MODE:
            return 0, bytes(2)
        elif command == protocol.UNIT_CODE and len(parameters) == 1:
            unit = self.settings.units.get(str(parameters[0]), self.settings.unit)
            return 0, bytes([next((code for code, known in protocol.UNITS.items() if known == unit), _OWN_TEXT)])
        elif command != protocol.SET_RATE:
            return _UNKNOWN_COMMAND, b""
        elif len(parameters) == 4 and 0.1 <= (rate_Hz := struct.unpack(">f", parameters)[0]) <= 48_000:
            self._rate_Hz = rate_Hz
        else:
            return _BAD_PARAMETER, b""
        return 0, b""

    def _gsv2_frames(self, times_s: Floats) -> bytes:
        values, states = self.probes["1"].read(times_s)
        fraction = np.where(states, 1.0, values / (protocol.HEADROOM * (self.settings.range_mV_per_V or 2.0)))
        counts = np.round((fraction + 1) * 0x800000 if self._bipolar else fraction * 0xFFFFFF)
        frames = np.zeros(len(times_s), [("marker", "u1"), ("status_and_value", ">u4")])
        frames["marker"], frames["status_and_value"] = 0x2C, np.clip(counts, 0, 0xFFFFFF)
        return frames.tobytes()

    def _gsv8_frames(self, times_s: Floats) -> bytes:
        count = max(map(int, self.probes))
        frames = np.zeros(len(times_s), [("head", "u1", (3,)), ("values", ">f4", (count,)), ("end", "u1")])
        frames["head"], frames["end"] = (0xAA, 0x10 | (count - 1), 0xB0), 0x85
        for channel, probe in self.probes.items():
            frames["values"][:, int(channel) - 1], states = probe.read(times_s)
            frames["head"][states != 0, 2] = 0xB1
        return frames.tobytes()
