"""Calibrates a torque wrench against a measuring device."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...analysis.acceptance.rules import Judgement
from ...analysis.acceptance.torque_tool import SAME_POINT, Tool, iso_6789
from ...analysis.calibration.wrench import Influences, WrenchPoint, variation, wrench_point
from ...daq.calibrations import Calibration
from ...daq.errors import InputError
from ...daq.sources import read_source
from ...daq.tables.options import ReadOptions
from ...daq.tables.table import Table
from ..view import Banner, Block, Cell, Facts, Grid, Section, Text, Verdict, number
from . import records
from .limits import load_limits
from .records import Day, option_value, percent
from .rule_view import basis_warnings, rule_blocks, rule_json

_VARIATIONS = ("reproducibility", "output drive", "interface", "loading point")
_CAPABILITY_READINGS = 25
_BANNERS = {
    "pass": "Every reading is within the tolerance.",
    "fail": "The tool misses a limit. Adjust or repair it, and calibrate it again.",
    "undecided": "No reading is out of tolerance, but the test is not complete.",
}


@dataclass(frozen=True)
class WrenchCalibration:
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
        made, until = records.dates(date, due)
        torques = [point.target_Nm for point in self.points]
        fields = {
            "kind": "wrench",
            "sensor": sensor or path.stem,
            "quantity": "torque",
            "date": made,
            "due": until,
            "reference_unit": "N·m",
            "output_unit": "N·m",
            # A tool with one fixed setting is calibrated about that point.
            "range": [min(torques), max(torques)]
            if np.ptp(torques)
            else np.array([1 - SAME_POINT, 1 + SAME_POINT]) * torques[0],
            "uncertainty": sorted(
                [point.target_Nm, point.target_Nm * point.interval_percent / 100] for point in self.points
            ),
            "verdict": self.verdict,
            "simulated": self.simulated,
        }
        results = {**self._figures(), "sources": self.sources}
        return replace(self, saved=records.save(path, fields, results, self.warnings), file=path)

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
        rows: list[list[Cell]] = [
            [
                point.target_Nm,
                point.count,
                number(point.mean_Nm, 5),
                number(point.sd_Nm, 2),
                f"{point.error_percent:+.2f}",
                *(
                    number(value, 3)
                    for value in (asdict(point.capability).values() if point.capability else [None] * 3)
                ),
            ]
            for point in self.points
        ]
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


def _percent(value: float | None) -> str:
    return "–" if value is None else f"{value:.3f}"


def calibrate_wrench(
    source: Path | str,
    *,
    target: str,
    reference: str,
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
    limits: Path | None = None,
    options: ReadOptions | None = None,
) -> WrenchCalibration:
    """Judge a wrench from a table with a row for each reading.

    `target` is the column of the wrench's setting or indication, and `reference` that of the measuring device.
    Values are text with a unit. The four variations are stated, or are worked out from rows whose `series` cell
    reads "reproducibility 1", "output drive 90°" and so on.
    """
    kind, rules = Tool.named(tool), load_limits("iso-6789", limits)
    table = read_source(Path(source), options)
    shown, true = table.pick("torque", target, unit), table.pick("torque", reference, unit)
    table, used = records.paired(table, shown, true)
    labels = np.array(table.labels(series) if series else [""] * len(table), dtype=object)
    measured = _variations(table, labels, used, np.abs(true.values) - np.abs(shown.values))
    stated = dict(zip(_VARIATIONS, (reproducibility, output_drive, interface, loading_point), strict=True))
    widths = [
        measured.get(name) if text is None else option_value("--" + name.replace(" ", "-"), text, "torque")
        for name, text in stated.items()
    ]
    influences = Influences(
        option_value("--resolution", resolution, "torque"),
        widths[0],
        widths[1],
        widths[2],
        widths[3],
        percent("--device-uncertainty", device_uncertainty),
        percent("--device-error", device_error),
    )
    used &= labels == ""
    if not used.any():
        raise InputError(f"{table.name} has no reading with both torques and no series name. Check the columns.")
    targets, references = shown.values[used], true.values[used]
    highest = option_value("--maximum", maximum, "torque") or float(np.abs(targets).max())
    # A scale that begins above half of its maximum is rarer than a test that has left out its lowest point.
    tested = float(np.abs(targets).min())
    lowest = option_value("--minimum", minimum, "torque") or (tested if tested < highest / 2 else highest / 5)
    tolerance = kind.tolerance(highest, rules)
    points = [
        wrench_point(
            targets[rows],
            references[rows],
            tolerance_percent=tolerance.max or 0,
            indicating=kind.indicating,
            influences=influences,
        )
        for rows in _points(targets, references)
    ]
    temperature_C = option_value("--temperature", temperature, "temperature")
    judgement = iso_6789(kind, points, (lowest, highest), np.nan if temperature_C is None else temperature_C, rules)
    warnings = [*table.warnings, *basis_warnings(judgement, "ISO 6789"), *_gaps(influences, points)]
    if kind.graduated and not (minimum and maximum):
        warnings.append(
            f"The tool's range was taken to be {lowest:.4g} to {highest:.4g} N·m. If its scale goes further, "
            "give --minimum and --maximum."
        )
    return WrenchCalibration(kind, points, judgement, records.sources_json(table), warnings, table.simulated)


def _points(targets: NDArray[np.float64], references: NDArray[np.float64]) -> list[NDArray[np.bool_]]:
    """The rows of each point. The two directions of a tool are separate points."""
    signed = np.where((targets < 0) | (references < 0), -1, 1) * np.abs(targets)
    left, points = np.ones(len(signed), dtype=bool), []
    while left.any():
        lowest = signed[left][np.abs(signed[left]).argmin()]
        points.append(left & (np.abs(signed - lowest) <= 2 * SAME_POINT * abs(lowest)))
        left &= ~points[-1]
    return points


def _variations(
    table: Table, labels: NDArray[Any], used: NDArray[np.bool_], errors: NDArray[np.float64]
) -> dict[str, float]:
    """Each variation that the table has series for."""
    found: dict[str, list[NDArray[np.float64]]] = defaultdict(list)
    for label in dict.fromkeys(labels[used & (labels != "")]):
        words = label.casefold().replace("_", " ").replace("-", " ")
        name = next((name for name in _VARIATIONS if words.startswith(name)), None)
        if name is None:
            raise InputError(
                f'{table.place(int(np.argmax(labels == label)))}: "{label}" is not a series of the budget. Begin its '
                f"name with {', '.join(_VARIATIONS)}, or leave the cell empty for a calibration reading."
            )
        found[name].append(errors[used & (labels == label)])
    for name, series in found.items():
        if len(series) < 2:
            raise InputError(f'{table.name} has one series of {name}. Name them "{name} 1", "{name} 2" and so on.')
    return {name: variation(series) for name, series in found.items()}


def _gaps(influences: Influences, points: Sequence[WrenchPoint]) -> list[str]:
    warnings = []
    if influences.missing:
        warnings.append(f"The uncertainty is too small, since it leaves out: {', '.join(influences.missing)}.")
    if min(point.count for point in points) < _CAPABILITY_READINGS:
        warnings.append(f"Cm and Cmk from fewer than {_CAPABILITY_READINGS} readings are rough. Go by Cmk at 95 %.")
    return warnings
