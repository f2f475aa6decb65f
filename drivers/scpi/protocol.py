"""What SCPI fixes for every instrument: numbers, their special values, and the error queue."""

import re
from collections.abc import Sequence

import numpy as np

from ..errors import ProtocolError, printable, quoted
from ..events import Flags, Floats, Quality

OVERLOAD = 9.9e37
NOT_A_NUMBER = 9.91e37
#: What a Hioki logger sends where it has no data.
NO_DATA = 9.99999e99
#: The name of a field that is not read.
SKIPPED = "_"
#: No instrument's error queue is longer, so one that never empties cannot hold a driver for ever.
LONGEST_ERROR_QUEUE = 32

_NUMBER = re.compile(rb" *([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?) *([A-Za-z/]*) *")
# A Hioki repeats the query before the number, until its headers are switched off.
_ERROR = re.compile(rb' *(?::[A-Z:]+ )?([+-]?\d{1,5})(?:(?:, ?| (?=["A-Za-z]))"?(.*?)"?)? *')


def special_values(values: Floats) -> Flags:
    """Flags the numbers that stand for an overload and for "not a number"."""
    flags = np.zeros(len(values), np.uint8)
    flags[np.abs(values) >= 9e37] = Quality.OVERLOAD
    flags[(values == NOT_A_NUMBER) | (values == NO_DATA)] = Quality.INVALID
    return flags


def parse_numbers(reply: bytes, units: Sequence[str | None], *, strict: bool = True) -> Floats:
    """A reply of one field for each of `units`, where None skips a field.

    Unless `strict`, a bad field beside a sound one is NaN, and costs only itself.
    """
    fields = re.split(rb"[,;]", reply)
    if len(fields) != len(units):
        raise ProtocolError(
            f"the reply {quoted(reply)} has {len(fields)} fields, and the rig file names {len(units)}. "
            f'Name each, and call those to skip "{SKIPPED}"'
        )
    values = np.full(len(units), np.nan)
    refusals = []
    for place, (field, unit) in enumerate(zip(fields, units, strict=True)):
        if unit is not None:
            values[place] = _number(field, unit)
            if np.isnan(values[place]):
                refusals.append(f"{quoted(field)} is not a number in {unit}")
    if refusals and (strict or np.isnan(values).all()):
        raise ProtocolError(refusals[0])
    return values


def _number(field: bytes, unit: str) -> float:
    """A number may be followed by its unit, but by no other. NaN for anything else."""
    found = _NUMBER.fullmatch(field.replace(b"9.99999+E99", b"9.99999E+99"))
    if not found:
        return np.nan
    suffix = found[2].decode()
    # A Keithley puts N for normal or O for overflow before VDC. Without the DC, NV would be nanovolts.
    if unit == "V" and suffix == "OVDC":
        return OVERLOAD
    if (unit == "V" and suffix == "NVDC") or suffix.upper().removesuffix("DC") in ("", unit.upper()):
        return float(found[1])
    return np.nan


def parse_error(reply: bytes) -> str | None:
    """The reply to SYST:ERR?, or None for "no error"."""
    if not (found := _ERROR.fullmatch(reply)):
        raise ProtocolError(f"{quoted(reply)} is not an entry of the error queue")
    return f"{printable(found[2] or b'error')} ({int(found[1])})" if int(found[1]) else None
