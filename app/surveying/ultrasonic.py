"""Ultrasonic readings: the keys that describe the method, and the force that follows from a bolt's two echoes."""

import datetime
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ...analysis.bolts.ultrasonic import STEEL_PER_K, Echo, stretch
from ...daq.calibrations import Calibration, load_calibration
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.files import note_read
from ...daq.recording.detector import Row
from ...daq.settings import Model
from ...daq.units import is_unit_of, split_value, to_stored
from ..inputs.keys import Uncertainty
from ..view.wording import fill, joined

ULTRASONIC = "ultrasonic"
"""The `force_source` of a force that boltrig worked out from an echo."""
NO_REFERENCE = "no_reference"
"""The status of a time of flight whose bolt has no slack reference yet."""
SLACK_REFERENCE = "slack_reference"
"""The kind of event that keeps a slack bolt's echo."""
UNCERTAINTY, GAUGE, LOAD_FACTOR, SLACKENED = "force_uncertainty", "gauge", "load_factor", "slackened"
"""Columns of a reading. `slackened` marks a bolt that was undone for its reference, after its force was read."""

COLDEST_DEGC, HOTTEST_DEGC = -60, 150
_SHORTEST_NS = 1000.0  # The echo of a bolt 3 mm long. Less is a time in µs, or has lost digits.
_FACTOR_CELL = re.compile(
    r'(?:(?P<factor>\S+ kN/\w+), stated|calibration "(?P<sensor>.*)" of (?P<date>[\d-]+))'
    r"(?:; (?P<per_K>\S+ /K)(?P<assumed>, assumed for steel)?)?"
)


class EchoColumns(NamedTuple):
    """The columns that keep one echo."""

    value: str
    temperature: str


TIGHT = {"ns": EchoColumns("time_of_flight_ns", "temperature_degC"), "mm": EchoColumns("elongation_mm", "")}
SLACK = {"ns": EchoColumns("slack_time_ns", "slack_temperature_degC"), "mm": EchoColumns("slack_elongation_mm", "")}


def echo_scale(unit: str) -> tuple[float, str]:
    """The size of a unit in the one that echoes are kept in, and that one: ns for a time, mm for an elongation."""
    if is_unit_of(unit, "duration"):
        return float(f"{to_stored(1e9, unit, 'duration'):.15g}"), "ns"
    if is_unit_of(unit, "length"):
        return to_stored(1.0, unit, "length"), "mm"
    raise InputError(
        fill('"{unit}" is no unit of a time of flight or of an elongation. Use ns, µs, mm or in.', unit=unit)
    )


class LoadFactor(NamedTuple):
    """The force in kN for one `unit` of stretch, which is ns or mm."""

    kN: float
    unit: str

    @classmethod
    def of(cls, text: str) -> "LoadFactor":
        """Read one such as "0.6875 kN/ns"."""
        value, written = split_value(str(text))
        force_unit, _, per = written.partition("/")
        if value <= 0 or not per:
            raise InputError(f'"{text}" is no load factor. Write one above zero, like "0.6875 kN/ns" or "900 kN/mm".')
        size, unit = echo_scale(per.strip())
        return cls(to_stored(value, force_unit.strip(), "force") / size, unit)


def _checked_factor(text: str) -> str:
    LoadFactor.of(text)
    return text


def _checked_unit(unit: str) -> str:
    echo_scale(unit)
    return unit


def _per_kelvin(text: str) -> float:
    value, unit = split_value(str(text))
    scale = {"/k": 1.0, "/°c": 1.0, "/°f": 1.8, "ppm/k": 1e-6, "ppm/°c": 1e-6, "ppm/°f": 1.8e-6}.get(unit.lower())
    if scale is None or not 0 < value * scale < 1e-3:
        raise ValueError(f'{text} cannot be right. For steel it is about "1.0e-4 /K", or "100 ppm/K".')
    return value * scale


class GaugeKeys(Model):
    """The gauge whose values are typed. Its `accuracy` is taken as an error that all its readings share."""

    name: str = ""
    accuracy: Uncertainty | None = None


class UltrasonicKeys(Model):
    """An `ultrasonic` table, in a rig's `[survey]` or beside a study's sheet."""

    load_factor: Annotated[str, AfterValidator(_checked_factor)] | None = None
    uncertainty: Annotated[Uncertainty, Field(gt=0)] | None = None
    calibration: str | None = None
    temperature_coefficient: Annotated[float, BeforeValidator(_per_kelvin)] | None = None
    unit: Annotated[str, AfterValidator(_checked_unit)] | None = None
    references: str | None = None

    @model_validator(mode="after")
    def _one_factor(self) -> Self:
        if (self.load_factor is None) == (self.calibration is None):
            raise ValueError('give either load_factor = "0.6875 kN/ns", or calibration = "FILE" from `calibrate`.')
        if self.load_factor and self.uncertainty is None:
            raise ValueError('a stated load factor needs its uncertainty. Add one, such as uncertainty = "3 %".')
        return self


@dataclass(frozen=True)
class Ultrasonic:
    """Turns echoes into forces."""

    keys: UltrasonicKeys
    gauge: GaugeKeys
    unit: str
    """That of the echoes as they are kept: ns or mm."""
    calibration: Calibration | None

    @classmethod
    def of(cls, keys: UltrasonicKeys, gauge: GaugeKeys, folder: Path) -> Self:
        """The method, with its calibration read from `folder`."""
        calibration = None
        if keys.calibration is not None:
            note_read(folder / keys.calibration)
            calibration = load_calibration(folder / keys.calibration)
            if calibration.quantity != "axial_force":
                raise InputError(
                    f"{keys.calibration} calibrates {calibration.quantity}, not a bolt force. Use another."
                )
            if not calibration.uncertainty and keys.uncertainty is None:
                raise InputError(f'{keys.calibration} states no uncertainty. Add one beside it: uncertainty = "3 %".')
        unit = echo_scale(calibration.output_unit)[1] if calibration else LoadFactor.of(keys.load_factor or "").unit
        if keys.unit and echo_scale(keys.unit)[1] != unit:
            raise InputError(f"The load factor is for readings in {unit}, and the unit is {keys.unit}. Correct one.")
        return cls(keys, gauge, unit, calibration)

    @property
    def reads_times(self) -> bool:
        """Whether readings are times of flight, which need a temperature and a slack reference."""
        return self.unit == "ns"

    def echo(self, value: float, unit: str, temperature_degC: float | None) -> Echo:
        """A reading in the unit that is kept. Raises InputError for one that cannot be used."""
        size, kept_in = echo_scale(unit)
        if kept_in != self.unit:
            raise InputError(
                fill(
                    "The load factor is for readings in {wanted}, and this one is in {unit}. Check it.",
                    wanted=self.unit,
                    unit=unit,
                )
            )
        if not self.reads_times:
            return Echo(value * size)
        if value * size < _SHORTEST_NS:
            raise InputError(
                fill("{value:g} {unit} is no time of flight. Check it and its unit.", value=value, unit=unit)
            )
        if temperature_degC is None:
            raise InputError(
                fill(
                    "A time of flight needs the bolt's temperature, since 10 K can look like a tenth of its force. "
                    "Give it."
                )
            )
        return Echo(value * size, checked_temperature(temperature_degC))

    def columns(self, tight: Echo, slack: Echo | None, own_factor: LoadFactor | None = None) -> dict[str, Any]:
        """A reading's columns: the raw values, and the force if it has its reference. `own_factor` is the plan's."""
        row: dict[str, Any] = {"force_source": ULTRASONIC, **_cells(TIGHT[self.unit], tight)}
        if slack is None and self.reads_times:
            return row | {"status": NO_REFERENCE}
        if slack is not None:
            row |= _cells(SLACK[self.unit], slack)
        per_K = self.keys.temperature_coefficient or STEEL_PER_K
        force_kN, factor, uncertainty = self._force(stretch(tight, slack or Echo(0.0), per_K), own_factor)
        if self.reads_times:
            factor += f"; {per_K:g} /K"
            if not self.keys.temperature_coefficient:
                factor += ", assumed for steel"
        uncertainty = math.hypot(uncertainty, self.gauge.accuracy or 0.0)
        return row | {"axial_force_kN": force_kN, LOAD_FACTOR: factor, UNCERTAINTY: uncertainty, GAUGE: self.gauge.name}

    def doubts(self, force_kN: float, day: datetime.date | None) -> list[Doubt]:
        """What speaks against the calibration, for this force on that day."""
        if (calibration := self.calibration) is None:
            return []
        found = []
        if day and calibration.overdue(day):
            sentence = fill(
                'The calibration of "{sensor}" was due on {due}, before its use.',
                sensor=calibration.sensor,
                due=calibration.due,
            )
            found.append(Doubt("calibration_overdue", sentence, fill("Calibrate it again.")))
        if force_kN > calibration.stored_range[1] and calibration.outside(force_kN):
            sentence = fill('Forces lie above the calibrated range of "{sensor}".', sensor=calibration.sensor)
            found.append(Doubt("calibration_out_of_range", sentence, fill("Calibrate it up to a higher force.")))
        if calibration.simulated:
            sentence = fill('The calibration of "{sensor}" was simulated.', sensor=calibration.sensor)
            found.append(Doubt("calibration_simulated", sentence, fill("Use a real one.")))
        return found

    def _force(self, stretched: float, own_factor: LoadFactor | None) -> tuple[float, str, float]:
        """The force, the load factor in words, and its relative uncertainty."""
        calibration, stated = self.calibration, self.keys.uncertainty or 0.0
        if calibration is None:
            factor = own_factor or LoadFactor.of(self.keys.load_factor or "")
            return factor.kN * stretched, f"{factor.kN:.5g} kN/{factor.unit}, stated", stated
        # A calibration on whole times has its own bolt's slack time for a constant. One on stretches has an offset.
        at_zero, at_top = calibration.output_for([0.0, calibration.stored_range[1]]).tolist()
        is_whole = abs(at_zero) > abs(at_top - at_zero)
        output = stretched / echo_scale(calibration.output_unit)[0]
        force_kN = float(calibration.apply(output, 0.0 if is_whole else None))
        # The share is taken where bolts work: that of a nearly slack bolt would stand for the whole site.
        at_kN = max(force_kN, calibration.stored_range[1] / 2)
        measured = calibration.uncertainty_at(at_kN) / at_kN if calibration.uncertainty else 0.0
        return force_kN, f'calibration "{calibration.sensor}" of {calibration.date}', max(measured, stated)


def load_factor_in_words(cell: str) -> str:
    """The phrase for what `Ultrasonic.columns` keeps in a reading's `load_factor`. Any other text stays as it is."""
    parts = _FACTOR_CELL.fullmatch(cell)
    if parts is None:
        return cell
    if parts["sensor"] is None:
        factor = fill("{factor}, stated", factor=parts["factor"])
    else:
        factor = fill('calibration "{sensor}" of {date}', sensor=parts["sensor"], date=parts["date"])
    per_K = parts["per_K"] or ""
    return joined([factor, fill("{per_K}, assumed for steel", per_K=per_K) if parts["assumed"] else per_K], "; ")


def checked_temperature(temperature_degC: float) -> float:
    """A bolt's temperature, or a refusal of one that no inspected bolt has."""
    if not COLDEST_DEGC <= temperature_degC <= HOTTEST_DEGC:
        raise InputError(
            fill("{value:degC_short} cannot be a bolt's temperature. Check it and its unit.", value=temperature_degC)
        )
    return temperature_degC


def echo_in(row: Mapping[str, Any], kinds: Mapping[str, EchoColumns]) -> Echo | None:
    """The echo that a reading keeps in these columns, if any."""
    for columns in kinds.values():
        if (value := row.get(columns.value)) is not None:
            return Echo(value, row.get(columns.temperature))
    return None


def _cells(columns: EchoColumns, echo: Echo) -> Row:
    if echo.temperature_degC is None:
        return {columns.value: echo.value}
    return {columns.value: echo.value, columns.temperature: echo.temperature_degC}
