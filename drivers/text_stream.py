"""Lines that an instrument sends unasked, with their times, where nothing marks the start of a line."""

import math
import re
from dataclasses import dataclass

import numpy as np

from .events import Floats
from .lines import LineSplitter
from .links.base import Chunk

# If a new link is quiet for this long, its first byte begins a line.
_QUIET_S = 0.1
# An unfinished line that may yet be completed is reported after this long. At a wrong baud rate no line ever ends.
_UNFINISHED_S = 2.0


@dataclass(frozen=True, eq=False)
class TimedLines:
    """Complete lines. `dropped` is what was thrown away; if `doubtful`, the first line may lack its start."""

    lines: list[bytes]
    times_s: Floats
    dropped: bytes = b""
    doubtful: bool = False


class TextStream:
    """Never joins the stump of one line to the next: an unfinished line is dropped after `stale_s`."""

    def __init__(
        self,
        opened_s: float | None,
        stale_s: float = 0.5,
        *,
        keep_first: bool = False,
        marked: bool = False,
        mark: re.Pattern[bytes] | None = None,
    ) -> None:
        """`opened_s` is when the link was opened, or None if the stream is known to begin with a whole line.

        A line that comes at once may be the tail of one. It is dropped, or with `keep_first` handed on as doubtful.
        A stump does no harm, and is not dropped for its age, if all lines are `marked` at their start or if it begins
        with `mark`.
        """
        self._keep_first = keep_first
        self._mark = mark
        self._opened_s = opened_s
        self._stale_s = math.inf if marked else stale_s
        self._splitter = LineSplitter(keep_tail=marked)
        self._last_s = 0.0
        self._doubtful = False
        #: How much of the unfinished line has been reported.
        self._reported = 0

    def feed(self, chunk: Chunk) -> TimedLines:
        """The lines that `chunk` completes, spread evenly over the time in which it arrived."""
        if not chunk.data:
            return TimedLines([], np.empty(0), self._overdue(chunk.end_s))
        if self._opened_s is not None:
            mid_stream = chunk.start_s < self._opened_s + _QUIET_S
            self._splitter = LineSplitter(mid_stream=mid_stream and not self._keep_first)
            self._doubtful = mid_stream and self._keep_first and chunk.data[0] not in b"\r\n"
            self._opened_s = None
        dropped, span_s = self._overdue(chunk.start_s), chunk.end_s - chunk.start_s
        ends = max(chunk.data.count(b"\n") or chunk.data.count(b"\r"), 1)
        self._last_s = chunk.end_s
        lines = self._splitter.feed(chunk.data)
        if lines or self._splitter.overflow:
            self._reported = 0
        times_s = chunk.end_s - span_s / max(ends, len(lines)) * np.arange(len(lines) - 1, -1, -1, dtype=float)
        doubtful, self._doubtful = self._doubtful and bool(lines), self._doubtful and not lines
        return TimedLines(lines, times_s, dropped or self._splitter.take_overflow(), doubtful)

    def take_rest(self) -> bytes:
        """What has come of an unfinished line, and has not been reported yet."""
        rest, self._reported = self._splitter.pending[self._reported :], len(self._splitter.pending)
        return rest.strip()

    def _overdue(self, now_s: float) -> bytes:
        stump, waited_s = self._splitter.pending.strip(), now_s - self._last_s
        if not stump:
            return b""
        if math.isinf(self._stale_s) or (self._mark and self._mark.match(stump)):
            return self.take_rest() if waited_s > _UNFINISHED_S else b""
        if waited_s <= self._stale_s:
            return b""
        self._splitter, self._doubtful, self._reported = LineSplitter(), True, 0
        return stump
