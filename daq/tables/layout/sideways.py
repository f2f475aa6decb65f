"""A table with a row for each quantity and a column for each bolt is turned, and laid out again."""

from itertools import dropwhile, zip_longest

from ...units import is_unit_of
from ..cells.spelling import NUMBER, TEXT, Row, has_digit, read_number, split_unit
from ..meaning.quantities import is_known, named_quantity, role_of
from ..names import is_unit, meaning, mentions_any, split_heading
from .choice import main_block
from .splitter import Splitter
from .summaries import says_summary


def turned(splitter: Splitter) -> Splitter:
    """The rows of the file with its columns as rows, if that is how it is laid out; or else as they are."""
    options = splitter.context.options
    block = main_block(splitter)
    if options.header_row is not None or splitter.context.delimiter == " " or not splitter.is_all_in_opening:
        return splitter
    if rows := _under_targets(splitter.opening):
        return _turned(splitter, rows)
    if (rows := _unwrapped(splitter)) and not (block and block.quantities() and block.start < rows[0].number):
        return _turned(splitter, rows)
    rows = max(_runs(splitter.opening), key=len, default=[])
    measured = [row for row in rows if _names_a_quantity(row)]
    if not measured or (block and block.quantities() and block.start < rows[0].number):
        return splitter
    if block and (block.first.number < rows[0].number or block.last.number > rows[-1].number):
        return splitter
    # A list of results, one to a row, has statistics for its columns; and a list of bolts repeats its first cell.
    is_of_statistics = 2 * sum(map(says_summary, rows[0].cells[1:])) >= len(rows[0].cells) - 1
    are_names = 2 * sum(is_known(row.cells[0]) for row in rows) >= len(rows) == len({row.cells[0] for row in rows})
    if is_of_statistics or not are_names or (block and block.header and block.quantities() and rows[0] not in measured):
        return splitter
    # The names of the specimens may stand above the values, with nothing in the corner.
    above = next((row for row in splitter.opening if row.number == rows[0].number - 1), None)
    if above and not above.cells[0] and len(above.cells) == len(rows[0].cells):
        rows = [above._replace(cells=["id", *above.cells[1:]]), *rows]
    return _turned(splitter, rows)


def _turned(splitter: Splitter, rows: list[Row]) -> Splitter:
    again = Splitter(splitter.context._replace(delimiter=None), is_turned=True)
    for number, cells in enumerate(zip_longest(*(row.cells for row in rows), fillvalue=""), 1):
        again.feed(number, cells)
    again.opening = [row._replace(number=0) for row in splitter.opening if row.number < rows[0].number] or again.opening
    again.captions = [each._replace(number=0) for each in splitter.captions if each.number < rows[0].number]
    return again if main_block(again) else splitter


def _unwrapped(splitter: Splitter) -> list[Row]:
    """Where a form runs out of width and goes on below with further bolts, its rows in one piece."""
    rows = list(dropwhile(lambda row: role_of(row.cells[0]) not in ("bolt", "specimen"), splitter.opening))
    while rows and not any(map(has_digit, rows[-1].cells)):
        rows.pop()  # a signature or a remark
    names = [row.cells[0] for row in rows]
    if not rows or names.count(names[0]) < 2:
        return []
    height = names.index(names[0], 1)
    heads = rows[::height]
    bolts = [cell for head in heads for cell in head.cells[1:]]
    repeats_its_rows = names == names[:height] * len(heads) and len(set(bolts)) == len(bolts)
    if not repeats_its_rows or not any(map(_names_a_quantity, rows[:height])):
        return []
    whole = [[name] for name in names[:height]]
    for index, row in enumerate(rows):
        unused = len(heads[index // height].cells) - len(row.cells)
        if unused < 0:
            return []
        whole[index % height] += [*row.cells[1:], *[""] * unused]
    return [row._replace(cells=cells) for row, cells in zip(rows, whole, strict=False)]


def _under_targets(rows: list[Row]) -> list[Row]:
    """A wrench's sheet with its one row of targets above the readings, with a plain name for each row."""
    found = [(index, each) for index, each in enumerate(map(_targets, rows)) if each]
    if not found:
        return []
    start, (unit, targets) = found[0]
    head, readings = rows[start], list[Row]()
    for row in rows[start + 1 :]:
        if row.after_gap or says_summary(row.cells[0]) or not has_digit(row.cells[0]):
            break
        readings.append(row._replace(cells=[f"Reading {len(readings) + 1}", *row.cells[1:]]))
    # Turning would lose any further readings without a word.
    rest = rows[start + 1 + len(readings) :]
    has_more = any(row.kinds.count(NUMBER) >= len(targets) and not says_summary(row.cells[0]) for row in rest)
    if len(readings) < 2 or has_more or any(len(row.cells) > len(head.cells) for row in readings):
        return []
    if not _lie_near(readings[0].cells[1:], targets):  # as in "Setting (Nm), 1, 2, 3", which numbers the readings
        return []
    heading = head.cells[0] if split_heading(head.cells[0])[1] else f"Target ({unit})"
    return [head._replace(cells=[heading, *targets]), *readings]


def _lie_near(readings: list[str], targets: list[str]) -> bool:
    """Whether the readings are of the size of their own targets, in any spelling of the decimal sign."""
    pairs = [
        [read_number(split_unit(cell)[0].replace(",", "."), ".") for cell in pair]
        for pair in zip(readings, targets, strict=False)
    ]
    ratios = [reading / target for reading, target in pairs if reading and target]
    return bool(ratios) and all(0.5 < abs(ratio) < 1.5 for ratio in ratios)


def _targets(row: Row) -> tuple[str, list[str]] | None:
    """The unit and the numbers of `Reading, 40 Nm, 120 Nm` or of `Target (Nm), 40, 120`."""
    if len(row.cells) < 3 or set(row.kinds[1:]) != {NUMBER}:
        return None
    name, unit = split_heading(row.cells[0])
    if mentions_any(name, "beside", "setting") and unit and is_unit_of(unit, "torque"):
        return (unit, row.cells[1:]) if len(set(row.cells)) == len(row.cells) else None
    numbers, units = zip(*map(split_unit, row.cells[1:]), strict=True)
    is_corner = not name or meaning("words", name) in ("reading", "repeat", "numbering")
    is_one_unit = len(set(units)) == 1 and is_unit_of(units[0] or "", "torque")
    return (units[0], list(numbers)) if is_corner and is_one_unit else None


def _runs(rows: list[Row]) -> list[list[Row]]:
    """The unbroken runs of rows that start with a word and have at least two more cells."""
    runs: list[list[Row]] = []
    for row in rows:
        if row.kinds[0] != TEXT or len(row.cells) < 3:
            continue
        if runs and runs[-1][-1].number == row.number - 1:
            runs[-1].append(row)
        else:
            runs.append([row])
    return runs


def _names_a_quantity(row: Row) -> bool:
    name, unit = split_heading(row.cells[0])
    unit = unit or (row.cells[1] if is_unit(row.cells[1]) else None)
    is_named = (named_quantity(name, unit) or is_unit_of(unit, "torque")) if unit else meaning("quantities", name)
    return bool(is_named) and row.kinds.count(NUMBER) > 1
