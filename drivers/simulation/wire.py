"""The cable between a simulator and its host, and everything that can go wrong with it."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..links.base import Chunk
from .faults import MESSAGE_FAULTS, Fault
from .simulator import Simulator, Ticker

# The longest step, which bounds the size of a block however far the clock jumps.
_STRIDE_S = 60.0
_DEAF = ("silence", "unplug", "restart", "endless-line")
_BABBLE = b"1234567890" * 200


class Wire:
    """Runs a simulator through time, and carries its bytes with the faults that are due."""

    def __init__(self, simulator: Simulator[Any], faults: Sequence[Fault], rng: np.random.Generator) -> None:
        self.simulator = simulator
        self.connected = False
        self._rng = rng
        self._coming = deque(sorted(faults, key=lambda fault: fault.at_s))
        self._armed: deque[Fault] = deque()
        self._active: list[Fault] = []
        self._babble: Ticker | None = None
        self._in_flight: deque[Chunk] = deque()
        self._busy_s = 0.0
        self._just_struck = False

    @property
    def serial(self) -> bool:
        """Whether this is a serial line rather than a network connection."""
        return self.simulator.serial

    @property
    def plugged_in(self) -> bool:
        """Whether a host could open the link now."""
        return self.simulator.is_reachable() and not self._under(("unplug",) if self.serial else ("unplug", "restart"))

    def connect(self, now_s: float) -> bool:
        """Opens the link, if that is possible at `now_s`."""
        self.run_to(now_s)
        if not self.plugged_in:
            return False
        # A late reply still comes down a serial line that was reopened, but never down a new connection.
        self._in_flight = deque(chunk for chunk in self._in_flight if self.serial and chunk.end_s > now_s)
        self._busy_s = self._in_flight[-1].end_s if self._in_flight else 0.0
        self.connected = True
        self.simulator.connect()
        self._collect()
        return True

    def disconnect(self, now_s: float) -> None:
        """Closes the link from the host's side."""
        self.run_to(now_s)
        self._drop()

    def write(self, data: bytes, now_s: float) -> bool:
        """Carries bytes to the instrument. False if the link has been lost."""
        self.run_to(now_s)
        if not self.connected:
            return False
        if not self._under(_DEAF):
            self.simulator.receive(data)
            self._collect()
        return True

    def read(self, until_s: float) -> Chunk:
        """The next message; an empty chunk at `until_s`, or at the moment that the link is lost."""
        while True:
            now_s = self.simulator.now_s
            if self._in_flight and self._in_flight[0].end_s <= now_s:
                return self._in_flight.popleft()
            if now_s >= until_s or not self.connected:
                return Chunk(b"", now_s, now_s)
            self._step(min(until_s, self._in_flight[0].end_s) if self._in_flight else until_s)

    def run_to(self, time_s: float) -> None:
        """Lets time pass while the host is not reading."""
        self._update_faults()
        while self.simulator.now_s < time_s:
            self._step(time_s)

    def _step(self, until_s: float) -> None:
        edges = [until_s, self.simulator.now_s + _STRIDE_S, *(fault.end_s for fault in self._active)]
        if self._coming:
            edges.append(self._coming[0].at_s)
        if self._babble:
            edges.append(self._babble.next_s)
        self.simulator.step(min(edges), frame_by_frame=bool(self._armed) or self._just_struck)
        self._collect()
        now_s = self.simulator.now_s
        if self._babble and len(self._babble.take(now_s)) and self.connected:
            self._carry(Chunk(_BABBLE, now_s, now_s))
        self._update_faults()

    def _update_faults(self) -> None:
        now_s = self.simulator.now_s
        while self._coming and self._coming[0].at_s <= now_s:
            fault = self._coming.popleft()
            (self._armed if fault.kind in MESSAGE_FAULTS else self._active).append(fault)
            if fault.kind == "endless-line":
                self._babble = Ticker(0.1, now_s)
            if not self.plugged_in:
                self._drop()
        for fault in [fault for fault in self._active if fault.end_s <= now_s]:
            self._active.remove(fault)
            if fault.kind == "endless-line":
                self._babble = None
            elif fault.kind == "restart":
                self.simulator.power_on()
                self._collect()

    def _under(self, kinds: Sequence[str]) -> bool:
        return any(fault.kind in kinds for fault in self._active)

    def _drop(self) -> None:
        if self.connected:
            self.connected = False
            self.simulator.disconnect()

    def _collect(self) -> None:
        sent, self.simulator.outbox = self.simulator.outbox, []
        if sent and self.connected and not self._under(_DEAF):
            for chunk in sent:
                self._just_struck = bool(self._armed)
                for part in self._struck(chunk, self._armed.popleft()) if self._armed else [chunk]:
                    self._carry(part)
        if self.simulator.hanging_up:
            self.simulator.hanging_up = False
            self._drop()

    def _carry(self, chunk: Chunk) -> None:
        """Nothing overtakes a message that is held up."""
        if chunk.data:
            start_s, self._busy_s = max(chunk.start_s, self._busy_s), max(chunk.end_s, self._busy_s)
            self._in_flight.append(Chunk(chunk.data, start_s, self._busy_s))

    def _struck(self, chunk: Chunk, fault: Fault) -> list[Chunk]:
        place = len(chunk.data) // 2 if fault.byte is None else fault.byte
        head, tail, later_s = chunk.data[:place], chunk.data[place:], chunk.end_s + fault.duration_s
        if fault.kind == "cut":
            return [chunk._replace(data=head if place >= 0 else tail)]
        if fault.kind == "garbage":
            return [chunk._replace(data=head + self._rng.bytes(24) + tail)]
        if fault.kind == "half-reply":
            return [chunk._replace(data=head), Chunk(tail, later_s, later_s)]
        return [Chunk(chunk.data, later_s, later_s)]
