"""What a survey found on each bolt of a plan, from runs or from a crew's own sheet."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...daq.errors import InputError
from ...daq.store.model import Event
from ...daq.tables.column import EMPTY, NO_VALUE, Column
from ...daq.tables.names import fold
from ...daq.tables.repeats import latest_per_bolt
from ...daq.tables.table import LeftOut, Table
from ...daq.tables.timeline import moments_utc
from .plan import Plan, bolt_label

MISSING, LOOSE, SKIPPED = "missing", "loose", "skipped"
INFERRED = "inferred"
"""The `force_source` of a reading whose force was worked out from a check torque."""

# What crews write in a status column.
_STATUS_WORDS = {
    MISSING: "missing, absent, broken, fehlt, gebrochen, 欠損, 欠落, 脱落, 折損, 破断",
    LOOSE: "loose, ineffective, lose, locker, 緩み, ゆるみ",
    SKIPPED: "skipped, skip, excluded, not measured, nicht gemessen, 未測定, 除外",
    "ok": "ok, good, fine, low, high, measured, gut, io, 良, 合格",
}
_STATUSES = {fold(word): status for status, words in _STATUS_WORDS.items() for word in words.split(",")}


@dataclass(frozen=True)
class Exclusion:
    """A reading that does not count as a force, and why."""

    joint: str
    bolt: str
    kind: str
    reason: str
    place: str
    value: str = ""
    kept_value: str = ""
    """For a bolt measured twice, the value that counts."""


@dataclass(frozen=True, eq=False)
class Checks:
    """A row for each bolt of the plan that was visited. The arrays run along the rows of `table`."""

    table: Table
    joint: NDArray[np.intp]
    """The joint's position in the plan."""
    bolt: list[str]
    status: NDArray[Any]
    """`ok`, `missing`, `loose`, `skipped`, or the fault that left the bolt with no force."""
    force_kN: NDArray[np.float64]
    """The force that was measured or typed, or NaN."""
    torque_Nm: NDArray[np.float64]
    """The check torque of a bolt that has no force, or NaN."""
    left_out: tuple[Exclusion, ...]
    warnings: tuple[str, ...]

    def texts(self, name: str) -> list[str]:
        """A further column as text, empty where there is none."""
        return texts_of(self.table, name)

    def numbers(self, name: str) -> NDArray[np.float64]:
        """A further column of numbers, NaN where there is none."""
        column = self.table.named(name)
        return column.values if column and column.kind == "number" else np.full(len(self.table), np.nan)

    def moments(self) -> NDArray[np.datetime64]:
        """When each bolt was visited, or NaT."""
        return moments_utc(self.table)


def texts_of(table: Table, name: str) -> list[str]:
    """The cells of the column with this role or name as text; empty ones if there is no such column."""
    column = table.with_role(name) or next((each for each in table.columns if fold(each.name) == fold(name)), None)
    return column.labels() if column else [""] * len(table)


def checks_of(table: Table, plan: Plan, column: str | None = None, unit: str | None = None) -> Checks:
    """Match a table's rows with a plan. A bolt counts once, and a joint that the plan lacks is left out."""
    table, strangers = _in_plan(table, plan)
    table = latest_per_bolt(table)
    places = {joint.name: index for index, joint in enumerate(plan.joints)}
    joint = np.array([places[name] for name in texts_of(table, "joint")], dtype=np.intp)
    force = _picked(table, "axial_force", column, unit)
    status, odd = _statuses(table, force)
    force_kN = np.where(np.isin(status, (MISSING, SKIPPED)), np.nan, force.values)
    force_kN[(status == LOOSE) & np.isnan(force_kN)] = 0.0
    wanted = (status == "ok") & np.isnan(force_kN)
    torque_Nm = (
        np.where(wanted, _picked(table, "torque").values, np.nan) if wanted.any() else np.full(len(table), np.nan)
    )
    bolt = texts_of(table, "bolt")
    _check_counts(table, plan, joint)
    earlier = [_exclusion(each, table.named(force.name), *table.columns_of("torque")) for each in table.left_out]
    warnings = (*table.warnings, *odd, *_label_warnings(table, plan, joint, bolt))
    return Checks(table, joint, bolt, status, force_kN, torque_Nm, (*earlier, *strangers), warnings)


def operator_events(table: Table, kind: str) -> list[Event]:
    """The events of one kind in the survey runs behind a table, run by run in the order of their start."""
    runs = sorted(
        (each for each in table.origins if each.run_kind == "survey"), key=lambda each: each.started_utc or ""
    )
    if not runs:
        return []
    from ...daq.store.run import Run

    return [event for origin in runs for event in Run(origin.path).events_of(kind)]


def _in_plan(table: Table, plan: Plan) -> tuple[Table, list[Exclusion]]:
    """The rows of the plan's joints, with joints and bolts in one spelling each."""
    if (joints := table.with_role("joint")) is None:
        raise InputError(f'{table.name} does not say which joint each reading belongs to. Add a column "joint".')
    written = joints.labels()
    names = {name: "" if (at := plan.index(name)) is None else plan.joints[at].name for name in set(written)}
    table = table.with_column(Column.of_labels(joints.name, [names[name] for name in written], "joint"))
    if (bolts := table.with_role("bolt")) is not None:
        labels = {text: bolt_label(text) for text in set(bolts.labels())}
        table = table.with_column(Column.of_labels(bolts.name, [labels[text] for text in bolts.labels()], "bolt"))
    if not (unknown := sorted(name or "(no name)" for name, planned in names.items() if not planned)):
        return table, []
    known, numbers = np.array([bool(names[name]) for name in written]), texts_of(table, "bolt")
    strangers = [
        Exclusion(written[row], numbers[row], "not in the plan", "the plan has no such joint", table.place(row))
        for row in np.flatnonzero(~known).tolist()
    ]
    listed = ", ".join(unknown[:8]) + (", …" if len(unknown) > 8 else "")
    warning = (
        f"{len(strangers)} of the readings are left out, since {plan.origin.name} does not have their joints: "
        f"{listed}. Correct the names, or add the joints to the plan."
    )
    return table.take(known).warned(warning), strangers


def _picked(table: Table, quantity: str, column: str | None = None, unit: str | None = None) -> Column:
    if len(table) and (column is not None or table.has(quantity)):
        return table.pick(quantity, column, unit)
    return Column.of_numbers(quantity, np.full(len(table), np.nan))


def _statuses(table: Table, force: Column) -> tuple[NDArray[Any], list[str]]:
    """Each row's status, and a warning about words in a sheet's status column that mean nothing here."""
    written = texts_of(table, "status")
    meanings = {text: _STATUSES.get(fold(text), text) if text else "ok" for text in set(written)}
    status = np.array([meanings[text] for text in written], dtype=object)
    from_run = np.array([origin.format == "run" for origin in table.origins])[table.origin_index]
    other = ~np.isin(status, list(_STATUS_WORDS))
    odd = sorted(set(status[other & force.valid & ~from_run]))
    status[other & force.valid] = "ok"
    faulty = (status == "ok") & ~force.valid & ~np.isin(force.flags, (EMPTY, NO_VALUE))
    status[faulty] = [force.fault_names[flag] for flag in force.flags[faulty]]
    words = ", ".join(f'"{word}"' for word in odd[:5])
    known = 'Those that do are "missing", "loose" and "skipped".'
    return status, [f"{table.name}: the status {words} has no effect, and its force counts. {known}"] if odd else []


def _check_counts(table: Table, plan: Plan, joint: NDArray[np.intp]) -> None:
    for index, count in Counter(joint.tolist()).items():
        if count > (planned := plan.joints[index]).bolts:
            raise InputError(
                f'{table.name} has readings of {count} different bolts of "{planned.name}", but {planned.place} gives '
                f"it {planned.bolts}. Correct the plan, or the bolts' numbers."
            )


def _label_warnings(table: Table, plan: Plan, joint: NDArray[np.intp], bolt: list[str]) -> list[str]:
    for row, (index, label) in enumerate(zip(joint.tolist(), bolt, strict=True)):
        if label.isdecimal() and int(label) > (planned := plan.joints[index]).bolts:
            return [
                f'{table.place(row)} is of bolt {label} of "{planned.name}", which has {planned.bolts} bolts. It '
                "counts as one of them. Check the plan and the number."
            ]
    return []


def _exclusion(left: LeftOut, *columns: Column | None) -> Exclusion:
    """Its value is that of the first of these columns that has one, in its file's own unit."""

    def shown(cells: Mapping[str, str]) -> str:
        for column in columns:
            if column and column.kind == "number" and cells.get(column.name):
                return f"{float(cells[column.name]):.5g} {column.unit or ''}".strip()
        return cells.get("status", "")

    joint, bolt = left.cells.get("joint", ""), left.cells.get("bolt", "")
    return Exclusion(joint, bolt, left.kind, left.reason, left.place, shown(left.cells), shown(left.kept_cells or {}))
