"""The readings and errors of a Mark-10 gauge."""

import math
import re

from ..errors import ProtocolError, quoted
from ..wire_units import standard_unit

#: The rates that AOUT takes, in readings a second.
STREAM_RATES = (2, 5, 10, 25, 50, 125, 250)
ERRORS = {b"*10": "illegal command", b"*11": "not applicable", b"*12": "invalid specifier", b"*22": "value too large"}

_READING = re.compile(rb" *(-?) *(\d{1,7}(?:\.\d{1,6})?)(?: +([A-Za-z]{1,7}))? *")


def is_reading(line: bytes) -> bool:
    """Whether a line has the shape of a reading."""
    return _READING.fullmatch(line) is not None


def parse_reading(line: bytes) -> tuple[float, str | None]:
    """The value, and the unit unless the gauge is set to leave it out. Clockwise and compression are positive.

    No manual that was read gives the reply under overload, so any text with no digits is taken for it, as NaN.
    """
    if error := ERRORS.get(line.strip()):
        raise ProtocolError(f'it answers "{error}". A TT03, TT01 or TT05 takes only the query "?", and cannot stream')
    if re.fullmatch(rb"[ -/:-~]+", line) and standard_unit(line.decode()) is None:
        return math.nan, None  # Text where the number belongs, as under overload.
    found = _READING.fullmatch(line)
    unit = standard_unit(found[3].decode()) if found and found[3] else None
    if not found or (found[3] and unit is None):
        raise ProtocolError(f"{quoted(line)} is not a reading")
    return float(found[1] + found[2]), unit
