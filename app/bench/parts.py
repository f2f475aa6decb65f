"""Reads any sources into the parts that tested lots are made of."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.acceptance.standards import Kind
from ...daq.doubts import Doubt
from ...daq.sources import Sources, check_map, find_sources, read_curves, read_source, source_doubts
from ...daq.store.corrections import EXCLUSION
from ...daq.store.run import Run
from ...daq.tables.column import EMPTY
from ...daq.tables.conditions import condition_texts
from ...daq.tables.corrections import corrections_in
from ...daq.tables.meaning.curves import curves_of, holds_curves
from ...daq.tables.options import ReadOptions
from ...daq.tables.pipeline import mapped, read_tables
from ...daq.tables.runs import origin_of, readings_table
from ...daq.tables.table import Origin, Table
from ..view.wording import fill, template
from .procedure import Procedure, procedure_of
from .recorded import Record, records_of, replaced_ids
from .sheet_notes import stated_setup, with_heading
from .tabulated import is_creep_log, kind_of


@dataclass(frozen=True, eq=False)
class Part:
    """One file, or the rows of one bolt size in it: a table of results, or records of signals."""

    origin: Origin
    stated_bolt: Mapping[str, Any]
    table: Table | None = None
    records: Sequence[Record] = ()
    run: Run | None = None
    procedure: Procedure | None = None
    counted: frozenset[int] | None = None
    """The readings that count, for a run that has both curves and readings."""
    doubts: Sequence[Doubt] = ()
    excluded: int = 0
    """How many readings of its lot the operator has left out, in this run or another."""

    @property
    def stated_setup(self) -> list[tuple[str, str | float]]:
        """The systems and lengths that its sheets give, by their keys in a procedure."""
        origins = [self.origin]
        if self.table is not None:
            origins = [self.table.origins[index] for index in np.unique(self.table.origin_index)]
        headings = [_imported_heading(self.run)] if self.run else [each.facts for each in origins]
        return stated_setup(headings, self.table.columns if self.table is not None else ())

    @property
    def counts(self) -> bool:
        """False for a run none of whose readings count, such as one that has been rescaled."""
        return self.counted is None or len(self.counted) > 0

    @property
    def kind(self) -> Kind | None:
        """The test that the part holds, if it holds one."""
        if self.procedure:
            return self.procedure.kind
        if self.table is not None:
            return kind_of(self.table)
        return next((each.kind for each in self.records if each.kind), None)


def read_parts(
    sources: Sources, options: ReadOptions, where: Sequence[str] = (), assessed: Collection[Path] = ()
) -> tuple[list[Part], list[str]]:
    """Read every source once. Returns the parts, and the reader's warnings.

    A survey that a study has `assessed` already is only named, and its readings are not read again.
    """
    found = find_sources(sources)
    runs = [each for each in found.files if isinstance(each, Run)]
    surveys = [run for run in runs if run.info.kind == "survey" and run.path.absolute() in assessed]
    tested = [run for run in runs if not any(run is survey for survey in surveys)]
    parts, warnings = _parts_of_runs(tested, options, where) if tested else ([], [])
    parts += [Part(origin_of(run), {}, run=run) for run in surveys]
    tables = []
    for source in found.files:
        if isinstance(source, Run):
            continue
        own = read_tables(source, replace(options, wide="keep"))  # in a test, like columns are gauges
        tables += own
        if not any(holds_curves(table) and not is_creep_log(table) for table in own):
            table = read_source(source, replace(options, map=_applying(options, own)))
            table = _chosen(with_heading(table), where)
            parts += [replace(part, doubts=_doubts(table)) for part in _table_parts(table, None)]
            warnings += _remarks(table)
            continue
        for table in own:
            curves = curves_of(table.where(where))
            doubts = [doubt for curve in curves for doubt in _doubts(curve.table)]
            part = Part(table.origins[0], {}, records=records_of(curves, None, options), doubts=doubts)
            parts.append(_with_notes(part, table))
            warnings += [warning for curve in curves for warning in _remarks(curve.table)]
    if not runs:
        check_map(tables, options)
    parts = [replace(part, doubts=[*found.doubts, *part.doubts]) for part in parts]
    return parts, list(dict.fromkeys([*found.remarks, *warnings]))


def chooses_lot(condition: str) -> bool:
    """Whether a condition of `where` keeps the rows of a lot."""
    return condition.partition("=")[0].strip().casefold() == "lot"


def _chosen(table: Table, where: Sequence[str]) -> Table:
    """The rows that meet the conditions. One that bears no lot may belong to the lot that is chosen."""
    chosen, lots = table.where(where), table.with_role("lot")
    if lots is None or not any(map(chooses_lot, condition_texts(where))):
        return chosen
    beside_the_lot = np.isin(table.origin_index, chosen.origin_index)
    unlabelled = np.flatnonzero(~lots.valid & beside_the_lot)
    if not len(unlabelled):
        return chosen
    words = template("Rows that bear no lot are left out: {n}, the first at {place}.")
    sentence = fill(words, n=len(unlabelled), place=table.place(int(unlabelled[0])))
    return chosen.doubted(Doubt("row_left_out", sentence, fill("Write the lot on every row.")))


def _doubts(table: Table) -> tuple[Doubt, ...]:
    """Those about the whole table, and about any column that may be a result or a name."""
    return table.doubts_about(each for each in table.columns if each.quantity or each.role or each.unit)


def _remarks(table: Table) -> list[str]:
    """The table's warnings, less those that come again as doubts."""
    doubted = {doubt.warning for doubt in _doubts(table)}
    return [warning for warning in table.warnings if warning not in doubted]


def _parts_of_runs(runs: Sequence[Run], options: ReadOptions, where: Sequence[str]) -> tuple[list[Part], list[str]]:
    # The readings of all runs are read together, since one run may retake or exclude a reading of another.
    readings = read_source([run.path for run in runs], replace(options, map=()))
    chosen = _chosen(readings, where) if len(readings) else readings
    # What is wrong with one run says nothing against a lot that it has no part in.
    own = [{*readings_table(run).doubts, *source_doubts(run)} for run in runs]
    parts, warnings, excluded = [], _remarks(readings), _excluded_by_lot(runs)
    for run, its_own in zip(runs, own, strict=True):
        if run.info.kind == "correction":  # It holds no test, only later words on other runs.
            parts.append(Part(origin_of(run), {}, run=run, counted=frozenset()))
            continue
        doubts = [each for each in _doubts(chosen) if each in its_own or not any(each in other for other in own)]
        doubts += source_doubts(run)
        count = excluded[run.info.labels.get("lot")]
        parts += [replace(part, doubts=doubts, excluded=count) for part in _run_parts(run, chosen, options, warnings)]
    return parts, warnings


def _excluded_by_lot(runs: Sequence[Run]) -> Counter[str | None]:
    replaced = replaced_ids(runs)
    lots = {run.info.run_id: run.info.labels.get("lot") for run in runs if run.info.run_id not in replaced}
    readings = {(each.run_id, each.reading) for each in corrections_in(runs) if each.kind == EXCLUSION}
    return Counter(lots[run_id] for run_id, _ in readings if run_id in lots)


def _applying(options: ReadOptions, tables: Sequence[Table]) -> tuple[str, ...]:
    """The `--map` entries that name a column of these tables. The others are for other files."""
    return tuple(each for each in options.map if any(table.find(each.rpartition("=")[0].strip()) for table in tables))


def _with_notes(part: Part, signals: Table, facts: Mapping[str, str] | None = None) -> Part:
    """The part with what is written above its signals. Their first row stands for all, since there may be millions."""
    if not len(signals):
        return part
    first_row, records = with_heading(signals.take(slice(0, 1)), facts), part.records
    if first_row.with_role("lot") and not signals.with_role("lot"):
        records = [replace(each, labels=each.labels | {"lot": first_row.labels("lot")[0]}) for each in records]
    if first_row.has("temperature") and not signals.has("temperature"):
        records = [replace(each, temperature_degC=float(first_row.pick("temperature").values[0])) for each in records]
    return replace(part, stated_bolt=part.stated_bolt or first_row.bolts()[0][0], records=records)


def _imported_heading(run: Run) -> Mapping[str, str]:
    """What stood above the table that the run was imported from."""
    facts: Mapping[str, str] = run.info.details.get("source", {}).get("facts", {})
    return facts


def _table_parts(table: Table, run: Run | None) -> list[Part]:
    return [
        Part(table.origins[table.origin_index[rows][0]], bolt, table.take(rows), run=run)
        for bolt, rows in table.bolts()
    ]


def _run_parts(run: Run, readings: Table, options: ReadOptions, warnings: list[str]) -> list[Part]:
    index = [origin.run_id for origin in readings.origins].index(run.info.run_id)
    own = readings.take(readings.origin_index == index)
    origin, procedure, heading = origin_of(run), procedure_of(run), _imported_heading(run)
    if run.streams and (procedure or not len(run.readings)):
        curves = read_curves(run.path, options)
        warnings += run.info.details.get("source", {}).get("warnings", [])
        counted = frozenset(own.row_numbers.tolist()) if len(run.readings) else None
        part = Part(origin, origin.bolt, None, records_of(curves, run, options), run, procedure, counted)
        return [_with_notes(part, curves[0].table, heading) if heading and curves else part]
    own = replace(own, columns=tuple(each for each in own.columns if (each.flags != EMPTY).any()))
    own = with_heading(own, heading)
    empty = Part(origin, origin.bolt, run=run, counted=frozenset() if len(run.readings) else None)
    return _table_parts(mapped(own, options), run) or [empty]
