"""Lines such as `Joint: 2` or `Date: 2025-03-14` above a block of rows, which label each of those rows."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...doubts import Doubt
from ...phrases import phrase, template
from ...wording import first_few
from ..cells.collect import date_column
from ..cells.spelling import DATE, NUMBER, TEXT, Row, has_digit, kind_of, narrow
from ..column import Column
from ..meaning.quantities import is_known, role_of
from ..names import meaning, unique_name
from ..options import ReadOptions
from ..table import Table

LIKE_A_JOINT = re.compile(r"(?!M\d)[A-Z]{1,2}-?\d+(?:-[A-Z]{0,2}\d+)*")
_PAGE = r"(?i)\b(?:page|seite|continued)\b|ページ|頁|続き"
_ORNAMENTS = "【】[]<>＜＞■□●○◆◇・* "


class Caption(NamedTuple):
    """A label for the rows below it. `role` is joint, lot or date."""

    number: int
    role: str
    label: str


def captions_in(row: Row) -> list[Caption]:
    """What a row says about the rows below it. None of it counts unless the whole row is names with their values."""
    cells = row.parts
    if len(cells) == 1:
        cells[0] = cells[0].strip(_ORNAMENTS)
        if joint := joint_in_title(cells[0]):
            return [Caption(row.number, "joint", joint)]
    captions: list[Caption] = []
    while cells:
        key, *label = re.split("[:：]", cells.pop(0), maxsplit=1)
        has_colon = bool(label)
        value = "".join(label).strip()
        if not value and cells and not cells[0].endswith((":", "：")):
            value = cells.pop(0)
        if not (value or has_colon or captions) or has_digit(key) or kind_of(key.strip()) != TEXT:
            return []
        role = _role_of_key(key.strip())
        if role and value and _is_label(role, value, has_colon):
            captions.append(Caption(row.number, role, value))
    return captions


def joint_in_title(title: str) -> str | None:
    """The joint in a title such as "Joint J1", "Joint No. 3" or "継手G1-J2"."""
    if len(title) > 40 or is_known(title):
        return None
    found = re.fullmatch(
        r"(.+?)(?:\s+(?:(?:No|Nr)\.?\s*)?|(?<=[ぁ-鿿])(?=[A-Za-z\d])|(?=\d))([^\s:]+(?: \(.*\))?)", narrow(title)
    )
    if found and _role_of_key(found[1]) == "joint" and not is_known(found[2]):
        return found[2]
    return None


def joints_in_titles(titles: Mapping[int, str]) -> list[Caption]:
    """The titles above the parts of a table as joints, if all are like "J1" or "Splice G1-J2 web"."""
    named = {number: title.strip(_ORNAMENTS) for number, title in titles.items() if not re.search(_PAGE, title)}
    parts = {number: title.split(maxsplit=1) for number, title in named.items() if title}
    are_joints = len(set(named.values())) > 1 and all(
        LIKE_A_JOINT.fullmatch(words[0]) or (_role_of_key(words[0]) == "joint" and has_digit(words[-1]))
        for words in parts.values()
    )
    if not are_joints:
        return []
    return [
        Caption(number, "joint", words[-1] if _role_of_key(words[0]) else named[number])
        for number, words in parts.items()
    ]


@lru_cache(maxsize=1024)
def _role_of_key(key: str) -> str | None:
    role = "date" if meaning("words", key) == "date" else role_of(key)
    return role if role in ("joint", "lot", "date") else None


def _is_label(role: str, value: str, has_colon: bool) -> bool:
    """With no colon, the two cells may as well be two headings."""
    if role == "date":
        return kind_of(value) == DATE
    if has_colon or kind_of(value) == NUMBER:
        return True
    return role == "joint" and has_digit(value) and " " not in value and not is_known(value)


def with_captions(table: Table, captions: Sequence[Caption], headers: Sequence[int], options: ReadOptions) -> Table:
    """The table with a column for each kind of caption that tells its rows apart, or from those of other sheets.

    `headers` are the numbers of the rows at which the table's header stands.
    """
    for role, word in {"joint": phrase("joint"), "lot": phrase("lot"), "date": phrase("date")}.items():
        own = [each for each in captions if each.role == role and each.number < table.row_numbers[-1]]
        if not own or _has(table, role):
            continue  # before any work on each row: a log has millions
        places = np.searchsorted([each.number for each in own], table.row_numbers)
        used = list(dict.fromkeys(own[place - 1].label for place in np.unique(places) if place))
        # "Joint survey" is a title, unless it is one of several.
        is_one_of_several = len(used) > 1 or options.sheet == "all"
        names_a_joint = role == "joint" and any(has_digit(label) or label.isupper() for label in used)
        if not used or not (is_one_of_several or names_a_joint):
            continue
        name = unique_name(role, None, {column.name for column in table.columns})
        labels = ["", *(each.label for each in own)]
        column, notes = Column.of_labels(name, labels, role), list[str | Doubt]()
        if role == "date":
            column, notes = date_column(name, labels, table.name, options.date_order)
        if len(used) > 1:
            wording = template("{source}: the lines above the rows give their {role}: {names}.")
            notes.append(phrase(wording, source=table.name, role=word, names=first_few(used)))
        if not places[0]:
            wording = template("{place} has no line above it that gives its {role}, as later rows have.")
            sentence = phrase(wording, place=table.place(0), role=word)
            notes.append(
                Doubt("guessed_label", sentence, phrase("Write each {role} above its rows.", role=word), (name,))
            )
        if role == "joint":
            notes += _restarts(table, places, headers, name)
        table = table.with_column(column.take(places)).noted(*notes)
    return table


def _restarts(table: Table, places: NDArray[np.intp], headers: Sequence[int], name: str) -> list[Doubt]:
    """A block with no caption may go on with the joint above, but hardly if its bolts are the same again."""
    bolts = table.with_role("bolt")
    blocks = np.searchsorted(headers, table.row_numbers).tolist()
    block_of: dict[tuple[int, str], int] = {}
    for row, key in enumerate(zip(places.tolist(), bolts.labels() if bolts else (), strict=False)):
        if key[1] and block_of.setdefault(key, blocks[row]) != blocks[row]:
            sentence = phrase(
                "{place} starts a new block, and is taken to be of the same joint as the one above.",
                place=table.place(row),
            )
            return [
                Doubt("guessed_label", sentence, phrase('Head each block with its joint, as in "Joint: J2".'), (name,))
            ]
    return []


def _has(table: Table, role: str) -> bool:
    if role == "date":
        return any(each.kind == "stamp" or each.role in ("date", "clock") or each.unit == "s" for each in table.columns)
    return table.with_role(role) is not None
