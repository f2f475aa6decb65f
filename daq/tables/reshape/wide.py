"""Turns a sheet with a column for each bolt, joint, repeat or date into one with a row for each reading."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...doubts import Doubt
from ...units import is_unit_of
from ..cells.collect import date_column
from ..column import EMPTY, Column
from ..join import joined
from ..layout.summaries import says_summary
from ..meanings import assignments, named_quantity, role_of
from ..names import fold, is_unit, meaning, mentions, split_heading, unique_name, vocabulary
from ..options import ReadOptions
from ..table import Folded, Table
from .like_columns import Member, like_columns, of_one_unit, under_one_heading

Sets = list[list[Member]]

_OF_THE_WHOLE_ROW = ("time", "load", "slip", "travel", "crosshead", "slip_coefficient", "cycles")
"""Beside one of these, like columns are the channels of a curve, or the bolts of one test."""
_NAME_BY_UNIT = {"force": "Bolt force", "torque": "Torque"}


def unfolded(table: Table, options: ReadOptions) -> Table:
    """The table with its like columns under one another, and a column that says which each row came from."""
    if options.wide == "keep" or options.every_row or table.origins[0].format in ("lvm", "tdms", "catman"):
        return table
    # A form may have both: the bolts side by side, under each of several dates.
    return _unfold_dates(_unfold_numbers(table, options), options)


def _unfold_numbers(table: Table, options: ReadOptions) -> Table:
    stated = options.wide.removesuffix("s") if options.wide else None
    sets = like_columns(table, dated=False)
    if not any(map(_measures, sets)) and (unnamed := under_one_heading(table)):
        sets = [unnamed]
    if not sets and stated:
        sets = list(filter(None, [of_one_unit([each for each in table.columns if not _is_statistic(each)])]))
    sets = _with_title(table, sets)
    main = next((each for each in sets if _measures(each)), sets[0] if sets and stated else None)
    if main is None:
        return table
    kind = stated or _likely_kind(table, main)
    if kind is None:
        return _with_doubt_on_unnamed(table, main)
    labels = {member.label for member in main}
    return _unfold(table, [each for each in sets if {member.label for member in each} <= labels], kind, options)


def _unfold_dates(table: Table, options: ReadOptions) -> Table:
    sets = _with_title(table, like_columns(table, dated=True))
    names_rows = any(table.with_role(role) for role in ("joint", "bolt", "specimen"))
    if not names_rows or not any(map(_measures, sets)) or _rows_are_readings(table):
        return table
    return _unfold(table, sets, "date", options)


def _measures(members: Sequence[Member]) -> bool:
    first = members[0]
    is_named = first.column.unit or named_quantity(first.stem)
    return bool(is_named) and all(each.column.kind == "number" for each in members)


def _with_title(table: Table, sets: Sets) -> Sets:
    """Columns that are only numbered or dated may have their quantity and unit in a line above the table."""
    facts = table.origins[0].facts
    stem, unit = split_heading(facts.get("Title", ""))
    if not named_quantity(stem, unit):
        stem, unit = "", None
    stated = (text for key, text in facts.items() if meaning("rows", key) == "units" and is_unit(text))
    unit = unit or next(stated, None)
    if len(sets) != 1 or sets[0][0].column.unit or sets[0][0].column.kind != "number" or not unit:
        return sets
    return [[replace(each, stem=each.stem or stem, column=replace(each.column, unit=unit)) for each in sets[0]]]


def _rows_are_readings(table: Table) -> bool:
    numbers = [column for column in table.columns if column.kind == "number" and column.role != "clock"]
    if any(named_quantity(each.name, each.unit) in _OF_THE_WHOLE_ROW or each.unit in ("s", "ms") for each in numbers):
        return True
    times = [each for each in table.columns if each.kind == "stamp" or each.role == "clock"]
    is_timed = any(each.role == "clock" or ":" in "".join(each.take(slice(20)).labels()) for each in times)
    return is_timed and not table.with_role("joint")


def _likely_kind(table: Table, members: Sequence[Member]) -> str | None:
    """What the labels stand for; None where there are two likely answers, so that the user is asked."""
    first, unit = members[0], members[0].column.unit or ""
    has_joint, has_bolt = (table.with_role(role) is not None for role in ("joint", "bolt"))
    if _rows_are_readings(table):
        return None
    is_of_bolts = has_joint or has_bolt or table.with_role("specimen") is not None
    if not is_of_bolts and not any(is_unit_of(unit, kind) for kind in _NAME_BY_UNIT):
        return None
    if first.kind:
        return first.kind if first.kind == "repeat" or not table.with_role(first.kind) else None
    if has_joint and not has_bolt:
        return "bolt" if len(members) > 2 else None  # two may as well be before and after
    beside_a_setting = not first.stem and table.columns[0].unit == unit and table.columns[0].name != first.column.name
    return "repeat" if meaning("words", first.stem) == "reading" or beside_a_setting else None


def _with_doubt_on_unnamed(table: Table, members: Sequence[Member]) -> Table:
    """Named columns are asked about when they are used. One with no name would be passed over in silence."""
    first, second = (each.column for each in members[:2])
    if second.heading or not (table.with_role("joint") or table.with_role("bolt")):
        return table
    sentence = f'{table.name}: "{second.name}" has no heading, and values like those of "{first.name}".'
    cure = "Give it a heading, or pool them with `wide` (--wide bolts, --wide repeats)."
    return table.doubted(Doubt("unnamed_column", sentence, cure, (first.name,)))


def _is_statistic(column: Column) -> bool:
    """A row's mean or minimum must not count as one more reading. Its target is a setting, and stays."""
    if column.kind != "number" or any(mentions(column.name, word) for word in vocabulary("beside")["setting"]):
        return False
    return says_summary(column.name) or meaning("rows", column.name.split()[-1]) == "summary"


def _is_asked_for(columns: Sequence[Column], options: ReadOptions) -> bool:
    asked = {fold(name) for name in (*options.columns, *(entry.column for entry in assignments(options.map)))}
    return any(fold(name) in asked for column in columns for name in (column.name, column.heading) if name)


def _unfold(table: Table, sets: Sets, kind: str, options: ReadOptions) -> Table:
    members = [member for each in sets for member in each]
    folded = {member.column.name for member in members}
    others = [column for column in table.columns if column.name not in folded]
    statistics = [column for column in others if _is_statistic(column)]
    fixed = [column for column in others if column not in statistics]
    taken = {column.name for column in fixed}
    names = [_value_name(each, kind, sets, taken) for each in sets]
    # Under one heading, the first column's name is also that of them all.
    if _is_asked_for([*(each.column for each in members if each.column.name not in names), *statistics], options):
        return table
    labels = list(dict.fromkeys(member.label for member in members))
    label_column, notes = _label_column(labels, kind, taken, table, options)
    renamed = {member.column.name: name for each, name in zip(sets, names, strict=True) for member in each}
    whole = replace(table, doubts=table.doubts_renamed(renamed))
    leading = [column for column in fixed if column.kind == "text" and column.role in ("joint", "bolt", "specimen")]
    parts = []
    for index, label in enumerate(labels):
        values = [_as_value(each.column, renamed[each.column.name]) for each in members if each.label == label]
        own = label_column.take(np.full(len(table), index))
        columns = (*leading, own, *(column for column in fixed if column not in leading), *values)
        parts.append(replace(whole, columns=columns))
    long = _used_rows(joined(parts), table, names, label_column.name)
    label_of = dict(zip(labels, label_column.labels(), strict=True))
    now_in = {
        each.column.name: Folded(renamed[each.column.name], label_column.name, label_of[each.label]) for each in members
    }
    first, last = members[0].column.name, members[-1].column.name
    note = f'{table.name}: columns "{first}" to "{last}" are read as {len(labels)} {kind}s, each on a row of its own'
    if statistics:
        note += f', and "{statistics[0].name}"{" and the like" * (len(statistics) > 1)} left out'
    note += ". If that is wrong, use `wide` (--wide keep, bolts, joints or repeats)."
    return replace(long, folded={**table.folded, **now_in}).noted(note, *notes)


def _value_name(members: Sequence[Member], kind: str, sets: Sets, taken: set[str]) -> str:
    first = members[0]
    # "Bolt 1, Force 1, Bolt 2, Force 2" gives the number of each bolt that was sampled.
    if not first.stem and not first.column.unit and first.kind == kind == "bolt" and len(sets) > 1:
        return unique_name("bolt", None, taken)
    unit = first.column.unit or ""
    by_unit = next((name for of, name in _NAME_BY_UNIT.items() if is_unit_of(unit, of)), "Value")
    stem = first.stem or by_unit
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
    if kind == "date" and not any(label.removesuffix("年").isdecimal() for label in labels):
        return date_column(unique_name("date", None, taken), labels, table.name, options.date_order)
    is_free = kind in ("bolt", "joint") and kind not in taken and not table.with_role(kind)
    name = kind if is_free or kind == "repeat" else "year" if kind == "date" else "place"
    return Column.of_labels(unique_name(name, None, taken), labels, kind if is_free else "label"), []


def _used_rows(long: Table, wide: Table, values: Sequence[str], label: str) -> Table:
    """In the order of the file, without the cells that the form left empty."""
    filled = np.logical_or.reduce([each.flags != EMPTY for each in long.columns if each.name in values])
    filled = filled.reshape(-1, len(wide))
    # A row with no value stays once, with no label, since its note or status may say why.
    stays = np.zeros_like(filled)
    stays[0] = ~filled.any(axis=0)
    column = long.named(label)
    if column is not None and column.kind == "text":
        long = long.with_column(Column.of_labels(label, np.where(stays.ravel(), "", column.raw), column.role))
    order = np.arange(len(long)).reshape(filled.shape).T[(filled | stays).T]
    return replace(long, origins=wide.origins, origin_index=np.zeros_like(long.origin_index)).take(order)
