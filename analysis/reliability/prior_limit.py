"""How far a verdict may rest on a prior: a pass up to a stated true scatter, and a fail not at all."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..verdicts import Assumption, Decision
from .variables import Variable

_COVS = [thousandths / 1000 for thousandths in range(1, 501)]


def last_that_passes(rising: Sequence[float], passes: Callable[[float], bool]) -> float | None:
    """The highest of some values that passes, where the lower ones do too. It has itself been tried."""
    good, bad = -1, len(rising)
    while bad - good > 1:
        middle = (good + bad) // 2
        if passes(rising[middle]):
            good = middle
        else:
            bad = middle
    return rising[good] if good >= 0 else None


def prior_limit(variable: Variable, quantity: str, passes_with: Callable[[Variable], bool]) -> list[Assumption]:
    """For a pass, the assumption `prior_limit`: the true cov up to which it stands. An input with no prior has none.

    `passes_with` says whether the study passes with another variable in this one's place.
    """
    if variable.prior is None:
        return []
    cov = last_that_passes(_COVS, lambda cov: passes_with(variable.with_known_cov(cov)))
    return [Assumption("prior_limit", facts={"quantity": quantity, "cov": cov or 0.0})]


def failing_only_if(decision: Decision | None, without_prior: Decision | None) -> Decision | None:
    """For a check of the best estimate, which a prior widens. A fail that the new tests alone do not give is open."""
    tests_alone_fail = without_prior is not None and without_prior.by_figures == "fail"
    if decision is None or decision.by_figures != "fail" or tests_alone_fail:
        return decision
    return replace(decision, by_figures="undecided")
