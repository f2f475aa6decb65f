"""What each column holds, in figures: the part of their output that `show` and `import` share."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...daq.tables.column import Column, stamp_texts


@dataclass(frozen=True)
class ColumnSummary:
    """A column's range of valid values, in its own unit, and the count of each fault."""

    name: str
    unit: str | None
    quantity: str | None
    role: str | None
    kind: str
    min: float | None
    max: float | None
    faults: Mapping[str, int]
    examples: tuple[str, ...] = ()
    """The first labels of a text column, or the first and the last stamp."""

    @classmethod
    def of(cls, column: Column) -> Self:
        """Summarises a column. An empty cell among labels is no fault."""
        bare = cls(column.name, column.unit, column.quantity, column.role, column.kind, min=None, max=None, faults={})
        if column.kind == "text":
            labels = [label for label in dict.fromkeys(column.raw[:1000]) if label]
            return replace(bare, examples=tuple(labels[:4]))
        summary = replace(bare, faults=column.faults())
        if column.kind == "number":
            low, high = column.extremes()
            return summary if math.isnan(low) else replace(summary, min=low, max=high)
        stamps = column.raw[column.valid]
        if not len(stamps):
            return summary
        return replace(summary, examples=tuple(stamp_texts(np.array([stamps.min(), stamps.max()]))))

    def merged(self, other: Self) -> Self:
        """The summary of this column's rows and the other's together."""
        ends = [end for end in (self.min, self.max, other.min, other.max) if end is not None]
        faults = dict(Counter(self.faults) + Counter(other.faults))
        return replace(self, min=min(ends, default=None), max=max(ends, default=None), faults=faults)

    @property
    def invalid(self) -> int:
        """The number of cells with no valid value."""
        return sum(self.faults.values())

    @property
    def read_as(self) -> str:
        """What the column is taken for."""
        role = None if self.role in ("label", "note") else self.role
        return self.quantity or role or {"number": "", "stamp": "date", "text": "text"}[self.kind]

    def to_json(self) -> dict[str, Any]:
        """The column in `--json`."""
        return vars(self) | {"faults": dict(self.faults), "examples": list(self.examples), "invalid": self.invalid}


@dataclass(frozen=True)
class StreamSummary:
    """The channels of one stream of a run."""

    file: str
    name: str
    rows: int
    columns: tuple[ColumnSummary, ...]
