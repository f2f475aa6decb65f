"""The bolts of a ring flange under force and moment, after the study of caisson shaft bolts."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from ..bolts import Bolt
from ..errors import AnalysisError

Check = Literal["yield", "opening", "slack", "fatigue"]


@dataclass(frozen=True)
class Gasket:
    """A soft ring between the flanges. `area_mm2` is one bolt's share of it."""

    thickness_mm: float
    modulus_MPa: float
    area_mm2: float


def face_area_mm2(outer_diameter_mm: float, inner_diameter_mm: float, hole_diameter_mm: float, bolts: int) -> float:
    """One bolt's share of the flange face, less its hole."""
    return math.pi / 4 * ((outer_diameter_mm**2 - inner_diameter_mm**2) / bolts - hole_diameter_mm**2)


def bolt_stiffness_kN_mm(bolt: Bolt, *, modulus_MPa: float, shank_length_mm: float, grip_length_mm: float) -> float:
    """Shank, free thread and the thread inside the nut, as springs in series (eq. 13)."""
    if shank_length_mm > grip_length_mm:
        raise AnalysisError(
            f"The shank ({shank_length_mm:g} mm) is longer than the grip ({grip_length_mm:g} mm), so the nut could "
            "not clamp. Give the length of the unthreaded shank within the grip."
        )
    threaded_mm = 0.6 * bolt.stress_diameter_mm + grip_length_mm - shank_length_mm
    return modulus_MPa / 1000 / (shank_length_mm / bolt.shank_area_mm2 + threaded_mm / bolt.stress_area_mm2)


def clamped_stiffness_kN_mm(
    *, modulus_MPa: float, thickness_mm: float, nut_width_mm: float, hole_diameter_mm: float, gasket: Gasket | None
) -> float:
    """Two flanges of this thickness and their gasket, under one bolt (eq. 16)."""
    if nut_width_mm <= hole_diameter_mm:
        raise AnalysisError(
            f"A nut {nut_width_mm:g} mm wide would pass through the {hole_diameter_mm:g} mm hole. Check both."
        )
    sleeve_mm2 = math.pi / 4 * ((nut_width_mm + thickness_mm / 5) ** 2 - hole_diameter_mm**2)
    give = 2 * thickness_mm / (modulus_MPa * sleeve_mm2)
    if gasket:
        give += gasket.thickness_mm / (gasket.modulus_MPa * gasket.area_mm2)
    return 1 / (1000 * give)


@dataclass(frozen=True)
class FlangeLoad:
    """The force that pulls the flanges apart and the moment on them: a steady part and an amplitude of each.

    The two amplitudes are taken to peak together.
    """

    force_kN: float = 0.0
    moment_Nm: float = 0.0
    force_amplitude_kN: float = 0.0
    moment_amplitude_Nm: float = 0.0


@dataclass(frozen=True)
class Shaft:
    """An upright tube under inner pressure, with a weight on top, that sways to each side by `sway_mm`.

    `pressure_swing` is the whole range of the pressure as a share of it, half above and half below.
    """

    inner_diameter_mm: float
    outer_diameter_mm: float
    height_mm: float
    modulus_MPa: float
    shaft_weight_kN: float = 0.0
    top_weight_kN: float = 0.0
    eccentricity_mm: float = 0.0
    pressure_MPa: float = 0.0
    sway_mm: float = 0.0
    pressure_swing: float = 0.0

    def __post_init__(self) -> None:
        if self.outer_diameter_mm <= self.inner_diameter_mm:
            raise AnalysisError("The shaft's outer diameter must be larger than its inner one. Check both.")

    @property
    def second_moment_mm4(self) -> float:
        """Of the tube's section."""
        return math.pi / 64 * (self.outer_diameter_mm**4 - self.inner_diameter_mm**4)

    @property
    def sway_stiffness_kN_mm(self) -> float:
        """The side force at the top per unit of sway, for a cantilever without joints (eq. 3)."""
        return 3 * self.modulus_MPa * self.second_moment_mm4 / self.height_mm**3 / 1000

    @property
    def load(self) -> FlangeLoad:
        """What the lowest flange carries (eqs. 1, 4 and 5)."""
        thrust_kN = self.pressure_MPa * math.pi / 4 * self.inner_diameter_mm**2 / 1000
        return FlangeLoad(
            force_kN=thrust_kN - self.shaft_weight_kN - self.top_weight_kN,
            moment_Nm=self.top_weight_kN * self.eccentricity_mm,
            force_amplitude_kN=abs(thrust_kN) * self.pressure_swing / 2,
            moment_amplitude_Nm=self.sway_stiffness_kN_mm * self.sway_mm * self.height_mm,
        )

    def sway_at_mm(self, moment_Nm: float) -> float:
        """The sway that puts this moment on the lowest flange."""
        return moment_Nm / (self.sway_stiffness_kN_mm * self.height_mm)


@dataclass(frozen=True)
class BoltStress:
    """The cycle of the most loaded bolt: the stress that the load brings from outside, and that in the bolt."""

    outside_min_MPa: float
    outside_max_MPa: float
    min_MPa: float
    max_MPa: float

    @property
    def amplitude_MPa(self) -> float:
        """Half the bolt's range."""
        return (self.max_MPa - self.min_MPa) / 2

    @property
    def mean_MPa(self) -> float:
        """The middle of the bolt's range."""
        return (self.max_MPa + self.min_MPa) / 2


@dataclass(frozen=True)
class PreloadLimits:
    """The preloads below which the joint opens or a bolt goes slack, and above which a bolt yields."""

    opening_kN: float
    slack_kN: float
    yield_kN: float

    def failed(self, preload_kN: float) -> dict[Check, bool]:
        """Whether a preload lies beyond each limit."""
        return {
            "yield": preload_kN > self.yield_kN,
            "opening": preload_kN < self.opening_kN,
            "slack": preload_kN < self.slack_kN,
        }


@dataclass(frozen=True)
class Flange:
    """Equal bolts, evenly spaced on a circle, between flanges that stay plane."""

    bolt: Bolt
    bolts: int
    bolt_circle_mm: float
    bolt_stiffness_kN_mm: float
    clamped_stiffness_kN_mm: float
    fatigue_limit_MPa: float

    @property
    def load_factor(self) -> float:
        """The bolt's share of a load from outside, while the joint is closed (eq. 8)."""
        return self.bolt_stiffness_kN_mm / (self.bolt_stiffness_kN_mm + self.clamped_stiffness_kN_mm)

    @property
    def second_moment_mm4(self) -> float:
        """Of the ring of bolts (eq. 2)."""
        return self.bolts * self.bolt.stress_area_mm2 * (self.bolt_circle_mm / 2) ** 2 / 2

    def outside_stress_MPa(self, force_kN: float, moment_Nm: float) -> float:
        """The load from outside on the bolt that a positive moment pulls most, over its stress area (eq. 1)."""
        return self._stress_MPa(self._per_bolt_kN(force_kN, moment_Nm))

    def outside_parts_MPa(self, load: FlangeLoad, shaft: Shaft | None) -> dict[str, float]:
        """The stress from outside by its causes: those of the shaft, where the load comes from one."""
        stress = self.outside_stress_MPa
        steady, swing = stress(0.0, abs(load.moment_Nm)), stress(0.0, load.moment_amplitude_Nm)
        if shaft is None:
            pulsing = stress(load.force_amplitude_kN, 0.0)
            return {
                "force": stress(load.force_kN, 0.0),
                "moment": steady,
                "force_amplitude": pulsing,
                "moment_amplitude": swing,
            }
        weight_kN = shaft.shaft_weight_kN + shaft.top_weight_kN
        return {
            "pressure": stress(load.force_kN + weight_kN, 0.0),
            "weight": stress(-weight_kN, 0.0),
            "eccentricity": steady,
            "sway_amplitude": swing,
            "pressure_swing_range": stress(2 * load.force_amplitude_kN, 0.0),
        }

    def stress(self, load: FlangeLoad, preload_kN: float) -> BoltStress:
        """The most loaded bolt's cycle. An open joint leaves it the whole load, and a slack bolt carries none."""
        steady = self.outside_stress_MPa(load.force_kN, abs(load.moment_Nm))
        swing = self.outside_stress_MPa(load.force_amplitude_kN, load.moment_amplitude_Nm)
        outside = (steady - swing, steady + swing)
        low, high = (max(self._stress_MPa(preload_kN) + self.load_factor * each, each, 0.0) for each in outside)
        return BoltStress(*outside, low, high)

    def preload_limits(self, load: FlangeLoad) -> PreloadLimits:
        """The range of preload that carries a load. The yield limit is −∞ if the load alone yields a bolt."""
        moment = abs(load.moment_Nm) + load.moment_amplitude_Nm
        pull = self._per_bolt_kN(load.force_kN + load.force_amplitude_kN, moment)
        push = self._per_bolt_kN(load.force_amplitude_kN - load.force_kN, moment)
        strength = self._force_kN(self.bolt.yield_stress_MPa)
        return PreloadLimits(
            opening_kN=(1 - self.load_factor) * max(pull, 0.0),
            slack_kN=self.load_factor * max(push, 0.0),
            # A load that only presses the flanges together relieves the bolt, but it was tightened without one.
            yield_kN=strength - self.load_factor * max(pull, 0.0) if pull <= strength else -math.inf,
        )

    def failed_checks(self, load: FlangeLoad, preload_kN: float) -> list[Check]:
        """The checks that a load and a preload do not meet."""
        failed = self.preload_limits(load).failed(preload_kN)
        failed["fatigue"] = self.stress(load, preload_kN).amplitude_MPa > self.fatigue_limit_MPa
        return [check for check, fails in failed.items() if fails]

    def largest_moment_amplitude(self, load: FlangeLoad, preload_kN: float) -> tuple[float | None, Check]:
        """The moment amplitude in N·m that just meets every check with the rest of the load, and the check it meets.

        It is None where the joint fails that check with no swing of the moment at all.
        """
        if failed := self.failed_checks(replace(load, moment_amplitude_Nm=0.0), preload_kN):
            return None, failed[0]
        share, swing = self.load_factor, self._per_bolt_kN(load.force_amplitude_kN, 0.0)
        pull = self._per_bolt_kN(load.force_kN, abs(load.moment_Nm)) + swing
        push = self._per_bolt_kN(-load.force_kN, abs(load.moment_Nm)) + swing
        room_kN: dict[Check, float] = {
            "yield": (self._force_kN(self.bolt.yield_stress_MPa) - preload_kN) / share - pull,
            "opening": preload_kN / (1 - share) - pull,
            "slack": preload_kN / share - push,
            "fatigue": self._force_kN(self.fatigue_limit_MPa) / share - swing,
        }
        check = min(room_kN, key=lambda name: room_kN[name])
        return room_kN[check] / self._per_bolt_kN(0.0, 1.0), check

    def _per_bolt_kN(self, force_kN: float, moment_Nm: float) -> float:
        return (force_kN + 4 * moment_Nm / self.bolt_circle_mm) / self.bolts

    def _stress_MPa(self, force_kN: float) -> float:
        return 1000 * force_kN / self.bolt.stress_area_mm2

    def _force_kN(self, stress_MPa: float) -> float:
        return stress_MPa * self.bolt.stress_area_mm2 / 1000
