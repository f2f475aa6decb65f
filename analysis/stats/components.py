"""Variance between and within groups: the one-way random-effects model, balanced or not."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Array
from ..errors import AnalysisError
from .families import Numbers
from .sample import Sample, Summaries


@dataclass(frozen=True)
class VarianceComponents:
    """A value is `mean`, plus its group's offset (`between_sd`), plus its own error (`within_sd`)."""

    mean: float
    mean_se: float
    between_sd: float
    within_sd: float

    @property
    def total_sd(self) -> float:
        """The standard deviation of a value from a new group."""
        return math.hypot(self.between_sd, self.within_sd)

    @property
    def correlation(self) -> float:
        """The share of the variance that lies between groups, which is the correlation of two values in one."""
        return (self.between_sd / self.total_sd) ** 2 if self.total_sd else 0.0


@dataclass(frozen=True)
class Anova:
    """The one-way analysis of variance. `group_size` is the n₀ that stands for the size of unequal groups."""

    between_square: float
    within_square: float
    between_df: float
    within_df: float
    group_size: float

    @property
    def f_ratio(self) -> float:
        """The mean square between groups over that within."""
        return self.between_square / self.within_square if self.within_square else math.inf

    @property
    def p_value(self) -> float:
        """The chance of so large a ratio if the groups had one mean."""
        return float(special.fdtrc(self.between_df, self.within_df, self.f_ratio))

    def correlation(self, level: float | None = None) -> float:
        """The share of variance between groups, or its upper confidence bound at `level`."""
        ratio = self.f_ratio
        if level is not None:
            ratio /= float(special.fdtri(self.between_df, self.within_df, 1 - level))
        if not ratio > 1:
            return 0.0
        return max(0.0, 1 - self.group_size / (ratio - 1 + self.group_size))


def anova(groups: Summaries) -> Anova:
    """The analysis of variance of two or more groups."""
    _check(groups)
    n, between_df = groups.n.sum(), len(groups) - 1
    offsets = groups.means - np.average(groups.means, weights=groups.n)
    return Anova(
        between_square=float(groups.n @ offsets**2 / between_df),
        within_square=groups.within_squares / groups.within_df,
        between_df=between_df,
        within_df=groups.within_df,
        group_size=float((n - groups.n @ groups.n / n) / between_df),
    )


def variance_components(groups: Summaries) -> VarianceComponents:
    """The restricted maximum likelihood (REML) estimates, from `sample.summarise(labels)`."""
    _check(groups)
    if groups.within_squares <= 1e-20 * np.var(groups.means):
        between_sd = float(np.std(groups.means, ddof=1))
        return VarianceComponents(float(groups.means.mean()), between_sd / math.sqrt(len(groups)), between_sd, 0.0)
    ratio = _best_ratio(groups)
    weights, mean, squares = _weighted(groups, np.array(ratio))
    within = float(squares / (groups.n.sum() - 1))
    return VarianceComponents(float(mean), math.sqrt(within / weights.sum()), math.sqrt(ratio * within), within**0.5)


def variance_parts(clusters: Summaries) -> tuple[float, float]:
    """The total variance in two independent parts: that of the groups' means, and what averaging took from it."""
    of_means = float(np.var(clusters.means, ddof=1))
    return of_means, float(1 - np.mean(1 / clusters.n)) * anova(clusters).within_square


class TotalVariance(NamedTuple):
    """The variance of a value from a new group. It is worth `df` degrees of freedom, and the mean `size` values."""

    variance: float
    df: float
    size: float


def total_variance(clusters: Summaries) -> TotalVariance:
    """Satterthwaite's degrees of freedom, taken at an upper bound of the correlation as by Mee and Owen."""
    table = anova(clusters)
    return _at_correlation(clusters, sum(variance_parts(clusters)), table.correlation(_correlation_level(table)))


def total_variances_if_closer(clusters: Summaries) -> list[TotalVariance]:
    """What `total_variance` would be if the values lay closer to their groups' means, in steps down to no scatter.

    Scatter within groups lowers the correlation, and so adds degrees of freedom. A bound must also cover these
    cases, or one bad reading could narrow it.
    """
    table = anova(clusters)
    if table.group_size <= 2:  # pairs gain too few degrees of freedom that way to be worth a wider bound
        return []
    level = _correlation_level(table)
    of_means = variance_parts(clusters)[0]
    critical_ratio = special.fdtri(table.between_df, table.within_df, 1 - level)
    found = []
    for correlation in np.linspace(0, 1, 11).tolist():
        if correlation > table.correlation(level):
            # The mean square within groups at which the correlation has this upper bound.
            share_within = (1 - correlation) / (1 + (table.group_size - 1) * correlation)
            within_square = table.between_square / critical_ratio * share_within
            variance = of_means + float((1 - np.mean(1 / clusters.n)) * within_square)
            found.append(_at_correlation(clusters, variance, correlation))
    return found


def _correlation_level(table: Anova) -> float:
    # A few groups can hide their likeness by chance, and large groups can hide more. These levels, from 70 % for pairs
    # to 85 % for groups of four or more, were found by simulation to keep a 95 % bound near its confidence.
    return min(1 - 0.6 / max(table.group_size, 2), 0.85)


def _at_correlation(clusters: Summaries, variance: float, correlation: float) -> TotalVariance:
    share_of_means = correlation + (1 - correlation) * float(np.mean(1 / clusters.n))
    doubt = share_of_means**2 / (len(clusters) - 1) + (1 - share_of_means) ** 2 / clusters.within_df
    return TotalVariance(variance, 1 / doubt, len(clusters) / share_of_means)


def effective_n(sample: Sample, moment: int = 1) -> float:
    """How many independent values the sample is worth, given its specimens and groups.

    This is n over the design effect 1 + (m − 1)·ρ. A few groups can hide their likeness by chance, so ρ is taken at
    its upper 80 % confidence bound. For a higher `moment` than the mean, such as 3 for skewness, ρ has that power.
    """
    worth = float(sample.n)
    for clusters in sample.clusterings():
        correlation = anova(clusters).correlation(0.8) if len(clusters) > 1 else 1.0
        size = float(clusters.n @ clusters.n) / sample.n
        worth = min(worth, max(sample.n / (1 + (size - 1) * correlation**moment), min(len(clusters), 2)))
    return worth


def _check(groups: Summaries) -> None:
    if len(groups) < 2:
        raise AnalysisError("The scatter between groups needs at least 2 groups.")
    if groups.within_df < 1:
        raise AnalysisError("Every group has a single value, so scatter between and within groups cannot be split.")


def _weighted(groups: Summaries, ratios: Array) -> tuple[Array, Numbers, Numbers]:
    """At each ratio of the two variances: the groups' weights, the weighted mean and the weighted sum of squares."""
    weights = groups.n / (1 + groups.n * ratios[..., None])
    mean = groups.means[0] + (weights * (groups.means - groups.means[0])).sum(-1) / weights.sum(-1)
    return weights, mean, groups.within_squares + (weights * (groups.means - mean[..., None]) ** 2).sum(-1)


def _best_ratio(groups: Summaries) -> float:
    """The ratio of between to within variance at the highest restricted likelihood.

    Unbalanced groups can give two peaks, so a grid finds the higher one. Finer grids then find where the slope ends.
    """
    df = groups.n.sum() - 1
    scale = np.var(groups.means, ddof=1) * groups.within_df / groups.within_squares
    ratios = np.concatenate([[0.0], np.geomspace(1e-4 / groups.n.max(), 100 * max(scale, 1), 80)])
    weights, _, squares = _weighted(groups, ratios)
    best = int(np.argmin(df * np.log(squares) - np.log(weights).sum(-1) + np.log(weights.sum(-1))))
    low, high = ratios[max(best - 1, 0)], ratios[min(best + 1, 80)]
    for _ in range(8):
        ratios = np.linspace(low, high, 33)
        weights, mean, squares = _weighted(groups, ratios)
        pull = df * ((weights * (groups.means - mean[:, None])) ** 2).sum(-1) / squares
        rising = pull > weights.sum(-1) - (weights**2).sum(-1) / weights.sum(-1)
        if not rising.any():
            break
        last = min(int(np.flatnonzero(rising)[-1]), 31)
        low, high = ratios[last], ratios[last + 1]
    return float(low)
