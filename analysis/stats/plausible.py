"""How sure a fit is: a weighted cloud of the parameters that could have given the sample.

Every interval that has no formula is read from such a cloud. Its points lie on a fixed lattice, so nothing is random.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..arrays import Array
from .censoring import Observations, rough_frames, sharpen
from .components import variance_parts
from .distribution import Distribution
from .families import Family, Numbers
from .likelihood import fit_family
from .sample import Sample, Summaries

# Fibonacci numbers give the most even lattice in the plane. The third multiplier suits the same size in space.
_POINTS = 6765
_MULTIPLIERS = (1, 4181, 724)
_BINS = 48


@dataclass(frozen=True, eq=False)
class Cloud:
    """Members of one family, held as a `Distribution` with arrays for parameters, and weights that sum to one."""

    members: Distribution
    weights: Array

    def quantile(self, figures: Array, shares: Numbers) -> Numbers:
        """The confidence limits of any figure that has been worked out for each member."""
        order = np.argsort(figures)
        weights = self.weights[order]
        return np.interp(shares, np.cumsum(weights) - weights / 2, figures[order])

    def average(self, figures: Numbers) -> float:
        """The weighted mean of a figure over the members."""
        return float((self.weights * figures).sum())


def parameter_cloud(family: str, sample: Sample, *, worth: float | None = None) -> Cloud:
    """The likelihood of independent values, taken as a density in location and log of spread.

    For uncensored normal, lognormal, Weibull and Gumbel samples its intervals are exact: they are those of the pivots,
    given the sample's pattern (Lawless). For the gamma and for censored samples they are approximate. `worth` says
    how many independent values the sample should count as.
    """
    best = fit_family(family, sample)
    formulas = best.formulas
    measured = sample.n - sample.n_censored
    share = 1.0 if worth is None else min(1.0, max(worth / sample.n, 2 / measured))
    data = _condensed(formulas, sample, share)
    location, spread = formulas.location_spread(best.a, best.b)
    top = np.array([[location, math.log(spread)]])
    frame = rough_frames(data, np.array([spread]))
    for _ in range(3):
        frame = sharpen(formulas, data, top, frame)[2]
    (variance, covariance), (_, log_variance) = frame[0] @ frame[0].T

    # Points are placed with the long tails of Student's t on 2 degrees of freedom, and weighted to make up for it.
    u, v = special.stdtrit(2, _lattice()[:2])
    stretch = np.exp(np.clip(u * math.sqrt(log_variance), -30, 30))
    ridge = covariance / log_variance  # the best location moves about in step with the spread
    locations = location + ridge * (stretch - 1) + v * stretch * math.sqrt(abs(variance - ridge * covariance))
    with np.errstate(all="ignore"):
        a, b = formulas.from_location_spread(locations, spread * stretch)
    heights = data.log_likelihood(formulas, a, b) + (1 - share_timed_out(sample)) * np.log(stretch)
    heights += 1.5 * np.log((2 + u * u) * (2 + v * v))
    heights[~np.isfinite(heights)] = -np.inf
    weights = np.exp(heights - heights.max())
    kept = weights > 1e-9
    return Cloud(Distribution(family, a[kept], b[kept]), weights[kept] / weights[kept].sum())


def clustered_cloud(family: str, clusters: Summaries) -> Cloud:
    """The cloud for a value from a new cluster, by the generalised pivots of Krishnamoorthy and Mathew.

    The family is normal, or lognormal with `clusters` in logarithms.
    """
    first, second, third = _lattice()
    k = len(clusters)
    of_means, within = variance_parts(clusters)
    means_variance = (k - 1) * of_means / special.chdtri(k - 1, first)
    within_variance = clusters.within_df * within / special.chdtri(clusters.within_df, third)
    mean = clusters.means.mean() + special.ndtri(second) * np.sqrt(means_variance / k)
    sd = np.sqrt(means_variance + within_variance)
    return Cloud(Distribution(family, mean, sd), np.full(_POINTS, 1 / _POINTS))


def share_timed_out(sample: Sample) -> float:
    """The share of units that were censored at a limit set beforehand, of those that reached the first measured value.

    A sample that ends at its last measured value spends one degree of freedom on that end. One that is nearly all
    cut off by limits does not, and its spread is that much better known.
    """
    measured = sample.values[~sample.censored]
    reached = sample.values >= measured.min()
    timed_out = reached & sample.right_censored & (sample.values != measured.max())
    return float(sample.counts[timed_out].sum() / sample.counts[reached].sum())


def _lattice() -> Array:
    return (np.outer(_MULTIPLIERS, np.arange(_POINTS)) % _POINTS + 0.5) / _POINTS


def _condensed(family: Family, sample: Sample, share: float) -> Observations:
    """The sample in a few hundred rows at most, each counted `share` times."""
    if sample.is_summary:  # two values with the same sums have the same normal likelihood
        offset = sample.sd * math.sqrt(1 - 1 / sample.n)
        sample = replace(Sample.of([sample.mean - offset, sample.mean + offset]), counts=np.full(2, float(sample.n)))
        share /= 2
    data = Observations.of(sample)
    exact, exact_counts = _binned(family, data.exact[0], data.exact_counts[0])
    limits, limit_counts = _binned(family, data.limits[0], data.limit_counts[0])
    return Observations(
        exact=exact[None],
        exact_counts=share * exact_counts[None],
        limits=limits[None],
        limit_counts=share * limit_counts[None],
        upper_limits=data.upper_limits,
        upper_counts=None if data.upper_counts is None else share * data.upper_counts,
    )


def _binned(family: Family, values: Array, counts: Array) -> tuple[Array, Array]:
    """Replaces the values in each narrow bin by two that have their mean and variance."""
    if values.size <= 4 * _BINS:
        return values, counts
    y = np.log(values) if family.positive else values
    edges = np.union1d(np.linspace(y.min(), y.max(), _BINS), np.quantile(y, np.linspace(0, 1, _BINS)))
    codes = np.unique(np.searchsorted(edges, y), return_inverse=True)[1]
    totals = np.bincount(codes, counts)
    means = y[0] + np.bincount(codes, counts * (y - y[0])) / totals
    sds = np.sqrt(np.bincount(codes, counts * (y - means[codes]) ** 2) / totals)
    pairs = np.concatenate([means - sds, means + sds])
    return np.exp(pairs) if family.positive else pairs, np.tile(totals / 2, 2)
