"""The certificate of a report: what was tested, the curves and specimens, the verdicts, and what they rest on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.acceptance.standards import Standard
from ...analysis.errors import AnalysisError
from ...analysis.verdicts import Decision, Reason
from ...daq.errors import InputError
from ...daq.sources import Sources
from ...daq.store.run import Run
from ...daq.tables.options import ReadOptions
from ...daq.tables.table import Origin
from ..result import BaseResult
from ..view import Banner, Section, Verdict, worst_verdict
from ..view.wording import fill, template
from .evaluation import Evaluation, evaluate_parts
from .lot_fits import LotFits, lot_fits
from .parts import Part, read_parts
from .procedure import Procedure, display_of
from .request import Request
from .standards import find_standard

_IDLE = template("{name} holds no torque-tension or slip test, and is only listed.")


@dataclass(frozen=True, eq=False, repr=False)
class Certificate(BaseResult):
    """`lots` holds, for each lot, an evaluation for each standard that was applied to it, or one with none."""

    lots: Sequence[Sequence[Evaluation]]
    fits: Sequence[LotFits]
    origins: Sequence[Origin]
    runs: Sequence[Run]
    warnings: Sequence[str]
    listed_elsewhere: frozenset[Path] = frozenset()
    """Files whose checksums another part of the page gives."""

    @property
    def simulated(self) -> bool:
        """Whether any source is simulated."""
        return any(origin.simulated for origin in self.origins)

    @property
    def verdict(self) -> Verdict | None:
        """The worst verdict of any lot, or None where no standard was applied."""
        return worst_verdict(each.verdict for lot in self.lots for each in lot)

    @property
    def decision(self) -> Decision | None:
        """Every lot's reasons and assumptions together."""
        decisions = [each.decision for lot in self.lots for each in lot if each.decision]
        return Decision.of_all(decisions) if decisions else None

    def table_rows(self) -> list[dict[str, Any]]:
        """The specimens of all lots."""
        return [row for lot in self.lots for row in lot[0].rows()]

    def to_json(self) -> dict[str, Any]:
        """Each evaluation as `evaluate` prints it, and the checksums."""
        return {
            "verdict": self.verdict,
            "evaluations": [each.to_json() for lot in self.lots for each in lot],
            "fits": [each.to_json() for each in self.fits],
            "sources": [{"file": origin.path, "sha256": origin.checksum} for origin in self.origins],
        }

    def headlines(self) -> list[Banner]:
        """Each lot's verdict by each standard."""
        banners = (each.banner(name_lot=len(self.lots) > 1) for lot in self.lots for each in lot)
        return [banner for banner in banners if banner]

    def sections(self) -> list[Section]:
        """The verdicts first, then each lot in full, then the instruments, calibrations and files."""
        from .certificate_report import sections

        return sections(self)


def certificate(
    sources: Sources,
    *,
    standards: Sequence[str] = (),
    limits: Path | None = None,
    bolt: str | None = None,
    grade: str | None = None,
    bearing_diameter: str | None = None,
    for_class: str | None = None,
    assembly: Mapping[str, Any] | None = None,
    threads: str | None = None,
    waive: Mapping[str, str] | None = None,
    assessed: frozenset[Path] = frozenset(),
    reader: ReadOptions | None = None,
) -> Certificate:
    """The certificate for any mix of sources. Each kind of test, bolt and lot number is a lot of its own.

    Each of the `standards` is applied to the lots that it judges; with none, those that a run's rig names are.
    A source that holds no bench test, such as a site survey, is only listed with its instruments and checksum.
    The files that a site study on the page has `assessed` get their checksums there.
    """
    asked = [find_standard(name) for name in standards]
    parts, warnings = read_parts(sources, reader or ReadOptions(), assessed=assessed)
    if any(each.kind == "slip" for each in asked):
        parts = [_as_slip_test(part) for part in parts]
    common = Request.of(bolt=bolt, grade=grade, bearing_diameter=bearing_diameter, threads=threads, waive=waive)
    common = replace(common, changes=assembly or {})
    lots = []
    idle = [part for part in parts if part.kind is None and part.run is None]
    for group in _groups(parts, common):
        requests = [
            replace(common, standard=each, changes={**common.changes, **_class_for(each, for_class)})
            for each in _applied(group, asked)
        ]
        if requests:
            lots.append([_minding(idle, evaluate_parts(group, request, limits)) for request in requests])
            continue
        try:
            lots.append([evaluate_parts(group, common, None)])
        except (InputError, AnalysisError) as error:
            warnings.append(fill("Its specimens are not listed: {error}", error=error))
    done = [find_standard(each.standard.name) for lot in lots for each in lot if each.standard]
    if unused := [each for each in asked if each not in done]:
        raise InputError(
            f"{unused[0].title} judges {unused[0].kind} tests, and the sources hold none. Choose another standard."
        )
    if for_class and not any(_class_for(each, for_class) for each in done):
        raise InputError(f'"{for_class}" is not a class of any standard that was applied. Correct it, or leave it out.')
    runs = list({part.run.path: part.run for part in parts if part.run}.values())
    warnings += [warning for lot in lots for each in lot for warning in each.warnings]
    # A source that is in no lot has no verdict for its doubts to stand against.
    carried = {doubt for lot in lots for doubt in lot[0].lot.doubts}
    warnings += [doubt.warning for part in parts if part.counts for doubt in part.doubts if doubt not in carried]
    if lots:
        warnings += [fill(_IDLE, name=part.origin.name) for part in idle]
    origins = list({part.origin.path: part.origin for part in parts}.values())
    fits = [lot_fits(lot[0]) for lot in lots]
    warnings += [warning for each in fits for warning in each.warnings]
    return Certificate(lots, fits, origins, runs, list(dict.fromkeys(warnings)), assessed, display=display_of(runs))


def _minding(idle: Sequence[Part], result: Evaluation) -> Evaluation:
    """A sheet that bears the lot's number, and was not understood, may hold its worst specimens."""
    reasons = list(result.objections)
    for part in idle:
        lots = None if part.table is None else part.table.with_role("lot")
        if lots and set(lots.labels()) & set(result.lot.names):
            cure = fill("It bears this lot's number. Name its columns with `map`, or leave it out.")
            reasons.append(Reason("no_test_found", fill(_IDLE, name=part.origin.name), cure))
    return replace(result, objections=reasons)


def _as_slip_test(part: Part) -> Part:
    """A table of loads alone could be anything, until a standard for slip tests is asked for."""
    is_loads = part.kind is None and part.table is not None and part.table.has("load")
    return replace(part, procedure=Procedure(kind="slip")) if is_loads else part


def _class_for(standard: Standard, name: str | None) -> dict[str, str]:
    return {"for_class": name} if name and name.casefold() in map(str.casefold, standard.choices) else {}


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
