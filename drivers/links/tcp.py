"""A TCP connection to an instrument, or to a serial device server."""

import contextlib
import socket

from ..clock import Clock
from ..errors import LinkError
from .base import Chunk, Link


class TcpLink(Link):
    """A socket that notices when the far end has gone."""

    def __init__(self, host: str, port: int, timeout_s: float, clock: Clock) -> None:
        try:
            self._socket = socket.create_connection((host, port), timeout=timeout_s)
        except (OSError, UnicodeError, OverflowError) as error:
            raise LinkError(
                f"cannot connect to {host}, port {port} ({_reason(error)}). "
                "Check the address, the cable, and that the instrument is switched on"
            ) from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._probe_when_idle()
        self._timeout_s = timeout_s
        self._clock = clock
        self._read_s = clock.now()

    def _probe_when_idle(self) -> None:
        """A wrench may say nothing for hours, so only TCP's own probes can show that its cable was pulled."""
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in (("TCP_KEEPIDLE", 5), ("TCP_KEEPINTVL", 2), ("TCP_KEEPCNT", 3)):
            with contextlib.suppress(AttributeError, OSError):
                self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)

    def read(self, until_s: float) -> Chunk:
        """Returns as soon as there are bytes, or with none at `until_s`."""
        try:
            self._socket.settimeout(max(until_s - self._clock.now(), 0.0))
            data = self._socket.recv(1 << 16)
            if not data:
                raise LinkError("the instrument closed the connection")
        except OSError as error:
            # The socket's own time-out has no errno; that of an unanswered probe has one.
            if not isinstance(error, BlockingIOError) and error.errno is not None:
                raise LinkError(f"the connection broke ({_reason(error)})") from error
            data = b""
        start_s, self._read_s = self._read_s, self._clock.now()
        return Chunk(data, start_s, self._read_s)

    def write(self, data: bytes) -> None:
        """Sends all of `data`."""
        try:
            self._socket.settimeout(self._timeout_s)
            self._socket.sendall(data)
        except OSError as error:
            raise LinkError(f"the connection broke ({_reason(error)})") from error

    def close(self) -> None:
        """Closes the socket."""
        with contextlib.suppress(OSError):
            self._socket.close()


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
