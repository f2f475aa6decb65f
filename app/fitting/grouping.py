"""Which rows of a table belong together: by joint, by lot and by specimen."""

from dataclasses import replace
from typing import NamedTuple

from ...daq.doubts import Doubt
from ...daq.tables.column import Column
from ...daq.tables.names import fold
from ...daq.tables.table import Table
from .source_words import doubt, remark


class Grouping(NamedTuple):
    """The columns that label a sample's rows. `lots` is set only where `by` holds the joints within those lots."""

    by: Column | None = None
    specimen: Column | None = None
    lots: Column | None = None

    @property
    def columns(self) -> list[Column]:
        """Those that are in use."""
        return [column for column in (self.by, self.specimen, self.lots) if column]

    def labels(self, table: Table) -> dict[str, list[str]]:
        """Each row's labels, by the names that `Sample.of` takes."""
        labels = {}
        if self.by:
            labels["groups"] = group_labels(table, self.by)
        if self.specimen:
            labels["specimens"] = specimen_labels(table, self.specimen)
        if self.lots:
            labels["lots"] = group_labels(table, self.lots)
        return labels


def default_grouping(table: Table, specimen: Column | None) -> Grouping:
    """Joints and lots group the rows, where there are several and some rows share one."""
    joints = _if_grouping(table, role_column(table, "joint"))
    lots = shared_lots(table)
    if joints is None:
        return Grouping(lots, specimen)
    return Grouping(joints, specimen, lots)


def shared_lots(table: Table) -> Column | None:
    """The column of lots, if there are several and some rows share one."""
    return _if_grouping(table, lot_column(table))


def _if_grouping(table: Table, column: Column | None) -> Column | None:
    if column and 1 < len(names_in(table, column)) < len(table):
        return column
    return None


def with_one_joint_column(table: Table) -> Table:
    """Where several columns name the joint, such as a connection and its splice, each pairing is a joint."""
    found = [column for column in table.columns if column.role == "joint" and column.valid.any()]
    if len(found) < 2:
        return table
    for column in found:
        table = table.with_column(replace(column, role="label"))
    paired = _paired(found, "joint")
    return table.with_column(next((each for each in found if _split_alike(table, each, paired)), paired))


def _paired(columns: list[Column], role: str) -> Column:
    rows = zip(*(column.labels() for column in columns), strict=True)
    pairings = [" / ".join(labels) if any(labels) else "" for labels in rows]
    return Column.of_labels(" / ".join(column.name for column in columns), pairings, role)


def _split_alike(table: Table, one: Column, other: Column) -> bool:
    """Whether two columns make the same groups, under whatever names."""
    first, second = group_labels(table, one), group_labels(table, other)
    return len(set(first)) == len(set(second)) == len(set(zip(first, second, strict=True)))


def joint_column(table: Table, grouping: Grouping) -> Column | None:
    """The column of joints. That of `by` stands for it where it splits the rows alike, as with a file for each."""
    joints = role_column(table, "joint")
    if joints and grouping.by and _if_grouping(table, joints) and _split_alike(table, joints, grouping.by):
        return grouping.by
    return joints


def role_column(table: Table, role: str) -> Column | None:
    """The one column that names the joint, the bolt or the specimen, if it is filled in at all."""
    found = [column for column in table.columns if column.role == role and column.valid.any()]
    return found[0] if len(found) == 1 else None


def lot_column(table: Table) -> Column | None:
    """Each row's lot or batch. With several such columns, as for bolts and nuts, each pairing is a lot."""
    found = [column for column in table.columns if _names_lots(column)]
    if len(found) < 2:
        return next(iter(found), None)
    return _paired(found, "lot")


def _names_lots(column: Column) -> bool:
    is_batch = column.role == "label" and "batch" in fold(column.name).split()
    return (column.role == "lot" or is_batch) and bool(column.valid.any())


def names_in(table: Table, column: Column | None) -> tuple[str, ...]:
    """The different groups that a column names."""
    if column is None or not column.valid.any():
        return ()
    return tuple(dict.fromkeys(group_labels(table, column)))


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


def specimen_labels(table: Table, column: Column) -> list[str]:
    """Each row's specimen. Bolt 1 of one joint is not bolt 1 of another, and a row with no name is on its own."""
    if column.role == "joint":
        return group_labels(table, column)
    joint = role_column(table, "joint") if column.role == "bolt" else None
    joints = joint.labels() if joint else [""] * len(table)
    specimens = []
    for row, label in enumerate(column.labels()):
        if not label:
            specimens.append(table.place(row))
        elif joints[row]:
            specimens.append(f"{joints[row]}/{label}")
        else:
            specimens.append(label)
    return specimens


def ungrouped_repeats(table: Table, grouping: Grouping) -> list[Doubt]:
    """A doubt if a file names the same bolt or specimen in several rows, which are taken as independent."""
    lots = lot_column(table)
    lot_labels = lots.labels() if lots else [""] * len(table)
    grouped_by = {column.name for column in grouping.columns}
    for column in filter(None, (role_column(table, "specimen"), role_column(table, "bolt"))):
        # Each file and each lot may number its specimens afresh.
        distinct = set(zip(table.origin_index.tolist(), lot_labels, specimen_labels(table, column), strict=True))
        if len(distinct) < len(table) and column.name not in grouped_by:
            facts = {"name": column.name, "role": column.role, "count": len(distinct), "n": len(table)}
            return [doubt("repeats_not_grouped", **facts)]
    return []


def hidden_joints_warning(table: Table, grouping: Grouping) -> list[str]:
    """A warning if the user's own groups take the place of the joints."""
    joints = _if_grouping(table, role_column(table, "joint"))
    if grouping.by is None or joints is None or joints.name == grouping.by.name:
        return []
    return [remark("joints_hidden", name=joints.name)]
