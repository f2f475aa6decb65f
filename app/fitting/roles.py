"""What each column of a table is for, where the user has not said."""

from ...daq.errors import InputError
from ...daq.tables.column import Column
from ...daq.tables.names import fold
from ...daq.tables.table import Table
from . import marks
from .source_words import remark


def column_roles(table: Table, **names: str | None) -> tuple[dict[str, Column], dict[str, str]]:
    """The columns that describe the rows, and a note on each that needs one."""
    named = {role: marks.named(table, name) for role, name in names.items() if name is not None}
    roles = {role: column for role, column in named.items() if column}
    notes = {}
    if names["censored"] is None and (found := marks.censoring_column(table)):
        roles["censored"] = found
        notes["censored"] = remark("taken_as_marks", name=found.name)
    marked = roles.get("censored")
    if marked and marks.ticks_failures(marked):
        notes["censored"] = remark("one_is_failed", name=marked.name)
    elif marked and fold(marked.name) == "event" and "1" in marked.labels() and "censored" not in notes:
        notes["censored"] = remark("one_is_censored", name=marked.name)
    if names["count"] is None and (found := marks.count_column(table)):
        roles["count"] = found
        notes["count"] = remark("taken_as_counts", name=found.name)
    return roles, notes


def only_column(table: Table, spoken_for: list[Column]) -> str | None:
    """The one column of numbers that has no other job."""
    taken = {column.name for column in spoken_for}
    free = [column.name for column in table.columns if column.kind == "number" and column.name not in taken]
    if len(free) > 1:
        measured = dict.fromkeys(each.quantity for each in table.columns if each.quantity not in (None, "time"))
        names = ", ".join(f'"{name}"' for name in free[:12])
        choice = f"--column ({names})"
        if measured:
            choice = f"--quantity ({', '.join(map(str, measured))}) or {choice}"
        raise InputError(
            f"{table.name} has several columns of numbers. Choose with {choice}; in Python, `quantity` or `column`."
        )
    return free[0] if free else None
