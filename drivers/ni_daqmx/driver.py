"""Runs a continuous task on NI bridge modules, and times its samples by their count."""

import re

import numpy as np

from ..clock import Clock
from ..driver import Driver
from ..errors import LinkError, ProtocolError
from ..events import Floats, Quality
from ..links.base import Link
from ..simulation.simulator import Simulator
from . import protocol
from .settings import NiSettings

# NI advises about ten reads a second. Many small ones overflow the device.
_READ_EVERY_S = 0.1
# Samples may be this long on their way from a USB or Ethernet chassis.
_TRANSFER_S = 0.25


class NiDaqmx(Driver[NiSettings]):
    """Gives mV/V, and leaves the strain and the zero to the rig's channels."""

    summary = "NI 9237 and 9219 bridge modules, through NI-DAQmx (needs boltrig[ni])"
    settings_type = NiSettings
    takes_library = True
    times_own_samples = True

    @classmethod
    def channel(cls, settings: NiSettings, name: str) -> str:
        if not re.fullmatch(r"[\w-]+/ai\d{1,2}", name, re.ASCII):
            raise ValueError('name a channel by its module and input, as in "daq:cDAQ1Mod1/ai0".')
        return name

    @classmethod
    def is_steady(cls, settings: NiSettings) -> bool:
        return False  # Samples are counted, so the only hole is an overflow, and that is reported.

    @classmethod
    def library_link(cls, settings: NiSettings, clock: Clock) -> Link:
        from .library import TaskLink

        return TaskLink(settings, clock)

    @classmethod
    def simulator_type(cls) -> type[Simulator[NiSettings]]:
        from .simulator import NiSimulator

        return NiSimulator

    async def start(self) -> None:
        _, payload = await self._ask(protocol.START, ",".join(self.channels).encode())
        task = protocol.Task.decode(payload)
        self._rate_Hz = task.rate_Hz
        self._origin_s = self._data_s = self.port.now()
        self._delays_s = [protocol.input_delay_s(product, task.rate_Hz) for product in task.products]
        #: How many samples make one value, how many have been used, and those that wait for the rest of their group.
        self._group = max(int(task.rate_Hz / self.settings.rate_Hz + 1e-6), 1)
        self._used = 0
        self._rest = np.empty((len(self.channels), 0))
        self.identity = f"{', '.join(dict.fromkeys(task.products))} at {task.rate_Hz:.6g} Hz"
        if self._group > 1:
            self.identity += f", averaged to {task.rate_Hz / self._group:.6g} Hz"

    async def read(self) -> None:
        await self.tick(_READ_EVERY_S)
        emptied = await self._drain()
        if emptied and self.port.now() > self._data_s + self.settings.timeout_s + 1 / self._rate_Hz:
            raise LinkError("its samples have stopped. Check the chassis and its cable")

    async def stop(self) -> None:
        if not await self._drain():
            self._report_loss("The recorder was behind at the end", self._read_to_s)

    @property
    def _read_to_s(self) -> float:
        return self._origin_s + self._used / self._rate_Hz

    async def _drain(self) -> bool:
        """False if samples are left in the task's buffer, which holds more than the recorder's queue does."""
        for _ in range(round(protocol.BUFFER_S / protocol.LONGEST_READ_S)):
            if self.events.is_half_full:
                break
            asked_s = self.port.now()
            tag, payload = await self._ask(protocol.READ)
            if tag == protocol.OVERFLOW:
                since_s = self._read_to_s
                await self.start()
                self._report_loss("The buffer overflowed", since_s)
                return True
            if tag != protocol.DATA or len(payload) % (8 * len(self.channels)):
                raise ProtocolError("its samples do not fit its channels")
            block = np.frombuffer(payload).reshape(len(self.channels), -1)
            emptied = block.shape[1] < max(round(protocol.LONGEST_READ_S * self._rate_Hz), 1)
            if block.size:
                self._data_s = self.port.now()
                self._follow_drift(block.shape[1], asked_s if emptied else None)
                self._take(block)
            if emptied:
                return True
        return False

    def _report_loss(self, cause: str, since_s: float) -> None:
        lost = round((self.port.now() - since_s) * self._rate_Hz)
        self.notify("gap", f"{cause}, and about {lost} samples of each channel were lost. Lower rate_Hz.", since_s)

    def _follow_drift(self, count: int, emptied_s: float | None) -> None:
        """The newest sample was taken before it arrived and, if it emptied the buffer, not long before."""
        newest_s = (self._used + self._rest.shape[1] + count - 1) / self._rate_Hz
        if emptied_s is not None:
            behind_s = emptied_s - _TRANSFER_S - 1 / self._rate_Hz - newest_s - self._origin_s
            self._origin_s += min(max(behind_s, 0.0), 1e-4)
        self._origin_s = min(self._origin_s, self.port.now() - newest_s)

    def _take(self, block: Floats) -> None:
        if self._rest.size:
            block = np.hstack((self._rest, block))
        whole = block.shape[1] // self._group * self._group
        groups = block[:, :whole].reshape(len(block), whole // self._group, self._group)
        self._rest = block[:, whole:].copy()
        middles = self._used + np.arange(0, whole, self._group) + (self._group - 1) / 2
        self._used += whole
        times_s = {
            delay_s: np.maximum(self._origin_s - delay_s + middles / self._rate_Hz, 0.0)
            for delay_s in set(self._delays_s)
        }
        for channel, delay_s, own in zip(self.channels, self._delays_s, groups, strict=True):
            # One sample at the end of the range spoils the mean of its group.
            beyond = (np.abs(own) >= self.settings.range_mV_per_V).any(axis=1)
            flags = np.where(beyond, np.uint8(Quality.OVERLOAD), np.uint8(0))
            self.emit_samples(channel, "mV/V", times_s[delay_s], own.mean(axis=1), flags)

    async def _ask(self, tag: bytes, payload: bytes = b"") -> tuple[bytes, bytes]:
        self.port.request(protocol.message(tag, payload))
        until_s, data = self.port.now() + self.settings.timeout_s, b""
        while (reply := protocol.split_message(data)) is None:
            data += (await self.port.expect(until_s, "the task's reply")).data
        return reply
