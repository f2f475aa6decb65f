"""Reads the earlier surveys of a forecast, and when each bolt was tightened and measured."""

import datetime
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ....analysis.arrays import Array
from ....analysis.reliability.site.forecast import SAME_DAY, Forecast, History, forecast
from ....analysis.reliability.site.loss import Interval
from ....daq.doubts import Doubt
from ....daq.errors import InputError
from ....daq.tables.table import Origin
from ...surveying.checks import Checks
from ...surveying.criteria import Criteria
from ...surveying.plan import Plan
from ...surveying.statuses import LOOSE, MISSING
from .bolts import SiteBolts
from .keys import ForecastKeys, Survey

_EPOCH = np.datetime64("1970-01-01")
_WEAKER_BEFORE = 0.9
"""Bolts only lose force, so earlier readings under this share of their joint's present level are no sampling luck."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """A forecast, with its date and its sources."""

    forecast: Forecast
    date: datetime.date | None
    origins: tuple[Origin, ...]
    warnings: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    """These three are those of the earlier surveys."""
    not_rechecked: list[tuple[int, str]]
    """The joint and the label of each bolt that was ineffective once, and of which the latest survey says nothing."""
    weaker_before: list[int]
    """The joints with other such bolts, which were much weaker than the latest survey takes the joint to be."""

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            """The forecast's own figures, such as `loss`."""
            return getattr(object.__getattribute__(self, "forecast"), name)

    def to_json(self, design_force_kN: float) -> dict[str, Any]:
        """The figures in kN, for bolts of this design force."""

        def in_kN(name: str, interval: Interval) -> dict[str, float]:
            parts = {"": interval.value, "_lower": interval.low, "_upper": interval.high}
            return {f"{name}{part}_kN": value * design_force_kN for part, value in parts.items()}

        loss = self.forecast.loss
        ages = self.forecast.age_days[loss.joint]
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


def read_outlook(
    keys: ForecastKeys, latest: Survey, bolts: SiteBolts, plan: Plan, criteria: list[Criteria], path: Path
) -> Outlook:
    """Fit the loss from the earlier surveys to the latest one, whose bolts are `bolts`."""
    earlier = [each.checks(plan, path.parent) for each in keys.earlier]
    surveys = [*earlier, bolts.checks]
    days = [_days(survey, checks, path) for survey, checks in zip([*keys.earlier, latest], surveys, strict=True)]
    _refuse_later_readings(surveys, days, plan, path)
    history = _history(surveys, days, criteria)
    tightened = _joints_tightened(keys, history, plan, path)
    latest_days = days[-1][bolts.effective]
    then = today = float(latest_days.max())
    if keys.date is not None:
        then = _day(keys.date) + SAME_DAY
    if then < today - 1:
        raise InputError(f"{path}, forecast.date: {keys.date} is before the latest survey. Give a later date.")
    found = forecast(history, tightened, bolts.checks.joint[bolts.effective], latest_days, then)
    return Outlook(
        forecast=found,
        date=keys.date,
        origins=tuple(origin for checks in earlier for origin in checks.table.origins),
        warnings=tuple(warning for checks in earlier for warning in checks.warnings),
        doubts=tuple(doubt for checks in earlier for doubt in checks.doubts),
        not_rechecked=_not_rechecked(earlier, bolts, criteria),
        weaker_before=_weaker_before(earlier, bolts, criteria),
    )


def _day(date: datetime.date) -> float:
    return float((np.datetime64(date) - _EPOCH) / np.timedelta64(1, "D"))


def _days(survey: Survey, checks: Checks, path: Path) -> Array:
    if survey.date is not None:
        return np.full(len(checks.joint), _day(survey.date))
    days: Array = (checks.moments() - _EPOCH) / np.timedelta64(1, "D")
    # An import starts its run on the day of the import, which says nothing of when the bolts were measured.
    imported = [index for index, origin in enumerate(checks.table.origins) if origin.run_kind == "import"]
    if not any(column.kind == "stamp" for column in checks.table.columns):
        days[np.isin(checks.table.origin_index, imported)] = np.nan
    undated = np.isnan(days) & (np.isfinite(checks.force_kN) | np.isfinite(checks.torque_Nm))
    if undated.any():
        raise InputError(
            f"{path}: {checks.table.place(int(np.argmax(undated)))} does not say when it was measured. Add a column "
            '"date" to the sheet, or write the date beside its name: { data = "…", date = 2025-03-14 }.'
        )
    return days


def _refuse_later_readings(surveys: list[Checks], days: list[Array], plan: Plan, path: Path) -> None:
    """The verdict rests on the last of `surveys`. With two swapped, it would ignore what is known of today."""
    last_day = np.full(len(plan.joints), np.nan)
    np.fmax.at(last_day, surveys[-1].joint, days[-1])
    last_day[np.isnan(last_day)] = np.nanmax(last_day)
    for checks, own_days in zip(surveys[:-1], days[:-1], strict=True):
        later = own_days >= last_day[checks.joint] + 1  # A date has no hour.
        if later.any():
            raise InputError(
                f"{path}, forecast.earlier: {checks.table.place(int(np.argmax(later)))} was measured after the survey "
                "in [axial_force], which must be the latest. Swap them, or correct the dates."
            )


def _history(surveys: list[Checks], days: list[Array], criteria: list[Criteria]) -> History:
    """Inferred forces are left out: K rises with age, and would hide the loss. So are loose bolts."""
    joint = np.concatenate([each.joint for each in surveys])
    labels = [label for each in surveys for label in each.bolt]
    force_kN = np.concatenate(
        [np.where((each.status == "ok") & ~each.at_most, each.force_kN, np.nan) for each in surveys]
    )
    design_kN, least_kN = np.array([(each.design_force_kN, each.ineffective_kN) for each in criteria])[joint].T
    numbers: dict[tuple[int, str], int] = {}
    bolt = np.array(
        [numbers.setdefault(key, len(numbers)) for key in zip(joint.tolist(), labels, strict=True)], np.intp
    )
    settled_days = np.concatenate([each.numbers("settled_after_s") for each in surveys]) / 86_400
    kept = (force_kN >= least_kN) & (np.array(labels) != "")
    return History(
        joint[kept], bolt[kept], (force_kN / design_kN)[kept], np.concatenate(days)[kept], settled_days[kept]
    )


def _joints_tightened(keys: ForecastKeys, history: History, plan: Plan, path: Path) -> Array:
    dates = [joint.tightened or keys.tightened for joint in plan.joints]
    days = history.joints_tightened(np.array([_day(date) if date else np.nan for date in dates]))
    if np.isnan(days).any():
        raise InputError(
            f'{path}, forecast: the age of the bolts of "{plan.joints[np.argmax(np.isnan(days))].name}" is not known. '
            'Add tightened = 2025-03-14 here, or a column "tightened" to the plan.'
        )
    early = history.ages(days) <= -1
    if early.any():
        name = plan.joints[history.joint[np.argmax(early)]].name
        raise InputError(f'{path}, forecast: "{name}" was measured before it was tightened. Correct the dates.')
    return days


def _not_rechecked(earlier: list[Checks], bolts: SiteBolts, criteria: list[Criteria]) -> list[tuple[int, str]]:
    least_kN = np.array([each.ineffective_kN for each in criteria])
    once_ineffective: set[tuple[int, str]] = set()
    for checks in earlier:
        rows = np.isin(checks.status, (MISSING, LOOSE)) | (checks.force_kN < least_kN[checks.joint])
        once_ineffective.update(_places(checks, rows))
    return sorted(once_ineffective.difference(_places(bolts.checks, bolts.effective | bolts.ineffective)))


def _weaker_before(earlier: list[Checks], bolts: SiteBolts, criteria: list[Criteria]) -> list[int]:
    """The verdict predicts the bolts that the latest survey left out, and must not contradict what is known of them."""
    design_kN, least_kN = np.array([(each.design_force_kN, each.ineffective_kN) for each in criteria]).T
    levels = bolts.readings().levels(len(criteria))
    levels[np.isnan(levels)] = np.nanmedian(levels)
    rechecked = set(_places(bolts.checks, bolts.effective | bolts.ineffective))
    weaker = set()
    for checks in earlier:
        effective = (checks.status == "ok") & (checks.force_kN >= least_kN[checks.joint])
        left_out: dict[int, list[float]] = {}
        for (joint, label), force_kN in zip(_places(checks, effective), checks.force_kN[effective], strict=True):
            if (joint, label) not in rechecked:
                left_out.setdefault(joint, []).append(force_kN)
        for joint, forces_kN in left_out.items():
            if np.mean(forces_kN) < _WEAKER_BEFORE * levels[joint] * design_kN[joint]:
                weaker.add(joint)
    return sorted(weaker)


def _places(checks: Checks, rows: Any) -> list[tuple[int, str]]:
    """The joint and the bolt's label of each of these rows."""
    return [(int(checks.joint[row]), checks.bolt[row]) for row in np.flatnonzero(rows)]
