"""Tightening by torque, with scatter in the torque and in K: what the window and the ellipse have in common."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from ..bolts import Bolt, coefficient_from_friction, thread_torque_from_force
from ..errors import AnalysisError
from ..stats.factors import tolerance_factor
from .bounds import CONFIDENCE, Estimate, FamilyCase, calibration_allowance, percentile
from .population import Population
from .product import LARGEST_SCORE, Factor, Reciprocal, product_score, rough_score
from .variables import Variable


@dataclass(frozen=True)
class StressLaw:
    """The von Mises stress while tightening is φ·T/(A_s·d), and φ falls as K rises (Hareyama and Manabe, eq. 8).

    `thread_torque_share` is a measured η. Without it, η follows from equal friction in the thread and under the nut.
    """

    bolt: Bolt
    thread_torque_share: float | None = None

    @property
    def frictionless_k(self) -> float:
        """The least K that is possible: the lead of the thread alone."""
        return coefficient_from_friction(self.bolt, 0.0)

    def check_possible(self, k: float, what: str) -> None:
        """Refuses a K below that of a frictionless thread. `what` goes before its value in the message."""
        if k < self.frictionless_k:
            raise AnalysisError(
                f"{what} {k:.4g} implies negative friction: the lead of the {self.bolt.size} thread alone takes "
                f"{self.frictionless_k:.4g}. Check the input and the bolt's size; K is usually 0.10 to 0.30."
            )

    def phi(self, k: Any) -> Any:
        """φ = √(1/K² + 3·(4·η·d/d_s)²)."""
        over_k, constant = self._shear_terms()
        return np.hypot(1 / k, over_k / k + constant)

    def k_at(self, phi: Any) -> Any:
        """The K that has this φ; infinite for a φ that no K reaches."""
        over_k, constant = self._shear_terms()
        phi = np.minimum(phi, 1e100)
        excess = np.maximum(phi**2 - constant**2, 0.0)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(excess > 0, (over_k * constant + np.sqrt(excess + (over_k * phi) ** 2)) / excess, np.inf)

    def stress_MPa(self, torque_Nm: Any, phi: Any) -> Any:
        """The stress that a torque gives."""
        return 1000 * phi * torque_Nm / (self.bolt.stress_area_mm2 * self.bolt.diameter_mm)

    def torque_Nm(self, stress_MPa: float, phi: float) -> float:
        """The torque that gives a stress."""
        return stress_MPa / float(self.stress_MPa(1.0, phi))

    def _shear_terms(self) -> tuple[float, float]:
        """√3·4·η·d/d_s as p/K + q. Thread torque is linear in K, so η is linear in 1/K."""
        bolt = self.bolt
        scale = math.sqrt(3) * 4 * bolt.diameter_mm / bolt.stress_diameter_mm
        if self.thread_torque_share is not None:
            return 0.0, scale * self.thread_torque_share
        twist = [thread_torque_from_force(bolt, 1.0, mu) / bolt.diameter_mm for mu in (0.0, 1.0)]
        rise = (twist[1] - twist[0]) / (coefficient_from_friction(bolt, 1.0) - self.frictionless_k)
        return scale * (twist[0] - rise * self.frictionless_k), scale * rise


@dataclass(frozen=True)
class FromFriction:
    """K as a random variable, where it is the friction that was measured or stated."""

    bolt: Bolt
    friction: Factor

    def score(self, x: Any) -> Any:
        """The score of the friction that gives this K."""
        least = coefficient_from_friction(self.bolt, 0.0)
        return self.friction.score((x - least) / (coefficient_from_friction(self.bolt, 1.0) - least))

    def from_score(self, u: Any) -> Any:
        """K at a score of the friction."""
        return coefficient_from_friction(self.bolt, self.friction.from_score(u))


@dataclass(frozen=True)
class Coefficient:
    """Turns values and populations of an input into those of K, for one bolt."""

    quantity: str
    """What the input is: "torque_coefficient" or "friction"."""
    bolt: Bolt

    def value(self, given: float) -> float:
        """K for one value."""
        return coefficient_from_friction(self.bolt, given) if self.quantity == "friction" else given

    def factor(self, given: Population) -> Factor:
        """K as a random variable."""
        return FromFriction(self.bolt, given) if self.quantity == "friction" else given


@dataclass(frozen=True)
class _Phi:
    """φ as a random variable. A K of zero or less counts as an endless stress."""

    law: StressLaw
    k: Factor

    def score(self, x: Any) -> Any:
        return -self.k.score(np.minimum(self.law.k_at(x), 1e100))

    def from_score(self, u: Any) -> Any:
        with np.errstate(over="ignore"):
            return self.law.phi(np.maximum(self.k.from_score(-u), 1e-100))


def _score_below(of_k: Factor, torque_cov: Any, limit: Any, rough: bool) -> Any:
    """The score of the chance that a function of K, times the torque over its setting, is below a limit."""
    factors: list[Factor] = [Population("normal", 1.0, torque_cov)] if np.any(torque_cov) else []
    middle = of_k.from_score(0.0)
    if np.all(of_k.from_score(1.0) == middle):
        return product_score(factors, limit / middle)
    if rough:
        return rough_score([*factors, of_k], limit)
    return product_score([*factors, of_k], limit, fine=np.size(middle) == 1)


def low_force_score(
    bolt: Bolt, k: Factor, torque_Nm: Any, torque_cov: Any, force_kN: float, rough: bool = False
) -> Any:
    """The z for which Φ(z) is the chance of less than `force_kN`, with a normal scatter of the torque."""
    return _score_below(Reciprocal(k), torque_cov, force_kN * bolt.diameter_mm / torque_Nm, rough)


def high_stress_score(
    law: StressLaw, k: Factor, torque_Nm: Any, torque_cov: Any, stress_MPa: float, rough: bool = False
) -> Any:
    """The z for which Φ(z) is the chance of a von Mises stress above `stress_MPa` while tightening."""
    return -_score_below(_Phi(law, k), torque_cov, stress_MPa / law.stress_MPa(torque_Nm, 1.0), rough)


def ranked_estimate(
    chance: Callable[[Population, bool], Any], variable: Variable, *, lower_bound: bool = True
) -> Estimate:
    """As `bounds.estimate`, for one input and a chance that also has a quick, rough form to rank the draws by.

    A search that needs only the upper bound saves time with `lower_bound=False`.
    """

    def score(population: Population, rough: bool = False) -> Any:
        return np.clip(ndtri(np.minimum(chance(population, rough), 1.0)), -LARGEST_SCORE, LARGEST_SCORE)

    @cache
    def ranked(sampled: Variable, family: str) -> tuple[Population, Any]:
        drawn = sampled.sampling_draws(family, 0)
        return drawn, np.atleast_1d(score(drawn, rough=True))

    def bound(sampled: Variable, family: str, level: float) -> float:
        drawn, ranks = ranked(sampled, family)
        found = percentile(ranks, lambda picked: score(drawn.take(picked)), level)
        return float(ndtr(found + calibration_allowance(score, [sampled], [drawn], ranks, level)))

    cases = []
    for family, best in variable.populations.items():
        pf_lower = pf_upper = None
        if variable.is_uncertain:
            pf_upper = bound(variable, family, CONFIDENCE)
            if lower_bound:
                pf_lower = bound(variable.without_prior, family, 1 - CONFIDENCE)
        cases.append(FamilyCase((family,), min(float(chance(best, False)), 1.0), pf_lower, pf_upper))
    return Estimate(tuple(cases))


@dataclass(frozen=True)
class ToleranceRange:
    """Limits that each lie beyond a quantile of the population with 95 % confidence, whatever family is allowed.

    `factor` is the k of mean ± k·sd that does so for a normal population; None where that family is not allowed.
    `widening` is the range's width over that of the plain limits, which take the sample for the population.
    """

    low: float
    high: float
    factor: float | None
    widening: float
    low_at_most: float
    """The other bound on the lower quantile: with 95 % confidence it is no higher than this."""


def tolerance_range(variable: Variable, sigmas: float) -> ToleranceRange | None:
    """What the data can vouch for in place of mean ± `sigmas`·sd; None for an input that is taken as known.

    The draws carry all that is open: the sample's size, its groups, a prior and the error of a calibration.
    """
    if not variable.is_uncertain:
        return None
    lows, highs, lows_at_most, factor = [], [], [], None
    for family, best in variable.populations.items():
        drawn = variable.draws(family, 0)
        low = _quantile_bound(drawn, -sigmas, 1 - CONFIDENCE)
        high = _quantile_bound(drawn, sigmas, CONFIDENCE)
        if family == "normal":
            low, high = _with_exact_factor(variable, sigmas, low, high)
            factor = (high - low) / (2 * float(best.sd))
        lows.append(low)
        highs.append(high)
        lows_at_most.append(_quantile_bound(drawn, -sigmas, CONFIDENCE))
    plain = float(variable.best.from_score(sigmas) - variable.best.from_score(-sigmas))
    widening = (max(highs) - min(lows)) / plain if plain else math.inf
    return ToleranceRange(
        low=min(lows), high=max(highs), factor=factor, widening=widening, low_at_most=max(lows_at_most)
    )


def _quantile_bound(drawn: Population, score: float, level: float) -> float:
    with np.errstate(over="ignore"):  # the wildest draws from two or three values have no finite quantile
        return float(np.quantile(drawn.from_score(score), level, method="inverted_cdf"))


def _with_exact_factor(variable: Variable, sigmas: float, low: float, high: float) -> tuple[float, float]:
    """A plain normal sample has exact limits, from the noncentral t, in place of those from the draws."""
    sample, best = variable.sample, variable.populations["normal"]
    if sample is None or sample.n_censored or sample.clusterings() or variable.known_cov or variable.prior:
        return low, high
    reach = tolerance_factor(sample.n, float(ndtr(sigmas)), CONFIDENCE)
    exact_low, exact_high = float(best.from_score(-reach)), float(best.from_score(reach))
    if variable.sensor_errors:  # Only the draws have the calibration's error, which must never narrow the limits.
        return min(low, exact_low), max(high, exact_high)
    return exact_low, exact_high
