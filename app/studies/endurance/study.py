"""The `endurance` study: a double-cover friction joint under a pulsating load."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from ....analysis.reliability.bounds import Estimate, estimate
from ....analysis.reliability.endurance import CoverJoint
from ....analysis.reliability.slip.joint import Joint
from ....analysis.reliability.slip.model import SlipModel
from ....analysis.reliability.variables import Variable
from ....daq.settings import Force, Model, Ratio, validate
from ...inputs.keys import Count
from ...inputs.reading import Input, read_input
from ..method_parts import ForceFromZero, OwnUnit, PositiveArea, PositiveLength, PositiveStress, at_key
from ..outcome import TargetPf
from .result import EnduranceResult


class _Plates(Model):
    outer_thickness: PositiveLength
    inner_thickness: PositiveLength
    inner_net_area: PositiveArea
    outer_net_area: PositiveArea | None = None
    yield_stress: PositiveStress
    fatigue_limit: PositiveStress
    notch_factor: Annotated[Ratio, Field(ge=1)] | None = None


class _Load(Model):
    mean: Force
    amplitude: ForceFromZero


class _Keys(Model):
    kind: Literal["endurance"]
    name: str | None = None
    bolts: Annotated[Count, Field(ge=1, le=100)]
    axial_force: Any
    slip_coefficient: Any
    plates: _Plates
    load: _Load
    target_pf: TargetPf | None = None


def assess(data: dict[str, Any], path: Path) -> EnduranceResult:
    """Runs the study whose keys are `data`. `path` names it, and its folder anchors relative paths."""
    keys = validate(_Keys, data, path)
    plates, load = keys.plates, keys.load
    with at_key(path, "plates"):
        joint = CoverJoint(
            keys.bolts,
            plates.outer_thickness,
            plates.inner_thickness,
            plates.inner_net_area,
            plates.yield_stress,
            plates.fatigue_limit,
        )
    with at_key(path, "load.mean"):
        required_grips_kN = joint.required_grips_kN(load.mean, load.amplitude)
    inputs = (
        read_input(keys.axial_force, "axial_force", path),
        read_input(keys.slip_coefficient, "slip_coefficient", path),
    )
    return EnduranceResult(
        name=keys.name or path.name,
        joint=joint,
        inputs=inputs,
        mean_kN=load.mean,
        amplitude_kN=load.amplitude,
        outer_net_area_mm2=plates.outer_net_area or plates.inner_net_area / joint.thickness_ratio,
        stated_notch_factor=plates.notch_factor,
        required_grips_kN=required_grips_kN,
        estimate=_chance_of_less_grip(inputs, max(required_grips_kN.values())),
        target_pf=keys.target_pf,
        shown=OwnUnit.of("force", "kN", data["load"]["amplitude"]),
    )


def _chance_of_less_grip(inputs: tuple[Input, Input], grip_kN: float) -> Estimate:
    """The chance that μ·N is below a value is the chance that one bolt on one surface slips under that load."""
    force, slip = (each.variable for each in inputs)
    if not 0 < grip_kN < math.inf:
        return estimate(lambda *_: float(grip_kN > 0), [force, slip])
    if force.best.is_fixed and slip.best.is_fixed:
        return estimate(lambda *_: float(force.mean * slip.mean < grip_kN), [force, slip])
    cases = SlipModel(Joint(1, 1), force, slip, Variable.fixed(grip_kN)).estimate().cases
    return Estimate(tuple(replace(case, families=case.families[:2]) for case in cases))
