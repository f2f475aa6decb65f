"""Evaluates the tests in any source, and judges them by a standard."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.acceptance.decision import decide
from ...analysis.acceptance.rules import Judgement, Limits, with_lot_count
from ...analysis.acceptance.standards import Standard
from ...analysis.verdicts import Assumption, Decision, Reason, Verdict
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.sources import Sources
from ...daq.store.readings import flagged
from ...daq.tables.conditions import condition_texts
from ...daq.tables.options import ReadOptions
from ..result import BaseResult, reasons_from
from ..view import Banner, Block, Cell, Section
from ..view.wording import fill, joined, template
from .findings import lot_assumptions, lot_reasons, lot_warnings, require_results
from .limits import AGREED_LIMITS, load_limits
from .lots import TestedLot, tested_lot
from .parts import Part, chooses_lot, read_parts
from .procedure import display_of
from .request import Request
from .standards import find_standard, named_class
from .wording import in_words, rule_json, unused_waivers, with_notes


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(BaseResult):
    """A lot's specimens and, if a standard was applied, every rule of it."""

    lot: TestedLot
    standard: Standard | None
    judgement: Judgement | None
    warnings: Sequence[str]
    simulated: bool
    sources: Sequence[Path]
    objections: Sequence[Reason] = ()
    """The reasons that come from the sources and the tests, and hold for every class."""
    agreed: Sequence[Assumption] = ()
    waivers: Mapping[str, str] = field(default_factory=dict)

    @property
    def wanted_class(self) -> str | None:
        """The class that the verdict is for, or None if any will do."""
        name = self.lot.procedure.for_class
        return name if self.standard and name in self.standard.classes else None

    def decision_for(self, for_class: str | None, *, asked: bool = False) -> Decision | None:
        """The decision on one class, or on the best. A waiver that cannot hold is refused only if this was `asked`."""
        if self.judgement is None or self.standard is None:
            return None
        decision = decide(self.judgement, for_class, ranked=self.standard.classes_are_ranked)
        decision = decision.adding(self.objections, self.agreed)
        firm = {reason.code for reason in decision.reasons if not reason.waivable}
        return in_words(decision, {code: why for code, why in self.waivers.items() if asked or code not in firm})

    @cached_property
    def decision(self) -> Decision | None:
        """The verdict with its reasons and assumptions. None where no standard was applied."""
        return self.decision_for(self.wanted_class, asked=True)

    @property
    def verdict(self) -> Verdict | None:
        """None where no standard was applied."""
        return self.decision.verdict if self.decision else None

    @property
    def classes(self) -> dict[str, Verdict]:
        """The verdict for each class."""
        decisions = {name: self.decision_for(name) for name in (self.judgement.classes if self.judgement else ())}
        return {name: decision.verdict for name, decision in decisions.items() if decision}

    @property
    def title(self) -> str:
        """What the sources hold, as a heading."""
        if self.lot.procedure.kind == "slip":
            return fill("Slip test")
        has_torque = self.lot.has("torque_Nm")
        has_force = self.lot.has("axial_force_kN", "force_at_torque_kN", "peak_force_kN")
        if has_torque == has_force or not np.isnan(self.lot.column("torque_coefficient")).all():
            return fill("Torque-tension test")
        return fill("Tightening torques") if has_torque else fill("Bolt forces")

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
            "classes": self.classes,
            "bolt": self.lot.bolt.name if self.lot.bolt else None,
            "n": len(self.lot.specimens),
            "figures": {figure.name: figure.value for figure in judgement.figures},
            "rules": [rule_json(rule) for rule in judgement.rules],
            "notes": list(judgement.notes),
            "specimens": self.rows(),
        }

    def banner(self, *, name_lot: bool = False) -> Banner | None:
        """The verdict with its reason."""
        from .report import headline

        return headline(self, name_lot=name_lot)

    def headlines(self) -> list[Banner]:
        """The verdict, if a standard was applied."""
        return list(filter(None, [self.banner()]))

    def facts(self) -> list[tuple[str, Cell]]:
        """What was tested, and where the curves were read."""
        from .report import facts

        return facts(self)

    def judgement_blocks(self) -> list[Block]:
        """The figures that the standard asks for, and its rules."""
        from .report import judgement_blocks

        return judgement_blocks(self)

    def sections(self) -> list[Section]:
        """The specimens, then the rules and the verdict."""
        from .report import sections

        return sections(self)


@guarding()
def evaluate_lot(
    sources: Sources,
    request: Request,
    *,
    limits: Path | str | None = None,
    where: Sequence[str] = (),
    reader: ReadOptions | None = None,
) -> Evaluation:
    """Evaluate tightenings or slip tests. Where no standard is asked for, the first that a rig names is applied."""
    parts, warnings = read_parts(sources, reader or ReadOptions(), where)
    named = [name for part in parts if part.procedure for name in part.procedure.standard]
    if request.standard is None and named and len({part.kind for part in parts if part.counts}) <= 1:
        request = replace(request, standard=find_standard(named[0]))
    result = evaluate_parts(parts, request, None if limits is None else Path(limits))
    # Choosing a lot leaves none of its specimens out. Any other condition may.
    narrowing = [each for each in condition_texts(where) if not chooses_lot(each)]
    if narrowing:
        chosen_rows = Assumption("rows_chosen", facts={"conditions": ", ".join(narrowing)})
        result = replace(result, agreed=[*result.agreed, chosen_rows])
    warnings += [*result.warnings, *unused_waivers(request.waivers, result.assumptions)]
    return replace(result, warnings=list(dict.fromkeys(warnings)))


def evaluate_parts(parts: Sequence[Part], request: Request, limits: Path | None) -> Evaluation:
    """Evaluate sources that have been read."""
    standard = request.standard
    if standard:
        limits = limits or _agreed_limits(parts)
        request = replace(request, limits=load_limits(standard.limits_table, limits))
    elif limits or "for_class" in request.changes:
        raise InputError("A class and limits belong to a standard. Name one with --standard, or `standard`.")
    lot = tested_lot(parts, request)
    simulated = any(part.origin.simulated for part in parts)
    sources = [part.origin.path for part in parts]
    result = judged(lot, request, sources, simulated=simulated, limits=limits)
    return replace(result, display=display_of(part.run for part in parts))


def _agreed_limits(parts: Sequence[Part]) -> Path | None:
    beside = (part.run.path.with_name(AGREED_LIMITS) for part in parts if part.run)
    return next(filter(Path.is_file, beside), None)


def judged(
    lot: TestedLot, request: Request, sources: Sequence[Path], *, simulated: bool, limits: Path | None = None
) -> Evaluation:
    """Apply the request's standard, with its limits, to a lot."""
    standard = request.standard
    if standard is None:
        # With no verdict to stand against, the reasons are warnings.
        reasons = in_words(Decision("pass", (*reasons_from(lot.doubts), *lot_reasons(lot, None, {})))).reasons
        warnings = [*(joined([each.sentence, each.cure]) for each in reasons), *lot.warnings, *lot_warnings(lot, None)]
        warnings = list(dict.fromkeys(warnings))
        return Evaluation(lot, standard=None, judgement=None, warnings=warnings, simulated=simulated, sources=sources)

    lot = _with_class(lot, standard)
    standard = standard.for_class(lot.procedure.for_class)
    require_results(standard, lot)
    applied = _as_applied(request.limits, lot)
    judgement = with_notes(with_lot_count(standard.judge(lot.for_rules(), applied), applied, len(lot.names)))
    warnings = [*lot.warnings, *lot_warnings(lot, standard), *judgement.warnings]
    if limits and not any(limit.shipped for limit in request.limits.values()):
        words = template("{file} sets no limit under [{table}], so the shipped ones apply.")
        warnings.append(fill(words, file=limits, table=standard.limits_table))
    return Evaluation(
        lot=lot,
        standard=standard,
        judgement=judgement,
        warnings=list(dict.fromkeys(warnings)),
        simulated=simulated,
        sources=sources,
        objections=[*reasons_from(lot.doubts), *lot_reasons(lot, standard, applied)],
        agreed=lot_assumptions(lot, standard, applied),
        waivers=request.waivers,
    )


def _as_applied(limits: Limits, lot: TestedLot) -> Limits:
    """Reading the slip loads at another slip is a change of the standard's figure, however it was asked for."""
    slip = limits.get("slip")
    if slip is None or np.isclose(lot.procedure.slip_limit, slip.constant):
        return limits
    return {**limits, "slip": replace(slip, value=lot.procedure.slip_limit, basis="user", shipped=slip.shipped or slip)}


def _with_class(lot: TestedLot, standard: Standard) -> TestedLot:
    """The lot with its class in the standard's spelling. Forces alone can only be one of its other checks."""
    name = named_class(standard, lot.procedure.for_class)
    if name is None and not lot.has("torque_Nm", "torque_coefficient"):
        name = next(iter(standard.checks), None)
    return replace(lot, procedure=lot.procedure.model_copy(update={"for_class": name}))
