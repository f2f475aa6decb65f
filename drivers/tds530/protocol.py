"""The reply to ST: a line with the date and time, a line for each channel, and END."""

import math
import re
from collections.abc import Sequence

from ..errors import ProtocolError, quoted

SCAN = b"ST\r\n"

_STAMP = re.compile(rb"\d{2,4}/\d\d/\d\d +\d\d:\d\d:\d\d")
_CHANNEL = re.compile(rb"[A-Z](\d{3}) +([ -~]*)")
_NUMBER = re.compile(rb"[+-]? *\d{1,9}(\.\d{0,9})?")


def ends_reply(line: bytes) -> bool:
    """Whether nothing follows this line."""
    return line.strip() == b"END" or (b"ERR" in line and not _CHANNEL.fullmatch(line.strip()))


def parse_scan(lines: Sequence[bytes]) -> tuple[dict[str, float], list[bytes]]:
    """Each channel's value by its three digits, NaN where it is no number, and the lines that are neither."""
    lines = [line.strip() for line in lines if line.strip() not in (b"", SCAN.strip())]
    if lines[-1] != b"END":
        raise ProtocolError(f"it answers ST with {quoted(lines[-1])}. Leave its menus, and stop its own measurement")
    if not _STAMP.fullmatch(lines[0]):
        raise ProtocolError(f"its scan begins with {quoted(lines[0])}, and not with the time")
    values: dict[str, float] = {}
    unread = []
    for line in lines[1:-1]:
        found = _CHANNEL.fullmatch(line)
        if not found:
            unread.append(line)
            continue
        channel = found[1].decode()
        # If a channel comes twice, one of the two has a damaged number, and there is no telling which.
        sound = _NUMBER.fullmatch(found[2]) and channel not in values
        values[channel] = float(found[2].replace(b" ", b"")) if sound else math.nan
    return values, unread
