"""A result in a few lines of plain text, for Python's prompt."""

import textwrap
from collections.abc import Sequence

from ...daq.wording import counted
from .blocks import Banner, Facts, Grid, Result, Text
from .numbers import cell_text
from .spelling import without_controls
from .wording import assumption_text

_WIDTH = 100
_MOST_FIGURES = 6


def side_warnings(result: Result) -> list[str]:
    """The warnings for people. For programs, `warnings` also repeats the doubts that a headline shows."""
    banners: Sequence[Banner] = getattr(result, "headlines", list)()  # a user's own kind of result may have none
    shown = {each.sentence for banner in banners for each in (*banner.reasons, *banner.assumptions)}
    return [warning for warning in result.warnings if warning not in shown]


def summary_text(result: Result, headlines: Sequence[Banner]) -> str:
    """The title, the verdict with its reasons and assumptions, the first figures, and how many warnings there are."""
    first = result.sections()[0]
    lines = []
    for banner in headlines:
        lines.append(f"{banner.verdict.upper()}: {banner.text}")
        if banner.reasons:
            lines.append("Reasons: " + ", ".join(dict.fromkeys(reason.code for reason in banner.reasons)))
        lines += [f"Assumed: {assumption_text(each)}" for each in banner.assumptions]
    figures = []
    for block in first.blocks:
        if isinstance(block, Facts):
            figures += [f"{name}: {cell_text(value)}" for name, value in block.rows]
        elif isinstance(block, Grid):
            figures.append(f"{block.caption or ', '.join(block.columns)} ({counted(len(block.rows), 'row')})")
        elif isinstance(block, Text) and not block.note:
            figures.append(block.text)
    lines += [textwrap.shorten(line, _WIDTH, placeholder=" …") for line in figures[:_MOST_FIGURES]]
    if warnings := side_warnings(result):
        lines.append(f"{counted(len(warnings), 'warning')}: see .warnings")
    title = f"{first.title} (SIMULATED)" if result.simulated else first.title
    body = [textwrap.fill(line, _WIDTH, initial_indent="  ", subsequent_indent="    ") for line in lines]
    return without_controls("\n".join([title, *body]))
