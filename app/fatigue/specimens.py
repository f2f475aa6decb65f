"""Fatigue tests out of a table: each specimen's amplitude and cycles, and whether it ran out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...analysis.arrays import Array
from ...analysis.bolts import Bolt
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.tables.column import Column
from ...daq.tables.names import fold, mentions
from ...daq.tables.table import Table
from ..fitting import marks
from ..view.wording import fill
from . import run_outs
from .headings import heading_notes, is_double_amplitude
from .stresses import in_stress

_LIFE_NAMES = ("n", "nf", "n f", "life")


@dataclass(frozen=True, eq=False)
class Tests:
    """Specimens with a value in both columns. The amplitudes are in MPa, or in an unknown unit if `unit` is None."""

    amplitudes: Array
    cycles: Array
    run_out: NDArray[np.bool_]
    unit: str | None
    stress_column: str
    warnings: tuple[str, ...]
    doubts: tuple[Doubt, ...] = ()
    """Those of the warnings that may leave the curve too high."""


def read_tests(
    table: Table,
    *,
    stress: str | None,
    cycles: str | None,
    censored: str | None,
    run_out: float | None,
    unit: str | None,
    bolt: Bolt | None,
    ranges: bool,
) -> Tests:
    """Finds the columns that are not named, and says what it assumed."""
    lives = table.pick("cycles", cycles or _cycles_column(table).name)
    mark = marks.censoring_column(table) if censored is None else marks.named(table, censored)
    outcome, count = run_outs.yes_or_no_outcome(table), marks.count_column(table)
    written = table.column(stress) if stress else _stress_column(table, [lives, mark, outcome, count])
    if written.name == lives.name:
        raise InputError(f'{table.name}: column "{lives.name}" cannot hold both the stress and the cycles.')
    known = bool(written.unit or unit)
    levels = in_stress(table, written, unit, bolt) if known else table.pick("stress_amplitude", written.name, "MPa")
    _refuse_limits(table, levels, lives)
    has_life = lives.valid | lives.at_least
    kept = levels.valid & has_life
    notes = heading_notes(table, written, ranges=ranges, known_unit=known)
    lost = np.flatnonzero((levels.valid | has_life) & ~kept)
    if lost.size:
        notes.append(
            fill(
                "{count} rows lack a stress or a life and are left out. The first is {place}.",
                count=lost.size,
                place=table.place(lost[0]),
            )
        )
    for column in (levels, lives):
        wrong = np.flatnonzero(kept & (column.raw <= 0))
        if wrong.size:
            raise InputError(f'{table.place(wrong[0])}, column "{column.name}": this must be above zero. Correct it.')
    if not kept.any():
        raise InputError(f'{table.name}: no row has a value in both "{levels.name}" and "{lives.name}".')
    life, lasted_longer = lives.raw[kept], lives.at_least[kept]
    stopped = lasted_longer
    assumed: Sequence[str | Doubt] = ()
    may_guess = censored is None and run_out is None
    if mark is not None:
        stopped, assumed = run_outs.marked(table, mark, kept, life)
    elif may_guess and outcome is not None:
        stopped, assumed = run_outs.by_outcome(outcome, kept, life)
    elif may_guess and not lasted_longer.any():
        stopped, assumed = run_outs.by_lives(table, life)
    notes += assumed
    stopped = stopped | lasted_longer
    if run_out is not None:
        stopped = stopped | (life >= run_out)
    rows = np.arange(len(life))
    if count is not None:
        rows = rows.repeat(marks.whole_numbers(table, count, kept)[kept].astype(int))
        notes.append(fill('Each row stands for as many specimens as column "{name}" says.', name=count.name))
    amplitudes = levels.values[kept]
    if ranges or is_double_amplitude(written):
        amplitudes = amplitudes / 2
    return Tests(
        amplitudes=amplitudes[rows],
        cycles=life[rows],
        run_out=stopped[rows],
        unit="MPa" if known else None,
        stress_column=written.name,
        warnings=tuple(note.warning if isinstance(note, Doubt) else note for note in notes),
        doubts=tuple(note for note in notes if isinstance(note, Doubt)),
    )


def _refuse_limits(table: Table, levels: Column, lives: Column) -> None:
    """Leaving out a specimen that broke sooner than it was first looked at would make the curve too high."""
    for column, limits in ((levels, levels.at_most | levels.at_least), (lives, lives.at_most)):
        if limits.any():
            raise InputError(
                f'{table.place(int(np.argmax(limits)))}, column "{column.name}" gives only a limit, which a curve '
                "cannot use. Write the lowest value that is sure."
            )


def _cycles_column(table: Table) -> Column:
    found = table.columns_of("cycles") or [each for each in table.columns if fold(each.name) in _LIFE_NAMES]
    if len(found) != 1:
        raise InputError(
            f"{table.name}: no one column is known to hold the cycles. Name it with `cycles` (--cycles NAME)."
        )
    return found[0]


def _stress_column(table: Table, spoken_for: list[Column | None]) -> Column:
    taken = {column.name for column in spoken_for if column}
    free = [column for column in table.columns if column.kind == "number" and column.name not in taken]
    stresses = [each for each in free if each.quantity == "stress_amplitude"]
    amplitudes = [each for each in stresses if mentions(each.name, "amplitude")]
    doubled = [each for each in free if is_double_amplitude(each)]
    forces = [each for each in free if each.quantity in ("load", "axial_force")]
    found = amplitudes or doubled or stresses or forces or free
    if not found:
        raise InputError(
            f"{table.name} has lives but no column of stresses, so it gives no S-N curve. Add one, or fit the lives "
            "at a single stress level with `boltrig fit`."
        )
    if len(found) > 1:
        names = ", ".join(f'"{column.name}"' for column in found)
        raise InputError(
            f"{table.name}: the stress amplitude may be in {names}. Name its column with `stress` (--stress NAME)."
        )
    return table.column(found[0].name)
