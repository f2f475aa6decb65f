"""Calibrations and rescaled runs for people."""

from dataclasses import astuple
from typing import TYPE_CHECKING

import numpy as np

from ...analysis.calibration.sensor import Step
from ...analysis.calibration.wrench import WrenchPoint
from ...daq.quantities import QUANTITIES
from ..bench.certificate_report import signatures
from ..bench.rule_report import departures, rule_blocks
from ..view import Banner, Block, Cell, Facts, Grid, Plot, Section, Text, number
from .certificate import CalibrationCertificate
from .rescaling import Rescaled
from .sensors import SensorCalibration
from .wrenches import WrenchCalibration

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TERMS = ("constant", "reference", "reference²", "reference³", "reference⁴", "reference⁵")
_BANNERS = {
    "pass": "Every reading is within the tolerance.",
    "fail": "The tool misses a limit. Adjust or repair it, and calibrate it again.",
    "undecided": "The tool cannot be judged by ISO 6789 yet.",
    "qualified": "The tool passes on limited terms. This is no statement of conformity to ISO 6789.",
}
_COMPARED = ("torque", "axial_force", "load", "torque_coefficient", "friction", "slip_coefficient")


def sensor_sections(result: SensorCalibration) -> list[Section]:
    """The equation, the errors and the uncertainty at each load."""
    fit, unit = result.fit, result.reference_unit
    top = float(np.abs(fit.references).max())
    of_span = "% of the span"
    facts: list[tuple[str, Cell]] = [
        ("Readings", f"{len(fit.references)} at {len(fit.steps)} loads"),
        ("Range", f"{like(fit.references.min(), top, 4)} to {number(fit.references.max(), unit=unit)}"),
        ("Residual sd", number(fit.residual_sd, unit=result.output_unit)),
        ("Non-linearity", number(fit.non_linearity_percent, 2, of_span)),
        ("Hysteresis", number(fit.hysteresis_percent, 2, of_span)),
        ("Repeatability", number(fit.repeatability_percent, 2, of_span)),
    ]
    if result.saved:
        facts += [("Sensor", result.saved.sensor), ("Due", str(result.saved.due)), ("Saved as", str(result.file))]
    terms = [
        [_TERMS[power], number(value, 10), number(fit.coefficient_sds[power], 3)]
        for power, value in enumerate(fit.coefficients)
    ]
    steps = [_step_cells(step, top, float(np.abs(result.outputs).max())) for step in fit.steps]
    columns = ["Reference", "Output", "Readings", "Error", "Repeatability", "Hysteresis", "Uncertainty", "In %"]
    blocks: list[Block] = [
        Facts(facts),
        Grid(["Term", "Coefficient", "Sd"], terms, f"The output, in {result.output_unit or 'its own unit'}"),
        Grid(columns, steps, f"At each load, in {unit or 'the unit of the reference'}"),
        *_budget(result),
        Text("The uncertainty is that of one later reading, expanded to about 95 %.", note=True),
        Plot("The measured output less the fitted one", lambda figure: _draw(result, figure), 2.6),
    ]
    return [Section("Sensor calibration", blocks)]


def _draw(result: SensorCalibration, figure: "Figure") -> None:
    axes, fit = figure.subplots(), result.fit
    for rows, marker, label in ((~fit.returning, "^", "loading"), (fit.returning, "v", "unloading")):
        if rows.any():
            axes.plot(fit.references[rows], fit.residuals[rows], marker, label=label)
    axes.set(xlabel=f"Reference {result.reference_unit}", ylabel=f"Residual {result.output_unit}")
    axes.legend()


def like(value: float, top: float, digits: int) -> str:
    """A value with as many decimals as the top one has at these digits, so that noise at no load gets no more."""
    return f"{value:z.{len(number(top, digits).partition('.')[2])}f}"


def _step_cells(step: Step, top: float, top_output: float) -> list[Cell]:
    figures = [step.error, step.repeatability, step.hysteresis, step.uncertainty]
    rounded = [0.0 if value and abs(value) < 1e-12 * top else value for value in figures]
    percent = 100 * step.uncertainty / abs(step.reference) if abs(step.reference) > top / 100 else None
    measured = [like(step.reference, top, 5), like(step.output, top_output, 6)]
    return [*measured, step.count, *(number(value, 2) for value in (*rounded, percent))]


def wrench_headline(result: WrenchCalibration) -> Banner:
    """The verdict with its reasons and assumptions."""
    departed = departures(result.decision)
    outcome = "qualified" if departed and result.verdict == "pass" else result.verdict
    return Banner.of(result.decision, " ".join([_BANNERS[outcome], *departed]))


def _draw_deviations(result: WrenchCalibration, figure: "Figure") -> None:
    axes = figure.subplots()
    for point in result.points:
        axes.plot(
            [point.target_Nm] * len(point.deviations_percent),
            point.deviations_percent,
            "o",
            color="C0",
            ms=4,
            alpha=0.7,
        )
    tolerances = [rule.limit for rule in result.judgement.rules if rule.limit.unit == "%"]
    for end in {end for limit in tolerances for end in (limit.min, limit.max) if end is not None}:
        axes.axhline(end, color="C6", ls="--", lw=0.8)
    axes.set(xlabel="Torque of the tool, N·m", ylabel="Deviation, %")


def _budget(result: SensorCalibration) -> list[Block]:
    steps, top = result.fit.steps, float(np.abs(result.fit.references).max())
    if not steps[0].budget:
        return []
    rows = [
        [like(step.reference, top, 5), *(number(term, 2) for term in (*step.budget.values(), step.uncertainty))]
        for step in steps
    ]
    columns = ["Reference", "Scatter", "Fitted curve", "Resolution", "Reference's own", "Together"]
    return [Grid(columns, rows, f"The budget: expanded uncertainties, in {result.reference_unit or 'the same unit'}")]


def wrench_sections(result: WrenchCalibration) -> list[Section]:
    """The verdict, the errors and capability at each torque, and the uncertainty budget."""
    facts: list[tuple[str, Cell]] = [("Tool", f"Type {result.tool.type}, class {result.tool.letter}")]
    if result.saved:
        facts += [("Wrench", result.saved.sensor), ("Due", str(result.saved.due)), ("Saved as", str(result.file))]
    rows = [_point_cells(point) for point in result.points]
    columns = ["Torque N·m", "Readings", "Mean N·m", "Sd N·m", "Deviation %", "Error %", "Cm", "Cmk", "Cmk at 95 %"]
    budget = [
        [name.replace("_", " ").capitalize(), *(_percent(point.budget_percent.get(name)) for point in result.points)]
        for name in dict.fromkeys(name for point in result.points for name in point.budget_percent)
    ]
    budget.append(["Expanded, W", *(_percent(point.expanded_percent) for point in result.points)])
    budget.append(["Interval, W′", *(_percent(point.interval_percent) for point in result.points)])
    terms = ["Term", *(f"{point.target_Nm:.4g} N·m" for point in result.points)]
    blocks: list[Block] = [
        wrench_headline(result),
        Facts(facts),
        *rule_blocks(result.judgement, "ISO 6789"),
        Plot("Each deviation, and the tolerance", lambda figure: _draw_deviations(result, figure), 2.4),
        Grid(columns, rows, "At each torque. A tool that gives more than it shows deviates up, and reads low"),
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
    percents = [f"{value:+.2f}" for value in (np.mean(point.deviations_percent), point.error_percent)]
    measured = [number(point.mean_Nm, 5), number(point.sd_Nm, 2), *percents]
    return [point.target_Nm, point.count, *measured, *(number(value, 3) for value in capability)]


def _percent(value: float | None) -> str:
    return "–" if value is None else f"{value:.3f}"


def rescaled_sections(result: Rescaled) -> list[Section]:
    """The two files, and how the means have moved."""
    old, new = result.original.readings, result.run.readings
    rows: list[list[Cell]] = [
        [each.label, each.unit, number(old[each.column].mean(), 5), number(new[each.column].mean(), 5)]
        for each in (QUANTITIES[name] for name in _COMPARED)
        if each.column in old and each.column in new
    ]
    facts = {"New run": result.run.path, "Replaces": result.original.path, "Channels": ", ".join(result.channels)}
    blocks: list[Block] = [Facts([(name, str(value)) for name, value in facts.items()])]
    if rows:
        blocks.append(Grid(["Mean of", "Unit", "Before", "After"], rows))
    return [Section("Run rescaled", blocks)]


def certificate_sections(certificate: CalibrationCertificate) -> list[Section]:
    """What was calibrated, the results, the traceability, and lines to sign on."""
    calibration, stated = certificate.calibration, certificate.provenance
    (results,) = certificate.result.sections()
    item = [
        (calibration.kind.capitalize(), calibration.sensor),
        ("Measures", QUANTITIES[calibration.quantity].label),
        ("Calibrated", str(calibration.date)),
        ("Due", str(calibration.due)),
        *((name.capitalize(), stated[name]) for name in ("laboratory", "operator") if name in stated),
        ("Conditions", stated.get("conditions", "not stated")),
    ]
    files = [[each["name"], each["sha256"]] for each in certificate.result.sources]
    traceability: list[Block] = [
        Facts([("Reference standard", stated.get("traceability", "not stated"))]),
        Grid(["File", "SHA-256"], [*files, [certificate.file.name, certificate.sha256]]),
    ]
    return [
        Section(results.title, [*certificate.headlines(), Facts(item)]),
        Section("Results", [block for block in results.blocks if not isinstance(block, Banner)], detail=True),
        Section("Traceability", traceability, detail=True),
        Section("Signatures", signatures("The results apply only to this item, as it was on that day."), detail=True),
    ]
