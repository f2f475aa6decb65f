"""The words for rules, remarks, reasons and assumptions, of lots and of wrenches."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ...analysis.acceptance.rules import Limit, Remark, Rule
from ...analysis.errors import AnalysisError
from ...analysis.verdicts import Assumption, Decision, Reason
from ...daq.errors import InputError
from ..view import number
from ..view.wording import Words, fill, worded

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
    "stopped_early": "not turned far enough",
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
    "other_grade": "{grade} is not covered, only {covered:names}",
    "for_information": "for information",
    "not_tested": "not tested",
    "needs_system": "the limit depends on `system` and `clamp_length`, so give both",
    "needs_limit": "no angle is known for this grade, so set it in your own limits",
    "gave_way": "a bolt gave way before the end of the turn",
    "not_inspected": "not every assembly was inspected, so give `threads`",
    "slipped_when_held": "a specimen slipped under no more than that load",
    "extended_creep_counts": "the extended creep tests count instead",
    "stated": "{text}",
    "not_normal": "The preloads do not look normal (Shapiro-Wilk p = {p:.2g}), yet Γ 90/95 assumes that.",
    "not_independent": "{percent:.0f} % of the variance lies between the sets, so the {n} preloads are not "
    "independent. Γ 90/95 counts them as the standard does, and is less sure than its name says.",
    "within_own_mean": "The readings miss the setting, but lie within the tolerance of their own mean. One maker's "
    "program judges this class by that mean. Check your copy of ISO 6789 before you reject the tool.",
}
_MISSED = "{rule}: {value}, against {limit}."
_MISSED_WITH_REMARK = "{rule}: {value}, against {limit} ({remark})."
_OPEN = "{rule}: {remark}."
_CURES = {"fail": "Reject it, or mend the cause and test afresh.", "undecided": "Complete or repeat the test."}
_WORDS = {
    # Reasons
    "not_normal": Words(_REMARKS["not_normal"], "Look for a second population, or test more sets."),
    "not_independent": Words(_REMARKS["not_independent"], "Test more sets of hardware."),
    "unusable_reading": Words("{names:names}: {what} is not known.", "Correct it, or test another specimen."),
    "sample_incomplete": Words("The lot has {tested} of its {planned} planned specimens.", "Test the rest."),
    "yielded_early": Words("{names:names} had yielded before the evaluation force.", "Check the size and the grade."),
    "zero_offset": Words(
        "{names:names}: the force was {force_kN:#.3g} kN before any torque acted.",
        "Unless the bolt was already tight, the zero is off, and so are K and friction. Correct the zero.",
    ),
    "other_evaluation_force": Words(
        "K was read at {span} kN, and by {title} it is read at {wanted_kN:kN}.", "Read it at that force."
    ),
    # Assumptions
    "readings_excluded": Words("The operator had good reason for each reading that was left out ({n} in all)."),
    "limit_relaxed": Words("The limit of {label} was relaxed from {shipped} to {own}."),
    "limit_changed": Words("The figure for {label} was changed from {shipped} to {own}."),
    "limit_tightened": Words("The limit of {label} was tightened from {shipped} to {own}."),
    "limit_agreed": Words("The limit of {label}, {own}, was agreed and is not the standard's."),
    "test_left_out": Words("Not tested: {tests:names}."),
    "conditions_not_measured": Words("These conditions were not measured, and are taken as met: {labels}."),
    "no_friction_limit": Words("No limit on K or friction was agreed, so the verdict is on the test alone."),
    "no_variation_limit": Words("No limit on Γ was agreed, so the verdict is on the test alone."),
    "preload_not_specified": Words("The measured preloads stand in for Fp,C, which was not stated."),
    "taken_as_torshear": Words("The sets are taken to be S10T, since no grade was stated."),
    "range_assumed": Words(
        "The tool's scale is taken to be {lowest:.4g} to {highest:.4g} N·m, since it was not stated."
    ),
}


def remark_text(remark: Remark | None) -> str:
    """A remark in words."""
    return fill(_REMARKS[remark.code], **remark.facts) if remark else ""


def in_words(decision: Decision, waivers: Mapping[str, str] | None = None) -> Decision:
    """The decision with a sentence for each reason and assumption, and with the waivers applied."""
    reasons = tuple(_of_rule(each) if "rule" in each.facts else each for each in decision.reasons)
    assumptions = tuple(_of_limit(each) if "limit" in each.facts else each for each in decision.assumptions)
    try:
        return worded(replace(decision, reasons=reasons, assumptions=assumptions), _WORDS).waiving(waivers or {})
    except AnalysisError as error:
        raise InputError(str(error)) from None


def note_text(note: Remark) -> str:
    """What a verdict does not cover."""
    return fill(_WORDS[note.code].sentence, **note.facts)


def unused_waivers(waivers: Mapping[str, str], assumptions: Iterable[Assumption]) -> list[str]:
    """A warning for each waiver that met no reason, as a misspelt one does."""
    used = {each.code for each in assumptions if each.justification}
    return [f'No reason has the code "{code}", so that waiver changes nothing.' for code in waivers if code not in used]


def _of_rule(reason: Reason) -> Reason:
    rule: Rule = reason.facts["rule"]
    words = _OPEN
    if rule.values and rule.limit.is_bounded:
        words = _MISSED_WITH_REMARK if rule.remark else _MISSED
    sentence = fill(
        words,
        rule=f"{rule.limit.label} ({rule.for_class})" if rule.for_class else rule.limit.label,
        value=value_text(rule),
        limit=limit_text(rule.limit),
        remark=remark_text(rule.remark),
    )
    return replace(reason, sentence=sentence, cure=_CURES[rule.verdict or "undecided"])


def _of_limit(assumption: Assumption) -> Assumption:
    limit: Limit = assumption.facts["limit"]
    texts = {"label": f'"{limit.label}"', "own": limit_text(limit), "shipped": limit_text(limit.shipped or limit)}
    return replace(assumption, facts={**assumption.facts, **texts})


def limit_text(limit: Limit) -> str:
    """A limit as people write it, such as `0.1 to 0.16` or `≥ 5`."""
    if limit.written:
        return limit.written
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


def value_text(rule: Rule) -> str:
    """The value that a rule judged, or the range of several."""

    def shown(value: float) -> str:
        if value == int(value) and not rule.limit.unit:
            return str(int(value))
        # A value just outside must not be rounded until it looks like the limit.
        texts = (number(value, digits) for digits in range(4, 12))
        return next((text for text in texts if rule.limit.holds(float(text)) == rule.limit.holds(value)), repr(value))

    text = " to ".join(dict.fromkeys(shown(value) for value in rule.values))
    return f"{text} {rule.limit.unit}".strip() if text else "–"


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
