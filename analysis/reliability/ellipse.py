"""The target torque by the rhombus and by the confidence-limit ellipse (Hareyama and Manabe)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Array
from ..errors import AnalysisError
from .population import Population
from .product import Factor, Reciprocal
from .tightening import StressLaw, high_stress_score

Shape = Literal["rhombus", "ellipse"]

SIMULATED_BOLTS = 100_000
_QUARTER = np.linspace(0, np.pi / 2, 2049)


def radius(confidence: float) -> float:
    """The standard deviations on each side that hold this share of a normal variable: 1.645 for 0.90."""
    return float(ndtri((1 + confidence) / 2))


@dataclass(frozen=True)
class Levels:
    """The share of bolts that the result's limits are to hold, and the shares that the inputs' limits do hold."""

    result: float = 0.90
    torque: float = 0.90
    coefficient: float = 0.90


@dataclass(frozen=True)
class Band:
    """A target torque, and the ranges of torque, force and von Mises stress to expect from it.

    `opposite_q` and `opposite_s` are the paper's Q′ and S′, which take each minimum opposite its maximum.
    """

    torque_Nm: float
    audit_min_Nm: float
    audit_max_Nm: float
    force_min_kN: float
    force_max_kN: float
    stress_min_MPa: float
    stress_max_MPa: float
    opposite_q: float
    opposite_s: float

    @property
    def q(self) -> float:
        """The highest force over the lowest."""
        return self.force_max_kN / self.force_min_kN

    @property
    def s(self) -> float:
        """The highest stress over the lowest."""
        return self.stress_max_MPa / self.stress_min_MPa


@dataclass(frozen=True)
class Shares:
    """The shares of simulated bolts past each limit of a band, and past the yield stress."""

    below_force_min: float
    above_force_max: float
    below_stress_min: float
    above_stress_max: float
    above_yield: float


@dataclass(frozen=True)
class Scatter:
    """A bolt tightened with a torque within ± `torque_tolerance` of its target, and a K within limits."""

    law: StressLaw
    torque_tolerance: float
    k_min: float
    k_max: float
    levels: Levels = Levels()

    def __post_init__(self) -> None:
        if self.k_min > self.k_max:
            raise AnalysisError(f"The lowest K ({self.k_min:.4g}) is above the highest ({self.k_max:.4g}). Swap them.")
        self.law.check_possible(self.k_min, "A lowest K of")
        if max(self.torque_reach, self._per_k_spread[1]) >= 1:
            raise AnalysisError(
                f"At a confidence of {self.levels.result:g} the scatter reaches down to no force at all, where the "
                "method's normal distributions cannot hold. Lower the confidence, or narrow the limits."
            )

    @property
    def phi_limits(self) -> tuple[float, float]:
        """The lowest and the highest φ."""
        return float(self.law.phi(self.k_max)), float(self.law.phi(self.k_min))

    @property
    def torque_cov(self) -> float:
        """The torque's coefficient of variation (eq. 34)."""
        return self.torque_tolerance / radius(self.levels.torque)

    @property
    def torque_reach(self) -> float:
        """The torque's tolerance at the result's confidence."""
        return self.torque_cov * radius(self.levels.result)

    @property
    def lowest_k(self) -> float:
        """The lowest K at the result's confidence. `k_min` is that at the confidence of K's own limits."""
        per_k, reach = self._per_k_spread
        return max(1 / (per_k * (1 + reach)), self.law.frictionless_k)

    @property
    def normal_k(self) -> Factor:
        """K as the paper takes it between its limits: the force per torque, 1/K, is normal."""
        middle, half = (1 / self.k_min + 1 / self.k_max) / 2, (1 / self.k_min - 1 / self.k_max) / 2
        sd = half / radius(self.levels.coefficient)
        return Reciprocal(Population("normal", middle, sd) if sd else Population.of(middle))

    def band(self, shape: Shape, utilisation: float) -> Band:
        """The target at which the highest stress is this share of the yield stress (eqs. 18 and 41)."""
        bolt = self.law.bolt
        stress_low, stress_high, stress_opposite = self._extremes(shape, *self.phi_limits)
        force_low, force_high, force_opposite = self._extremes(shape, 1 / self.k_max, 1 / self.k_min)
        torque = self.law.torque_Nm(utilisation * bolt.yield_stress_MPa, stress_high)
        return Band(
            torque_Nm=torque,
            audit_min_Nm=torque * (1 - self.torque_tolerance),
            audit_max_Nm=torque * (1 + self.torque_tolerance),
            force_min_kN=force_low * torque / bolt.diameter_mm,
            force_max_kN=force_high * torque / bolt.diameter_mm,
            stress_min_MPa=self.law.stress_MPa(torque, stress_low),
            stress_max_MPa=self.law.stress_MPa(torque, stress_high),
            opposite_q=force_high / force_opposite,
            opposite_s=stress_high / stress_opposite,
        )

    def outline(self, shape: Shape, torque_Nm: float) -> tuple[Array, Array, Array]:
        """Torque, force and stress around the edge of a shape at a target."""
        turn = np.linspace(0, 2 * np.pi, 181)
        across, up = np.cos(turn), np.sin(turn)
        if shape == "rhombus":
            across, up = np.array([[1.0, -1, -1, 1, 1], [1, 1, -1, -1, 1]])
        torque = torque_Nm * (1 + self.torque_reach * across)
        phi, phi_reach = self._spread(*self.phi_limits)
        per_k, k_reach = self._per_k_spread
        force = torque * per_k * (1 + k_reach * up) / self.law.bolt.diameter_mm
        return torque, force, self.law.stress_MPa(torque, phi * (1 + phi_reach * up))

    def chance_above(self, k: Factor, torque_Nm: float, stress_MPa: float, rough: bool = False) -> Any:
        """The chance that a bolt's stress exceeds a limit at a target torque; to first order only, if `rough`."""
        return ndtr(high_stress_score(self.law, k, torque_Nm, self.torque_cov, stress_MPa, rough))

    def simulate(self, k: Factor, torque_Nm: float, *, seed: int, count: int = SIMULATED_BOLTS) -> tuple[Array, ...]:
        """Torque, force and stress of bolts tightened one by one, with none of the ellipse's geometry."""
        for_torque, for_k = _normals(seed)[:, :count]
        torque = torque_Nm * (1 + self.torque_cov * for_torque)
        drawn = np.maximum(k.from_score(for_k), 1e-9)
        return torque, torque / (drawn * self.law.bolt.diameter_mm), self.law.stress_MPa(torque, self.law.phi(drawn))

    def shares(self, k: Factor, bands: Sequence[Band], *, seed: int) -> list[Shares]:
        """Counts the simulated bolts that fall outside each band. The same bolts serve every band."""
        _, force_per_Nm, stress_per_Nm = self.simulate(k, 1.0, seed=seed)
        rounding, shares = 1 + 1e-12, []
        for band in bands:
            force, stress = band.torque_Nm * force_per_Nm, band.torque_Nm * stress_per_Nm
            past = (
                force * rounding < band.force_min_kN,
                force > band.force_max_kN * rounding,
                stress * rounding < band.stress_min_MPa,
                stress > band.stress_max_MPa * rounding,
                stress > self.law.bolt.yield_stress_MPa * rounding,
            )
            shares.append(Shares(*(int(np.count_nonzero(each)) / len(force) for each in past)))
        return shares

    @property
    def _per_k_spread(self) -> tuple[float, float]:
        return self._spread(1 / self.k_min, 1 / self.k_max)

    def _spread(self, one: float, other: float) -> tuple[float, float]:
        """The middle of two limits, and their relative half-width at the result's confidence."""
        scale = radius(self.levels.result) / radius(self.levels.coefficient)
        return (one + other) / 2, scale * abs(one - other) / (one + other)

    def _extremes(self, shape: Shape, low: float, high: float) -> tuple[float, float, float]:
        """The least and the greatest product of relative torque and a variable, and that opposite the greatest."""
        middle, reach = self._spread(low, high)
        across, up = (np.cos(_QUARTER), np.sin(_QUARTER)) if shape == "ellipse" else np.ones((2, 1))
        above = middle * (1 + self.torque_reach * across) * (1 + reach * up)
        below = middle * (1 - self.torque_reach * across) * (1 - reach * up)
        return float(below.min()), float(above.max()), float(below[above.argmax()])


@lru_cache(maxsize=1)
def _normals(seed: int) -> Array:
    return np.random.default_rng(seed).standard_normal((2, SIMULATED_BOLTS))
