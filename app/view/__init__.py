"""The one way to show a result: blocks, drawn in a terminal, as JSON or on a page."""

from ...analysis.verdicts import Verdict, worst_verdict
from .blocks import Banner, Block, Cell, Facts, Grid, Picture, Plot, Result, Section, Text, Tile, Tiles
from .numbers import number, probability

__all__ = [
    "Banner",
    "Block",
    "Cell",
    "Facts",
    "Grid",
    "Picture",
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
