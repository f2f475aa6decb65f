"""A task on NI 9237 modules."""

import math

import numpy as np

from ..errors import ProtocolError
from ..simulation.simulator import SIMULATED, Simulator
from . import protocol
from .settings import NiSettings

_PRODUCT = f"NI 9237 {SIMULATED}"


class NiSimulator(Simulator[NiSettings]):
    """Rounds the rate up to 50 000 / n, delays its samples, and overflows if it is not read in time."""

    def networked(self) -> bool:
        return True

    def power_on(self) -> None:
        self._rate_Hz = 50_000 / min(math.floor(50_000 / self.settings.rate_Hz), 31)
        self._pending = b""
        self._channels: list[str] = []

    def connect(self) -> None:
        self.power_on()

    def receive(self, data: bytes) -> None:
        self._pending += data
        try:
            request = protocol.split_message(self._pending)
        except ProtocolError:
            self.hang_up()
            return
        if request is None:
            return
        self._pending, (tag, payload) = b"", request
        if tag == protocol.START:
            self._channels = [name for name in payload.decode("latin-1").split(",") if name in self.probes]
            self._started_s, self._taken = self.now_s, 0
            self.send(protocol.Task(self._rate_Hz, [_PRODUCT] * len(self._channels)).encode())
        elif self._channels:
            self.send(self._samples())

    def _samples(self) -> bytes:
        waiting = math.floor((self.now_s - self._started_s) * self._rate_Hz) - self._taken
        if waiting > protocol.BUFFER_S * self._rate_Hz:
            return protocol.message(protocol.OVERFLOW)
        count = min(waiting, round(protocol.LONGEST_READ_S * self._rate_Hz))
        clocked_s = self._started_s + (self._taken + np.arange(count)) / self._rate_Hz
        times_s = np.maximum(clocked_s - protocol.input_delay_s(_PRODUCT, self._rate_Hz), 0.0)
        self._taken += count
        end = self.settings.range_mV_per_V
        block = np.empty((len(self._channels), count))
        for row, channel in zip(block if count else (), self._channels, strict=False):
            values, states = self.probes[channel].read(times_s)
            row[:] = np.where(states, end, np.clip(values, -end, end))
        return protocol.message(protocol.DATA, block.tobytes())
