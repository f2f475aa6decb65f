"""The form that sets up a survey. Whatever bears on the verdict is either typed or in plain sight."""

import contextlib
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from nicegui import ui

from ....daq.errors import InputError
from ....daq.units import split_value
from ...studies.site.job import MEASURES, write_job
from ...view.wording import fill, joined
from ..saved_surveys import open_survey
from ..survey import SurveyJob
from ..workspace import Workspace
from .forms import Choice, FormPage, needed
from .instrument_form import InstrumentForm
from .joints_form import JointsForm, sheet_file
from .language import Label, display
from .parts import Hands, box, text_field

_ULTRASONIC = ("time of flight", "elongation")
_FORCES = ("force", *_ULTRASONIC)
_TORQUES = ("jp-bridge-torque", "rcsc-arbitration")
_MEASURE_NOTES = {
    "force": fill("The gauge shows a force, as most ultrasonic ones can."),
    "time of flight": fill("With the temperature, and each bolt's slack time."),
    "elongation": fill("The gauge shows how far the bolt has stretched."),
    "jass6-rotation": fill("Every nut, from its mark."),
    "jp-bridge-torque": fill("A sample, doubled after a miss."),
    "rcsc-arbitration": fill("A sample, and all bolts after a miss."),
    "en-1090-inspection": fill("By your own sampling table."),
}
_TARGETS = {"0.01": fill("1 in 100"), "0.001": fill("1 in 1,000"), "0.0001": fill("1 in 10,000")}
_METHODS = {"torshear": fill("Twist-off"), "torque": fill("Torque"), "nut-rotation": fill("Nut rotation")}
_TABLES = (".csv", ".xlsx")
_MOST_FILES = 12

Condition = Callable[[], bool]


class SurveyForm:
    """Each question is registered under its key in `write_job`'s answers, and counts only while it is shown."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._hands = workspace, Hands(workspace)
        self._force_unit, self._torque_unit = display().unit("kN").symbol, display().unit("Nm").symbol
        self._questions: list[tuple[list[Condition], Callable[[], dict[str, Any]]]] = []
        self._labels: dict[str, str] = {"joints": fill("The joints")}
        self._conditions: list[Condition] = []
        self._optional: list[tuple[ui.element, Condition]] = []
        self._page = FormPage(
            fill("New survey"), fill("Start the survey"), self._send, fill("‹ Jobs"), partial(ui.navigate.to, "/")
        )
        self._add_job()
        self._add_measure()
        with self._page.card(fill("The joints")):
            self._joints = JointsForm()
        self._add_limits()
        self._add_slip()
        self._arrange()

    def _add_job(self) -> None:
        with self._page.card(fill("The job")):
            self._text("structure", fill("Structure"), hint=fill("It names the job and the report."))
            self._text("crew", fill("Crew"))
            with box("pair"):
                self._text("size", fill("Bolt size"), hint=fill("Such as M22, or 7/8-9 UNC."))
                self._text(
                    "grade", fill("Grade"), hint=fill("Such as F10T, 10.9 or A325. It may stay empty."), optional=True
                )

    def _add_measure(self) -> None:
        with self._page.card(fill("What you measure")):
            self._measure = Choice("", MEASURES, notes=_MEASURE_NOTES, changed=self._arrange)
            self._register_choice("measure", fill("What you measure"), self._measure)
            with self._only(self._measures("force")):
                self._choice(
                    "unit", fill("Unit on the gauge"), {"kN": "kN", "tf": "tf", "kip": "kip"}, self._force_unit
                )
            with self._only(self._measures(*_FORCES)):
                self._text("gauge", fill("Gauge"), hint=fill("Its make and number."), optional=True)
                self._text(
                    "gauge_accuracy",
                    fill("Its accuracy, %"),
                    unit="%",
                    hint=fill("From its certificate."),
                    optional=True,
                )
            with self._only(self._measures(*_ULTRASONIC)):
                self._add_load_factor()
            with self._only(self._measures("jass6-rotation")):
                self._choice("method", fill("How the bolts were tightened"), _METHODS)
            with self._only(self._measures("jp-bridge-torque")):
                self._text("set_torque", fill("Set torque, {Nm}"), unit=self._torque_unit)
            with self._only(self._measures("rcsc-arbitration")):
                self._add_arbitration()
            with self._only(self._measures("en-1090-inspection")):
                self._file("sequence", fill("Sampling table, with the columns n, accept and reject"), _TABLES)
            for quantity, measures in (("axial_force", ("force",)), ("torque", _TORQUES)):
                with self._only(self._measures(*measures)):
                    self._register(InstrumentForm(self._hands, quantity).answers)

    def _add_load_factor(self) -> None:
        sources = {"stated": fill("I know it"), "file": fill("From a calibration file")}
        source = Choice(fill("The load factor"), sources, "stated", changed=self._arrange)
        with self._only(lambda: source.value == "stated"):
            for measure, unit in zip(_ULTRASONIC, ("kN/ns", "kN/mm"), strict=True):
                with self._only(self._measures(measure)), box("pair"):
                    self._text("load_factor", fill("Load factor, {unit}", unit=unit), unit=unit)
                    self._text("load_factor_uncertainty", fill("Its uncertainty, %"), unit="%")
        with self._only(lambda: source.value == "file"):
            self._file("calibration", fill("Calibration file"), (".json",))
        with self._only(self._measures("time of flight")):
            self._file("references", fill("Sheet of slack times"), _TABLES, none=fill("None: I take them on site"))

    def _add_arbitration(self) -> None:
        with box("pair"):
            fields = [text_field(fill("Torque of bolt {n}, {Nm}", n=n), numeric=True) for n in range(1, 6)]
        Label(fill("These are the five bolts of the calibrator, which give the arbitration torque.")).classes("note")
        self._labels["arbitration_torques"] = fill("The five torques")
        self._register(lambda: {"arbitration_torques": [_with_unit(each, self._torque_unit) for each in fields]})

    def _add_limits(self) -> None:
        text = fill("A bolt is judged against its design force. The three limits are shares of that force.")
        with self._card_for_forces(fill("A good bolt"), text):
            self._text(
                "design_force",
                fill("Design force, {kN}"),
                unit=self._force_unit,
                hint=fill("The force that the design counts on."),
            )
            with box("pair"):
                self._text("ineffective", fill("Ineffective below, %"), "50", unit="%")
                self._text("low", fill("Low below, %"), "100", unit="%")
                self._text("high", fill("High above, %"), "130", unit="%")

    def _add_slip(self) -> None:
        text = fill("The verdict rests on these figures as much as on the forces, and the report repeats them.")
        with self._card_for_forces(fill("Will a joint slip?"), text):
            with box("pair"):
                self._text(
                    "slip_coefficient", fill("Slip coefficient"), unit="", hint=fill("The mean, not the design value.")
                )
                self._text("slip_cov", fill("Its scatter, %"), unit="%", hint=fill("Standard deviation over mean."))
            self._text(
                "slip_source",
                fill("Where these two come from"),
                hint=fill("A test report, a paper or a specification."),
            )
            bases = {"tests": fill("Slip tests"), "assumed": fill("An assumption")}
            basis = self._choice("", fill("What they rest on"), bases)
            with self._only(lambda: basis.value == "tests"):
                self._text("slip_tests", fill("Number of slip tests"), unit="")
            self._choice("faying_surfaces", fill("Friction faces in a joint"), {"1": fill("One"), "2": fill("Two")})
            loads = {"allowable": fill("Its allowable load"), "stated": fill("A load that I know")}
            load = Choice(fill("What a joint carries"), loads, "allowable", changed=self._arrange)
            with self._only(lambda: load.value == "allowable"), box("pair"):
                self._text("design_slip_coefficient", fill("Design slip coefficient"), unit="")
                self._text("safety_factor", fill("Safety factor"), unit="")
            with self._only(lambda: load.value == "stated"):
                self._text("load", fill("Load on a joint, {kN}"), unit=self._force_unit)
            self._choice("target_pf", fill("Accepted chance that a joint slips"), _TARGETS)

    def _measures(self, *names: str) -> Condition:
        return lambda: self._measure.value in names

    @contextlib.contextmanager
    def _only(self, condition: Condition, element: ui.element | None = None) -> Iterator[None]:
        """What the block asks is shown, and counts, only under this condition."""
        with element or box("group") as group:
            self._optional.append((group, condition))
            self._conditions.append(condition)
            yield
            self._conditions.pop()

    @contextlib.contextmanager
    def _card_for_forces(self, title: str, text: str) -> Iterator[None]:
        with self._page.card(title, text) as card, self._only(self._measures(*_FORCES), card):
            yield

    def _register(self, answers: Callable[[], dict[str, Any]]) -> None:
        self._questions.append((list(self._conditions), answers))

    def _text(
        self, key: str, label: str, value: str = "", *, unit: str | None = None, hint: str = "", optional: bool = False
    ) -> None:
        """With a `unit`, even an empty one, the answer is a number."""
        field = text_field(label, value, hint=hint, numeric=unit is not None)

        def answer() -> dict[str, Any]:
            if optional and not (field.value or "").strip():
                return {}
            return {key: needed(field) if unit is None else _with_unit(field, unit)}

        self._labels[key] = label
        self._register(answer)

    def _choice(self, key: str, label: str, options: Mapping[str, str], value: str | None = None) -> Choice:
        choice = Choice(label, options, value, changed=self._arrange)
        self._register_choice(key, label, choice)
        return choice

    def _register_choice(self, key: str, label: str, choice: Choice) -> None:
        def answer() -> dict[str, Any]:
            if choice.value is None:
                raise InputError(fill('Choose an answer under "{label}".', label=label))
            return {key: choice.value} if key else {}

        self._labels[key] = label
        self._register(answer)

    def _file(self, key: str, label: str, endings: tuple[str, ...], none: str = "") -> None:
        """A choice among the files beside the jobs. They are read where they lie, and never copied."""
        folder = self._workspace.folder
        found = [each for each in (folder.iterdir() if folder else ()) if each.suffix.lower() in endings]
        newest = sorted((each for each in found if each.is_file()), key=lambda each: -each.stat().st_mtime)
        options = {"": none} if none else {}
        options |= {f"../{each.name}": each.name for each in newest[:_MOST_FILES]}
        self._register_choice(key, label, Choice(label, options, "" if none else None, notes={"": ""}))
        note = fill("A file is offered here if it lies in {folder} when this page opens.", folder=folder)
        Label(note).classes("note")

    def _arrange(self) -> None:
        for element, condition in self._optional:
            element.visible = condition()
        self._joints.set_sampled(self._measure.value in (*_FORCES, None))

    async def _send(self) -> None:
        answers: dict[str, Any] = {}
        try:
            for conditions, answer in self._questions:
                if all(condition() for condition in conditions):
                    answers |= answer()
            answers["joints"] = self._joints.answer()
        except InputError as error:
            self._page.refuse(str(error))
            return
        self._page.refuse("")
        await self._hands.do(partial(self._start, answers), refused=self._page.refuse)

    def _start(self, answers: dict[str, Any]) -> None:
        try:
            self._workspace.open(partial(_new_survey, self._workspace, answers), start=True)
        except InputError as error:
            if not error.causes:
                raise
            # The user sees labels, and no file or key.
            lines = [joined([self._label_of(key), cause], ": ") for key, cause in error.causes]
            raise InputError(joined(lines, "\n")) from None

    def _label_of(self, key: str) -> str:
        own_key = _KEYS_IN_FILES.get(key, key.rpartition(".")[2])
        return self._labels.get(own_key, key)


_KEYS_IN_FILES = {
    "bolt": "size",
    "slip_coefficient.mean": "slip_coefficient",
    "slip_coefficient.cov": "slip_cov",
    "slip_coefficient.n": "slip_tests",
    "design.slip_coefficient": "design_slip_coefficient",
    "survey.gauge.accuracy": "gauge_accuracy",
    "survey.ultrasonic.uncertainty": "load_factor_uncertainty",
    "load.value": "load",
}


def _with_unit(field: ui.input, unit: str) -> str:
    """A typed number, with the label's unit unless it has its own."""
    text = unicodedata.normalize("NFKC", needed(field))
    try:
        value, own = split_value(text)
    except InputError as error:
        raise InputError(joined([field.props["aria-label"], str(error)], ": ")) from None
    return f"{value:.12g} {own or unit}".strip()


def _new_survey(workspace: Workspace, answers: dict[str, Any]) -> SurveyJob:
    """Write the job into a folder that is made for it, and open it. A refusal leaves nothing behind."""
    folder = workspace.new_folder(answers["structure"])
    folder.mkdir()
    try:
        with contextlib.ExitStack() as stack:
            joints = answers["joints"]
            if isinstance(joints, tuple):
                joints = stack.enter_context(sheet_file(joints))
            write_job(folder, {**answers, "joints": joints})
    except BaseException:
        with contextlib.suppress(OSError):
            folder.rmdir()
        raise
    return open_survey(folder, workspace.speed)
