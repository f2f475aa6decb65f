"""A serial port, through pyserial."""

import contextlib
import errno
import os
import sys
from dataclasses import dataclass

import serial
from serial.tools.list_ports import comports

from ..clock import Clock
from ..errors import LinkError
from ..settings import Settings
from .base import Chunk, Link

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError)
else:
    import termios

    # After an unplug pyserial lets termios.error through, and that is not an OSError.
    PORT_ERRORS = (OSError, ValueError, termios.error)

# Changing pyserial's time-out reprograms the port, which upsets some adapters, so it is set once and kept short.
_WAIT_S = 0.01


@dataclass(frozen=True)
class LocalPort:
    """A serial port of this computer. `address` is what a rig file needs."""

    address: str
    description: str
    hardware_id: str


def local_ports() -> list[LocalPort]:
    """The serial ports that the operating system knows. No port is opened, and no network is asked."""
    return [
        LocalPort(port.device, *("" if text == "n/a" else text for text in (port.description, port.hwid)))
        for port in sorted(comports())
    ]


class SerialLink(Link):
    """Reads whatever has arrived in one call, and leaves finding the lines to the protocol."""

    serial = True

    def __init__(self, settings: Settings, clock: Clock) -> None:
        # Not on Windows, where resolving the name opens the port, which restarts a board or dials a wrench.
        if sys.platform != "win32" and os.path.realpath(settings.address).startswith("/dev/pts/"):
            # A pseudo-terminal has no bits on a wire, and Linux refuses to give it parity.
            settings = settings.model_copy(update={"data_bits": 8, "parity": "none"})
        try:
            self._port = serial.Serial(
                settings.address,
                baudrate=settings.baud,
                bytesize=settings.data_bits,
                parity=settings.parity[0].upper(),
                stopbits=settings.stop_bits,
                xonxoff=settings.flow == "xon-xoff",
                rtscts=settings.flow == "rts-cts",
                timeout=_WAIT_S,
                write_timeout=settings.timeout_s,
                exclusive=True,  # Two programs on one port would steal each other's bytes.
            )
        except PORT_ERRORS as error:
            raise LinkError(_why_not_open(settings.address, error)) from error
        if sys.platform == "win32":
            self._port.set_buffer_size(rx_size=1 << 18)
        self._clock = clock
        self._read_s = clock.now()

    def read(self, until_s: float) -> Chunk:
        """Returns as soon as there are bytes, or with none at `until_s`."""
        try:
            data = self._port.read(self._port.in_waiting)
            while not data and self._clock.now() < until_s:
                data = self._port.read(1)
                with contextlib.suppress(*PORT_ERRORS):  # Keep that byte; the next read meets the error again.
                    data += self._port.read(self._port.in_waiting)
        except PORT_ERRORS as error:
            raise LinkError("the serial port is gone. Check the cable") from error
        start_s, self._read_s = self._read_s, self._clock.now()
        return Chunk(data, start_s, self._read_s)

    def write(self, data: bytes) -> None:
        """Sends all of `data`."""
        try:
            self._port.write(data)
        except PORT_ERRORS as error:
            raise LinkError("the serial port takes no data. Check the cable and the flow setting") from error

    def close(self) -> None:
        """Frees the port."""
        with contextlib.suppress(*PORT_ERRORS):
            self._port.close()


def _why_not_open(address: str, error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    # On Windows pyserial gives no errno, only the name of the underlying exception.
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return f'there is no serial port "{address}". Plug the instrument in; "boltrig devices" lists the ports'
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in text:
        return f'another program is using the serial port "{address}". Close that program'
    if code == errno.EACCES:
        return f'you may not open the serial port "{address}". On Linux, join the group that owns it, often dialout'
    return f'cannot open "{address}" as a serial port ({text}). Check the address and the serial settings'
