"""A click wrench's calibration by ISO 6789 on the page, pull by pull, from the stream of its tester."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....analysis.acceptance.torque_tool import Tool, points_to_test_Nm, scale_range_Nm
from ....analysis.arrays import Array
from ....analysis.calibration.clicks import RISE_FROM, Pull, find_clicks
from ....analysis.errors import AnalysisError
from ....analysis.verdicts import Reason
from ....daq.errors import InputError
from ....daq.recording.channel import Signal
from ....daq.recording.detector import Listener
from ....daq.recording.zeroing import ZeroAtStart
from ....daq.rig.rig import load_rig
from ....daq.tables.column import Column
from ....daq.tables.writing import write_rows, write_table
from ....drivers.scenes.click_wrench import ClickWrench
from ...bench.limits import load_limits
from ...bench.wording import limit_text
from ...calibration.files import dates, traced_to
from ...calibration.wording import WARNINGS
from ...calibration.wrenches import WrenchCalibration, calibrate_wrench
from ...options import percent, positive_value
from ...recording.summary import Recording
from ...view import number
from ...view.wording import fill, meaning, quantity, template
from ..workspace import RIG_FILE, unused
from .calibrating import CalibrationJob, calibration_tables, certificate_group
from .fields import Answers, Field, Group, checked, laboratory_group, named
from .folder import CALIBRATION, Lab, rig_of
from .screen import Chart, Line, Points, Screen, TableRow, points

_TOOLS = {
    "II-A": fill("II-A: adjustable, with a scale"),
    "II-B": fill("II-B: fixed setting"),
    "II-C": fill("II-C: adjustable, with no scale"),
    "II-D": fill("II-D: screwdriver with a scale"),
    "II-E": fill("II-E: screwdriver, fixed setting"),
    "II-F": fill("II-F: screwdriver with no scale"),
    "II-G": fill("II-G: flexion bar, with a scale"),
}
_VARIATIONS = {
    "resolution": fill("Resolution of its scale"),
    "reproducibility": fill("Variation between settings"),
    "output_drive": fill("Variation of the output drive"),
    "interface": fill("Variation of the adapter"),
    "loading_point": fill("Variation of the loading point"),
}
_DEVICE = {"device_uncertainty": fill("Its expanded uncertainty"), "device_error": fill("Its greatest error")}
_PULLING, _RELEASED = 1 / 3, 1 / 10  # of the setting, as `find_clicks` has them
_REST_S, _LEAD_IN_S = 0.3, 2.0


def wrench_form(lab: Lab, answers: Answers) -> list[Group]:
    """The questions, which depend on the kind of tool that `answers` name."""
    testers = [each.name for each in lab.bench.streamed if each.quantity == "torque"]
    if not testers:
        raise InputError("This rig streams no torque, so it cannot test a wrench. Choose another rig.")
    tool = Tool.named(answers["tool"] if answers.get("tool") in _TOOLS else "II-A")
    wrench = [
        Field("sensor", fill("Name or serial number"), required=True),
        Field("tool", fill(meaning("tool", "Type")), "II-A", _TOOLS, required=True),
    ]
    if tool.graduated:
        wrench.append(Field("minimum", fill("Lowest setting"), kind="torque", required=True, example="60 N·m"))
    highest = fill("Highest setting") if tool.graduated else fill(meaning("step", "Setting"))
    wrench.append(Field("maximum", highest, kind="torque", required=True, example="300 N·m"))
    tester = [Field("tester", fill("Channel of the tester"), testers[0], named(*testers), required=True)]
    tester += [Field(key, label, example="0.5 %") for key, label in _DEVICE.items()]
    budget = [Field(key, label, kind="torque") for key, label in _VARIATIONS.items()]
    return [
        Group(fill("Wrench"), wrench),
        certificate_group(tester),
        Group(fill("Uncertainty budget"), budget, fill("The certificate names each term that is left empty.")),
        laboratory_group(lab.labels()),
    ]


@dataclass(frozen=True, eq=False)
class _Try:
    """One pull with its samples. `repeat` says why it must be done again."""

    setting_Nm: float
    pull: Pull
    time_s: Array
    torque_Nm: Array
    repeat: str

    @property
    def curve(self) -> Points:
        """All of the click's own samples stay, since its drop is over in milliseconds."""
        time_s, size = self.time_s - self.time_s[0], np.abs(self.torque_Nm)
        near = np.abs(self.time_s - self.pull.time_s) < 0.03
        return tuple(sorted({*points(time_s, size), *points(time_s[near], size[near])}))


def _end_to_end(times_s: Sequence[Array]) -> Array:
    """One time axis for pulls that may come from several runs, with a second between them."""
    starts_s = np.cumsum([0.0, *(each[-1] - each[0] + 1 for each in times_s)])
    return np.concatenate([each - each[0] + start_s for each, start_s in zip(times_s, starts_s, strict=False)])


class WrenchJob(CalibrationJob):
    """A pull that is too quick, or is let go below the tolerance, is done again. No other is ever dropped."""

    _blocks: list[tuple[Array, Array]]
    _pulling: bool
    _simulating: bool
    _problems: list[str]
    _result: WrenchCalibration | None

    def __init__(self, lab: Lab, answers: Answers) -> None:
        given = checked(wrench_form(lab, answers), answers)
        for key, label in _DEVICE.items():
            percent(label, given.get(key))
        dates(None, given.get("due"))
        self._tool, self._limits, self._tester = Tool.named(given["tool"]), load_limits("iso-6789"), given["tester"]
        self._settings_Nm = self._planned(given)
        self._tolerance = self._tool.tolerance(self._settings_Nm[-1], self._limits)
        if self._settings_Nm[-1] > (lab.bench.channels[self._tester].range or math.inf):
            raise InputError(f"{given['maximum']} is beyond the range of the tester. Use a larger tester.")
        tables = calibration_tables(lab, given, [self._tester])
        if lab.bench.in_memory:
            tables["simulation"] = {"scene": "click-wrench", "noise_Nm": 2e-4 * self._settings_Nm[0]}
        standard = rig_of(tables, Path("This calibration")).channels[self._tester].calibration
        if standard and self._settings_Nm[-1] > max(map(abs, standard.stored_range)):
            raise InputError(f"{given['maximum']} is beyond the tester's calibration. Calibrate it further first.")
        super().__init__(lab, lab.begin("calibrations", given["sensor"], tables), given)
        self._rig = load_rig(self.folder / RIG_FILE)
        # They outlast a stop, since a wrench that may be tried afresh until it passes has not been tested.
        self._tries: list[_Try] = []
        self._prepare(())

    def _planned(self, given: Answers) -> list[float]:
        """The setting of each pull."""
        ends_Nm = [positive_value("The setting", given.get(key), "torque") for key in ("minimum", "maximum")]
        lowest, highest = scale_range_Nm(np.array(ends_Nm[1:]), *ends_Nm)
        if not self._tool.graduated:
            return [highest] * int(self._limits["readings_no_scale"].min or 1)
        settings = sorted(points_to_test_Nm(lowest, highest, self._limits))
        return [each for each in settings for _ in range(int(self._limits["readings"].min or 1))]

    def start(self, listeners: Sequence[Listener]) -> None:
        if len(self._counted) == len(self._settings_Nm):
            raise InputError("This calibration is finished. Begin a new one.")
        self._prepare(listeners)
        self.recorder.open()
        self.begun = True

    def signal(self, signal: Signal) -> None:
        if signal.channel == self._tester and self._is_zeroed and not self.is_over:
            self._blocks.append((signal.times_s, np.where(signal.flags, np.nan, signal.values)))

    def step(self) -> None:
        super().step()
        if not self._blocks or self.is_over:
            return
        setting_Nm, (times_s, newest) = self._settings_Nm[len(self._counted)], self._blocks[-1]
        world = self.recorder.station.world
        if world and isinstance(world.scene, ClickWrench) and not self._simulating:
            self._simulating = True
            world.scene.pull(self.recorder.clock.now(), setting_Nm)
        size = np.abs(newest)
        self._pulling |= bool((size > _PULLING * setting_Nm).any())
        if (loaded := ~(size < _RELEASED * setting_Nm)).any():
            self._loaded_s = float(times_s[loaded][-1])
        if times_s[-1] < self._loaded_s + _REST_S:
            return
        if self._pulling:
            self._take(setting_Nm)
        self._blocks = [block for block in self._blocks if block[0][-1] > times_s[-1] - _LEAD_IN_S]

    def seal(self) -> Recording:
        recording = super().seal()
        if len(self._counted) == len(self._settings_Nm):
            try:
                self.save()
            except (InputError, AnalysisError) as error:  # Asking for the certificate tries again.
                self._problems = [str(error)]
        return recording

    def save(self) -> None:
        if len(self._counted) < len(self._settings_Nm):
            raise InputError("The calibration is not complete. Press Start to take the other pulls.")
        self._result = self._evaluated().save(self.folder / CALIBRATION, **self.particulars())

    def particulars(self) -> dict[str, Any]:
        found = super().particulars()
        if standard := self._rig.channels[self._tester].calibration:
            found["traceability"] = found["traceability"] or traced_to(standard)
        return found

    def state(self) -> Screen:
        counted, planned = self._counted, len(self._settings_Nm)
        setting_Nm = self._settings_Nm[min(len(counted), planned - 1)]
        return Screen(
            moment=len(self._tries),
            busy=self.begun and self._pulling,
            heading=fill("Wrench {name}", name=self.given["sensor"]),
            subtitle=fill("ISO 6789, type {tool}", tool=self.given["tool"]),
            done=len(counted),
            planned=planned,
            prompt=self._prompt(setting_Nm),
            charts=[self._chart(setting_Nm)],
            headings=[
                fill("Pull"),
                fill("Setting, {Nm}"),
                fill("First peak, {Nm}"),
                fill("Deviation, %"),
                fill("Time of the rise, s"),
            ],
            rows=[self._row(place, each) for place, each in enumerate(self._tries, 1)][::-1],
            banner=self._result.headlines()[0] if self._result else None,
            notes=self._result.warnings if self._result else self._problems,
        )

    def _prepare(self, listeners: Sequence[Listener]) -> None:
        self.prepare(self._rig, listeners, detectors=[ZeroAtStart()], kind="calibration")
        self._blocks = []
        self._pulling, self._simulating, self._loaded_s = False, False, -math.inf
        self._result = None
        self._problems = []

    @property
    def _is_zeroed(self) -> bool:
        live = self.recorder.channels[self._tester]
        return live.zero is not None or not live.auto_zero

    @property
    def _counted(self) -> list[_Try]:
        return [each for each in self._tries if not each.repeat]

    def _samples(self) -> tuple[Array, Array]:
        time_s, torque_Nm = (np.concatenate(parts) for parts in zip(*self._blocks, strict=True))
        return time_s, torque_Nm

    def _take(self, setting_Nm: float) -> None:
        time_s, torque_Nm = self._samples()
        self._blocks, self._pulling, self._simulating = [], False, False
        try:
            pulls = find_clicks(time_s, torque_Nm, setting_Nm)
        except AnalysisError as error:
            self.recorder.note("alarm", str(error), cause="calibration")
            return
        if not pulls:
            return
        pull = pulls[0]
        repeat = self._why_repeat(pull, setting_Nm)
        if len(pulls) > 1:
            repeat = fill("The wrench was pulled twice without a rest.")
        if math.isnan(pull.click_Nm) and np.isnan(torque_Nm).any():  # The click may lie in the flagged samples.
            repeat = ""
        self._tries.append(_Try(setting_Nm, pull, time_s, torque_Nm, repeat))
        self.recorder.note("pull", repeat or "It counts.", self._tester, setting_Nm=setting_Nm)
        self.is_over = len(self._counted) == len(self._settings_Nm)

    def _why_repeat(self, pull: Pull, setting_Nm: float) -> str:
        if math.isnan(pull.click_Nm):
            # One that went past the tolerance without a click may be the wrench's fault, and stays.
            gave_up = abs(pull.highest_Nm) < setting_Nm * (1 + (self._tolerance.max or 0) / 100)
            return fill("It was let go before the click.") if gave_up else ""
        rise = self._tool.rise_time(setting_Nm, self._limits)
        return "" if rise.holds(pull.rise_s) else fill("The rise must take {time}.", time=limit_text(rise))

    def _evaluated(self) -> WrenchCalibration:
        """From files that `calibrate wrench --stream` reads alike: a sheet, and the signal at each setting."""
        sheet, rows = unused(self.folder, "settings", ".csv"), []
        for setting_Nm in dict.fromkeys(self._settings_Nm):
            own = [each for each in self._counted if each.setting_Nm == setting_Nm]
            time = Column.of_numbers("Time", _end_to_end([each.time_s for each in own]), "s")
            torque_Nm = np.concatenate([each.torque_Nm for each in own])
            write_table(
                stream := unused(self.folder, "pulls", ".csv"), [time, Column.of_numbers("Torque", torque_Nm, "N·m")]
            )
            signed_Nm = math.copysign(setting_Nm, own[0].pull.highest_Nm)
            rows.append({"setting_Nm": signed_Nm, "stream": stream.name, "simulated": self.simulated})
        write_rows(sheet, rows)
        keys = ("tool", "minimum", "maximum", "temperature", *_VARIATIONS, *_DEVICE)
        stated: dict[str, Any] = {key: self.given[key] for key in keys if key in self.given}
        result = calibrate_wrench(sheet, target="setting_Nm", stream="stream", **stated)
        troubles = [
            Reason("tester_calibration", text, fill("Calibrate the tester."))
            for _, text in self.recorder.station.calibration_warnings()
        ]
        warnings = list(result.warnings)
        if repeated := len(self._tries) - len(self._counted):
            warnings.append(fill(WARNINGS["repeated"], n=repeated))
        return replace(result, warnings=warnings, decided=result.decided.adding(troubles))

    def _row(self, place: int, each: _Try) -> TableRow:
        click_Nm = abs(each.pull.click_Nm)
        deviation = 100 * (click_Nm - each.setting_Nm) / each.setting_Nm
        cells = [
            str(place),
            quantity(each.setting_Nm, "N·m", "bare"),
            quantity(click_Nm, "N·m", "bare"),
            number(deviation, 2),
            number(each.pull.rise_s, 2),
        ]
        if each.repeat:
            return TableRow(cells, "skipped", fill("Do it again"), each.repeat)
        if math.isnan(click_Nm):
            return TableRow(cells, "undecided", fill("No click"))
        if self._tolerance.holds(deviation):
            return TableRow(cells, "pass", fill("Within"))
        return TableRow(cells, "fail", fill("Outside"))

    def _chart(self, setting_Nm: float) -> Chart:
        present, dots, shown = [], [], self._tries
        if self._pulling and self._blocks:
            time_s, torque_Nm = self._samples()
            present = [points(time_s - time_s[0], np.abs(torque_Nm))]
        elif shown:
            *shown, last = shown
            present, setting_Nm = [last.curve], last.setting_Nm
            dots = [(last.pull.time_s - float(last.time_s[0]), abs(last.pull.click_Nm))]
        ends_Nm = [setting_Nm * (1 + (end or 0) / 100) for end in (self._tolerance.min, self._tolerance.max)]
        lines = [
            Line(fill("First peak ≥ {torque:Nm}", torque=ends_Nm[0]), y=ends_Nm[0]),
            Line(fill("First peak ≤ {torque:Nm}", torque=ends_Nm[1]), y=ends_Nm[1]),
            Line(fill("The rise is timed from here"), y=RISE_FROM * setting_Nm, is_limit=False),
        ]
        earlier = [each.curve for each in shown if each.setting_Nm == setting_Nm and not each.repeat]
        empty = Chart("pull", fill("Time, s"), fill("Torque, {Nm}"), lines=lines, least=(5.0, 1.1 * setting_Nm))
        return replace(empty, present=present, earlier=earlier, dots=tuple(dots))

    def _prompt(self, setting_Nm: float) -> str:
        if self._result:
            return fill("All pulls are taken, and the calibration is saved.")
        if not self.begun:
            return fill(
                "Click the wrench three times at its highest setting, take it off the tester, then press Start."
            )
        if not self._is_zeroed:
            return fill("Leave the tester unloaded while its zero is taken.")
        rise = limit_text(self._tool.rise_time(setting_Nm, self._limits))
        words = template("Set {torque:Nm_short}, and pull until it clicks. The last fifth must take {time}.")
        return fill(words, torque=setting_Nm, time=rise)
