"""How far a prior may be wrong before the pass that rests on it is."""

from collections.abc import Callable, Sequence

from ..verdicts import Assumption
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
