"""Evaluates the tests in any source, and judges them by a standard."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.acceptance.rules import Judgement, Limits, check, valid
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.sources import Sources
from ...daq.store.readings import flagged
from ...daq.tables.options import ReadOptions
from ...daq.units import is_unit_of, split_value
from ..options import option_value, positive_value
from ..result import BaseResult
from ..view import Banner, Block, Cell, Facts, Section, Text, Verdict, number
from .findings import departures, specimen_findings
from .limits import load_limits
from .lot_view import curve_plots, specimen_blocks
from .lots import Part, Request, TestedLot, read_parts, tested_lot
from .rule_view import basis_warnings, reasons, rule_blocks, rule_json
from .standards import SITES, Standard, find_standard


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

    def table_rows(self) -> list[dict[str, Any]]:
        """The specimens, for `fit`, a study or a spreadsheet."""
        return self.rows()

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
        if self.judgement is None or self.standard is None:
            return None
        subject = "The surface" if self.standard.kind == "slip" else "The lot"
        names = [*self.lot.names, self.lot.bolt.name] if self.lot.bolt else self.lot.names
        if name_lot and names:
            subject += f" ({', '.join(names)})"
        verdict, title = self.judgement.verdict(self.wanted_class), self.standard.title
        if verdict == "pass":
            sentences = [f"{subject} {self._achievement(self.judgement, title)}.", *self.judgement.notes]
        else:
            outcome = f"misses {title}" if verdict == "fail" else f"cannot be judged by {title} yet"
            sentences = [f"{subject} {outcome}.", *reasons(self.judgement, self.wanted_class)]
        for use in self.lot.uses:
            if use.flags:
                sentences.append(f'The calibration of "{use.calibration.sensor}" is flagged: {", ".join(use.flags)}.')
        return Banner(verdict, " ".join(dict.fromkeys(sentences)))

    def _achievement(self, judgement: Judgement, title: str) -> str:
        """What a pass stands for."""
        if all(rule.limit.condition for rule in judgement.rules if rule.verdict):
            return f"was tested as {title} asks"
        if self.lot.procedure.grade in SITES:
            return f"meets the site check of {title}"
        if not judgement.classes:
            return f"meets the rules of {title}"
        met = [name for name, verdict in judgement.classes.items() if verdict == "pass"]
        if self.wanted_class:
            met = [self.wanted_class]
        elif self.lot.procedure.kind == "slip":  # the best class of surface takes in the others
            met = met[:1]
        return f"meets class {' and '.join(met)} of {title}"

    def facts(self) -> list[tuple[str, Cell]]:
        """What was tested, and where the curves were read."""
        lot, procedure = self.lot, self.lot.procedure
        facts: dict[str, Cell] = {"Lot": ", ".join(lot.names), "Bolt": lot.bolt.name if lot.bolt else None}
        facts["Specimens"] = count = len(set(lot.for_rules().specimens))
        if count < len(lot.specimens):
            tests = "slip loads" if procedure.kind == "slip" else "tightenings"
            facts["Specimens"] = f"{count}, with {len(lot.specimens)} {tests}"
        if procedure.bolt_count and procedure.faying_surfaces:
            facts["Bolts × faying surfaces"] = f"{procedure.bolt_count} × {procedure.faying_surfaces}"
        if lot.bolt and len(valid(lot.column("friction"))):
            facts["Friction diameter under the nut"] = number(lot.bolt.bearing_diameter_mm, unit="mm")
        if lot.has_curves:
            facts["Evaluated at"] = procedure.evaluation_point
        return [(name, value) for name, value in facts.items() if value]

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
        "grade": for_class,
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
        request = replace(request, limits=load_limits(standard.name, limits))
    elif limits or "grade" in request.changes:
        raise InputError("A class and limits belong to a standard. Name one with --standard.")
    lot = tested_lot(parts, request)
    warnings = [*lot.warnings, *(warning for use in lot.uses for warning in use.warnings), *specimen_findings(lot)]
    judgement = None
    if standard:
        if limits and request.limits == load_limits(standard.name):
            warnings.append(f"{limits} sets no limit under [{standard.name}], so the shipped ones apply.")
        lot = _with_class(lot, standard)
        warnings += departures(standard, lot, request.limits)
        judgement = _judged(lot, standard, request.limits)
        warnings += [*judgement.warnings, *basis_warnings(judgement, standard.title)]
    simulated = any(part.origin.simulated for part in parts)
    sources = [part.origin.path for part in parts]
    return Evaluation(lot, standard, judgement, list(dict.fromkeys(warnings)), simulated, sources)


def _with_class(lot: TestedLot, standard: Standard) -> TestedLot:
    """The lot with its class in the standard's spelling. Under JIS B 1186, forces alone can only be a site check."""
    grade = standard.named_class(lot.procedure.grade)
    if grade is None and "site" in standard.classes and not lot.has("torque_Nm", "torque_coefficient"):
        grade = "site"
    return replace(lot, procedure=lot.procedure.model_copy(update={"grade": grade}))


def _judged(lot: TestedLot, standard: Standard, limits: Limits) -> Judgement:
    """Several lots together get no pass from a standard that judges a lot, since a good one would carry a bad one."""
    judgement = standard.judge(lot.for_rules(), limits, lot.procedure)
    if "lots" in limits and len(lot.names) > 1:
        mixed = check(limits["lots"], len(lot.names), note="evaluate each apart")
        return replace(judgement, rules=[mixed, *judgement.rules])
    return judgement
