"""A T7 with a bridge on each input that the rig reads."""

import struct

from ..modbus.protocol import framer
from ..simulation.simulator import Simulator
from . import registers
from .driver import LabJackSettings, input_number

_READ, _WRITE, _BAD_ADDRESS = 3, 16, 2
_HEADER = 7
_EXCITATION_V = 2.5


class LabJackSimulator(Simulator[LabJackSettings]):
    """A restart puts its inputs back to single-ended, where a bridge shows half of its supply."""

    def networked(self) -> bool:
        return True

    def power_on(self) -> None:
        self._pending = b""
        self._words = {
            registers.TEST: list(divmod(registers.TEST_VALUE, 1 << 16)),
            registers.PRODUCT: registers.float_words(7),
            registers.SERIAL_NUMBER: [0, 1],
        }

    def connect(self) -> None:
        self._pending = b""

    def receive(self, data: bytes) -> None:
        self._pending += data
        while len(self._pending) >= _HEADER + 5:
            transaction, _, length, device_id = struct.unpack(">HHHB", self._pending[:_HEADER])
            if not 6 <= length <= 11:
                self._pending = b""
            elif len(self._pending) < 6 + length:
                return
            else:
                pdu, self._pending = self._pending[_HEADER : 6 + length], self._pending[6 + length :]
                self.send(framer(rtu=False, server=True).encode(self._answer(pdu), device_id, transaction))

    def _answer(self, pdu: bytes) -> bytes:
        function, address, count = struct.unpack(">BHH", pdu[:5])
        if function == _WRITE and count and len(pdu) == 6 + 2 * count and registers.RANGE <= address < 42000:
            self._words[address] = list(struct.unpack(f">{count}H", pdu[6:]))
            return pdu[:5]
        words = self._words.get(address, [])
        if address in range(0, 2 * registers.INPUTS, 2):
            words = registers.float_words(self._volts(f"ain{address // 2}"))
        if function != _READ or len(words) != count:
            return bytes([function | 0x80, _BAD_ADDRESS])
        return struct.pack(f">BB{count}H", function, 2 * count, *words)

    def _volts(self, name: str) -> float:
        if name not in self.probes:
            return _EXCITATION_V if name == self.settings.excitation else 0.0
        number = input_number(name)
        volts, state = self.probes[name].read_one(self.now_s)
        if self.settings.excitation:
            volts *= _EXCITATION_V / 1000
        if self.settings.differential and self._words.get(registers.NEGATIVE_INPUT + number) != [number + 1]:
            volts += _EXCITATION_V / 2
        range_words = self._words.get(registers.RANGE + 2 * number, [])
        end_V = 1.01 * (registers.to_float(range_words) if len(range_words) == 2 else 10.0)
        return end_V if state else min(max(volts, -end_V), end_V)
