"""Reads the binary files of HBM's catman. The one library for them needs OpenCV, and the format is short.

The order of the fields is the one that APReader, by Leon Bohmann, documents.
"""

import struct
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ..column import Column
from ..meaning.quantities import named_quantity
from ..names import unique_name
from ..table import Origin, Table
from .channels import add_axis, padded

_RESERVED_TEXTS = 32
_STEP_AT, _PRECISION_AT = 8, 140
"""Places in a channel's extended header."""


@dataclass(frozen=True)
class _Channel:
    name: str
    unit: str
    length: int
    is_numeric: bool
    step_ms: float
    precision: int
    """0 for 8 bytes a value, 1 for 4, and 2 for 2."""


class _Cursor:
    def __init__(self, content: bytes) -> None:
        self.content, self.place = content, 0

    def take(self, count: int) -> memoryview:
        if count < 0 or self.place + count > len(self.content):
            raise ValueError("it ends too soon")
        self.place += count
        return memoryview(self.content)[self.place - count : self.place]

    def number(self, code: str) -> Any:
        return struct.unpack(f"<{code}", self.take(struct.calcsize(f"<{code}")))[0]

    def text(self, length_code: str = "h") -> str:
        raw = bytes(self.take(self.number(length_code)))
        try:
            return raw.decode().strip()
        except UnicodeDecodeError:
            return raw.decode("cp1252", "replace").strip()


def read_catman(path: Path) -> Table:
    """Each channel after the time channel of its length, or after times made from its own step."""
    cursor = _Cursor(path.read_bytes())
    try:
        data_at, comment, channels = _header(cursor)
        cursor.place = data_at
        values = [_values(cursor, channel) for channel in channels]
    except ValueError as error:
        raise InputError(f"{path.name} is not a readable catman file: {error}. Export it as ASCII or xlsx.") from None
    rows = max(channel.length for channel in channels)
    pairs = list(zip(channels, values, strict=True))
    clocks = [pair for pair in pairs if pair[0].unit == "s" and named_quantity(pair[0].name, "s") == "time"]
    columns: list[Column] = []
    taken: set[str] = set()
    for channel, samples in pairs:
        if any(channel is clock for clock, _ in clocks):
            continue
        times = next((own for clock, own in clocks if clock.length == channel.length), None)
        if times is None and channel.step_ms > 0:
            times = np.arange(channel.length) * channel.step_ms / 1000
        if times is not None:
            add_axis(columns, padded("Time", times, rows, "s", "time"), taken)
        column = padded(unique_name(channel.name, channel.unit, taken), samples, rows, channel.unit or None, None)
        columns.append(replace(column, heading=channel.name))
    if not columns:
        raise InputError(f"{path.name} holds only times. Save it again with its channels.")
    return Table.of(columns, Origin(path, "catman", facts={"Comment": comment} if comment else {}))


def _header(cursor: _Cursor) -> tuple[int, str, list[_Channel]]:
    cursor.number("h")  # the version
    data_at, comment = cursor.number("i"), cursor.text()
    for _ in range(_RESERVED_TEXTS):
        cursor.text()
    count = cursor.number("h")
    cursor.take(4 * (count + 2))  # the longest length, each channel's offset, and a factor of reduction
    channels = [channel for channel in (_channel(cursor) for _ in range(count)) if channel.length > 0]
    if not channels or not all(channel.is_numeric for channel in channels):
        raise ValueError("it has no values, or a channel of text")
    return data_at, comment, channels


def _channel(cursor: _Cursor) -> _Channel:
    cursor.number("h")  # its number
    length, name, unit = cursor.number("i"), cursor.text(), cursor.text()
    cursor.text()  # its comment
    kind = cursor.number("h")
    cursor.take(10)  # the width of a value, and the date
    extended = cursor.take(cursor.number("i"))
    cursor.take(2)  # how it was linearised and scaled
    cursor.take(8 * cursor.number("b") + 2)  # the points of that scale, and the type of thermocouple
    cursor.text()  # its formula
    cursor.text("i")  # its sensor
    step_ms = struct.unpack_from("<d", extended, _STEP_AT)[0] if len(extended) >= _STEP_AT + 8 else 0.0
    precision = extended[_PRECISION_AT] if len(extended) > _PRECISION_AT else 0
    return _Channel(name or "Channel", unit, length, kind == 0, step_ms, precision)


def _values(cursor: _Cursor, channel: _Channel) -> NDArray[np.float64]:
    if channel.precision == 2:
        low, high = cursor.number("d"), cursor.number("d")
        counts = np.frombuffer(cursor.take(2 * channel.length), "<u2")
        return np.asarray(low + counts * ((high - low) / 32767))
    width = 4 if channel.precision == 1 else 8
    return np.frombuffer(cursor.take(width * channel.length), f"<f{width}").astype(float)
