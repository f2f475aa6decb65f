"""The age of each bolt at each survey, the loss of force that follows, and each joint's age at a later date.

Times are in days since any fixed moment.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from .loss import Loss, fit_loss
from .totals import Joints

SAME_DAY = 0.5
"""The age, in days, of a bolt that is known only to have been measured on the day of its tightening."""


@dataclass(frozen=True, eq=False)
class History:
    """The measured forces of all surveys, with an entry for each reading."""

    joint: NDArray[np.intp]
    bolt: NDArray[np.intp]
    """Numbers the bolts over the whole site."""
    force: Array
    day: Array
    settled_days: Array
    """For a reading taken as its bolt was tightened, how long after; else NaN."""

    def joints_tightened(self, stated: Array) -> Array:
        """The day of each joint's tightening: as recorded, else as `stated`, else that of the others, else NaN."""
        recorded = self._last_tightening(self.joint, len(stated))
        days = np.where(np.isnan(recorded), stated, recorded)
        if np.isfinite(recorded).any():
            days[np.isnan(days)] = np.nanmedian(recorded)
        return days

    def ages(self, joints_tightened: Array) -> Array:
        """The bolt's age at each reading. It is NaN before a retightening, with which a bolt starts a new life."""
        own = self._last_tightening(self.bolt, self.bolt.max(initial=0) + 1)[self.bolt]
        tightened = np.where(np.isnan(own), joints_tightened[self.joint], own)
        return np.where(self.day < own, np.nan, self.day - tightened)

    def _last_tightening(self, of: NDArray[np.intp], count: int) -> Array:
        days = np.full(count, np.nan)
        np.fmax.at(days, of, self.day - self.settled_days)
        return days


@dataclass(frozen=True, eq=False)
class Forecast:
    """The fitted loss, in shares of the design force, and where it leads."""

    loss: Loss
    age_days: Array
    """For each joint, its age on the day assessed."""
    measured_age_days: Array
    """For each joint, its age at the latest survey."""
    renewed_decades: float
    """The tenfolds of age that a bolt tightened today would go through until that day."""
    points: tuple[Array, Array]
    """The age and the force of every reading that was fitted."""
    same_day: bool
    """Whether some age was taken as `SAME_DAY`."""

    @property
    def reach(self) -> float:
        """How many times their age at the latest survey the bolts will have."""
        return float(np.median(self.age_days[self.loss.joint] / self.loss.last_age_days))

    @property
    def nothing_changed(self) -> bool:
        """Whether every bolt read exactly as before, as it does when one survey is given twice."""
        return bool((self.loss.first == self.loss.last).all())

    def applied(self, joints: Joints) -> Joints:
        """The joints on the day assessed."""
        rates = np.bincount(self.loss.joint, minlength=len(joints)).astype(float)
        mean = np.bincount(self.loss.joint, self.loss.rate, len(joints)) / np.maximum(rates, 1)
        decades = np.maximum(np.log10(self.age_days / self.measured_age_days), 0.0)
        return replace(joints, decades=decades, rates=rates, rates_mean=mean)


def forecast(history: History, tightened: Array, joint: NDArray[np.intp], day: Array, then: float) -> Forecast:
    """Fit the loss, and carry it to the day `then`. `joint` and `day` are those of the latest survey's forces."""
    age = history.ages(tightened)
    same_day = age <= 0
    age[same_day] = SAME_DAY
    current = np.isfinite(age)
    loss, used = fit_loss(history.bolt[current], history.joint[current], age[current], history.force[current])
    fitted = current & np.isin(history.bolt, used)

    youngest = SAME_DAY
    if np.isfinite(history.settled_days).any():
        youngest = np.nanmin(history.settled_days)
    age_at_survey = np.maximum(day - tightened[joint], youngest)
    measured_age = _least(joint, age_at_survey, len(tightened))
    measured_age[np.isnan(measured_age)] = np.median(age_at_survey)  # a joint that was not measured

    # A retightened bolt's line starts at the age at which the site's bolts were first read.
    first_age = np.nanmedian(_least(history.bolt[fitted], age[fitted], history.bolt.max() + 1))
    growth = max((then - day.max()) / first_age, 1.0)
    return Forecast(
        loss=loss,
        age_days=np.maximum(then - tightened, measured_age),
        measured_age_days=measured_age,
        renewed_decades=float(np.log10(growth)),
        points=(age[fitted], history.force[fitted]),
        same_day=bool(same_day.any()),
    )


def _least(index: NDArray[np.intp], values: Array, count: int) -> Array:
    least = np.full(count, np.nan)
    np.fmin.at(least, index, values)
    return least
