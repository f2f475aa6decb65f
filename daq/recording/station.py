"""A rig with its instruments connected. It scales what they send, and writes nothing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from types import TracebackType
from typing import Any, Self

from ...drivers.clock import Clock, RealClock, VirtualClock
from ...drivers.connection import Connection, close_all, open_all
from ...drivers.events import Event, Notice, Samples, Trace, WrenchResult
from ...drivers.scenes import SceneBolt
from ..errors import InputError
from ..rig.rig import Rig
from ..rig.simulated import rig_wire, rig_world
from .channel import LiveChannel, Signal

_REAL_STEP_S = 0.05
_LONGEST_STEP_S = 1.0


@dataclass(frozen=True)
class Batch:
    """What a rig's instruments sent since they were last asked. Reports come with their instrument's name."""

    now_s: float
    """The time just before they were asked."""
    signals: list[Signal]
    reports: list[tuple[str, WrenchResult | Trace | Notice]]


class Station:
    """Connects on entering, and frees the ports on leaving.

    A rig made only of simulators may run at another `speed` than real time, and at infinity runs flat out. `bolt` is
    the bolt that simulators work on.
    """

    def __init__(self, rig: Rig, speed: float = 1.0, bolt: SceneBolt | None = None) -> None:
        if not speed > 0:
            raise InputError(f"The speed must be above 0, not {speed:g}. 1 is real time.")
        if speed != 1 and not rig.in_memory:
            raise InputError(f'{rig.path}: only a rig whose addresses are all "sim" can change speed. Leave it out.')
        self.rig = rig
        simulated = [each for each in rig.instruments.values() if each.in_memory]
        self.world = rig_world(rig, bolt) if simulated else None
        wires = {each.name: rig_wire(rig, self.world, each) for each in simulated if self.world}
        # Only now, so that a hurried scene does not run on while its simulators are being built.
        self.clock: Clock = VirtualClock() if speed == math.inf else RealClock(speed)
        self.started_utc = datetime.now(UTC)
        """The wall time at 0 s on the clock. It is read once, so a later step of the wall clock bends nothing."""
        self.step_s = min(_REAL_STEP_S * max(speed, 1.0), _LONGEST_STEP_S)
        """How long to wait between two polls, on the clock."""
        self.connections = {
            name: Connection(each, self.clock, wires.get(name)) for name, each in rig.instruments.items()
        }
        self.channels = {channel.name: LiveChannel(channel) for channel in rig.streamed}
        self._readers: dict[tuple[str, str], list[LiveChannel]] = {}
        for channel in self.channels.values():
            self._readers.setdefault((channel.spec.instrument.name, channel.spec.input), []).append(channel)
        self._open = False

    @property
    def simulated(self) -> bool:
        """Whether any instrument is a simulator. One that is served on a port is known only once connected."""
        return any(connection.simulated for connection in self.connections.values())

    def identities(self) -> dict[str, dict[str, Any]]:
        """The driver, the address and the own description of each instrument."""
        return {
            name: {
                "driver": connection.instrument.driver,
                "address": connection.instrument.settings.address,
                "identity": connection.identity,
                "simulated": connection.simulated,
            }
            for name, connection in self.connections.items()
        }

    def calibration_warnings(self) -> list[tuple[str, str]]:
        """The channel and the message for each calibration that is overdue, not passed, or wrongly a simulated one."""
        warnings, today = [], self.started_utc.astimezone().date()
        for name, channel in self.rig.channels.items():
            if channel.calibration is not None:
                simulated = self.connections[channel.instrument.name].simulated
                objections = channel.calibration.objections(today, data_are_simulated=simulated)
                warnings += [(name, sentence) for sentence in objections.values()]
        return warnings

    def open(self) -> None:
        """Connect every instrument. Raises InstrumentError if one cannot be reached."""
        if not self._open:
            open_all(self.connections.values(), self.clock)
            self._open = True

    def poll(self) -> Batch:
        """All that has arrived, at once. Call `wait` between two polls."""
        now_s = self.clock.now()
        return self.scaled(now_s, {name: connection.poll() for name, connection in self.connections.items()})

    def wait(self, at_most_s: float = math.inf) -> None:
        """Let one step of time pass."""
        self.clock.sleep(min(self.step_s, at_most_s))

    def close(self) -> Batch:
        """Stop the instruments, and return the last that they sent."""
        was_open, self._open = self._open, False
        return self.scaled(self.clock.now(), close_all(self.connections.values()) if was_open else {})

    def scaled(self, now_s: float, events: Mapping[str, list[Event]]) -> Batch:
        """The batch for each instrument's events."""
        batch = Batch(now_s, [], [])
        compensated: list[tuple[LiveChannel, Samples]] = []
        for name, sent in events.items():
            for event in sent:
                if not isinstance(event, Samples):
                    batch.reports.append((name, event))
                    continue
                for channel in self._readers.get((name, event.channel), ()) if len(event.times_s) else ():
                    if channel.spec.thermal:
                        compensated.append((channel, event))
                    else:
                        self._take(channel, event, batch)
        for channel, block in compensated:  # Last, so that their dummies and thermometers are up to date.
            self._take(channel, block, batch)
        return batch

    def _take(self, channel: LiveChannel, block: Samples, batch: Batch) -> None:
        before, thermal = channel.problem, channel.spec.thermal
        batch.signals.append(channel.take(block, self.channels.get(thermal.source) if thermal else None))
        if channel.problem and channel.problem != before:
            message = f"{self.rig.path}, channels.{channel.spec.name}: {channel.problem} Its values are flagged."
            batch.reports.append((channel.spec.instrument.name, Notice(batch.now_s, "warning", message)))

    def __enter__(self) -> Self:
        self.open()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.close()
