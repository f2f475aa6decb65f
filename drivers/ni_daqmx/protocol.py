"""What the driver and a task say to each other, and what is known of the modules.

NI-DAQmx is a library, and has no wire. These messages give it one, so that it is supervised, simulated, captured and
replayed as every other instrument is. Each is a tag of four letters, a length, and that many bytes.
"""

import json
import struct
from dataclasses import asdict, dataclass

from ..errors import ProtocolError, quoted

#: Starts a task anew on the channels listed, and is answered by TASK.
START = b"STRT"
#: Is answered by DATA, which holds doubles, channel after channel, or by OVERFLOW.
READ = b"READ"
TASK, DATA, OVERFLOW = b"TASK", b"DATA", b"OVER"
#: The task's buffer lasts this long, and one reply holds at most `LONGEST_READ_S` of it.
BUFFER_S, LONGEST_READ_S = 10.0, 0.25
#: How long a 9219 takes for one value. A faster clock would only repeat it.
CONVERSION_S = {"high-speed": 0.01, "60-Hz": 0.11, "50-Hz": 0.13, "high-resolution": 0.5}

_HEAD = struct.Struct("<4sI")
_LONGEST = 1 << 26


@dataclass(frozen=True)
class Task:
    """A task that has started: the rate that it really has, and the product name of each channel's module."""

    rate_Hz: float
    products: list[str]

    def encode(self) -> bytes:
        """As a message."""
        return message(TASK, json.dumps(asdict(self)).encode())

    @classmethod
    def decode(cls, payload: bytes) -> "Task":
        """From the payload of a message."""
        try:
            keys = json.loads(payload)
            return cls(float(keys["rate_Hz"]), list(keys["products"]))
        except (ValueError, KeyError, TypeError) as error:
            raise ProtocolError(f"{quoted(payload)} does not describe a task") from error


def message(tag: bytes, payload: bytes = b"") -> bytes:
    """One message."""
    return _HEAD.pack(tag, len(payload)) + payload


def split_message(data: bytes) -> tuple[bytes, bytes] | None:
    """The tag and the payload, once `data` is one whole message."""
    if len(data) < _HEAD.size:
        return None
    tag, length = _HEAD.unpack_from(data)
    if tag not in (START, READ, TASK, DATA, OVERFLOW) or length > _LONGEST or len(data) > _HEAD.size + length:
        raise ProtocolError(f"{quoted(data)} is not a message of a task")
    return (tag, data[_HEAD.size :]) if len(data) == _HEAD.size + length else None


def input_delay_s(product: str, rate_Hz: float) -> float:
    """How late a module's samples are, from NI's note on the 9237's filter. Other modules are taken as they come."""
    return (40 + 5 / 512) / rate_Hz + 4.5e-6 if "9237" in product else 0.0
