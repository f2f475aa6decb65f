"""Words and tables that the reports of the torque-window, ellipse, endurance and flange studies share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...analysis.reliability.bounds import Estimate
from ...analysis.reliability.tightening import ToleranceRange
from ...analysis.verdicts import Reason
from ..inputs.reading import Input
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

SHARED_WORDS: Wording = {
    "unchecked_yield_stress": Words(
        "The yield stress of grade {grade}, {yield_MPa:MPa_3}, has not been checked against {source}. "
        "Confirm it, or give yield_stress."
    ),
    "within_uncertainty": Words("The stated values meet every limit, but not within their stated uncertainty."),
}


def advised(words: Wording, advice: str) -> Wording:
    """The words with this advice as the cure of each code."""

    def with_advice(code: str) -> Any:
        def choose(facts: Mapping[str, Any]) -> Words:
            own = words[code]
            if callable(own):
                own = own(facts)
            return Words(own.sentence, "{advice}", {**own.terms, "advice": advice})

        return choose

    return {code: with_advice(code) for code in words}


def method_headlines(result: MethodResult, if_met: str) -> list[Banner]:
    """The headline, which is `if_met` where no limit is missed. The advice is left to `verdict_blocks`."""
    decision, missed = result.decision, _missed_limits(result)
    if decision is None:
        return []
    if not missed:
        return [headline(decision, if_met)]
    doubts = [reason for reason in decision.reasons if reason not in missed]
    listed = (*(replace(reason, cure="") for reason in missed), *doubts)
    return [headline(replace(decision, reasons=listed), missed[0].sentence)]


def verdict_blocks(result: MethodResult) -> list[Block]:
    """The headline, and the advice once for all the limits that are missed."""
    blocks: list[Block] = [*result.headlines()]
    if missed := _missed_limits(result):
        blocks.append(Text(joined([missed[0].cure, _NOT_YET if result.standing_doubts else ""])))
    return blocks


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
