"""An evaluated lot for people: its headline, its facts and its rules."""

from dataclasses import replace

import numpy as np

from ...analysis.acceptance.decision import LEFT_OUT
from ...analysis.acceptance.rules import Judgement, valid
from ...analysis.verdicts import Decision
from ...daq.wording import listed
from ..view import Banner, Block, Cell, Facts, Section, Text
from ..view.wording import VERDICT_WORDS, fill, joined, quantity, template
from .evaluation import Evaluation
from .labels import label_of
from .rule_report import departures, rule_blocks
from .specimen_report import curve_plots, specimen_blocks
from .wording import span

_HEADLINES = {
    "fail": template("{subject} misses {title}."),
    "undecided": template("{subject} cannot be judged by {title} yet."),
    "class": template("{subject} meets class {classes} of {title}."),
    "rules": template("{subject} meets the rules of {title}."),
    "check": template("{subject} meets the site check of {title}."),
    "method": template("{subject} was tested as {title} asks."),
    "class, qualified": template(
        "{subject} passes as class {classes} on limited terms. This is no statement of conformity to {title}."
    ),
    "qualified": template("{subject} passes on limited terms. This is no statement of conformity to {title}."),
}


def headline(result: Evaluation, *, name_lot: bool = False) -> Banner | None:
    """The verdict with its reasons and assumptions, if a standard was applied."""
    decision, lot = result.decision, result.lot
    if decision is None or result.standard is None:
        return None
    subject = fill("The surface") if result.standard.kind == "slip" else fill("The lot")
    names = [*lot.names, lot.bolt.name] if lot.bolt else lot.names
    if name_lot and names:
        subject = fill("{label} ({name})", label=subject, name=", ".join(names))
    met = [
        name for name, verdict in result.classes.items() if verdict == "pass" and result.wanted_class in (None, name)
    ]
    if result.standard.classes_are_ranked:
        met = met[:1]
    if decision.verdict == "pass" and len(met) > 1:  # Each class that is named brings its own changed limits.
        decision = Decision.of_all(filter(None, map(result.decision_for, met)))
    words = _HEADLINES[_outcome(result, decision)]
    text = fill(words, subject=subject, title=label_of(result.standard.title), classes=listed(met) if met else "")
    banner = Banner.of(decision, joined([text, *departures(decision)]))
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
    rows: dict[str, Cell] = {fill("Lot"): ", ".join(lot.names), fill("Bolt"): lot.bolt.name if lot.bolt else None}
    rows[fill("Specimens")] = count = len(set(lot.for_rules().specimens))
    if count < len(lot.specimens):
        words = template("{count}, with {tests} tightenings")
        if procedure.kind == "slip":
            words = template("{count}, with {tests} ends")
        rows[fill("Specimens")] = fill(words, count=count, tests=len(lot.specimens))
    rows[fill("System")] = procedure.system
    rows[fill("Clamp length")] = procedure.clamp_length and quantity(procedure.clamp_length, "mm", "short")
    rows[fill("Bolt length")] = procedure.bolt_length and quantity(procedure.bolt_length, "mm", "short")
    if procedure.bolt_count and procedure.faying_surfaces:
        rows[fill("Bolts × faying surfaces")] = f"{procedure.bolt_count} × {procedure.faying_surfaces}"
    if lot.bolt and len(valid(lot.column("friction"))):
        rows[fill("Friction diameter under the nut")] = quantity(lot.bolt.bearing_diameter_mm, "mm")
    for label, column, unit in ((fill("Temperature"), "temperature_degC", "°C"), (fill("Speed"), "speed_rpm", "rpm")):
        values = valid(lot.column(column))
        if len(values):
            rows[label] = span([values.min(), values.max()], unit, "short", 3)
    if lot.has_curves:
        rows[fill("Evaluated at")] = procedure.evaluation_point
    return [(name, value) for name, value in rows.items() if value]


def figure_facts(judgement: Judgement) -> list[tuple[str, str]]:
    """Those of the standard's figures that are known."""
    known = [each for each in judgement.figures if not np.isnan(each.value)]
    return [(label_of(each.label), quantity(each.value, each.unit)) for each in known]


def judgement_blocks(result: Evaluation) -> list[Block]:
    """The figures that the standard asks for, and its rules."""
    if result.judgement is None or result.standard is None:
        return []
    figures: list[tuple[str, Cell]] = [*figure_facts(result.judgement)]
    figures += [(fill("Class {name}", name=name), VERDICT_WORDS[verdict]) for name, verdict in result.classes.items()]
    return [Facts(figures), *rule_blocks(result.judgement, result.standard.title)]


def sections(result: Evaluation) -> list[Section]:
    """The specimens, then the rules and the verdict."""
    tested = Section(result.title, [Facts(facts(result)), *curve_plots(result.lot), *specimen_blocks(result.lot)])
    if result.standard is None:
        hint = Text(fill("No standard was applied. Name one with --standard, or `standard`."))
        return [tested, Section(fill("Verdict"), [hint])]
    title = fill("Verdict by {title}", title=label_of(result.standard.title))
    return [tested, Section(title, [*judgement_blocks(result), *result.headlines()])]
