"""From a SOURCE to a sample, with all that must travel with it: its quantity, its files and their warnings."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...analysis.bolts import Bolt
from ...analysis.stats.sample import Sample
from ...daq.errors import InputError
from ...daq.quantities import QUANTITIES
from ...daq.sources import Sources, read_source
from ...daq.store.model import NO_TORQUE
from ...daq.tables.column import Column
from ...daq.tables.curves import holds_curves
from ...daq.tables.names import fold
from ...daq.tables.options import ReadOptions
from ...daq.tables.table import Origin, Table
from ...daq.wording import first_few
from ..bolts import bolt_from_options
from . import marks
from .derived import Hardware, Values, bolt_sizes, values_of
from .summaries import SummaryColumns, row_names, standard_deviations, summaries_hint, summary_columns, total_rows

Conditions = Mapping[str, Any] | Iterable[str]


@dataclass(frozen=True)
class SourceFile:
    """A file that a sample was read from."""

    path: str
    sha256: str
    format: str
    part: str = ""
    run_id: str | None = None
    simulated: bool = False

    @property
    def origin(self) -> Origin:
        """The file as a table knows it, for its name and the names of its rows."""
        return Origin(Path(self.path), self.format, self.part)


@dataclass(frozen=True, eq=False)
class Measurements:
    """A sample in its stored unit. Its row i is row `rows[i]` of the file `sources[source_index[i]]`.

    `quantity` is None for a column that holds none of boltrig's quantities, and such a column keeps its own unit.
    `by` and `specimen` name the columns that gave the sample's labels. `bolt_sizes` are those that were measured, as
    far as they are known.
    """

    sample: Sample
    quantity: str | None
    unit: str
    column: str
    sources: tuple[SourceFile, ...]
    source_index: NDArray[np.int32]
    rows: NDArray[np.int32]
    written_unit: str | None = None
    derivation: str | None = None
    nominal_torque_coefficient: float | None = None
    where: tuple[str, ...] = ()
    by: str | None = None
    specimen: str | None = None
    left_out: Mapping[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    bolt_sizes: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        """What was measured, for a heading."""
        return QUANTITIES[self.quantity].label if self.quantity else self.column

    @property
    def name(self) -> str:
        """The source's name for a message."""
        return first_few([source.origin.name for source in self.sources], 1)

    @property
    def simulated(self) -> bool:
        """Whether any source holds simulated data."""
        return any(source.simulated for source in self.sources)

    def place(self, position: int) -> str:
        """Where a row of the sample stands in its file."""
        return self.sources[int(self.source_index[position])].origin.place(int(self.rows[position]))


def read_measurements(
    sources: Sources | Table,
    *,
    quantity: str | None = None,
    column: str | None = None,
    unit: str | None = None,
    bolt: str | Bolt | None = None,
    diameter: str | None = None,
    faying_surfaces: int | None = None,
    bolt_count: int | None = None,
    where: Conditions | None = None,
    by: str | None = None,
    specimen: str | None = None,
    censored: str | None = None,
    count: str | None = None,
    reader: ReadOptions | None = None,
) -> Measurements:
    """Reads the values that `fit` would fit; see there for the arguments. Flagged values are counted and left out."""
    table = sources if isinstance(sources, Table) else read_source(sources, reader)
    conditions = _condition_texts(where)
    filtered = [each.partition("=")[0].strip() for each in conditions]
    whole = marks.with_source_columns(table, filter(None, (*filtered, by, specimen)))
    table = marks.finished_tightenings(whole.where(conditions), [*filtered, by or ""])
    given = bolt if isinstance(bolt, Bolt) else bolt_from_options(bolt, diameter)
    hardware = Hardware(given, faying_surfaces, bolt_count)
    if summary := summary_columns(table, quantity, column):
        if specimen or censored or count:
            raise InputError(f"{table.name} holds summaries, so --specimen, --censored and --count do not apply.")
        values = values_of(table, quantity, summary.mean.name, unit, hardware)
        found = _of_summaries(table, values, summary, by)
    else:
        # What a column is for shows best in all its rows.
        roles, notes = _roles(whole, by=by, specimen=specimen, censored=censored, count=count)
        roles = {role: table.column(each.name) for role, each in roles.items()}
        if column is None and quantity is None:
            column = _only_column(table, [*roles.values(), *map(table.find, filtered)])
        values = values_of(table, quantity, column, unit, hardware)
        if count is None and "count" in roles and roles["count"].name == values.column.name:
            del roles["count"]
        table = table.warned(*(notes[role] for role in roles if role in notes))
        uncounted = marks.counts_hint(whole, values.column) if count is None and "count" not in roles else []
        found = _of_values(table.warned(*(summaries_hint(table, values.column) or uncounted)), values, roles, by)
    return replace(found, where=conditions, bolt_sizes=found.bolt_sizes or ((given.size,) if given else ()))


def _condition_texts(where: Conditions | None) -> tuple[str, ...]:
    if isinstance(where, Mapping):
        pairs = ((name, value if isinstance(value, list | tuple) else [value]) for name, value in where.items())
        return tuple(f"{name}={each}" for name, values in pairs for each in values)
    return (where,) if isinstance(where, str) else tuple(where or ())


def _roles(table: Table, **names: str | None) -> tuple[dict[str, Column], dict[str, str]]:
    """The columns that describe the rows, and a note on each that needs one."""
    roles = {role: each for role, name in names.items() if name is not None and (each := marks.named(table, name))}
    notes = {}
    if names["censored"] is None and (found := marks.censoring_column(table)):
        roles["censored"] = found
        notes["censored"] = f'Column "{found.name}" is taken to mark censored values. If not, use --censored none.'
    elif (found := roles.get("censored")) and fold(found.name) in ("event", "failed") and "1" in found.labels():
        notes["censored"] = f'In column "{found.name}", 1 is read as censored. Check that it does not mean failed.'
    if names["count"] is None and (found := marks.count_column(table)):
        roles["count"] = found
        notes["count"] = f'Each row is counted as often as column "{found.name}" says. If wrong, use --count none.'
    return roles, notes


def _only_column(table: Table, spoken_for: list[Column | None]) -> str | None:
    """The one column of numbers that has no other job."""
    taken = {column.name for column in spoken_for if column}
    free = [column.name for column in table.columns if column.kind == "number" and column.name not in taken]
    if len(free) > 1:
        measured = dict.fromkeys(each.quantity for each in table.columns if each.quantity not in (None, "time"))
        quantities = f"--quantity ({', '.join(map(str, measured))}) or " if measured else ""
        names = ", ".join(f'"{name}"' for name in free[:12])
        raise InputError(f"{table.name} has several columns of numbers. Choose with {quantities}--column ({names}).")
    return free[0] if free else None


def _of_values(table: Table, values: Values, roles: dict[str, Column], by: str | None) -> Measurements:
    kept = values.column.valid
    counts = marks.whole_numbers(table, roles["count"], kept) if "count" in roles else np.ones(len(table))
    kept = _some(table, values, kept & (counts > 0))
    used = table.take(kept)
    described = {role: column.take(kept) for role, column in roles.items()}
    groups, specimens = described.get("by"), described.get("specimen")
    if by is None:
        groups = marks.joints_column(used)
    sample = Sample.of(
        values.column.raw[kept],
        counts=counts[kept],
        censored=marks.censoring(used, described["censored"]) if "censored" in roles else None,
        groups=marks.group_labels(used, groups) if groups else None,
        specimens=marks.specimen_labels(used, specimens) if specimens else None,
    )
    hints = _mixed_sizes(used, values, groups) + ([] if specimens else marks.repeats_hint(used, groups))
    hints += _inferred_forces(table, values.column)
    if by is None:
        hints += marks.one_joint_hint(used, values.column)
    if values.column.quantity != "time" and holds_curves(table):  # times to failure are no curve
        hints.append(f"{table.name} holds a curve. Its rows are not separate tests, so the limits mean little.")
    measurements = _assemble(table, values, kept, sample, hints)
    return replace(measurements, by=groups.name if groups else None, specimen=specimens.name if specimens else None)


def _of_summaries(table: Table, values: Values, columns: SummaryColumns, by: str | None) -> Measurements:
    means = values.column.raw
    n = marks.whole_numbers(table, columns.n, values.column.valid, optional=False)
    sds = standard_deviations(table, columns, values.column, values.written_unit, n)
    kept = _some(table, values, values.column.valid & (n > 0))
    totals = total_rows(table, n, means, sds, kept)
    alone = by is None and totals.sum() == 1 and n[totals].sum() >= n[kept & ~totals].sum()
    kept = totals if alone else kept & ~totals
    action = "it alone is used. To compare the others, use --by" if alone else "it is left out"
    notes = [f"{table.place(row)} sums up other rows, so {action}." for row in np.flatnonzero(totals).tolist()]
    used = table.take(kept)
    if by is None:
        notes += marks.one_joint_hint(table, values.column)
    groups = marks.named(used, by) if by is not None else row_names(used) if len(used) > 1 else None
    labels = marks.group_labels(used, groups) if groups else None
    sample = Sample.of_summaries(n[kept], means[kept], sds[kept], groups=labels)
    return replace(_assemble(table, values, kept, sample, notes), by=groups.name if groups else None)


def _some(table: Table, values: Values, kept: NDArray[np.bool_]) -> NDArray[np.bool_]:
    if not kept.any():
        faults = f" ({_counted(values.column.faults())})" if values.column.faults() else ""
        cure = f"Add --where status={NO_TORQUE}." if NO_TORQUE in values.column.faults() else "Choose another."
        raise InputError(f'{table.name}, column "{values.column.name}" has no value to fit{faults}. {cure}')
    return kept


def _mixed_sizes(table: Table, values: Values, groups: Column | None) -> list[str]:
    if values.column.quantity not in ("axial_force", "force_at_torque", "torque") or (groups and groups.role == "size"):
        return []
    sizes = bolt_sizes(table)
    if len(sizes) < 2:
        return []
    return [
        f'Bolts of different sizes are fitted together: {", ".join(sizes)}. For one, use --where "size={sizes[0]}".'
    ]


def _inferred_forces(table: Table, fitted: Column) -> list[str]:
    """A survey keeps the forces that it inferred from check torques in a column of their own."""
    inferred = table.find("inferred_force_kN")
    if inferred is None or not (count := int(inferred.valid.sum())):
        return []
    if fitted.name == inferred.name:
        return ["These forces were inferred from torques. Their scatter lacks that of K, so the limits are too narrow."]
    if fitted.quantity == "axial_force":
        return [f"Only measured forces are fitted. Those inferred from a torque, {count} in all, are left out."]
    return []


def _assemble(table: Table, values: Values, kept: NDArray[np.bool_], sample: Sample, notes: list[str]) -> Measurements:
    column = values.column
    faults = column.faults()
    if faults:
        first = table.place(int(np.argmax(~column.valid)))
        total = sum(faults.values())
        which = f"{total} rows are" if total > 1 else "1 row is"
        notes = [f"{which} left out of the fit ({_counted(faults)}), {'first ' * (total > 1)}at {first}.", *notes]
    if faults.keys() & {"overload", "clipped"}:
        notes.append(
            "Overloaded and clipped readings are the extreme ones, so without them the scatter is too small. To count "
            "them, enter the gauge's limit as their value and mark them in a column for --censored."
        )
    return Measurements(
        sample,
        column.quantity,
        QUANTITIES[column.quantity].unit if column.quantity else column.unit or "",
        column.name,
        tuple(
            SourceFile(each.path.as_posix(), each.checksum, each.format, each.part, each.run_id, each.simulated)
            for each in table.origins
        ),
        table.origin_index[kept],
        table.row_numbers[kept],
        values.written_unit,
        values.derivation,
        values.nominal,
        bolt_sizes=values.bolt_sizes or bolt_sizes(table.take(kept)),
        left_out=faults | Counter(each.kind for each in table.left_out),
        warnings=(*table.warnings, *values.warnings, *notes),
    )


def _counted(faults: Mapping[str, int]) -> str:
    return ", ".join(f"{fault}: {count}" for fault, count in faults.items())
