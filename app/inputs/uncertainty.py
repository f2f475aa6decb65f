"""The calibration error of an input: from the calibrations of its runs, and from what the study states."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ...analysis.reliability.calibration_error import SensorErrors, total_uncertainty
from ...analysis.verdicts import Assumption
from .report import assumption

if TYPE_CHECKING:
    from ...daq.tables.table import Table

_STATED = "stated for {quantity}"


def sensor_errors(table: "Table", column_name: str, stated: float | None) -> dict[str, float]:
    """The errors of the sensors behind a column of measured bolt forces, or of another known quantity."""
    from ..fitting.sensors import calibration_errors

    column = table.find(column_name)
    quantity = (column and column.quantity) or "axial_force"
    return with_stated(calibration_errors(table, quantity), stated, quantity)


def with_stated(calibrated: Mapping[str, float], stated: float | None, quantity: str) -> dict[str, float]:
    """The calibrations' errors, topped up to the stated uncertainty if that is larger. Stating less takes none away."""
    missing_square = (stated or 0.0) ** 2 - total_uncertainty(calibrated) ** 2
    if missing_square <= 0:
        return dict(calibrated)
    return {**calibrated, _STATED.format(quantity=quantity): math.sqrt(missing_square)}


def uncertainty_assumptions(quantity: str, errors: SensorErrors) -> tuple[Assumption, ...]:
    """What a verdict takes on trust about an input's sensors. An uncertainty from calibrations was measured."""
    if _STATED.format(quantity=quantity) in errors:
        return (assumption("uncertainty", quantity, uncertainty=total_uncertainty(errors)),)
    if not errors and quantity == "axial_force":
        return (assumption("forces_exact", quantity),)
    return ()
