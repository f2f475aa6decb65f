"""An input of a study: a fixed value, a stated distribution, or a sample and all that it leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from scipy.special import chdtrc

from ..errors import AnalysisError
from ..stats.distribution import Distribution
from ..stats.families import family_named
from ..stats.sample import Sample
from ..stats.selection import TAIL_FAMILIES, allowed_families
from .inference import best_estimate, drawn_populations, joints_of
from .population import Population


@dataclass(frozen=True, eq=False)
class Variable:
    """An input, with its best estimate under each family it may have. Make one with `fixed`, `stated` or `measured`.

    The first of `populations` gives the plain `pf`. The bounds cover them all.
    """

    populations: Mapping[str, Population]
    sample: Sample | None = None
    known_cov: float | None = None
    """The coefficient of variation, where it is known and only the mean was measured."""
    correlation_measured: bool = False
    _drawn: dict[tuple[str, int], Population] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def fixed(cls, value: float) -> "Variable":
        """An input with no scatter."""
        return cls.stated(value)

    @classmethod
    def stated(cls, distribution: Distribution | float, correlation: float = 0.0) -> "Variable":
        """An input whose distribution is taken as known."""
        population = Population.of(distribution, _checked(correlation))
        return cls({population.family: population})

    @classmethod
    def measured(
        cls,
        sample: Sample,
        family: str | Sequence[str] | None = None,
        *,
        known_cov: float | None = None,
        correlation: float | None = None,
    ) -> "Variable":
        """An input known from a sample.

        With no `family`, it may have any of normal, lognormal and Weibull that the data allow. With no `correlation`,
        the sample's groups are taken as joints, and give the correlation and its uncertainty.
        """
        if family is None:
            family = open_families(sample, known_cov)
        names: list[str] = [family_named(name).name for name in ([family] if isinstance(family, str) else family)]
        populations = {name: best_estimate(name, sample, known_cov) for name in names}
        if correlation is not None:
            populations = {name: replace(each, correlation=_checked(correlation)) for name, each in populations.items()}
        return cls(populations, sample, known_cov, correlation is None and joints_of(sample) is not None)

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

    def draws(self, family: str, stream: int) -> Population:
        """The parameters that the sample leaves possible, as arrays; a known input gives its one set.

        The inputs of one study take the streams 0, 1, 2 and so on, which makes their draws independent.
        """
        best = self.populations[family]
        if self.sample is None:
            return best
        if (family, stream) not in self._drawn:
            drawn = drawn_populations(best, self.sample, self.known_cov, stream)
            self._drawn[family, stream] = (
                drawn if self.correlation_measured else replace(drawn, correlation=best.correlation)
            )
        return self._drawn[family, stream]


def open_families(
    sample: Sample, known_cov: float | None = None, among: Sequence[str] = TAIL_FAMILIES
) -> tuple[str, ...]:
    """The families to cover when none is stated. With known scatter, even a single value will do."""
    try:
        return allowed_families(sample, among)
    except AnalysisError:
        if known_cov is None:
            raise
        return tuple(name for name in among if sample.values.min() > 0 or not family_named(name).positive)


def _checked(correlation: float) -> float:
    if not 0 <= correlation <= 1:
        raise AnalysisError(f"The correlation between bolts must lie between 0 and 1, not {correlation:g}.")
    return correlation
