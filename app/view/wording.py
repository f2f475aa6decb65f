"""Puts a decision's codes and facts into words."""

import string
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...analysis.verdicts import Assumption, Decision
from ...daq.wording import first_few
from .numbers import chance, number, odds, rounded, short, target

_FORMATS: dict[str, Callable[[Any], str]] = {
    "number": number,
    "short": short,
    "chance": chance,
    "odds_up": lambda value: odds(value, up=True),
    "odds_down": lambda value: odds(value, up=False),
    "target": target,
    "percent": lambda share: f"{short(100 * share, 3)} %",
    "kN": lambda value: number(value, unit="kN"),
    "kN_up": lambda value: number(rounded(value, up=True), unit="kN"),
    "kN_down": lambda value: number(rounded(value, up=False), unit="kN"),
    "Nm": lambda value: number(value, unit="N·m"),
    "mm": lambda value: number(value, unit="mm"),
    "MPa": lambda value: number(value, unit="MPa"),
    "names": first_few,
}


class _Formatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec in _FORMATS:
            return _FORMATS[format_spec](value)
        return format(value, format_spec)


def fill(template: str, /, **facts: Any) -> str:
    """A whole sentence with its facts put in, as in `fill("It holds {load_kN:kN}.", load_kN=900)`."""
    return _Formatter().format(template, **facts)


@dataclass(frozen=True)
class Words:
    """The templates for one code, which `fill` completes. An assumption has no cure."""

    sentence: str
    cure: str = ""
    terms: Mapping[str, str] = field(default_factory=dict, hash=False)
    """Names that the templates take beside the facts."""


Wording = Mapping[str, Words | Callable[[Mapping[str, Any]], Words]]
"""For each code its words, or a function that chooses them by the facts."""


def _filled(words: Wording, code: str, facts: Mapping[str, Any]) -> tuple[str, str]:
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
            sentence, cure = _filled(words, reason.code, reason.facts)
            reason = replace(reason, sentence=sentence, cure=cure)
        reasons.append(reason)
    assumptions = []
    for assumption in decision.assumptions:
        if not assumption.sentence:
            sentence, _ = _filled(words, assumption.code, assumption.facts)
            assumption = replace(assumption, sentence=sentence)
        assumptions.append(assumption)
    return replace(decision, reasons=tuple(reasons), assumptions=tuple(assumptions))


def assumption_text(assumption: Assumption) -> str:
    """An assumption as a headline has it. A waived reason comes with the user's justification."""
    if assumption.justification:
        return f'{assumption.sentence} Waived ({assumption.code}): "{assumption.justification}"'
    return assumption.sentence
