"""The readings table: a row for each bolt or specimen.

A bad value never stands in its own column, where a fit or a spreadsheet could take it for a number. Its cell is
empty, and the row's `flags` cell keeps the fault and the value: `axial_force_kN: clipped (44.206)`.
"""

import math
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .model import FIXED_COLUMNS, OK, Cell

if TYPE_CHECKING:
    import pandas as pd

_TEXTS = ("joint", "bolt", "lot", "status", "flags")
_FLAG = re.compile(r"(?P<column>.+): (?P<fault>[^:()]+?)(?: \([^()]*\))?")


def parse_flags(text: str) -> dict[str, str]:
    """The fault of each flagged column, from a reading's `flags` cell."""
    found = (_FLAG.fullmatch(part) for part in text.split("; "))
    return {match["column"]: match["fault"] for match in found if match}


def flagged(values: Mapping[str, Cell], faults: Mapping[str, str]) -> dict[str, Cell]:
    """The row with each faulty value moved from its column into `flags`."""
    row = dict(values)
    notes = [str(row["flags"])] if row.get("flags") else []
    for column, fault in faults.items():
        value = row.get(column)
        kept = f" ({value:.7g})" if isinstance(value, int | float) and math.isfinite(value) else ""
        notes.append(f"{column}: {fault}{kept}")
        row[column] = None
    row["flags"] = "; ".join(notes)
    return row


def plain_row(values: Mapping[str, Any]) -> dict[str, Cell]:
    """The row in JSON's own types, with None for whatever is not a finite number."""
    row: dict[str, Cell] = {}
    for column, value in values.items():
        cell = value.item() if isinstance(value, np.generic) else value
        if not isinstance(cell, Cell):
            raise TypeError(f"Column {column!r} of a reading holds a {type(cell).__name__}, not a number or text.")
        row[column] = None if isinstance(cell, float) and not math.isfinite(cell) else cell
    return row


def blank_row(number: int) -> dict[str, Cell]:
    """A row with only the columns that every reading has."""
    return dict(zip(FIXED_COLUMNS, (number, None, "", "", "", OK, ""), strict=True))


def complete_table(readings: "pd.DataFrame | Iterable[Mapping[str, Cell]]") -> "pd.DataFrame":
    """The readings with the fixed columns first, filled in where absent. Each holds numbers or categories."""
    import pandas as pd

    given = readings if isinstance(readings, pd.DataFrame) else pd.DataFrame(list(readings), dtype=object)
    given = given.reset_index(drop=True)
    defaults: dict[str, Any] = blank_row(0) | {"reading": np.arange(1, len(given) + 1), "time_s": np.nan}
    columns = {name: pd.Series(default, index=given.index) for name, default in defaults.items() if name not in _TEXTS}
    for name in _TEXTS:
        columns[name] = pd.Series(pd.Categorical.from_codes(np.zeros(len(given), np.int8), pd.Index([defaults[name]])))
    columns = {name: columns[name] for name in FIXED_COLUMNS}
    columns |= {str(name): _uniform(str(name), column) for name, column in given.items()}
    return pd.DataFrame(columns, copy=False)


def _uniform(name: str, column: "pd.Series[Any]") -> "pd.Series[Any]":
    import pandas as pd

    holds = pd.api.types.infer_dtype(column, skipna=True)
    if holds == "categorical" and not column.hasnans:
        return column
    if name in _TEXTS or holds not in ("integer", "floating", "mixed-integer-float", "boolean", "empty"):
        return column.astype(object).where(column.notna(), "").astype(str).astype("category")
    return column.astype(np.int64 if holds in ("integer", "boolean") and not column.hasnans else np.float64)
