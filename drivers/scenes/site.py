"""A site whose bolts are visited in any order, to be tightened or, days or years later, checked.

Nothing happens until `visit` is called. A bolt's friction, gauge zero and rate of loss follow from the seed and its
name alone, so every crew and every later survey finds the same bolts.
"""

import hashlib
import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ..events import Floats
from ..settings import Table, validated
from . import Scene, SceneBolt, SceneResult, Sensor
from .bolt_model import Geometry
from .tightening import RESULT_S, Options as TighteningOptions, Tightening

CONNECTED_S = 1.0
"""How long after a check begins the lead is on the bolt's gauge."""

_CHECK_RESULT_S = 4.0
_SETTLED_S = 5.0
_NEVER_UNDONE_S = 1e9
_Share = Annotated[float, Field(ge=0.15, le=1.3)]


class Options(Table):
    """The keys of `[simulation]` for this scene."""

    force_kN: float | None = Field(default=None, gt=0)
    friction_cov: float = Field(default=0.08, ge=0, le=0.5)
    joint_friction_cov: float = Field(default=0.04, ge=0, le=0.5)
    weak: dict[str, _Share] = Field(default_factory=dict)
    age_days: float = Field(default=0.0, ge=0, le=100_000)
    loss_per_decade: float = Field(default=0.008, ge=0, le=0.05)
    k_gain_per_decade: float = Field(default=0.08, ge=0, le=1)
    bolt_zero_offset: float = Field(default=0.002, ge=0)


@dataclass(frozen=True)
class TrueBolt:
    """The truth about one bolt at the scene's age."""

    force_kN: float
    torque_coefficient: float
    check_torque_Nm: float
    """What the wrench shows as the nut starts to turn further."""


@dataclass(frozen=True)
class _Visit:
    start_s: float
    tightening: Tightening
    found: TrueBolt | None
    """None where the bolt is being tightened."""


class Site(Scene):
    """The scene, and its truth: `true_bolt`."""

    def __init__(self, options: Options, bolt: SceneBolt, seed: int) -> None:
        self.options, self._bolt, self._seed = options, bolt, seed
        # A tenth above the design force, which is three quarters of the yield load.
        self._force_kN = options.force_kN or 0.825 * Geometry.of(bolt).yield_load_kN
        self._idle = Tightening(TighteningOptions(count=0, force_kN=self._force_kN), bolt, seed)
        self.signals = self._idle.signals
        self._visits: list[_Visit] = []

    def visit(self, joint: str, bolt: str, at_s: float, *, tighten: bool) -> None:
        """From `at_s` on, which is not in the past, the operator tightens this bolt, or else checks it."""
        self._visits.append(
            _Visit(at_s, self._tightening(joint, bolt), None if tighten else self.true_bolt(joint, bolt))
        )

    def true_bolt(self, joint: str, bolt: str) -> TrueBolt:
        """What a check of this bolt should find."""
        tightening, options = self._tightening(joint, bolt), self.options
        new = tightening.bolts(1)
        rate = options.loss_per_decade * math.exp(
            0.1 * self._normal("loss", joint) + 0.1 * self._normal("loss", joint, bolt)
        )
        force_kN = float(new.axial_force_kN[0]) * (
            1 - rate * math.log10(max(options.age_days * 86_400 / _SETTLED_S, 1))
        )
        gain = (
            options.k_gain_per_decade
            * math.log10(1 + options.age_days)
            * math.exp(0.2 * self._normal("k", joint, bolt))
        )
        k = float(new.torque_coefficient[0]) * (1 + gain)
        shown = float(new.shown_torque_Nm[0] / new.torque_Nm[0])
        return TrueBolt(max(force_kN, 0.0), k, shown * k * max(force_kN, 0.0) * tightening.geometry.diameter_mm)

    def signal(self, name: str, times_s: Floats) -> Floats:
        """The true values of a signal."""
        return self._values(name, times_s, sensed=False)

    def sensed(self, name: str, times_s: Floats) -> Floats:
        """Each bolt's gauge has its own zero, which it keeps."""
        return self._values(name, times_s, sensed=True)

    def sensor(self, name: str) -> Sensor:
        """The same sensors as on the bench."""
        return self._idle.sensor(name)

    def results(self, start_s: float, end_s: float) -> list[SceneResult]:
        """The wrench's results after `start_s` and up to `end_s`."""
        found = []
        for visit in self._visits[bisect_left(self._visits, start_s - RESULT_S, key=lambda each: each.start_s) :]:
            time_s = visit.start_s + (_CHECK_RESULT_S if visit.found else RESULT_S)
            if not start_s < time_s <= end_s:
                continue
            if visit.found:
                found.append(SceneResult(time_s, visit.found.check_torque_Nm, angle_deg=1.0, duration_s=1.0))
            else:
                found.append(replace(visit.tightening.results(0, RESULT_S)[0], time_s=time_s))
        return sorted(found, key=lambda each: each.time_s)

    def _values(self, name: str, times_s: Floats, *, sensed: bool) -> Floats:
        values = self._idle.signal(name, times_s)
        if name == "temperature" or not len(times_s):
            return values
        first = max(bisect_right(self._visits, times_s.min(), key=lambda each: each.start_s) - 1, 0)
        for visit in self._visits[first:]:
            since_s = times_s[rows := times_s >= visit.start_s] - visit.start_s
            read = visit.tightening.sensed if sensed else visit.tightening.signal
            if visit.found is None:
                values[rows] = read(name, since_s)
            elif name.startswith(("axial_force", "strain")):
                slack, tight = read(name, np.array([0.0, _NEVER_UNDONE_S / 2]))
                kept = visit.found.force_kN / visit.tightening.bolts(1).axial_force_kN[0]
                values[rows] = np.where(since_s < CONNECTED_S, 0.0, slack + kept * (tight - slack))
            else:
                values[rows] = 0.0
        return values

    def _tightening(self, joint: str, bolt: str) -> Tightening:
        options, usual = self.options, self._idle.options
        friction = math.exp(options.joint_friction_cov * self._normal("friction", joint))
        share = options.weak.get(f"{joint}/{bolt}", options.weak.get(joint, 1.0))
        own = TighteningOptions(
            count=1,
            cycle_s=_NEVER_UNDONE_S,
            torque_Nm=share * self._idle.target_torque_Nm,
            thread_friction=min(usual.thread_friction * friction, 0.5),
            bearing_friction=min(usual.bearing_friction * friction, 0.5),
            friction_cov=options.friction_cov,
            joint_friction_cov=0.0,
            bolt_zero_offset=options.bolt_zero_offset,
        )
        return Tightening(own, self._bolt, self._seed_of(joint, bolt))

    def _seed_of(self, *names: str) -> int:
        return int.from_bytes(hashlib.sha256("\n".join((str(self._seed), *names)).encode()).digest()[:8])

    def _normal(self, *names: str) -> float:
        return float(np.random.default_rng(self._seed_of(*names)).standard_normal())


def make(options: Mapping[str, object], bolt: SceneBolt, seed: int) -> Site:
    """The scene that these keys of `[simulation]` describe."""
    return Site(validated(Options, options, "simulation"), bolt, seed)
