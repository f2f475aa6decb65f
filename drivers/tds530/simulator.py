"""A TDS-530 that scans the channels which the rig reads."""

from ..lines import LineSplitter
from ..simulation.simulator import Simulator
from .driver import Tds530Settings


class Tds530Simulator(Simulator[Tds530Settings]):
    """A faulty sensor gives stars in place of a number, which is a guess, as is the text of its error."""

    def networked(self) -> bool:
        return True

    def power_on(self) -> None:
        self._commands = LineSplitter()

    def connect(self) -> None:
        self._commands = LineSplitter()

    def receive(self, data: bytes) -> None:
        for command in self._commands.feed(data):
            lines = self._scan() if command == b"ST" else ["ERR-51 Command error"]
            self.send("".join(f"{line}\r\n" for line in lines).encode())

    def _scan(self) -> list[str]:
        lines = [f"{self.tool_time():%Y/%m/%d %H:%M:%S}"]
        for channel, probe in sorted(self.probes.items()):
            value, state = probe.read_one(self.now_s)
            lines.append(f"M{channel}  {'*******' if state else format(value, '+09.2f')}")
        return [*lines, "END       "]
