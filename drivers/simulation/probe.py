"""Joins a channel of a simulated instrument to a signal of the scene."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..events import Flags, Floats
from ..scenes import Scene
from ..wire_units import size_of
from .faults import SENSOR_FAULTS, Fault


@dataclass(frozen=True)
class Feed:
    """Says which signal of the scene a channel carries.

    `to_raw` is the sensor: it turns the signal, in its stored unit, into what the instrument sees, such as the volts
    of a bridge. Without it the instrument shows the signal itself, in the channel's unit if that is one of force or
    torque.
    """

    signal: str
    to_raw: Callable[[Floats], Floats] | None = None


class Probe:
    """Reads one signal as a sensor would: with a zero offset, noise, and the faults that are due."""

    def __init__(self, scene: Scene, feed: Feed, unit: str, rng: np.random.Generator, faults: Sequence[Fault]) -> None:
        #: The unit of what `read` returns.
        self.unit = unit
        self._scene = scene
        self._feed = feed
        self._rng = rng
        self._faults = faults
        self._size = size_of(unit) or 1.0
        sensor = scene.sensor(feed.signal)
        self._noise_sd = sensor.noise_sd
        self._zero = sensor.zero_sd * rng.standard_normal()

    def read(self, times_s: Floats) -> tuple[Floats, Flags]:
        """Raw values, and the fault that each is under. How a fault shows on the wire is the simulator's business."""
        sensed = self._scene.sensed(self._feed.signal, times_s)
        sensed = sensed + self._zero + self._noise_sd * self._rng.standard_normal(len(times_s))
        states = np.zeros(len(times_s), np.uint8)
        for fault in self._faults:
            states[(times_s >= fault.at_s) & (times_s < fault.end_s)] = SENSOR_FAULTS[fault.kind]
        raw = self._feed.to_raw(sensed) if self._feed.to_raw else sensed / self._size
        return np.array(raw, dtype=float), states

    def read_one(self, time_s: float) -> tuple[float, int]:
        """One raw value and its fault."""
        values, states = self.read(np.array([time_s]))
        return float(values[0]), int(states[0])
