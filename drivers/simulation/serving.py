"""Serves simulators on pseudo-terminals and loopback ports, for any program to talk to."""

import contextlib
import os
import select
import socket
import sys
import tempfile
import threading
from pathlib import Path
from types import TracebackType
from typing import Literal, Self

from ..clock import Clock
from ..errors import InstrumentError
from ..registry import Instrument
from .wire import Wire

_TURN_S = 0.005


class _Loopback:
    """A port on 127.0.0.1 with one client at a time."""

    def __init__(self, port: int) -> None:
        self._listener = socket.create_server(("127.0.0.1", port))
        self.port: int = self._listener.getsockname()[1]
        self._client: socket.socket | None = None

    def attach(self, wire: Wire, now_s: float) -> None:
        if not select.select([self._listener], [], [], _TURN_S)[0]:
            return
        client, _ = self._listener.accept()
        if wire.connect(now_s):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.settimeout(2.0)
            self._client = client
        else:
            client.close()

    def receive(self) -> bytes:
        if self._client is None or not select.select([self._client], [], [], _TURN_S)[0]:
            return b""
        if not (data := self._client.recv(1 << 16)):
            raise ConnectionResetError
        return data

    def send(self, data: bytes) -> None:
        if self._client is not None:
            self._client.sendall(data)

    def detach(self) -> None:
        if self._client is not None:
            self._client.close()
            self._client = None

    def close(self) -> None:
        self.detach()
        self._listener.close()


class _PseudoTerminal:
    """A serial port behind a symbolic link, so that it comes back under the same name after an unplug."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="boltrig-")
        self.path = Path(self._folder.name) / "tty"
        self._ends: tuple[int, int] | None = None
        self._plug_in()

    def _plug_in(self) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals")
        import tty

        self._ends = os.openpty()
        tty.setraw(self._ends[1])
        os.set_blocking(self._ends[0], False)
        self.path.symlink_to(os.ttyname(self._ends[1]))

    def attach(self, wire: Wire, now_s: float) -> None:
        if not wire.connect(now_s):
            select.select([], [], [], _TURN_S)
        elif self._ends is None:
            self._plug_in()

    def receive(self) -> bytes:
        if self._ends is None or not select.select([self._ends[0]], [], [], _TURN_S)[0]:
            return b""
        return os.read(self._ends[0], 1 << 16)

    def send(self, data: bytes) -> None:
        """Like a real serial line, it loses what nobody reads."""
        while data and self._ends is not None and select.select([], [self._ends[0]], [], 0.2)[1]:
            with contextlib.suppress(BlockingIOError):
                data = data[os.write(self._ends[0], data) :]

    def detach(self) -> None:
        if self._ends is not None:
            self.path.unlink()
            for end in self._ends:
                os.close(end)
            self._ends = None

    def close(self) -> None:
        self.detach()
        self._folder.cleanup()


class Server:
    """One simulator, served from a thread until `close`. `address` is what to put in a rig file.

    Serial instruments get a pseudo-terminal and networked ones a loopback port, unless `over` says otherwise. On
    Windows all get a loopback port. Servers that share a real `clock` show the same moment of their scene.
    """

    def __init__(
        self, instrument: Instrument, wire: Wire, clock: Clock, over: Literal["pty", "tcp"] | None = None, port: int = 0
    ) -> None:
        if over is not None or sys.platform == "win32":
            wire.simulator.serial = over == "pty"
        try:
            self._end = _PseudoTerminal() if wire.serial else _Loopback(port)
        except OSError as error:
            raise InstrumentError(f'Cannot serve the simulator of "{instrument.name}": {error}.') from error
        if isinstance(self._end, _PseudoTerminal):
            self.address = str(self._end.path)
        elif instrument.driver_type.takes_visa:
            self.address = f"TCPIP::127.0.0.1::{self._end.port}::SOCKET"
        else:
            self.address = f"tcp://127.0.0.1:{self._end.port}"
        self._wire = wire
        self._clock = clock
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name=f"boltrig simulator {instrument.name}", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Stops serving and frees the port."""
        self._closing.set()
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def _serve(self) -> None:
        try:
            while not self._closing.is_set():
                if self._wire.connected:
                    self._exchange()
                else:
                    self._end.attach(self._wire, self._clock.now())
        finally:
            self._end.close()

    def _exchange(self) -> None:
        try:
            if data := self._end.receive():
                self._wire.write(data, self._clock.now())
            now_s = self._clock.now()
            while (chunk := self._wire.read(now_s)).data:
                self._end.send(chunk.data)
        except OSError:
            self._wire.disconnect(self._clock.now())
        if not self._wire.connected:
            self._end.detach()
