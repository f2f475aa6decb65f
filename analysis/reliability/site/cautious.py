"""The prediction of unmeasured bolts on which a pass rests. It does not improve when a reading gets worse.

The REML fit will not do for that. A weaker joint raises its scatter between joints, and so its trust in a strong
joint's own readings; a bolt that sinks under the limit leaves the fit, which then looks tidier. So this prediction
allows for any scatter between joints, and keeps every reading.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...stats.families import Numbers
from ..lattice import DRAWS, chi_squares
from ..pivots import axes, normal_draws
from .readings import Readings

LUCK = 3.0
"""So many standard errors of a joint's lead over the site may be the luck of its sample."""

LARGEST_COV = 0.25
"""No joint adds more to the scatter within joints. Beyond it, its bolts are loose, and are counted as such."""


@dataclass(frozen=True, eq=False)
class CautiousScatter:
    """As `Scatter`, with an entry for each draw."""

    usual_level: float
    """The median of the joints' mean readings."""
    within_sd: Array
    new_level: Array
    """The mean of a joint that has no reading."""
    new_level_sd: Array

    @classmethod
    def of(cls, readings: Readings, joints: int, stream: int) -> "CautiousScatter":
        """From all readings of a site of so many joints."""
        levels = readings.levels(joints)
        cov, df = _within_cov(readings, joints)
        # Scaled by the strongest joint, the scatter is enough for all, and does not shrink with a weak one.
        within_sd = cov * np.nanmax(levels) * np.sqrt(df / chi_squares(df, axes(stream)[2]))
        new_level, new_level_sd = _new_joint(readings.as_found(), joints, stream)
        return cls(float(np.nanmedian(levels)), within_sd, new_level, new_level_sd)

    def own_weight(self, measured: Numbers) -> Numbers:
        """A joint with readings is predicted from those."""
        return np.minimum(measured, 1.0)

    def predict(self, measured: Numbers, measured_mean: Numbers, others: Numbers) -> tuple[Numbers, Numbers]:
        """The mean and the variance of the sum of `others` more bolts of a joint, given its measured ones.

        The site can lower a joint's own mean, and never lifts it (Efron and Morris's limited translation, one-sided).
        """
        error = self.within_sd / np.sqrt(np.maximum(measured, 1))
        lead = np.maximum(measured_mean - self.usual_level, 0.0)
        own_level = measured_mean - np.minimum(lead, LUCK * error)
        has_readings = np.greater(measured, 0)
        level = np.where(has_readings, own_level, self.new_level)
        level_sd = np.where(has_readings, error, self.new_level_sd)
        return others * level, (others * level_sd) ** 2 + others * self.within_sd**2

    def take(self, draws: Any) -> "CautiousScatter":
        """The draws that an index picks."""
        return replace(
            self,
            within_sd=self.within_sd[draws],
            new_level=self.new_level[draws],
            new_level_sd=self.new_level_sd[draws],
        )


def _new_joint(readings: Readings, joints: int, stream: int) -> tuple[Array, Array]:
    """Draws of the mean and the scatter of the joints' means. Untightened joints count by their share instead."""
    tightened = readings.by_joint(joints, ~readings.ineffective) > 0
    if tightened.sum() < 2:
        return np.zeros(DRAWS), np.zeros(DRAWS)
    levels = readings.levels(joints)[tightened]
    # A low reading in a strong joint makes the joints look more alike. That earns no credit.
    without_lowest = _with_lowest_raised(readings).levels(joints)[tightened]
    sd = max(levels.std(ddof=1), without_lowest.std(ddof=1))
    means, sds = normal_draws(len(levels), float(levels.mean()), float(sd), stream)
    return np.asarray(means), np.asarray(sds)


def _with_lowest_raised(readings: Readings) -> Readings:
    """The readings with the lowest raised to the next."""
    next_lowest = np.partition(readings.force[~readings.missing], 1)[1]
    return replace(readings, force=np.maximum(readings.force, next_lowest))


def _within_cov(readings: Readings, joints: int) -> tuple[float, float]:
    """The pooled coefficient of variation within joints, and its degrees of freedom."""
    present = ~readings.missing
    if readings.by_joint(joints, present).max() < 2:
        # With no two readings in any joint, all of the site's scatter may lie within joints.
        readings = replace(readings, joint=np.zeros_like(readings.joint))
    count = readings.by_joint(joints, present)
    df = np.maximum(count - 1, 0)
    mean = readings.by_joint(joints, present, readings.force) / np.maximum(count, 1)
    squares = readings.by_joint(joints, present, (readings.force - mean[readings.joint]) ** 2)
    cov = np.full(joints, LARGEST_COV)
    np.divide(np.sqrt(squares / np.maximum(df, 1)), mean, out=cov, where=mean > 0)
    total_df = max(float(df.sum()), 1.0)
    return float(np.sqrt(df @ np.minimum(cov, LARGEST_COV) ** 2 / total_df)), total_df
