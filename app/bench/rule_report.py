"""A standard's rules as a table, and the headline of a pass that is none by the standard's own terms."""

from collections.abc import Sequence

from ...analysis.acceptance.decision import CHANGED_LIMITS, LEFT_OUT
from ...analysis.acceptance.rules import Judgement, Limit
from ...analysis.verdicts import Decision
from ..view import Block, Grid, Text
from ..view.wording import fill
from .wording import limit_text, remark_text, value_text

# A limit that was seen in the standard, or in a publication that quotes it, has no mark.
_MARKS = {"unchecked": "†", "boltrig": "‡", "user": "§"}
_MEANINGS = {
    "unchecked": "† This figure was not checked against the text of {title}.",
    "boltrig": "‡ This figure is the test program's own choice.",
    "user": "§ This figure was set by the laboratory.",
}


def _is_set(limit: Limit) -> bool:
    return limit.is_bounded or limit.value is not None


def _marked(limit: Limit) -> str:
    return f"{limit_text(limit)} {_MARKS.get(limit.basis, '') if _is_set(limit) else ''}".rstrip()


def rule_blocks(judgement: Judgement, title: str) -> list[Block]:
    """Every rule with its value, limit and verdict, then the constants and what each mark means."""
    columns: dict[str, list[str]] = {
        "Class": [rule.for_class or "all" for rule in judgement.rules],
        "Rule": [rule.limit.label for rule in judgement.rules],
        "Value": [value_text(rule) for rule in judgement.rules],
        "Limit": [_marked(rule.limit) for rule in judgement.rules],
        "Verdict": [rule.verdict or "not judged" for rule in judgement.rules],
        "Remark": [remark_text(rule.remark) for rule in judgement.rules],
    }
    if not judgement.classes:
        del columns["Class"]
    if not any(columns["Remark"]):
        del columns["Remark"]
    table = Grid(list(columns), list(zip(*columns.values(), strict=True)))
    return [table, *footnotes(judgement.constants, [rule.limit for rule in judgement.rules], title)]


def footnotes(constants: Sequence[Limit], others: Sequence[Limit], title: str) -> list[Block]:
    """The constants that were used, and once for each mark what it means."""
    bases = {limit.basis for limit in (*constants, *others) if _is_set(limit)}
    used = " ".join(f"{limit.label}: {_marked(limit)}." for limit in constants)
    marks = " ".join(fill(meaning, title=title) for basis, meaning in _MEANINGS.items() if basis in bases)
    return [Text(text, note=True) for text in (used, marks) if text]


def departures(decision: Decision) -> list[str]:
    """A sentence for each way in which a verdict departs from its standard. With any, nothing "meets" it."""
    assumed = decision.assumptions
    found = {
        "Changed limits: {}.": [each.facts.get("label", each.code) for each in assumed if each.code in CHANGED_LIMITS],
        "Not tested: {}.": [test for each in assumed if each.code == LEFT_OUT for test in each.facts["tests"]],
        "Waived: {}.": [each.code for each in assumed if each.justification],
    }
    return [template.format(", ".join(dict.fromkeys(names))) for template, names in found.items() if names]
