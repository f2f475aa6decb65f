"""Shows a value also in the unit in which the user wrote such values."""

import math
from dataclasses import dataclass
from typing import Any

from ...daq.units import from_stored, split_value
from ..view.numbers import number, rounded

_MOST_DIGITS = 9


@dataclass(frozen=True)
class OwnUnit:
    """Shows a stored value in a usual unit and, after it, in the unit in which the user wrote such values."""

    kind: str
    usual: str
    written: str

    @classmethod
    def of(cls, kind: str, usual: str, example: Any) -> "OwnUnit":
        """The unit of `example`, which is a valid value as the user wrote it, or None."""
        return cls(kind, usual, _raised(split_value(example)[1]) if isinstance(example, str) else usual)

    def __call__(self, value: float) -> str:
        """The value as text."""
        return _beside([number(each, unit=unit) for unit, each in self._in_units(value).items()])

    def at_most(self, limit: float) -> str:
        """An upper limit, rounded down in each unit."""
        return _beside([number(rounded(each, up=False), unit=unit) for unit, each in self._in_units(limit).items()])

    def between(self, least: float, most: float) -> str:
        """A range, rounded inwards in each unit. A narrow one gets as many digits as keep its ends in order."""
        lows, highs, texts = self._in_units(least), self._in_units(most), []
        for unit in lows:
            for digits in range(4, _MOST_DIGITS + 1):
                low, high = rounded(lows[unit], digits, up=True), rounded(highs[unit], digits, up=False)
                if low <= high:
                    break
            texts.append(f"{number(low, digits)} to {number(high, digits, unit)}")
        return _beside(texts)

    def _in_units(self, value: float) -> dict[str, float]:
        first, own = (from_stored(value, unit, self.kind) for unit in (self.usual, self.written))
        if math.isclose(from_stored(1.0, self.usual, self.kind), from_stored(1.0, self.written, self.kind)):
            return {self.usual: first}
        return {self.usual: first, self.written: own}


def _beside(texts: list[str]) -> str:
    return texts[0] if len(texts) == 1 else f"{texts[0]} ({texts[1]})"


def _raised(unit: str) -> str:
    return unit.replace("^2", "²").replace("m2", "m²").replace("in2", "in²")
