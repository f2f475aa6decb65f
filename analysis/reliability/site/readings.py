"""The checked bolts of a site. Forces are shares of each joint's design force."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Readings:
    """Arrays with an entry for each bolt that was measured, or found loose or missing."""

    joint: NDArray[np.intp]
    """The position of its joint in the plan."""
    force: Array
    """Zero for a bolt that is only said to be loose, and NaN for a missing one."""
    limit: Array
    """The force under which it is ineffective."""
    ineffective: Mask
    inferred: Mask
    """Whether the force was worked out from a check torque."""
    at_most: Mask
    """Whether the force is only an upper limit, as "<50" is."""
    before: Array | None = None
    """The least force of any of its readings, with NaN if it was ever missing. None where no bolt has two."""

    @property
    def missing(self) -> Mask:
        """The bolts that are not there."""
        return np.isnan(self.force)

    @property
    def loose(self) -> Mask:
        """The bolts that are there and carry nothing."""
        return self.ineffective & ~self.missing

    def at_worst(self) -> "Readings":
        """The readings if each bolt with only an upper limit is slack. No pass may rest on more."""
        return replace(self, force=np.where(self.at_most, 0.0, self.force), ineffective=self.ineffective | self.at_most)

    def as_found(self) -> "Readings":
        """The readings before any repair. Making good what a sample found says nothing for what it left out."""
        if self.before is None:
            return self
        force = np.where(self.ineffective, self.force, self.before)
        return replace(self, force=force, ineffective=self.ineffective | ~(force >= self.limit), before=None)

    def by_joint(self, joints: int, rows: Mask, values: Array | None = None) -> Array:
        """For each of so many joints, the number of these rows, or the sum of their `values`."""
        if values is None:
            return np.bincount(self.joint[rows], minlength=joints).astype(float)
        return np.bincount(self.joint[rows], values[rows], joints).astype(float)

    def levels(self, joints: int) -> Array:
        """Each joint's mean reading, or NaN. A loose bolt counts at its limit, so no mean rises as a bolt falls."""
        present = ~self.missing
        with np.errstate(invalid="ignore"):
            return self.by_joint(joints, present, np.fmax(self.force, self.limit)) / self.by_joint(joints, present)
