"""Tables that give n, mean and sd for each group in place of single values."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analysis.arrays import Array
from ...analysis.stats.sample import Sample
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.quantities import QUANTITIES
from ...daq.tables.column import Column
from ...daq.tables.names import fold, meaning, mentions
from ...daq.tables.table import Table
from ...daq.units import to_stored
from .marks import row_column
from .source_words import doubt
from .wording import quoted

# The heading of the number of values, folded: "n", "n bolts", "no of tests", "bolt count", "測定本数".
_SIZE = re.compile(
    r"(n|num|(no|number) of|anzahl)( .+)?|(.+ )?counts?|number|bolts|tests|samples|specimens|sample size|.*[^係]数"
)
_SDS = ("sd", "s d", "std", "stdev", "stddev", "standard deviation", "sigma", "σ", "standardabweichung", "標準偏差")
# These measure scatter too, but must not pass as the standard deviation.
_NOT_SDS = ("error", "err", "se", "sem", "rel", "relative", "cov", "cv", "variance", "var", "分散", "変動", "誤差")
_WHOLE = ("all", "overall", "whole", "pooled", "combined", "alle", "全体", "全数")
MEANS = ("mean", "average", "avg", "ave", "xbar", "x bar", "mittel", "mittelwert", "平均")


class SummaryColumns(NamedTuple):
    """The three columns of a table of summaries."""

    n: Column
    mean: Column
    sd: Column


def says(column: Column, words: tuple[str, ...]) -> bool:
    """Whether the column's name has one of these words."""
    return any(mentions(column.name, word) for word in words)


def _is_size(column: Column) -> bool:
    return column.quantity is None and _SIZE.fullmatch(fold(column.name)) is not None


def _is_sd(column: Column) -> bool:
    return (says(column, _SDS) or fold(column.name) == "s") and not says(column, _NOT_SDS)


def _is_mean(column: Column) -> bool:
    return (says(column, MEANS) or column.name.lower() == "x̄") and not says(column, (*_SDS, *_NOT_SDS))


def summary_columns(table: Table, quantity: str | None, column: str | None) -> SummaryColumns | None:
    """The columns n, mean and sd, unless the table lacks one or the user asked for another column."""
    numbers = [each for each in table.columns if each.kind == "number"]
    sizes, means, sds = (list(filter(test, numbers)) for test in (_is_size, _is_mean, _is_sd))
    if column is not None:
        means = [each for each in means if each is table.find(column)]
    elif quantity is not None and table.has(quantity):
        means = [each for each in means if each.quantity == quantity]
    elif quantity is not None:
        means = [each for each in means if meaning("quantities", _subject(each, MEANS)) == quantity] or means
    if not (sizes and means and sds):
        return None
    sizes = [each for each in sizes if fold(each.name) == "n"] or sizes
    if len(means) == 1:
        sds = [each for each in sds if _subject(each, _SDS) == _subject(means[0], MEANS)] or sds
    for found in (sizes, means, sds):
        if len(found) > 1:
            raise InputError(
                f"{table.name} holds summaries, but it is not clear which of {quoted(found, 'or')} is meant. Name the "
                'mean with --column (`column`), and head the columns alike, as in "n", "force mean" and "force sd".'
            )
    return SummaryColumns(sizes[0], means[0], sds[0])


def means_as_values(table: Table, fitted: Column) -> list[Doubt]:
    """A doubt if the means of what looks like a table of summaries are fitted as single values."""
    others = [each for each in table.columns if each.kind == "number" and each.name != fitted.name]
    if not (_is_mean(fitted) and any(_is_size(each) or _is_sd(each) or says(each, _NOT_SDS) for each in others)):
        return []
    return [doubt("means_as_values", name=fitted.name)]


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
    written = sd.unit if sd.unit and fold(sd.unit) != "std" else unit  # "Std" is also German for hours
    if written == "%" and unit != "%":
        raise InputError(f'{table.name}, column "{sd.name}" is in %. Give the standard deviation in the mean\'s unit.')
    if mean.quantity and written:
        kind = QUANTITIES[mean.quantity].kind
        return to_stored(sd.raw, written, kind) - to_stored(0.0, written, kind)
    if written != unit:
        raise InputError(f"{table.name}: the means and the sds are in different units. Name the quantity.")
    return np.asarray(sd.raw, dtype=float)


def total_rows(table: Table, n: Array, means: Array, sds: Array, usable: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The rows that sum up others, and so must not be counted with them. Their name says so, or their figures do."""
    totals = np.zeros(len(table), dtype=bool)
    for column in table.columns:
        if column.kind == "text":
            totals |= usable & np.isin([fold(label) for label in column.labels()], _WHOLE)
    if totals.any():
        return totals & (usable & ~totals).any()
    row = int(np.argmax(np.where(usable, n, -1)))
    others = usable & (np.arange(n.size) != row)
    if others.sum() > 1 and n[row] == n[others].sum():
        pooled = Sample.of_summaries(n[others], means[others], sds[others])
        totals[row] = max(abs(pooled.mean - means[row]), abs(pooled.sd - sds[row])) <= 0.05 * sds[row]
    return totals


def row_names(table: Table) -> Column:
    """The first column of text that gives every row a name of its own, or else the rows' numbers."""
    named = (each for each in table.columns if each.kind == "text" and len(set(each.raw)) == len(table))
    return next(named, None) or row_column(table)
