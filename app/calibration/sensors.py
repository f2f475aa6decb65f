"""Calibrates a gauged bolt, a load cell or another sensor against a reference."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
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
from ...daq.sources import Sources, read_source
from ...daq.tables.column import Column
from ...daq.tables.options import ReadOptions
from ...daq.tables.table import Table
from ...daq.units import is_unit_of
from .. import options
from ..bench.sheet_notes import noted_faults
from ..view import Section
from ..view.wording import fill
from . import files
from .series import in_series
from .wording import WARNINGS

_USUAL_QUANTITIES = ("axial_force", "torque", "slip", "angle", "temperature", "strain")
_STRAY = 0.02  # of the span. One wrong reading tilts the curve by about as much as it lies off it.


@dataclass(frozen=True, repr=False)
class SensorCalibration(files.CalibrationResult):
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
    provenance: Mapping[str, str] = field(default_factory=dict)
    """What the rig says of the laboratory and the reference."""
    is_doubted: bool = False
    """Whether its table, reference or fit is in doubt. Its file then holds back the pass of whatever uses it."""

    def _file_content(self, path: Path, quantity: str | None) -> dict[str, Any]:
        if not self.reference_unit:
            raise InputError(f"{path} was not written, since the reference has no unit. Give `reference_unit`.")
        fitting = (name for name in _USUAL_QUANTITIES if is_unit_of(self.reference_unit, QUANTITIES[name].kind))
        readings = np.column_stack([self.fit.references, self.outputs])
        return {
            "quantity": quantity or self.quantity or next(fitting, "axial_force"),
            "reference_unit": self.reference_unit,
            "output_unit": self.output_unit,
            "range": [self.fit.references.min(), self.fit.references.max()],
            "coefficients": self.fit.coefficients,
            "uncertainty": [[step.reference, step.uncertainty] for step in self.fit.steps],
            "verdict": "undecided" if self.is_doubted else None,
            "results": {
                **self._figures(),
                "readings": readings,
                "sources": self.sources,
                "provenance": self.provenance,
            },
        }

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

    def table_rows(self) -> list[dict[str, Any]]:
        """A row for each load, in the units of the readings."""
        return [{key: value for key, value in asdict(step).items() if key != "budget"} for step in self.fit.steps]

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
    source: Sources,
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

    Args:
        source: A table or a DataFrame, with its rows in the order taken, since that tells loading from unloading.
        reference: The column of the reference.
        output: The column of the sensor; or several, as "Up,Down", or as "Output" for "Output 1" and "Output 2".
        degree: 1 for a line, 2 for a parabola, up to 5.
        reference_unit: For a column that states none.
        output_unit: For a column that states none.
        reference_uncertainty: The reference's expanded uncertainty, such as "0.1 %".
        resolution: The smallest step of the output.
        reader: What a file leaves open, such as its sheet.
    """
    table = read_source(source, (reader or ReadOptions()).asking_for(reference, output))
    table = table.doubted(*noted_faults(table))
    is_one_series = table.find(output) is not None
    doubts = table.doubts_about([table.column(reference), table.column(output)] if is_one_series else table.columns)
    table = in_series(table, reference, output)
    x = _numbers(table, reference, reference_unit, "`reference_unit`")
    y = _numbers(table, output, output_unit, "`output_unit`")
    table, used = files.paired(table, x, y)
    try:
        result = from_readings(
            x.values[used], y.values[used], (x.unit or "", y.unit or ""), degree, reference_uncertainty, resolution
        )
    except AnalysisError as error:
        raise InputError(f"{table.name}: {error}") from None
    return replace(
        result,
        sources=files.sources_json(table),
        warnings=[*table.warnings, *result.warnings],
        simulated=table.simulated,
        is_doubted=result.is_doubted or bool(doubts),
    )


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
        warnings.append(fill(WARNINGS["reference"]))
    if len(fit.steps) <= degree + 1:
        warnings.append(fill(WARNINGS["linearity"], n=len(fit.steps)))
    if fit.hysteresis_percent is None:
        warnings.append(fill(WARNINGS["hysteresis"]))
    if fit.repeatability_percent is None:
        warnings.append(fill(WARNINGS["repeatability"]))
    worst = int(np.abs(fit.residuals).argmax())
    share = float(abs(fit.residuals[worst]) / np.ptp(outputs))
    is_stray = share > _STRAY
    if is_stray:
        warnings.append(fill(WARNINGS["outlier"], load=f"{references[worst]:g} {units[0]}", percent=100 * share))
    return SensorCalibration(fit, outputs, *units, stated, (), warnings, simulated=False, is_doubted=is_stray)
