"""Checks a rig file, connects its instruments, and listens for a moment. Nothing is saved."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.recording.channel import LiveChannel, Signal
from ...daq.recording.station import Batch, Station
from ...daq.rig.rig import load_rig
from ...daq.store.layout import fault_name
from ...drivers.events import Notice, WrenchResult
from ..result import BaseResult
from ..view import Banner, Grid, Section, Text, Verdict, number
from .assembly import make_station, rig_detectors
from .stopping import stopped_by_signals

_SLOW_CHANNEL_S = 15.0
_SHOWN_EVERY_S = 0.5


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
    """The state of a rig. It passes if every instrument answers and every streamed channel gives good values."""

    instruments: dict[str, dict[str, Any]]
    channels: Sequence[ChannelCheck]
    warnings: Sequence[str]
    simulated: bool

    @property
    def faults(self) -> list[str]:
        """What keeps it from passing."""
        lost = [f'"{name}" is disconnected' for name, each in self.instruments.items() if not each["connected"]]
        return lost + [f'"{each.name}" is {each.state}' for each in self.channels if each.state != "ok"]

    @property
    def verdict(self) -> Verdict:
        """Whether the rig is ready to record."""
        return "fail" if self.faults else "pass"

    def to_json(self) -> dict[str, Any]:
        """What `check --json` prints."""
        return {"verdict": self.verdict, "instruments": self.instruments, "channels": self.channels}

    def sections(self) -> Sequence[Section]:
        """The instruments, the channels and the verdict."""
        instruments = Grid(
            ["Instrument", "Driver", "Address", "Identity", "Last result"],
            [
                [name, each["driver"], each["address"], each["identity"] or None, each["last_result"]]
                for name, each in self.instruments.items()
            ],
        )
        channels = Grid(
            ["Channel", "Value", "Noise", "Unit", "Raw", "Raw unit", "Rate, Hz", "State"],
            [[c.name, c.value, c.noise, c.unit, c.raw, c.raw_unit, c.rate_Hz, c.state] for c in self.channels],
            terminal_rows=len(self.channels),
        )
        note = Text("The values are not zeroed yet; a recording does that.", note=True)
        banner = Banner(self.verdict, "; ".join(self.faults) + "." if self.faults else "the rig is ready to record.")
        return [Section("Rig", [instruments, channels, note, banner] if self.channels else [instruments, banner])]


@guarding()
def check_rig(path: Path | str, duration_s: float = 2.0, show: Callable[[str], object] | None = None) -> RigCheck:
    """Check a rig file, connect, and listen for `duration_s`. `show` gets a line of live values twice a second.

    A wrench's results are shown, but neither saved nor acknowledged. Raises InputError for a bad rig, and
    InstrumentError if an instrument cannot be reached.
    """
    if not 0 < duration_s < math.inf:
        raise InputError(f"The duration must be a number of seconds above 0, not {duration_s:g}.")
    rig = load_rig(path)
    if not rig.instruments and rig.survey is None:
        raise InputError(f"{rig.path} has no instruments to check. Add an [instruments.NAME] table.")
    rig_detectors(rig)  # They check their own tables of the file.
    stop = threading.Event()
    with stopped_by_signals(stop.set), make_station(rig, math.inf if rig.in_memory and not show else 1.0) as station:
        watch = _Watch(station, show)
        end_s = station.clock.now() + duration_s
        while not stop.is_set() and station.clock.now() < end_s + _SLOW_CHANNEL_S * watch.awaits_a_channel:
            station.wait()
            watch.take(station.poll())
        return watch.result()


class _Watch:
    def __init__(self, station: Station, show: Callable[[str], object] | None) -> None:
        self._station, self._show = station, show
        self._warnings = dict.fromkeys(message for _, message in station.calibration_warnings())
        self._results: dict[str, str] = {}
        self._shown_s = -math.inf

    @property
    def awaits_a_channel(self) -> bool:
        return not all(channel.recent for channel in self._station.channels.values())

    def take(self, batch: Batch) -> None:
        for name, report in batch.reports:
            if isinstance(report, WrenchResult):
                self._results[name] = f"{report.torque:g} {report.unit}"
                message = f"{name}: a result of {self._results[name]} came during the check. It is not saved."
                self._warnings[message] = None
            elif isinstance(report, Notice) and report.kind != "connected":
                self._warnings[f"{name}: {report.message}"] = None
        if self._show and batch.now_s >= self._shown_s + _SHOWN_EVERY_S:
            self._shown_s = batch.now_s
            found = map(_channel_check, self._station.channels.values())
            parts = [f"{c.name} {c.state if c.value is None else f'{number(c.value)} {c.unit}'}" for c in found]
            if parts := parts + [f"{name} {text}" for name, text in self._results.items()]:
                self._show(f"{batch.now_s:6.1f} s:  {',  '.join(parts)}")

    def result(self) -> RigCheck:
        station = self._station
        instruments = {
            name: identity | {"connected": station.connections[name].connected, "last_result": self._results.get(name)}
            for name, identity in station.identities().items()
        }
        channels = [_channel_check(channel) for channel in station.channels.values()]
        return RigCheck(instruments, channels, list(self._warnings), station.simulated)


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
