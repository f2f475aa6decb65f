"""The total clamping force of each joint: its measured forces, plus the others predicted given those.

Forces here are shares of each joint's design force, so that joints with different bolts can be fitted together.
"""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from ...arrays import Array
from ..population import Population
from .cautious import CautiousScatter
from .readings import Mask, Readings
from .scatter import Scatter


@dataclass(frozen=True, eq=False)
class Joints:
    """What is known of each joint, as arrays with an entry for each. `of` makes them from single bolts."""

    bolts: Array
    needed: Array
    """The load over the faying surfaces and the design force: the joint slips if μ times its total is less."""
    missing: Array
    loose: Array
    effective: Array
    """The bolts that were measured and count."""
    effective_mean: Array
    inferred: Array
    """Those of the effective bolts whose force was inferred from a torque."""
    inferred_sum: Array
    decades: Array
    """The logarithm to base 10 of the joint's age at the date assessed, over its age when measured."""
    rates: Array
    """The bolts whose rate of loss was measured."""
    rates_mean: Array

    @classmethod
    def of(cls, bolts: Array, needed: Array, readings: Readings) -> Self:
        """Joints from their checked bolts."""
        count, good = len(bolts), ~readings.ineffective
        effective = readings.by_joint(count, good)
        return cls(
            bolts=bolts,
            needed=needed,
            missing=readings.by_joint(count, readings.missing),
            loose=readings.by_joint(count, readings.loose),
            effective=effective,
            effective_mean=readings.by_joint(count, good, readings.force) / np.maximum(effective, 1),
            inferred=readings.by_joint(count, good & readings.inferred),
            inferred_sum=readings.by_joint(count, good & readings.inferred, readings.force),
            decades=np.zeros(count),
            rates=np.zeros(count),
            rates_mean=np.zeros(count),
        )

    def __len__(self) -> int:
        return len(self.bolts)

    @property
    def unmeasured(self) -> Array:
        """The bolts that nobody checked."""
        return self.bolts - self.missing - self.loose - self.effective

    @property
    def visited(self) -> Mask:
        """The joints at which anything was found."""
        return self.unmeasured < self.bolts

    @property
    def has_reading(self) -> Mask:
        """The joints with a bolt that was measured or found loose. To note a missing one measures nothing."""
        return self.effective + self.loose > 0

    def take(self, rows: Any) -> Self:
        """Some of the joints. Rows along a first axis broadcast against draws along the last."""
        return replace(self, **{each.name: getattr(self, each.name)[rows] for each in fields(self)})

    def measuring(self, more: Array) -> Self:
        """The joints if `more` bolts of each are measured, and read like its effective ones, or else the site's."""
        own, count = self.effective > 0, np.maximum(self.effective, 1)
        site_count = max(self.effective.sum(), 1)
        mean = np.where(own, self.effective_mean, self.effective @ self.effective_mean / site_count)
        inferred = more * np.where(own, self.inferred / count, self.inferred.sum() / site_count)
        return replace(
            self,
            effective=self.effective + more,
            effective_mean=mean,
            inferred=self.inferred + inferred,
            inferred_sum=self.inferred_sum + inferred * mean,
        )

    def retightened(self, force: Array, decades: float) -> Self:
        """The joints with every bolt in place, brought to this force, and measured as before."""
        none = np.zeros(len(self))
        inferred = self.bolts * self.inferred / np.maximum(self.effective, 1)
        return replace(
            self,
            missing=none,
            loose=none,
            effective=self.bolts,
            effective_mean=force,
            inferred=inferred,
            inferred_sum=inferred * force,
            decades=none + decades,
        )

    def distrusted(self) -> Self:
        """The joints, if their unmeasured bolts are loose in the same share as their measured ones."""
        share = self.loose / np.maximum(self.loose + self.effective, 1)
        return replace(self, loose=self.loose + np.ceil(share * self.unmeasured - 1e-9))


@dataclass(frozen=True, eq=False)
class Inference:
    """The torque coefficient K behind the inferred forces."""

    k: Population
    k_used: float
    """The K with which torques were turned into forces."""
    site_share: float
    """The share of the site's fitted forces that were inferred."""


@dataclass(frozen=True, eq=False)
class Causes:
    """The parameters that a joint's total depends on: the best estimates, or arrays of draws."""

    forces: Scatter | CautiousScatter
    inference: Inference | None = None
    loss: Scatter | None = None
    """The force lost for each tenfold of a bolt's age."""

    def take(self, draws: Any) -> "Causes":
        """The draws that an index picks."""
        inference = self.inference and replace(self.inference, k=self.inference.k.take(draws))
        return Causes(self.forces.take(draws), inference, self.loss and self.loss.take(draws))


def total_force(joints: Joints, causes: Causes, *, all_measured: bool = False) -> tuple[Any, Any]:
    """The mean and the standard deviation of each joint's total, which is normal.

    With `all_measured`, the bolts that were not measured are taken to have exactly their predicted force.
    """
    predicted, variance = causes.forces.predict(joints.effective, joints.effective_mean, joints.unmeasured)
    mean = joints.effective * joints.effective_mean + predicted
    if all_measured:
        variance = 0 * variance
    if causes.inference is not None:
        shift, added = _inference_error(joints, causes.forces, causes.inference, predicted)
        mean, variance = mean + shift, variance + added
    if causes.loss is not None:
        # A measured rate holds the gauge's error twice over, so it only informs the joint's offset. No bolt
        # tightens itself, so a gain is not carried forward.
        rate, spread = causes.loss.predict(joints.rates, joints.rates_mean, joints.effective + joints.unmeasured)
        mean, variance = mean - joints.decades * np.maximum(rate, 0), variance + joints.decades**2 * spread
    return mean, np.sqrt(variance)


def _inference_error(
    joints: Joints, forces: Scatter | CautiousScatter, inference: Inference, predicted: Any
) -> tuple[Any, Any]:
    """What K adds to the mean and the variance of a total, through the part of it that rests on torques.

    Bolts are tightened to a torque, so their forces scatter more than their torques do: K's scatter is added to that
    of the inferred forces, and never taken out of it as a gauge's noise might be.
    """
    weight = forces.own_weight(joints.effective)
    share = weight * joints.inferred / np.maximum(joints.effective, 1) + (1 - weight) * inference.site_share
    part, count = joints.inferred_sum + share * predicted, joints.inferred + share * joints.unmeasured
    k = inference.k
    k_mean = np.maximum(k.mean, 0.01 * inference.k_used)  # the wildest draws from a tiny sample are not positive
    factor = inference.k_used / k_mean
    alike = k.correlation + (1 - k.correlation) / np.maximum(count, 1)
    k_cov = np.minimum(k.sd / k_mean, 100.0)  # and under the lognormal their scatter overflows
    return (factor - 1) * part, (factor * part * k_cov) ** 2 * alike
