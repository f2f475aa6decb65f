"""What a crew's sheet, or the runs of a walk, say of each bolt in a code inspection."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analysis.acceptance.inspection import ABSENT, Code, Observation
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.store.model import OK
from ...daq.tables.column import Column
from ...daq.tables.marks import LEFT_OUT
from ...daq.tables.meaning.timeline import moments_utc
from ...daq.tables.repeats import TWICE
from ...daq.tables.table import Table
from ..view.wording import fill
from .checks import texts_of
from .headings import column_headed, yes_or_no
from .plan import bolt_label
from .statuses import SKIPPED, with_statuses

SET_TORQUE = "set torque, target torque, check torque setting, 設定トルク, 目標トルク"
_ANGLES = {
    "rotation": "rotation, nut rotation, turn, 回転角, 回転量, ナット回転量",
    "movement": "movement, nut movement, further rotation, weiterdrehwinkel",
}


class BoltTest(NamedTuple):
    """An observation, with its bolt and its row of the table."""

    joint: str
    bolt: str
    seen: Observation
    row: int


def tests_in(table: Table, code: Code) -> tuple[list[BoltTest], list[Doubt]]:
    """Every observation, oldest first, and the doubts about them. The table is one of `read_every_row`.

    A reading that was taken again stays, since a miss counts for the sample even after its repair.
    """
    angle = _angles(table, code)
    torque = table.pick("torque") if code.measures == "torque" and table.has("torque") else None
    asked = {
        "moved": (column_headed(table, "moved, turned, nut moved, nut turned"), "moved, turned", "held"),
        "pintail_off": (column_headed(table, "pintail, pintail off, ピンテール"), "off, broken, 破断", "on, 未破断"),
        "co_rotation": (column_headed(table, "co rotation, corotation, 共回り, とも回り"), "", ""),
    }
    threads = _threads(table)
    value = torque or angle
    used = [each for each in (angle, torque, threads, *(column for column, _, _ in asked.values())) if each]
    if value is None and len(table) and not (asked["moved"][0] or table.origins[0].run_kind == "survey"):
        example = "torque (N·m)" if code.measures == "torque" else f"{code.measures} (deg)"
        raise InputError(f'{table.name} has no column "{example}", which {code.name} judges. Add or rename it.')
    answers = {key: yes_or_no(table, *words) for key, words in asked.items()}
    numbers = {"angle_deg": _cells(table, angle), "torque_Nm": _cells(table, torque), "threads": _cells(table, threads)}
    # A pintail that is "broken" is a good bolt, so the answers are kept from the search for a missing one.
    plain = replace(table, columns=tuple(each for each in table.columns if each is not asked["pintail_off"][0]))
    plain = with_statuses(plain, value or Column.of_numbers("value", np.full(len(table), np.nan)))
    statuses, joints, bolts = (texts_of(plain, name) for name in ("status", "joint", "bolt"))
    struck = texts_of(table, LEFT_OUT)
    is_limit = _limits_in(table, torque, angle)
    if angle and code.measures == "movement":  # "<5" shows that a nut moved little enough.
        for row in np.flatnonzero(angle.at_most).tolist():
            numbers["angle_deg"][row], is_limit[row] = float(angle.raw[row]), False
    tests, faulty = [], []
    for row in _in_order_of_testing(table):
        if struck[row] and not struck[row].startswith(("retaken", TWICE)):
            continue
        if is_limit[row]:
            faulty.append(row)
        elif statuses[row] in (OK, *ABSENT):
            cells: dict[str, Any] = {key: column[row] for key, column in (answers | numbers).items()}
            seen = Observation(absent="" if statuses[row] == OK else statuses[row], **cells)
            if bolts[row] or not table.with_role("bolt"):
                bolt = bolt_label(bolts[row]) or f"row {table.row_numbers[row]}"
                tests.append(BoltTest(joints[row], bolt, seen, row))
            elif seen != Observation():
                faulty.append(row)
        elif statuses[row] != SKIPPED and not struck[row]:
            faulty.append(row)
    doubts = list(plain.doubts_about([*used, *(each for each in table.columns if each.role)]))
    if faulty:
        sentence = fill(
            "Readings that are faulty, or name no bolt: {count}, the first at {place}.",
            count=len(faulty),
            place=table.place(faulty[0]),
        )
        doubts.append(Doubt("unusable_reading", sentence, fill("Correct them, or test those bolts again.")))
    return tests, doubts


def _limits_in(table: Table, *columns: Column | None) -> NDArray[np.bool_]:
    """The rows with a limit such as ">700" in place of a value. Passed over, it could hide a miss."""
    is_limit = np.zeros(len(table), dtype=bool)
    for column in filter(None, columns):
        is_limit |= column.at_least | column.at_most
    return is_limit


def _in_order_of_testing(table: Table) -> list[int]:
    """A row with no time stays behind the one above it. Put last, a good test would pass for a later miss's repair."""
    moments = moments_utc(table)
    timed_above = np.maximum.accumulate(np.where(np.isnat(moments), 0, np.arange(len(table))))
    rows: list[int] = np.argsort(moments[timed_above].astype(np.int64), kind="stable").tolist()
    return rows


def _threads(table: Table) -> Column | None:
    column = column_headed(table, "threads, protruding threads, 余長")
    if column and column.valid.any() and (column.kind != "number" or column.unit):
        raise InputError(f'{table.name}, column "{column.name}" must count the threads beyond the nut. Correct it.')
    return column


def _angles(table: Table, code: Code) -> Column | None:
    column = column_headed(table, _ANGLES["rotation" if code.measures == "rotation" else "movement"])
    if column is not None and (column.kind == "number" or column.valid.any()):
        return table.pick("angle", column.name)
    # A wrench's own angle is that of its pull, which is no movement of the nut.
    is_sheet = all(origin.run_kind != "survey" for origin in table.origins)
    if is_sheet and code.measures != "torque" and table.has("angle"):
        return table.pick("angle")
    return None


def _cells(table: Table, column: Column | None) -> list[float | None]:
    if column is None or column.kind != "number":
        return [None] * len(table)
    if (below := column.values < 0).any():
        raise InputError(f'{table.place(int(below.argmax()))}, column "{column.name}": it is below zero. Correct it.')
    return [None if math.isnan(each) else each for each in column.values.tolist()]
