"""Follows one bolt's force through time, and finds each tightening in it."""

import math
from collections import deque
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ...drivers.events import Quality
from ..rig.scaling import Zero
from ..store.layout import fault_name
from .channel import LiveChannel
from .points import Noise, Point, Points
from .steady import STEADY_S, is_steady
from .zeroing import DRIFT_PER_S, Baseline, ZeroKeeper

if TYPE_CHECKING:
    from .recorder import Recorder

SKEW_S = 0.5
"""How far two instruments' time stamps may disagree."""
_SHORTEST_GAP_S = 0.35
_SWAP_S = 1.0
# After an outage this long, even an unchanged force may be another bolt's.
_NEXT_BOLT_S = 3.0
_SETTLING_GRACE_S = 30.0
_UNPLUGGED = int(Quality.OPEN_GAUGE | Quality.OVERLOAD)


@dataclass
class Rise:
    """A rise in force: one tightening, with all of its strokes."""

    zero: Zero | None
    baseline: Baseline
    trusted: bool
    """Whether that zero could be trusted at the time."""
    start_kN: float
    peak_kN: float
    lowest_kN: float
    """The least force since the last move."""
    last_kN: float
    stage: int = 1
    """2 if the bolt was still loaded from one earlier rise, and so on."""
    moved_s: float = math.nan
    """The last time that the force went up."""
    before_move_s: float = math.nan
    active_s: float = math.nan
    """The last time that it went up, or might have."""
    fault: str = ""
    """What has hidden the force since the last move."""
    peak_fault: str = ""
    settled_kN: float | None = None
    settled_s: float = math.nan
    disturbed: bool = False
    """Whether the bolt was undone or lost from sight, so that it will never be seen settled."""
    undone_s: float = math.inf
    reading: int | None = None
    """The reading of the wrench result that it is paired with."""
    begun_by: int | None = None
    """An earlier reading of this same tightening, whose result could not be paired with it."""


@dataclass
class _Outage:
    since_s: float
    flags: int = 0
    tightened: bool = False
    """Whether the bolt was, or may have been, tightened in it."""


class Gauge:
    """Takes a channel's points in time order. Each rise ends up in `ended`, paired or not."""

    def __init__(self, recorder: "Recorder", channel: LiveChannel, min_force_kN: float) -> None:
        self.channel = channel
        self.points = Points()
        self.rise: Rise | None = None
        self.ended: deque[Rise] = deque()
        self.time_s = -math.inf
        """How far it has got."""
        self.force_kN = math.nan
        """The force at the last good point."""
        self.last_fault: tuple[float, str] = (-math.inf, "")
        self._recorder, self._min_kN, self._timing = recorder, min_force_kN, recorder.rig.pairing
        self._keeper = ZeroKeeper(recorder, channel, min_force_kN)
        self._zero = channel.zero
        self._noise = Noise()
        self._floor_kN = self._step_s = math.inf
        self._outage: _Outage | None = None
        self._renewed_s = -math.inf
        self._stages = 0
        self._last_second: deque[tuple[float, float]] = deque()

    @property
    def is_loaded(self) -> bool:
        """Whether it is in sight of a bolt that it saw being tightened, and that is tight still."""
        return self._stages > 0 and self._outage is None

    def has_reached(self, time_s: float) -> bool:
        """Whether the points that a result at that time needs have arrived, and one more to check them by."""
        ready = self.points.ready
        return self.time_s >= time_s + SKEW_S or (len(ready) > 1 and ready[-2].time_s >= time_s + SKEW_S)

    def advance(self, until_s: float, *, to_the_end: bool = False) -> None:
        """Take the points up to a result at `until_s`: those within the skew, and at least one after it."""
        ready = self.points.ready
        kept_back = 0 if to_the_end else 1  # A spike is known only by the point after it.
        while len(ready) > kept_back and (ready[0].time_s <= until_s + SKEW_S or self.time_s < until_s):
            self._take(ready.popleft())

    def may_have_missed(self, time_s: float) -> None:
        """A bolt was tightened then, unseen. If this gauge was out, what it shows next is a load and not a zero."""
        if self._outage and self._outage.since_s <= time_s:
            self._outage.tightened = True
        elif self._renewed_s >= time_s - self._timing.result_delay:
            self._keeper.recant()

    def end_rise(self, fault: str = "") -> None:
        """Give up waiting on the present rise."""
        if rise := self.rise:
            rise.fault = rise.fault or fault
            self.ended.append(rise)
            self.rise = None

    @property
    def _tolerance_kN(self) -> float:
        """The least change that is not noise."""
        return min(max(self._min_kN / 10, 7 * self._noise.sd), self._min_kN / 2)

    def _force(self, point: Point) -> float:
        assert self.channel.scaling
        thermal = point.thermal if self.channel.spec.thermal else None
        return float(self.channel.scaling.value(point.raw, self.channel.zero, thermal))

    def _take(self, point: Point) -> None:
        if self.channel.zero is not self._zero:  # Someone else has zeroed the channel.
            self.end_rise()
            self._keeper.accept()
            self._rebase(math.inf)  # That may be the old zero of a tight bolt, whose force is then no rise.
            self._stages = 0
        before_s, self.time_s = self.time_s, point.time_s
        step_s = point.time_s - before_s
        if math.isfinite(step_s) and step_s > max(3 * self._step_s, _SHORTEST_GAP_S):
            self._interrupt(before_s, "gap", 0)
            self._step_s *= 3  # If the instrument has slowed down for good, this soon stops being a gap.
        elif step_s > 0:
            self._step_s = max(step_s, 0.1)
        if point.flags:
            self._interrupt(before_s, fault_name(point.flags), point.flags)
        elif not self._is_spike(force_kN := self._force(point)):
            self._follow(point, force_kN, before_s)
        self._end_if_due()

    def _is_spike(self, force_kN: float) -> bool:
        """One point far from two neighbours that agree, at a time when the force is not moving."""
        ready, tolerance_kN = self.points.ready, self._tolerance_kN
        if not abs(force_kN - self.force_kN) > tolerance_kN or not ready or ready[0].flags or self._outage:
            return False
        moving = self.rise is not None and self._last_second and self.rise.moved_s == self._last_second[-1][0]
        return not moving and abs(self._force(ready[0]) - self.force_kN) < tolerance_kN / 2

    def _interrupt(self, since_s: float, fault: str, flags: int) -> None:
        self._outage = self._outage or _Outage(since_s)
        self._outage.flags |= flags
        self.last_fault = (self.time_s, fault)
        self._last_second.clear()
        if (rise := self.rise) and not rise.disturbed:
            if self._outage.since_s - rise.moved_s < STEADY_S:  # The top may be hidden.
                rise.active_s = self.time_s
                if rise.reading is None:
                    rise.peak_fault = rise.peak_fault or fault
                self._outage.tightened = True
            rise.fault = rise.fault or fault

    def _resume(self, outage: _Outage, force_kN: float) -> None:
        lasted_s, changed = self.time_s - outage.since_s, abs(force_kN - self.force_kN) > self._min_kN
        swapped = outage.flags & _UNPLUGGED and not outage.tightened
        if lasted_s < (_SWAP_S if swapped else _NEXT_BOLT_S) or math.isnan(self.force_kN):
            self._bridge_over(outage, force_kN)
            return
        self._floor_kN = force_kN
        if changed:
            self._stages = 0
        if changed and swapped:  # The lead is on another bolt's gauge.
            self._keeper.renew()
            self._renewed_s = self.time_s
        elif changed:  # The same bolt may have been worked on unseen.
            self._keeper.doubt()
        elif self.force_kN < self._min_kN:  # Slack before and after, so a new zero can do no harm.
            self._keeper.renew()
            self._renewed_s = -math.inf
        if self.rise and (changed or lasted_s >= _NEXT_BOLT_S):
            self.rise.disturbed = True

    def _bridge_over(self, outage: _Outage, force_kN: float) -> None:
        """After a short outage it is still the same rise, but its top may have gone unseen."""
        if (rise := self.rise) is None or rise.disturbed:
            return
        if rise.reading is None and force_kN > rise.lowest_kN + self._tolerance_kN:
            self._move(rise, force_kN, outage.since_s)
            rise.fault = rise.peak_fault = self.last_fault[1]
        elif outage.tightened:
            rise.lowest_kN = self._floor_kN = force_kN

    def _follow(self, point: Point, force_kN: float, before_s: float) -> None:
        outage, self._outage = self._outage, None
        if outage:
            self._resume(outage, force_kN)
        elif math.isfinite(self.force_kN):
            self._noise.add(force_kN - self.force_kN)
        self.force_kN = force_kN
        self._last_second.append((point.time_s, force_kN))
        while len(self._last_second) > 2 and self._last_second[0][0] < point.time_s - STEADY_S:
            self._last_second.popleft()
        self._floor_kN = min(force_kN, self._floor_kN + DRIFT_PER_S * self._min_kN * self._step_s)
        if force_kN < self._min_kN:
            self._stages = 0
        if self.rise and not self.rise.disturbed:
            self._follow_rise(self.rise, force_kN, before_s)
        if force_kN > self._floor_kN + self._min_kN:
            self._begin_rise(force_kN, before_s, self.last_fault[1] if outage else "")
        if self._keeper.add(point, force_kN, self._noise.sd):
            self._rebase(0.0)

    def _rebase(self, floor_kN: float) -> None:
        self._zero, self._floor_kN, self.force_kN = self.channel.zero, floor_kN, 0.0
        self._last_second.clear()
        if self.rise:
            self.rise.disturbed = True

    def _begin_rise(self, force_kN: float, before_s: float, fault: str) -> None:
        self.end_rise()
        self._keeper.loaded(self._floor_kN)
        self._stages += 1
        baseline = self._keeper.baseline
        zeroed_on_a_load = self._floor_kN < -self._min_kN and not baseline.proven
        self.rise = Rise(
            zero=self._zero,
            baseline=baseline,
            trusted=self._keeper.trusted and not zeroed_on_a_load,
            start_kN=self._floor_kN,
            peak_kN=force_kN,
            lowest_kN=force_kN,
            last_kN=force_kN,
            stage=self._stages,
        )
        self._move(self.rise, force_kN, before_s)
        self.rise.fault = self.rise.peak_fault = fault

    def _follow_rise(self, rise: Rise, force_kN: float, before_s: float) -> None:
        if force_kN < (rise.start_kN + rise.peak_kN) / 2:
            rise.disturbed, rise.undone_s = True, self.time_s
            return
        if len(self._last_second) < 2 or force_kN > self._last_second[-2][1] - self._tolerance_kN:  # It is not falling.
            rise.last_kN = force_kN
        if force_kN > rise.lowest_kN + self._tolerance_kN:
            if rise.reading is not None and (rise.moved_s == before_s or self.time_s - rise.moved_s < SKEW_S):
                # The result came in the middle of a pull, so it is not this rise's. Another still may be.
                self.ended.append(replace(rise, peak_fault="still_rising", fault="still_rising"))
                rise.begun_by, rise.reading = rise.reading, None
            if rise.reading is None:
                self._move(rise, force_kN, before_s)
        rise.lowest_kN = min(rise.lowest_kN, force_kN)
        if rise.reading is None and self.time_s - rise.moved_s < STEADY_S:
            rise.peak_kN = max(rise.peak_kN, force_kN)
        if rise.settled_kN is None and self.time_s >= rise.moved_s + self._timing.settle:
            forces = [force for _, force in self._last_second]
            if is_steady(forces, spread=2 * self._tolerance_kN):
                rise.settled_kN, rise.settled_s = math.fsum(forces) / len(forces), self.time_s

    def _move(self, rise: Rise, force_kN: float, before_s: float) -> None:
        anew = rise.peak_fault or rise.peak_kN - rise.lowest_kN > self._min_kN
        rise.peak_kN = force_kN if anew else max(rise.peak_kN, force_kN)
        rise.lowest_kN = self._floor_kN = force_kN
        rise.moved_s = rise.active_s = self.time_s
        rise.before_move_s, rise.fault, rise.peak_fault, rise.settled_kN = before_s, "", "", None
        rise.trusted = rise.trusted and self._keeper.trusted

    def _end_if_due(self) -> None:
        rise, timing = self.rise, self._timing
        if rise is None:
            return
        overdue = self.time_s > rise.moved_s + timing.settle + _SETTLING_GRACE_S
        force_is_final = rise.settled_kN is not None or rise.disturbed or overdue
        unclaimed_s = self.time_s - rise.active_s - SKEW_S
        result_is_final = rise.reading is not None or unclaimed_s > timing.result_delay
        if force_is_final and result_is_final:
            self.end_rise()
