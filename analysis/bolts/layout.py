"""Where each bolt of a joint is. Every map, on a screen or on paper, is drawn from this."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..errors import AnalysisError

CORNERS = ("top left", "top right", "bottom left", "bottom right")
CLOCK_DEG = {"top": 0, "right": 90, "bottom": 180, "left": 270}

_UNSTATED_COLUMNS = 6  # as many as a gloved finger can tell apart on a phone
_CIRCLE_PITCH = 1.45  # a little over √2, so that square tiles do not overlap on the diagonal


class Spot(NamedTuple):
    """A bolt's tile, one unit square: its distance from the map's left edge and from its top."""

    bolt: int
    x: float
    y: float


@dataclass(frozen=True)
class Layout:
    """The bolts of a joint as the crew sees them. Make one with `grid`, `circle` or `unknown`."""

    bolts: int
    rows: int = 0
    columns: int = 0
    """Both are 0 for a circle."""
    first: str = "top left"
    """Where bolt 1 is."""
    turned: bool = False
    """Whether the numbers run along the columns, or anticlockwise."""
    stated: bool = True
    """False where the plan gives no layout. The map is then only a list, and says nothing of where a bolt is."""

    @classmethod
    def grid(
        cls, bolts: int, rows: int | None, columns: int | None, first: str = "", *, by_column: bool = False
    ) -> "Layout":
        """Rows and columns, either of which follows from the other. Only the last line may be short."""
        if rows == 0 or columns == 0 or not (rows or columns):
            raise AnalysisError("give its rows or its columns, as a number from 1.")
        rows = rows or math.ceil(bolts / (columns or 1))
        columns = columns or math.ceil(bolts / rows)
        line = rows if by_column else columns
        if not 0 <= rows * columns - bolts < line:
            raise AnalysisError(f"{rows} rows of {columns} do not hold its {bolts} bolts. Correct one of the three.")
        if first and first not in CORNERS:
            raise AnalysisError(f'bolt 1 cannot be at "{first}". Write {", ".join(CORNERS[:3])} or {CORNERS[3]}.')
        return cls(bolts, rows, columns, first or CORNERS[0], turned=by_column)

    @classmethod
    def circle(cls, bolts: int, first: str = "", *, anticlockwise: bool = False) -> "Layout":
        """Bolts evenly spaced on a circle."""
        if first and first not in CLOCK_DEG:
            raise AnalysisError(f'bolt 1 of a circle cannot be at "{first}". Write top, right, bottom or left.')
        return cls(bolts, first=first or "top", turned=anticlockwise)

    @classmethod
    def unknown(cls, bolts: int) -> "Layout":
        """The list that stands in for a map, the same on every screen."""
        columns = min(bolts, _UNSTATED_COLUMNS)
        return cls(bolts, math.ceil(bolts / columns), columns, stated=False)

    @property
    def is_circle(self) -> bool:
        """Whether the bolts are on a circle."""
        return self.rows == 0

    @property
    def width(self) -> float:
        """The map's width, in tiles."""
        return self.columns or 2 * self._radius + 1

    @property
    def height(self) -> float:
        """The map's height, in tiles."""
        return self.rows or self.width

    @cached_property
    def spots(self) -> tuple[Spot, ...]:
        """Every bolt's tile, in the order of their numbers."""
        return tuple(self._spot(bolt) for bolt in range(1, self.bolts + 1))

    def row_and_column(self, bolt: int) -> tuple[int, int]:
        """A bolt's row from the top and its column from the left, both from 1."""
        if self.turned:
            column, row = divmod(bolt - 1, self.rows)
        else:
            row, column = divmod(bolt - 1, self.columns)
        if "bottom" in self.first:
            row = self.rows - 1 - row
        if "right" in self.first:
            column = self.columns - 1 - column
        return row + 1, column + 1

    def angle_deg(self, bolt: int) -> float:
        """A bolt's angle on the circle, clockwise from the top."""
        step_deg = -360 / self.bolts if self.turned else 360 / self.bolts
        return (CLOCK_DEG[self.first] + (bolt - 1) * step_deg) % 360

    @property
    def _radius(self) -> float:
        return _CIRCLE_PITCH / 2 / math.sin(math.pi / max(self.bolts, 2))

    def _spot(self, bolt: int) -> Spot:
        if self.is_circle:
            angle = math.radians(self.angle_deg(bolt))
            return Spot(bolt, self._radius * (1 + math.sin(angle)), self._radius * (1 - math.cos(angle)))
        row, column = self.row_and_column(bolt)
        return Spot(bolt, column - 1, row - 1)
