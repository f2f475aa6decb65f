"""Calibrates a torque wrench against a measuring device."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ...analysis.acceptance.decision import decide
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
from ...analysis.verdicts import Assumption, Decision
from ...daq.calibrations import Calibration
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.sources import Sources, read_source
from ...daq.tables.options import ReadOptions
from ...daq.tables.table import Table
from ...daq.units import is_unit_of
from ..bench.limits import load_limits
from ..bench.sheet_notes import noted_faults, with_heading
from ..bench.wording import in_words, rule_json, unused_waivers, with_notes
from ..options import option_value, percent, positive_value
from ..result import reasons_from
from ..view import Banner, Section, Verdict
from ..view.wording import fill
from . import files
from .wording import WARNINGS, terms_text
from .wrench_sheet import CLICK, VARIATIONS, other_tools, read_readings, rise_times, with_clicks

_CAPABILITY_READINGS = 25


@dataclass(frozen=True, repr=False)
class WrenchCalibration(files.CalibrationResult):
    """A wrench's results at each torque, and its verdict; `save` makes the file for a rig."""

    tool: Tool
    points: Sequence[WrenchPoint]
    judgement: Judgement
    sources: Sequence[dict[str, str]]
    warnings: Sequence[str]
    simulated: bool
    decided: Decision
    saved: Calibration | None = None
    file: Path | None = None

    @property
    def verdict(self) -> Verdict:
        """Whether the tool conforms to ISO 6789-1."""
        return self.decided.verdict

    @property
    def decision(self) -> Decision:
        """The verdict with its reasons and assumptions."""
        return self.decided

    def headlines(self) -> list[Banner]:
        """The verdict."""
        from .report import wrench_headline

        return [wrench_headline(self)]

    def table_rows(self) -> list[dict[str, Any]]:
        """A row for each torque."""
        points = self._figures()["points"]
        return [{key: value for key, value in each.items() if not isinstance(value, dict | tuple)} for each in points]

    def _file_content(self, path: Path, quantity: str | None) -> dict[str, Any]:
        uncertainties = uncertainties_Nm(self.points)
        low, high = uncertainties[0][0], uncertainties[-1][0]
        if low == high:  # A tool with one fixed setting is calibrated about that point.
            low, high = (1 - SAME_POINT) * low, (1 + SAME_POINT) * high
        decision = _stored(self.decided)
        return {
            "kind": "wrench",
            "quantity": quantity or "torque",
            "reference_unit": "N·m",
            "output_unit": "N·m",
            "range": [low, high],
            "uncertainty": uncertainties,
            "verdict": self.verdict,
            "results": {**self._figures(), "sources": self.sources, "provenance": {}, "decision": decision},
        }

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


def _stored(decision: Decision) -> dict[str, Any]:
    """The decision as its file keeps it: in words, with no facts."""
    reasons = tuple(replace(each, facts={}) for each in decision.reasons)
    labelled = [replace(each, facts={"label": each.facts.get("label", each.code)}) for each in decision.assumptions]
    return asdict(replace(decision, reasons=reasons, assumptions=tuple(labelled)))


@guarding()
def calibrate_wrench(
    source: Sources,
    *,
    target: str,
    reference: str | Sequence[str] = (),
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
    stream: str | None = None,
    rate: str | None = None,
    limits: Path | str | None = None,
    waive: Mapping[str, str] | None = None,
    reader: ReadOptions | None = None,
) -> WrenchCalibration:
    """Judge a wrench from a table of readings.

    Values are text with a unit. The four variations are stated, or are worked out from rows whose `series` cell
    reads "reproducibility 1", "output drive 90°" and so on.

    Args:
        source: A table or a DataFrame.
        target: The column of the wrench's setting or indication.
        reference: The column of the measuring device, or several that hold a setting's readings side by side.
        unit: For columns that state none.
        tool: The type and class of ISO 6789. "II-A" is an adjustable click wrench.
        minimum: The lowest value on its scale.
        maximum: The highest value on its scale.
        temperature: That of the test.
        series: The column that names the rows of a variation.
        resolution: That of its scale or display.
        reproducibility: The variation between settings of the same value.
        output_drive: The variation between positions of the output drive.
        interface: The variation between positions of the adapter.
        loading_point: The variation between loading points on the handle.
        device_uncertainty: The measuring device's expanded uncertainty, in percent.
        device_error: The measuring device's error, in percent.
        stream: In place of `reference`, a column that names files of the tester's signal. Each click is a reading.
        rate: The tester's rate, such as "900 Hz", for files with no times.
        limits: A TOML file that overrides limits.
        waive: A justification for each code of a reason that is to be accepted.
        reader: What a file leaves open, such as its sheet.
    """
    kind, rules = Tool.named(tool), load_limits("iso-6789", None if limits is None else Path(limits))
    columns = [reference] if isinstance(reference, str) else list(reference)
    table = read_source(source, (reader or ReadOptions()).asking_for(*filter(None, [*columns, stream])))
    table = with_heading(table)
    table = table.doubted(*noted_faults(table), *other_tools(table))
    if stream and (columns or kind.indicating):
        raise InputError("A `stream` is searched for clicks. Give it for a tool of type II, and with no `reference`.")
    if stream:
        table = with_clicks(table, target, stream, unit, positive_value("--rate", rate, "frequency"))
        columns, unit = [CLICK], None
    columns = columns or _only_other_torque(table, target)
    doubts = table.doubts_about(table.column(name) for name in [target, *columns])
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
    if kind.graduated and lowest == highest:
        raise InputError("A scale has two ends. Correct `minimum`, or give a `tool` with no scale, such as II-B.")
    point_rows = rows_of_points(readings.targets_Nm, readings.references_Nm)
    points = [
        wrench_point(
            readings.targets_Nm[rows],
            readings.references_Nm[rows],
            tolerance_percent=kind.tolerance(highest, rules).max or 0,
            indicating=kind.indicating,
            influences=influences,
        )
        for rows in point_rows
    ]
    device = (influences.device_uncertainty_percent, influences.device_error_percent)
    has_rises = rise_times(table) is not None
    judgement = iso_6789(
        kind,
        points,
        (lowest, highest),
        rules,
        temperature_C=_temperatures_C(table, temperature),
        device_percent=[each for each in device if each is not None],
        lost=readings.lost,
        rise_times_s=[readings.rise_times_s[rows] for rows in point_rows] if has_rises else [],
    )
    judgement = with_notes(judgement)
    decision = decide(judgement).adding(reasons_from(doubts))
    assumed = _unused_columns(table, [target, *columns])
    may_be_finer = not maximum and kind.tolerance(highest, rules) != kind.tolerance(math.inf, rules)
    if may_be_finer or (kind.graduated and not (minimum and maximum)):
        assumed.append(Assumption("range_assumed", facts={"lowest": lowest, "highest": highest}))
    decision = in_words(decision.adding(assumptions=assumed), waive)
    warnings = [each for each in table.warnings if each not in {doubt.warning for doubt in doubts}]
    warnings += [*judgement.warnings, *_gaps(influences, points)]
    warnings += unused_waivers(waive or {}, decision.assumptions)
    return WrenchCalibration(kind, points, judgement, files.sources_json(table), warnings, table.simulated, decision)


def _only_other_torque(table: Table, target: str) -> list[str]:
    setting = table.column(target)
    others = [each.name for each in table.columns if each is not setting and each.unit and each.unit == setting.unit]
    if len(others) != 1:
        raise InputError(f"{table.name}: name the measuring device's column as `reference` (--reference).")
    return others


def _unused_columns(table: Table, names: Sequence[str]) -> list[Assumption]:
    """A sheet may hold further readings beside those that were named, or only their means and limits."""
    used = [table.column(name).name for name in names]
    others = [each for each in table.columns if each.name not in used and is_unit_of(each.unit or "", "torque")]
    return [Assumption("columns_unused", facts={"names": [each.name for each in others]})] if others else []


def _temperatures_C(table: Table, stated: str | None) -> list[float]:
    """The stated temperature, and those that the sheet gives with a unit."""
    columns = [table.pick("temperature", each.name) for each in table.columns_of("temperature") if each.unit]
    found = [value for each in columns for value in each.values[each.valid].tolist()]
    stated_C = option_value("--temperature", stated, "temperature")
    return found if stated_C is None else [stated_C, *found]


def _width(option: str, text: str | None, measured_Nm: float | None) -> float | None:
    """A term of the budget: as stated, or else as the table's series give it."""
    stated_Nm = option_value(option, text, "torque")
    return measured_Nm if stated_Nm is None else abs(stated_Nm)


def _gaps(influences: Influences, points: Sequence[WrenchPoint]) -> list[str]:
    warnings = []
    if influences.missing:
        warnings.append(fill(WARNINGS["budget"], terms=terms_text(influences.missing)))
    if min(point.count for point in points) < _CAPABILITY_READINGS:
        warnings.append(fill(WARNINGS["capability"], n=_CAPABILITY_READINGS))
    return warnings
