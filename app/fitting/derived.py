"""The values to fit: a column as it stands, or a coefficient worked out from torques, forces and loads."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analysis.arrays import Array
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.quantities import QUANTITIES
from ...daq.tables.column import EMPTY, Column
from ...daq.tables.names import fold
from ...daq.tables.table import Table
from ...daq.units import is_unit_of
from .source_words import doubt, remark
from .summaries import MEANS, says
from .wording import option, quoted

if TYPE_CHECKING:
    from ...analysis.bolts import Bolt

# `analysis.bolts` has a function of each name, which takes the bolt, these torques and the force.
_FROM_TORQUE = {
    "torque_coefficient": ("torque",),
    "friction": ("torque",),
    "thread_friction": ("thread_torque",),
    "bearing_friction": ("torque", "thread_torque"),
}
COEFFICIENTS = (*_FROM_TORQUE, "slip_coefficient")
_NEED_BEARING = ("friction", "bearing_friction")


class MissingBoltError(InputError):
    """A coefficient could be worked out, if the size of the bolt were known."""


@dataclass(frozen=True, eq=False)
class Values:
    """A column in its stored unit, and how it came about."""

    column: Column
    written_unit: str | None = None
    derivation: str | None = None
    nominal: float | None = None
    warnings: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    bolt_sizes: tuple[str, ...] = ()
    """Those that a coefficient was worked out for."""
    inputs: tuple[Column, ...] = ()
    """The columns that it was worked out from."""


class Hardware(NamedTuple):
    """What the user said about the bolt and the test joint."""

    bolt: Bolt | None = None
    faying_surfaces: int | None = None
    bolt_count: int | None = None


def values_of(table: Table, quantity: str | None, column: str | None, unit: str | None, hardware: Hardware) -> Values:
    """The column that was asked for. A coefficient that the table lacks is derived."""
    if column is None and quantity in COEFFICIENTS:
        worked_out = _worked_out(table, quantity, hardware)
        if worked_out:
            return worked_out
    picked = table.pick(quantity, column, unit)
    if picked.quantity in _NEED_BEARING:
        from ..bolts import bolt_from_table

        for keys, _ in table.bolts():
            if keys.get("bearing_diameter"):
                _check_bearing(table, picked.quantity, bolt_from_table(keys, table.name))
    written = table.column(picked.name)
    if quantity is None and picked.quantity == "cycles" and picked.unit != (written.unit or unit):
        picked = replace(written, quantity=None, unit=written.unit or unit)  # lives in megacycles stay so
    warnings = _check_coefficient(table, written, quantity)
    if hardware != Hardware():
        warnings += (remark("hardware_unused", name=picked.name),)
    written_unit = written.unit or unit
    if unit and written.unit and picked.quantity and not is_unit_of(written.unit, QUANTITIES[picked.quantity].kind):
        written_unit = unit  # it settles a heading such as "ton"
    return Values(picked, written_unit, warnings=warnings)


def _worked_out(table: Table, quantity: str, hardware: Hardware) -> Values | None:
    """A coefficient from other columns, or None if its own column is to be used."""
    is_stated = any(each.valid.any() for each in table.columns_of(quantity))
    if quantity == "slip_coefficient":
        if table.has("load") and (hardware.faying_surfaces is not None or not is_stated):
            return _slip_coefficient(table, hardware)
        return None
    # A torque-tension test's K belongs at the evaluation force. Where that was not reached, the peak's will not do.
    is_stated = is_stated or table.find("evaluation_force_kN") is not None
    if not is_stated and all(map(table.has, _FROM_TORQUE[quantity])):
        return _from_torque(table, quantity, hardware.bolt)
    if table.has(quantity):
        return _completed(table, quantity, hardware.bolt)
    return None


def _check_bearing(table: Table, quantity: str, bolt: Bolt) -> None:
    """Older runs could be recorded with a bearing diameter that cannot be, and their friction rests on it."""
    if quantity in _NEED_BEARING and not bolt.bearing_fits:
        raise InputError(
            f"{table.name}: a bearing diameter of {bolt.bearing_diameter_mm:g} mm does not fit {bolt.size}, so its "
            f"{quantity} is wrong. Fit torque_coefficient, or evaluate it with the right `bearing_diameter`."
        )


def bolt_sizes(table: Table) -> tuple[str, ...]:
    """The sizes, or else the diameters, that the source states for its rows."""
    sizes = {bolt.get("size") or bolt.get("diameter") for bolt, _ in table.bolts()}
    return tuple(sorted(str(size) for size in sizes if size))


def _files_without(table: Table, quantity: str) -> NDArray[np.bool_]:
    """The rows of the files that have no cell of this quantity."""
    filled = np.zeros(len(table.origins), dtype=bool)
    for column in table.columns_of(quantity):
        filled[table.origin_index[column.flags != EMPTY]] = True
    return ~filled[table.origin_index]


def _merged(column: Column, rows: NDArray[np.bool_], part: Column) -> Column:
    """The column with the cells of `part` in these rows."""
    raw, flags = column.raw.copy(), column.flags.copy()
    names = tuple(dict.fromkeys(column.fault_names + part.fault_names))
    raw[rows], flags[rows] = part.raw, np.array([names.index(name) for name in part.fault_names])[part.flags]
    return replace(column, raw=raw, flags=flags, fault_names=names)


def _completed(table: Table, quantity: str, given: Bolt | None) -> Values | None:
    """The stated coefficient, and the derived one for those of the user's tables that have torque and force only."""
    recorded = np.array([origin.run_kind not in (None, "import") for origin in table.origins])
    rows = _files_without(table, quantity) & ~recorded[table.origin_index]
    for name in (*_FROM_TORQUE[quantity], "axial_force"):
        rows &= ~_files_without(table, name)
    if not rows.any() or rows.all():
        return None
    derived = _from_torque(table.take(rows), quantity, given)
    column = _merged(table.pick(quantity), rows, derived.column)
    sizes = tuple(sorted({*derived.bolt_sizes, *bolt_sizes(table.take(~rows))}))
    derivation = remark("in_part", derivation=derived.derivation)
    return replace(derived, column=column, derivation=derivation, nominal=None, bolt_sizes=sizes)


def _check_coefficient(table: Table, column: Column, quantity: str | None) -> tuple[str, ...]:
    """Keeps one coefficient from passing as another. A user's heading "friction" alone may mean any μ."""
    if quantity not in COEFFICIENTS or column.quantity not in COEFFICIENTS or column.quantity == quantity:
        return ()
    if column.quantity == "friction" and all(origin.format != "run" for origin in table.origins):
        return (remark("taken_as_asked", name=column.name, quantity=quantity),)
    raise InputError(
        f'{table.name}: column "{column.name}" holds {column.quantity}, which is not {quantity}. Choose another '
        f'column; or, if the heading misleads, use --map "{column.name}={quantity}" (`map`).'
    )


def _from_torque(table: Table, quantity: str, given: Bolt | None) -> Values:
    from ...analysis import bolts
    from ..bolts import bolt_from_table, same_size

    formula, torques = getattr(bolts, quantity), _FROM_TORQUE[quantity]
    inputs = [*(_input(table, name, quantity) for name in torques), _force_at_torque(table, quantity)]
    values = np.full(len(table), np.nan)
    stated = table.bolts()
    unsized = [rows for each, rows in stated if not (each.get("size") or each.get("diameter"))]
    if given is None and unsized:
        name = table.origins[int(table.origin_index[unsized[0]][0])].name
        cure = option("bolt", "M20")
        if quantity == "torque_coefficient":
            cure += f" or {option('diameter', '0.375 in')}"
        raise MissingBoltError(f"{name}: {quantity} needs the size of the bolt. Give it, as in {cure}.")
    used = [(given or bolt_from_table(each, table.name), rows) for each, rows in stated]
    for bolt, rows in used:
        _check_bearing(table, quantity, bolt)
        values[rows] = formula(bolt, *(each.values[rows] for each in inputs))
    column = _derived(quantity, values, inputs)
    sizes = ", ".join(dict.fromkeys(bolt.size for bolt, _ in used))
    nominal = None
    if quantity == "torque_coefficient" and len(used) == 1 and column.valid.any():
        torque_Nm, force_kN = (float(each.raw[column.valid].mean()) for each in inputs)
        nominal = bolts.torque_coefficient(used[0][0], torque_Nm, force_kN)
    named = {str(each.get("size") or each.get("diameter") or "") for each, _ in stated}
    others = sorted(size for size in named if given and re.search(r"\d", size) and not same_size(given, size))
    doubts = [doubt("size_overruled", named=", ".join(others), used=sizes)] if others else []
    return Values(
        column,
        derivation=remark("from_torques", columns=quoted(inputs), sizes=sizes),
        nominal=nominal,
        bolt_sizes=tuple(sorted({bolt.size for bolt, _ in used})),
        doubts=tuple(doubts),
        inputs=tuple(inputs),
    )


def _force_at_torque(table: Table, quantity: str) -> Column:
    """The force at the torque reading, or the axial force in the files that have no other."""
    if not any(each.valid.any() for each in table.columns_of("force_at_torque")):
        return _input(table, "axial_force", quantity)
    force, rows = _input(table, "force_at_torque", quantity), _files_without(table, "force_at_torque")
    if rows.any() and table.has("axial_force"):
        return _merged(force, rows, _input(table, "axial_force", quantity).take(rows))
    return force


def _input(table: Table, name: str, quantity: str) -> Column:
    found = table.columns_of(name)
    if len(found) != 1:
        problem = f"{name} may be in {quoted(found, 'or')}" if found else f"no column is known to hold {name}"
        raise InputError(
            f"{table.name} has no column of {quantity}, and it cannot be worked out, since {problem}. "
            f'Name the column with --map "NAME={name}" (`map`).'
        )
    return table.pick(name, found[0].name)


def _slip_coefficient(table: Table, hardware: Hardware) -> Values:
    """μ = P/(f·ΣN), for slip load P, f faying surfaces and the bolt forces N."""
    from ...analysis.curves.slip import lacks_preload, slip_coefficient

    load = _input(table, "load", "slip_coefficient")
    forces = bolt_forces(table)
    if hardware.faying_surfaces is None:
        raise InputError(
            f'{table.name}: the slip coefficient can be worked out from "{load.name}" and {quoted(forces)}, but the '
            "number of faying surfaces is not known. Give it with --faying-surfaces (`faying_surfaces`): 2 for a "
            "double-cover joint."
        )
    if hardware.bolt_count is None and len(forces) == 1:
        raise InputError(
            f'{table.name}: "{forces[0].name}" is the only force, so the number of bolts that hold the load is not '
            "known. Give it with --bolt-count (`bolt_count`), or give 1 if that column is their sum."
        )
    count = len(forces) if hardware.bolt_count is None else hardware.bolt_count
    if min(count, hardware.faying_surfaces) < 1:
        raise InputError("The numbers of faying surfaces and of bolts must be 1 or more.")
    forces_kN = np.column_stack([each.values for each in forces])
    values = [
        slip_coefficient(abs(load_kN), preload_kN, bolts=count, faying_surfaces=hardware.faying_surfaces)
        for load_kN, preload_kN in zip(load.values, forces_kN.mean(axis=1), strict=True)
    ]
    inputs = (load, *forces)
    column = _derived("slip_coefficient", np.array(values), inputs)
    rows = np.flatnonzero(column.valid).tolist()
    slack = [row for row in rows if lacks_preload(values[row], forces_kN[row].tolist())]
    doubts = [doubt("slack_bolt", count=len(slack), place=table.place(slack[0]))] if slack else []
    derivation = remark("from_loads", columns=quoted(inputs), bolts=count, surfaces=hardware.faying_surfaces)
    return Values(column, derivation=derivation, doubts=tuple(doubts), inputs=inputs)


def bolt_forces(table: Table) -> list[Column]:
    """A column for each bolt, where the headings differ only by a number or a letter; else the one force there is."""
    forces = table.columns_of("axial_force")
    single = [each for each in forces if not says(each, MEANS)]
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
