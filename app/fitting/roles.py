"""What each column of a table is for, where the user has not said."""

from ...daq.errors import InputError
from ...daq.tables.column import Column
from ...daq.tables.names import fold
from ...daq.tables.table import Table
from ..view.wording import fill, template
from . import marks
from .wording import option

_TAKEN_AS_MARKS = template('Column "{name}" is taken to mark censored values. If not, use {option}.')
_ONE_IS_FAILED = template('In column "{name}", 1 is read as failed, and the others as censored.')
_ONE_IS_CENSORED = template('In column "{name}", 1 is read as censored. Check that it does not mean failed.')
_TAKEN_AS_COUNTS = template('Each row is counted as often as column "{name}" says. If wrong, use {option}.')


def column_roles(table: Table, **names: str | None) -> tuple[dict[str, Column], dict[str, str]]:
    """The columns that describe the rows, and a note on each that needs one."""
    named = {role: marks.named(table, name) for role, name in names.items() if name is not None}
    roles = {role: column for role, column in named.items() if column}
    notes = {}
    if names["censored"] is None and (found := marks.censoring_column(table)):
        roles["censored"] = found
        notes["censored"] = fill(_TAKEN_AS_MARKS, name=found.name, option=option("censored", "none"))
    marked = roles.get("censored")
    if marked and marks.ticks_failures(marked):
        notes["censored"] = fill(_ONE_IS_FAILED, name=marked.name)
    elif marked and fold(marked.name) == "event" and "1" in marked.labels() and "censored" not in notes:
        notes["censored"] = fill(_ONE_IS_CENSORED, name=marked.name)
    if names["count"] is None and (found := marks.count_column(table)):
        roles["count"] = found
        notes["count"] = fill(_TAKEN_AS_COUNTS, name=found.name, option=option("count", "none"))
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
