"""The extended creep test of EN 1090-2, Annex G: slip under a held load, extended against the logarithm of time."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

YEAR_S = 365.25 * 86400
DESIGN_LIFE_S = 50 * YEAR_S
EXTENDED_S = 86400.0
"""A hold of this length, with no loading to slip after it, is an extended creep test."""


@dataclass(frozen=True)
class ExtendedCreep:
    """One hold. `life_slip_mm` is the whole slip, that of the loading included, at the end of the design life.

    It is NaN if the last reading of the hold is missing.
    """

    load_kN: float
    since_s: Array
    slip_mm: Array
    life_slip_mm: float


def extended_creep(
    load_kN: float, since_s: Array, slip_mm: Array, life_s: float = DESIGN_LIFE_S
) -> ExtendedCreep | None:
    """Extends a hold along its tangent. `since_s` counts from its start. None if there are not two times to go by.

    The tangent is the line through the last half of the time, so that a creep which speeds up is not averaged with
    its calm start. It begins with the reading before that half, since two that lie close together show no slope.
    """
    usable = (since_s > 0) & ~np.isnan(slip_mm)
    ends_unseen = bool((since_s[~usable] > since_s[usable].max(initial=0)).any())
    order = np.argsort(since_s[usable], kind="stable")
    since_s, slip_mm = since_s[usable][order], np.abs(slip_mm[usable][order])
    times_s = np.unique(since_s)
    if len(times_s) < 2:
        return None
    if ends_unseen:  # A gauge runs out of its range when the specimen slides.
        return ExtendedCreep(load_kN, since_s, slip_mm, np.nan)
    late = since_s >= times_s[times_s <= times_s[-1] / 2].max(initial=times_s[0])
    decades = np.log10(since_s[late] / times_s[-1])
    slope, last_mm = np.polyfit(decades, slip_mm[late], 1)
    # Slip does not undo itself, so a falling line is only the gauge's noise.
    to_come_mm = max(slope, 0.0) * max(np.log10(life_s / times_s[-1]), 0.0)
    return ExtendedCreep(load_kN, since_s, slip_mm, float(max(last_mm + to_come_mm, slip_mm.max())))
