"""A SCPI instrument that knows exactly the commands of its settings."""

from collections import deque

from ..events import Quality
from ..lines import LineSplitter
from ..simulation.simulator import SIMULATED, Simulator
from .driver import ScpiSettings
from .protocol import OVERLOAD


class ScpiSimulator(Simulator[ScpiSettings]):
    """Any other command gets no reply, and an entry in the error queue."""

    def networked(self) -> bool:
        return True

    def power_on(self) -> None:
        #: The error queue.
        self.errors: deque[str] = deque(maxlen=20)
        self._replies = {query.strip(): names for query, names in self.settings.replies}
        self._commands = LineSplitter()

    def connect(self) -> None:
        self._commands = LineSplitter()

    def receive(self, data: bytes) -> None:
        for line in self._commands.feed(data.replace(self.settings.ending.encode() or b"\n", b"\n")):
            command = line.decode("latin-1").strip()
            if command in self._replies:
                self._reply(",".join(f"{self._value(name):+.8E}" for name in self._replies[command]))
            elif command == self.settings.identity_query:
                self._reply(f"boltrig,SCPI instrument,{SIMULATED},1.0")
            elif command == self.settings.error_query:
                self._reply(self.errors.popleft() if self.errors else '+0,"No error"')
            elif command not in map(str.strip, self.settings.setup):
                self.errors.append('-113,"Undefined header"')

    def _reply(self, text: str) -> None:
        self.send(text.encode() + b"\n")

    def _value(self, channel: str) -> float:
        value, state = self.probes[channel].read_one(self.now_s) if channel in self.probes else (0.0, 0)
        if state == Quality.CLIPPED and self.settings.clip_at:
            return self.settings.clip_at[1]
        return OVERLOAD if state else value
