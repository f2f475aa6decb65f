"""Lines that another program appends to a file."""

import codecs
import os
import re
from collections import Counter, deque
from pathlib import Path

from ..clock import Clock
from ..errors import LinkError
from .base import Chunk, Link

_LOOK_EVERY_S = 0.05
_MOST_BYTES = 1 << 16
# So much of what was last read must still be in its place, or else the file has been written anew.
_LANDMARK = 256
# How much of a file is remembered, to know its lines again when it is written anew.
_REMEMBERED_BYTES, _REMEMBERED_LINES = 1 << 23, 200_000
# A program that saves the whole file has put its old lines back by then.
_SAVING_S = 5.0
_REWRITTEN = (
    "The file was written anew, with only some of its old lines. Those are not read again, so a new line that is "
    "just like an old one may be missed. Have the program append its lines, or number them."
)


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
        self._looked_s = self._rewritten_s = clock.now()
        #: Hashes of the file's lines, and of those that it had before it was written anew and that have yet to return.
        self._lines: deque[int] = deque(maxlen=_REMEMBERED_LINES)
        self._old_lines = Counter[int]()
        self._some_returned = False
        try:
            with path.open("rb") as file:
                self._place = file.seek(max(file.seek(0, os.SEEK_END) - _REMEMBERED_BYTES, 0))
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
        """There is nothing to free."""

    def _look(self) -> bytes:
        try:
            with self._path.open("rb") as file:
                file.seek(self._place - len(self._landmark))
                if file.read(len(self._landmark)) != self._landmark:
                    self._start_again()
                    file.seek(0)
                data = _finished(file.read(_MOST_BYTES))
        except FileNotFoundError:
            data = b""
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
            self._forget_old_lines()
        return data

    def _start_again(self) -> None:
        self._old_lines.update(self._lines)
        self._lines.clear()
        self._place, self._landmark = 0, b""
        self._rewritten_s, self._some_returned = self._clock.now(), False

    def _forget_old_lines(self) -> None:
        if self._some_returned and self._old_lines.total():
            self.warning = _REWRITTEN
        self._old_lines.clear()

    def _advance(self, data: bytes) -> list[bytes]:
        """Moves past `data`, and returns those of its lines that are new."""
        lines = [line for line in data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True) if line.strip()]
        if lines and self._place == 0 and not re.search(rb"\d", lines[0]):
            del lines[0]  # A heading.
        self._place += len(data)
        self._landmark = (self._landmark + data)[-_LANDMARK:]
        new = []
        for line in lines:
            key = hash(line.strip())
            self._lines.append(key)
            if self._old_lines[key]:
                self._old_lines[key] -= 1
                self._some_returned = True
            else:
                new.append(line)
        return new

    def _unreadable(self, error: OSError) -> LinkError:
        return LinkError(f"cannot read {self._path} ({error.strerror}). Check the path, and who may read the file")


def _finished(data: bytes) -> bytes:
    """All up to the last line end. A full read that has none is handed on too, to be reported."""
    end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
    if not end and len(data) == _MOST_BYTES:
        return data
    return data[:end]
