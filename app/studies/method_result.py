"""What the results of the torque-window, ellipse, endurance and flange studies share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar

from ...analysis.bolts import Bolt
from ...analysis.reliability.prior_limit import prior_limit
from ...analysis.reliability.variables import Variable
from ...analysis.verdicts import Assumption, Decision, Reason
from ..bolts import same_size
from ..inputs.reading import Input
from ..view.wording import worded
from .result import StudyResult

_NARROW_DATA = ("one_lot", "one_joint", "bolt_size")
"""The assumptions about an input that its table in the study does not show."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MethodResult(StudyResult):
    """A study by one published method, with what its keys and data leave in doubt or take on trust."""

    name: str
    doubts: tuple[Reason, ...] = ()
    trusted: tuple[Assumption, ...] = ()

    allowed_for: ClassVar[tuple[str, ...]] = ()
    """The codes of the doubts that the study's safe limits keep clear of."""

    def __post_init__(self) -> None:
        self.decision, self.estimate  # noqa: B018  What the method cannot take is refused now, not when it is shown.

    @property
    def by_method(self) -> Decision | None:
        """The decision of the method alone."""
        raise NotImplementedError

    def by_method_with(self, quantity: str, variable: Variable) -> Decision | None:
        """The same with another variable for the input of this quantity."""
        raise NotImplementedError

    @cached_property
    def judged(self) -> Decision | None:
        """The method's decision with the doubts and what is trusted, and for a pass how far it rests on a prior."""
        if self.by_method is None:
            return None
        decision = self.by_method.adding(self.doubts, self.trusted)
        if decision.by_figures == "pass":
            for each in self.inputs:
                limit = prior_limit(each.variable, each.quantity, partial(self._passes_with, each.quantity))
                decision = decision.adding(assumptions=limit)
        return decision

    @property
    def standing_doubts(self) -> list[Reason]:
        """The reasons that would stand under any load or setting. While there is one, no limit is given as safe."""
        doubts = [*self.doubts, *(reason for each in self.inputs for reason in each.reasons)]
        return [each for each in doubts if each.code not in self.waivers and each.code not in self.allowed_for]

    def _passes_with(self, quantity: str, variable: Variable) -> bool:
        decision = self.by_method_with(quantity, variable)
        return decision is not None and decision.by_figures == "pass"

    def unjudged_remarks(self) -> list[str]:
        """Where there is no verdict to carry them, the doubts and what is trusted must not be lost."""
        if self.by_method is not None:
            return []
        narrow = [one for each in self.inputs for one in each.assumptions if one.code in _NARROW_DATA]
        said = worded(Decision("pass", self.doubts, (*self.trusted, *narrow)), self.words())
        return [f"{each.sentence} {each.cure}" for each in said.reasons] + [each.sentence for each in said.assumptions]


def other_bolts(inputs: Sequence[Input], bolts: Sequence[Bolt]) -> tuple[Reason, ...]:
    """A reason for each input that was measured on another size than one that the study uses it for."""
    reasons = []
    for given in inputs:
        others = [bolt.size for bolt in bolts if not all(same_size(bolt, size) for size in given.bolt_sizes)]
        if others:
            facts = {"input": given.label, "measured": given.bolt_sizes, "used": list(dict.fromkeys(others))}
            reasons.append(Reason("other_bolt", facts=facts))
    return tuple(reasons)


def unchecked_strengths(bolts: Iterable[Bolt]) -> tuple[Assumption, ...]:
    """An assumption for each grade whose yield stress is used although it has not been checked against its standard."""
    grades = dict.fromkeys(bolt.grade for bolt in bolts if bolt.stated_yield_stress_MPa is None)
    assumptions = []
    for grade in grades:
        if grade is not None and not grade.checked:
            facts = {"grade": grade.name, "yield_MPa": grade.yield_stress_MPa, "source": grade.source}
            assumptions.append(Assumption("unchecked_yield_stress", facts=facts))
    return tuple(assumptions)
