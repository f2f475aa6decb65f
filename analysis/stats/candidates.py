"""All five families fitted to one sample, and the choice of the one to show first."""

import math
from collections.abc import Container
from dataclasses import dataclass

from ..errors import AnalysisError
from .components import effective_n
from .distribution import Distribution
from .families import FAMILIES
from .goodness import GoodnessOfFit, goodness_of_fit
from .likelihood import fit_families, log_likelihood
from .sample import Sample
from .selection import not_ruled_out, shows_shape

TEST_LEVEL = 0.05
# A lead of one in log-likelihood is one of two in AICc, the usual mark of a difference worth noticing.
_NOTICEABLE_LEAD = 1.0


@dataclass(frozen=True)
class Candidate:
    """One family's maximum-likelihood fit. `aicc` is None for fewer than four values."""

    distribution: Distribution
    log_likelihood: float
    aicc: float | None
    goodness: GoodnessOfFit | None
    allowed: bool

    @property
    def rejected(self) -> bool:
        """Whether the family fails its goodness-of-fit test."""
        return self.goodness is not None and self.goodness.p_value < TEST_LEVEL


def fit_candidates(sample: Sample, tested: Container[str] = FAMILIES) -> tuple[dict[str, Candidate], dict[str, str]]:
    """The families that can be fitted, and for each of the others the reason why not. Raises if none can.

    Only the families in `tested` get their goodness-of-fit test, which is the slow part.
    """
    fitted, reasons = fit_families(FAMILIES, sample)
    if not fitted:
        raise AnalysisError(reasons["normal"])
    heights = {name: log_likelihood(distribution, sample) for name, distribution in fitted.items()}
    allowed = not_ruled_out(heights, sample)
    candidates = {
        name: Candidate(
            distribution=fitted[name],
            log_likelihood=height,
            aicc=_aicc(height, sample.n),
            goodness=goodness_of_fit(name, sample) if name in tested else None,
            allowed=name in allowed,
        )
        for name, height in heights.items()
    }
    return candidates, reasons


def _aicc(height: float, n: int) -> float | None:
    """Akaike's criterion for two parameters, corrected for a small sample."""
    if n <= 3:
        return None
    return 4 + 12 / (n - 3) - 2 * height


def first_choice(candidates: dict[str, Candidate], sample: Sample) -> str:
    """The normal, unless the data speak against it.

    They do if they rule it out, or if it fails its test while another family is noticeably better. The choice is then
    the first of lognormal, Weibull, gamma and Gumbel that no other is noticeably better than.
    """
    normal = candidates.get("normal")
    if normal and normal.allowed and not normal.rejected:
        return "normal"
    return leading_family({name: each.log_likelihood for name, each in candidates.items()}, sample)


def leading_family(log_likelihoods: dict[str, float], sample: Sample) -> str:
    """The first family that no other is noticeably better than."""
    lead = _NOTICEABLE_LEAD * sample.n / effective_n(sample) if shows_shape(sample) else math.inf
    best = max(log_likelihoods.values())
    return next(name for name, height in log_likelihoods.items() if height >= best - lead)
