"""A workbook with a sheet for each joint."""

from collections.abc import Sequence

from ...phrases import phrase, template
from ...wording import first_few
from ..column import Column
from ..layout.captions import LIKE_A_JOINT, joint_in_title
from ..layout.summaries import says_summary
from ..names import meaning, mentions_any, unique_name
from ..table import Table


def without_summaries(tables: Sequence[Table]) -> tuple[list[Table], list[str]]:
    """The sheets of readings, and the names of those that only sum them up."""
    of_bolts = [table for table in tables if table.with_role("bolt")]
    known = {joint for table in of_bolts for joint in _joints(table) or [_sheet_name(table)]}
    kept, summaries = [], []
    for table in tables:
        name = _sheet_name(table)
        lists_the_others = not table.with_role("bolt") and len(_joints(table)) > 1 and _joints(table) <= known
        if lists_the_others or meaning("words", name) == "summary_sheet" or says_summary(name):
            summaries.append(name)
        else:
            kept.append(table)
    return (kept, summaries) if kept else (list(tables), [])


def adds_readings(summary: Table, kept: Sequence[Table]) -> bool:
    """Whether a sheet that was taken for a summary is named as a retest, or has bolts of a joint that no other has."""
    known = {joint for table in kept for joint in _joints(table) or [_sheet_name(table)]}
    has_other_bolts = summary.with_role("bolt") is not None and not _joints(summary) <= known
    return has_other_bolts or mentions_any(_sheet_name(summary), "words", "later")


def are_joints(tables: Sequence[Table]) -> bool:
    """Whether each sheet says that it is one joint, and no two say the same."""
    joints = [_joints(table) for table in tables]
    return len(tables) > 1 and all(len(each) == 1 for each in joints) and len(set().union(*joints)) == len(tables)


def with_joints_from_names(tables: Sequence[Table]) -> list[Table]:
    """Sheets that name no joint take it from their own names, if those are like "J1" or "Joint 3"."""
    unnamed = [table for table in tables if not table.with_role("joint") and not table.with_role("specimen")]
    joints = {table: _joint_in_name(_sheet_name(table)) for table in unnamed}
    if not all(joints.values()):
        file = tables[0].origins[0].path.name
        pooled = phrase(
            "{file}: the sheets are read as one table. If each is a joint, use `map` (--map sheet=joint).", file=file
        )
        return [table.warned(pooled) if table in joints else table for table in tables]
    named = first_few([joint or "" for joint in joints.values()])
    result = []
    for table in tables:
        if joint := joints.get(table):
            name = unique_name("joint", None, {column.name for column in table.columns})
            wording = template("{source}: the names of the sheets are read as joints: {named}.")
            note = phrase(wording, source=table.origins[0].path.name, named=named)
            result.append(table.with_column(Column.of_labels(name, [joint] * len(table), "joint")).warned(note))
        else:
            result.append(table)
    return result


def _joint_in_name(name: str) -> str | None:
    return name if LIKE_A_JOINT.fullmatch(name) else joint_in_title(name)


def _sheet_name(table: Table) -> str:
    return table.origins[0].facts["Sheet"].strip()


def _joints(table: Table) -> set[str]:
    column = table.with_role("joint")
    return set(column.raw) - {""} if column else set()
