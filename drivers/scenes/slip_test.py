"""A testing machine that pulls one bolted specimen after another until it slips, as in EN 1090-2, Annex G.

Each specimen is mounted with its gauges at rest, its bolts are tightened, and the load rises at a steady rate. Each
end creeps a little, then slides once its friction is used up. The creep specimen is first held for three hours.
The last `extended_specimens` are held for days at a share of the mean slip load, and then unloaded.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from ..events import Floats
from ..settings import Table, validated
from . import Scene, SceneBolt, Sensor
from .bolt_model import Geometry

_TIGHTEN_S, _LOAD_S, _UNLOAD_S, _REMOVE_S = 20.0, 40.0, 10.0, 30.0
_HOLD_S = 11100.0
_SLIP_MM = 0.15
_ENDS = 2


class Options(Table):
    """The keys of `[simulation]` for this scene. Specimens are numbered from 1."""

    count: int = Field(default=5, ge=0, le=1000)
    slip_coefficient: float = Field(default=0.55, gt=0, le=1.5)
    slip_coefficient_cov: float = Field(default=0.04, ge=0, le=0.3)
    bolts: int = Field(default=2, ge=1, le=8)
    faying_surfaces: int = Field(default=2, ge=1)
    preload_kN: float | None = Field(default=None, gt=0)
    preload_cov: float = Field(default=0.01, ge=0, le=0.2)
    loading_s: float = Field(default=720.0, ge=10)
    sudden: bool = False
    creep_specimen: int = Field(default=5, ge=0)
    creep_mm: float = Field(default=0.001, ge=0)
    extended_specimens: int = Field(default=0, ge=0)
    extended_days: float = Field(default=2.0, gt=0, le=1000)
    extended_share: float = Field(default=0.8, gt=0, le=1)


@dataclass(frozen=True, eq=False)
class TrueSpecimen:
    """The truth about one specimen. The arrays have an element for each end; `preloads_kN` has a row for each."""

    slip_coefficients: Floats
    preloads_kN: Floats
    slip_loads_kN: Floats
    start_s: float
    #: The load against the time since `start_s`, as the corners of a broken line.
    corners_s: Floats
    corners_kN: Floats
    #: When the hold begins, since `start_s`; infinite if there is none.
    hold_s: float

    @property
    def end_s(self) -> float:
        """When the next specimen is mounted."""
        return self.start_s + float(self.corners_s[-1]) + _REMOVE_S


class SlipTests(Scene):
    """The signals `slip:1` and `slip:2` are the two ends. `axial_force:n` counts the bolts from the first end on."""

    def __init__(self, options: Options, bolt: SceneBolt, seed: int) -> None:
        self.options = options
        self._preload_kN = options.preload_kN or 0.7 * Geometry.of(bolt).tensile_load_kN
        self._mean_kN = options.slip_coefficient * self._preload_kN * options.bolts * options.faying_surfaces
        slips = {f"slip:{end + 1}": "mm" for end in range(_ENDS)}
        forces = {f"axial_force:{number + 1}": "kN" for number in range(_ENDS * options.bolts)}
        self.signals = {"load": "kN", "slip": "mm", "axial_force": "kN", "temperature": "°C", **slips, **forces}
        #: The truth, specimen by specimen.
        self.specimens: list[TrueSpecimen] = []
        self.end_s = 0.0
        rng = np.random.default_rng([seed, 0])
        for number in range(1, options.count + 1):
            self.specimens.append(self._draw(rng, number))
            self.end_s = self.specimens[-1].end_s

    def _draw(self, rng: np.random.Generator, number: int) -> TrueSpecimen:
        options = self.options
        coefficients = options.slip_coefficient * np.exp(options.slip_coefficient_cov * rng.standard_normal(_ENDS))
        preloads = self._preload_kN * np.exp(options.preload_cov * rng.standard_normal((_ENDS, options.bolts)))
        loads = coefficients * preloads.sum(axis=1) * options.faying_surfaces
        rate, top = self._mean_kN / options.loading_s, 1.02 * float(loads.max())
        earlier = [specimen.slip_loads_kN for specimen in self.specimens]
        held, held_s = top, 0.0
        if number > options.count - options.extended_specimens:
            top = held = options.extended_share * self._mean_kN
            held_s = 86400 * options.extended_days
        elif number == options.creep_specimen:
            held, held_s = min(0.9 * float(np.mean(earlier) if earlier else self._mean_kN), top), _HOLD_S
        durations = [0, _LOAD_S, held / rate, held_s, (top - held) / rate, _UNLOAD_S]
        corners_s = np.cumsum(durations)
        corners_kN = np.array([0, 0, held, held, top, 0])
        hold_s = float(corners_s[2]) if held_s else math.inf
        return TrueSpecimen(coefficients, preloads, loads, self.end_s, corners_s, corners_kN, hold_s)

    def signal(self, name: str, times_s: Floats) -> Floats:
        """The true values of a signal."""
        quantity, _, number = name.partition(":")
        values = np.full(len(times_s), 20.0 if quantity == "temperature" else 0.0)
        first_s, last_s = times_s.min(initial=math.inf), times_s.max(initial=0)
        for specimen in self.specimens:
            if quantity != "temperature" and specimen.start_s <= last_s and first_s < specimen.end_s:
                rows = (times_s >= specimen.start_s) & (times_s < specimen.end_s)
                values[rows] = self._of(specimen, quantity, int(number or 1) - 1, times_s[rows] - specimen.start_s)
        return values

    def _of(self, specimen: TrueSpecimen, quantity: str, index: int, age_s: Floats) -> Floats:
        mounted = age_s < specimen.corners_s[-1] + _REMOVE_S / 2
        if quantity == "axial_force":
            return np.where(mounted, specimen.preloads_kN.flat[index] * np.clip((age_s - _TIGHTEN_S) / 5, 0, 1), 0.0)
        load_kN = np.interp(age_s, specimen.corners_s, specimen.corners_kN)
        if quantity == "load":
            return load_kN
        highest_kN = np.where(age_s > specimen.corners_s[-2], specimen.corners_kN[-2], load_kN)
        used = highest_kN / specimen.slip_loads_kN[index]
        # The creep of the check is that between 5 min and 3 h, and it grows with the logarithm of time.
        held_s = np.clip(age_s - specimen.hold_s, 0, specimen.corners_s[3] - specimen.corners_s[2])
        creep_mm = self.options.creep_mm * np.log1p(held_s) / math.log(10801 / 301)
        if self.options.sudden:
            slip_mm = np.where(used < 1, 0.05 * used**2, 1.0)
        else:
            slip_mm = np.minimum(_SLIP_MM * (0.2 * used + 0.8 * used**24), 2.0)
        return np.where(mounted, slip_mm + creep_mm, 0.0)

    def sensor(self, name: str) -> Sensor:
        """A displacement gauge resolves a fraction of a micrometre, and a force channel 0.02 % of its load."""
        quantity = name.partition(":")[0]
        level = {"load": self._mean_kN, "axial_force": self._preload_kN, "slip": 1.0}.get(quantity, 100.0)
        return Sensor(0.0002 * level, 0.002 * level)


def make(options: Mapping[str, object], bolt: SceneBolt, seed: int) -> SlipTests:
    """The scene that these keys of `[simulation]` describe."""
    return SlipTests(validated(Options, options, "simulation"), bolt, seed)
