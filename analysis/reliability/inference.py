"""From a sample to its population: the best estimate, and draws of what else it may be, for each kind of sample."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import AnalysisError
from ..stats.censoring import Observations
from ..stats.components import effective_n, variance_components
from ..stats.distribution import Distribution
from ..stats.families import FAMILIES, Pair
from ..stats.likelihood import point_estimate
from ..stats.plausible import parameter_cloud
from ..stats.prior import Prior
from ..stats.sample import Sample, Summaries
from .lattice import normals, uniforms
from .pivots import (
    NO_PRIOR,
    KnownVariance,
    axes,
    grouped_draws,
    normal_draws,
    sd_draws,
    skewed_draws,
    total_sd_draws,
    weibull_draws,
)
from .population import Population
from .sums import rough_total

# The first axis of the lattice that no input's own three reach.
_GROUP_AXIS = 21
_ENOUGH_GROUPS = 5
_RAISED_STEPS = np.array([0.0, 0.04, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.5])  # as shares of the other values' range
_TAIL_SCORE = -3.0


def joints_of(sample: Sample) -> Summaries | None:
    """The sample's groups, if they can tell the scatter between joints from that within."""
    if sample.groups is None:
        return None
    joints = sample.summarise(sample.groups)
    return joints if 2 <= len(joints) < sample.n and sample.sd > 0 else None


def best_estimate(family: str, sample: Sample, known_cov: float | None, prior: Prior | None = None) -> Population:
    """The population to calculate the plain probability with. Groups and repeats are fitted by REML."""
    if known_cov is not None:
        best = Population.of(_with_known_scatter(family, sample, known_cov))
    else:
        best = Population.of(point_estimate(family, sample))
        clusters = _clusters(family, sample)
        if clusters and not sample.n_censored:
            widest = max(map(variance_components, clusters), key=lambda parts: parts.mean_se)
            best = Population(family, *map(float, _matched(family, widest.mean, widest.total_sd, sample)))
    if prior is not None:
        own = Prior(min(float(best.sd / best.mean), 2.0), Prior.of_sample(sample).degrees_of_freedom)
        cov = Prior.pooled([own, Prior(prior.cov, prior.weight)]).cov
        best = Population.of(Distribution.from_mean_sd(family, best.mean, cov * best.mean))
    joints = joints_of(_on_normal_scale(family, sample))
    if joints is None:
        return best
    return replace(best, correlation=variance_components(joints).correlation)


def drawn_populations(
    best: Population, sample: Sample, known_cov: float | None, stream: int, prior: Prior | None = None
) -> Population:
    """Pivotal draws of the parameters, and of the correlation where the sample has joints."""
    family = best.family
    if known_cov is not None:
        drawn = _mean_draws(best, sample, stream)
    elif sample.n_censored:
        # Censored values have no variance components, so each counts for its share of the effective size.
        worth = max(effective_n(sample) / sample.n, 2 / (sample.n - sample.n_censored))
        drawn = _likelihood_draws(family, sample, stream, prior, worth)
    elif sample.clusterings():
        drawn = _draws_for_groups(family, sample, stream, prior)
    else:
        drawn = _independent_draws(family, sample, stream, prior)
    joints = joints_of(_on_normal_scale(family, sample))
    if joints is None:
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


def _is_normal_theory(family: str, sample: Sample) -> bool:
    """Whether the family's parameters are the mean and the sd of `_on_normal_scale`."""
    return family == "normal" or (family == "lognormal" and not sample.is_summary)


def _matched(family: str, mean: Array | float, sd: Array | float, sample: Sample) -> Pair:
    """The family's parameters, for a mean and sd on the normal scale."""
    if _is_normal_theory(family, sample):
        return mean, sd
    if FAMILIES[family].positive:  # the wildest draws from a tiny sample have no such member: take a hopeless one
        mean = np.maximum(mean, 1e-3 * sample.mean)
        sd = np.minimum(sd, 20 * mean)
    return FAMILIES[family].from_moments(mean, sd)


def _known_variance(family: str, sample: Sample, prior: Prior | None) -> KnownVariance:
    """The prior on the normal scale."""
    if prior is None:
        return NO_PRIOR
    if family == "lognormal" and not sample.is_summary:
        return KnownVariance(math.log1p(prior.cov**2), prior.weight)
    return KnownVariance((prior.cov * sample.mean) ** 2, prior.weight)


def _independent_draws(family: str, sample: Sample, stream: int, prior: Prior | None) -> Population:
    """Draws for uncensored values that are taken as independent. The sd falls along the stream's first axis."""
    known = _known_variance(family, sample, prior)
    if _is_normal_theory(family, sample):
        values = _on_normal_scale(family, sample)
        return Population(family, *normal_draws(values.n, values.mean, values.sd, stream, known))
    if not sample.is_summary:
        return _likelihood_draws(family, sample, stream, prior)
    means, sds = skewed_draws(sample.n, point_estimate(family, sample), stream)
    along_axis = np.argsort(-sds)[(uniforms(axes(stream)[0]) * len(sds)).astype(int)]
    means, sds = means[along_axis], sds[along_axis]
    if prior is not None:
        # A summary has no likelihood in this family. The prior narrows each draw as it would a normal one.
        narrowing = sd_draws(sample.sd**2, sample.n - 1, stream, known) / sd_draws(sample.sd**2, sample.n - 1, stream)
        means, sds = sample.mean + (means - sample.mean) * narrowing, sds * narrowing
    return Population(family, *_matched(family, means, sds, sample))


def _draws_for_groups(family: str, sample: Sample, stream: int, prior: Prior | None) -> Population:
    """A low reading can make a few groups look more alike, and so narrow a bound.

    So each of the wider draws gives way to that of a sample whose lowest value is higher, if that has the lower tail.
    """
    drawn = _widened_for_groups(family, sample, stream, prior)
    fewest_groups = min(map(len, sample.clusterings()))
    if sample.is_summary or fewest_groups >= _ENOUGH_GROUPS:
        return drawn
    is_wide = uniforms(axes(stream)[0]) < 0.5
    lowest = int(np.argmin(sample.values))
    others = np.delete(sample.values, lowest)
    if not np.ptp(others):
        return drawn
    # The steps do not depend on the lowest value, so lowering it only adds to them.
    steps = others.min() - np.ptp(others) * _RAISED_STEPS
    for step in steps[steps > sample.values[lowest]]:
        raised = sample.values.copy()
        raised[lowest] = step
        milder = _widened_for_groups(family, replace(sample, values=raised), stream, prior)
        with np.errstate(all="ignore"):  # the wildest draws have no finite tail
            is_worse = is_wide & (milder.from_score(_TAIL_SCORE) < drawn.from_score(_TAIL_SCORE))
        drawn = Population(family, np.where(is_worse, milder.a, drawn.a), np.where(is_worse, milder.b, drawn.b))
    return drawn


def _widened_for_groups(family: str, sample: Sample, stream: int, prior: Prior | None) -> Population:
    """The family's own draws, spread out by as much as groups and repeats spread out those of normal theory.

    They are never narrowed: groups whose means happen to be alike prove no more than independent values would.
    """
    drawn, values = _independent_draws(family, sample, stream, prior), _on_normal_scale(family, sample)
    known, clusters = _known_variance(family, sample, prior), _clusters(family, sample)
    plain_sds = sd_draws(values.sd**2, values.n - 1, stream, known)
    stretches, extra_errors = [np.ones_like(plain_sds)], [np.zeros_like(plain_sds)]
    for each in clusters:
        sds, mean_errors = total_sd_draws(each, stream, known)
        stretches.append(sds / plain_sds)
        extra_errors.append(np.sqrt(np.maximum(mean_errors**2 - plain_sds**2 / values.n, 0.0)))
    is_high = plain_sds > np.median(plain_sds)
    stretch = np.where(is_high, np.max(stretches, axis=0), np.min(stretches, axis=0))
    centre = max(map(variance_components, clusters), key=lambda parts: parts.mean_se).mean
    shift = centre - values.mean + normals(_GROUP_AXIS + stream) * np.max(extra_errors, axis=0)
    if _is_normal_theory(family, sample):
        return Population(family, drawn.a + shift, drawn.b * stretch)
    means, sds = np.nan_to_num([drawn.mean, drawn.sd], nan=1e100, posinf=1e100)
    return Population(family, *_matched(family, means + shift, sds * stretch, sample))


def _likelihood_draws(family: str, sample: Sample, stream: int, prior: Prior | None, worth: float = 1.0) -> Population:
    if family == "weibull" and not sample.left_censored.any():
        return Population(family, *weibull_draws(sample, point_estimate(family, sample).a, stream, worth, prior))
    cloud = parameter_cloud(family, sample, worth=worth * sample.n)
    members, weights = cloud.members, cloud.weights
    if prior is not None:
        with np.errstate(all="ignore"):  # the outermost members overflow, and then weigh nothing
            heights = np.nan_to_num(prior.log_density(members.cov), nan=-np.inf)
        weights = weights * np.exp(heights - heights.max())
    order = np.argsort(members.formulas.location_spread(members.a, members.b)[1], kind="stable")
    shares_below = np.cumsum(weights[order]) / weights.sum()
    picked = order[np.searchsorted(shares_below, 1 - uniforms(axes(stream)[0]))]
    return Population(family, members.a[picked], members.b[picked])


def _with_known_scatter(family: str, sample: Sample, cov: float) -> Distribution:
    if sample.n_censored == sample.n:
        raise AnalysisError(f"All {sample.n} values are censored, so they only give a limit of the mean.")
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
    data = Observations.of(sample)
    grid = np.linspace(-3, 3, 201)
    for _ in range(6):  # each pass closes in on where the likelihood is not negligible
        scaled = known.scaled(np.exp(grid))
        heights = worth * data.log_likelihood(formulas, *np.broadcast_arrays(scaled.a, scaled.b))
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
