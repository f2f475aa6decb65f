"""An evaluated lot for people: its headline, its facts and its rules."""

from dataclasses import replace

import numpy as np

from ...analysis.acceptance.decision import LEFT_OUT
from ...analysis.acceptance.rules import valid
from ...analysis.verdicts import Decision
from ..view import Banner, Block, Cell, Facts, Section, Text, number
from ..view.wording import fill
from .evaluation import Evaluation
from .rule_report import departures, rule_blocks
from .specimen_report import curve_plots, specimen_blocks

_HEADLINES = {
    "fail": "{subject} misses {title}.",
    "undecided": "{subject} cannot be judged by {title} yet.",
    "class": "{subject} meets class {classes} of {title}.",
    "rules": "{subject} meets the rules of {title}.",
    "check": "{subject} meets the site check of {title}.",
    "method": "{subject} was tested as {title} asks.",
    "class, qualified": "{subject} passes as class {classes} on limited terms. "
    "This is no statement of conformity to {title}.",
    "qualified": "{subject} passes on limited terms. This is no statement of conformity to {title}.",
}


def headline(result: Evaluation, *, name_lot: bool = False) -> Banner | None:
    """The verdict with its reasons and assumptions, if a standard was applied."""
    decision, lot = result.decision, result.lot
    if decision is None or result.standard is None:
        return None
    subject = "The surface" if result.standard.kind == "slip" else "The lot"
    names = [*lot.names, lot.bolt.name] if lot.bolt else lot.names
    if name_lot and names:
        subject += f" ({', '.join(names)})"
    met = [
        name for name, verdict in result.classes.items() if verdict == "pass" and result.wanted_class in (None, name)
    ]
    if result.standard.classes_are_ranked:
        met = met[:1]
    if decision.verdict == "pass" and len(met) > 1:  # Each class that is named brings its own changed limits.
        decision = Decision.of_all(filter(None, map(result.decision_for, met)))
    template = _HEADLINES[_outcome(result, decision)]
    text = fill(template, subject=subject, title=result.standard.title, classes=" and ".join(met))
    banner = Banner.of(decision, " ".join([text, *departures(decision)]))
    return replace(banner, assumptions=[each for each in banner.assumptions if each.code != LEFT_OUT])


def _outcome(result: Evaluation, decision: Decision) -> str:
    """Which of the headlines applies."""
    if decision.verdict != "pass" or result.judgement is None:
        return decision.verdict
    if departures(decision):
        return "class, qualified" if result.classes else "qualified"
    if result.classes:
        return "class"
    if result.lot.procedure.for_class:
        return "check"
    judged_the_bolts = any(rule.verdict and not rule.limit.condition for rule in result.judgement.rules)
    return "rules" if judged_the_bolts else "method"


def facts(result: Evaluation) -> list[tuple[str, Cell]]:
    """What was tested, under which conditions, and where the curves were read."""
    lot, procedure = result.lot, result.lot.procedure
    rows: dict[str, Cell] = {"Lot": ", ".join(lot.names), "Bolt": lot.bolt.name if lot.bolt else None}
    rows["Specimens"] = count = len(set(lot.for_rules().specimens))
    if count < len(lot.specimens):
        tests = "ends" if procedure.kind == "slip" else "tightenings"
        rows["Specimens"] = f"{count}, with {len(lot.specimens)} {tests}"
    rows["System"] = procedure.system
    for label, length_mm in (("Clamp length", procedure.clamp_length), ("Bolt length", procedure.bolt_length)):
        rows[label] = length_mm and f"{length_mm:.4g} mm"
    if procedure.bolt_count and procedure.faying_surfaces:
        rows["Bolts × faying surfaces"] = f"{procedure.bolt_count} × {procedure.faying_surfaces}"
    if lot.bolt and len(valid(lot.column("friction"))):
        rows["Friction diameter under the nut"] = number(lot.bolt.bearing_diameter_mm, unit="mm")
    for label, column, unit in (("Temperature", "temperature_degC", "°C"), ("Speed", "speed_rpm", "rpm")):
        values = valid(lot.column(column))
        if len(values):
            ends = dict.fromkeys(f"{end:.3g}" for end in (values.min(), values.max()))
            rows[label] = f"{' to '.join(ends)} {unit}"
    if lot.has_curves:
        rows["Evaluated at"] = procedure.evaluation_point
    return [(name, value) for name, value in rows.items() if value]


def judgement_blocks(result: Evaluation) -> list[Block]:
    """The figures that the standard asks for, and its rules."""
    if result.judgement is None or result.standard is None:
        return []
    known = [each for each in result.judgement.figures if not np.isnan(each.value)]
    figures: list[tuple[str, Cell]] = [(each.label, number(each.value, unit=each.unit)) for each in known]
    figures += [(f"Class {name}", verdict) for name, verdict in result.classes.items()]
    return [Facts(figures), *rule_blocks(result.judgement, result.standard.title)]


def sections(result: Evaluation) -> list[Section]:
    """The specimens, then the rules and the verdict."""
    tested = Section(result.title, [Facts(facts(result)), *curve_plots(result.lot), *specimen_blocks(result.lot)])
    if result.standard is None:
        return [tested, Section("Verdict", [Text("No standard was applied. Name one with --standard, or `standard`.")])]
    return [tested, Section(f"Verdict by {result.standard.title}", [*judgement_blocks(result), *result.headlines()])]
