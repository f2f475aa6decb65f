"""The Anderson-Darling test of a fitted family.

Fitting the parameters to the same data makes any fit look better, so the tabled critical values do not hold. The
p-value comes from samples simulated under the fit, each fitted afresh. The seed is fixed.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..errors import AnalysisError
from .censoring import Observations
from .components import effective_n
from .distribution import Distribution
from .families import FAMILIES, Numbers
from .likelihood import estimate, estimate_censored, fit_family
from .sample import Sample
from .selection import shows_shape
from .ties import display_step, untie

_SEED = 1952
_SIMULATIONS = 999
# The statistic's distribution has settled by these sizes, so larger samples are simulated at them.
_SETTLED_SIZE = 150
_SETTLED_CENSORED_SIZE = 60
_MOST_LIMITS = 16
_MOST_VALUES = 2_000_000


@dataclass(frozen=True)
class GoodnessOfFit:
    """The statistic A², and the chance of one as large if the family is right."""

    statistic: float
    p_value: float


def goodness_of_fit(family: str, sample: Sample) -> GoodnessOfFit | None:
    """Tests a family. None if the sample is too small or too coarse to show a shape, or has upper limits.

    Values that share a specimen or a group inflate the statistic. With location and spread fitted, it answers mostly
    to skewness, so it is divided by the design effect of the third moment.
    """
    if not shows_shape(sample) or sample.n - sample.n_censored > _MOST_VALUES:
        return None
    if sample.left_censored.any():
        return None
    try:
        fitted, data = _untied(family, sample)
    except AnalysisError:
        return None
    if sample.n_censored:
        statistic = _censored_statistic(fitted, data)[0]
        simulated = _censored_statistics(fitted, data)
    else:
        statistic = _statistic(fitted.logcdf(data.exact), fitted.logsf(data.exact))[0]
        simulated = _uncensored_statistics(fitted, min(sample.n, _SETTLED_SIZE))
    statistic *= effective_n(sample, moment=3) / sample.n
    p_value = (1 + np.count_nonzero(simulated >= statistic)) / (1 + simulated.size)
    return GoodnessOfFit(float(statistic), float(p_value))


def _untied(family: str, sample: Sample) -> tuple[Distribution, Observations]:
    """The fit and its sample with one measured value to a column, since ties alone would fail every family."""
    data = Observations.of(sample)
    rounded = np.repeat(data.exact[0], data.exact_counts[0].astype(int))
    step = display_step(rounded)
    fitted = fit_family(family, sample)
    exact = np.sort(rounded)
    for _ in range(3 if step else 0):  # rounding had widened the fit, so the ties are spread again under the new one
        exact = untie(rounded, step, fitted)
        values = np.concatenate([exact, data.limits[0]])
        counts = np.concatenate([np.ones_like(exact), data.limit_counts[0]])
        fitted = fit_family(family, Sample.of(values, counts=counts, censored=np.arange(values.size) >= exact.size))
    return fitted, replace(data, exact=exact[None], exact_counts=np.ones((1, exact.size)))


def _statistic(log_below: Array, log_above: Array, n: Numbers = None) -> Array:
    """A² of sorted rows. Only the first n entries of a row count."""
    n = np.full(len(log_below), log_below.shape[-1]) if n is None else n
    odd = 2 * np.arange(log_below.shape[-1]) + 1
    terms = odd * np.maximum(log_below, -700) + (2 * n[:, None] - odd) * np.maximum(log_above, -700)
    return np.asarray(-n - np.where(odd < 2 * n[:, None], terms, 0.0).sum(-1) / n)


def _uncensored_statistics(fitted: Distribution, n: int) -> Array:
    """Only the gamma's statistic depends on a parameter, and slowly. The lognormal's is the normal's, in logarithms."""
    if fitted.family == "gamma":
        return _statistics("gamma", float(f"{np.clip(fitted.a, 0.1, 1e3):.1g}"), n)
    if fitted.family == "lognormal":
        return _statistics("normal", 1.0, n)
    return _statistics(fitted.family, 1.0, n)


@lru_cache(maxsize=64)
def _statistics(family: str, shape: float, n: int) -> Array:
    values = np.sort(Distribution(family, shape, 1.0).draw(np.random.default_rng(_SEED), (_SIMULATIONS, n)))
    a, b = estimate(family, values)
    below = np.clip(FAMILIES[family].cdf(values, a[:, None], b[:, None]), 1e-300, 1 - 1e-16)
    return _statistic(np.log(below), np.log1p(-below))


def _censored_statistic(fitted: Distribution, data: Observations) -> Array:
    """A² of the total time on test.

    The fitted hazard, summed over all units for as long as each was watched, is a clock by which the measured values
    arrive evenly, however the others were censored.
    """
    values = np.concatenate([data.exact, data.limits], axis=-1)
    order = np.argsort(values, axis=-1, kind="stable")
    counts = np.take_along_axis(np.concatenate([data.exact_counts, data.limit_counts], axis=-1), order, -1)
    hazards = np.minimum(-fitted.logsf(np.take_along_axis(values, order, -1)), 1e12)
    clock = np.cumsum(counts * hazards, -1) + hazards * (counts.sum(-1, keepdims=True) - np.cumsum(counts, -1))
    measured = (order < data.exact.shape[-1]) & (counts > 0)
    # Half a unit is added so that a measured value in last place does not fall on the very end.
    shares = np.sort(np.where(measured, clock / (clock[:, -1:] + 0.5), 1.0)).clip(1e-300, 1 - 1e-16)
    return _statistic(np.log(shares), np.log1p(-shares), measured.sum(-1))


def _censored_statistics(fitted: Distribution, data: Observations) -> Array:
    """The statistics of simulated samples that are censored as this one was."""
    rng = np.random.default_rng(_SEED)
    limits, units = _censoring_plan(fitted, data)
    reach = np.append(fitted.cdf(limits), 1.0)
    scale = min(1.0, _SETTLED_CENSORED_SIZE / data.exact.size)
    watched = rng.multinomial(round(units.sum() * scale), units / units.sum(), _SIMULATIONS)
    measured = rng.binomial(watched, reach)
    enough = measured.sum(-1) >= 2
    watched, measured = watched[enough], measured[enough]
    ends = np.cumsum(measured, -1)
    plan = (np.arange(ends.max())[:, None] >= ends[:, None, :]).sum(-1)  # past the last plan lies padding
    exact = fitted.ppf(rng.random(plan.shape) * reach[np.minimum(plan, limits.size)])
    simulated = Observations(
        np.maximum(exact, 1e-300) if fitted.formulas.positive else exact,
        (plan <= limits.size).astype(float),
        np.tile(limits, (len(plan), 1)),
        (watched - measured)[:, :-1].astype(float),
    )
    with np.errstate(all="ignore"):
        a, b = estimate_censored(fitted.family, simulated, last_step=0.1)
        statistics = _censored_statistic(Distribution(fitted.family, a[:, None], b[:, None]), simulated)
    return np.asarray(statistics[np.isfinite(statistics)])


def _censoring_plan(fitted: Distribution, data: Observations) -> tuple[Array, Array]:
    """The limits at which units were due to be censored, and how many at each. The last count is of those with none.

    This is the Kaplan-Meier estimate with the roles of measured and censored values exchanged.
    """
    limits, counts, exact = data.limits[0], data.limit_counts[0], data.exact[0]
    still_watched = exact.size - np.searchsorted(exact, limits, side="right") + np.cumsum(counts[::-1])[::-1]
    shares = -np.diff(np.concatenate([[1.0], np.cumprod(1 - counts / still_watched), [0.0]]))
    if limits.size > _MOST_LIMITS:
        # Neighbouring limits are merged so that the expected number of measured values stays the same.
        codes = np.arange(limits.size) * _MOST_LIMITS // limits.size
        merged = np.bincount(codes, shares[:-1])
        reach = np.bincount(codes, shares[:-1] * fitted.cdf(limits)) / merged
        limits, shares = fitted.ppf(reach.clip(1e-12, 1 - 1e-12)), np.append(merged, shares[-1])
    return limits, shares * (exact.size + counts.sum())
