"""The meanings that rest on more than a heading, and that the user is therefore told of."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...doubts import Doubt
from ...phrases import phrase, template
from ..column import Column
from ..names import canonical_quantity
from ..options import ReadOptions
from ..table import Table
from .quantities import assignments, named_quantity
from .timeline import time_columns

_SHORT_TIMES = ("s", "sec", "ms", "msec", "秒")


def with_guesses(table: Table, options: ReadOptions) -> Table:
    """The table with a time axis under any name, and with a word on a crosshead or a machine's load."""
    entries = assignments(options.map)
    unmapped = [each for each in table.columns if not any(entry.names(each.name, each.heading) for entry in entries)]
    numbers = [column for column in table.columns if column.kind == "number"]
    if table.origins[0].format == "memory":
        table = _with_own_names_first(table, unmapped)
    for column in unmapped:
        where = table.place_of(column)
        named = named_quantity(column.name, column.unit)
        if column in numbers[:2] and len(numbers) > 1 and column.unit in _SHORT_TIMES and column.quantity is None:
            if not any(each.kind == "number" for each in time_columns(table)) and _rises(column.raw[column.valid]):
                table = table.with_column(replace(column, quantity="time"))
                wording = template(
                    '{place} holds rising times, and is read as time. If not, use `map` (--map "{column}=none").'
                )
                table = table.warned(phrase(wording, place=where, column=column.name))
        elif named == "crosshead" and column.quantity == "slip":
            sentence = phrase(
                "{place} is read as the slip, but it is the machine's travel, with all that stretches.", place=where
            )
            cure = phrase(
                'Use a gauge across the joint; or, if this is one, say so with `map` (--map "{column}=slip").',
                column=column.name,
            )
            table = table.doubted(Doubt("crosshead_as_slip", sentence, cure, (column.name,)))
        elif named == "crosshead" and table.has("slip"):
            wording = template('{place} is the machine\'s travel. The slip is read from "{other}".')
            table = table.warned(phrase(wording, place=where, other=table.columns_of("slip")[0].name))
        elif named == "axial_force" and column.quantity == "load":
            cure = phrase('If it is a bolt\'s force, use `map` (--map "{column}=axial_force").', column=column.name)
            wording = template("{place} stands beside a displacement, and is read as the machine's load. {cure}")
            table = table.warned(phrase(wording, place=where, cure=cure))
    return table


def _with_own_names_first(table: Table, unmapped: Sequence[Column]) -> Table:
    """In a result's DataFrame, `axial_force_kN` is the force, and `peak_force_kN` and the like are not."""
    exact = {each.quantity for each in table.columns if each.quantity and canonical_quantity(each.name)}
    for column in unmapped:
        if column.quantity in exact and not canonical_quantity(column.name):
            table = table.with_column(replace(column, quantity=None))
    return table


def _rises(values: NDArray[np.float64]) -> bool:
    """A file of several curves starts afresh now and then."""
    return len(values) > 3 and bool(np.mean(np.diff(values) > 0) > 0.9)
