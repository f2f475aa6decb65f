"""Recorded bolt forces or stresses, counted into cycles channel by channel."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from ...analysis.arrays import Array
from ...analysis.bolts import Bolt
from ...analysis.fatigue.counting import Cycles, RainflowCounter
from ...analysis.fatigue.tallies import CycleTally, PeakTally, StepTally
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.sources import Curve, pieces_of
from ...daq.tables.column import Column
from ...daq.tables.meaning.quantities import named_quantity
from ...daq.tables.table import Table
from ...daq.units import is_unit_of
from ...daq.wording import listed
from ..view.wording import fill
from .stresses import in_stress

_CUT_OFF = ("clipped", "overload")
# Coarse times, such as whole seconds at 10 Hz, miss the recorded time by one step at most.
_ENOUGH_TIME_STEPS = 100


@dataclass(eq=False)
class History:
    """One channel over all its records, in MPa. Each record is counted on its own.

    `duration_s` leaves out gaps, and is None if a record has no times. `cut_off` counts samples out of range.
    """

    name: str
    tally: CycleTally
    duration_s: float | None = 0.0
    samples: int = 0
    flagged: int = 0
    cut_off: int = 0
    gaps_s: float = 0.0
    peak_MPa: float = 0.0
    has_flat_peak: bool = False
    doubts: list[Doubt] = field(default_factory=list)
    steps_back: int = 0
    steps_forward: int = 0
    record_count: int = 0

    @property
    def cycles(self) -> Cycles:
        """The cycles of all records."""
        return self.tally.cycles

    @property
    def records(self) -> list[Cycles]:
        """The same as a list of one, since the records are pooled as they are counted."""
        return [self.cycles]

    def add(self, stress: Column, time_s: Array | None, inside: NDArray[np.bool_]) -> None:
        """Counts the samples of a whole record that `inside` marks."""
        record = _Record(self)
        record.add(stress, time_s, inside)
        record.finish()


class _Record:
    """Adds one record of a channel to its history, a piece at a time."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._counter = RainflowCounter()
        self._steps = StepTally()
        self._peak = PeakTally()

    def add(self, stress: Column, time_s: Array | None, inside: NDArray[np.bool_] | slice) -> None:
        history, stress = self._history, stress.take(inside)
        faults, used = stress.faults(), stress.valid
        if "clipped" in faults:  # It was at least as high as it reads, so leaving it out would lose a large cycle.
            used = used | (stress.flags == stress.fault_names.index("clipped"))
        used = used & np.isfinite(stress.raw)
        values = stress.raw[used]
        history.tally.add(self._counter.feed(values))
        self._peak.add(values)
        history.samples += len(values)
        history.flagged += len(used) - len(values)
        history.cut_off += sum(faults.get(fault, 0) for fault in _CUT_OFF)
        if time_s is None:
            history.duration_s = None
        else:
            self._steps.add(time_s[inside][used])

    def finish(self) -> None:
        history = self._history
        history.tally.add(self._counter.finish())
        history.peak_MPa = max(history.peak_MPa, self._peak.largest)
        history.has_flat_peak |= self._peak.is_flat
        history.steps_back += self._steps.steps_back
        history.steps_forward += self._steps.steps_forward
        history.record_count += 1
        if history.duration_s is not None:
            recorded_s, gaps_s = self._steps.recorded_and_gaps_s()
            history.duration_s += recorded_s
            history.gaps_s += gaps_s


def read_histories(
    curves: list[Curve],
    *,
    column: str | None,
    unit: str | None,
    bolt: Bolt | None,
    span_s: tuple[float, float] | None,
    limits_MPa: Sequence[float],
    needs_times: bool = False,
) -> list[History]:
    """A history for each force or stress channel. A channel of the same name in several records is one bolt.

    `limits_MPa` are the fatigue limits that the cycles will be held against. `needs_times` if a life is judged.
    """
    histories: dict[tuple[str, ...], History] = {}
    limit_ranges = [2 * limit for limit in limits_MPa]
    doubts_of_run = cache(partial(_doubts_of_run, needs_times=needs_times))
    counted_files = set()
    for curve in curves:
        table, records = curve.table, []
        origin, signals = table.origins[0], _signals(table, column)
        part = origin.part if origin.format == "run" else ""
        if origin.format == "run" and signals:
            table = table.doubted(*doubts_of_run(origin.path))
        if needs_times:
            table = table.doubted(*(_guessed_time(each.name) for each in table.columns_of("time") if each.unit_guessed))
        if column is None:
            table = table.doubted(*_uncounted(table, signals))
        for signal in signals:
            _refuse_strain(table, signal)
            key = (*(f"{role} {label}" for role, label in curve.labels.items()), part, signal.name)
            name = ", ".join(dict.fromkeys(filter(None, key)))
            history = histories.setdefault(key, History(name, CycleTally(limit_ranges)))
            history.doubts += table.doubts_about([signal, *table.columns_of("time")])
            records.append((signal.name, _Record(history)))
        if records:
            _count(curve, records, unit, bolt, span_s)
            counted_files.add(origin.path)
    if not histories:
        _refuse_no_signal(curves[0].table, column)
    files = dict.fromkeys(curve.table.origins[0].path for curve in curves)
    passed_over = [_passed_over(path) for path in files if path not in counted_files]
    for history in histories.values():
        history.doubts += passed_over
        if history.steps_forward >= _ENOUGH_TIME_STEPS * history.record_count:
            history.doubts = [doubt for doubt in history.doubts if doubt.code != "repeated_times"]
        if history.samples < 2:
            cure = "Check the start and the end." if span_s else "Choose another column."
            raise InputError(f'{curves[0].table.name}: "{history.name}" has fewer than two usable samples. {cure}')
    return list(histories.values())


def _refuse_no_signal(table: Table, column: str | None) -> NoReturn:
    if column is not None:
        table.column(column)  # Its error lists the columns that there are.
    names = ", ".join(f'"{each.name}"' for each in table.columns[:20])
    raise InputError(
        f"{table.name}: no column is known to hold a bolt force or stress. Choose from {names} with --column NAME "
        "(`column`)."
    )


def _count(
    curve: Curve,
    records: list[tuple[str, _Record]],
    unit: str | None,
    bolt: Bolt | None,
    span_s: tuple[float, float] | None,
) -> None:
    """Reads the curve once, for all its channels."""
    for piece in pieces_of(curve):
        inside = _inside(piece, span_s)
        for name, record in records:
            record.add(in_stress(piece.table, piece.table.column(name), unit, bolt), piece.time_s, inside)
    for _, record in records:
        record.finish()


def _signals(table: Table, column: str | None) -> list[Column]:
    if column is not None:
        return [table.column(column)] if table.find(column) else []
    numbers = [each for each in table.columns if each.kind == "number" and each.quantity != "time"]
    known = table.columns_of("axial_force") or _stresses(table) or _unnamed_forces(table)
    if not known and len(numbers) == 1:
        return numbers
    return known


def _stresses(table: Table) -> list[Column]:
    return [
        each for each in table.columns if each.kind == "number" and named_quantity(each.name, each.unit) == "stress"
    ]


def _unnamed_forces(table: Table) -> list[Column]:
    """The columns that only their unit shows to be forces."""
    unknown = [each for each in table.columns if each.kind == "number" and each.quantity is None]
    return [each for each in unknown if each.unit and is_unit_of(each.unit, "force")]


def _guessed_time(column: str) -> Doubt:
    """Milliseconds that are read as seconds make a life a thousand times too long."""
    sentence = fill('The life rests on column "{column}" being in seconds.', column=column)
    cure = fill('State its unit with `map` (--map "{column}=time:s").', column=column)
    return Doubt("time_unit_guessed", sentence, cure)


def _passed_over(path: Path) -> Doubt:
    sentence = fill("Nothing in {name} was counted.", name=path.name)
    cure = fill("Count it on its own, with --column (`column`), or leave it out.")
    return Doubt("record_not_counted", sentence, cure)


def _uncounted(table: Table, signals: list[Column]) -> list[Doubt]:
    others = [f'"{each.name}"' for each in (*_unnamed_forces(table), *_stresses(table)) if each not in signals]
    if not others:
        return []
    sentence = fill(
        "{name} has forces or stresses that were not counted, and may be those of bolts: {columns}.",
        name=table.name,
        columns=listed(others),
    )
    cure = fill(
        'Say what each holds with --map "NAME=axial_force" or "NAME=load", or choose one with --column (`column`).'
    )
    return [Doubt("channel_not_counted", sentence, cure)]


def _refuse_strain(table: Table, signal: Column) -> None:
    if signal.unit and is_unit_of(signal.unit, "strain"):
        raise InputError(
            f'{table.name}, column "{signal.name}" holds strains, and their stress depends on where the gauge sits. '
            "Give the bolt's force instead: the strain times the modulus and the area under the gauge."
        )


def _doubts_of_run(path: Path, *, needs_times: bool) -> list[Doubt]:
    """A damaged journal, faulty calibrations and imported times. Time without data is no doubt: it is not counted."""
    from ...daq.calibration_use import calibration_uses
    from ...daq.store.run import Run
    from ...daq.tables.run_doubts import run_doubts

    run = Run(path)
    doubts = [doubt for doubt in run_doubts(run) if doubt.code == "damaged_journal"]
    for use in calibration_uses(run):
        doubts += [replace(doubt, columns=(use.channel,)) for doubt in use.doubts]
    if needs_times:
        doubts += map(_guessed_time, run.info.details.get("source", {}).get("guessed_seconds", ()))
    return doubts


def _inside(curve: Curve, span_s: tuple[float, float] | None) -> NDArray[np.bool_] | slice:
    if span_s is None:
        return slice(None)
    if curve.time_s is None:
        raise InputError(f"{curve.table.name} has no times, so a start and an end cannot be used. Leave them out.")
    return (curve.time_s >= span_s[0]) & (curve.time_s <= span_s[1])
