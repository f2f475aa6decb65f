"""A standard's rules as a table and as JSON, each with how far its limit can be trusted."""

from typing import Any

from ...analysis.acceptance.rules import Judgement, Limit, Remark, Rule
from ..view import Block, Grid, Text, number
from ..view.wording import fill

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
_REMARKS = {
    "no_value": "no value",
    "not_measured": "not measured",
    "no_limit": "no limit was agreed",
    "outside": "{n} of {of} outside",
    "without_value": "{n} of {of} without a value",
    "too_few": "too few",
    "too_few_specimens": "too few specimens",
    "too_few_with_value": "too few, {n} more without a value",
    "too_few_ends": "too few, at two a specimen",
    "more_without_value": "{n} more without a value",
    "mixed_lots": "evaluate each apart",
    "out_of_scope": "outside the standard's scope",
    "needs_grade": "the size and the grade are needed",
    "stopped_early": "not tightened that far",
    "retest_counts": "the first {sets} failed, so a retest counts",
    "retest_needed": "the first {sets} failed; test {more} more sets, and evaluate all together",
    "mixed_temperatures": "it depends on the temperature, which differs between the sets",
    "unknown_temperature": "it depends on the temperature, which is not known",
    "scatter_allowed": "allowed, since {needed} or more specimens were tested",
    "scatter_needs": "this scatter needs {needed} specimens",
    "slipped_in_creep": "one end slipped under the creep load",
    "extended_creep_next": "extended creep tests must find the slip factor",
    "faulty_value": "a value cannot be used",
    "short_hold": "the load was not held long enough",
    "no_creep_test": "no creep test",
    "point_not_tested": "this point was not tested",
    "lost_readings": "{n} more without a usable value",
    "no_friction_limit": "It sets no limit on K or friction, and none was agreed, so the verdict is on the test alone.",
    "no_variation_limit": "It sets no limit on Γ, and none was agreed, so the verdict is on the test alone.",
    "strength_not_judged": "The strength of the assemblies was not judged, so the verdict is on the k-class alone.",
    "preload_not_specified": "The specified preload is not known, so the slip factors rest on the measured ones. "
    "Give --bolt and --grade, or --preload.",
    "not_normal": "The preloads do not look normal (Shapiro-Wilk p = {p:.2g}), yet Γ 90/95 assumes that.",
    "not_independent": "{percent:.0f} % of the variance lies between the sets, so the {n} preloads are not "
    "independent. Γ 90/95 counts them as the standard does, and is less sure than its name says.",
}


def remark_text(remark: Remark | None) -> str:
    """A remark in words."""
    return fill(_REMARKS[remark.code], **remark.facts) if remark else ""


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


def reasons(judgement: Judgement, for_class: str | None) -> list[str]:
    """A sentence on each of the last three rules that keep a lot from passing. Those of all classes come first."""
    verdict = judgement.verdict(for_class)
    missed = [rule for rule in judgement.rules if rule.verdict == verdict]
    common = [rule for rule in missed if not rule.for_class]
    sentences = []
    for rule in (common or [rule for rule in missed if for_class in (None, rule.for_class)])[-3:]:
        label = f"{rule.limit.label} for {rule.for_class}" if rule.for_class else rule.limit.label
        remark = f": {remark_text(rule.remark)}" if remark_text(rule.remark) else ""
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
            rule.for_class or "all",
            rule.limit.label,
            _value_text(rule),
            limit_text(rule.limit),
            _BASES[rule.limit.basis] if _is_set(rule.limit) else "–",
            rule.verdict or "not judged",
            remark_text(rule.remark),
        ]
        for rule in judgement.rules
    ]
    columns = ["Class", "Rule", "Value", "Limit", "Basis", "Verdict", "Remark"]
    if not judgement.classes:
        columns, rows = columns[1:], [row[1:] for row in rows]
    if not any(remark_text(rule.remark) for rule in judgement.rules):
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
    return {
        "rule": limit.name,
        "label": limit.label,
        "class": rule.for_class or None,
        "value": rule.nearest_to_failing,
        "range": [rule.values[0], rule.values[-1]] if rule.values else None,
        "limit": {"min": limit.min, "max": limit.max},
        "unit": limit.unit,
        "basis": limit.basis,
        "verdict": rule.verdict,
        "note": remark_text(rule.remark),
    }
