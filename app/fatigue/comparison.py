"""`fatigue compare`: the strength of used bolts, or of any other lot, against that of new ones."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ...analysis.errors import AnalysisError
from ...analysis.fatigue.strength import Change, Lot, compare_lots, describe_lot
from ...analysis.stats.sample import Sample
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.sources import ReadOptions, Sources, Table, read_source
from ...daq.tables.names import mentions
from ..fitting.measurements import Measurements, read_measurements
from ..fitting.wording import option
from ..result import BaseResult
from ..view import Section
from ..view.wording import fill

_NEW = ("new", "unused", "neu", "新品", "未使用")


@dataclass(frozen=True, eq=False, repr=False)
class ComparisonResult(BaseResult):
    """Each lot, the reference first, and how each of the others differs from it."""

    measurements: Measurements
    samples: tuple[Sample, ...]
    lots: tuple[Lot, ...]
    changes: tuple[Change, ...]
    notes: tuple[str, ...]
    verdict: None = None

    @property
    def simulated(self) -> bool:
        """Whether the values were simulated."""
        return self.measurements.simulated

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the reader must know."""
        return (*self.measurements.warnings, *self.notes)

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            "quantity": self.measurements.quantity,
            "unit": self.measurements.unit,
            "reference": self.lots[0].name,
            "groups": [asdict(lot) for lot in self.lots],
            "changes": [asdict(change) for change in self.changes],
        }

    def table_rows(self) -> list[dict[str, Any]]:
        """A row for each lot, with how it differs from the reference."""
        rows = [asdict(lot) | {"unit": self.measurements.unit} for lot in self.lots]
        for row, change in zip(rows[1:], self.changes, strict=True):
            row["mean_difference"], row["mean_p_value"] = change.mean_difference, change.mean_p_value
            row["sd_ratio"], row["sd_p_value"] = change.sd_ratio, change.sd_p_value
        return [dict.fromkeys(rows[-1]) | row for row in rows]

    def sections(self) -> list[Section]:
        """The comparison for people."""
        from .report import comparison_sections

        return comparison_sections(self)


@guarding()
def compare_strengths(
    sources: Sources,
    by: str,
    *,
    column: str | None = None,
    unit: str | None = None,
    reference: str | None = None,
    where: Mapping[str, Any] | Iterable[str] | None = None,
    reader: ReadOptions | None = None,
) -> ComparisonResult:
    """Compares the mean and the scatter of each lot in the column `by` with those of the `reference` lot.

    Args:
        sources: Tables by their paths, or a DataFrame.
        by: The column that tells the lots apart.
        column: The values to compare, if they are not the tensile strengths.
        unit: Their unit, if the heading has none.
        reference: The lot to compare with. Without it, the one called "new", or else the first.
        where: Keeps some rows: `{"site": "A"}` or `["site=A"]`.
        reader: How to read files that are not understood by themselves.
    """
    table = read_source(sources, reader)
    quantity = "tensile_strength" if column is None and table.has("tensile_strength") else None
    # Here a "bolt" column names a kind of bolt, so equal names are no repeats on one specimen.
    read = read_measurements(table, quantity=quantity, column=column, unit=unit, where=where, by=by, specimen="none")
    sample = read.sample
    if sample.n_censored:
        raise InputError(f"{read.name} holds censored values, which means cannot compare. Fit them by lot.")
    names = list(dict.fromkeys(() if sample.groups is None else sample.groups.tolist()))
    if len(names) < 2:
        raise InputError(f'{read.name}: column "{by}" does not hold two lots to compare. Choose another.')
    if reference is not None and reference not in names:
        raise InputError(f'{read.name}: the reference "{reference}" is not a lot. Choose from {", ".join(names[:12])}.')
    called_new = [name for name in names if any(mentions(name, word) for word in _NEW)]
    first = reference or (called_new or names)[0]
    names.sort(key=lambda name: name != first)
    samples = tuple(sample.take(sample.groups == name) for name in names)
    try:
        lots = tuple(describe_lot(name, each) for name, each in zip(names, samples, strict=True))
    except AnalysisError as error:
        raise InputError(f"{read.name}: {error}") from None
    changes = tuple(compare_lots(lots[0], lot) for lot in lots[1:])
    return ComparisonResult(read, samples, lots, changes, _pooled_kinds(table.where(read.where), by))


def _pooled_kinds(table: Table, by: str) -> tuple[str, ...]:
    """A warning for each column that splits the lots further, since pooled kinds of bolt can hide a change."""
    lots, warnings = table.column(by).labels(), []
    for column in table.columns:
        if column.kind != "text":
            continue
        kinds = set(zip(lots, column.labels(), strict=True))
        # With fewer than three values to a kind, the column only names the specimens.
        if len(set(lots)) < len(kinds) <= len(lots) / 3:
            warnings.append(
                fill(
                    'Each lot pools several values of column "{name}". If those are different kinds of bolt, '
                    "compare one at a time, as in {option}.",
                    name=column.name,
                    option=option("where", f"{column.name}={column.labels()[0]}"),
                )
            )
    return tuple(warnings)
