"""An evaluated lot for people: its headline, its facts and its rules."""

import numpy as np

from ...analysis.acceptance.rules import Judgement, valid
from ..view import Banner, Block, Cell, Facts, Section, Text, number
from .evaluation import Evaluation
from .rule_report import reasons, remark_text, rule_blocks
from .specimen_report import curve_plots, specimen_blocks


def headline(result: Evaluation, *, name_lot: bool = False) -> Banner | None:
    """The verdict with its reason."""
    if result.judgement is None or result.standard is None:
        return None
    subject = "The surface" if result.standard.kind == "slip" else "The lot"
    names = [*result.lot.names, result.lot.bolt.name] if result.lot.bolt else result.lot.names
    if name_lot and names:
        subject += f" ({', '.join(names)})"
    verdict, title = result.judgement.verdict(result.wanted_class), result.standard.title
    if verdict == "pass":
        sentences = [
            f"{subject} {_achievement(result, result.judgement, title)}.",
            *map(remark_text, result.judgement.notes),
        ]
    else:
        outcome = f"misses {title}" if verdict == "fail" else f"cannot be judged by {title} yet"
        sentences = [f"{subject} {outcome}.", *reasons(result.judgement, result.wanted_class)]
    for use in result.lot.uses:
        if use.flags:
            sentences.append(f'The calibration of "{use.calibration.sensor}" is flagged: {", ".join(use.flags)}.')
    return Banner(verdict, " ".join(dict.fromkeys(sentences)))


def _achievement(result: Evaluation, judgement: Judgement, title: str) -> str:
    """What a pass stands for."""
    if all(rule.limit.condition for rule in judgement.rules if rule.verdict):
        return f"was tested as {title} asks"
    if result.lot.procedure.for_class and not result.wanted_class:
        return f"meets the site check of {title}"
    if not judgement.classes:
        return f"meets the rules of {title}"
    met = [name for name, verdict in judgement.classes.items() if verdict == "pass"]
    if result.wanted_class:
        met = [result.wanted_class]
    elif result.standard and result.standard.classes_are_ranked:
        met = met[:1]
    return f"meets class {' and '.join(met)} of {title}"


def facts(result: Evaluation) -> list[tuple[str, Cell]]:
    """What was tested, and where the curves were read."""
    lot, procedure = result.lot, result.lot.procedure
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


def judgement_blocks(result: Evaluation) -> list[Block]:
    """The figures that the standard asks for, and its rules."""
    if result.judgement is None:
        return []
    figures: list[tuple[str, Cell]] = [
        (each.label, number(each.value, unit=each.unit))
        for each in result.judgement.figures
        if not np.isnan(each.value)
    ]
    figures += [(f"Class {name}", verdict) for name, verdict in result.judgement.classes.items()]
    return [Facts(figures), *rule_blocks(result.judgement)]


def sections(result: Evaluation) -> list[Section]:
    """The specimens, then the rules and the verdict."""
    sections = [Section(result.title, [Facts(facts(result)), *curve_plots(result.lot), *specimen_blocks(result.lot)])]
    if result.standard and (banner := headline(result)):
        sections.append(Section(f"Verdict by {result.standard.title}", [*judgement_blocks(result), banner]))
    else:
        sections.append(Section("Verdict", [Text("No standard was applied. Name one with --standard.")]))
    return sections
