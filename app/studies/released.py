"""Attributes of the first release's results that now live elsewhere. Programs that use them keep working."""

from collections.abc import Callable
from dataclasses import fields, replace
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

from ...analysis.reliability.ellipse_assessment import BoltTargets
from .ellipse.rows import bolt_json, bolt_row

Attributes = dict[str, Callable[[Any], Any]]


def _moved(same_name: str, **renamed: str) -> Attributes:
    """Those that are now the assessment's."""
    names = {name: name for name in same_name.split()} | renamed
    return {old: attrgetter(f"assessment.{new}") for old, new in names.items()} | {"notes": _notes}


def _notes(result: Any) -> tuple[str, ...]:
    return tuple(result.warnings)


class _Row(BoltTargets):
    rhombus_shares = property(lambda row: row.shares[0])
    ellipse_shares = property(lambda row: row.shares[1])
    honest_torque_Nm = property(attrgetter("tolerance_torque_Nm"))
    assembly = property(attrgetter("vdi.assembly"))
    tightening_factor = property(attrgetter("vdi.tightening_factor"))
    demand = property(attrgetter("vdi.demand"))
    carries_demand = property(lambda row: row.demand and row.demand.preload_max_kN <= row.assembly.preload_kN)
    to_json = bolt_json
    to_row = bolt_row


def _row(row: BoltTargets) -> _Row:
    return _Row(**{each.name: getattr(row, each.name) for each in fields(row)})


def _life(result: Any) -> SimpleNamespace | None:
    found = result.assessment
    if found.life is None:
        return None
    stages = [
        SimpleNamespace(name=stage.name, cycles=stage.cycles, load=stage.load, stress=stress, damage=damage)
        for stage, stress, damage in zip(found.stages, found.stage_stresses, found.damages, strict=True)
    ]
    return SimpleNamespace(
        stages=tuple(stages),
        curves=result.curves,
        rule=found.life.rule,
        damage_limit=found.life.damage_limit,
        median_damage=found.median_damage,
        damage=sum(found.damages),
    )


def _forces_kN(result: Any) -> Callable[[float], Any]:
    return lambda torque_Nm: replace(result.assessment, stated_torque_Nm=torque_Nm).forces_kN


WINDOW = _moved(
    "control k k_mean k_range window cause stated_torque_Nm chances",
    honest="tolerance",
    honest_window="tolerance_window",
) | {"forces_kN": _forces_kN}
ELLIPSE = _moved("", honest="worst.given.tolerance", seed="worst.seed") | {
    "rows": lambda result: tuple(map(_row, result.assessment.rows)),
    "worst": lambda result: _row(result.assessment.worst),
}
ENDURANCE = _moved("joint mean_kN outer_net_area_mm2 grip_kN holes") | {
    "allowed": lambda result: (result.allowed_amplitude_kN, result.limited_by),
    "inside": lambda result: result.grip_kN >= result.assessment.required_grip_kN,
    "required_grips_kN": lambda result: result.joint.required_grips_kN(result.mean_kN, result.amplitude_kN),
}
FLANGE = _moved("flange load stress limits opens yields failed") | {
    "preload": attrgetter("input"),
    "cracks": lambda result: "fatigue" in result.failed,
    "life": _life,
}
