"""Open Protocol messages, and how they are cut from a byte stream."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

from ..errors import ProtocolError, quoted

HEADER = 20
#: Revision 1, with all of the header after the MID left blank, as some Desoutter controllers want it.
BLANK = 0
_HEADER = re.compile(rb"(\d{4})(\d{4})([\d ]{3})[\d ]{7}([\d ])([\d ])")
# NUL ends a message. The rest wraps one on a serial line.
_BETWEEN = b"\x00\x02\x03\x07\x09"


class Mid(IntEnum):
    """The kinds of message that a reader of results needs."""

    START = 1
    STARTED = 2
    STOP = 3
    REFUSED = 4
    ACCEPTED = 5
    SUBSCRIBE = 8
    SET_VEHICLE_ID = 50
    SUBSCRIBE_RESULTS = 60
    RESULT = 61
    RESULT_RECEIVED = 62
    ASK_STORED = 64
    STORED_RESULT = 65
    SET_ID = 150
    TRACE = 900
    TRACE_PLOT = 901
    KEEP_ALIVE = 9999


class Refusal(IntEnum):
    """The error codes that change what the driver does next."""

    INVALID_DATA = 1
    ALREADY_SUBSCRIBED = 9
    NO_SUCH_RESULT = 15
    BUSY = 16
    OTHER_MASTER = 35
    SUBSCRIPTION_EXISTS = 71
    CANNOT_SUBSCRIBE = 73
    COMMAND_FAILED = 79
    DISABLED = 92
    ALREADY_CONNECTED = 96
    REVISION_UNSUPPORTED = 97
    TIMED_OUT = 98
    UNKNOWN_MID = 99


@dataclass(frozen=True)
class Message:
    """One message. `data` is what follows the header."""

    mid: int
    revision: int = 1
    data: bytes = b""

    def encode(self) -> bytes:
        """The message as it goes over TCP. The blank sequence number keeps link-level acknowledging off."""
        header = b"%04d%04d" % (HEADER + len(self.data), self.mid)
        if self.revision != BLANK:
            header += b"%03d0" % self.revision
        return header.ljust(HEADER) + self.data + (b"" if self.mid == Mid.TRACE else b"\x00")

    def encode_serial(self, *, from_host: bool) -> bytes:
        """The message as it goes over a plain serial line."""
        return (b"\x07\x09\x07\x09\x02" if from_host else b"\x02") + self.encode() + b"\x03"

    @property
    def subject(self) -> int | None:
        """The MID that an acceptance or a refusal is about."""
        if self.mid in (Mid.ACCEPTED, Mid.REFUSED) and self.data[:4].isdigit():
            return int(self.data[:4])
        return None

    @property
    def refusal(self) -> int | None:
        """The error code, if this is a refusal."""
        if self.mid != Mid.REFUSED:
            return None
        return int(self.data[4:7]) if self.data[4:7].isdigit() else 0


class Framer:
    """Splits by the length field, since a trace contains NULs.

    There is no checksum, and after damage no sure way to find the next header among all the digits. So damage is an
    error: the link is opened anew, and what was missed is fetched from the controller's memory.
    """

    def __init__(self) -> None:
        self.pending = b""
        self._parts: list[bytes] = []

    def feed(self, data: bytes) -> Iterator[Message]:
        """The messages that `data` completes. Those before any damage are yielded before it is raised."""
        self.pending = (self.pending + data).lstrip(_BETWEEN)
        while len(self.pending) >= HEADER:
            header = _HEADER.match(self.pending)
            if not header or (length := int(header[1])) < HEADER:
                raise ProtocolError(f"{quoted(self.pending)} is not an Open Protocol header")
            mid, body = int(header[2]), self.pending[HEADER:length]
            has_end_mark = mid not in (Mid.TRACE, Mid.TRACE_PLOT)
            if len(self.pending) < length + has_end_mark:
                return
            if has_end_mark and self.pending[length] not in b"\x00\x03":
                raise ProtocolError(f"the message {quoted(self.pending)} is not as long as it says")
            self.pending = self.pending[length:].lstrip(_BETWEEN)
            parts, part, revision = (int(header[n].replace(b" ", b"0")) for n in (4, 5, 3))
            if (whole := self._joined(body, part, parts)) is not None:
                yield Message(mid, revision or 1, whole)

    def _joined(self, body: bytes, part: int, parts: int) -> bytes | None:
        """A message of over 9999 bytes comes in numbered parts."""
        if parts < 2:
            return body
        if part != len(self._parts) + 1:
            raise ProtocolError(f"part {part} of a message came out of turn")
        self._parts.append(body)
        if part < parts:
            return None
        whole, self._parts = b"".join(self._parts), []
        return whole
