"""Calibrates a torque wrench against a measuring device."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.acceptance.rules import Judgement
from ...analysis.acceptance.torque_tool import Tool, iso_6789, scale_range_Nm
from ...analysis.calibration.wrench import (
    SAME_POINT,
    Influences,
    WrenchPoint,
    rows_of_points,
    uncertainties_Nm,
    wrench_point,
)
from ...analysis.errors import AnalysisError
from ...daq.calibrations import Calibration
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.sources import read_source
from ...daq.tables.options import ReadOptions
from ..bench.limits import load_limits
from ..bench.rule_report import basis_warnings, rule_json
from ..options import option_value, percent, positive_value
from ..result import BaseResult
from ..view import Section, Verdict
from . import files
from .files import Day
from .wrench_sheet import VARIATIONS, read_readings

_CAPABILITY_READINGS = 25


@dataclass(frozen=True, repr=False)
class WrenchCalibration(BaseResult):
    """A wrench's results at each torque, and its verdict; `save` makes the file for a rig."""

    tool: Tool
    points: Sequence[WrenchPoint]
    judgement: Judgement
    sources: Sequence[dict[str, str]]
    warnings: Sequence[str]
    simulated: bool
    saved: Calibration | None = None
    file: Path | None = None

    @property
    def verdict(self) -> Verdict:
        """Whether the tool conforms to ISO 6789-1."""
        return self.judgement.verdict()

    def save(
        self, path: Path | str, *, sensor: str | None = None, date: Day = None, due: Day = None
    ) -> "WrenchCalibration":
        """Write the calibration file. The wrench is by default named as the file, and is due a year after `date`."""
        path = Path(path)
        made, until = files.dates(date, due)
        uncertainties = uncertainties_Nm(self.points)
        low, high = uncertainties[0][0], uncertainties[-1][0]
        if low == high:  # A tool with one fixed setting is calibrated about that point.
            low, high = (1 - SAME_POINT) * low, (1 + SAME_POINT) * high
        fields = {
            "kind": "wrench",
            "sensor": sensor or path.stem,
            "quantity": "torque",
            "date": made,
            "due": until,
            "reference_unit": "N·m",
            "output_unit": "N·m",
            "range": [low, high],
            "uncertainty": uncertainties,
            "verdict": self.verdict,
            "simulated": self.simulated,
        }
        results = {**self._figures(), "sources": self.sources}
        return replace(self, saved=files.save(path, fields, results, self.warnings), file=path)

    def _figures(self) -> dict[str, Any]:
        points = []
        for point in self.points:
            fields = asdict(point)
            capability = fields.pop("capability") or dict.fromkeys(("cm", "cmk", "cmk_lower"))
            points.append(fields | capability)
        rules = [rule_json(rule) for rule in self.judgement.rules]
        return {"tool": f"{self.tool.type}-{self.tool.letter}", "points": points, "rules": rules}

    def to_json(self) -> dict[str, Any]:
        """The object that `calibrate wrench --json` prints."""
        return {"verdict": self.verdict, **self._figures(), "file": self.file}

    def sections(self) -> list[Section]:
        """The verdict, the errors and capability at each torque, and the uncertainty budget."""
        from .report import wrench_sections

        return wrench_sections(self)


@guarding()
def calibrate_wrench(
    source: Path | str,
    *,
    target: str,
    reference: str | Sequence[str],
    unit: str | None = None,
    tool: str = "II-A",
    minimum: str | None = None,
    maximum: str | None = None,
    temperature: str | None = None,
    series: str | None = None,
    resolution: str | None = None,
    reproducibility: str | None = None,
    output_drive: str | None = None,
    interface: str | None = None,
    loading_point: str | None = None,
    device_uncertainty: str | None = None,
    device_error: str | None = None,
    limits: Path | str | None = None,
    reader: ReadOptions | None = None,
) -> WrenchCalibration:
    """Judge a wrench from a table of readings.

    `target` is the column of the wrench's setting or indication, and `reference` that of the measuring device,
    or several such columns for a sheet with a setting's readings side by side.
    Values are text with a unit. The four variations are stated, or are worked out from rows whose `series` cell
    reads "reproducibility 1", "output drive 90°" and so on.
    """
    kind, rules = Tool.named(tool), load_limits("iso-6789", None if limits is None else Path(limits))
    table = read_source(Path(source), reader)
    columns = [reference] if isinstance(reference, str) else reference
    table, readings = read_readings(table, target, columns, unit, series, settings=not kind.indicating)
    stated = dict(zip(VARIATIONS, (reproducibility, output_drive, interface, loading_point), strict=True))
    widths = {
        f"{name}_Nm": _width(f"--{name.replace('_', '-')}", text, readings.variations.get(name))
        for name, text in (stated | {"resolution": resolution}).items()
    }
    influences = Influences(
        **widths,
        device_uncertainty_percent=percent("--device-uncertainty", device_uncertainty),
        device_error_percent=percent("--device-error", device_error),
    )
    ends_Nm = positive_value("--minimum", minimum, "torque"), positive_value("--maximum", maximum, "torque")
    try:
        lowest, highest = scale_range_Nm(readings.targets_Nm, *ends_Nm)
    except AnalysisError as error:
        raise InputError(str(error)) from None
    points = [
        wrench_point(
            readings.targets_Nm[rows],
            readings.references_Nm[rows],
            tolerance_percent=kind.tolerance(highest, rules).max or 0,
            indicating=kind.indicating,
            influences=influences,
        )
        for rows in rows_of_points(readings.targets_Nm, readings.references_Nm)
    ]
    stated_C = option_value("--temperature", temperature, "temperature")
    temperature_C = np.nan if stated_C is None else stated_C
    judgement = iso_6789(kind, points, (lowest, highest), rules, temperature_C=temperature_C, lost=readings.lost)
    warnings = [*table.warnings, *basis_warnings(judgement, "ISO 6789"), *_gaps(influences, points)]
    if kind.graduated and not (minimum and maximum):
        warnings.append(
            f"The tool's range was taken to be {lowest:.4g} to {highest:.4g} N·m. If its scale goes further, "
            "give --minimum and --maximum."
        )
    return WrenchCalibration(kind, points, judgement, files.sources_json(table), warnings, table.simulated)


def _width(option: str, text: str | None, measured_Nm: float | None) -> float | None:
    """A term of the budget: as stated, or else as the table's series give it."""
    stated_Nm = option_value(option, text, "torque")
    return measured_Nm if stated_Nm is None else abs(stated_Nm)


def _gaps(influences: Influences, points: Sequence[WrenchPoint]) -> list[str]:
    warnings = []
    if influences.missing:
        warnings.append(f"The uncertainty is too small, since it leaves out: {', '.join(influences.missing)}.")
    if min(point.count for point in points) < _CAPABILITY_READINGS:
        warnings.append(f"Cm and Cmk from fewer than {_CAPABILITY_READINGS} readings are rough. Go by Cmk at 95 %.")
    return warnings
