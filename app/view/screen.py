"""Chooses what of a result's summary fits one screen."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ...analysis.verdicts import Reason
from .blocks import Banner, Block, Facts, Grid, Text
from .wording import fill, joined, plural

LINES = 25
COLUMNS = 100
_FEWEST_ROWS = 3


@dataclass(frozen=True)
class Screen:
    """A summary: its blocks, the warnings that are shown whole, and the count of those that are not."""

    blocks: tuple[Block, ...]
    warnings: tuple[str, ...]
    folded_warnings: int = 0
    spaced: bool = True
    """Whether a blank line follows each block."""

    @property
    def last_line(self) -> Text:
        """Says where the rest is."""
        if not self.folded_warnings:
            return Text(fill("--details gives the figures behind this."), note=True)
        count = self.folded_warnings
        warnings = plural(count, "{count} warning", "{count} warnings")
        if self.warnings:
            warnings = plural(count, "{count} more warning", "{count} more warnings")
        more = fill(warnings, count=count)
        return Text(fill("--details gives {warnings}, and the figures behind this.", warnings=more))


def fitted(screen: Screen, height: Callable[[Screen], int]) -> Screen:
    """Gives up what matters least until the screen fits. The assumptions and the reasons stay.

    Only where the reasons alone would overflow it does the first of each kind stand for the others.
    """
    terse = replace(screen, blocks=tuple(_with_reasons(_one_of_each_kind, screen.blocks)))
    for start in (screen, terse):
        for smaller in _ever_smaller(start):
            if height(smaller) <= LINES:
                return smaller
    return smaller


def _ever_smaller(screen: Screen | None) -> Iterator[Screen]:
    while screen is not None:
        yield screen
        screen = _smaller(screen)


def _smaller(screen: Screen) -> Screen | None:
    if screen.spaced:
        return replace(screen, spaced=False)
    if screen.warnings:
        kept = min(len(screen.warnings) - 1, LINES)
        folded = screen.folded_warnings + len(screen.warnings) - kept
        return replace(screen, warnings=screen.warnings[:kept], folded_warnings=folded)
    steps: list[Callable[[Sequence[Block]], Sequence[Block]]] = [
        _with_a_row_less,
        _without_last_part,
        partial(_with_reasons, _without_cures),
    ]
    for shorten in steps:
        blocks = tuple(shorten(screen.blocks))
        if blocks != screen.blocks:
            return replace(screen, blocks=blocks)
    return None


def _with_a_row_less(blocks: Sequence[Block]) -> Sequence[Block]:
    for at, block in reversed(list(enumerate(blocks))):
        if isinstance(block, Grid):
            shown = min(block.terminal_rows, len(block.rows), LINES)
            if shown > _FEWEST_ROWS:
                return [*blocks[:at], replace(block, terminal_rows=shown - 1), *blocks[at + 1 :]]
    return blocks


def _without_last_part(blocks: Sequence[Block]) -> Sequence[Block]:
    """The last block that is no banner goes. If it lists facts, only the last of them does."""
    for at, block in reversed(list(enumerate(blocks))):
        if isinstance(block, Facts) and len(block.rows) > 2:
            return [*blocks[:at], Facts(block.rows[:-1]), *blocks[at + 1 :]]
        if not isinstance(block, Banner):
            return [*blocks[:at], *blocks[at + 1 :]]
    return blocks


def _with_reasons(change: Callable[[Sequence[Reason]], list[Reason]], blocks: Sequence[Block]) -> Sequence[Block]:
    changed = []
    for block in blocks:
        if isinstance(block, Banner) and block.reasons:
            block = replace(block, reasons=change(block.reasons))
        changed.append(block)
    return changed


def _without_cures(reasons: Sequence[Reason]) -> list[Reason]:
    return [replace(reason, cure="") for reason in reasons]


def _one_of_each_kind(reasons: Sequence[Reason]) -> list[Reason]:
    """The first reason of each code, with a count of the others that have it."""
    kinds: dict[str, list[Reason]] = {}
    for reason in reasons:
        kinds.setdefault(reason.code, []).append(reason)
    firsts = []
    for first, *others in kinds.values():
        if others:
            more = fill("(And {count} more of this kind.)", count=len(others))
            first = replace(first, sentence=joined([first.sentence, more]))
        firsts.append(first)
    return firsts
