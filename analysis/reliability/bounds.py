"""A probability of failure with its confidence bounds, for any function of random inputs, and the verdict."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Array
from ..errors import AnalysisError
from ..verdicts import Decision, Reason, Verdict
from .calibration_error import error_factor
from .population import Population
from .product import LARGEST_SCORE
from .variables import Variable, as_variable

CONFIDENCE = 0.95
"""Each bound is one-sided, at this confidence."""

_WIDE_ERRORS = 0.02  # in scores: some per cent of a probability
_BEYOND_INTEREST = 8.5  # Φ(−8.5) is 1e-17


@dataclass(frozen=True)
class FamilyCase:
    """The probability and its bounds if each input has the family named, in the order of the inputs."""

    families: tuple[str, ...]
    pf: float
    pf_lower: float | None = None
    pf_upper: float | None = None


@dataclass(frozen=True, repr=False)
class Estimate:
    """A probability of failure under each mix of families that the inputs allow. The first mix gives `pf`."""

    cases: tuple[FamilyCase, ...]

    @property
    def pf(self) -> float:
        """The probability if the best estimates are the truth."""
        return self.cases[0].pf

    @property
    def pf_upper(self) -> float | None:
        """The highest upper bound of any case, or None where no input came from a sample."""
        return max((max(case.pf_upper, case.pf) for case in self.cases if case.pf_upper is not None), default=None)

    @property
    def pf_lower(self) -> float | None:
        """The lowest lower bound of any case, or None where no input came from a sample."""
        return min((min(case.pf_lower, case.pf) for case in self.cases if case.pf_lower is not None), default=None)

    @property
    def pf_to_judge(self) -> float:
        """What must meet a target: the upper bound where there is one, and else `pf`."""
        return self.pf if self.pf_upper is None else self.pf_upper

    def __repr__(self) -> str:
        if self.pf_upper is None:
            return f"Estimate(pf={self.pf:.3g})"
        return f"Estimate(pf={self.pf:.3g}, pf_lower={self.pf_lower:.3g}, pf_upper={self.pf_upper:.3g})"

    def verdict(self, target_pf: float) -> Verdict:
        """The three-way verdict against a target."""
        return verdict(self.pf, self.pf_lower, self.pf_upper, target_pf)

    def decision(self, target_pf: float, **facts: Any) -> Decision:
        """The same with its reason, `above_target` or `too_few_data`. `facts` join the figures in that reason."""
        by_figures = self.verdict(target_pf)
        if by_figures == "pass":
            return Decision("pass")
        code = "above_target" if by_figures == "fail" else "too_few_data"
        figures = {"pf": self.pf, "pf_lower": self.pf_lower, "pf_upper": self.pf_upper, "target_pf": target_pf}
        return Decision(by_figures, (Reason(code, facts=figures | facts, waivable=False),))


def verdict(pf: float, pf_lower: float | None, pf_upper: float | None, target_pf: float) -> Verdict:
    """Pass if the upper bound meets the target, fail if the lower one misses it. With no bounds, `pf` decides."""
    highest = pf if pf_upper is None else pf_upper
    lowest = pf if pf_lower is None else pf_lower
    if highest <= target_pf:
        return "pass"
    if lowest > target_pf:
        return "fail"
    return "undecided"


def family_mixes(variables: Sequence[Variable]) -> Iterator[tuple[str, ...]]:
    """Every way to give each input one of its families, the plain one first."""
    return itertools.product(*(variable.families for variable in variables))


def best_of(variables: Sequence[Variable], families: Sequence[str]) -> list[Population]:
    """Each input's best estimate under a mix of families."""
    return [variable.populations[family] for variable, family in zip(variables, families, strict=True)]


def draws_of(variables: Sequence[Variable], families: Sequence[str]) -> list[Population]:
    """Each input's sampling draws under a mix of families, independent of the others'."""
    return [variable.sampling_draws(families[stream], stream) for stream, variable in enumerate(variables)]


def is_sampled(variables: Sequence[Variable]) -> bool:
    """Whether any input came from a sample or from an uncertain sensor, so that a probability has bounds."""
    return any(variable.is_uncertain for variable in variables)


def estimate(pf: Callable[..., Any], variables: Sequence[Any]) -> Estimate:
    """Bounds any probability that depends on random inputs, at 95 % confidence on each side.

    For example, `estimate(lambda force: force.cdf(180), [forces])` bounds the share of bolts below 180 kN.

    Args:
        pf: Takes a population for each input, and gives the probability. A population has `mean`, `sd`, `cdf`, `sf`
            and `ppf`. `pf` is called with single parameters, and with arrays of draws, for which it gives an array.
        variables: The inputs: each a `Variable`, an array of measured values, a distribution or a number.
    """
    inputs = [as_variable(each) for each in variables]

    def chances(*populations: Population) -> Array:
        found = np.atleast_1d(np.asarray(pf(*populations), dtype=float))
        if np.isnan(found).any() or found.min() < -1e-9:
            raise AnalysisError("The limit state gave something that is no probability. Check its formula.")
        return found

    def scores(*populations: Population) -> Array:
        return _as_scores(chances(*populations))

    def bound(sampled: Sequence[Variable], families: Sequence[str], level: float) -> float:
        drawn = draws_of(sampled, families)
        found = chances(*drawn)
        ranks = _as_scores(found)
        allowance = calibration_allowance(scores, sampled, drawn, ranks, level)
        if allowance:
            return float(ndtr(np.quantile(ranks, level, method="inverted_cdf") + allowance))
        return float(np.quantile(found, level, method="inverted_cdf"))

    cases = []
    for families in family_mixes(inputs):
        bounds = []
        if is_sampled(inputs):
            bounds.append(bound([each.without_prior for each in inputs], families, 1 - CONFIDENCE))
            bounds.append(bound(inputs, families, CONFIDENCE))
        cases.append(FamilyCase(families, chances(*best_of(inputs, families)).item(), *bounds))
    return Estimate(tuple(cases))


def _as_scores(chances: Array) -> Array:
    return np.asarray(np.clip(ndtri(chances.clip(0, 1)), -LARGEST_SCORE, LARGEST_SCORE))


def calibration_allowance(
    score: Callable[..., Array], variables: Sequence[Variable], drawn: Sequence[Population], ranks: Array, level: float
) -> float:
    """What the sensors' errors add to the percentile `level` of the scores of the sampling draws.

    `score` takes a population for each variable, and `ranks` are the scores of all of `drawn`, if only roughly. Each
    sensor is set to its own percentile, and the shifts in score are added in quadrature to the bound's distance from
    the median. That agrees with drawing the errors, but has no noise, which would let a small one lower a bound.
    """
    sensors = dict.fromkeys(sensor for variable in variables for sensor in variable.sensor_errors)
    if not sensors:
        return 0.0
    ranks = np.atleast_1d(ranks)
    side, deviate = math.copysign(1, level - 0.5), float(ndtri(level))

    def shift_near(percentile_level: float) -> float:
        near = [each.take(neighbours(ranks, percentile_level, 6)) for each in drawn]
        as_read, shifts = score(*near), []
        for sensor in sensors:
            # Whether a sensor does harm by reading high or by reading low depends on the limit state.
            moved = [score(*_misread(near, variables, sensor, error)) for error in (deviate, -deviate)]
            shifts.append(max(0.0, *(side * float(np.mean(each - as_read)) for each in moved)))
        return math.hypot(*shifts)

    sampling = abs(float(np.quantile(ranks, level) - np.median(ranks)))
    at_median, at_bound = shift_near(0.5), shift_near(level)
    # Where the sensors' errors are the larger ones, the bound is set by draws of ordinary scatter.
    sampling_share = sampling**2 / max(sampling**2 + at_median**2, 1e-300)
    shift = sampling_share * at_bound + (1 - sampling_share) * at_median
    return side * (math.hypot(sampling, shift) - sampling)


def _misread(
    populations: Sequence[Population], variables: Sequence[Variable], sensor: str, deviate: float
) -> list[Population]:
    """The true populations, if one sensor reads high by so many standard uncertainties."""
    return [
        population.scaled(error_factor(variable.sensor_errors.get(sensor, 0.0), deviate))
        for population, variable in zip(populations, variables, strict=True)
    ]


def neighbours(rough: Array, level: float, width: int) -> Any:
    """The positions of the draws that rank within `width` of a percentile."""
    rank = min(int(level * len(rough)), len(rough) - 1)
    first, last = max(rank - width, 0), min(rank + width, len(rough) - 1)
    return np.argpartition(rough, [first, last])[first : last + 1]


def percentile(rough: Array, exact: Callable[[Any], Array], level: float, *, widest: int = 40) -> float:
    """A percentile of scores that are costly to compute, from a rough score of every draw.

    `exact` gives the scores of the draws at some positions. It is asked only for those that rank next to the
    percentile, and their mean error corrects it. If their errors differ, it is asked for up to `widest` on each side.
    """
    centre, width = float(rough[neighbours(rough, level, 0)[0]]), min(3, widest)
    near = neighbours(rough, level, width)
    errors = exact(near) - rough[near]
    wanted = min(int((np.ptp(errors) / _WIDE_ERRORS) ** 2 * width), widest)
    if wanted > width and centre > -_BEYOND_INTEREST:
        near = neighbours(rough, level, wanted)
        errors = exact(near) - rough[near]
    middle = np.median(errors)
    return centre + float(np.clip(errors, middle - 0.3, middle + 0.3).mean())
