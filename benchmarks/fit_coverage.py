"""Whether a fit is as sure as it says: limits, tests and warnings on simulated samples whose truth is known."""

from collections.abc import Callable, Iterable

import numpy as np

from boltrig.analysis.stats.distribution import Distribution
from boltrig.analysis.stats.families import FAMILIES
from boltrig.analysis.stats.goodness import goodness_of_fit
from boltrig.analysis.stats.limits import limits
from boltrig.analysis.stats.sample import Sample
from boltrig.analysis.stats.screening import screen
from boltrig.analysis.stats.selection import TAIL_FAMILIES, allowed_families

from .harness import Figure

SAMPLES = 1000
Draw = Callable[[Distribution, np.random.Generator], Sample]


def plain(n: int, step: float = 0.0) -> Draw:
    def draw(truth: Distribution, rng: np.random.Generator) -> Sample:
        values = truth.draw(rng, n)
        return Sample.of(step * np.round(values / step) if step else values)

    return draw


def censored(n: int, measured_share: float) -> Draw:
    def draw(truth: Distribution, rng: np.random.Generator) -> Sample:
        limit = truth.ppf(measured_share)
        while ((values := truth.draw(rng, n)) < limit).sum() < 2:
            pass
        return Sample.of(np.minimum(values, limit), censored=values >= limit)

    return draw


def repeats(specimens: int, each: int, correlation: float) -> Draw:
    def draw(truth: Distribution, rng: np.random.Generator) -> Sample:
        labels = np.repeat(np.arange(specimens), each)
        shared, own = rng.normal(size=specimens)[labels], rng.normal(size=labels.size)
        return Sample.of(truth.from_score(correlation**0.5 * shared + (1 - correlation) ** 0.5 * own), specimens=labels)

    return draw


def simulate(family: str, draw: Draw, samples: int = SAMPLES) -> Iterable[tuple[Distribution, Sample]]:
    truth, rng = Distribution.from_mean_sd(family, 200, 20), np.random.default_rng(7)
    return ((truth, draw(truth, rng)) for _ in range(samples))


def limit_coverage(family: str, name: str, draw: Draw) -> Iterable[Figure]:
    held = []
    for truth, sample in simulate(family, draw):
        found = limits(family, sample)
        inside = [low <= truth.parameters[key] <= high for key, (low, high) in found.parameters.items()]
        held.append([truth.cdf(found.lower) <= 0.1, np.ptp(truth.cdf(found.two_sided)) >= 0.9, *inside])
    lower, both, *parameters = 100 * np.mean(held, axis=0)
    yield Figure(f"{family}, {name}: 90/95 lower limit holds", lower, "%", at_least=93)
    yield Figure(f"{family}, {name}: 90/95 two-sided limits hold", both, "%", at_least=93)
    yield Figure(f"{family}, {name}: the worse 95 % parameter interval holds", min(parameters), "%", at_least=93)


def rejections(family: str, name: str, draw: Draw) -> Figure:
    tests = [goodness_of_fit(family, sample) for _, sample in simulate(family, draw)]
    rejected = np.mean([test is not None and test.p_value < 0.05 for test in tests])
    return Figure(f"{family}, {name}: the 5 % test rejects the true family", 100 * rejected, "%", at_most=7.5)


def false_alarms(family: str, n: int) -> Iterable[Figure]:
    samples = [sample for _, sample in simulate(family, plain(n))]
    found = [screen(sample) for sample in samples]
    for check in ("outliers", "drift", "humps"):
        share = np.mean([bool(getattr(each, check)) for each in found])
        # The checks are set for normal values. For the others, the figure is given as it comes.
        target = 2 if family == "normal" else None
        yield Figure(f"{family}, n = {n}: false alarm of {check}", 100 * share, "%", at_most=target)
    lost = np.mean([family not in allowed_families(sample) for sample in samples])
    yield Figure(f"{family}, n = {n}: the true family is ruled out", 100 * lost, "%", at_most=1)


def run() -> Iterable[Figure]:
    for family in ("weibull", "gamma", "gumbel"):
        yield from limit_coverage(family, "n = 5", plain(5))
    for family in ("normal", "weibull"):
        yield from limit_coverage(family, "n = 20, 30 % censored", censored(20, 0.7))
        yield from limit_coverage(family, "n = 200, 96 % censored", censored(200, 0.04))
        yield from limit_coverage(family, "10 specimens × 3, correlation 0.9", repeats(10, 3, 0.9))
        yield from limit_coverage(family, "5 specimens × 8, correlation 0.3", repeats(5, 8, 0.3))
    for family in FAMILIES:
        yield rejections(family, "n = 30", plain(30))
    yield rejections("weibull", "n = 1000", plain(1000))
    yield rejections("normal", "n = 200, read in steps of one sd", plain(200, 20.0))
    for family in ("normal", "weibull"):
        yield rejections(family, "n = 30, 30 % censored", censored(30, 0.7))
        yield rejections(family, "10 specimens × 3, correlation 0.9", repeats(10, 3, 0.9))
        yield rejections(family, "5 specimens × 20, correlation 0.5", repeats(5, 20, 0.5))
    for family in TAIL_FAMILIES:
        for n in (30, 200):
            yield from false_alarms(family, n)
