"""The certificate of tested lots: verdicts, specimens, fits, instruments, calibrations and files."""

import datetime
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
from .certificate import Certificate
from .evaluation import Evaluation
from .lot_fits import LotFits, tolerance_limits
from .recorded import raw_units, replaced_ids
from .report import facts, judgement_blocks
from .specimen_report import curve_plots, specimen_blocks

_LABELS = {"axial_force": "Final axial force"}  # not the force that K was read at
_LINE = "_" * 44

_CALIBRATION_COLUMNS = ["Channel", "Sensor", "Range", "Uncertainty at the top", "Calibrated", "Due", "Use"]


def sections(result: Certificate) -> list[Section]:
    """The verdicts first, then each lot in full, then the instruments, calibrations and files."""
    several = len(result.lots) > 1
    known = identification(result.runs)
    if several:  # each has its own number under its heading
        known.pop("Lot", None)
    known["Source files"] = str(len(result.origins))
    opening = Section(
        "Verdicts" if result.verdict else "What was tested", [*result.headlines(), Facts(list(known.items()))]
    )
    return [opening, *(Section(title, blocks, detail=True) for title, blocks in _details(result) if blocks)]


def _details(result: Certificate) -> Iterator[tuple[str, list[Block]]]:
    for lot, fits in zip(result.lots, result.fits, strict=True):
        first = lot[0]
        yield first.title, [Facts(facts(first)), *curve_plots(first.lot), *specimen_blocks(first.lot)]
        yield "Fits", _fit_blocks(fits)
        for each in lot:
            if each.standard:
                yield f"Rules of {each.standard.title}", [*_read_again(each, first), *judgement_blocks(each)]
    yield "Tests that were left out", _left_out(result.runs)
    yield "Instruments and calibrations", equipment(result.runs)
    origins = [each for each in result.origins if each.path.absolute() not in result.listed_elsewhere]
    yield "Source files", [source_files(origins, result.runs)] if origins else []
    if result.verdict:
        yield "Signatures", signatures("The results apply only to the specimens that were tested.")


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
            found = (
                f"{label} {number(row[column])}"
                for column, label in (("torque_coefficient", "K"), ("slip_coefficient", "μ"))
                if column in row
            )
            rows.append([row.get("lot") or "–", name or str(each.reading), next(found, "–"), each.reason])
    return [Grid(["Lot", "Specimen", "Result", "Reason"], rows)] if rows else []


def signatures(statement: str) -> list[Block]:
    """Lines to sign on, under what is signed for."""
    return [Text(statement), Facts([("Tested by, date", _LINE), ("Approved by, date", _LINE)])]


def _read_again(evaluation: Evaluation, first: Evaluation) -> list[Block]:
    """The specimens once more, if this standard reads the curves at another force than the first."""
    point = evaluation.lot.procedure.evaluation_point
    if not evaluation.lot.has_curves or point == first.lot.procedure.evaluation_point:
        return []
    return [Facts([("Evaluated at", point)]), *specimen_blocks(evaluation.lot)[:1]]


def _fit_blocks(result: LotFits) -> list[Block]:
    """One table for all fits, and the probability plot of the first."""
    notes = [Text(note, note=True) for note in result.notes]
    if not result.fits:
        return [*notes]
    rows: list[list[Cell]] = [
        [
            ", ".join(filter(None, (_LABELS.get(each.quantity or "", each.measurements.label), each.unit))),
            each.n,
            number(each.mean),
            number(each.sd, 2),
            number(100 * each.sd / each.mean, 2),
            family_title(each.family),
            " to ".join(number(end, 3) for end in tolerance_limits(each) or ()) or "–",
        ]
        for each in result.fits
    ]
    meaning = Text("With 95 % confidence, 90 % of the lot lies within the tolerance limits.", note=True)
    plots = [replace(plot, height_in=2.5) for plot in probability_plots(result.fits[0])[:1]]
    return [
        Grid(["Result", "n", "Mean", "Sd", "CoV %", "Family", "Tolerance limits"], rows),
        meaning,
        *notes,
        *plots,
    ]


def identification(runs: Sequence[Run]) -> dict[str, str]:
    """The labels of the runs, such as the operator and the lot, and the days of testing."""
    labels: dict[str, list[str]] = {}
    for run in runs:
        for key, text in run.info.labels.items():
            labels.setdefault(key.replace("_", " ").capitalize(), []).append(text)
    facts = {key: ", ".join(dict.fromkeys(texts)) for key, texts in labels.items()}
    if days := sorted({_day(run) for run in runs if run.info.kind not in ("import", CORRECTION_RUN)}):
        facts["Tested"] = days[0] if len(days) == 1 else f"{days[0]} to {days[-1]}"
    return facts


def _day(run: Run) -> str:
    return datetime.datetime.fromisoformat(run.info.started_utc).astimezone().date().isoformat()


def equipment(runs: Sequence[Run]) -> list[Block]:
    """The instruments and the calibrations, each once, and the channels that had no calibration."""
    replaced = replaced_ids(runs)
    runs = [run for run in runs if run.info.run_id not in replaced]
    blocks: list[Block] = []
    instruments = dict.fromkeys(
        (name, each["driver"], each["identity"] or "–", "simulated" if each["simulated"] else each["address"])
        for run in runs
        for name, each in run.info.details.get("instruments", {}).items()
    )
    if instruments:
        blocks.append(Grid(["Instrument", "Driver", "Identity", "Address"], list(instruments)))
    flags: dict[tuple[str, ...], list[str]] = {}
    for use in (use for run in runs for use in calibration_uses(run)):
        flags.setdefault(_calibration_cells(use), []).extend(use.flags)
    if flags:
        rows = [[*cells, ", ".join(dict.fromkeys(own)).upper() or "in date and range"] for cells, own in flags.items()]
        blocks.append(Grid(_CALIBRATION_COLUMNS, rows))
    if bare := dict.fromkeys(name for run in runs for name in raw_units(run) if name not in run.calibrations):
        blocks.append(Text(f"No calibration file was used for: {', '.join(bare)}.", note=True))
    return blocks


def _calibration_cells(use: CalibrationUse) -> tuple[str, ...]:
    calibration, unit = use.calibration, QUANTITIES[use.calibration.quantity].unit
    top = max(calibration.stored_range, key=abs)
    low, high = (end if abs(end) > 1e-3 * abs(top) else 0 for end in calibration.stored_range)
    uncertainty = number(calibration.uncertainty_at(top), 2, unit)
    span = f"{low:.4g} to {high:.4g} {unit}"
    return use.channel, calibration.sensor, span, uncertainty, str(calibration.date), str(calibration.due)


def source_files(origins: Sequence[Origin], runs: Sequence[Run]) -> Grid:
    """Each file with its history and its checksum."""
    details_of, replaced = {run.info.run_id: run.info.details for run in runs}, replaced_ids(runs)
    rows = []
    for origin in origins:
        details, remarks = details_of.get(origin.run_id or "", {}), [origin.path.name]
        if "rescaled" in details:
            remarks.append(f"rescaled from {details['rescaled'][-1]['file']}")
        if "source" in details:
            remarks.append(f"imported from {details['source']['name']}")
        if origin.run_id in replaced:
            remarks.append("replaced by its rescaled copy")
        if origin.simulated:
            remarks.append("simulated")
        rows.append([", ".join(remarks), origin.checksum])
    return Grid(["File", "SHA-256"], rows)
