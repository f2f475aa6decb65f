"""A bench on which bolt after bolt is run down, tightened, left to settle and undone.

Each bolt has `cycle_s` seconds. Its gauge is at rest for the first 3, the nut is run down for 2, and the pull takes 4.
The wrench holds its peak for half a second, reports, and lets go. The bolt then relaxes. Two seconds before the
cycle ends it is undone, which takes one second.
"""

import math
from collections.abc import Mapping
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from ..events import Floats
from ..settings import validated
from . import Scene, SceneBolt, SceneResult, Sensor
from .bolt_model import MODULUS_MPA, Assemblies, Geometry
from .population import Lot, Moments, TrueBolts, draw_bolts, population_moments

RUN_DOWN_S, PULL_S, PEAK_S, RESULT_S = 3.0, 5.0, 9.0, 9.5
_RELEASE_S = 0.3
_UNDO_BEFORE_END_S, _UNDO_S = 2.0, 1.0
_RUN_DOWN_DEG = 360.0
_UNITS = {"torque": "N·m", "thread_torque": "N·m", "angle": "deg", "axial_force": "kN", "strain": "µε"}


class Options(Lot):
    """The keys of `[simulation]` for this scene. Bolts are numbered from 1."""

    count: int | None = Field(default=None, ge=0)
    cycle_s: float = Field(default=20.0, ge=14)
    pull_s: float = Field(default=PEAK_S - PULL_S, ge=1)
    gauges: int = Field(default=1, ge=1, le=120)
    relaxation_s: float = Field(default=0.6, gt=0)
    ductility: float = Field(default=1.0, ge=0.05, le=5)
    prevailing: float = Field(default=0.01, ge=0, le=0.1)
    noise: float = Field(default=0.0003, ge=0)
    zero_offset: float = Field(default=0.01, ge=0)
    bolt_zero_offset: float = Field(default=0.002, ge=0)
    temperature_C: float = 20.0
    temperature_swing_C: float = 2.0
    report_loosening: bool = False
    no_force: tuple[int, ...] = ()
    no_result: tuple[int, ...] = ()

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if sum(target is not None for target in (self.torque_Nm, self.force_kN, self.turn_deg)) > 1:
            raise ValueError("give only one of torque_Nm, force_kN and turn_deg")
        if "cycle_s" in self.model_fields_set and self.cycle_s < self.pull_s + 9:
            raise ValueError("cycle_s must be at least 9 s longer than pull_s")
        return self


class Tightening(Scene):
    """The scene, and its truth: `bolts` for each bolt, `population` for all that there could be.

    With several `gauges` the bolts take turns on them, and each stays tight until its gauge is needed again. The
    signals `axial_force:2` and `strain:2` belong to the second gauge; those with no number follow the bolt in hand.
    """

    def __init__(self, options: Options, bolt: SceneBolt, seed: int) -> None:
        if "cycle_s" not in options.model_fields_set:  # A slow pull leaves as long a rest as any other.
            options = options.model_copy(update={"cycle_s": max(options.cycle_s, options.pull_s + 15)})
        self.options = options
        self._peak_s = PULL_S + options.pull_s
        self._result_s = self._peak_s + RESULT_S - PEAK_S
        self.geometry = Geometry.of(bolt, options.grip_mm, options.ductility)
        self.target_torque_Nm = options.target_torque_Nm(self.geometry)
        gauged = {f"{name}:{n + 1}": _UNITS[name] for name in ("axial_force", "strain") for n in range(options.gauges)}
        self.signals = {**_UNITS, "temperature": "°C", **gauged}
        self.end_s = math.inf if options.count is None else options.count * options.cycle_s
        self._seed = seed
        self._drawn = draw_bolts(options, self.geometry, seed, 64)
        # The gauge is on the plain shank.
        self._strain_per_kN = 1e9 / (MODULUS_MPA * math.pi / 4 * self.geometry.diameter_mm**2)

    def bolts(self, count: int) -> TrueBolts:
        """The true values of the first `count` bolts."""
        return self._at_least(count)[:count]

    def population(self) -> dict[str, Moments]:
        """The true mean and scatter of each field of `TrueBolts`."""
        return population_moments(self.options, self.geometry)

    def result_time_s(self, number: int) -> float:
        """When the wrench reports the bolt of that number."""
        return (number - 1) * self.options.cycle_s + self._result_s

    def signal(self, name: str, times_s: Floats) -> Floats:
        """The true values of a signal."""
        if name == "temperature":
            return self.options.temperature_C + self.options.temperature_swing_C * np.sin(2 * np.pi * times_s / 86400)
        quantity, _, gauge = name.partition(":")
        index = self._bolt_index(times_s, gauge)
        age_s = times_s - index * self.options.cycle_s
        if quantity in ("axial_force", "strain"):
            values = self._force_kN(index, age_s) * (self._strain_per_kN if quantity == "strain" else 1.0)
            absent = self.options.no_force
        else:
            values = self._angle_deg(index, age_s) if quantity == "angle" else self._torque_Nm(index, age_s, quantity)
            absent = ()
        present = (index >= 0) & (index * self.options.cycle_s < self.end_s)
        return np.where(present & ~np.isin(index + 1, absent) if absent else present, values, 0.0)

    def sensor(self, name: str) -> Sensor:
        """Noise and zero offsets are shares of the signal's working level."""
        quantity = name.partition(":")[0]
        if quantity in ("angle", "temperature"):
            return Sensor(noise_sd=100 * self.options.noise)
        level = self._level(quantity)
        return Sensor(self.options.noise * level, 0.0 if "torque" in quantity else self.options.zero_offset * level)

    def sensed(self, name: str, times_s: Floats) -> Floats:
        """Each bolt brings its own gauge, and so its own zero."""
        quantity, _, gauge = name.partition(":")
        values = self.signal(name, times_s)
        if quantity not in ("axial_force", "strain"):
            return values
        index = self._bolt_index(times_s, gauge)
        zeros = self._covering(index).gauge_zero[np.maximum(index, 0)]
        return values + self.options.bolt_zero_offset * self._level(quantity) * zeros

    def results(self, start_s: float, end_s: float) -> list[SceneResult]:
        """The wrench's results after `start_s` and up to `end_s`."""
        cycle_s = self.options.cycle_s
        found = []
        for index in range(max(int(start_s // cycle_s), 0), math.ceil(min(end_s, self.end_s) / cycle_s)):
            if start_s < self.result_time_s(index + 1) <= end_s and index + 1 not in self.options.no_result:
                found.append(self._tightened(index))
            undone_s, undone = (index + 1) * cycle_s - _UNDO_BEFORE_END_S + _UNDO_S, index + 1 - self.options.gauges
            if self.options.report_loosening and undone >= 0 and start_s < undone_s <= end_s:
                torque_Nm = float(self._breakaway_Nm(np.array([undone]), "torque")[0])
                found.append(SceneResult(undone_s, torque_Nm, kind="loosening", duration_s=_UNDO_S))
        return found

    def _tightened(self, index: int) -> SceneResult:
        bolts = self._at_least(index + 1)
        shown_Nm = float(bolts.shown_torque_Nm[index])
        return SceneResult(
            self.result_time_s(index + 1),
            shown_Nm,
            angle_deg=max(float(bolts.angle_deg[index]) - self.geometry.snug_angle_deg, 0.0),
            ok=self.options.turn_deg is not None or abs(shown_Nm / self.target_torque_Nm - 1) <= 0.1,
            duration_s=self._result_s - RUN_DOWN_S,
        )

    def _level(self, quantity: str) -> float:
        if "torque" in quantity:
            return self.target_torque_Nm
        return 0.75 * self.geometry.yield_load_kN * (self._strain_per_kN if quantity == "strain" else 1.0)

    def _at_least(self, count: int) -> TrueBolts:
        drawn = self._drawn  # Served simulators ask from several threads.
        if count > len(drawn):
            self._drawn = drawn = draw_bolts(self.options, self.geometry, self._seed, 2 * count)
        return drawn

    def _covering(self, index: NDArray[np.intp]) -> TrueBolts:
        return self._at_least(int(index.max(initial=0)) + 1)

    def _bolt_index(self, times_s: Floats, gauge: str) -> NDArray[np.intp]:
        """The bolt in hand, or the last one that was put on a gauge; negative before the first."""
        index = (times_s // self.options.cycle_s).astype(np.intp)
        return index - (index - int(gauge) + 1) % self.options.gauges if gauge else index

    def _assemblies(self, index: NDArray[np.intp]) -> Assemblies:
        bolts, at = self._covering(index), np.maximum(index, 0)
        return Assemblies(self.geometry, bolts.thread_friction[at], bolts.bearing_friction[at], bolts.strength[at])

    def _turn_deg(self, index: NDArray[np.intp], age_s: Floats) -> Floats:
        """The turn since first contact. The operator starts gently and eases off towards the target."""
        progress = np.clip((age_s - PULL_S) / self.options.pull_s, 0, 1)
        return self._covering(index).angle_deg[np.maximum(index, 0)] * progress**2 * (3 - 2 * progress)

    def _angle_deg(self, index: NDArray[np.intp], age_s: Floats) -> Floats:
        """The encoder counts from the start of the run-down, and back to zero as the nut comes off."""
        run_down = np.clip((age_s - RUN_DOWN_S) / (PULL_S - RUN_DOWN_S), 0, 1)
        return (_RUN_DOWN_DEG * run_down + self._turn_deg(index, age_s)) * (1 - self._undone(age_s, 1))

    def _undone(self, age_s: Floats, cycles: int) -> Floats:
        """How far the undoing at the end of that many cycles has got, from 0 to 1."""
        return np.clip((age_s - (cycles * self.options.cycle_s - _UNDO_BEFORE_END_S)) / _UNDO_S, 0, 1)

    def _force_kN(self, index: NDArray[np.intp], age_s: Floats) -> Floats:
        bolts, at = self._covering(index), np.maximum(index, 0)
        peak_kN, settled_kN = bolts.force_at_torque_kN[at], bolts.axial_force_kN[at]
        unsettled = np.exp(-np.maximum(age_s - self._result_s, 0) / self.options.relaxation_s)
        force_kN = (settled_kN + (peak_kN - settled_kN) * unsettled) * (age_s >= self._peak_s)
        if (pulling := (age_s > PULL_S) & (age_s < self._peak_s)).any():
            force_kN[pulling] = self._assemblies(index[pulling]).force_kN(
                self._turn_deg(index[pulling], age_s[pulling])
            )
        return force_kN * (1 - self._undone(age_s, self.options.gauges))

    def _torque_Nm(self, index: NDArray[np.intp], age_s: Floats, quantity: str) -> Floats:
        bolts = self._assemblies(index)
        force_kN = bolts.force_kN(self._turn_deg(index, age_s))
        lever_mm = bolts.lever_mm if quantity == "torque" else bolts.thread_lever_mm
        # The drag of the free-running thread gives way to the friction of the loaded flanks as the joint closes.
        drag = np.maximum(1 - force_kN / self.geometry.snug_force_kN, 0) * (age_s > RUN_DOWN_S)
        applied_Nm = force_kN * lever_mm + self.options.prevailing * self.target_torque_Nm * drag
        held = np.clip(1 - (age_s - self._result_s) / _RELEASE_S, 0, 1)
        undone, oldest = self._undone(age_s, 1), index + 1 - self.options.gauges
        undoing = (undone > 0) & (oldest >= 0)
        torque_Nm: Floats = applied_Nm * held - self._breakaway_Nm(oldest, quantity) * (1 - undone) * undoing
        return torque_Nm

    def _breakaway_Nm(self, index: NDArray[np.intp], quantity: str) -> Floats:
        """In undoing, the slope of the thread helps instead of resisting."""
        bolts = self._assemblies(index)
        lever_mm = bolts.lever_mm if quantity == "torque" else bolts.thread_lever_mm
        settled_kN = self._covering(index).axial_force_kN[np.maximum(index, 0)]
        return settled_kN * np.maximum(lever_mm - 2 * self.geometry.lead_arm_mm, 0)


def make(options: Mapping[str, object], bolt: SceneBolt, seed: int) -> Tightening:
    """The scene that these keys of `[simulation]` describe."""
    return Tightening(validated(Options, options, "simulation"), bolt, seed)
