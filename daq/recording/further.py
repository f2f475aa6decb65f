"""The further channels of a rig, such as temperature, whose settled values go into each bolt's reading."""

from collections import Counter, deque
from collections.abc import Container, Sequence

import numpy as np

from ..quantities import QUANTITIES
from ..rig.rig import Channel, Rig
from .channel import Signal
from .detector import Row
from .steady import STEADY_S

_BIN_S = 0.25
# A reading can be completed this long after its time, when its logger delivers late.
_KEPT_S = 180.0
# A thermometer may be scanned slowly. A value older than this is not the bolt's.
_STALE_S = 120.0
# These columns hold what the wrench and the bolt's own gauge give.
_TAKEN = ("torque", "thread_torque", "angle", "axial_force")


class FurtherChannels:
    """Keeps the recent past of each streamed channel that is not a bolt's gauge."""

    def __init__(self, rig: Rig) -> None:
        gauges = {gauge.name for gauge in rig.gauges}
        further = [] if rig.test else [channel for channel in rig.streamed if channel.name not in gauges]
        self._columns = _column_names(further)
        self._past: dict[str, deque[tuple[float, float]]] = {name: deque() for name in self._columns}

    def add(self, signal: Signal) -> None:
        """Take a block, as means over short bins. A bin with a flagged sample has no value."""
        past = self._past.get(signal.channel)
        if past is None:
            return
        values = np.where(signal.flags, np.nan, signal.values)
        starts = np.flatnonzero(np.diff(signal.times_s // _BIN_S, prepend=-np.inf))
        stops = np.append(starts[1:], len(values))
        means = np.add.reduceat(values, starts) / (stops - starts)
        past.extend(zip(signal.times_s[stops - 1].tolist(), means.tolist(), strict=True))
        while past[0][0] < past[-1][0] - _KEPT_S:
            past.popleft()

    def at(self, time_s: float, *, without: Container[str] = ()) -> Row:
        """Each channel's mean over its last second up to that time; NaN if it was flagged or silent."""
        values: Row = {}
        for name, past in self._past.items():
            if name in without:
                continue
            before = [(moment_s, value) for moment_s, value in past if time_s - _STALE_S < moment_s <= time_s + _BIN_S]
            last_second = [value for moment_s, value in before if moment_s > before[-1][0] - STEADY_S]
            values[self._columns[name]] = float(np.mean(last_second)) if last_second else np.nan
        return values


def _column_names(channels: Sequence[Channel]) -> dict[str, str]:
    """`temperature_degC` for the only thermometer, and `air_settled_degC` for one of several."""
    counts = Counter(channel.quantity for channel in channels)
    names = {}
    for channel in channels:
        quantity = QUANTITIES[channel.quantity]
        if counts[quantity.name] == 1 and quantity.name not in _TAKEN:
            names[channel.name] = quantity.column
        else:
            names[channel.name] = f"{channel.name}_settled{quantity.column.removeprefix(quantity.name)}"
    return names
