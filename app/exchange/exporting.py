"""Writes the readings or the samples of runs and tables as CSV or xlsx."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...daq.calibration_flags import FLAG_COLUMN
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.files import check_replaceable, guarding
from ...daq.sources import (
    Curve,
    Held,
    ReadOptions,
    Sources,
    Table,
    find_sources,
    read_curves,
    read_every_row,
    source_doubts,
)
from ...daq.tables.column import EMPTY, Column
from ...daq.tables.marks import DOUBTS, FLAGS, GUESSED_SECONDS, LEFT_OUT, SIMULATED, doubts_cell, flag_notes
from ...daq.tables.meaning.timeline import moments_utc, time_columns
from ...daq.tables.names import unique_name
from ...daq.tables.naming import doubts_as_stored, heading_of, in_stored_units, with_stored_names
from ...daq.tables.writing import check_target, write_blocks
from ..result import BaseResult
from ..view import Section

if TYPE_CHECKING:
    from ...daq.store.run import Run, Stream

_BLOCK_CELLS = 1 << 17
_CHANGED_BY_EXCEL = re.compile(r"0\d+|\d+[-/]\d+(?:[-/]\d+)?|\d+[eE]\d+|\d+\.\d*0|\d{16,}")


@dataclass(frozen=True, repr=False)
class Exported(BaseResult):
    """The file that an export wrote."""

    file: Path
    rows: int
    columns: tuple[str, ...]
    warnings: tuple[str, ...]
    simulated: bool
    verdict: None = None

    def to_json(self) -> dict[str, Any]:
        """The file, its number of rows and its headings."""
        return {"file": str(self.file), "rows": self.rows, "columns": list(self.columns)}

    def sections(self) -> list[Section]:
        """The same, for people."""
        from .report import exported_sections

        return exported_sections(self)


@dataclass(frozen=True)
class _Part:
    """Rows that share their columns. `blocks` gives so many at a time, with their stored names."""

    rows: int
    headings: Sequence[str]
    blocks: Callable[[int], Iterator[Sequence[Column]]]
    simulated: bool
    labels: Mapping[str, str]
    name: str = ""
    warnings: Sequence[str] = ()
    doubts: Sequence[Doubt] = ()
    calibration_flags: str = ""

    @property
    def remarks(self) -> dict[str, str]:
        """Cells that every row gets, so that what was wrong with the source stays with any part of the export."""
        cell = doubts_cell(doubt for doubt in self.doubts if not doubt.code.startswith("calibration_"))
        return {name: text for name, text in ((DOUBTS, cell), (FLAG_COLUMN, self.calibration_flags)) if text}


@guarding()
def export(
    sources: Sources,
    file: Path | str,
    *,
    samples: bool = False,
    semicolons: bool = False,
    reader: ReadOptions | None = None,
) -> Exported:
    """Writes the readings, or with `samples` the streams, in the stored units. The suffix of `file` sets the format.

    A flagged value is left empty, and is kept in the `flags` column. A run's streams are copied in pieces, so memory
    does not grow with their length.

    Args:
        sources: Runs, folders of runs, tables or DataFrames.
        file: The .csv or .xlsx file to write.
        samples: Whether to write the streams in place of the readings.
        semicolons: Whether to write CSV for an Excel that uses decimal commas.
        reader: What a source leaves open, such as its sheet or a column's meaning.
    """
    file, reader = Path(file), reader or ReadOptions()
    check_target(file)
    named = find_sources(sources)
    found, warnings = named.files, named.warnings
    check_replaceable(file)
    parts = _sample_parts(found, reader) if samples else [_readings_part(found, reader, file)]
    parts = [replace(part, doubts=(*part.doubts, *named.doubts)) for part in parts]
    rows = sum(part.rows for part in parts)
    check_target(file, rows)
    labels = [name for part in parts for name in part.labels]
    values = [heading for part in parts for heading in part.headings]
    remarks = [name for part in parts for name in part.remarks]
    headings = [*dict.fromkeys([*labels, *values, *remarks]), FLAGS, SIMULATED]
    write_blocks(file, headings, _blocks(parts, headings, reader.progress), semicolons=semicolons)
    warnings += [warning for part in parts for warning in part.warnings]
    return Exported(file, rows, tuple(headings), tuple(dict.fromkeys(warnings)), any(part.simulated for part in parts))


def _blocks(
    parts: Sequence[_Part], headings: Sequence[str], report: Callable[[float], None] | None
) -> Iterator[list[Column]]:
    done, total = 0, sum(part.rows for part in parts)
    for part in parts:
        constants = {**part.labels, **part.remarks, SIMULATED: str(part.simulated).lower()}
        for block in part.blocks(max(_BLOCK_CELLS // len(headings), 1)):
            rows = len(block[0].raw)
            given = {heading_of(column): column for column in block}
            notes = flag_notes([replace(column, name=heading) for heading, column in given.items()], rows)
            given[FLAGS] = Column.of_labels(FLAGS, notes)
            yield [
                given.get(name) or Column.of_labels(name, np.full(rows, constants.get(name, ""), object))
                for name in headings
            ]
            done += rows
            if report:
                report(done / total)


def _in_memory(columns: Sequence[Column], table: Table, labels: Mapping[str, str], name: str = "") -> _Part:
    def blocks(step: int) -> Iterator[Sequence[Column]]:
        for start in range(0, len(table), step):
            yield [column.take(slice(start, start + step)) for column in columns]

    return _Part(len(table), list(map(heading_of, columns)), blocks, table.simulated, labels, name, table.warnings)


def _guessed_seconds(columns: Sequence[Column], runs: "Sequence[Run]") -> list[Doubt]:
    """The heading `time_s` must not turn a guess into a fact."""
    guessed = [column.name for column in columns if column.unit_guessed]
    guessed += [name for run in runs for name in run.info.details.get("source", {}).get("guessed_seconds", ())]
    sentence = 'Column "{}" of the source states no unit and was read as seconds.'
    return [Doubt(GUESSED_SECONDS, sentence.format(name), "") for name in guessed[:1]]


def _calibration_flags(run: "Run") -> str:
    from ...daq.calibration_use import calibration_uses, flags_cell

    return flags_cell(calibration_uses(run))


def _with_calibrations(table: Table, runs: "Sequence[Run]") -> Table:
    flags_of = {run.path: _calibration_flags(run) for run in runs}
    flags = np.array([flags_of.get(origin.path, "") for origin in table.origins], object)[table.origin_index]
    if not any(flags):
        return table
    if earlier := table.named(FLAG_COLUMN):
        flags = np.where(flags == "", np.array(earlier.labels(), object), flags)
    return table.with_column(Column.of_labels(FLAG_COLUMN, flags))


def _readings_part(found: "Sequence[Path | Run | Held]", reader: ReadOptions, file: Path) -> _Part:
    runs = [each for each in found if not isinstance(each, Path | Held)]
    sources = [each if isinstance(each, Path | Held) else each.path for each in found]
    table = in_stored_units(read_every_row(sources, reader))
    if not len(table) and any(run.streams for run in runs):
        raise InputError(f"{table.name} has no readings, only streams. Export those with `samples` (--samples).")
    table = _with_origins(_with_calibrations(table, runs))
    columns = with_stored_names(table.columns, [DOUBTS])
    if len({origin.simulated for origin in table.origins}) > 1:
        marks = np.array([str(origin.simulated).lower() for origin in table.origins], object)
        columns.append(Column.of_labels(SIMULATED, marks[table.origin_index]))
    if (struck := table.named(LEFT_OUT)) and struck.valid.any():
        table = table.warned(f'Rows with a reason in "{LEFT_OUT}" do not count. Filter them out before you calculate.')
    if file.suffix.lower() == ".csv":
        labels = (label for each in columns if each.kind == "text" and each.role for label in set(each.raw))
        if risky := min(filter(_CHANGED_BY_EXCEL.fullmatch, labels), default=None):
            table = table.warned(
                f'Excel turns a label such as "{risky}" into a number or a date. Export to .xlsx for it.'
            )
    part = _in_memory(columns, table, {})
    headings = [heading for heading in part.headings if heading != SIMULATED]
    doubts = (*doubts_as_stored(table, columns), *_guessed_seconds(table.columns, runs))
    return replace(part, headings=headings, doubts=doubts)


def _with_origins(table: Table) -> Table:
    """Adds what the files know about their rows: the bolt, the time, and among several files which one."""
    if any(origin.bolt for origin in table.origins):
        stated = {key: np.full(len(table), "", object) for key in ("size", "grade")}
        for bolt, rows in table.bolts():
            stated["size"][rows] = bolt.get("size", bolt.get("diameter", ""))
            stated["grade"][rows] = bolt.get("grade", "")
        for role, labels in stated.items():
            if any(labels):
                own = table.with_role(role)
                table = table.with_column(Column.of_labels(own.name if own else role, labels, role))
    taken = {column.name for column in table.columns}
    if all(origin.run_kind not in (None, "import") for origin in table.origins):
        moments = moments_utc(table).astype("M8[ms]").astype("M8[us]")
        table = table.with_column(Column(unique_name("utc", None, taken), moments, np.isnat(moments).astype(np.uint8)))
    if len(table.origins) > 1:
        names = np.array([origin.name for origin in table.origins], object)[table.origin_index]
        table = table.with_column(Column.of_labels(unique_name("file", None, taken), names))
    return table


def _sample_parts(found: "Sequence[Path | Run | Held]", reader: ReadOptions) -> list[_Part]:
    parts = []
    for source in found:
        if isinstance(source, Path | Held):
            stem = Path(source.name).stem
            own = [_curve_part(curve) for curve in read_curves(source, replace(reader, progress=None))]
        else:
            stem, own = source.path.stem, [_stream_part(source, stream) for stream in source.streams.values()]
        for part in own:
            needs_stem = len(found) > 1 and part.name != stem
            parts.append(replace(part, name=f"{stem} {part.name}") if needs_stem else part)
    if not parts:
        raise InputError("The sources hold no streams. For their readings, leave out `samples` (--samples).")
    taken: set[str] = set()
    if len(parts) == 1 and "time_s" in parts[0].headings:
        return parts
    return [replace(part, labels={"stream": unique_name(part.name, None, taken), **part.labels}) for part in parts]


def _curve_part(curve: Curve) -> _Part:
    axes = time_columns(curve.table)
    table = in_stored_units(curve.table)
    skipped = {axis.name for axis in axes if axis.kind == "number"}
    others = [each for each in table.columns if each.name not in skipped and each.role not in (*curve.labels, "stream")]
    times = [] if curve.time_s is None else [Column.of_numbers("time_s", curve.time_s, "s", "time")]
    columns = with_stored_names([*times, *(each for each in others if (each.flags != EMPTY).any())], [DOUBTS])
    if not any(column.kind == "number" for column in columns):
        raise InputError(f"{table.name} holds no signals. For its rows, leave out `samples` (--samples).")
    # The columns were renamed and regrouped, so each doubt now concerns all of them.
    doubts = [replace(doubt, columns=()) for doubt in table.doubts] + _guessed_seconds(axes, [])
    return replace(_in_memory(columns, table, curve.labels, curve.name), doubts=doubts)


def _stream_part(run: "Run", stream: "Stream") -> _Part:
    from ...daq.tables.run_doubts import run_doubts
    from ...daq.tables.runs import stream_columns, stream_details

    labels, is_timed = stream_details(run, stream.info.name)

    def blocks(step: int) -> Iterator[Sequence[Column]]:
        # Reading less than a stored chunk would read that chunk many times over.
        for samples in stream.chunks(1 << 15):
            columns = with_stored_names(stream_columns(stream.info, samples)[0 if is_timed else 1 :])
            for start in range(0, len(samples), step):
                yield [column.take(slice(start, start + step)) for column in columns]

    headings = [heading_of(column) for column in next(blocks(1), ())]
    doubts = [replace(doubt, columns=()) for doubt in (*source_doubts(run), *run_doubts(run))]
    part = _Part(stream.rows, headings, blocks, run.simulated, labels, stream.info.name)
    return replace(part, doubts=doubts + _guessed_seconds([], [run]), calibration_flags=_calibration_flags(run))
