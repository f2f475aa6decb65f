"""The fatigue limit, from which specimens broke and which did not.

Each specimen has a limit of its own, lognormal over the lot. Below it the specimen never breaks; above it, its life
follows the S-N line. So a run-out either lay below its limit or was stopped too soon, and its likelihood is the sum
of those two chances. A run-out far below the limit has likelihood 1 whatever the curve, and cannot move it.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize, minimize_scalar
from scipy.special import log_ndtr

from ..arrays import Array
from .line import Specimens, fit_line, log_density

ASSUMED_SD = 0.03
"""The scatter of log₁₀ limit (7 %) that places the limit when the tests cannot measure that scatter."""

SD_RANGE = (0.002, 0.5)
"""The scatters of log₁₀ limit that are thought possible."""

_LEAST_LIFE_SD = 1e-3


@dataclass(frozen=True, eq=False)
class Limit:
    """The median and scatter of log₁₀ limit, and what each specimen says about them.

    `log_outlived` is the log chance that a specimen above its limit would have lasted as long as this one did.
    """

    log_median: float
    sd: float
    sd_assumed: bool
    log_likelihood: float
    specimens: Specimens
    log_outlived: Array

    @property
    def endured(self) -> NDArray[np.bool_]:
        """The run-outs that more likely lay below their limit than were stopped too soon."""
        u = (self.specimens.log_stress - self.log_median) / self.sd
        return np.asarray(~self.specimens.broke & (log_ndtr(-u) > log_ndtr(u) + self.log_outlived))

    @property
    def bracketed(self) -> bool:
        """Whether a specimen below the median limit lasted longer than the line would have let it."""
        outlasted = ~self.specimens.broke & (self.log_outlived < math.log(0.5))
        return bool(np.any(outlasted & (self.specimens.log_stress <= self.log_median)))


def _outcomes(specimens: Specimens, log_median: ArrayLike, sd: ArrayLike, log_outlived: Array) -> Array:
    """The log-likelihood of breaking or not, summed over the specimens."""
    u = (specimens.log_stress - np.asarray(log_median)) / np.asarray(sd)
    above = log_ndtr(u)
    return np.asarray(np.where(specimens.broke, above, np.logaddexp(log_ndtr(-u), above + log_outlived)).sum(axis=-1))


def fit_limit(specimens: Specimens) -> Limit:
    """Fits line and limit together by maximum likelihood, and keeps the limit."""
    broke = specimens.broke
    start = fit_line(specimens.only(broke))
    stresses = specimens.log_stress[broke]
    centre, spread, lowest = float(stresses.mean()), float(stresses.std()), float(stresses.min())

    def scores(p: Array) -> Array:
        on_line = p[0] - p[1] * (specimens.log_stress - centre) / spread
        return np.asarray((specimens.log_cycles - on_line) / math.exp(p[2]))

    def loss(p: Array) -> float:
        z = scores(p)
        lives = log_density(z[broke], math.exp(p[2])).sum()
        return -float(lives + _outcomes(specimens, lowest + ASSUMED_SD * p[3], math.exp(p[4]), log_ndtr(-z)))

    line = [start.intercept - start.slope * centre, start.slope * spread, math.log(max(start.sd, _LEAST_LIFE_SD))]
    free = (None, None)
    bounds = [free, free, (math.log(_LEAST_LIFE_SD), 2), free, (math.log(SD_RANGE[0]), math.log(SD_RANGE[1]))]
    peaks = [
        minimize(loss, [*line, offset, math.log(ASSUMED_SD)], method="L-BFGS-B", bounds=bounds, tol=1e-13)
        for offset in (-1.0, 1.0)
    ]
    peak = min(peaks, key=lambda found: found.fun)
    log_outlived = log_ndtr(-scores(peak.x))
    log_median, sd = lowest + ASSUMED_SD * float(peak.x[3]), math.exp(peak.x[4])
    limit = Limit(log_median, sd, False, -float(peak.fun), specimens, log_outlived)
    endured = specimens.log_stress[limit.endured]
    if not endured.size or endured.max() > lowest + 1e-6:
        return limit
    # No specimen endured a stress above one that broke another, so the likeliest scatter would be none at all.
    placed = minimize_scalar(
        lambda median: -float(_outcomes(specimens, median, ASSUMED_SD, log_outlived)),
        bounds=(endured.max() - 2 * ASSUMED_SD, lowest + 2 * ASSUMED_SD),
        method="bounded",
        options={"xatol": 1e-9},
    )
    return Limit(float(placed.x), ASSUMED_SD, True, limit.log_likelihood, specimens, log_outlived)
