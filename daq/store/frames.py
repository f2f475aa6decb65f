"""The bytes of a journal: checksummed frames, and how to find them again in a cut or damaged file."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from zlib_ng.zlib_ng import crc32  # The same sum as zlib's, in an eighth of the time.

from ..files import JOURNAL_START
from .model import Samples

MAGIC = JOURNAL_START
RECORD, SAMPLES = 1, 2

_FIELDS = struct.Struct("<4s8sIQII")  # magic, run id, kind, number, payload length, payload CRC-32
_CHECK = struct.Struct("<I")  # CRC-32 of the fields, so that a damaged length is never followed
_SHAPE = struct.Struct("<IHH")  # rows, channels, 1 if raw values follow
HEADER_BYTES = _FIELDS.size + _CHECK.size
_SEARCH_BYTES = 1 << 16
_FLOAT = np.dtype("<f8")


@dataclass(frozen=True)
class Frame:
    """An intact frame. `number` counts the records, or says which stream the samples belong to."""

    run_id: bytes
    kind: int
    number: int
    payload: bytes


@dataclass(frozen=True)
class Unreadable:
    """Bytes that hold no intact frame. `torn` marks an unfinished last write, as a kill or a full disk leaves."""

    start: int
    stop: int
    torn: bool = False


def encode_frame(run_id: bytes, kind: int, number: int, payload: bytes) -> tuple[bytes, bytes]:
    """The header and the payload of one frame."""
    fields = _FIELDS.pack(MAGIC, run_id, kind, number, len(payload), crc32(payload))
    return fields + _CHECK.pack(crc32(fields)), payload


def encode_samples(samples: Samples) -> bytes:
    """The payload of a frame of samples."""
    rows, raw = len(samples.time_s), samples.raw
    # Joining reads the arrays in place, so this is the only copy.
    parts: tuple[Any, ...] = (
        _SHAPE.pack(rows, samples.values.size // max(rows, 1), raw is not None),
        np.ascontiguousarray(samples.time_s, _FLOAT),
        np.ascontiguousarray(samples.values, _FLOAT),
        b"" if raw is None else np.ascontiguousarray(raw, _FLOAT),
        np.ascontiguousarray(samples.flags, np.uint8),
    )
    return b"".join(parts)


def decode_samples(payload: bytes) -> Samples:
    """The inverse of `encode_samples`."""
    rows, channels, has_raw = _SHAPE.unpack_from(payload)
    cells = rows * channels
    numbers = np.frombuffer(payload, _FLOAT, rows + cells * (1 + has_raw), _SHAPE.size)
    flags = np.frombuffer(payload, np.uint8, cells, _SHAPE.size + numbers.nbytes).reshape(rows, channels)
    raw = numbers[rows + cells :].reshape(rows, channels) if has_raw else None
    return Samples(numbers[:rows], numbers[rows : rows + cells].reshape(rows, channels), flags, raw)


def read_frames(file: BinaryIO, wanted: int) -> Iterator[Frame | Unreadable]:
    """The intact frames of one kind, and the stretches that cannot be read. Other payloads are passed unchecked.

    Every frame must carry the run id of the first, so that blocks of another journal, which a file system can
    expose after a power cut, never pass for this run's readings.
    """
    size = file.seek(0, 2)
    position, marker, previous = file.seek(0), MAGIC, 0
    while position < size:
        header = file.read(HEADER_BYTES)
        if len(header) < HEADER_BYTES:
            yield Unreadable(position, size, torn=header[: len(marker)] == marker[: len(header)])
            return
        fields = header[: _FIELDS.size]
        if not header.startswith(marker) or header[_FIELDS.size :] != _CHECK.pack(crc32(fields)):
            # From inside the frame before: if that has lost bytes, its length has led past the next one.
            found = _find(file, marker, previous + 1, size)
            if found == position:
                found = _find(file, marker, position + 1, size)
            yield Unreadable(position if found > position else previous, found)
            position = previous = file.seek(found)
            continue
        _, run_id, kind, number, length, checksum = _FIELDS.unpack(fields)
        marker, previous, stop = MAGIC + run_id, position, position + HEADER_BYTES + length
        if stop > size:
            yield Unreadable(position, size, torn=True)
            return
        if kind != wanted:
            position = file.seek(stop)
        elif crc32(payload := file.read(length)) == checksum:
            yield Frame(run_id, kind, number, payload)
            position = stop
        else:
            yield Unreadable(position, stop)
            position = stop


def _find(file: BinaryIO, marker: bytes, start: int, size: int) -> int:
    """Where the marker next stands, or the size of the file."""
    for offset in range(start, size, _SEARCH_BYTES):
        file.seek(offset)
        index = file.read(_SEARCH_BYTES + len(marker)).find(marker)
        if index >= 0:
            return offset + index
    return size
