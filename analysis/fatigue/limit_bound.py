"""A lower confidence bound on the amplitude that a share of the specimens endures, by parametric bootstrap.

A few dozen outcomes of "broke" or "did not" are too few for the likelihood ratio to follow its large-sample law: the
plain 95 % bound holds in only about 85 % of campaigns. So each candidate for the bound is tested by simulation. The
campaign is repeated as if the candidate were the truth, with the scatter that then suits the tests best, and the
candidate is ruled out if the repeats seldom speak against it as strongly as the real tests do.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtri

from ..arrays import Array
from .limit import SD_RANGE, Limit

_REPEATS = 1999
_SDS = np.geomspace(*SD_RANGE, 48)
_FINE_SDS = np.geomspace(*SD_RANGE, 240)
_RIVALS = 50
_FAR_BELOW = 0.5  # in log₁₀ stress: a run-out at a third of the lowest failure's stress tells nothing


@dataclass(frozen=True, eq=False)
class _Levels:
    """The specimens in groups that have the same chance to break, from the highest stress down.

    `outlived` is the chance that a specimen above its limit would still have run out.
    """

    log_stress: Array
    outlived: Array
    tested: NDArray[np.intp]
    broken: Array

    @classmethod
    def of(cls, limit: Limit) -> "_Levels":
        log_stress, broke = limit.specimens.log_stress, limit.specimens.broke
        outlived = np.where(broke, 0.0, np.exp(limit.log_outlived)).round(2)
        telling = (outlived < 1) & (log_stress > log_stress[broke].min() - _FAR_BELOW)
        groups, index, tested = np.unique(
            np.column_stack([-log_stress, outlived])[telling], axis=0, return_inverse=True, return_counts=True
        )
        return cls(-groups[:, 0], groups[:, 1], tested, np.bincount(index.ravel(), broke[telling]).astype(float))

    def log_chances(self, log_medians: Array, sds: Array) -> tuple[Array, Array]:
        """Of breaking and of running out, with a row for each group and a column for each median and its scatter."""
        u = (self.log_stress[:, None] - log_medians) / sds
        above, outlived = log_ndtr(u), self.outlived[:, None]
        with np.errstate(divide="ignore"):
            return above + np.log1p(-outlived), np.logaddexp(log_ndtr(-u), above + np.log(outlived))

    def log_likelihoods(self, broken: Array, log_medians: Array, sds: Array) -> Array:
        """For each median and its scatter, and for each row of counts in `broken`."""
        breaks, runs_out = self.log_chances(log_medians, sds)
        return np.asarray(broken @ (breaks - runs_out) + self.tested @ runs_out)


def lower_limit_MPa(limit: Limit, survival: float, confidence: float) -> float | None:
    """The amplitude that the share `survival` endures, with this confidence; None if even a tenth of it is in doubt."""
    levels, z = _Levels.of(limit), float(ndtri(survival))
    estimate = limit.log_median - z * limit.sd
    highest = max(estimate, float(levels.log_stress[levels.broken > 0].min()))
    # The same random numbers serve every candidate, so that the search is steady and its result repeatable.
    draws = np.random.default_rng(0).random((int(levels.tested.sum()), _REPEATS))

    def ruled_out(candidate: float) -> bool:
        rivals = np.linspace(candidate, candidate + 2.5 * (highest - candidate), _RIVALS)
        return _p_value(levels, rivals, z, draws) <= 1 - confidence

    low, high = estimate - 1, estimate
    if not ruled_out(low):
        return None
    for _ in range(12):
        middle = (low + high) / 2
        if ruled_out(middle):
            low = middle
        else:
            high = middle
    return float(10**low)


def _p_value(levels: _Levels, fractiles: Array, z: float, draws: Array) -> float:
    """The share of campaigns that favour the other `fractiles` as much as the real one, if the first is the truth."""
    medians = fractiles[0] + z * _FINE_SDS
    best = [int(levels.log_likelihoods(levels.broken, medians, _FINE_SDS).argmax())]
    chances = np.exp(levels.log_chances(medians[best], _FINE_SDS[best])[0]).repeat(levels.tested, axis=0)
    repeats = np.add.reduceat(draws < chances, levels.tested.cumsum() - levels.tested, dtype=float).T
    outcomes, index = np.unique(np.vstack([levels.broken, repeats]), axis=0, return_inverse=True)
    heights = levels.log_likelihoods(outcomes, (fractiles[:, None] + z * _SDS).ravel(), np.tile(_SDS, len(fractiles)))
    ratios = (heights.max(axis=1) - heights[:, : len(_SDS)].max(axis=1))[index.ravel()]
    return float(np.mean(ratios >= ratios[0] - 1e-6))
