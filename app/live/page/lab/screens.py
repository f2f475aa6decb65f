"""The bench's home, and the way from one of its screens to the next."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

from nicegui import ui

from .....daq.errors import InputError
from ....view.wording import fill
from ...lab import rigs
from ...lab.calibrating import calibration_page
from ...lab.fields import Answers, Group
from ...lab.folder import Lab
from ...lab.lot import LotJob
from ...lab.lot_form import begin_lot, lot_form
from ...lab.screen import LabJob
from ...lab.sensor import SensorJob, sensor_form
from ...lab.wrench import WrenchJob, wrench_form
from ...session import Session
from ...workspace import Workspace
from ..language import Label, display
from ..parts import Hands, add_display_button, box, entry_card, top_bar
from .form import Form, Questions
from .job_screen import JobScreen, offer_page

_SIMULATED = {
    "bench": (
        fill("Simulated torque-tension bench"),
        fill("Torque, thread torque, force and angle. Simulated bolts are tightened by themselves."),
    ),
    "slip": (fill("Simulated slip test rig"), fill("A double-cover specimen with four gauged bolts.")),
}


@cache
def lab_of(workspace: Workspace) -> Lab:
    """All browsers share the choice of rig. A folder's only rig needs no choosing."""
    lab = Lab(workspace.folder or Path(), speed=workspace.speed)
    if len(paths := lab.rig_files()) == 1:
        with suppress(InputError):  # Choosing it then says what is wrong.
            lab.use(paths[0])
    return lab


class Screens:
    """One browser's page. It changes screens in place, so that a job stays open until the next one has begun."""

    def __init__(self, workspace: Workspace, session: Session | None = None) -> None:
        self._workspace, self._lab, self._hands = workspace, lab_of(workspace), Hands(workspace)
        self._root = box("screens")
        if session:
            self._show(partial(JobScreen, workspace, session, home=self._home, next_lot=self._lot_form))
        else:
            self._home()

    def _show(self, draw: Callable[[], object]) -> None:
        self._root.clear()
        with self._root:
            draw()

    def _home(self, _: object = None) -> None:
        self._show(self._draw_home if self._lab.rig else self._draw_rigs)

    def _sheet(self) -> ui.element:
        leave = partial(self._hands.do, self._workspace.leave, lambda _: ui.navigate.to("/"))
        with top_bar(fill("Test bench"), fill("‹ Jobs"), leave):
            add_display_button(self._hands)
        with box("sheet", "main"):
            return box("column")

    def _draw_rigs(self) -> None:
        lab = self._lab

        def choose(action: Callable[[], object]) -> Callable[[], object]:
            return partial(self._hands.do, action, self._home)

        with self._sheet():
            Label(fill("Choose a rig")).classes("title")
            for path in lab.rig_files():
                entry_card(
                    path.relative_to(lab.folder).as_posix(),
                    fill("A rig file in this folder."),
                    choose(partial(lab.use, path)),
                )
            entry_card(fill("My own rig"), fill("Describe its instruments and sensors."), self._own_rig_form, "new")
            for kind, (name, note) in _SIMULATED.items():
                entry_card(name, note, choose(partial(rigs.use_simulated, lab, kind)), "new")
            self._draw_earlier()

    def _draw_home(self) -> None:
        lab, rig = self._lab, self._lab.bench
        with self._sheet():
            Label(fill("New work")).classes("title")
            entry_card(
                fill("Test a lot"), fill("Bolt by bolt, to its verdict and its certificate."), self._lot_form, "new"
            )
            sensor = partial(self._job_form, fill("Calibrate a sensor"), sensor_form, SensorJob)
            entry_card(
                fill("Calibrate a sensor"), fill("Load by load. New lots then use the calibration."), sensor, "new"
            )
            if any(each.quantity == "torque" for each in rig.streamed):
                wrench = partial(self._job_form, fill("Calibrate a click wrench"), wrench_form, WrenchJob)
                entry_card(
                    fill("Calibrate a click wrench"), fill("By ISO 6789, on this rig's torque sensor."), wrench, "new"
                )
            Label(fill("Rig")).classes("title")
            note = fill("It is simulated. Tap to choose another.") if rig.in_memory else fill("Tap to choose another.")
            entry_card(rig.path.relative_to(lab.folder).as_posix(), note, partial(self._show, self._draw_rigs))
            self._draw_earlier()

    def _draw_earlier(self) -> None:
        lab, hands = self._lab, self._hands
        if lots := lab.lots():
            Label(fill("Earlier lots")).classes("title")
        for job in lots:
            bolt = job.tables.get("bolt", {})
            about = [bolt.get("size"), bolt.get("grade"), job.labels.get("customer"), job.folder.name]
            resume = partial(hands.do, partial(self._workspace.open, partial(LotJob, lab, job.folder)))
            name = fill("Lot {lot}", lot=job.labels.get("lot", job.folder.name))
            entry_card(name, " · ".join(str(each) for each in about if each), resume)
        if calibrations := lab.calibrations():
            Label(fill("Calibration certificates")).classes("title")
        for job, each in calibrations:
            write = partial(
                hands.do, partial(calibration_page, lab, job.folder, display()), partial(offer_page, hands, lab)
            )
            entry_card(each.sensor, fill("Calibrated {date}, due {due}", date=each.date, due=each.due), write)

    def _form(
        self,
        title: str,
        word: str,
        questions: Questions,
        send: Callable[[Answers], object],
        then: Callable[[object], object] | None = None,
    ) -> None:
        form = partial(Form, self._workspace, self._lab, back=self._home)
        self._show(partial(form, title=title, word=word, questions=questions, send=send, then=then))

    def _own_rig_form(self) -> None:
        self._form(
            fill("My own rig"), fill("Save the rig"), rigs.own_rig_form, partial(rigs.use_own, self._lab), self._home
        )

    def _lot_form(self) -> None:
        if self._lab.rig is None:
            self._home()
        else:
            self._job_form(fill("Test a lot"), lot_form, lambda lab, answers: LotJob(lab, begin_lot(lab, answers)))

    def _job_form(
        self, title: str, form: Callable[[Lab, Answers], list[Group]], make: Callable[[Lab, Answers], LabJob]
    ) -> None:
        def send(answers: Answers) -> None:
            self._workspace.open(partial(make, self._lab, answers))

        self._form(title, fill("Begin"), partial(form, self._lab), send)
