"""Draws of the parameters that a sample leaves possible: generalised pivotal quantities.

A percentile of any function of these draws is a confidence bound for that function. Each input of a study has its own
`stream`, which keeps its draws independent of the others'.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..stats.components import total_variance, total_variances_if_closer
from ..stats.distribution import Distribution
from ..stats.families import FAMILIES, Pair
from ..stats.plausible import share_timed_out
from ..stats.prior import Prior
from ..stats.sample import Sample, Summaries
from .lattice import DRAWS, chi_squares, normals, uniforms


def axes(stream: int) -> tuple[int, int, int]:
    """The lattice's axes for an input's scatter, its location, and its scatter within groups."""
    return 3 * stream, 3 * stream + 1, 3 * stream + 2


class KnownVariance(NamedTuple):
    """A prior on the scale of the values: a variance, and its degrees of freedom."""

    variance: float = 0.0
    df: float = 0.0


NO_PRIOR = KnownVariance()


def sd_draws(variance: float, df: float, stream: int, prior: KnownVariance = NO_PRIOR) -> Array:
    """The sd behind a normal sample's variance: σ*² = (ν₀·σ₀² + ν·s²)/χ²(ν₀ + ν)."""
    squares = prior.df * prior.variance + df * variance
    return np.sqrt(squares / chi_squares(prior.df + df, axes(stream)[0]))


def normal_draws(n: float, mean: float, sd: float, stream: int, prior: KnownVariance = NO_PRIOR) -> Pair:
    """The mean and sd behind n independent normal values: σ* = s·√((n − 1)/χ²) and m* = x̄ + z·σ*/√n."""
    sds = sd_draws(sd**2, n - 1, stream, prior)
    return mean + normals(axes(stream)[1]) * sds / math.sqrt(n), sds


def total_sd_draws(groups: Summaries, stream: int, prior: KnownVariance = NO_PRIOR) -> Pair:
    """The sd of a value from a new normal group, and the standard error of the mean, for each draw.

    The total variance is a sum of two mean squares. Adding a draw of each would bias it upward, so it is drawn as one.
    """
    totals = [total_variance(groups), *total_variances_if_closer(groups)]
    # The degrees of freedom are rounded, so that their chi-squares can be shared.
    options = np.array([sd_draws(total.variance, round(total.df, 1), stream, prior) for total in totals])
    mean_errors = options / np.sqrt([total.size for total in totals])[:, None]
    is_high = uniforms(axes(stream)[0]) < 0.5
    return np.where(is_high, options.max(0), options[0]), np.where(is_high, mean_errors.max(0), mean_errors[0])


@lru_cache(maxsize=8)  # A search for a prior asks for the same draws at each trial.
def skewed_draws(n: int, best: Distribution, stream: int) -> Pair:
    """The mean and sd behind a summary of n values from a family that is not normal.

    A skewed sample's mean and sd err together, so their errors are simulated from the best estimate.
    """
    size = min(n, 100)
    values = (best.draw(np.random.default_rng(stream), (DRAWS, size)) - best.mean) / best.sd
    shrink = math.sqrt(size / n)
    sds = best.sd / np.maximum(values.std(axis=1, ddof=1), 1e-9) ** shrink
    return best.mean - sds * values.mean(axis=1) * shrink, sds


class GroupedDraws(NamedTuple):
    """Draws of the one-way random-effects model."""

    mean: Array
    between_sd: Array
    within_sd: Array


def grouped_draws(groups: Summaries, stream: int) -> GroupedDraws:
    """The mean and both variance components behind two or more normal groups, balanced or not.

    The variance between groups is the one at which the weighted squares of their means equal a chi-square draw
    (Wald's pivot), or zero where there is none.
    """
    scatter, location, inner = axes(stream)
    within = groups.within_squares / chi_squares(groups.within_df, inner)
    wanted = chi_squares(len(groups) - 1, scatter)
    # Groups of one size share their weight, so thousands of joints cost no more than a few.
    centre = float(groups.means.mean())
    sizes, codes = np.unique(groups.n, return_inverse=True)
    count = np.bincount(codes)[:, None]
    means = np.bincount(codes, groups.means - centre)[:, None] / count
    squares = np.bincount(codes, (groups.means - centre - means[codes, 0]) ** 2)[:, None]
    noise = np.maximum(within / sizes[:, None], 1e-24 * (centre**2 + np.var(groups.means)))
    between = np.zeros_like(within)
    for _ in range(2 if len(sizes) == 1 else 12):
        weights = 1 / (between + noise)
        total = (count * weights).sum(0)
        mean = (count * weights * means).sum(0) / total
        weighted = weights * (squares + count * (means - mean) ** 2)
        found = weighted.sum(0)
        # Newton's step on 1/found, which is a straight line for balanced groups.
        step = found * (found / wanted - 1) / np.maximum((weights * weighted).sum(0), 1e-300)
        between = np.maximum(between + step, 0.0)
    return GroupedDraws(centre + mean + normals(location) / np.sqrt(total), np.sqrt(between), np.sqrt(within))


def weibull_draws(sample: Sample, shape: float, stream: int, worth: float = 1.0, prior: Prior | None = None) -> Pair:
    """The shape and scale behind a Weibull sample, with or without lower limits, by Lawless's conditional pivots.

    `shape` is the fitted one, and each value counts as `worth` of an independent one.
    """
    scatter, location, _ = axes(stream)
    logs, top = np.log(sample.values / sample.values.max()), sample.values.max()
    counts = sample.counts * worth
    events = counts * ~sample.censored
    failures = float(events.sum())
    # The marginal density of log(shape), on a grid; it falls off only as shape^(failures − 1) to the left.
    evidence = failures + (prior.weight if prior else 0.0)
    reach = 6 / math.sqrt(evidence)
    centres = [math.log(shape)]
    if prior:
        centres.append(math.log(FAMILIES["weibull"].from_moments(1.0, prior.cov)[0]))
    grid = np.linspace(min(centres) - reach - 8 / (evidence - 1), max(centres) + min(reach, 3.0), 200)
    shapes = np.exp(grid)
    parts = np.array_split(shapes, min(1 + logs.size // 5000, len(shapes)))
    log_totals = np.log(np.concatenate([np.exp(part[:, None] * logs) @ counts for part in parts]))
    power = failures - 1
    if sample.n_censored:
        power += share_timed_out(sample)
    log_density = power * grid + shapes * (events @ logs) - failures * log_totals
    if prior:
        means, sds = FAMILIES["weibull"].moments(np.maximum(shapes, 0.05), 1.0)
        log_density += prior.log_density(sds / means)
    density = np.exp(log_density - log_density.max())
    below = np.cumsum(density) - density / 2
    drawn = np.interp(uniforms(scatter) * density.sum(), below, grid)
    # Given the shape, Σ(x/scale)^shape is a gamma variable.
    log_gamma = np.log(chi_squares(2 * failures, location) / 2)
    log_scale = (np.interp(drawn, grid, log_totals) - log_gamma) / np.exp(drawn)
    return np.exp(drawn), top * np.exp(np.clip(log_scale, -250, 250))
