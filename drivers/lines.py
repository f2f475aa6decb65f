"""Cuts a byte stream into lines."""


class LineSplitter:
    """Splits at CR, LF or both, and keeps an unfinished line for the next call.

    With `mid_stream`, all up to the first line end is dropped: the tail of a line can look like a valid number. For
    the same reason a line longer than `limit` is dropped whole, and its start is kept in `overflow` for the caller to
    report. Where records have a start mark, `keep_tail` hands on the end of such a line, which may hold one.
    """

    def __init__(self, limit: int = 512, *, mid_stream: bool = False, keep_tail: bool = False) -> None:
        self.pending = b""
        self.overflow = b""
        #: Whether the unfinished line will be dropped when it ends.
        self.skipping = mid_stream
        self._limit = limit
        self._keep_tail = keep_tail

    def feed(self, data: bytes) -> list[bytes]:
        """The lines that `data` completes, without their ends. Empty lines are left out."""
        *lines, self.pending = (self.pending + data).replace(b"\r", b"\n").split(b"\n")
        if self.skipping and lines:
            del lines[0]
            self.skipping = False
        if lines and max(map(len, lines)) > self._limit:
            self.overflow = max(lines, key=len)[:80]
            lines = [line[-self._limit :] for line in lines if self._keep_tail or len(line) <= self._limit]
        if len(self.pending) > self._limit:
            self.overflow, self.skipping = self.pending[:80], not self._keep_tail
            self.pending = self.pending[-self._limit :]
        return list(filter(None, lines))

    def take_overflow(self) -> bytes:
        """The start of the last over-long line, once; empty if there was none."""
        start, self.overflow = self.overflow, b""
        return start
