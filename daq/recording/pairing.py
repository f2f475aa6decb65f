"""Pairs each wrench result with the rise in force that it belongs to. In doubt, it pairs nothing."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from ..store.model import AFTER_GAP, AFTER_REHIT, MARK, NEXT_STAGE, NO_TORQUE, REPEAT_OF
from .channel import Signal
from .detector import Detector, Result, Row
from .gauge import SKEW_S, Gauge, Rise
from .turns import AGE_ERROR_S

if TYPE_CHECKING:
    from .recorder import Recorder

PEAK, SETTLED = "force_at_torque_kN", "axial_force_kN"

# Forces are followed this far behind the clock, so that a result is known before the forces of its time are taken.
_BEHIND_S = 1.0
_EVERY_S = 0.5
# How long a result waits for a logger whose link is down, and which may yet deliver from its memory.
_PATIENCE_S = 120.0
_TWIN_RESULTS_S = 0.5


@dataclass
class _Waiting:
    reading: int
    result: Result
    has_twin: bool = False

    @property
    def time_s(self) -> float:
        return self.result.time_s


class Pairing(Detector):
    """Makes a reading of each tightening, from a wrench, from gauges, or from both.

    `min_force_kN` is the least rise that counts, unless the rig file gives one.
    """

    def __init__(self, min_force_kN: float = 1.0) -> None:
        self._min_force_kN = min_force_kN
        self._waiting: list[_Waiting] = []
        self._looked_s = -math.inf
        self._latest: dict[str, int] = {}  # The reading that stands for the bolt on each gauge.
        self._last_rises: dict[Gauge, tuple[int, Rise]] = {}  # With its reading, whether or not a wrench reported it.

    def start(self, recorder: "Recorder") -> None:
        super().start(recorder)
        min_kN = recorder.rig.pairing.min_force or self._min_force_kN
        streaming = [each.name for each in recorder.rig.gauges if not each.instrument.gives_readings]
        self._gauges = {name: Gauge(recorder, recorder.channels[name], min_kN) for name in streaming}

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
        recorder, turns, number = self.recorder, self.recorder.turns, self.recorder.next_number
        faults = {"torque_Nm": result.fault} if result.fault else {}
        turns.name_by_tool(number, result)
        if not self._gauges:
            labels = turns.by_the_wrench(number, result)
            turns.remember(number, result)
            recorder.save(result.columns() | recorder.further.at(result.time_s) | labels, faults)
            return
        # Its bolt is known only once the forces of its time have arrived.
        waiting = _Waiting(recorder.hold(result.columns() | turns.without_turn(number), faults), result)
        for other in self._waiting:
            both_are_timed = not (result.is_untimed or other.result.is_untimed)
            if both_are_timed and abs(other.time_s - waiting.time_s) < _TWIN_RESULTS_S:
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
        self._record_ended_rises()

    def _record_ended_rises(self) -> None:
        for gauge in self._gauges.values():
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
        self._record_ended_rises()  # They came first, so they have their turns first.
        largest_kN = max((rise.peak_kN - rise.start_kN for _, rise in matches), default=0.0)
        matches = [(gauge, rise) for gauge, rise in matches if rise.peak_kN - rise.start_kN >= largest_kN / 2]
        if not matches:
            for gauge in gauges:
                gauge.may_have_missed(time_s)
            why = self._why_unpaired(result)
            self._unpaired(result, why, self._bolt_with_no_rise(result, why))
        elif len(matches) > 1 or result.has_twin:
            gauge, rise = min(matches, key=lambda match: match[1].begun_by is not None)
            self._unpaired(result, "ambiguous", self._bolt_of_result(result, gauge, rise))
            rise.begun_by = rise.begun_by or result.reading
        else:
            gauge, rise = matches[0]
            if labels := self._bolt_of_result(result, gauge, rise):
                self.recorder.writer.amend_reading(result.reading, labels, sync=False)
            rise.reading = result.reading
            if gauge.time_s < time_s and rise.moved_s > gauge.time_s - SKEW_S:  # Its data end in the pull.
                rise.peak_fault = rise.peak_fault or "gap"
        self.recorder.turns.remember(result.reading, result.result)
        return True

    def _bolt_of_result(self, result: _Waiting, gauge: Gauge, rise: Rise) -> Row:
        """The labels of a result that came with a rise."""
        turns, reading = self.recorder.turns, result.reading
        if result.result.sent.aborted:
            self._last_rises[gauge] = reading, rise
            return turns.without_turn(reading)
        if rise.begun_by is not None and result.has_twin:
            return turns.same_bolt(reading, rise.begun_by, result.time_s, sure=False)
        return self._bolt_of_rise(reading, result.time_s, gauge, rise)

    def _bolt_of_rise(self, reading: int, time_s: float, gauge: Gauge, rise: Rise) -> Row:
        """A rise that starts from a slack bolt is the next bolt's. One that starts under load is the same bolt's."""
        turns, last = self.recorder.turns, self._last_rises.get(gauge)
        self._last_rises[gauge] = reading, rise
        if rise.begun_by is not None:
            return turns.same_bolt(reading, rise.begun_by, time_s, sure=True)
        if rise.stage > 1 and last is not None:
            earlier, earlier_rise = last
            # After a large fall, the gauge may have been switched to another bolt that was snug.
            stayed_tight = rise.start_kN > earlier_rise.peak_kN / 2
            return turns.same_bolt(reading, earlier, time_s, sure=stayed_tight)
        rejected = turns.rejected()
        if rejected and gauge.channel.spec.table.bolt is None:
            turns.forget_last_result()
            return turns.same_bolt(reading, rejected, time_s, sure=False)
        return turns.next_bolt(reading, time_s)

    def _bolt_with_no_rise(self, result: _Waiting, why: str) -> Row:
        turns, reading, time_s = self.recorder.turns, result.reading, result.time_s
        if result.result.sent.aborted:
            return turns.without_turn(reading)
        if why == "late" and not (turns.lost or turns.gauges_were_out(time_s)):
            # Its rise was seen, and is a reading of its own: most likely the last.
            last = max((number for number, _ in self._last_rises.values()), default=None)
            if last and turns.had_a_turn(last):
                return turns.same_bolt(reading, last, time_s, sure=False)
            return turns.without_turn(reading)
        turns.lost = turns.lost or why == "late"
        if why != "no_force_change":  # The gauge was out, and tells nothing.
            return turns.by_the_wrench(reading, result.result)
        earlier = turns.clicked_again(result.result) or self._bolt_under_the_lead()
        if earlier and turns.had_a_turn(earlier):
            return turns.same_bolt(reading, earlier, time_s, sure=False)
        return turns.without_force(reading, time_s)

    def _bolt_under_the_lead(self) -> int | None:
        """The last reading of a tight bolt that a movable lead is still on."""
        if len(self._gauges) > 1:
            return None
        for gauge, (reading, _) in self._last_rises.items():
            if gauge.is_loaded and gauge.channel.spec.table.bolt is None:
                return reading
        return None

    def _fits(self, rise: Rise, result: _Waiting) -> bool:
        if result.result.is_untimed or rise.reading is not None:
            return False
        slack_s = SKEW_S + (AGE_ERROR_S if result.result.sent.late else 0.0)
        if rise.undone_s < result.time_s - slack_s:
            return False  # The result may be that of a bolt with no gauge.
        earliest_s = result.time_s - self.recorder.rig.pairing.result_delay
        return rise.active_s >= earliest_s and rise.before_move_s <= result.time_s + slack_s

    def _why_unpaired(self, result: _Waiting) -> str:
        if result.result.sent.late:
            return "late"
        since_s = result.time_s - self.recorder.rig.pairing.result_delay
        for gauge in self._gauges.values():
            if gauge.time_s < result.time_s:
                return "gap"
            if gauge.last_fault[0] >= since_s:
                return gauge.last_fault[1]
        return "no_force_change"

    def _unpaired(self, result: _Waiting, why: str, labels: Row) -> None:
        self.recorder.complete(result.reading, labels, {PEAK: why, SETTLED: why})

    def _record(self, gauge: Gauge, rise: Rise) -> None:
        values, faults = _columns(gauge, rise), {}
        values |= self.recorder.further.at(rise.moved_s if rise.settled_kN is None else rise.settled_s)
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
            labels = self._bolt_of_rise(self.recorder.next_number, rise.moved_s, gauge, rise)
            row = self.recorder.save({"time_s": rise.moved_s, **_wired(gauge, labels), **values, **status}, faults)
        else:
            held = self.recorder.writer.readings[rise.reading - 1]
            row = self.recorder.complete(rise.reading, _wired(gauge, held) | values, faults)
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
    return values


def _wired(gauge: Gauge, dealt: Row) -> Row:
    """The labels that a reading was dealt, unless its gauge is wired to one bolt, which leaves no doubt."""
    table = gauge.channel.spec.table
    labels = {name: dealt[name] for name in ("joint", "bolt", MARK, REPEAT_OF) if name in dealt}
    if table.joint is not None:
        labels["joint"] = table.joint
    if table.bolt is not None:
        labels["bolt"] = table.bolt
        if labels.get(MARK) in (AFTER_GAP, AFTER_REHIT):
            labels[MARK] = None
    return labels
