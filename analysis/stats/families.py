"""The five families of distributions, as formulas that broadcast over values and parameters alike.

scipy.stats has them all, but takes a second to import, and loses the gamma and the Weibull when the scatter is a
millionth of the mean.
"""

from abc import ABC, abstractmethod
from typing import Any, Literal

import numpy as np
from scipy import special

from ..errors import AnalysisError

Numbers = Any
"""A float or an array of floats. Arguments broadcast, and the result has their shape."""
Pair = tuple[Numbers, Numbers]
FamilyName = Literal["normal", "lognormal", "weibull", "gamma", "gumbel"]

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)
_SMALLEST = np.finfo(float).tiny
_ROOT_SIX_BY_PI = np.sqrt(6) / np.pi
# Above this shape, scipy's series for the incomplete gamma function stops before it has converged.
_HUGE_SHAPE = 1e5


class Family(ABC):
    """A two-parameter family. Its methods take the parameters `a` and `b`, in the order of `parameter_names`."""

    name: FamilyName
    parameter_names: tuple[str, str]
    positive: bool
    """Whether the family lives on the positive numbers. If so, its location and spread are those of log x."""

    @abstractmethod
    def logpdf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers: ...

    @abstractmethod
    def logcdf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers: ...

    @abstractmethod
    def logsf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers: ...

    @abstractmethod
    def ppf(self, p: Numbers, a: Numbers, b: Numbers) -> Numbers: ...

    @abstractmethod
    def isf(self, p: Numbers, a: Numbers, b: Numbers) -> Numbers: ...

    @abstractmethod
    def moments(self, a: Numbers, b: Numbers) -> Pair:
        """The mean and the standard deviation."""

    @abstractmethod
    def from_moments(self, mean: Numbers, sd: Numbers) -> Pair:
        """The parameters that give this mean and standard deviation."""

    def location_spread(self, a: Numbers, b: Numbers) -> Pair:
        """The parameters as a location and a spread, in which form all families can be handled alike."""
        return a, b

    def from_location_spread(self, location: Numbers, spread: Numbers) -> Pair:
        """The inverse of `location_spread`."""
        return location, spread

    def cdf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return np.exp(self.logcdf(x, a, b))

    def score(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        """The standard normal deviate that has the same share below it as x."""
        lower = self.logcdf(x, a, b)
        return np.where(lower < -0.7, special.ndtri_exp(lower), -special.ndtri_exp(self.logsf(x, a, b)))

    def from_score(self, u: Numbers, a: Numbers, b: Numbers) -> Numbers:
        """The inverse of `score`, good in both tails out to 37."""
        tail = special.ndtr(-np.abs(u))
        return np.where(np.less(u, 0), self.ppf(tail, a, b), self.isf(tail, a, b))


def _log(x: Numbers) -> Numbers:
    """The logarithm, and minus infinity for what lies outside a positive family."""
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(x, 0.0))


def _exp(z: Numbers) -> Numbers:
    return np.exp(np.minimum(z, 700.0))


def _log_extreme_tail(z: Numbers) -> Numbers:
    """log(1 − exp(−exp z)), which is z itself far to the left."""
    return np.where(z < -36, z, _log(-np.expm1(-_exp(z))))


def _extreme_score(z: Numbers) -> Numbers:
    """The normal score of 1 − exp(−exp z). `ndtri_exp` keeps its digits on both sides, until exp z underflows."""
    score = -special.ndtri_exp(-_exp(z))
    underflows = np.less(z, -700)
    if underflows.any():
        return np.where(underflows, special.ndtri_exp(np.minimum(z, -700)), score)
    return score


def _on_positive(x: Numbers, log_density: Numbers) -> Numbers:
    return np.where(np.greater(x, 0), log_density, -np.inf)


class _Normal(Family):
    name, parameter_names, positive = "normal", ("mean", "sd"), False

    def logpdf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return -0.5 * ((x - a) / b) ** 2 - (np.log(b) + _LOG_ROOT_TWO_PI)

    def cdf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return special.ndtr((x - a) / b)

    def logcdf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return special.log_ndtr((x - a) / b)

    def logsf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return special.log_ndtr((a - x) / b)

    def ppf(self, p: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return a + b * special.ndtri(p)

    def isf(self, p: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return a - b * special.ndtri(p)

    def score(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return (x - a) / b

    def from_score(self, u: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return a + b * u

    def moments(self, a: Numbers, b: Numbers) -> Pair:
        return a, b

    def from_moments(self, mean: Numbers, sd: Numbers) -> Pair:
        return mean, sd


class _Lognormal(Family):
    name, parameter_names, positive = "lognormal", ("log_mean", "log_sd"), True

    def logpdf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        y = np.log(np.maximum(x, _SMALLEST))
        return _on_positive(x, NORMAL.logpdf(y, a, b) - y)

    def logcdf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return NORMAL.logcdf(_log(x), a, b)

    def logsf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return NORMAL.logsf(_log(x), a, b)

    def ppf(self, p: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return _exp(NORMAL.ppf(p, a, b))

    def isf(self, p: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return _exp(NORMAL.isf(p, a, b))

    def score(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return (_log(x) - a) / b

    def from_score(self, u: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return _exp(a + b * u)

    def moments(self, a: Numbers, b: Numbers) -> Pair:
        mean = _exp(a + b * b / 2)
        return mean, mean * np.sqrt(np.expm1(b * b))

    def from_moments(self, mean: Numbers, sd: Numbers) -> Pair:
        variance = np.log1p((sd / mean) ** 2)
        return np.log(mean) - variance / 2, np.sqrt(variance)


def _weibull_log_ratio(c: Numbers) -> Numbers:
    """log(1 + cov²) at the shape 1/c. The series takes over where the two log-gammas would cancel."""
    series = c * c * (np.pi**2 / 6 - c * (2 * special.zeta(3.0) - c * 3.5 * np.pi**4 / 90))
    return np.where(c < 2e-4, series, special.gammaln(1 + 2 * c) - 2 * special.gammaln(1 + c))


class _Weibull(Family):
    name, parameter_names, positive = "weibull", ("shape", "scale"), True

    def logpdf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        y = np.log(np.maximum(x / b, _SMALLEST))
        return _on_positive(x, np.log(a / b) + (a - 1) * y - _exp(a * y))

    def logcdf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return _log_extreme_tail(a * _log(x / b))

    def logsf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return -_exp(a * _log(x / b))

    def ppf(self, p: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return b * (-special.log1p(-p)) ** (1 / a)

    def isf(self, p: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return b * (-_log(p)) ** (1 / a)

    def score(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return _extreme_score(a * _log(x / b))

    def from_score(self, u: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return b * (-special.log_ndtr(-u)) ** (1 / a)

    def moments(self, a: Numbers, b: Numbers) -> Pair:
        mean = b * special.gamma(1 + 1 / a)
        return mean, mean * np.sqrt(np.expm1(_weibull_log_ratio(1 / a)))

    def from_moments(self, mean: Numbers, sd: Numbers) -> Pair:
        target = np.log1p((sd / mean) ** 2)
        c = np.sqrt(target) * _ROOT_SIX_BY_PI
        for _ in range(6):  # Newton's method in logs, where the relation is nearly a straight line
            ratio = _weibull_log_ratio(c)
            slope = 2 * c * (special.digamma(1 + 2 * c) - special.digamma(1 + c)) / ratio
            step = (target / ratio) ** (1 / slope)
            c = c * step
            if np.all(np.abs(step - 1) < 1e-7):  # The error that is left is about the square of this.
                break
        return 1 / c, mean / special.gamma(1 + c)

    def location_spread(self, a: Numbers, b: Numbers) -> Pair:
        return np.log(b), 1 / a

    def from_location_spread(self, location: Numbers, spread: Numbers) -> Pair:
        return 1 / spread, _exp(location)


def _stirling_error(a: Numbers) -> Numbers:
    """log Γ(a) less Stirling's formula."""
    direct = special.gammaln(a) - (a - 0.5) * np.log(a) + a - _LOG_ROOT_TWO_PI
    return np.where(a < 100, direct, (1 - (1 - 2 / (7 * a * a)) / (30 * a * a)) / (12 * a))


def _gamma_normal_score(ratio: Numbers, a: Numbers) -> Numbers:
    """The normal score of `ratio` times the mean, by Barndorff-Nielsen's r*. Its error falls as shape^−1.5."""
    ratio = np.clip(ratio, _SMALLEST, 1e100)
    d = ratio - 1
    near = np.abs(d) < 1e-4
    safe = np.where(near, 2.0, ratio)
    root = np.sign(safe - 1) * np.sqrt(2 * (safe - 1 - np.log(safe)))
    shift = np.where(near, 1 / 3 - d / 36, np.log((safe - 1) / root) / root)
    return np.sqrt(a) * np.where(near, d * (1 - d / 3 + 7 * d * d / 36), root) + shift / np.sqrt(a)


def _gamma_upper_tail(a: Numbers, x: Numbers) -> Numbers:
    """scipy's gammaincc, but for small arguments: there it is slow, and one less the lower tail is as good."""
    a, x = np.broadcast_arrays(a, x)
    small, tail = (x <= 1) & (a > 0.01), np.empty(a.shape)
    tail[small] = 1 - special.gammainc(a[small], x[small])
    tail[~small] = special.gammaincc(a[~small], x[~small])
    return tail


class _Gamma(Family):
    name, parameter_names, positive = "gamma", ("shape", "scale"), True

    def logpdf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        ratio = np.maximum(x / (a * b), _SMALLEST)
        y = np.log(ratio)
        constant = -0.5 * np.log(a) - np.log(b) - _LOG_ROOT_TWO_PI - _stirling_error(a)
        return _on_positive(x, a * (y - (ratio - 1)) - y + constant)

    def logcdf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return _on_positive(x, self._log_tail(special.gammainc, 1, x, a, b))

    def logsf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return self._log_tail(_gamma_upper_tail, -1, x, a, b)

    def ppf(self, p: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return b * self._quantile(special.gammaincinv, 1, p, a)

    def isf(self, p: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return b * self._quantile(special.gammainccinv, -1, p, a)

    @staticmethod
    def _log_tail(function: Any, side: int, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        tail = function(np.minimum(a, _HUGE_SHAPE), np.maximum(x / b, 0.0))
        doubtful = (a > _HUGE_SHAPE) | (tail < 1e-300)
        if not np.any(doubtful):
            return np.log(tail)
        return np.where(doubtful, special.log_ndtr(side * _gamma_normal_score(x / (a * b), a)), _log(tail))

    @staticmethod
    def _quantile(function: Any, side: int, p: Numbers, a: Numbers) -> Numbers:
        wilson_hilferty = a * np.maximum(1 - 1 / (9 * a) + side * special.ndtri(p) / (3 * np.sqrt(a)), 0) ** 3
        return np.where(a > _HUGE_SHAPE, wilson_hilferty, function(np.minimum(a, _HUGE_SHAPE), p))

    def moments(self, a: Numbers, b: Numbers) -> Pair:
        return a * b, np.sqrt(a) * b

    def from_moments(self, mean: Numbers, sd: Numbers) -> Pair:
        return (mean / sd) ** 2, sd * sd / mean

    def location_spread(self, a: Numbers, b: Numbers) -> Pair:
        return np.log(a * b), 1 / np.sqrt(a)

    def from_location_spread(self, location: Numbers, spread: Numbers) -> Pair:
        return spread**-2, _exp(location) * spread**2


class _Gumbel(Family):
    """The Gumbel distribution of largest values, as used for loads."""

    name, parameter_names, positive = "gumbel", ("location", "scale"), False

    def logpdf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        z = (a - x) / b
        return z - _exp(z) - np.log(b)

    def logcdf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return -_exp((a - x) / b)

    def logsf(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return _log_extreme_tail((a - x) / b)

    def ppf(self, p: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return a - b * _log(-_log(p))

    def isf(self, p: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return a - b * _log(-special.log1p(-p))

    def score(self, x: Numbers, a: Numbers, b: Numbers) -> Numbers:
        return -_extreme_score((a - x) / b)

    def moments(self, a: Numbers, b: Numbers) -> Pair:
        return a + np.euler_gamma * b, b / _ROOT_SIX_BY_PI

    def from_moments(self, mean: Numbers, sd: Numbers) -> Pair:
        scale = sd * _ROOT_SIX_BY_PI
        return mean - np.euler_gamma * scale, scale


NORMAL: Family = _Normal()
FAMILIES: dict[str, Family] = {f.name: f for f in (NORMAL, _Lognormal(), _Weibull(), _Gamma(), _Gumbel())}


def family_named(name: str) -> Family:
    """The family of that name, in any letter case."""
    try:
        return FAMILIES[name.lower()]
    except KeyError:
        raise AnalysisError(f'There is no family "{name}". Choose one of {", ".join(FAMILIES)}.') from None
