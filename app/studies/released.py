"""Attributes of the first release's results that now live elsewhere. Programs that use them keep working."""

from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

Attributes = dict[str, Callable[[Any], Any]]


def moved(same_name: str, **renamed: str) -> Attributes:
    """Those that are now the assessment's."""
    names = {name: name for name in same_name.split()} | renamed
    return {old: attrgetter(f"assessment.{new}") for old, new in names.items()} | {"notes": _notes}


def _notes(result: Any) -> tuple[str, ...]:
    return tuple(result.warnings)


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


WINDOW = moved(
    "control k k_mean k_range window cause stated_torque_Nm chances",
    honest="tolerance",
    honest_window="tolerance_window",
) | {"forces_kN": _forces_kN}
ENDURANCE = moved("joint mean_kN outer_net_area_mm2 grip_kN holes") | {
    "allowed": lambda result: (result.allowed_amplitude_kN, result.limited_by),
    "inside": lambda result: result.grip_kN >= result.assessment.required_grip_kN,
    "required_grips_kN": lambda result: result.joint.required_grips_kN(result.mean_kN, result.amplitude_kN),
}
FLANGE: Attributes = moved("flange load stress limits opens yields failed") | {
    "preload": attrgetter("input"),
    "cracks": lambda result: "fatigue" in result.failed,
    "life": _life,
}
