"""What earlier tests say about the scatter of new ones. The mean always comes from the new tests alone."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..errors import AnalysisError
from .components import total_variance
from .families import Numbers
from .likelihood import point_estimate
from .sample import Sample

MOST_DEGREES_OF_FREEDOM = 200.0
"""A prior counts for no more than this. Its cov is then known to 5 %, and no two surfaces are more alike than that."""
_TOO_NARROW = 0.05
# A prior that is too wide can only withhold a pass, so it takes more evidence to drop it.
_TOO_WIDE = 0.005


@dataclass(frozen=True)
class Prior:
    """A coefficient of variation known beforehand, worth as much as one from `degrees_of_freedom` + 1 tests."""

    cov: float
    degrees_of_freedom: float

    def __post_init__(self) -> None:
        if not (0 < self.cov <= 2 and self.degrees_of_freedom > 0):
            raise AnalysisError(
                f"A prior needs a cov between 0 and 2 and degrees of freedom above zero, not {self.cov:g} and "
                f"{self.degrees_of_freedom:g}."
            )

    @classmethod
    def of_sample(cls, sample: Sample) -> "Prior":
        """A sample's cov and its degrees of freedom, which groups, repeats and censored values reduce."""
        if sample.n_censored:
            fitted = point_estimate("normal", sample)
            mean, sd = float(fitted.mean), float(fitted.sd)
        else:
            mean, sd = sample.mean, sample.sd
        if not (mean > 0 and sd > 0):
            raise AnalysisError("A cov needs at least two different values, with a mean above zero.")
        df = float(sample.n - sample.n_censored - 1)
        for clusters in sample.clusterings():
            if len(clusters) == 1:
                raise AnalysisError("Repeats on one specimen say nothing of the scatter between specimens.")
            total = total_variance(clusters)
            sd, df = max(sd, math.sqrt(total.variance)), min(df, total.df)
        return cls(min(sd / mean, 2.0), df)

    @classmethod
    def pooled(cls, priors: Iterable["Prior"]) -> "Prior":
        """V₀² = Σνᵢ·Vᵢ²/Σνᵢ, with ν₀ = Σνᵢ."""
        parts = list(priors)
        df = sum(part.degrees_of_freedom for part in parts)
        return cls(math.sqrt(sum(part.degrees_of_freedom * part.cov**2 for part in parts) / df), df)

    @property
    def weight(self) -> float:
        """The degrees of freedom that it counts for."""
        return min(self.degrees_of_freedom, MOST_DEGREES_OF_FREEDOM)

    def is_contradicted_by(self, sample: Sample) -> bool:
        """Whether the new tests scatter more than it allows, by an F test at 5 %, or less, at 0.5 %."""
        own = Prior.of_sample(sample)
        share_above = special.fdtrc(own.degrees_of_freedom, self.weight, (own.cov / self.cov) ** 2)
        return not _TOO_NARROW <= share_above <= 1 - _TOO_WIDE

    def log_density(self, cov: Numbers) -> Numbers:
        """The log-likelihood that the earlier tests give a true cov."""
        return -self.weight * (np.log(cov) + self.cov**2 / (2 * cov**2))
