"""The commands and replies of a Keysight scanning logger."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import ProtocolError, printable, quoted
from ..events import Flags, Floats
from ..scpi.protocol import special_values

MODELS = ("34970A", "34972A", "DAQ970A", "DAQ973A")
SCANNING_BIT = 1 << 4
MEMORY_OVERFLOW_BIT = 1 << 12

_READING = rb"[+-]\d\.\d+E[+-]\d\d,\+?\d+\.\d+(?:E[+-]\d\d)?,\+?\d{3}"
_READINGS = re.compile(rb"%s(?:,%s)*+" % (_READING, _READING))
_OTHER_FORMAT = re.compile(rb"[+-]\d\.\d+E[-+\d.,A-Z ]+")


class OtherScan(ProtocolError):
    """The memory holds the readings of a scan that was set up by someone else."""

    def __init__(self) -> None:
        super().__init__("it holds readings of another scan")


@dataclass(frozen=True, eq=False)
class Readings:
    """Readings in the order of the scan. `times_s` count from its start, by the logger's clock."""

    volts: Floats
    times_s: Floats
    channels: Floats
    flags: Flags


def set_up_commands(channels: Sequence[str], range_V: float | None, nplc: float, interval_s: float) -> list[str]:
    """All that comes before INIT. CONF replaces the scan list and clears the reading format, so it comes first."""
    listed = f"(@{','.join(sorted(channels))})"
    return [
        "ABOR",
        "*RST",
        "*CLS",
        f"CONF:VOLT:DC {'AUTO' if range_V is None else format(range_V, 'g')},{listed}",
        f"VOLT:DC:NPLC {nplc:g},{listed}",
        f"ROUT:SCAN {listed}",
        "FORM:READ:CHAN ON",
        "FORM:READ:TIME ON",
        "FORM:READ:TIME:TYPE REL",
        "TRIG:SOUR TIM",
        f"TRIG:TIM {interval_s:.3f}",
        "TRIG:COUN INF",
    ]


def parse_identity(reply: bytes) -> str:
    """The reply to *IDN?. The maker's name has changed twice, so only the model is checked."""
    identity = printable(reply)
    fields = identity.split(",")
    if len(fields) < 2 or fields[1].strip() not in MODELS:
        raise ProtocolError(f"it calls itself {quoted(reply)}, which is none of {', '.join(MODELS)}. Check the address")
    return identity


def parse_block(reply: bytes) -> bytes:
    """The data of a definite-length block. The length is what shows a reply that lost or gained bytes."""
    width = int(reply[1:2]) if reply[:1] == b"#" and reply[1:2].isdigit() else 0
    length, data = reply[2 : 2 + width], reply[2 + width :]
    if len(length) != width or not length.isdigit() or int(length) != len(data):
        raise ProtocolError(f"the block {quoted(reply)} is not as long as it says")
    return data


def parse_readings(reply: bytes) -> Readings:
    """The reply to R?, with the time and channel fields on."""
    data = parse_block(reply)
    if data and not _READINGS.fullmatch(data):
        if _OTHER_FORMAT.fullmatch(data):
            raise OtherScan
        raise ProtocolError(f"{quoted(data)} is not a list of value, time and channel")
    volts, times_s, channels = np.array(data.split(b",") if data else [], dtype=float).reshape(-1, 3).T
    return Readings(volts, times_s, channels, special_values(volts))


def parse_integer(reply: bytes) -> int:
    """A status register."""
    if not re.fullmatch(rb"\+?\d{1,9}", reply.strip()):
        raise ProtocolError(f"{quoted(reply)} is not a whole number")
    return int(reply)
