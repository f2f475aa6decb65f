"""A bench behind the page."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...daq.errors import InputError
from ...daq.quantities import QUANTITIES
from ...daq.recording.detector import Listener, Row
from ...daq.recording.pairing import Pairing
from ...daq.rig.rig import Rig
from ...daq.store.corrections import CONFIRMATION, EXCLUSION, PLACE_CONFIRMED, Correction
from ...daq.store.model import MARK, REPEAT, REPEAT_OF, Event
from ...daq.store.run import Run
from ..recording.assembly import make_recorder, make_station
from ..recording.printing import is_plain, reading_parts
from ..recording.summary import MARK_MEANINGS, Recording
from ..recording.watching import Tests
from ..surveying.history import recover_runs
from ..view.wording import fill, joined
from .job import Finding, Job, JobState, Question
from .running_fit import RunningFit, running_fit
from .signals import Signals

_LISTED = 8
_FITTED = ("slip_coefficient", "torque_coefficient", "axial_force", "torque")
# How far back the curves go, in seconds, and the quantities that are drawn against each other.
_CURVES = {"torque-tension": (60.0, ("torque", "axial_force")), "slip": (1800.0, ("slip", "load"))}


@dataclass(frozen=True)
class BenchState(JobState):
    """`recent` are the readings before the last, newest first, and `question` is about the latest that is marked."""

    recent: Sequence[Finding]
    question: Question | None


class BenchJob(Job, Listener):
    """Each start is a new run, as `record` makes it."""

    _excluded: frozenset[int]
    _confirmed: frozenset[int]
    _known: object

    def __init__(self, rig: Rig, folder: Path, speed: float) -> None:
        if not rig.instruments:
            raise InputError(f"{rig.path} has no instruments. Add one, or give a plan (`plan`, --plan) to type values.")
        self.rig, self.folder, self._speed = rig, folder, speed
        self._prepare(())

    def start(self, listeners: Sequence[Listener]) -> None:
        self._prepare(listeners)
        self.recorder.open()
        self.begun = True

    def step(self) -> None:
        self.recorder.step()

    def seal(self) -> Recording:
        return Recording(Run(self.recorder.close()))

    def event(self, event: Event) -> None:
        if event.kind == EXCLUSION:
            self._excluded = self._excluded | {event.data["reading"]}

    def retake(self, reason: str) -> None:
        """Leave the last test out of every result. The next one takes its place."""
        if not reason.strip():
            raise InputError(fill("Give the reason. It goes into the report."))
        self._refuse_if_busy()
        (self._tests or self.recorder).retake(reason.strip())

    def confirm(self, reading: int) -> None:
        """Say that a marked reading is of the bolt that it names. A repeat then counts in place of the first."""
        self._refuse_if_busy()
        recorder, turns = self.recorder, self.recorder.turns
        recorder.correct(Correction(CONFIRMATION, recorder.writer.info.run_id, reading, "confirmed by the operator"))
        self._confirmed = self._confirmed | {reading}
        row = next(each for each in recorder.readings if each["reading"] == reading)
        if row[MARK] != REPEAT and row is recorder.readings[-1]:  # The count is right, so later ones need no mark.
            recorder.note(
                PLACE_CONFIRMED, fill("The operator has said which bolt is next."), "", None, **turns.upcoming()
            )
            turns.find_place()

    def zero(self, channel: str) -> None:
        """Take the zero of a channel that the operator says is unloaded."""
        self._refuse_if_busy()
        (self._tests or self.recorder).zero(channel)

    def state(self) -> BenchState:
        known = list(self.recorder.readings), self._excluded, self._confirmed
        if known != self._known:  # A later finding amends a row.
            self._known = known
            self._sum_up()
        return BenchState(
            moment=(len(self.recorder.readings), len(self._excluded)),
            busy=self._busy,
            last=next(iter(self._findings), None),
            fits=self._fits,
            recent=self._findings[1:],
            question=self._question,
        )

    def _sum_up(self) -> None:
        rows = [{**row, MARK: None} if row["reading"] in self._confirmed else row for row in self.recorder.readings]
        replaced = {row.get(REPEAT_OF) for row in rows if row["reading"] in self._confirmed - self._excluded}
        left_out = self._excluded | replaced
        self._findings = [self._finding(row, left_out=row["reading"] in left_out) for row in reversed(rows[-_LISTED:])]
        rows = [row for row in rows if row["reading"] not in left_out]
        self._fits = self._fitted([row for row in rows if row.get(MARK) != REPEAT])
        self._question = None
        if marked := next((row for row in reversed(rows) if row.get(MARK)), None):
            number, mark = int(marked["reading"] or 0), str(marked[MARK])
            text = fill("Reading {number}: {meaning}.", number=number, meaning=MARK_MEANINGS[mark])
            self._question = Question(number, mark, text)

    @property
    def _busy(self) -> bool:
        return self.begun and any(each.busy for each in self.recorder.detectors if isinstance(each, Pairing | Tests))

    def _refuse_if_busy(self) -> None:
        if self._busy:
            raise InputError(fill("A test is under way. Wait for its reading."))

    def _prepare(self, listeners: Sequence[Listener]) -> None:
        self.warnings = recover_runs(self.folder)
        if self.rig.survey is not None:
            self.warnings.append(
                fill("{file} is a survey's rig. Without a plan, no reading gets its bolt.", file=self.rig.path.name)
            )
        station, self.begun = make_station(self.rig, self._speed), False
        self.recorder = make_recorder(station, self.folder, listeners=[self, *listeners])
        self._tests = next((each for each in self.recorder.detectors if isinstance(each, Tests)), None)
        window_s, against = _CURVES[self._tests.procedure.kind if self._tests else "torque-tension"]
        self.signals = Signals(station, window_s, against=against)
        self._excluded, self._confirmed, self._known = frozenset(), frozenset(), None

    def _finding(self, row: Row, *, left_out: bool) -> Finding:
        text = joined(reading_parts(row), ", ")
        name = fill("Reading {number}", number=row["reading"])
        if left_out:
            return Finding("skipped", fill("left out"), name, text)
        if is_plain(row):
            return Finding("saved", fill("saved"), name, text)
        return Finding("low", fill("flagged"), name, text)

    def _fitted(self, rows: Sequence[Row]) -> list[RunningFit]:
        """The two leading results. A flagged value is empty in its row, and so stays out."""
        by_joint = len({row["joint"] for row in rows}) > 1 or any("slip_coefficient" in row for row in rows)
        group = "joint" if by_joint else "bolt"
        fits = []
        for quantity in (QUANTITIES[name] for name in _FITTED):
            values, groups = [], []
            for row in rows:
                if isinstance(value := row.get(quantity.column), float):
                    values.append(value)
                    groups.append(str(row["joint"] if by_joint else row["bolt"] or row["reading"]))
            if values:
                title = fill("{quantity}, this run", quantity=fill(quantity.label))
                fits.append(running_fit(title, values, groups, quantity.unit, group=group))
        return fits[:2]
