"""The certificate of a report: what was tested, the curves and specimens, the verdicts, and what they rest on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.errors import AnalysisError
from ...daq.calibration_use import calibration_uses
from ...daq.errors import InputError
from ...daq.sources import Sources
from ...daq.store.run import Run
from ...daq.tables.options import ReadOptions
from ...daq.tables.table import Origin
from ..result import BaseResult
from ..view import Block, Facts, Section, Text, Verdict, worst_verdict
from .evaluation import Evaluation, evaluate_parts
from .lot_fits import LotFits, lot_fits
from .lot_view import curve_plots, specimen_blocks
from .lots import Part, Request, read_parts
from .provenance import equipment, identification, source_files
from .standards import Standard, find_standard

_LINE = "_" * 44


@dataclass(frozen=True, eq=False, repr=False)
class Certificate(BaseResult):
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
        several = len(self.lots) > 1
        banners = [banner for lot in self.lots for each in lot if (banner := each.banner(name_lot=several))]
        facts = identification(self.runs)
        if several:  # each has its own number under its heading
            facts.pop("Lot", None)
        facts["Source files"] = f"{len(self.origins)}, listed below"
        opening = Section("Verdicts" if self.verdict else "What was tested", [*banners, Facts(list(facts.items()))])
        return [opening, *(Section(title, blocks, detail=True) for title, blocks in self._details() if blocks)]

    def _details(self) -> Iterator[tuple[str, list[Block]]]:
        for lot, fits in zip(self.lots, self.fits, strict=True):
            first = lot[0]
            yield first.title, [Facts(first.facts()), *curve_plots(first.lot), *specimen_blocks(first.lot)]
            yield "Fits", fits.blocks()
            for each in lot:
                if each.standard:
                    yield f"Rules of {each.standard.title}", [*_read_again(each, first), *each.judgement_blocks()]
        yield "Instruments and calibrations", equipment(self.runs)
        yield "Source files", [source_files(self.origins, self.runs)]
        if self.verdict:
            lines = Facts([("Tested by, date", _LINE), ("Approved by, date", _LINE)])
            yield "Signatures", [Text("The results apply only to the specimens that were tested."), lines]


def _read_again(evaluation: Evaluation, first: Evaluation) -> list[Block]:
    """The specimens once more, if this standard reads the curves at another force than the first."""
    point = evaluation.lot.procedure.evaluation_point
    if not evaluation.lot.has_curves or point == first.lot.procedure.evaluation_point:
        return []
    return [Facts([("Evaluated at", point)]), *specimen_blocks(evaluation.lot)[:1]]


def certificate(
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
        requests = [Request(each, bolt=stated, changes=_class_for(each, for_class)) for each in _applied(group, asked)]
        if requests:
            lots.append([evaluate_parts(group, request, limits) for request in requests])
            continue
        try:
            lots.append([evaluate_parts(group, Request(bolt=stated), None)])
        except (InputError, AnalysisError) as error:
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


def _applied(group: Sequence[Part], asked: Sequence[Standard]) -> list[Standard]:
    """Those of the standards that judge this kind of test, or else the ones that its rigs name."""
    own = dict.fromkeys(name for part in group if part.procedure for name in part.procedure.standard)
    return [each for each in asked if each.kind == group[0].kind] or [find_standard(name) for name in own]


def _groups(parts: Sequence[Part], request: Request) -> list[list[Part]]:
    groups: dict[tuple[object, ...], list[Part]] = {}
    for part in parts:
        if part.kind and part.origin.run_kind != "survey" and part.counts:
            bolt = request.bolt_for(part.stated_bolt, part.origin.name)
            for lot, own in _by_lot(part).items():
                groups.setdefault((part.kind, bolt and bolt.name, lot), []).append(own)
    return list(groups.values())


def _by_lot(part: Part) -> dict[str, Part]:
    """A part for each lot number. Rows that do not all bear one stay together."""
    table = part.table
    if table is not None and (lots := table.with_role("lot")) and lots.valid.all():
        labels = np.array(lots.labels())
        return {lot: replace(part, table=table.take(labels == lot)) for lot in dict.fromkeys(lots.labels())}
    return {part.run.info.labels.get("lot", "") if part.run else "": part}
