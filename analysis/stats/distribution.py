"""One member of a family of distributions."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import AnalysisError
from .families import FAMILIES, Family, Numbers, family_named

_SCIPY_FAMILIES = {
    "norm": "normal",
    "lognorm": "lognormal",
    "weibull_min": "weibull",
    "gamma": "gamma",
    "gumbel_r": "gumbel",
}


def is_scipy_distribution(value: Any) -> bool:
    """Whether this is a frozen distribution of scipy.stats, which is too slow to import just to ask."""
    return type(value).__module__.startswith("scipy.stats") and hasattr(value, "dist")


@dataclass(frozen=True, init=False)
class Distribution:
    """A family with its two parameters, `a` and `b`, which `parameters` gives by name.

    They are the mean and sd (normal), the mean and sd of the natural logarithm (lognormal), shape and scale (Weibull
    and gamma), or location and scale (Gumbel, of largest values). The methods take floats or arrays.

    `a` and `b` may be arrays, such as thousands of draws. They then broadcast with the arguments and are not checked.
    """

    family: str
    a: Numbers
    b: Numbers

    def __init__(self, family: str, a: Numbers, b: Numbers) -> None:
        formulas = family_named(family)
        if not (getattr(a, "ndim", 0) or getattr(b, "ndim", 0)):
            a, b = float(a), float(b)
            first, second = formulas.parameter_names
            if not ((0 if first == "shape" else -math.inf) < a < math.inf and 0 < b < math.inf):
                raise AnalysisError(f"No {formulas.name} distribution has {first} {a:g} and {second} {b:g}.")
        vars(self).update(family=formulas.name, a=a, b=b)

    @classmethod
    def from_mean_sd(cls, family: str, mean: Numbers, sd: Numbers) -> "Distribution":
        """The member of a family that has this mean and standard deviation."""
        formulas = family_named(family)
        if not np.ndim(sd) and not sd > 0:
            raise AnalysisError(f"A distribution needs a standard deviation above zero, not {sd:g}.")
        if formulas.positive and not np.ndim(mean) and not mean > 0:
            raise AnalysisError(f"A {formulas.name} distribution needs a mean above zero, not {mean:g}.")
        return cls(family, *formulas.from_moments(mean, sd))

    @classmethod
    def from_scipy(cls, frozen: Any) -> "Distribution":
        """The same distribution as a frozen `norm`, `lognorm`, `weibull_min`, `gamma` or `gumbel_r` of scipy.stats."""
        family = _SCIPY_FAMILIES.get(frozen.dist.name)
        if family is None:
            raise AnalysisError(
                f"scipy's {frozen.dist.name} is none of boltrig's families. Use one of {', '.join(_SCIPY_FAMILIES)}."
            )
        if np.ndim(frozen.mean()):
            raise AnalysisError(f"This {frozen.dist.name} has arrays for parameters. Give a single distribution.")
        start = frozen.support()[0]
        if FAMILIES[family].positive and start != 0:
            raise AnalysisError(
                f"This {frozen.dist.name} starts at {start:g}, and boltrig's {family} family at zero. Leave out loc, "
                "or fit it with floc=0."
            )
        return cls.from_mean_sd(family, float(frozen.mean()), float(frozen.std()))

    @property
    def formulas(self) -> Family:
        """The family's formulas, which also take arrays of parameters."""
        return FAMILIES[self.family]

    @property
    def parameters(self) -> dict[str, float]:
        """The two parameters by name."""
        return dict(zip(self.formulas.parameter_names, (self.a, self.b), strict=True))

    @property
    def mean(self) -> Numbers:
        """The mean."""
        return self.formulas.moments(self.a, self.b)[0]

    @property
    def sd(self) -> Numbers:
        """The standard deviation."""
        return self.formulas.moments(self.a, self.b)[1]

    @property
    def cov(self) -> Numbers:
        """The coefficient of variation, sd over mean."""
        return self.sd / self.mean

    def pdf(self, x: Numbers) -> Numbers:
        """The density at x."""
        return np.exp(self.logpdf(x))

    def logpdf(self, x: Numbers) -> Numbers:
        """The logarithm of the density at x."""
        return self.formulas.logpdf(np.asarray(x), self.a, self.b)[()]

    def cdf(self, x: Numbers) -> Numbers:
        """The chance of a value below x."""
        return self.formulas.cdf(np.asarray(x), self.a, self.b)

    def logcdf(self, x: Numbers) -> Numbers:
        """The logarithm of `cdf`, good far into the lower tail."""
        return self.formulas.logcdf(np.asarray(x), self.a, self.b)[()]

    def sf(self, x: Numbers) -> Numbers:
        """The chance of a value above x."""
        return np.exp(self.logsf(x))

    def logsf(self, x: Numbers) -> Numbers:
        """The logarithm of `sf`, good far into the upper tail."""
        return self.formulas.logsf(np.asarray(x), self.a, self.b)[()]

    def ppf(self, p: Numbers) -> Numbers:
        """The value that has the share p below it."""
        return self.formulas.ppf(np.asarray(p), self.a, self.b)

    def isf(self, p: Numbers) -> Numbers:
        """The value that has the share p above it."""
        return self.formulas.isf(np.asarray(p), self.a, self.b)

    def score(self, x: Numbers) -> Numbers:
        """The standard normal deviate that has the same share below it as x."""
        return self.formulas.score(np.asarray(x), self.a, self.b)[()]

    def from_score(self, u: Numbers) -> Numbers:
        """The value whose `score` is u."""
        return self.formulas.from_score(np.asarray(u), self.a, self.b)[()]

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        """Random values."""
        if self.family == "gamma":  # its quantile function is slow
            return np.asarray(rng.gamma(self.a, self.b, size))
        return np.asarray(self.ppf(rng.random(size)))

    def scaled(self, factor: float) -> "Distribution":
        """The distribution of a positive factor times this variable."""
        if self.family == "lognormal":
            return Distribution(self.family, self.a + math.log(factor), self.b)
        return Distribution(self.family, self.a if self.formulas.positive else self.a * factor, self.b * factor)

    def to_scipy(self) -> Any:
        """The same distribution as a frozen one of scipy.stats."""
        from scipy import stats

        if self.family == "lognormal":
            return stats.lognorm(self.b, scale=math.exp(self.a))
        if self.family == "gamma":
            return stats.gamma(self.a, scale=self.b)
        if self.family == "weibull":
            return stats.weibull_min(self.a, scale=self.b)
        if self.family == "gumbel":
            return stats.gumbel_r(self.a, self.b)
        return stats.norm(self.a, self.b)
