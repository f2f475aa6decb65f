"""Listens to a connected rig, and passes each instrument only on a value that it has read."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ...analysis.verdicts import Reason
from ...daq.recording.channel import LiveChannel, Signal
from ...daq.recording.detector import Result
from ...daq.recording.station import Batch, Station
from ...daq.store.layout import fault_name
from ...drivers.events import Notice, WrenchResult
from ...drivers.links.address import kind_of
from ..view.wording import joined, quantity
from . import check_report
from .check_result import ChannelCheck, RigCheck
from .stopping import stopped_by_signals

_SLOW_CHANNEL_S = 15.0
_SHOWN_EVERY_S = 0.5
# Nobody can pull a simulated or a replayed wrench, so its first result is waited for.
_SIMULATED_PULL_S = 120.0

Show = Callable[[str], object]


def listen(station: Station, duration_s: float, wait_s: float, show: Show | None) -> RigCheck:
    """Opens the station and listens for `duration_s`, then up to `wait_s` for each wrench that was not pulled."""
    stop, clock = threading.Event(), station.clock
    with stopped_by_signals(stop.set), station:
        watch = _Watch(station, show)
        end_s = clock.now() + duration_s
        while not (stop.is_set() or watch.has_played_all):
            is_overdue = clock.now() >= end_s + _SLOW_CHANNEL_S
            if is_overdue or (clock.now() >= end_s and not watch.awaits_a_channel):
                break
            watch.step()
        channels = watch.channels()
        for name in watch.unheard:
            watch.await_a_pull(name, wait_s, stop)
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
            if values := self._live_values():
                self._show(joined([f"{batch.now_s:6.1f} s:", values], "  "))

    def await_a_pull(self, name: str, wait_s: float, stop: threading.Event) -> None:
        clock, connection = self._station.clock, self._station.connections[name]
        is_played = kind_of(connection.instrument.settings.address) in ("sim", "replay")
        if is_played:
            wait_s = _SIMULATED_PULL_S
        elif self._show and wait_s and name in self.unheard:
            self._show(check_report.waiting(name))
        end_s = clock.now() + wait_s
        while name in self.unheard and clock.now() < end_s and not (stop.is_set() or connection.finished):
            self.step(quietly=not is_played)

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

    def _live_values(self) -> str:
        parts = []
        for channel in self.channels():
            shown = channel.state if channel.value is None else quantity(channel.value, channel.unit)
            parts.append(joined([channel.name, shown]))
        parts += [f"{name} {text}" for name, text in self._results.items()]
        return joined(parts, ",  ")

    def _take_result(self, name: str, result: WrenchResult) -> None:
        self._heard.add(name)
        self._results[name] = f"{result.torque:g} {result.unit}"
        self._warnings[check_report.unsaved(name, self._results[name])] = None
        # That a rundown was broken off says nothing against the rig.
        judged = Result(name, replace(result, aborted=False), self._station.rig.torque_range_Nm(name))
        if judged.fault:
            self._find("bad_result", name, fault=judged.fault)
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
    return [name for name, each in station.rig.instruments.items() if each.is_worked_by_hand]


def _flows(channel: LiveChannel) -> bool:
    """Whether a channel sends with nobody working its instrument."""
    return not channel.spec.instrument.is_worked_by_hand


def _channel_check(channel: LiveChannel) -> ChannelCheck:
    spec = channel.spec
    if not channel.recent:
        return ChannelCheck(spec.name, spec.quantity, spec.unit, "silent")
    heard = Signal.joined(channel.recent)
    last = heard.times_s >= heard.times_s[-1] - 1.0
    fault = fault_name(int(np.bitwise_or.reduce(heard.flags[last])))
    span_s = float(np.ptp(heard.times_s))
    check = ChannelCheck(
        spec.name,
        spec.quantity,
        spec.unit,
        state=fault or "ok",
        raw_unit=channel.raw_unit,
        rate_Hz=(len(heard.times_s) - 1) / span_s if span_s else None,
    )
    if fault:  # A flagged sample is no measurement, so it gives no figure.
        return check
    values = heard.values[last]
    noise = float(values.std(ddof=1)) if len(values) > 1 else None
    return replace(check, value=float(values.mean()), noise=noise, raw=float(heard.raw[last].mean()))
