"""Calibrations and rescaled runs for people."""

from dataclasses import astuple, replace
from typing import TYPE_CHECKING

import numpy as np

from ...analysis.calibration.sensor import Step
from ...analysis.calibration.wrench import WrenchPoint
from ...daq.quantities import QUANTITIES
from ...daq.units import is_unit_of, to_stored
from ..bench.certificate_report import signatures
from ..bench.labels import label_of
from ..bench.rule_report import departures, rule_blocks
from ..view import Banner, Block, Cell, Facts, Grid, Plot, Section, Text, number
from ..view.display import current
from ..view.wording import fill, joined, meaning, quantity
from .certificate import CalibrationCertificate
from .rescaling import Rescaled
from .sensors import SensorCalibration
from .wrenches import WrenchCalibration

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TERMS = (fill("constant"), *(fill("reference{power}", power=power) for power in ("", *"²³⁴⁵")))
_BANNERS = {
    "pass": fill("Every reading is within the tolerance."),
    "fail": fill("The tool misses a limit. Adjust or repair it, and calibrate it again."),
    "undecided": fill("The tool cannot be judged by ISO 6789 yet."),
    "qualified": fill("The tool passes on limited terms. This is no statement of conformity to ISO 6789."),
}
_BUDGET = {
    "resolution": fill("Resolution"),
    "reproducibility": fill("Reproducibility"),
    "output_drive": fill("Output drive"),
    "interface": fill("Interface"),
    "loading_point": fill("Loading point"),
    "repeatability": fill("Repeatability"),
    "device": fill("Device"),
}
_CONVERTED = {"force": "kN", "torque": "N·m", "length": "mm"}
_KINDS = {"sensor": fill("Sensor"), "wrench": fill("Wrench")}
_PEOPLE = {"laboratory": fill("Laboratory"), "operator": fill("Operator")}
_COMPARED = ("torque", "axial_force", "load", "torque_coefficient", "friction", "slip_coefficient")


def sensor_sections(result: SensorCalibration) -> list[Section]:
    """The equation, the errors and the uncertainty at each load."""
    result = _in_chosen_units(result)
    fit, unit = result.fit, result.reference_unit
    top = float(np.abs(fit.references).max())
    low, high = like(fit.references.min(), top, 4), number(fit.references.max(), unit=unit)
    facts: list[tuple[str, Cell]] = [
        (fill("Readings"), fill("{n} at {loads} loads", n=len(fit.references), loads=len(fit.steps))),
        (fill("Range"), fill("{low} to {high}", low=low, high=high)),
        (fill("Residual sd"), number(fit.residual_sd, unit=result.output_unit)),
        (fill("Non-linearity"), _of_span(fit.non_linearity_percent if len(fit.steps) > 2 else None)),
        (fill("Hysteresis"), _of_span(fit.hysteresis_percent)),
        (fill("Repeatability"), _of_span(fit.repeatability_percent)),
    ]
    facts += _saved(result)
    terms = [
        [_TERMS[power], number(value, 10), number(fit.coefficient_sds[power], 3)]
        for power, value in enumerate(fit.coefficients)
    ]
    steps = [_step_cells(step, top, float(np.abs(result.outputs).max())) for step in fit.steps]
    columns = [
        fill("Reference"),
        fill("Output"),
        fill("Readings"),
        fill(meaning("measurement", "Error")),
        fill("Repeatability"),
        fill("Hysteresis"),
        fill("Uncertainty"),
        fill("In %"),
    ]
    equation = fill(
        "The output, in {unit}, against the reference, in {reference}",
        unit=result.output_unit or fill("its own unit"),
        reference=unit or fill("its own unit"),
    )
    blocks: list[Block] = [
        Facts(facts),
        Grid([fill("Term"), fill("Coefficient"), fill("Sd")], terms, equation),
        Grid(columns, steps, fill("At each load, in {unit}", unit=unit or fill("the unit of the reference"))),
        *_budget(result),
        Text(fill("The uncertainty is that of one later reading, expanded to about 95 %."), note=True),
        Plot(fill("The measured output less the fitted one"), lambda figure: _draw(result, figure), 2.6),
    ]
    return [Section(fill("Sensor calibration"), blocks)]


def _in_chosen_units(result: SensorCalibration) -> SensorCalibration:
    """The equation changes with the unit of the reference. With no units chosen, those of the readings stay."""
    display = result.display.over(current())
    for kind, stored in _CONVERTED.items():
        if display.units and result.reference_unit and is_unit_of(result.reference_unit, kind):
            shown = display.unit(stored)
            factor = to_stored(1.0, result.reference_unit, kind) / shown.scale
            return replace(result, fit=result.fit.rescaled(factor), reference_unit=shown.symbol)
    return result


def _saved(result: SensorCalibration | WrenchCalibration) -> list[tuple[str, Cell]]:
    saved = result.saved
    if saved is None:
        return []
    return [(_KINDS[saved.kind], saved.sensor), (fill("Due"), str(saved.due)), (fill("Saved as"), str(result.file))]


def _of_span(percent: float | None) -> str:
    return number(None) if percent is None else fill("{share} % of the span", share=number(percent, 2))


def _draw(result: SensorCalibration, figure: "Figure") -> None:
    axes, fit = figure.subplots(), result.fit
    for rows, marker, label in ((~fit.returning, "^", fill("loading")), (fit.returning, "v", fill("unloading"))):
        if rows.any():
            axes.plot(fit.references[rows], fit.residuals[rows], marker, label=label)
    axes.set(
        xlabel=fill("Reference, {unit}", unit=result.reference_unit),
        ylabel=fill("Residual, {unit}", unit=result.output_unit),
    )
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
    return Banner.of(result.decision, joined([_BANNERS[outcome], *departed]))


def _draw_deviations(result: WrenchCalibration, figure: "Figure") -> None:
    axes = figure.subplots()
    for point in result.points:
        targets_Nm = [point.target_Nm] * len(point.deviations_percent)
        axes.plot(targets_Nm, point.deviations_percent, "o", color="C0", ms=4, alpha=0.7)
    tolerances = [rule.limit for rule in result.judgement.rules if rule.limit.unit == "%"]
    for end in {end for limit in tolerances for end in (limit.min, limit.max) if end is not None}:
        axes.axhline(end, color="C6", ls="--", lw=0.8)
    axes.set(xlabel=fill("Torque of the tool, {Nm}"), ylabel=fill("Deviation, %"))


def _budget(result: SensorCalibration) -> list[Block]:
    steps, top = result.fit.steps, float(np.abs(result.fit.references).max())
    if not steps[0].budget:
        return []
    # A term that was not given gets a dash, since a zero would claim that it is known.
    rows = [
        [like(step.reference, top, 5), *(number(term or None, 2) for term in (*step.budget.values(), step.uncertainty))]
        for step in steps
    ]
    columns = [
        fill("Reference"),
        fill("Scatter"),
        fill("Fitted curve"),
        fill("Resolution"),
        fill("Reference's own"),
        fill("Together"),
    ]
    unit = result.reference_unit or fill("the unit of the reference")
    return [Grid(columns, rows, fill("The budget: expanded uncertainties, in {unit}", unit=unit))]


def wrench_sections(result: WrenchCalibration) -> list[Section]:
    """The verdict, the errors and capability at each torque, and the uncertainty budget."""
    facts: list[tuple[str, Cell]] = [
        (fill("Tool"), fill("Type {type}, class {letter}", type=result.tool.type, letter=result.tool.letter))
    ]
    facts += _saved(result)
    rows = [_point_cells(point) for point in result.points]
    columns = [
        fill("Torque {Nm}"),
        fill("Readings"),
        fill("Mean {Nm}"),
        fill("Sd {Nm}"),
        fill("Deviation %"),
        fill("Error %"),
        "Cm",
        "Cmk",
        fill("Cmk at 95 %"),
    ]
    budget = [
        [_BUDGET[name], *(_percent(point.budget_percent.get(name)) for point in result.points)]
        for name in dict.fromkeys(name for point in result.points for name in point.budget_percent)
    ]
    budget.append([fill("Expanded, W"), *(_percent(point.expanded_percent) for point in result.points)])
    budget.append([fill("Interval, W′"), *(_percent(point.interval_percent) for point in result.points)])
    terms = [fill("Term"), *(quantity(point.target_Nm, "N·m", "short") for point in result.points)]
    blocks: list[Block] = [
        wrench_headline(result),
        Facts(facts),
        *rule_blocks(result.judgement, "ISO 6789"),
        Plot(fill("Each deviation, and the tolerance"), lambda figure: _draw_deviations(result, figure), 2.4),
        Grid(columns, rows, fill("At each torque. A tool that gives more than it shows deviates up, and reads low")),
        Grid(terms, budget, fill("Relative standard uncertainties, in %")),
        Text(
            fill(
                "A deviation is (reference − tool) / tool, as in Part 1 of the standard. The error is "
                "(tool − reference) / reference, as in Part 2. These formulas and those of the budget were not checked "
                "against the standard's text."
            ),
            note=True,
        ),
    ]
    return [Section(fill("Wrench calibration, ISO 6789"), blocks)]


def _point_cells(point: WrenchPoint) -> list[Cell]:
    capability = astuple(point.capability) if point.capability else [None] * 3
    percents = [f"{value:+.2f}" for value in (np.mean(point.deviations_percent), point.error_percent)]
    measured = [quantity(point.mean_Nm, "N·m", 5), quantity(point.sd_Nm, "N·m", 2), *percents]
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
    facts = {
        fill("New run"): result.run.path,
        fill("Replaces"): result.original.path,
        fill("Channels"): ", ".join(result.channels),
    }
    blocks: list[Block] = [Facts([(name, str(value)) for name, value in facts.items()])]
    if rows:
        blocks.append(Grid([fill("Mean of"), fill("Unit"), fill("Before"), fill("After")], rows))
    return [Section(fill("Run rescaled"), blocks)]


def certificate_sections(certificate: CalibrationCertificate) -> list[Section]:
    """What was calibrated, the results, the traceability, and lines to sign on."""
    calibration, stated = certificate.calibration, certificate.provenance
    (results,) = certificate.result.sections()
    item = [
        (_KINDS[calibration.kind], calibration.sensor),
        (fill("Measures"), label_of(QUANTITIES[calibration.quantity].label)),
        (fill("Calibrated"), str(calibration.date)),
        (fill("Due"), str(calibration.due)),
        *((label, stated[name]) for name, label in _PEOPLE.items() if name in stated),
        (fill("Conditions"), stated.get("conditions", fill("not stated"))),
    ]
    files = [[each["name"], each["sha256"]] for each in certificate.result.sources]
    traceability: list[Block] = [
        Facts([(fill("Reference standard"), stated.get("traceability", fill("not stated")))]),
        Grid([fill("File"), "SHA-256"], [*files, [certificate.file.name, certificate.sha256]]),
    ]
    to_sign = signatures(fill("The results apply only to this item, as it was on that day."))
    return [
        Section(results.title, [*certificate.headlines(), Facts(item)]),
        Section(fill("Results"), [block for block in results.blocks if not isinstance(block, Banner)], detail=True),
        Section(fill("Traceability"), traceability, detail=True),
        Section(fill("Signatures"), to_sign, detail=True),
    ]
