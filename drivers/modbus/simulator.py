"""A Modbus instrument with the register map of its settings."""

import struct

from ..events import Quality
from ..simulation.simulator import Simulator
from .driver import ModbusSettings
from .protocol import framer
from .registers import LAUMAS_DIVISION, on_the_wire

_BAD_FUNCTION, _BAD_ADDRESS = 1, 2


class ModbusSimulator(Simulator[ModbusSettings]):
    """Answers reads of the mapped registers, and refuses all else."""

    def networked(self) -> bool:
        return self.settings.framing == "tcp"

    def power_on(self) -> None:
        self._pending = b""

    def connect(self) -> None:
        self._pending = b""

    def receive(self, data: bytes) -> None:
        rtu = self.settings.framing == "rtu" if self.settings.framing else self.serial
        framing, size = framer(rtu=rtu, server=True), 8 if rtu else 12
        self._pending += data
        while len(self._pending) >= size:
            request = self._pending[:size]
            pdu, transaction = (request[1:6], 0) if rtu else (request[7:], int.from_bytes(request[:2]))
            sound = framing.encode(pdu, self.settings.device_id, transaction) == request
            self._pending = self._pending[size if sound else 1 :]
            if sound:
                self.send(
                    framing.encode(self._answer(*struct.unpack(">BHH", pdu)), self.settings.device_id, transaction)
                )

    def _answer(self, function: int, first: int, count: int) -> bytes:
        if function not in (3, 4):
            return bytes([function | 0x80, _BAD_FUNCTION])
        if self.settings.preset == "laumas" and (function, first, count) == (*on_the_wire(LAUMAS_DIVISION), 1):
            return struct.pack(">BBH", function, 2, 6 + 3 * (self.settings.decimals or 0))
        spans = [register.span for register in self.settings.registers.values() if register.span[0] == function]
        mapped = {address for _, start, length in spans for address in range(start, start + length)}
        if not 1 <= count <= 125 or not mapped.issuperset(range(first, first + count)):
            return bytes([function | 0x80, _BAD_ADDRESS])
        words = self._words(function, range(first, first + count))
        return struct.pack(f">BB{count}H", function, 2 * count, *(words.get(first + n, 0) for n in range(count)))

    def _words(self, function: int, asked: range) -> dict[int, int]:
        words: dict[int, int] = {}
        for channel, probe in self.probes.items():
            register = self.settings.registers[channel]
            own_function, address = on_the_wire(register.number)
            if own_function != function or address not in asked:
                continue
            value, state = probe.read_one(self.now_s)
            if state and self.settings.clip_at:
                value = self.settings.clip_at[1]
            own, status = register.encode(value * self.settings.divisor(channel))
            words.update(enumerate(own, start=address))
            if state and (bits := register.fault_bits.get(Quality(state)) or register.overload_bits):
                status |= 1 << bits[-1]
            if register.status is not None:
                place = on_the_wire(register.status)[1]
                words[place] = words.get(place, 0) | status
        return words
