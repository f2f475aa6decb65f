"""The `flange` study: a ring of bolts against yield, opening and fatigue."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ....analysis.reliability.flange import BoltStress, Shaft
from ....analysis.reliability.flange_assessment import FlangeAssessment, Life, Stage
from ....analysis.verdicts import Verdict
from ....daq.settings import validate
from ...fatigue.curve_file import Curves
from ...inputs.reading import Input, read_input
from ...result import BaseResult
from ...view import Section
from ..bolt_doubts import other_bolts, unchecked_strengths
from ..outcome import estimate_json
from ..own_unit import OwnUnit
from . import report
from .keys import FlangeKeys


@dataclass(frozen=True, repr=False)
class FlangeResult(BaseResult):
    """The most loaded bolt at the mean preload, and the chance that a bolt in its place fails a check."""

    name: str
    assessment: FlangeAssessment
    input: Input
    shaft: Shaft | None
    curves: Curves | None
    shown: OwnUnit
    notes: tuple[str, ...]

    @property
    def simulated(self) -> bool:
        """Whether the preload or the curve came from simulated data."""
        return self.input.simulated or bool(self.curves and self.curves.simulated)

    @property
    def verdict(self) -> Verdict | None:
        """None where the study asks for none."""
        return self.assessment.decision and self.assessment.decision.verdict

    @property
    def warnings(self) -> list[str]:
        """What the reader must know."""
        return list(report.warnings(self))

    def sections(self) -> list[Section]:
        """The same, for people."""
        return report.sections(self)

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        found = self.assessment
        flange, stress, life = found.flange, found.stress, found.life
        moment, check = flange.largest_moment_amplitude(found.load, found.preload.mean)
        return {
            "kind": "flange",
            "name": self.name,
            "verdict": self.verdict,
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
            "stages": [
                {"name": stage.name, "cycles": stage.cycles, **_stress_json(cycle), "damage": damage}
                for stage, cycle, damage in zip(found.stages, found.stage_stresses, found.damages, strict=True)
            ],
            "target_pf": found.target_pf,
            **estimate_json(found.estimate, [self.input]),
            "pf_yield": found.yields.pf,
            "pf_yield_upper": found.yields.pf_upper,
            "pf_opening": found.opens.pf,
            "pf_opening_upper": found.opens.pf_upper,
            "inputs": {"axial_force": self.input.to_json()},
        }


def assess(data: dict[str, Any], path: Path) -> FlangeResult:
    """Runs the study whose keys are `data`. `path` names it, and its folder anchors relative paths."""
    keys = validate(FlangeKeys, data, path)
    flange, preload = keys.to_flange(path), read_input(keys.axial_force, "axial_force", path)
    place = "shaft" if keys.shaft else "load"
    load, shaft = keys.loading(data[place], path, place)
    stages = []
    for index, stage in enumerate(keys.stages):
        stage_load, _ = keys.loading({**data[place], **(stage.model_extra or {})}, path, f"stages.{index}")
        stages.append(Stage(stage.name or f"Stage {index + 1}", stage.cycles, stage_load))
    curves, life, bolts = keys.curves(path), None, [flange.bolt]
    if curves and keys.curve:
        life = Life(
            stages=tuple(stages),
            design=curves.design,
            median=curves.median,
            rule=keys.curve.rule,
            damage_limit=keys.curve.damage_limit,
        )
    return FlangeResult(
        name=keys.name or path.name,
        assessment=FlangeAssessment(flange, load, preload.variable, life, keys.target_pf),
        input=preload,
        shaft=shaft,
        curves=curves,
        shown=OwnUnit.of("stress", "MPa", data["bolt"]["fatigue_limit"]),
        notes=(*other_bolts(preload, bolts), *preload.warnings, *unchecked_strengths(bolts), *keys.assumptions()),
    )


def _stress_json(stress: BoltStress) -> dict[str, float]:
    return {
        "stress_min_MPa": stress.min_MPa,
        "stress_max_MPa": stress.max_MPa,
        "stress_mean_MPa": stress.mean_MPa,
        "stress_amplitude_MPa": stress.amplitude_MPa,
    }
