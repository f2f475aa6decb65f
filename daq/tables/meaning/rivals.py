"""Doubts about a sheet of bolts whose cells were all read, but may not mean what they were taken for."""

import re
from collections.abc import Iterator

import numpy as np

from ...doubts import Doubt
from ...phrases import phrase, template
from ...quantities import QUANTITIES
from ...units import is_unit_of, to_stored
from ..cells.spelling import DATE, kind_of
from ..column import Column
from ..layout.summaries import says_summary
from ..names import canonical_quantity, fold, mentions_any
from ..options import ReadOptions
from ..reshape.unfolding import is_statistic
from ..table import Table
from .quantities import assignments, named_quantity

_MOST_ROWS = 20_000
"""Longer tables are written by programs, and are not searched row by row."""


def with_rivals_doubted(table: Table, options: ReadOptions) -> Table:
    """The table with these doubts. A column that the user has named is taken as meant."""
    if not any(map(table.with_role, ("joint", "bolt", "specimen"))):
        return table
    chosen = {fold(name) for name in (*options.columns, *(entry.column for entry in assignments(options.map)))}
    for quantity in ("axial_force", "torque"):
        found = table.columns_of(quantity)
        if len(found) == 1 and not chosen & {fold(found[0].name), fold(found[0].heading)}:
            table = table.doubted(*_rivals(table, found[0], quantity, chosen))
    return table.doubted(*_shared_labels(table), *_void_notes(table), *_design_rows(table), *_dates_as_joints(table))


def _rivals(table: Table, column: Column, quantity: str, chosen: set[str]) -> Iterator[Doubt]:
    """Under a heading that we do not know, there may be a retest, or the readings beside their target."""
    kind = QUANTITIES[quantity].kind
    if canonical_quantity(column.name) or not is_unit_of(column.unit or "", kind) or not column.valid.any():
        return
    where = table.place_of(column)
    if says_summary(column.name) and not table.with_role("bolt") and not table.with_role("specimen"):
        sentence = phrase("{place} holds a statistic of each joint, and each is read as one bolt.", place=where)
        cure = phrase(
            'Give each bolt\'s own value; or, if these are such, say so with `map` (--map "{column}={quantity}").',
            column=column.name,
            quantity=quantity,
        )
        yield Doubt("rival_column", sentence, cure, (column.name,))
    for other in table.columns:
        if other.kind != "number" or other.quantity or not is_unit_of(other.unit or "", kind):
            continue
        if fold(other.name) in chosen or _is_no_reading(other):
            continue
        own, rival = (np.median(to_stored(each.raw[each.valid], each.unit or "", kind)) for each in (column, other))
        # A specimen has other loads of a like size.
        is_like = own / 2 <= rival <= own * 2 and not table.with_role("specimen")
        if is_like or mentions_any(other.name, "words", "later"):
            wording = template('{place} is read as {quantity}, but "{other}" may hold it too, and is not read.')
            sentence = phrase(wording, place=where, quantity=quantity, other=other.name)
            cure = phrase(
                'Say which counts with `map` (--map "NAME={quantity}"), and put any retests into that column.',
                quantity=quantity,
            )
            yield Doubt("rival_column", sentence, cure, (column.name,))


def _is_no_reading(column: Column) -> bool:
    if column.problem or not column.valid.any() or named_quantity(column.name) or is_statistic(column):
        return True
    if mentions_any(column.name, "words", "not_measured"):
        return True
    # The same value on every row is a setting.
    return bool(column.valid.all() and np.ptp(column.raw) == 0)


def _void_notes(table: Table) -> Iterator[Doubt]:
    """A crew may void a reading in words, and leave its number standing."""
    notes = table.with_role("note")
    values = [each.valid for each in table.columns if each.kind == "number" and each.quantity]
    if notes is None or not values or len(table) > _MOST_ROWS:
        return
    for row in np.flatnonzero(notes.valid & np.logical_and.reduce(values)).tolist():
        if mentions_any(notes.raw[row], "words", "void"):
            wording = template('{place} is read as data, though its note says "{note}".')
            sentence = phrase(wording, place=table.place(row), note=notes.raw[row][:50])
            yield Doubt("odd_row", sentence, phrase("If it is no reading, remove it. If it is one, reword the note."))
            return


def _design_rows(table: Table) -> Iterator[Doubt]:
    """Whatever a form calls its rows of design forces, they are the same for all bolts of a joint."""
    forces, joint = table.columns_of("axial_force"), table.with_role("joint")
    if len(forces) != 1 or len(table) > _MOST_ROWS:
        return
    joints = joint.raw if joint else np.full(len(table), "")
    for column in table.columns:
        if column.kind != "text" or column.role not in (None, "label") or not 1 < len(set(column.raw)) <= 8:
            continue
        level: dict[str, int] = {}
        for word in dict.fromkeys(column.raw):
            rows = np.flatnonzero((column.raw == word) & (forces[0].values > 0))
            names = set(joints[rows])
            is_level = len(set(zip(joints[rows], forces[0].raw[rows], strict=True))) == len(names)
            if is_level and len(rows) >= len(names) + 2 and len(rows) >= 2 * len(names):
                level[word] = int(rows[0])
        if 0 < len(level) < len(set(column.raw)):
            word, row = next(iter(level.items()))
            wording = template('{place} is read as data, though all "{label}" rows of a joint have the same force.')
            sentence = phrase(wording, place=table.place(row), label=word)
            cure = phrase("If they are design values, remove those rows. If not, remove that column.")
            yield Doubt("odd_row", sentence, cure, (forces[0].name,))


def _dates_as_joints(table: Table) -> Iterator[Doubt]:
    """A form may list the days of measurement under each joint's name."""
    joint = table.with_role("joint")
    if joint is None or len(table) > _MOST_ROWS:
        return
    for row, label in enumerate(joint.labels()):
        # With no year in full, 1-2-3 is a joint's name.
        if re.search(r"(?:19|20)\d\d|年", label) and kind_of(label) == DATE:
            sentence = phrase("{place}: the date {date} is read as a joint.", place=table.place(row), date=label)
            yield Doubt("odd_row", sentence, phrase("Give the dates a column of their own, beside the joints."))
            return


def _shared_labels(table: Table) -> Iterator[Doubt]:
    """Joint J1 of one girder is not J1 of the next, and a site would let one bolt's reading replace the other's."""
    joint, bolt = table.with_role("joint"), table.with_role("bolt")
    if joint is None or bolt is None or len(table) > _MOST_ROWS:
        return
    last = max(table.columns.index(joint), table.columns.index(bolt))
    places = [each for each in table.columns[:last] if each.kind == "text" and each.role is None]
    places += [each for each in table.columns if each.role == "label" and each.name not in ("repeat", "period")]
    dates = [each.labels() for each in table.columns if each.kind == "stamp" or each.role == "date"]
    keys = list(zip(joint.labels(), bolt.labels(), *dates, strict=True))
    for column in places:
        if len(set(column.labels())) == len(table) > 2:
            continue  # it numbers the readings, and a retest gets a new number
        first: dict[tuple[str, ...], str] = {}
        for row, (key, place) in enumerate(zip(keys, column.labels(), strict=True)):
            if key[1] and place and first.setdefault(key, place) != place:
                sentence = phrase(
                    '{place}: bolt {bolt} of joint {joint} is there twice, with "{first}" and "{other}" in '
                    'column "{column}". Both are taken for the same bolt.',
                    place=table.place(row),
                    bolt=key[1],
                    joint=key[0],
                    first=first[key],
                    other=place,
                    column=column.name,
                )
                cure = phrase(
                    "If they are two, give each joint and each of its bolts a name of its own. If not, date the rows."
                )
                yield Doubt("guessed_label", sentence, cure, (joint.name, bolt.name))
                return
