"""Loose bolts, missing bolts and untightened joints: how common they are, and how many the unmeasured ones hide."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ...arrays import Array
from ...stats.families import Numbers
from ..bounds import CONFIDENCE
from ..lattice import uniforms
from .readings import Readings
from .totals import Joints

STRAY_RATIO = 0.6
"""A loose bolt under this share of its joint's best reading is a stray. Above it, the whole joint is weak.

The ratio does not fall as a whole joint is made weaker, so a joint cannot take its strays out of the count by
sinking under the limit.
"""

_FIRST_AXIS = 13  # after those of the forces, μ, K and the loss
_MOST_NODES = 24


@dataclass(frozen=True)
class Count:
    """So many were `found` among so many that were `checked`."""

    found: int
    checked: int

    @property
    def share(self) -> float:
        """The best estimate of their share."""
        return self.found / max(self.checked, 1)

    @property
    def largest_share(self) -> float:
        """The share that the survey cannot exclude: Clopper and Pearson's upper 95 % bound."""
        return float(self._upper(CONFIDENCE))

    def draws(self, axis: int, *, upper: bool) -> Numbers:
        """Draws whose percentiles are those exact bounds. What was never found is taken not to occur."""
        if not self.found:
            return 0.0
        if upper:
            return self._upper(uniforms(axis))
        return special.betaincinv(self.found, self.checked - self.found + 1, uniforms(axis))

    def _upper(self, level: Numbers) -> Numbers:
        if self.found >= self.checked:
            return 1.0
        return special.betaincinv(self.found + 1, self.checked - self.found, level)


@dataclass(frozen=True, eq=False)
class Shares:
    """The share of each fault among what was not checked: single numbers, or arrays of draws."""

    loose: Numbers = 0.0
    missing: Numbers = 0.0
    untightened: Numbers = 0.0

    def take(self, draws: Any) -> "Shares":
        """The draws that an index picks."""
        shares = (self.loose, self.missing, self.untightened)
        return Shares(*(np.asarray(each)[draws] if np.ndim(each) else each for each in shares))

    def lost(self, joints: Joints) -> Array:
        """The chance that an unmeasured bolt carries nothing. In a visited joint, a missing one would be seen."""
        missing = np.where(joints.visited, 0.0, self.missing)
        return np.where(joints.unmeasured > 0, self.loose + missing - self.loose * missing, 0.0)

    def never_tightened(self, joints: Joints) -> Array:
        """The chance that a joint was left untightened. One tight bolt rules that out, and two loose ones show it."""
        chance = np.where(joints.loose > 1, 1.0, self.untightened)
        return np.where(joints.effective > 0, 0.0, chance)


@dataclass(frozen=True)
class Faults:
    """What a survey found."""

    loose: Count
    """Stray loose bolts, among the measured bolts of tightened joints."""
    missing: Count
    """Missing or broken bolts, among all bolts of the visited joints: they are found by eye."""
    untightened: Count
    """Joints with no tight bolt, among those with a reading."""

    @classmethod
    def of(cls, readings: Readings, bolts: Array) -> "Faults":
        """Count them in joints of so many bolts, also those that have since been made good."""
        readings = readings.as_found()
        joints = Joints.of(bolts, np.zeros_like(bolts), readings)
        read = joints.effective + joints.loose
        untightened = (read > 0) & (joints.effective == 0)
        best = np.full(len(joints), -np.inf)
        np.fmax.at(best, readings.joint, readings.force)
        stands_out = readings.force < STRAY_RATIO * best[readings.joint]
        # A joint's only reading cannot tell a loose bolt from an untightened joint, so it counts as both.
        alone = read[readings.joint] == 1
        stray = readings.loose & (stands_out | alone)
        of_tightened_joint = ~readings.missing & ~untightened[readings.joint]
        return cls(
            loose=Count(int(stray.sum()), int((of_tightened_joint | stray).sum())),
            missing=Count(int(joints.missing.sum()), int(joints.bolts[joints.visited].sum())),
            untightened=Count(int(untightened.sum()), int((read > 0).sum())),
        )

    def best(self) -> Shares:
        """The best estimates."""
        return Shares(self.loose.share, self.missing.share, self.untightened.share)

    def draws(self, *, upper: bool) -> Shares:
        """The draws for the upper or the lower bound of a probability."""
        counts = (self.loose, self.missing, self.untightened)
        return Shares(*(each.draws(axis, upper=upper) for axis, each in enumerate(counts, _FIRST_AXIS)))


def binomial(bolts: Array, share: Array) -> tuple[Array, Array]:
    """How many of these bolts may be lost, and the chance of each number, along a new first axis.

    Where hundreds may be lost, every few numbers stand for their neighbours, at most half a standard deviation apart.
    """
    expected = bolts * share
    sd = np.sqrt(expected * (1 - share))
    first = np.maximum(np.floor(expected - 5 * sd), 0)
    last = np.minimum(np.ceil(expected + 7 * sd + 5), bolts)
    stride = np.maximum(np.ceil((last - first) / _MOST_NODES), 1)
    steps = np.arange(np.ceil((last - first) / stride).max() + 1).reshape((-1,) + (1,) * expected.ndim)
    wanted = first + stride * steps
    lost = np.minimum(wanted, bolts)
    ways = special.gammaln(bolts + 1) - special.gammaln(lost + 1) - special.gammaln(bolts - lost + 1)
    chances = np.exp(ways + special.xlogy(lost, share) + special.xlog1py(bolts - lost, -share))
    chances = np.where(wanted <= bolts, chances, 0.0)
    return lost, chances / chances.sum(axis=0)
