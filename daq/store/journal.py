"""The append-only file behind a recording. Once a write or a sync has failed, every later call fails too."""

import io
import itertools
import os
import shutil
import sys
import threading
import time
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..errors import StorageError
from ..files import check_name, sync_folder
from .frames import RECORD, SAMPLES, encode_frame
from .lock import try_lock

FORMAT_VERSION = 1
SUFFIX = ".journal"
SYNC_INTERVAL_S = 0.2
_ECHO_BYTES = 8192


class Journal:
    """Writes frames, holds the lock that marks the journal as live, and syncs five times a second.

    Each record is written twice at once, so that no damaged byte can take it, and once more 8 kB further on,
    so that a damaged sector cannot.
    """

    def __init__(self, path: Path, run_id: str) -> None:
        check_name(path)
        self.path = path
        self.lost_paths: list[Path] = []
        """Where it has been before, if it was removed or renamed while being written."""
        self._run_id = bytes.fromhex(run_id)
        self._records = self._written = self._synced = 0
        self._echoes: deque[tuple[int, bytes]] = deque()
        self._failure: OSError | None = None
        self._syncing = threading.Lock()
        self._stopping = threading.Event()
        try:
            self.file = _create_locked(path)
        except OSError as error:
            raise StorageError(
                f"{path.parent}: no recording can start here: {error.strerror}. Choose another folder."
            ) from error
        # Some network drives give a file no steady identity. There, only its name can be watched.
        self._has_identity = os.path.samestat(os.fstat(self.file.fileno()), path.stat())
        # A thread, because the recorder's own loop can be held up by an instrument.
        self._syncer = threading.Thread(target=self._keep_syncing, name="journal sync", daemon=True)
        self._syncer.start()

    def append_record(self, payload: bytes) -> None:
        """Add a record. It survives a kill from now on, and a power cut after the next sync."""
        frame = b"".join(encode_frame(self._run_id, RECORD, self._records, payload))
        self._records += 1
        self._append(frame * 2)
        self._echoes.append((self._written + _ECHO_BYTES, frame))

    def append_samples(self, blocks: Iterable[tuple[int, bytes]]) -> None:
        """Add blocks of samples, each with the number of its stream, in one write."""
        self._append(b"".join([part for block in blocks for part in encode_frame(self._run_id, SAMPLES, *block)]))

    def sync(self) -> None:
        """Return once all that was appended is on the disk."""
        self.keep_in_place()
        self._sync()
        self.check()

    def keep_in_place(self) -> None:
        """If the file has lost its name, go on in a copy of it, so that a kill still loses nothing."""
        if self._failure is not None or self._is_in_place():
            return
        with self._syncing:
            try:
                path, copy = _copied(self.file, self.path)
            except OSError as error:
                self._failure = error
                return
            self.file.close()
            self.lost_paths.append(self.path)
            self.path, self.file, self._synced = path, copy, self._written

    def _is_in_place(self) -> bool:
        try:
            named = self.path.stat()
        except OSError:
            return False
        return not self._has_identity or os.path.samestat(os.fstat(self.file.fileno()), named)

    def check(self) -> None:
        """Raise StorageError if any write or sync has failed."""
        if self._failure is not None:
            raise StorageError(
                f"{self.path}: the recording stopped because the disk failed: {self._failure.strerror}. "
                f'All that was shown as saved is safe. Make room, then run: boltrig recover "{self.path.parent}"'
            ) from self._failure

    def stop(self) -> None:
        """Stop syncing. The file stays open, and so locked."""
        self._stopping.set()
        self._syncer.join()

    def _append(self, data: bytes) -> None:
        self.check()
        while self._echoes and self._echoes[0][0] <= self._written:
            data += self._echoes.popleft()[1]
        try:
            done = self.file.write(data)
            while done < len(data):
                done += self.file.write(memoryview(data)[done:])
            self._written += done
        except OSError as error:
            self._sync()
            self._failure = error
            self.check()

    def _sync(self) -> None:
        # The system reports a failed sync only once, so no caller may overtake the one that sees it.
        with self._syncing:
            written = self._written
            if written > self._synced and self._failure is None:
                try:
                    _flush_to_disk(self.file.fileno())
                    self._synced = written
                except OSError as error:
                    self._failure = error

    def _keep_syncing(self) -> None:
        took_s = 0.0
        while not self._stopping.wait(max(SYNC_INTERVAL_S - took_s, 0.01)):
            began = time.monotonic()
            self._sync()
            took_s = time.monotonic() - began


def _flush_to_disk(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":  # There, fsync leaves the data in the drive's cache.
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def _copied(file: io.FileIO, lost: Path) -> tuple[Path, io.FileIO]:
    """A synced copy of an open journal: in its folder, which is made again, or failing that in the home folder."""
    try:
        path = _free_name(lost)
        copy = _create_locked(path)
    except OSError:
        path = _free_name(Path.home() / "boltrig-rescued" / lost.name)
        copy = _create_locked(path)
    file.seek(0)
    with open(copy.fileno(), "wb", closefd=False) as buffered:  # It repeats a write that was only partly done.
        shutil.copyfileobj(file, buffered)
    _flush_to_disk(copy.fileno())
    return path, copy


def _free_name(path: Path) -> Path:
    names = itertools.chain([path], (path.with_stem(f"{path.stem}-{copy}") for copy in itertools.count(2)))
    return next(name for name in names if not name.exists())


def _create_locked(path: Path) -> io.FileIO:
    """A new, locked file. A `recover` that takes the still empty file for a leftover only causes another try."""
    path.parent.mkdir(parents=True, exist_ok=True)
    while True:
        file = io.FileIO(path, "x+")
        try:
            while not try_lock(file.fileno()):
                time.sleep(0.01)
            if path.exists():
                sync_folder(path.parent)
                return file
        except OSError:
            file.close()
            raise
        file.close()
