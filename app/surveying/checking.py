"""Takes the readings of bolts that are tight already: from a gauge on request, or with each result of the wrench."""

from typing import TYPE_CHECKING

from ...daq.recording.channel import Signal
from ...daq.recording.detector import Detector, Result, Row
from ...daq.store.layout import fault_name
from ...daq.store.model import MARK, REPEAT
from ..recording.summary import STATUS_MEANINGS
from ..view.wording import fill
from .board import Place
from .gauges import PATIENCE_S, GaugeWait

if TYPE_CHECKING:
    from .sitting import Sitting

_AFTER_TORQUE_S = 1.0


class Checking(Detector):
    """`wait` is the gauge that is being waited for, if any."""

    def __init__(self, walk: "Sitting") -> None:
        self._walk = walk
        self.wait: GaugeWait | None = None

    def read_gauge(self, place: Place, since_s: float, held: int | None = None) -> None:
        """Wait for the bolt's steady force. Raises InputError if no gauge can give it."""
        gauges, design_kN = self._walk.gauges, self._walk.setup.criteria[place.joint].design_force_kN
        channel = gauges.needed(place)
        self.wait = GaugeWait(place, channel, gauges.zero(place, channel), since_s, design_kN, held)
        if held is not None:
            self._walk.lead.stays_on(channel, place, design_kN)

    def result(self, result: Result) -> None:
        """A check torque is saved at once, and its bolt's force is added once the gauge is steady."""
        walk, recorder = self._walk, self.recorder
        if result.sent.kind != "tightening" or walk.setup.work != "check":
            return
        faults = {"torque_Nm": result.fault} if result.fault else {}
        values = result.columns() | recorder.further.at(result.time_s) | self._bolt_of(result)
        place = walk.board.place_of(values["joint"], values["bolt"])
        if self.wait is not None and self.wait.held is not None:  # The result before still awaits its force.
            if values.get(MARK) == REPEAT or result.sent.aborted:
                recorder.save(values, faults | {"axial_force_kN": "ambiguous"})
                return
            self._end_wait(self.wait, "unsettled")  # The lead has gone on to the next bolt.
        self.wait = None
        if place is None or walk.gauges.readable(place) is None or result.sent.aborted or result.sent.late:
            recorder.save(values, faults)
        else:
            self.read_gauge(place, result.time_s + _AFTER_TORQUE_S, recorder.hold(values, faults))

    def signal(self, signal: Signal) -> None:
        """Each value of a gauge that types is a finished reading."""
        spec = self.recorder.channels[signal.channel].spec
        if not spec.instrument.gives_readings or spec.quantity != "axial_force":
            return
        for time_s, force_kN, flags in zip(signal.times_s.tolist(), signal.values.tolist(), signal.flags, strict=True):
            labels = self.recorder.turns.by_the_clock(self.recorder.next_number, time_s)
            faults = {"axial_force_kN": fault_name(int(flags))} if flags else {}
            self.recorder.save({"time_s": time_s, "axial_force_kN": force_kN, "channel": spec.name, **labels}, faults)

    def tick(self, now_s: float) -> None:
        """Complete the reading once its gauge is steady, or give up on it."""
        if self.wait is None:
            return
        outcome = self.wait.outcome()
        if not isinstance(outcome, str) or now_s >= self.wait.since_s + PATIENCE_S:
            self._end_wait(self.wait, outcome)

    def _bolt_of(self, result: Result) -> Row:
        walk, turns, number = self._walk, self.recorder.turns, self.recorder.next_number
        turns.name_by_tool(number, result)
        # Nobody watched the lead when a late result was made, and a re-hit may come at any time.
        if result.sent.late and walk.gauges.channels:
            turns.lost = True
        earlier = None if result.sent.aborted else self._reading_under_the_lead()
        if earlier is None:
            is_gauged = walk.place is not None and walk.gauges.readable(walk.place) is not None
            labels = turns.by_the_wrench(number, result, lead_was_moved=is_gauged)
        else:
            labels = turns.same_bolt(number, earlier, result.time_s, sure=False)
        turns.remember(number, result)
        return labels

    def _reading_under_the_lead(self) -> int | None:
        """The last bolt's reading, if the lead that the next bolt needs has not left that one."""
        walk = self._walk
        # With the route at its end there is no next bolt, but the lead may still be on the last.
        needed_for = walk.place or walk.last_place
        if needed_for is None:
            return None
        still_on = walk.lead.other_bolt(walk.gauges.readable(needed_for), walk.place)
        if still_on is None:
            return None
        if self.wait is not None and self.wait.place == still_on:
            return self.wait.held
        return walk.reading_of(still_on)

    def _end_wait(self, wait: GaugeWait, outcome: Row | str) -> None:
        self.wait = None
        if wait.held is not None and isinstance(outcome, str):
            self.recorder.complete(wait.held, {}, {"axial_force_kN": outcome})
        elif isinstance(outcome, str):
            why = fill("the force is not steady") if outcome == "unsettled" else STATUS_MEANINGS.get(outcome, outcome)
            self.recorder.note(
                "warning", fill("No reading was taken: {why}. Check the lead.", why=why), wait.channel.spec.name
            )
        elif wait.held is not None:
            self.recorder.complete(wait.held, outcome)
        else:
            self._walk.save(outcome, place=wait.place)
