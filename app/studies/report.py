"""How every kind of study words a probability, its bounds and its verdict."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...analysis.reliability.bounds import Estimate
from ...analysis.verdicts import Decision
from ..fitting.wording import family_title, quantity_label
from ..inputs.reading import Input
from ..view import Banner, Cell, Facts, Grid
from ..view.numbers import chance
from ..view.wording import Wording, Words, fill, joined, template

PAGE_TITLE = fill("Assessment")
_BOUND_WITHIN = template(
    "With 95 % confidence, the chance that {event} is at most {pf_upper:odds_up} ({pf_upper:chance}). "
    "The target is {target_pf:target}."
)
_WITHIN = template("The chance that {event} is at most {pf:odds_up} ({pf:chance}). The target is {target_pf:target}.")
_BOUND_ABOVE = Words(
    "With 95 % confidence, the chance that {event} is at least {pf_lower:odds_down} ({pf_lower:chance}). "
    "The target is {target_pf:target}.",
    "Change the design or lower the load. More tests are unlikely to help.",
)
_ABOVE = Words(
    "The chance that {event} is at least {pf:odds_down} ({pf:chance}). The target is {target_pf:target}.",
    "Change the design or lower the load.",
)
_TOO_FEW = Words(
    "The data show only that the chance that {event} is at most {pf_upper:odds_up} ({pf_upper:chance}), with 95 % "
    "confidence. The target is {target_pf:target}.",
    "Add tests, change the design or lower the load.",
)
_HELD_BACK = fill("The figures alone would pass, but not with what is listed below.")


def target_words(event: str | Mapping[str, str]) -> Wording:
    """The words for `above_target` and `too_few_data`, which `Estimate.decision` gives, and for `prior_limit`.

    `event` ends "the chance that …", as in "the joint slips". A study with several checks gives one for each value
    of the reasons' fact `check`.
    """

    def naming_event(words: Words, facts: Mapping[str, Any]) -> Words:
        named = event if isinstance(event, str) else event[facts["check"]]
        return Words(words.sentence, words.cure, {"event": named})

    def above(facts: Mapping[str, Any]) -> Words:
        return naming_event(_ABOVE if facts["pf_lower"] is None else _BOUND_ABOVE, facts)

    return {
        "above_target": above,
        "too_few_data": lambda facts: naming_event(_TOO_FEW, facts),
        "prior_limit": _prior_limit_words,
    }


def _prior_limit_words(facts: Mapping[str, Any]) -> Words:
    sentence = template("{label}: with its prior, the pass stands up to a true cov of {cov:short}.")
    return Words(sentence, terms={"label": quantity_label(facts["quantity"])})


def chance_sentence(estimate: Estimate, target_pf: float, event: str) -> str:
    """The chance against its target, in figures and in words. Where it misses, this is the reason's sentence."""
    bounded = estimate.pf_upper is not None
    templates = {
        "pass": _BOUND_WITHIN if bounded else _WITHIN,
        "fail": (_BOUND_ABOVE if bounded else _ABOVE).sentence,
        "undecided": _TOO_FEW.sentence,
    }
    figures = {"pf": estimate.pf, "pf_upper": estimate.pf_upper, "pf_lower": estimate.pf_lower}
    return fill(templates[estimate.verdict(target_pf)], event=event, target_pf=target_pf, **figures)


def headline(decision: Decision, sentence: str) -> Banner:
    """A study's banner. Where figures that pass are held back by a reason, it says so."""
    if decision.by_figures == "pass" and decision.reasons:
        sentence = joined([sentence, _HELD_BACK])
    return Banner.of(decision, sentence)


def estimate_facts(estimate: Estimate, label: str) -> Facts:
    """The probability, named by `label`, and its bounds where it has any."""
    rows: list[tuple[str, Cell]] = [(joined([label, "pf"], ", "), chance(estimate.pf))]
    if estimate.pf_upper is not None:
        rows.append((fill("Upper 95 % bound, pf_upper"), chance(estimate.pf_upper)))
        rows.append((fill("Lower 95 % bound, pf_lower"), chance(estimate.pf_lower)))
    return Facts(rows)


def family_grid(estimate: Estimate, inputs: Sequence[Input]) -> Grid | None:
    """The probability under each mix of families, or None where there is only one."""
    if len(estimate.cases) == 1:
        return None
    varied = [index for index, each in enumerate(inputs) if len(each.variable.families) > 1]
    rows = [
        [*(family_title(case.families[i]) for i in varied), *map(chance, (case.pf, case.pf_lower, case.pf_upper))]
        for case in estimate.cases
    ]
    return Grid(
        [*(inputs[index].label for index in varied), "pf", fill("Lower bound"), fill("Upper bound")],
        rows,
        fill("The data cannot tell these families apart, so the bounds cover them all. The first row gives pf."),
    )
