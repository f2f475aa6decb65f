"""The gauges of a walk: which one is on a bolt, that bolt's own zero, and the force of a bolt that is tight."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...daq.errors import InputError
from ...daq.recording.channel import LiveChannel, Signal
from ...daq.recording.detector import Row
from ...daq.rig.scaling import Zero, conversion
from ...daq.store.layout import fault_name
from .board import Board, Place
from .history import KeptZero

_STEADY_S = 1.0
PATIENCE_S = 20.0
# Shares of the design force by which a steady second may drift, and scatter.
_DRIFT, _SPREAD = 0.003, 0.05


class Gauges:
    """The rig's force channels, and the zero that is kept for each bolt."""

    def __init__(self, channels: list[LiveChannel], board: Board, zeros: dict[Place, KeptZero]) -> None:
        self.channels, self.zeros = channels, zeros
        self.wired = {
            place: each for each in channels if (place := board.place_of(each.spec.table.joint, each.spec.table.bolt))
        }
        """The bolts that have a channel of their own."""

    def on(self, place: Place) -> LiveChannel | None:
        """The channel that reads a bolt: its own, the one that read it before, or the only one with a free lead."""
        if place in self.wired:
            return self.wired[place]
        free = [each for each in self.channels if each.spec.table.bolt is None]
        same = [each for each in free if place in self.zeros and each.spec.name == self.zeros[place].channel]
        return next(iter(same or (free if len(free) == 1 else ())), None)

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

    def warnings(self, to_check: list[Place]) -> list[str]:
        """What the operator should know before checking these tight bolts."""
        channels = ((place, self.on(place)) for place in to_check)
        lacking = sum(1 for place, each in channels if each and each.scaling and not self.readable(place))
        if not lacking:
            return []
        cure = "" if self.zeros else " Give --earlier with the survey in which they were tightened."
        return [f"Bolts whose gauge has no zero kept can give no force: {lacking} of {len(to_check)}.{cure}"]


@dataclass(frozen=True)
class Look:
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
        if scaling is None or heard is None or heard.times_s[-1] < self.since_s + _STEADY_S:
            return "gap"
        # A slow scan has one sample in a second, and is compared with the one before.
        start_s = max(min(heard.times_s[-1] - _STEADY_S, heard.times_s[-2:][0]), self.since_s)
        rows = heard.times_s >= start_s
        if flags := int(np.bitwise_or.reduce(heard.flags[rows])):
            return fault_name(flags)
        forces: Any = scaling.value(heard.raw[rows], self.zero, None if heard.thermal is None else heard.thermal[rows])
        half = max(len(forces) // 2, 1)
        drift, spread = abs(forces[:half].mean() - forces[-half:].mean()), np.ptp(forces)
        if drift > _DRIFT * self.design_force_kN or spread > _SPREAD * self.design_force_kN:
            return "unsettled"
        values: Row = {"axial_force_kN": float(forces.mean()), "channel": self.channel.spec.name}
        if self.held is not None:
            values["force_at_torque_kN"] = values["axial_force_kN"]
        if self.zero is not None:
            values |= {"zero": self.zero.raw, "zero_unit": scaling.raw_unit}
            values |= {"zero_thermal": self.zero.thermal} if self.channel.spec.thermal else {}
        return values
