"""The loads of a sensor's calibration, and when each may be read. It never waits, so a page can drive it too."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from ...analysis.calibration.sensor import MAX_DEGREE, load_steps
from ...daq.errors import InputError
from ...daq.files import checksum
from ...daq.quantities import QUANTITIES
from ...daq.recording.channel import LiveChannel
from ...daq.recording.station import Station
from ...daq.rig.rig import Rig
from ...daq.tables.column import Column
from ...daq.tables.writing import write_table
from ...drivers.errors import InstrumentError
from ...drivers.scenes.load_frame import LoadFrame
from ..options import option_value
from ..view.wording import fill, quantity, template
from .files import keeping_the_old, traced_to
from .sensors import SensorCalibration, from_readings

NEAR = 0.02
"""A load is taken once the reference is within this share of the top load from it."""
STEADY = 0.001
"""It is steady while it drifts by no more than this share of the top load."""
AVERAGE_S = 2.0
_SILENT_S = 60.0


@dataclass(frozen=True)
class LoadPlan:
    """The channels of the sensor and of the reference, and the loads in their order."""

    output: str
    reference: str | None
    quantity: str
    targets: Sequence[float]
    degree: int

    @classmethod
    def checked(
        cls, rig: Rig, output: str, reference: str | None, up_to: str, steps: int, series: int, degree: int
    ) -> Self:
        """The plan, if the rig can carry it out."""
        measured = _quantity(rig, output, reference)
        top = option_value("--up-to", up_to, QUANTITIES[measured].kind)
        if not top or not 1 <= degree <= min(steps, MAX_DEGREE) or not 2 <= steps <= 20 or series < 1:
            raise InputError(
                f"Give `up_to` above zero, 2 to 20 steps, 1 or more series, and a degree of at most {MAX_DEGREE} and "
                "at most the number of steps."
            )
        for name in filter(None, (output, reference)):
            if (limit := rig.channels[name].range) is not None and abs(top) > limit:
                raise InputError(f'`up_to` {up_to} is beyond the range of channel "{name}". Give a smaller load.')
        standard = rig.channels[reference].calibration if reference else None
        if standard and standard.outside([top]).any():
            raise InputError(f'`up_to` {up_to} is beyond the calibration of "{standard.sensor}". Give a smaller load.')
        return cls(output, reference, measured, load_steps(top, steps, series), degree)

    @property
    def span(self) -> float:
        """The size of the top load."""
        return max(map(abs, self.targets))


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


class Guide:
    """For each load: show `request`, `begin`, and `look` after each poll while it `is_waiting`.

    The table `readings` is written anew after every load.
    """

    def __init__(self, station: Station, plan: LoadPlan, readings: Path) -> None:
        self._station, self.plan, self._readings = station, plan, readings
        self._sensor = station.channels[plan.output]
        self._reference = station.channels[plan.reference] if plan.reference else None
        self._channels = [each for each in (self._sensor, self._reference) if each]
        self.taken: list[tuple[float, float]] = []
        """The reference and the sensor's output at each load so far."""
        self.is_waiting = False

    @property
    def is_done(self) -> bool:
        """Whether every load has been read."""
        return len(self.taken) == len(self.plan.targets)

    @property
    def target(self) -> float:
        """The load that is to be read next."""
        return self.plan.targets[len(self.taken)]

    @property
    def units(self) -> tuple[str, str]:
        """Those of the reference and of the output."""
        return self._sensor.spec.unit, self._sensor.scaling.output_unit if self._sensor.scaling else ""

    def request(self) -> str:
        """What the operator is to do next."""
        words = template("Step {step} of {steps}: go to {load}.")
        if not self.target:
            words = template("Step {step} of {steps}: take all load off.")
        load = quantity(self.target, self.units[0])
        return fill(words, step=len(self.taken) + 1, steps=len(self.plan.targets), load=load)

    def begin(self, typed: float | None = None) -> None:
        """Read the next load once it is steady. With no reference channel it is `typed`, or else as requested."""
        station = self._station
        self._began_s = self._good_s = station.clock.now()
        self._typed = self.target if typed is None else typed
        self.is_waiting = True
        if station.world and isinstance(station.world.scene, LoadFrame):
            station.world.scene.move(self._began_s, self.target)

    def look(self, now_s: float) -> None:
        """Take the reading, if fresh samples show a steady load near the target."""
        if not (self._are_good(now_s) and self._have_settled(now_s)):
            return
        level = self._sensor.level(AVERAGE_S)
        if not self.taken:
            for channel in self._channels:
                if channel.auto_zero:
                    channel.zero = channel.level(AVERAGE_S)
        load = self._reference.mean(AVERAGE_S) if self._reference else self._typed
        assert level and load is not None and self._sensor.scaling
        self.taken.append((load, float(self._sensor.scaling.output(level.raw, self._sensor.zero))))
        self.is_waiting = False
        with keeping_the_old(self._readings) if len(self.taken) == 1 else nullcontext():
            self._write()

    def result(self, reference_uncertainty: str | None, resolution: float = 0.0) -> SensorCalibration:
        """The calibration from the loads so far."""
        station, plan = self._station, self.plan
        loads, outputs = np.array(self.taken).T
        aims = np.array(plan.targets[: len(loads)])
        result = from_readings(loads, outputs, self.units, plan.degree, reference_uncertainty, resolution, aims)
        warnings = [message for channel, message in station.calibration_warnings() if channel == plan.reference]
        return replace(
            result,
            quantity=plan.quantity,
            sources=[{"name": self._readings.name, "sha256": checksum(self._readings)}],
            warnings=[*warnings, *result.warnings],
            is_doubted=result.is_doubted or bool(warnings),
            simulated=station.simulated,
            provenance=self._provenance(),
        )

    def _provenance(self) -> dict[str, str]:
        """What the rig knows for the certificate: its labels, and the calibration of its reference."""
        labels = self._station.rig.labels
        found = {key: text for key, text in labels.items() if key in ("laboratory", "operator", "conditions")}
        standard = self._reference.spec.calibration if self._reference else None
        if standard:
            found["traceability"] = traced_to(standard)
        return found

    def _write(self) -> None:
        taken, names = np.array(self.taken), ("reference", "output")
        columns = [Column.of_numbers(name, taken[:, at], self.units[at] or None) for at, name in enumerate(names)]
        if self._station.simulated:
            columns.append(Column.of_labels("simulated", ["true"] * len(taken)))
        write_table(self._readings, columns)

    def _are_good(self, now_s: float) -> bool:
        bad = next((each for each in self._channels if not _is_fresh(each, now_s)), None)
        if bad is None:
            self._good_s = now_s
        elif now_s > self._good_s + _SILENT_S:
            raise InstrumentError(
                f'Channel "{bad.spec.name}" has given no good value for a minute. Check its sensor and its cable.'
            )
        return bad is None

    def _have_settled(self, now_s: float) -> bool:
        rig, span = self._station.rig, self.plan.span
        if rig.in_memory and now_s > self._began_s + 10 * _SILENT_S:
            raise InputError(f"{rig.path}: the simulated load does not settle at the step. Lower the noise.")
        if now_s <= self._began_s + 2 * AVERAGE_S:
            return False
        if any(each.steady_mean(STEADY * span, seconds=AVERAGE_S) is None for each in self._channels):
            return False
        # Before the first reading the reference has no zero, so its value says nothing.
        shown = self._reference.mean(AVERAGE_S) if self._reference and self.taken else None
        return shown is None or abs(shown - self.target) <= NEAR * span


def _is_fresh(channel: LiveChannel, now_s: float) -> bool:
    return channel.latest is not None and channel.latest[0] > now_s - AVERAGE_S and channel.mean(AVERAGE_S) is not None
