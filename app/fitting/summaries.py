"""Tables that give n, mean and sd for each group in place of single values."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...analysis.stats.families import Array
from ...daq.errors import InputError
from ...daq.quantities import QUANTITIES
from ...daq.tables.column import Column
from ...daq.tables.names import fold, mentions
from ...daq.tables.table import Table
from ...daq.units import to_stored

_SIZES = (
    "n",
    "count",
    "number",
    "bolts",
    "tests",
    "sample size",
    "anzahl",
    "ボルト数",
    "本数",
    "個数",
    "試験体数",
    "データ数",
)
_MEANS = ("mean", "average", "avg", "mittelwert", "平均")
_SDS = ("sd", "s d", "std", "stdev", "stddev", "standard deviation", "standardabweichung", "標準偏差")


@dataclass(frozen=True, eq=False)
class SummaryColumns:
    """The three columns of a table of summaries."""

    n: Column
    mean: Column
    sd: Column


def summary_columns(table: Table, quantity: str | None, column: str | None) -> SummaryColumns | None:
    """The columns n, mean and sd, unless the table lacks one or the user asked for another column."""
    numbers = [each for each in table.columns if each.kind == "number"]
    sizes = [each for each in numbers if fold(each.name) in _SIZES]
    means = [each for each in numbers if any(mentions(each.name, word) for word in _MEANS)]
    sds = [each for each in numbers if any(mentions(each.name, word) for word in _SDS) or fold(each.name) == "s"]
    if column is not None:
        means = [each for each in means if each is table.find(column)]
    elif quantity is not None and table.has(quantity):
        means = [each for each in means if each.quantity == quantity]
    if not (sizes and means and sds):
        return None
    if len(sds) > 1 and len(means) == 1:
        sds = [each for each in sds if _subject(each, _SDS) == _subject(means[0], _MEANS)] or sds
    for found in (sizes, means, sds):
        if len(found) > 1:
            names = " or ".join(f'"{each.name}"' for each in found)
            raise InputError(
                f"{table.name} holds summaries, but it is not clear which of {names} is meant. Name the mean with "
                '--column, and head the columns alike, as in "n", "force mean" and "force sd".'
            )
    return SummaryColumns(sizes[0], means[0], sds[0])


def _subject(column: Column, words: tuple[str, ...]) -> str:
    subject = fold(column.name)
    for word in sorted(words, key=len, reverse=True):
        subject = subject.replace(word, "")
    return subject.strip()


def standard_deviations(table: Table, columns: SummaryColumns, mean: Column, unit: str | None, n: Array) -> Array:
    """The sd column in the unit of `mean`. With no unit of its own, it has the one that the means were written in."""
    sd = table.column(columns.sd.name)
    sd = replace(sd, raw=np.where(n == 1, 0.0, sd.values))
    wrong = mean.valid & (n > 0) & ~(sd.raw >= 0)
    if wrong.any():
        raise InputError(
            f'{table.place(int(np.argmax(wrong)))}, column "{sd.name}": the standard deviation is missing or below '
            "zero. Correct it, or leave out the row."
        )
    written = sd.unit or unit
    if written == "%" and unit != "%":
        raise InputError(f'{table.name}, column "{sd.name}" is in %. Give the standard deviation in the mean\'s unit.')
    if mean.quantity and written:
        kind = QUANTITIES[mean.quantity].kind
        return to_stored(sd.raw, written, kind) - to_stored(0.0, written, kind)
    if written != unit:
        raise InputError(f"{table.name}: the means and the sds are in different units. Name the --quantity.")
    return np.asarray(sd.raw, dtype=float)


def total_row(n: Array, means: Array, sds: Array, usable: NDArray[np.bool_]) -> int | None:
    """The row that sums up all the others, and so must not be counted with them."""
    if usable.sum() < 3:
        return None
    row = int(np.argmax(np.where(usable, n, -1)))
    others = usable & (np.arange(n.size) != row)
    is_total = n[row] == n[others].sum() and abs(np.average(means[others], weights=n[others]) - means[row]) <= (
        0.1 * sds[row]
    )
    return row if is_total else None


def row_names(table: Table) -> Column | None:
    """The first column of text that gives every row a name of its own."""
    return next((each for each in table.columns if each.kind == "text" and len(set(each.raw)) == len(table)), None)
