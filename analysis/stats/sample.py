"""What a fit is made from: single values or summaries, with their censoring, counts, groups and specimens."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Array
from ..errors import AnalysisError

Labels = NDArray[np.str_]


@dataclass(frozen=True, eq=False)
class Summaries:
    """The size, mean and standard deviation (n − 1; zero for a single value) of each of several groups."""

    names: tuple[str, ...]
    n: Array
    means: Array
    sds: Array

    def __len__(self) -> int:
        return len(self.names)

    @property
    def within_squares(self) -> float:
        """The sum of squares about the groups' own means."""
        return float((self.n - 1) @ self.sds**2)

    @property
    def within_df(self) -> float:
        """The degrees of freedom of `within_squares`."""
        return float(self.n.sum()) - len(self)


@dataclass(frozen=True, eq=False)
class Sample:
    """Measured values, in the order in which they were taken. Make one with `of` or `of_summaries`.

    Row i stands for `counts[i]` measurements. They all equal `values[i]`, or are at least that where `censored[i]`
    is set; or at most that, where `at_most[i]` is set too. In a sample of summaries they have the mean `values[i]` and
    the standard deviation `sds[i]`. `lots` are for a sample whose `groups` are the joints within those lots.
    """

    values: Array
    counts: Array
    censored: NDArray[np.bool_]
    groups: Labels | None = None
    specimens: Labels | None = None
    sds: Array | None = None
    at_most: NDArray[np.bool_] | None = None
    lots: Labels | None = None

    @classmethod
    def of(
        cls,
        values: ArrayLike,
        *,
        censored: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        specimens: ArrayLike | None = None,
        at_most: ArrayLike | None = None,
        lots: ArrayLike | None = None,
    ) -> "Sample":
        """A sample of single values.

        Args:
            values: The measured values, or the limits of those that are censored.
            censored: True where the value is only a lower limit, as for a run-out.
            counts: How many measurements each value stands for.
            groups: Each value's joint, lot or other group.
            specimens: Each value's specimen. Values that share one are repeats on one bolt.
            at_most: True where the value is only an upper limit, as for a force below a gauge's range.
            lots: Each value's lot, where `groups` is taken by the joints.
        """
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)  # `asarray` would take what lies under the mask
        try:
            numbers = np.asarray(values, dtype=float)
        except (TypeError, ValueError):
            raise AnalysisError("A sample needs a list of plain numbers, with no units or other text.") from None
        if numbers.ndim != 1 or not numbers.size:
            raise AnalysisError("A sample needs a list of one or more values.")
        ones, none = _plain_columns(numbers.size)
        limited = none if censored is None else _marks(numbers, censored)
        below = None
        if at_most is not None and np.any(at_most):
            below = _marks(numbers, at_most)
            limited = limited | below
        sample = cls(
            values=numbers,
            counts=ones if counts is None else _whole(_beside(numbers, counts, float)),
            censored=limited,
            groups=_labels(numbers, groups),
            specimens=_labels(numbers, specimens),
            at_most=below,
            lots=_labels(numbers, lots),
        )
        lowest, highest = sample.extremes
        if not -math.inf < lowest <= highest < math.inf:
            raise AnalysisError("A sample cannot hold a missing or infinite value. Leave it out.")
        return sample

    @classmethod
    def of_summaries(
        cls,
        n: ArrayLike,
        means: ArrayLike,
        sds: ArrayLike,
        *,
        groups: ArrayLike | None = None,
        lots: ArrayLike | None = None,
    ) -> "Sample":
        """A sample known only by the summary of each of its parts, or of the whole.

        Args:
            n: The number of values in each part.
            means: Their means.
            sds: Their n − 1 standard deviations.
            groups: Each part's joint, lot or other group.
            lots: Each part's lot, where `groups` is taken by the joints.
        """
        sample = cls.of(np.atleast_1d(means), counts=np.atleast_1d(n), groups=groups, lots=lots)
        scatter = _beside(sample.values, np.atleast_1d(sds), float)
        if not (np.isfinite(scatter) & (scatter >= 0)).all():
            raise AnalysisError("A summary's standard deviation must be zero or more.")
        return replace(sample, sds=scatter)

    @cached_property
    def n(self) -> int:
        """The number of measurements, the censored ones included."""
        ones, _ = _plain_columns(self.values.size)
        if self.counts is ones:  # Summing them would take longer than a normal fit.
            return self.values.size
        return int(self.counts.sum())

    @cached_property
    def n_censored(self) -> int:
        """The number of measurements of which only a limit is known, whether a lower or an upper one."""
        _, none = _plain_columns(self.values.size)
        if self.censored is none:
            return 0
        return int(self.counts[self.censored].sum())

    @property
    def left_censored(self) -> NDArray[np.bool_]:
        """The rows that are at most their value."""
        return _plain_columns(self.values.size)[1] if self.at_most is None else self.at_most

    @property
    def right_censored(self) -> NDArray[np.bool_]:
        """The rows that are at least their value."""
        return self.censored & ~self.left_censored

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The lowest and the highest value."""
        return _extremes(self.values)

    @property
    def is_summary(self) -> bool:
        """Whether the single values are unknown."""
        return self.sds is not None

    @cached_property
    def mean(self) -> float:
        """The mean of the values as they stand. Censored ones bias it: then use a fitted distribution's."""
        first = self.values[0]
        return float(first + (self.counts * (self.values - first)).sum() / self.n)

    @cached_property
    def sd(self) -> float:
        """The n − 1 standard deviation of the values as they stand, or NaN for a single value."""
        squares = self.counts * (self.values - self.mean) ** 2 + self._row_squares()
        return math.sqrt(squares.sum() / (self.n - 1)) if self.n > 1 else math.nan

    def take(self, rows: Any) -> "Sample":
        """The rows that a mask, a slice or an array of positions picks."""
        return Sample(**{name: column[rows] for name, column in self._columns().items()})

    def logarithms(self) -> "Sample":
        """The same sample in natural logarithms. Summaries are converted as if each part were lognormal."""
        if self.values.min() <= 0:
            raise AnalysisError(f"The value {self.values.min():g} has no logarithm.")
        if self.sds is None:
            return replace(self, values=np.log(self.values))
        variances = np.log1p((self.sds / self.values) ** 2)
        return replace(self, values=np.log(self.values) - variances / 2, sds=np.sqrt(variances))

    def summarise(self, labels: Labels) -> Summaries:
        """A summary for each label, such as `self.groups`, in the order in which the labels first appear."""
        names, codes = label_codes(labels)
        n = np.bincount(codes, self.counts).astype(float)
        first = self.values[np.unique(codes, return_index=True)[1]]
        means = first + np.bincount(codes, self.counts * (self.values - first[codes])) / n
        squares = np.bincount(codes, self.counts * (self.values - means[codes]) ** 2 + self._row_squares())
        return Summaries(names, n, means, np.sqrt(squares / np.maximum(n - 1, 1)))

    def clusterings(self) -> list[Summaries]:
        """The ways in which values belong together: by specimen, by group and by lot.

        Labels that are all different join nothing, and a single group is the whole population: both are left out.
        """
        found = []
        for labels, fewest in ((self.specimens, 1), (self.groups, 2), (self.lots, 2)):
            if labels is not None and fewest <= len(summaries := self.summarise(labels)) < self.n:
                found.append(summaries)
        return found

    def _row_squares(self) -> Array | float:
        return 0.0 if self.sds is None else (self.counts - 1) * self.sds**2

    def _columns(self) -> dict[str, Any]:
        return {f.name: column for f in fields(self) if (column := getattr(self, f.name)) is not None}


def as_sample(values: "Sample | ArrayLike") -> Sample:
    """A sample as it is, or one of plain values."""
    return values if isinstance(values, Sample) else Sample.of(values)


def _labels(values: Array, labels: ArrayLike | None) -> Any:
    return None if labels is None else _beside(values, labels, str)


def _extremes(values: Array) -> tuple[float, float]:
    """The lowest and the highest value, or NaN if there is one among them."""
    if values.size > 10_000:  # min runs faster, but argmin starts sooner
        return float(values.min()), float(values.max())
    return values.item(values.argmin()), values.item(values.argmax())


@lru_cache(maxsize=256)
def _plain_columns(size: int) -> tuple[Array, NDArray[np.bool_]]:
    """The counts and the censoring marks of single, measured values. They are read-only, and take no memory."""
    return np.broadcast_to(1.0, size), np.broadcast_to(False, size)


def _whole(counts: Array) -> Array:
    if not (np.isfinite(counts) & (counts >= 1) & (counts == np.floor(counts))).all():
        raise AnalysisError("Counts must be whole numbers, 1 or more.")
    return counts


def _marks(values: Array, column: ArrayLike) -> Any:
    """NumPy alone would take NaN and the word "no" for true."""
    marks = np.asarray(column)
    if marks.dtype != bool and not set(marks.ravel().tolist()) <= {0, 1}:
        raise AnalysisError("Each censoring mark must be True or False, or 1 or 0. None may be missing.")
    return _beside(values, marks, bool)


def _beside(values: Array, column: ArrayLike, kind: type) -> Any:
    if np.shape(column) != values.shape:
        raise AnalysisError("A sample's values, counts, censoring marks and labels must be lists of one length.")
    return np.asarray(column, dtype=kind)


def label_codes(labels: Labels) -> tuple[tuple[str, ...], NDArray[np.intp]]:
    """The distinct labels in the order of first appearance, and each row's position among them."""
    names, first, codes = np.unique(labels, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return tuple(names[order].tolist()), np.argsort(order)[codes]
