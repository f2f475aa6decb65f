"""The bar at the top of an open job: its name, its instruments, and what the operator must see."""

from collections.abc import Callable, Sequence

from nicegui import events, ui

from ...view.wording import fill, template
from ..session import Message, Session, View
from ..workspace import Workspace
from .language import Label
from .parts import SOUND, Hands, Region, add_display_button, box, button

_SHOWN_MESSAGES = 3
# Only what was on the screen at the tap is dismissed.
_SEEN = "() => emit([...document.querySelectorAll('[data-message]')].map((each) => each.dataset.message).join(' '))"
_INSTRUMENT_WORDS = {"on": "✓ {name}", "lost": template("✕ {name} lost"), "off": template("{name} off")}


class Header:
    """`stop` is what its Stop button does. Between runs it offers the way back to the start page."""

    def __init__(self, workspace: Workspace, session: Session, hands: Hands, stop: Callable[[], object]) -> None:
        self._workspace, self._session, self._hands, self._stop = workspace, session, hands, stop
        self._workspace_hands = Hands(workspace)
        self._sounded = max((each.number for each in session.view.messages), default=0)
        with box("top", "header"):
            self._status = Region("status", self._draw_status)
            self._failure = Region("failure", self._draw_failure)
            # OK outlives the messages, so that one which arrives during a tap cannot make the tap miss.
            with box("banner").props("role=alert") as self._banner:
                self._messages = Region("texts", self._draw_messages)
                button(fill("OK"), None).on("click", self._dismiss, js_handler=_SEEN)

    def show(self, view: View) -> None:
        """Bring all up to date."""
        self._status.show((view.recording, view.simulated, tuple(view.instruments)))
        self._failure.show(view.failure)
        self._messages.show(view.messages)

    def _draw_status(self, status: tuple[bool, bool, Sequence[tuple[str, str]]]) -> None:
        recording, simulated, instruments = status
        if self._workspace.folder and not recording:
            button(fill("‹ Jobs"), lambda: self._workspace_hands.do(self._workspace.leave), "quiet")
        with box("chips"):
            Label(self._session.job.title or self._session.job.folder.name).classes("job")
            Label(fill("● Recording") if recording else fill("■ Not recording")).classes(
                f"chip state {'on' * recording}"
            )
            if simulated:
                Label(fill("SIMULATED")).classes("chip simulated")
            for name, state in instruments:
                Label(fill(_INSTRUMENT_WORDS[state], name=name.replace("_", " "))).classes(f"chip instrument {state}")
        add_display_button(self._hands)
        if recording:
            button(fill("Stop"), self._stop, "quiet")

    def _draw_failure(self, failure: str) -> None:
        if failure:
            with box("banner alarm").props("role=alert"), box("texts"):
                Label(fill("NOT RECORDING")).classes("word")
                Label(failure)
            ui.run_javascript(SOUND)

    def _draw_messages(self, messages: Sequence[Message]) -> None:
        first = sorted(messages, key=lambda each: (not each.alarm, -each.number))[:_SHOWN_MESSAGES]
        has_alarm = any(each.alarm for each in first)
        self._banner.classes(replace="banner alarm" if has_alarm else "banner").set_visibility(bool(first))
        for each in first:
            text = fill("ALARM. {text}", text=each.text) if each.alarm else each.text
            Label(text).props(f"data-message={each.number}")
        if more := len(messages) - len(first):
            Label(fill("And {count} more.", count=more))
        if has_alarm and first[0].number > self._sounded:
            self._sounded = first[0].number
            ui.run_javascript(SOUND)

    async def _dismiss(self, sent: events.GenericEventArguments) -> None:
        numbers = [int(each) for each in str(sent.args).split()]
        await self._hands.queue(lambda: self._session.dismiss(numbers))
