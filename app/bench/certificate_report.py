"""The certificate of tested lots: verdicts, specimens, fits, instruments, calibrations and files."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...daq.calibration_use import CalibrationUse, calibration_uses
from ...daq.quantities import QUANTITIES
from ...daq.store.corrections import CORRECTION_RUN, EXCLUSION
from ...daq.store.run import Run
from ...daq.tables.corrections import corrections_in
from ...daq.tables.table import Origin
from ..fitting.plots import probability_plots
from ..fitting.wording import family_title
from ..view import Block, Cell, Facts, Grid, Section, Text, number
from ..view.wording import fill, joined, meaning, quantity, template
from .certificate import Certificate
from .evaluation import Evaluation
from .labels import label_of
from .lot_fits import LotFits, tolerance_limits
from .recorded import raw_units, replaced_ids
from .report import facts, judgement_blocks
from .specimen_report import curve_plots, specimen_blocks
from .wording import span

_LABELS = {"axial_force": fill("Final axial force")}  # not the force that K was read at
_RUN_LABELS = {
    "laboratory": fill("Laboratory"),
    "operator": fill("Operator"),
    "customer": fill("Customer"),
    "lot": fill("Lot"),
    "lubrication": fill("Lubrication"),
    "surface": fill("Surface"),
    "conditions": fill("Conditions"),
}
SIGNERS = ("Tested by", "Approved by")
_LINE = "_" * 44
# Whatever a standard may have failed a specimen for.
_JUDGED = {
    "torque_coefficient": "K {value:number}",
    "slip_coefficient": "μ {value:number}",
    "peak_force_kN": template("peak force {value:kN}"),
    "axial_force_kN": template("settled force {value:kN}"),
    "angle_to_drop_deg": "Δθ2 {value:.0f} deg",
    "force_at_rotation_kN": template("force after the turn {value:kN}"),
    "creep_mm": template("creep {value:mm_2}"),
    "creep_life_mm": template("slip at the design life {value:mm_3}"),
}

_CALIBRATION_COLUMNS = [
    fill("Channel"),
    fill("Sensor"),
    fill("Range"),
    fill("Uncertainty at the top"),
    fill("Calibrated"),
    fill("Due"),
    fill("Use"),
]


def sections(result: Certificate) -> list[Section]:
    """The verdicts first, then each lot in full, then the instruments, calibrations and files."""
    several = len(result.lots) > 1
    known = identification(result.runs)
    if several:  # each has its own number under its heading
        known.pop(fill("Lot"), None)
    known[fill("Source files")] = str(len(result.origins))
    opening = Section(
        fill("Verdicts") if result.verdict else fill("What was tested"),
        [*result.headlines(), Facts(list(known.items()))],
    )
    return [opening, *(Section(title, blocks, detail=True) for title, blocks in _details(result) if blocks)]


def _details(result: Certificate) -> Iterator[tuple[str, list[Block]]]:
    for lot, fits in zip(result.lots, result.fits, strict=True):
        first = lot[0]
        yield first.title, [Facts(facts(first)), *curve_plots(first.lot), *specimen_blocks(first.lot)]
        yield fill("Fits"), _fit_blocks(fits)
        for each in lot:
            if each.standard:
                yield (
                    fill("Rules of {title}", title=label_of(each.standard.title)),
                    [*_read_again(each, first), *judgement_blocks(each)],
                )
    yield fill("Tests that were left out"), _left_out(result.runs)
    yield fill("Instruments and calibrations"), equipment(result.runs)
    origins = [each for each in result.origins if each.path.absolute() not in result.listed_elsewhere]
    yield fill("Source files"), [source_files(origins, result.runs)] if origins else []
    if result.verdict:
        yield fill("Signatures"), signatures(fill("The results apply only to the specimens that were tested."))


def _left_out(runs: Sequence[Run]) -> list[Block]:
    """Each excluded test with its result, so that a reader can see whether the verdict hangs on leaving it out."""
    replaced = replaced_ids(runs)
    tests = {run.info.run_id: run for run in runs if run.info.kind != "survey" and run.info.run_id not in replaced}
    rows: list[list[Cell]] = []
    for each in corrections_in(runs):
        if each.kind != EXCLUSION or each.run_id not in tests:
            continue
        readings = tests[each.run_id].readings
        for row in readings[readings["reading"] == each.reading].to_dict("records"):
            name = " ".join(str(row[key]) for key in ("joint", "bolt", "end") if row.get(key))
            known = {column: words for column, words in _JUDGED.items() if not math.isnan(row.get(column, math.nan))}
            found = joined([fill(words, value=row[column]) for column, words in known.items()], ", ")
            rows.append([row.get("lot") or "–", name or str(each.reading), found or "–", label_of(each.reason)])
    return [Grid([fill("Lot"), fill("Specimen"), fill("Result"), fill("Reason")], rows)] if rows else []


def signatures(statement: str) -> list[Block]:
    """Lines to sign on, under what is signed for."""
    lines = [(fill("Tested by, date"), _LINE), (fill("Approved by, date"), _LINE)]
    return [Text(statement), Facts(lines, signed_by=SIGNERS)]


def _read_again(evaluation: Evaluation, first: Evaluation) -> list[Block]:
    """The specimens once more, if this standard reads the curves at another force than the first."""
    point = evaluation.lot.procedure.evaluation_point
    if not evaluation.lot.has_curves or point == first.lot.procedure.evaluation_point:
        return []
    return [Facts([(fill("Evaluated at"), point)]), *specimen_blocks(evaluation.lot)[:1]]


def _fit_blocks(result: LotFits) -> list[Block]:
    """One table for all fits, and the probability plot of the first."""
    notes = [Text(note, note=True) for note in result.notes]
    if not result.fits:
        return [*notes]
    rows: list[list[Cell]] = [
        [
            _LABELS.get(each.quantity or "", label_of(each.measurements.label)),
            each.n,
            quantity(each.mean, each.unit or ""),
            quantity(each.sd, each.unit or "", 2),
            number(100 * each.sd / each.mean, 2),
            family_title(each.family),
            span(limits, each.unit or "", 3) if (limits := tolerance_limits(each)) else "–",
        ]
        for each in result.fits
    ]
    explained = Text(fill("With 95 % confidence, 90 % of the lot lies within the tolerance limits."), note=True)
    plots = [replace(plot, height_in=2.5) for plot in probability_plots(result.fits[0])[:1]]
    return [
        Grid(
            [fill("Result"), "n", fill("Mean"), fill("Sd"), fill("CoV %"), fill("Family"), fill("Tolerance limits")],
            rows,
        ),
        explained,
        *notes,
        *plots,
    ]


def identification(runs: Sequence[Run]) -> dict[str, str]:
    """The labels of the runs, such as the operator and the lot, and the days of testing."""
    labels: dict[str, list[str]] = {}
    for run in runs:
        for key, text in run.info.labels.items():
            labels.setdefault(_RUN_LABELS.get(key) or key.replace("_", " ").capitalize(), []).append(text)
    facts = {key: ", ".join(dict.fromkeys(texts)) for key, texts in labels.items()}
    if days := sorted({_day(run) for run in runs if run.info.kind not in ("import", CORRECTION_RUN)}):
        facts[fill(meaning("day", "Tested"))] = (
            days[0] if len(days) == 1 else fill("{low} to {high}", low=days[0], high=days[-1])
        )
    return facts


def _day(run: Run) -> str:
    return datetime.datetime.fromisoformat(run.info.started_utc).astimezone().date().isoformat()


def equipment(runs: Sequence[Run]) -> list[Block]:
    """The instruments and the calibrations, each once, and the channels that had no calibration."""
    replaced = replaced_ids(runs)
    runs = [run for run in runs if run.info.run_id not in replaced]
    blocks: list[Block] = []
    instruments = dict.fromkeys(
        (name, each["driver"], each["identity"] or "–", fill("simulated") if each["simulated"] else each["address"])
        for run in runs
        for name, each in run.info.details.get("instruments", {}).items()
    )
    if instruments:
        blocks.append(Grid([fill("Instrument"), fill("Driver"), fill("Identity"), fill("Address")], list(instruments)))
    flags: dict[tuple[str, ...], list[str]] = {}
    for use in (use for run in runs for use in calibration_uses(run)):
        flags.setdefault(_calibration_cells(use), []).extend(use.flags)
    if flags:
        rows = [
            [*cells, ", ".join(dict.fromkeys(own)).upper() or fill("in date and range")] for cells, own in flags.items()
        ]
        blocks.append(Grid(_CALIBRATION_COLUMNS, rows))
    if bare := dict.fromkeys(name for run in runs for name in raw_units(run) if name not in run.calibrations):
        blocks.append(Text(fill("No calibration file was used for: {names}.", names=", ".join(bare)), note=True))
    return blocks


def _calibration_cells(use: CalibrationUse) -> tuple[str, ...]:
    calibration, unit = use.calibration, QUANTITIES[use.calibration.quantity].unit
    top = max(calibration.stored_range, key=abs)
    low, high = (end if abs(end) > 1e-3 * abs(top) else 0 for end in calibration.stored_range)
    uncertainty, covered = quantity(calibration.uncertainty_at(top), unit, 2), span([low, high], unit, "short")
    return use.channel, calibration.sensor, covered, uncertainty, str(calibration.date), str(calibration.due)


def source_files(origins: Sequence[Origin], runs: Sequence[Run]) -> Grid:
    """Each file with its history and its checksum."""
    details_of, replaced = {run.info.run_id: run.info.details for run in runs}, replaced_ids(runs)
    rows = []
    for origin in origins:
        details, remarks = details_of.get(origin.run_id or "", {}), [origin.path.name]
        if "rescaled" in details:
            remarks.append(fill("rescaled from {file}", file=details["rescaled"][-1]["file"]))
        if "source" in details:
            remarks.append(fill("imported from {file}", file=details["source"]["name"]))
        if origin.run_id in replaced:
            remarks.append(fill("replaced by its rescaled copy"))
        if origin.simulated:
            remarks.append(fill("simulated"))
        rows.append([joined(remarks, ", "), origin.checksum])
    return Grid([fill("File"), "SHA-256"], rows)
