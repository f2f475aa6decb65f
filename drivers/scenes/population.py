"""A seeded population of bolts, and the true outcome of tightening each."""

import math
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ..events import Floats
from ..settings import Table
from .bolt_model import Assemblies, Geometry


class Lot(Table):
    """The bolts and the way that they are tightened. Each `cov` is a standard deviation over a mean."""

    thread_friction: float = Field(default=0.10, gt=0, le=0.5)
    bearing_friction: float = Field(default=0.09, gt=0, le=0.5)
    friction_cov: float = Field(default=0.07, ge=0, le=0.5)
    joint_friction_cov: float = Field(default=0.03, ge=0, le=0.5)
    bolts_per_joint: int = Field(default=8, ge=1, le=1000)
    strength: float = Field(default=1.1, ge=0.5, le=2)
    strength_cov: float = Field(default=0.02, ge=0, le=0.1)
    grip_mm: float | None = Field(default=None, gt=0)
    torque_Nm: float | None = Field(default=None, gt=0)
    force_kN: float | None = Field(default=None, gt=0)
    turn_deg: float | None = Field(default=None, gt=0)
    torque_cov: float = Field(default=0.015, ge=0, le=0.2)
    wrench_cov: float = Field(default=0.005, ge=0, le=0.2)
    wrench_bias: float = Field(default=0.0, ge=-0.5, le=0.5)
    relaxation: float = Field(default=0.02, ge=0, le=0.3)

    def target_torque_Nm(self, geometry: Geometry) -> float:
        """`torque_Nm`, or the torque that gives `force_kN` (by default 75 % of the yield load) at mean friction."""
        mean = Assemblies(geometry, np.array([self.thread_friction]), np.array([self.bearing_friction]), np.ones(1))
        return self.torque_Nm or float(mean.lever_mm[0]) * (self.force_kN or 0.75 * geometry.yield_load_kN)


@dataclass(frozen=True, eq=False)
class TrueBolts:
    """The truth about some bolts, one element for each.

    `torque_Nm` is what was applied and `shown_torque_Nm` what the wrench made of it. `axial_force_kN` is the force
    once settled. `angle_deg` counts from first contact. `gauge_zero` is a standard normal draw for the bolt's gauge.
    """

    thread_friction: Floats
    bearing_friction: Floats
    friction: Floats
    torque_coefficient: Floats
    strength: Floats
    torque_Nm: Floats
    shown_torque_Nm: Floats
    angle_deg: Floats
    yield_force_kN: Floats
    force_at_torque_kN: Floats
    axial_force_kN: Floats
    gauge_zero: Floats

    def __len__(self) -> int:
        return len(self.friction)

    def __getitem__(self, which: slice | NDArray[np.intp]) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))


@dataclass(frozen=True)
class Moments:
    """The mean and the standard deviation of a quantity over the whole population, and the part between joints."""

    mean: float
    sd: float
    between_sd: float


def draw_bolts(lot: Lot, geometry: Geometry, seed: int, count: int) -> TrueBolts:
    """The first `count` bolts of the population. Asking for more never changes the earlier ones."""
    z = np.random.default_rng([seed, 0]).standard_normal((count, 7)).T
    joint_z = np.random.default_rng([seed, 1]).standard_normal(count // lot.bolts_per_joint + 1)
    # Weather and handling are shared by a joint's bolts, and act on the thread and the bearing face alike.
    joint = _scatter(lot.joint_friction_cov, joint_z)[np.arange(count) // lot.bolts_per_joint]
    bolts = Assemblies(
        geometry,
        lot.thread_friction * joint * _scatter(lot.friction_cov, z[0]),
        lot.bearing_friction * joint * _scatter(lot.friction_cov, z[1]),
        lot.strength * _scatter(lot.strength_cov, z[2]),
    )
    if lot.turn_deg is None:
        angle_deg = bolts.angle_deg(lot.target_torque_Nm(geometry) * _scatter(lot.torque_cov, z[3]) / bolts.lever_mm)
    else:
        angle_deg = geometry.snug_angle_deg + lot.turn_deg * _scatter(lot.torque_cov, z[3])
    force_kN = bolts.force_kN(angle_deg)
    torque_Nm = force_kN * bolts.lever_mm
    return TrueBolts(
        thread_friction=bolts.thread_friction,
        bearing_friction=bolts.bearing_friction,
        friction=(bolts.lever_mm - geometry.lead_arm_mm) / (geometry.thread_arm_mm + geometry.bearing_arm_mm),
        torque_coefficient=bolts.lever_mm / geometry.diameter_mm,
        strength=bolts.strength,
        torque_Nm=torque_Nm,
        shown_torque_Nm=torque_Nm * (1 + lot.wrench_bias) * _scatter(lot.wrench_cov, z[4]),
        angle_deg=angle_deg,
        yield_force_kN=bolts.yield_force_kN,
        force_at_torque_kN=force_kN,
        axial_force_kN=force_kN * (1 - lot.relaxation * _scatter(0.2, z[5])),
        gauge_zero=z[6],
    )


def population_moments(lot: Lot, geometry: Geometry) -> dict[str, Moments]:
    """The moments of each field of `TrueBolts`, from 100 000 joints of two bolts.

    The means are good to 0.3 % of a standard deviation, and do not depend on the seed of the simulation.
    """
    bolts = draw_bolts(lot.model_copy(update={"bolts_per_joint": 2}), geometry, seed=0, count=200_000)
    moments = {}
    for field in fields(bolts):
        values = getattr(bolts, field.name)
        shared = float(np.cov(values[::2], values[1::2])[0, 1])
        moments[field.name] = Moments(float(values.mean()), float(values.std()), math.sqrt(max(shared, 0.0)))
    return moments


def _scatter(cov: float, z: Floats) -> Floats:
    """A lognormal factor whose mean is 1."""
    sigma = math.sqrt(math.log1p(cov**2))
    return np.exp(sigma * z - sigma**2 / 2)
