"""The calibrated sensors behind a sample, and how their errors pass into it."""

import numpy as np

from ...daq.tables.table import Table

# By how many per cent a quantity changes when a sensor reads one per cent high. Friction is worked out from the torque
# less the share that climbs the thread, which is at most a sixth of it, or a third of the thread's own torque.
_POWERS: dict[str, dict[str, float]] = {
    "force_at_torque": {"axial_force": 1},
    "slip_coefficient": {"load": 1, "axial_force": -1},
    "torque_coefficient": {"torque": 1, "axial_force": -1},
    "friction": {"torque": 1.2, "axial_force": -1.2},
    "thread_friction": {"thread_torque": 1.5, "axial_force": -1.5},
    "bearing_friction": {"torque": 2, "thread_torque": -1, "axial_force": -1},
}


def calibration_errors(table: Table, quantity: str | None) -> dict[str, float]:
    """The sensors' errors in a quantity: those of the runs' calibrations, and that of a survey's typed readings."""
    errors = _of_calibrations(table, quantity)
    stated = table.named("force_uncertainty")
    if quantity == "axial_force" and stated is not None and stated.kind == "number" and stated.valid.any():
        errors["the survey's gauge"] = stated.extremes()[1]
    return errors


def _of_calibrations(table: Table, quantity: str | None) -> dict[str, float]:
    """The sensors' errors in a quantity, as `Variable` takes them, from the calibrations of the table's runs.

    Several gauges of one quantity were most likely set against one reference. So they count as one sensor with the
    largest of their uncertainties, which then also stands for rows that have none.
    """
    origins = [table.origins[index] for index in np.unique(table.origin_index).tolist()]
    is_calibrated = {origin.path: origin.calibrated for origin in origins if origin.format == "run"}
    if quantity is None or not any(is_calibrated.values()):
        return {}
    from ...daq.calibration_use import sensor_uncertainties
    from ...daq.store.run import Run

    runs = [sensor_uncertainties(Run(path)) for path in is_calibrated]
    only_runs = all(origin.format == "run" for origin in origins)
    errors = {}
    for sensed, power in _POWERS.get(quantity, {quantity: 1}).items():
        by_run = [{each.sensor: each.relative for each in run if each.quantity == sensed} for run in runs]
        largest = max((relative or 0.0 for sensors in by_run for relative in sensors.values()), default=0.0)
        if not largest:
            continue
        name = ", ".join(sorted({sensor for sensors in by_run for sensor in sensors}))
        # An error cancels between two inputs only if every reading of both went through the same sensors.
        if not only_runs or any(sensors.keys() != by_run[0].keys() for sensors in by_run):
            name = f"{name}, in part of the {quantity} data"
        errors[name] = power * largest
    return errors
