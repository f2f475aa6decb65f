"""Turns other tools' files into runs: curves become streams, and rows of bolts become readings."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...analysis.bolts import Bolt
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.sources import Held, ReadOptions, Sources, Table, check_map, find_sources
from ...daq.store.hdf5 import write_run
from ...daq.store.model import OK, ChannelInfo, Event, RunInfo, Samples, StreamInfo
from ...daq.store.run import Run
from ...daq.tables.column import EMPTY, Column, stamp_texts
from ...daq.tables.marks import FLAGS, flag_notes
from ...daq.tables.meaning.curves import Curve, curves_of, holds_curves
from ...daq.tables.meaning.timeline import stamps_of, time_columns
from ...daq.tables.names import unique_name
from ...daq.tables.naming import doubts_as_stored, in_stored_units, with_stored_names
from ...daq.tables.pipeline import read_tables
from ...daq.tables.readers.memory import as_own_source
from ...daq.tables.runs import quality_bits
from ..bolts import bolt_from_options
from ..result import BaseResult
from ..view import Section
from .summary import ColumnSummary

Holds = Literal["readings", "curves"]
_BLOCK_CELLS = 1 << 19
_MOST_NOTES = 1000
_RESERVED = ("reading", "source_row")


@dataclass(frozen=True)
class ImportedFile:
    """One source and its run. `already` means that the run was there before, and nothing was written."""

    source: str
    sha256: str
    file: Path
    already: bool
    holds: Holds
    rows: int
    columns: tuple[ColumnSummary, ...]
    """The source's columns, with the mapping used."""


@dataclass(frozen=True, repr=False)
class Imported(BaseResult):
    """The runs that an import made."""

    files: tuple[ImportedFile, ...]
    warnings: tuple[str, ...]
    simulated: bool
    verdict: None = None

    def to_json(self) -> dict[str, Any]:
        """An entry in `files` for each source."""
        entries = [
            vars(each) | {"file": str(each.file), "columns": [c.to_json() for c in each.columns]} for each in self.files
        ]
        return {"files": entries}

    def table_rows(self) -> list[dict[str, Any]]:
        """A row for each source."""
        return [{key: value for key, value in each.items() if key != "columns"} for each in self.to_json()["files"]]

    def sections(self) -> list[Section]:
        """The same, for people."""
        from .report import imported_sections

        return imported_sections(self)


@guarding()
def import_files(
    files: Sources,
    folder: Path | str,
    *,
    bolt: str | None = None,
    grade: str | None = None,
    holds: Holds | None = None,
    reader: ReadOptions | None = None,
) -> Imported:
    """Writes a run into `folder` for each file. If any file is refused, no run is left behind.

    A file whose run is in the folder already, under whatever name, is passed over with a warning.

    Args:
        files: Loggers' exports, curves, site sheets or DataFrames.
        folder: Where the runs go.
        bolt: The size of the bolts, such as "M20" or "0.375 in".
        grade: Their grade, such as "F10T" or "10.9".
        holds: "readings" or "curves": what the rows are, where the columns mislead.
        reader: What a file leaves open, such as its sheet or a column's meaning.
    """
    reader, folder = reader or ReadOptions(), Path(folder)
    if grade and not bolt:
        raise InputError("A grade needs the bolt's size as well. Give it with `bolt` (--bolt).")
    if holds not in (None, *get_args(Holds)):
        raise InputError(f'`holds` (--as) cannot be "{holds}". Use readings or curves.')
    if holds == "curves":
        reader = replace(reader, wide="keep")
    stated = bolt_from_options(bolt, grade=grade)
    named = find_sources(files)
    sources, warnings = named.files, named.warnings
    known = _imported_before(folder)
    done: list[ImportedFile] = []
    mapped: list[Table] = []
    try:
        for number, source in enumerate(sources):
            if isinstance(source, Run):
                raise InputError(f"{source.path.name} is a run already. Copy it into {folder}.")
            for table in read_tables(source, _part_of(reader, number, len(sources))):
                mapped.append(replace(table, columns=tuple(each.take(np.arange(0)) for each in table.columns)))
                if len(sources) == 1:
                    check_map(mapped, reader)
                if isinstance(source, Held) and isinstance(source.data, Table):
                    table = as_own_source(table)
                done.append(_import(table, folder, known, stated, holds, warnings))
        check_map(mapped, reader)
    except BaseException:
        for each in done:
            if not each.already:
                each.file.unlink(missing_ok=True)
        raise
    return Imported(tuple(done), tuple(dict.fromkeys(warnings)), any(table.simulated for table in mapped))


def _part_of(reader: ReadOptions, number: int, count: int) -> ReadOptions:
    report = reader.progress
    if report is None:
        return reader
    return replace(reader, progress=lambda share: report((number + 0.9 * share) / count))


def _imported_before(folder: Path) -> dict[str, Path]:
    known = {}
    for path in sorted(folder.rglob("*.h5")):
        try:
            known[Run(path).info.run_id] = path
        except InputError:
            continue  # whatever else lies in the folder is not this command's concern
    return known


def _import(
    table: Table, folder: Path, known: dict[str, Path], bolt: Bolt | None, holds: Holds | None, warnings: list[str]
) -> ImportedFile:
    origin = table.origins[0]
    # The same table gets the same id wherever it is imported, so that merged folders count it once.
    run_id = hashlib.sha256(f"{origin.checksum} {origin.part} {table.row_numbers[0]}".encode()).hexdigest()[:16]
    holds = holds or ("curves" if holds_curves(table) else "readings")
    columns = tuple(map(ColumnSummary.of, table.columns))
    if run_id in known:
        warnings.append(f"{origin.name} was imported before, as {known[run_id]}. To import it anew, remove that run.")
        return ImportedFile(origin.name, origin.checksum, known[run_id], True, holds, len(table), columns)
    info = RunInfo("import", table.simulated, run_id=run_id)
    if bolt:
        info = info.with_details(
            bolt={"size": bolt.size, "grade": bolt.grade and bolt.grade.name, "diameter_mm": bolt.diameter_mm}
        )
    stem = re.sub(r"[^\w-]+", "_", f"{origin.path.stem} {origin.part}".strip())[:60]
    path = folder / f"import-{stem}-{run_id[:8]}.h5"
    write = _write_curves if holds == "curves" else _write_readings
    warnings += [*table.warnings, *write(path, info, table)]
    known[run_id] = path
    return ImportedFile(origin.name, origin.checksum, path, False, holds, len(table), columns)


def _with_source(info: RunInfo, table: Table, doubts: Iterable[Doubt]) -> RunInfo:
    """What the run keeps of the file that it was made from, so that importing clears no doubt."""
    origin = table.origins[0]
    source = {
        "name": origin.path.name,
        "sha256": origin.checksum,
        "part": origin.part,
        "facts": dict(origin.facts),
        "columns": [
            {key: getattr(each, key) for key in ("name", "unit", "quantity", "role")} for each in table.columns
        ],
        "warnings": list(table.warnings),
        "doubts": [asdict(doubt) for doubt in doubts],
    }
    if guessed := [each.name for each in table.columns_of("time") if each.unit_guessed]:
        source["guessed_seconds"] = guessed
    return replace(info, details={"source": source, **info.details})


def _write_readings(path: Path, info: RunInfo, table: Table) -> list[str]:
    info = _with_source(info, table, doubts_as_stored(table, with_stored_names(table.columns, _RESERVED)))
    table = in_stored_units(table)
    columns = with_stored_names(table.columns, _RESERVED)
    cells = {each.name: _cells(each) for each in columns}
    flagged = np.flatnonzero(np.logical_or.reduce([each.flags > EMPTY for each in columns]))
    faulty = [each.take(flagged) for each in columns]
    cells.setdefault("status", _sparse(OK, flagged, _statuses(faulty, len(flagged)), len(table)))
    cells[FLAGS] = _sparse("", flagged, flag_notes(faulty, len(flagged)), len(table))
    frame = pd.DataFrame(cells | {"source_row": table.row_numbers}, copy=False)
    units = {each.name: each.unit or "" for each in columns if each.kind == "number"}
    stamps = [each.name for each in columns if each.kind == "stamp"]
    write_run(path, info.with_details(stamp_columns=stamps), readings=frame, units=units)
    counts = Counter(each.quantity for each in columns if each.quantity)
    return [
        f"{table.name} has {count} columns of {quantity}, and all are kept. "
        f'Say which one counts with `map` (--map "NAME={quantity}").'
        for quantity, count in counts.items()
        if count > 1
    ]


def _cells(column: Column) -> Any:
    if column.kind == "number":
        return column.values
    return _packed(column.raw if column.kind == "text" else column.labels())


def _packed(labels: Any) -> Any:
    """Each distinct label once, which saves the run's writer a pass over a million strings."""
    codes, distinct = pd.factorize(np.asarray(labels, dtype=object))
    return pd.Categorical.from_codes(codes, dtype=pd.CategoricalDtype(pd.Index(distinct, dtype=object)))


def _sparse(usual: str, rows: NDArray[np.intp], labels: Sequence[str], length: int) -> Any:
    """A column that has the usual label in all but these rows."""
    few, places = _packed([usual, *labels]), np.zeros(length, np.intp)
    places[rows] = np.arange(1, len(rows) + 1)
    return few.take(places)


def _statuses(columns: Sequence[Column], rows: int) -> list[str]:
    """Each row's first fault among its quantities. An empty cell is none, and must not pass for a missing bolt."""
    statuses = [OK] * rows
    quantities = [column for column in columns if column.quantity]
    for column in reversed(quantities):
        for row in np.flatnonzero(column.flags > EMPTY).tolist():
            statuses[row] = column.fault_names[column.flags[row]]
    return statuses


def _write_curves(path: Path, info: RunInfo, table: Table) -> list[str]:
    taken: set[str] = set()
    curves = [replace(curve, name=unique_name(curve.name, None, taken)) for curve in curves_of(in_stored_units(table))]
    curves = [curve for curve in curves if _channels(curve)]
    if not curves:
        raise InputError(f"{table.name} has no signal to make a curve of. Import its rows as readings (--as readings).")
    streams = {curve.name: _details(curve) for curve in curves}
    samples = (block for curve in curves for block in _blocks(curve))
    warnings = [warning for curve in curves for warning in curve.table.warnings]
    events = [event for curve in curves for event in _notes(curve, warnings)]
    # Cutting a table into curves raises doubts of its own, as of rows without a time.
    doubts = dict.fromkeys(doubt for curve in curves for doubt in curve.table.doubts)
    write_run(path, _with_source(info, table, doubts).with_details(streams=streams), samples=samples, events=events)
    if any(curve.time_s is None for curve in curves):
        cure = 'If it has, use `map` (--map "NAME=time:s").'
        warnings.append(f"{table.name} has no times, so its samples are numbered instead. {cure}")
    return warnings


def _channels(curve: Curve) -> list[Column]:
    axes = time_columns(curve.table)
    numbers = [each for each in curve.table.columns if each.kind == "number" and each.role != "clock"]
    channels = []
    for column in numbers:
        if column not in axes:
            channels.append(column)
        elif len(axes) > 1 and not np.array_equal(column.raw, _times(curve)):  # another clock is kept as a signal
            channels.append(replace(column, quantity=None))
    return channels


def _details(curve: Curve) -> dict[str, Any]:
    dated = any(each.kind == "stamp" for each in curve.table.columns)
    stamps = stamps_of(curve.table.take(slice(1))) if dated else None
    start = None if stamps is None else stamp_texts(stamps)[0]
    return {"labels": dict(curve.labels), "timed": curve.time_s is not None, "first_stamp": start}


def _times(curve: Curve) -> Any:
    return np.arange(len(curve.table), dtype=float) if curve.time_s is None else curve.time_s


def _blocks(curve: Curve) -> Iterator[tuple[StreamInfo, Samples]]:
    channels, time_s = _channels(curve), _times(curve)
    stream = StreamInfo(curve.name, tuple(ChannelInfo(each.name, each.quantity, each.unit or "") for each in channels))
    step = _BLOCK_CELLS // len(channels)
    for start in range(0, len(time_s), step):
        rows = slice(start, start + step)
        parts: Sequence[Column] = [each.take(rows) for each in channels]
        values, flags = np.array([each.raw for each in parts]).T, np.array([quality_bits(each) for each in parts]).T
        yield stream, Samples(time_s[rows], values, flags)


def _notes(curve: Curve, warnings: list[str]) -> Iterator[Event]:
    """A stream holds numbers only, so each change in a column of text, such as a step's name, becomes an event."""
    time_s = _times(curve)
    for column in curve.table.columns:
        if column.kind == "text" and column.role not in (*curve.labels, "stream", "date"):
            changes = np.flatnonzero(np.append(True, column.raw[1:] != column.raw[:-1]) & column.valid)
            if len(changes) > _MOST_NOTES:
                warnings.append(
                    f"{curve.table.name}: the run keeps only the first {_MOST_NOTES} of the {len(changes)} texts in "
                    f'column "{column.name}". Keep the file if you need the rest.'
                )
            for row in changes[:_MOST_NOTES].tolist():
                yield Event(float(time_s[row]), "note", column.raw[row], curve.name, {"column": column.name})
