"""Takes a DataFrame, a Series, an array or a list as if it were a file whose header has been found."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...quantities import QUANTITIES
from ..cells.dialect import Context
from ..cells.spelling import Row, clean, number_text
from ..column import Heading
from ..layout.body import Body, Cells
from ..layout.header import Header
from ..meaning.quantities import named_quantity
from ..names import meaning, split_heading
from ..options import ReadOptions
from ..reshape.groups import without_totals
from ..table import Origin, Table


@dataclass(frozen=True, eq=False)
class Held:
    """A source that is in memory already. `quantity` and `unit` say what one column with no name holds."""

    data: Any
    quantity: str | None = None
    unit: str | None = None

    @property
    def name(self) -> str:
        """Its name for a message."""
        if isinstance(self.data, Table):
            return self.data.name
        return type(self.data).__name__ if _is_from_pandas(self.data) else "values"


def is_held(source: object) -> bool:
    """Whether this is data, and not a path or several sources."""
    if isinstance(source, Held | Table) or _is_from_pandas(source):
        return not _holds_paths(source)
    if isinstance(source, np.ndarray):
        return source.dtype.kind in "fiub" or (source.dtype.kind == "O" and is_held(source.tolist()))
    if isinstance(source, Mapping):
        return True
    return isinstance(source, Sequence) and not isinstance(source, bytes) and any(isinstance(x, Real) for x in source)


def _is_from_pandas(source: object) -> bool:
    """Whether this is a DataFrame or a Series. Told without importing pandas, which a path does not need."""
    return hasattr(source, "iloc") and any(kind.__module__.startswith("pandas") for kind in type(source).__mro__)


def _holds_paths(source: Any) -> bool:
    """A Series may list files."""
    if getattr(source, "ndim", 0) != 1 or not len(source):
        return False
    return all(
        isinstance(each, Path) or (isinstance(each, str) and Path(each).suffix[1:2].isalpha()) for each in source
    )


def _is_one_column(data: Any) -> bool:
    return not isinstance(data, Mapping) and np.ndim(data) == 1


def read_held(held: Held, options: ReadOptions) -> Table:
    """The data as columns with names and units. Its rows count from 1."""
    named = _named_arrays(held)
    if len({len(cells) for _, cells in named}) > 1:
        raise InputError(f"{held.name}: the columns differ in length. Fill the short ones with None.")
    if not named or not len(named[0][1]):
        raise InputError(f"{held.name}: there are no rows. Give at least one value.")
    headings = [Heading(*split_heading(text), text) for text, _ in named]
    if held.unit and _is_one_column(held.data) and not headings[-1].unit:
        headings[-1] = headings[-1]._replace(unit=held.unit)
    columns = [cells for _, cells in named]
    origin = Origin(Path(held.name), "memory", digest=_digest(headings, columns))
    table = table_of_cells(headings, columns, origin, options)
    if _is_from_pandas(held.data) and not options.every_row:
        table = _without_statistics(table, held)
    last = table.columns[-1]
    is_unknown = last.kind == "number" and not named_quantity(last.name, last.unit)
    if held.quantity in QUANTITIES and _is_one_column(held.data) and is_unknown:
        return table.with_column(replace(last, quantity=held.quantity))
    return table


def _without_statistics(table: Table, held: Held) -> Table:
    """`df.loc["mean"] = df.mean()` adds a row that is no reading, and `describe()` gives nothing else."""
    index = held.data.index
    if index.dtype.kind != "O":
        return table
    labels = index.get_level_values(0)
    words = [each for each in labels.unique() if isinstance(each, str) and meaning("rows", each) == "summary"]
    if not words:
        return table
    if {"count", "mean", "std"} <= set(words) or len(words) == labels.nunique():
        raise InputError(f"{held.name}: its rows are statistics, such as {words[0]}. Give the readings themselves.")
    return without_totals(table, np.asarray(labels.isin(words)), words[0])


def table_of_cells(
    headings: Sequence[Heading], columns: Sequence[Cells], origin: Origin, options: ReadOptions
) -> Table:
    """A table from a source that has no layout to find: its headings and its columns are given apart."""
    header = Header(tuple(headings), Row(0, [each.text for each in headings], "", len(headings)), 0)
    body = Body(header, Context(origin.name, options, None, options.decimal))
    body.add_columns(columns, np.arange(1, len(columns[0]) + 1, dtype=np.int32))
    converted, numbers = body.finish()
    return Table.of(converted, origin, numbers).noted(*body.notes)


def as_own_source(table: Table) -> Table:
    """A table that may have been filtered or changed since it was read, so that its files no longer identify it."""
    headings = [Heading(each.name, each.unit, each.name) for each in table.columns]
    digest = _digest(headings, [each.raw if each.kind == "number" else each.labels() for each in table.columns])
    origin = Origin(Path(table.origins[0].path.stem), "memory", simulated=table.simulated, digest=digest)
    return replace(table, origins=(origin,), origin_index=np.zeros_like(table.origin_index))


def _named_arrays(held: Held) -> list[tuple[str, Cells]]:
    data = held.data
    lone = QUANTITIES[held.quantity].name.replace("_", " ") if held.quantity in QUANTITIES else "value"
    if isinstance(data, Mapping):
        return [(_heading(name), cells_of(values)) for name, values in data.items()]
    if not _is_from_pandas(data):
        if np.ndim(data) != 1:
            raise InputError(f"An array of shape {np.shape(data)} has no names for its columns. Make it a DataFrame.")
        return [(lone, cells_of(data))]
    if data.ndim == 1:
        own = [(data.name if isinstance(data.name, str) else lone, cells_of(data))]
    else:
        own = [(_heading(name), cells_of(values)) for name, values in data.items()]
    return [*_index_columns(data.index, {name for name, _ in own}), *own]


def _index_columns(index: Any, taken: set[str]) -> list[tuple[str, Cells]]:
    """An index says something if it has a name, or holds labels or times. Bare numbers only count the rows."""
    columns = []
    for level, name in enumerate(index.names):
        values = index.get_level_values(level)
        if name is None and values.dtype.kind in "iuf":
            continue
        unnamed = {"M": "date", "m": "time (s)"}.get(values.dtype.kind, "id")
        heading = unnamed if name is None else _heading(name)
        if heading not in taken:
            columns.append((heading, cells_of(values)))
    return columns


def _heading(name: object) -> str:
    """Several levels of heading are read as one, so ("Force", "kN") is a force in kN."""
    levels = name if isinstance(name, tuple) else (name,)
    texts = (_cell(level).removesuffix(" 00:00:00") for level in levels)
    return " ".join(text for text in texts if text and not text.startswith("Unnamed: "))


def cells_of(values: Any) -> Cells:
    """Numbers as they are, durations in seconds, and anything else as the text that a sheet would show."""
    kind = getattr(getattr(values, "dtype", None), "kind", "O")
    if kind in "fiu" and hasattr(values, "to_numpy"):
        return np.array(values.to_numpy(float, na_value=np.nan))
    if kind in "fiu":
        return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan).copy()
    if kind == "m":
        return np.asarray(np.asarray(values) / np.timedelta64(1, "s"))
    return [_cell(each) for each in values]


def _cell(value: object) -> str:
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, Real):
        return "" if math.isnan(value) else number_text(float(value))
    text = str(value)
    return "" if text in ("None", "NaT", "<NA>") else text


def _digest(headings: Sequence[Heading], columns: Sequence[Cells]) -> str:
    digest = hashlib.sha256()
    for heading, cells in zip(headings, columns, strict=True):
        digest.update(repr((heading.text, heading.unit, len(cells))).encode())
        digest.update(cells.astype("<f8").tobytes() if isinstance(cells, np.ndarray) else repr(cells).encode())
    return digest.hexdigest()
