"""Doubts about a sheet of bolts whose cells were all read, but may not mean what they were taken for."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...doubts import Doubt
from ...phrases import phrase, template
from ...quantities import QUANTITIES
from ...units import is_unit_of, to_stored
from ..cells.spelling import DATE, has_digit, kind_of
from ..column import Column
from ..layout.summaries import is_asked_of_a_bolt, says_summary
from ..names import canonical_quantity, meaning, mentions_any
from ..options import ReadOptions
from ..reshape.unfolding import is_asked_for, is_statistic
from ..table import Table
from .quantities import named_quantity

_MOST_WORDS = 8
_MOST_ROWS = 20_000
"""Longer tables are written by programs, and are not searched row by row."""


def with_rivals_doubted(table: Table, options: ReadOptions) -> Table:
    """The table with these doubts. A column that the user has named is taken as meant."""
    is_short = len(table) <= _MOST_ROWS
    if any(map(table.with_role, ("joint", "bolt", "specimen"))):
        for quantity in ("axial_force", "torque"):
            found = table.columns_of(quantity)
            if len(found) == 1 and not is_asked_for(found, options):
                table = table.doubted(*_rivals(table, found[0], quantity, options))
        if is_short:
            table = table.doubted(*_shared_labels(table), *_dates_as_joints(table), *_unnumbered(table))
    if is_short:
        table = table.doubted(*_void_notes(table), *_design_rows(table, options))
    return table


def _rivals(table: Table, column: Column, quantity: str, options: ReadOptions) -> Iterator[Doubt]:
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
        if is_asked_for([other], options) or _is_no_reading(other):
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
    notes = [each for each in table.columns if each.role == "note"]
    values = [each.valid for each in table.columns if each.quantity not in (None, "time", "temperature")]
    if not values:
        return
    for column in notes:
        for row in np.flatnonzero(column.valid & np.logical_and.reduce(values)).tolist():
            if mentions_any(column.raw[row], "words", "void"):
                wording = template('{place} is read as data, though its note says "{note}".')
                sentence = phrase(wording, place=table.place(row), note=column.raw[row][:50])
                cure = phrase("If it is no reading, remove it. If it is one, reword the note.")
                yield Doubt("odd_row", sentence, cure)
                return


def _unnumbered(table: Table) -> Iterator[Doubt]:
    """A force with no bolt, among those of numbered bolts, may be the joint's design value or its mean."""
    forces, bolt = table.columns_of("axial_force"), table.with_role("bolt")
    if bolt is None or len(forces) != 1 or any(doubt.code == "odd_row" for doubt in table.doubts):
        return
    rows = np.flatnonzero(forces[0].valid & ~bolt.valid)
    if 0 < len(rows) <= np.count_nonzero(bolt.valid):
        sentence = phrase("{place} is read as data, though it has no number.", place=table.place(int(rows[0])))
        cure = phrase("Give it a number, or remove it if it is no reading.")
        yield Doubt("odd_row", sentence, cure, (forces[0].name,))


def _design_rows(table: Table, options: ReadOptions) -> Iterator[Doubt]:
    """A column of a few words may set design values apart from readings, in words that we do not know."""
    forces = table.columns_of("axial_force")
    if len(forces) != 1:
        return
    for column in table.columns:
        if column.kind != "text" or column.role not in (None, "label") or is_asked_for([column], options):
            continue
        words = list(dict.fromkeys(column.raw))
        if not 1 < len(words) <= _MOST_WORDS:
            continue
        rows_of = {word: np.flatnonzero((column.raw == word) & (forces[0].values > 0)) for word in words}
        if found := _design_word(table, column, forces[0], {word: rows for word, rows in rows_of.items() if len(rows)}):
            word, wording = found
            sentence = phrase(wording, place=table.place(int(rows_of[word][0])), label=word)
            cure = phrase("If they are design values, remove those rows. If not, remove that column.")
            yield Doubt("odd_row", sentence, cure, (forces[0].name,))


def _design_word(
    table: Table, column: Column, force: Column, rows_of: Mapping[str, NDArray[np.intp]]
) -> tuple[str, str] | None:
    """The word that may mark design values, and the template that says why."""
    joint, bolt = table.with_role("joint"), table.with_role("bolt")
    joints = joint.raw if joint else np.full(len(table), "")
    level = [word for word, rows in rows_of.items() if _is_level(joints[rows], force.raw[rows])]
    every = np.flatnonzero(force.values > 0)
    is_all_level = len(rows_of) > 1 and _is_level(joints[every], force.raw[every])  # as when a test sets the force
    if 0 < len(level) < len(set(column.raw)) and not is_all_level:
        return level[0], template('{place} is read as data, though all "{label}" rows of a joint have the same force.')
    others = [word for word in rows_of if meaning("words", word) != "reading"]
    if len(others) < len(rows_of):
        for word in others:
            if word and not any(mentions_any(word, "words", key) for key in ("reading", "judgement", "later")):
                return word, template('{place} is read as data, though it says "{label}" where others say "measured".')
    if not bolt and not table.with_role("specimen") and len(rows_of) > 1:
        for word in rows_of:
            is_target = mentions_any(word, "words", "target") and is_asked_of_a_bolt(word)
            if is_target or (not table.has("torque") and _heads_each_joint(word, rows_of, joints, force)):
                return word, template('{place} is read as data, though "{label}" may mark a design value.')
    # A column before the bolts names a place, such as the girder.
    if bolt and column.role is None and len(rows_of) > 1 and table.columns.index(column) > table.columns.index(bolt):
        keys = list(zip(joints, bolt.raw, *_dates(table), strict=True))
        listed = [[keys[row] for row in rows] for rows in rows_of.values()]
        # A retest is of a few bolts, and a curve has many rows for each.
        if set(listed[0]) == set(listed[1]) and len(set(listed[0])) == len(listed[0]) > 1:
            word = list(rows_of)[1]
            return word, template('{place} is read as data, though the "{label}" rows list the same bolts again.')
    return None


def _heads_each_joint(word: str, rows_of: Mapping[str, NDArray[np.intp]], joints: NDArray[Any], force: Column) -> bool:
    """Whether the word is on just the first row of each joint, with one force, and the rest share another."""
    rows = rows_of[word]
    rest = [each for other, each in rows_of.items() if other != word]
    if len(word) < 2 or has_digit(word) or len(rest) > 1 or len(rest[0]) < 2 * len(rows):
        return False
    firsts = np.sort(np.unique(joints, return_index=True)[1])
    return np.array_equal(rows, firsts) and np.ptp(force.raw[rows]) == 0


def _is_level(joints: NDArray[Any], forces: NDArray[np.float64]) -> bool:
    """Whether each joint has one force, on more rows than chance would give."""
    count = len(set(joints))
    return len(set(zip(joints, forces, strict=True))) == count and len(forces) >= max(count + 2, 2 * count)


def _dates(table: Table) -> list[list[str]]:
    return [each.labels() for each in table.columns if each.kind == "stamp" or each.role == "date"]


def _dates_as_joints(table: Table) -> Iterator[Doubt]:
    """A form may list the days of measurement under each joint's name."""
    joint = table.with_role("joint")
    if joint is None:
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
    if joint is None or bolt is None:
        return
    last = max(table.columns.index(joint), table.columns.index(bolt))
    places = [each for each in table.columns[:last] if each.kind == "text" and each.role is None]
    places += [each for each in table.columns if each.role == "label" and each.name not in ("repeat", "period")]
    keys = list(zip(joint.labels(), bolt.labels(), *_dates(table), strict=True))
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
