"""One bolt of an `ellipse` study, as part of the JSON object and as a row of the table of standard torques."""

from dataclasses import asdict, dataclass
from typing import Any

from ....analysis.bolts import Bolt
from ....analysis.bolts.vdi import Assembly, Demand
from ....analysis.reliability.bounds import Estimate
from ....analysis.reliability.ellipse import Band, Scatter, Shares
from ....analysis.reliability.product import Factor
from ....daq.units import from_stored
from ...inputs.reading import Input
from ..outcome import estimate_json


@dataclass(frozen=True)
class BoltTargets:
    """One bolt by the three methods. `yields` is the chance of yield at the ellipse's target."""

    scatter: Scatter
    k: Factor
    rhombus: Band
    ellipse: Band
    rhombus_shares: Shares
    ellipse_shares: Shares
    yields: Estimate
    honest_torque_Nm: float | None
    assembly: Assembly
    tightening_factor: float
    demand: Demand | None

    @property
    def bolt(self) -> Bolt:
        """The bolt."""
        return self.scatter.law.bolt

    @property
    def carries_demand(self) -> bool | None:
        """Whether VDI 2230 permits the preload that the joint needs; None where no joint is given."""
        return self.demand.preload_max_kN <= self.assembly.preload_kN if self.demand else None

    def to_json(self, inputs: list[Input]) -> dict[str, Any]:
        """This bolt's part of the JSON object."""
        scatter, demand = self.scatter, self.demand
        return {
            "size": self.bolt.size,
            "grade": self.bolt.grade and self.bolt.grade.name,
            "yield_stress_MPa": self.bolt.yield_stress_MPa,
            "bearing_diameter_mm": self.bolt.bearing_diameter_mm,
            "torque_coefficient_min": scatter.k_min,
            "torque_coefficient_max": scatter.k_max,
            "phi_min": scatter.phi_limits[0],
            "phi_max": scatter.phi_limits[1],
            "rhombus": _band_json(self.rhombus, self.rhombus_shares),
            "ellipse": _band_json(self.ellipse, self.ellipse_shares),
            "tolerance_torque_Nm": self.honest_torque_Nm,
            "vdi": {
                **asdict(self.assembly),
                "tightening_factor": self.tightening_factor,
                "lowest_preload_kN": self.assembly.preload_kN / self.tightening_factor,
                "required_preload_min_kN": demand and demand.preload_min_kN,
                "required_preload_max_kN": demand and demand.preload_max_kN,
                "residual_clamp_kN": demand and demand.residual_clamp_kN,
            },
            **estimate_json(self.yields, inputs),
        }

    def to_row(self, torque_unit: str | None) -> dict[str, Any]:
        """This bolt's row of the table, with the ellipse's torques in `torque_unit` too if one is given."""
        ellipse, scatter = self.ellipse, self.scatter
        torques = {"target": ellipse.torque_Nm, "audit min": ellipse.audit_min_Nm, "audit max": ellipse.audit_max_Nm}
        return {
            "size": self.bolt.size,
            "grade": self.bolt.grade.name if self.bolt.grade else "",
            **_ranges(ellipse),
            **{
                f"{name} ({torque_unit})": from_stored(value, torque_unit, "torque")
                for name, value in torques.items()
                if torque_unit
            },
            "Q": ellipse.q,
            "S": ellipse.s,
            "pf": self.yields.pf,
            "pf_upper": self.yields.pf_upper,
            "tolerance_torque_Nm": self.honest_torque_Nm,
            "rhombus_torque_Nm": self.rhombus.torque_Nm,
            "rhombus_force_min_kN": self.rhombus.force_min_kN,
            "rhombus_force_max_kN": self.rhombus.force_max_kN,
            "vdi_torque_Nm": self.assembly.torque_Nm,
            "vdi_preload_kN": self.assembly.preload_kN,
            "vdi_required_preload_max_kN": self.demand and self.demand.preload_max_kN,
            "torque_coefficient_min": scatter.k_min,
            "torque_coefficient_max": scatter.k_max,
            "torque_tolerance": scatter.torque_tolerance,
            "confidence": scatter.levels.result,
        }


def _ranges(band: Band) -> dict[str, float]:
    return {key: value for key, value in asdict(band).items() if not key.startswith("opposite")}


def _band_json(band: Band, shares: Shares) -> dict[str, Any]:
    ratios = {"Q": band.q, "S": band.s, "Q_opposite": band.opposite_q, "S_opposite": band.opposite_s}
    return {**_ranges(band), **ratios, "simulated_shares": asdict(shares)}
