"""The straight S-N line by maximum likelihood, with each run-out as a life of at least its cycles."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import erfcx, log_ndtr, nctdtrit, ndtri

from ..arrays import Array

LEAST_SD = 1e-6
"""Lives that lie closer than this to a line, in log₁₀ cycles, are taken to have this scatter."""


@dataclass(frozen=True, eq=False)
class Specimens:
    """Fatigue tests, as base-10 logarithms of amplitude in MPa and of cycles."""

    log_stress: Array
    log_cycles: Array
    broke: NDArray[np.bool_]

    def only(self, chosen: NDArray[np.bool_]) -> "Specimens":
        """The specimens that `chosen` marks."""
        return Specimens(self.log_stress[chosen], self.log_cycles[chosen], self.broke[chosen])

    @property
    def fix_a_line(self) -> bool:
        """Whether the failures are enough for a slope and a scatter."""
        return int(self.broke.sum()) >= 3 and float(np.ptp(self.log_stress[self.broke])) > 1e-6


@dataclass(frozen=True, eq=False)
class Line:
    """log₁₀ cycles = intercept − slope·log₁₀ stress, with a normal scatter `sd` (by maximum likelihood).

    `leverage` is the covariance of intercept and slope over the variance of a life.
    """

    intercept: float
    slope: float
    sd: float
    log_likelihood: float
    failures: int
    leverage: Array

    @property
    def unbiased_sd(self) -> float:
        """The scatter with two degrees of freedom taken off, as least squares gives it."""
        return self.sd * math.sqrt(self.failures / (self.failures - 2))

    @property
    def slope_error(self) -> float:
        """The standard error of the slope."""
        return self.unbiased_sd * math.sqrt(self.leverage[1, 1])

    def margin(self, log_stresses: Array, survival: float, confidence: float) -> float:
        """How far below the line, in log₁₀ cycles, a lower tolerance limit lies at the worst of these stresses.

        Without run-outs this is the exact limit of a regression, from the noncentral t distribution.
        """
        terms = np.stack([np.ones_like(log_stresses), -log_stresses])
        root = np.sqrt(np.einsum("in,ij,jn->n", terms, self.leverage, terms))
        factors = root * nctdtrit(self.failures - 2, ndtri(survival) / root, confidence)
        return float(factors.max()) * self.unbiased_sd


def fit_line(specimens: Specimens) -> Line:
    """Fits the line to specimens whose failures can fix one."""
    broke = specimens.broke
    centre, spread = specimens.log_stress[broke].mean(), specimens.log_stress[broke].std()
    terms = np.column_stack([np.ones(len(broke)), (specimens.log_stress - centre) / spread])
    start = np.linalg.lstsq(terms[broke], specimens.log_cycles[broke])[0]
    residuals = specimens.log_cycles - terms @ start
    scale = max(residuals[broke].std(), residuals.max() / 3)
    if scale < LEAST_SD:
        coefficients, sd, leverage = start, LEAST_SD, np.linalg.inv(terms[broke].T @ terms[broke])
    else:
        shift, sd, leverage = _maximise(terms, residuals / scale, broke)
        coefficients, sd = start + scale * shift, scale * sd
    z = (specimens.log_cycles - terms @ coefficients) / sd
    log_likelihood = float(np.where(broke, log_density(z, sd), log_ndtr(-z)).sum())
    to_line = np.array([[1, -centre / spread], [0, -1 / spread]])
    intercept, slope = map(float, to_line @ coefficients)
    return Line(intercept, slope, float(sd), log_likelihood, int(broke.sum()), to_line @ leverage @ to_line.T)


def log_density(z: Array, sd: float) -> Array:
    """The normal log density of a life at score `z`."""
    return -(z**2) / 2 - math.log(sd * math.sqrt(2 * math.pi))


def _maximise(terms: Array, lives: Array, broke: NDArray[np.bool_]) -> tuple[Array, float, Array]:
    """Coefficients, sd and leverage. In coefficients/sd and 1/sd the likelihood is concave, so it has one peak."""
    rows, failures, last = np.column_stack([-terms, lives]), int(broke.sum()), np.array([0.0, 0.0, 1.0])

    def hazard(z: Array) -> Array:
        return np.asarray(math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2)))

    def loss(p: Array) -> float:
        z = rows @ p
        return float(np.where(broke, z**2 / 2, -log_ndtr(-z)).sum()) - failures * math.log(max(p[2], 1e-300))

    def gradient(p: Array) -> Array:
        z = rows @ p
        return np.asarray(rows.T @ np.where(broke, z, hazard(z)) - last * failures / p[2])

    def curvature(p: Array) -> Array:
        z = rows @ p
        weights = np.where(broke, 1.0, hazard(z) * (hazard(z) - z))
        return np.asarray((rows.T * weights) @ rows + np.diag(last) * failures / p[2] ** 2)

    peak = minimize(loss, last, jac=gradient, hess=curvature, method="trust-exact", options={"gtol": 1e-9}).x
    coefficients, sd = peak[:2] / peak[2], 1 / peak[2]
    change = np.column_stack([np.eye(2), -coefficients])
    return coefficients, sd, change @ np.linalg.inv(curvature(peak)) @ change.T
