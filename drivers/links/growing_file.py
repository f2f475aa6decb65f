"""Lines that another program appends to a file."""

import codecs
import os
from pathlib import Path

from ..clock import Clock
from ..errors import LinkError
from .base import Chunk, Link

_LOOK_EVERY_S = 0.05
_MOST_BYTES = 1 << 16
# So much of what was last read must still be in its place, or else the file is a new one.
_LANDMARK = 256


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
        self._looked_s = clock.now()
        try:
            with path.open("rb") as file:
                start = file.seek(max(file.seek(0, os.SEEK_END) - _MOST_BYTES, 0))
                self._place = start
                self._advance(_finished(file.read(_MOST_BYTES)))
        except OSError as error:
            # The other program may make the file with its first line, but hardly the folder.
            if not (isinstance(error, FileNotFoundError) and path.parent.is_dir()):
                raise self._unreadable(error) from error

    def read(self, until_s: float) -> Chunk:
        """Returns as soon as there are new lines, or with none at `until_s`."""
        while True:
            before_s = self._looked_s
            data, now_s = self._new_lines(), self._clock.now()
            if data or now_s >= until_s:
                # Lines that come together were held back by their writer, or by a lock.
                self.waited = len(data.strip().splitlines()) > 1 or now_s - before_s > 1.0
                return Chunk(data, now_s, now_s)
            self._clock.sleep(min(_LOOK_EVERY_S, until_s - now_s))

    def write(self, data: bytes) -> None:
        """Fails, since the file belongs to the other program."""
        raise LinkError("nothing can be sent to a file")

    def close(self) -> None:
        """There is nothing to free."""

    def _new_lines(self) -> bytes:
        try:
            with self._path.open("rb") as file:
                file.seek(self._place - len(self._landmark))
                same_file = file.read(len(self._landmark)) == self._landmark
                # A program that saves by rewriting leaves the file empty for a moment, and then the same as before.
                if not same_file and file.seek(0, os.SEEK_END):
                    self._place, self._landmark = file.seek(0), b""
                data = _finished(file.read(_MOST_BYTES))
        except FileNotFoundError:
            data = b""
        except OSError as error:
            # Windows refuses a file while its writer has it locked, which is no fault unless it lasts.
            if isinstance(error, PermissionError) and self._clock.now() < self._looked_s + 5.0:
                return b""
            raise self._unreadable(error) from error
        self._looked_s = self._clock.now()
        self._advance(data)
        return data.removeprefix(codecs.BOM_UTF8)

    def _advance(self, data: bytes) -> None:
        self._place += len(data)
        self._landmark = (self._landmark + data)[-_LANDMARK:]

    def _unreadable(self, error: OSError) -> LinkError:
        return LinkError(f"cannot read {self._path} ({error.strerror}). Check the path, and who may read the file")


def _finished(data: bytes) -> bytes:
    """All up to the last line end. A full read that has none is handed on too, to be reported."""
    end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
    if not end and len(data) == _MOST_BYTES:
        return data
    return data[:end]
