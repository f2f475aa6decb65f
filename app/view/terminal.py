"""Draws results, messages and progress in a terminal."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text as Styled

from .blocks import SIMULATED_NOTICE, Banner, Block, Facts, Grid, Result, Text
from .columns import Column, bands, fitted_widths, total_width
from .display import VERDICT_WORDS, current, showing
from .screen import COLUMNS, Screen, fitted
from .spelling import spelt_for, without_controls
from .summary import side_warnings
from .wording import assumption_text, fill, joined
from .wrapping import has_japanese, line_starts

_STYLES = {"pass": "bold green", "fail": "bold red", "undecided": "bold yellow"}
_PIPE_WIDTH = 120


def safe(text: str, style: str = "", *, stderr: bool = False) -> Styled:
    """Text that a terminal shows as it is: no markup, and control codes and signs that it lacks spelt out.

    A phrase is put into the chosen units and language.
    """
    text = current().text(text)
    return Styled(spelt_for(sys.stderr if stderr else sys.stdout, without_controls(text)), style=style)


def console(*, stderr: bool = False) -> Console:
    """A console that reads no markup."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _PIPE_WIDTH
    return Console(stderr=stderr, width=width, markup=False, highlight=False, emoji=False)


def say(text: str, style: str = "", *, stderr: bool = False) -> None:
    """Prints one message. The terminal wraps it, so a path in it can be copied whole."""
    console(stderr=stderr).print(safe(text, style, stderr=stderr), soft_wrap=True)


def _paragraph(out: Console, text: Styled) -> None:
    if has_japanese(text.plain):
        lines = text.divide(line_starts(text.plain, out.width))
        for line in lines:
            line.rstrip()
        text = Styled("\n").join(lines)
    out.print(text)


def _styled(cell: object, text: str) -> Styled:
    return safe(text, _STYLES.get(str(cell), ""))


def _show_grid(out: Console, grid: Grid) -> None:
    rows, columns = grid.rows[: grid.terminal_rows], []
    for at, name in enumerate(grid.columns):
        cells = [row[at] for row in rows]
        heading, texts = current().column(name, cells)
        columns.append(Column.of(safe(heading), list(map(_styled, cells, texts))))
    if grid.caption:
        _paragraph(out, safe(grid.caption, "italic"))
    for at, band in enumerate(bands(columns, out.width)):
        if at:
            out.print()
        _show_band(out, band)
    if len(grid.rows) > len(rows):
        out.print(safe(fill("... and {count} more rows", count=len(grid.rows) - len(rows)), "dim"))


def _show_band(out: Console, band: Sequence[Column]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, width in zip(band, widths := fitted_widths(band, out.width), strict=True):
        table.add_column(column.heading, justify="right" if column.numeric else "left", overflow="fold", width=width)
    for row in zip(*(column.cells for column in band), strict=True):
        table.add_row(*row)
    table.width = total_width(widths)  # Rich would cut numbers to make a table fit.
    out.print(table, crop=False)


def _show_banner(out: Console, banner: Banner) -> None:
    verdict = current().text(VERDICT_WORDS[banner.verdict]).upper()
    _paragraph(out, Styled.assemble(safe(verdict, _STYLES[banner.verdict]), ": ", safe(banner.text)))
    for reason in banner.reasons:
        _paragraph(out, safe(joined(["-", reason.sentence, reason.cure, f"[{reason.code}]"])))
    if banner.assumptions:
        assumed = joined(map(assumption_text, banner.assumptions))
        _paragraph(out, Styled.assemble(safe(fill("Assumed:"), "bold"), " ", safe(assumed)))


def _show_block(out: Console, block: Block) -> None:
    match block:
        case Text():
            _paragraph(out, safe(block.text, "dim" if block.note else ""))
        case Banner():
            _show_banner(out, block)
        case Facts():
            table = Table.grid(padding=(0, 2))
            table.add_column(overflow="fold")
            table.add_column(overflow="fold")
            for name, value in block.rows:
                label, text = current().fact(name, value)
                table.add_row(safe(label, "dim"), _styled(value, text))
            out.print(table)
        case Grid():
            _show_grid(out, block)


def _printable(blocks: Sequence[Block]) -> list[Block]:
    return [block for block in blocks if isinstance(block, Text | Banner | Facts | Grid)]


def show(result: Result, *, details: bool = False) -> None:
    """Prints a result, with its detail sections on request, and its warnings last, where the eye rests.

    Without the details, a result that has `one_screen` set takes no more than that.
    """
    with showing(current(result)):
        if getattr(result, "one_screen", False) and not details:
            _show_summary(console(), result)
        else:
            _show_sections(console(), result, details)


def _warning(text: str) -> Styled:
    return safe(fill("Warning: {warning}", warning=text), "yellow")


def _show_sections(out: Console, result: Result, details: bool) -> None:
    for section in result.sections():
        if section.detail and not details:
            continue
        if blocks := _printable(section.blocks):
            out.print(safe(section.title, "bold underline"))
            for block in blocks:
                _show_block(out, block)
                out.print()
    for warning in side_warnings(result):
        out.print(_warning(warning), soft_wrap=not out.is_terminal)
    if result.simulated:
        say(SIMULATED_NOTICE, "magenta")


def _show_summary(out: Console, result: Result) -> None:
    """Prints the first section and the warnings, or as much of them as fits."""
    # A user's own kind of result may not have this short cut.
    first = result.sections()[0]

    def draw(screen: Screen) -> None:
        out.print(safe(first.title, "bold underline"))
        for block in screen.blocks:
            _show_block(out, block)
            if screen.spaced:
                out.print()
        for warning in screen.warnings:
            _paragraph(out, _warning(warning))
        if result.simulated:
            out.print(safe(SIMULATED_NOTICE, "magenta"))
        _show_block(out, screen.last_line)

    def height(screen: Screen) -> int:
        with out.capture() as captured:
            draw(screen)
        return captured.get().count("\n")

    # It is fitted at the full width, so that a narrow window shows the same words in more lines.
    window, out.width = out.width, COLUMNS
    screen = fitted(Screen(tuple(_printable(first.blocks)), tuple(side_warnings(result))), height)
    out.width = min(window, COLUMNS)
    draw(screen)


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share done, from 0 to 1. A bar shows it, on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(*columns, console=console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(safe(label).plain, total=1.0)
        yield lambda share: bar.update(task, completed=share)
