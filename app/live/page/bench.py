"""The bench's part of the page."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from ...surveying.moves import needed_reason
from ...view.wording import fill
from ..bench import BenchJob, BenchState
from ..job import Finding, JobState, Question
from .corrections import EXCLUSION_REASONS
from .language import Label
from .parts import Hands, Region, box, button, question_banner, show_finding

_REASONS = (fill("Tool slipped"), fill("Wrong set-up"), fill("Sensor fault"), fill("Damaged specimen"))


class BenchPanel:
    """Readings come by themselves; the operator can retake the last, or zero a channel."""

    def __init__(self, job: BenchJob, hands: Hands) -> None:
        self._job, self._hands = job, hands

    def add_task(self) -> None:
        """What the bench is waiting for."""
        with box("task"):
            self._heading, self._hint = Label().classes("next"), Label().classes("hint")

    def add_outcome(self) -> None:
        """A bench has no verdict but the certificate's. A marked reading would stand in its way."""
        self._question = Region("question", self._draw_question)

    def add_record(self) -> None:
        """The readings before the last."""
        self._recent = Region("recent", self._draw_recent)

    def add_buttons(self, complete: bool) -> None:
        """The actions on an open run."""
        button(fill("Retake"), self._ask_retake, "wide")
        if any(each.auto_zero for each in self._job.rig.streamed):
            button(fill("Zero"), partial(self._hands.ask_zero, self._job.rig, self._job.zero), "wide")

    def show(self, state: JobState, recording: bool) -> None:
        """Bring all up to date."""
        assert isinstance(state, BenchState)
        self._state = state
        if recording:
            self._heading.text = fill("Testing…") if state.busy else fill("Ready")
            self._hint.text = fill("Tests save themselves.")
        else:
            self._heading.text, self._hint.text = fill("Stopped"), fill("Unload the rig, then press Start.")
        self._recent.show(state.recent)
        self._question.show(state.question if recording else None)

    async def get_report(self, download: Callable[[], Awaitable[None]]) -> None:
        """There is nothing to ask."""
        await download()

    def _draw_question(self, question: Question | None) -> None:
        if question is None:
            return
        confirm = partial(self._job.confirm, question.reading)
        with question_banner(question.text):
            button(fill("Count it here"), partial(self._hands.on_run, confirm))
            button(fill("Leave it out"), partial(self._ask_exclusion, question.reading))

    def _ask_exclusion(self, reading: int) -> None:
        self._hands.ask_text(
            fill("Why leave out reading {number}?", number=reading),
            EXCLUSION_REASONS[:2],
            lambda why: self._hands.on_run(lambda: self._job.recorder.exclude(reading, needed_reason(why))),
        )

    def _draw_recent(self, recent: Sequence[Finding]) -> None:
        for each in recent:
            show_finding(each, "small")

    def _ask_retake(self) -> None:
        state, hands = self._state, self._hands
        if state.last is None:
            hands.refuse(fill("There is no reading to take again yet."))
            return
        hands.ask_text(
            fill("{reading}: why take it again?", reading=state.last.name),
            _REASONS,
            lambda reason: hands.on_run(partial(self._job.retake, reason), state.moment),
            text=fill("Its test is left out of all results, and the next takes its place."),
        )
