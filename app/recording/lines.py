"""Reads the lines that are typed or piped, beside a recording that must never wait for them."""

import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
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
        try:
            pass_on_lines(stream, lambda text: self._lines.put(Line(text, time.monotonic())))
        finally:
            self._lines.put(Line(END, time.monotonic()))


def pass_on_lines(stream: TextIO, take: Callable[[str], object]) -> None:
    """Python cannot shut down cleanly while a thread waits on a buffered stream, so this reads below the buffer."""
    raw = getattr(getattr(stream, "buffer", None), "raw", None)
    with suppress(OSError, ValueError):  # The terminal has gone, or was closed.
        for line in iter(raw.readline, b"") if raw else stream:
            take(line if isinstance(line, str) else decoded(line, stream.encoding))


def decoded(line: bytes, encoding: str) -> str:
    """Windows names its code page for any pipe, though most programs send UTF-8. Little else is valid UTF-8."""
    try:
        return line.decode("utf-8-sig")
    except UnicodeDecodeError:
        return line.decode(encoding, "replace")
