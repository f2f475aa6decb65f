"""The force path and the endurance diagram of a double-cover friction joint (Yagi and Inoue, 1963).

The bolts enter only through the *grip*, μ·N: what one bolt lets one faying surface carry by friction.
"""

import math
from dataclasses import dataclass
from typing import Literal

from ..errors import AnalysisError

Limit = Literal["fatigue", "slip", "yield"]
LocalSlip = Literal["none", "top", "tension", "reversed"]
"""When the loaded end slips: never, at the top of the cycle, all through it, or in both tension and compression."""

_STRONGEST_PLATE_MPA = 2000  # Structural plate ends at about 1300.


@dataclass(frozen=True)
class Hole:
    """The force that passes one bolt hole, in the inner plate and in each cover plate."""

    inner_kN: float
    outer_kN: float


@dataclass(frozen=True)
class CoverJoint:
    """One row of bolts through an inner plate and two cover plates.

    `fatigue_limit_MPa` is a nominal amplitude on the net section, measured on a plate that has the hole.
    Without `inner_gross_area_mm2`, the limits leave out yield of the full section.
    """

    bolts: int
    outer_thickness_mm: float
    inner_thickness_mm: float
    inner_net_area_mm2: float
    yield_stress_MPa: float
    fatigue_limit_MPa: float
    inner_gross_area_mm2: float | None = None

    def __post_init__(self) -> None:
        if not 1 + 1e-9 < self.thickness_ratio <= 2 + 1e-9:
            why = (
                "Above 2 a cover plate cracks first, which the diagram does not cover"
                if self.thickness_ratio > 2
                else "The paper does not cover an inner plate that thin"
            )
            raise AnalysisError(
                f"The thickness ratio of inner to outer plate is {self.thickness_ratio:.3g}, outside the method's "
                f"range 1 < a ≤ 2. {why}. Check that outer_thickness is that of one cover plate."
            )
        if self.inner_gross_area_mm2 is not None and self.inner_gross_area_mm2 < self.inner_net_area_mm2:
            raise AnalysisError(
                f"The gross area ({self.inner_gross_area_mm2:.4g} mm²) is less than the net area "
                f"({self.inner_net_area_mm2:.4g} mm²). Give the inner plate's width times its thickness."
            )
        if self.yield_stress_MPa > _STRONGEST_PLATE_MPA:
            raise AnalysisError(
                f"No plate has a yield stress of {self.yield_stress_MPa:.4g} MPa. Check the value and its unit."
            )
        if self.fatigue_limit_MPa >= self.yield_stress_MPa:
            raise AnalysisError(
                f"The fatigue limit ({self.fatigue_limit_MPa:.4g} MPa) is not below the yield stress "
                f"({self.yield_stress_MPa:.4g} MPa). Check both, and their units."
            )

    @property
    def thickness_ratio(self) -> float:
        """The paper's a: the inner plate over one cover plate."""
        return self.inner_thickness_mm / self.outer_thickness_mm

    @property
    def inner_share(self) -> float:
        """The inner plate's share of the load where the three plates act as one (eq. 3)."""
        return self.thickness_ratio / (self.thickness_ratio + 2)

    @property
    def net_fatigue_kN(self) -> float:
        """The amplitude that the inner plate endures through a hole, σ_w·A₂."""
        return self.fatigue_limit_MPa * self.inner_net_area_mm2 / 1000

    @property
    def net_yield_kN(self) -> float:
        """The force that yields the inner plate through a hole, σ_y·A₂."""
        return self.yield_stress_MPa * self.inner_net_area_mm2 / 1000

    @property
    def gross_yield_kN(self) -> float:
        """The load that yields the inner plate ahead of the first bolt, where friction has taken none of it."""
        if self.inner_gross_area_mm2 is None:
            return math.inf
        return self.yield_stress_MPa * self.inner_gross_area_mm2 / 1000

    def slip_load_kN(self, grip_kN: float) -> float:
        """The load at which the whole joint slides (eq. 1)."""
        return 2 * self.bolts * grip_kN

    def local_slip_loads_kN(self, grip_kN: float) -> tuple[float, float | None]:
        """The loads at which the inner plate's loaded end and its free end slip (eqs. 4 and 5).

        The second is None where the joint has slid before.
        """
        free_end = grip_kN / self.inner_share
        return grip_kN / (1 - self.inner_share), free_end if free_end <= self.slip_load_kN(grip_kN) else None

    def holes(self, grip_kN: float, load_kN: float) -> list[Hole]:
        """The force through each hole under a tension up to the slip load, from the inner plate's loaded end.

        Friction can take no more out of the inner plate than the bolts before a hole grip, and must leave no more
        in it than those after the hole grip. A bolt's grip counts half on each side of its hole.
        """
        if load_kN > self.slip_load_kN(grip_kN):
            raise AnalysisError("The joint slides at this load, so friction no longer sets the force at its holes.")
        holes = []
        for before in range(self.bolts):
            least, most = load_kN - (2 * before + 1) * grip_kN, (2 * (self.bolts - before) - 1) * grip_kN
            inner = min(max(self.inner_share * load_kN, least), most)
            holes.append(Hole(inner, (load_kN - inner) / 2))
        return holes

    def local_slip(self, grip_kN: float, mean_kN: float, amplitude_kN: float) -> LocalSlip:
        """The region of the diagram that a load lies in."""
        onset, bottom = self.local_slip_loads_kN(grip_kN)[0], mean_kN - amplitude_kN
        if mean_kN + amplitude_kN <= onset:
            return "none"
        if bottom >= onset:
            return "tension"
        return "reversed" if bottom <= -onset else "top"

    def amplitude_limits_kN(self, grip_kN: float, mean_kN: float) -> dict[Limit, float]:
        """The load amplitude that each limit allows at a mean load. One that the mean alone exceeds is negative."""
        _check_mean(mean_kN)
        share, force = self.inner_share, self.net_fatigue_kN
        no_slip, both_ways = force / share, force + grip_kN
        top_only = (2 * force + grip_kN - (1 - share) * mean_kN) / (1 + share)  # eq. 8
        # Eq. 13 assumes local slip. A plate that yields before it carries its full share.
        yield_at_hole = min(self.net_yield_kN + grip_kN, self.net_yield_kN / share)
        return {
            "fatigue": min(no_slip, both_ways, max(top_only, force)),
            "slip": self.slip_load_kN(grip_kN) - mean_kN,
            "yield": min(yield_at_hole, self.gross_yield_kN) - mean_kN,
        }

    def allowed_amplitude_kN(self, grip_kN: float, mean_kN: float) -> tuple[float, Limit]:
        """The edge of the endurance diagram at a mean load, and the limit that forms it there."""
        limits = self.amplitude_limits_kN(grip_kN, mean_kN)
        limit = min(limits, key=lambda name: limits[name])
        return max(limits[limit], 0.0), limit

    def required_grips_kN(self, mean_kN: float, amplitude_kN: float) -> dict[Limit, float]:
        """The least grip with which a load meets each limit; infinite where no grip is enough.

        Every limit eases as the grip grows, so a load lies inside the diagram when the grip reaches all three.
        """
        _check_mean(mean_kN)
        share, force, top = self.inner_share, self.net_fatigue_kN, mean_kN + amplitude_kN
        if amplitude_kN <= force:  # The section endures this with no help from friction.
            for_fatigue = 0.0
        elif share * amplitude_kN <= force:
            for_fatigue = max(amplitude_kN - force, top - share * (mean_kN - amplitude_kN) - 2 * force)
        else:  # Its share is too much even where nothing slips.
            for_fatigue = math.inf
        if share * top <= self.net_yield_kN and top <= self.gross_yield_kN:
            for_yield = max(top - self.net_yield_kN, 0.0)
        else:
            for_yield = math.inf
        return {"fatigue": for_fatigue, "slip": top / (2 * self.bolts), "yield": for_yield}


def _check_mean(mean_kN: float) -> None:
    if mean_kN < 0:
        raise AnalysisError(
            f"The mean load is {mean_kN:.4g} kN, and the endurance diagram covers mean loads from zero up. "
            "For a joint in compression, its mirror image in tension errs on the safe side for fatigue."
        )
