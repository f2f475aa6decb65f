"""From a SOURCE to a sample, with all that must travel with it: its quantity, its files and their warnings."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...analysis.stats.sample import Sample
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.quantities import QUANTITIES
from ...daq.sources import Sources, read_source
from ...daq.store.names import NO_TORQUE
from ...daq.tables.column import GOOD, Column
from ...daq.tables.conditions import Conditions as Conditions, condition_texts, parse_conditions
from ...daq.tables.options import ReadOptions
from ...daq.tables.table import Origin, Table
from ...daq.units import to_stored
from ...daq.wording import first_few
from . import doubts, marks
from .derived import Hardware, Values, bolt_sizes, values_of
from .grouping import (
    Grouping,
    default_grouping,
    hidden_joints_warning,
    joint_column,
    lot_column,
    names_in,
    shared_lots,
    ungrouped_repeats,
    with_one_joint_column,
)
from .roles import column_roles, only_column
from .sensors import calibration_errors
from .source_words import counted_faults, remark
from .summaries import SummaryColumns, means_as_values, row_names, standard_deviations, summary_columns, total_rows
from .wording import quantity_label

if TYPE_CHECKING:
    from ...analysis.bolts import Bolt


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
    `by` and `specimen` name the columns that gave the sample's labels. `bolt_sizes`, `joints` and `lots` are those that
    were measured, as far as they are known. `doubts` are those of the warnings that stand in the way of a pass.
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
    joints: tuple[str, ...] = ()
    lots: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    sensor_errors: Mapping[str, float] = field(default_factory=dict)

    @property
    def remarks(self) -> tuple[str, ...]:
        """The warnings that are no doubts."""
        doubted = {doubt.warning for doubt in self.doubts}
        return tuple(warning for warning in self.warnings if warning not in doubted)

    @property
    def hides_joints(self) -> bool:
        """Whether some values share a joint, and the groups of `by` are not those joints."""
        groups = self.sample.groups
        if groups is None or not 1 < len(self.joints) < self.sample.n:
            return False
        if self.sample.is_summary:  # its groups may only be numbered
            return np.unique(groups).size < len(self.joints)
        return set(groups.tolist()) != set(self.joints)

    @property
    def label(self) -> str:
        """What was measured, for a heading."""
        return quantity_label(self.quantity) if self.quantity else self.column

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
    sources: Sources | Table | Sample,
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
    if isinstance(sources, Sample):
        if any((column, where, by, specimen, censored, count)):
            raise InputError("A Sample has no columns to name. Give its groups and its censoring to Sample.of.")
        return _of_sample(sources, quantity, unit)
    conditions = condition_texts(where)
    parsed = parse_conditions(conditions)
    filtered = [each.column for each in parsed]
    wanted = [each.column for each in parsed if not each.excludes]
    reader = (reader or ReadOptions()).asking_for(*filtered, by)
    table = sources if isinstance(sources, Table) else read_table(sources, reader, quantity, column, unit)
    labels = [*filtered, by, specimen]
    if not table.with_role("lot"):
        labels.append("lot")  # a run names its lot once, among its own labels
    whole = marks.with_source_columns(with_one_joint_column(table), filter(None, labels))
    table = marks.finished_tightenings(whole.where(conditions), [*wanted, by or ""])
    chosen_by = [each for each in map(table.find, filtered) if each]
    given = _given_bolt(bolt, diameter)
    hardware = Hardware(given, faying_surfaces, bolt_count)
    summary = summary_columns(table, quantity, column)
    if summary:
        if {specimen, censored, count} - {None, marks.NONE}:
            raise InputError(f"{table.name} holds summaries, so specimen, censored and count do not apply.")
        values = values_of(table, quantity, summary.mean.name, unit, hardware)
        found = _of_summaries(table, values, summary, by, chosen_by)
    else:
        # What a column is for shows best in all its rows.
        roles, notes = column_roles(whole, by=by, specimen=specimen, censored=censored, count=count)
        roles = {role: table.column(each.name) for role, each in roles.items()}
        if column is None and quantity is None:
            column = only_column(table, [*roles.values(), *chosen_by])
        values = values_of(table, quantity, column, unit, hardware)
        if count is None and "count" in roles and roles["count"].name == values.column.name:
            del roles["count"]
        table = table.warned(*(notes[role] for role in roles if role in notes))
        summarised = means_as_values(table, values.column)
        if count is None and "count" not in roles and not summarised:
            table = table.warned(*marks.counts_hint(whole, values.column))
        found = _of_values(table.doubted(*summarised), values, roles, chosen_by, by=by, specimen=specimen)
    if given and not found.bolt_sizes:
        found = replace(found, bolt_sizes=(given.size,))
    return replace(found, where=conditions)


def read_table(
    sources: Sources, reader: ReadOptions | None, quantity: str | None, column: str | None, unit: str | None
) -> Table:
    """The table that holds the values asked for. `quantity` and `unit` name a Series, an array or a list."""
    return read_source(sources, (reader or ReadOptions()).asking_for(column), quantity=quantity, unit=unit)


def _given_bolt(bolt: str | Bolt | None, diameter: str | None) -> Bolt | None:
    if bolt is None and diameter is None:
        return None
    from ...analysis.bolts import Bolt
    from ..bolts import bolt_from_options

    return bolt if isinstance(bolt, Bolt) else bolt_from_options(bolt, diameter)


def _of_sample(sample: Sample, quantity: str | None, unit: str | None) -> Measurements:
    """A sample that was made in Python. A table of its values settles the unit, as for any other source."""
    origin = Origin(Path("sample"), "memory")
    column = Table.of([Column.of_numbers("value", sample.values)], origin).pick(quantity, "value", unit)
    sds = sample.sds
    if sds is not None and quantity and unit:
        kind = QUANTITIES[quantity].kind
        sds = to_stored(sds, unit, kind) - to_stored(0.0, unit, kind)
    return Measurements(
        sample=replace(sample, values=column.raw, sds=sds),
        quantity=quantity,
        unit=column.unit or "",
        column=column.name,
        sources=(SourceFile("sample", hashlib.sha256(sample.values.tobytes()).hexdigest(), origin.format),),
        source_index=np.zeros(len(column.raw), np.int32),
        rows=np.arange(1, len(column.raw) + 1, dtype=np.int32),
        written_unit=unit,
        by=None if sample.groups is None else "group",
        specimen=None if sample.specimens is None else "specimen",
    )


def _of_values(
    table: Table,
    values: Values,
    roles: dict[str, Column],
    chosen_by: list[Column],
    *,
    by: str | None,
    specimen: str | None,
) -> Measurements:
    # A cell such as <50 or >300 is a measurement, though of a limit. A coefficient worked out from one has no number.
    has_number = np.isfinite(values.column.raw)
    at_most, at_least = values.column.at_most & has_number, values.column.at_least & has_number
    flags = np.where(at_most | at_least, GOOD, values.column.flags).astype(np.uint8)
    values = replace(values, column=replace(values.column, flags=flags))
    kept = values.column.valid
    counts = marks.whole_numbers(table, roles["count"], kept) if "count" in roles else np.ones(len(table))
    kept = _some(table, values, kept & (counts > 0))
    used = table.take(kept)
    described = {role: column.take(kept) for role, column in roles.items()}
    grouping = Grouping(described.get("by"), described.get("specimen"))
    if by is None:
        grouping = default_grouping(used, grouping.specimen)
    lower_limits = at_least[kept]
    if "censored" in roles:
        lower_limits = lower_limits | marks.censoring(used, described["censored"])
    sample = Sample.of(
        values.column.raw[kept],
        counts=counts[kept],
        censored=lower_limits,
        at_most=at_most[kept],
        **grouping.labels(used),
    )
    table = table.doubted(*doubts.mixed_sizes(used, values.column, grouping.by))
    if specimen is None:
        table = table.doubted(*ungrouped_repeats(used, grouping)).warned(*hidden_joints_warning(used, grouping))
    table = table.doubted(*doubts.curve_as_tests(table, values.column), *doubts.ineffective_bolts(table, values.column))
    return _assemble(table, values, kept, sample, grouping, [*roles.values(), *chosen_by])


def _of_summaries(
    table: Table, values: Values, columns: SummaryColumns, by: str | None, chosen_by: list[Column]
) -> Measurements:
    means = values.column.raw
    n = marks.whole_numbers(table, columns.n, values.column.valid, optional=False)
    sds = standard_deviations(table, columns, values.column, values.written_unit, n)
    kept = _some(table, values, values.column.valid & (n > 0))
    totals = total_rows(table, n, means, sds, kept)
    total_stands_for_all = by is None and totals.sum() == 1 and n[totals].sum() >= n[kept & ~totals].sum()
    if total_stands_for_all:
        kept, code = totals, "total_used"
    else:
        kept, code = kept & ~totals, "total_left_out"
    table = table.warned(*(remark(code, place=table.place(row)) for row in np.flatnonzero(totals).tolist()))
    used = table.take(kept)
    grouping = Grouping()
    if by is not None:
        grouping = Grouping(marks.named(used, by))
    elif len(used) > 1:
        grouping = Grouping(row_names(used), lots=shared_lots(used))
    sample = Sample.of_summaries(n[kept], means[kept], sds[kept], **grouping.labels(used))
    return _assemble(table, values, kept, sample, grouping, [columns.n, columns.sd, *chosen_by])


def _some(table: Table, values: Values, kept: NDArray[np.bool_]) -> NDArray[np.bool_]:
    if kept.any():
        return kept
    faults = values.column.faults()
    counts = f" ({counted_faults(faults)})" if faults else ""
    cure = "Choose another."
    if NO_TORQUE in faults:
        cure = f'Add --where status={NO_TORQUE} (where = "status={NO_TORQUE}").'
    raise InputError(f'{table.name}, column "{values.column.name}" has no value to fit{counts}. {cure}')


def _assemble(
    table: Table, values: Values, kept: NDArray[np.bool_], sample: Sample, grouping: Grouping, also_used: list[Column]
) -> Measurements:
    column = values.column
    table = table.warned(*values.warnings).doubted(*values.doubts)
    table = doubts.with_unused_rows_noted(table, column, values.inputs)
    table = doubts.with_inferred_forces_noted(table, column)
    used = table.take(kept)
    sources = [
        SourceFile(each.path.as_posix(), each.checksum, each.format, each.part, each.run_id, each.simulated)
        for each in table.origins
    ]
    return Measurements(
        sample=sample,
        quantity=column.quantity,
        unit=QUANTITIES[column.quantity].unit if column.quantity else column.unit or "",
        column=column.name,
        sources=tuple(sources),
        source_index=used.origin_index,
        rows=used.row_numbers,
        written_unit=values.written_unit,
        derivation=values.derivation,
        nominal_torque_coefficient=values.nominal,
        by=grouping.by.name if grouping.by else None,
        specimen=grouping.specimen.name if grouping.specimen else None,
        left_out=column.faults() | Counter(each.kind for each in table.left_out),
        warnings=table.warnings,
        bolt_sizes=values.bolt_sizes or bolt_sizes(used),
        joints=names_in(used, joint_column(used, grouping)),
        lots=names_in(used, lot_column(used)),
        doubts=table.doubts_about([column, *values.inputs, *grouping.columns, *also_used]),
        sensor_errors=calibration_errors(used, column.quantity),
    )
