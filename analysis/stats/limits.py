"""Intervals for a fit's parameters, tolerance limits, and the characteristic and design values of EN 1990."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..errors import AnalysisError
from .components import effective_n
from .distribution import Distribution
from .factors import (
    CHARACTERISTIC_SHARE,
    DESIGN_SHARE,
    check_shares,
    prediction_factor,
    solve_rising,
    tolerance_factor,
)
from .families import Numbers, family_named
from .likelihood import fit_family, point_estimate
from .plausible import Cloud, clustered_cloud, parameter_cloud
from .sample import Sample

Interval = tuple[float, float]
# EN 1990's Tables D1 and D2 start at these sizes when the scatter comes from the sample.
_FEWEST_FOR_CHARACTERISTIC = 3
_FEWEST_FOR_DESIGN = 4


@dataclass(frozen=True)
class Limits:
    """What a sample says about its population, under one family.

    `parameters` holds two-sided confidence intervals. The share `coverage` of the population lies above `lower`; the
    same share lies below `upper`, and within `two_sided`. `characteristic` and `design` are the values that the next
    measurement falls below with the chances 5 % and 0.1 %; they are None where EN 1990 gives no factor.
    """

    coverage: float
    confidence: float
    parameters: dict[str, Interval]
    lower: float
    upper: float
    two_sided: Interval
    characteristic: float | None
    design: float | None


def limits(
    family: str,
    sample: Sample,
    *,
    coverage: float = 0.90,
    confidence: float = 0.95,
    known_cov: float | None = None,
    en_1990: bool = True,
) -> Limits:
    """The limits under a family. Specimens and groups can only widen them.

    `known_cov` is a coefficient of variation known beforehand, for EN 1990's values under the normal or lognormal.
    Without `en_1990` those values are None, which spares two searches.
    """
    check_shares(coverage, confidence)
    best = fit_family(family, sample)
    if any(len(clusters) == 1 for clusters in sample.clusterings()):
        raise AnalysisError(f"All {sample.n} values are repeats on one specimen, so they give no limits for others.")
    found = []
    for cloud in _extra_clouds(best.family, sample):
        own = _from_cloud(cloud, best, coverage, confidence)
        if en_1990:
            characteristic, design = (_prediction(cloud, best, share) for share in (CHARACTERISTIC_SHARE, DESIGN_SHARE))
            own = replace(own, characteristic=characteristic, design=design)
        found.append(own)
    if _has_formulas(best.family, sample):
        found.append(_from_formulas(point_estimate(family, sample), sample.n, coverage, confidence))
    widest = widest_limits(found)
    if not en_1990:
        return replace(widest, characteristic=None, design=None)
    if known_cov is not None:
        return replace(widest, **_with_known_cov(best.family, sample, known_cov))
    tests = sample.n - sample.n_censored
    if sample.specimens is not None:
        tests = min(tests, np.unique(sample.specimens).size)
    return replace(
        widest,
        characteristic=widest.characteristic if tests >= _FEWEST_FOR_CHARACTERISTIC else None,
        design=widest.design if tests >= _FEWEST_FOR_DESIGN else None,
    )


def quantile_band(family: str, sample: Sample, shares: Numbers, confidence: float = 0.95) -> tuple[Numbers, Numbers]:
    """For each share, a two-sided confidence interval for the value that has this share below it."""
    clouds = _extra_clouds(family, sample)
    if _has_formulas(family, sample):
        clouds.append(parameter_cloud(family, sample))
    tails = [(1 - confidence) / 2, (1 + confidence) / 2]
    with np.errstate(all="ignore"):
        ends = np.array([[cloud.quantile(cloud.members.ppf(p), tails) for p in shares] for cloud in clouds])
    return ends[..., 0].min(0), ends[..., 1].max(0)


def _has_formulas(family: str, sample: Sample) -> bool:
    return family in ("normal", "lognormal") and not sample.n_censored


def _extra_clouds(family: str, sample: Sample) -> list[Cloud]:
    """The clouds for whatever the formulas for independent normal values do not cover."""
    if not _has_formulas(family, sample):
        return [parameter_cloud(family, sample, worth=effective_n(sample))]
    normal = sample.logarithms() if family == "lognormal" else sample
    return [clustered_cloud(family, clusters) for clusters in normal.clusterings() if len(clusters) > 1]


def _from_formulas(fitted: Distribution, n: int, coverage: float, confidence: float) -> Limits:
    """The exact limits of an uncensored normal or lognormal sample, whose n − 1 estimates are `fitted`."""
    tail = (1 - confidence) / 2
    reach = -float(special.stdtrit(n - 1, tail)) * fitted.b / math.sqrt(n)
    least, most = (fitted.b * math.sqrt((n - 1) / special.chdtri(n - 1, p)) for p in (tail, 1 - tail))
    one, two = (tolerance_factor(n, coverage, confidence, sides=sides) for sides in (1, 2))
    factors = [-one, one, -two, two, -prediction_factor(n, CHARACTERISTIC_SHARE), -prediction_factor(n, DESIGN_SHARE)]
    lower, upper, left, right, characteristic, design = fitted.from_score(factors).tolist()
    parameters = dict(zip(fitted.parameters, [(fitted.a - reach, fitted.a + reach), (least, most)], strict=True))
    return Limits(coverage, confidence, parameters, lower, upper, (left, right), characteristic, design)


def _from_cloud(cloud: Cloud, best: Distribution, coverage: float, confidence: float) -> Limits:
    members = cloud.members
    tails = [(1 - confidence) / 2, (1 + confidence) / 2]
    with np.errstate(all="ignore"):  # the outermost members of a tiny sample's cloud overflow, and weigh nothing
        return Limits(
            coverage,
            confidence,
            parameters={
                name: tuple(cloud.quantile(np.asarray(p), tails).tolist()) for name, p in members.parameters.items()
            },
            lower=float(cloud.quantile(members.ppf(1 - coverage), 1 - confidence)),
            upper=float(cloud.quantile(members.ppf(coverage), confidence)),
            two_sided=_two_sided(cloud, best, coverage, confidence),
            characteristic=None,
            design=None,
        )


def _two_sided(cloud: Cloud, best: Distribution, coverage: float, confidence: float) -> Interval:
    """The fitted central interval, stretched about its middle until it holds the coverage with that confidence."""
    low, high = (_straight(best, best.ppf(p)) for p in ((1 - coverage) / 2, (1 + coverage) / 2))

    def ends(stretch: float) -> Interval:
        reach = stretch * (high - low) / 2
        return _value(best, (low + high) / 2 - reach), _value(best, (low + high) / 2 + reach)

    # A member that one stretch covers is covered by every wider one, so each trial leaves fewer to work out.
    members = cloud.members
    too_narrow, wide_enough = np.zeros(cloud.weights.size), np.full(cloud.weights.size, np.inf)

    def sureness(stretch: float) -> float:
        left, right = ends(stretch)
        unknown = np.flatnonzero((too_narrow < stretch) & (stretch < wide_enough))
        tried = Distribution(members.family, members.a[unknown], members.b[unknown])
        is_covered = tried.cdf(right) - tried.cdf(left) >= coverage
        wide_enough[unknown[is_covered]] = stretch
        too_narrow[unknown[~is_covered]] = stretch
        return cloud.average(wide_enough <= stretch)

    return ends(solve_rising(sureness, confidence, 1.0, tolerance=1e-5))


def _prediction(cloud: Cloud, best: Distribution, share: float) -> float:
    """The value that the next measurement falls below with the chance `share`."""
    middle = _straight(best, best.ppf(0.5))
    step = middle - _straight(best, best.ppf(share))

    def rarity(steps: float) -> float:
        chance = cloud.average(np.nan_to_num(cloud.members.cdf(_value(best, middle - steps * step))))
        return -math.log(max(chance, 1e-300))

    with np.errstate(all="ignore"):
        steps = solve_rising(rarity, -math.log(share), 1.0, tolerance=1e-7)
    return _value(best, middle - steps * step)


def _straight(distribution: Distribution, value: float) -> float:
    """A value on the scale where its family only shifts and stretches."""
    return math.log(max(value, 1e-300)) if distribution.formulas.positive else float(value)


def _value(distribution: Distribution, straight: float) -> float:
    return math.exp(min(straight, 700)) if distribution.formulas.positive else straight


def widest_limits(found: list[Limits]) -> Limits:
    """The limits that take in all of these. Parameters keep an interval only if all have them."""

    def span(intervals: list[Interval]) -> Interval:
        return min(low for low, _ in intervals), max(high for _, high in intervals)

    shared = [name for name in found[0].parameters if all(name in each.parameters for each in found)]
    return replace(
        found[0],
        parameters={name: span([each.parameters[name] for each in found]) for name in shared},
        lower=min(each.lower for each in found),
        upper=max(each.upper for each in found),
        two_sided=span([each.two_sided for each in found]),
        characteristic=min((each.characteristic for each in found if each.characteristic is not None), default=None),
        design=min((each.design for each in found if each.design is not None), default=None),
    )


def _with_known_cov(family: str, sample: Sample, cov: float) -> dict[str, Numbers]:
    """m·(1 − k·V) for the normal, and exp(m − k·s) in logarithms, with s² = ln(1 + V²), for the lognormal."""
    if not 0 < cov < 1:
        raise AnalysisError(f"A known coefficient of variation is a share between 0 and 1, such as 0.1, not {cov:g}.")
    if not _has_formulas(family, sample):
        raise AnalysisError("EN 1990 has factors for a known scatter only for uncensored normal or lognormal samples.")
    centre = fit_family(family, sample).a
    spread = math.sqrt(math.log1p(cov**2)) if family_named(family).positive else cov * abs(centre)
    known = Distribution(family, centre, spread)
    return {
        name: float(known.from_score(-prediction_factor(effective_n(sample), share, known_scatter=True)))
        for name, share in (("characteristic", CHARACTERISTIC_SHARE), ("design", DESIGN_SHARE))
    }
