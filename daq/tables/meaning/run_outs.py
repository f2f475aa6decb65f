"""A table of fatigue tests may give the lives of its run-outs in a column of their own."""

from dataclasses import replace

import numpy as np

from ...phrases import phrase
from ..column import AT_LEAST
from ..names import has_factor, mentions_any
from ..options import ReadOptions
from ..reshape.unfolding import is_asked_for
from ..table import Table

_LEAST_CYCLES = 10_000
"""Smaller numbers under "Run-out" are marks, counts of specimens, or cycles in some other unit."""


def with_run_outs_merged(table: Table, options: ReadOptions) -> Table:
    """The table with those lives among the others, as lower limits. No row may have both."""
    named = [each for each in table.columns if each.kind == "number" and mentions_any(each.name, "words", "run_out")]
    others = [each for each in table.columns_of("cycles") if each not in named]
    if len(named) != 1 or len(others) != 1 or is_asked_for(named, options):
        return table
    stopped, lives = named[0], others[0]
    rows = stopped.valid | stopped.at_least
    if stopped.problem or has_factor(stopped.name) or has_factor(lives.name) or not rows.any():
        return table
    if stopped.raw[rows].min() < _LEAST_CYCLES or np.isfinite(lives.raw[rows]).any() or lives.unit != stopped.unit:
        return table
    flags = np.where(rows, np.uint8(AT_LEAST), lives.flags)
    table = table.with_column(replace(lives, raw=np.where(rows, stopped.raw, lives.raw), flags=flags))
    note = phrase(
        '{source}: column "{column}" gives the cycles of the run-outs.', source=table.name, column=stopped.name
    )
    table = replace(table, doubts=table.doubts_renamed({stopped.name: lives.name}))
    return table.without(stopped).warned(note)
