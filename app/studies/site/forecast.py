"""The loss of force between surveys of the same bolts, and each joint's age at the date to assess."""

import datetime
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....analysis.reliability.site.loss import Interval, Loss, fit_loss
from ....analysis.reliability.site.totals import Joints
from ....daq.errors import InputError
from ....daq.tables.table import Origin
from ....daq.wording import first_few
from ...surveying.checks import Checks
from ...surveying.criteria import Criteria
from ...surveying.plan import Plan
from ...surveying.statuses import LOOSE, MISSING
from .bolts import SiteBolts
from .keys import ForecastKeys, Survey

Floats = NDArray[np.float64]

_EPOCH = np.datetime64("1970-01-01")
_SAME_DAY = 0.5


@dataclass(frozen=True, eq=False)
class Forecast:
    """The fitted loss, in shares of the design force, and where it leads."""

    loss: Loss
    date: datetime.date | None
    age_days: Floats
    """For each joint, its age at that date."""
    measured_age_days: Floats
    """For each joint, its age at the latest survey."""
    renewed_decades: float
    """The tenfolds of age that a bolt tightened today would go through until that date."""
    points: tuple[Floats, Floats]
    """The age and the force of every reading that was fitted."""
    origins: tuple[Origin, ...]
    warnings: tuple[str, ...]

    def applied(self, joints: Joints) -> Joints:
        """The joints at the date."""
        rates = np.bincount(self.loss.joint, minlength=len(joints)).astype(float)
        mean = np.bincount(self.loss.joint, self.loss.rate, len(joints)) / np.maximum(rates, 1)
        decades = np.maximum(np.log10(self.age_days / self.measured_age_days), 0.0)
        return replace(joints, decades=decades, rates=rates, rates_mean=mean)

    def to_json(self, design_force_kN: float) -> dict[str, Any]:
        """The figures in kN, for bolts of this design force."""

        def in_kN(name: str, interval: Interval) -> dict[str, float]:
            parts = {"": interval.value, "_lower": interval.low, "_upper": interval.high}
            return {f"{name}{part}_kN": value * design_force_kN for part, value in parts.items()}

        loss, ages = self.loss, self.age_days[self.loss.joint]
        first, last = float(loss.first.mean()), float(loss.last.mean())
        figures = {
            "date": self.date and self.date.isoformat(),
            "bolts": len(loss.rate),
            "first_mean_kN": first * design_force_kN,
            "last_mean_kN": last * design_force_kN,
            "loss": 1 - last / first,
            **in_kN("loss_per_decade", loss.mean_rate),
        }
        if self.date is None:
            return figures
        return figures | in_kN("mean_force", loss.mean_force(ages)) | in_kN("bolt_force", loss.bolt_force(ages))


@dataclass(frozen=True, eq=False)
class _Readings:
    """Measured forces of all the surveys, with times in days since 1970."""

    joint: NDArray[np.intp]
    bolt: NDArray[np.intp]
    share: Floats
    day: Floats
    settled_days: Floats
    """For a reading taken as its bolt was tightened, how long after; else NaN."""


def forecast(
    keys: ForecastKeys, latest: Survey, bolts: SiteBolts, plan: Plan, criteria: list[Criteria], path: Path
) -> Forecast:
    """Fit the loss from the earlier surveys to the latest one, whose bolts are `bolts`."""
    surveys = [*((each, each.checks(plan, path.parent)) for each in keys.earlier), (latest, bolts.checks)]
    days = [_days(survey, checks, path) for survey, checks in surveys]
    rows = _readings([checks for _, checks in surveys], days, criteria)
    tightened = _joints_tightened(keys, rows, plan, path)
    # A bolt that was tightened again starts a new life, and what it did before is no part of it.
    own = np.full(rows.bolt.max(initial=0) + 1, np.nan)
    np.fmax.at(own, rows.bolt, rows.day - rows.settled_days)
    current = ~(rows.day < own[rows.bolt])
    age = rows.day - np.where(np.isnan(own[rows.bolt]), tightened[rows.joint], own[rows.bolt])
    if (early := current & (age <= -1)).any():
        name = plan.joints[rows.joint[np.argmax(early)]].name
        raise InputError(f'{path}, forecast: "{name}" was measured before it was tightened. Correct the dates.')
    unknown = current & (age <= 0)
    age[unknown] = _SAME_DAY
    loss, used = fit_loss(rows.bolt[current], rows.joint[current], age[current], rows.share[current])
    counted = bolts.effective
    measured_age = _measured_ages(bolts.checks.joint[counted], days[-1][counted], tightened, rows.settled_days)
    today = float(days[-1][counted].max())
    then = today if keys.date is None else _day(keys.date) + _SAME_DAY
    if then < today - 1:
        raise InputError(f"{path}, forecast.date: {keys.date} is before the latest survey. Give a later date.")
    fitted = current & np.isin(rows.bolt, used)
    found = Forecast(
        loss,
        keys.date,
        np.maximum(then - tightened, measured_age),
        measured_age,
        float(np.log10(max((then - today) / np.median(_first_ages(rows.bolt[fitted], age[fitted])), 1.0))),
        (age[fitted], rows.share[fitted]),
        tuple(origin for _, checks in surveys[:-1] for origin in checks.table.origins),
        tuple(f"An earlier survey: {each}" for _, checks in surveys[:-1] for each in checks.warnings),
    )
    forgotten = _forgotten([checks for _, checks in surveys[:-1]], bolts, plan, criteria)
    return replace(found, warnings=(*found.warnings, *_doubts(found, bool(unknown.any())), *forgotten))


def _day(date: datetime.date) -> float:
    return float((np.datetime64(date) - _EPOCH) / np.timedelta64(1, "D"))


def _days(survey: Survey, checks: Checks, path: Path) -> Floats:
    if survey.date is not None:
        return np.full(len(checks.joint), _day(survey.date))
    days: Floats = (checks.moments() - _EPOCH) / np.timedelta64(1, "D")
    # An import starts its run on the day of the import, which says nothing of when the bolts were measured.
    imported = [index for index, origin in enumerate(checks.table.origins) if origin.run_kind == "import"]
    if not any(column.kind == "stamp" for column in checks.table.columns):
        days[np.isin(checks.table.origin_index, imported)] = np.nan
    if (undated := np.isnan(days) & (np.isfinite(checks.force_kN) | np.isfinite(checks.torque_Nm))).any():
        raise InputError(
            f"{path}: {checks.table.place(int(np.argmax(undated)))} does not say when it was measured. Add a column "
            '"date" to the sheet, or write the date beside its name: { data = "…", date = 2025-03-14 }.'
        )
    return days


def _readings(surveys: list[Checks], days: list[Floats], criteria: list[Criteria]) -> _Readings:
    """Inferred forces are left out: K rises with age, and would hide the loss. So are loose bolts."""
    joint = np.concatenate([each.joint for each in surveys])
    labels = [label for each in surveys for label in each.bolt]
    force_kN = np.concatenate([np.where(each.status == "ok", each.force_kN, np.nan) for each in surveys])
    design_kN, least_kN = np.array([(each.design_force_kN, each.ineffective_kN) for each in criteria])[joint].T
    numbers: dict[tuple[int, str], int] = {}
    bolt = np.array(
        [numbers.setdefault(key, len(numbers)) for key in zip(joint.tolist(), labels, strict=True)], np.intp
    )
    settled_days = np.concatenate([each.numbers("settled_after_s") for each in surveys]) / 86_400
    kept = (force_kN >= least_kN) & (np.array(labels) != "")
    return _Readings(
        joint[kept], bolt[kept], (force_kN / design_kN)[kept], np.concatenate(days)[kept], settled_days[kept]
    )


def _joints_tightened(keys: ForecastKeys, rows: _Readings, plan: Plan, path: Path) -> Floats:
    """The day of each joint's tightening: as recorded, as the plan or the study says, or else that of the others."""
    days = np.full(len(plan.joints), np.nan)
    np.fmax.at(days, rows.joint, rows.day - rows.settled_days)
    usual = np.median(days[np.isfinite(days)]) if np.isfinite(days).any() else np.nan
    stated = [_day(date) if (date := joint.tightened or keys.tightened) else usual for joint in plan.joints]
    days = np.where(np.isnan(days), stated, days)
    if np.isnan(days).any():
        raise InputError(
            f'{path}, forecast: the age of the bolts of "{plan.joints[np.argmax(np.isnan(days))].name}" is not known. '
            'Add tightened = 2025-03-14 here, or a column "tightened" to the plan.'
        )
    return days


def _measured_ages(joint: NDArray[np.intp], day: Floats, tightened: Floats, settled_days: Floats) -> Floats:
    """The least age at which each joint was measured. One that was not is taken at the site's usual age."""
    youngest = np.nanmin(settled_days) if np.isfinite(settled_days).any() else _SAME_DAY
    age = np.maximum(day - tightened[joint], youngest)
    ages = np.full(len(tightened), np.nan)
    np.fmin.at(ages, joint, age)
    return np.where(np.isnan(ages), np.median(age), ages)


def _first_ages(bolt: NDArray[np.intp], age: Floats) -> Floats:
    first = np.full(bolt.max() + 1, np.nan)
    np.fmin.at(first, bolt, age)
    return first[np.isfinite(first)]


def _forgotten(earlier: list[Checks], bolts: SiteBolts, plan: Plan, criteria: list[Criteria]) -> list[str]:
    """A warning about bolts that were ineffective once, and of which the latest survey says nothing."""
    least_kN = np.array([each.ineffective_kN for each in criteria])

    def named(checks: Checks, rows: Any) -> list[str]:
        return [f"{plan.joints[checks.joint[row]].name} bolt {checks.bolt[row]}" for row in np.flatnonzero(rows)]

    seen = set(named(bolts.checks, bolts.effective | bolts.ineffective))
    bad = (
        named(each, np.isin(each.status, (MISSING, LOOSE)) | (each.force_kN < least_kN[each.joint])) for each in earlier
    )
    if not (lost := sorted({name for names in bad for name in names} - seen)):
        return []
    return [
        "These bolts were ineffective in an earlier survey and were not checked again, so they count as unmeasured "
        f"and effective: {first_few(lost)}. Check them."
    ]


def _doubts(found: Forecast, same_day: bool) -> list[str]:
    loss, doubts = found.loss, []
    if same_day:
        doubts.append("Some bolts were measured on the day of their tightening, and are taken as 12 hours old then.")
    if loss.mean_rate.value < 0:
        doubts.append(
            "The bolts seem to have gained force between the surveys. Check the gauges' zeros and temperatures, and "
            "whether bolts were retightened. The forecast takes no credit for a gain."
        )
    if loss.fit.lacks == "joints":
        doubts.append("The loss was measured on one joint only. Others may lose force faster than its bounds allow.")
    if (reach := float(np.median(found.age_days[loss.joint] / loss.last_age_days))) > 10:
        doubts.append(
            f"The forecast reaches {reach:.0f} times the age of the bolts at the latest survey. Its interval holds "
            "only if the loss goes on in a straight line against log time."
        )
    return doubts
