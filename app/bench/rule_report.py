"""A standard's rules as a table, and the headline of a pass that is none by the standard's own terms."""

from collections.abc import Sequence

from ...analysis.acceptance.decision import CHANGED_LIMITS, LEFT_OUT
from ...analysis.acceptance.rules import Judgement, Limit
from ...analysis.verdicts import Decision
from ..view import Block, Grid, Text
from ..view.wording import VERDICT_WORDS, fill, joined, template
from .labels import label_of
from .wording import limit_text, value_text

# A limit that was seen in the standard, or in a publication that quotes it, has no mark.
_MARKS = {"unchecked": "†", "boltrig": "‡", "user": "§"}
_MEANINGS = {
    "unchecked": template("† This figure was not checked against the text of {title}."),
    "boltrig": fill("‡ This figure is the test program's own choice."),
    "user": fill("§ This figure was set by the laboratory."),
}


def _is_set(limit: Limit) -> bool:
    return limit.is_bounded or limit.value is not None


def _marked(limit: Limit) -> str:
    return joined([limit_text(limit), _MARKS.get(limit.basis, "") if _is_set(limit) else ""])


def rule_blocks(judgement: Judgement, title: str) -> list[Block]:
    """Every rule with its value, limit and verdict, then the constants and what each mark means."""
    columns: dict[str, list[str]] = {
        fill("Class"): [rule.for_class or fill("all") for rule in judgement.rules],
        fill("Rule"): [label_of(rule.limit.label) for rule in judgement.rules],
        fill("Value"): [value_text(rule) for rule in judgement.rules],
        fill("Limit"): [_marked(rule.limit) for rule in judgement.rules],
        fill("Verdict"): [VERDICT_WORDS.get(rule.verdict or "", fill("not judged")) for rule in judgement.rules],
        fill("Remark"): [rule.note for rule in judgement.rules],
    }
    if not judgement.classes:
        del columns[fill("Class")]
    if not any(columns[fill("Remark")]):
        del columns[fill("Remark")]
    table = Grid(list(columns), list(zip(*columns.values(), strict=True)))
    return [table, *footnotes(judgement.constants, [rule.limit for rule in judgement.rules], title)]


def footnotes(constants: Sequence[Limit], others: Sequence[Limit], title: str) -> list[Block]:
    """The constants that were used, and once for each mark what it means."""
    bases = {limit.basis for limit in (*constants, *others) if _is_set(limit)}
    used = joined(fill("{label}: {figure}.", label=label_of(each.label), figure=_marked(each)) for each in constants)
    marks = joined(fill(words, title=label_of(title)) for basis, words in _MEANINGS.items() if basis in bases)
    return [Text(text, note=True) for text in (used, marks) if text]


def departures(decision: Decision) -> list[str]:
    """A sentence for each way in which a verdict departs from its standard. With any, nothing "meets" it."""
    assumed = decision.assumptions
    found = {
        template("Changed limits: {names}."): [
            each.facts.get("label", each.code) for each in assumed if each.code in CHANGED_LIMITS
        ],
        template("Not tested: {names}."): [
            test for each in assumed if each.code == LEFT_OUT for test in each.facts["tests"]
        ],
        template("Waived: {names}."): [each.code for each in assumed if each.justification],
    }
    return [fill(words, names=joined(dict.fromkeys(names), ", ")) for words, names in found.items() if names]
