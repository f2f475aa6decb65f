"""The one way to read a SOURCE: runs, folders of them, and users' own tables."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .errors import InputError
from .source_files import file_names, find_files
from .tables.curves import Curve, curves_of
from .tables.formats import mapped, read_tables
from .tables.join import joined
from .tables.meanings import assignments
from .tables.options import ReadOptions
from .tables.repeats import TWICE, latest_per_bolt, retaken_or_excluded, set_aside, superseded, with_left_out
from .tables.table import Table

if TYPE_CHECKING:
    from .store.run import Run

__all__ = ["Curve", "ReadOptions", "Table", "read_curves", "read_source"]

Sources = Path | str | Iterable[Path | str]


def read_source(sources: Sources, options: ReadOptions | None = None) -> Table:
    """The rows of all the sources as one table: the readings of runs, and the rows of other files.

    Readings that were retaken or excluded are moved to `left_out`, as is the earlier one where a survey has
    measured a bolt twice. Raises InputError, which names the place, the cause and the cure.
    """
    table = set_aside(_read_rows(sources, options or ReadOptions()))
    return latest_per_bolt(table, _surveyed(table))


def read_every_row(sources: Sources, options: ReadOptions | None = None) -> Table:
    """As `read_source`, but the readings that do not count stay, with their reasons in a `left_out` column."""
    table = _read_rows(sources, options or ReadOptions())
    better = superseded(table, _surveyed(table))
    return with_left_out(table, {row: f"{TWICE}: {table.place(kept)} counts instead" for row, kept in better.items()})


def read_curves(sources: Sources, options: ReadOptions | None = None) -> list[Curve]:
    """The signals of all the sources, read into memory: a curve for each stream of a run, and each curve of a table."""
    options = options or ReadOptions()
    found = find_files(sources)
    curves = []
    for source in found.files:
        if isinstance(source, Path):
            curves += [curve for table in read_tables(source, options) for curve in curves_of(table)]
        else:
            curves += _streams(source, options)
    if not curves:
        raise InputError(
            f"{file_names(found.files)}: there are no signals against time, only readings. Name a source with curves."
        )
    check_map([curve.table for curve in curves], options)
    return [replace(curve, table=curve.table.doubted(*found.doubts).warned(*found.remarks)) for curve in curves]


def check_map(tables: Sequence[Table], options: ReadOptions) -> None:
    """Refuses a `--map` entry that names no column of any table."""
    for entry in assignments(options.map):
        if not any(entry.names(column.name, column.heading) for table in tables for column in table.columns):
            names = ", ".join(f'"{column.name}"' for column in tables[0].columns[:20])
            raise InputError(f'{tables[0].name} has no column "{entry.column}" for --map. Its columns are {names}.')


def _read_rows(sources: Sources, options: ReadOptions) -> Table:
    found = find_files(sources)
    tables: list[Table] = []
    excluded = []
    for source in found.files:
        if isinstance(source, Path):
            tables += read_tables(source, options)
        else:
            from .tables.runs import exclusions, readings_table

            tables.append(mapped(readings_table(source), options))
            excluded += exclusions(source)
    check_map(tables, options)
    # What was wrong with a run no longer matters once a rescaled copy stands in for it.
    runs = [source for source in found.files if not isinstance(source, Path)]
    replaced = {old["run_id"] for run in runs for old in run.info.details.get("rescaled", ())}
    tables = [replace(each, warnings=(), doubts=()) if each.origins[0].run_id in replaced else each for each in tables]
    table = joined(tables).doubted(*found.doubts).warned(*found.remarks)
    if any(origin.run_id for origin in table.origins):
        return with_left_out(table, retaken_or_excluded(table, excluded))
    return table


def _surveyed(table: Table) -> list[int]:
    """Only on site do a joint and a number name one bolt for good. A bench starts its numbers afresh."""
    surveys = [index for index, origin in enumerate(table.origins) if origin.run_kind == "survey"]
    return np.flatnonzero(np.isin(table.origin_index, surveys)).tolist() if surveys else []


def _streams(run: "Run", options: ReadOptions) -> list[Curve]:
    from .tables.runs import origin_of, stream_columns, stream_details

    curves = []
    for name, stream in run.streams.items():
        samples = stream.read()
        table = mapped(Table.of(stream_columns(stream.info, samples), origin_of(run, name)), options)
        labels, is_timed = stream_details(run, name)
        curves.append(Curve(name, table, samples.time_s if is_timed else None, labels))
    return curves
