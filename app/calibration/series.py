"""A sensor's sheet with a column for each series, as the rows in which they were taken."""

from dataclasses import replace
from itertools import zip_longest

import numpy as np

from ...daq.errors import InputError
from ...daq.tables.column import Column
from ...daq.tables.join import joined
from ...daq.tables.names import fold, mentions
from ...daq.tables.table import Table

_FALLING = ("down", "falling", "descending", "decreasing", "unloading", "return", "abwärts", "fallend", "下降", "除荷")
_RISING = ("up", "rising", "ascending", "increasing", "loading", "aufwärts", "steigend", "上昇", "載荷")


def in_series(table: Table, reference: str, output: str) -> Table:
    """The table with one column `output`, where that names several: "Up,Down", or "Output" for "Output 1" and so on."""
    if table.find(output) is not None:
        return table
    loads = table.column(reference)
    series = list(dict.fromkeys(each for name in output.split(",") for each in _named(table, name.strip())))
    if loads in series or loads.kind != "number":
        raise InputError(f'{table.name}: "{loads.name}" must hold only the reference, as numbers. Name another column.')
    falling = [each for each in series if any(mentions(each.name, word) for word in _FALLING)]
    rising = [each for each in series if each not in falling]
    if len(falling) > len(rising):
        raise InputError(f'{table.name}: "{output}" has more falling series than rising ones. Name both kinds.')
    upwards = np.argsort(np.abs(loads.values), kind="stable")
    parts = []
    for up, down in zip_longest(rising, falling):
        # With no falling column, the rows themselves may go up and down again.
        for column, rows in ((up, upwards if falling else slice(None)), (down, upwards[::-1])):
            if column is not None:
                values = replace(column, name=output, heading=output, quantity=None)
                parts.append(replace(table, columns=(loads, values)).take(rows))
    whole = joined(parts)
    return replace(whole, origins=table.origins, origin_index=whole.origin_index % len(table.origins))


def _named(table: Table, name: str) -> list[Column]:
    """The column of this name, or those that add only a number or a direction to it. A mean is none of them."""
    if (column := table.find(name)) is not None:
        return [table.column(column.name)]

    def stem(each: Column) -> str:
        words = (word for word in fold(each.name).split() if not word.isdecimal())
        return " ".join(word for word in words if word in fold(name).split() or word not in _FALLING + _RISING)

    found = [each.name for each in table.columns if each.kind == "number" and stem(each) == fold(name)]
    return [table.column(each) for each in found or [name]]
