"""Lines that another program appends to a file."""

import codecs
import contextlib
import os
import re
from collections import Counter, deque
from pathlib import Path
from typing import BinaryIO

from ..clock import Clock
from ..errors import LinkError, quoted
from .base import Chunk, Link

_LOOK_EVERY_S = 0.05
_MOST_BYTES = 1 << 16
# So much of what was last read must still be in its place, or else the file has been written anew.
_LANDMARK = 256
# How much of a file is remembered, to know its lines again when it is written anew.
_REMEMBERED_BYTES, _REMEMBERED_LINES = 1 << 23, 200_000
# A program that saves the whole file has put its old lines back by then.
_SAVING_S = 5.0
# The time of a file may change again this long after its bytes have been seen.
_ONE_WRITE_S = 1.0


class _Memory:
    """Tells the new lines of a file that is written anew from those that it had before. It keeps only hashes."""

    def __init__(self) -> None:
        self._lines: deque[int] = deque(maxlen=_REMEMBERED_LINES)
        self._before: list[int] = []
        self._awaited = Counter[int]()
        self._returned = 0
        self._last_returned = b""

    def __len__(self) -> int:
        return len(self._lines)

    def is_new(self, line: bytes) -> bool:
        """Takes the file's next line."""
        key = hash(line.strip())
        self._lines.append(key)
        if not self._awaited[key]:
            return True
        self._awaited[key] -= 1
        self._returned += 1
        self._last_returned = line.strip()
        return False

    def start_again(self) -> None:
        """The file is being written anew, so its lines may return."""
        self._before = list(self._lines) or self._before
        self._awaited.update(self._lines)
        self._lines.clear()

    def forget_old_lines(self) -> None:
        """The file has been saved, so whatever comes now is new."""
        self._awaited.clear()

    def take_doubtful_line(self) -> bytes:
        """A line that was passed over as old and may be new, once; empty if there is none."""
        count, self._returned = self._returned, 0
        if not count:
            return b""
        lines = list(self._lines)
        # A log keeps its latest lines in their order, with the new ones after them or before them.
        in_order = lines[:count] == self._before[-count:] or lines[-count:] == self._before[:count]
        # A file that holds only the last result looks just the same if the next one has the same value.
        is_one_old_line = len(lines) == count and len(set(lines)) == 1
        return self._last_returned if is_one_old_line or not in_order else b""


class FileLink(Link):
    """Starts at the end of the file, and takes only finished lines. It keeps its place from one link to the next.

    The file is open only for a moment at each look, because on Windows that can keep the writer from replacing it.
    """

    whole_lines = True

    def __init__(self, path: Path, clock: Clock) -> None:
        self._path = path
        self._clock = clock
        self._place = 0
        self._landmark = b""
        self._looked_s = self._rewritten_s = self._grown_s = clock.now()
        self._memory = _Memory()
        #: The file as it was at the last look.
        self._seen: os.stat_result | None = None
        try:
            with path.open("rb") as file:
                self._seen = os.fstat(file.fileno())
                self._place = file.seek(max(self._seen.st_size - _REMEMBERED_BYTES, 0))
                self._advance(_finished(file.read(_REMEMBERED_BYTES)))
        except OSError as error:
            # The other program may make the file with its first line, but hardly the folder.
            if not (isinstance(error, FileNotFoundError) and path.parent.is_dir()):
                raise self._unreadable(error) from error

    def read(self, until_s: float) -> Chunk:
        """Returns as soon as there are new lines, or with none at `until_s`."""
        while True:
            before_s = self._looked_s
            lines, now_s = self._advance(self._look()), self._clock.now()
            if lines or now_s >= until_s:
                # Lines that come together were held back by their writer, or by a lock.
                self.waited = len(lines) > 1 or now_s - before_s > 1.0
                return Chunk(b"".join(lines), now_s, now_s)
            self._clock.sleep(min(_LOOK_EVERY_S, until_s - now_s))

    def write(self, data: bytes) -> None:
        """Fails, since the file belongs to the other program."""
        raise LinkError("nothing can be sent to a file")

    def close(self) -> None:
        """There is nothing to free, but a last save may not have been judged yet."""
        self._warn_of_a_doubtful_line()

    def _look(self) -> bytes:
        try:
            data = self._next_bytes()
        except OSError as error:
            # Windows refuses a file while its writer has it locked, which is no fault unless it lasts.
            if isinstance(error, PermissionError) and self._clock.now() < self._looked_s + 5.0:
                return b""
            raise self._unreadable(error) from error
        self._looked_s = self._clock.now()
        is_catching_up = len(data) > _MOST_BYTES // 2
        if is_catching_up:
            self._rewritten_s = self._looked_s
        elif self._looked_s > self._rewritten_s + _SAVING_S:
            self._warn_of_a_doubtful_line()
            self._memory.forget_old_lines()
        return data

    def _next_bytes(self) -> bytes:
        try:
            file = self._path.open("rb")
        except FileNotFoundError:
            return self._rest_of_the_moved_file()
        with file:
            found = os.fstat(file.fileno())
            is_another_file = self._seen is not None and found.st_ino != self._seen.st_ino
            if is_another_file and (rest := self._rest_of_the_moved_file()):
                return rest
            if not self._has_landmark(file) or self._is_one_line_again(found):
                self._start_again()
                file.seek(0)
            self._seen = found
            return _finished(file.read(_MOST_BYTES))

    def _has_landmark(self, file: BinaryIO) -> bool:
        """If it has, the file is left at the place to read on from."""
        file.seek(self._place - len(self._landmark))
        return file.read(len(self._landmark)) == self._landmark

    def _is_one_line_again(self, found: os.stat_result) -> bool:
        """Only its time shows that a file of one line has been written anew with the same line."""
        if self._seen is None or len(self._memory) != 1 or found.st_size != self._place:
            return False
        return found.st_mtime_ns != self._seen.st_mtime_ns and self._clock.now() > self._grown_s + _ONE_WRITE_S

    def _rest_of_the_moved_file(self) -> bytes:
        """What was written between the last look and a renaming, if the file is still in its folder."""
        if self._seen is None or not self._landmark:
            return b""
        with contextlib.suppress(OSError), os.scandir(self._path.parent) as entries:
            for entry in entries:
                if entry.inode() == self._seen.st_ino and entry.is_file():
                    with Path(entry).open("rb") as file:
                        if self._has_landmark(file) and (rest := _finished(file.read(_MOST_BYTES))):
                            return rest
        self._seen = None  # So that the folder is not searched at every look.
        return b""

    def _start_again(self) -> None:
        self._warn_of_a_doubtful_line()
        self._memory.start_again()
        self._place, self._landmark, self._rewritten_s = 0, b"", self._clock.now()

    def _warn_of_a_doubtful_line(self) -> None:
        if line := self._memory.take_doubtful_line():
            self.warning = (
                f"The file was written anew. Lines that it had before, such as {quoted(line)}, were not read again, "
                "but one of them may be a new one. Have the program append its lines, or number them."
            )

    def _advance(self, data: bytes) -> list[bytes]:
        """Moves past `data`, and returns those of its lines that are new."""
        lines = [line for line in data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True) if line.strip()]
        if lines and self._place == 0 and not re.search(rb"\d", lines[0]):
            del lines[0]  # A heading.
        self._place += len(data)
        self._landmark = (self._landmark + data)[-_LANDMARK:]
        if data:
            self._grown_s = self._clock.now()
        return [line for line in lines if self._memory.is_new(line)]

    def _unreadable(self, error: OSError) -> LinkError:
        return LinkError(f"cannot read {self._path} ({error.strerror}). Check the path, and who may read the file")


def _finished(data: bytes) -> bytes:
    """All up to the last line end. A full read that has none is handed on too, to be reported."""
    end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
    if not end and len(data) == _MOST_BYTES:
        return data
    return data[:end]
