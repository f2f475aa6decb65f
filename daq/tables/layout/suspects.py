"""Whether a row that was left out for its words may be a reading all the same."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..cells.spelling import NUMBER, TEXT, Row, has_digit, read_number
from ..column import Column
from ..names import fold, meaning, mentions_any
from .blocks import Block
from .summaries import is_asked_of_a_bolt


def suspect_examples(rows: Sequence[Row]) -> list[Row]:
    """A form has one row of "Muster". On several, the word means samples."""
    samples = [row for row in rows if "muster" in map(fold, row.cells)]
    return samples if len(samples) > 1 else []


def suspect_summaries(block: Block, rows: Sequence[Row], columns: Sequence[Column]) -> list[Row]:
    """The rows that have a bolt of their own, or values like the readings under a word that may be a name."""
    if not rows:
        return []
    named = {column.name: column for column in columns}
    kept = {at: named[each.heading.name] for at, each in enumerate(block.body.collectors) if each.heading.name in named}
    ids = {index: set(kept[index].raw) for index in block.with_roles("bolt", "specimen") if index in kept}
    suspects = []
    for row in rows:
        labels = [(row.cell(index), known) for index, known in ids.items()]
        is_own_bolt = any(_is_id(label) and label not in known for label, known in labels)
        if NUMBER in row.kinds and (is_own_bolt or _is_like_a_reading(block, row, kept)):
            suspects.append(row)
    return suspects


def _is_id(label: str) -> bool:
    """Under the bolts, a row of means may have "n=8" or "1-8"."""
    return has_digit(label) and label.isascii() and label.isalnum()


def _is_like_a_reading(block: Block, row: Row, kept: Mapping[int, Column]) -> bool:
    words = [cell for cell, kind in zip(row.cells, row.kinds, strict=True) if kind == TEXT]
    if not words or any(map(_is_never_a_name, words)):
        return False
    is_mean = "mittel" in map(fold, words)
    are_new = []
    for index, column in kept.items():
        if row.kinds[index : index + 1] != NUMBER or column.kind != "number" or not column.valid.any():
            continue
        value = read_number(row.cells[index], block.body.collectors[index].decimal or ".")
        if value is None:
            continue
        low, high = np.nanmin(column.values), np.nanmax(column.values)
        if not low / 5 <= value <= 1.5 * high:  # a scatter is far smaller, and a sum far larger
            return False
        # A mean lies among the readings, and a minimum or a maximum is one of them.
        are_new.append(not low <= value <= high if is_mean else value not in column.values)
    return any(are_new)


def _is_never_a_name(cell: str) -> bool:
    if fold(cell) == "mittel":  # it is also "middle" and "medium"
        return False
    is_tally = mentions_any(cell, "words", "tally") or any(word in fold(cell) for word in ("平均", "合計", "小計"))
    return is_tally or meaning("rows", cell) in ("summary", "symbol") or is_asked_of_a_bolt(cell)
