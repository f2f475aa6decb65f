"""Live alarms: a channel reaches its set value, or comes near the end of its sensor's or its calibration's range,
or an instrument is down.
"""

from dataclasses import dataclass

import numpy as np

from ...analysis.curves.signals import Mask, first
from ...daq.calibrations import RANGE_MARGIN
from ...daq.phrases import measure
from ...daq.recording.channel import Signal
from ...daq.recording.detector import Detector, Result
from ...daq.rig.rig import Channel, Rig
from ...drivers.events import Floats
from ..view.wording import fill

NEAR_RANGE = 0.9
_DOWN_FOR_S, _AGAIN_AFTER_S = 2.0, 30.0
_REARM = 0.9
"""An alarm can sound again once its channel has fallen below this share of its level."""


@dataclass
class _Alarm:
    cause: str
    level: float
    text: str
    kind: str = "alarm"
    sounding: bool = False

    def changes(self, sizes: Floats) -> Mask:
        """The samples that would start it, or end it if it is sounding."""
        return sizes < _REARM * self.level if self.sounding else sizes >= self.level


def _alarms(channel: Channel) -> list[_Alarm]:
    alarms, name, unit = [], channel.name, channel.unit
    if channel.alarm is not None:
        text = fill(
            'Channel "{name}" has reached its alarm of {level}. Stop.', name=name, level=measure(channel.alarm, unit)
        )
        alarms.append(_Alarm("limit", abs(channel.alarm), text))
    if channel.range is not None:
        text = fill(
            'Channel "{name}" is past {percent:.0f} % of its sensor\'s range of {level}. Stop.',
            name=name,
            percent=100 * NEAR_RANGE,
            level=measure(channel.range, unit),
        )
        alarms.append(_Alarm("range", NEAR_RANGE * channel.range, text))
    if channel.calibration is not None:
        top = max(np.abs(channel.calibration.stored_range))
        text = fill(
            'Channel "{name}" is above its calibrated range, which ends at {level}.',
            name=name,
            level=measure(top, unit),
        )
        alarms.append(_Alarm("calibration", (1 + RANGE_MARGIN) * top, text, kind="warning"))
    return alarms


class Alarms(Detector):
    """Notes an event each time that a channel passes one of its levels, in either direction of load.

    It only warns the operator: nothing here can stop a machine.
    """

    def __init__(self, rig: Rig) -> None:
        self._channels = rig.channels
        self._alarms = {name: alarms for name, channel in rig.channels.items() if (alarms := _alarms(channel))}
        self._down_since_s: dict[str, float] = {}
        self._rung_s: dict[str, float] = {}

    def tick(self, now_s: float) -> None:
        """An instrument that a reconnect has not brought back at once rings, and again until it is back."""
        for name, connection in self.recorder.station.connections.items():
            if connection.problem is None:
                self._down_since_s.pop(name, None)
                self._rung_s.pop(name, None)
                continue
            down_s = now_s - self._down_since_s.setdefault(name, now_s)
            if down_s >= _DOWN_FOR_S and now_s >= self._rung_s.get(name, -np.inf) + _AGAIN_AFTER_S:
                self._rung_s[name] = now_s
                message = fill(
                    'Instrument "{name}" has been down for {down_s:.0f} s. Stop, and check its power and cable.',
                    name=name,
                    down_s=down_s,
                )
                self.recorder.note("alarm", message, name, cause="down")

    def signal(self, signal: Signal) -> None:
        """Look at every sample, so that a short peak is not missed."""
        if signal.channel not in self._alarms:
            return
        live = self.recorder.channels[signal.channel]
        if live.auto_zero and live.zero is None and live.scaling and not live.scaling.is_direct:
            return  # a bridge that is not zeroed yet may show anything
        self._watch(signal.channel, signal.times_s, np.abs(signal.values))

    def result(self, result: Result) -> None:
        """A wrench that sends only results is checked on each."""
        if result.torque_Nm is None or result.sent.flags or result.sent.aborted:
            return
        for name in self._alarms:
            channel = self._channels[name]
            own = channel.instrument.name == result.instrument and not channel.instrument.streams
            if own and channel.quantity == "torque":
                self._watch(name, np.array([result.time_s] * 2), np.array([result.torque_Nm, 0.0]))

    def _watch(self, name: str, times_s: Floats, sizes: Floats) -> None:
        for alarm in self._alarms[name]:
            start = 0
            while (change := first(alarm.changes(sizes[start:]))) is not None:
                row = start + change
                alarm.sounding = not alarm.sounding
                if alarm.sounding:
                    value = float(sizes[row])
                    self.recorder.note(alarm.kind, alarm.text, name, times_s[row], cause=alarm.cause, value=value)
                start = row + 1
