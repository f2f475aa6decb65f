"""`fatigue compare`: the strength of used bolts, or of any other lot, against that of new ones."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...analysis.errors import AnalysisError
from ...analysis.fatigue.strength import Change, Lot, compare_lots, describe_lot
from ...analysis.stats.sample import Sample
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.sources import ReadOptions, Sources, Table, read_source
from ...daq.tables.names import mentions
from ..fitting.measurements import Measurements, read_measurements
from ..result import BaseResult
from ..view import Block, Cell, Grid, Plot, Section, Text, number, probability

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEW = ("new", "unused", "neu", "新品", "未使用")
_LEVEL = 0.05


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
        # Here a "bolt" column names a kind of bolt, so the hint about repeats on one specimen does not apply.
        return (*(warning for warning in self.measurements.warnings if "--specimen" not in warning), *self.notes)

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            "quantity": self.measurements.quantity,
            "unit": self.measurements.unit,
            "reference": self.lots[0].name,
            "groups": [asdict(lot) for lot in self.lots],
            "changes": [asdict(change) for change in self.changes],
        }

    def sections(self) -> list[Section]:
        """The same, for people."""
        unit = f", {self.measurements.unit}" if self.measurements.unit else ""
        rows: list[list[Cell]] = [
            [lot.name, lot.n, lot.mean, lot.sd, number(lot.sd / lot.mean if lot.mean else None, 3), lot.lower_limit]
            for lot in self.lots
        ]
        blocks: list[Block] = [
            Grid(["Lot", "n", f"Mean{unit}", f"sd{unit}", "cov", f"Lower limit{unit}"], rows),
            *(Text(self._finding(change)) for change in self.changes),
            Text(
                "Intervals are at 95 %. With 95 % confidence, 95 % of a normal lot lie above its lower limit. A "
                "difference is the effect of use only if the lots were alike when new, and a sound tensile strength "
                "does not show that the fatigue limit has held.",
                note=True,
            ),
            Plot("Each value, the mean, and the lower limit.", self._draw, 1.2 + 0.5 * min(len(self.lots), 14)),
        ]
        return [Section(f"{self.measurements.label} of {self.measurements.name}", blocks)]

    def _finding(self, change: Change) -> str:
        low, high = map(number, change.mean_difference_interval)
        mean = "lower" if change.mean_difference < 0 else "higher"
        scatter = "less" if change.sd_ratio < 1 else "more"
        return (
            f"{change.name} against {self.lots[0].name}: "
            + (f"the mean is {mean}" if change.mean_p_value < _LEVEL else "the means cannot be told apart")
            + f" (difference {number(change.mean_difference, unit=self.measurements.unit)}, {low} to {high}; "
            + f"p = {probability(change.mean_p_value)}), and "
            + (f"the values scatter {scatter}" if change.sd_p_value < _LEVEL else "the scatters cannot be told apart")
            + f" (sd {number(change.sd_ratio, 3)} times as large, "
            + " to ".join(number(each, 3) for each in change.sd_ratio_interval)
            + f"; p = {probability(change.sd_p_value)})."
        )

    def _draw(self, figure: Figure) -> None:
        axes, places = figure.subplots(), np.arange(len(self.lots))
        for place, sample in zip(places, self.samples, strict=True):
            if not sample.is_summary:
                spread = np.linspace(-0.12, 0.12, len(sample.values))
                axes.plot(sample.values, place + spread, "C0o", markersize=4, alpha=0.7)
        axes.plot([lot.mean for lot in self.lots], places, "k|", markersize=20, label="Mean")
        axes.plot([lot.lower_limit for lot in self.lots], places, "C1>", label="Lower limit")
        axes.set_yticks(places, [lot.name for lot in self.lots])
        axes.set(
            xlabel=f"{self.measurements.label}, {self.measurements.unit}".rstrip(", "), ylim=(len(places) - 0.5, -0.5)
        )
        figure.legend(loc="outside right upper", markerscale=0.6)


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

    The values are the tensile strengths unless `column` names others. The reference is the lot called "new", or else
    the first.
    """
    table = read_source(sources, reader)
    quantity = "tensile_strength" if column is None and table.has("tensile_strength") else None
    read = read_measurements(table, quantity=quantity, column=column, unit=unit, where=where, by=by)
    sample = read.sample
    if sample.n_censored:
        raise InputError(f"{read.name} holds censored values, which means cannot compare. Use `boltrig fit --by`.")
    names = list(dict.fromkeys(() if sample.groups is None else sample.groups.tolist()))
    if len(names) < 2:
        raise InputError(f'{read.name}: column "{by}" does not hold two lots to compare. Choose another with --by.')
    if reference is not None and reference not in names:
        raise InputError(f'{read.name}: --reference "{reference}" is not a lot. Choose from {", ".join(names[:12])}.')
    first = reference or next((name for name in names if any(mentions(name, word) for word in _NEW)), names[0])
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
    lots = table.column(by).labels()
    return tuple(
        f'Each lot pools several values of column "{column.name}". If those are different kinds of bolt, compare one '
        f'at a time, as in --where "{column.name}={column.labels()[0]}".'
        for column in table.columns
        if column.kind == "text" and len(set(lots)) < len(set(zip(lots, column.labels(), strict=True))) <= len(lots) / 3
    )
