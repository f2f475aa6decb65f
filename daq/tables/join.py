"""Puts the rows of several tables under one another."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..doubts import Doubt
from .column import EMPTY, Column
from .names import converted, fold, unique_name
from .table import Table


def joined(tables: Sequence[Table]) -> Table:
    """One table. Columns meet by their quantity or role, and else by name; different units are converted."""
    if len(tables) == 1:
        return tables[0]
    several = {key for table in tables for key, n in Counter(map(_meaning, table.columns)).items() if n > 1}
    slots: dict[str, dict[int, Column]] = {}
    for index, table in enumerate(tables):
        for column in table.columns:
            key = _meaning(column)
            if key is None or key in several:
                key = f"name {fold(column.name) or column.name}"
            while index in slots.get(key, ()):
                key += " again"
            slots.setdefault(key, {})[index] = column
    taken: set[str] = set()
    columns = [_stacked(parts, tables) for parts in slots.values()]
    columns = [replace(column, name=unique_name(column.name, column.unit, taken)) for column in columns]
    # A doubt follows its column, which may now bear another file's name for it.
    doubts: list[Doubt] = []
    for index, table in enumerate(tables):
        pairs = zip(slots.values(), columns, strict=True)
        doubts += table.doubts_renamed({parts[index].name: whole.name for parts, whole in pairs if index in parts})
    offsets = np.cumsum([0, *(len(table.origins) for table in tables)])
    indices = [table.origin_index + offsets[index] for index, table in enumerate(tables)]
    return Table(
        columns=tuple(columns),
        origins=tuple(origin for table in tables for origin in table.origins),
        row_numbers=np.concatenate([table.row_numbers for table in tables]),
        origin_index=np.concatenate(indices, dtype=np.int32),
        warnings=tuple(dict.fromkeys(warning for table in tables for warning in table.warnings)),
        left_out=tuple(each for table in tables for each in table.left_out),
        doubts=tuple(dict.fromkeys(doubts)),
        folded={name: where for table in tables for name, where in table.folded.items()},
    )


def _meaning(column: Column) -> str | None:
    return column.quantity or (None if column.role in ("label", "note") else column.role)


def _stacked(parts: dict[int, Column], tables: Sequence[Table]) -> Column:
    filled = {index: part for index, part in parts.items() if (part.flags != EMPTY).any()} or parts
    problem = next((part.problem for part in parts.values() if part.problem), None)
    if len({part.kind for part in filled.values()}) > 1:
        filled = {
            index: replace(Column.of_labels(part.name, part.labels()), role=part.role) for index, part in filled.items()
        }
    elif len({part.unit for part in filled.values()}) > 1:
        filled, mismatch = _in_one_unit(filled, tables)
        problem = problem or mismatch
    first = next(iter(filled.values()))
    names = tuple(dict.fromkeys(name for part in filled.values() for name in part.fault_names))
    blank = {"number": np.nan, "stamp": np.datetime64("NaT", "us"), "text": ""}[first.kind]
    raws, flags = [], []
    for index, table in enumerate(tables):
        if part := filled.get(index):
            raws.append(part.raw)
            flags.append(np.array([names.index(name) for name in part.fault_names], np.uint8)[part.flags])
        else:
            raws.append(np.full(len(table), blank, dtype=first.raw.dtype))
            flags.append(np.full(len(table), EMPTY, np.uint8))
    return replace(first, raw=np.concatenate(raws), flags=np.concatenate(flags), problem=problem, fault_names=names)


def _in_one_unit(parts: dict[int, Column], tables: Sequence[Table]) -> tuple[dict[int, Column], str | None]:
    """The parts in the unit of the first that has one; or as they are, with the reason why they cannot be joined."""
    lead_index, lead = next((index, part) for index, part in parts.items() if part.unit)
    in_unit = {}
    for index, part in parts.items():
        if (raw := converted(part.raw, part.unit or "", lead.unit or "")) is None:
            its_unit = f"the unit {part.unit}" if part.unit else "no unit"
            return parts, (
                f'Column "{lead.name}" is in {lead.unit} in {tables[lead_index].name}, but has '
                f"{its_unit} in {tables[index].name}. "
                "Write the unit in each file's heading, or read the files one at a time."
            )
        in_unit[index] = replace(part, raw=raw, unit=lead.unit)
    return in_unit, None
