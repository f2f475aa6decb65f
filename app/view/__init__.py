"""The one way to show a result: blocks, drawn in a terminal, as JSON or on a page."""

from .blocks import Banner, Block, Cell, Facts, Grid, Plot, Result, Section, Text, Tile, Tiles, Verdict, worst_verdict
from .numbers import number, probability

__all__ = [
    "Banner",
    "Block",
    "Cell",
    "Facts",
    "Grid",
    "Plot",
    "Result",
    "Section",
    "Text",
    "Tile",
    "Tiles",
    "Verdict",
    "number",
    "probability",
    "worst_verdict",
]
