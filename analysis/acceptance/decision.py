"""From a standard's rules to a verdict with its reasons and assumptions."""

from collections.abc import Iterable

from ..verdicts import WORST_FIRST, Assumption, Decision, Reason, worst_verdict
from .rules import Judgement, Limit, Rule

UNUSABLE_READING = "unusable_reading"
LEFT_OUT = "test_left_out"
CHANGED_LIMITS = ("limit_relaxed", "limit_changed")
"""With one of these assumptions, a pass is no longer one under the standard's own limits."""

_UNMEASURED = ("not_measured", "without_value")
_LOST = ("without_value", "lost_readings")
# What a user can vouch for. Too few specimens, or a figure that misses its limit, are not among these.
_WAIVABLE = (*_LOST, "outside", "mixed_lots")


def decide(judgement: Judgement, for_class: str | None = None, *, ranked: bool = False) -> Decision:
    """The decision for one class, or else for the class that the lot does best in.

    Where the classes are `ranked`, each takes in those after it, so a lot that meets none is told why for the last.
    """
    names = [for_class or ""]
    if judgement.classes and not for_class:
        names = list(judgement.classes)
    decisions = [_for_class(judgement, name) for name in names]
    best = max((each.by_figures for each in decisions), key=WORST_FIRST.index)
    tied = [each for each in decisions if each.by_figures == best]
    if best == "pass":
        return min(tied, key=lambda each: len(each.reasons))
    return tied[-1] if ranked else Decision.of_all(tied)


def _for_class(judgement: Judgement, name: str) -> Decision:
    rules = [rule for rule in judgement.rules if rule.for_class in ("", name)]
    missed = [rule for rule in rules if rule.verdict in ("fail", "undecided")]
    by_figures = worst_verdict(rule.verdict for rule in missed if not _is_waivable(rule)) or "pass"
    # A statistic of too few specimens only repeats what the rule on their number says.
    reasons = [_reason(rule) for rule in missed if rule.code != "too_few_specimens"]
    reasons += [Reason(doubt.code, facts=doubt.facts) for doubt in judgement.doubts]
    notes = [Assumption(note.code, facts=note.facts) for note in judgement.assumed]
    changed = changed_limits([*(rule.limit for rule in rules), *judgement.constants])
    return Decision(by_figures, tuple(reasons)).adding(assumptions=[*changed, *notes, *_not_measured(rules)])


def _is_waivable(rule: Rule) -> bool:
    return rule.verdict == "undecided" and rule.code in _WAIVABLE


def _reason(rule: Rule) -> Reason:
    code = UNUSABLE_READING if rule.code in _LOST else rule.limit.name
    return Reason(code, facts={"rule": rule}, waivable=_is_waivable(rule))


def changed_limits(limits: Iterable[Limit]) -> list[Assumption]:
    """An assumption for each limit that the user has changed, once for each name."""
    by_name = {limit.name: limit for limit in limits}
    return [Assumption(f"limit_{each.change}", facts={"limit": each}) for each in by_name.values() if each.change]


def _not_measured(rules: Iterable[Rule]) -> list[Assumption]:
    """A condition that no one measured is taken to have held, and the verdict says so."""
    unjudged = [rule for rule in rules if rule.verdict in (None, "pass") and rule.code in _UNMEASURED]
    labels = [rule.limit.label for rule in unjudged if rule.limit.condition]
    return [Assumption("conditions_not_measured", facts={"labels": labels})] if labels else []
