"""The one way to read a SOURCE: runs, folders of them, and users' own tables."""

import glob
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .errors import InputError
from .files import checksum
from .tables.curves import Curve, curves_of
from .tables.formats import is_run_file, mapped, read_tables
from .tables.join import joined
from .tables.meanings import assignments
from .tables.options import ReadOptions
from .tables.repeats import TWICE, latest_per_bolt, retaken_or_excluded, set_aside, superseded, with_left_out
from .tables.table import Table
from .wording import counted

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
    files, warnings = find_files(sources)
    curves = []
    for source in files:
        if isinstance(source, Path):
            curves += [curve for table in read_tables(source, options) for curve in curves_of(table)]
        else:
            curves += _streams(source, options)
    if not curves:
        raise InputError(
            f"{_names(files)}: there are no signals against time, only readings. Name a source with curves."
        )
    check_map([curve.table for curve in curves], options)
    return [replace(curve, table=curve.table.warned(*warnings)) for curve in curves]


def find_files(sources: Sources) -> "tuple[list[Path | Run], list[str]]":
    """Each run and each other file once, and warnings. A folder stands for the runs in it and below it."""
    if not (named := source_paths(sources)):
        raise InputError("No source was given. Name a run, a folder of runs or a table.")
    warnings: list[str] = []
    paths = [path for source in named for path in _expanded(source, warnings)]
    sizes = [path.stat().st_size if path.is_file() else 0 for path in paths]
    found: dict[str, Path | Run] = {}
    for path, size in zip(paths, sizes, strict=True):
        source: Path | Run = path
        if is_run_file(path):
            from .store import run

            source = run.Run(path)
        key = source.info.run_id if not isinstance(source, Path) else checksum(path) if sizes.count(size) > 1 else ""
        if (first := found.setdefault(key or str(path), source)) is not source:
            warnings.append(f"{path.name} is a copy of {_names([first])}, and counts once.")
    return list(found.values()), warnings


def source_paths(sources: Sources) -> list[Path]:
    """One source or several as a list of paths, with wildcards expanded, which Windows leaves to the program."""
    paths = [Path(sources)] if isinstance(sources, Path | str) else [Path(source) for source in sources]
    matches = ([] if path.exists() else sorted(glob.glob(str(path))) for path in paths)  # noqa: PTH207
    return [Path(each) for path, found in zip(paths, matches, strict=True) for each in found or [str(path)]]


def check_map(tables: Sequence[Table], options: ReadOptions) -> None:
    """Refuses a `--map` entry that names no column of any table."""
    for entry in assignments(options.map):
        if not any(entry.names(column.name, column.heading) for table in tables for column in table.columns):
            names = ", ".join(f'"{column.name}"' for column in tables[0].columns[:20])
            raise InputError(f'{tables[0].name} has no column "{entry.column}" for --map. Its columns are {names}.')


def _expanded(source: Path, warnings: list[str]) -> list[Path]:
    if not source.is_dir():
        return [source]
    below = [path for path in source.rglob("*") if not path.name.startswith(".") and path.is_file()]
    runs = sorted((path for path in below if path.suffix.lower() == ".h5"), key=lambda path: (path.name, path))
    journals = sum(path.suffix == ".journal" for path in below)
    unsealed = (
        f"{source} holds {counted(journals, 'unsealed recording')}, whose readings are not counted. "
        f'Once nothing is recording, run: boltrig recover "{source}"'
    )
    if not runs:
        raise InputError(
            unsealed if journals else f"{source} holds no runs. To read tables, name the files themselves."
        )
    warnings += [unsealed] if journals else []
    return runs


def _read_rows(sources: Sources, options: ReadOptions) -> Table:
    files, warnings = find_files(sources)
    tables: list[Table] = []
    excluded = []
    for source in files:
        if isinstance(source, Path):
            tables += read_tables(source, options)
        else:
            from .tables.runs import exclusions, readings_table

            tables.append(mapped(readings_table(source), options))
            excluded += exclusions(source)
    check_map(tables, options)
    # What was wrong with a run no longer matters once a rescaled copy stands in for it.
    runs = [source for source in files if not isinstance(source, Path)]
    replaced = {old["run_id"] for run in runs for old in run.info.details.get("rescaled", ())}
    tables = [replace(each, warnings=()) if each.origins[0].run_id in replaced else each for each in tables]
    table = joined(tables).warned(*warnings)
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


def _names(files: "Sequence[Path | Run]") -> str:
    return ", ".join((source if isinstance(source, Path) else source.path).name for source in files[:3])
