"""Evaluates the tests in any source, and judges them by a standard."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.acceptance.rules import Judgement, valid
from ...daq.errors import InputError
from ...daq.sources import Sources
from ...daq.store.readings import flagged
from ...daq.tables.column import Column
from ...daq.tables.options import ReadOptions
from ...daq.tables.writing import check_target, write_table
from ...daq.units import is_unit_of, split_value
from ..view import Banner, Block, Cell, Facts, Section, Text, Verdict, number
from .findings import ready_for, specimen_findings
from .limits import load_limits
from .lot_view import curve_plots, specimen_blocks
from .lots import Part, Request, TestedLot, read_parts, tested_lot
from .records import option_value
from .rule_view import basis_warnings, limit_text, rule_blocks, rule_json
from .standards import SITES, Standard, find_standard


@dataclass(frozen=True, eq=False)
class Evaluation:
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
        grade = self.lot.procedure.grade
        return grade if self.judgement and grade in self.judgement.classes else None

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

    def save(self, path: Path | str) -> None:
        """Write the specimens as CSV or xlsx, for `fit`, a study or a spreadsheet."""
        path = Path(path)
        check_target(path)
        if any(path.resolve() == source.resolve() for source in self.sources):
            raise InputError(f"{path} is one of the sources. Choose another name.")
        rows = [row | {"simulated": str(self.simulated).lower()} for row in self.rows()]
        columns = []
        for name in dict.fromkeys(name for row in rows for name in row):
            cells = [row.get(name) for row in rows]
            if any(isinstance(cell, str) for cell in cells):
                columns.append(Column.of_labels(name, [cell or "" for cell in cells]))
            else:
                columns.append(Column.of_numbers(name, [np.nan if cell is None else cell for cell in cells]))
        write_table(path, columns)

    def to_json(self) -> dict[str, Any]:
        """The object that `evaluate --json` prints."""
        judgement = self.judgement or Judgement(())
        return {
            "kind": self.lot.procedure.kind,
            "standard": self.standard.name if self.standard else None,
            "class": self.lot.procedure.grade if self.standard else None,
            "verdict": self.verdict,
            "classes": judgement.classes,
            "bolt": self.lot.bolt.name if self.lot.bolt else None,
            "n": len(self.lot.specimens),
            "figures": {figure.name: figure.value for figure in judgement.figures},
            "rules": [rule_json(rule) for rule in judgement.rules],
            "notes": list(judgement.notes),
            "specimens": self.rows(),
        }

    def banner(self, *, name_lot: bool = False) -> Banner | None:
        """The verdict with its reason."""
        if self.judgement is None or self.standard is None or (verdict := self.verdict) is None:
            return None
        classes, wanted, title = self.judgement.classes, self.wanted_class, self.standard.title
        names = [*self.lot.names, *([self.lot.bolt.name] if self.lot.bolt else [])]
        lot = "The surface" if self.standard.kind == "slip" else "The lot"
        lot += f" ({', '.join(names)})" if name_lot and names else ""
        if verdict == "pass" and all(rule.limit.condition for rule in self.judgement.rules if rule.verdict):
            return Banner(verdict, " ".join([f"{lot} was tested as {title} asks.", *self.judgement.notes]))
        if verdict == "pass":
            met = [wanted] if wanted else [name for name, found in classes.items() if found == "pass"]
            met = met[:1] if self.standard.kind == "slip" else met
            subject = (
                f"class {' and '.join(met)}"
                if met
                else "the site check"
                if self.lot.procedure.grade in SITES
                else "the rules"
            )
            return Banner(verdict, " ".join([f"{lot} meets {subject} of {title}.", *self.judgement.notes]))
        counting = [
            rule
            for rule in self.judgement.rules
            if rule.verdict == verdict and rule.grade in ("", wanted or rule.grade)
        ]
        common = [rule for rule in counting if not rule.grade]
        reasons = [
            f"{rule.limit.label}{f' for {rule.grade}' if rule.grade else ''} ({limit_text(rule.limit)})"
            + (f": {rule.note}" if rule.note else "")
            for rule in (common or counting)[-3:]
        ]
        opening = f"{lot} misses {title}" if verdict == "fail" else f"{lot} cannot be judged by {title} yet"
        return Banner(verdict, f"{opening}. {'. '.join(reasons)}.")

    def facts(self) -> list[tuple[str, Cell]]:
        """What was tested, and where the curves were read."""
        lot, procedure = self.lot, self.lot.procedure
        count, lots = len(set(lot.for_rules().specimens)), lot.names
        what = "slip loads" if procedure.kind == "slip" else "tightenings"
        facts: list[tuple[str, Cell]] = [("Lot", ", ".join(lots))] if lots else []
        facts += [("Bolt", lot.bolt.name)] if lot.bolt else []
        facts.append(
            ("Specimens", f"{count}, with {len(lot.specimens)} {what}" if count < len(lot.specimens) else count)
        )
        curves = any(specimen.trace for specimen in lot.specimens)
        if procedure.kind == "slip":
            if procedure.bolt_count and procedure.faying_surfaces:
                facts.append(("Bolts × faying surfaces", f"{procedure.bolt_count} × {procedure.faying_surfaces}"))
            return facts + [("Slip load", f"at {procedure.slip_limit:g} mm, or an earlier peak")] * curves
        if lot.bolt and len(valid(lot.column("friction"))):
            facts.append(("Friction diameter under the nut", number(lot.bolt.bearing_diameter_mm, unit="mm")))
        if curves and (procedure.evaluation_force or procedure.evaluation_torque):
            level, unit = (
                (procedure.evaluation_force, "kN")
                if procedure.evaluation_force
                else (procedure.evaluation_torque, "N·m")
            )
            facts.append(("Evaluated at", number(level, unit=unit)))
        return facts

    def judgement_blocks(self) -> list[Block]:
        """The figures that the standard asks for, and its rules."""
        if self.judgement is None:
            return []
        figures: list[tuple[str, Cell]] = [
            (each.label, number(each.value, unit=each.unit))
            for each in self.judgement.figures
            if not np.isnan(each.value)
        ]
        figures += [(f"Class {name}", verdict) for name, verdict in self.judgement.classes.items()]
        return [Facts(figures), *rule_blocks(self.judgement)]

    def sections(self) -> list[Section]:
        """The specimens, then the rules and the verdict."""
        sections = [Section(self.title, [Facts(self.facts()), *curve_plots(self.lot), *specimen_blocks(self.lot)])]
        if self.standard and (banner := self.banner()):
            sections.append(Section(f"Verdict by {self.standard.title}", [*self.judgement_blocks(), banner]))
        else:
            sections.append(Section("Verdict", [Text("No standard was applied. Name one with --standard.")]))
        return sections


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
    changes = {
        "temperature": option_value("--temperature", temperature, "temperature"),
        "preload": _positive("--preload", preload, "force"),
        "slip_limit": _positive("--slip-limit", slip_limit, "length"),
        "bolt_count": bolt_count,
        "faying_surfaces": faying_surfaces,
        "each_gauge": each_gauge or None,
        "grade": for_class,
    }
    if min(bolt_count if bolt_count is not None else 1, faying_surfaces if faying_surfaces is not None else 1) < 1:
        raise InputError("--bolt-count and --faying-surfaces must be 1 or more.")
    changes = {key: value for key, value in changes.items() if value is not None} | _evaluation_point(at)
    parts, warnings = read_parts(sources, reader or ReadOptions(), where)
    named = [name for part in parts if part.procedure for name in part.procedure.standard]
    if chosen is None and named and len({part.kind for part in parts}) == 1:
        chosen = find_standard(named[0])
    request = Request(chosen, bolt={key: value for key, value in given.items() if value is not None}, changes=changes)
    result = evaluate_parts(parts, request, None if limits is None else Path(limits))
    return replace(result, warnings=list(dict.fromkeys([*warnings, *result.warnings])))


def _positive(option: str, text: str | None, kind: str) -> float | None:
    if (value := option_value(option, text, kind)) is not None and value <= 0:
        raise InputError(f"{option}: {text} cannot be used. Give a value above zero.")
    return value


def _evaluation_point(at: str | None) -> dict[str, Any]:
    if at is None:
        return {}
    if is_unit_of(split_value(at)[1], "torque"):
        return {"evaluation_force": None, "evaluation_torque": _positive("--at", at, "torque")}
    return {"evaluation_force": _positive("--at", at, "force"), "evaluation_torque": None}


def evaluate_parts(parts: Sequence[Part], request: Request, limits: Path | None) -> Evaluation:
    """Evaluate sources that have been read."""
    standard = request.standard
    if standard:
        request = replace(request, limits=load_limits(standard.name, limits))
    elif limits or "grade" in request.changes:
        raise InputError("A class and limits belong to a standard. Name one with --standard.")
    lot = tested_lot(parts, request)
    warnings = [*lot.warnings, *(warning for use in lot.uses for warning in use.warnings), *specimen_findings(lot)]
    if standard and limits and request.limits == load_limits(standard.name):
        warnings.append(f"{limits} sets no limit under [{standard.name}], so the shipped ones apply.")
    judgement = None
    if standard:
        lot = replace(
            lot, procedure=lot.procedure.model_copy(update={"grade": standard.named_class(lot.procedure.grade)})
        )
        lot, off_standard = ready_for(standard, lot, request.limits)
        judgement = standard.judge(lot.for_rules(), request.limits, lot.procedure)
        warnings += [*off_standard, *judgement.warnings, *basis_warnings(judgement, standard.title)]
    simulated = any(part.origin.simulated for part in parts)
    return Evaluation(
        lot, standard, judgement, list(dict.fromkeys(warnings)), simulated, [part.origin.path for part in parts]
    )
