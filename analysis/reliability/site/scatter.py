"""How a value varies over a site: normally from joint to joint, and normally again from bolt to bolt in one."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...stats.components import variance_components
from ...stats.families import Numbers
from ...stats.sample import Sample
from ..lattice import DRAWS
from ..pivots import grouped_draws, normal_draws


@dataclass(frozen=True, eq=False)
class Scatter:
    """The mean and the two standard deviations: single numbers, or arrays with an entry for each draw."""

    mean: Numbers
    between_sd: Numbers
    within_sd: Numbers

    def own_weight(self, measured: Numbers) -> Numbers:
        """How much a joint's own mean counts against the site's, when so many of its bolts were measured."""
        between = measured * self.between_sd**2
        return between / np.maximum(between + self.within_sd**2, 1e-300)

    def predict(self, measured: Numbers, measured_mean: Numbers, others: Numbers) -> tuple[Numbers, Numbers]:
        """The mean and the variance of the sum of `others` more bolts of a joint, given its measured ones."""
        weight = self.own_weight(measured)
        mean = others * (self.mean + weight * (measured_mean - self.mean))
        return mean, others**2 * (1 - weight) * self.between_sd**2 + others * self.within_sd**2

    def take(self, draws: Any) -> "Scatter":
        """The draws that an index picks."""
        return Scatter(
            *(each[draws] if np.ndim(each) else each for each in (self.mean, self.between_sd, self.within_sd))
        )


@dataclass(frozen=True, eq=False)
class SiteFit:
    """The best estimate of a site's scatter, and the draws that bound it."""

    best: Scatter
    draws: tuple[Scatter, ...]
    """Usually one set. Where the data cannot split the variance there is one for each split, and bounds cover all."""
    n: int
    joints: int
    lacks: Literal["bolts", "joints", "repeats"] | None = None
    """`bolts` or `joints`: only one was measured. `repeats`: no joint has two measured bolts."""


def fit_site(values: Array, joints: NDArray[np.intp], stream: int = 0) -> SiteFit:
    """Fit the values of measured bolts by REML. `joints` numbers the joint of each; `stream` is as in `Variable`."""
    if len(values) == 1:
        return SiteFit(Scatter(values[0], 0.0, 0.0), (Scatter(np.full(DRAWS, values[0]), 0.0, 0.0),), 1, 1, "bolts")
    sample = Sample.of(values)
    groups = sample.summarise(joints.astype(str))
    if 1 < len(groups) < sample.n:
        fitted = variance_components(groups)
        best = Scatter(fitted.mean, fitted.between_sd, fitted.within_sd)
        return SiteFit(best, (Scatter(*grouped_draws(groups, stream)),), sample.n, len(groups))
    means, sds = normal_draws(sample.n, sample.mean, sample.sd, stream)
    if len(groups) == 1:
        return SiteFit(Scatter(sample.mean, 0.0, sample.sd), (Scatter(means, 0.0, sds),), sample.n, 1, "joints")
    splits = tuple(_split(means, sds, correlation) for correlation in (0.5, 0.0, 1.0))
    return SiteFit(_split(sample.mean, sample.sd, 0.5), splits, sample.n, len(groups), "repeats")


def _split(mean: Numbers, sd: Numbers, correlation: float) -> Scatter:
    return Scatter(mean, sd * correlation**0.5, sd * (1 - correlation) ** 0.5)
