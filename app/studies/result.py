"""What the results of all kinds of study share: a probability with its bounds, and a verdict that is earned."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from ...analysis.bolts import Bolt
from ...analysis.reliability.bounds import Estimate
from ...analysis.verdicts import Assumption, Decision, Reason, Verdict
from ..bolts import same_size
from ..inputs.reading import Input
from ..inputs.report import reason
from ..result import BaseResult
from ..view.display import Display
from ..view.wording import Wording, fill, joined, template, worded
from .keys import StudyKeys

_LAST_ASSUMPTIONS = {"prior": 1, "prior_limit": 2}
_NARROW_DATA = ("one_lot", "one_joint", "bolt_size")
"""The assumptions about an input that its table in the study does not show."""
_IDLE_WAIVER = template(
    'The waiver of "{code}" matches no reason, and changes nothing. Check its spelling, or remove it.'
)


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult(BaseResult):
    """The base of a study's result. A subclass has `inputs`, `estimate` and `judged`, as fields or properties."""

    waivers: Mapping[str, str] = field(default_factory=dict, kw_only=True, compare=False)
    """The study's `[waive]` table."""

    doubts: tuple[Reason, ...] = field(default=(), kw_only=True)
    """What the study's keys and data leave in doubt, whatever its figures are."""
    trusted: tuple[Assumption, ...] = field(default=(), kw_only=True)
    """What its keys take on trust."""

    warnings_type: ClassVar[Callable[[Iterable[str]], Sequence[str]]] = tuple
    one_screen: ClassVar[bool] = True
    """A terminal shows what fits one screen, unless the details are asked for."""

    if TYPE_CHECKING:

        @property
        def inputs(self) -> Sequence[Input]:
            """The random inputs. Their reasons, assumptions and warnings become the study's."""

        @property
        def estimate(self) -> Estimate | None:
            """The chance of failure, or None where the study works none out."""

        @property
        def judged(self) -> Decision | None:
            """The decision of `analysis`, in codes and facts. None where the study asks for no verdict."""

    def __post_init__(self) -> None:
        if self.waivers:
            self.decision  # noqa: B018  A waiver that cannot stand is refused now, not when the result is shown.

    def words(self) -> Wording:
        """The templates for the codes in `judged`, from the study's report module."""
        return {}

    def remarks(self) -> Sequence[str]:
        """The study's own warnings: what is worth knowing, and does not bear on the verdict."""
        return ()

    @cached_property
    def decision(self) -> Decision | None:
        """The verdict in words, with the inputs' reasons and assumptions, and after the waivers."""
        if self.judged is None:
            return None
        return self._in_words(self.judged).waiving(self.waivers)

    def _in_words(self, judged: Decision) -> Decision:
        decision = judged.adding(self.doubts, self.trusted)
        for each in self.inputs:
            decision = decision.adding(each.reasons, each.assumptions)
        # A prior and the limit within which it holds are read together, so they come last, side by side.
        in_order = sorted(decision.assumptions, key=lambda each: _LAST_ASSUMPTIONS.get(each.code, 0))
        decision = replace(decision, assumptions=tuple(in_order))
        return worded(decision, self.words())

    @property
    def verdict(self) -> Verdict | None:
        """Pass, fail or undecided; None where the study asks for no verdict."""
        return self.decision.verdict if self.decision else None

    @property
    def pf(self) -> float | None:
        """The chance of failure if the best estimates of the inputs are the truth."""
        return self.estimate.pf if self.estimate else None

    @property
    def pf_upper(self) -> float | None:
        """The upper 95 % bound of `pf`, or None where every input was stated."""
        return self.estimate.pf_upper if self.estimate else None

    @property
    def pf_lower(self) -> float | None:
        """The lower 95 % bound of `pf`, or None where every input was stated."""
        return self.estimate.pf_lower if self.estimate else None

    @property
    def simulated(self) -> bool:
        """Whether any input came from a simulator."""
        return any(each.simulated for each in self.inputs)

    @property
    def warnings(self) -> Sequence[str]:
        """The doubts, waived or not, and then the remarks on the waivers, on the inputs and on the study."""
        waived = {each.code for each in self.assumptions if each.justification}
        idle = [fill(_IDLE_WAIVER, code=code) for code in self.waivers if code not in waived]
        of_inputs = [warning for each in self.inputs for warning in each.warnings]
        return type(self).warnings_type(
            dict.fromkeys([*self._doubts_as_warnings(), *idle, *of_inputs, *self.remarks()])
        )

    def _doubts_as_warnings(self) -> list[str]:
        """A program may read only `verdict` and `warnings`, and a study with no verdict has no headline."""
        said = self.decision or self._in_words(Decision("pass"))
        doubts = [each for each in said.reasons if each.waivable]
        warnings = [each.sentence if self.decision else joined([each.sentence, each.cure]) for each in doubts]
        unseen = {*_NARROW_DATA, *(each.code for each in self.trusted)}
        return warnings + [each.sentence for each in said.assumptions if each.justification or each.code in unseen]


def shared_fields(keys: StudyKeys, default_name: str) -> dict[str, Any]:
    """The fields of a result that come from the keys which every study has."""
    return {"name": keys.name or default_name, "waivers": keys.waive, "display": Display.of(keys)}


def other_bolts(inputs: Sequence[Input], bolts: Sequence[Bolt]) -> tuple[Reason, ...]:
    """A reason for each input that was measured on another size than one that the study uses it for."""
    reasons = []
    for given in inputs:
        others = [bolt.size for bolt in bolts if not all(same_size(bolt, size) for size in given.bolt_sizes)]
        if others:
            facts = {"measured": given.bolt_sizes, "used": list(dict.fromkeys(others))}
            reasons.append(reason("other_bolt", given.quantity, **facts))
    return tuple(reasons)


def estimate_json(estimate: Estimate, inputs: Sequence[Input]) -> dict[str, Any]:
    """`pf`, its bounds, and `by_family`. The inputs are in the order in which the estimate took them."""
    cases = [
        {
            "families": {each.quantity: family for each, family in zip(inputs, case.families, strict=True)},
            "pf": case.pf,
            "pf_upper": case.pf_upper,
            "pf_lower": case.pf_lower,
        }
        for case in estimate.cases
    ]
    return {"pf": estimate.pf, "pf_upper": estimate.pf_upper, "pf_lower": estimate.pf_lower, "by_family": cases}
