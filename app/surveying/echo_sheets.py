"""Ultrasonic readings and slack references in a crew's sheet."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.bolts.ultrasonic import Echo
from ...daq.errors import InputError
from ...daq.recording.detector import Row
from ...daq.sources import read_source
from ...daq.tables.column import EMPTY, GOOD, MARKED_LOOSE, MARKED_MISSING, NO_VALUE, Column
from ...daq.tables.marks import doubts_cell
from ...daq.tables.meaning.timeline import moments_utc
from ...daq.tables.options import ReadOptions
from ...daq.tables.table import Table
from ...daq.units import to_stored
from ...daq.wording import first_few
from .checks import texts_of
from .criteria import Criteria
from .headings import column_headed, yes_or_no
from .plan import Plan, bolt_label, name_key
from .ultrasonic import GAUGE, LOAD_FACTOR, NO_REFERENCE, SLACKENED, TIGHT, UNCERTAINTY, Ultrasonic

BoltKey = tuple[str, str]
"""A joint's name and a bolt's label, as they are compared."""

_TIGHT = {
    "ns": "time of flight, tof, transit time, tight time, laufzeit, 伝搬時間, 伝播時間",
    "mm": "elongation, stretch, längung, 伸び, 伸び量",
}
_SLACK = {
    "ns": "slack time, slack time of flight, reference time, reference, t0, referenzlaufzeit, "
    "初期伝搬時間, 初期伝播時間",
    "mm": "slack elongation, reference, 初期伸び",
}
_TEMPERATURE = "temperature, temp, bolt temperature, temperatur, 温度, ボルト温度"
_SLACK_TEMPERATURE = "slack temperature, reference temperature, referenztemperatur, 初期温度"


def has_echoes(table: Table) -> bool:
    """Whether the table has a column of times of flight or of elongations."""
    return any(column_headed(table, headings) for headings in _TIGHT.values())


def read_references(ultrasonic: Ultrasonic, folder: Path) -> dict[BoltKey, Echo]:
    """The slack references in the sheet that the keys name, if they name one."""
    if ultrasonic.keys.references is None:
        return {}
    table = read_source(folder / ultrasonic.keys.references, ReadOptions(wide="keep"))
    values = column_headed(table, _SLACK[ultrasonic.unit]) or column_headed(table, _TIGHT[ultrasonic.unit])
    if values is None or not (table.with_role("joint") and table.with_role("bolt")):
        raise InputError(f'{table.name} needs the columns "joint", "bolt", "slack time (ns)" and "temperature (°C)".')
    temperatures = column_headed(table, _SLACK_TEMPERATURE) or column_headed(table, _TEMPERATURE)
    found: dict[BoltKey, Echo] = {}
    for row, (key, echo) in enumerate(zip(_keys(table), _echoes(table, values, temperatures, ultrasonic), strict=True)):
        if echo is not None and found.setdefault(key, echo) != echo:
            raise InputError(f"{table.place(row)}: this bolt has another slack reference above. Remove one of them.")
    return found


def with_forces(
    table: Table, ultrasonic: Ultrasonic, plan: Plan, references: Mapping[BoltKey, Echo], day: datetime.date | None
) -> Table:
    """The table with a force for each row that has an echo and no force.

    Its own slack cells come before `references`. `day` is that of rows with no date.
    """
    tight = column_headed(table, _TIGHT[ultrasonic.unit])
    if tight is None:
        wanted = "time of flight (ns)" if ultrasonic.reads_times else "elongation (mm)"
        raise InputError(f'{table.name} has no column "{wanted}", which the load factor is for. Add or rename it.')
    slack = column_headed(table, _SLACK[ultrasonic.unit])
    temperature, slack_temperature = column_headed(table, _TEMPERATURE), column_headed(table, _SLACK_TEMPERATURE)
    force = Column.of_numbers("axial_force_kN", np.full(len(table), np.nan), "kN", "axial_force")
    if table.has("axial_force"):
        force = table.pick("axial_force")
    rows: dict[int, dict[str, Any]] = {}
    tight_echoes = _echoes(table, tight, temperature, ultrasonic)
    slack_echoes = _echoes(table, slack, slack_temperature, ultrasonic)
    for row, (key, echo, own) in enumerate(zip(_keys(table), tight_echoes, slack_echoes, strict=True)):
        if echo is not None and force.flags[row] == EMPTY:
            index = plan.index(key[0])
            factor = None if index is None else plan.joints[index].load_factor
            rows[row] = ultrasonic.columns(echo, own or references.get(key), factor)
    used = {each.name for each in (tight, slack, temperature, slack_temperature) if each}
    # A time of flight is no time of day, and a doubt about a raw value is one about the force.
    table = replace(
        table,
        columns=tuple(replace(each, quantity=None) if each.name in used else each for each in table.columns),
        doubts=table.doubts_renamed(dict.fromkeys(used, force.name)),
    )
    table = _with_rows(table, force, tight, rows)
    kept = [echo.value if echo else math.nan for echo in tight_echoes]
    table = table.with_column(Column.of_numbers(TIGHT[ultrasonic.unit].value, kept))
    days = moments_utc(table).astype("M8[D]").tolist()
    for row, cells in rows.items():
        table = table.doubted(*ultrasonic.doubts(cells.get("axial_force_kN", 0.0), days[row] or day))
    return table


def check_load_factors(ultrasonic: Ultrasonic, plan: Plan, criteria: Sequence[Criteria]) -> None:
    """Refuses one load factor for bolts of several sizes, and a plan's own that does not fit the method."""
    for joint in plan.joints:
        if joint.load_factor and (ultrasonic.calibration or joint.load_factor.unit != ultrasonic.unit):
            raise InputError(
                f"{joint.place}: its load factor needs a stated one in kN/{ultrasonic.unit} beside it, which gives its "
                "uncertainty. Correct it, or empty the cell."
            )
    sharing = [own.bolt for joint, own in zip(plan.joints, criteria, strict=True) if joint.load_factor is None]
    if len(sizes := sorted({bolt.size for bolt in sharing if bolt})) > 1:
        raise InputError(
            f"{plan.origin.name} has bolts of {first_few(sizes)}, and a load factor holds for one size and length. "
            f'Give the others theirs in a column "load factor (kN/{ultrasonic.unit})".'
        )


def doubt_cells(ultrasonic: Ultrasonic, row: Mapping[str, Any]) -> Row:
    """The cell by which a walk's reading carries the doubts about its calibration into every later study."""
    doubts = ultrasonic.doubts(row.get("axial_force_kN", 0.0), datetime.date.today())
    return {"doubts": doubts_cell(doubts)} if doubts else {}


def _with_rows(table: Table, force: Column, tight: Column, rows: Mapping[int, Row]) -> Table:
    def numbers(name: str, before: Column | None) -> np.ndarray:
        values = np.full(len(table), np.nan) if before is None else before.raw.copy()
        values[list(rows)] = [each.get(name, np.nan) for each in rows.values()]
        return values

    forces_kN = numbers("axial_force_kN", force)
    force = replace(
        force, raw=forces_kN, flags=np.where(np.isfinite(forces_kN) & (force.flags == EMPTY), GOOD, force.flags)
    )
    faults = {row: (NO_REFERENCE, math.nan) for row, cells in rows.items() if "status" in cells}
    for row in np.flatnonzero((force.flags == EMPTY) & (tight.flags > EMPTY)).tolist():
        # "Missing" or "loose" stands in the reading's own cell. A limit, such as "<50", gives no force.
        is_a_word = tight.flags[row] in (MARKED_MISSING, MARKED_LOOSE, NO_VALUE)
        faults[row] = (tight.fault_names[tight.flags[row]] if is_a_word else "unreadable"), math.nan
    table = table.with_column(force.with_faults(faults))
    table = table.with_column(Column.of_numbers(UNCERTAINTY, numbers(UNCERTAINTY, table.named(UNCERTAINTY))))
    for name in ("force_source", LOAD_FACTOR, GAUGE):
        texts = [rows.get(row, {}).get(name) or text for row, text in enumerate(texts_of(table, name))]
        table = table.with_column(Column.of_labels(name, texts))
    if marks := column_headed(table, SLACKENED):
        table = table.with_column(Column.of_numbers(SLACKENED, [bool(each) for each in yes_or_no(table, marks)]))
    return table


def _keys(table: Table) -> list[BoltKey]:
    names = zip(texts_of(table, "joint"), texts_of(table, "bolt"), strict=True)
    return [(name_key(joint), bolt_label(bolt)) for joint, bolt in names]


def _echoes(table: Table, values: Column | None, temperatures: Column | None, method: Ultrasonic) -> list[Echo | None]:
    echoes: list[Echo | None] = [None] * len(table)
    if values is None or not values.valid.any():
        return echoes
    values = _numbers(table, values, method.unit)
    degrees = [math.nan] * len(table)
    if temperatures is not None and temperatures.valid.any() and method.reads_times:
        temperatures = _numbers(table, temperatures, "°C")
        degrees = to_stored(temperatures.values, temperatures.unit or "", "temperature").tolist()
    for row in np.flatnonzero(values.valid).tolist():
        try:
            temperature = None if math.isnan(degrees[row]) else degrees[row]
            echoes[row] = method.echo(float(values.raw[row]), values.unit or "", temperature)
        except InputError as error:
            raise InputError(f'{table.place(row)}, column "{values.name}": {error}') from None
    return echoes


def _numbers(table: Table, column: Column, example: str) -> Column:
    if column.problem:
        raise InputError(column.problem)
    if column.name.endswith(("_ns", "_mm")):
        column = replace(column, unit=column.name[-2:])
    # The reader takes a time with no unit for seconds, and says so; here that would be a guess.
    if column.kind != "number" or column.unit in (None, "s"):
        raise InputError(
            f'{table.name}, column "{column.name}" needs numbers, and their unit in its heading, as in '
            f'"{column.name} ({example})".'
        )
    return column
