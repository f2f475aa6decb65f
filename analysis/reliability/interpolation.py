"""Interpolation of many rising curves at once, which neither numpy nor scipy offers for curves with their own nodes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array


def _flat(values: Array, shape: tuple[int, ...]) -> Array:
    """The curves laid end to end."""
    if values.shape != shape:
        values = np.broadcast_to(values, shape)
    return values.reshape(shape[0], -1).T.ravel()


def _keys(curve: Any, x: Array) -> NDArray[np.complex128]:
    """Complex numbers sort by their real part first, so one search serves every curve."""
    keys = np.empty(x.shape, complex)
    keys.real, keys.imag = curve, x
    return keys


def interpolate(x: Array, y: Array, at: Array, *, cubic: bool = True, extend: bool = False) -> Array:
    """Reads rising curves at `at`. Nodes run along the first axis of `x` and `y`; the other axes count the curves.

    The last axes of `at` broadcast against the curves. Beyond its ends a curve stays level, or with `extend` goes on
    straight.
    """
    shape = np.broadcast(x, y).shape
    count, xs, ys = shape[0], _flat(x, shape), _flat(y, shape)
    start = np.arange(0, xs.size, count).reshape(shape[1:])
    inside = np.minimum(np.maximum(at, xs[start]), xs[start + count - 1])
    found = np.searchsorted(_keys(start.repeat(count), xs), _keys(start, inside), side="right")
    left = np.minimum(found - 1, start + count - 2)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        slope = (ys[1:] - ys[:-1]) / (xs[1:] - xs[:-1])
        if cubic:  # Newton's divided differences through the four nearest nodes
            second = (slope[1:] - slope[:-1]) / (xs[2:] - xs[:-2])
            third = (second[1:] - second[:-1]) / (xs[3:] - xs[:-3])
            first = np.minimum(np.maximum(left - 1, start), start + count - 4)
            bend = second[first] + (inside - xs[first + 2]) * third[first]
            value = ys[first] + (inside - xs[first]) * (slope[first] + (inside - xs[first + 1]) * bend)
        else:
            value = ys[left] + (inside - xs[left]) * slope[left]
        # Kept between its neighbours; fmin and fmax also drop the NaN that a repeated node gives.
        result: Array = np.fmin(np.fmax(value, ys[left]), ys[left + 1])
        if extend:
            result = result + (at - inside) * np.fmin(slope[left], 1e100)
    return result
