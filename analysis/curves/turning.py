"""How far a nut could be turned, and what force the bolt gave on the way."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .cutting import Curve
from .signals import at_crossing, first, highest, last, lowest, smooth

_FLAT = 0.998
_PLAY_DEG = 2.0
_TURNED_ON_DEG = 5.0
_AFTER_RELEASE_S = 0.2
_FROZEN_DEG = 45.0


@dataclass(frozen=True)
class Turn:
    """The force against the angle, which counts from where the force first reached a given level."""

    angle_deg: Array
    force_kN: Array

    @classmethod
    def of(cls, curve: Curve, ended_s: float, from_kN: float) -> "Turn | None":
        """The turn of a tightening whose last pull ended at `ended_s`. None if its start or angle is unseen."""
        if curve.angle_deg is None or curve.force_kN is None:
            return None
        pulled = (curve.time_s <= ended_s + _AFTER_RELEASE_S) & ~np.isnan(curve.angle_deg)
        angle, force = curve.angle_deg[pulled], curve.force_kN[pulled]
        force = _unless_frozen(force, angle, from_kN)
        force = smooth(force, int((force > from_kN).sum()) // 200)
        start_deg, reached = at_crossing(force, angle, from_kN), first(force >= from_kN)
        if reached is None or np.isnan(start_deg):
            return None
        # An encoder may count either way.
        slack = last(force[:reached] < from_kN / 2) or 0
        if start_deg == angle[slack]:
            return None
        angle = np.sign(start_deg - angle[slack]) * (angle[reached:] - start_deg)
        # The return of a ratchet, or a tool that resets its angle, does not turn the nut.
        forwards = angle >= np.maximum.accumulate(angle) - _PLAY_DEG
        angle, force = angle[forwards], force[reached:][forwards]
        # Where the force was not seen, the bolt may have given way, so the turn counts up to there.
        seen = slice(first(np.isnan(force)))
        return cls(np.append(0.0, angle[seen]), np.append(from_kN, force[seen]))

    @property
    def total_deg(self) -> float:
        """The whole turn."""
        return highest(self.angle_deg)

    @property
    def passed_its_peak(self) -> bool:
        """Whether the nut was turned on beyond the highest force, so that this is all that the bolt can give."""
        turned_on = self.total_deg > self.to_peak_deg + _TURNED_ON_DEG
        return turned_on and self.force_at(self.total_deg) < 0.97 * highest(self.force_kN)

    @property
    def to_peak_deg(self) -> float:
        """The turn up to the highest force. On a flat top, noise would choose the sample, so its middle is taken."""
        on_top = self.angle_deg[self.force_kN >= _FLAT * highest(self.force_kN)]
        return float(on_top[0] + on_top[-1]) / 2

    @property
    def to_drop_deg(self) -> float:
        """The turn until the force had fallen back to its first level; NaN if the test was stopped before."""
        level_kN, peak = float(self.force_kN[0]), int(self.force_kN.argmax())
        angle, force = self.angle_deg[peak:], self.force_kN[peak:]
        drop_deg = at_crossing(-force, angle, -level_kN)
        # A bolt that was left just above the level relaxes through it, and has not given way.
        turned_on = drop_deg > angle[0] + _TURNED_ON_DEG
        broke = lowest(force) < level_kN / 2
        return drop_deg if turned_on or broke else np.nan

    def force_at(self, angle_deg: float) -> float:
        """The force when the turn first got this far; NaN if it never did."""
        return at_crossing(self.angle_deg, self.force_kN, angle_deg)


def _unless_frozen(force: Array, angle: Array, from_kN: float) -> Array:
    """The force, with NaN from where a fine signal stood still while the nut went on: a logger repeating itself."""
    steps = np.diff(force)
    changes = np.flatnonzero(steps)
    if not lowest(np.abs(steps[changes])) < 0.001 * highest(force):  # A coarse one rests on any flat top.
        return force
    starts, ends = np.append(0, changes + 1), np.append(changes, len(force) - 1)
    frozen = first((np.abs(angle[ends] - angle[starts]) > _FROZEN_DEG) & (force[starts] > from_kN))
    return force if frozen is None else np.where(np.arange(len(force)) > starts[frozen], np.nan, force)
