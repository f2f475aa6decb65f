"""Shows a value also in the unit in which the user wrote such values."""

from dataclasses import dataclass
from typing import Any

from ...daq.units import from_stored, split_value
from ..view import number


@dataclass(frozen=True)
class OwnUnit:
    """Shows a value in its stored unit and, after it, in the unit in which the user wrote such values."""

    kind: str
    stored: str
    written: str

    @classmethod
    def of(cls, kind: str, stored: str, example: Any) -> "OwnUnit":
        """The unit of `example`, which is a valid value as the user wrote it, or None."""
        return cls(kind, stored, _raised(split_value(example)[1]) if isinstance(example, str) else stored)

    def __call__(self, value: float | None) -> str:
        """The value as text."""
        text = number(value, unit=self.stored)
        if value is None or from_stored(1.0, self.written, self.kind) == 1:
            return text
        return f"{text} ({number(from_stored(value, self.written, self.kind), unit=self.written)})"


def _raised(unit: str) -> str:
    return unit.replace("^2", "²").replace("m2", "m²").replace("in2", "in²")
