"""Whether a run used its calibrations in date and in range, and how far they may be off."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .calibration_flags import flag_doubt
from .calibrations import Array, Calibration, parse_calibration
from .doubts import Doubt
from .phrases import joined, measure, phrase
from .quantities import QUANTITIES
from .store.run import Run


@dataclass(frozen=True)
class CalibrationUse:
    """One channel's calibration in one run. `flags` has a word or two for each of the `doubts`."""

    channel: str
    quantity: str
    calibration: Calibration
    flags: tuple[str, ...]
    doubts: tuple[Doubt, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The doubts, for a result that has no verdict."""
        return tuple(doubt.warning for doubt in self.doubts)


class SensorUncertainty(NamedTuple):
    """The error that all readings of one calibrated channel share."""

    channel: str
    quantity: str
    sensor: str
    """Its name and the day of its calibration. Runs that share this share the error."""
    relative: float | None
    """The expanded (k = 2) uncertainty as a share of the reading; None if the calibration states none."""


def calibration_uses(run: Run) -> list[CalibrationUse]:
    """Each calibration that the run holds, checked against the day of the run and the values of its channel."""
    uses = []
    for channel, calibration in _calibrations(run).items():
        found = _findings(run, channel, calibration)
        doubts = tuple(flag_doubt(flag, joined([run.path.name, sentence], ": ")) for flag, sentence in found.items())
        quantity = _quantity(run, channel) or calibration.quantity
        uses.append(CalibrationUse(channel, quantity, calibration, tuple(found), doubts))
    return uses


def calibration_doubts(run: Run) -> list[Doubt]:
    """What stands against trusting the run's calibrated values."""
    return [doubt for use in calibration_uses(run) for doubt in use.doubts]


def flags_cell(uses: Iterable[CalibrationUse]) -> str:
    """The flags of these uses, as a table keeps them for each row."""
    return ", ".join(dict.fromkeys(flag for use in uses for flag in use.flags))


def sensor_uncertainties(run: Run) -> list[SensorUncertainty]:
    """The systematic uncertainty of each calibrated channel, at its median reading. No stream is read."""
    found = []
    for channel, calibration in _calibrations(run).items():
        quantity = _quantity(run, channel) or calibration.quantity
        readings = _readings_of(run, channel, quantity)
        level = float(np.median(readings)) if len(readings) else 0.0
        # Where no reading says how the sensor was used, the middle of its range stands in.
        level = level or max(calibration.stored_range, key=abs) / 2
        relative = None
        if calibration.uncertainty:
            relative = calibration.systematic_uncertainty_at(level) / abs(level)
        found.append(SensorUncertainty(channel, quantity, f"{calibration.sensor} of {calibration.date}", relative))
    return found


def _calibrations(run: Run) -> dict[str, Calibration]:
    return {
        channel: parse_calibration(text, f'{run.path.name}, calibration of "{channel}"')
        for channel, text in run.calibrations.items()
    }


def _quantity(run: Run, channel: str) -> str | None:
    streamed = (info for stream in run.streams.values() for info in stream.info.channels)
    return next((info.quantity for info in streamed if info.name == channel), None)


def _findings(run: Run, channel: str, calibration: Calibration) -> dict[str, str]:
    sensor, found = calibration.sensor, {}
    # The due date is a day of the laboratory's calendar, and the run's start is in UTC.
    day = datetime.datetime.fromisoformat(run.info.started_utc).astimezone().date()
    if overdue := calibration.overdue(day):
        found["overdue"] = overdue
    values = _values_used(run, channel, calibration)
    if (outside := calibration.outside(values)).any():
        low, high = calibration.stored_range
        furthest = values[outside][np.abs(values[outside] - (low + high) / 2).argmax()]
        unit = QUANTITIES[calibration.quantity].unit
        found["out of range"] = phrase(
            'The calibration of "{sensor}" covers {low} to {high}, and it was used at {used}.',
            sensor=sensor,
            low=measure(0.0 if abs(low) < 1e-3 * abs(high) else low, unit, bare=True),
            high=measure(high, unit),
            used=measure(furthest, unit),
        )
    if calibration.verdict in ("fail", "undecided"):
        found["not passed"] = phrase(
            'The calibration of "{sensor}" has the verdict "{verdict}".',
            sensor=sensor,
            verdict=phrase("fail") if calibration.verdict == "fail" else phrase("undecided"),
        )
    if calibration.simulated and not run.simulated:
        found["simulated"] = phrase(
            'The calibration of "{sensor}" was made from simulated data, so the values that it gave are no '
            "measurements.",
            sensor=sensor,
        )
    return found


def _values_used(run: Run, channel: str, calibration: Calibration) -> Array:
    """The channel's highest sample, and the readings that came from it.

    Every test passes through the bottom of the range on its way up, so only a reading can be too low.
    """
    values, quantity = [], _quantity(run, channel) or calibration.quantity
    sign = -1 if calibration.range[1] < -calibration.range[0] else 1
    for stream in run.streams.values():
        for index, info in enumerate(stream.info.channels):
            if info.name == channel:
                tops = [
                    (sign * block.values[block.flags[:, index] == 0, index]).max(initial=0) for block in stream.chunks()
                ]
                if (top := max(tops, default=0)) > max(np.abs(calibration.stored_range)):
                    values.append(sign * top)
    return np.array([*values, *_readings_of(run, channel, quantity)], dtype=float)


def _readings_of(run: Run, channel: str, quantity: str) -> list[float]:
    others = [info for stream in run.streams.values() for info in stream.info.channels if info.name != channel]
    readings = run.readings
    # With several channels of one quantity, a reading counts only if it says that it came from this one.
    if any(info.quantity == quantity for info in others):
        readings = readings[readings["channel"] == channel] if "channel" in readings else readings[:0]
    column = QUANTITIES[quantity].column
    columns = [name for name in (column, f"evaluation_{column.removeprefix('axial_')}") if name in readings]
    return [value for name in columns for value in readings[name].dropna().tolist()]
