"""A sensor's calibration on the page, load by load."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....analysis.errors import AnalysisError
from ....daq.errors import InputError
from ....daq.quantities import QUANTITIES
from ....daq.recording.detector import Listener
from ....daq.rig.rig import Channel, load_rig
from ....daq.units import parse_value
from ....drivers.errors import InstrumentError
from ...calibration.files import dates
from ...calibration.guide import Guide, LoadPlan
from ...calibration.report import like
from ...calibration.sensors import SensorCalibration
from ...options import percent
from ...view import number
from ...view.numbers import rounded, short
from ...view.wording import fill, meaning, quantity
from ..workspace import RIG_FILE, unused
from .calibrating import CalibrationJob, calibration_tables, certificate_group
from .fields import Answers, Field, Group, checked, laboratory_group, named
from .folder import CALIBRATION, Lab, Tables, rig_of
from .screen import Chart, Line, Screen, TableRow, points

_SIMULATED_REFERENCE = "simulated_reference"
_CURVES = {"1": fill("Straight line"), "2": fill("Parabola"), "3": fill("Cubic")}


def sensor_form(lab: Lab, answers: Answers) -> list[Group]:
    """The questions, which depend on the channel that `answers` name."""
    rig = lab.bench
    channels = {each.name: each for each in rig.streamed if each.quantity != "temperature"}
    if not channels:
        raise InputError("This rig streams no signal, so it has no sensor to calibrate.")
    usual = next(
        (each.name for each in channels.values() if each.quantity in ("axial_force", "load")), next(iter(channels))
    )
    channel = channels.get(answers.get("channel", ""), channels[usual])
    kind = QUANTITIES[channel.quantity].kind
    alike = [name for name, each in channels.items() if each is not channel and QUANTITIES[each.quantity].kind == kind]
    references = {"": fill("Weights or a dial: I confirm each load")}
    if rig.in_memory:
        references = {_SIMULATED_REFERENCE: fill("Simulated reference"), **references}
    else:
        references |= named(*alike)
    # At the very end of its range, a sensor that reads a little high is overloaded.
    top = f"{short(rounded(0.9 * channel.range, 2, up=False))} {channel.unit}" if channel.range else ""
    sensor = [
        Field("channel", fill("Channel"), usual, named(*channels), required=True),
        Field("sensor", fill("Name or serial number"), required=True),
        Field("up_to", fill("Top load"), top, kind=kind, required=True, follows="channel"),
        Field("steps", fill("Steps to the top"), "5", kind="count", required=True),
        Field("series", fill("Times up and down"), "2", kind="count", required=True),
        Field("degree", fill("Curve"), "1", _CURVES, required=True),
        Field("resolution", fill("Smallest step of the output"), kind="number", follows="channel"),
    ]
    reference = [
        Field("reference", fill("Reference"), next(iter(references)), references, follows="channel"),
        Field("reference_uncertainty", fill("Its expanded uncertainty"), example="0.1 %"),
    ]
    return [Group(fill("Sensor"), sensor), certificate_group(reference), laboratory_group(lab.labels())]


class SensorJob(CalibrationJob):
    """With a reference channel each load is read by itself. Without one, the operator confirms or types it."""

    def __init__(self, lab: Lab, answers: Answers) -> None:
        given = checked(sensor_form(lab, answers), answers)
        percent("Its expanded uncertainty", given.get("reference_uncertainty"))
        dates(None, given.get("due"))
        name, reference = given["channel"], given.get("reference")
        names = [name, reference] if reference and reference in lab.bench.channels else [name]
        tables = calibration_tables(lab, given, names)
        tables["run"]["calibrated_channel"] = name
        if lab.bench.in_memory:
            _simulate(tables, lab.bench.channels[name], given)
        counts = (int(given[key]) for key in ("steps", "series", "degree"))
        self._plan = LoadPlan.checked(
            rig_of(tables, Path("This calibration")), name, reference, given["up_to"], *counts
        )
        super().__init__(lab, lab.begin("calibrations", given["sensor"], tables), given)
        self._rig = load_rig(self.folder / RIG_FILE)
        self._prepare(())

    def start(self, listeners: Sequence[Listener]) -> None:
        if self.is_saved:
            raise InputError("This calibration is finished. Begin a new one.")
        self._prepare(listeners)
        self.recorder.open()
        self.begun = True
        if self._plan.reference:
            self._guide.begin()

    def step(self) -> None:
        super().step()
        guide, before = self._guide, len(self._guide.taken)
        if guide.is_waiting:
            try:
                guide.look(self.recorder.clock.now())
            except (InstrumentError, InputError) as error:
                guide.is_waiting = False
                self.recorder.note("alarm", str(error), cause="calibration")
        if len(guide.taken) > before:
            self._fit()
            self.is_over = guide.is_done
            if self._plan.reference and not guide.is_done:
                guide.begin()

    @property
    def asks(self) -> bool:
        """Whether the operator must say that the load is on."""
        return self.begun and not (self._guide.is_waiting or self._guide.is_done)

    @property
    def takes_typed_loads(self) -> bool:
        """Whether nothing measures the load."""
        return self._plan.reference is None

    def confirm(self, typed: str = "") -> None:
        """The load that was asked for is on, or else the `typed` one."""
        if not self.asks:
            raise InputError("That load is being read already. Wait for the next step.")
        self._guide.begin(parse_value(typed, QUANTITIES[self._plan.quantity].kind) if typed.strip() else None)

    def save(self) -> None:
        if not (self._guide.is_done and self._result):
            raise InputError("The calibration is not complete. Press Start to take all loads again.")
        self._result.save(self.folder / CALIBRATION, **self.particulars())

    def state(self) -> Screen:
        guide, result = self._guide, self._result
        load_unit, output_unit = guide.units
        along = fill("Reference, {unit:unit}", unit=load_unit)
        output, residual = fill("Output, {unit}", unit=output_unit), fill("Residual, {unit}", unit=output_unit)
        taken, span = tuple(guide.taken), self._plan.span
        curve, residuals = [], [np.nan] * len(taken)
        if result:
            loads = np.linspace(result.fit.references.min(), result.fit.references.max(), 50)
            curve = [points(loads, np.asarray(np.polynomial.polynomial.polyval(loads, result.fit.coefficients), float))]
            residuals = result.fit.residuals.tolist()
        off = tuple((load, each) for (load, _), each in zip(taken, residuals, strict=True) if result)
        level, least = Line("", y=0.0, is_limit=False), (span, 0.0)
        charts = [
            Chart("curve", along, output, present=curve, dots=taken, least=least),
            Chart("residuals", along, residual, earlier=[off], dots=off, lines=[level], least=least),
        ]
        top_output = max((abs(read) for _, read in taken), default=0.0)
        rows = []
        for step, ((load, read), rest) in enumerate(zip(taken, residuals, strict=True), 1):
            shown_load = quantity(float(like(load, span, 5)), load_unit, 5, "bare")
            cells = [str(step), shown_load, like(read, top_output, 6), number(rest, 2)]
            rows.append(TableRow(cells, "pass", fill(meaning("done", "Read"))))
        return Screen(
            moment=len(taken),
            busy=self.begun and guide.is_waiting,
            heading=fill("Sensor {name}", name=self.given["sensor"]),
            subtitle=fill("Calibration of the channel {channel}", channel=self._plan.output),
            done=len(taken),
            planned=len(self._plan.targets),
            prompt=self._prompt(),
            charts=charts,
            headings=[fill("Step"), along, output, residual],
            rows=rows[::-1],
            facts=_facts(result) if result and guide.is_done else (),
            notes=result.warnings if result and guide.is_done else (),
        )

    def _prepare(self, listeners: Sequence[Listener]) -> None:
        self.prepare(self._rig, listeners, detectors=(), kind="calibration")
        self._guide = Guide(self.recorder.station, self._plan, unused(self.folder, "readings", ".csv"))
        self._result: SensorCalibration | None = None

    def _fit(self) -> None:
        try:
            resolution = float(self.given.get("resolution", 0))
            self._result = self._guide.result(self.given.get("reference_uncertainty"), resolution)
        except AnalysisError as error:  # The first few loads fix no curve.
            self._result = None
            if self._guide.is_done:
                self.recorder.note("alarm", str(error), cause="calibration")

    def _prompt(self) -> str:
        if self.is_saved:
            return fill("Saved. New lots on this rig use this calibration.")
        if self._guide.is_done:
            return fill("All loads are read. Look at the residuals, then save the calibration.")
        return self._guide.request() if self.begun else fill("Take all load off, then press Start.")


def _simulate(tables: Tables, channel: Channel, given: Answers) -> None:
    """Put the sensor into a simulated loading frame, whose signals serve for any quantity."""
    top = abs(parse_value(given["up_to"], QUANTITIES[channel.quantity].kind))
    tables["simulation"] = {"scene": "load-frame", "capacity_kN": top or 1.0}
    tables["channels"][channel.name] |= {"signal": "axial_force"}
    if "reference" in given:
        amplifier = {"driver": "gsv", "address": "sim", "model": "gsv-8", "unit": "mV/V", "rate_Hz": 50}
        tables["instruments"][_SIMULATED_REFERENCE] = amplifier
        tables["channels"][_SIMULATED_REFERENCE] = {
            "source": f"{_SIMULATED_REFERENCE}:1",
            "quantity": channel.quantity,
            "signal": "load",
            "rated": {"output": "1.5 mV/V", "value": given["up_to"]},
        }


def _facts(result: SensorCalibration) -> list[tuple[str, str]]:
    fit = result.fit
    return [
        (fill("Non-linearity"), number(fit.non_linearity_percent, 2, "%")),
        (fill("Hysteresis"), number(fit.hysteresis_percent, 2, "%")),
        (fill("Repeatability"), number(fit.repeatability_percent, 2, "%")),
        (
            fill("Greatest expanded uncertainty"),
            quantity(max(s.uncertainty for s in fit.steps), result.reference_unit, 2),
        ),
    ]
