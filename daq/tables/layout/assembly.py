"""Makes a table of the chosen rows, and says which rows under its header were left out."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...doubts import Doubt
from ...errors import InputError
from ...phrases import phrase, plural, template
from ...wording import first_few
from ..cells.spelling import DITTO, NUMBER, TEXT, Row, has_digit, kind_of, narrow
from ..column import Column
from ..names import converted, is_unit, meaning, unique_name
from ..table import Origin, Table
from .blocks import Block
from .captions import joints_in_titles, with_captions
from .choice import PUT_IN_COLUMNS, REWORD, other_tables
from .splitter import Splitter
from .suspects import suspect_examples, suspect_summaries
from .totals import closing_sums, lack_a_label

_SKIPPED = {
    "summary": phrase("a total, an average or a limit"),
    "example": phrase("the form's example"),
    "excluded": phrase("a specimen that was excluded in the machine's program"),
    "remark": phrase("a remark, not data"),
}
_UNIT_NOTE = r"(?i)(?:単位|\bunits?|\beinheit|(?:values|readings|werte|angaben) (?:are )?in)[: ]+([^\s()\[\]]+)"
_BRACKETED_END = r"[(\[]([^()\[\]]+)[)\]]$"


def assemble(splitter: Splitter, block: Block, origin: Origin) -> Table:
    """The block as a table, with warnings for every row under its header that is not in it."""
    source, origin = origin.name, replace(origin, sideways=splitter.is_turned)
    notes = other_tables(splitter, block, source)
    skipped, odd = _without_closing_rows(splitter, block, source)
    columns, numbers = block.body.finish()
    notes += [*odd, *_notes_of(skipped, block, columns, source)]
    if splitter.is_turned:
        notes.append(phrase("{source} is laid sideways: each of its rows is read as a column.", source=source))
    _refuse_unlike_units(splitter, block, columns)
    captions, roles = splitter.captions, {column.role for column in columns}
    if "bolt" in roles and "joint" not in roles and (joints := joints_in_titles(block.titles)):
        captions = sorted([*captions, *joints])
    elif sections := _sections(block, columns, numbers):
        columns += sections
        if "bolt" in roles and "joint" not in roles and not any(each.role == "joint" for each in captions):
            wording = template(
                "{source}: the titles of its parts are a column. If each is a joint, use `map` (--map section=joint)."
            )
            notes.append(phrase(wording, source=source))
    facts = {"Header": f"row {block.start}" if block.header else "none", **origin.facts}
    if settings := [row.number for row in splitter.settings if row.number < block.first.number]:
        facts["Channel settings"] = f"rows {settings[0]} to {settings[-1]}, left out"
    if any(each.decimal == "," for each in block.body.collectors):
        facts["Decimal sign"] = "comma"
    above = _facts_above([row for row in splitter.opening if row.number < block.start and not _heads(row, block)])
    origin = replace(origin, facts=facts | {name: value for name, value in above.items() if name not in facts})
    table = Table.of(columns, origin, numbers).noted(*notes, *block.body.notes)
    return with_captions(table, captions, block.headers, splitter.context.options)


def _refuse_unlike_units(splitter: Splitter, block: Block, columns: Sequence[Column]) -> None:
    """A line such as "Unit: tf" or "Joint J2 (tf)" may change the unit, while the header stays the same."""
    lines = {each.number: each.label for each in splitter.captions} | block.titles
    remarks = [row for owner, row, _ in splitter.skipped if owner is block]
    for row in [*(each for each in splitter.opening if each.number < block.start), *remarks]:
        if len(row.filled) <= 2:
            lines[row.number] = " ".join(row.cells).strip()
    stated = [(number, unit) for number, line in sorted(lines.items()) if (unit := _unit_in(line))]
    headed = [column.unit for column in columns if column.unit]
    earlier = headed + [unit for number, unit in stated if number < block.first.number]
    for number, unit in stated:
        if not block.first.number < number < block.last.number or unit in headed:
            continue
        for other in earlier:
            factor = converted(1.0, unit, other)
            if factor is not None and not np.isclose(factor, 1):
                raise InputError(
                    f"{splitter.context.source}, row {number}: the unit changes from {other} to {unit}. "
                    "Save the rows of each unit as a file of their own, with the unit in the heading, and name both."
                )
        earlier.append(unit)


def _unit_in(line: str) -> str | None:
    found = re.search(_UNIT_NOTE, narrow(line)) or re.search(_BRACKETED_END, narrow(line))
    return found[1] if found and is_unit(found[1]) else None


def _without_closing_rows(splitter: Splitter, block: Block, source: str) -> tuple[dict[str, list[Row]], list[Doubt]]:
    """Removes closing rows that are totals. Gives the rows that are no data, by reason, and doubts about the rest."""
    notes: list[Doubt] = []
    skipped = {why: [row for owner, row, its in splitter.skipped if owner is block and its == why] for why in _SKIPPED}
    skipped["remark"] = _without_group_titles(block, skipped["remark"])
    if not splitter.context.options.every_row:
        crossed = _crossed_out(block)
        is_from_machine = block.header is not None and not block.header.names.cells[0]
        if crossed and not is_from_machine:  # on a form, a cross may as well mark a bolt that failed
            sentence = phrase("{place} is read as data, though its number is crossed.", place=_place(source, crossed))
            notes.append(
                Doubt("odd_row", sentence, phrase("If it is no reading, remove it. If it is one, remove the X."))
            )
        elif crossed:
            block.body.waiting = [row for row in block.body.waiting if row not in crossed]
            skipped["excluded"] = crossed
        closing = closing_sums(block)
        if closing and lack_a_label(block, closing):
            del block.body.waiting[-len(closing) :]
            skipped["summary"] += closing
        elif closing:
            sentence = phrase(
                "{place} is read as data, though it is the sum or the mean of the rows above.",
                place=_place(source, closing),
            )
            notes.append(
                Doubt("odd_row", sentence, phrase('If it is no reading, remove it or label it "Total" or "Mean".'))
            )
        footer = _footer(block)
        del block.body.waiting[len(block.body.waiting) - len(footer) :]
        skipped["remark"] += footer
        if odd := _odd_labels(block) or _odd_joints(block):
            sentence = phrase("{place} is read as data, though it has no number.", place=_place(source, odd))
            notes.append(Doubt("odd_row", sentence, phrase("Give it a number, or remove it if it is no reading.")))
    return skipped, notes


def _notes_of(skipped: dict[str, list[Row]], block: Block, columns: Sequence[Column], source: str) -> list[str | Doubt]:
    """A warning for the rows that cannot be readings, and a doubt for those that can."""
    suspects = {
        "summary": suspect_summaries(block, skipped["summary"], columns),
        "example": suspect_examples(skipped["example"]),
        "remark": list(filter(block.may_be_reading, skipped["remark"])),
    }
    notes: list[str | Doubt] = []
    for why, rows in skipped.items():
        unsure = suspects.get(why, [])
        if sure := [row for row in rows if row not in unsure]:
            notes.append(_left_out(source, sure, _SKIPPED[why]))
        if unsure:
            cure = PUT_IN_COLUMNS if why == "remark" else REWORD
            notes.append(Doubt("row_left_out", _left_out(source, unsure, _SKIPPED[why]), cure))
    return notes


def _place(source: str, rows: Sequence[Row]) -> str:
    return phrase("{source}, row {row}: {cells}", source=source, row=rows[0].number, cells=rows[0].quoted())


def _left_out(source: str, rows: Sequence[Row], what: str) -> str:
    place, others = _place(source, rows), [row.number for row in rows[1:]]
    if not others:
        return phrase("{place} is left out as {what}.", place=place, what=what)
    wording = plural(
        len(others), "{place} is left out as {what}, as is {rows}.", "{place} is left out as {what}, as are {rows}."
    )
    return phrase(wording, place=place, what=what, rows=row_list(others))


def _without_group_titles(block: Block, remarks: list[Row]) -> list[Row]:
    """Where a lone word stands between the header and the first row, each such word names the rows under it."""
    lone = [row for row in remarks if len(row.filled) == 1 and row.number < block.last.number]
    lone = [row for row in lone if not block.tells_of_a_bolt(row)]
    if len(lone) < 2 or lone[0].number > block.first.number:
        return remarks
    block.titles = {row.number: max(row.cells) for row in lone}
    return [row for row in remarks if row.number not in block.titles]


def _sections(block: Block, columns: Sequence[Column], numbers: NDArray[np.int32]) -> list[Column]:
    """The titles of a table's parts as a column."""
    titles = list(block.titles.values())
    if len(set(titles)) < 2 or any(re.search(r"\d:\d\d", title) for title in titles):
        return []
    labels = np.array(["", *titles], dtype=object)
    name = unique_name("section", None, {column.name for column in columns})
    return [Column.of_labels(name, labels[np.searchsorted(list(block.titles), numbers)], "label")]


def _crossed_out(block: Block) -> list[Row]:
    """Bluehill numbers its specimens in a first column with no heading, and writes "X 2" for an excluded one."""
    rows = block.body.waiting
    crossed = [row for row in rows if row.cells[0].startswith("X ") and row.cells[0][2:].isdecimal()]
    return crossed if crossed and any(row.cells[0].isdecimal() for row in rows) else []


def _is_word(label: str) -> bool:
    return bool(label) and label not in DITTO and not has_digit(label)


def _odd_labels(block: Block) -> list[Row]:
    """A word among numbered bolts may head a row that is no bolt."""
    rows, bolts = block.body.waiting, block.with_roles("bolt", "specimen")
    is_counted = block.profile[0] == NUMBER and not block.is_quantity(0)
    is_numbered = is_counted or meaning("words", block.heading(0).name) == "numbering"
    for index in [0] * is_numbered + bolts:
        labelled = [row for row in rows if row.cell(index) and row.cell(index) not in DITTO]
        worded = [row for row in labelled if row.kinds[index] == TEXT and _is_word(row.cell(index))]
        is_at_end = any(row is rows[0] or row is rows[-1] for row in worded)
        if worded and 2 * len(worded) < len(labelled) and (index in bolts or is_at_end):
            return worded
    return []


def _odd_joints(block: Block) -> list[Row]:
    """Beside joints J1 and J2, a row "Highest" or "Required" with no bolt is hardly one more joint."""
    rows, joints, bolts = block.body.waiting, block.with_roles("joint"), block.with_roles("bolt")
    if not joints:
        return []
    worded = [row for row in rows if _is_word(row.cell(joints[0])) and NUMBER in row.kinds]
    if bolts:
        is_habit = sum(not row.cell(bolts[0]) for row in rows) > len(rows) / 2
        return [row for row in worded if not row.cell(bolts[0]) and not is_habit]
    numbered = sum(has_digit(row.cell(joints[0])) for row in rows)
    if numbered > 1 and worded == rows[:1]:
        return worded
    return [row for row in worded if numbered and (row.after_gap or _is_one_value(row))]


def _footer(block: Block) -> list[Row]:
    """The last rows, if they stand apart, and none has a numbered joint or a bolt."""
    odd = _odd_joints(block)
    are_last = bool(odd) and odd[0].after_gap and odd == block.body.waiting[-len(odd) :]
    return odd if are_last and block.with_roles("bolt") else []


def _is_one_value(row: Row) -> bool:
    values = [cell for cell, kind in zip(row.cells, row.kinds, strict=True) if kind == NUMBER]
    return len(values) > 2 and len(set(values)) == 1


def row_list(numbers: Iterable[int]) -> str:
    """Rows for a message, as in "rows 3, 4"."""
    distinct = sorted(set(numbers))
    return phrase(plural(len(distinct), "row {numbers}", "rows {numbers}"), numbers=first_few(list(map(str, distinct))))


def _heads(row: Row, block: Block) -> bool:
    """Whether this is the upper row of the header."""
    return row.number == block.start - 1 and len(row.cells) > 1 and row.cells[0] == block.heading(0).text


def _facts_above(rows: Sequence[Row]) -> dict[str, str]:
    """Lines such as `Operator: JS` or `Rate,100,Hz` above the table. The first other line is its title."""
    facts: dict[str, str] = {}
    for row in rows:
        cells = row.parts
        stated = re.search(_UNIT_NOTE, narrow(cells[-1]))
        if stated and is_unit(stated[1]):
            facts.setdefault("Unit", stated[1])
        if len(cells) == 1:
            cells = [
                part for part in re.split(r"\s*(?:[=：]|:(?!\d\d))\s*", cells[0].lstrip("#% "), maxsplit=1) if part
            ]
        if len(cells) == 1 and not facts and not re.match(r"(?i)sep\b", cells[0]):
            facts["Title"] = cells[0]
        elif 2 <= len(cells) <= 3 and kind_of(cells[0]) == TEXT and cells[0].lower() != "sep":
            facts.setdefault(cells[0].rstrip(":：= "), " ".join(cells[1:]))
    return facts
