"""One bolt of an `ellipse` study, as part of the JSON object and as a row of the table of standard torques."""

from dataclasses import asdict
from typing import Any

from ....analysis.reliability.bolt_targets import BoltTargets
from ....analysis.reliability.ellipse import Band, Shares
from ....daq.units import from_stored
from ...inputs.reading import Input
from ..result import estimate_json


def bolt_json(row: BoltTargets, inputs: list[Input]) -> dict[str, Any]:
    """One bolt's part of the JSON object."""
    scatter, demand = row.scatter, row.vdi.demand
    return {
        "size": row.bolt.size,
        "grade": row.bolt.grade and row.bolt.grade.name,
        "yield_stress_MPa": row.bolt.yield_stress_MPa,
        "bearing_diameter_mm": row.bolt.bearing_diameter_mm,
        "torque_coefficient_min": scatter.k_min,
        "torque_coefficient_max": scatter.k_max,
        "phi_min": scatter.phi_limits[0],
        "phi_max": scatter.phi_limits[1],
        "rhombus": _band_json(row.rhombus, row.shares[0]),
        "ellipse": _band_json(row.ellipse, row.shares[1]),
        "tolerance_torque_Nm": row.tolerance_torque_Nm,
        "vdi": {
            **asdict(row.vdi.assembly),
            "tightening_factor": row.vdi.tightening_factor,
            "lowest_preload_kN": row.vdi.lowest_preload_kN,
            "required_preload_min_kN": demand and demand.preload_min_kN,
            "required_preload_max_kN": demand and demand.preload_max_kN,
            "residual_clamp_kN": demand and demand.residual_clamp_kN,
        },
        "tolerance_vdi": _tolerance_vdi_json(row),
        **estimate_json(row.yields, inputs),
    }


def bolt_row(row: BoltTargets, torque_unit: str | None) -> dict[str, Any]:
    """One bolt's row of the table, with the ellipse's torques in `torque_unit` too if one is given."""
    ellipse, scatter = row.ellipse, row.scatter
    in_own_unit = {}
    if torque_unit:
        torques = {"target": ellipse.torque_Nm, "audit min": ellipse.audit_min_Nm, "audit max": ellipse.audit_max_Nm}
        for name, torque_Nm in torques.items():
            in_own_unit[f"{name} ({torque_unit})"] = from_stored(torque_Nm, torque_unit, "torque")
    vouched = _tolerance_vdi_json(row) or {}
    return {
        "size": row.bolt.size,
        "grade": row.bolt.grade.name if row.bolt.grade else "",
        **_ranges(ellipse),
        **in_own_unit,
        "Q": ellipse.q,
        "S": ellipse.s,
        "pf": row.yields.pf,
        "pf_upper": row.yields.pf_upper,
        "tolerance_torque_Nm": row.tolerance_torque_Nm,
        "rhombus_torque_Nm": row.rhombus.torque_Nm,
        "rhombus_force_min_kN": row.rhombus.force_min_kN,
        "rhombus_force_max_kN": row.rhombus.force_max_kN,
        "vdi_torque_Nm": row.vdi.assembly.torque_Nm,
        "tolerance_vdi_torque_Nm": vouched.get("torque_Nm"),
        "vdi_preload_kN": row.vdi.assembly.preload_kN,
        "vdi_required_preload_max_kN": row.vdi.demand and row.vdi.demand.preload_max_kN,
        "torque_coefficient_min": scatter.k_min,
        "torque_coefficient_max": scatter.k_max,
        "torque_tolerance": scatter.torque_tolerance,
        "confidence": scatter.levels.result,
    }


def _tolerance_vdi_json(row: BoltTargets) -> dict[str, Any] | None:
    check = row.tolerance_vdi
    if check is None or row.given.tolerance is None:
        return None
    return {
        "torque_Nm": row.vdi_torque_Nm,
        "preload_kN": check.assembly.preload_kN,
        "tightening_factor": check.tightening_factor,
        "required_preload_max_kN": check.demand and check.demand.preload_max_kN,
    }


def _ranges(band: Band) -> dict[str, float]:
    return {key: value for key, value in asdict(band).items() if not key.startswith("opposite")}


def _band_json(band: Band, shares: Shares) -> dict[str, Any]:
    ratios = {"Q": band.q, "S": band.s, "Q_opposite": band.opposite_q, "S_opposite": band.opposite_s}
    return {**_ranges(band), **ratios, "simulated_shares": asdict(shares)}
