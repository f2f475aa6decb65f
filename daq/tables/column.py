"""A column: its name, unit and quantity, its values, and what is wrong with each of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..quantities import QUANTITIES
from ..units import to_stored

FAULTS = (
    "", "missing", "no value", "overload", "open gauge", "clipped", "unreadable", "marked missing", "marked loose",
    "at most", "at least",
)  # fmt: skip
GOOD, EMPTY, NO_VALUE, OVERLOAD, OPEN_GAUGE, CLIPPED, UNREADABLE = range(7)
MARKED_MISSING, MARKED_LOOSE, AT_MOST, AT_LEAST = range(7, len(FAULTS))


class Heading(NamedTuple):
    """A column's name and unit, and both as the file spells them."""

    name: str
    unit: str | None = None
    text: str = ""


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table. Calculate with `values`, in which no flagged cell is a number."""

    name: str
    raw: NDArray[Any]
    """Every cell, flagged or not: float64, datetime64[us], or objects that are all str."""
    flags: NDArray[np.uint8]
    """0 for a good cell, or an index into `fault_names`. An empty cell is flagged as missing."""
    unit: str | None = None
    quantity: str | None = None
    """A key of QUANTITIES."""
    role: str | None = None
    """What a column of labels names, such as joint, bolt, lot, specimen or status."""
    heading: str = ""
    """The name as the file spells it, with its unit."""
    problem: str | None = None
    """Why the column cannot be used as it stands. Whatever uses it raises this as an InputError."""
    fault_names: tuple[str, ...] = FAULTS
    unit_guessed: bool = False
    """The source states no unit, and this one was taken for granted."""

    @classmethod
    def of_numbers(cls, name: str, values: Any, unit: str | None = None, quantity: str | None = None) -> Self:
        """A column of numbers, in which NaN means missing."""
        raw = np.asarray(values, dtype=np.float64)
        return cls(name, raw, np.isnan(raw).astype(np.uint8), unit, quantity)

    @classmethod
    def of_labels(cls, name: str, texts: Any, role: str | None = None) -> Self:
        """A column of text, in which "" means missing."""
        raw = np.asarray(texts, dtype=object)
        return cls(name, raw, (raw == "").astype(np.uint8), role=role)

    @property
    def kind(self) -> Literal["number", "stamp", "text"]:
        """What the cells hold. A stamp is a date, with or without a time of day."""
        if self.raw.dtype.kind == "f":
            return "number"
        return "stamp" if self.raw.dtype.kind == "M" else "text"

    @property
    def valid(self) -> NDArray[np.bool_]:
        """Which cells are good."""
        return np.asarray(self.flags == GOOD)

    @property
    def at_most(self) -> NDArray[np.bool_]:
        """Which cells give only an upper limit, as "<50" does. They are not valid, and `raw` holds the limit."""
        return np.asarray(self.flags == AT_MOST)

    @property
    def at_least(self) -> NDArray[np.bool_]:
        """Which cells give only a lower limit, as ">300" does. They are not valid, and `raw` holds the limit."""
        return np.asarray(self.flags == AT_LEAST)

    @property
    def values(self) -> NDArray[Any]:
        """The cells in the column's own unit, with NaN for every flagged number."""
        return np.where(self.valid, self.raw, np.nan) if self.kind == "number" and self.flags.any() else self.raw

    def extremes(self) -> tuple[float, float]:
        """The least and the greatest valid number; NaN where there is none."""
        return self._extremes

    @cached_property
    def _extremes(self) -> tuple[float, float]:
        good = self.raw[self.valid] if self.flags.any() else self.raw
        return (float(good.min()), float(good.max())) if len(good) else (np.nan, np.nan)

    def faults(self) -> dict[str, int]:
        """How many cells have each fault."""
        counts = np.bincount(self.flags[self.flags != GOOD])
        return {self.fault_names[code]: int(count) for code, count in enumerate(counts) if count}

    def labels(self) -> list[str]:
        """The cells as text, with "" for a flagged one. The number 1 reads as "1"."""
        if self.kind == "text":
            texts: list[str] = self.raw.tolist()
            return texts
        if self.kind == "stamp":
            texts = stamp_texts(self.raw)
        else:
            texts = [repr(number).removesuffix(".0") for number in self.raw.tolist()]
        return [text if good else "" for text, good in zip(texts, self.valid.tolist(), strict=True)]

    def take(self, rows: NDArray[Any] | slice) -> Self:
        """The same column with these rows only."""
        return replace(self, raw=self.raw[rows], flags=self.flags[rows])

    def stored(self) -> Self:
        """The column in its quantity's stored unit; unchanged if it has no quantity, or lacks the unit it needs."""
        quantity = QUANTITIES.get(self.quantity or "")
        if quantity is None or self.kind != "number" or (self.unit or "") in ("", quantity.unit):
            return self
        return replace(self, raw=to_stored(self.raw, self.unit or "", quantity.kind), unit=quantity.unit or None)

    def with_faults(self, faults: Mapping[int, tuple[str, float]]) -> Self:
        """The column with a fault, and the value that was kept beside it, in each of these rows."""
        raw, flags = self.raw.copy(), self.flags.copy()
        names = tuple(dict.fromkeys((*self.fault_names, *(fault for fault, _ in faults.values()))))[:256]
        for row, (fault, value) in faults.items():
            flags[row] = names.index(fault) if fault in names else NO_VALUE
            if self.kind == "number":
                raw[row] = value
        return replace(self, raw=raw, flags=flags, fault_names=names)


def stamp_texts(stamps: NDArray[np.datetime64]) -> list[str]:
    """Stamps as 2025-03-14 09:26:53.120, with no more digits than any of them needs."""
    known = stamps[~np.isnat(stamps)]
    needed: Any = next(unit for unit in ("D", "s", "ms", "us") if (known.astype(f"M8[{unit}]") == known).all())
    return ["" if text == "NaT" else text.replace("T", " ") for text in np.datetime_as_string(stamps, needed).tolist()]
