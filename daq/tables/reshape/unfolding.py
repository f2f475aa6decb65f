"""Puts the like columns of a wide sheet under one another."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...doubts import Doubt
from ...phrases import phrase, plural, template
from ...units import is_unit_of
from ..cells.collect import date_column
from ..cells.spelling import DATE, kind_of
from ..column import EMPTY, Column
from ..join import joined
from ..layout.summaries import says_summary
from ..meaning.quantities import assignments, role_of
from ..names import fold, meaning, mentions_any, unique_name
from ..options import ReadOptions
from ..table import Folded, Table
from .like_columns import Member

Sets = list[list[Member]]
NAME_BY_UNIT = {"force": "Bolt force", "torque": "Torque"}
HEAD_LIKE_THE_OTHERS = phrase("If it holds readings, head it like the others. If not, remove that column.")


def _several(kind: str) -> str:
    known = (phrase("bolts"), phrase("joints"), phrase("repeats"), phrase("dates"), phrase("specimens"))
    return next((each for each in known if each == f"{kind}s"), f"{kind}s")


def is_statistic(column: Column) -> bool:
    """A row's mean or minimum must not count as one more reading. Its target is a setting, and stays."""
    if column.kind != "number" or mentions_any(column.name, "beside", "setting"):
        return False
    return says_summary(column.name) or _ends_as_a_statistic(column.name)


def _ends_as_a_statistic(name: str) -> bool:
    *group, last = name.split()
    return meaning("rows", last) == "summary" or (bool(group) and last in ("σ", "s", "x̄", "R"))


def is_asked_for(columns: Sequence[Column], options: ReadOptions) -> bool:
    """Whether the user has named one of these columns, and so wants the sheet as it stands."""
    mapped = [entry.column for entry in assignments(options.map)]
    asked = set(map(fold, (*options.columns, *mapped)))
    return any(fold(name) in asked for column in columns for name in (column.name, column.heading) if name)


def unfold(table: Table, sets: Sets, kind: str, options: ReadOptions) -> Table:
    """A row for each row and label, with a column for each set. `kind` is bolt, joint, repeat or date."""
    members = [member for each in sets for member in each]
    folded = {member.column.name for member in members}
    others = [column for column in table.columns if column.name not in folded]
    statistics = [column for column in others if is_statistic(column)]
    fixed = [column for column in others if column not in statistics]
    taken = {column.name for column in fixed}
    names = [_value_name(each, kind, sets, taken) for each in sets]
    # Under one heading, the first column's name is also that of them all.
    if is_asked_for([*(each.column for each in members if each.column.name not in names), *statistics], options):
        return table
    labels = list(dict.fromkeys(member.label for member in members))
    if (numbering := _further_numbers(sets)).any():
        wording = template("{place} numbers the further {kinds}, and holds no readings.")
        note = phrase(wording, place=table.place(int(np.argmax(numbering))), kinds=_several(kind))
        rest = [[member._replace(column=member.column.take(~numbering)) for member in each] for each in sets]
        return unfold(table.take(~numbering).warned(note), rest, kind, options)
    label_column, notes = _label_column(labels, kind, taken, table, options)
    renamed = {member.column.name: name for each, name in zip(sets, names, strict=True) for member in each}
    whole = replace(table, doubts=table.doubts_renamed(renamed))
    leading = [column for column in fixed if column.kind == "text" and column.role in ("joint", "bolt", "specimen")]
    turns = _turns_of_joints(table, fixed) if label_column.role == "bolt" else np.zeros(len(table), int)
    if turns.any():
        sentence = phrase(
            "{place}: a joint's further rows are read as further bolts.", place=table.place(int(np.argmax(turns > 0)))
        )
        cure = phrase(
            "If they are the same bolts again, add a column of dates. If not, put all of a joint's bolts on one row."
        )
        notes.append(Doubt("guessed_label", sentence, cure, (label_column.name,)))
    notes += _no_ranges(table, statistics, members[0].column, names[0])
    parts = []
    for index, label in enumerate(labels):
        values = [_as_value(each.column, renamed[each.column.name]) for each in members if each.label == label]
        own = label_column.take(np.full(len(table), index))
        if turns.any():
            own = Column.of_labels(own.name, [_numbered_on(label, turn, labels) for turn in turns.tolist()], own.role)
        columns = (*leading, own, *(column for column in fixed if column not in leading), *values)
        parts.append(replace(whole, columns=columns))
    long = _used_rows(joined(parts), table, names, label_column.name)
    if not len(long):
        return table
    label_of = dict(zip(labels, label_column.labels(), strict=True))
    now_in = {
        each.column.name: Folded(renamed[each.column.name], label_column.name, label_of[each.label]) for each in members
    }
    first, last = members[0].column.name, members[-1].column.name
    passed_over = ""
    if statistics:
        wording = plural(len(statistics), ', and "{name}" left out', ', and "{name}" and the like left out')
        passed_over = phrase(wording, name=statistics[0].name)
    note = phrase(
        '{source}: columns "{first}" to "{last}" are read as {count} {kinds}, each on a row of '
        "its own{passed_over}. If that is wrong, use `wide` (--wide keep, bolts, joints or repeats).",
        source=table.name,
        first=first,
        last=last,
        count=len(labels),
        kinds=_several(kind),
        passed_over=passed_over,
    )
    return replace(long, folded={**table.folded, **now_in}).noted(note, *notes)


def _no_ranges(table: Table, statistics: Sequence[Column], first: Column, name: str) -> list[Doubt]:
    """A heading that ends in "R" may name a range or the right-hand bolt. A range is far smaller than the readings."""
    doubts = []
    for column in statistics:
        is_comparable = first.kind == "number" and column.unit == first.unit and first.valid.any()
        if column.name.endswith(" R") and is_comparable and (column.values > np.nanmedian(first.values) / 2).any():
            wording = template('{place} is read as {quantity}, but "{other}" may hold it too, and is not read.')
            sentence = phrase(wording, place=table.place_of(first), quantity=name, other=column.name)
            doubts.append(Doubt("rival_column", sentence, HEAD_LIKE_THE_OTHERS, (name,)))
    return doubts


def _further_numbers(sets: Sets) -> NDArray[np.bool_]:
    """Under bolts 1 to 4, a form that has run out of width goes on with a row of 5, 6, 7, 8."""
    members, count = sets[0], len(sets[0])
    is_numbered = [each.label for each in members] == [str(number + 1) for number in range(count)]
    if len(sets) > 1 or count < 3 or not is_numbered or any(each.column.kind != "number" for each in members):
        return np.zeros(len(members[0].column.raw), bool)
    values = np.column_stack([each.column.values for each in members])
    steps = np.diff(values, axis=1)
    counts_on = (steps[:, 0] == 1) & ((steps == 1) | np.isnan(steps)).all(axis=1) & (values[:, 0] % count == 1)
    # Readings such as 201, 202, 203 may count on by chance, but then they are of the size of the next row's.
    first, below = values[:, 0], np.append(values[1:, 0], np.nan)
    is_small = (first > count) & (first <= count * np.arange(len(values)) + 1) & (below > 2 * first)
    numbering: NDArray[np.bool_] = counts_on & is_small
    return numbering


def _turns_of_joints(table: Table, fixed: Sequence[Column]) -> NDArray[np.int_]:
    """For each row, how many earlier ones are of the same joint and the same date."""
    keys = [each.labels() for each in fixed if each.role in ("joint", "specimen", "date") or each.kind == "stamp"]
    turns, seen = np.zeros(len(table), int), Counter[tuple[str, ...]]()
    for row, key in enumerate(zip(*keys, strict=True) if table.with_role("joint") else ()):
        if any(key):
            turns[row] = seen[key]
            seen[key] += 1
    return turns


def _numbered_on(label: str, turn: int, labels: Sequence[str]) -> str:
    """Two bolts must never share a label, or only the later one would count."""
    if all(map(str.isdecimal, labels)):
        return str(int(label) + turn * max(map(int, labels))) if turn else label
    return f"{label} ({turn + 1})" if turn else label


def _value_name(members: Sequence[Member], kind: str, sets: Sets, taken: set[str]) -> str:
    first = members[0]
    # "Bolt 1, Force 1, Bolt 2, Force 2" gives the number of each bolt that was sampled.
    if not first.stem and not first.column.unit and first.kind == kind == "bolt" and len(sets) > 1:
        return unique_name("bolt", None, taken)
    unit = first.column.unit or ""
    by_unit = next((name for of, name in NAME_BY_UNIT.items() if is_unit_of(unit, of)), "Value")
    stem = first.stem or ("Reading" if kind == "repeat" and by_unit == "Torque" else by_unit)
    # A plain "Reading (kN)" of each bolt is its force. Beside a setting, it keeps its name for `calibrate`.
    if meaning("words", stem) == "reading" and kind != "repeat":
        stem = by_unit
    return unique_name(stem, unit, taken)


def _as_value(column: Column, name: str) -> Column:
    if role := role_of(name, column.unit):
        return Column.of_labels(name, column.labels(), role)
    return replace(column, name=name, heading=f"{name} ({column.unit})" if column.unit else name)


def _label_column(
    labels: Sequence[str], kind: str, taken: set[str], table: Table, options: ReadOptions
) -> tuple[Column, list[str | Doubt]]:
    if kind == "date" and all(kind_of(label) == DATE for label in labels):
        return date_column(unique_name("date", None, taken), labels, table.name, options.date_order)
    is_free = kind in ("bolt", "joint") and kind not in taken and not table.with_role(kind)
    name = kind if is_free else {"repeat": "repeat", "date": "period"}.get(kind, "place")
    return Column.of_labels(unique_name(name, None, taken), labels, kind if is_free else "label"), []


def _used_rows(long: Table, wide: Table, values: Sequence[str], label: str) -> Table:
    """In the order of the file, without the cells that the form left empty."""
    filled = np.logical_or.reduce([each.flags != EMPTY for each in long.columns if each.name in values])
    filled = filled.reshape(-1, len(wide))
    # A row with no value stays once, with no label, if it has a note or a status to say why.
    stays = np.zeros_like(filled)
    for column in wide.columns:
        if column.role in ("note", "status"):
            stays[0] |= column.valid & ~filled.any(axis=0)
    labels = long.named(label)
    if labels is not None and labels.kind == "text":
        long = long.with_column(Column.of_labels(label, np.where(stays.ravel(), "", labels.raw), labels.role))
    order = np.arange(len(long)).reshape(filled.shape).T[(filled | stays).T]
    return replace(long, origins=wide.origins, origin_index=np.zeros_like(long.origin_index)).take(order)
