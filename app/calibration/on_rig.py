"""Guides an operator through a sensor's calibration on the rig, load by load."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...analysis.arrays import Array
from ...analysis.calibration.sensor import MAX_DEGREE, load_steps
from ...daq.errors import InputError
from ...daq.files import check_replaceable, checksum, guarding
from ...daq.quantities import QUANTITIES
from ...daq.recording.channel import LiveChannel
from ...daq.recording.station import Station
from ...daq.rig.rig import Rig, load_rig
from ...daq.rig.scaling import Zero
from ...daq.tables.column import Column
from ...daq.tables.writing import write_table
from ...daq.units import parse_value
from ...drivers.errors import InstrumentError
from ...drivers.scenes.load_frame import LoadFrame
from ..options import option_value, percent
from ..recording.assembly import make_station
from ..view import number
from ..view.terminal import say
from .files import keeping_the_old
from .sensors import SensorCalibration, from_readings

NEAR = 0.02
"""A load is taken once the reference is within this share of the top load from it."""
STEADY = 0.001
"""It is steady while it drifts by no more than this share of the top load."""
_AVERAGE_S = 2.0
_SILENT_S = 60.0


@dataclass(frozen=True)
class Operator:
    """The person at the rig: `tell` shows them a line, and `ask` waits for one from them."""

    tell: Callable[[str], object] = print
    ask: Callable[[str], str] = input


def terminal_operator() -> Operator:
    """An operator at the keyboard. The dialogue is on standard error, which leaves standard output to the result."""

    def ask(question: str) -> str:
        say(question, "bold", stderr=True)
        try:
            return input()
        except EOFError:
            raise InputError(
                "The calibration needs an answer, and there is no keyboard. Run it in a terminal."
            ) from None

    return Operator(lambda line: say(line, stderr=True), ask)


@guarding()
def calibrate_on_rig(
    rig: Path | str,
    readings: Path | str,
    *,
    output: str,
    up_to: str,
    reference: str | None = None,
    steps: int = 5,
    series: int = 2,
    degree: int = 1,
    reference_uncertainty: str | None = None,
    resolution: float = 0.0,
    operator: Operator | None = None,
) -> SensorCalibration:
    """Calibrate the channel `output` against the channel `reference`, from zero to the load `up_to`.

    Each load is read by itself once it is near and steady. With no reference channel, as with dead weights or a
    dial, the operator confirms or types each load. The table `readings` is written anew after every load, so an
    interrupted calibration can be finished from it with `calibrate_sensor`.

    Args:
        rig: The rig file.
        readings: The table to write. An earlier one is kept beside it.
        output: The channel of the sensor.
        up_to: The top load, such as "250 kN".
        reference: The channel of the reference.
        steps: The steps from zero to the top.
        series: How often to go up and down.
        degree: 1 for a line, 2 for a parabola, up to 5.
        reference_uncertainty: The reference's expanded uncertainty, such as "0.1 %".
        resolution: The smallest step of the output.
        operator: How to tell and ask the person at the rig; by default `print` and `input`.
    """
    loaded, readings = load_rig(rig), Path(readings)
    quantity = _quantity(loaded, output, reference)
    top = option_value("--up-to", up_to, QUANTITIES[quantity].kind)
    percent("--reference-uncertainty", reference_uncertainty)
    if not top or not 1 <= degree <= min(steps, MAX_DEGREE) or not 2 <= steps <= 20 or series < 1:
        raise InputError(
            f"Give `up_to` above zero, 2 to 20 steps, 1 or more series, and a degree of at most {MAX_DEGREE} and "
            "at most the number of steps."
        )
    for name in filter(None, (output, reference)):
        if (limit := loaded.channels[name].range) is not None and abs(top) > limit:
            raise InputError(f'`up_to` {up_to} is beyond the range of channel "{name}". Give a smaller load.')
    check_replaceable(readings)
    targets = load_steps(top, steps, series)
    with make_station(loaded, math.inf if loaded.in_memory else 1.0) as station:
        guide = _Guide(station, output, reference, abs(top), operator or Operator())
        taken = []
        for index, target in enumerate(targets, 1):
            taken.append(guide.take(target, f"{index} of {len(targets)}"))
            units = guide.unit, guide.output_unit
            with keeping_the_old(readings) if index == 1 else nullcontext():
                _write(readings, np.array(taken), units, station.simulated)
        warnings = [message for channel, message in station.calibration_warnings() if channel == reference]
        simulated = station.simulated
        provenance = _provenance(station, reference)
    loads, outputs = np.array(taken).T
    result = from_readings(loads, outputs, units, degree, reference_uncertainty, resolution, np.array(targets))
    sources = [{"name": readings.name, "sha256": checksum(readings)}]
    return replace(
        result,
        quantity=quantity,
        sources=sources,
        warnings=[*warnings, *result.warnings],
        simulated=simulated,
        provenance=provenance,
    )


def _provenance(station: Station, reference: str | None) -> dict[str, str]:
    """What the rig knows for the certificate: its labels, and the calibration of its reference."""
    found = {key: text for key, text in station.rig.labels.items() if key in ("laboratory", "operator", "conditions")}
    standard = station.channels[reference].spec.calibration if reference else None
    if standard:
        found["traceability"] = f"{standard.sensor}, calibrated {standard.date}, due {standard.due}"
    return found


def _quantity(rig: Rig, output: str, reference: str | None) -> str:
    streamed = {channel.name: channel.quantity for channel in rig.streamed}
    for name in filter(None, (output, reference)):
        if name not in streamed:
            raise InputError(f'{rig.path} has no streamed channel "{name}". Choose from: {", ".join(streamed)}.')
    if reference == output or (reference and QUANTITIES[streamed[reference]].kind != QUANTITIES[streamed[output]].kind):
        raise InputError(
            f'"{reference}" cannot be the reference of "{output}". Name another channel that measures the same.'
        )
    if rig.in_memory and rig.simulation.get("scene") != "load-frame":
        raise InputError(f'{rig.path}: a simulated calibration needs scene = "load-frame" under [simulation]. Add it.')
    return streamed[output]


def _write(path: Path, taken: Array, units: tuple[str, str], simulated: bool) -> None:
    columns = [
        Column.of_numbers(name, taken[:, at], units[at] or None) for at, name in enumerate(("reference", "output"))
    ]
    if simulated:
        columns.append(Column.of_labels("simulated", ["true"] * len(taken)))
    write_table(path, columns)


class _Guide:
    def __init__(self, station: Station, output: str, reference: str | None, span: float, operator: Operator) -> None:
        self._station, self._span, self._operator = station, span, operator
        self._sensor = station.channels[output]
        self._reference = station.channels[reference] if reference else None
        self._channels = [each for each in (self._sensor, self._reference) if each]
        self._zeroed = False
        self.unit = self._sensor.spec.unit

    @property
    def output_unit(self) -> str:
        return self._sensor.scaling.output_unit if self._sensor.scaling else ""

    def take(self, target: float, place: str) -> tuple[float, float]:
        """Bring the rig to a load. Returns the reference and the sensor's output there."""
        station = self._station
        if station.world and isinstance(station.world.scene, LoadFrame):
            station.world.scene.move(station.clock.now(), target)
        request = f"Step {place}: " + (f"go to {number(target, unit=self.unit)}" if target else "take all load off")
        typed = None
        if self._reference is None:
            typed = self._typed(request, target)
        elif self._zeroed or station.rig.in_memory:
            self._operator.tell(f"{request}.")
        else:
            self._operator.ask(f"{request}, then press Enter. ")
        level = self._settled(target if self._zeroed else None)
        if not self._zeroed:
            self._zeroed = True
            for channel in self._channels:
                if channel.auto_zero:
                    channel.zero = channel.level(_AVERAGE_S)
        load = typed if self._reference is None else self._reference.mean(_AVERAGE_S)
        assert load is not None and self._sensor.scaling
        output = float(self._sensor.scaling.output(level.raw, self._sensor.zero))
        self._operator.tell(f"    read {number(output, 6, self.output_unit)} at {number(load, 5, self.unit)}")
        return load, output

    def _typed(self, request: str, target: float) -> float:
        while answer := self._operator.ask(f"{request}. Press Enter, or type the load if it differs: ").strip():
            try:
                return parse_value(answer, QUANTITIES[self._sensor.spec.quantity].kind)
            except InputError as error:
                self._operator.tell(str(error))
        return target

    def _settled(self, target: float | None) -> Zero:
        """Wait until fresh samples show a steady load near the target. Returns the sensor's mean raw signal."""
        station = self._station
        station.poll()
        began_s = good_s = station.clock.now()
        while True:
            station.wait()
            now_s = station.poll().now_s
            bad = next((each for each in self._channels if not self._is_fresh(each, now_s)), None)
            if bad and now_s > good_s + _SILENT_S:
                raise InstrumentError(
                    f'Channel "{bad.spec.name}" has given no good value for a minute. Check its sensor and its cable.'
                )
            good_s = good_s if bad else now_s
            if station.rig.in_memory and now_s > began_s + 10 * _SILENT_S:
                raise InputError(
                    f"{station.rig.path}: the simulated load does not settle at the step. Lower the noise."
                )
            ready = not bad and now_s > began_s + 2 * _AVERAGE_S and all(map(self._is_steady, self._channels))
            shown = self._reference.mean(_AVERAGE_S) if self._reference else None
            near = target is None or shown is None or abs(shown - target) <= NEAR * self._span
            if ready and near and (level := self._sensor.level(_AVERAGE_S)):
                return level

    @staticmethod
    def _is_fresh(channel: LiveChannel, now_s: float) -> bool:
        return (
            channel.latest is not None
            and channel.latest[0] > now_s - _AVERAGE_S
            and channel.mean(_AVERAGE_S) is not None
        )

    def _is_steady(self, channel: LiveChannel) -> bool:
        return channel.steady_mean(STEADY * self._span, seconds=_AVERAGE_S) is not None
