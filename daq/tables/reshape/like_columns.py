"""Finds the columns of a wide sheet that differ only by a bolt's number, a joint, a repeat or a date."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..cells.spelling import narrow
from ..cells.stamps import DATE_SPELLING, MONTH_SPELLING
from ..column import Column
from ..meaning.quantities import named_quantity
from ..names import fold, meaning, split_heading, vocabulary
from ..table import Table

_MONTH = rf"{MONTH_SPELLING} (?:19|20)\d\d|(?:19|20)\d\d[-/.]\d\d?|(?:\d{{4}}|(?:令和|平成)(?:元|\d\d?))年\d\d?月"
_DATE = rf"(?i)(?<![\d.])(?:{DATE_SPELLING}|{_MONTH}|(?:19|20)\d\d年?)(?!\d)"
_NUMBERED = (
    r"(?:\b(?i:no|nr)\.? ?|[#第])?\(?"
    r"(?P<label>(?:(?<![A-Za-z])(?!M\d)[A-Z]{1,2}-?)?(?<!\d)(?<!\d\.)\d{1,3}(?:-[A-Z]{0,2}\d{1,3})*(?!\d|\.\d)"
    r"|(?<![A-Za-z])[A-H](?![A-Za-z\d]))"
    r"\)?(?P<ending>st\b|nd\b|rd\b|th\b|回目|本目|番)?"
)
_KIND_BY_ENDING = {"本目": "bolt", "回目": "repeat", "st": "repeat", "nd": "repeat", "rd": "repeat", "th": "repeat"}


class Member(NamedTuple):
    """One of the like columns. "Force No.3" has the stem "Force" and the label "3"."""

    column: Column
    stem: str
    label: str
    kind: str | None = None
    """What its heading says the label is: bolt, joint, repeat or date."""


def like_columns(table: Table, *, dated: bool) -> list[list[Member]]:
    """Each set of two or more columns with one stem, whose labels are numbers, or with `dated` dates."""
    if len(table.columns) < 2:
        return []
    sets: dict[tuple[str, str | None], list[Member]] = {}
    for column in table.columns:
        member = _by_date(column) if dated else _by_number(column)
        if member is not None:
            sets.setdefault((fold(member.stem), member.kind), []).append(member)
    found = [each for each in sets.values() if len({member.label for member in each}) == len(each) > 1]
    return found if dated else [each for each in map(_with_kind_from_letter, found) if _are_numbered(each)]


def _with_kind_from_letter(members: list[Member]) -> list[Member]:
    """J1, J2 and so on are joints, and so is G1-J2."""
    for letter, kind in (("J", "joint"), ("B", "bolt")):
        if members[0].kind is None and all(re.search(rf"\b{letter}-?\d+$", each.label) for each in members):
            return [each._replace(kind=kind) for each in members]
    return members


def _name(column: Column) -> str:
    """The name as written, without the count that tells equal names apart."""
    return narrow(split_heading(column.heading)[0] if column.heading else "")


def _by_date(column: Column) -> Member | None:
    name = _name(column)
    found = re.search(_DATE, name)
    if found is None:
        return None
    return Member(column, _tidy(f"{name[: found.start()]} {name[found.end() :]}"), found[0], "date")


def _by_number(column: Column) -> Member | None:
    name = _name(column)
    without_dates = re.sub(_DATE, lambda date: "_" * len(date[0]), name)
    if not (numbers := list(re.finditer(_NUMBERED, without_dates))):
        return None
    found = numbers[-1]
    before, after = _tidy(name[: found.start()]), name[found.end() :]
    kind = _KIND_BY_ENDING.get(found["ending"])
    words = {**vocabulary("roles"), **vocabulary("words")}
    for role in ("bolt", "joint", "repeat"):
        for word in words[role]:
            if said := re.search(rf"(?i)(?<![a-z]){re.escape(word)}$", before):
                before, kind = before[: said.start()], role
    return Member(column, _tidy(f"{before} {after}"), found["label"], kind)


def _tidy(stem: str) -> str:
    return " ".join(stem.replace("()", "").split()).strip(" _-:.,/")


def _are_numbered(members: Sequence[Member]) -> bool:
    """In "Force at 100" and "Force at 200", the numbers are part of the names."""
    stem = _tidy(re.sub(_DATE, "", members[0].stem))
    is_plain = not stem or meaning("quantities", stem) or meaning("words", stem) == "reading"
    labels = [each.label for each in members]
    counts_up = labels in ([str(n + 1) for n in range(len(labels))], list("ABCDEFGH"[: len(labels)]))
    return bool(is_plain or members[0].kind or counts_up)


def under_one_heading(table: Table) -> list[Member]:
    """A column of a quantity, and those after it that have the same heading or none, and values of the same size."""
    for index, first in enumerate(table.columns):
        if first.kind != "number" or not first.unit or not named_quantity(first.name, first.unit):
            continue
        columns = [first]
        for column in table.columns[index + 1 :]:
            if column.kind != "number" or column.heading not in ("", first.heading) or not _same_size(first, column):
                break
            columns.append(replace(column, unit=column.unit or first.unit))
        if len(columns) > 1:
            return [Member(column, first.name, str(number)) for number, column in enumerate(columns, 1)]
    return []


def _same_size(one: Column, other: Column) -> bool:
    if not one.valid.any() or not other.valid.any():
        return True
    sizes = sorted(abs(float(np.median(each.raw[each.valid]))) for each in (one, other))
    return sizes[1] <= 2 * sizes[0]


def of_one_unit(columns: Sequence[Column]) -> list[Member]:
    """The largest set of columns in one unit, each labelled by its whole name: for a user who says they are alike."""
    numbers = [column for column in columns if column.kind == "number"]
    units = Counter(column.unit for column in numbers).most_common(1)
    members = [Member(column, "", column.name) for column in numbers if column.unit == units[0][0]]
    return members if len(members) > 1 else []
