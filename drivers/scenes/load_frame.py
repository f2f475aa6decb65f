"""A loading frame for a guided calibration. It goes to whatever load the guide asks for."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field

from ..events import Floats
from ..settings import Table, validated
from . import Scene, SceneBolt, Sensor

_MOVE_S = 2.0


class Options(Table):
    """The keys of `[simulation]` for this scene. All but the capacity are shares of the load or the capacity."""

    capacity_kN: float = Field(default=250.0, gt=0)
    gain_error: float = Field(default=0.012, gt=-0.5, lt=0.5)
    non_linearity: float = Field(default=0.001, gt=-0.1, lt=0.1)
    hysteresis: float = Field(default=0.0005, ge=0, lt=0.1)
    noise: float = Field(default=0.0001, ge=0)


class LoadFrame(Scene):
    """The signal `load` is the reference. `axial_force` is the same load as the sensor under test feels it."""

    def __init__(self, options: Options, seed: int) -> None:
        self.options = options
        self.signals = {"load": "kN", "axial_force": "kN"}
        self._rng = np.random.default_rng([seed, 0])
        self._corners_s, self._corners_kN, self._returning = [0.0], [0.0], [0.0]

    def move(self, time_s: float, load_kN: float) -> None:
        """Begin to go to a load. As with a hand pump, it is missed by a little."""
        start_s = max(time_s, self._corners_s[-1]) + 0.5
        returning = abs(load_kN) < abs(self._corners_kN[-1])
        self._corners_s += [start_s, start_s + _MOVE_S]
        self._corners_kN += [self._corners_kN[-1], load_kN * (1 + 0.001 * float(self._rng.standard_normal()))]
        self._returning += [self._returning[-1], float(returning)]

    def signal(self, name: str, times_s: Floats) -> Floats:
        """The true load."""
        return np.interp(times_s, self._corners_s, self._corners_kN)

    def sensed(self, name: str, times_s: Floats) -> Floats:
        """The sensor under test is off in gain, bows away from a line, and lags on the way back."""
        load_kN, options = self.signal(name, times_s), self.options
        if name == "load":
            return load_kN
        bow_kN = 4 * load_kN * (1 - np.abs(load_kN) / options.capacity_kN)
        lag = options.hysteresis * np.interp(times_s, self._corners_s, self._returning)
        sensed: Floats = load_kN * (1 + options.gain_error) + (options.non_linearity + lag) * bow_kN
        return sensed

    def sensor(self, name: str) -> Sensor:
        """Both channels are noisy. Only the sensor under test has a zero offset."""
        capacity_kN = self.options.capacity_kN
        return Sensor(self.options.noise * capacity_kN, 0.0 if name == "load" else 0.002 * capacity_kN)


def make(options: Mapping[str, object], bolt: SceneBolt, seed: int) -> LoadFrame:
    """The scene that these keys of `[simulation]` describe."""
    return LoadFrame(validated(Options, options, "simulation"), seed)
