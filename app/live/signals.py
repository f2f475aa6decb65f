"""The recent past of a rig's channels, as readouts and as curves of a few hundred points."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ...daq.quantities import QUANTITIES
from ...daq.recording.channel import LiveChannel, Signal
from ...daq.recording.station import Station
from ...daq.store.layout import fault_name
from ...daq.units import from_stored
from ...drivers.events import Floats
from ..view.wording import fill

_BINS = 300
_SILENT_S = 5.0
# A readout has four digits of at least this much, in stored units, so that noise at rest does not fill it.
_LEAST_SCALE = {"force": 10.0, "torque": 10.0, "length": 1.0, "angle": 100.0, "temperature": 100.0, "strain": 1000.0}

Values = list[float | None]


@dataclass(frozen=True)
class Readout:
    """A channel's present value. If it has none to trust, `value` is None and `problem` says why."""

    channel: str
    unit: str
    value: float | None = None
    decimals: int = 0
    """How many of them show, in that unit."""
    problem: str = ""


@dataclass(frozen=True)
class Curve:
    """One plot, with the x and y values of each channel's line. None breaks a line."""

    title: str
    lines: Mapping[str, tuple[Values, Values]]
    least_span: float
    """The y axis is never finer than this."""
    window_s: float | None = None
    """How far back the x axis goes, if it is time."""
    units: tuple[str, str] = ("", "")
    """Those of x and y, which the title names."""


def thinned(times_s: Floats, values: Floats, bin_s: float) -> tuple[Floats, Floats]:
    """Only the lowest, the highest and a bad sample of each bin, so that no peak or fault goes missing."""
    bins = np.floor(times_s / bin_s)
    firsts = np.flatnonzero(np.diff(bins, prepend=-np.inf))
    orders = (np.lexsort((key, bins)) for key in (values, -values, ~np.isnan(values)))
    kept = np.unique(np.concatenate([order[firsts] for order in orders]))
    return times_s[kept], values[kept]


class _Trace:
    def __init__(self) -> None:
        self.times_s, self.values = np.empty(0), np.empty(0)
        self.peak = 0.0
        self._heard_s, self._step_s = -math.inf, 0.0
        self._new: list[tuple[Floats, Floats]] = []

    def is_silent(self, now_s: float) -> bool:
        return now_s - self._heard_s > max(_SILENT_S, 3 * self._step_s)

    def add(self, times_s: Floats, values: Floats) -> None:
        first_s, last_s = float(times_s[0]), float(times_s[-1])
        if self.is_silent(first_s):
            self._new.append((times_s[:1] - 1e-6, np.array([np.nan])))
        before_s = float(times_s[-2]) if len(times_s) > 1 else self._heard_s
        step_s = last_s - before_s
        if math.isfinite(step_s):
            self._step_s = min(step_s, 3 * max(self._step_s, _SILENT_S))  # One gap does not make a slow scan.
        self._heard_s = last_s
        self._new.append((times_s, values))

    def update(self, now_s: float, window_s: float) -> None:
        blocks, self._new = [(self.times_s, self.values), *self._new], []
        times_s, values = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
        recent = times_s >= now_s - window_s
        self.times_s, self.values = thinned(times_s[recent], values[recent], window_s / _BINS)
        self.peak = float(np.fmax.reduce(np.abs(self.values), initial=0.0))


class Signals:
    """Follows a station's channels over the last `window_s`. Forces show in `force_unit`.

    `against` names two quantities, x and y, to be drawn against each other as well.
    """

    def __init__(
        self, station: Station, window_s: float, force_unit: str = "kN", against: tuple[str, str] | None = None
    ) -> None:
        self._station, self._window_s, self._force_unit, self._against = station, window_s, force_unit, against
        self._traces = {name: _Trace() for name in station.channels}
        self.without_zero: Collection[str] = ()
        """The channels whose zero belongs to another bolt than the one that they are on."""

    def add(self, signal: Signal) -> None:
        """Take a block. What is flagged, or counts from no zero, is left out."""
        unknown = self._lacks_zero(self._station.channels[signal.channel])
        self._traces[signal.channel].add(signal.times_s, np.where((signal.flags != 0) | unknown, np.nan, signal.values))

    def snapshot(self, now_s: float) -> tuple[list[Readout], list[Curve]]:
        """Every channel's readout, and a curve for each quantity."""
        for trace in self._traces.values():
            trace.update(now_s, self._window_s)
        channels = self._station.channels.values()
        quantities = list(dict.fromkeys(each.spec.quantity for each in channels))
        curves = [self._in_time(quantity, now_s) for quantity in quantities]
        if self._against and set(self._against) <= set(quantities):
            curves.insert(0, self._crossed(*self._against))
        return [self._readout(each, now_s) for each in channels], curves

    def _lacks_zero(self, live: LiveChannel) -> bool:
        unzeroed = live.spec.auto_zero and live.zero is None and not (live.scaling and live.scaling.is_direct)
        return unzeroed or live.spec.name in self.without_zero

    def _shown(self, quantity: str) -> tuple[str, float]:
        """A quantity's unit on the page, and the factor from its stored one."""
        if QUANTITIES[quantity].kind != "force":
            return QUANTITIES[quantity].unit, 1.0
        return self._force_unit, from_stored(1.0, self._force_unit, "force")

    def _least(self, quantity: str) -> float:
        return _LEAST_SCALE.get(QUANTITIES[quantity].kind, 1.0)

    def _readout(self, live: LiveChannel, now_s: float) -> Readout:
        spec, trace, latest = live.spec, self._traces[live.spec.name], live.latest
        unit, factor = self._shown(spec.quantity)
        if latest is None or trace.is_silent(now_s) or not self._station.connections[spec.instrument.name].connected:
            return Readout(spec.name, unit, problem=fill("no signal"))
        if latest[2]:
            return Readout(spec.name, unit, problem=fault_name(latest[2]).replace("_", " "))
        if self._lacks_zero(live):
            return Readout(spec.name, unit, problem=fill("no zero"))
        scale = factor * max(spec.range or 0.0, trace.peak, self._least(spec.quantity))
        return Readout(spec.name, unit, factor * latest[1], decimals=max(3 - math.floor(math.log10(scale)), 0))

    def _of(self, quantity: str) -> dict[str, _Trace]:
        channels = self._station.channels
        return {name: trace for name, trace in self._traces.items() if channels[name].spec.quantity == quantity}

    def _in_time(self, quantity: str, now_s: float) -> Curve:
        unit, factor = self._shown(quantity)
        lines = {
            name: (_listed(trace.times_s - now_s), _listed(factor * trace.values))
            for name, trace in self._of(quantity).items()
        }
        return Curve(_axis(quantity, unit), lines, factor * self._least(quantity) / 5, self._window_s, ("", unit))

    def _crossed(self, x: str, y: str) -> Curve:
        (x_unit, x_factor), (y_unit, y_factor) = self._shown(x), self._shown(y)
        up = next(iter(self._of(y).values()))
        lines: dict[str, tuple[Values, Values]] = {}
        for name, along in self._of(x).items():
            lines[name] = [], []
            if len(up.values):
                at = np.interp(along.times_s, up.times_s, up.values, np.nan, np.nan)
                lines[name] = _listed(x_factor * along.values), _listed(y_factor * at)
        title = fill("{y}, against {x}", y=_axis(y, y_unit), x=_axis(x, x_unit))
        return Curve(title, lines, y_factor * self._least(y) / 5, units=(x_unit, y_unit))


def _axis(quantity: str, unit: str) -> str:
    name = fill(QUANTITIES[quantity].label)
    return fill("{name}, {unit:unit}", name=name, unit=unit) if unit else name


def _listed(values: Floats) -> Values:
    return [value if math.isfinite(value) else None for value in values.round(4).tolist()]
