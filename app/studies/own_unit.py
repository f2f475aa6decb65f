"""Shows a value also in the unit in which the user wrote such values."""

import math
from dataclasses import dataclass
from typing import Any

from ...daq.phrases import Phrase
from ...daq.units import STORED_UNITS, from_stored, split_value
from ..fitting.wording import span
from ..view.display import WithOwnUnit
from ..view.numbers import number, rounded
from ..view.wording import quantity, template

_MOST_DIGITS = 9
_BOTH = template("{first} ({second})")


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
        texts = [number(each, unit=unit) for unit, each in self._in_units(value).items()]
        return self._beside(texts, quantity(value, self._stored))

    def at_most(self, limit: float) -> str:
        """An upper limit, rounded down in each unit."""
        texts = [number(rounded(each, up=False), unit=unit) for unit, each in self._in_units(limit).items()]
        return self._beside(texts, quantity(limit, self._stored, "down"))

    def between(self, least: float, most: float) -> str:
        """A range, rounded inwards in each unit. A narrow one gets as many digits as keep its ends in order."""
        lows, highs, texts = self._in_units(least), self._in_units(most), []
        for unit in lows:
            for digits in range(4, _MOST_DIGITS + 1):
                low, high = rounded(lows[unit], digits, up=True), rounded(highs[unit], digits, up=False)
                if low <= high:
                    break
            texts.append(span(number(low, digits), number(high, digits, unit)))
        # The reader's unit is not known yet, so these digits must do for any.
        digits = 4
        while digits < _MOST_DIGITS and most - least <= most * 10 ** (1 - digits):
            digits += 1
        ends = quantity(least, self._stored, "up", digits, "bare"), quantity(most, self._stored, "down", digits)
        return self._beside(texts, span(*ends))

    @property
    def _stored(self) -> str:
        return STORED_UNITS[self.kind]

    def _in_units(self, value: float) -> dict[str, float]:
        first, own = (from_stored(value, unit, self.kind) for unit in (self.usual, self.written))
        if math.isclose(from_stored(1.0, self.usual, self.kind), from_stored(1.0, self.written, self.kind)):
            return {self.usual: first}
        return {self.usual: first, self.written: own}

    def _beside(self, texts: list[str], for_reader: str) -> str:
        """The first text, or `for_reader` to one who has chosen units or a language, and the user's own after it."""
        assert isinstance(for_reader, Phrase)
        first = Phrase.of(texts[0], for_reader.template, for_reader.facts)
        if len(texts) == 1:
            return first
        own_scale = from_stored(1.0, self.written, self.kind)
        facts = {"first": first, "second": texts[1], "stored": self._stored, "own_scale": own_scale}
        return WithOwnUnit.of(_BOTH.format(**facts), _BOTH, facts)


def _raised(unit: str) -> str:
    return unit.replace("^2", "²").replace("m2", "m²").replace("in2", "in²")
