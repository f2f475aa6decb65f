"""The conditions of `where`, which choose rows: "lot=A" and "specimen!=6"."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .column import Column

Conditions = Mapping[str, Any] | Iterable[str]
_OPERATORS = "!<>~^*|&/\\+-?$≠≤≥！＜＞"


class Condition(NamedTuple):
    """Rows have one of these values in the column; or, if `excludes`, none of them."""

    column: str
    excludes: bool
    values: tuple[str, ...]

    def mask(self, column: Column, source: str) -> NDArray[np.bool_]:
        """Which rows meet it."""
        # A column is found whatever the punctuation, which would turn "bolt<=6" into "bolt=6".
        own = column.name + column.heading
        if any(sign in _OPERATORS and sign not in own for sign in self.column[:1] + self.column[-1:]):
            raise _not_understood(f"{self.column}={self.values[0]}")
        matches = {value: _equal(column, value) for value in self.values}
        absent = [value for value, rows in matches.items() if not rows.any()]
        if len(absent) == len(matches) or (absent and self.excludes):
            present = [label for label in dict.fromkeys(column.labels()) if label]
            raise InputError(
                f'{source}: no row has "{" or ".join(absent)}" in column "{column.name}". '
                f"Choose from {', '.join(present[:12])}{', …' if len(present) > 12 else ''}."
            )
        rows = np.logical_or.reduce(list(matches.values()))
        if self.excludes and rows.all():
            raise InputError(f'{source}: `where` (--where) leaves out every row by "{column.name}". Keep at least one.')
        return np.asarray(rows != self.excludes)


def condition_texts(where: Conditions | None) -> tuple[str, ...]:
    """Each condition as it is typed."""
    if isinstance(where, Mapping):
        pairs = ((name, value if isinstance(value, list | tuple) else [value]) for name, value in where.items())
        return tuple(f"{name}={each}" for name, values in pairs for each in values)
    return (where,) if isinstance(where, str) else tuple(where or ())


def parse_conditions(where: Conditions | None) -> list[Condition]:
    """The conditions, with the values for one column and sign together."""
    values: dict[str, list[str]] = {}
    if isinstance(where, Mapping):  # a key may itself hold "="
        values = {
            name: list(map(str, each if isinstance(each, list | tuple) else [each])) for name, each in where.items()
        }
    else:
        for text in condition_texts(where):
            name, sign, value = text.partition("=")
            if not sign:
                raise _not_understood(text)
            values.setdefault(name.strip(), []).append(value.strip())
    if empty := [name for name in values if not values[name]]:
        raise _not_understood(f"{empty[0]}=[]")
    return [Condition(name.removesuffix("!").strip(), name.endswith("!"), tuple(each)) for name, each in values.items()]


def _not_understood(text: str) -> InputError:
    return InputError(
        f'`where` (--where) "{text}" is not understood. Write COLUMN=VALUE to keep rows, such as lot=2611-07, or '
        "COLUMN!=VALUE to leave them out. Repeat it for several values."
    )


def _equal(column: Column, value: str) -> NDArray[np.bool_]:
    """Numbers compare as numbers. Labels compare as text, so that bolt 007 is not bolt 7; exact case comes first."""
    if column.kind == "number":
        try:
            return np.asarray(column.values == float(value))
        except ValueError:
            return np.zeros(len(column.raw), dtype=bool)
    labels = column.labels()
    if value not in labels:
        return np.array([label.casefold() == value.casefold() for label in labels], dtype=bool)
    return np.array([label == value for label in labels], dtype=bool)
