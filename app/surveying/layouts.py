"""A joint's layout: from the words of a plan, and back into words."""

from typing import Any, NamedTuple

from ...analysis.bolts.layout import Layout
from ...analysis.errors import AnalysisError
from ...daq.tables.names import fold
from ..view.wording import fill, joined

_SAME = {
    "左上": "top left", "右上": "top right", "左下": "bottom left", "右下": "bottom right",
    "上": "top", "右": "right", "下": "bottom", "左": "left",
    "upper left": "top left", "upper right": "top right", "lower left": "bottom left", "lower right": "bottom right",
    "円": "circle", "円形": "circle", "kreis": "circle", "ring": "circle",
    "rows": "by row", "by rows": "by row", "columns": "by column", "by columns": "by column",
    "counterclockwise": "anticlockwise", "counter clockwise": "anticlockwise", "anti clockwise": "anticlockwise",
}  # fmt: skip
LAYOUT_KEYS = ("rows", "columns", "shape", "first_bolt", "numbering")
"""The columns of a plan that give a layout."""


class Whereabouts(NamedTuple):
    """How to find a joint, and a bolt in it."""

    position: str
    layout: Layout
    seen_from: str


def layout_of(bolts: int, cells: dict[str, Any]) -> Layout | None:
    """The layout that a plan's row gives, if any. Raises AnalysisError for one that cannot be."""
    rows, columns = cells.get("rows"), cells.get("columns")
    shape, first, numbering = (_plain(cells.get(key) or "") for key in ("shape", "first_bolt", "numbering"))
    if shape not in ("", "grid", "circle"):
        raise AnalysisError(f'the shape "{shape}" is not known. Write circle, or give rows and columns.')
    orders = ("clockwise", "anticlockwise") if shape == "circle" else ("by row", "by column")
    if numbering not in ("", *orders):
        raise AnalysisError(f'its numbering cannot be "{numbering}". Write {orders[0]} or {orders[1]}.')
    if shape == "circle":
        if rows or columns:
            raise AnalysisError("a circle has no rows or columns. Empty those cells.")
        return Layout.circle(bolts, first, anticlockwise=numbering == orders[1])
    if rows is None and columns is None and not (shape or first or numbering):
        return None
    return Layout.grid(bolts, rows, columns, first, by_column=numbering == orders[1])


def _plain(text: str) -> str:
    return _SAME.get(fold(text), fold(text))


def where_text(layout: Layout, bolt: int) -> str:
    """Where a bolt is, such as "row 2, column 5"; empty if the plan does not say."""
    if not layout.stated or not 1 <= bolt <= layout.bolts:
        return ""
    if layout.is_circle:
        return fill("{angle:.0f}° clockwise from the top", angle=layout.angle_deg(bolt))
    row, column = layout.row_and_column(bolt)
    return fill("row {row}, column {column}", row=row, column=column)


def map_remark(place: Whereabouts) -> str:
    """What a reader needs beside a joint's map."""
    view = fill("seen from {side}", side=place.seen_from) if place.seen_from else ""
    return joined([place.position, view if place.layout.stated else fill("layout not given")], ", ")
