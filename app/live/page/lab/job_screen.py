"""The screen of a lot or a calibration: what to do next, the plot, the verdict so far, and the table."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from nicegui import app, ui

from ....bench.labels import READY_REASONS
from ....view import Banner
from ....view.display import Display
from ....view.wording import fill, joined, meaning
from ...lab.calibrating import CalibrationJob
from ...lab.folder import Lab
from ...lab.lot import LotJob
from ...lab.screen import LabJob, Screen, TableRow
from ...lab.sensor import SensorJob
from ...session import REFRESH_S, Session
from ...workspace import Workspace
from ..forms import Choice
from ..header import Header
from ..language import Label, display, shown
from ..meters import Meters
from ..parts import Hands, Region, box, button, show_facts, show_verdict, text_field
from .chart import ChartView

_MARKS = {"pass": "✓", "fail": "✕", "undecided": "?", "skipped": "–"}
_CHART_NAMES = {"torque": fill("Against torque"), "angle": fill("Against angle")}


def offer_page(hands: Hands, lab: Lab, page: Path) -> None:
    """A browser opens a window only within a tap, so printing takes one more."""
    address = json.dumps(app.add_static_file(local_file=page, max_cache_age=0))
    with hands.dialog(fill("Ready to print"), fill("It is saved as {path}.", path=page.relative_to(lab.folder))):
        printing = f"() => {{ const sheet = window.open({address}); sheet.onload = () => sheet.print(); }}"
        button(fill("Print"), None, "main").on("click", js_handler=printing)
        button(fill("Download"), partial(ui.download.file, page, f"{page.parent.name}-{page.name}"))


class JobScreen:
    """`home` and `next_lot` lead to those screens."""

    def __init__(
        self, workspace: Workspace, session: Session, home: Callable[[], None], next_lot: Callable[[], None]
    ) -> None:
        assert isinstance(session.job, LabJob)
        self._session, self._job, self._home, self._next_lot = session, session.job, home, next_lot
        self._hands = Hands(session, self.refresh)
        self._header = Header(workspace, session, self._hands, self._ask_stop)
        state = self._state = self._latest()
        with box("middle lab", "main"):
            with box("side"):
                with box("card task"):
                    with box("line"):
                        Label(state.heading).classes("title")
                        self._count = Label().classes("progress")
                    Label(state.subtitle).classes("note")
                    self._prompt = Label().classes("prompt")
                with box("meters") as self._readouts:
                    self._meters = Meters(session.view.readouts, ())
                self._outcome = Region("outcome", self._draw_outcome)
                self._figures = Region("card figures", self._draw_figures)
            with box("side results"):
                with box("card plots"):
                    self._add_charts(state)
                self._table = Region("card specimens", self._draw_table)
        with box("bottom", "footer"):
            self._buttons = Region("buttons", self._draw_buttons)
        self.refresh()
        ui.timer(REFRESH_S, self.refresh)

    def refresh(self) -> None:
        """Show the session's latest view."""
        view, job = self._session.view, self._job
        state = self._state = self._latest()
        self._header.show(view)
        self._count.text = fill("{done} of {planned}", done=state.done, planned=state.planned)
        self._prompt.text = state.prompt
        self._meters.show(view.readouts, ())
        self._readouts.props["data-recording"] = str(view.recording)
        charts = [each for each in state.charts if self._choice is None or each.name == self._choice.value]
        for plot, chart in zip(self._plots, charts, strict=True):
            plot.show(chart)
        self._outcome.show((state.banner, state.provisional))
        self._figures.show((state.facts, state.notes))
        self._table.show((state.headings, state.rows))
        asks = isinstance(job, SensorJob) and job.asks
        self._buttons.show(
            (view.recording, state.complete, bool(state.rows), asks, state.banner and state.banner.verdict)
        )

    def _latest(self) -> Screen:
        state = self._session.view.state
        assert isinstance(state, Screen)
        return state

    def _add_charts(self, state: Screen) -> None:
        """A lot has one plot, in a choice of ways. A calibration shows all of its own."""
        charts, self._choice = state.charts, None
        if isinstance(self._job, LotJob) and len(charts) > 1:
            names = {each.name: _CHART_NAMES[each.name] for each in charts}
            self._choice, charts = Choice("", names, charts[0].name, changed=self.refresh), charts[:1]
        self._plots = [ChartView(each) for each in charts]

    def _draw_outcome(self, outcome: tuple[Banner | None, bool]) -> None:
        banner, provisional = outcome
        if banner and provisional:
            # No pass is shown before the run is sealed, since its last zero and its calibrations are checked then.
            with box("card so-far"):
                Label(fill("Verdict so far")).classes("label")
                words = fill("✕ A limit is missed") if banner.verdict == "fail" else fill("? Not decided yet")
                Label(words).classes(f"heading {banner.verdict}")
                for reason in banner.reasons:
                    Label(reason.sentence).classes("point")
        elif banner:
            show_verdict(banner)

    def _draw_figures(self, figures: tuple[Sequence[tuple[str, str]], Sequence[str]]) -> None:
        facts, notes = figures
        if facts:
            show_facts(facts)
        for note in notes:
            Label(note).classes("note")

    def _draw_table(self, table: tuple[Sequence[str], Sequence[TableRow]]) -> None:
        headings, rows = table
        if not rows:
            return
        columns = [display().column(heading, [row.cells[at] for row in rows]) for at, heading in enumerate(headings)]
        headings = [heading for heading, _ in columns]
        rows = [replace(row, cells=[cells[at] for _, cells in columns]) for at, row in enumerate(rows)]
        with box("", "table"):
            with box("", "tr"):
                for heading in (headings[0], fill(meaning("verdict", "Mark")), *headings[1:], ""):
                    with box("", "th"):
                        Label(heading)
            for row in rows:
                self._draw_row(row)

    def _draw_row(self, row: TableRow) -> None:
        with box(f"row-{row.mark}", "tr"):
            with box("name", "td"):
                Label(row.cells[0])
            with box("judged", "td"):
                Label(joined([_MARKS[row.mark], row.word]))
            for cell in row.cells[1:]:
                with box("figure", "td"):
                    Label(cell)
            with box("action", "td"):
                if row.key:
                    leave_out = button(fill("Leave out"), partial(self._ask_why, row, retake=False), "quiet")
                    leave_out.props["aria-label"] = shown(fill("Leave out {name}", name=row.cells[0]))
        if row.remark:
            with box("remark", "tr"), box("", "td").props(f"colspan={len(row.cells) + 2}"):
                Label(row.remark).classes("note")

    def _draw_buttons(self, state: tuple[bool, bool, bool, bool, object]) -> None:
        recording, complete, has_rows, asks, _ = state
        job, hands = self._job, self._hands
        if not (recording or complete):
            button(fill("Start"), partial(hands.do, self._session.start), "main wide")
        if isinstance(job, LotJob):
            self._add_lot_buttons(job, recording, complete, has_rows)
        elif isinstance(job, SensorJob) and asks:
            button(fill("The load is on"), lambda: hands.on_run(job.confirm, self._state.moment), "main wide")
            if job.takes_typed_loads:
                button(fill("Another load…"), partial(self._ask_load, job))
        elif recording:
            button(fill("Stop"), self._ask_stop)
        elif isinstance(job, CalibrationJob) and complete:
            word = fill("Save, and print") if isinstance(job, SensorJob) else fill("Certificate")
            button(word, partial(self._print, job.certificate), "main wide")
        if not recording:
            button(fill(meaning("home", "Bench")), self._home)

    def _add_lot_buttons(self, job: LotJob, recording: bool, complete: bool, has_rows: bool) -> None:
        if has_rows and not recording:
            button(fill("Certificate"), partial(self._print, job.certificate), "main wide" if complete else "")
            if job.has_instruction:
                button(fill("Instruction"), partial(self._print, job.instruction))
            if job.standard.turn:
                button(fill("Threads"), partial(self._ask_threads, job))
        if has_rows:
            button(fill("Retake"), self._ask_retake)
        if recording:
            button(fill(meaning("verb", "Zero")), partial(self._hands.ask_zero, job.rig, job.zero))
        elif complete:
            if job.wants_more:
                button(fill("One more"), partial(self._hands.do, job.add_specimen))
            button(fill("Next lot"), self._next_lot)

    async def _print(self, write: Callable[[Display], Path]) -> None:
        self._hands.say(fill("Making the page…"))
        await self._hands.do(partial(write, display()), partial(offer_page, self._hands, self._job.lab))

    def _ask_stop(self) -> None:
        starts_afresh = isinstance(self._job, SensorJob)
        self._hands.ask_stop(fill("The calibration would then begin again from no load.") if starts_afresh else "")

    def _ask_retake(self) -> None:
        if self._state.rows[0].key:
            self._ask_why(self._state.rows[0], retake=True)
        else:
            self._hands.refuse(fill("The latest test has been left out already."))

    def _ask_why(self, row: TableRow, *, retake: bool) -> None:
        job = self._job
        assert isinstance(job, LotJob)
        title = fill("Retake specimen {name}: why?" if retake else "Leave out specimen {name}: why?", name=row.cells[0])
        text = fill("Its test stays on record, and the certificate gives your reason.")
        leave_out = partial(job.exclude, row.key, retake=retake)
        self._hands.ask_text(title, READY_REASONS, lambda why: self._hands.do(partial(leave_out, why)), text=text)

    def _ask_threads(self, job: LotJob) -> None:
        with self._hands.dialog(
            fill("Take each assembly apart"), fill("Does every nut run on by hand, with no stripping or cracks?")
        ):
            for words, seen in (
                (fill("Yes, all are intact"), "intact"),
                (fill("No, one or more is damaged"), "damaged"),
            ):
                button(words, partial(self._hands.do, partial(job.note_threads, seen)))

    def _ask_load(self, job: SensorJob) -> None:
        moment = self._state.moment
        with self._hands.dialog(fill("Which load is on?")):
            field = text_field(fill("Load, with its unit"))
            button(fill("Read it"), lambda: self._hands.on_run(partial(job.confirm, field.value or ""), moment), "main")
