"""The M-3 and M3+ID records of a Tohnichi CEM3-G, and the line that a CEM3-BTLA types."""

import re
from dataclasses import dataclass
from datetime import datetime

from ..errors import ProtocolError, printable, quoted
from ..wire_units import torque_unit

# The widths are checked because the records have no checksum: a torque that lost a digit must not pass. The
# manual's field widths do not add up to its record length, so padding is allowed around every field.
_TORQUE = rb"(?=[\d. ]{5,6},) *(?P<torque>\d+\.?\d*) *"
_STAMP = rb" *(?P<date>\d\d/\d\d/\d\d) *, *(?P<time>\d\d:\d\d:\d\d) *"
_M3_ID = re.compile(
    rb"RE, *(?P<counter>\d{3,4}) *, *(?P<sign>[+-])" + _TORQUE + rb",(?P<unit>[ -+\--~]{1,8}),"
    rb" *(?P<angle>[+-][\d ]{2,3}\d) *, *deg *,(?P<judgement>[ -+\--~]{2,3}),(?P<label>[ -+\--~]{0,12}),"
    + _STAMP
    + rb"\Z"
)
# In any other record, each field is known by its shape. All but the counter, the torque and the time may be absent.
_RECORD = re.compile(
    rb"(?:RE,|\A|(?=\d{3},[\d.]{5},[a-z])) *(?P<counter>\d{3,4}) *, *(?P<sign>[+-]?)"
    + _TORQUE
    + rb"(?:,(?P<unit> *[A-Za-z][A-Za-z.* -]{0,7}))?"
    rb"(?:, *(?P<angle>[+-][\d ]{2,3}\d)? *, *(?:deg)? *)?"
    rb"(?:,(?P<judgement>[A-Z ]{1,3}))?(?:,(?P<label>[ -+\--~]{0,12}))?," + _STAMP + rb"\Z"
)
# A wrench that types separates with tabs. Its colon is that of a Japanese keyboard, which others take for a quote.
_AS_ON_A_CABLE = bytes.maketrans(b"\t'", b",:")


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
    plain = line.rstrip().translate(_AS_ON_A_CABLE)
    found = _M3_ID.search(plain) or _RECORD.search(plain)
    if not found:
        raise ProtocolError(f"{quoted(line)} is not a record of the wrench")
    angle = (found["angle"] or b"")[1:].strip()
    if angle and not angle.isdigit():
        raise ProtocolError(f"{quoted(line)} has a broken angle")
    # Only one spelling is documented. An unknown one is handed on as it is, so that the bolt keeps its record.
    spelling = printable(found["unit"] or b"")
    record = Record(
        counter=int(found["counter"]),
        torque=float(found["torque"]),
        stamp=_stamp(found["date"], found["time"]),
        unit=torque_unit(spelling) or spelling or None,
        anticlockwise=found["sign"] == b"-",
        angle_deg=float(angle) if angle else None,
        judgement=printable(found["judgement"] or b""),
        label=printable(found["label"] or b""),
    )
    return record, line[: found.start()]


def _stamp(date: bytes, time: bytes) -> datetime | None:
    """A wrench whose clock was never set still measures torque."""
    try:
        return datetime.strptime((date + time).decode("ascii"), "%y/%m/%d%H:%M:%S")
    except ValueError:
        return None
