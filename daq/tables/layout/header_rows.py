"""Rows that belong to a header though they hold numbers: numbered or dated names, units, and channel settings."""

from collections.abc import Sequence
from itertools import pairwise

from ..cells.spelling import BLANK, DATE, NUMBER, TEXT, VALUES, Row, narrow, split_unit
from ..meaning.quantities import is_known, named_quantity, role_of
from ..names import bare_unit, converted, is_unit, meaning, split_heading


def numbers_its_columns(row: Row) -> bool:
    """A header such as `Joint,1,2,3`, `Time,101,102`, `Joint,Bolt,2019,2024` or `Bolt,2024-04-10,2024-10-09`."""
    if row.kinds[0] != TEXT:
        return False
    values = _values(row)
    are_dates = NUMBER not in row.kinds and len(set(values)) == len(values) > 1
    if not are_dates and not all(cell.isdecimal() for cell in values):
        return False
    if row.kinds[:2] == 2 * TEXT and all(is_known(cell) and not is_unit(cell) for cell in row.cells[:2]):
        return True
    name, unit = split_heading(row.cells[0])
    names_rows = role_of(name) in ("joint", "bolt", "specimen")
    if are_dates:
        return names_rows and row.kinds[1] == DATE
    numbers = [int(cell) for cell in values if len(cell) < 6]
    if len(numbers) > 2 and numbers == list(range(1, len(numbers) + 1)):
        return names_rows or (row.kinds[1] == NUMBER and (bool(unit) or meaning("quantities", name) == "time"))
    counting = len(numbers) == len(row.cells) - 1 >= 2 and all(a < b for a, b in pairwise(numbers))
    return counting and (names_rows or meaning("quantities", name) == "time")


def heads_a_specimen(row: Row) -> bool:
    """Bluehill writes the specimen's number before the names, as in `2,Time,Displacement,Force`."""
    named = {named_quantity(*split_heading(cell)) for cell in row.cells[1:]} if set(row.kinds[1:]) == {TEXT} else set()
    return "time" in named and len(named - {None}) > 1


def numbers_a_group(row: Row, above: Row) -> bool:
    """Whether the row gives dates or numbers to the columns under one wide heading of the row above."""
    places = [index for index, kind in enumerate(row.kinds) if kind in VALUES]
    over = [*above.cells, *[""] * len(row.cells)]
    if len(places) < 2 or above.number != row.number - 1 or row.line:
        return False
    first, second = places[:2]
    # The group's first column may have a word, as "Initial" before the dates.
    start = first - 1 if first > 1 and not over[first] and row.kinds[first - 1] == TEXT else first
    is_repeated = first > 0 and over[second] == over[first]
    if not over[start] or (over[second] and not is_repeated):
        return False
    if not all(cell in ("", over[index]) or is_known(cell) for index, cell in enumerate(row.cells[:start])):
        return False
    values = _values(row)
    if NUMBER not in row.kinds:
        return first > 0 and values[0] != values[1]
    if not all(cell.isdecimal() and len(cell) < 5 for cell in values):
        return False
    numbers = list(map(int, values))
    rising = all(b > a or b == numbers[0] for a, b in pairwise(numbers)) and numbers[1] > numbers[0]
    return rising and (first > 0 or numbers[:3] == [1, 2, 3])


def _values(row: Row) -> list[str]:
    return [narrow(cell) for cell, kind in zip(row.cells, row.kinds, strict=True) if kind in VALUES]


def is_mostly_units(row: Row, above: Row) -> bool:
    """Whether this is a row of units into which someone has written a number, such as a limit."""
    words = {index: bare_unit(cell) or "" for index, cell in enumerate(row.cells) if row.kinds[index] == TEXT}
    if above.number != row.number - 1 or len(words) < len(_values(row)) or not all(map(is_unit, words.values())):
        return False
    return any(named_quantity(above.cells[index], unit) for index, unit in words.items() if index < len(above.cells))


def as_words(row: Row) -> Row:
    """The row with all its cells taken for words."""
    return row._replace(kinds="".join(kind if kind == BLANK else TEXT for kind in row.kinds))


def units_above_settings(words: Sequence[Row]) -> int | None:
    """The index of a logger's row of units, under its names. The words below it are each channel's settings."""
    for index in range(len(words) - 1, 0, -1):
        names, units = words[index - 1], words[index]
        if _are_names(units):
            return None
        filled = [bare_unit(cell) or "" for cell in units.cells if bare_unit(cell)]
        # Labels have no unit, and under them a row of words may be a bolt whose value is missing.
        are_units = len(filled) > 1 and is_unit(bare_unit(units.cells[0]) or "") and all(map(is_unit, filled))
        are_names = any(map(is_known, names.cells)) and len(set(names.cells)) > 1 and not all(map(is_unit, names.cells))
        if are_units and are_names and units.number == names.number + 1:
            return index
    return None


def _are_names(row: Row) -> bool:
    return len(set(row.cells)) == len(row.cells) > 1 and all(is_known(cell) and not is_unit(cell) for cell in row.cells)


def is_a_setting(row: Row, units: Row) -> bool:
    """Whether a row with values in it can be no sample: it is all dates, or has a unit unlike its column's."""
    if len(row.kinds) > 1 and set(row.kinds) == {DATE}:
        return True
    pairs = ((split_unit(cell)[1], bare_unit(unit)) for cell, unit in zip(row.cells, units.cells, strict=False))
    return any(own and usual and converted(1.0, own, usual) is None for own, usual in pairs)
