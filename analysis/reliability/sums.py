"""The sum of the forces of a joint's bolts, for any family and any correlation, accurate far into the lower tail.

A sum is held as a table of its logarithm against its score, a curve that is nearly straight. Two tables are added by
the turned integral of `product`, and halving the count again and again reaches 1000 bolts in 14 additions. Every term
is positive, so the tail keeps its digits, which it does not in a Fourier transform.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from ..arrays import Array
from .interpolation import interpolate
from .population import Population
from .product import LARGEST_SCORE, Factor, log_slope, log_value, score_under

_REACH = 13.0
"""Tables run from this score to its negative, and are continued as straight lines."""


def _column(values: Any, dimensions: int) -> Any:
    return values.reshape(values.shape + (1,) * dimensions)


def _scores(step: float) -> Array:
    return np.arange(-_REACH, _REACH + step / 2, step)


class _Table(NamedTuple):
    """A variable that equals `floor` + exp(`logs`) at `scores`."""

    scores: Array
    logs: Array
    floor: Any

    def score(self, x: Any) -> Any:
        log_x = np.log(np.maximum(x - self.floor, 1e-300))
        return interpolate(self.logs, _column(self.scores, self.logs.ndim - 1), log_x, extend=True)

    def from_score(self, u: Any) -> Any:
        log_x = interpolate(_column(self.scores, self.logs.ndim - 1), self.logs, np.asarray(u), extend=True)
        return self.floor + np.exp(np.minimum(log_x, 300))


class _Shifted(NamedTuple):
    of: Population
    floor: Any

    def score(self, x: Any) -> Any:
        return self.of.score(x + self.floor)

    def from_score(self, u: Any) -> Any:
        return self.of.from_score(u) - self.floor


def _combine(logs_at: Callable[[Any, Any], Array], step: float, offsets: Any, weights: Array, reach: float) -> Array:
    """The table of a variable that rises with two independent scores, given by their positions in a table.

    Lines at 45 degrees, `offsets` from the diagonal, cross each level at t(r). The levels are those that the diagonal
    has up to the score `reach`.
    """
    middle, length, last = round(_REACH / step), round(7 / step), round(reach / step)
    along, diagonal = np.arange(-length, length + 1)[:, None], middle + np.arange(-last, last + 1)
    lines = np.maximum.accumulate(logs_at(middle + along + offsets, middle + along - offsets))
    levels = np.maximum.accumulate(logs_at(diagonal, diagonal))
    others = levels.ndim - 1
    t = interpolate(lines, _column(math.sqrt(2) * step * along, others), levels[:, None], extend=True)
    scores = score_under(t.swapaxes(0, 1), _column(weights, others + 1), _column(diagonal > middle, others))
    return interpolate(np.maximum.accumulate(scores), levels, _column(_scores(step), others), extend=True)


def _lines(step: float, stride: int, mirrored: bool) -> tuple[Any, Array]:
    """The lines' offsets and their normal weights. Two equal variables need one side of the diagonal only."""
    last = round(6 / step)
    offsets = np.arange(0 if mirrored else -last, last + 1, stride)
    weights = np.exp(-((step * offsets) ** 2)) * np.where(mirrored & (offsets > 0), 2, 1)
    return offsets, weights / weights.sum()


def _repeat(logs: Array, count: int, step: float) -> Array:
    """The table of the sum of `count` independent variables that each have the table `logs`."""
    middle = len(logs) // 2
    scatter = (logs[middle + 1] - logs[middle]) / step
    stride = 2 if step < 0.3 and np.max(scatter) < 0.15 else 1
    tables = {1: logs}

    def table(size: int) -> Array:
        if size not in tables:
            first, second = table(size // 2), table(size - size // 2)
            lines = _lines(step, stride, mirrored=size % 2 == 0)
            tables[size] = _combine(lambda i, j: np.logaddexp(first[i], second[j]), step, *lines, reach=7)
        return tables[size]

    def log_mean(table: Array) -> Any:
        terms = table - table[middle] - _column(_scores(step), logs.ndim - 1) ** 2 / 2
        return table[middle] + np.log(np.exp(np.minimum(terms, 300)).sum(axis=0))

    # Interpolation leaves a trace of bias in the first sums, which √count would magnify. The mean is known: restore it.
    bias = log_mean(table(count)) - log_mean(logs) - math.log(count)
    restored: Array = table(count) - np.where(scatter < 1.5, bias, 0.0)
    return restored


def _correlated(force: Factor, correlation: Any, count: int, step: float, dimensions: int) -> Array:
    """The table of the sum where each force's score is √ρ·w + √(1 − ρ)·e, and w is shared (a Gaussian copula)."""
    shared, own = np.sqrt(correlation), np.sqrt(np.maximum(1 - correlation, 1e-10))
    scores, nodes = _column(_scores(step), dimensions), _column(np.arange(-9, 9.1, max(3 * step, 0.75)), dimensions)
    given = _repeat(log_value(force, shared * nodes + own * scores[:, None]), count, step)

    def outline(w: Array, v: Array) -> Any:
        return log_value(force, shared * w + own * v / math.sqrt(count))

    # Given w, the sum is costly, so only what it adds to a plain outline is interpolated between the nodes.
    rest = (given - outline(nodes, scores[:, None])).swapaxes(0, 1)
    rest = np.tensordot(_spreading(nodes.ravel(), scores.ravel()), rest, axes=1)
    return _combine(lambda i, j: outline(scores[i], scores[j]) + rest[i, j], step, *_lines(step, 1, False), reach=10)


def _spreading(nodes: Array, at: Array) -> Array:
    """The matrix that takes values at even nodes to other points, by Lagrange's rule on the six nearest."""
    at = np.clip(at, nodes[0], nodes[-1])
    near = np.clip(np.searchsorted(nodes, at) - 3, 0, len(nodes) - 6)[:, None] + np.arange(6)
    matrix = np.zeros((len(at), len(nodes)))
    for k in range(6):
        others = nodes[np.delete(near, k, axis=1)]
        matrix[np.arange(len(at)), near[:, k]] = np.prod(
            (at[:, None] - others) / (nodes[near[:, [k]]] - others), axis=1
        )
    return matrix


def _closed_form(force: Population, count: float) -> Population | None:
    if force.is_fixed or count == 1 or np.all(force.correlation == 1):
        return force.scaled(count)
    if force.family == "normal":
        return Population("normal", count * force.a, force.b * np.sqrt(count * (1 + (count - 1) * force.correlation)))
    if force.family == "gamma" and not np.any(force.correlation):
        return replace(force, a=count * force.a)
    return None


def total(force: Population, count: int, *, fine: bool = True) -> Factor:
    """The sum of `count` forces with the population's correlation. Without `fine`, the tables are half as dense."""
    if (exact := _closed_form(force, count)) is not None:
        return exact
    return _tabulated(force, count, fine)


@lru_cache(maxsize=8)  # a study asks for the same sum under every family of its other inputs
def _tabulated(force: Population, count: int, fine: bool) -> _Table:
    # A Gumbel variable can be negative, but never by this much.
    floor = np.minimum(force.from_score(-LARGEST_SCORE), 0.0) if force.family == "gumbel" else 0.0
    each, dimensions = _Shifted(force, floor), len(force.shape)
    # Wide scatter bends t(r) sharply, since a sum is then nearly its larger term, and needs denser tables.
    wide = np.median(log_slope(each)) > 0.33 and (fine or count < 6)
    step = (0.25 if fine else 0.5) / (2 if wide else 1)
    if np.any(force.correlation):
        logs = _correlated(each, force.correlation, count, step, dimensions)
    else:
        logs = _repeat(log_value(each, _column(_scores(step), dimensions)), count, step)
    return _Table(_scores(step), logs, count * floor)


class _Narrowed(NamedTuple):
    of: Population
    narrowing: Any
    factor: Any

    def score(self, x: Any) -> Any:
        return self.of.score(x / self.factor) / self.narrowing

    def from_score(self, u: Any) -> Any:
        return self.factor * self.of.from_score(u * self.narrowing)


def rough_total(force: Population, count: float) -> Factor:
    """A quick stand-in for `total`, right in its mean, scatter and skew to first order: good for ranking draws."""
    if (exact := _closed_form(force, count)) is not None:
        return exact
    share = (1 + (count - 1) * force.correlation) / count
    # A sum's median moves from the single median towards the mean, but not past the largest of its terms.
    centre = np.fmin(np.log(np.maximum(force.mean, 1e-130)), log_value(force, ndtri(0.5 ** (1 / count))))
    return _Narrowed(force, np.sqrt(share), count * np.exp((1 - share) * (centre - log_value(force, 0.0))))
