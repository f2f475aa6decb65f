"""Maximum likelihood for the five families, on one sample or on many at once."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Array
from ..errors import AnalysisError
from .censoring import Observations, maximise
from .distribution import Distribution
from .families import FAMILIES, NORMAL, Family, Numbers, Pair, family_named
from .sample import Sample, as_sample

# Below this share of the values' size, their scatter is rounding error.
_LEAST_SCATTER = 1e-12
# A dot product is the quickest sum. Up to this length it stays in the cache and on one thread.
_BLOCK = 10_000
_ONES = np.ones(_BLOCK)


def fit_family(family: str, sample: Sample | ArrayLike) -> Distribution:
    """The member of a family under which the sample is most likely.

    Args:
        family: One of normal, lognormal, weibull, gamma and gumbel. Summaries allow the normal alone.
        sample: A `Sample`, or an array or list of measured values.
    """
    family, sample = family_named(family).name, as_sample(sample)
    if reason := why_no_fit(family, sample):
        raise AnalysisError(reason)
    if sample.sds is not None:
        return Distribution(family, sample.mean, sample.sd * math.sqrt(1 - 1 / sample.n))
    if sample.n_censored:
        a, b = estimate_censored(family, Observations.of(sample))
        if np.isnan(b).any():
            raise AnalysisError(f"The {family} likelihood has no clear maximum: too few values are uncensored.")
        return Distribution(family, a.item(), b.item())
    a, b = estimate(family, sample.values, None if sample.n == sample.values.size else sample.counts)
    return Distribution(family, a, b)


def fit_families(families: Iterable[str], sample: Sample) -> tuple[dict[str, Distribution], dict[str, str]]:
    """The fits of those families that can be fitted, and for each of the others the reason why not."""
    fitted, reasons = {}, {}
    for name in families:
        try:
            fitted[name] = fit_family(name, sample)
        except AnalysisError as error:
            reasons[name] = str(error)
    return fitted, reasons


def highest_likelihoods(families: Iterable[str], sample: Sample) -> dict[str, float]:
    """The log-likelihood of the fit, for each of the families that can be fitted."""
    fitted, _ = fit_families(families, sample)
    return {name: log_likelihood(distribution, sample) for name, distribution in fitted.items()}


def point_estimate(family: str, sample: Sample) -> Distribution:
    """The distribution to calculate with.

    It is that of `fit_family`, but for two cases. With no censoring, the normal and the lognormal take the n − 1
    standard deviation, as the standards do. Summaries give any family their mean and standard deviation.
    """
    if sample.is_summary:
        return Distribution.from_mean_sd(family, fit_family("normal", sample).a, sample.sd)
    best = fit_family(family, sample)
    if sample.n_censored or best.family not in ("normal", "lognormal"):
        return best
    return Distribution(family, best.a, best.b * math.sqrt(sample.n / (sample.n - 1)))


def why_no_fit(family: str, sample: Sample) -> str | None:
    """The reason why this family cannot be fitted to this sample, or None if it can."""
    n, measured = sample.n, sample.n - sample.n_censored
    if not measured:
        return f"All {n} values are censored, so they only give limits. At least 2 must be uncensored."
    if n == 1:
        return f"There is only one value, {sample.mean:g}, and it says nothing about scatter. At least 2 are needed."
    if measured == 1:
        return f"Only one of the {n} values is uncensored. At least 2 are needed to tell the scatter."
    lowest, highest = sample.extremes
    start = lowest
    if measured < n:  # a limit shows scatter only if it lies beyond the measured values, on its own side
        start = sample.values[~sample.right_censored].min()
        highest = sample.values[~sample.left_censored].max()
    scatter = highest - start if sample.sds is None else sample.sd
    if scatter <= _LEAST_SCATTER * abs(start):
        return (
            f"All {measured} measured values equal {start:g}, so their scatter is unknown. "
            "Check that this is the right column, or record more digits."
        )
    if not 1e-100 < scatter < 1e100:
        return f"The values differ by {scatter:.1g}, which cannot be squared. Give them in another unit."
    if family != "normal" and sample.is_summary:
        return f"The {family} family needs the single values; n, mean and sd are enough only for the normal."
    if lowest <= 0 and FAMILIES[family].positive:
        return (
            f"The {family} family needs values above zero, and the lowest is {lowest:g}. "
            "Correct that value, or choose the normal family."
        )
    return None


def log_likelihood(distribution: Distribution, sample: Sample) -> float:
    """The logarithm of the sample's likelihood: densities for measured values, tail areas for censored ones."""
    if sample.is_summary:
        if distribution.family != "normal":
            raise AnalysisError("Summaries have a likelihood only under the normal family.")
        scatter = (sample.n - 1) * (sample.sd / distribution.b) ** 2
        return float(sample.n * distribution.logpdf(sample.mean) - scatter / 2)
    return float(Observations.of(sample).log_likelihood(distribution.formulas, distribution.a, distribution.b)[0])


def estimate(family: str, values: Array, counts: Array | None = None) -> Pair:
    """The maximum-likelihood parameters (a, b) of uncensored samples that lie along the last axis of `values`.

    This is the fast path for simulations. It checks nothing: `family` must be a key of FAMILIES, and each sample needs
    two different values.
    """
    if family in ("normal", "lognormal"):
        return _mean_and_sd(values, counts, family == "lognormal")
    if family == "gamma":
        return _gamma(values, counts)
    if family == "weibull":
        return FAMILIES[family].from_location_spread(*_smallest_extreme(np.log(values), counts))
    location, spread = _smallest_extreme(-values, counts)
    return -location, spread


def estimate_censored(family: str, data: Observations, last_step: float = 1e-4) -> Pair:
    """The maximum-likelihood parameters (a, b) of each sample in `data`; NaN where no maximum was found.

    The search ends after a step of `last_step` standard errors, which leaves an error of about its square.
    """
    formulas = family_named(family)
    start = data.with_upper_limits_as_values()
    values = np.concatenate([start.exact, start.limits], axis=-1)
    counts = np.concatenate([start.exact_counts, start.limit_counts], axis=-1)
    events = np.concatenate([start.exact_counts, np.zeros_like(start.limit_counts)], axis=-1)
    y = np.log(values) if formulas.positive else values
    location, spread = _smallest_extreme(y, counts, events)
    if formulas.name != "weibull":
        location, spread = _similar_member(formulas, location, spread, _mean(y, events))
    if formulas.name != "weibull" or data.upper_limits is not None:
        location, spread = maximise(formulas, data, location, spread, last_step)
    return formulas.from_location_spread(location, spread)


def _similar_member(family: Family, location: Array, spread: Array, centre: Array) -> Pair:
    """A start for the search: the family's member that follows an extreme-value fit near the measured values."""
    if family.name == "gamma":
        return family.location_spread(*family.from_moments(*FAMILIES["weibull"].moments(1 / spread, np.exp(location))))
    hazard = np.exp((centre - location) / spread)
    standard = NORMAL if family.name == "lognormal" else family
    low, high = (standard.ppf(-np.expm1(-hazard * factor), 0.0, 1.0) for factor in (1.0, math.e))
    return centre - low * spread / (high - low), spread / (high - low)


def _mean(values: Array, counts: Array | None) -> Numbers:
    if counts is None:
        return np.add.reduce(values, -1) / values.shape[-1]
    return (values * counts).sum(-1) / counts.sum(-1)


def _mean_and_sd(values: Array, counts: Array | None, of_logs: bool) -> Pair:
    """The mean and the standard deviation with the divisor n."""
    single = counts is None and values.ndim == 1
    if single and values.size > _BLOCK:
        blocks = [values[start : start + _BLOCK] for start in range(0, values.size, _BLOCK)]
        sizes, means, sds = np.array([(block.size, *_mean_and_sd(block, None, of_logs)) for block in blocks]).T
        mean = means.dot(sizes) / values.size
        return mean, math.sqrt((sds**2 + (means - mean) ** 2).dot(sizes) / values.size)
    y = np.log(values) if of_logs else values
    if single:
        mean = float(y.dot(_ONES[: y.size])) / y.size
        variance = y.dot(y) / y.size - mean * mean
        if variance < 1e-4 * mean * mean:  # that difference has lost over four digits
            offsets = y - mean
            variance = offsets.dot(offsets) / y.size
        return mean, math.sqrt(variance)
    mean = _mean(y, counts)
    return mean, np.sqrt(_mean((y - mean[..., None]) ** 2, counts))


def _smallest_extreme(y: Array, counts: Array | None, events: Array | None = None) -> Pair:
    """Location and spread of the smallest-extreme-value distribution, which is that of the log of a Weibull.

    With t = 1/spread, the likelihood is highest where the mean of y, weighted by exp(t·y), lies 1/t above the mean of
    the uncensored y (`events` counts those). The gap grows with t, so there is one root.
    """
    top = y.max(-1) if counts is None else np.where(counts > 0, y, -np.inf).max(-1)
    y = np.minimum(y - top[..., None], 0.0)  # so that exp(t·y) cannot overflow
    squares = y * y
    events = counts if events is None else events
    centre = _mean(y, events)
    # The root is above 1/|centre|. Start from the moments, unless censoring makes them meaningless.
    t = -1 / centre
    if events is counts:
        t = np.maximum(t, 1.28 / np.sqrt(np.maximum(_mean(squares, counts) - centre * centre, 1e-6 * centre * centre)))
    weights = np.empty_like(y)
    for attempt in range(100):
        np.exp(np.multiply(y, t[..., None], out=weights), out=weights)
        if counts is not None:
            weights *= counts
        total = np.add.reduce(weights, -1)
        mean = np.einsum("...i,...i", weights, y) / total
        variance = np.einsum("...i,...i", weights, squares) / total - mean * mean
        # Newton's step in 1/t, in which the equation is nearly straight. At most it doubles or halves t.
        stiffness = t * t * variance
        step = (1 + stiffness) / np.maximum(mean - centre + stiffness / t, (1 + stiffness) / (2 * t)) - t
        step = np.maximum(step, -t / 2) if attempt < 20 else step / 2  # halving ends a seesaw
        t = t + step
        if not (abs(step) > 1e-7 * t).any():
            break
    measured = y.shape[-1] if events is None else events.sum(-1)
    return top + (np.log(total / measured) + mean * step) / t, 1 / t


def _gamma(values: Array, counts: Array | None) -> Pair:
    """Solves log(shape) − ψ(shape) = log(mean) − mean(log), with both sides kept free of cancellation."""
    mean = _mean(values, counts)
    gap = np.log(mean) - _mean(np.log(values), counts)
    if np.count_nonzero(gap < 1e-4):  # rounding now matters, and this form cancels it
        logs = np.log(values / mean[..., None])
        gap = _mean(np.expm1(logs) - logs, counts)
    # The rough shape is within 1.5 %, and its error changes so slowly that each correction gains two digits or more.
    shape = rough = _rough_shape(gap)
    for _ in range(8):
        # From a shape of 2000 on it has eight digits right, and a correction would only add noise.
        moderate = shape * (shape < 2e3) + (shape >= 2e3)
        change = (shape < 2e3) * (rough / _rough_shape(np.log(moderate) - special.digamma(moderate)) - 1)
        shape = shape * (1 + change)
        if not np.count_nonzero(abs(change) > 1e-10):
            break
    return shape, mean / shape


def _rough_shape(gap: Numbers) -> Numbers:
    """Minka's approximation to the gamma's shape."""
    return (3 - gap + ((gap - 3) ** 2 + 24 * gap) ** 0.5) / (12 * gap)
