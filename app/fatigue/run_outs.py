"""Which fatigue tests were stopped unbroken: by their marks or, in a table with none, by their lives."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...analysis.arrays import Array
from ...daq.doubts import Doubt
from ...daq.tables.column import Column
from ...daq.tables.names import fold, mentions
from ...daq.tables.table import Table
from ..fitting import marks
from ..view.wording import fill

Rows = NDArray[np.bool_]

_OUTCOME_WORDS = ("event", "failed", "failure", "fracture", "broke", "broken", "status", "result", "bruch", "破断")
_YES_AND_NO = ({"0", "1"}, {"false", "true"}, {"no", "yes"})
_OVERRUN = 1.01  # a machine takes a moment to stop


def yes_or_no_outcome(table: Table) -> Column | None:
    """A column such as "fracture" or "event" that holds only 0 and 1, or true and false."""
    found = [
        column
        for column in table.columns
        if marks.ticks_failures(column)
        or (fold(column.name) in _OUTCOME_WORDS and set(map(fold, column.labels())) in _YES_AND_NO)
    ]
    return found[0] if len(found) == 1 else None


def marked(table: Table, mark: Column, kept: Rows, cycles: Array) -> tuple[Rows, Sequence[str | Doubt]]:
    """The run-outs among the kept rows by a column for censoring, with a warning if its marks seem swapped."""
    if marks.ticks_failures(mark):
        return by_outcome(mark, kept, cycles)
    stopped = marks.censoring(table, mark)[kept]
    if stopped.any() and not stopped.all() and np.median(cycles[stopped]) < np.median(cycles[~stopped]):
        sentence = fill('The tests that column "{name}" marks as run-outs are the shorter ones.', name=mark.name)
        cure = fill("Check the marks: 1 and true mean that a specimen did not break.")
        return stopped, [Doubt("run_outs_swapped", sentence, cure)]
    return stopped, []


def by_outcome(outcome: Column, kept: Rows, cycles: Array) -> tuple[Rows, Sequence[str | Doubt]]:
    """Some tables write 1 for a failure and others for a run-out, so the mark of the longer tests is taken."""
    labels = np.array([fold(label) or label or "an empty cell" for label in outcome.labels()])[kept]
    if len(set(labels)) < 2:
        return np.zeros(len(cycles), dtype=bool), [_unmarked_hint(outcome)]
    longer = max(sorted(set(labels)), key=lambda label: float(np.median(cycles[labels == label])))
    note = fill(
        'In column "{name}", {mark} is taken to mark a run-out, since those tests are the longer ones. '
        "If no test was stopped, set `censored` to none (--censored none).",
        name=outcome.name,
        mark=longer,
    )
    return labels == longer, [note]


def by_lives(table: Table, cycles: Array) -> tuple[Rows, Sequence[str | Doubt]]:
    """With no marks, the run-outs are the tests that reach the count at which the machine seems to have stopped."""
    stop, longest = _round_stop(cycles), float(cycles.max())
    if stop is not None:
        note = fill(
            "No column marks run-outs, so each test that reached {stop:.0f} cycles is taken as one, {count} in all. "
            "Set this with `run_out` (--run-out CYCLES) or `censored` (--censored COLUMN, or --censored none).",
            stop=stop,
            count=int((cycles >= stop).sum()),
        )
        return cycles >= stop, [note]
    if longest >= 1e5 and (cycles == longest).sum() > 1:
        # Failures whose lives were rounded can tie too, and as run-outs they would raise the curve.
        sentence = fill(
            "The tests that share the longest life, {stop:.0f} cycles, are taken as run-outs.", stop=longest
        )
        cure = fill("Confirm this with `run_out` (--run-out CYCLES), or set `censored` to none (--censored none).")
        return cycles == longest, [Doubt("run_outs_guessed", sentence, cure)]
    hints = [
        _unmarked_hint(column)
        for column in table.columns
        if any(mentions(column.name, word) for word in _OUTCOME_WORDS) and len(set(column.labels())) == 2
    ]
    return np.zeros(len(cycles), dtype=bool), hints[:1]


def _unmarked_hint(column: Column) -> str:
    return fill(
        'Every specimen is taken to have broken. If column "{name}" marks run-outs, name it with `censored` '
        "(--censored).",
        name=column.name,
    )


def _round_stop(cycles: Array) -> float | None:
    """A round count at which more tests end than go past it.

    The lowest such count is taken, so that one test that was left running longer does not hide the other run-outs.
    """
    for count in sorted({float(f"{life:.0e}") for life in cycles[cycles >= 1e6]}):
        past = int((cycles > count * _OVERRUN).sum())
        ending = int((cycles >= count).sum()) - past
        # Few campaigns stop at a million, so there it takes every long life.
        is_usual = count > 1e6 or not past
        if (is_usual and ending > max(past, 1)) or cycles.max() == count:
            return count
    return None
