"""The questions and dialogs by which an operator puts readings on their right bolts."""

from collections.abc import Awaitable, Callable
from functools import partial

from nicegui import ui

from ....daq.errors import InputError
from ....daq.store.model import AFTER_GAP, AFTER_REHIT, REPEAT
from ...surveying.walk import Walk
from ...view.wording import fill
from ..survey import Question
from .parts import SOUND, Hands, box, button, text_field

_SHIFT_REASONS = ("A bolt was missed", "A second click", "Wrong order")
_EXCLUSION_REASONS = ("A second click", "Tool slipped", "Not a bolt of the plan")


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

        with box("banner").props("role=alert"), box("texts"):
            ui.label(question.text)
            with box("choices"):
                if question.mark == REPEAT:
                    answer("Second click", lambda walk: walk.ledger.exclude(reading))
                    answer("Count it here", lambda walk: walk.confirm(reading))
                    answer("Next bolt", lambda walk: walk.ledger.shift(reading, None, 1, "it was the next bolt"))
                elif question.mark in (AFTER_GAP, AFTER_REHIT):
                    answer("Right bolt", lambda walk: walk.confirm(reading))
                if question.mark == AFTER_REHIT:
                    answer("Same bolt again", lambda walk: walk.ledger.same_bolt(reading))
                button("Other…", partial(self.offer, reading))
        ui.run_javascript(SOUND)

    def offer(self, reading: int) -> None:
        """All that can be done to a reading of this sitting."""
        with (
            self._hands.dialog(fill("Reading {number}", number=reading), "It stays on record, with your reason."),
            box("choices"),
        ):
            button("Move it", partial(self._ask_bolt, reading))
            button("Leave it out", partial(self._ask_exclusion, reading))
            button("It was the bolt before, again", lambda: self._on_walk(lambda walk: walk.ledger.same_bolt(reading)))
            button("It and all later: one bolt on", partial(self._ask_shift, reading, 1))
            button("It and all later: one bolt back", partial(self._ask_shift, reading, -1))

    def _ask_why(self, title: str, ready: tuple[str, ...], act: Callable[[Walk, str], object]) -> None:
        self._hands.ask_text(title, "", "Another reason", ready, lambda why: self._on_walk(lambda walk: act(walk, why)))

    def _ask_exclusion(self, reading: int) -> None:
        title = fill("Why leave out reading {number}?", number=reading)
        self._ask_why(title, _EXCLUSION_REASONS, lambda walk, why: walk.ledger.exclude(reading, why))

    def _ask_shift(self, reading: int, by: int) -> None:
        title = fill("Why shift from reading {number} on?", number=reading)
        self._ask_why(title, _SHIFT_REASONS, lambda walk, why: walk.ledger.shift(reading, None, by, why))

    def _ask_bolt(self, reading: int) -> None:
        def move(walk: Walk) -> None:
            if not (bolt.value or "").strip().isdecimal():
                raise InputError("Give the bolt's number.")
            walk.ledger.move(reading, joint.value or "", int(bolt.value or 0), reason.value or "")

        with self._hands.dialog(fill("Where does reading {number} belong?", number=reading)):
            joint = text_field("Joint")
            bolt = text_field("Bolt", numeric=True)
            reason = text_field("Why", "Wrong bolt")
            button("Move", partial(self._on_walk, move), "main")
