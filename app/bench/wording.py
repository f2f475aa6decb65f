"""The words for rules, remarks, reasons and assumptions, of lots and of wrenches."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...analysis.acceptance.rules import Judgement, Limit, Remark, Rule
from ...analysis.errors import AnalysisError
from ...analysis.verdicts import Assumption, Decision, Reason
from ...daq.errors import InputError
from ..view import number
from ..view.unit_systems import SYSTEMS, shown_unit
from ..view.wording import Words, fill, joined, quantity, template, worded
from .labels import AT_TORQUE, label_of

_REMARKS = {
    "no_value": template("no value"),
    "not_measured": template("not measured"),
    "no_limit": template("no limit was agreed"),
    "outside": template("{n} of {of} outside"),
    "without_value": template("{n} of {of} without a value"),
    "too_few": template("too few"),
    "too_few_specimens": template("too few specimens"),
    "too_few_with_value": template("too few, {n} more without a value"),
    "too_few_ends": template("too few, at two a specimen"),
    "more_without_value": template("{n} more without a value"),
    "mixed_lots": template("evaluate each apart"),
    "out_of_scope": template("outside the standard's scope"),
    "needs_grade": template("the size and the grade are needed"),
    "stopped_early": template("not turned far enough"),
    "retest_counts": template("the first {sets} failed, so a retest counts"),
    "retest_needed": template("the first {sets} failed; test {more} more sets, and evaluate all together"),
    "mixed_temperatures": template("it depends on the temperature, which differs between the sets"),
    "unknown_temperature": template("it depends on the temperature, which is not known"),
    "scatter_allowed": template("allowed, since {needed} or more specimens were tested"),
    "scatter_needs": template("this scatter needs {needed} specimens"),
    "slipped_in_creep": template("one end slipped under the creep load"),
    "extended_creep_next": template("extended creep tests must find the slip factor"),
    "faulty_value": template("a value cannot be used"),
    "short_hold": template("the load was not held long enough"),
    "no_creep_test": template("no creep test"),
    "point_not_tested": template("this point was not tested"),
    "lost_readings": template("{n} more without a usable value"),
    "other_grade": template("{grade} is not covered, only {covered:names}"),
    "for_information": template("for information"),
    "not_tested": template("not tested"),
    "needs_system": template("the limit depends on `system` and `clamp_length`, so give both"),
    "needs_limit": template("no angle is known for this grade, so set it in your own limits"),
    "gave_way": template("a bolt gave way before the end of the turn"),
    "destroyed": template("a bolt was turned on until it gave way, so it cannot count as intact"),
    "not_inspected": template("not every assembly was inspected, so give `threads`"),
    "slipped_when_held": template("a specimen slipped under no more than that load"),
    "extended_creep_counts": template("the extended creep tests count instead"),
    "not_normal": template("The preloads do not look normal (Shapiro-Wilk p = {p:.2g}), yet Γ 90/95 assumes that."),
    "not_independent": template(
        "{percent:.0f} % of the variance lies between the sets, so the {n} preloads are not "
        "independent. Γ 90/95 counts them as the standard does, and is less sure than its name says."
    ),
    "within_own_mean": template(
        "The readings miss the setting, but lie within the tolerance of their own mean. One maker's "
        "program judges this class by that mean. Check your copy of ISO 6789 before you reject the tool."
    ),
}
_MISSED = template("{rule}: {value}, against {limit}.")
_MISSED_WITH_REMARK = template("{rule}: {value}, against {limit} ({remark}).")
_OPEN = template("{rule}: {remark}.")
_SPAN = template("{low} to {high}")
_IN_WORDS = {"days": template("{count} days"), "years": template("{count} years")}
_CURES = {
    "fail": fill("Reject it, or mend the cause and test afresh."),
    "undecided": fill("Complete or repeat the test."),
}
_WORDS = {
    # Reasons
    "not_normal": Words(_REMARKS["not_normal"], "Look for a second population, or test more sets."),
    "not_independent": Words(_REMARKS["not_independent"], "Test more sets of hardware."),
    "unusable_reading": Words("{names:names}: {what} is not known.", "Correct it, or test another specimen."),
    "sample_incomplete": Words("The lot has {tested} of its {planned} planned specimens.", "Test the rest."),
    "repeated_name": Words(
        "{names:names} came after a test to destruction under the same name.", "Give each assembly its own name."
    ),
    "yielded_early": Words("{names:names} had yielded before the evaluation force.", "Check the size and the grade."),
    "impossible_force": Words(
        "{names:names}: the force is more than such a bolt can bear.", "Check the unit, the size and the grade."
    ),
    "impossible_value": Words("{names:names}: {what} cannot be right.", "Check the units and the sensors."),
    "copied_results": Words("{names:names} hold the same results.", "Leave out the copy."),
    "rival_k": Words(
        "{names:names}: the pass does not hold for the K that the torque and the force give.",
        "Correct the sheet, or the bolt's size.",
    ),
    "rival_setup": Words(
        "The source gives another `{key}`, for which a pass is not shown.", "Correct whichever is wrong."
    ),
    "rival_slip_factor": Words(
        "{names:names}: the pass rests on a stated slip coefficient, and the slip factor on Fp,C may be lower.",
        "Give the slip loads and the preloads, and leave out the coefficient.",
    ),
    "rival_temperature": Words(
        "{names:names}: the pass does not hold at the temperature that the source gives.", "Correct whichever is wrong."
    ),
    "unnumbered_repeat": Words(
        "{names:names}: only the first row of a name is judged, and with the others the pass does not hold.",
        'Give each bolt its own name, or number its repeats in a column "tightening".',
    ),
    "torque_yields": Words(
        "With this lot's k, the torque gives up to {force_kN:kN_3} on average, and a bolt yields at {yield_kN:kN_3}.",
        "Ask the maker about the lubricant, or find a lower torque by tests.",
    ),
    "zero_offset": Words(
        "{names:names}: the force was {force_kN:kN_3} before any torque acted.",
        "Unless the bolt was already tight, the zero is off, and so are K and friction. Correct the zero.",
    ),
    "other_evaluation_force": Words(
        "K was read at {span}, and by {title} it is read at {wanted_kN:kN}.", "Read it at that force."
    ),
    # Assumptions
    "readings_excluded": Words("The operator had good reason for each reading that was left out ({n} in all)."),
    "columns_unused": Words("These columns of torques hold no readings, and were not judged: {names:names}."),
    "rescaled": Words("The run was rescaled after the test, and the new calibration is taken to have held during it."),
    "reference_exact": Words("A sensor was calibrated against a reference that is taken to be exact."),
    "rows_chosen": Words('The rows with "{conditions}" are the whole sample. No others were judged.'),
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
        "The tool's scale is taken to be {lowest:Nm_short_bare} to {highest:Nm_short}, since it was not stated."
    ),
}


def remark_text(remark: Remark | None) -> str:
    """A remark in words."""
    return fill(_REMARKS[remark.code], **remark.facts) if remark else ""


def in_words(decision: Decision, waivers: Mapping[str, str] | None = None) -> Decision:
    """The decision with a sentence for each reason and assumption, and with the waivers applied."""
    reasons = tuple(_of_rule(each) if "rule" in each.facts else each for each in decision.reasons)
    assumptions = tuple(_of_limit(each) if "limit" in each.facts else _labelled(each) for each in decision.assumptions)
    try:
        return worded(replace(decision, reasons=reasons, assumptions=assumptions), _WORDS).waiving(waivers or {})
    except AnalysisError as error:
        raise InputError(str(error)) from None


def with_notes(judgement: Judgement) -> Judgement:
    """The judgement with its remarks, and those of its rules, in words."""
    return replace(
        judgement,
        rules=[replace(rule, note=remark_text(rule.remark)) for rule in judgement.rules],
        notes=[fill(_WORDS[each.code].sentence, **each.facts) for each in judgement.assumed],
        warnings=[remark_text(each) for each in judgement.remarks],
    )


def unused_waivers(waivers: Mapping[str, str], assumptions: Iterable[Assumption]) -> list[str]:
    """A warning for each waiver that met no reason, as a misspelt one does."""
    used = {each.code for each in assumptions if each.justification}
    return [
        fill('No reason has the code "{code}", so that waiver changes nothing.', code=code)
        for code in waivers
        if code not in used
    ]


def _of_rule(reason: Reason) -> Reason:
    rule: Rule = reason.facts["rule"]
    words, label = _OPEN, label_of(rule.limit.label)
    if rule.values and rule.limit.is_bounded:
        words = _MISSED_WITH_REMARK if rule.remark else _MISSED
    sentence = fill(
        words,
        rule=fill("{label} ({name})", label=label, name=rule.for_class) if rule.for_class else label,
        value=value_text(rule),
        limit=limit_text(rule.limit),
        remark=remark_text(rule.remark),
    )
    return replace(reason, sentence=sentence, cure=_CURES[rule.verdict or "undecided"])


def _labelled(assumption: Assumption) -> Assumption:
    """With the names of its tests or conditions as phrases."""
    facts = dict(assumption.facts)
    if "tests" in facts:
        facts["tests"] = [label_of(each) for each in facts["tests"]]
    if "labels" in facts:
        facts["labels"] = joined(map(label_of, facts["labels"]), "; ")
    return replace(assumption, facts=facts)


def _of_limit(assumption: Assumption) -> Assumption:
    limit: Limit = assumption.facts["limit"]
    texts = {
        "label": fill('"{label}"', label=label_of(limit.label)),
        "own": limit_text(limit),
        "shipped": limit_text(limit.shipped or limit),
    }
    return replace(assumption, facts={**assumption.facts, **texts})


def measured(value: float, unit: str, *styles: str | int) -> str:
    """A value in the unit of a limit."""
    if unit in _IN_WORDS and "bare" not in styles:
        return fill(_IN_WORDS[unit], count=quantity(value, "", *styles))
    return quantity(value, unit, *styles)


def span(values: Sequence[float], unit: str, *styles: str | int) -> str:
    """From the first value to the last, or one of them where both read alike."""
    low, high = values[0], values[-1]
    if measured(low, unit, *styles) == measured(high, unit, *styles):
        return measured(high, unit, *styles)
    return fill(_SPAN, low=measured(low, unit, *styles, "bare"), high=measured(high, unit, *styles))


def limit_text(limit: Limit) -> str:
    """A limit as people write it, such as `0.1 to 0.16` or `≥ 5`."""
    if limit.written and not limit.written.endswith("kN"):
        return limit.written
    ends = [end for end in (limit.value, limit.min, limit.max) if end is not None]
    if not ends:
        return "–"
    if limit.value is not None or len(ends) > 1:
        return span(ends, limit.unit, "short", 5)
    # A short figure below 0.01 would get an exponent.
    styles: tuple[str | int, ...] = (3,) if 0 < abs(ends[0]) < 0.01 else ("short", 5)
    return fill("≤ {end}" if limit.min is None else "≥ {end}", end=measured(ends[0], limit.unit, *styles))


def value_text(rule: Rule) -> str:
    """The value that a rule judged, or the range of several."""
    limit, values = rule.limit, rule.values
    if not values:
        return "–"
    if not limit.unit and all(value.is_integer() for value in map(float, values)):
        return span(values, "", "short", 12)
    digits = next((each for each in range(4, 12) if all(_reads_true(limit, value, each) for value in values)), 17)
    return span(values, limit.unit, digits)


def _reads_true(limit: Limit, value: float, digits: int) -> bool:
    """A value just outside must not be rounded until it looks like the limit, in any unit that it may be shown in."""
    for system in SYSTEMS:
        shown = shown_unit(limit.unit, system).from_stored
        low, high = (None if end is None else shown(end) for end in (limit.min, limit.max))
        if replace(limit, min=low, max=high).holds(float(number(shown(value), digits))) != limit.holds(value):
            return False
    return True


def kept_templates() -> list[str]:
    """All that a stored verdict may have been worded with."""
    sentences = [text for each in _WORDS.values() for text in (each.sentence, each.cure) if text]
    return [*sentences, *_CURES.values(), _MISSED_WITH_REMARK, _MISSED, _OPEN, *_REMARKS.values(), AT_TORQUE, _SPAN]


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
        "note": rule.note,
    }
