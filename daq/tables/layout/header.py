"""Finds the names and units of a table among the rows of words that stand above its first row of values."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..cells.dialect import aligned
from ..cells.spelling import DATE, MARK, NUMBER, TEXT, VALUES, Row, has_digit, kind_of, shape_of
from ..column import Heading
from ..meaning.quantities import is_known, named_quantity
from ..names import bare_unit, fold, is_unit, meaning, split_heading

_LEAD_IN = re.compile(r"^(?:[#%]+|//|Data:)\s+(?=\S)")


class Header(NamedTuple):
    """The headings of a table."""

    headings: tuple[Heading, ...]
    names: Row
    last_row: int
    """The last row of the header. Rows of words below it are data whose values are missing."""

    @property
    def key(self) -> list[tuple[str, str | None]]:
        """What a repeat of this header has in common with it."""
        return [(fold(each.name), each.unit) for each in self.headings]


def find_header(head: Sequence[Row], above: Sequence[Row], first: Row, stated: bool = False) -> Header | None:
    """The header for a table that starts with `first`. With `stated`, the first row of `head` has the names.

    `head` is the unbroken run of rows of words above `first`, and `above` all the rows before it.
    """
    rows = [fitted for row in head if (fitted := _fitted(row, first, stated and row is head[0]))]
    rows = rows[:1] + [row for row in rows[1:] if not _is_data(row, first) and not _is_marks(row, rows)]
    units = next((row for row in reversed(rows[1:]) if _holds_units(row, first)), None)
    if rows and meaning("rows", rows[0].cells[0]) == "units":
        units = units or rows[0]
    candidates = [row for row in rows if row is not units and not _is_setting(row)]
    if stated and rows:
        names: Row | None = rows[0]
    else:
        names = _keyed_names(above, rows, first) or _best_names(candidates, units, first)
    if names is None and rows:
        names = next((row for row in rows if row is not units), units)
    if names is None:
        return None
    by_number = {row.number: row for row in head if not row.line and row is not units}
    upper = by_number.get(names.number - 1)
    uppers = [upper] if upper else []
    # Numbers and dates say nothing by themselves, and may stand under two rows of headings.
    is_numbered = 2 * sum(map(has_digit, names.cells)) > len(names.cells)
    top = by_number.get(names.number - 2)
    if uppers and is_numbered and top and names.cells[0] in ("", top.cells[0]):
        uppers.append(top)
    if units and units.number < names.number - 1:
        units = None
    headings = _headings(names, units, uppers, len(first.cells))
    return Header(headings, names, _last_row(rows, names, units, first))


def _fitted(row: Row, first: Row, stated: bool) -> Row | None:
    """The row as a part of this table's header; None for a title or a remark."""
    if row.line:
        return _split_to_fit(row, first)
    cells = [_LEAD_IN.sub("", row.cells[0]), *row.cells[1:]]
    values = [index for index, kind in enumerate(first.kinds) if kind in VALUES + MARK]
    covered = sum(bool(cells[index]) for index in values if index < len(cells))
    is_title = len(cells) == 1 and len(first.cells) > 1
    some_units = any(cells) and all(is_unit(cell) for cell in cells if cell)
    # "Joint, Bolt force (kN)" may head any number of bolts.
    are_names = len(cells) > 1 and covered > 0 and all(map(is_known, cells))
    fits = stated or some_units or are_names or (not is_title and 2 * covered >= len(values))
    return row._replace(cells=cells) if fits else None


def _split_to_fit(row: Row, first: Row) -> Row | None:
    line = _LEAD_IN.sub("", row.line.strip())
    joined: list[str] = []
    for word in re.findall(r"\([^()]*\)|\[[^][]*\]|\S+", line):
        last = joined[-1] if joined else ""
        is_its_unit = last and is_unit(word) and not is_known(word) and not is_unit(last)
        if is_its_unit or (meaning("words", last) == "date" and named_quantity(word) == "time"):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    quoted = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]
    for cells in (re.split(r"\s{2,}|\t", line), joined, quoted):
        # A unit in brackets among names belongs to the name before it.
        bracketed = [cell[:1] in ("(", "[") for cell in cells]
        if len(cells) == len(first.cells) and (all(bracketed) or not any(bracketed) or all(map(is_unit, cells))):
            return row._replace(cells=cells)
    units = aligned(row.line, first.line) if all(is_unit(bare_unit(cell) or "") for cell in row.cells) else None
    return row._replace(cells=units, kinds="".join(map(kind_of, units))) if units else None


def _holds_units(row: Row, first: Row) -> bool:
    if meaning("rows", row.cells[0]) == "units":
        return True
    if _is_setting(row):
        return False
    cells = [cell for cell, kind in zip(row.cells, first.kinds, strict=False) if kind != TEXT and bare_unit(cell)]
    units = [
        cell for cell in cells if bare_unit(cell) != cell or (is_unit(cell) and not (len(cell) > 4 and is_known(cell)))
    ]
    if sum(bool(re.fullmatch(r"[A-Z]\d", cell)) for cell in cells) > 1:
        return False  # S1 and S2 are bolts, and no powers of a unit
    if not cells:
        return MARK in row.kinds and TEXT not in row.kinds
    return 2 * len(units) >= len(cells)


def _is_setting(row: Row) -> bool:
    """A logger's line about each channel, such as its range or how it was averaged."""
    if all(meaning("processing", cell) for cell in row.filled) and not row.cells[0]:
        return True
    return meaning("rows", row.cells[0]) in ("setting", "summary") and sum(map(is_known, row.cells[1:])) == 0


def _is_data(row: Row, first: Row) -> bool:
    """A row of words is the first of the data if it has marks for values, or labels like those of the next row."""
    pairs = list(zip(row.kinds, first.kinds, strict=False))
    if (TEXT, TEXT) not in pairs or any(map(is_known, row.cells)):
        return False
    if not any(own == TEXT and usual in VALUES for own, usual in pairs):
        return True
    labels = zip(row.cells, first.cells, first.kinds, strict=False)
    return any(
        kind == TEXT and shape_of(own) == shape_of(other) and (own == other or "1" in shape_of(own))
        for own, other, kind in labels
    )


def _is_marks(row: Row, head: Sequence[Row]) -> bool:
    """With no label beside it, "<50" is a value, and so is "loose" under a heading. Dashes may stand for units."""
    if TEXT in row.kinds or not any(map(bare_unit, row.cells)):
        return False
    has_names = any(is_known(cell) for above in head if above.number < row.number for cell in above.cells)
    return has_names or any(map(has_digit, row.cells))


def _keyed_names(above: Sequence[Row], rows: Sequence[Row], first: Row) -> Row | None:
    """In a header whose first column says what each row is, the row that it calls the names."""
    if not rows or meaning("rows", rows[-1].cells[0]) not in ("units", "setting") or first.kinds[0] == TEXT:
        return None
    keyed = (row for row in reversed(above) if meaning("rows", row.cells[0]) == "names")
    return next((row for row in keyed if row.width >= len(first.cells) and len(row.cells) > 1), None)


def _best_names(candidates: Sequence[Row], units: Row | None, first: Row) -> Row | None:
    """The lowest row, unless it has no word that we know and the row above it has several."""
    rows = [row for row in candidates if units is None or row.number < units.number] or list(candidates)
    if not rows:
        return None
    for row in reversed(rows[-4:]):
        if any(map(is_known, row.cells)):
            near = row.number >= rows[-1].number - 3 and len(row.cells) >= len(rows[-1].cells)
            is_plain = sum(map(is_known, row.cells)) >= 2 or (TEXT in first.kinds and len(row.cells) > 2)
            return row if near and is_plain and all(row.cells) and len(set(row.cells)) == len(row.cells) else rows[-1]
    return rows[-1]


def _last_row(rows: Sequence[Row], names: Row, units: Row | None, first: Row) -> int:
    last = max(names.number, units.number if units else 0)
    for row in rows:
        if row.number > last and (TEXT not in first.kinds or _is_setting(row)) and TEXT in row.kinds:
            last = row.number
    return last


def _headings(names: Row, units: Row | None, uppers: Sequence[Row], width: int) -> tuple[Heading, ...]:
    width = max(width, len(names.cells), len(units.cells) if units else 0)
    texts, below = _padded(names, width), _padded(units, width)
    if names is units:
        texts = [""] * width
    if meaning("rows", below[0]) == "units":
        below[0] = ""
    for upper in uppers:
        if (len(upper.cells) > 1 or not texts[0]) and len(upper.cells) <= width + 1:
            texts = _with_groups(texts, _padded(upper, width))
    headings = []
    for text, cell in zip(texts, below, strict=True):
        name, unit = split_heading(text)
        stated = bare_unit(cell)
        is_own_word = stated and stated != text and kind_of(stated) != NUMBER
        if stated and is_own_word and (is_unit(stated) or not (unit or is_known(stated) or meaning("words", stated))):
            if unit != stated and not text.endswith((")", "]")):
                name = " ".join(text.split())  # what looked like a unit is part of the name
            unit = stated
        headings.append(Heading(name, unit, text))
    return tuple(headings)


def _padded(row: Row | None, width: int) -> list[str]:
    return [row.cell(index) if row else "" for index in range(width)]


def _with_groups(texts: list[str], upper: list[str]) -> list[str]:
    """Joins the row above to the names that need it: empty, repeated, or meaningless without it."""
    repeats = Counter(texts)
    is_one_header = texts[0] in ("", upper[0])
    # "Torque (Nm)" under one heading and "Torque" under another differ by those headings, and not by the unit.
    names = Counter(split_heading(text)[0] for text in set(texts) if named_quantity(*split_heading(text)))
    are_stages = is_one_header and any(count > 1 for count in names.values())
    joined, group = [], ""
    for text, over in zip(texts, upper, strict=True):
        group = over or group
        name, unit = ("", bare_unit(group)) if _is_only_a_unit(group) else split_heading(group)
        own_name, own_unit = split_heading(text)
        is_numbered = kind_of(text) in VALUES and (is_one_header or is_known(group) or kind_of(group) == DATE)
        if not text or text == over:
            joined.append(over)
        elif group and are_stages:
            joined.append(f"{group}: {text}")
        elif group and (repeats[text] > 1 or is_numbered or _needs_group(text, name, unit, is_under_it=bool(over))):
            joined.append(f"{name} {text}".strip() + (f" ({unit})" if unit and not own_unit else ""))
        elif unit and not own_unit and named_quantity(own_name) and over:
            joined.append(f"{text} ({unit})")
        else:
            joined.append(text)
    return joined


def _is_only_a_unit(cell: str) -> bool:
    return bare_unit(cell) != cell and is_unit(bare_unit(cell) or "")


def _needs_group(text: str, group: str, unit: str | None, *, is_under_it: bool) -> bool:
    own = split_heading(text)[0]
    if not is_known(text) and (unit or named_quantity(group)):
        return True
    if is_under_it and (meaning("quantities", f"{group} {own}") or meaning("words", text) == "numbering"):
        return True
    return bool(named_quantity(own)) and meaning("words", group) == "not_measured"
