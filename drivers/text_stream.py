"""Lines that an instrument sends unasked, with their times, where nothing marks the start of a line."""

import math
from dataclasses import dataclass

import numpy as np

from .events import Floats
from .lines import LineSplitter
from .links.base import Chunk

# If a new link is quiet for this long, its first byte begins a line.
_QUIET_S = 0.1


@dataclass(frozen=True, eq=False)
class TimedLines:
    """Complete lines. `dropped` is what was thrown away; if `doubtful`, the first line may be the rest of that."""

    lines: list[bytes]
    times_s: Floats
    dropped: bytes = b""
    doubtful: bool = False


class TextStream:
    """Never joins the stump of one line to the next: an unfinished line is dropped after `stale_s`."""

    def __init__(self, opened_s: float | None, stale_s: float = 0.5, *, marked: bool = False) -> None:
        """`opened_s` is when the link was opened, or None if the stream is known to begin with a whole line.

        If lines are `marked` at their start after all, a stump does no harm, and nothing is dropped for its age.
        """
        self._opened_s = opened_s
        self._stale_s = math.inf if marked else stale_s
        self._splitter = LineSplitter(keep_tail=marked)
        self._last_s = 0.0
        self._doubtful = False

    def feed(self, chunk: Chunk) -> TimedLines:
        """The lines that `chunk` completes, spread evenly over the time in which it arrived."""
        if not chunk.data:
            return TimedLines([], np.empty(0))
        if self._opened_s is not None:
            self._splitter = LineSplitter(mid_stream=chunk.start_s < self._opened_s + _QUIET_S)
            self._opened_s = None
        dropped, span_s = b"", chunk.end_s - chunk.start_s
        ends = max(chunk.data.count(b"\n") or chunk.data.count(b"\r"), 1)
        if self._splitter.pending.strip() and chunk.start_s > self._last_s + self._stale_s:
            dropped, self._splitter, self._doubtful = self._splitter.pending, LineSplitter(), True
        self._last_s = chunk.end_s
        lines = self._splitter.feed(chunk.data)
        times_s = chunk.end_s - span_s / max(ends, len(lines)) * np.arange(len(lines) - 1, -1, -1, dtype=float)
        doubtful, self._doubtful = self._doubtful and bool(lines), self._doubtful and not lines
        return TimedLines(lines, times_s, dropped or self._splitter.take_overflow(), doubtful)
