"""Chooses among the sheets of a workbook. Their cells go through the same layout rules as the rows of a text file."""

from collections.abc import Sequence
from pathlib import Path

from ...doubts import Doubt
from ...phrases import joined, phrase, template
from ..cells.dialect import Context
from ..layout.choice import no_table
from ..names import meaning, mentions_any
from ..options import ReadOptions
from ..reshape.sheets import adds_readings, are_joints, with_joints_from_names, without_summaries
from ..table import Origin, Table
from .books import open_book
from .parts import several_parts
from .sheet_table import LaidOut, lay_out, sheet_table

_PASSED = template('{source}: sheet "{sheet}" is left out.')
_HIDDEN = template('{source}: sheet "{sheet}" is left out, as it is hidden.')
_SUMMARY = template('{source}: sheet "{sheet}" is left out as a summary of the others.')


def read_workbook(path: Path, options: ReadOptions) -> list[Table]:
    """The table on the sheet that was asked for, or on the only one that has one; or a table for each joint."""
    kind, count, sheets = open_book(path, options.sheet)

    def origin(name: str) -> Origin:
        return Origin(path, kind, name if count > 1 else "", facts={"Sheet": name})

    laid_out = [lay_out(each, Context(origin(each.name).name, options, None, options.decimal)) for each in sheets]
    found = [each for each in laid_out if each.block]
    if not found:
        raise no_table(max(laid_out, key=lambda each: len(each.splitter.opening)).splitter)
    best = max(found, key=lambda each: (not each.sheet.hidden, not _is_example(each), each.score))
    chosen = _rivals(found, best)
    tables = [sheet_table(each, origin(each.sheet.name)) for each in chosen]
    summaries: list[str] = []
    suspects: list[str] = []
    if len(tables) > 1:
        by_name = {each.sheet.name: table for each, table in zip(chosen, tables, strict=True)}
        tables, summaries = without_summaries(tables)
        suspects = [name for name, table in by_name.items() if table not in tables and adds_readings(table, tables)]
        if options.sheet is None and not are_joints(tables):
            raise several_parts(path, [each.sheet.name for each in chosen], "sheet")
        tables = with_joints_from_names(tables)
    names = {each.sheet.name for each in chosen}
    passed = [each for each in laid_out if each.sheet.name not in names]
    suspects += [each.sheet.name for each in passed if _may_hold_readings(each, best)]
    notable = [each for each in passed if each.sheet.name in suspects or _is_notable(each, best, options)]
    why = dict.fromkeys(summaries, _SUMMARY) | {
        each.sheet.name: _HIDDEN if each.sheet.hidden else _PASSED for each in notable
    }
    cure = phrase("Read it with `sheet` (--sheet).")
    settle = phrase("If it holds readings, put them with the others. If not, remove that sheet.")
    notes: list[str | Doubt] = []
    for name, wording in why.items():
        sentence = phrase(wording, source=path.name, sheet=name)
        is_suspect = name.strip() in map(str.strip, suspects)
        notes.append(Doubt("table_left_out", sentence, settle) if is_suspect else joined([sentence, cure]))
    return [table.noted(*notes) for table in tables]


def _is_notable(passed: LaidOut, best: LaidOut, options: ReadOptions) -> bool:
    return bool(passed.block and (options.sheet or passed.is_table or 10 * passed.score > best.score))


def _may_hold_readings(passed: LaidOut, best: LaidOut) -> bool:
    """A hidden sheet may be an old copy or a joint that counts. Unless its name says which, only its owner knows."""
    if best.block is None or _is_example(passed) or mentions_any(passed.sheet.name, "words", "superseded"):
        return False
    return any(len(block.body) and block.has_readings_like(best.block) for block in passed.splitter.blocks)


def _is_example(found: LaidOut) -> bool:
    """Whether the sheet only shows how to fill in the others."""
    return meaning("rows", found.sheet.name) == "example"


def _rivals(found: Sequence[LaidOut], best: LaidOut) -> list[LaidOut]:
    """The visible sheets that may each be the one that is meant."""
    visible = [each for each in found if not each.sheet.hidden and not _is_example(each)]
    return [each for each in visible if each.is_table or 2 * each.score >= best.score] or [best]
