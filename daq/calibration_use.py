"""Whether a run used its calibrations in date and in range, and how far they may be off."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .calibration_flags import FLAGS, flag_doubt
from .calibrations import Array, Calibration, parse_calibration
from .doubts import Doubt
from .phrases import joined, measure, phrase
from .quantities import QUANTITIES
from .store.run import Run

_NOT_A_DIRECTION = 0.02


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
        quantity = _quantity(run, channel, calibration)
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
        quantity = _quantity(run, channel, calibration)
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


def _quantity(run: Run, channel: str, calibration: Calibration) -> str:
    """That of the channel's stream. A wrench has none."""
    for stream in run.streams.values():
        for info in stream.info.channels:
            if info.name == channel and info.quantity:
                return info.quantity
    return calibration.quantity


def _findings(run: Run, channel: str, calibration: Calibration) -> dict[str, str]:
    # The due date is a day of the laboratory's calendar, and the run's start is in UTC.
    day = datetime.datetime.fromisoformat(run.info.started_utc).astimezone().date()
    found = calibration.objections(day, data_are_simulated=run.simulated)
    values = _values_used(run, channel, calibration)
    outside = values[calibration.outside(values)]
    if len(outside):
        low, high = calibration.stored_range
        furthest = outside[np.abs(outside - (low + high) / 2).argmax()]
        unit = QUANTITIES[calibration.quantity].unit
        found["out of range"] = phrase(
            'The calibration of "{sensor}" covers {low} to {high}, and it was used at {used}.',
            sensor=calibration.sensor,
            low=measure(0.0 if abs(low) < 1e-3 * abs(high) else low, unit, bare=True),
            high=measure(high, unit),
            used=measure(furthest, unit),
        )
    return {flag: found[flag] for flag in FLAGS if flag in found}


def _values_used(run: Run, channel: str, calibration: Calibration) -> Array:
    """The readings that came from the channel, and its extreme sample in each direction that was calibrated.

    Every test passes through the bottom of the range on its way up, so only a reading can be too near to zero.
    """
    values = _readings_of(run, channel, _quantity(run, channel, calibration))
    low, high = calibration.stored_range
    lowest, highest = _extremes(run, channel)
    # A range that begins at a reference of zero may begin just beyond it, by that reference's noise.
    nearly_zero = _NOT_A_DIRECTION * (high - low)
    if highest > high > nearly_zero:
        values.append(highest)
    if lowest < low < -nearly_zero:
        values.append(lowest)
    return np.array(values, dtype=float)


def _extremes(run: Run, channel: str) -> tuple[float, float]:
    lowest = highest = 0.0
    for stream in run.streams.values():
        names = [info.name for info in stream.info.channels]
        if channel not in names:
            continue
        index = names.index(channel)
        for block in stream.chunks():
            good = block.values[block.flags[:, index] == 0, index]
            lowest, highest = good.min(initial=lowest), good.max(initial=highest)
    return lowest, highest


def _readings_of(run: Run, channel: str, quantity: str) -> list[float]:
    others = [info for stream in run.streams.values() for info in stream.info.channels if info.name != channel]
    readings = run.readings
    # With several channels of one quantity, a reading counts only if it says that it came from this one.
    if any(info.quantity == quantity for info in others):
        readings = readings[readings["channel"] == channel] if "channel" in readings else readings[:0]
    column = QUANTITIES[quantity].column
    columns = [name for name in (column, f"evaluation_{column.removeprefix('axial_')}") if name in readings]
    return [value for name in columns for value in readings[name].dropna().tolist()]
