"""The lines of a NorTronic in ASCII mode, and of a TTT."""

import re
from dataclasses import dataclass

from ..errors import ProtocolError, printable, quoted
from ..wire_units import torque_unit

#: By the code in a NorTronic target.
UNITS = ("N·m", "dN·m", "cN·m", "kgf·m", "kgf·cm", "gf·m", "lbf·ft", "lbf·in", "lbf·ft", "lbf·in", "ozf·in", "ozf·in")

_NUMBER = rb"\d{1,7}(?:\.\d{1,6})?"
# Each pattern ends the line but need not begin it, so a line is still read after the stump of another.
_TARGET = re.compile(rb"(?:RE:T|OK):UNT(\d\d?),SNG%s,ANG%s,TRQ%s,ADT[01],NUM\d+ *\Z" % (_NUMBER, _NUMBER, _NUMBER))
_LIVE = re.compile(rb"RE:D:(%s),([CA]),(-?%s) *\Z" % (_NUMBER, _NUMBER))
_FINAL = re.compile(rb"RE:F:(%s),([CA]),(N?OK),(%s),(N?OK),(\d{1,6}),N?OK *\Z" % (_NUMBER, _NUMBER))
_LEVEL = re.compile(rb"OK:([012]) *\Z")
# The TTT's manual gives the order of the fields, but not their spacing or the status words.
STATUS = re.compile(rb"OK|LO|LOW|HI|HIGH|PASS|FAIL")
_TESTER = re.compile(
    rb"(?:(?P<status>%s) *|\A *)(?P<sign>[+-]?) *(?P<torque>%s) *"
    rb"(?P<unit>[A-Za-z]+(?:[. \xb7-][A-Za-z]+)?)?(?: +\d\d[/.-]\d\d[/.-]\d{2,4})?(?: +\d\d:\d\d(?::\d\d)?)? *\Z"
    % (STATUS.pattern, _NUMBER)
)


@dataclass(frozen=True)
class Level:
    """The wrench has agreed to report at this level."""

    level: int


@dataclass(frozen=True)
class Target:
    """The start of a joint, or the answer to TR:C. Nothing else names the unit."""

    unit: str


@dataclass(frozen=True)
class Live:
    """A value during a joint. Anticlockwise torque is negative."""

    torque: float
    angle_deg: float


@dataclass(frozen=True)
class Final:
    """The end of a joint, or one line of a TTT. Anticlockwise torque is negative."""

    torque: float
    ok: bool | None
    angle_deg: float | None = None
    count: int | None = None
    unit: str | None = None


def parse_nortronic(line: bytes) -> tuple[Level | Target | Live | Final, bytes]:
    """The message that ends `line`, and whatever came before it."""
    message: Level | Target | Live | Final
    if found := _LIVE.search(line):
        message = Live(_signed(found[1], found[2]), float(found[3]))
    elif found := _FINAL.search(line):
        # The last judgement is about the count of bolts, not about this bolt.
        message = Final(_signed(found[1], found[2]), found[3] == found[5] == b"OK", float(found[4]), int(found[6]))
    elif (found := _TARGET.search(line)) and int(found[1]) < len(UNITS):
        message = Target(UNITS[int(found[1])])
    elif found := _LEVEL.search(line):
        message = Level(int(found[1]))
    else:
        raise ProtocolError(f"{quoted(line)} is not a NorTronic message")
    return message, line[: found.start()]


def parse_tester(line: bytes) -> tuple[Final | None, bytes]:
    """The reading that ends a line of a TTT, and whatever came before it. Its test of the link is no reading."""
    if line.strip() == b"TEST OUTPUT":
        return None, b""
    found = _TESTER.search(line)
    unit = torque_unit(printable(found["unit"].replace(b"\xb7", b"."))) if found and found["unit"] else None
    if not found or (found["unit"] and unit is None):
        raise ProtocolError(f"{quoted(line)} is not a TTT reading")
    ok = found["status"] in (b"OK", b"PASS") if found["status"] else None
    return Final(float(found["sign"] + found["torque"]), ok, unit=unit), line[: found.start()]


def _signed(magnitude: bytes, direction: bytes) -> float:
    return -float(magnitude) if direction == b"A" else float(magnitude)
