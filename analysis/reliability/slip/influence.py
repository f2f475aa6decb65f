"""Which input drives the risk, and which the doubt about it."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..bounds import CONFIDENCE
from ..product import Factor, log_slope, product_score
from ..sums import total
from ..variables import Variable
from .joint import chance, slip_factors
from .model import QUANTITIES, SlipModel


@dataclass(frozen=True)
class Influence:
    """One random input's part in the result."""

    quantity: str
    share: float
    """Its share of the risk: the square of its sensitivity factor (α² in EN 1990), under the best estimates."""
    pf_upper_if_known: float | None
    """See `upper_if_known`."""


class _Nudged(NamedTuple):
    """A factor whose scores are all a little higher, as if it were a little worse."""

    of: Factor
    by: Any

    def score(self, x: Any) -> Any:
        return self.of.score(x) + self.by

    def from_score(self, u: Any) -> Any:
        return self.of.from_score(u - self.by)


def influences(model: SlipModel) -> tuple[Influence, ...]:
    """Each random input's influence, the largest share first."""
    return tuple(Influence(name, share, upper_if_known(model, name)) for name, share in shares(model).items())


def shares(model: SlipModel) -> dict[str, float]:
    """Each random input's share of the risk, the largest first."""
    if not model.joint.effective_bolts:
        return {}
    force, slip, load = model.best()
    factors, limit = slip_factors(model.joint, force, slip, load, total(force, model.joint.effective_bolts, fine=False))
    if not factors:
        return {}
    nudges = 0.1 * np.eye(len(factors), len(factors) + 1)
    scores = product_score([_Nudged(*each) for each in zip(factors.values(), nudges, strict=True)], limit, fine=False)
    slopes = scores[:-1] - scores[-1]
    if abs(scores[-1]) > 30:  # so far from the limit that only the scatters are left to compare
        slopes = np.array([log_slope(factor) for factor in factors.values()])
    found = zip(factors, (slopes**2 / (slopes @ slopes)).tolist(), strict=True)
    return dict(sorted(found, key=lambda each: -each[1]))


def upper_if_known(model: SlipModel, quantity: str) -> float | None:
    """About what `pf_upper` would be if one input's best estimate were the truth. None if it is known already."""
    variable = model.variables[QUANTITIES.index(quantity)]
    if not variable.is_uncertain:
        return None
    known: dict[str, Any] = {quantity: Variable(variable.populations)}
    return float(chance(replace(model, **known).sketched_score(CONFIDENCE)))
