"""Takes a file through the reader's steps: cells and layout, then reshaping, then meaning."""

from dataclasses import replace
from pathlib import Path

from ..files import HDF5_START
from ..text import opened
from .column import Column
from .marks import is_export, retakes_not_applied, with_doubts_read, with_exact_names, with_marks_read
from .meaning.curves import holds_curves
from .meaning.factors import with_factors
from .meaning.guesses import with_guesses
from .meaning.quantities import assigned, assignments, recognised
from .meaning.rivals import with_rivals_doubted
from .meaning.run_outs import with_run_outs_merged
from .meaning.screening import screened
from .meaning.timeline import with_times
from .options import ReadOptions
from .readers.detection import read_file
from .readers.memory import Held, read_held
from .reshape.groups import filled_down, stacked, with_unit_columns, without_statistics
from .reshape.items import without_targets
from .reshape.wide import unfolded
from .table import Table


def is_run_file(path: Path) -> bool:
    """Whether the file is HDF5, or is named as if it were."""
    with opened(path) as file:
        return file.read(len(HDF5_START)) == HDF5_START or path.suffix.lower() in (".h5", ".hdf5")


def read_tables(source: Path | Held, options: ReadOptions) -> list[Table]:
    """A user's file or data as tables: one, unless it is a workbook with several sheets that belong together."""
    if isinstance(source, Held) and isinstance(source.data, Table):
        return [mapped(source.data, options)]
    tables = [read_held(source, options)] if isinstance(source, Held) else read_file(source, options)
    if len(tables) > 1:
        tables = [_with_sheet_column(table) for table in tables]
    return [_understood(table, options) for table in tables]


def _understood(table: Table, options: ReadOptions) -> Table:
    if is_export(table):  # its shape is plain, its names are exact, and its values were screened before
        table = with_marks_read(with_exact_names(table))
        return mapped(with_doubts_read(table), options).doubted(*retakes_not_applied(table))
    return _with_meanings(_reshaped(table, options), options)


def _reshaped(table: Table, options: ReadOptions) -> Table:
    table = stacked(table)
    table = filled_down(table)
    table = with_unit_columns(table)
    if not options.every_row:
        table = without_targets(table, options)
    table = unfolded(table, options)
    return table if options.every_row else without_statistics(table)


def _with_meanings(table: Table, options: ReadOptions) -> Table:
    table = with_factors(table, options)
    table = replace(table, columns=tuple(recognised(table.columns)))
    table = with_doubts_read(with_marks_read(table))
    table = mapped(table, options)
    table = with_run_outs_merged(table, options)
    table = with_guesses(table, options)
    table = with_times(table)
    table = with_rivals_doubted(table, options)
    return screened(table, holds_curves(table))


def _with_sheet_column(table: Table) -> Table:
    return table.with_column(Column.of_labels("sheet", [table.origins[0].part] * len(table), "label"))


def mapped(table: Table, options: ReadOptions) -> Table:
    """The table with the user's `--map` applied."""
    columns, warnings = assigned(table.columns, assignments(options.map), table.name)
    return replace(table, columns=tuple(columns)).warned(*warnings)
