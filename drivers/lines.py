"""Cuts a byte stream into lines."""


class LineSplitter:
    """Splits at CR, LF or both, and keeps an unfinished line for the next call.

    With `mid_stream`, all up to the first line end is dropped: the tail of a line can look like a valid number. A
    line longer than `limit` is dropped whole, and its start is kept in `overflow` for the caller to report.
    """

    def __init__(self, limit: int = 512, *, mid_stream: bool = False) -> None:
        self.pending = b""
        self.overflow = b""
        self._limit = limit
        self._skipping = mid_stream

    def feed(self, data: bytes) -> list[bytes]:
        """The lines that `data` completes, without their ends. Empty lines are left out."""
        *lines, self.pending = (self.pending + data).replace(b"\r", b"\n").split(b"\n")
        if self._skipping and lines:
            del lines[0]
            self._skipping = False
        if lines and max(map(len, lines)) > self._limit:
            self.overflow = max(lines, key=len)[:80]
            lines = [line for line in lines if len(line) <= self._limit]
        if len(self.pending) > self._limit:
            self.overflow, self.pending, self._skipping = self.pending[:80], b"", True
        return list(filter(None, lines))

    def take_overflow(self) -> bytes:
        """The start of the last over-long line, once; empty if there was none."""
        start, self.overflow = self.overflow, b""
        return start
