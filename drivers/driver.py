"""The base class of every driver."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from .clock import Clock
from .errors import likely_cause, quoted
from .event_queue import EventQueue
from .events import Event, Flags, Floats, Notice, NoticeKind, Quality, Samples, WrenchResult
from .links.base import Link
from .pace import Pace
from .port import Port
from .settings import Settings, choices
from .spikes import SpikeCheck
from .text_stream import TextStream

S = TypeVar("S", bound=Settings)


class Driver(ABC, Generic[S]):
    """Holds the conversation with one instrument.

    On each new link `start` runs once, then `read` again and again, and at the end of the recording `stop`. Any of
    them may raise `InstrumentError`; the link is then closed and opened anew. The driver object lasts through
    that, so it can remember what it has already seen. Its constructor does no I/O.
    """

    #: One line for `boltrig devices`.
    summary: ClassVar[str]
    #: The model of the driver's table in a rig file.
    settings_type: ClassVar[type[Settings]]
    #: Settings by the name that the `preset` key gives. The rig file's own keys win.
    presets: ClassVar[Mapping[str, Mapping[str, object]]] = {}
    #: The port of `tcp://host`, where the instrument has a usual one.
    tcp_port: ClassVar[int | None] = None
    #: Whether the instrument only ever answers queries, line by line, which is all that a VISA link carries.
    takes_visa: ClassVar[bool] = False
    #: Whether the addresses `local` and `grpc://host` reach it through its maker's library, by `library_link`.
    takes_library: ClassVar[bool] = False
    #: Whether the instrument stores its samples and times them itself, so that reading them late does no harm.
    times_own_samples: ClassVar[bool] = False

    def __init__(self, settings: S, channels: Sequence[str], port: Port) -> None:
        self.settings = settings
        self.channels = tuple(channels)
        self.port = port
        self.events = EventQueue()
        #: What the instrument says that it is, once it has said so.
        self.identity = ""
        #: Set by `start` when the instrument kept its data while the link was down.
        self.fills_gap = False
        #: Whether each result carries a counter, so that a line which is just like an old one is no new result.
        self.counts_results = False
        #: How many blocks and results have been handed on.
        self.events_with_data = 0
        #: The lines that the instrument sends unasked, if it does. What is left in it at the end is reported.
        self.text_stream: TextStream | None = None
        self._garbled_s = -math.inf
        self._tick_s = -math.inf
        self._paces = {channel: Pace() for channel in channels}
        self._spike_checks = {channel: SpikeCheck() for channel in channels if self.checks_spikes(settings)}

    @classmethod
    def channel_names(cls, settings: S) -> Sequence[str]:
        """The channels that a rig may name after the colon of a source. The first is the default."""
        return ("value",)

    @classmethod
    def channel(cls, settings: S, name: str) -> str:
        """The channel that a source names, `name` being empty if it has no colon. Raises ValueError if none."""
        known = cls.channel_names(settings)
        if name and name not in known:
            raise ValueError(f'there is no channel "{name}". {choices(name, known)}')
        return name or known[0]

    @classmethod
    def unit(cls, settings: S, channel: str) -> str | None:
        """The unit of a channel's values, or None where only the instrument can tell."""
        return settings.unit

    @classmethod
    def gives_results(cls, settings: S) -> bool:
        """Whether the instrument sends a `WrenchResult` for each bolt."""
        return False

    @classmethod
    def streams(cls, settings: S) -> bool:
        """Whether the instrument sends `Samples`."""
        return not cls.gives_results(settings)

    @classmethod
    def is_steady(cls, settings: S) -> bool:
        """Whether samples come at an even pace, so that a pause in them is reported as a gap."""
        return not (cls.gives_results(settings) or cls.gives_readings(settings))

    @classmethod
    def gives_readings(cls, settings: S) -> bool:
        """Whether each sample is a finished reading of its own, as from a gauge that sends when a key is pressed."""
        return False

    @classmethod
    def is_polled(cls, settings: S) -> bool:
        """Whether it is enough to let the line fall quiet after a `ProtocolError`, and to ask again.

        Such a driver's `start` may also be run again on a serial port that is still open.
        """
        return False

    @classmethod
    def only_listens(cls, settings: S) -> bool:
        """Whether the driver never sends, so that it can read a keyboard or a file."""
        return False

    @classmethod
    def library_link(cls, settings: S, clock: Clock) -> Link:
        """Opens the link of a driver that `takes_library`."""
        raise NotImplementedError

    @classmethod
    def checks_spikes(cls, settings: S) -> bool:
        """Whether the values are bare text, in which a lost digit leaves a valid number; see `SpikeCheck`."""
        return False

    @classmethod
    def simulator_type(cls) -> type[Any] | None:
        """The `Simulator` behind `address = "sim"`, if the driver has one."""
        return None

    async def start(self) -> None:
        """Greets the instrument and sets it up."""

    @abstractmethod
    async def read(self) -> None:
        """Waits for one round of data and emits it. It must await the port at least once."""

    async def stop(self) -> None:
        """Fetches the last data and leaves the instrument at rest."""

    def acknowledge(self, result: WrenchResult) -> None:
        """Called between two reads, once `result` is safe on disk."""

    def announce_bolt(self, joint: str, bolt: int) -> None:
        """Called between two reads with the bolt that comes next, for a tool that can be told."""

    @property
    def results_are_late(self) -> bool:
        """Whether what was last received had waited, so that the force of this moment is not its force."""
        return self.port.has_waited

    def emit(self, event: Event) -> None:
        """Hands an event to the recorder."""
        if isinstance(event, WrenchResult):
            event = self.checked(event)
        self.events_with_data += not isinstance(event, Notice)
        self.events.append(event)

    def checked(self, result: WrenchResult) -> WrenchResult:
        """The result as `emit` hands it on: late if it had waited, and clipped if it reaches `clip_at`."""
        if self.results_are_late and not result.late:
            result = replace(result, late=True)
        lowest, highest = self.settings.clip_at or (-math.inf, math.inf)
        torque = -result.torque if result.kind == "loosening" else result.torque
        if not result.flags and (torque <= lowest or torque >= highest):
            result = replace(result, flags=Quality.CLIPPED)
        return result

    def emit_samples(
        self, channel: str, unit: str, times_s: Floats, values: Floats, flags: Flags | None = None
    ) -> None:
        """Hands on a block of a channel that the rig uses, flagging values that are not finite or are clipped."""
        if not len(values) or channel not in self.channels:
            return
        marks = np.zeros(len(values), np.uint8) if flags is None else flags.astype(np.uint8)
        marks[(marks == 0) & ~np.isfinite(values)] = Quality.INVALID
        if limits := self.settings.clip_at:
            marks[(marks == 0) & ((values <= limits[0]) | (values >= limits[1]))] = Quality.CLIPPED
        if self.port.in_backlog and not (self.times_own_samples or self.gives_readings(self.settings)):
            marks[marks == 0] = Quality.SUSPECT
            self._paces[channel].restart()
        self.events_with_data += 1
        times_s, since_s = self._paces[channel].follow(times_s)
        if since_s is not None and channel == self.channels[0] and self.is_steady(self.settings):
            self.emit(Notice(float(times_s[0]), "gap", f"No values came for {times_s[0] - since_s:.1f} s.", since_s))
        block = Samples(channel, unit, times_s, values, marks)
        check = self._spike_checks.get(channel)
        self.events.extend(check.feed(block) if check else [block])

    def release_samples(self, now_s: float = math.inf) -> None:
        """Hands on the samples that have waited too long for a successor to be checked against."""
        for check in self._spike_checks.values():
            self.events.extend(check.release(now_s))

    def link_closed(self) -> None:
        """Ends the streams of the old link."""
        self._end_streams()
        # A steady stream is nearly always cut in mid-line, and loses nothing by it that its gap does not tell.
        if self.text_stream is None or self.is_steady(self.settings):
            return
        if rest := self.text_stream.take_rest():
            self.garbled(rest)

    def report_pause(self, since_s: float) -> None:
        """Says that this process has stood still since then."""
        self._end_streams()
        now_s = self.port.now()
        message = f"Nothing was read for {now_s - since_s:.1f} s, because the computer or this program was paused."
        if self.times_own_samples:
            message += " What the instrument stored meanwhile is being fetched."
        else:
            message += " What was sent meanwhile has no known time, or is lost."
        self.emit(Notice(now_s, "gap", message, since_s, filled=self.times_own_samples))

    def _end_streams(self) -> None:
        self.release_samples()
        for pace in self._paces.values():
            pace.restart()

    async def tick(self, interval_s: float) -> None:
        """Waits for the next beat of a polled instrument. Beats that were missed are not made up."""
        self._tick_s = max(self._tick_s + interval_s, self.port.now())
        await self.port.pause(self._tick_s)

    def emit_value(self, channel: str, unit: str, time_s: float, value: float, flag: Quality = Quality.GOOD) -> None:
        """Hands on a single sample."""
        self.emit_samples(channel, unit, np.array([time_s]), np.array([value], float), np.array([flag], np.uint8))

    def notify(self, kind: NoticeKind, message: str, since_s: float | None = None) -> None:
        """Reports something that happened just now."""
        self.emit(Notice(self.port.now(), kind, message, since_s))

    def report_lost(self, count: int, message: str, since_s: float) -> None:
        """Reports a gap in which the wrench made `count` results that will not come."""
        self.emit(Notice(self.port.now(), "gap", message, since_s, lost=count))

    def garbled(self, data: bytes) -> None:
        """Reports bytes that were thrown away, with the likely cause as long as nothing has been read at all."""
        message = f"Could not read {quoted(data)}, and took no value from it."
        if not self.events_with_data:
            message += " " + likely_cause(data, from_a_wire=not self.port.whole_lines)
        self.notify_garbled(message)

    def notify_garbled(self, message: str) -> None:
        """A noisy line gets one notice a second, not one a frame. A typed line may be a bolt, and is always quoted."""
        is_typed = self.port.whole_lines and not self.is_steady(self.settings)
        if is_typed or self.port.now() >= self._garbled_s + 1.0:
            self._garbled_s = self.port.now()
            self.notify("garbled", message)
