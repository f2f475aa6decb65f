"""A VISA resource, through pyvisa.

VISA drops the start of a reply that times out, and hands a late reply to the next query. So on a bus that has
messages, each is read to its end with its request, and any time-out ends the link. A serial port is read as the
stream that it is. Neither stops at a line feed, which would leave a surplus line unseen for the next query.

Only GPIB does: an old meter may never mark an end with EOI, and under IEEE 488.2 a new query discards what is unread.
"""

import contextlib
import threading
import warnings
from functools import cache

import pyvisa
from pyvisa.constants import ControlFlow, Parity, StatusCode, StopBits
from pyvisa.resources import MessageBasedResource, SerialInstrument

from ..clock import Clock
from ..errors import LinkError, quoted
from ..settings import Settings
from .base import Chunk, Link

_FLOW = {"none": ControlFlow.none, "xon-xoff": ControlFlow.xon_xoff, "rts-cts": ControlFlow.rts_cts}
_LOOK_EVERY_S = 0.002
_LONGEST_REPLY = 1 << 18
# pyvisa shares one manager among all callers, and creating it is not safe from two threads.
_MANAGER_LOCK = threading.Lock()


class VisaLink(Link):
    """Commands and one-line replies. pyvisa uses an installed VISA library if there is one, and else pyvisa-py."""

    def __init__(self, settings: Settings, clock: Clock) -> None:
        self._clock = clock
        self._reply = b""
        self._resource = _opened(settings)
        self.serial = isinstance(self._resource, SerialInstrument)

    def read(self, until_s: float) -> Chunk:
        """What a serial port has received; on other buses the reply to the last request, once."""
        start_s = self._clock.now()
        if isinstance(self._resource, SerialInstrument):
            return Chunk(self._serial_bytes(self._resource, until_s), start_s, self._clock.now())
        data, self._reply = self._reply, b""
        if not data:
            self._clock.sleep(until_s - start_s)
        return Chunk(data, start_s, self._clock.now())

    def write(self, data: bytes) -> None:
        """Sends a command."""
        try:
            self._resource.write_raw(data)
        except Exception as error:  # pyvisa-py passes on whatever its transports raise.
            raise LinkError(_failure(data, error)) from error

    def request(self, data: bytes) -> None:
        """Sends a query and waits for its reply."""
        self.write(data)
        if self.serial:
            return
        try:
            reply = self._resource.read_bytes(_LONGEST_REPLY, break_on_termchar=True)
        except Exception as error:
            raise LinkError(_failure(data, error)) from error
        # GPIB and USB may mark the end of a message with no line feed.
        self._reply = reply if reply.endswith(b"\n") else reply + b"\n"

    def _serial_bytes(self, port: SerialInstrument, until_s: float) -> bytes:
        try:
            while not port.bytes_in_buffer:
                if self._clock.now() >= until_s:
                    return b""
                self._clock.sleep(_LOOK_EVERY_S)
            return port.read_bytes(port.bytes_in_buffer)
        except Exception as error:
            raise LinkError("the serial port is gone. Check the cable") from error

    def close(self) -> None:
        """Closes the resource, but not the manager, which other instruments share."""
        with contextlib.suppress(Exception):
            self._resource.close()


@cache
def _manager() -> pyvisa.ResourceManager:
    """Kept, because looking for a VISA library again would slow down every reconnect."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About buses that this rig does not use.
        return pyvisa.ResourceManager()


def _opened(settings: Settings) -> MessageBasedResource:
    resource = None
    try:
        with _MANAGER_LOCK:
            manager = _manager()
        resource = manager.open_resource(settings.address, open_timeout=round(settings.timeout_s * 1000))
        if not isinstance(resource, MessageBasedResource):
            raise TypeError("it takes no text commands")
        resource.timeout = settings.timeout_s * 1000
        # A gateway has the bus in the middle of its address, as in TCPIP::host::gpib0,9::INSTR.
        is_gpib = any(part.startswith("GPIB") for part in resource.resource_name.upper().split("::"))
        resource.read_termination = "\n" if is_gpib else None
        if isinstance(resource, SerialInstrument):
            resource.baud_rate = settings.baud
            resource.data_bits = settings.data_bits
            resource.parity = Parity[settings.parity]
            resource.stop_bits = StopBits.one if settings.stop_bits == 1 else StopBits.two
            resource.flow_control = _FLOW[settings.flow]
    except Exception as error:
        if resource is not None:
            with contextlib.suppress(Exception):
                resource.close()
        reason = " ".join(str(error).split())
        raise LinkError(f"cannot open the VISA resource ({reason}). Check the address and the cable") from error
    return resource


def _failure(command: bytes, error: Exception) -> str:
    cause = "time-out" if getattr(error, "error_code", None) == StatusCode.error_timeout else error
    return (
        f"no answer over VISA to {quoted(command.strip())} ({cause}). "
        "Check the address, the cable, and that the instrument is switched on"
    )
