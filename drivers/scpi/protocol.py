"""What SCPI fixes for every instrument: numbers, their special values, and the error queue."""

import re
from collections.abc import Sequence

import numpy as np

from ..errors import ProtocolError, printable, quoted
from ..events import Flags, Floats, Quality

OVERLOAD = 9.9e37
NOT_A_NUMBER = 9.91e37
#: No instrument's error queue is longer, so one that never empties cannot hold a driver for ever.
LONGEST_ERROR_QUEUE = 32

_NUMBER = re.compile(rb" *([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?) *([A-Za-z/]*) *")
_ERROR = re.compile(rb' *([+-]?\d{1,5})(?:, ?"?(.*?)"?)? *')


def special_values(values: Floats) -> Flags:
    """Flags the numbers that stand for an overload and for "not a number"."""
    flags = np.zeros(len(values), np.uint8)
    flags[np.abs(values) >= 9e37] = Quality.OVERLOAD
    flags[values == NOT_A_NUMBER] = Quality.INVALID
    return flags


def parse_numbers(reply: bytes, units: Sequence[str]) -> Floats:
    """A reply of one number for each of `units`. A number may be followed by its unit, but by no other."""
    fields = re.split(rb"[,;]", reply)
    if len(fields) != len(units):
        raise ProtocolError(f"the reply {quoted(reply)} has {len(fields)} fields, and the rig file names {len(units)}")
    values = []
    for field, unit in zip(fields, units, strict=True):
        found = _NUMBER.fullmatch(field)
        if not found or found[2].decode().upper().removesuffix("DC") not in ("", unit.upper()):
            raise ProtocolError(f"{quoted(field)} is not a number in {unit}")
        values.append(float(found[1]))
    return np.array(values)


def parse_error(reply: bytes) -> str | None:
    """The reply to SYST:ERR?, or None for "no error"."""
    if not (found := _ERROR.fullmatch(reply)):
        raise ProtocolError(f"{quoted(reply)} is not an entry of the error queue")
    return f"{printable(found[2] or b'error')} ({int(found[1])})" if int(found[1]) else None
