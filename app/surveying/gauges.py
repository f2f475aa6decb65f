"""The gauges of a walk: which one is on a bolt, that bolt's own zero, and the force of a bolt that is tight."""

from dataclasses import dataclass

import numpy as np

from ...daq.errors import InputError
from ...daq.recording.channel import LiveChannel, Signal
from ...daq.recording.detector import Detector, Row
from ...daq.recording.recorder import Recorder
from ...daq.recording.steady import STEADY_S, is_steady
from ...daq.rig.scaling import Zero, conversion
from ...daq.store.layout import fault_name
from ..view.wording import fill, joined
from .board import Board, Place
from .history import KeptZero

PATIENCE_S = 20.0
# Shares of the design force by which a steady second may drift, and scatter.
_DRIFT, _SPREAD = 0.003, 0.05


class Gauges:
    """The rig's force channels, and the zero that is kept for each bolt."""

    def __init__(self, channels: list[LiveChannel], board: Board, zeros: dict[Place, KeptZero]) -> None:
        self.channels, self.zeros = channels, zeros
        places = (board.place_of(each.spec.table.joint, each.spec.table.bolt) for each in channels)
        self.wired = {place: each for place, each in zip(places, channels, strict=True) if place}
        """The bolts that have a channel of their own."""

    def on(self, place: Place) -> LiveChannel | None:
        """The channel that reads a bolt: its own, the one that read it before, or the only one with a free lead."""
        if place in self.wired:
            return self.wired[place]
        free = [each for each in self.channels if each.spec.table.bolt is None]
        for each in free:
            if place in self.zeros and each.spec.name == self.zeros[place].channel:
                return each
        return free[0] if len(free) == 1 else None

    def zero(self, place: Place, channel: LiveChannel) -> Zero | None:
        """The zero for a bolt on that channel: the one kept for it, or else the rig file's."""
        if channel.scaling is None:
            return None
        if (kept := self.zeros.get(place)) is None or not channel.spec.auto_zero:
            return channel.scaling.fixed_zero
        try:
            return Zero(kept.zero.raw * conversion(kept.unit, channel.scaling.raw_unit), kept.zero.thermal)
        except InputError:
            return None

    def readable(self, place: Place) -> LiveChannel | None:
        """The channel, if it can give the force of that bolt while it is tight. An indicator has a zero of its own."""
        if (channel := self.on(place)) is None or channel.scaling is None:
            return None
        has_zero = self.zero(place, channel) is not None or channel.scaling.is_direct or not channel.spec.auto_zero
        return channel if has_zero else None

    def aim(self, place: Place, recorder: Recorder) -> bool:
        """Give the bolt's gauge that bolt's own zero. A bolt that has one may be tight, and must not be zeroed anew."""
        if (channel := self.on(place)) is None or channel.scaling is None:
            return False
        zero = self.zero(place, channel)
        channel.auto_zero = channel.spec.auto_zero and zero is None
        if zero is not None and zero != channel.zero:
            recorder.zero(channel.spec.name, zero)
        return True

    def needed(self, place: Place) -> LiveChannel:
        """As `readable`, but says why there is none."""
        if self.on(place) is None:
            raise InputError(
                fill("No gauge is on this bolt. Use the wrench, if there is one, or type its value and unit.")
            )
        if (channel := self.readable(place)) is None:
            raise InputError(
                fill(
                    "No zero is kept for this bolt's gauge, so its force is not known. Start again with the earlier"
                    " survey that has it (--earlier); or, only if the bolt is slack, zero it now."
                )
            )
        return channel

    def warnings(self, to_check: list[Place]) -> list[str]:
        """What the operator should know before checking these tight bolts."""
        channels = ((place, self.on(place)) for place in to_check)
        lacking = sum(1 for place, each in channels if each and each.scaling and not self.readable(place))
        if not lacking:
            return []
        cause = fill(
            "Bolts whose gauge has no zero kept can give no force: {n} of {all}.", n=lacking, all=len(to_check)
        )
        cure = "" if self.zeros else fill("Name the survey in which they were tightened as an earlier one (--earlier).")
        return [joined([cause, cure])]


class Lead(Detector):
    """Knows whether a lead that goes from one tight bolt to the next has been off since its last bolt."""

    def __init__(self, *, with_wrench: bool) -> None:
        self._with_wrench = with_wrench
        self._still_on: dict[str, tuple[Place, float, float]] = {}  # The bolt, its level, and the least step off it.

    def stays_on(self, channel: LiveChannel, place: Place, design_force_kN: float) -> None:
        """That bolt has just been dealt with, and the lead is taken to be on it."""
        level = channel.level()
        if level and channel.scaling and channel.spec.table.bolt is None:
            level_kN = float(channel.scaling.value(level.raw, None))
            self._still_on[channel.spec.name] = place, level_kN, _SPREAD * design_force_kN

    def other_bolt(self, channel: LiveChannel | None, place: Place | None) -> Place | None:
        """The bolt that the lead has not left, if that is not this one."""
        if channel is None or channel.spec.name not in self._still_on:
            return None
        on = self._still_on[channel.spec.name][0]
        return None if on == place else on

    def forget(self) -> None:
        """The operator has said where the lead is."""
        self._still_on.clear()

    def signal(self, signal: Signal) -> None:
        """An open circuit shows that it was off, and so does a step. A step up may come from the wrench instead."""
        scaling = self.recorder.channels[signal.channel].scaling
        if signal.channel not in self._still_on or scaling is None:
            return
        _, level_kN, least_kN = self._still_on[signal.channel]
        if signal.flags.any():
            del self._still_on[signal.channel]
            return
        steps_kN = scaling.value(signal.raw, None) - level_kN
        fell, rose = steps_kN.min() < -least_kN, steps_kN.max() > least_kN
        if fell or (rose and not self._with_wrench):
            del self._still_on[signal.channel]


@dataclass(frozen=True)
class GaugeWait:
    """A wait for the steady force of one bolt, from `since_s` on."""

    place: Place
    channel: LiveChannel
    zero: Zero | None
    since_s: float
    design_force_kN: float
    held: int | None = None
    """The number of the check torque's reading that waits for this force."""

    def outcome(self) -> Row | str:
        """The reading's columns, or else why there are none yet."""
        scaling = self.channel.scaling
        heard = Signal.joined(self.channel.recent) if self.channel.recent else None
        if scaling is None or heard is None or heard.times_s[-1] < self.since_s + STEADY_S:
            return "gap"
        last = heard.since(int(np.searchsorted(heard.times_s, self.since_s))).last(STEADY_S)
        if flags := int(np.bitwise_or.reduce(last.flags)):
            return fault_name(flags)
        forces = scaling.value(last.raw, self.zero, last.thermal)
        if not is_steady(forces, drift=_DRIFT * self.design_force_kN, spread=_SPREAD * self.design_force_kN):
            return "unsettled"
        values: Row = {"axial_force_kN": float(forces.mean()), "channel": self.channel.spec.name}
        if self.held is not None:
            values["force_at_torque_kN"] = values["axial_force_kN"]
        if self.zero is not None:
            values |= {"zero": self.zero.raw, "zero_unit": scaling.raw_unit}
            if self.channel.spec.thermal:
                values["zero_thermal"] = self.zero.thermal
            if not self.channel.spec.auto_zero:
                values["zero_is_fixed"] = True
        return values
