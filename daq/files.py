"""What all stored files share: a write that is whole or absent and destroys no source, and a checksum."""

import errno
import hashlib
import os
import re
import secrets
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from .errors import InputError, StorageError

HDF5_START = b"\x89HDF\r\n\x1a\n"
JOURNAL_START = b"\x89BRJ"

_WRONG_PLACE = (errno.ENOENT, errno.EISDIR, errno.ENOTDIR, errno.EEXIST, errno.ENAMETOOLONG, errno.EINVAL)
# A copy in text mode changes the line ends in the start of a run. It is still guarded.
_RECORDINGS = {HDF5_START[:4]: "a run", JOURNAL_START: "the journal of a recording"}
_DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\..*)?", re.IGNORECASE)
_ON_WINDOWS = os.name == "nt"
_HELD_FOR_S = 6.0
_FILES_READ: ContextVar[set[Path] | None] = ContextVar("files_read", default=None)


def checksum(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def guarding(earlier: Iterable[Path] = ()) -> Iterator[None]:
    """Marks one job, as a block or a decorator. No file that the job reads can then be written over within it.

    `earlier` are files that were read before, for a result that the job uses. A job inside another is part of it.
    """
    outer = _FILES_READ.get()
    token = _FILES_READ.set(set() if outer is None else outer)
    try:
        note_read(*earlier)
        yield
    finally:
        _FILES_READ.reset(token)


def note_read(*paths: Path) -> None:
    """Tells the present job that it rests on these files."""
    read = _FILES_READ.get()
    if read is not None:
        read.update(path.absolute() for path in paths)


def files_read() -> frozenset[Path]:
    """What the present job has read so far."""
    return frozenset(_FILES_READ.get() or ())


def check_replaceable(path: Path) -> None:
    """Refuses a run, a journal, and a file that the present job has read, under whatever name or link it is given.

    Every write checks this. Call it beforehand only to spare the user a long wait for a refusal.
    """
    check_name(path)
    if not os.path.isfile(path):  # noqa: PTH113  (Path.is_file raises for a name that is too long)
        return
    with path.open("rb") as file:
        start = file.read(8)
    for signature, what in _RECORDINGS.items():
        if start.startswith(signature):
            raise InputError(f"{path} is {what}, and is never overwritten. Choose another name.")
    if any(source.exists() and path.samefile(source) for source in files_read()):
        raise InputError(f"{path} is one of the sources, and would be overwritten. Choose another name.")


def check_name(path: Path) -> None:
    """Refuses a name that Windows keeps for a device or a hidden stream, where what is written would vanish."""
    if _ON_WINDOWS and ":" in path.name:
        raise InputError(f'{path}: on Windows a file\'s name cannot hold ":". Choose another name.')
    for part in path.parts:
        if _ON_WINDOWS and _DEVICE_NAME.fullmatch(part):
            raise InputError(f'{path}: Windows keeps the name "{part}" for a device. Choose another name.')


def patiently(change: Callable[[], object]) -> None:
    """Renames or removes a file. On Windows that fails while a virus scanner has it open, so it is tried again."""
    deadline = time.monotonic() + _HELD_FOR_S
    while True:
        try:
            change()
            return
        except PermissionError:
            if not _ON_WINDOWS or time.monotonic() > deadline:
                raise
        time.sleep(0.1)


def check_format_version(origin: Path | str, version: float, newest: int) -> None:
    """Refuses a file of a format newer than this boltrig knows."""
    if version > newest:
        raise InputError(
            f"{origin} has format version {version}, and this boltrig reads up to {newest}. Update boltrig."
        )


def sync_folder(folder: Path) -> None:
    """Makes a new or renamed entry survive a power cut. Windows cannot open a folder, and has no such call."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # network shares may not offer it
                raise
        finally:
            os.close(descriptor)


def _partial_prefix(path: Path) -> str:
    # A digest of the name, since the name itself may leave no room for more characters.
    return "." + hashlib.sha256(os.fsencode(path.name)).hexdigest()[:16]


def remove_partials(path: Path) -> None:
    """Removes the temporary files that killed writers of `path` left behind."""
    for leftover in path.parent.glob(f"{_partial_prefix(path)}.*.partial"):
        leftover.unlink(missing_ok=True)


@contextmanager
def replacing(
    path: Path, cure: str = "Close it in other programs, free some space or choose another folder."
) -> Iterator[Path]:
    """Gives a temporary path to write. When the block ends, that file is synced and takes the place of `path`."""
    temporary = path.parent / f"{_partial_prefix(path)}.{secrets.token_hex(4)}.partial"
    try:
        check_replaceable(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        patiently(lambda: temporary.replace(path))
        sync_folder(path.parent)
    except StorageError:
        raise
    except OSError as error:
        cause = f"{path} cannot be written: {error.strerror or error}."
        if error.errno in _WRONG_PLACE:
            raise InputError(f"{cause} Choose another name or folder.") from error
        raise StorageError(f"{cause} {cure}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: Path, text: str) -> None:
    """Writes UTF-8 text, whole or not at all. A file name in it that is not valid Unicode is kept as escapes."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")
