"""Reads the lines that are typed or piped, beside a recording that must never wait for them."""

import queue
import threading
import time
from typing import NamedTuple, TextIO

END = "\0"
"""The text of the line that stands for the end of the input."""


class Line(NamedTuple):
    """A line, and when it came."""

    text: str
    time_s: float


class Lines:
    """A thread reads the stream from now on."""

    def __init__(self, stream: TextIO) -> None:
        self._lines: queue.SimpleQueue[Line] = queue.SimpleQueue()
        threading.Thread(target=self._read, args=(stream,), name="boltrig typing", daemon=True).start()

    def take(self, wait_s: float) -> list[Line]:
        """All that have come. If there are none, it waits so long for one."""
        try:
            first = self._lines.get(timeout=wait_s)
        except queue.Empty:
            return []
        return [first, *(self._lines.get() for _ in range(self._lines.qsize()))]

    def _read(self, stream: TextIO) -> None:
        """Python cannot shut down cleanly while a thread waits on a buffered stream, so this reads below the buffer."""
        try:
            raw = getattr(getattr(stream, "buffer", None), "raw", None)
            for line in iter(raw.readline, b"") if raw else stream:
                text = line if isinstance(line, str) else decoded(line, stream.encoding)
                self._lines.put(Line(text, time.monotonic()))
        except OSError:  # The terminal has gone.
            pass
        finally:
            self._lines.put(Line(END, time.monotonic()))


def decoded(line: bytes, encoding: str) -> str:
    """Windows names its code page for any pipe, though most programs send UTF-8. Little else is valid UTF-8."""
    try:
        return line.decode("utf-8-sig")
    except UnicodeDecodeError:
        return line.decode(encoding, "replace")
