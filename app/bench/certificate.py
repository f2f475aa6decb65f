"""The certificate of a report: what was tested, the curves and specimens, the verdicts, and what they rest on."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...analysis.errors import AnalysisError
from ...daq.calibration_use import calibration_uses
from ...daq.errors import InputError
from ...daq.quantities import QUANTITIES
from ...daq.sources import Sources
from ...daq.store.run import Run
from ...daq.tables.options import ReadOptions
from ...daq.tables.table import Origin
from ..view import Block, Cell, Facts, Grid, Section, Text, Verdict, number, worst_verdict
from .evaluation import Evaluation, evaluate_parts
from .lot_fits import LotFits, lot_fits
from .lot_view import curve_plots, specimen_blocks
from .lots import Part, Request, read_parts
from .standards import Standard, find_standard

_LINE = "_" * 44


@dataclass(frozen=True, eq=False)
class Certificate:
    """`lots` holds, for each lot, an evaluation for each standard that was applied to it, or one with none."""

    lots: Sequence[Sequence[Evaluation]]
    fits: Sequence[LotFits]
    origins: Sequence[Origin]
    runs: Sequence[Run]
    warnings: Sequence[str]

    @property
    def simulated(self) -> bool:
        """Whether any source is simulated."""
        return any(origin.simulated for origin in self.origins)

    @property
    def verdict(self) -> Verdict | None:
        """The worst verdict of any lot, or None where no standard was applied."""
        return worst_verdict(each.verdict for lot in self.lots for each in lot)

    @property
    def _replaced(self) -> set[str]:
        return {each["run_id"] for run in self.runs for each in run.info.details.get("rescaled", [])}

    def to_json(self) -> dict[str, Any]:
        """Each evaluation as `evaluate` prints it, and the checksums."""
        return {
            "verdict": self.verdict,
            "evaluations": [each.to_json() for lot in self.lots for each in lot],
            "fits": [each.to_json() for each in self.fits],
            "sources": [{"file": origin.path, "sha256": origin.checksum} for origin in self.origins],
        }

    def sections(self) -> list[Section]:
        """The verdicts first, then each lot in full, then the instruments, calibrations and files."""
        banners = [each.banner(name_lot=len(self.lots) > 1) for lot in self.lots for each in lot]
        sections = [
            Section(
                "Verdicts" if self.verdict else "What was tested",
                [*filter(None, banners), Facts(self._identification())],
            )
        ]
        for lot, fits in zip(self.lots, self.fits, strict=True):
            first = lot[0]
            blocks = [Facts(first.facts()), *curve_plots(first.lot), *specimen_blocks(first.lot)]
            sections.append(Section(first.title, blocks, detail=True))
            sections += [Section("Fits", fitted, detail=True)] if (fitted := fits.blocks()) else []
            for each in lot:
                if each.standard:
                    # Another standard may read the curves at another force, and its specimens then differ.
                    own = (
                        []
                        if each.facts() == first.facts()
                        else [Facts(each.facts()[-1:]), *specimen_blocks(each.lot)[:1]]
                    )
                    sections.append(
                        Section(f"Rules of {each.standard.title}", [*own, *each.judgement_blocks()], detail=True)
                    )
        sections += (
            [Section("Instruments and calibrations", blocks, detail=True)] if (blocks := self._equipment()) else []
        )
        sections.append(Section("Source files", [self._files()], detail=True))
        if self.verdict:
            lines = Facts([("Tested by, date", _LINE), ("Approved by, date", _LINE)])
            sections.append(
                Section(
                    "Signatures",
                    [Text("The results apply only to the specimens that were tested."), lines],
                    detail=True,
                )
            )
        return sections

    def _identification(self) -> list[tuple[str, Cell]]:
        labels: dict[str, dict[str, None]] = {}
        for run in self.runs:
            for key, text in run.info.labels.items():
                labels.setdefault(key.replace("_", " ").capitalize(), {})[text] = None
        if len(self.lots) > 1:  # each has its own number under its heading
            labels.pop("Lot", None)
        days = sorted({_day(run) for run in self.runs if run.info.kind != "import"})
        facts: list[tuple[str, Cell]] = [(key, ", ".join(texts)) for key, texts in labels.items()]
        facts += [("Tested", " to ".join(dict.fromkeys((days[0], days[-1]))))] if days else []
        return [*facts, ("Sources", f"{len(self.origins)} file{'s' * (len(self.origins) > 1)}, listed below")]

    def _equipment(self) -> list[Block]:
        instruments = dict.fromkeys(
            (name, each["driver"], each["identity"] or "–", "simulated" if each["simulated"] else each["address"])
            for run in self.runs
            for name, each in run.info.details.get("instruments", {}).items()
        )
        calibrations: dict[tuple[str, ...], dict[str, None]] = {}
        bare: dict[str, None] = {}
        for run in (run for run in self.runs if run.info.run_id not in self._replaced):
            for use in calibration_uses(run):
                each, (low, high) = use.calibration, use.calibration.stored_range
                unit, top = QUANTITIES[each.quantity].unit, max(low, high, key=abs)
                span = f"{low if abs(low) > 1e-3 * abs(top) else 0:.4g} to {high:.4g} {unit}"
                key = (
                    use.channel,
                    each.sensor,
                    span,
                    number(each.uncertainty_at(top), 2, unit),
                    str(each.date),
                    str(each.due),
                )
                calibrations.setdefault(key, {}).update(dict.fromkeys(use.flags))
            names = (
                info.name
                for stream in run.streams.values()
                for info in stream.info.channels
                if info.raw_unit is not None
            )
            bare |= dict.fromkeys(name for name in names if name not in run.calibrations)
        blocks: list[Block] = (
            [Grid(["Instrument", "Driver", "Identity", "Address"], list(instruments))] if instruments else []
        )
        if calibrations:
            columns = ["Channel", "Sensor", "Range", "Uncertainty at the top", "Calibrated", "Due", "Use"]
            rows = [[*key, ", ".join(flags).upper() or "in date and range"] for key, flags in calibrations.items()]
            blocks.append(Grid(columns, rows))
        return blocks + [Text(f"No calibration file was used for: {', '.join(bare)}.", note=True)] * bool(bare)

    def _files(self) -> Grid:
        runs = {run.info.run_id: run for run in self.runs}
        rows = []
        for origin in self.origins:
            details = runs[origin.run_id].info.details if origin.run_id in runs else {}
            remark = "".join(f", rescaled from {each['file']}" for each in details.get("rescaled", [])[-1:])
            remark += f", imported from {details['source']['name']}" if "source" in details else ""
            remark += ", replaced by its rescaled copy" if origin.run_id in self._replaced else ""
            rows.append([origin.path.name + remark + ", simulated" * origin.simulated, origin.checksum])
        return Grid(["File", "SHA-256"], rows)


def _day(run: Run) -> str:
    return datetime.datetime.fromisoformat(run.info.started_utc).astimezone().date().isoformat()


def certificate_sections(
    sources: Sources,
    *,
    standards: Sequence[str] = (),
    limits: Path | None = None,
    bolt: str | None = None,
    grade: str | None = None,
    for_class: str | None = None,
    reader: ReadOptions | None = None,
) -> Certificate:
    """The certificate for any mix of sources. Each kind of test, bolt and lot number is a lot of its own.

    Each of the `standards` is applied to the lots that it judges; with none, those that a run's rig names are.
    A source that holds no bench test, such as a site survey, is only listed with its instruments and checksum.
    """
    asked = [find_standard(name) for name in standards]
    parts, warnings = read_parts(sources, reader or ReadOptions())
    stated = {key: value for key, value in (("size", bolt), ("grade", grade)) if value is not None}
    lots = []
    for group in _groups(parts, Request(bolt=stated)):
        own = dict.fromkeys(name for part in group if part.procedure for name in part.procedure.standard)
        applied: list[Standard] = [each for each in asked if each.kind == group[0].kind] or [
            find_standard(name) for name in own
        ]
        requests = [Request(each, bolt=stated, changes=_class_for(each, for_class)) for each in applied]
        try:
            lots.append(
                [evaluate_parts(group, each, limits) for each in requests]
                or [evaluate_parts(group, Request(bolt=stated), None)]
            )
        except (InputError, AnalysisError) as error:
            if applied:
                raise
            warnings.append(f"Its specimens are not listed: {error}")
    done = [each.standard for lot in lots for each in lot if each.standard]
    if unused := [each for each in asked if each not in done]:
        raise InputError(
            f"{unused[0].title} judges {unused[0].kind} tests, and the sources hold none. Choose another standard."
        )
    if for_class and not any(_class_for(each, for_class) for each in done):
        raise InputError(f'"{for_class}" is not a class of any standard that was applied. Correct it, or leave it out.')
    runs = list({part.run.path: part.run for part in parts if part.run}.values())
    warnings += [warning for lot in lots for each in lot for warning in each.warnings]
    # What is wrong with a run that no longer counts, such as the calibration that it was rescaled for, is no warning.
    counting = [part.run for part in parts if part.run and part.counts]
    warnings += [warning for run in counting for use in calibration_uses(run) for warning in use.warnings]
    origins = list({part.origin.path: part.origin for part in parts}.values())
    fits = [lot_fits(lot[0]) for lot in lots]
    warnings += [warning for each in fits for warning in each.warnings]
    return Certificate(lots, fits, origins, runs, list(dict.fromkeys(warnings)))


def _class_for(standard: Standard, name: str | None) -> dict[str, str]:
    return {"grade": name} if name and name.casefold() in map(str.casefold, standard.classes) else {}


def _groups(parts: Sequence[Part], request: Request) -> list[list[Part]]:
    groups: dict[tuple[object, ...], list[Part]] = {}
    for part in parts:
        if part.kind and part.origin.run_kind != "survey" and part.counts:
            bolt = request.bolt_for(part.stated_bolt, part.origin.name)
            lot = part.run.info.labels.get("lot") if part.run else None
            groups.setdefault((part.kind, bolt and bolt.name, lot), []).append(part)
    return list(groups.values())
