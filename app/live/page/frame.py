"""The whole page: the state of the rig above, the work in the middle, and the buttons always at the bottom."""

import datetime
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any, Protocol

from nicegui import ui

from ...view.display import Display
from ...view.wording import fill
from ..job import Finding, JobState
from ..running_fit import RunningFit
from ..session import REFRESH_S, Session
from ..workspace import Workspace
from .header import Header
from .language import Label, display
from .meters import Meters
from .parts import Hands, Region, box, button, show_facts, show_finding
from .typing_instruments import add_deafness_warning, hear_typing


class Panel(Protocol):
    """What a kind of job adds to the frame."""

    def add_task(self) -> None:
        """What is to be done now."""

    def add_outcome(self) -> None:
        """The verdict."""

    def add_record(self) -> None:
        """What has been done."""

    def add_buttons(self, complete: bool) -> None:
        """The actions on an open run."""

    def show(self, state: JobState, recording: bool) -> None:
        """Bring all up to date."""

    async def get_report(self, download: Callable[[], Awaitable[None]]) -> None:
        """Ask what the report still needs, then `download` it."""


class Frame:
    """One browser's page. It can come and go at any time. `kind` is its class in the styles."""

    def __init__(self, workspace: Workspace, session: Session, kind: str, panel: Callable[[Any, Hands], Panel]) -> None:
        self._session, self._view = session, session.view
        self._hands = Hands(session, self.refresh)
        job, self._display = session.job, display()
        self._panel = panel(job, self._hands)
        self._header = Header(workspace, session, self._hands, self._ask_stop)
        with box(f"middle {kind}", "main"):
            with box("now"):
                self._panel.add_task()
                if any(each.types for each in job.recorder.rig.instruments.values()):
                    hear_typing(self._hands, self._type_line)
                    add_deafness_warning()
                self._last = Region("last", self._draw_last)
                self._panel.add_outcome()
            with box("meters"):
                self._meters = Meters(session.view.readouts, session.view.curves)
            with box("done"):
                self._panel.add_record()
            self._fits = Region("fits", self._draw_fits)
        with box("bottom", "footer"):
            self._buttons = Region("buttons", self._draw_buttons)
        self.refresh()
        ui.timer(REFRESH_S, self.refresh)

    def refresh(self) -> None:
        """Show the session's latest view."""
        if self._hands.waiting:  # Buttons that appeared now would not work yet.
            return
        view = self._view = self._session.view
        self._header.show(view)
        self._last.show(view.state.last)
        self._fits.show(view.state.fits)
        self._buttons.show((view.recording, view.state.complete))
        self._meters.show(view.readouts, view.curves)
        self._panel.show(view.state, view.recording)

    def _type_line(self, text: str) -> None:
        """Not through the hands, which drop an action while another is waiting."""
        if not self._view.recording:
            self._hands.refuse(fill("Nothing is being recorded, so that value is not saved. Press Start first."))
            return
        for connection in self._session.job.recorder.station.connections.values():
            if connection.instrument.types:
                connection.type_line(text)

    def _draw_last(self, last: Finding | None) -> None:
        if last:
            show_finding(last, "large")

    def _draw_fits(self, fits: Sequence[RunningFit]) -> None:
        for fit in fits:
            with box("fit"):
                Label(fit.title).classes("heading")
                show_facts(fit.facts)
                Label(fit.note).classes("note")

    def _draw_buttons(self, state: tuple[bool, bool]) -> None:
        recording, complete = state
        if not recording:
            button(fill("Start"), lambda: self._hands.do(self._session.start), "wide" if complete else "main wide")
            button(fill("Report"), self._get_report, "main wide" if complete else "wide")
            return
        if complete:
            button(fill("Finish"), lambda: self._hands.on_run(self._session.stop, self._view.state.moment), "main take")
        self._panel.add_buttons(complete)

    def _ask_stop(self) -> None:
        self._hands.ask_stop(and_report=self._stop_and_download)

    async def _stop_and_download(self) -> None:
        await self._hands.do(self._session.stop)
        await self._get_report()

    async def _get_report(self) -> None:
        await self._panel.get_report(self._download)

    def _report(self, chosen: Display) -> bytes:
        self._session.need_rest()
        return self._session.job.report(chosen)

    async def _download(self) -> None:
        name = f"report-{datetime.datetime.now():%Y-%m-%d-%H%M}.html"
        self._hands.say(fill("Making the report…"))
        await self._hands.do(
            partial(self._report, self._display), lambda page: ui.download.content(page, name, "text/html")
        )
