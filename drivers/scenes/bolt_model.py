"""The physics of tightening one bolt, for many bolts at once.

Torque follows force by the equation of ISO 16047, T = F·(P/2π + μ_th·d2/(2·cos(α/2)) + μ_b·D_b/2). Force follows the
nut's angle: a soft toe while the plates close, a straight elastic rise, yield under tension and thread torsion
together (VDI 2230), hardening towards the tensile strength, and necking. This is written apart from
`boltrig.analysis` on purpose, so that each is a check on the other.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..events import Floats
from . import SceneBolt

MODULUS_MPA = 205_000.0
# The plates are closed, and the joint is snug, at this share of the bolt's yield load.
_SNUG_SHARE = 0.1
# The plates yield a quarter as much as the bolt stretches.
_PLATE_COMPLIANCE = 0.25
# Necking begins at this plastic stretch, as a share of the diameter, and takes 10 % of the force in as much again.
_NECKING_STRETCH = 0.08


@dataclass(frozen=True)
class Geometry:
    """A bolt in its joint, with every dimension filled in."""

    diameter_mm: float
    pitch_mm: float
    pitch_diameter_mm: float
    stress_area_mm2: float
    thread_arm_mm: float
    bearing_arm_mm: float
    yield_load_kN: float
    tensile_load_kN: float
    stiffness_kN_per_deg: float
    necking_stretch: float = _NECKING_STRETCH

    @classmethod
    def of(cls, bolt: SceneBolt, grip_mm: float | None = None, ductility: float = 1.0) -> "Geometry":
        """Fills in what `bolt` leaves open from the proportions of ISO metric bolts. The grip defaults to 3·d."""
        d = bolt.diameter_mm
        pitch = bolt.pitch_mm or float(np.interp(d, [3, 6, 12, 16, 20, 22, 24, 36], [0.5, 1, 1.75, 2, 2.5, 2.5, 3, 4]))
        d2 = bolt.pitch_diameter_mm or d - 0.649519 * pitch
        area = bolt.stress_area_mm2 or math.pi / 4 * (d - 0.938194 * pitch) ** 2
        # Head and nut add about one diameter to the length that stretches.
        stretch_mm_per_kN = 1e3 * ((grip_mm or 3 * d) + d) / (MODULUS_MPA * area) * (1 + _PLATE_COMPLIANCE)
        return cls(
            diameter_mm=d,
            pitch_mm=pitch,
            pitch_diameter_mm=d2,
            stress_area_mm2=area,
            thread_arm_mm=d2 / (2 * math.cos(math.radians(bolt.flank_angle_deg / 2))),
            bearing_arm_mm=(bolt.bearing_diameter_mm or 1.3 * d) / 2,
            yield_load_kN=bolt.yield_MPa * area / 1e3,
            tensile_load_kN=max(bolt.tensile_MPa, 1.02 * bolt.yield_MPa) * area / 1e3,
            stiffness_kN_per_deg=pitch / 360 / stretch_mm_per_kN,
            necking_stretch=ductility * _NECKING_STRETCH,
        )

    @property
    def lead_arm_mm(self) -> float:
        """The torque for each unit of force that goes into stretching the bolt."""
        return self.pitch_mm / (2 * math.pi)

    @property
    def snug_force_kN(self) -> float:
        """The force at which the plates have closed."""
        return _SNUG_SHARE * self.yield_load_kN

    @property
    def snug_angle_deg(self) -> float:
        """The turn from first contact to snug. The toe is a parabola that meets the elastic line smoothly."""
        return 2 * self.snug_force_kN / self.stiffness_kN_per_deg


@dataclass(frozen=True, eq=False)
class Assemblies:
    """Bolts of one geometry, each with its own friction and its own strength as a multiple of the grade's minimum."""

    geometry: Geometry
    thread_friction: Floats
    bearing_friction: Floats
    strength: Floats

    @property
    def thread_lever_mm(self) -> Floats:
        """Thread torque over force; millimetres, which is N·m for each kN."""
        return self.geometry.lead_arm_mm + self.thread_friction * self.geometry.thread_arm_mm

    @property
    def lever_mm(self) -> Floats:
        """Tightening torque over force, which is K·d."""
        return self.thread_lever_mm + self.bearing_friction * self.geometry.bearing_arm_mm

    @property
    def yield_force_kN(self) -> Floats:
        """The force at which the section is fully plastic under tension and thread torque, by von Mises."""
        stress_diameter_mm = math.sqrt(4 * self.geometry.stress_area_mm2 / math.pi)
        shear_over_tension = 3 * self.thread_lever_mm / stress_diameter_mm
        return self.strength * self.geometry.yield_load_kN / np.sqrt(1 + 3 * shear_over_tension**2)

    def force_kN(self, angle_deg: Floats) -> Floats:
        """The force after turning the nut by `angle_deg` from first contact."""
        shape, yield_kN = self.geometry, self.yield_force_kN
        snug_deg, reserve_kN = shape.snug_angle_deg, self._reserve_kN(yield_kN)
        toe_kN = shape.snug_force_kN * (np.maximum(angle_deg, 0) / snug_deg) ** 2
        elastic_kN = np.where(angle_deg < snug_deg, toe_kN, shape.stiffness_kN_per_deg * (angle_deg - snug_deg / 2))
        excess_kN = np.maximum(elastic_kN - yield_kN, 0)
        hardened_kN = np.minimum(elastic_kN, yield_kN) - reserve_kN * np.expm1(-excess_kN / reserve_kN)
        stretch = excess_kN / shape.stiffness_kN_per_deg / 360 * shape.pitch_mm / shape.diameter_mm
        necking = np.maximum(stretch / shape.necking_stretch - 1, 0)
        force: Floats = hardened_kN * np.maximum(1 - 0.1 * necking**2, 0)
        return force

    def angle_deg(self, force_kN: Floats) -> Floats:
        """The turn from first contact that gives `force_kN`. If the bolt cannot give it, the operator stops short."""
        shape, yield_kN = self.geometry, self.yield_force_kN
        reserve_kN = self._reserve_kN(yield_kN)
        used = np.clip((force_kN - yield_kN) / reserve_kN, 0, 0.98)
        elastic_kN = np.minimum(force_kN, yield_kN) - reserve_kN * np.log1p(-used)
        toe_deg = shape.snug_angle_deg * np.sqrt(np.maximum(elastic_kN, 0) / shape.snug_force_kN)
        straight_deg = elastic_kN / shape.stiffness_kN_per_deg + shape.snug_angle_deg / 2
        return np.where(elastic_kN < shape.snug_force_kN, toe_deg, straight_deg)

    def _reserve_kN(self, yield_kN: Floats) -> Floats:
        return yield_kN * (self.geometry.tensile_load_kN / self.geometry.yield_load_kN - 1)
