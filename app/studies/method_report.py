"""Words and tables that the reports of the torque-window, ellipse, endurance and flange studies share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ...analysis.reliability.bounds import Estimate
from ...analysis.reliability.tightening import ToleranceRange
from ...analysis.verdicts import Reason
from ..inputs.reading import Input
from ..inputs.report import inputs_section
from ..view import Banner, Block, Grid, Section, Text
from ..view.numbers import chance
from ..view.wording import Wording, Words, fill, joined, template
from .method_result import MethodResult
from .report import headline

NO_TARGET = fill("An input scatters, so the means alone cannot pass this joint. Add target_pf to get a verdict.")
_MORE_TESTS = fill("More tests that agree with these would settle it.")
WITHHELD = fill("none, until the doubts about the study are cleared")
_NOT_YET = fill("The other reasons must be cleared as well.")
_TOLERANCE = template(
    "{input}: with 95 % confidence the limits reach from {low:.3g} to {high:.3g}, a range {widening:.2f} times as "
    "wide as that of the best estimate."
)
_UNCERTAIN_VALUE = template("{input}: within its stated uncertainty, it reaches from {low:.3g} to {high:.3g}.")

_UNCHECKED_YIELD = Words(
    "The yield stress of grade {grade}, {yield_MPa:MPa_3}, has not been checked against {source}. "
    "Confirm it, or give yield_stress."
)
_WITHIN_UNCERTAINTY = Words("The stated values meet every limit, but not within their stated uncertainty.")


def method_words(result: MethodResult, own: Wording, missed: Wording, advise: Callable[[], str]) -> Wording:
    """A study's templates. The limits that are `missed` share one cure, which `advise` works out if it is needed."""
    advice = ""
    if result.by_method is not None and result.by_method.by_figures != "pass":
        advice = advise()

    def with_advice(words: Any, facts: Mapping[str, Any]) -> Words:
        if callable(words):
            words = words(facts)
        return Words(words.sentence, "{advice}", {**words.terms, "advice": advice})

    missed = {**missed, "within_uncertainty": _WITHIN_UNCERTAINTY}
    advised = {code: partial(with_advice, words) for code, words in missed.items()}
    return {"unchecked_yield_stress": _UNCHECKED_YIELD, **own, **advised}


def method_headlines(result: MethodResult, if_met: str) -> list[Banner]:
    """The headline, which is `if_met` where no limit is missed. The advice is left to `method_sections`."""
    decision, missed = result.decision, _missed_limits(result)
    if decision is None:
        return []
    if not missed:
        return [headline(decision, if_met)]
    doubts = [reason for reason in decision.reasons if reason not in missed]
    listed = (*(replace(reason, cure="") for reason in missed), *doubts)
    return [headline(replace(decision, reasons=listed), missed[0].sentence)]


def method_sections(result: MethodResult, title: str, answer: Sequence[Block], *details: Section) -> list[Section]:
    """The headline, the advice once for all the limits that are missed, and the answer; then details and inputs."""
    blocks: list[Block] = [*result.headlines()]
    if missed := _missed_limits(result):
        blocks.append(Text(joined([missed[0].cure, _NOT_YET if result.standing_doubts else ""])))
    sections = [Section(joined([title, result.name], ": "), [*blocks, *answer]), *details]
    if result.inputs:
        sections.append(inputs_section(result.inputs))
    return sections


def _missed_limits(result: MethodResult) -> list[Reason]:
    return [reason for reason in result.reasons if not reason.waivable]


def at_most(estimate: Estimate) -> str:
    """A chance, by its upper bound where it has one, in words and in figures."""
    return fill("at most {pf:odds_up} ({pf:chance})", pf=estimate.pf_to_judge)


def more_tests(result: MethodResult) -> str:
    """The advice to test more, for figures that are undecided. It is empty where that might not be enough."""
    if result.by_method is None or result.by_method.by_figures != "undecided":
        return ""
    # No number of tests removes a calibration's error, nor a family that misses the target at its best estimate.
    if any(each.variable.sensor_errors for each in result.inputs):
        return ""
    target_pf = result.assessment.target_pf
    if target_pf is not None and any(case.pf > target_pf for case in result.estimate.cases):
        return ""
    return _MORE_TESTS


def detail_section(title: str, *blocks: Block | None) -> Section:
    """A section for `--details` and pages, of the blocks that there are."""
    return Section(title, [block for block in blocks if block], detail=True)


def chances_grid(heading: str, named: dict[str, Estimate]) -> Grid:
    """Several chances, with their bounds where they have any."""
    width = 2 if all(each.pf_upper is None for each in named.values()) else 4
    rows = [[name, *map(chance, (each.pf, each.pf_lower, each.pf_upper))][:width] for name, each in named.items()]
    return Grid([heading, fill("Chance"), fill("Lower 95 % bound"), fill("Upper 95 % bound")][:width], rows)


def tolerance_text(given: Input, limits: ToleranceRange) -> str:
    """What the data can vouch for, in place of the limits of the best estimate."""
    sentence = _UNCERTAIN_VALUE if given.variable.best.is_fixed else _TOLERANCE
    return fill(sentence, input=given.label, low=max(limits.low, 0), high=limits.high, widening=limits.widening)
