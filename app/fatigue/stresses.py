"""A column of stresses or of bolt forces, as stresses in MPa."""

from dataclasses import replace

from ...analysis.bolts import Bolt
from ...daq.errors import InputError
from ...daq.tables.column import Column
from ...daq.tables.table import Table
from ...daq.units import is_unit_of
from ..bolts import bolt_from_table


def in_stress(table: Table, column: Column, unit: str | None, bolt: Bolt | None) -> Column:
    """The column in MPa. A force is divided by the stress area of `bolt`, or else of the source's own bolt."""
    written = column.unit or unit
    if written and not is_unit_of(written, "force"):
        return table.pick("stress_amplitude", column.name, unit)
    forces = table.pick("axial_force", column.name, unit)
    area_mm2 = (bolt or _stated_bolt(table, column)).stress_area_mm2
    return replace(forces, raw=forces.raw * (1000 / area_mm2), unit="MPa", quantity="stress_amplitude")


def _stated_bolt(table: Table, column: Column) -> Bolt:
    stated = [keys for keys, _ in table.bolts()]
    if len({keys.get("size") for keys in stated}) != 1 or not stated[0].get("size"):
        raise InputError(
            f'{table.name}, column "{column.name}" holds forces, and a stress needs the area of one size of bolt. '
            "Give its size with `bolt` (--bolt M20)."
        )
    return bolt_from_table(stated[0], table.name)
