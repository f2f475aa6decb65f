"""The values to fit: a column as it stands, or a coefficient worked out from torques, forces and loads."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analysis import bolts
from ...analysis.stats.families import Array
from ...daq.errors import InputError
from ...daq.quantities import QUANTITIES
from ...daq.tables.column import Column
from ...daq.tables.names import fold, mentions
from ...daq.tables.table import Table
from ..bolts import bolt_from_table

# Each is a function of the bolt, these torques and the force.
_FROM_TORQUE = {
    "torque_coefficient": (bolts.torque_coefficient, ("torque",)),
    "friction": (bolts.friction, ("torque",)),
    "thread_friction": (bolts.thread_friction, ("thread_torque",)),
    "bearing_friction": (bolts.bearing_friction, ("torque", "thread_torque")),
}
_COEFFICIENTS = (*_FROM_TORQUE, "slip_coefficient")
_AVERAGES = ("avg", "average", "mean", "mittel", "平均")


@dataclass(frozen=True, eq=False)
class Values:
    """A column in its stored unit, and how it came about."""

    column: Column
    written_unit: str | None = None
    derivation: str | None = None
    nominal: float | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Hardware:
    """What the user said about the bolt and the test joint."""

    bolt: bolts.Bolt | None = None
    faying_surfaces: int | None = None
    bolt_count: int | None = None


def values_of(table: Table, quantity: str | None, column: str | None, unit: str | None, hardware: Hardware) -> Values:
    """The column that was asked for. A coefficient that the table lacks is derived."""
    if column is None and quantity in _COEFFICIENTS:
        stated = any(each.valid.any() for each in table.columns_of(quantity))
        if quantity == "slip_coefficient" and table.has("load") and (hardware.faying_surfaces or not stated):
            return _slip_coefficient(table, hardware)
        # A torque-tension test's K belongs at the evaluation force. Where that was not reached, the peak's will not do.
        stated = stated or table.find("evaluation_force_kN") is not None
        if quantity in _FROM_TORQUE and not stated and all(map(table.has, _FROM_TORQUE[quantity][1])):
            return _from_torque(table, quantity, hardware.bolt)
    picked = table.pick(quantity, column, unit)
    written = table.column(picked.name)
    if quantity is None and picked.quantity == "cycles" and picked.unit != (written.unit or unit):
        picked = replace(written, quantity=None, unit=written.unit or unit)  # lives in megacycles stay so
    warnings = _check_coefficient(table, written, quantity)
    if hardware != Hardware():
        warnings += (f'Column "{picked.name}" is fitted as it stands, so what you gave about the bolts is not used.',)
    return Values(picked, written.unit or unit, warnings=warnings)


def _check_coefficient(table: Table, column: Column, quantity: str | None) -> tuple[str, ...]:
    """Keeps one coefficient from passing as another. A user's heading "friction" alone may mean any μ."""
    if quantity not in _COEFFICIENTS or column.quantity not in _COEFFICIENTS or column.quantity == quantity:
        return ()
    if column.quantity == "friction" and all(origin.format != "run" for origin in table.origins):
        return (f'Column "{column.name}" is taken as {quantity}, as you asked. Its heading does not say so.',)
    raise InputError(
        f'{table.name}: column "{column.name}" holds {column.quantity}, which is not {quantity}. Choose another '
        f'column; or, if the heading misleads, use --map "{column.name}={quantity}".'
    )


def _from_torque(table: Table, quantity: str, given: bolts.Bolt | None) -> Values:
    formula, torques = _FROM_TORQUE[quantity]
    at_torque = any(each.valid.any() for each in table.columns_of("force_at_torque"))
    inputs = [_input(table, name, quantity) for name in (*torques, "force_at_torque" if at_torque else "axial_force")]
    values = np.full(len(table), np.nan)
    stated = table.bolts()
    if given is None and not all(each.get("size") or each.get("diameter") for each, _ in stated):
        cure = "--bolt M20" + (' or --diameter "0.375 in"' if quantity == "torque_coefficient" else "")
        raise InputError(f"{table.name}: {quantity} needs the size of the bolt. Give it, as in {cure}.")
    used = [(given or bolt_from_table(each, table.name), rows) for each, rows in stated]
    for bolt, rows in used:
        values[rows] = formula(bolt, *(each.values[rows] for each in inputs))  # type: ignore[operator]
    column = _derived(quantity, values, inputs)
    sizes = ", ".join(dict.fromkeys(bolt.size for bolt, _ in used))
    others = {str(each["size"]) for each, _ in stated if each.get("size")} - {sizes}
    nominal = None
    if quantity == "torque_coefficient" and len(used) == 1 and column.valid.any():
        torque_Nm, force_kN = (float(each.raw[column.valid].mean()) for each in inputs)
        nominal = bolts.torque_coefficient(used[0][0], torque_Nm, force_kN)
    return Values(
        column,
        derivation=f"{_quoted(inputs)}, for bolts of {sizes}",
        nominal=nominal,
        warnings=(f"The source names the bolt {', '.join(sorted(others))}, but {sizes} is used, as you asked.",)
        if given and others
        else (),
    )


def _input(table: Table, name: str, quantity: str) -> Column:
    found = table.columns_of(name)
    if len(found) != 1:
        problem = f"{name} may be in {_quoted(found, 'or')}" if found else f"no column is known to hold {name}"
        raise InputError(
            f"{table.name} has no column of {quantity}, and it cannot be worked out, since {problem}. "
            f'Name the column with --map "NAME={name}".'
        )
    return table.pick(name, found[0].name)


def _slip_coefficient(table: Table, hardware: Hardware) -> Values:
    """μ = P/(f·ΣN), for slip load P, f faying surfaces and the bolt forces N."""
    load = _input(table, "load", "slip_coefficient")
    forces = bolt_forces(table)
    if hardware.faying_surfaces is None:
        raise InputError(
            f'{table.name}: the slip coefficient can be worked out from "{load.name}" and {_quoted(forces)}, but the '
            "number of faying surfaces is not known. Give it with --faying-surfaces: 2 for a double-cover joint."
        )
    if hardware.bolt_count is None and len(forces) == 1:
        raise InputError(
            f'{table.name}: "{forces[0].name}" is the only force, so the number of bolts that hold the load is not '
            "known. Give it with --bolt-count, or give 1 if that column is their sum."
        )
    count = hardware.bolt_count or len(forces)
    if min(count, hardware.faying_surfaces) < 1:
        raise InputError("--faying-surfaces and --bolt-count must be 1 or more.")
    clamp_kN = count * np.mean([each.values for each in forces], axis=0)
    values = np.abs(load.values) / (hardware.faying_surfaces * np.where(clamp_kN > 0, clamp_kN, np.nan))
    joint = f"{count} bolt{'s' * (count > 1)} and {hardware.faying_surfaces} faying surface"
    return Values(
        _derived("slip_coefficient", values, [load, *forces]),
        derivation=f"{_quoted([load, *forces])}, for {joint}{'s' * (hardware.faying_surfaces > 1)}",
    )


def bolt_forces(table: Table) -> list[Column]:
    """A column for each bolt, where the headings differ only by a number or a letter; else the one force there is."""
    forces = table.columns_of("axial_force")
    single = [each for each in forces if not any(mentions(each.name, word) for word in _AVERAGES)]
    if len(single) > 1 and len({re.sub(r"\d+|\b[a-h]\b", "", fold(each.name)) for each in single}) == 1:
        return [table.pick("axial_force", each.name) for each in single]
    return [_input(table, "axial_force", "slip_coefficient")]


def _derived(quantity: str, values: Array, inputs: Sequence[Column]) -> Column:
    """The derived column. A row takes over the fault of an input, or is flagged as having no force."""
    faults = dict.fromkeys(np.flatnonzero(~np.isfinite(values)).tolist(), ("force not above zero", np.nan))
    for column in inputs:
        faults |= {
            row: (column.fault_names[column.flags[row]], np.nan) for row in np.flatnonzero(column.flags).tolist()
        }
    column = Column.of_numbers(QUANTITIES[quantity].column, values, quantity=quantity)
    return replace(column.with_faults(faults), heading=column.name)


def _quoted(columns: Sequence[Column], word: str = "and") -> str:
    names = [f'"{column.name}"' for column in columns]
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else names[0]
