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
from ....daq.rig.rig import Rig
from ....drivers.errors import InstrumentError, SettingsError
from ...view.blocks import TILE_MARKS, Banner
from ...view.display import Display
from ...view.wording import assumption_text, fill, joined
from ..job import Finding
from ..session import REFRESH_S, Session
from ..workspace import Workspace
from .language import Label, display, keep_choice, shown

T = TypeVar("T")
MARKS = {**TILE_MARKS, "saved": "●"}
SOUND = """navigator.vibrate?.([300, 100, 300]);
const audio = (window.boltrigAudio ??= new AudioContext()), tone = new OscillatorNode(audio, { frequency: 880 });
audio.resume(); tone.connect(audio.destination); tone.start(); tone.stop(audio.currentTime + 0.6);"""
_UNDRAWN = object()
_SAVE, _ANOTHER_REASON = fill("Save"), fill("Another reason")
_SYSTEMS = {"si": "kN, N·m", "us": "kip, ft·lbf", "kgf": "tf, kgf·m"}
_LANGUAGES = {"en": "English", "ja": "日本語"}
_SHORT_TEXT = 24  # characters
_VERDICTS = {"pass": fill("✓ Pass"), "fail": fill("✕ Fail"), "undecided": fill("? Undecided")}


def box(classes: str, tag: str = "div") -> ui.element:
    """A container."""
    return ui.element(tag).classes(classes)


def button(text: str, on_click: Callable[[], Any] | None, classes: str = "") -> ui.button:
    """A target for a gloved finger."""
    return (
        ui.button(shown(text), color=None, on_click=on_click).props("no-caps unelevated :ripple=false").classes(classes)
    )


def text_field(label: str, value: str = "", *, hint: str = "", numeric: bool = False) -> ui.input:
    """A line of text under its label. A `numeric` one brings up a tablet's number keys."""
    with box("field"):
        Label(label).classes("label")
        field = ui.input(value=value).props("outlined maxlength=500 autocomplete=off hide-bottom-space")
        if hint:
            Label(hint).classes("note")
    field.props["aria-label"] = shown(label)
    if numeric:
        field.props["inputmode"] = "decimal"
    return field


def top_bar(title: str, back_word: str, back: Callable[[], object]) -> ui.element:
    """The bar above a form or a list, with the way back."""
    with box("top", "header"), box("status") as bar:
        button(back_word, back, "quiet")
        Label(title).classes("job")
    return bar


def entry_card(name: str, note: str, on_click: Callable[[], object], classes: str = "") -> None:
    """One line of a list to choose from."""
    with box(f"card entry {classes}", "button").on("click", on_click, []):
        Label(name).classes("heading")
        Label(note).classes("note")


def show_facts(facts: Sequence[tuple[str, str]]) -> None:
    """Figures beside their names."""
    with box("facts"):
        for name, value in facts:
            Label(name)
            Label(value).classes("figure")


@contextmanager
def question_banner(text: str) -> Iterator[None]:
    """Sounds, and asks about a reading in doubt. The block adds the answers."""
    with box("banner").props("role=alert"), box("texts"):
        Label(text)
        with box("choices"):
            yield
    ui.run_javascript(SOUND)


def show_finding(found: Finding, classes: str) -> None:
    """A reading, with its state as a colour, a mark and a word."""
    with box(f"finding {classes} {found.state}"):
        with box("line"):
            word = shown(found.word)
            Label(f"{MARKS[found.state]} {word[:1].upper()}{word[1:]}").classes("word")
            Label(found.name).classes("name")
        Label(found.text).classes("text long" if len(found.text) > _SHORT_TEXT else "text")


def show_verdict(banner: Banner) -> None:
    """A verdict with all that stands in the way of a pass, and all that was assumed."""
    with box(f"verdict {banner.verdict}"):
        Label(_VERDICTS[banner.verdict]).classes("word")
        Label(banner.text).classes("sentence")
        reasons = [joined([each.sentence, each.cure]) for each in banner.reasons]
        assumed = [assumption_text(each) for each in banner.assumptions]
        for heading, sentences in ((fill("Why"), reasons), (fill("What was assumed"), assumed)):
            if sentences:
                Label(heading).classes("label")
            for sentence in sentences:
                Label(sentence).classes("point")


def add_display_button(hands: "Hands") -> None:
    """Offers the units and the languages. A choice holds for this browser only."""

    def offer() -> None:
        with hands.dialog(fill("Units and language")):
            with box("choices"):
                for language, name in _LANGUAGES.items():
                    classes = "main" * (language == now.language)
                    button(name, partial(keep_choice, Display(language=language)), classes)
            for units, symbols in _SYSTEMS.items():
                button(symbols, partial(keep_choice, Display(units)), "main" * (units == (now.units or "si")))

    now = display()
    opener = button(f"{now.unit('kN').symbol}\nA/あ", offer, "quiet units")
    opener.props["aria-label"] = shown(fill("Units and language"))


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
    """One page's way to the session or the workspace, and the dialog in which it asks before it acts."""

    def __init__(self, session: Session | Workspace, refresh: Callable[[], None] = lambda: None) -> None:
        self._session, self._refresh = session, refresh
        self._root = box("hands")
        with self._root:
            self._dialog = ui.dialog().props("no-backdrop-dismiss no-shake transition-duration=0")
        self._dialogs_opened = 0
        self.waiting = False
        """Whether a tap would be dropped now, since the last one has no answer yet."""

    @property
    def session(self) -> Session:
        """That of a job's page."""
        assert isinstance(self._session, Session)
        return self._session

    async def do(
        self,
        action: Callable[[], T],
        then: Callable[[T], object] | None = None,
        refused: Callable[[str], object] | None = None,
    ) -> None:
        """Have the session do something, and say why if it cannot. A second tap meanwhile does nothing."""
        if self.waiting:
            return
        self.waiting = True
        try:
            await self._ask(action, then, refused)
        finally:
            self.waiting = False
        with self._root:
            self._refresh()

    async def queue(
        self,
        action: Callable[[], T],
        then: Callable[[T], object] | None = None,
        refused: Callable[[str], object] | None = None,
    ) -> None:
        """As `do`, but never dropped: for a value or a file. `refused` shows the reason in place of a passing note."""
        await self._ask(action, then, refused)
        with self._root:
            self._refresh()

    async def _ask(
        self, action: Callable[[], T], then: Callable[[T], object] | None, refused: Callable[[str], object] | None
    ) -> None:
        refused = refused or self.refuse
        dialog = self._dialogs_opened
        with self._root:  # The button that was pressed may be gone by the time of the answer.
            try:
                outcome = await asyncio.wrap_future(self._session.ask(action))
            except (InputError, AnalysisError, InstrumentError, SettingsError, OSError) as error:
                refused(str(error))
            except Exception as error:
                logging.getLogger(__name__).exception("An action of the live page failed.")
                refused(f"A fault in boltrig itself ({type(error).__name__}: {error}).")
            else:
                if dialog == self._dialogs_opened:  # One that was opened meanwhile is about something else.
                    self._dialog.close()
                if then:
                    then(outcome)

    def on_run(self, action: Callable[[], object], moment: Hashable = None, done: str = "") -> Awaitable[None]:
        """Do something to the open run, unless the work has moved on from the `moment` that the operator saw."""

        def checked() -> None:
            self.session.need_recording()
            if moment is not None:
                self.session.job.expect(moment)
            action()

        return self.do(checked, lambda _: self.say(done) if done else None)

    def say(self, text: str) -> None:
        """A short answer to a tap."""
        ui.notify(shown(text), position="top", classes="answer", timeout=2500, group=False)

    def refuse(self, why: str) -> None:
        """Why a tap did nothing."""
        ui.notify(shown(why), position="top", classes="answer refusal", timeout=8000, group=False)

    @contextmanager
    def dialog(self, title: str, text: str = "") -> Iterator[None]:
        """Open the dialog with what the block adds, above a way back."""
        self._dialogs_opened += 1
        self._dialog.clear()
        with self._dialog, box("ask"):
            Label(title).classes("title")
            if text:
                Label(text)
            yield
            button(fill("Back"), self._dialog.close, "quiet")
        self._dialog.open()

    def close_dialog(self) -> None:
        """For an answer that asks nothing of the session."""
        self._dialog.close()

    def confirm(self, title: str, text: str, word: str, act: Callable[[], Awaitable[None]]) -> None:
        """Ask once more."""
        with self.dialog(title, text):
            button(word, act, "main")

    def ask_text(
        self,
        title: str,
        ready: Sequence[str],
        act: Callable[[str], Awaitable[None]],
        *,
        text: str = "",
        label: str = _ANOTHER_REASON,
        word: str = _SAVE,
    ) -> None:
        """Ask for a few words. The `ready` answers take one tap."""
        with self.dialog(title, text):
            with box("choices"):
                for answer in ready:
                    button(answer, partial(act, answer))
            field = text_field(label)
            field.on("keydown.enter", lambda: act(field.value or ""), js_handler="(e) => e.isComposing || emit()")
            button(word, lambda: act(field.value or ""), "main")

    def ask_zero(self, rig: Rig, zero: Callable[[str], object]) -> None:
        """Offer each channel whose zero may be taken."""
        with self.dialog(
            fill("Zero which channel?"), fill("It must be unloaded. A wrong zero spoils every later value.")
        ):
            for name in (each.name for each in rig.streamed if each.auto_zero):
                take = partial(self.on_run, partial(zero, name), done=fill("{channel} is zeroed.", channel=name))
                button(fill("Zero {channel}", channel=name), take, "main")

    def ask_stop(self, loss: str = "", and_report: Callable[[], Awaitable[None]] | None = None) -> None:
        """Ask before the run is sealed. `loss` is what a stop costs at any time."""

        def consequence() -> str:
            if self.session.view.state.busy:
                return loss or fill("A reading is under way, and would be incomplete.")
            return loss or fill("All is saved.")

        with self.dialog(fill("Stop recording?")):
            label = Label(consequence())
            ui.timer(REFRESH_S, lambda: label.set_text(consequence()))
            button(fill("Stop now"), partial(self.do, self.session.stop), "main")
            if and_report:
                button(fill("Stop, and get the report"), and_report)
