"""A link to a simulator in the same process."""

from ..clock import VirtualClock
from ..errors import LinkError
from ..links.base import Chunk, Link
from .wire import Wire


class MemoryLink(Link):
    """Waiting for bytes runs the simulator forward, and moves the driver's own clock to when they were sent."""

    def __init__(self, wire: Wire, clock: VirtualClock) -> None:
        self._wire = wire
        self._clock = clock
        self.serial = wire.serial
        if not wire.connect(clock.now()):
            raise self._lost()

    def read(self, until_s: float) -> Chunk:
        """Returns as soon as there are bytes, or with none at `until_s`."""
        chunk = self._wire.read(max(until_s, self._clock.now()))
        self._clock.advance_to(chunk.end_s)
        if not chunk.data and not self._wire.connected:
            raise self._lost()
        return chunk

    def write(self, data: bytes) -> None:
        """Hands `data` to the simulator."""
        if not self._wire.write(data, self._clock.now()):
            raise self._lost()

    def _lost(self) -> LinkError:
        if self._wire.plugged_in:
            return LinkError("the simulated instrument dropped the link")
        return LinkError("the simulated instrument is unplugged")

    def close(self) -> None:
        """Leaves the simulator running, as an instrument would be."""
        self._wire.disconnect(self._clock.now())
