"""A standard's rules as a table and as JSON, each with how far its limit can be trusted."""

from typing import Any

from ...analysis.acceptance.rules import Judgement, Limit, Rule
from ..view import Block, Grid, Text, number

_BASES = {
    "standard": "standard",
    "secondary": "secondary",
    "unchecked": "not checked",
    "boltrig": "boltrig",
    "user": "yours",
}
_MEANINGS = {
    "standard": "read in the standard's text",
    "secondary": "taken from another publication, and not from the standard's text",
    "unchecked": "not checked against the standard's text",
    "boltrig": "this program's own choice",
    "user": "set in your limits file",
}


def limit_text(limit: Limit) -> str:
    """A limit as people write it, such as `0.1 to 0.16` or `≥ 5`."""
    if limit.value is not None:
        text = f"{limit.value:.5g}"
    elif limit.min is not None and limit.max is not None:
        text = f"{limit.min:.5g} to {limit.max:.5g}"
    elif limit.min is not None:
        text = f"≥ {limit.min:.5g}"
    elif limit.max is not None:
        text = f"≤ {limit.max:.5g}"
    else:
        return "–"
    return f"{text} {limit.unit}".strip()


def reasons(judgement: Judgement, grade: str | None) -> list[str]:
    """A sentence on each of the last three rules that keep a lot from passing. Those of all classes come first."""
    verdict = judgement.verdict(grade)
    missed = [rule for rule in judgement.rules if rule.verdict == verdict]
    common = [rule for rule in missed if not rule.grade]
    sentences = []
    for rule in (common or [rule for rule in missed if grade in (None, rule.grade)])[-3:]:
        label = f"{rule.limit.label} for {rule.grade}" if rule.grade else rule.limit.label
        remark = f": {rule.note}" if rule.note else ""
        sentences.append(f"{label} ({limit_text(rule.limit)}){remark}.")
    return sentences


def _value_text(rule: Rule) -> str:
    def shown(value: float) -> str:
        if value == int(value) and not rule.limit.unit:
            return str(int(value))
        # A value just outside must not be rounded until it looks like the limit.
        texts = (number(value, digits) for digits in range(4, 12))
        return next((text for text in texts if rule.limit.holds(float(text)) == rule.limit.holds(value)), repr(value))

    text = " to ".join(dict.fromkeys(shown(value) for value in rule.values))
    return f"{text} {rule.limit.unit}".strip() if text else "–"


def _is_set(limit: Limit) -> bool:
    return limit.is_bounded or limit.value is not None


def _limits_used(judgement: Judgement) -> list[Limit]:
    return [limit for limit in (*(rule.limit for rule in judgement.rules), *judgement.constants) if _is_set(limit)]


def rule_blocks(judgement: Judgement) -> list[Block]:
    """Every rule with its value, limit and verdict, then the constants and what each basis means."""
    rows = [
        [
            rule.grade or "all",
            rule.limit.label,
            _value_text(rule),
            limit_text(rule.limit),
            _BASES[rule.limit.basis] if _is_set(rule.limit) else "–",
            rule.verdict or "not judged",
            rule.note,
        ]
        for rule in judgement.rules
    ]
    columns = ["Class", "Rule", "Value", "Limit", "Basis", "Verdict", "Remark"]
    if not judgement.classes:
        columns, rows = columns[1:], [row[1:] for row in rows]
    if not any(rule.note for rule in judgement.rules):
        columns, rows = columns[:-1], [row[:-1] for row in rows]
    constants = [f"{limit.label}: {limit_text(limit)} ({_BASES[limit.basis]})." for limit in judgement.constants]
    bases = dict.fromkeys(limit.basis for limit in _limits_used(judgement))
    legend = [f'The basis "{_BASES[basis]}" means {_MEANINGS[basis]}.' for basis in bases]
    return [Grid(columns, rows), Text(" ".join(constants + legend), note=True)]


def basis_warnings(judgement: Judgement, title: str) -> list[str]:
    """What a reader must know about the limits before signing a verdict."""
    bases = {limit.basis for limit in _limits_used(judgement)}
    if "unchecked" not in bases:
        return []
    return [
        f'The limits marked "not checked" were not checked against the text of {title}. '
        "Confirm them before you declare conformity."
    ]


def rule_json(rule: Rule) -> dict[str, Any]:
    """One rule. Of several values, `value` is the one nearest to failing."""
    limit = rule.limit

    def margin(value: float) -> float:
        below = None if limit.min is None else value - limit.min
        above = None if limit.max is None else limit.max - value
        return min((each for each in (below, above) if each is not None), default=-value)

    return {
        "rule": limit.name,
        "label": limit.label,
        "class": rule.grade or None,
        "value": min(rule.values, key=margin, default=None),
        "range": [rule.values[0], rule.values[-1]] if rule.values else None,
        "limit": {"min": limit.min, "max": limit.max},
        "unit": limit.unit,
        "basis": limit.basis,
        "verdict": rule.verdict,
        "note": rule.note,
    }
