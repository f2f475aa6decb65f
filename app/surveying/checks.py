"""What a survey found on each bolt of a plan, from runs or from a crew's own sheet."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.store.model import OK
from ...daq.tables.column import Column
from ...daq.tables.meaning.timeline import moments_utc
from ...daq.tables.names import fold
from ...daq.tables.repeats import TWICE, latest_per_bolt
from ...daq.tables.table import LeftOut, Table
from ...daq.units import to_stored
from ..view.wording import fill, quantity
from .plan import Plan, bolt_label, name_key
from .retakes import retaken_in
from .statuses import AT_MOST, with_statuses

INFERRED = "inferred"
"""The `force_source` of a reading whose force was worked out from a check torque."""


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
class Replaced:
    """The readings that a later one of the same bolt replaced. The fields are as in `Checks`."""

    row: NDArray[np.intp]
    """The row of the checks that counts instead."""
    status: NDArray[Any]
    force_kN: NDArray[np.float64]
    torque_Nm: NDArray[np.float64]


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
    replaced: Replaced | None
    mistakes: int
    """How many readings were taken again at once, and count for nothing."""
    doubts: tuple[Doubt, ...]
    """Those of the `warnings` that stand in the way of a pass."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """All that is worth knowing about the readings."""
        return self.table.warnings

    @cached_property
    def at_most(self) -> NDArray[np.bool_]:
        """The forces that are only an upper limit, as "<50" is."""
        marks = self.table.named(AT_MOST)
        if marks is None:
            return np.zeros(len(self.table), dtype=bool)
        return np.isfinite(self.force_kN) & marks.valid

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
    retaken = retaken_in(table)
    table, strangers = _in_plan(table, plan)
    table = latest_per_bolt(with_statuses(table, _picked(table, "axial_force", column, unit)))
    places = {joint.name: index for index, joint in enumerate(plan.joints)}
    joint = np.array([places[name] for name in texts_of(table, "joint")], dtype=np.intp)
    _check_counts(table, plan, joint)
    bolt, status = texts_of(table, "bolt"), np.array(texts_of(table, "status"), dtype=object)
    force = _picked(table, "axial_force", column, unit)
    used = [each for each in table.columns if each.role or each.kind == "stamp" or each.name == force.name]
    torque_Nm = np.full(len(table), np.nan)
    forceless = (status == OK) & ~force.valid
    if forceless.any():
        torque_Nm[forceless] = _picked(table, "torque").values[forceless]
        used += table.columns_of("torque")
    earlier = [_exclusion(each, table.named(force.name), *table.columns_of("torque")) for each in table.left_out]
    table = table.doubted(*_label_doubts(table, plan, joint, bolt), *_position_doubts(table, plan, joint))
    return Checks(
        table=table,
        joint=joint,
        bolt=bolt,
        status=status,
        force_kN=force.values,
        torque_Nm=torque_Nm,
        left_out=(*earlier, *strangers),
        replaced=_replaced(table, plan, retaken.findings, table.named(force.name), unit),
        mistakes=len(retaken.mistakes),
        doubts=table.doubts_about(used),
    )


def _replaced(
    table: Table, plan: Plan, retaken: list[LeftOut], force: Column | None, unit: str | None
) -> Replaced | None:
    twice = [each.cells for each in table.left_out if each.kind == TWICE] + [each.cells for each in retaken]
    if not twice:
        return None
    places = zip(map(plan.index, texts_of(table, "joint")), texts_of(table, "bolt"), strict=True)
    row_of = {place: row for row, place in enumerate(places)}
    rows = np.array([row_of.get((plan.index(each.get("joint", "")), bolt_label(each["bolt"])), -1) for each in twice])

    def numbers(column: Column | None, kind: str, stated_unit: str | None = None) -> NDArray[np.float64]:
        if column is None or column.kind != "number":
            return np.full(len(twice), np.nan)
        values = np.array([float(each.get(column.name) or "nan") for each in twice])
        return to_stored(values, stated_unit or column.unit or "", kind)

    status_column = table.with_role("status")
    status_name = status_column.name if status_column else ""
    status = np.array([each.get(status_name) or OK for each in twice], dtype=object)
    force_kN = numbers(force, "force", unit)
    torque_Nm = numbers(next((each for each in table.columns_of("torque") if each.unit), None), "torque")
    torque_Nm[(status != OK) | np.isfinite(force_kN)] = np.nan
    here = rows >= 0  # the others are of bolts that `where` or the plan leaves out
    return Replaced(rows[here], status[here], force_kN[here], torque_Nm[here])


def _in_plan(table: Table, plan: Plan) -> tuple[Table, list[Exclusion]]:
    """The rows of the plan's joints, with joints and bolts in one spelling each."""
    if (joints := table.with_role("joint")) is None:
        raise InputError(f'{table.name} does not say which joint each reading belongs to. Add a column "joint".')
    written = joints.labels()
    indices = {name: plan.index(name) for name in set(written)}
    names = {name: "" if index is None else plan.joints[index].name for name, index in indices.items()}
    table = table.with_column(Column.of_labels(joints.name, [names[name] for name in written], "joint"))
    if (bolts := table.with_role("bolt")) is not None:
        labels = {text: bolt_label(text) for text in set(bolts.labels())}
        table = table.with_column(Column.of_labels(bolts.name, [labels[text] for text in bolts.labels()], "bolt"))
    if all(names.values()):
        return table, []
    known, numbers = np.array([bool(names[name]) for name in written]), texts_of(table, "bolt")
    strangers = [
        Exclusion(written[row], numbers[row], "not in the plan", fill("no such joint"), table.place(row))
        for row in np.flatnonzero(~known).tolist()
    ]
    unknown = sorted(name for name, planned in names.items() if name and not planned)
    if unknown:
        table = table.doubted(unknown_joints(plan.origin.name, unknown))
    nameless = [each.place for each in strangers if not each.joint]
    # A walk's own doubt about these says more.
    if nameless and all(doubt.code != "unplaced_reading" for doubt in table.doubts):
        sentence = fill(
            "Readings that belong to no joint: {count}, the first at {place}.", count=len(nameless), place=nameless[0]
        )
        cure = fill("Give each its joint and its bolt, or remove it.")
        table = table.doubted(Doubt("unplaced_reading", sentence, cure))
    return table.take(known), strangers


def unknown_joints(plan: str, names: list[str]) -> Doubt:
    """The doubt about readings of joints that the plan of this name lacks."""
    sentence = fill(
        "{plan} does not have these joints, so their readings are left out: {names:names}.", plan=plan, names=names
    )
    return Doubt("joint_not_in_plan", sentence, fill("Correct the names, or add the joints to the plan."))


def unknown_bolt(place: str, joint: str, bolts: int, label: str) -> Doubt:
    """The doubt about a bolt whose number is higher than its joint has bolts."""
    sentence = fill(
        '{place} is of bolt {bolt} of "{joint}", which has {bolts} bolts. It counts as one of them.',
        place=place,
        bolt=label,
        joint=joint,
        bolts=bolts,
    )
    return Doubt("bolt_not_in_plan", sentence, fill("Check the plan and the number."))


def _picked(table: Table, kind: str, column: str | None = None, unit: str | None = None) -> Column:
    if len(table) and (column is not None or table.has(kind)):
        return table.pick(kind, column, unit)
    return Column.of_numbers(kind, np.full(len(table), np.nan))


def _check_counts(table: Table, plan: Plan, joint: NDArray[np.intp]) -> None:
    for index, count in Counter(joint.tolist()).items():
        if count > (planned := plan.joints[index]).bolts:
            raise InputError(
                f'{table.name} has readings of {count} different bolts of "{planned.name}", but {planned.place} gives '
                f"it {planned.bolts}. Correct the plan, or the bolts' numbers."
            )


def _label_doubts(table: Table, plan: Plan, joint: NDArray[np.intp], bolt: list[str]) -> list[Doubt]:
    for row, (index, label) in enumerate(zip(joint.tolist(), bolt, strict=True)):
        planned = plan.joints[index]
        if label.isdecimal() and float(label) > planned.bolts:
            return [unknown_bolt(table.place(row), planned.name, planned.bolts, label)]
    return []


def _position_doubts(table: Table, plan: Plan, joint: NDArray[np.intp]) -> list[Doubt]:
    """After the plan's joints are renumbered, old readings would pass to other joints. Their position shows it."""
    written = texts_of(table, "position")
    of_plan = {name_key(each.position) for each in plan.joints}
    first_rows: dict[tuple[int, str], int] = {}
    for row, pair in enumerate(zip(joint.tolist(), written, strict=True)):
        first_rows.setdefault(pair, row)
    for (index, position), row in first_rows.items():
        planned = plan.joints[index]
        if not (position and planned.position) or name_key(position) == name_key(planned.position):
            continue
        # In a crew's own sheet, "position" may be that of the bolt in its joint.
        if table.origins[table.origin_index[row]].run_kind == "survey" or name_key(position) in of_plan:
            sentence = fill(
                '{place} was taken at "{position}", but {plan} puts "{joint}" at "{planned}".',
                place=table.place(row),
                position=position,
                plan=planned.place,
                joint=planned.name,
                planned=planned.position,
            )
            cure = fill("If the joints were renumbered, use the survey's own plan.")
            return [Doubt("position_differs", sentence, cure)]
    return []


def _exclusion(left: LeftOut, *columns: Column | None) -> Exclusion:
    """Its value is that of the first of these columns that has one, in its file's own unit."""

    def shown(cells: Mapping[str, str]) -> str:
        for column in columns:
            if column and column.kind == "number" and cells.get(column.name):
                return quantity(float(cells[column.name]), column.unit or "")
        return cells.get("status", "")

    joint, bolt = left.cells.get("joint", ""), left.cells.get("bolt", "")
    return Exclusion(joint, bolt, left.kind, left.reason, left.place, shown(left.cells), shown(left.kept_cells or {}))
