"""What goes on beside a connected rig: the capture of its bytes, and the lines that an instrument types."""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ...daq.errors import InputError, StorageError
from ...daq.files import check_replaceable
from ...daq.recording.station import Station
from ...drivers.transcripts import Capture
from .lines import pass_on_lines

_HEADING = "# A capture by boltrig: what was sent (>) and received (<), and the seconds between (~).\n"


@contextmanager
def attending(station: Station, capture: Path | str | None = None) -> Iterator[None]:
    """Enter this before the station opens. Standard input is read only if an instrument is at the keyboard."""
    with ExitStack() as stack:
        if capture is not None:
            stack.enter_context(_capturing(station, Path(capture)))
        for connection in station.connections.values():
            if connection.instrument.types and sys.stdin is not None:
                threading.Thread(target=pass_on_lines, args=(sys.stdin, connection.type_line), daemon=True).start()
        yield


@contextmanager
def _capturing(station: Station, path: Path) -> Iterator[None]:
    """The file is written as the bytes come, so that it is there even if the start fails or the program is killed."""
    try:
        check_replaceable(path)
        _check_not_precious(station, path)
        file = path.open("w", encoding="utf-8", newline="\n")
        file.write(_HEADING)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another name or folder.") from error
    capture = Capture(file)
    for connection in station.connections.values():
        connection.capture_to(capture)
    try:
        yield
    finally:
        capture.close()
    if capture.failure:
        raise StorageError(
            f"The capture {path} is incomplete: {capture.failure.strerror}. Nothing else is harmed. Free some space."
        )


def _check_not_precious(station: Station, path: Path) -> None:
    if not (path.is_file() and path.stat().st_size):
        return
    with path.open("rb") as file:
        is_capture = file.readline(len(_HEADING)) == _HEADING.encode()
    played = (each.file for each in station.rig.instruments.values())
    if not is_capture or any(other and other.exists() and path.samefile(other) for other in played):
        raise InputError(f"{path} exists, and is no capture or is being replayed. Choose another name.")
