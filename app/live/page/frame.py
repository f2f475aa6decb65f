"""The whole page: the state of the rig above, the work in the middle, and the buttons always at the bottom."""

import datetime
from collections.abc import Callable, Sequence
from importlib.resources import files

from nicegui import ui

from ..bench import BenchWork
from ..desk import REFRESH_S, Desk, Message
from ..running_fit import RunningFit
from ..survey import SurveyWork
from ..work import Finding
from .bench import BenchPanel
from .meters import Meters
from .parts import Hands, Region, box, button, show_finding
from .survey import SurveyPanel

_SHOWN_MESSAGES = 3
_INSTRUMENT_WORDS = {"on": "✓ {}", "lost": "✕ {} lost", "off": "{} off"}
_SOUND = """navigator.vibrate?.([300, 100, 300]);
const audio = (window.boltrigAudio ??= new AudioContext()), tone = new OscillatorNode(audio, { frequency: 880 });
audio.resume(); tone.connect(audio.destination); tone.start(); tone.stop(audio.currentTime + 0.6);"""


class Frame:
    """One browser's page. It can come and go at any time."""

    def __init__(self, desk: Desk, report: Callable[[], bytes]) -> None:
        self._desk, self._report, self._view = desk, report, desk.view
        self._hands = Hands(desk, self.refresh)
        self._sounded = max((each.number for each in desk.view.messages), default=0)
        work = desk.work
        assert isinstance(work, SurveyWork | BenchWork)
        self._panel = SurveyPanel(work, self._hands) if isinstance(work, SurveyWork) else BenchPanel(work, self._hands)
        ui.add_css(files(__package__).joinpath("live.css").read_text(encoding="utf-8"))
        with box("top", "header"):
            self._status = Region("status", self._draw_status)
            self._failure = Region("failure", self._draw_failure)
            self._messages = Region("messages", self._draw_messages)
        with box("middle survey" if isinstance(work, SurveyWork) else "middle bench", "main"):
            with box("now"):
                self._panel.add_task()
                self._last = Region("last", self._draw_last)
                self._panel.add_outcome()
            with box("meters"):
                self._meters = Meters(desk.view.readouts, desk.view.curves)
            with box("done"):
                self._panel.add_record()
            self._fits = Region("fits", self._draw_fits)
        with box("bottom", "footer"):
            self._buttons = Region("buttons", self._draw_buttons)
        self.refresh()
        ui.timer(REFRESH_S, self.refresh)

    def refresh(self) -> None:
        """Show the desk's latest view."""
        view = self._view = self._desk.view
        self._status.show((view.recording, view.simulated, tuple(view.instruments)))
        self._failure.show(view.failure)
        self._messages.show(view.messages)
        self._last.show(view.sheet.last)
        self._fits.show(view.sheet.fits)
        self._buttons.show((view.recording, view.sheet.complete))
        self._meters.show(view.readouts, view.curves)
        self._panel.show(view.sheet, view.recording)

    def _draw_status(self, status: tuple[bool, bool, Sequence[tuple[str, str]]]) -> None:
        recording, simulated, instruments = status
        with box("chips"):
            ui.label("● Recording" if recording else "■ Not recording").classes(f"chip state {'on' * recording}")
            if simulated:
                ui.label("SIMULATED").classes("chip simulated")
            for name, state in instruments:
                ui.label(_INSTRUMENT_WORDS[state].format(name)).classes(f"chip instrument {state}")
        if recording:
            button("Stop", self._ask_stop)

    def _draw_failure(self, failure: str) -> None:
        if failure:
            with box("banner alarm").props("role=alert"), box("texts"):
                ui.label("NOT RECORDING").classes("word")
                ui.label(failure)
            ui.run_javascript(_SOUND)

    def _draw_messages(self, messages: Sequence[Message]) -> None:
        if not messages:
            return
        shown = sorted(messages, key=lambda each: (not each.alarm, -each.number))[:_SHOWN_MESSAGES]
        numbers = [each.number for each in shown]
        with box("banner alarm" if shown[0].alarm else "banner").props("role=alert"):
            with box("texts"):
                for each in shown:
                    ui.label(f"ALARM. {each.text}" if each.alarm else each.text)
                if more := len(messages) - len(shown):
                    ui.label(f"And {more} more.")
            button("OK", lambda: self._hands.do(lambda: self._desk.dismiss(numbers)))
        if shown[0].alarm and shown[0].number > self._sounded:
            self._sounded = shown[0].number
            ui.run_javascript(_SOUND)

    def _draw_last(self, last: Finding | None) -> None:
        if last:
            show_finding(last, "large")

    def _draw_fits(self, fits: Sequence[RunningFit]) -> None:
        for fit in fits:
            with box("fit"):
                ui.label(fit.title).classes("heading")
                with box("facts"):
                    for name, value in fit.facts:
                        ui.label(name)
                        ui.label(value).classes("figure")
                ui.label(fit.note).classes("note")

    def _draw_buttons(self, state: tuple[bool, bool]) -> None:
        recording, complete = state
        if not recording:
            button("Start", lambda: self._hands.do(self._desk.start), "wide" if complete else "main wide")
            button("Report", self._download, "main wide" if complete else "wide")
            return
        if complete:
            button("Finish", lambda: self._hands.on_run(self._desk.stop, self._view.sheet.moment), "main take")
        self._panel.add_buttons(complete)

    def _ask_stop(self) -> None:
        def state() -> str:
            return "A reading is under way, and would be incomplete." if self._view.sheet.busy else "All is saved."

        with self._hands.dialog("Stop recording?"):
            label = ui.label(state())
            ui.timer(REFRESH_S, lambda: label.set_text(state()))
            button("Stop and seal", lambda: self._hands.do(self._desk.stop), "main")
            button("Stop, and get the report", self._stop_and_download)

    async def _stop_and_download(self) -> None:
        await self._hands.do(self._desk.stop)
        await self._download()

    async def _download(self) -> None:
        name = f"report-{datetime.datetime.now():%Y-%m-%d-%H%M}.html"
        self._hands.say("Making the report…")
        await self._hands.do(self._report, lambda page: ui.download.content(page, name, "text/html"))
