"""Evaluates the tests in any source, and judges them by a standard."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...analysis.acceptance.rules import Judgement, with_lot_count
from ...analysis.acceptance.standards import Standard
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.sources import Sources
from ...daq.store.readings import flagged
from ...daq.tables.options import ReadOptions
from ...daq.units import is_unit_of, split_value
from ..options import option_value, positive_value
from ..result import BaseResult
from ..view import Banner, Section, Verdict
from .findings import departures, specimen_findings
from .limits import load_limits
from .lots import Part, Request, TestedLot, read_parts, tested_lot
from .rule_report import basis_warnings, remark_text, rule_json
from .standards import find_standard, named_class


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(BaseResult):
    """A lot's specimens and, if a standard was applied, every rule of it."""

    lot: TestedLot
    standard: Standard | None
    judgement: Judgement | None
    warnings: Sequence[str]
    simulated: bool
    sources: Sequence[Path]

    @property
    def wanted_class(self) -> str | None:
        """The class that the verdict is for, or None if any will do."""
        name = self.lot.procedure.for_class
        return name if self.standard and name in self.standard.classes else None

    @property
    def verdict(self) -> Verdict | None:
        """None where no standard was applied."""
        return self.judgement.verdict(self.wanted_class) if self.judgement else None

    @property
    def title(self) -> str:
        """The kind of test, as a heading."""
        return "Slip test" if self.lot.procedure.kind == "slip" else "Torque-tension test"

    def rows(self) -> list[dict[str, Any]]:
        """A row for each specimen, as in a run: a faulty value is empty, and `flags` keeps it."""
        return [
            flagged({**each.labels, "source": each.source, "status": each.status, **each.values}, each.faults)
            for each in self.lot.specimens
        ]

    def table_rows(self) -> list[dict[str, Any]]:
        """The specimens, for `fit`, a study or a spreadsheet."""
        return self.rows()

    def to_json(self) -> dict[str, Any]:
        """The object that `evaluate --json` prints."""
        judgement = self.judgement or Judgement(())
        return {
            "kind": self.lot.procedure.kind,
            "standard": self.standard.name if self.standard else None,
            "class": self.lot.procedure.for_class if self.standard else None,
            "verdict": self.verdict,
            "classes": judgement.classes,
            "bolt": self.lot.bolt.name if self.lot.bolt else None,
            "n": len(self.lot.specimens),
            "figures": {figure.name: figure.value for figure in judgement.figures},
            "rules": [rule_json(rule) for rule in judgement.rules],
            "notes": [remark_text(note) for note in judgement.notes],
            "specimens": self.rows(),
        }

    def banner(self, *, name_lot: bool = False) -> Banner | None:
        """The verdict with its reason."""
        from .report import headline

        return headline(self, name_lot=name_lot)

    def headlines(self) -> list[Banner]:
        """The verdict, if a standard was applied."""
        return list(filter(None, [self.banner()]))

    def sections(self) -> list[Section]:
        """The specimens, then the rules and the verdict."""
        from .report import sections

        return sections(self)


@guarding()
def evaluate(
    sources: Sources,
    standard: str | None = None,
    *,
    for_class: str | None = None,
    limits: Path | str | None = None,
    bolt: str | None = None,
    diameter: str | None = None,
    grade: str | None = None,
    bearing_diameter: str | None = None,
    at: str | None = None,
    temperature: str | None = None,
    bolt_count: int | None = None,
    faying_surfaces: int | None = None,
    preload: str | None = None,
    slip_limit: str | None = None,
    each_gauge: bool = False,
    where: Sequence[str] = (),
    reader: ReadOptions | None = None,
) -> Evaluation:
    """Evaluate the tightenings or slip tests in runs, in files of curves, or in tables with a row for each test.

    With no `standard`, the first that the runs' rig names is applied, if any. `for_class` asks for one class, such
    as "K2"; without it, any class passes. `limits` is a TOML file that overrides limits. `at` is the force or the
    torque at which curves are read. Values are text with a unit, and override what the sources state.
    """
    chosen = None if standard is None else find_standard(standard)
    given = {"size": bolt, "diameter": diameter, "grade": grade, "bearing_diameter": bearing_diameter}
    if any(count is not None and count < 1 for count in (bolt_count, faying_surfaces)):
        raise InputError("--bolt-count and --faying-surfaces must be 1 or more.")
    changes = {
        "temperature": option_value("--temperature", temperature, "temperature"),
        "preload": positive_value("--preload", preload, "force"),
        "slip_limit": positive_value("--slip-limit", slip_limit, "length"),
        "bolt_count": bolt_count,
        "faying_surfaces": faying_surfaces,
        "each_gauge": each_gauge or None,
        "for_class": for_class,
    }
    changes = {key: value for key, value in changes.items() if value is not None} | _evaluation_point(at)
    parts, warnings = read_parts(sources, reader or ReadOptions(), where)
    named = [name for part in parts if part.procedure for name in part.procedure.standard]
    if chosen is None and named and len({part.kind for part in parts}) == 1:
        chosen = find_standard(named[0])
    request = Request(chosen, bolt={key: value for key, value in given.items() if value is not None}, changes=changes)
    result = evaluate_parts(parts, request, None if limits is None else Path(limits))
    return replace(result, warnings=list(dict.fromkeys([*warnings, *result.warnings])))


def _evaluation_point(at: str | None) -> dict[str, Any]:
    if at is None:
        return {}
    if is_unit_of(split_value(at)[1], "torque"):
        return {"evaluation_force": None, "evaluation_torque": positive_value("--at", at, "torque")}
    return {"evaluation_force": positive_value("--at", at, "force"), "evaluation_torque": None}


def evaluate_parts(parts: Sequence[Part], request: Request, limits: Path | None) -> Evaluation:
    """Evaluate sources that have been read."""
    standard = request.standard
    if standard:
        request = replace(request, limits=load_limits(standard.limits_table, limits))
    elif limits or "for_class" in request.changes:
        raise InputError("A class and limits belong to a standard. Name one with --standard.")
    lot = tested_lot(parts, request)
    warnings = [*lot.warnings, *(warning for use in lot.uses for warning in use.warnings), *specimen_findings(lot)]
    judgement = None
    if standard:
        if limits and request.limits == load_limits(standard.limits_table):
            warnings.append(f"{limits} sets no limit under [{standard.limits_table}], so the shipped ones apply.")
        lot = _with_class(lot, standard)
        standard = standard.for_class(lot.procedure.for_class)
        warnings += departures(standard, lot, request.limits)
        judgement = with_lot_count(standard.judge(lot.for_rules(), request.limits), request.limits, len(lot.names))
        warnings += [*map(remark_text, judgement.warnings), *basis_warnings(judgement, standard.title)]
    simulated = any(part.origin.simulated for part in parts)
    sources = [part.origin.path for part in parts]
    return Evaluation(lot, standard, judgement, list(dict.fromkeys(warnings)), simulated, sources)


def _with_class(lot: TestedLot, standard: Standard) -> TestedLot:
    """The lot with its class in the standard's spelling. Forces alone can only be one of its other checks."""
    name = named_class(standard, lot.procedure.for_class)
    if name is None and not lot.has("torque_Nm", "torque_coefficient"):
        name = next(iter(standard.checks), None)
    return replace(lot, procedure=lot.procedure.model_copy(update={"for_class": name}))
