"""From a sample to its population: the best estimate, and draws of what else it may be, for each kind of sample."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import AnalysisError
from ..stats.components import effective_n, variance_components
from ..stats.distribution import Distribution
from ..stats.families import FAMILIES, Pair
from ..stats.likelihood import point_estimate
from ..stats.plausible import parameter_cloud
from ..stats.sample import Sample, Summaries
from .lattice import normals, uniforms
from .pivots import axes, grouped_draws, normal_draws, skewed_draws, weibull_draws
from .population import Population
from .sums import rough_total


def joints_of(sample: Sample) -> Summaries | None:
    """The sample's groups, if they can tell the scatter between joints from that within."""
    if sample.groups is None:
        return None
    joints = sample.summarise(sample.groups)
    return joints if 2 <= len(joints) < sample.n and sample.sd > 0 else None


def best_estimate(family: str, sample: Sample, known_cov: float | None) -> Population:
    """The population to calculate the plain probability with. Groups and repeats are fitted by REML."""
    if known_cov is not None:
        best = Population.of(_with_known_scatter(family, sample, known_cov))
    else:
        best = Population.of(point_estimate(family, sample))
        if clusters := _clusters(family, sample):
            widest = max(map(variance_components, clusters), key=lambda parts: parts.mean_se)
            if not sample.n_censored:
                best = Population(family, *map(float, _matched(family, widest.mean, widest.total_sd, sample)))
    joints = joints_of(_on_normal_scale(family, sample))
    return best if joints is None else replace(best, correlation=variance_components(joints).correlation)


def drawn_populations(best: Population, sample: Sample, known_cov: float | None, stream: int) -> Population:
    """Pivotal draws of the parameters, and of the correlation where the sample has joints."""
    family = best.family
    if known_cov is not None:
        drawn = _mean_draws(best, sample, stream)
    elif sample.n_censored or not (sample.is_summary or sample.clusterings() or family in ("normal", "lognormal")):
        drawn = Population(family, *_likelihood_draws(best, sample, stream))
    else:
        drawn = Population(family, *_matched(family, *_moment_draws(family, sample, stream), sample))
    if (joints := joints_of(_on_normal_scale(family, sample))) is None:
        return drawn
    _, between, within = grouped_draws(joints, stream)
    return replace(drawn, correlation=between**2 / (between**2 + within**2))


def _on_normal_scale(family: str, sample: Sample) -> Sample:
    """The values that normal theory is applied to. Summaries of a lognormal are matched by their moments instead."""
    return sample.logarithms() if family == "lognormal" and not sample.is_summary else sample


def _clusters(family: str, sample: Sample) -> list[Summaries]:
    clusters = _on_normal_scale(family, sample).clusterings()
    if any(len(each) == 1 for each in clusters):
        raise AnalysisError(
            f"All {sample.n} values are repeats on one specimen, so the scatter between specimens is unknown. "
            "Test at least 2 specimens, or state the scatter as cov."
        )
    return clusters


def _matched(family: str, mean: Array | float, sd: Array | float, sample: Sample) -> Pair:
    """The family's parameters, for a mean and sd on the normal scale."""
    if family == "normal" or (family == "lognormal" and not sample.is_summary):
        return mean, sd
    if FAMILIES[family].positive:  # the wildest draws from a tiny sample have no such member: take a hopeless one
        mean = np.maximum(mean, 1e-3 * sample.mean)
        sd = np.minimum(sd, 20 * mean)
    return FAMILIES[family].from_moments(mean, sd)


def _moment_draws(family: str, sample: Sample, stream: int) -> Pair:
    """Draws of the mean and the sd of a new value. Of specimens and groups, the one that leaves more doubt counts."""
    options = []
    for clusters in _clusters(family, sample):
        mean, between, within = grouped_draws(clusters, stream)
        options.append((mean, np.hypot(between, within)))
    if options:
        return min(options, key=lambda drawn: np.quantile(drawn[0] - 2 * drawn[1], 0.05))
    if sample.is_summary and family != "normal":
        return skewed_draws(sample.n, point_estimate(family, sample), stream)
    values = _on_normal_scale(family, sample)
    return normal_draws(values.n, values.mean, values.sd, stream)


def _likelihood_draws(best: Population, sample: Sample, stream: int) -> Pair:
    measured = sample.n - sample.n_censored
    worth = max(effective_n(sample) / sample.n, 2 / measured)
    if best.family == "weibull":
        return weibull_draws(sample, best.a, stream, worth)
    cloud = parameter_cloud(best.family, sample, worth=worth * sample.n)
    a, b = cloud.members.a, cloud.members.b
    order = np.argsort(cloud.members.formulas.location_spread(a, b)[1], kind="stable")
    picked = order[np.searchsorted(np.cumsum(cloud.weights[order]), uniforms(axes(stream)[0]))]
    return a[picked], b[picked]


def _with_known_scatter(family: str, sample: Sample, cov: float) -> Distribution:
    if sample.n_censored == sample.n:
        raise AnalysisError(f"All {sample.n} values are censored, so they only give a lower limit of the mean.")
    if sample.values.min() <= 0 and (FAMILIES[family].positive or sample.mean <= 0):
        raise AnalysisError(f"A known cov needs values above zero, and the lowest is {sample.values.min():g}.")
    known = Distribution.from_mean_sd(family, sample.mean, cov * sample.mean)
    if not sample.n_censored:
        return known
    grid, heights = _scale_likelihood(Population.of(known), sample)
    return known.scaled(math.exp(grid[np.argmax(heights)]))


def _scale_likelihood(known: Population, sample: Sample) -> tuple[Array, Array]:
    """Logarithms of a factor on `known`, and the sample's log-likelihood at each, per independent value's worth."""
    formulas, worth = FAMILIES[known.family], effective_n(sample) / sample.n
    exact, limits = sample.take(~sample.censored), sample.values[sample.censored]
    grid = np.linspace(-3, 3, 201)
    for _ in range(6):  # each pass closes in on where the likelihood is not negligible
        scaled = known.scaled(np.exp(grid))
        heights = worth * (
            exact.counts @ formulas.logpdf(exact.values[:, None], scaled.a, scaled.b)
            + sample.counts[sample.censored] @ formulas.logsf(limits[:, None], scaled.a, scaled.b)
        )
        inside = np.flatnonzero(heights > heights.max() - 14)
        if len(inside) > 120:
            break
        done, grid = grid, np.linspace(grid[max(inside[0] - 1, 0)], grid[min(inside[-1] + 1, 200)], 201)
    else:
        grid = done
    return grid, heights


def _mean_draws(best: Population, sample: Sample, stream: int) -> Population:
    """With a known cov, the sample's mean over the true one has a known distribution."""
    location = axes(stream)[1]
    if sample.n_censored:
        grid, heights = _scale_likelihood(best, sample)
        density = np.exp(heights - heights.max())
        return best.scaled(
            np.exp(np.interp(uniforms(location) * density.sum(), np.cumsum(density) - density / 2, grid))
        )
    worth = effective_n(sample) if sample.sd > 0 else min([sample.n, *map(len, sample.clusterings())])
    ratios = rough_total(replace(best, correlation=0.0), worth).from_score(-normals(location)) / (worth * best.mean)
    return best.scaled(1 / np.maximum(ratios, 1e-3))
