"""The keypad, which stays open from bolt to bolt."""

import asyncio
import math
import time
from collections.abc import Callable

from nicegui import events, ui

from ...surveying.typed import BOUNCE_S
from ...view.wording import fill
from ..entry import Entry, entries, save_entry, save_line
from ..survey import SurveyJob, SurveyState
from .language import Label, display
from .parts import SOUND, Hands, Region, box, button

_WORDS = {
    "pintail": fill("Pintail still on"),
    "co-rotation": fill("Bolt or washer turned"),
    "held": fill("It held"),
    "moved": fill("It moved"),
}
# Digits are gathered in the browser, so that a slow network can neither drop nor reorder one. The first digit notes
# which question was on the screen, and the value is sent with that.
_FIELD = "const field = document.querySelector('.keypad input');"
_NOTE_TURN = "if (!field.value) field.dataset.began = field.dataset.turn;"
_PRESS = f"() => {{ {_FIELD} {_NOTE_TURN} field.value = CHANGE; }}"
_SEND = "emit(field.value, field.dataset.began ?? field.dataset.turn, ENTER); field.value = '';"
_KEYS = {
    **{key: f"field.value + '{key}'" for key in "789456123.0"},
    "⌫": "field.value.slice(0, -1)",
}
_SIGN = "field.value.startsWith('-') ? field.value.slice(1) : '-' + field.value"


class Keypad:
    """A value takes its digits and one tap, and is saved only for the bolt that was shown when it was begun."""

    def __init__(self, job: SurveyJob, hands: Hands) -> None:
        self._job, self._hands, self._display = job, hands, display()
        self._asked: list[Entry] = []
        """Every question so far. The browser knows each by its position, its turn."""
        self._following: tuple[int, Entry | None] = (-1, None)
        """The turn that was saved last, and the question that came of it."""
        self._requested: Entry | None = None
        self._in_order = asyncio.Lock()
        self._last_line_s = -math.inf
        self._box: ui.element | None = None

    def add(self, add_actions: Callable[[], object]) -> None:
        """Draw it, with the buttons that the block beside the digits is to hold."""
        with box("keypad") as self._box:
            self._problem = Label().classes("problem").props("role=alert")
            with box("display", "label"):
                self._label = Label().classes("label")
                self._field = box("typed", "input").props("inputmode=none autocomplete=off maxlength=60")
                self._unit = Label().classes("unit")
            self._field.on("beforeinput", js_handler=f"() => {{ {_FIELD} {_NOTE_TURN} }}")
            self._field.on("keydown.enter", self._sent, js_handler=_sender("true"))
            self._words = Region("words", self._draw_words)
            with box("keys"):
                for key, change in _KEYS.items():
                    button(key, None).on("click", js_handler=_PRESS.replace("CHANGE", change))
            with box("actions"):
                add_actions()
            button(fill("Save"), None, "main save").on("click", self._sent, js_handler=_sender("false"))
        if not self._job.setup.rig.instruments:
            ui.run_javascript(f"{_FIELD} field?.focus()")

    def request(self, entry: Entry) -> None:
        """Ask for one of the other things that can be typed, this once."""
        self._requested = entry
        self.clear()

    def clear(self) -> None:
        """Drop the digits so far, since the operator has turned to something else."""
        if self._box and not self._box.is_deleted:
            self._problem.text = ""
            self._box.client.run_javascript(f"{_FIELD} if (field) field.value = '';")

    def show(self, state: SurveyState) -> None:
        """Bring all up to date."""
        if self._box is None or self._box.is_deleted or not state.entries:
            return
        if self._requested not in state.entries:
            self._requested = None
        entry = self._requested or state.entries[0]
        if self._asked[-1:] != [entry] or self._following[0] == len(self._asked) - 1:
            self._asked.append(entry)
        self._label.text, self._unit.text = entry.label, entry.unit_on(self._display)
        if self._field.props.get("data-turn") != (turn := str(len(self._asked) - 1)):
            self._field.props["data-turn"] = turn
        self._words.show(entry)

    def _draw_words(self, entry: Entry) -> None:
        if entry.step == "temperature":
            button(fill("Below zero"), None).on("click", js_handler=_PRESS.replace("CHANGE", _SIGN))
        for word in entry.words:
            send = f"() => {{ {_FIELD} field.value = ''; emit('{word}', field.dataset.turn, false); }}"
            button(_WORDS.get(word, word), None).on("click", self._sent_word, js_handler=send)

    async def _sent_word(self, sent: events.GenericEventArguments) -> None:
        """A second tap before the page has moved on is not meant for the next bolt."""
        if not self._in_order.locked() and int(sent.args[1]) != self._following[0]:
            await self._sent(sent)

    async def _sent(self, sent: events.GenericEventArguments) -> None:
        text, turn, by_enter_key = str(sent.args[0]), int(sent.args[1]), bool(sent.args[2])
        if not text.strip():
            return
        may_repeat = by_enter_key and self._line_is_too_soon()
        async with self._in_order:
            # A quick hand begins the next value before the page shows that the last was saved.
            entry = self._following[1] if turn == self._following[0] else self._asked[turn]

            def save() -> Entry | None:
                self._hands.session.need_recording()
                save_entry(self._job.walk, entry, text, self._display, by_enter_key=by_enter_key, may_repeat=may_repeat)
                return next(iter(entries(self._job.walk)), None)

            def saved(following: Entry | None) -> None:
                self._following, self._requested, self._problem.text = (turn, following), None, ""

            await self._hands.queue(save, saved, self._refuse)

    async def take_line(self, line: str) -> None:
        """Save a line that was typed outside the field, or while there was none."""
        may_repeat = self._line_is_too_soon()

        def save() -> None:
            self._hands.session.need_recording()
            save_line(self._job.walk, line, may_repeat=may_repeat)

        await self._hands.queue(save)

    def _line_is_too_soon(self) -> bool:
        """A wrench that types may click twice on one bolt, and the second value must not stand for the next."""
        earlier_s, self._last_line_s = self._last_line_s, time.monotonic()
        return self._last_line_s - earlier_s < BOUNCE_S

    def _refuse(self, why: str) -> None:
        """It stays until the next value, since a crew may not be looking."""
        if self._problem.is_deleted:
            self._hands.refuse(why)
        else:
            self._problem.text = why
        ui.run_javascript(SOUND)


def _sender(by_enter_key: str) -> str:
    return f"() => {{ {_FIELD} {_SEND.replace('ENTER', by_enter_key)} }}"
