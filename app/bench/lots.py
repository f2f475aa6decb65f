"""From any sources to the tested lots in them: each with its bolt, its procedure and its specimens."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.acceptance.rules import Limits, Lot, Setup
from ...analysis.acceptance.standards import Kind, Standard
from ...analysis.arrays import Array
from ...analysis.bolts import Bolt
from ...daq.calibration_flags import FLAG_COLUMN
from ...daq.calibration_use import CalibrationUse, calibration_uses, flags_cell
from ...daq.errors import InputError
from ...daq.source_files import find_files
from ...daq.sources import Sources, check_map, read_curves, read_source
from ...daq.store.run import Run
from ...daq.tables.column import EMPTY
from ...daq.tables.curves import curves_of, holds_curves
from ...daq.tables.formats import mapped, read_tables
from ...daq.tables.options import ReadOptions
from ...daq.tables.runs import origin_of
from ...daq.tables.table import Origin, Table
from ...daq.wording import first_few
from ..bolts import bolt_from_table
from .procedure import Procedure, procedure_of
from .recorded import Record, lacking, records_of, tests_in, with_readings
from .specimens import Specimen
from .standards import with_evaluation_force
from .tabulated import kind_of, specimens_in


@dataclass(frozen=True)
class Request:
    """What the user asked for. It overrides what the sources say of themselves."""

    standard: Standard | None = None
    limits: Limits = field(default_factory=dict)
    bolt: Mapping[str, Any] = field(default_factory=dict)
    """Keys of a `[bolt]` table."""
    changes: Mapping[str, Any] = field(default_factory=dict)
    """Fields of the procedure."""

    def bolt_for(self, stated: Mapping[str, Any], source: str) -> Bolt | None:
        """The bolt, from what the source states and what was asked."""
        if self.bolt.keys() & {"size", "diameter"} and stated.get("size") != self.bolt.get("size"):
            stated = {key: value for key, value in stated.items() if key == "grade"}  # its dimensions no longer hold
        table = {**stated, **self.bolt}
        return bolt_from_table(table, source) if table.keys() & {"size", "diameter"} else None

    def procedure_for(self, own: Procedure | None, kind: Kind, bolt: Bolt | None) -> Procedure:
        """The procedure, from the run's own, the standard and what was asked."""
        procedure = own or Procedure(kind=kind)
        if self.standard and self.standard.name not in procedure.standard[:1]:
            procedure = procedure.model_copy(update={"for_class": None})
        if self.standard and kind == "slip":
            # The standard's specimen has two bolts at each end, between two cover plates.
            usual = {"bolt_count": procedure.bolt_count or 2, "faying_surfaces": procedure.faying_surfaces or 2}
            procedure = procedure.model_copy(update=usual | {"slip_limit": self.limits["slip"].constant})
        return with_evaluation_force(procedure, bolt, self.standard, self.limits).model_copy(update=self.changes)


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


@dataclass(frozen=True, eq=False)
class TestedLot:
    """The specimens of one kind of test on one kind of bolt."""

    bolt: Bolt | None
    procedure: Procedure
    specimens: Sequence[Specimen]
    warnings: Sequence[str]
    uses: Sequence[CalibrationUse]

    @property
    def names(self) -> list[str]:
        """The lot numbers that the specimens bear."""
        return [name for name in dict.fromkeys(each.labels.get("lot", "") for each in self.specimens) if name]

    def has(self, *columns: str) -> bool:
        """Whether any specimen has a value, or a fault, in any of the columns."""
        return any(specimen.has(*columns) for specimen in self.specimens)

    @property
    def has_curves(self) -> bool:
        """Whether the results come from signals, and not only from a table."""
        return any(specimen.trace for specimen in self.specimens)

    def column(self, name: str) -> Array:
        """The usable values of a column, with NaN for the others."""
        return np.array([specimen.value(name) for specimen in self.specimens], dtype=float)

    def for_rules(self) -> Lot:
        """The lot as the rules of a standard see it. A bench starts its numbers afresh in each run and each lot."""
        names = dict.fromkeys(name for specimen in self.specimens for name in specimen.values)
        keys = ["\n".join([each.source, each.labels.get("lot", ""), each.name]) for each in self.specimens]
        faulty = frozenset(name for specimen in self.specimens for name in specimen.faults)
        setup = Setup(preload_kN=self.procedure.specified_preload_kN(self.bolt))
        return Lot(keys, {name: self.column(name) for name in names}, self.bolt, faulty, setup)


def read_parts(sources: Sources, options: ReadOptions, where: Sequence[str] = ()) -> tuple[list[Part], list[str]]:
    """Read every source once. Returns the parts, and the reader's warnings."""
    named = find_files(sources)
    files, warnings = named.files, named.warnings
    runs = [each for each in files if isinstance(each, Run)]
    plain = replace(options, map=())
    # The readings of all runs are read together, since one run may retake or exclude a reading of another.
    readings = read_source([run.path for run in runs], plain) if runs else None
    if readings is not None:
        warnings += readings.warnings
        readings = readings.where(where) if len(readings) else readings
    parts, tables = [], []
    for source in files:
        if isinstance(source, Run) and readings is not None:
            parts += _run_parts(source, readings, options, warnings)
            continue
        assert isinstance(source, Path)
        found = read_tables(source, options)
        tables += found
        if not any(map(holds_curves, found)):
            table = read_source(source, replace(options, map=_applying(options, found))).where(where)
            parts += _table_parts(table, None)
            warnings += table.warnings
            continue
        for table in found:
            curves = curves_of(table.where(where))
            parts.append(Part(table.origins[0], _only_bolt(table), records=records_of(curves, None, options)))
            warnings += [warning for curve in curves for warning in curve.table.warnings]
    if not runs:
        check_map(tables, options)
    return parts, list(dict.fromkeys(warnings))


def _applying(options: ReadOptions, tables: Sequence[Table]) -> tuple[str, ...]:
    """The `--map` entries that name a column of these tables. The others are for other files."""
    return tuple(each for each in options.map if any(table.find(each.rpartition("=")[0].strip()) for table in tables))


def _only_bolt(table: Table) -> Mapping[str, Any]:
    return table.take(slice(0, 1)).bolts()[0][0] if len(table) else {}


def _table_parts(table: Table, run: Run | None) -> list[Part]:
    return [
        Part(table.origins[table.origin_index[rows][0]], bolt, table.take(rows), run=run)
        for bolt, rows in table.bolts()
    ]


def _run_parts(run: Run, readings: Table, options: ReadOptions, warnings: list[str]) -> list[Part]:
    index = [origin.run_id for origin in readings.origins].index(run.info.run_id)
    own = readings.take(readings.origin_index == index)
    origin, procedure = origin_of(run), procedure_of(run)
    if run.streams and (procedure or not len(run.readings)):
        curves = read_curves(run.path, options)
        warnings += run.info.details.get("source", {}).get("warnings", [])
        counted = frozenset(own.row_numbers.tolist()) if len(run.readings) else None
        return [Part(origin, origin.bolt, None, records_of(curves, run, options), run, procedure, counted)]
    own = replace(own, columns=tuple(each for each in own.columns if (each.flags != EMPTY).any()))
    empty = Part(origin, origin.bolt, run=run, counted=frozenset() if len(run.readings) else None)
    return _table_parts(mapped(own, options), run) or [empty]


def tested_lot(parts: Sequence[Part], request: Request) -> TestedLot:
    """Evaluate parts that hold one lot. Raises InputError if they hold none, or tests of different kinds."""
    name = first_few([part.origin.path.name for part in parts], 1)
    kind = _one_kind(parts, request, name)
    parts = [part for part in parts if part.counts]
    if not parts:
        raise InputError(f"{name} holds no reading that counts. Check the source and `where`.")
    bolts = [request.bolt_for(part.stated_bolt, part.origin.name) for part in parts]
    if len(names := dict.fromkeys(bolt.name if bolt else "an unknown bolt" for bolt in bolts)) > 1:
        raise InputError(f"{name}: these test {' and '.join(names)}. Evaluate each kind apart.")
    specimens: list[Specimen] = []
    warnings: list[str] = []
    uses: list[CalibrationUse] = []
    procedures = [request.procedure_for(part.procedure, kind, bolt) for part, bolt in zip(parts, bolts, strict=True)]
    paths = {part.origin.path for part in parts}
    names_collide = len({path.name for path in paths}) < len(paths)
    for part, bolt, procedure in zip(parts, bolts, procedures, strict=True):
        stated = part.stated_bolt.get("size")
        if stated and bolt and stated not in (bolt.size, request.bolt.get("size", stated)):
            warnings.append(f"{part.origin.name} names the bolt {stated}, but {bolt.size} is used, as you asked.")
        found = list(_specimens(part, bolt, procedure, warnings))
        own = calibration_uses(part.run) if part.run else []
        for specimen in found:
            if names_collide:
                specimen.source = str(part.origin.path)
            _add_conditions(specimen, procedure, own, overriding="temperature" in request.changes)
        specimens += found
        uses += own
    if not specimens:
        raise InputError(" ".join(warnings[:3]) or f"{name} holds no test that counts. Check the source and `where`.")
    return TestedLot(bolts[0], procedures[0], specimens, warnings, uses)


def _one_kind(parts: Sequence[Part], request: Request, name: str) -> Kind:
    kinds = {part.kind for part in parts if part.kind}
    if request.standard:
        wanted = request.standard.kind
        if other := next((part for part in parts if part.procedure and part.kind != wanted), None):
            raise InputError(
                f"{other.origin.name} holds a {other.kind} test, which {request.standard.title} does not judge. "
                "Choose another standard, or leave that run out."
            )
        return wanted
    if len(kinds) > 1:
        raise InputError(f"{name}: these hold both torque-tension tests and slip tests. Evaluate each kind apart.")
    if not kinds:
        raise InputError(
            f"{name}: no torque and force, and no load and slip, were found. "
            'Say what the columns hold, with `map` (--map), as in "NAME=torque:N·m".'
        )
    return kinds.pop()


def _specimens(part: Part, bolt: Bolt | None, procedure: Procedure, warnings: list[str]) -> Iterator[Specimen]:
    if part.table is not None:
        yield from specimens_in(part.table, bolt, procedure, warnings)
    for record in part.records:
        found = tests_in(record, bolt, procedure) if record.kind == procedure.kind else []
        if not found:
            warnings.append(lacking(record, procedure.kind))
        if part.run is None or part.counted is None:
            yield from found
        else:
            yield from _counted(found, part.run, part.counted, procedure.kind, warnings)


def _counted(
    found: Sequence[Specimen], run: Run, counted: frozenset[int], kind: Kind, warnings: list[str]
) -> Iterator[Specimen]:
    """Of the tests in a run's signals, those whose readings count, and those that have no reading yet."""
    source, matched = run.path.name, with_readings(found, run, kind)
    yield from (specimen for number, specimen in matched.items() if number in counted)
    for number in sorted(counted - matched.keys()):
        yield Specimen({"reading": number}, {"reading": "no_curve"}, {"bolt": f"reading {number}"}, source=source)
    # The rig saw all that came before its last reading. Only a test that a crash cut off can lack one.
    last_s = max((each.values["time_s"] for each in matched.values()), default=-np.inf)
    unsaved = [each for each in found if each.values["time_s"] > last_s]
    if unsaved and len(counted) == len(run.readings):
        warnings.append(f"{source}: {len(unsaved)} of the tests had no reading yet, and come from the signals alone.")
        yield from unsaved
    elif unsaved:
        warnings.append(f"{source}: {len(unsaved)} of the tests have no reading, and are left out.")


def _add_conditions(
    specimen: Specimen, procedure: Procedure, uses: Sequence[CalibrationUse], *, overriding: bool
) -> None:
    if procedure.temperature is not None and (overriding or "temperature_degC" not in specimen.values):
        specimen.values["temperature_degC"] = procedure.temperature
    force_kN = specimen.value("evaluation_force_kN")
    if flags_cell(uses):
        specimen.labels[FLAG_COLUMN] = flags_cell(uses)
    for use in uses:
        if use.quantity == "axial_force" and force_kN > 0 and use.calibration.uncertainty:
            specimen.values["force_uncertainty_percent"] = 100 * use.calibration.uncertainty_at(force_kN) / force_kN
