"""Says which bolt each reading is of, where bolts are done in turn, and marks the readings for which that is unsure."""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass

from ...drivers.events import Notice, WrenchResult
from ..rig.rig import Rig
from ..store.model import AFTER_GAP, AFTER_REHIT, MARK, REPEAT, REPEAT_OF
from .detector import Result, Row
from .pace import Pace

AGE_ERROR_S = 1.0
"""How far off the time of a late result may be."""
# A gauge that is out for less than this cannot have missed a whole tightening.
_SHORTEST_TIGHTENING_S = 3.0
# A nut that turns by less than this share of the last one's angle was tight already.
_REHIT_ANGLE = 0.1
# A check turns a tight nut by less than this, so the ratio of two smaller angles says nothing.
_RUNDOWN_DEG = 30.0


@dataclass(frozen=True)
class _Gap:
    instrument: str
    since_s: float
    until_s: float


def _barely_turned(result: Result, last: Result) -> bool:
    angle_deg = result.sent.angle_deg
    return angle_deg is not None and abs(angle_deg) < _REHIT_ANGLE * abs(last.sent.angle_deg or 0.0)


class Turns:
    """Deals out the bolts of the rig's `[numbering]`. A walk deals out those of its plan instead.

    Detectors ask once for each reading, in the order of the tightenings, and add the answer to its columns.
    """

    tightens = True
    """False where bolts are only checked. A tool's judgement and angle then say nothing of the next result."""

    def __init__(self, rig: Rig) -> None:
        self.deals = rig.numbering is not None
        """Whether readings get their bolts by their order at all. If not, none can be misplaced."""
        self.lost = False
        """Whether a tightening may have gone unseen, so that all later bolts may be off by one."""
        self.ahead = False
        """Whether a re-hit may have been taken for the next bolt, so that all later bolts may be off by one."""
        self.by_order: list[int] = []
        """The readings of which nothing but their order says that they are of a new bolt."""
        self.tempting: int | None = None
        """A reading that showed too little force, so that its bolt may be pulled again."""
        self._pace = Pace()
        self._rig, self._dealt = rig, 0
        self._asked: set[int] = set()
        self._bolts: dict[int, Row] = {}  # The labels of each reading that stands on a bolt which has had its turn.
        self._named_by_tool: dict[int, Row] = {}
        self._last_result: tuple[int, Result] | None = None
        self._last_value: tuple[int, float] | None = None
        self._last_turn_s = -math.inf
        self._gaps: list[_Gap] = []
        self._heard: dict[str, WrenchResult] = {}

    @property
    def has_gaps(self) -> bool:
        """Whether anything may have gone unseen since the operator last said which bolt is next."""
        return self.lost or bool(self._gaps)

    def upcoming(self) -> Row:
        """The labels of the bolt whose turn it is."""
        return dict(self._rig.numbering.place(self._dealt + 1)) if self._rig.numbering else {}

    def advance(self, reading: int) -> None:
        """That bolt has had its turn, with this reading."""
        self._dealt += 1

    def take_back(self, reading: int) -> None:
        """Give the bolt of this reading, which is the latest, another turn."""
        if self._bolts.pop(reading, None) is not None:
            self._dealt -= 1
            self._bolts.clear()  # So that a further stage of it takes that turn.
        self.forget_last_result()

    def was_asked(self, reading: int) -> bool:
        """Whether a detector has asked about this reading."""
        return reading in self._asked

    def had_a_turn(self, reading: int | None) -> bool:
        """Whether this reading stands on a bolt that has had its turn."""
        return reading in self._bolts

    def without_turn(self, reading: int) -> Row:
        """For a reading that finishes no bolt, or is not yet known to: it stands on the one that is to do."""
        self._asked.add(reading)
        return self._marked_if_unsure(self.upcoming())

    def without_force(self, reading: int, time_s: float) -> Row:
        """For a result that no gauge felt. In a numbered run that is a bolt with no gauge."""
        return self.next_bolt(reading, time_s)

    def check_for_gaps(self, time_s: float) -> None:
        """Notice whether a bolt may have gone unseen since the last one that had its turn."""
        self.lost = self.lost or self._may_have_missed_a_bolt(time_s)

    def next_bolt(self, reading: int, time_s: float) -> Row:
        """For the first reading of a bolt."""
        if named := self._named_by_tool.pop(reading, None):
            return self._named_bolt(reading, time_s, named)
        self.check_for_gaps(time_s)
        self._last_turn_s = time_s
        self._asked.add(reading)
        labels = self._bolts[reading] = self.upcoming()
        self.advance(reading)
        return self._marked_if_unsure(labels)

    def same_bolt(self, reading: int, earlier: int, time_s: float, *, sure: bool) -> Row:
        """For a further reading of the bolt of an `earlier` one. If that finished no bolt, this one does."""
        if earlier not in self._bolts or not self.deals:
            return self.next_bolt(reading, time_s)
        self.check_for_gaps(time_s)
        self._asked.add(reading)
        labels = self._bolts[reading] = self._bolts[earlier]
        if not sure:
            return labels | {MARK: REPEAT, REPEAT_OF: earlier}
        return self._marked_if_unsure(labels)

    def _marked_if_unsure(self, labels: Row) -> Row:
        if not (self.deals and (self.lost or self.ahead)):
            return labels
        return labels | {MARK: AFTER_GAP if self.lost else AFTER_REHIT}

    def _named_bolt(self, reading: int, time_s: float, named: Row) -> Row:
        """The tool sent back the bolt that it was told of. While its link is down, that stays the same for all."""
        earlier = next((number for number, labels in self._bolts.items() if labels == named), None)
        if named == self.upcoming():
            return self.next_bolt(reading, time_s)
        if earlier is not None:
            return self.same_bolt(reading, earlier, time_s, sure=False)
        self._asked.add(reading)
        self._bolts[reading] = named
        return named

    def name_by_tool(self, reading: int, result: Result) -> None:
        """Keep the bolt that a result names, if it names one."""
        if result.sent.joint is not None and result.sent.bolt is not None:
            self._named_by_tool[reading] = {"joint": result.sent.joint, "bolt": str(result.sent.bolt)}

    def relabel(self, bolts: Mapping[int, Row]) -> None:
        """After corrections, only these readings stand, and on these bolts."""
        self._bolts = {reading: bolts[reading] for reading in self._bolts if reading in bolts}

    def by_the_wrench(self, reading: int, result: Result, *, lead_was_moved: bool = False) -> Row:
        """For a result with no rise in force to say whether it is of a new bolt."""
        if result.sent.aborted:
            return self.without_turn(reading)
        if result.is_untimed:  # Nothing tells a second click from the next bolt.
            self.lost = True
        earlier = self.clicked_again(result) or self.rejected()
        if earlier:
            return self.same_bolt(reading, earlier, result.time_s, sure=False)
        if not lead_was_moved and reading not in self._named_by_tool:
            self.by_order.append(reading)
            self._watch_for_a_slow_rehit(result)
        return self.next_bolt(reading, result.time_s)

    def _watch_for_a_slow_rehit(self, result: Result) -> None:
        """These signs are too weak to hold the walk back. A simulator's clock gives none."""
        if self._last_result is None or self._rig.in_memory or self._rig.pairing.repeat_within == 0:
            return
        reading, last = self._last_result
        if last.instrument != result.instrument or last.sent.late or result.sent.late:
            return
        took_s = result.time_s - last.time_s
        was_bad = reading == self.tempting or last.sent.ok is False
        # In a check, a slack bolt turns far and the next one hardly at all.
        was_run_down = abs(last.sent.angle_deg or 0.0) >= _RUNDOWN_DEG and not was_bad
        if self._pace.is_too_soon(took_s, after_a_bad_one=was_bad) or (was_run_down and _barely_turned(result, last)):
            self.ahead = True
        else:
            self._pace.add(took_s)

    def by_the_clock(self, reading: int, time_s: float) -> Row:
        """For a value that a gauge sends when its key is pressed. That key may bounce too."""
        last, self._last_value = self._last_value, (reading, time_s)
        if last is not None and time_s - last[1] < self._rig.pairing.repeat_within:
            return self.same_bolt(reading, last[0], time_s, sure=False)
        self.by_order.append(reading)
        return self.next_bolt(reading, time_s)

    def clicked_again(self, result: Result) -> int | None:
        """The reading of the last result, if this one looks like a second click or a re-hit on that bolt."""
        if self._last_result is None:
            return None
        reading, last = self._last_result
        if last.instrument != result.instrument or last.is_untimed or result.is_untimed:
            return None
        window_s = self._rig.pairing.repeat_within
        if window_s == 0:
            return None
        if result.sent.late or last.sent.late:
            window_s += AGE_ERROR_S
        is_soon = result.time_s - last.time_s < window_s
        return reading if is_soon or (self.tightens and _barely_turned(result, last)) else None

    def rejected(self) -> int | None:
        """The reading of the last result, if the tool rejected it. Such a bolt is usually, not always, done again."""
        if self._last_result is None or not self.tightens:
            return None
        reading, last = self._last_result
        return reading if last.sent.ok is False else None

    def remember(self, reading: int, result: Result) -> None:
        """This is now the last result. An aborted one leaves things as they were."""
        if not result.sent.aborted:
            self._last_result = reading, result

    def forget_last_result(self) -> None:
        """The operator has moved on, so the next result does not repeat the last."""
        self._last_result = self._last_value = None

    def find_place(self) -> None:
        """The operator has said which bolt is next."""
        self.lost = self.ahead = False
        self._gaps.clear()
        self.forget_last_result()

    def hear_notice(self, instrument: str, notice: Notice) -> None:
        """Keep a gap in which something may have been lost."""
        garbled_result = notice.kind == "garbled" and self._rig.instruments[instrument].is_worked_by_hand
        if garbled_result or (notice.kind == "gap" and not notice.filled):
            since_s = -math.inf if notice.since_s is None else notice.since_s
            self._gaps.append(_Gap(instrument, since_s, notice.time_s))

    def hear_result(self, result: Result) -> None:
        """A counter that goes on by one proves that the wrench lost nothing since its result before."""
        before, self._heard[result.instrument] = self._heard.get(result.instrument), result.sent
        if before is None or before.id is None or result.sent.id != before.id + 1:
            return
        self._gaps = [gap for gap in self._gaps if gap.instrument != result.instrument or gap.until_s <= before.time_s]

    def gauges_were_out(self, time_s: float) -> bool:
        """Whether a gauge could have missed a tightening between the last bolt and that time."""
        loggers = {gauge.instrument.name for gauge in self._rig.gauges}
        return self.were_out(loggers, self._last_turn_s, time_s)

    def were_out(self, loggers: Container[str], after_s: float, before_s: float) -> bool:
        """Whether any of these had a gap, between those times, that could hide a whole tightening or test."""
        gaps = [gap for gap in self._gaps_between(after_s, before_s) if gap.instrument in loggers]
        return any(gap.until_s - gap.since_s >= _SHORTEST_TIGHTENING_S for gap in gaps)

    def _may_have_missed_a_bolt(self, time_s: float) -> bool:
        """A bolt is missed only if all that could have noticed it were out."""
        out = [self._rig.instruments[gap.instrument] for gap in self._gaps_between(self._last_turn_s, time_s)]
        if any(each.gives_readings for each in out):  # Each line of a keyed gauge takes a bolt, with no other witness.
            return True
        witnesses_out = []
        if self._rig.has_wrench:
            witnesses_out.append(any(each.gives_results for each in out))
        if self._rig.gauges and self.tightens:
            witnesses_out.append(self.gauges_were_out(time_s))
        return bool(witnesses_out) and all(witnesses_out)

    def _gaps_between(self, after_s: float, before_s: float) -> list[_Gap]:
        return [gap for gap in self._gaps if gap.since_s < before_s and gap.until_s > after_s]
