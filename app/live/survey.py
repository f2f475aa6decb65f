"""A survey behind the page."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...daq.recording.detector import Listener
from ...daq.store.model import MARK, REPEAT
from ...daq.units import from_stored, is_unit_of
from ..recording.printing import reading_figures, reading_parts
from ..surveying.board import BoltState, Place
from ..surveying.photos import Photo
from ..surveying.repairs import Repair
from ..surveying.setup import Setup
from ..surveying.summary import SurveyResult
from ..surveying.walk import Walk
from ..surveying.wording import bolt_name, doubt_text, finding, instruction, sampling_text, state_word, undone_text
from ..view.wording import fill, joined
from .entry import Entry, entries
from .job import Finding, Job, JobState, Question
from .joint_states import JointStates
from .revisit import Revisits, by_bolts, by_code, by_study
from .running_fit import RunningFit, running_fit
from .signals import Signals

_WINDOW_S = 60.0
# Beyond these sizes a fit and a verdict take long enough to be felt, and so wait for a pause in the work.
_MANY_FORCES, _MANY_JOINTS, _PAUSE_S = 500, 100, 1.5


@dataclass(frozen=True)
class SurveyState(JobState):
    """`place` is the bolt to do now, and `done` of the `planned` bolts have been dealt with."""

    place: Place | None
    joints: JointStates
    done: int
    planned: int
    last_bolt: BoltState | None
    revisits: Revisits
    question: Question | None
    undone: str
    """The bolts that were passed with no force, in words."""
    run_id: str
    entries: Sequence[Entry]
    temperature_degC: float | None
    sampling: str
    """What a miss has led to in a code inspection."""
    repairs: Sequence[Repair]
    photos: Sequence[Photo]

    @property
    def complete(self) -> bool:
        return self.place is None and not self.busy

    @property
    def current(self) -> BoltState | None:
        """The bolt to do now."""
        return self.place and self.joints[self.place.joint].bolts[self.place.bolt - 1]


def finding_of(bolt: BoltState, setup: Setup) -> Finding:
    """What was found of a bolt, in the words of the terminal."""
    if not bolt.status:
        return Finding(bolt.state, fill("to do" if bolt.sampled else "not in the sample"), bolt_name(bolt), "")
    return Finding(bolt.state, state_word(bolt), bolt_name(bolt), finding(bolt, setup))


class SurveyJob(Job):
    """Each start is a new sitting of the walk, which goes on from the readings in the folder.

    With a site `study`, the joints to revisit are those of its verdict at the last stop.
    """

    _joints: JointStates
    _revisits: Revisits
    _entered: int
    _corrections: int

    def __init__(
        self, setup: Setup, folder: Path, joints: Sequence[str], speed: float, study: Path | None = None
    ) -> None:
        self._study = study
        self._assessed: Revisits | None = None
        self._has_sealed = False
        self._just_read = True
        """Whether the folder was read this moment, so that a start need not read it again."""
        self._fits: list[RunningFit] = []
        self._fit_due_s: float | None = None
        self.title = setup.rig.labels.get("structure", "")
        self.signers = {fill("Tested by"): setup.rig.labels.get("crew", ""), fill("Approved by"): ""}
        self.setup, self.folder, self._chosen, self._speed = setup, folder, joints, speed
        self.force_unit = setup.keys.unit or "kN"
        self.works_in_kN = setup.keys.unit == "kN"
        self._adopt(Walk(setup, folder, joints=joints, speed=speed))
        self.instruction = instruction(self.walk)

    @property
    def simulated(self) -> bool:
        return super().simulated or self.walk.holds_simulated

    def start(self, listeners: Sequence[Listener]) -> None:
        if self._just_read:
            self.recorder.listeners += listeners
        else:
            self._adopt(Walk(self.setup, self.folder, joints=self._chosen, speed=self._speed, listeners=listeners))
        self._just_read = False
        is_unit_of("kN", "torque")  # This loads the table of units, which the first typed value would wait for.
        self.walk.open()
        self.begun = True

    def step(self) -> None:
        self.signals.without_zero = self._without_zero()
        self.walk.step()

    def seal(self) -> SurveyResult:
        self._assessed, self._has_sealed = None, True
        self._sum_up()
        if self._study or self.setup.inspection:
            self._revisits = replace(self._revisits, text=fill("Working out the verdict…"))
        return SurveyResult.of(self.walk)

    def review(self) -> None:
        self._just_read, state = False, self.state()
        holds_up_the_start = len(self._joints) > _MANY_JOINTS and not (self._has_sealed or state.complete)
        if not state.done or holds_up_the_start:
            return
        if self.setup.inspection:
            self._revisits = by_code(self.folder, self.setup.inspection.code.name, self._revisits)
        elif self._study:
            self._revisits = by_study(self._study, self._revisits)
            self._assessed = self._revisits if self._revisits.verdict else None

    def state(self) -> SurveyState:
        walk, readings = self.walk, self.recorder.readings
        if new := readings[self._entered :]:
            places = [walk.board.place_of(row["joint"], row["bolt"]) for row in new]
            self._joints = self._joints.renewed({place.joint for place in places if place})
            self._entered = len(readings)
            self._sum_up()
        if walk.ledger.corrections != self._corrections:
            self._joints = JointStates.of(walk.board, self.setup.plan)
            self._corrections = walk.ledger.corrections
            self._sum_up()
        if self._fit_due_s is not None and time.monotonic() >= self._fit_due_s:
            self._fits, self._fit_due_s = self._fitted(), None
        planned, place = len(walk.board.route), walk.place
        return SurveyState(
            moment=(place, len(readings), self._corrections),
            busy=self.begun and walk.busy,
            last=self._last_finding(),
            fits=self._fits,
            place=place,
            joints=self._joints,
            done=planned - self._remaining,
            planned=planned,
            last_bolt=walk.last,
            revisits=self._revisits,
            question=self._question(),
            undone=undone_text(walk),
            run_id=self.recorder.writer.info.run_id if self.begun else "",
            entries=entries(walk),
            temperature_degC=walk.echoes.temperature_degC if walk.echoes else None,
            sampling=sampling_text(walk),
            repairs=self._repairs,
            photos=tuple(walk.photos),
        )

    def _last_finding(self) -> Finding | None:
        row = next(reversed(self.walk.ledger.entries.values()), None)
        if row is not None and not row["joint"]:
            name = fill("Reading {number}", number=row["reading"])
            return Finding("unmeasured", fill("no bolt"), name, joined(reading_parts(row, self.setup.force_text), ", "))
        # After a restart, the crew must see whether the value that they gave last was kept.
        if (place := self.walk.last_place) is None:
            return None
        return finding_of(self.walk.last or self.walk.board[place], self.setup)

    def _question(self) -> Question | None:
        if not (doubtful := self.walk.ledger.doubtful):
            return None
        row = doubtful[-1]
        text = doubt_text(row)
        if row.get(MARK) == REPEAT:
            figures = joined(reading_figures(row, self.setup.force_text), ", ")
            text = joined([text, fill("It gave {figures}.", figures=figures) if figures else fill("It gave no value.")])
        return Question(row["reading"], row.get(MARK) or "", text)

    def _adopt(self, walk: Walk) -> None:
        self.walk, self.recorder, self.warnings = walk, walk.recorder, walk.warnings
        self.signals = Signals(walk.station, _WINDOW_S, self.force_unit)
        self._joints = JointStates.of(walk.board, self.setup.plan)
        self._entered, self._corrections, self.begun = 0, 0, False
        self._sum_up()

    def _sum_up(self) -> None:
        self._remaining = self.walk.board.remaining
        self._repairs = [repair for tally in self._joints.tallies for repair in tally.repairs]
        has_many = sum(len(tally.effective) for tally in self._joints.tallies) > _MANY_FORCES
        self._fit_due_s = time.monotonic() + (_PAUSE_S if has_many else 0.0)
        why = fill("This survey has no study, so there is no verdict.")
        if self._study or self.setup.inspection:
            why = fill("The verdict is worked out when a run ends.")
        # A code judges a joint by its own rule, and its verdict names those to go back to.
        tallies = () if self.setup.inspection else self._joints.tallies
        self._revisits = by_bolts((tally.visit for tally in tallies), why)
        if self._assessed:
            touched = {str(row["joint"]) for row in self.recorder.readings}
            self._revisits = self._assessed.followed_by(self._revisits, touched)

    def _without_zero(self) -> list[str]:
        """A lead that goes from one tight bolt to the next shows a force only with the present bolt's own zero."""
        gauges, place = self.walk.gauges, self.walk.place
        if self.setup.work != "check":
            return []
        readable = place and gauges.readable(place)
        free = (each for each in gauges.channels if each.spec.table.bolt is None and each is not readable)
        return [each.spec.name for each in free if each.spec.auto_zero and each.scaling and not each.scaling.is_direct]

    def _fitted(self) -> list[RunningFit]:
        """The effective bolts, as the site study fits them: each scaled to the commonest design force."""
        if self.setup.inspection:
            return []
        designs = Counter(each.design_force_kN for each in self.setup.criteria)
        usual_kN = designs.most_common(1)[0][0]
        factor = from_stored(usual_kN, self.force_unit, "force")
        # Flat lists: an object for each of 20,000 bolts would set off the garbage collector, and hold up a save.
        bolts: list[BoltState] = []
        values: list[float] = []
        for criteria, tally in zip(self.setup.criteria, self._joints.tallies, strict=True):
            scale = factor / criteria.design_force_kN
            bolts += tally.effective
            values += [scale * (bolt.force_kN or 0.0) for bolt in tally.effective]
        title = fill("Force of effective bolts")
        if len(designs) > 1:
            title = fill("Force of effective bolts, scaled to {force}", force=self.setup.force_text(usual_kN))
        joints, inferred = [bolt.joint for bolt in bolts], sum(bolt.inferred for bolt in bolts)
        return [running_fit(title, values, joints, self.force_unit, inferred=inferred)]
