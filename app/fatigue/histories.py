"""Recorded bolt forces or stresses, counted into cycles channel by channel."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...analysis.arrays import Array
from ...analysis.bolts import Bolt
from ...analysis.fatigue.counting import Cycles, count_cycles
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.sources import Curve
from ...daq.tables.column import Column
from ...daq.tables.meaning.quantities import named_quantity
from ...daq.tables.table import Table
from ...daq.units import is_unit_of
from .stresses import in_stress

_GAP_STEPS = 10
_CUT_OFF = ("clipped", "overload")


@dataclass(eq=False)
class History:
    """One channel over all its records, in MPa. Each record is counted on its own.

    `duration_s` leaves out gaps, and is None if a record has no times. `cut_off` counts samples out of range.
    """

    name: str
    records: list[Cycles] = field(default_factory=list)
    duration_s: float | None = 0.0
    samples: int = 0
    flagged: int = 0
    cut_off: int = 0
    gaps_s: float = 0.0
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def cycles(self) -> Cycles:
        """The cycles of all records."""
        parts = [(each.ranges, each.means, each.counts) for each in self.records]
        return Cycles(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def add(self, stress: Column, time_s: Array | None, inside: NDArray[np.bool_]) -> None:
        """Counts the samples of a record that `inside` marks."""
        faults = stress.take(inside).faults()
        # A clipped peak was at least as high as it reads, so leaving it out would lose a large cycle.
        clipped = stress.flags == stress.fault_names.index("clipped") if "clipped" in faults else False
        used = inside & (stress.valid | clipped) & np.isfinite(stress.raw)
        self.records.append(count_cycles([stress.raw[used]]))
        self.samples += int(used.sum())
        self.flagged += int(inside.sum() - used.sum())
        self.cut_off += sum(faults.get(fault, 0) for fault in _CUT_OFF)
        if time_s is None or self.duration_s is None:
            self.duration_s = None
            return
        steps = np.diff(time_s[used])
        if (steps := steps[steps > 0]).size:
            gaps = float(steps[steps > _GAP_STEPS * np.median(steps)].sum())
            self.duration_s, self.gaps_s = self.duration_s + float(steps.sum()) - gaps, self.gaps_s + gaps


def read_histories(
    curves: list[Curve], *, column: str | None, unit: str | None, bolt: Bolt | None, span_s: tuple[float, float] | None
) -> list[History]:
    """A history for each force or stress channel. A channel of the same name in several records is one bolt."""
    histories: dict[tuple[str, ...], History] = {}
    for curve in curves:
        table = curve.table
        for signal in _signals(table, column):
            part = table.origins[0].part if table.origins[0].format == "run" else ""
            key = (*(f"{role} {label}" for role, label in curve.labels.items()), part, signal.name)
            history = histories.setdefault(key, History(", ".join(dict.fromkeys(filter(None, key)))))
            history.add(in_stress(table, signal, unit, bolt), curve.time_s, _inside(curve, span_s))
            history.doubts += table.doubts_about([signal, *table.columns_of("time")])
    if not histories:
        table = curves[0].table
        if column is not None:
            table.column(column)
        names = ", ".join(f'"{each.name}"' for each in table.columns[:20])
        raise InputError(
            f"{table.name}: no column is known to hold a bolt force or stress. Choose from {names} with --column NAME "
            "(`column`)."
        )
    for history in histories.values():
        if history.samples < 2:
            cure = "Check the start and the end." if span_s else "Choose another column."
            raise InputError(f'{curves[0].table.name}: "{history.name}" has fewer than two usable samples. {cure}')
    return list(histories.values())


def _signals(table: Table, column: str | None) -> list[Column]:
    if column is not None:
        return [table.column(column)] if table.find(column) else []
    numbers = [each for each in table.columns if each.kind == "number" and each.quantity != "time"]
    stresses = [each for each in numbers if named_quantity(each.name, each.unit) == "stress"]
    forces = [each for each in numbers if each.unit and is_unit_of(each.unit, "force") and each.quantity is None]
    return table.columns_of("axial_force") or stresses or forces or (numbers if len(numbers) == 1 else [])


def _inside(curve: Curve, span_s: tuple[float, float] | None) -> NDArray[np.bool_]:
    if span_s is None:
        return np.ones(len(curve.table), dtype=bool)
    if curve.time_s is None:
        raise InputError(f"{curve.table.name} has no times, so a start and an end cannot be used. Leave them out.")
    return (curve.time_s >= span_s[0]) & (curve.time_s <= span_s[1])
