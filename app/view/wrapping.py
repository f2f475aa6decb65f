"""Breaks Japanese into lines. It has no spaces to break at, and its signs are twice as wide."""

import re

from rich.cells import cell_len

_WIDE = "\u3000-\u9fff\uff01-\uff60"
# A line may end after any such piece: brackets and stops stay with their word, and odds stay whole.
_PIECE = rf"(?s)[（「]*(?:[\d,.]+[万億兆]?分の\d+|[^\s{_WIDE}]{{1,40}}|.)[、。）」：ー]* *"


def has_japanese(text: str) -> bool:
    """Whether breaking at spaces will not do."""
    # The first test spares English the compiling of a pattern with so many signs.
    return max(text, default="") >= "\u3000" and re.search(f"[{_WIDE}]", text) is not None


def line_starts(text: str, width: int) -> list[int]:
    """Where each line but the first begins."""
    starts, used = [], 0
    for piece in re.finditer(_PIECE, text):
        if used and used + cell_len(piece[0].rstrip()) > width:
            starts.append(piece.start())
            used = 0
        used = 0 if "\n" in piece[0] else used + cell_len(piece[0])
    return starts
