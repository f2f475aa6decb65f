"""Chooses what of a result's summary fits one screen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ...daq.wording import counted
from .blocks import Banner, Block, Grid, Text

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
            return Text("--details gives the figures behind this.", note=True)
        more = counted(self.folded_warnings, "more warning" if self.warnings else "warning")
        return Text(f"--details gives {more}, and the figures behind this.")


def fitted(screen: Screen, height: Callable[[Screen], int]) -> Screen:
    """Gives up what matters least, step by step, until the screen fits. No reason or assumption is given up."""
    while height(screen) > LINES:
        smaller = _smaller(screen)
        if smaller is None:
            break
        screen = smaller
    return screen


def _smaller(screen: Screen) -> Screen | None:
    if screen.spaced:
        return replace(screen, spaced=False)
    if screen.warnings:
        return replace(screen, warnings=screen.warnings[:-1], folded_warnings=screen.folded_warnings + 1)
    for shorten in (_with_a_row_less, _without_last_block, _with_brief_banners):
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


def _without_last_block(blocks: Sequence[Block]) -> Sequence[Block]:
    for at, block in reversed(list(enumerate(blocks))):
        if not isinstance(block, Banner):
            return [*blocks[:at], *blocks[at + 1 :]]
    return blocks


def _with_brief_banners(blocks: Sequence[Block]) -> Sequence[Block]:
    """The reasons keep their sentences and codes, and leave their cures to the details."""
    brief = []
    for block in blocks:
        if isinstance(block, Banner):
            block = replace(block, reasons=[replace(reason, cure="") for reason in block.reasons])
        brief.append(block)
    return brief
