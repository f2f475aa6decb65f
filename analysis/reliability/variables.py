"""An input of a study: a fixed value, a stated distribution, or a sample and all that it leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from ..errors import AnalysisError
from ..stats.families import family_named
from ..stats.prior import Prior
from ..stats.sample import Sample, as_sample
from ..stats.selection import TAIL_FAMILIES, allowed_but_for_lowest, allowed_families
from .calibration_error import SensorErrors, checked_errors, error_factors
from .inference import best_estimate, drawn_populations, joints_of
from .population import Population, check_correlation

_STRAY_CHANCE = 1e-4  # of so extreme a value in a whole sample, so that a sound one is next to never doubted


@dataclass(frozen=True, eq=False, repr=False)
class Variable:
    """An input, with its best estimate under each family it may have. Make one with `fixed`, `stated` or `measured`.

    The first of `populations` gives the plain `pf`. The bounds cover them all.
    """

    populations: Mapping[str, Population]
    sample: Sample | None = None
    known_cov: float | None = None
    """The coefficient of variation, where it is known and only the mean was measured."""
    correlation_measured: bool = False
    prior: Prior | None = None
    """What earlier tests say about the scatter, unless the sample contradicts it."""
    sensor_errors: SensorErrors = field(default_factory=dict)
    _drawn: dict[tuple[str, int], Population] = field(default_factory=dict, init=False)

    @classmethod
    def fixed(cls, value: float) -> "Variable":
        """An input with no scatter.

        Args:
            value: Its one value.
        """
        return cls.stated(value)

    @classmethod
    def stated(cls, distribution: Any, correlation: float = 0.0) -> "Variable":
        """An input whose distribution is taken as known.

        Args:
            distribution: A `Distribution`, a frozen distribution of scipy.stats, or a number.
            correlation: That between the forces of two bolts of one joint.
        """
        population = Population.of(distribution, correlation)
        return cls({population.family: population})

    @classmethod
    def measured(
        cls,
        sample: Sample | ArrayLike,
        family: str | Sequence[str] | None = None,
        *,
        known_cov: float | None = None,
        correlation: float | None = None,
        prior: Prior | None = None,
        uncertainty: float = 0.0,
    ) -> "Variable":
        """An input known from a sample.

        Args:
            sample: The values as an array or a list, or a `Sample` with their groups and censoring.
            family: One or several. Without it, any of normal, lognormal and Weibull that the data allow.
            known_cov: The coefficient of variation, if it is known and only the mean was measured.
            correlation: That between the forces of two bolts. Without it, the sample's groups are taken as joints,
                and give the correlation and its uncertainty.
            prior: What earlier tests say about the scatter. If the sample contradicts it, the result has none.
            uncertainty: The gauge's relative expanded uncertainty (k = 2), such as 0.05. To share one gauge's error
                between inputs, use `with_uncertainty`.
        """
        sample = as_sample(sample)
        if known_cov is not None and prior is not None:
            raise AnalysisError("A cov that is known leaves nothing for a prior to add. Give one of the two.")
        if family is None:
            family = open_families(sample, known_cov)
        if isinstance(family, str):
            family = [family]
        if prior is not None and prior.is_contradicted_by(sample):
            prior = None
        names: list[str] = [family_named(name).name for name in family]
        populations = {name: best_estimate(name, sample, known_cov, prior) for name in names}
        if correlation is not None:
            check_correlation(correlation)
            populations = {name: replace(each, correlation=correlation) for name, each in populations.items()}
        return cls(
            populations=populations,
            sample=sample,
            known_cov=known_cov,
            correlation_measured=correlation is None and joints_of(sample) is not None,
            prior=prior,
            sensor_errors=checked_errors({f"the gauge of {sample.n} values near {sample.mean!r}": uncertainty}),
        )

    def with_uncertainty(self, errors: SensorErrors) -> "Variable":
        """The same input, read by sensors with these relative expanded uncertainties, as in `{"gauge": 0.05}`."""
        return replace(self, sensor_errors=checked_errors(errors))

    def with_prior(self, prior: Prior | None) -> "Variable":
        """The same sample with this prior in place of what was known of its scatter. A contradicted one is dropped."""
        return self._measured_again(self.sample, None, prior)

    @cached_property
    def without_prior(self) -> "Variable":
        """The input for a lower bound, so that no fail rests on a prior.

        A prior is dropped when the new tests scatter widely, which is also when they overstate the risk. A lower bound
        that used it in the other cases would hold in only 90 %.
        """
        return self if self.prior is None else self.with_prior(None)

    def with_known_cov(self, cov: float) -> "Variable":
        """The same sample, if this is its true coefficient of variation."""
        return self._measured_again(self.sample, cov, None)

    def with_sample(self, sample: Sample) -> "Variable":
        """The input that other data would give, with the same families, prior and sensors."""
        return self._measured_again(sample, self.known_cov, self.prior)

    def _measured_again(self, sample: Sample | None, known_cov: float | None, prior: Prior | None) -> "Variable":
        if sample is None:
            raise AnalysisError("This input is stated, so it has no sample whose scatter could be known otherwise.")
        correlation = None if self.correlation_measured else float(self.best.correlation)
        again = Variable.measured(sample, self.families, known_cov=known_cov, correlation=correlation, prior=prior)
        return again.with_uncertainty(self.sensor_errors)

    @property
    def is_uncertain(self) -> bool:
        """Whether its parameters are in doubt, through sampling or calibration, so that a probability has bounds."""
        return self.sample is not None or bool(self.sensor_errors)

    @property
    def best(self) -> Population:
        """The best estimate under the first family."""
        return next(iter(self.populations.values()))

    @property
    def families(self) -> tuple[str, ...]:
        """The families that the bounds cover."""
        return tuple(self.populations)

    @property
    def mean(self) -> float:
        """The mean of the best estimate."""
        return float(self.best.mean)

    @property
    def sd(self) -> float:
        """The standard deviation of the best estimate."""
        return float(self.best.sd)

    @property
    def cov(self) -> float:
        """The coefficient of variation of the best estimate."""
        return self.sd / self.mean

    @property
    def n(self) -> int | None:
        """The size of the sample, or None where the input is taken as known."""
        return None if self.sample is None else self.sample.n

    def scatter_conflict(self) -> float | None:
        """The sample's own cov, if it exceeds the known one by more than chance explains (at 1 %)."""
        if self.sample is None or self.known_cov is None or self.sample.n < 2:
            return None
        cov, df = self.sample.sd / self.sample.mean, self.sample.n - 1
        return cov if chdtrc(df, df * (cov / self.known_cov) ** 2) < 0.01 else None

    def stray_value(self, *, low: bool = True, high: bool = True) -> float | None:
        """The lowest or the highest reading, if no family that the bounds cover could have given it.

        Among many sound readings, a few bad ones hardly widen a fit. Its tail then denies what was seen to happen.
        """
        sample = self.sample
        if sample is None or sample.is_summary:
            return None
        populations = self.populations.values()
        lowest = sample.values[~sample.right_censored].min(initial=np.inf)
        highest = sample.values[~sample.left_censored].max(initial=-np.inf)
        if low and all(sample.n * each.cdf(lowest) < _STRAY_CHANCE for each in populations):
            return float(lowest)
        if high and all(sample.n * each.sf(highest) < _STRAY_CHANCE for each in populations):
            return float(highest)
        return None

    def draws(self, family: str, stream: int) -> Population:
        """The parameters that the sample and the calibrations leave possible, as arrays; a known input gives one set.

        The inputs of one study take the streams 0, 1, 2 and so on, which makes their draws independent.
        """
        drawn = self.sampling_draws(family, stream)
        if not self.sensor_errors:
            return drawn
        return drawn.scaled(error_factors(self.sensor_errors))

    def sampling_draws(self, family: str, stream: int) -> Population:
        """As `draws`, if every sensor read true. `bounds.calibration_allowance` then adds their errors to a bound."""
        best = self.populations[family]
        if self.sample is None:
            return best
        if (family, stream) not in self._drawn:
            drawn = drawn_populations(best, self.sample, self.known_cov, stream, self.prior)
            if not self.correlation_measured:
                drawn = replace(drawn, correlation=best.correlation)
            self._drawn[family, stream] = drawn
        return self._drawn[family, stream]

    def __repr__(self) -> str:
        return f"Variable(families={self.families}, n={self.n}, mean={self.mean:.5g}, sd={self.sd:.4g})"


def open_families(
    sample: Sample, known_cov: float | None = None, among: Sequence[str] = TAIL_FAMILIES
) -> tuple[str, ...]:
    """The families to cover when none is stated. With known scatter, even a single value will do."""
    try:
        allowed = allowed_families(sample, among)
    except AnalysisError:
        if known_cov is None:
            raise
        return tuple(name for name in among if sample.values.min() > 0 or not family_named(name).positive)
    return tuple(dict.fromkeys(allowed + allowed_but_for_lowest(sample, among)))


def as_variable(given: Any) -> Variable:
    """A `Variable` as it is. A sample, an array or a list is measured, and a distribution or a number is stated."""
    if isinstance(given, Variable):
        return given
    if isinstance(given, Sample) or np.ndim(given):
        return Variable.measured(given)
    return Variable.stated(given)
