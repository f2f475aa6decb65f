"""A Keysight 34972A with a 20-channel multiplexer in each slot."""

import re
from collections import deque
from collections.abc import Callable

import numpy as np

from ..events import Floats, Quality
from ..lines import LineSplitter
from ..scpi.protocol import OVERLOAD
from ..simulation.simulator import SIMULATED, Simulator, Ticker
from .driver import KeysightSettings
from .protocol import MEMORY_OVERFLOW_BIT, SCANNING_BIT

_FITTED = [slot + channel for slot in (100, 200, 300) for channel in range(1, 21)]
_ERROR_QUEUE = 10


class _Refused(Exception):
    """A command that goes to the error queue."""


class KeysightSimulator(Simulator[KeysightSettings]):
    """Keeps the rules that catch drivers out: CONF clears the format, INIT the memory, and a full memory overwrites."""

    #: How many readings the memory holds.
    capacity = 50_000
    #: How fast the logger's clock runs against the rig's.
    clock_rate = 1.0

    def networked(self) -> bool:
        return True

    def power_on(self) -> None:
        self._errors: deque[str] = deque()
        self._commands = LineSplitter(2048)
        self._reset("")

    def connect(self) -> None:
        self._commands = LineSplitter(2048)

    def receive(self, data: bytes) -> None:
        for line in self._commands.feed(data):
            header, _, argument = line.decode("latin-1").strip().upper().partition(" ")
            try:
                reply = self._execute(header, argument.strip())
            except _Refused as refusal:
                self.queue_error(str(refusal))
            except (ValueError, OverflowError):
                self.queue_error('-222,"Data out of range"')
            else:
                if reply is not None:
                    self.send(reply.encode("ascii") + b"\n")

    def queue_error(self, error: str) -> None:
        """Adds to the error queue, whose last place says so when it is too short."""
        if len(self._errors) < _ERROR_QUEUE:
            self._errors.append(error)
        else:
            self._errors[-1] = '-350,"Error queue overflow"'

    def frames(self, times_s: Floats) -> bytes:
        """A sweep goes to the memory, not to the wire. The tick is the end of its last reading."""
        lead_s = self._reading_s() * np.arange(len(self._scan) - 1, -1, -1)
        columns = [self._measure(channel, times_s - lead) for channel, lead in zip(self._scan, lead_s, strict=True)]
        readings = [reading for sweep in zip(*columns, strict=True) for reading in sweep]
        self._overflowed |= len(self._memory) + len(readings) > self.capacity
        self._memory += readings
        del self._memory[: -self.capacity]
        return b""

    def _measure(self, channel: int, times_s: Floats) -> list[str]:
        volts = np.zeros(len(times_s))
        if probe := self.probes.get(str(channel)):
            volts, states = probe.read(times_s)
            if states.any():
                # An open gauge throws its bridge far off balance. An amplifier clips at its own limit.
                volts[states != 0] = np.inf
                if self.settings.clip_at:
                    volts[states == Quality.CLIPPED] = self.settings.clip_at[1]
        volts = np.where(np.abs(volts) <= 1.2 * self._range_V, volts, np.copysign(OVERLOAD, volts))
        form = "%+.8E" + (",%013.3f" if self._format["TIME"] else "%.0s") + (f",{channel}" * self._format["CHAN"])
        elapsed_s = np.maximum(times_s - self._started_s, 0) * self.clock_rate
        return [form % pair for pair in zip(volts.tolist(), elapsed_s.tolist(), strict=True)]

    def _reading_s(self) -> float:
        return self._nplc / 50

    def _execute(self, header: str, argument: str) -> str | None:
        if header == "R?":
            return self._remove(argument)
        if query := self._queries().get(header):
            return query()
        always = {"*RST": self._reset, "*CLS": lambda _: self._errors.clear(), "ABOR": self._abort}
        idle = self._settings_commands()
        if header in always:
            always[header](argument)
        elif header not in idle:
            raise _Refused('-113,"Undefined header"')
        elif self.ticker:
            raise _Refused(
                '-213,"INIT ignored"' if header == "INIT" else '+261,"Not able to execute while scan initiated"'
            )
        else:
            self._memory.clear()
            idle[header](argument)
        return None

    def _queries(self) -> dict[str, Callable[[], str]]:
        return {
            "*IDN?": lambda: f"Agilent Technologies,34972A,{SIMULATED},1.0",
            "*OPC?": lambda: "+1",
            "SYST:ERR?": lambda: self._errors.popleft() if self._errors else '+0,"No error"',
            "STAT:OPER:COND?": lambda: f"{SCANNING_BIT if self.ticker else 0:+d}",
            "STAT:QUES:COND?": lambda: f"{MEMORY_OVERFLOW_BIT if self._overflowed else 0:+d}",
            "DATA:POIN?": lambda: f"{len(self._memory):+d}",
            "ROUT:SCAN?": lambda: _block(f"(@{','.join(map(str, self._scan))})"),
        }

    def _settings_commands(self) -> dict[str, Callable[[str], None]]:
        return {
            "CONF:VOLT:DC": self._configure,
            "VOLT:DC:NPLC": lambda argument: setattr(self, "_nplc", _within(argument.partition(",")[0], 0.02, 200)),
            "ROUT:SCAN": lambda argument: setattr(self, "_scan", _channels(argument)),
            "FORM:READ:CHAN": lambda argument: self._format.update(CHAN=argument in ("ON", "1")),
            "FORM:READ:TIME": lambda argument: self._format.update(TIME=argument in ("ON", "1")),
            "FORM:READ:TIME:TYPE": lambda argument: _only(argument, "REL"),
            "TRIG:SOUR": lambda argument: _only(argument, "TIM"),
            "TRIG:COUN": lambda argument: _only(argument, "INF"),
            "TRIG:TIM": lambda argument: setattr(self, "_interval_s", _within(argument, 0, 359_999)),
            "INIT": self._initiate,
        }

    def _reset(self, _: str) -> None:
        self.ticker = None
        self._memory: list[str] = []
        self._overflowed = False
        self._scan: list[int] = []
        self._format = {"TIME": False, "CHAN": False}
        self._range_V, self._nplc, self._interval_s = 300.0, 1.0, 10.0

    def _abort(self, _: str) -> None:
        self.ticker = None

    def _configure(self, argument: str) -> None:
        range_V = argument.partition("(")[0].partition(",")[0]
        self._scan = _channels(argument)
        self._range_V = 300.0 if range_V in ("", "AUTO") else _within(range_V, 0, 300)
        self._format, self._nplc = {"TIME": False, "CHAN": False}, 1.0

    def _initiate(self, _: str) -> None:
        if not self._scan:
            raise _Refused('+113,"Channel list: empty scan list"')
        sweep_s = len(self._scan) * self._reading_s()
        period_s = max(self._interval_s, sweep_s) / self.clock_rate
        self.ticker = Ticker(period_s, self.now_s + sweep_s - period_s)
        self._started_s, self._overflowed = self.now_s, False

    def _remove(self, argument: str) -> str:
        count = int(_within(argument, 1, 100_000)) if argument else self.capacity
        removed = self._memory[:count]
        del self._memory[:count]
        return _block(",".join(removed))


def _block(data: str) -> str:
    return f"#{len(str(len(data)))}{len(data)}{data}"


def _within(text: str, lowest: float, highest: float) -> float:
    if not lowest <= float(text) <= highest:
        raise ValueError(text)
    return float(text)


def _only(argument: str, simulated: str) -> None:
    if not argument.startswith(simulated):
        raise _Refused('-224,"Illegal parameter value"')


def _channels(argument: str) -> list[int]:
    """The logger scans in ascending order. It skips missing channels inside a range, but refuses one named outright."""
    found: set[int] = set()
    for first, last in re.findall(r"(\d+)(?::(\d+))?", argument.partition("(@")[2]):
        if int(first) not in _FITTED or int(last or first) not in _FITTED:
            raise _Refused('+112,"Channel list: channel number out of range"')
        found.update(channel for channel in _FITTED if int(first) <= channel <= int(last or first))
    return sorted(found)
