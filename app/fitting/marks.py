"""What a table says about its rows beside their values: censoring and counts."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...analysis.arrays import Array
from ...daq.errors import InputError
from ...daq.store.names import NEXT_STAGE, NO_TORQUE
from ...daq.tables.column import EMPTY, Column
from ...daq.tables.meaning.quantities import role_of
from ...daq.tables.names import fold
from ...daq.tables.table import Table
from .source_words import remark

NONE = "none"
"""Given in place of a column's name, this keeps a column from being found by itself."""

_SURELY_CENSORED = {
    "censored", "right censored", "run out", "runout", "run outs", "runouts", "suspended", "survived", "unbroken",
    "not broken", "no failure", "no fracture", "durchläufer", "kein bruch", "ohne bruch", "nicht gebrochen", "打切り",
    "打ち切り", "未破断", "非破断", "破断せず", "did not fail", "did not break", "not failed",
}  # fmt: skip
_BROKE = {
    "failed", "failure", "fail", "fracture", "fractured", "broken", "broke", "slipped", "bruch", "gebrochen", "破断",
}  # fmt: skip
_TICKS = {"x", "X", "ｘ", "✓", "✔", "○", "〇", "●", "レ"}
_YES = {"1", "1 0", "true", "yes", "y", "ja", "wahr"}
_NO = {"", "0", "0 0", "false", "no", "n", "nein", "falsch"}
_CENSORED = _SURELY_CENSORED | _YES | {"right"}
_MEASURED = _NO | _BROKE | {"observed", "measured", "exact", "uncensored", "ok"}
_EARLIER_STAGE = "earlier stage"
_UNFINISHED_REMARKS = {_EARLIER_STAGE: "earlier_stages", NO_TORQUE: "no_torque"}
_COUNTS = ("count", "counts", "度数")
_MAYBE_COUNTS = (
    *_COUNTS, "n", "frequency", "freq", "qty", "quantity", "weight", "anzahl", "häufigkeit", "個数", "本数",
)  # fmt: skip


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
    role = found.role if found else role_of(name)
    if role in ("size", "grade"):
        labels = np.full(len(table), "", dtype=object)
        for bolt, rows in table.bolts():
            labels[rows] = str(bolt.get(role) or "")
        if not any(labels):
            return None
        return Column.of_labels(found.name if found else name, labels, role)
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
    remarks = [remark(_UNFINISHED_REMARKS[fault]) for fault in sorted(set(faults.values()))]
    return replace(table, columns=tuple(columns)).warned(*remarks)


def row_column(table: Table) -> Column:
    """Each row's number, or with several files its whole place."""
    several = len(table.origins) > 1
    labels = [table.place(row) if several else str(number) for row, number in enumerate(table.row_numbers.tolist())]
    return Column.of_labels("row", labels)


def censoring_column(table: Table) -> Column | None:
    """The column that marks run-outs in so many words. Where several do, they must agree."""
    found = [column for column in table.columns if _says_censored(column)]
    if not found:
        return None
    # A column of failure modes may say "run-out" among words that we do not know.
    chosen = next((column for column in found if _unknown_mark(column) is None), found[0])
    for other in [*found, *filter(ticks_failures, table.columns)]:
        differ = _marked(other) != _marked(chosen)
        if other not in found:  # a row with neither mark may be one that was never used
            differ &= _marked(chosen)
        elif _unknown_mark(other) is not None:  # and a note need not say it on every row
            differ &= _marked(other)
        if differ.any():
            raise InputError(
                f'{table.place(int(np.argmax(differ)))}: columns "{chosen.name}" and "{other.name}" disagree on '
                "whether this value is censored. Correct one, or choose with `censored` (--censored NAME)."
            )
    return chosen


def _says_censored(column: Column) -> bool:
    if fold(column.name) in _SURELY_CENSORED:
        return True
    words = set(map(fold, set(column.raw))) if column.kind == "text" else set()
    # "Right" is a side of the joint, unless it stands among failures.
    is_right_censored = "right" in words and bool(words & _BROKE) and words <= _MEASURED | {"right"}
    return is_right_censored or not _SURELY_CENSORED.isdisjoint(words)


def ticks_failures(column: Column) -> bool:
    """Whether the heading says "failed" or the like and the cells only say yes or no, so that yes is no run-out."""
    return fold(column.name) in _BROKE and bool(column.valid.any()) and set(_words(column)) <= _YES | _NO


def _words(column: Column) -> list[str]:
    """Each cell as a word to look up. Folding drops signs, so a cell such as "+" or "-1" must not be folded."""
    words = []
    for label, flag in zip(column.labels(), column.flags.tolist(), strict=True):
        is_signs = (not fold(label) and label not in ("", "-", "–")) or label.startswith("-1")
        if label in _TICKS:
            words.append("yes")
        elif flag > EMPTY or is_signs:
            words.append("?")
        else:
            words.append(fold(label))
    return words


def _unknown_mark(column: Column) -> int | None:
    known = _CENSORED | _MEASURED
    return next((row for row, word in enumerate(_words(column)) if word not in known), None)


def _marked(column: Column) -> NDArray[np.bool_]:
    marked = np.array([word in _CENSORED for word in _words(column)], dtype=bool)
    return ~marked if ticks_failures(column) else marked


def censoring(table: Table, column: Column) -> NDArray[np.bool_]:
    """Which rows mean "at least this value"."""
    if (row := _unknown_mark(column)) is not None:
        raise InputError(
            f'{table.place(row)}, column "{column.name}": "{column.labels()[row] or "?"}" does not say whether the '
            'value is censored. Write 1, true, x, "censored" or "run-out" for "at least this value", and 0, false, '
            '"failed" or nothing for a measured one. If nothing is censored, set `censored` to none (--censored none).'
        )
    return _marked(column)


def count_column(table: Table) -> Column | None:
    """The column headed "count", unless it only numbers the rows."""
    for column in table.columns:
        if fold(column.name) in _COUNTS and column.kind == "number" and column.unit is None:
            steps = np.diff(column.values)
            numbers_the_rows = steps.size > 1 and (steps > 0).all() and np.median(steps) == 1
            return None if numbers_the_rows else column
    return None


def counts_hint(table: Table, fitted: Column) -> list[str]:
    """A warning if a column that is not used may say how many measurements each row stands for."""
    for column in table.columns:
        if fold(column.name) in _MAYBE_COUNTS and column.kind == "number" and column.name != fitted.name:
            numbers = column.raw[column.valid]
            plain = column.unit is None and column.quantity is None and (numbers == np.floor(numbers)).all()
            if plain and (numbers != 1).any() and (np.diff(numbers) != 1).any():
                return [remark("maybe_counts", name=column.name)]
    return []


def whole_numbers(table: Table, column: Column, rows: NDArray[np.bool_], *, optional: bool = True) -> Array:
    """A column of counts, which must be whole numbers in the given rows."""
    numbers = np.asarray(table.pick(column=column.name).values, dtype=float)
    wrong = rows & ~((numbers >= 0) & (numbers == np.floor(numbers)) & (numbers < 1e12))
    if not wrong.any():
        return numbers
    row = int(np.argmax(wrong))
    label = column.labels()[row]
    cause = f'"{label}" is not a count' if label else "the count is missing"
    cure = "Write a whole number"
    if optional:
        cure += "; or, if the column does not count measurements, set `count` to none (--count none)"
    raise InputError(f'{table.place(row)}, column "{column.name}": {cause}. {cure}.')
