"""What an input of a study is when its parameters are known, for one set of parameters or for thousands at once."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from ..errors import AnalysisError
from ..stats.distribution import Distribution, is_scipy_distribution
from ..stats.families import FAMILIES, Numbers

FIXED = "fixed"
"""The family of an input that has one value, `a`, and no scatter."""


def check_correlation(correlation: float) -> None:
    """Refuses one that the forces of two bolts cannot have."""
    if not 0 <= correlation <= 1:
        raise AnalysisError(f"The correlation between bolts must lie between 0 and 1, not {correlation:g}.")


@dataclass(frozen=True, eq=False)
class Population:
    """A family with its parameters, as in `Distribution`, and the correlation between two bolts of one joint.

    `a`, `b` and `correlation` may be arrays with an entry for each draw. They broadcast against the *last* axis of a
    method's argument, so nodes of an integral go along a first axis: `cdf(nodes[:, None])`.
    """

    family: str
    a: Numbers
    b: Numbers = 0.0
    correlation: Numbers = 0.0

    @classmethod
    def of(cls, known: Any, correlation: float = 0.0) -> "Population":
        """A `Distribution`, a frozen distribution of scipy.stats, or a fixed value, as a population."""
        check_correlation(correlation)
        if is_scipy_distribution(known):
            known = Distribution.from_scipy(known)
        if isinstance(known, Distribution):
            return cls(known.family, known.a, known.b, correlation)
        try:
            value = float(known)
        except (TypeError, ValueError):
            raise AnalysisError(
                f"An input that is taken as known is a plain number or a distribution, not a {type(known).__name__}. "
                "For measured values, use Variable.measured."
            ) from None
        if not math.isfinite(value):
            raise AnalysisError(f"A fixed input must be a finite number, not {value}.")
        return cls(FIXED, value)

    @property
    def is_fixed(self) -> bool:
        """Whether there is no scatter."""
        return self.family == FIXED

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the parameters: empty for a single set."""
        return np.broadcast(self.a, self.b, self.correlation).shape

    @property
    def mean(self) -> Numbers:
        """The mean."""
        return self._moments()[0]

    @property
    def sd(self) -> Numbers:
        """The standard deviation."""
        return self._moments()[1]

    def cdf(self, x: Numbers) -> Numbers:
        """The chance of a value below x."""
        return special.ndtr(self.score(x))

    def sf(self, x: Numbers) -> Numbers:
        """The chance of a value of x or more."""
        return special.ndtr(-self.score(x))

    def logcdf(self, x: Numbers) -> Numbers:
        """The logarithm of `cdf`."""
        return special.log_ndtr(self.score(x))

    def logsf(self, x: Numbers) -> Numbers:
        """The logarithm of `sf`."""
        return special.log_ndtr(-self.score(x))

    def ppf(self, p: Numbers) -> Numbers:
        """The value that has the share p below it."""
        return self.from_score(special.ndtri(p))

    def score(self, x: Numbers) -> Numbers:
        """The standard normal deviate with the same cumulative probability as x, accurate in both tails."""
        if self.is_fixed:
            return np.where(np.greater(x, self.a), np.inf, -np.inf)
        return FAMILIES[self.family].score(x, self.a, self.b)

    def from_score(self, u: Numbers) -> Numbers:
        """The value with the cumulative probability Φ(u), accurate in both tails."""
        if self.is_fixed:
            return self.a + np.zeros_like(u)
        return FAMILIES[self.family].from_score(u, self.a, self.b)

    def take(self, draws: Any) -> "Population":
        """The draws that an index picks. A parameter that all draws share stays a single number."""
        a, b, correlation = (each[draws] if np.ndim(each) else each for each in (self.a, self.b, self.correlation))
        return Population(self.family, a, b, correlation)

    def scaled(self, factor: Numbers) -> "Population":
        """The population of a positive factor times this variable."""
        if self.family == "lognormal":
            return replace(self, a=self.a + np.log(factor))
        return replace(self, a=self.a if self.family in ("weibull", "gamma") else self.a * factor, b=self.b * factor)

    def _moments(self) -> tuple[Numbers, Numbers]:
        if self.is_fixed:
            return self.a, 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            return FAMILIES[self.family].moments(self.a, self.b)
