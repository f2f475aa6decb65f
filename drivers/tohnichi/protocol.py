"""The M-3 and M3+ID records of a Tohnichi CEM3-G."""

import re
from dataclasses import dataclass
from datetime import datetime

from ..errors import ProtocolError, printable, quoted
from ..wire_units import torque_unit

# The widths are checked because the records have no checksum: a torque that lost a digit must not pass. The
# manual's field widths do not add up to its record length, so padding is allowed around every field.
_TORQUE = rb"(?=[\d. ]{5,6},) *(?P<torque>\d+\.?\d*) *"
_STAMP = rb" *(?P<date>\d\d/\d\d/\d\d) *, *(?P<time>\d\d:\d\d:\d\d) *"
_M3 = re.compile(rb"RE, *(?P<counter>\d{3,4}) *," + _TORQUE + b"," + _STAMP + rb"\Z")
_M3_ID = re.compile(
    rb"RE, *(?P<counter>\d{3,4}) *, *(?P<sign>[+-])" + _TORQUE + rb",(?P<unit>[ -+\--~]{1,8}),"
    rb" *(?P<angle>[+-][\d ]{2,3}\d) *, *deg *,(?P<judgement>[ -+\--~]{2,3}),(?P<label>[ -+\--~]{0,12}),"
    + _STAMP
    + rb"\Z"
)


@dataclass(frozen=True)
class Record:
    """One line from the wrench. An M-3 record has no unit, sign, angle, judgement or label."""

    counter: int
    torque: float
    stamp: datetime | None
    unit: str | None = None
    anticlockwise: bool = False
    angle_deg: float | None = None
    judgement: str = ""
    label: str = ""


def parse_record(line: bytes) -> tuple[Record, bytes]:
    """The record that ends `line`, and whatever came before it, such as the start of a record that was cut short."""
    found = _M3.search(line) or _M3_ID.search(line)
    if not found:
        raise ProtocolError(f"{quoted(line)} is neither an M-3 nor an M3+ID record")
    counter, torque, stamp = int(found["counter"]), float(found["torque"]), _stamp(found["date"], found["time"])
    if found.re is _M3:
        return Record(counter, torque, stamp), line[: found.start()]
    angle = found["angle"][1:].strip()
    if not angle.isdigit():
        raise ProtocolError(f"{quoted(line)} has a broken angle")
    # Only one spelling is documented. An unknown one is handed on as it is, so that the bolt keeps its record.
    unit = torque_unit(spelling := printable(found["unit"])) or spelling
    judgement, label = printable(found["judgement"]), printable(found["label"])
    record = Record(counter, torque, stamp, unit, found["sign"] == b"-", float(angle), judgement, label)
    return record, line[: found.start()]


def _stamp(date: bytes, time: bytes) -> datetime | None:
    """A wrench whose clock was never set still measures torque."""
    try:
        return datetime.strptime((date + time).decode("ascii"), "%y/%m/%d%H:%M:%S")
    except ValueError:
        return None
