"""A survey behind the page."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...daq.recording.detector import Listener
from ...daq.store.model import MARK, REPEAT
from ...daq.units import from_stored
from ..recording.printing import reading_figures, reading_parts
from ..surveying.board import BoltState, JointState, Place
from ..surveying.setup import Setup
from ..surveying.summary import SurveyResult
from ..surveying.walk import Walk
from ..surveying.wording import bolt_name, doubt_text, finding, instruction, state_word, undone_text
from .job import Finding, Job, JobState
from .revisit import Revisits, by_bolts, by_study
from .running_fit import RunningFit, running_fit
from .signals import Signals

_WINDOW_S = 60.0


@dataclass(frozen=True)
class Question:
    """The latest reading whose bolt is in doubt. `mark` is empty for one that has no bolt."""

    reading: int
    mark: str
    text: str


@dataclass(frozen=True)
class SurveyState(JobState):
    """`place` is the bolt to do now, and `done` of the `planned` bolts have been dealt with."""

    place: Place | None
    joints: Sequence[JointState]
    done: int
    planned: int
    last_bolt: BoltState | None
    revisits: Revisits
    question: Question | None
    undone: str
    """The bolts that were passed with no force, in words."""
    run_id: str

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
        return Finding(bolt.state, "to do" if bolt.sampled else "not in the sample", bolt_name(bolt), "")
    return Finding(bolt.state, state_word(bolt), bolt_name(bolt), finding(bolt, setup))


class SurveyJob(Job):
    """Each start is a new sitting of the walk, which goes on from the readings in the folder.

    With a site `study`, the joints to revisit are those of its verdict at the last stop.
    """

    _joints: list[JointState]
    _entered: int
    _corrections: int

    def __init__(
        self, setup: Setup, folder: Path, joints: Sequence[str], speed: float, study: Path | None = None
    ) -> None:
        self._study = study
        self._assessed: Revisits | None = None
        self.setup, self.folder, self._chosen, self._speed = setup, folder, joints, speed
        self.force_unit = setup.keys.unit or "kN"
        self._adopt(Walk(setup, folder, joints=joints, speed=speed))
        self.instruction = instruction(self.walk)

    @property
    def simulated(self) -> bool:
        return super().simulated or self.walk.holds_simulated

    def start(self, listeners: Sequence[Listener]) -> None:
        self._adopt(Walk(self.setup, self.folder, joints=self._chosen, speed=self._speed, listeners=listeners))
        self.walk.open()
        self.begun = True

    def step(self) -> None:
        self.signals.without_zero = self._without_zero()
        self.walk.step()

    def seal(self) -> SurveyResult:
        self._assessed = None
        self._sum_up()
        return SurveyResult.of(self.walk)

    def review(self) -> None:
        if self._study and self.state().done:
            self._revisits = by_study(self._study, self._joints)
            self._assessed = self._revisits if self._revisits.verdict else None

    def state(self) -> SurveyState:
        walk, readings = self.walk, self.recorder.readings
        if new := readings[self._entered :]:
            changed = {place.joint for row in new if (place := walk.board.place_of(row["joint"], row["bolt"]))}
            self._joints = [walk.board.joint(at) if at in changed else each for at, each in enumerate(self._joints)]
            self._entered = len(readings)
            self._sum_up()
        if walk.ledger.corrections != self._corrections:
            self._joints, self._corrections = walk.joints, walk.ledger.corrections
            self._sum_up()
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
        )

    def _last_finding(self) -> Finding | None:
        row = next(reversed(self.walk.ledger.entries.values()), None)
        if row is not None and not row["joint"]:
            return Finding("unmeasured", "no bolt", f"Reading {row['reading']}", ", ".join(reading_parts(row)))
        return finding_of(self.walk.last, self.setup) if self.walk.last else None

    def _question(self) -> Question | None:
        if not (doubtful := self.walk.ledger.doubtful):
            return None
        row = doubtful[-1]
        text = doubt_text(row)
        if row.get(MARK) == REPEAT:
            text += f" It gave {', '.join(reading_figures(row)) or 'no value'}."
        return Question(row["reading"], row.get(MARK) or "", text)

    def _adopt(self, walk: Walk) -> None:
        self.walk, self.recorder, self.warnings = walk, walk.recorder, walk.warnings
        self.signals = Signals(walk.station, _WINDOW_S, self.force_unit)
        self._joints, self._entered, self._corrections, self.begun = walk.joints, 0, 0, False
        self._sum_up()

    def _sum_up(self) -> None:
        self._fits, self._remaining = self._fitted(), self.walk.board.remaining
        verdict = (
            "The verdict is worked out after each run." if self._study else "For a verdict, start boltrig with --study."
        )
        self._revisits = by_bolts(self._joints, f"By their bolts alone. {verdict}")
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
        designs = Counter(joint.criteria.design_force_kN for joint in self._joints)
        usual_kN = designs.most_common(1)[0][0]
        factor = from_stored(usual_kN, self.force_unit, "force")
        found = [
            (bolt, factor * bolt.force_kN / joint.criteria.design_force_kN)
            for joint in self._joints
            for bolt in joint.bolts
            if bolt.force_kN is not None and bolt.state != "ineffective"
        ]
        title = "Force of effective bolts" + f", scaled to {self.setup.force_text(usual_kN)}" * (len(designs) > 1)
        values, joints = [value for _, value in found], [bolt.joint for bolt, _ in found]
        return [running_fit(title, values, joints, self.force_unit, inferred=sum(bolt.inferred for bolt, _ in found))]
