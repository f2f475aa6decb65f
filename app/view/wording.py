"""Puts a decision's codes and facts into words."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...analysis.verdicts import Assumption, Decision
from ...daq.phrases import joined, meaning, plural, template
from .display import VERDICT_WORDS, fill, quantity

__all__ = [
    "VERDICT_WORDS", "Wording", "Words", "assumption_text", "fill", "filled", "joined", "meaning", "plural",
    "quantity", "template", "worded",
]  # fmt: skip


@dataclass(frozen=True)
class Words:
    """The templates for one code, which `fill` completes. An assumption has no cure."""

    sentence: str
    cure: str = ""
    terms: Mapping[str, str] = field(default_factory=dict, hash=False)
    """Names that the templates take beside the facts."""


Wording = Mapping[str, Words | Callable[[Mapping[str, Any]], Words]]
"""For each code its words, or a function that chooses them by the facts."""


def filled(words: Wording, code: str, facts: Mapping[str, Any]) -> tuple[str, str]:
    """The sentence and the cure of a code."""
    own = words[code]
    if callable(own):
        own = own(facts)
    values = {**facts, **own.terms}
    return fill(own.sentence, **values), fill(own.cure, **values)


def worded(decision: Decision, words: Wording) -> Decision:
    """The decision with a sentence for each reason and assumption that came without one."""
    reasons = []
    for reason in decision.reasons:
        if not reason.sentence:
            sentence, cure = filled(words, reason.code, reason.facts)
            reason = replace(reason, sentence=sentence, cure=cure)
        reasons.append(reason)
    assumptions = []
    for assumption in decision.assumptions:
        if not assumption.sentence:
            sentence, _ = filled(words, assumption.code, assumption.facts)
            assumption = replace(assumption, sentence=sentence)
        assumptions.append(assumption)
    return replace(decision, reasons=tuple(reasons), assumptions=tuple(assumptions))


def assumption_text(assumption: Assumption) -> str:
    """An assumption as a headline has it. A waived reason comes with the user's justification."""
    if assumption.justification:
        waiver = fill('Waived ({code}): "{why}"', code=assumption.code, why=assumption.justification)
        return joined([assumption.sentence, waiver])
    return assumption.sentence
