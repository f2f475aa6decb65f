"""Tells a file's format by its content, and takes it through every step of the reader."""

import codecs
import os
import re
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..text import NotDecodedError, open_text, opened
from .cells.dialect import MAX_BYTES
from .column import Column
from .curves import holds_curves
from .marks import is_export, with_doubts_read, with_exact_names, with_marks_read
from .meaning.screening import screened
from .meanings import assigned, assignments, recognised
from .options import ReadOptions
from .readers.delimited import read_delimited
from .readers.labview import LVM_START, read_lvm, read_tdms
from .readers.memory import Held, read_held
from .readers.rexroth import read_rexroth
from .readers.workbook import read_workbook
from .reshape.groups import filled_down, stacked, with_unit_columns
from .table import Table
from .timeline import with_times

_HDF5 = b"\x89HDF\r\n\x1a\n"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or a workbook with a password. Open it in Excel and save it as xlsx",
    b"%PDF": "a PDF document. Export the data from the program that made it as CSV or xlsx",
    b"\x89BRJ": "the journal of a recording. Seal it first with: boltrig recover",
    b"\x1f\x8b": "packed with gzip. Unpack it first",
    b"TDSh": "the index of a TDMS file. Name the .tdms file itself",
}


def is_run_file(path: Path) -> bool:
    """Whether the file is HDF5, or is named as if it were."""
    with opened(path) as file:
        return file.read(len(_HDF5)) == _HDF5 or path.suffix.lower() in (".h5", ".hdf5")


def read_tables(source: Path | Held, options: ReadOptions) -> list[Table]:
    """A user's file or data as tables: one, unless several sheets were asked for."""
    if isinstance(source, Held) and isinstance(source.data, Table):
        return [mapped(source.data, options)]
    tables = [read_held(source, options)] if isinstance(source, Held) else _parsed(source, options)
    if len(tables) > 1:
        tables = [
            each.with_column(Column.of_labels("sheet", [each.origins[0].part] * len(each), "label")) for each in tables
        ]
    return [with_doubts_read(_understood(table, options)) for table in tables]


def _parsed(path: Path, options: ReadOptions) -> list[Table]:
    with opened(path) as file:
        start, size = file.read(64), os.fstat(file.fileno()).st_size
    if size > MAX_BYTES:
        raise InputError(f"{path.name} has {size / 2**30:.1f} GB, and the limit is {MAX_BYTES >> 30} GB. Split it.")
    for signature, what in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise InputError(f"{path.name} is {what}.")
    if start.startswith(b"PK\x03\x04"):
        return read_workbook(path, options)
    if start.startswith(b"TDSm"):
        return read_tdms(path, options)
    if path.suffix.lower() == ".toml":
        raise InputError(f"{path.name} is a rig or a study, not a table. Use boltrig check or boltrig assess for it.")
    if not start.removeprefix(codecs.BOM_UTF8):
        raise InputError(f"{path.name} is empty. Export or copy it again.")
    return [_parsed_text(path, options)]


def _parsed_text(path: Path, options: ReadOptions) -> Table:
    with open_text(path, options.encoding, hasty=True) as stream:
        opening, likely = stream.read(200).lstrip(), stream.encoding
    if opening.startswith(LVM_START):
        return read_lvm(path, options)
    if re.match(r'\{\s*["}]|\[\s*[{\[]', opening):
        return read_rexroth(path, options)
    if re.match(r"\d{4}006[15][\d ]{12}01", opening):
        from .capture import read_capture

        return read_capture(path)
    if re.match(r"(?i)<(\?xml|!doctype|html|table)", opening):
        raise InputError(f"{path.name} is XML or HTML, not a table. Open it in Excel and save it as xlsx or CSV.")
    try:
        return read_delimited(path, replace(options, encoding=likely))
    except NotDecodedError:  # a word far down in a file that is ASCII until then
        return read_delimited(path, options)


def _understood(table: Table, options: ReadOptions) -> Table:
    if is_export(table):
        return mapped(with_marks_read(with_exact_names(table)), options)
    table = with_unit_columns(stacked(table))
    table = with_marks_read(replace(table, columns=tuple(recognised(table.columns))))
    table = with_times(filled_down(mapped(table, options)))
    return screened(table, holds_curves(table))


def mapped(table: Table, options: ReadOptions) -> Table:
    """The table with the user's `--map` applied."""
    columns, warnings = assigned(table.columns, assignments(options.map), table.name)
    return replace(table, columns=tuple(columns)).warned(*warnings)
