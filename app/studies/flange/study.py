"""The `flange` study: a ring of bolts against yield, opening and fatigue."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from ....analysis.reliability.flange import BoltStress, Shaft
from ....analysis.reliability.flange_assessment import FlangeAssessment, Life, Stage
from ....analysis.reliability.variables import Variable
from ....analysis.verdicts import Decision
from ....daq.settings import validate
from ...fatigue.curve_file import Curves
from ...inputs.reading import Input, read_input
from ...result import reasons_from
from ...view.wording import fill
from .. import released
from ..method_result import MethodResult, unchecked_strengths
from ..own_unit import OwnUnit
from ..result import estimate_json, other_bolts, shared_fields
from . import report
from .keys import FlangeKeys


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FlangeResult(MethodResult):
    """The most loaded bolt at the mean preload, and the chance that a bolt in its place fails a check."""

    assessment: FlangeAssessment
    input: Input
    shaft: Shaft | None
    curves: Curves | None
    shown: OwnUnit
    swing_unit: OwnUnit

    allowed_for = ("load_not_counted",)
    kind = "flange"
    wording: ClassVar[ModuleType] = report
    moved = released.FLANGE

    @property
    def simulated(self) -> bool:
        """Whether the preload or the curve came from simulated data."""
        return self.input.simulated or bool(self.curves and self.curves.simulated)

    @property
    def inputs(self) -> list[Input]:
        """The one random input."""
        return [self.input]

    def by_method_with(self, quantity: str, variable: Variable) -> Decision | None:
        """The same with another variable for the input of this quantity."""
        return replace(self.assessment, preload=variable).decision

    @property
    def safe_moment_Nm(self) -> float | None:
        """The largest moment amplitude that passes, if any does."""
        return None if self.standing_doubts else self.assessment.largest_safe_moment[0]

    def own_rows(self) -> list[dict[str, Any]]:
        """The most loaded bolt at the mean preload, under the study's own load and in each stage."""
        found = self.assessment
        own = {"name": "Own load", "cycles": None, **_stress_json(found.stress), "damage": None}
        loads = [found.load, *(stage.load for stage in found.stages)]
        return [row | asdict(load) for row, load in zip([own, *self._stage_rows()], loads, strict=True)]

    def _stage_rows(self) -> list[dict[str, Any]]:
        found = self.assessment
        return [
            {"name": stage.name, "cycles": stage.cycles, **_stress_json(stress), "damage": damage}
            for stage, stress, damage in zip(found.stages, found.stage_stresses, found.damages, strict=True)
        ]

    def own_json(self) -> dict[str, Any]:
        """The method's figures."""
        found = self.assessment
        flange, stress, life = found.flange, found.stress, found.life
        moment, check = self.safe_moment_Nm, found.largest_safe_moment[1]
        return {
            "failed_checks": found.failed,
            "load_factor": flange.load_factor,
            "bolt_stiffness_kN_per_mm": flange.bolt_stiffness_kN_mm,
            "clamped_stiffness_kN_per_mm": flange.clamped_stiffness_kN_mm,
            "second_moment_mm4": flange.second_moment_mm4,
            "load": asdict(found.load),
            "outside_stress_min_MPa": stress.outside_min_MPa,
            "outside_stress_max_MPa": stress.outside_max_MPa,
            "outside_stress_parts_MPa": found.flange.outside_parts_MPa(found.load, self.shaft),
            **_stress_json(stress),
            "yield_stress_MPa": flange.bolt.yield_stress_MPa,
            "fatigue_limit_MPa": flange.fatigue_limit_MPa,
            "preload_limits": asdict(found.limits),
            "largest_safe_moment_amplitude_Nm": moment,
            "largest_safe_sway_mm": self.shaft.sway_at_mm(moment) if self.shaft and moment is not None else None,
            "largest_limited_by": check,
            "damage": life and sum(found.damages),
            "median_damage": found.median_damage,
            "stages": self._stage_rows(),
            "target_pf": found.target_pf,
            **estimate_json(found.estimate, [self.input]),
            "pf_yield": found.yields.pf,
            "pf_yield_upper": found.yields.pf_upper,
            "pf_opening": found.opens.pf,
            "pf_opening_upper": found.opens.pf_upper,
        }


def assess(data: dict[str, Any], path: Path) -> FlangeResult:
    """Runs the study whose keys are `data`. `path` names it, and its folder anchors relative paths."""
    keys = validate(FlangeKeys, data, path)
    flange, preload = keys.to_flange(path), read_input(keys.axial_force, "axial_force", path)
    place = "shaft" if keys.shaft else "load"
    load, shaft = keys.loading(data[place], path, place)
    curves = keys.curves(path)
    life = None
    if curves and keys.curve:
        life = Life(
            stages=_stages(keys, data[place], shaft, path),
            design=curves.design,
            median=curves.median,
            rule=keys.curve.rule,
            damage_limit=keys.curve.damage_limit,
            highest_tested_MPa=curves.tested_MPa[1] if curves.tested_MPa else None,
        )
    assessment = FlangeAssessment(flange, load, preload.variable, life, keys.target_pf)
    if shaft:
        swing_unit = OwnUnit.of("length", "mm", data[place].get("sway"))
    else:
        swing_unit = OwnUnit.of("torque", "kN·m", data[place].get("moment_amplitude"))
    return FlangeResult(
        **shared_fields(keys, path.name),
        assessment=assessment,
        input=preload,
        shaft=shaft,
        curves=curves,
        shown=OwnUnit.of("stress", "MPa", data["bolt"]["fatigue_limit"]),
        swing_unit=swing_unit,
        doubts=(
            *assessment.doubts,
            *keys.doubts(flange),
            *reasons_from(curves.doubts if curves else ()),
            *other_bolts([preload], [flange.bolt]),
        ),
        trusted=(*unchecked_strengths([flange.bolt]), *keys.assumptions()),
    )


def _stages(keys: FlangeKeys, own_table: dict[str, Any], own_shaft: Shaft | None, path: Path) -> tuple[Stage, ...]:
    """Each stage is the study's own shaft or load, with the keys that it changes."""
    stages = []
    for index, stage in enumerate(keys.stages):
        changes = stage.model_extra or {}
        load, shaft = keys.loading({**own_table, **changes}, path, f"stages.{index}")
        if changes.keys() & {"sway", "moment_amplitude"}:
            follows = None
        elif shaft and own_shaft:
            follows = own_shaft.sway_at_mm(1.0) / shaft.sway_at_mm(1.0)
        else:
            follows = 1.0
        name = stage.name or fill("Stage {number}", number=index + 1)
        stages.append(Stage(name, stage.cycles, load, follows))
    return tuple(stages)


def _stress_json(stress: BoltStress) -> dict[str, float]:
    return {
        "stress_min_MPa": stress.min_MPa,
        "stress_max_MPa": stress.max_MPa,
        "stress_mean_MPa": stress.mean_MPa,
        "stress_amplitude_MPa": stress.amplitude_MPa,
    }
