"""The questions and dialogs by which an operator puts readings on their right bolts."""

from collections.abc import Awaitable, Callable
from functools import partial

from ....daq.errors import InputError
from ....daq.store.model import AFTER_GAP, AFTER_REHIT, REPEAT
from ...surveying.walk import Walk
from ...view.wording import fill
from ..job import Question
from .parts import Hands, box, button, question_banner, text_field

_SHIFT_REASONS = (fill("A bolt was missed"), fill("A second click"), fill("Wrong order"))
EXCLUSION_REASONS = (fill("A second click"), fill("Tool slipped"), fill("Not a bolt of the plan"))


class Corrections:
    """`on_walk` has the session do something to the walk."""

    def __init__(self, hands: Hands, on_walk: Callable[[Callable[[Walk], object]], Awaitable[None]]) -> None:
        self._hands, self._on_walk = hands, on_walk

    def draw_question(self, question: Question | None) -> None:
        """A reading in doubt, with the likely answers one tap away."""
        if question is None:
            return
        reading = question.reading

        def answer(text: str, act: Callable[[Walk], object]) -> None:
            button(text, partial(self._on_walk, act))

        with question_banner(question.text):
            if question.mark == REPEAT:
                answer(fill("Second click"), lambda walk: walk.ledger.exclude(reading))
                answer(fill("Count it here"), lambda walk: walk.confirm(reading))
                answer(fill("Next bolt"), lambda walk: walk.ledger.shift(reading, None, 1, "it was the next bolt"))
            elif question.mark in (AFTER_GAP, AFTER_REHIT):
                answer(fill("Right bolt"), lambda walk: walk.confirm(reading))
            if question.mark == AFTER_REHIT:
                answer(fill("Same bolt again"), lambda walk: walk.ledger.same_bolt(reading))
            button(fill("Other…"), partial(self.offer, reading))

    def offer(self, reading: int) -> None:
        """All that can be done to a reading of this sitting."""
        with (
            self._hands.dialog(fill("Reading {number}", number=reading), fill("It stays on record, with your reason.")),
            box("choices"),
        ):
            button(fill("Move it"), partial(self._ask_bolt, reading))
            button(fill("Leave it out"), partial(self._ask_exclusion, reading))
            button(
                fill("It was the bolt before, again"),
                lambda: self._on_walk(lambda walk: walk.ledger.same_bolt(reading)),
            )
            button(fill("It and all later: one bolt on"), partial(self._ask_shift, reading, 1))
            button(fill("It and all later: one bolt back"), partial(self._ask_shift, reading, -1))

    def _ask_why(self, title: str, ready: tuple[str, ...], act: Callable[[Walk, str], object]) -> None:
        self._hands.ask_text(title, ready, lambda why: self._on_walk(lambda walk: act(walk, why)))

    def _ask_exclusion(self, reading: int) -> None:
        title = fill("Why leave out reading {number}?", number=reading)
        self._ask_why(title, EXCLUSION_REASONS, lambda walk, why: walk.ledger.exclude(reading, why))

    def _ask_shift(self, reading: int, by: int) -> None:
        title = fill("Why shift from reading {number} on?", number=reading)
        self._ask_why(title, _SHIFT_REASONS, lambda walk, why: walk.ledger.shift(reading, None, by, why))

    def _ask_bolt(self, reading: int) -> None:
        def move(walk: Walk) -> None:
            if not (bolt.value or "").strip().isdecimal():
                raise InputError(fill("Give the bolt's number."))
            walk.ledger.move(reading, joint.value or "", int(bolt.value or 0), reason.value or "")

        with self._hands.dialog(fill("Where does reading {number} belong?", number=reading)):
            joint = text_field(fill("Joint"))
            bolt = text_field(fill("Bolt"), numeric=True)
            reason = text_field(fill("Why"), fill("Wrong bolt"))
            button(fill("Move"), partial(self._on_walk, move), "main")
