"""What a table says about its rows beside their values: censoring, counts, groups and specimens."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...analysis.arrays import Array
from ...daq.errors import InputError
from ...daq.store.model import NEXT_STAGE, NO_TORQUE
from ...daq.tables.column import EMPTY, Column
from ...daq.tables.meanings import role_of
from ...daq.tables.names import fold
from ...daq.tables.table import Table

NONE = "none"
"""Given in place of a column's name, this keeps a column from being found by itself."""

_SURELY_CENSORED = {
    "censored", "right censored", "run out", "runout", "suspended", "survived", "durchläufer", "打切り", "打ち切り",
    "未破断", "非破断",
}  # fmt: skip
_CENSORED = _SURELY_CENSORED | {"1", "1 0", "true", "yes", "y", "ja", "wahr"}
_MEASURED = {
    "", "0", "0 0", "false", "no", "n", "nein", "falsch", "failed", "failure", "fail", "fracture", "fractured",
    "broken", "broke", "slipped", "observed", "measured", "exact", "uncensored", "ok", "bruch", "破断",
}  # fmt: skip
_EARLIER_STAGE = "earlier stage"
_UNFINISHED = {
    _EARLIER_STAGE: "Only the last stage of each bolt's tightening counts. To fit the first, add --where stage=1.",
    NO_TORQUE: f"A force with no wrench result may be no tightening. To fit those, add --where status={NO_TORQUE}.",
}
_COUNTS = ("count", "counts", "度数")
_MAYBE_COUNTS = (
    *_COUNTS,
    "n",
    "frequency",
    "freq",
    "qty",
    "quantity",
    "weight",
    "anzahl",
    "häufigkeit",
    "個数",
    "本数",
)


def named(table: Table, name: str) -> Column | None:
    """The column of that name, or None for "none"."""
    return None if name.casefold() in (NONE, "") and table.find(name) is None else table.column(name)


def with_source_columns(table: Table, names: Iterable[str]) -> Table:
    """The table with a column for each of these names that only its files know: see `_source_column`."""
    for name in names:
        found = table.find(name)
        if (found is None or found.role in ("size", "grade")) and (column := _source_column(table, name, found)):
            table = table.with_column(column)
    return table


def _source_column(table: Table, name: str, found: Column | None) -> Column | None:
    """Each row's bolt size or grade, its run or file, its row number, or a label of its run, such as the operator."""
    if (role := found.role if found else role_of(name)) in ("size", "grade"):
        labels = np.full(len(table), "", dtype=object)
        for bolt, rows in table.bolts():
            labels[rows] = str(bolt.get(role) or "")
        return Column.of_labels(found.name if found else name, labels, role) if any(labels) else None
    if fold(name) == "row":
        return row_column(table)
    if fold(name) in ("run", "file"):
        by_file = [origin.name for origin in table.origins]
    else:
        by_file = [str(origin.facts.get(name, "")) for origin in table.origins]
    return Column.of_labels(name, np.array(by_file, dtype=object)[table.origin_index]) if any(by_file) else None


def finished_tightenings(table: Table, chosen_by: Collection[str]) -> Table:
    """The table with its values flagged where a recorded force may not be the one that its bolt was left with.

    Such rows count again if they are chosen or grouped by the column that tells them apart.
    """
    status, later = table.named("status"), table.named(NEXT_STAGE)
    faults: dict[int, str] = {}
    names = set(map(fold, chosen_by))
    if later and "stage" not in names:
        faults |= dict.fromkeys(np.flatnonzero(later.valid).tolist(), _EARLIER_STAGE)
    if status and status.kind == "text" and "status" not in names:
        faults |= dict.fromkeys(np.flatnonzero(status.raw == NO_TORQUE).tolist(), NO_TORQUE)
    if not faults:
        return table

    def flagged(column: Column) -> Column:
        valid = column.valid
        return column.with_faults({row: (fault, column.raw[row]) for row, fault in faults.items() if valid[row]})

    columns = (each if each.quantity in (None, "time") else flagged(each) for each in table.columns)
    return replace(table, columns=tuple(columns)).warned(*(_UNFINISHED[each] for each in sorted(set(faults.values()))))


def row_column(table: Table) -> Column:
    """Each row's number, or with several files its whole place."""
    several = len(table.origins) > 1
    labels = [table.place(row) if several else str(number) for row, number in enumerate(table.row_numbers.tolist())]
    return Column.of_labels("row", labels)


def censoring_column(table: Table) -> Column | None:
    """The column that marks run-outs in so many words, if there is just one."""
    found = [
        column
        for column in table.columns
        if fold(column.name) in _SURELY_CENSORED
        or (column.kind == "text" and not _SURELY_CENSORED.isdisjoint(map(fold, set(column.labels()))))
    ]
    return found[0] if len(found) == 1 else None


def censoring(table: Table, column: Column) -> NDArray[np.bool_]:
    """Which rows mean "at least this value"."""
    labels = ["?" if flag > EMPTY else label for label, flag in zip(column.labels(), column.flags, strict=True)]
    for label in dict.fromkeys(labels):
        signs_only = not fold(label) and label not in ("", "-", "–")  # folding drops signs, as in "+" or "-1"
        if fold(label) not in _CENSORED | _MEASURED or signs_only or label.startswith("-1"):
            raise InputError(
                f'{table.place(labels.index(label))}, column "{column.name}": "{label}" does not say whether the '
                'value is censored. Write 1, true, "censored" or "run-out" for "at least this value", and 0, false, '
                '"failed" or nothing for a measured one. If nothing is censored, use --censored none.'
            )
    return np.array([fold(label) in _CENSORED for label in labels], dtype=bool)


def count_column(table: Table) -> Column | None:
    """The column headed "count", unless it only numbers the rows."""
    for column in table.columns:
        if fold(column.name) in _COUNTS and column.kind == "number" and column.unit is None:
            steps = np.diff(column.values)
            return None if steps.size > 1 and (steps > 0).all() and np.median(steps) == 1 else column
    return None


def counts_hint(table: Table, fitted: Column) -> list[str]:
    """A warning if a column that is not used may say how many measurements each row stands for."""
    for column in table.columns:
        if fold(column.name) in _MAYBE_COUNTS and column.kind == "number" and column.name != fitted.name:
            numbers = column.raw[column.valid]
            plain = column.unit is None and column.quantity is None and (numbers == np.floor(numbers)).all()
            if plain and (numbers != 1).any() and (np.diff(numbers) != 1).any():
                return [f'Each row counts once. If column "{column.name}" says how often, add --count "{column.name}".']
    return []


def whole_numbers(table: Table, column: Column, rows: NDArray[np.bool_], *, optional: bool = True) -> Array:
    """A column of counts, which must be whole numbers in the given rows."""
    numbers = np.asarray(table.pick(column=column.name).values, dtype=float)
    wrong = rows & ~((numbers >= 0) & (numbers == np.floor(numbers)) & (numbers < 1e12))
    if wrong.any():
        row = int(np.argmax(wrong))
        cell = f'"{label}" is not a count' if (label := column.labels()[row]) else "the count is missing"
        otherwise = "; or, if the column does not count measurements, use --count none" if optional else ""
        raise InputError(f'{table.place(row)}, column "{column.name}": {cell}. Write a whole number{otherwise}.')
    return numbers


def role_column(table: Table, role: str) -> Column | None:
    """The one column that names the joint, the bolt or the specimen, if it is filled in at all."""
    found = [column for column in table.columns if column.role == role and column.valid.any()]
    return found[0] if len(found) == 1 else None


def group_labels(table: Table, column: Column) -> list[str]:
    """Each row's group.

    A bench numbers its joints afresh in each run, so there a joint's name takes in the run's. A bolt of no joint is a
    group of its own.
    """
    if column.role != "joint":
        return [label or "(empty)" for label in column.labels()]
    labels = [label or table.place(row) for row, label in enumerate(column.labels())]
    if len(set(zip(table.origin_index.tolist(), labels, strict=True))) == len(set(labels)):
        return labels
    runs = [f" in {origin.path.stem}" if origin.run_kind == "record" else "" for origin in table.origins]
    return [label + runs[index] for label, index in zip(labels, table.origin_index.tolist(), strict=True)]


def joints_column(table: Table) -> Column | None:
    """The column of joints, if there are several and some bolts share one."""
    joints = role_column(table, "joint")
    return joints if joints and 1 < len(set(group_labels(table, joints))) < len(table) else None


def specimen_labels(table: Table, column: Column) -> list[str]:
    """Each row's specimen. Bolt 1 of one joint is not bolt 1 of another, and a row with no name is on its own."""
    if column.role == "joint":
        return group_labels(table, column)
    joint = role_column(table, "joint") if column.role == "bolt" else None
    prefixes = [f"{name}/" if name else "" for name in joint.labels()] if joint else [""] * len(table)
    return [prefixes[row] + label if label else table.place(row) for row, label in enumerate(column.labels())]


def repeats_hint(table: Table, grouped_by: Column | None) -> list[str]:
    """A warning if a file names the same bolt or specimen in several rows, or if other groups hide the joints."""
    for column in filter(None, (role_column(table, "specimen"), role_column(table, "bolt"))):
        distinct = len(set(zip(table.origin_index.tolist(), specimen_labels(table, column), strict=True)))
        if distinct < len(table) and not (grouped_by and grouped_by.name == column.name):
            return [
                f'Column "{column.name}" has only {distinct} different {column.role}s for {len(table)} values. '
                f'If these are repeats, the limits are too narrow: add --specimen "{column.name}".'
            ]
    if grouped_by and (joints := joints_column(table)) and joints.name != grouped_by.name:
        return [
            "Bolts of one joint are taken as independent. If they are alike, the groups seem to differ more surely "
            f'than they do: add --specimen "{joints.name}".'
        ]
    return []


def one_joint_hint(table: Table, fitted: Column) -> list[str]:
    """A warning if bolt forces all come from one joint. A saved fit keeps it, so a study repeats it."""
    joints = role_column(table, "joint") if fitted.quantity == "axial_force" else None
    if joints is None or len(set(group_labels(table, joints))) > 1:
        return []
    return [
        "All the values are from one joint, so they say nothing of how joints differ. The result holds only for joints "
        "like that one. For others, measure several joints."
    ]
