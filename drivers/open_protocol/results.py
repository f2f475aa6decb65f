"""What a result (MID 0061 or 0065) and a trace (MID 0900) mean."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ..errors import ProtocolError, printable, quoted
from ..events import Floats, Quality, ResultKind, Trace
from .framing import Message, Mid
from .layouts import read_fields

UNITS = {1: "N·m", 2: "lbf·ft", 3: "lbf·in", 4: "kgf·m", 5: "kgf·cm", 6: "ozf·in", 8: "N·cm"}
_KINDS: dict[int | None, ResultKind] = {None: "tightening", 1: "tightening", 2: "loosening", 7: "tightening"}
#: Results with one ID are told apart by their time stamps only if those are further apart than this.
SAME_RESULT = timedelta(minutes=1)
_CEILING = 999_999
_DETAILS = ("parameter_set", "batch_counter", "strategy", "errors")
_NUMBERS = ("id", "torque", "target", "unit", "kind", "angle", "ok", "station", *_DETAILS)
# Error bits 1 and 2 are the rundown angle's shut-offs, 14 a lost trigger, 17 an abort and 18 a rehit.
_ABORTS = sum(1 << bit - 1 for bit in (1, 2, 14, 17, 18))
_TRANSDUCER_FAULTS = 0b111 << 23  # Error bits 24 to 26: lost, shorted, corrupt.

# Traces have a table of units of their own.
_TRACE_UNITS = {
    1: "N·m", 2: "lbf·ft", 3: "cN·m", 4: "kN·m", 5: "MN·m", 6: "lbf·in", 7: "kgf·m", 10: "ozf·in", 11: "dN·m",
    12: "mN·m", 13: "kgf·cm", 14: "gf·cm", 15: "ozf·ft", 90: "mN·m",
    50: "deg", 51: "rad",
    300: "N", 301: "kN", 302: "lbf", 303: "kgf", 304: "ozf", 305: "MN",
}  # fmt: skip
_TRACE_CHANNELS = {1: "angle", 2: "torque", 6: "force"}
_SECONDS = {200: 1.0, 202: 1e-3}
_DIVISOR, _FACTOR = 2213, 2214


@dataclass(frozen=True)
class Result:
    """One result. Below revision 3 it has no `unit`, and passes for a tightening whatever it was."""

    id: int
    torque: float
    unit: str | None
    kind: ResultKind
    flags: Quality
    angle_deg: float | None
    ok: bool | None
    workpiece: str
    stamp: datetime | None
    tool: str
    station: int | None
    details: dict[str, str | int | float]
    message: Message
    #: Each field that should hold a number and does not, with what it holds.
    unread: dict[str, bytes]

    @property
    def key(self) -> tuple[int, datetime | None]:
        """Its place in the controller's memory."""
        return self.id, self.stamp

    @property
    def aborted(self) -> bool:
        """Whether the tool broke the rundown off. A Power Focus 6000 sets no error bits, so only no torque tells."""
        return self.ok is False and (self.torque == 0 or bool(int(self.details.get("errors", 0)) & _ABORTS))

    @property
    def is_anonymous(self) -> bool:
        """Whether it has neither an ID nor a time to be known by."""
        return not self.id and self.stamp is None

    def repeats(self, earlier: "Result") -> bool:
        """Whether this is the same result sent again. The ID alone will not do, as the count may start again."""
        if self.is_anonymous:
            return self.message == earlier.message
        if self.id != earlier.id or not np.array_equal(self.torque, earlier.torque, equal_nan=True):
            return False
        if self.id and self.stamp and earlier.stamp:
            return abs(self.stamp - earlier.stamp) <= SAME_RESULT
        return self.stamp == earlier.stamp


def parse_result(message: Message) -> Result:
    """A pushed or a stored result. A bad field in a sound frame costs only what depends on it."""
    fields = read_fields(message)
    # A field that the revision lacks, or that the controller left blank, is in neither.
    numbers = {name: int(fields[name]) for name in _NUMBERS if fields.get(name, b"").isdigit()}
    unread = {name: fields[name] for name in _NUMBERS if fields.get(name) and name not in numbers}
    flags = _flags(numbers, unread)
    details: dict[str, str | int | float] = {name: numbers[name] for name in _DETAILS if name in numbers}
    if numbers.get("target"):
        details["target"] = numbers["target"] / 100
    return Result(
        id=numbers.get("id", 0),
        torque=math.nan if flags == Quality.INVALID else numbers["torque"] / 100,
        unit=UNITS.get(numbers.get("unit", 0)),
        kind=_KINDS.get(numbers.get("kind") or None, "other"),
        flags=flags,
        angle_deg=float(numbers["angle"]) if "angle" in numbers else None,
        ok=numbers["ok"] == 1 if "ok" in numbers else None,
        workpiece=printable(fields["workpiece"]),
        stamp=_stamp(fields["stamp"]),
        tool=printable(fields.get("tool", b"")),
        station=numbers.get("station"),
        details=details,
        message=message,
        unread=unread,
    )


def _flags(numbers: dict[str, int], unread: dict[str, bytes]) -> Quality:
    unit = numbers.get("unit")
    if "torque" not in numbers or "unit" in unread or (unit and unit not in UNITS):  # Code 7 is a percentage.
        return Quality.INVALID
    if numbers["torque"] == _CEILING:
        return Quality.CLIPPED
    if numbers.get("errors", 0) & _TRANSDUCER_FAULTS:
        return Quality.OPEN_GAUGE
    return Quality.SUSPECT if "kind" in unread else Quality.GOOD


def _stamp(text: bytes) -> datetime | None:
    try:
        return datetime.strptime(text.decode("ascii"), "%Y-%m-%d:%H:%M:%S")
    except ValueError:
        return None


def trace_subscription() -> Message:
    """Asks for the angle and torque curves of new results."""
    extra = b"0" + b"0" * 29 + b"02" + b"001" + b"002"
    return Message(Mid.SUBSCRIBE, 1, b"0900001%02d" % len(extra) + extra)


class _Cursor:
    """Walks through the untagged fields of a trace."""

    def __init__(self, data: bytes) -> None:
        self.rest = data

    def take(self, width: int) -> bytes:
        field, self.rest = self.rest[:width], self.rest[width:]
        if len(field) < width:
            raise ValueError("it ends early")
        return field

    def whole(self, width: int) -> int:
        if not (field := self.take(width).strip()).isdigit():
            raise ValueError(f"{quoted(field)} is not a number")
        return int(field)

    def parameters(self) -> dict[int, bytes]:
        found = {}
        for _ in range(self.whole(3)):
            pid, length = self.whole(5), self.whole(3)
            self.take(2 + 3 + 4)  # Data type, unit and step.
            found[pid] = self.take(length)
        return found

    def resolutions(self) -> list[tuple[int, int, float]]:
        found = []
        for _ in range(self.whole(3)):
            first, last, length = self.whole(5), self.whole(5), self.whole(3)
            self.take(2)
            found.append((first, last, _SECONDS.get(self.whole(3), math.nan) * float(self.take(length))))
        return found


def parse_trace(message: Message, time_s: float) -> Trace:
    """A curve. One whose scale, unit or time step is not stated is refused rather than guessed."""
    cursor = _Cursor(message.data)
    try:
        result_id = cursor.whole(10)
        cursor.take(19)
        parameters = cursor.parameters()
        kind, _, unit = cursor.whole(2), cursor.take(2), cursor.whole(3)
        parameters |= cursor.parameters()
        resolutions, count = cursor.resolutions(), cursor.whole(5)
        if cursor.take(1) != b"\x00" or len(cursor.rest) != 2 * count:
            raise ValueError("it has not as many samples as it says")
        if kind not in _TRACE_CHANNELS or unit not in _TRACE_UNITS:
            raise ValueError(f"its type {kind} or its unit {unit} is unknown")
        values = _scaled(np.frombuffer(cursor.rest, ">i2").astype(float), parameters)
        return Trace(
            time_s, result_id, _TRACE_CHANNELS[kind], _TRACE_UNITS[unit], _offsets_s(resolutions, count), values
        )
    except ValueError as error:
        raise ProtocolError(f"a trace cannot be read, because {error}") from error


def _scaled(counts: Floats, parameters: dict[int, bytes]) -> Floats:
    scale = float(parameters.get(_DIVISOR) or parameters.get(_FACTOR) or "nan")
    if not 1e-12 < abs(scale) < 1e12:
        raise ValueError("it has no scale")
    return counts / scale if parameters.get(_DIVISOR) else counts * scale


def _offsets_s(resolutions: list[tuple[int, int, float]], count: int) -> Floats:
    steps_s = np.full(count, np.nan)
    for first, last, step_s in resolutions:
        steps_s[first : last + 1] = step_s
    steps_s[:1] = 0.0
    if not ((steps_s[1:] > 0) & (steps_s[1:] < 1e6)).all():
        raise ValueError("it has no time step")
    return np.cumsum(steps_s)
