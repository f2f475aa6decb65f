"""Lines from an instrument that types them, as a Bluetooth wrench in keyboard mode does."""

import queue
import unicodedata

from ..clock import Clock
from ..errors import LinkError
from .base import Chunk, Link


class KeyboardLink(Link):
    """Whoever has the keyboard, a terminal or a page, hands each line to `type_line`, from any thread."""

    whole_lines = True

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def type_line(self, text: str) -> None:
        """Takes one line. A Japanese input method that was left on makes its characters wide, which is undone."""
        self._lines.put(unicodedata.normalize("NFKC", text).rstrip("\r\n").encode("utf-8", "replace") + b"\r\n")

    def read(self, until_s: float) -> Chunk:
        """Returns as soon as there is a line, or with none at `until_s`."""
        try:
            data = self._lines.get(timeout=max(until_s - self._clock.now(), 0.0))
        except queue.Empty:
            data = b""
        return Chunk(data, self._clock.now(), self._clock.now())

    def write(self, data: bytes) -> None:
        """Fails, since nothing leads back to the instrument."""
        raise LinkError("nothing can be sent to a keyboard")

    def close(self) -> None:
        """Keeps the lines that have not been read, for the next link."""
