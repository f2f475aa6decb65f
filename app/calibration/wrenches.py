"""Calibrates a torque wrench against a measuring device."""

from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...analysis.acceptance.rules import Judgement
from ...analysis.acceptance.torque_tool import SAME_POINT, Tool, iso_6789
from ...analysis.calibration.wrench import Influences, WrenchPoint, wrench_point
from ...daq.calibrations import Calibration
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.sources import read_source
from ...daq.tables.options import ReadOptions
from ..bench.limits import load_limits
from ..bench.rule_view import basis_warnings, rule_blocks, rule_json
from ..options import option_value, percent, positive_value
from ..result import BaseResult
from ..view import Banner, Block, Cell, Facts, Grid, Section, Text, Verdict, number
from . import files
from .files import Day
from .wrench_sheet import VARIATIONS, read_readings

_CAPABILITY_READINGS = 25
_BANNERS = {
    "pass": "Every reading is within the tolerance.",
    "fail": "The tool misses a limit. Adjust or repair it, and calibrate it again.",
    "undecided": "No reading is out of tolerance, but the test is not complete.",
}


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
        # Where both directions were tested at one torque, the wider interval counts.
        widest = sorted(self.points, key=lambda point: point.interval_percent)
        intervals = {abs(point.target_Nm): point.interval_percent for point in widest}
        low, high = min(intervals), max(intervals)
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
            "uncertainty": [[torque, torque * interval / 100] for torque, interval in sorted(intervals.items())],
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
        facts: list[tuple[str, Cell]] = [("Tool", f"Type {self.tool.type}, class {self.tool.letter}")]
        if self.saved:
            facts += [("Wrench", self.saved.sensor), ("Due", str(self.saved.due)), ("Saved as", str(self.file))]
        rows = [_point_cells(point) for point in self.points]
        columns = ["Torque N·m", "Readings", "Mean N·m", "Sd N·m", "Error %", "Cm", "Cmk", "Cmk at 95 %"]
        budget = [
            [name.replace("_", " ").capitalize(), *(_percent(point.budget_percent.get(name)) for point in self.points)]
            for name in dict.fromkeys(name for point in self.points for name in point.budget_percent)
        ]
        budget.append(["Expanded, W", *(_percent(point.expanded_percent) for point in self.points)])
        budget.append(["Interval, W′", *(_percent(point.interval_percent) for point in self.points)])
        terms = ["Term", *(f"{point.target_Nm:.4g} N·m" for point in self.points)]
        blocks: list[Block] = [
            Banner(self.verdict, _BANNERS[self.verdict]),
            Facts(facts),
            *rule_blocks(self.judgement),
            Grid(columns, rows, "At each torque"),
            Grid(terms, budget, "Relative standard uncertainties, in %"),
            Text(
                "A deviation is (reference − tool) / tool, as in Part 1 of the standard. The error is "
                "(tool − reference) / reference, as in Part 2. These formulas and those of the budget were not checked "
                "against the standard's text.",
                note=True,
            ),
        ]
        return [Section("Wrench calibration, ISO 6789", blocks)]


def _point_cells(point: WrenchPoint) -> list[Cell]:
    capability = astuple(point.capability) if point.capability else [None] * 3
    measured = [number(point.mean_Nm, 5), number(point.sd_Nm, 2), f"{point.error_percent:+.2f}"]
    return [point.target_Nm, point.count, *measured, *(number(value, 3) for value in capability)]


def _percent(value: float | None) -> str:
    return "–" if value is None else f"{value:.3f}"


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
    lowest, highest = _range_Nm(np.abs(readings.targets_Nm), minimum, maximum)
    points = [
        wrench_point(
            readings.targets_Nm[rows],
            readings.references_Nm[rows],
            tolerance_percent=kind.tolerance(highest, rules).max or 0,
            indicating=kind.indicating,
            influences=influences,
        )
        for rows in readings.points()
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


def _range_Nm(tested_Nm: NDArray[np.float64], minimum: str | None, maximum: str | None) -> tuple[float, float]:
    """The ends of the tool's scale."""
    least, most = float(tested_Nm.min()), float(tested_Nm.max())
    highest = positive_value("--maximum", maximum, "torque") or most
    if most > (1 + SAME_POINT) * highest:
        raise InputError(f"--maximum {maximum} is below {most:.4g} N·m, at which the tool was tested. Correct it.")
    # A scale that begins above half of its maximum is rarer than a test that has left out its lowest point.
    lowest = positive_value("--minimum", minimum, "torque") or (least if least < highest / 2 else highest / 5)
    if lowest > highest:
        raise InputError(f"--minimum {minimum} is above the maximum, {highest:.4g} N·m. Correct it.")
    return lowest, highest


def _gaps(influences: Influences, points: Sequence[WrenchPoint]) -> list[str]:
    warnings = []
    if influences.missing:
        warnings.append(f"The uncertainty is too small, since it leaves out: {', '.join(influences.missing)}.")
    if min(point.count for point in points) < _CAPABILITY_READINGS:
        warnings.append(f"Cm and Cmk from fewer than {_CAPABILITY_READINGS} readings are rough. Go by Cmk at 95 %.")
    return warnings
