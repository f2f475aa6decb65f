"""Calibrates a gauged bolt, a load cell or another sensor against a reference."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...analysis.calibration.sensor import SensorFit, fit_sensor
from ...analysis.errors import AnalysisError
from ...daq.calibrations import Calibration
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.quantities import QUANTITIES
from ...daq.sources import read_source
from ...daq.tables.column import Column
from ...daq.tables.options import ReadOptions
from ...daq.tables.table import Table
from ...daq.units import is_unit_of
from .. import options
from ..result import BaseResult
from ..view import Section
from . import files
from .files import Day

_USUAL_QUANTITIES = ("axial_force", "torque", "slip", "angle", "temperature", "strain")


@dataclass(frozen=True, repr=False)
class SensorCalibration(BaseResult):
    """A sensor's fitted calibration. Figures are in the units of the readings; `save` makes the file for a rig."""

    fit: SensorFit
    outputs: NDArray[np.float64]
    reference_unit: str
    output_unit: str
    reference_uncertainty_percent: float | None
    sources: Sequence[dict[str, str]]
    warnings: Sequence[str]
    simulated: bool
    quantity: str | None = None
    saved: Calibration | None = None
    file: Path | None = None
    verdict: None = None

    def save(
        self,
        path: Path | str,
        *,
        sensor: str | None = None,
        quantity: str | None = None,
        date: Day = None,
        due: Day = None,
    ) -> "SensorCalibration":
        """Write the calibration file. The sensor is by default named as the file, and is due a year after `date`."""
        path = Path(path)
        if not self.reference_unit:
            raise InputError(f"{path} was not written, since the reference has no unit. Give it with --reference-unit.")
        fitting = (name for name in _USUAL_QUANTITIES if is_unit_of(self.reference_unit, QUANTITIES[name].kind))
        made, until = files.dates(date, due)
        fields = {
            "sensor": sensor or path.stem,
            "quantity": quantity or self.quantity or next(fitting, "axial_force"),
            "date": made,
            "due": until,
            "reference_unit": self.reference_unit,
            "output_unit": self.output_unit,
            "range": [self.fit.references.min(), self.fit.references.max()],
            "coefficients": self.fit.coefficients,
            "uncertainty": [[step.reference, step.uncertainty] for step in self.fit.steps],
            "simulated": self.simulated,
        }
        readings = np.column_stack([self.fit.references, self.outputs])
        results = {**self._figures(), "readings": readings, "sources": self.sources}
        return replace(self, saved=files.save(path, fields, results, self.warnings), file=path)

    def _figures(self) -> dict[str, Any]:
        fit = self.fit
        return {
            "n": len(fit.references),
            "coefficient_sds": fit.coefficient_sds,
            "residual_sd": fit.residual_sd,
            "non_linearity_percent": fit.non_linearity_percent,
            "hysteresis_percent": fit.hysteresis_percent,
            "repeatability_percent": fit.repeatability_percent,
            "reference_uncertainty_percent": self.reference_uncertainty_percent,
            "steps": fit.steps,
        }

    def to_json(self) -> dict[str, Any]:
        """The object that `calibrate sensor --json` prints."""
        return {
            "coefficients": self.fit.coefficients,
            "reference_unit": self.reference_unit,
            "output_unit": self.output_unit,
            **self._figures(),
            "residuals": self.fit.residuals,
            "file": self.file,
        }

    def sections(self) -> list[Section]:
        """The equation, the errors and the uncertainty at each load."""
        from .report import sensor_sections

        return sensor_sections(self)


@guarding()
def calibrate_sensor(
    source: Path | str,
    *,
    reference: str,
    output: str,
    degree: int = 1,
    reference_unit: str | None = None,
    output_unit: str | None = None,
    reference_uncertainty: str | None = None,
    resolution: float = 0.0,
    reader: ReadOptions | None = None,
) -> SensorCalibration:
    """Fit the `output` column of a table as a polynomial in its `reference` column.

    The rows must stand in the order they were taken, since that tells loading from unloading. The units are for
    columns that state none. `reference_uncertainty` is an expanded one, such as "0.1 %", and `resolution` is the
    smallest step of the output.
    """
    table = read_source(Path(source), reader)
    x = _numbers(table, reference, reference_unit, "--reference-unit")
    y = _numbers(table, output, output_unit, "--output-unit")
    table, used = files.paired(table, x, y)
    try:
        result = from_readings(
            x.values[used], y.values[used], (x.unit or "", y.unit or ""), degree, reference_uncertainty, resolution
        )
    except AnalysisError as error:
        raise InputError(f"{table.name}: {error}") from None
    warnings = [*table.warnings, *result.warnings]
    return replace(result, sources=files.sources_json(table), warnings=warnings, simulated=table.simulated)


def _numbers(table: Table, name: str, unit: str | None, option: str) -> Column:
    """A column in its own unit: the coefficients must be those of the figures that the user sees in the table."""
    column = table.column(name)
    if column.kind != "number":
        raise InputError(f'{table.name}, column "{column.name}" holds labels or dates. Choose a column of numbers.')
    if unit and column.unit and unit != column.unit:
        raise InputError(f'{table.name}, column "{column.name}" is in {column.unit}, not {unit}. Leave out {option}.')
    return replace(column, unit=column.unit or unit)


def from_readings(
    references: NDArray[np.float64],
    outputs: NDArray[np.float64],
    units: tuple[str, str],
    degree: int,
    reference_uncertainty: str | None,
    resolution: float,
    aims: NDArray[np.float64] | None = None,
) -> SensorCalibration:
    """The calibration for readings that are already in hand. `units` are those of the reference and the output."""
    stated = options.percent("--reference-uncertainty", reference_uncertainty)
    fit = fit_sensor(
        references, outputs, degree=degree, reference_uncertainty_percent=stated or 0, resolution=resolution, aims=aims
    )
    warnings = []
    if stated is None:
        warnings.append("The uncertainties leave out that of the reference. Give it with --reference-uncertainty.")
    if fit.hysteresis_percent is None:
        warnings.append("No load was read on the way both up and down, so hysteresis is not known or allowed for.")
    if fit.repeatability_percent is None:
        warnings.append("No load was applied twice, so repeatability is not known.")
    worst = int(np.abs(fit.residuals).argmax())
    if (share := abs(fit.residuals[worst]) / np.ptp(outputs)) > 0.02:
        warnings.append(
            f"The reading at {references[worst]:g} {units[0]} lies {100 * share:.1f} % "
            "of the span from the curve. Look for a wrong reading, or try a higher degree."
        )
    return SensorCalibration(fit, outputs, *units, stated, (), warnings, simulated=False)
