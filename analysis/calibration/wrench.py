"""A torque tool against a reference: deviations and the uncertainty budget after ISO 6789:2017, and Cm and Cmk."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot, sqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ..arrays import Array
from ..errors import AnalysisError

SAME_POINT = 0.05
"""Torques within this share of each other are one point."""


@dataclass(frozen=True)
class Influences:
    """The inputs of the budget other than the readings. None means that the influence was not measured.

    Each variation is the range of the means of several series, taken at the lowest torque.
    """

    resolution_Nm: float | None = None
    reproducibility_Nm: float | None = None
    output_drive_Nm: float | None = None
    interface_Nm: float | None = None
    loading_point_Nm: float | None = None
    device_uncertainty_percent: float | None = None
    """The expanded uncertainty (k = 2) of the measuring device."""
    device_error_percent: float | None = None

    @property
    def missing(self) -> tuple[str, ...]:
        """The influences that were not given, in words."""
        return tuple(name.rpartition("_")[0].replace("_", " ") for name, value in vars(self).items() if value is None)


@dataclass(frozen=True)
class Capability:
    """Machine capability within a tolerance about the target."""

    cm: float
    cmk: float
    cmk_lower: float
    """A 95 % lower confidence bound on Cmk, by Bissell's normal approximation."""


@dataclass(frozen=True)
class WrenchPoint:
    """The result at one torque. The two parts of the standard differ in both sign and denominator."""

    target_Nm: float
    """Negative for the anticlockwise direction."""
    count: int
    mean_Nm: float
    sd_Nm: float | None
    deviations_percent: tuple[float, ...]
    """Part 1: (reference − tool) / tool, reading by reading."""
    error_percent: float
    """Part 2: the mean of (tool − reference) / reference."""
    budget_percent: dict[str, float]
    """The relative standard uncertainty of each influence that was measured."""
    expanded_percent: float
    """W, twice the root sum of squares of the budget."""
    interval_percent: float
    """W′, the sum of W and the sizes of the tool's and the device's errors."""
    capability: Capability | None


def rows_of_points(tool_Nm: Array, reference_Nm: Array) -> list[NDArray[np.bool_]]:
    """Which readings belong to each point. The two directions of a tool are separate points."""
    backwards = (tool_Nm < 0) | (reference_Nm < 0)
    signed = np.where(backwards, -1, 1) * np.abs(tool_Nm)
    left, points = np.ones(len(signed), dtype=bool), []
    while left.any():
        lowest = min(signed[left], key=abs)
        points.append(left & (np.abs(signed - lowest) <= 2 * SAME_POINT * abs(lowest)))
        left &= ~points[-1]
    return points


def uncertainties_Nm(points: Sequence[WrenchPoint]) -> list[tuple[float, float]]:
    """Each tested torque with its interval W′. Where both directions were tested, the wider one counts."""
    widest_last = sorted(points, key=lambda point: point.interval_percent)
    percents = {abs(point.target_Nm): point.interval_percent for point in widest_last}
    return [(torque, torque * percent / 100) for torque, percent in sorted(percents.items())]


def variation(series: Sequence[ArrayLike]) -> float:
    """The range of the series' means: b for reproducibility, output drive, interface or loading point."""
    if len(series) < 2:
        raise AnalysisError("A variation needs at least two series of readings.")
    return float(np.ptp([np.asarray(readings, dtype=float).mean() for readings in series]))


def capability(values: ArrayLike, lower: float, upper: float) -> Capability | None:
    """Cm and Cmk of readings between two limits, or None if the readings show no scatter."""
    readings = np.asarray(values, dtype=float)
    count = len(readings)
    if count < 2 or np.ptp(readings) < 1e-12 * np.abs(readings).max():
        return None
    mean, sd = float(readings.mean()), float(readings.std(ddof=1))
    cmk = min(upper - mean, mean - lower) / (3 * sd)
    margin = float(special.ndtri(0.95)) * sqrt(1 / (9 * count) + cmk**2 / (2 * (count - 1)))
    return Capability((upper - lower) / (6 * sd), cmk, cmk - margin)


def wrench_point(
    tool_Nm: ArrayLike,
    reference_Nm: ArrayLike,
    *,
    tolerance_percent: float,
    indicating: bool,
    influences: Influences,
) -> WrenchPoint:
    """Evaluate the readings at one torque. `tool_Nm` is the setting, or what the tool showed at each reading."""
    reference = np.abs(np.asarray(reference_Nm, dtype=float))
    tool = np.abs(np.broadcast_to(np.asarray(tool_Nm, dtype=float), reference.shape))
    if not len(reference) or not ((tool > 0).all() and (reference > 0).all()):
        raise AnalysisError("A wrench is calibrated at torques above zero. Remove the readings at zero.")
    target = float(tool.mean())
    sign = -1 if min(np.min(tool_Nm), np.min(reference_Nm)) < 0 else 1
    # An indicating tool is never stopped at just the same value. Referring each reading to the mean indication
    # keeps the operator's aim out of the tool's scatter.
    referred = reference * target / tool
    mean = float(referred.mean())
    sd = float(referred.std(ddof=1)) if len(referred) > 1 else None
    budget = _budget(influences, mean, None if sd is None else sd / sqrt(len(referred)))
    # An indicating tool is read twice, at zero and under load, so its resolution counts twice.
    expanded = 2 * hypot(*budget.values(), budget.get("resolution", 0.0) if indicating else 0.0)
    error = float(np.mean(100 * (tool - reference) / reference))
    allowed = target * tolerance_percent / 100
    return WrenchPoint(
        target_Nm=target * sign,
        count=len(reference),
        mean_Nm=mean * sign,
        sd_Nm=sd,
        deviations_percent=tuple((100 * (reference - tool) / tool).tolist()),
        error_percent=error,
        budget_percent=budget,
        expanded_percent=expanded,
        interval_percent=abs(error) + expanded + abs(influences.device_error_percent or 0.0),
        capability=capability(referred, target - allowed, target + allowed),
    )


def _budget(influences: Influences, mean_Nm: float, standard_error_Nm: float | None) -> dict[str, float]:
    widths = {
        "resolution": influences.resolution_Nm,
        "reproducibility": influences.reproducibility_Nm,
        "output_drive": influences.output_drive_Nm,
        "interface": influences.interface_Nm,
        "loading_point": influences.loading_point_Nm,
    }
    budget = {name: 100 * (width / 2) / (sqrt(3) * mean_Nm) for name, width in widths.items() if width is not None}
    if standard_error_Nm is not None:
        budget["repeatability"] = 100 * standard_error_Nm / mean_Nm
    if influences.device_uncertainty_percent is not None:
        budget["device"] = influences.device_uncertainty_percent / 2
    return budget
