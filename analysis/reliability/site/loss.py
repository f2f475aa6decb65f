"""Loss of force over time: a straight line against the logarithm of a bolt's age, and its forecast."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...errors import AnalysisError
from ..bounds import CONFIDENCE
from ..lattice import normals
from .model import LOSS_STREAM
from .scatter import SiteFit, fit_site

SHORTEST_SPAN = 1.5
"""A bolt gives a rate only if its last age is this many times its first: over less, the gauge's error swamps it."""


@dataclass(frozen=True)
class Interval:
    """An estimate between its one-sided 95 % bounds, which together hold 90 %."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Loss:
    """Each bolt's own line, and the fit of their slopes over the site. Forces are in the unit that was given."""

    joint: NDArray[np.intp]
    rate: Array
    """The force that each bolt loses for each tenfold of its age."""
    first: Array
    last: Array
    last_age_days: Array
    fit: SiteFit

    @property
    def mean_rate(self) -> Interval:
        """The site's loss for each tenfold of age."""
        return _interval(self.fit.best.mean, [draws.mean for draws in self.fit.draws])

    def mean_force(self, age_days: Array | float) -> Interval:
        """The mean force of these bolts, each at the age given. A gain of force is not carried forward."""
        now, decades = self.last.mean(), np.log10(age_days / self.last_age_days).mean()
        drawn = [now - decades * np.maximum(draws.mean, 0) for draws in self.fit.draws]
        return _interval(now - decades * max(self.fit.best.mean, 0), drawn)

    def bolt_force(self, age_days: Array | float) -> Interval:
        """The force of any one of these bolts at the age given: a prediction interval."""
        now, decades = self.last.mean(), np.log10(age_days / self.last_age_days).mean()
        own = normals(3 * LOSS_STREAM + 3)
        drawn = []
        for draws in self.fit.draws:
            rate_sd = np.hypot(draws.between_sd, draws.within_sd)
            scatter = np.hypot(self.last.std(ddof=1), decades * rate_sd)
            drawn.append(now - decades * np.maximum(draws.mean, 0) + own * scatter)
        return _interval(now - decades * max(self.fit.best.mean, 0), drawn)


def _interval(value: Array | float, cases: list[Array | float]) -> Interval:
    bounds = np.array([np.quantile(drawn, [1 - CONFIDENCE, CONFIDENCE]) for drawn in cases])
    return Interval(float(value), float(bounds.min()), float(bounds.max()))


def fit_loss(
    bolt: NDArray[np.intp], joint: NDArray[np.intp], age_days: Array, force: Array
) -> tuple[Loss, NDArray[np.intp]]:
    """Fit force = a − rate·log₁₀(age) to each bolt, and then the rates over the site by REML.

    The arguments have an entry for each reading: its bolt's and its joint's number, the time since tightening, and
    the force. Also returns the numbers of the bolts that were used.
    """
    if (age_days <= 0).any():
        raise AnalysisError("A loss of force needs every reading to be later than its bolt's tightening.")
    order = np.lexsort((age_days, bolt))
    joint, age_days, force = joint[order], age_days[order], force[order]
    numbers, first, codes, counts = np.unique(bolt[order], return_index=True, return_inverse=True, return_counts=True)
    last = first + counts - 1
    used = age_days[last] >= SHORTEST_SPAN * age_days[first]
    if used.sum() < 3:
        raise AnalysisError(
            f"A loss of force needs at least 3 bolts that were measured again at {SHORTEST_SPAN:g} times their first "
            f"age or later, and there are {used.sum()}."
        )
    logs = np.log10(age_days)
    offsets = logs - (np.bincount(codes, logs) / counts)[codes]
    rate = -np.bincount(codes, offsets * force)[used] / np.bincount(codes, offsets**2)[used]
    first, last = first[used], last[used]
    fit = fit_site(rate, joint[last], LOSS_STREAM)
    return Loss(joint[last], rate, force[first], force[last], age_days[last], fit), numbers[used]
