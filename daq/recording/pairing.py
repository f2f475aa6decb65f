"""Pairs each wrench result with the rise in force that it belongs to. In doubt, it pairs nothing."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

from ..store.model import NEXT_STAGE, NO_TORQUE
from .channel import Signal
from .detector import Detector, Result, Row
from .gauge import SKEW_S, Gauge, Rise

if TYPE_CHECKING:
    from .recorder import Recorder

PEAK, SETTLED = "force_at_torque_kN", "axial_force_kN"

# Forces are followed this far behind the clock, so that a result is known before the forces of its time are taken.
_BEHIND_S = 1.0
_EVERY_S = 0.5
# How long a result waits for a logger whose link is down, and which may yet deliver from its memory.
_PATIENCE_S = 120.0
_TWIN_RESULTS_S = 0.5
_AGE_ERROR_S = 1.0


@dataclass
class _Waiting:
    reading: int
    time_s: float
    late: bool
    has_twin: bool = False


class Pairing(Detector):
    """Makes a reading of each tightening, from a wrench, from gauges, or from both.

    `min_force_kN` is the least rise that counts, unless the rig file gives one. `labels` is called as each reading
    is first saved, and gives further columns, such as its joint and bolt.
    """

    def __init__(self, min_force_kN: float = 1.0, labels: Callable[[], Mapping[str, Any]] = dict) -> None:
        self._min_force_kN, self._labels = min_force_kN, labels
        self._waiting: list[_Waiting] = []
        self._looked_s = -math.inf
        self._latest: dict[str, int] = {}  # The reading that stands for the bolt on each gauge.

    def start(self, recorder: "Recorder") -> None:
        super().start(recorder)
        min_kN = recorder.rig.pairing.min_force or self._min_force_kN
        self._gauges = {
            each.name: Gauge(recorder, recorder.channels[each.name], min_kN) for each in recorder.rig.gauges
        }

    @property
    def busy(self) -> bool:
        """Whether a tightening has been seen whose reading is not yet complete."""
        return bool(self._waiting) or any(gauge.rise for gauge in self._gauges.values())

    def signal(self, signal: Signal) -> None:
        if gauge := self._gauges.get(signal.channel):
            gauge.points.add(signal)

    def result(self, result: Result) -> None:
        if result.sent.kind != "tightening":
            return
        values = result.columns() | dict(self._labels())
        faults = {"torque_Nm": result.fault} if result.fault else {}
        if not self._gauges:
            self.recorder.save(values, faults)
            return
        waiting = _Waiting(self.recorder.hold(values, faults), result.time_s, result.sent.late)
        if result.sent.late and result.sent.age_s is None:
            self._unpaired(waiting, "late")
            return
        for other in self._waiting:
            if abs(other.time_s - waiting.time_s) < _TWIN_RESULTS_S:
                other.has_twin = waiting.has_twin = True
        self._waiting = sorted([*self._waiting, waiting], key=lambda each: each.time_s)

    def tick(self, now_s: float) -> None:
        if now_s >= self._looked_s + _EVERY_S:
            self._looked_s = now_s
            self._catch_up(now_s)

    def finish(self) -> None:
        self._catch_up(math.inf)

    def _catch_up(self, now_s: float) -> None:
        gauges, ending = self._gauges.values(), now_s == math.inf
        for gauge in gauges:
            gauge.points.release(now_s - _BEHIND_S)
        while self._waiting and self._pair(self._waiting[0], now_s):
            self._waiting.pop(0)
        for gauge in gauges:
            if not self._waiting:
                gauge.advance(math.inf, to_the_end=ending)
            if ending or (now_s - gauge.time_s > _PATIENCE_S and not self._waiting):
                gauge.end_rise("" if ending else "gap")
            while gauge.ended:
                self._record(gauge, gauge.ended.popleft())

    def _pair(self, result: _Waiting, now_s: float) -> bool:
        """Decide on a result, or return False if the forces of its time have yet to arrive."""
        gauges, time_s = list(self._gauges.values()), result.time_s
        heard = [gauge for gauge in gauges if gauge.has_reached(time_s)]
        for gauge in gauges:
            gauge.advance(time_s, to_the_end=now_s == math.inf)
        matches = [(gauge, gauge.rise) for gauge in gauges if gauge.rise and self._fits(gauge.rise, result)]
        if len(heard) < len(gauges):
            # A gauge that is slow is waited for. One that is silent must not hold up the bolts of the others.
            found = any(gauge in heard for gauge, _ in matches)
            if now_s < time_s + (self.recorder.rig.pairing.result_delay if found else _PATIENCE_S):
                return False
        largest_kN = max((rise.peak_kN - rise.start_kN for _, rise in matches), default=0.0)
        matches = [(gauge, rise) for gauge, rise in matches if rise.peak_kN - rise.start_kN >= largest_kN / 2]
        if not matches:
            for gauge in gauges:
                gauge.may_have_missed(time_s)
            self._unpaired(result, self._why_unpaired(result))
        elif len(matches) > 1 or result.has_twin:
            self._unpaired(result, "ambiguous")
        else:
            gauge, rise = matches[0]
            rise.reading = result.reading
            if gauge.time_s < time_s and rise.moved_s > gauge.time_s - SKEW_S:  # Its data end in the pull.
                rise.peak_fault = rise.peak_fault or "gap"
        return True

    def _fits(self, rise: Rise, result: _Waiting) -> bool:
        latest_s = result.time_s + SKEW_S + _AGE_ERROR_S * result.late
        earliest_s = result.time_s - self.recorder.rig.pairing.result_delay
        if rise.undone_s < result.time_s - SKEW_S - _AGE_ERROR_S * result.late:
            return False  # The result may be that of a bolt with no gauge.
        return rise.reading is None and rise.active_s >= earliest_s and rise.before_move_s <= latest_s

    def _why_unpaired(self, result: _Waiting) -> str:
        if result.late:
            return "late"
        since_s = result.time_s - self.recorder.rig.pairing.result_delay
        for gauge in self._gauges.values():
            if gauge.time_s < result.time_s:
                return "gap"
            if gauge.last_fault[0] >= since_s:
                return gauge.last_fault[1]
        return "no_force_change"

    def _unpaired(self, result: _Waiting, why: str) -> None:
        self.recorder.complete(result.reading, {}, {PEAK: why, SETTLED: why})

    def _record(self, gauge: Gauge, rise: Rise) -> None:
        values, faults = _columns(gauge, rise), {}
        trusted = rise.trusted and not rise.baseline.refuted
        if rise.peak_fault or not trusted:
            faults[PEAK] = rise.peak_fault or "no_zero"
        if rise.settled_kN is None or not trusted:
            faults[SETTLED] = rise.fault or ("unsettled" if trusted else "no_zero")
        unreported = rise.reading is None and self.recorder.rig.has_wrench
        if rise.reading is None:
            del values[PEAK]
            faults.pop(PEAK, None)
            status = {"status": NO_TORQUE} if unreported else {}
            row = self.recorder.save({"time_s": rise.moved_s, **values, **self._labels(), **status}, faults)
        else:
            row = self.recorder.complete(rise.reading, values, faults)
        number, name = cast(int, row["reading"]), gauge.channel.spec.name
        rise.baseline.readings.append(number)
        if rise.stage == 1:
            self._latest.pop(name, None)
        if not unreported:  # A rise with no result may be a load on the joint, which leaves the tightening as it was.
            if earlier := self._latest.get(name):
                self.recorder.amend(earlier, {NEXT_STAGE: number})
            self._latest[name] = number


def _columns(gauge: Gauge, rise: Rise) -> Row:
    """A rise's part of a reading."""
    spec, scaling = gauge.channel.spec, gauge.channel.scaling
    values: Row = {
        PEAK: rise.peak_kN,
        SETTLED: rise.last_kN if rise.settled_kN is None else rise.settled_kN,
        "settled_after_s": None if rise.settled_kN is None else rise.settled_s - rise.moved_s,
        "stage": rise.stage,
        "channel": spec.name,
    }
    if rise.zero and scaling:
        values |= {"zero": rise.zero.raw, "zero_unit": scaling.raw_unit}
        if spec.thermal:
            values["zero_thermal"] = rise.zero.thermal
    return values | {key: text for key in ("joint", "bolt") if (text := getattr(spec.table, key)) is not None}
