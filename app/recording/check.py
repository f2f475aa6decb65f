"""Proves a rig: connects its instruments, and passes each only on a value that it has read. No run is saved."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.verdicts import Assumption, Decision, Reason
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.recording.channel import LiveChannel, Signal
from ...daq.recording.station import Batch, Station
from ...daq.rig.rig import load_rig
from ...daq.store.layout import fault_name
from ...daq.units import is_unit_of
from ...drivers.errors import InstrumentError, NotStarted
from ...drivers.events import Notice, WrenchResult
from ...drivers.links.address import kind_of
from ...drivers.registry import Instrument
from ..result import BaseResult
from ..view import Banner, Section, Verdict
from ..view.display import Display, current, showing
from ..view.wording import joined, quantity, worded
from . import check_report
from .assembly import make_station, rig_detectors
from .attending import attending
from .serial_search import SerialSettings, find_serial_settings
from .stopping import stopped_by_signals

_SLOW_CHANNEL_S = 15.0
_SHOWN_EVERY_S = 0.5
# Nobody can pull a simulated or a replayed wrench, so its first result is waited for.
_SIMULATED_PULL_S = 120.0
_FAILING = ("disconnected", "garbled", "bad_result", "bad_channel")

Show = Callable[[str], object]


@dataclass(frozen=True)
class ChannelCheck:
    """What one channel showed: `value` and `noise` are the mean and the standard deviation of its last second."""

    name: str
    quantity: str
    unit: str
    state: str
    """`ok`, `silent`, or the fault of its last samples."""
    value: float | None = None
    noise: float | None = None
    raw: float | None = None
    raw_unit: str = ""
    rate_Hz: float | None = None


@dataclass(frozen=True, repr=False)
class RigCheck(BaseResult):
    """The state of a rig. It passes if every instrument gave a good value, and nothing went wrong meanwhile."""

    instruments: dict[str, dict[str, Any]]
    channels: Sequence[ChannelCheck]
    warnings: Sequence[str]
    simulated: bool
    findings: Sequence[Reason] = ()
    """What stands in the way of a pass, not yet in words."""
    idle_simulators: Sequence[str] = ()
    """The simulated wrenches that nobody works in this scene until a walk asks for it."""
    serial_settings: Mapping[str, SerialSettings] = field(default_factory=dict)
    """For each garbled instrument that other settings could read, those settings."""

    @property
    def decision(self) -> Decision:
        """A fault fails the rig. An instrument that was not heard leaves it undecided."""
        failed = any(reason.code in _FAILING for reason in self.findings)
        assumed = tuple(Assumption("idle_simulator", facts={"name": name}) for name in self.idle_simulators)
        return worded(Decision("fail" if failed else "pass", tuple(self.findings), assumed), check_report.WORDS)

    @property
    def faults(self) -> list[str]:
        """What keeps it from passing."""
        return [reason.sentence.rstrip(".") for reason in self.reasons]

    @property
    def verdict(self) -> Verdict:
        """Whether the rig is ready to record."""
        return self.decision.verdict

    def headlines(self) -> list[Banner]:
        """The verdict with its reasons."""
        return [check_report.headline(self)]

    def table_rows(self) -> Sequence[Mapping[str, Any]]:
        """A row for each streamed channel, or else for each instrument."""
        instruments = [{"name": name, **each} for name, each in self.instruments.items()]
        return [vars(channel) for channel in self.channels] or instruments

    def to_json(self) -> dict[str, Any]:
        """What `check --json` prints."""
        return {
            "verdict": self.verdict,
            "instruments": self.instruments,
            "channels": self.channels,
            "serial_settings": self.serial_settings,
        }

    def sections(self) -> Sequence[Section]:
        """The instruments, the channels and the verdict."""
        return check_report.sections(self)


@guarding()
def check_rig(
    path: Path | str,
    duration_s: float = 2.0,
    show: Show | None = None,
    *,
    wait_s: float = 0.0,
    capture: Path | str | None = None,
    try_settings: bool | Callable[[str], bool] = False,
) -> RigCheck:
    """Check a rig file, connect, and listen. A wrench's results are shown, but not saved.

    Raises InputError for a bad rig, and InstrumentError if an instrument cannot be reached.

    Args:
        path: The rig file.
        duration_s: How long to listen.
        show: Gets a line of live values twice a second, and what the operator is asked to do.
        wait_s: How much longer to wait for a wrench that has not been pulled.
        capture: A file for the bytes of both directions, which `address = "replay:FILE"` plays back.
        try_settings: Whether to try the usual serial settings on the port of an instrument that cannot be read. A
            function is given the question, and answers it.
    """
    if not 0 < duration_s < math.inf:
        raise InputError(f"The duration must be a number of seconds above 0, not {duration_s:g}.")
    rig = load_rig(path)
    if not rig.instruments and rig.survey is None:
        raise InputError(f"{rig.path} has no instruments to check. Add an [instruments.NAME] table.")
    rig_detectors(rig)  # They check their own tables of the file.
    station = make_station(rig, math.inf if rig.in_memory and not show else 1.0)
    try:
        with showing(current().over(Display.of(rig))), attending(station, capture):
            result = replace(_listen(station, duration_s, wait_s, show), display=Display.of(rig))
    except NotStarted as error:
        if not (error.port_opened and _is_serial(rig.instruments[error.instrument])):
            raise
        found = _search(rig.instruments[error.instrument], try_settings, show)
        advice = check_report.rig_lines(error.instrument, found) if found else [check_report.no_settings(found)]
        raise InstrumentError("\n".join([str(error), *advice])) from error
    for name, each in result.instruments.items():
        if each["state"] == "garbled" and _is_serial(rig.instruments[name]):
            found = _search(rig.instruments[name], try_settings, show)
            if found:
                result = replace(result, serial_settings={**result.serial_settings, name: found})
            elif found is not None:
                result = replace(result, warnings=[*result.warnings, f"{name}: {check_report.no_settings(found)}"])
    return result


def _is_serial(instrument: Instrument) -> bool:
    address = instrument.settings.address
    return kind_of(address) == "serial" or (kind_of(address) == "visa" and address.upper().startswith("ASRL"))


def _search(instrument: Instrument, wanted: bool | Callable[[str], bool], show: Show | None) -> SerialSettings | None:
    """The settings that give a value: empty if none does, and None if none was tried."""
    if callable(wanted):
        wanted = wanted(check_report.offer(instrument.name, instrument.settings.address))
    if not wanted:
        return None

    def trying(settings: SerialSettings) -> None:
        if show:
            needs_a_pull = instrument.gives_results or instrument.gives_readings
            show(check_report.trying(instrument.name, settings, needs_a_pull=needs_a_pull))

    stop = threading.Event()
    with stopped_by_signals(stop.set):
        return find_serial_settings(instrument, trying, stop.is_set) or {}


def _listen(station: Station, duration_s: float, wait_s: float, show: Show | None) -> RigCheck:
    stop, clock = threading.Event(), station.clock
    with stopped_by_signals(stop.set), station:
        watch = _Watch(station, show)
        end_s = clock.now() + duration_s
        while (
            not (stop.is_set() or watch.has_played_all)
            and clock.now() < end_s + _SLOW_CHANNEL_S * watch.awaits_a_channel
        ):
            watch.step()
        channels = watch.channels()
        for name in watch.unheard:
            connection = station.connections[name]
            is_played = kind_of(connection.instrument.settings.address) in ("sim", "replay")
            if show and wait_s and not is_played and name in watch.unheard:
                show(check_report.waiting(name))
            end_s = clock.now() + (_SIMULATED_PULL_S if is_played else wait_s)
            while name in watch.unheard and clock.now() < end_s and not (stop.is_set() or connection.finished):
                watch.step(quietly=not is_played)
        # A gauge that types has sent its value only now.
        channels = [
            late if early.state == "silent" else early for early, late in zip(channels, watch.channels(), strict=True)
        ]
        connected = {name: each.connected or each.finished for name, each in station.connections.items()}
        watch.take(station.close())  # Bytes that never ended a line are reported here at the latest.
        return watch.result(channels, connected)


class _Watch:
    def __init__(self, station: Station, show: Show | None) -> None:
        self._station, self._show = station, show
        self._warnings: dict[str, None] = {}
        self._findings: dict[tuple[str, str], Reason] = {}
        self._results: dict[str, str] = {}
        self._heard: set[str] = set()
        self._shown_s = -math.inf
        self._idle = []
        if station.world and not station.world.scene.results(0.0, _SIMULATED_PULL_S):
            self._idle = [name for name in _worked(station) if station.rig.instruments[name].in_memory]
        for name, message in station.calibration_warnings():
            self._warnings[message] = None
            self._find("calibration", name, message=message)

    @property
    def awaits_a_channel(self) -> bool:
        return not all(channel.recent for channel in self._station.channels.values() if _flows(channel))

    @property
    def has_played_all(self) -> bool:
        connections = self._station.connections.values()
        return bool(connections) and all(connection.finished for connection in connections)

    @property
    def unheard(self) -> list[str]:
        """The instruments that wait to be worked, and have sent nothing, readable or not."""
        silent = [name for name in _worked(self._station) if self._state(name) == "untested"]
        return [name for name in silent if name not in self._idle]

    def channels(self) -> list[ChannelCheck]:
        return [_channel_check(channel) for channel in self._station.channels.values()]

    def step(self, *, quietly: bool = False) -> None:
        self._station.wait()
        batch = self._station.poll()
        self.take(batch)
        if self._show and not quietly and batch.now_s >= self._shown_s + _SHOWN_EVERY_S:
            self._shown_s = batch.now_s
            parts = [
                joined([c.name, c.state if c.value is None else quantity(c.value, c.unit)]) for c in self.channels()
            ]
            if parts := parts + [f"{name} {text}" for name, text in self._results.items()]:
                self._show(joined([f"{batch.now_s:6.1f} s:", joined(parts, ",  ")], "  "))

    def take(self, batch: Batch) -> None:
        for signal in batch.signals:
            instrument = self._station.channels[signal.channel].spec.instrument
            if not instrument.gives_results:
                self._heard.add(instrument.name)
        for name, report in batch.reports:
            if isinstance(report, WrenchResult):
                self._take_result(name, report)
            elif isinstance(report, Notice) and report.kind != "connected":
                self._warnings[f"{name}: {report.message}"] = None
                if report.kind in ("garbled", "disconnected", "gap"):
                    self._find(report.kind, name, message=report.message)

    def result(self, channels: list[ChannelCheck], connected: Mapping[str, bool]) -> RigCheck:
        station = self._station
        for name in self.unheard:
            self._find("untested" if station.rig.instruments[name].gives_results else "untested_gauge", name)
        for channel in channels:
            awaited = channel.state == "silent" and not _flows(station.channels[channel.name])
            if channel.state != "ok" and not awaited:
                self._find("bad_channel", channel.name, state=channel.state)
        instruments = {
            name: {
                **identity,
                "connected": connected[name],
                "last_result": self._results.get(name),
                "state": self._state(name),
            }
            for name, identity in station.identities().items()
        }
        return RigCheck(
            instruments,
            channels,
            warnings=list(self._warnings),
            simulated=station.simulated,
            findings=list(self._findings.values()),
            idle_simulators=self._idle,
        )

    def _take_result(self, name: str, result: WrenchResult) -> None:
        self._heard.add(name)
        self._results[name] = f"{result.torque:g} {result.unit}"
        self._warnings[f"{name}: a result of {self._results[name]} came during the check. It is not saved."] = None
        if result.flags or not is_unit_of(result.unit, "torque"):
            self._find("bad_result", name, fault=fault_name(result.flags) or "unknown_unit")
        # Or else a controller would repeat it, and hang up.
        self._station.connections[name].acknowledge(result)

    def _state(self, name: str) -> str:
        if name in self._heard:
            return "disconnected" if ("disconnected", name) in self._findings else "read"
        return next((code for code in ("garbled", "disconnected") if (code, name) in self._findings), "untested")

    def _find(self, code: str, name: str, **facts: str) -> None:
        self._findings.setdefault((code, name), Reason(code, facts={"name": name, **facts}, waivable=False))


def _worked(station: Station) -> list[str]:
    """The instruments that send only when someone works them."""
    return [name for name, each in station.rig.instruments.items() if each.gives_results or each.gives_readings]


def _flows(channel: LiveChannel) -> bool:
    """Whether a channel sends with nobody working its instrument."""
    return not (channel.spec.instrument.gives_results or channel.spec.instrument.gives_readings)


def _channel_check(channel: LiveChannel) -> ChannelCheck:
    spec = channel.spec
    if not channel.recent:
        return ChannelCheck(spec.name, spec.quantity, spec.unit, "silent")
    heard = Signal.joined(channel.recent)
    last = heard.times_s >= heard.times_s[-1] - 1.0
    fault, span_s = fault_name(int(np.bitwise_or.reduce(heard.flags[last]))), float(np.ptp(heard.times_s))
    return ChannelCheck(
        spec.name,
        spec.quantity,
        spec.unit,
        state=fault or "ok",
        value=None if fault else float(heard.values[last].mean()),
        noise=None if fault or last.sum() < 2 else float(heard.values[last].std(ddof=1)),
        raw=None if fault else float(heard.raw[last].mean()),
        raw_unit=channel.scaling.raw_unit if channel.scaling else "",
        rate_Hz=(len(heard.times_s) - 1) / span_s if span_s else None,
    )
