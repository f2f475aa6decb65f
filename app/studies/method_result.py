"""What the results of the torque-window, ellipse, endurance and flange studies share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar

from ...analysis.bolts import Bolt
from ...analysis.reliability.bounds import Estimate
from ...analysis.reliability.prior_limit import prior_limit
from ...analysis.reliability.tightening import ToleranceRange
from ...analysis.reliability.variables import Variable
from ...analysis.verdicts import Assumption, Decision, Reason
from ..view import Banner, Section
from ..view.wording import Wording
from .released import Attributes
from .result import StudyResult


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MethodResult(StudyResult):
    """A study by one published method, with what its keys and data leave in doubt or take on trust."""

    name: str
    assessment: Any
    """The method's figures, with its `decision`."""

    kind: ClassVar[str]
    wording: ClassVar[ModuleType]
    """The study's report module, which has `words`, `remarks`, `headlines` and `sections`."""
    allowed_for: ClassVar[tuple[str, ...]] = ()
    """The codes of the doubts that the study's safe limits keep clear of."""
    moved: ClassVar[Attributes] = {}
    warnings_type: ClassVar[Callable[[Iterable[str]], Sequence[str]]] = list

    def __post_init__(self) -> None:
        self.decision, self.estimate  # noqa: B018  What the method cannot take is refused now, not when it is shown.

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            return self.moved[name](self) if name in self.moved else super().__getattr__(name)

    @property
    def estimate(self) -> Estimate:
        """The chance that the joint fails the method's checks."""
        found: Estimate = self.assessment.estimate
        return found

    @property
    def by_method(self) -> Decision | None:
        """The decision of the method alone."""
        found: Decision | None = self.assessment.decision
        return found

    def by_method_with(self, quantity: str, variable: Variable) -> Decision | None:
        """The same with another variable for the input of this quantity."""
        raise NotImplementedError

    @cached_property
    def judged(self) -> Decision | None:
        """The method's decision, and for a pass how far it rests on a prior."""
        decision = self.by_method
        if decision is not None and decision.by_figures == "pass":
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

    def own_json(self) -> dict[str, Any]:
        """The method's figures."""
        raise NotImplementedError

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        inputs = {each.quantity: each.to_json() for each in self.inputs}
        return {"kind": self.kind, "name": self.name, "verdict": self.verdict, **self.own_json(), "inputs": inputs}

    def own_rows(self) -> list[dict[str, Any]]:
        """The method's table."""
        raise NotImplementedError

    def table_rows(self) -> list[dict[str, Any]]:
        """The method's table. It travels without the verdict, so each row names the doubts, if there are any."""
        codes = [each.code for each in self.standing_doubts]
        codes += [f"{each.code} (waived)" for each in self.assumptions if each.justification]
        if not codes:
            return self.own_rows()
        return [{**row, "doubts": ", ".join(dict.fromkeys(codes))} for row in self.own_rows()]

    def words(self) -> Wording:
        """The templates for its codes."""
        return dict(self.wording.words(self))

    def remarks(self) -> Sequence[str]:
        """What is worth knowing, and does not bear on the verdict."""
        return list(self.wording.remarks(self))

    def headlines(self) -> list[Banner]:
        """The verdict with its reasons and assumptions, if there is one."""
        return list(self.wording.headlines(self))

    def sections(self) -> list[Section]:
        """The answer for people, and then the details."""
        return list(self.wording.sections(self))


def unchecked_strengths(bolts: Iterable[Bolt]) -> tuple[Assumption, ...]:
    """An assumption for each grade whose yield stress is used although it has not been checked against its standard."""
    grades = dict.fromkeys(bolt.grade for bolt in bolts if bolt.stated_yield_stress_MPa is None)
    assumptions = []
    for grade in grades:
        if grade is not None and not grade.checked:
            facts = {"grade": grade.name, "yield_MPa": grade.yield_stress_MPa, "source": grade.source}
            assumptions.append(Assumption("unchecked_yield_stress", facts=facts))
    return tuple(assumptions)


def tolerance_json(tolerance: ToleranceRange | None) -> dict[str, float | None]:
    """How much wider a sample leaves the range of K."""
    return {
        "tolerance_factor": tolerance.factor if tolerance else None,
        "range_widening": tolerance.widening if tolerance else None,
    }
