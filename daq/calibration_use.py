"""Whether a run used its calibrations in date and in range."""

import datetime
from dataclasses import dataclass

import numpy as np

from .calibrations import Array, Calibration, parse_calibration
from .quantities import QUANTITIES
from .store.run import Run


@dataclass(frozen=True)
class CalibrationUse:
    """One channel's calibration in one run. `flags` has a word or two for each of the `warnings`."""

    channel: str
    quantity: str
    calibration: Calibration
    flags: tuple[str, ...]
    warnings: tuple[str, ...]


def calibration_uses(run: Run) -> list[CalibrationUse]:
    """Each calibration that the run holds, checked against the day of the run and the values of its channel."""
    uses = []
    for channel, text in run.calibrations.items():
        calibration = parse_calibration(text, f'{run.path.name}, calibration of "{channel}"')
        found = _findings(run, channel, calibration)
        warnings = tuple(f"{run.path.name}: {warning}" for warning in found.values())
        uses.append(
            CalibrationUse(
                channel, _quantity(run, channel) or calibration.quantity, calibration, tuple(found), warnings
            )
        )
    return uses


def _quantity(run: Run, channel: str) -> str | None:
    streamed = (info for stream in run.streams.values() for info in stream.info.channels)
    return next((info.quantity for info in streamed if info.name == channel), None)


def _findings(run: Run, channel: str, calibration: Calibration) -> dict[str, str]:
    name, found = f'The calibration of "{calibration.sensor}"', {}
    # The due date is a day of the laboratory's calendar, and the run's start is in UTC.
    day = datetime.datetime.fromisoformat(run.info.started_utc).astimezone().date()
    if overdue := calibration.overdue(day):
        found["overdue"] = overdue
    values = _values_used(run, channel, calibration)
    if (outside := calibration.outside(values)).any():
        low, high = calibration.stored_range
        furthest = values[outside][np.abs(values[outside] - (low + high) / 2).argmax()]
        unit = QUANTITIES[calibration.quantity].unit
        found["out of range"] = (
            f"{name} covers {low:.4g} to {high:.4g} {unit}, and it was used at {furthest:.4g} {unit}."
        )
    if calibration.verdict in ("fail", "undecided"):
        found["not passed"] = f'{name} has the verdict "{calibration.verdict}".'
    if calibration.simulated and not run.simulated:
        found["simulated"] = f"{name} was made from simulated data, so the values that it gave are no measurements."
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
    others = [info for stream in run.streams.values() for info in stream.info.channels if info.name != channel]
    alone = not any(info.quantity == quantity for info in others)
    readings = run.readings
    # With several channels of one quantity, a reading counts only if it says that it came from this one.
    if not alone:
        readings = readings[readings["channel"] == channel] if "channel" in readings else readings[:0]
    for column in (QUANTITIES[quantity].column, f"evaluation_{QUANTITIES[quantity].column.removeprefix('axial_')}"):
        if column in readings:
            values += readings[column].dropna().tolist()
    return np.array(values, dtype=float)
