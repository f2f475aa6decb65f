"""The binary frames of the GSV-2 and the GSV-8.

Nothing in them tells a marker from a data byte of the same value. A run of frames is believed only
when their fixed bytes line up, and each frame only when its successors line up too.
"""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ..errors import InstrumentError
from ..events import Flags, Floats, Quality

STOP, START, BIPOLAR, UNIPOLAR, SERIAL_NUMBER, SET_RATE = 0x23, 0x24, 0x14, 0x15, 0x1F, 0x8B
UNIT_CODE, TRANSMIT_MODE = 0x0F, 0x80
#: The bits of the transmit mode that put maxima or minima into the frames.
EXTREMES = 0x04 | 0x08
#: A GSV-8's codes for the units that a rig can use.
UNITS = {
    0: "mV/V", 1: "kg", 2: "g", 3: "N", 5: "V", 6: "µm/m", 8: "t", 9: "kN", 10: "lb", 13: "lbf", 15: "mm",
    17: "cN·m", 18: "N·m", 19: "°C", 24: "kN·m", 35: "deg",
}  # fmt: skip
#: A GSV-2 measures this far beyond its nominal range.
HEADROOM = 1.05

_LOCK_FRAMES = 4
_SWITCH_BITS = 0x18
_Bytes = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Frames:
    """A row of `values` for each frame, with one flag and one time. `skipped` holds the start of what was not used."""

    values: Floats
    flags: Flags
    times_s: Floats
    skipped: bytes


@dataclass(frozen=True)
class _Shape:
    """The size of a frame, and its fixed bits as (offset, mask, value)."""

    size: int
    fixed: tuple[tuple[int, int, int], ...]

    def fits(self, data: bytes, start: int = 0, most: int | None = None) -> NDArray[np.bool_]:
        """Whether each whole frame from `start` on has the fixed bits."""
        count = (len(data) - start) // self.size
        rows = self.rows(data, start, count if most is None else min(count, most))
        fitting = np.ones(len(rows), bool)
        for offset, mask, value in self.fixed:
            fitting &= rows[:, offset] & mask == value
        return fitting

    def rows(self, data: bytes, start: int, count: int) -> _Bytes:
        """The frames as rows of bytes."""
        return np.frombuffer(data, np.uint8, count * self.size, start).reshape(count, self.size)


class FrameFinder(ABC):
    """Locks on to a stream joined anywhere, and again after any damage."""

    marker: ClassVar[int]
    #: How many frames must follow one before it is believed.
    witnesses: ClassVar[int]

    def __init__(self) -> None:
        #: Set while the next byte is known to begin a frame, as it does when a stopped stream is started.
        self.aligned = False
        self._data = b""
        self._times_s = np.empty(0)
        self._shape: _Shape | None = None
        self._skipped = b""

    def feed(self, data: bytes, start_s: float = 0.0, end_s: float = 0.0) -> list[Frames]:
        """The frames that can now be believed. The bytes are taken to have arrived evenly between the two times."""
        self._data += data
        arrivals_s = start_s + (end_s - start_s) * np.arange(1, len(data) + 1) / max(len(data), 1)
        self._times_s = np.concatenate((self._times_s, arrivals_s))
        found = []
        while shape := self._shape or self._hunt():
            fitting = shape.fits(self._data)
            sound = len(fitting) if fitting.all() else int(fitting.argmin())
            if sound > self.witnesses:
                found.append(self._take(shape, sound - self.witnesses))
            if sound == len(fitting):
                break
            self._shape = None
            self._skip(max(min(sound, self.witnesses) - 1, 0) * shape.size + 1)
        return found

    def flush(self) -> list[Frames]:
        """The frames that await witnesses, for when the line has gone quiet exactly at the end of one."""
        shape = self._shape
        if shape is None or not self._data or len(self._data) % shape.size:
            return []
        return [self._take(shape, len(self._data) // shape.size)]

    @abstractmethod
    def _shape_at(self, head: bytes) -> _Shape | None:
        """The shape of a frame that begins with these three bytes, if one could."""

    @abstractmethod
    def _decode(self, rows: _Bytes) -> tuple[Floats, Flags]:
        """The values and the flag of each frame."""

    def _is_usual(self, head: bytes) -> bool:
        """Settles a tie between two places at which frames line up."""
        return True

    def _hunt(self) -> _Shape | None:
        while (start := self._data.find(self.marker)) >= 0:
            self._skip(start)
            if len(self._data) < 3:
                return None
            if shape := self._shape_at(self._data[:3]):
                if len(self._data) < (_LOCK_FRAMES + 1) * shape.size + 2:
                    return None
                if self._lines_up(0) and (self.aligned or not self._has_rival(shape.size)):
                    self._shape = shape
                    return shape
            self._skip(1)
        self._skip(len(self._data))
        return None

    def _lines_up(self, start: int) -> bool:
        shape = self._shape_at(self._data[start : start + 3]) if self._data[start] == self.marker else None
        return shape is not None and int(shape.fits(self._data, start, _LOCK_FRAMES).sum()) == _LOCK_FRAMES

    def _has_rival(self, size: int) -> bool:
        """A steady value that contains the marker lines up as well as the true frames do."""
        rivals = [start for start in range(1, size) if self._lines_up(start)]
        if self._is_usual(self._data[:3]):
            rivals = [start for start in rivals if self._is_usual(self._data[start : start + 3])]
        return bool(rivals)

    def _skip(self, count: int) -> None:
        self.aligned &= not count
        self._skipped = (self._skipped + self._data[:count])[:32]
        self._data, self._times_s = self._data[count:], self._times_s[count:]

    def _take(self, shape: _Shape, count: int) -> Frames:
        end = count * shape.size
        values, flags = self._decode(shape.rows(self._data, 0, count))
        frames = Frames(values, flags, self._times_s[shape.size - 1 : end : shape.size].copy(), self._skipped)
        self._data, self._times_s, self._skipped = self._data[end:], self._times_s[end:], b""
        return frames


class Gsv2Frames(FrameFinder):
    """`2C`, a status byte and 24 bits, which become mV/V."""

    marker = 0x2C
    witnesses = 2

    def __init__(self, range_mV_per_V: float, *, bipolar: bool = True) -> None:
        super().__init__()
        self._full_scale = HEADROOM * range_mV_per_V
        self._bipolar = bipolar

    def _shape_at(self, head: bytes) -> _Shape:
        """Only the two threshold switches change in the status, so its other bits serve as a second marker."""
        steady = 0xFF & ~_SWITCH_BITS
        return _Shape(5, ((0, 0xFF, self.marker), (1, steady, head[1] & steady)))

    def _is_usual(self, head: bytes) -> bool:
        return not head[1] & ~_SWITCH_BITS

    def _decode(self, rows: _Bytes) -> tuple[Floats, Flags]:
        counts = rows[:, 2:].astype(np.int64) @ np.array([1 << 16, 1 << 8, 1])
        fraction = (counts - 0x800000) / 0x800000 if self._bipolar else counts / 0xFFFFFF
        flags = np.where((counts == 0) | (counts == 0xFFFFFF), Quality.CLIPPED, 0).astype(np.uint8)
        return (fraction * self._full_scale)[:, None], flags


class Gsv8Frames(FrameFinder):
    """`AA`, a header, a status byte, a float for each channel, and `85`."""

    marker = 0xAA
    witnesses = 1

    def _shape_at(self, head: bytes) -> _Shape | None:
        width = {0x90: 2, 0xA0: 3, 0xB0: 4}.get(head[2] & 0xF0)
        if head[1] >> 4 != 1 or width is None:
            return None
        size = 4 + width * ((head[1] & 0x0F) + 1)
        return _Shape(
            size, ((0, 0xFF, self.marker), (1, 0xFF, head[1]), (2, 0xF0, head[2] & 0xF0), (size - 1, 0xFF, 0x85))
        )

    def _decode(self, rows: _Bytes) -> tuple[Floats, Flags]:
        if rows[0, 2] & 0xF0 != 0xB0:
            raise InstrumentError("it sends integers, whose coding is not documented. Set its data type to float")
        with np.errstate(invalid="ignore"):  # Any four bytes may be a signalling NaN.
            values = rows[:, 3:-1].copy().view(">f4").astype(float)
        flags = (rows[:, 2] & 1) * Quality.OVERLOAD | (rows[:, 2] >> 1 & 1) * Quality.INVALID
        return values, flags.astype(np.uint8)


def gsv8_request(command: int, parameters: bytes = b"") -> bytes:
    """A command to a GSV-8."""
    return bytes([0xAA, 0x90 | len(parameters), command]) + parameters + b"\x85"


def gsv8_reply(data: bytes) -> tuple[int, bytes] | None:
    """The result code and the payload of the reply that ends `data`, if one does."""
    for found in re.finditer(rb"(?=\xaa([\x50-\x5f])(.)(.{0,15})\x85\Z)", data, re.DOTALL):
        if len(found[3]) == found[1][0] & 0x0F:
            return found[2][0], found[3]
    return None
