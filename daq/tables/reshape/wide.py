"""Decides whether a sheet has a column for each bolt, joint, repeat or date, and so needs a row for each reading."""

from collections.abc import Sequence
from dataclasses import replace

from ...doubts import Doubt
from ...phrases import phrase, template
from ...units import is_unit_of
from ..meaning.quantities import named_quantity
from ..names import is_unit, meaning, split_heading
from ..options import ReadOptions
from ..table import Table
from .items import with_items_side_by_side
from .like_columns import Member, like_columns, of_one_unit, under_one_heading
from .unfolding import NAME_BY_UNIT, Sets, is_statistic, unfold

_OF_THE_WHOLE_ROW = ("time", "load", "slip", "travel", "crosshead", "slip_coefficient", "cycles")
"""Beside one of these, like columns are the channels of a curve, or the bolts of one test."""
_RESULTS = ("slip_coefficient", "torque_coefficient", "cycles")


def unfolded(table: Table, options: ReadOptions) -> Table:
    """The table with its like columns under one another, and a column that says which each row came from."""
    if options.wide == "keep" or options.every_row or table.origins[0].format in ("lvm", "tdms", "catman"):
        return table
    table = with_items_side_by_side(table)
    # A form may have both: the bolts side by side, under each of several dates.
    return _unfold_dates(_unfold_numbers(table, options), options)


def _unfold_numbers(table: Table, options: ReadOptions) -> Table:
    stated = options.wide.removesuffix("s") if options.wide else None
    sets = like_columns(table, dated=False)
    if not any(map(_measures, sets)) and (unnamed := under_one_heading(table)):
        sets = [unnamed]
    units = [each[0].column.unit for each in sets if _measures(each)]
    if stated and (not sets or len(set(units)) < len(units)):
        sets = list(filter(None, [of_one_unit([each for each in table.columns if not is_statistic(each)])]))
    sets = _with_title(table, sets)
    says_bolts = len(sets) == 1 and sets[0][0].kind == "bolt" and table.with_role("joint") is not None
    measured = [each for each in sets if _measures(each)] or sets[: int(says_bolts or stated is not None)]
    if not measured:
        return table
    main = measured[0]
    kind = stated or _likely_kind(table, main)
    if kind is None:
        return _with_doubt_on_unnamed(table, main)
    labels = {member.label for member in main}
    return unfold(table, [each for each in sets if {member.label for member in each} <= labels], kind, options)


def _unfold_dates(table: Table, options: ReadOptions) -> Table:
    sets = _with_title(table, like_columns(table, dated=True))
    names_rows = any(table.with_role(role) for role in ("joint", "bolt", "specimen"))
    if not names_rows or not any(map(_measures, sets)) or _rows_are_readings(table):
        return table
    return unfold(table, sets, "date", options)


def _measures(members: Sequence[Member]) -> bool:
    first = members[0]
    is_named = first.column.unit or named_quantity(first.stem)
    return bool(is_named) and all(each.column.kind == "number" for each in members)


def _with_title(table: Table, sets: Sets) -> Sets:
    """Columns that are only numbered or dated may have their quantity and unit in a line above the table."""
    if len(sets) != 1 or sets[0][0].column.unit or sets[0][0].column.kind != "number":
        return sets
    facts = table.origins[0].facts
    stem, unit = split_heading(facts.get("Title", ""))
    if not named_quantity(stem, unit):
        stem, unit = "", None
    stated = (text for key, text in facts.items() if meaning("rows", key) == "units" and is_unit(text))
    unit = unit or next(stated, None)
    # A wrench's readings are in the unit of the setting before them.
    setting = table.columns[0].unit
    if setting and is_unit_of(setting, "torque") and _is_plain_reading(sets[0][0]):
        unit = unit or setting
    if not unit:
        return sets
    return [[each._replace(stem=each.stem or stem, column=replace(each.column, unit=unit)) for each in sets[0]]]


def _is_plain_reading(member: Member) -> bool:
    return not member.stem or meaning("words", member.stem) == "reading"


def _rows_are_readings(table: Table, beside: Sequence[Member] = ()) -> bool:
    numbers = [column for column in table.columns if column.kind == "number" and column.role != "clock"]
    numbers = [column for column in numbers if all(column is not each.column for each in beside)]
    if any(named_quantity(each.name, each.unit) in _OF_THE_WHOLE_ROW or each.unit in ("s", "ms") for each in numbers):
        return True
    times = [each for each in table.columns if each.kind == "stamp" or each.role == "clock"]
    is_timed = any(each.role == "clock" or ":" in "".join(each.take(slice(20)).labels()) for each in times)
    return is_timed and not table.with_role("joint")


def _likely_kind(table: Table, members: Sequence[Member]) -> str | None:
    """What the labels stand for; None where there are two likely answers, so that the user is asked."""
    first, unit = members[0], members[0].column.unit or ""
    has_joint, has_bolt = (table.with_role(role) is not None for role in ("joint", "bolt"))
    is_result = named_quantity(first.stem) in _RESULTS
    if _rows_are_readings(table, members if is_result else ()):
        return None
    if is_result and not has_joint and len(members) > 2:
        return first.kind or "repeat"
    is_of_bolts = has_joint or has_bolt or table.with_role("specimen") is not None
    if not is_of_bolts and not any(is_unit_of(unit, kind) for kind in NAME_BY_UNIT):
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
    wording = template('{source}: "{second}" has no heading, and values like those of "{first}".')
    sentence = phrase(wording, source=table.name, second=second.name, first=first.name)
    cure = phrase("Give it a heading, or pool them with `wide` (--wide bolts, --wide repeats).")
    return table.doubted(Doubt("unnamed_column", sentence, cure, (first.name,)))
