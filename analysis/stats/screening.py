"""Looks for what a single distribution would hide: outliers, drift over the run, and two humps.

Nothing is dropped. Each check is set to give a false alarm on about one normal sample in a hundred.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array
from .candidates import leading_family
from .families import FAMILIES, NORMAL
from .likelihood import fit_family, highest_likelihoods
from .sample import Sample, label_codes
from .ties import display_step, untie

_LEVEL = 0.01
_MOST_VALUES = 2_000_000
# The gain in log-likelihood that two humps must have over the best single family.
_TWO_HUMP_GAIN = 4.5


@dataclass(frozen=True)
class Drift:
    """A trend. `change` is that of a straight line from the first value to the last."""

    change: float
    p_value: float
    monotonic: bool
    """Whether the values never turn back, as in a table that was sorted."""


@dataclass(frozen=True)
class Humps:
    """Two humps, and the share of the values in the lower one."""

    low: float
    high: float
    low_share: float


@dataclass(frozen=True)
class Screening:
    """What the checks found. `outliers` are positions in the sample."""

    outliers: tuple[int, ...] = ()
    drift: Drift | None = None
    humps: Humps | None = None
    display_step: float | None = None
    """The step in which the values were read, if it is over half their standard deviation."""


def screen(sample: Sample) -> Screening:
    """Runs the checks. They need single values, of which at most a quarter are censored."""
    if sample.is_summary or sample.n_censored > sample.n / 4 or not 3 <= sample.n <= _MOST_VALUES:
        return Screening()
    rows = np.repeat(np.arange(sample.values.size), sample.counts.astype(int))
    values, measured = sample.values[rows], ~sample.censored[rows]
    step = display_step(values[measured])
    wild = _outliers(values, step) & measured
    humps = _humps(untie(values[measured & ~wild], step))
    return Screening(
        outliers=tuple(np.unique(rows[wild]).tolist()),
        drift=_drift(sample) if sample.n == sample.values.size else None,
        humps=humps,
        display_step=step if step > sample.sd / 2 else None,
    )


def _outliers(values: Array, step: float) -> np.typing.NDArray[np.bool_]:
    """Rosner's many-outlier test, which one wild value cannot blind to another. A skewed family's tail is let be."""
    rest = np.sort(values)
    kept = rest
    for _ in range(min(max(1, values.size // 5), 100)):
        n, mean, sd = rest.size, rest.mean(), rest.std(ddof=1)
        if rest[0] == rest[-1]:
            break
        distance = max(mean - rest[0], rest[-1] - mean) / sd
        rest = rest[1:] if mean - rest[0] > rest[-1] - mean else rest[:-1]
        t = -special.stdtrit(n - 2, _LEVEL / (2 * n))
        if distance > (n - 1) * t / math.sqrt((n - 2 + t * t) * n):
            kept = rest
    # On a coarse display the next reading up or down is no outlier.
    wild = (values < kept[0] - 1.5 * step) | (values > kept[-1] + 1.5 * step)
    others = Sample.of(values[~wild])
    heights = highest_likelihoods(FAMILIES, others) if wild.any() else {}
    family = leading_family(heights, others) if heights else "normal"
    if family != "normal":
        wild &= np.abs(fit_family(family, others).score(values)) > -special.ndtri(_LEVEL / (2 * values.size))
    return np.asarray(wild)


def _drift(sample: Sample) -> Drift | None:
    """Spearman's test against the order. Groups and specimens are tested within and between themselves."""
    values = sample.values
    if values.size < 8:
        return None
    places, ranks = np.linspace(0, 1, values.size), _ranks(values)
    trends = [_trend(places, ranks, values, values.size - 2)]
    for labels in (sample.groups, sample.specimens):
        if labels is None:
            continue
        _, codes = label_codes(labels)
        sizes = np.bincount(codes)
        if 1 < sizes.size < values.size:
            at, ranked, level = (np.bincount(codes, each) / sizes for each in (places, ranks, values))
            within = places - at[codes], ranks - ranked[codes], values - level[codes]
            trends = [_trend(*within, values.size - sizes.size - 1), _trend(at, ranked, level, sizes.size - 2)]
            break
    p_value, change = min(trends)
    p_value = min(1.0, p_value * len(trends))
    if p_value >= _LEVEL:
        return None
    steps = np.diff(values)
    return Drift(change, p_value, monotonic=bool((steps >= 0).all() or (steps <= 0).all()))


def _ranks(values: Array) -> Array:
    _, codes, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(sizes) - sizes / 2)[codes])


def _trend(places: Array, ranks: Array, values: Array, df: int) -> tuple[float, float]:
    """The p-value of the ranks' correlation with the places, and the slope of the values."""
    places, ranks = places - places.mean(), ranks - ranks.mean()
    if df < 3 or not ranks.any() or not places.any():
        return 1.0, 0.0
    explained = min(1.0, float((places * ranks).sum() ** 2 / ((places**2).sum() * (ranks**2).sum())))
    slope = (places * (values - values.mean())).sum() / (places**2).sum()
    return float(special.betainc(df / 2, 0.5, 1 - explained)), float(slope)


def _humps(ordered: Array) -> Humps | None:
    """Two normal humps of one width must beat every single family, and the data must thin out between them."""
    if ordered.size > 2000:
        ordered = ordered[np.linspace(0, ordered.size - 1, 4001).astype(int)[1::2]]
    if ordered.size < 12:
        return None
    heights = highest_likelihoods(FAMILIES, Sample.of(ordered))
    if not heights:
        return None
    humps, height = _two_normals(ordered)
    smaller = min(humps.low_share, 1 - humps.low_share)
    if height - max(heights.values()) < _TWO_HUMP_GAIN or smaller < max(0.05, 3.5 / ordered.size):
        return None
    reach = (humps.high - humps.low) / 6
    centres = np.linspace(humps.low, humps.high, 7)
    counts = np.searchsorted(ordered, centres + reach) - np.searchsorted(ordered, centres - reach)
    return humps if counts[2:5].min() < 0.6 * min(counts[0], counts[-1]) else None


def _two_normals(ordered: Array) -> tuple[Humps, float]:
    """The EM algorithm, started from the cut that best parts the values in two."""
    n, centre = ordered.size, ordered.mean()
    x = ordered - centre
    below = np.arange(1, n)
    in_low = (np.arange(n) <= np.argmax(np.cumsum(x)[:-1] ** 2 / (below * (n - below)))).astype(float)
    for _ in range(60):
        share = in_low.mean()
        low, high = (in_low * x).mean() / share, ((1 - in_low) * x).mean() / (1 - share)
        sd = max(math.sqrt(np.mean(in_low * (x - low) ** 2 + (1 - in_low) * (x - high) ** 2)), 1e-6 * (high - low))
        first = math.log(share) + NORMAL.logpdf(x, low, sd)
        both = np.logaddexp(first, math.log1p(-share) + NORMAL.logpdf(x, high, sd))
        in_low = np.exp(first - both)
    return Humps(float(centre + low), float(centre + high), float(share)), float(both.sum())
