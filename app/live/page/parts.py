"""The pieces that the page is made of. Text goes into labels only, which the browser never reads as markup."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, Generic, TypeVar

from nicegui import ui

from ....analysis.errors import AnalysisError
from ....daq.errors import InputError
from ....drivers.errors import SettingsError
from ...view.blocks import TILE_MARKS
from ..job import Finding
from ..session import Session

T = TypeVar("T")
MARKS = {**TILE_MARKS, "saved": "●"}
SOUND = """navigator.vibrate?.([300, 100, 300]);
const audio = (window.boltrigAudio ??= new AudioContext()), tone = new OscillatorNode(audio, { frequency: 880 });
audio.resume(); tone.connect(audio.destination); tone.start(); tone.stop(audio.currentTime + 0.6);"""
_UNDRAWN = object()


def box(classes: str, tag: str = "div") -> ui.element:
    """A container."""
    return ui.element(tag).classes(classes)


def button(text: str, on_click: Callable[[], Any], classes: str = "") -> ui.button:
    """A target for a gloved finger."""
    return ui.button(text, color=None, on_click=on_click).props("no-caps unelevated :ripple=false").classes(classes)


def show_finding(found: Finding, classes: str) -> None:
    """A reading, with its state as a colour, a mark and a word."""
    with box(f"finding {classes} {found.state}"):
        with box("line"):
            ui.label(f"{MARKS[found.state]} {found.word.upper()}").classes("word")
            ui.label(found.name).classes("name")
        ui.label(found.text).classes("text")


class Region(Generic[T]):
    """A part of the page that is drawn anew only when what it shows has changed, so that no tap falls between two."""

    def __init__(self, classes: str, draw: Callable[[T], object]) -> None:
        self._box, self._draw = box(classes), draw
        self._shown: object = _UNDRAWN

    def show(self, content: T) -> None:
        """Draw this, unless it is there already."""
        if content != self._shown:
            self._shown = content
            self._box.clear()
            with self._box:
                self._draw(content)


class Hands:
    """One page's way to the session, and the dialog in which it asks before it acts."""

    def __init__(self, session: Session, refresh: Callable[[], None]) -> None:
        self._session, self._refresh = session, refresh
        self._root = box("hands")
        with self._root:
            self._dialog = ui.dialog().props("no-backdrop-dismiss no-shake transition-duration=0")
        self._waiting = False

    async def do(self, action: Callable[[], T], then: Callable[[T], object] | None = None) -> None:
        """Have the session do something, and say why if it cannot. A second tap meanwhile does nothing."""
        if self._waiting:
            return
        self._waiting = True
        with self._root:  # The button that was pressed may be gone by the time of the answer.
            try:
                outcome = await asyncio.wrap_future(self._session.ask(action))
            except (InputError, AnalysisError, SettingsError, OSError) as error:
                self.say(str(error), "refusal")
            except Exception as error:
                logging.getLogger(__name__).exception("An action of the live page failed.")
                self.say(f"A fault in boltrig itself ({type(error).__name__}: {error}).", "refusal")
            else:
                self._dialog.close()
                if then:
                    then(outcome)
            finally:
                self._waiting = False
            self._refresh()

    def on_run(self, action: Callable[[], object], moment: Hashable = None, done: str = "") -> Awaitable[None]:
        """Do something to the open run, unless the work has moved on from the `moment` that the operator saw."""

        def checked() -> None:
            self._session.need_recording()
            if moment is not None:
                self._session.job.expect(moment)
            action()

        return self.do(checked, lambda _: self.say(done) if done else None)

    def say(self, text: str, classes: str = "") -> None:
        """A short answer to a tap."""
        ui.notify(text, position="top", classes=f"answer {classes}", timeout=8000 if classes else 2500, group=False)

    @contextmanager
    def dialog(self, title: str, text: str = "") -> Iterator[None]:
        """Open the dialog with what the block adds, above a way back."""
        self._dialog.clear()
        with self._dialog, box("ask"):
            ui.label(title).classes("title")
            if text:
                ui.label(text)
            yield
            button("Back", self._dialog.close)
        self._dialog.open()

    def confirm(self, title: str, text: str, word: str, act: Callable[[], Awaitable[None]]) -> None:
        """Ask once more."""
        with self.dialog(title, text):
            button(word, act, "main")

    def ask_text(
        self,
        title: str,
        text: str,
        label: str,
        ready: Sequence[str],
        act: Callable[[str], Awaitable[None]],
        word: str = "Save",
    ) -> None:
        """Ask for a few words. The `ready` answers take one tap."""
        with self.dialog(title, text):
            with box("choices"):
                for answer in ready:
                    button(answer, partial(act, answer))
            field = ui.input(label).props("outlined maxlength=500 autocomplete=off")
            field.on("keydown.enter", lambda: act(field.value or ""), js_handler="(e) => e.isComposing || emit()")
            button(word, lambda: act(field.value or ""), "main")
