"""The replies of an AED (as the AD104's manual gives them) and of a ClipX."""

import math
import re

from ..errors import ProtocolError, quoted
from ..events import Quality

#: What an AED counts at nominal load in a text format, unless NOV says otherwise.
FACTORY_COUNTS = 1_000_000
CLIPX_QUERIES = {"gross": "SDO? 0x44f0,4", "net": "SDO? 0x44f0,5"}
CLIPX_TYPE = "SDO? 0x4300,13"

_AED_VALUE = re.compile(rb"([-+ 0]\d{6,7})[^\d](\d{3})")
_OVERFLOW_BITS = 0b111  # Net, gross and converter.
_DECIMAL = re.compile(rb" *[+-]?\d+(\.\d*)?([eE][+-]?\d{1,3})? *")


def aed_width(reply: bytes) -> int:
    """How many characters the value in a reply to MSV? has. The manual shows both seven and eight."""
    return len(reply) - len(b",000")


def parse_aed_value(reply: bytes, width: int = 8) -> tuple[int, Quality]:
    """The reply to MSV? in format COF11: counts and status. Its fixed width shows any byte that was lost."""
    found = _AED_VALUE.fullmatch(reply)
    if not found or len(found[1]) != width:
        raise ProtocolError(f"{quoted(reply)} is not a value of {width} characters with its status")
    return int(found[1]), Quality.OVERLOAD if int(found[2]) & _OVERFLOW_BITS else Quality.GOOD


def parse_nominal_counts(reply: bytes) -> int:
    """The reply to NOV?."""
    if not re.fullmatch(rb" *\+?\d{1,8}", reply):
        raise ProtocolError(f"{quoted(reply)} is not the count at nominal load")
    return int(reply) or FACTORY_COUNTS


def parse_clipx_value(reply: bytes) -> tuple[float, Quality]:
    """A measured value. The ClipX marks an invalid one with "?" or with a huge number."""
    if reply.strip() == b"?":
        return math.nan, Quality.INVALID
    if not _DECIMAL.fullmatch(reply):
        raise ProtocolError(f"{quoted(reply)} is not a value")
    return float(reply), Quality.INVALID if abs(float(reply)) >= 1e20 else Quality.GOOD
