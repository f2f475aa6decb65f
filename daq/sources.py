"""The one way to read a SOURCE: runs, folders of them, users' own tables, and data in memory."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

import numpy as np
from numpy.typing import NDArray

from .doubts import Doubt
from .errors import InputError
from .source_files import Found, find_files
from .tables.join import joined
from .tables.marks import with_doubts_read
from .tables.meaning.curves import Curve, curves_of
from .tables.meaning.quantities import assignments
from .tables.options import ReadOptions
from .tables.pipeline import mapped, read_tables
from .tables.readers.memory import Held, is_held
from .tables.readers.run_frames import as_rows_of_run, run_behind
from .tables.repeats import TWICE, latest_per_bolt, set_aside, superseded, with_left_out
from .tables.table import Table

if TYPE_CHECKING:
    import pandas as pd

    from .store.model import Samples
    from .store.run import Run, Stream

__all__ = ["Curve", "Held", "ReadOptions", "Table", "find_sources", "read_curves", "read_source"]

Data = Union["pd.DataFrame", "pd.Series[Any]", Table, Held, NDArray[Any], Sequence[float], Mapping[str, Any]]
Sources = Union[Path, str, Data, Iterable[Union[Path, str, Data]]]  # noqa: UP007

FoundSources = Found[Union[Path, "Run", Held]]

_PIECE_ROWS = 1 << 16


def find_sources(sources: Sources, quantity: str | None = None, unit: str | None = None) -> FoundSources:
    """As `find_files`, with data in memory after the files. `read_tables` reads all but the runs."""
    listed = _listed(sources)
    held = [each if isinstance(each, Held) else Held(each, quantity, unit) for each in listed if is_held(each)]
    paths = [each for each in listed if not is_held(each)]
    if odd := [each for each in paths if not isinstance(each, str | os.PathLike)]:
        raise InputError(f"{odd[0]!r} is no source. Give a path, a DataFrame, or the values of one quantity.")
    if held and not paths:
        return Found([*held], [], [])
    found = find_files(paths)
    return Found([*found.files, *held], found.remarks, found.doubts)


def _listed(sources: Any) -> list[Any]:
    if isinstance(sources, str) or is_held(sources) or not isinstance(sources, Iterable):
        return [sources]
    listed = list(sources)
    if any(isinstance(each, list | tuple) for each in listed):
        raise InputError("A list of rows has no names for its columns. Make it a DataFrame, or a dict of columns.")
    return [listed] if is_held(listed) else listed


def read_source(
    sources: Sources, options: ReadOptions | None = None, *, quantity: str | None = None, unit: str | None = None
) -> Table:
    """The rows of all the sources as one table: the readings of runs, and the rows of other files and data.

    Readings that were retaken or excluded are moved to `left_out`, as is the earlier one where a survey has
    measured a bolt twice. Raises InputError, which names the place, the cause and the cure.

    Args:
        sources: Paths of runs, folders or tables; DataFrames or Tables; or a Series, array or list of one quantity.
        options: What a file leaves open, such as its sheet or a column's meaning.
        quantity: What a Series, array or list holds. Files and DataFrames have headings for that.
        unit: The unit of a Series, array or list.
    """
    table = set_aside(_read_rows(find_sources(sources, quantity, unit), options or ReadOptions()))
    return latest_per_bolt(table, _surveyed(table))


def read_every_row(sources: Sources, options: ReadOptions | None = None) -> Table:
    """As `read_source`, but the readings that do not count stay, with their reasons in a `left_out` column."""
    table = _read_rows(find_sources(sources), options or ReadOptions())
    better = superseded(table, _surveyed(table))
    return with_left_out(table, {row: f"{TWICE}: {table.place(kept)} counts instead" for row, kept in better.items()})


def read_curves(
    sources: Sources, options: ReadOptions | None = None, *, quantity: str | None = None, unit: str | None = None
) -> list[Curve]:
    """The signals of all the sources, read into memory: a curve for each stream of a run, and each curve of a table.

    Args:
        sources, options, quantity, unit: As for `read_source`.
    """
    return _read_curves(find_sources(sources, quantity, unit), options, whole=True)


def read_long_curves(sources: Sources, options: ReadOptions | None = None) -> list[Curve]:
    """As `read_curves`, but a run's stream stays on the disk: its table has one row, and `pieces_of` gives them all."""
    return _read_curves(find_sources(sources), options, whole=False)


def pieces_of(curve: Curve) -> Iterator[Curve]:
    """All the rows of a curve from `read_long_curves`, as consecutive curves that fit in memory."""
    if isinstance(curve, _StreamHead):
        for samples in curve.stream.chunks(_PIECE_ROWS):
            yield _stream_curve(curve.run, curve.stream, samples, curve.options)
    else:
        yield curve


@dataclass(frozen=True, eq=False, kw_only=True)
class _StreamHead(Curve):
    run: "Run"
    stream: "Stream"
    options: ReadOptions


def _read_curves(found: FoundSources, options: ReadOptions | None, *, whole: bool) -> list[Curve]:
    options = replace(options or ReadOptions(), wide="keep")  # like columns are channels here
    curves = []
    for source in found.files:
        if isinstance(source, Path | Held):
            curves += [curve for table in read_tables(source, options) for curve in curves_of(table)]
        elif whole:
            curves += [_stream_curve(source, stream, stream.read(), options) for stream in source.streams.values()]
        else:
            curves += [_stream_head(source, stream, options) for stream in source.streams.values()]
    if not curves:
        names = ", ".join(each.name if isinstance(each, Path | Held) else each.path.name for each in found.files[:3])
        raise InputError(f"{names}: there are no signals against time, only readings. Name a source with curves.")
    check_map([curve.table for curve in curves], options)
    return [replace(curve, table=curve.table.doubted(*found.doubts).warned(*found.remarks)) for curve in curves]


def check_map(tables: Sequence[Table], options: ReadOptions) -> None:
    """Refuses a `--map` entry that names no column of any table."""
    for entry in assignments(options.map):
        if not any(entry.names(column.name, column.heading) for table in tables for column in table.columns):
            names = ", ".join(f'"{column.name}"' for column in tables[0].columns[:20])
            raise InputError(
                f'{tables[0].name} has no column "{entry.column}" for `map` (--map). Its columns are {names}.'
            )


def _read_rows(found: FoundSources, options: ReadOptions) -> Table:
    tables: list[Table] = []
    for source in found.files:
        if isinstance(source, Held) and (path := run_behind(source)):
            tables.append(mapped(_frame_of_run(source, path), options))
        elif isinstance(source, Path | Held):
            tables += read_tables(source, options)
        else:
            from .tables.runs import readings_table

            tables.append(mapped(_with_source_doubts(readings_table(source), source), options))
    check_map(tables, options)
    # What was wrong with a run no longer matters once a rescaled copy stands in for it.
    runs = [source for source in found.files if not isinstance(source, Path | Held)]
    replaced = {old["run_id"] for run in runs for old in run.info.details.get("rescaled", ())}
    tables = [replace(each, warnings=(), doubts=()) if each.origins[0].run_id in replaced else each for each in tables]
    table = joined(tables).doubted(*found.doubts).warned(*found.remarks)
    if runs:
        from .tables.corrections import with_corrections

        return with_corrections(table, runs)
    return table


def _frame_of_run(held: Held, path: Path) -> Table:
    from .store.run import Run

    (own,) = read_tables(held, ReadOptions(wide="keep"))
    return as_rows_of_run(held, own, _read_rows(find_sources(path), ReadOptions()), Run(path).readings)


def source_doubts(run: "Run") -> list[Doubt]:
    """The doubts that an imported run keeps about the file that it was made from."""
    kept = run.info.details.get("source", {}).get("doubts", ())
    return [Doubt(each["code"], each["sentence"], each["cure"], tuple(each["columns"])) for each in kept]


def _with_source_doubts(table: Table, run: "Run") -> Table:
    return with_doubts_read(table).doubted(*source_doubts(run))


def _surveyed(table: Table) -> list[int]:
    """Only on site do a joint and a number name one bolt for good. A bench starts its numbers afresh."""
    surveys = [index for index, origin in enumerate(table.origins) if origin.run_kind == "survey"]
    return np.flatnonzero(np.isin(table.origin_index, surveys)).tolist() if surveys else []


def _stream_head(run: "Run", stream: "Stream", options: ReadOptions) -> Curve:
    head = _stream_curve(run, stream, next(stream.chunks(1)) if stream.rows else stream.read(), options)
    return _StreamHead(head.name, head.table, head.time_s, head.labels, run=run, stream=stream, options=options)


def _stream_curve(run: "Run", stream: "Stream", samples: "Samples", options: ReadOptions) -> Curve:
    from .tables.runs import origin_of, stream_columns, stream_details

    name = stream.info.name
    table = Table.of(stream_columns(stream.info, samples), origin_of(run, name))
    table = mapped(_with_source_doubts(table, run), options)
    labels, is_timed = stream_details(run, name)
    return Curve(name, table, samples.time_s if is_timed else None, labels)
