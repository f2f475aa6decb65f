"""A result in a few lines of plain text, for Python's prompt."""

import textwrap
from collections.abc import Sequence

from .blocks import Banner, Facts, Grid, Result, Text
from .display import VERDICT_WORDS, current
from .spelling import without_controls
from .wording import assumption_text, fill, joined, plural
from .wrapping import has_japanese, line_starts

_WIDTH = 100
_MOST_FIGURES = 6


def side_warnings(result: Result) -> list[str]:
    """The warnings for people. For programs, `warnings` also repeats the doubts that a headline shows."""
    banners: Sequence[Banner] = getattr(result, "headlines", list)()  # a user's own kind of result may have none
    shown = {each.sentence for banner in banners for each in banner.reasons}
    shown |= {each.sentence for banner in banners for each in banner.assumptions}
    return [warning for warning in result.warnings if warning not in shown]


def _cut_short(line: str) -> str:
    if has_japanese(line):
        starts = line_starts(line, 2 * _WIDTH - 4)
        return f"{line[: starts[0]]} …" if starts else line
    return textwrap.shorten(line, _WIDTH, placeholder=" …")


def summary_text(result: Result, headlines: Sequence[Banner]) -> str:
    """The title, the verdict with its reasons and assumptions, the first figures, and how many warnings there are."""
    first, display = result.sections()[0], current(result)
    lines = []
    for banner in headlines:
        lines.append(joined([display.text(VERDICT_WORDS[banner.verdict]).upper(), banner.text], ": "))
        if banner.reasons:
            codes = ", ".join(dict.fromkeys(reason.code for reason in banner.reasons))
            lines.append(fill("Reasons: {codes}", codes=codes))
        lines += [joined([fill("Assumed:"), assumption_text(each)]) for each in banner.assumptions]
    figures = []
    for block in first.blocks:
        if isinstance(block, Facts):
            figures += [": ".join(display.fact(name, value)) for name, value in block.rows]
        elif isinstance(block, Grid):
            rows = plural(len(block.rows), "{table} ({count} row)", "{table} ({count} rows)")
            figures.append(fill(rows, table=block.caption or joined(block.columns, ", "), count=len(block.rows)))
        elif isinstance(block, Text) and not block.note:
            figures.append(block.text)
    lines += [_cut_short(display.text(line)) for line in figures[:_MOST_FIGURES]]
    if warnings := side_warnings(result):
        count = fill(plural(len(warnings), "{count} warning", "{count} warnings"), count=len(warnings))
        lines.append(fill("{warnings}: see .warnings", warnings=count))
    title = fill("{title} (SIMULATED)", title=first.title) if result.simulated else first.title
    body = [textwrap.fill(display.text(line), _WIDTH, initial_indent="  ", subsequent_indent="    ") for line in lines]
    return without_controls("\n".join([display.text(title), *body]))
