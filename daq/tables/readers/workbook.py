"""Chooses among the sheets of a workbook. Their cells go through the same layout rules as the rows of a text file."""

from collections.abc import Sequence
from pathlib import Path

from ...phrases import joined, phrase, template
from ..cells.dialect import Context
from ..layout.choice import no_table
from ..names import meaning
from ..options import ReadOptions
from ..reshape.sheets import are_joints, with_joints_from_names, without_summaries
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
    if len(tables) > 1:
        tables, summaries = without_summaries(tables)
        if options.sheet is None and not are_joints(tables):
            raise several_parts(path, [each.sheet.name for each in chosen], "sheet")
        tables = with_joints_from_names(tables)
    names = {each.sheet.name for each in chosen}
    passed = [each for each in found if each.sheet.name not in names]
    notable = [each for each in passed if options.sheet or each.is_table or 10 * each.score > best.score]
    why = dict.fromkeys(summaries, _SUMMARY) | {
        each.sheet.name: _HIDDEN if each.sheet.hidden else _PASSED for each in notable
    }
    cure = phrase("Read it with `sheet` (--sheet).")
    notes = [joined([phrase(why[name], source=path.name, sheet=name), cure]) for name in why]
    return [table.warned(*notes) for table in tables]


def _is_example(found: LaidOut) -> bool:
    """Whether the sheet only shows how to fill in the others."""
    return meaning("rows", found.sheet.name) == "example"


def _rivals(found: Sequence[LaidOut], best: LaidOut) -> list[LaidOut]:
    """The visible sheets that may each be the one that is meant."""
    visible = [each for each in found if not each.sheet.hidden and not _is_example(each)]
    return [each for each in visible if each.is_table or 2 * each.score >= best.score] or [best]
