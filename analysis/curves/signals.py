"""What every kind of curve needs: one time base, smoothing, thresholds and the detection of clipping."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array

Mask = NDArray[np.bool_]

GAP_STEPS = 5
"""A pause of more than this many of a signal's usual steps is a gap, and nothing is interpolated across it."""
_TRACE_POINTS = 300
_BURST_S = 0.1  # samples stamped on arrival come in bursts, so a pause shorter than this is never a gap


@dataclass(frozen=True)
class Signal:
    """One channel against its own time stamps, which never fall."""

    time_s: Array
    values: Array


def align(signals: Mapping[str, Signal]) -> tuple[Array, dict[str, Array]]:
    """Put signals on the time stamps of the one with most samples, by linear interpolation.

    Where that one has a gap, or has not begun or has ended, the stamps of the others fill in, so that a lost link
    shows as NaN and does not take the other channels with it.
    """
    fastest, *others = sorted(signals.values(), key=lambda signal: -len(signal.time_s))
    time_s = fastest.time_s
    for other in others:
        if other.time_s is not fastest.time_s and len(other.time_s):
            uncovered = np.isnan(_resample(Signal(time_s, time_s), other.time_s))
            time_s = np.sort(np.concatenate([time_s, other.time_s[uncovered]])) if uncovered.any() else time_s
    return time_s, {name: _resample(signal, time_s) for name, signal in signals.items()}


def _resample(signal: Signal, time_s: Array) -> Array:
    own = signal.time_s
    if own is time_s:
        return signal.values
    if len(own) < 2:
        return np.full(len(time_s), np.nan)
    steps = np.diff(own)
    usual = _middle(steps[:: len(steps) // 1000 + 1])
    longest = max(GAP_STEPS * usual, _BURST_S)
    values: Array = np.interp(time_s, own, signal.values)
    values[(time_s < own[0] - usual) | (time_s > own[-1] + usual)] = np.nan
    for gap in np.flatnonzero(steps > longest):
        values[np.searchsorted(time_s, own[gap], "right") : np.searchsorted(time_s, own[gap + 1])] = np.nan
    return values


def smooth(values: Array, width: int) -> Array:
    """A centred moving mean over about `width` samples. It narrows at the ends, and NaN stays NaN."""
    half = min(width, len(values) - 1) // 2
    if half < 1:
        return values
    valid = ~np.isnan(values)
    if valid.all():
        total = np.concatenate([[0.0], np.cumsum(values)])
        widths, full = np.arange(1, 2 * half, 2), 2 * half + 1
        ends = total[widths] / widths, ((total[-1] - total[-1 - widths]) / widths)[::-1]
        return np.concatenate([ends[0], (total[full:] - total[:-full]) / full, ends[1]])
    index = np.arange(len(values))
    reach = np.minimum(np.minimum(index, index[::-1]), half)
    low, high = index - reach, index + reach + 1
    sums = np.concatenate([[0.0], np.cumsum(np.where(valid, values, 0.0))])
    counts = np.concatenate([[0], np.cumsum(valid)])
    return np.where(valid, (sums[high] - sums[low]) / np.maximum(counts[high] - counts[low], 1), np.nan)


def highest(values: Array) -> float:
    """The largest valid value, or NaN if there is none."""
    return float(np.fmax.reduce(values, initial=np.nan))


def lowest(values: Array) -> float:
    """The smallest valid value, or NaN if there is none."""
    return float(np.fmin.reduce(values, initial=np.nan))


def mean(values: Array) -> float:
    """The mean of the valid values, or NaN if there is none."""
    valid = values[~np.isnan(values)]
    return float(valid.mean()) if len(valid) else np.nan


def first(mask: Mask) -> int | None:
    """The index of the first true entry."""
    return int(mask.argmax()) if mask.any() else None


def last(mask: Mask) -> int | None:
    """The index of the last true entry."""
    return len(mask) - 1 - int(mask[::-1].argmax()) if mask.any() else None


def noise(values: Array) -> float:
    """The standard deviation of the noise, from second differences, which a steady rise does not reach."""
    step = len(values) // 1000 + 1
    bends = np.abs(values[:-2:step] - 2 * values[1:-1:step] + values[2::step])
    bends = bends[~np.isnan(bends)]
    return _middle(bends) / 0.6745 / 6**0.5 if len(bends) > 20 else 0.0


def _middle(values: Array) -> float:
    """A median that is several times as quick as NumPy's, since it does not average the two middle values."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def spans(values: Array, on: float, off: float) -> list[tuple[int, int]]:
    """The stretches that begin on passing `on` and end on falling below `off`, as start and stop. NaN ends none."""
    state = (values > on).astype(np.int8) - (values < off)
    decided = np.flatnonzero(state)
    edges = decided[np.flatnonzero(np.diff(state[decided], prepend=-1))].tolist()
    return list(zip(edges[::2], [*edges[1::2], len(values)], strict=False))


def at_crossing(x: Array, y: Array, level: float) -> float:
    """`y` where `x` first reaches `level`, or NaN if that moment was not seen."""
    index = first(x >= level)
    if index is None or (index == 0 and x[0] > level):
        return np.nan
    if x[index] == level:
        return float(y[index])
    share = (level - x[index - 1]) / (x[index] - x[index - 1])
    return float(y[index - 1] + share * (y[index] - y[index - 1]))


def flat_top(values: Array) -> Mask:
    """The samples stuck at the highest value for far longer than the signal's resolution explains.

    A coarse display also rests on the top of a rounded peak, but for at most about five times as long as on the
    step below it.
    """
    top = highest(values)
    stuck: Mask = values == top
    if stuck.sum() < 10:
        return np.zeros(len(values), dtype=bool)
    starts = np.concatenate([[0], np.flatnonzero(np.diff(values)) + 1])
    lengths, levels = np.diff(starts, append=len(values)), values[starts]
    on_top = levels == top
    approach = (np.arange(len(starts)) < on_top.argmax()) & (levels > top / 2)
    usual = np.median(lengths[approach][-3:]) if approach.any() else 1
    return stuck if lengths[on_top].max() >= 10 * usual else np.zeros(len(values), dtype=bool)


def mean_during(signals: Sequence[Signal], start_s: float, stop_s: float) -> float:
    """The mean of the signals over a time, or at the last sample before its end."""
    means = []
    for signal in signals:
        start, stop = np.searchsorted(signal.time_s, [start_s, stop_s], "right").tolist()
        means.append(mean(signal.values[max(min(start, stop - 1), 0) : stop]))
    return float(np.mean(means)) if means else np.nan


def thinned(signals: Mapping[str, Array | None], start: int, stop: int) -> dict[str, Array]:
    """Half of the points are spread over the time and half over the first signal, so that a long hold hides no rise."""
    present = {name: values[start:stop] for name, values in signals.items() if values is not None}
    rising = np.fmax.accumulate(np.fmax(next(iter(present.values())), 0.0))
    if len(rising) <= _TRACE_POINTS:
        return {name: values.copy() for name, values in present.items()}
    by_time = np.linspace(0, len(rising) - 1, _TRACE_POINTS // 2).astype(np.intp)
    rows = np.union1d(by_time, np.searchsorted(rising, np.linspace(0, rising[-1], _TRACE_POINTS // 2)))
    return {name: values[np.minimum(rows, len(rising) - 1)] for name, values in present.items()}
