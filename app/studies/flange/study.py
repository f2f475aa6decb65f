"""The `flange` study: a ring of bolts against yield, opening and fatigue."""

from pathlib import Path
from typing import Any

import numpy as np

from ....analysis.reliability.bounds import estimate
from ....analysis.reliability.flange import BoltStress, FlangeLoad, PreloadLimits
from ....analysis.reliability.population import Population
from ....daq.settings import validate
from ...fatigue.curve_file import Curves
from ...inputs.reading import read_input
from ..method_parts import OwnUnit, other_bolts, unchecked_strengths
from .keys import FlangeKeys
from .result import FlangeResult, Life, Stage


def assess(data: dict[str, Any], path: Path) -> FlangeResult:
    """Runs the study whose keys are `data`. `path` names it, and its folder anchors relative paths."""
    keys = validate(FlangeKeys, data, path)
    flange, preload = keys.to_flange(path), read_input(keys.axial_force, "axial_force", path)
    place = "shaft" if keys.shaft else "load"
    load, shaft = keys.loading(data[place], path, place)
    stage_loads = [
        keys.loading({**data[place], **(stage.model_extra or {})}, path, f"stages.{index}")[0]
        for index, stage in enumerate(keys.stages)
    ]
    each = [flange.preload_limits(one) for one in (load, *stage_loads)]
    limits = PreloadLimits(
        max(one.opening_kN for one in each), max(one.slack_kN for one in each), min(one.yield_kN for one in each)
    )
    curves, least_kN = keys.curves(path), max(limits.opening_kN, limits.slack_kN)

    def fatigue(preload_kN: float) -> tuple[bool, Life | None]:
        if curves is None:
            return flange.stress(load, preload_kN).amplitude_MPa > flange.fatigue_limit_MPa, None
        life = _life(keys, curves, stage_loads, [flange.stress(one, preload_kN) for one in stage_loads])
        return life.damage > life.damage_limit, life

    cracks, life = fatigue(preload.variable.mean)
    # In a closed joint the preload does not change the amplitude, so fatigue there is certain or absent.
    cracks_when_closed = fatigue(max(preload.variable.mean, least_kN))[0]

    def too_low(population: Population) -> Any:
        return population.cdf(least_kN)

    def too_high(population: Population) -> Any:
        return population.sf(np.nextafter(max(limits.yield_kN, 0.0), np.inf))

    variables, bolts = [preload.variable], [flange.bolt]
    return FlangeResult(
        name=keys.name or path.name,
        flange=flange,
        load=load,
        shaft=shaft,
        preload=preload,
        stress=flange.stress(load, preload.variable.mean),
        limits=limits,
        cracks=cracks,
        life=life,
        estimate=estimate(lambda one: np.minimum(too_low(one) + too_high(one) + cracks_when_closed, 1.0), variables),
        opens=estimate(too_low, variables),
        yields=estimate(too_high, variables),
        target_pf=keys.target_pf,
        shown=OwnUnit.of("stress", "MPa", data["bolt"]["fatigue_limit"]),
        notes=(*other_bolts(preload, bolts), *preload.warnings, *unchecked_strengths(bolts), *keys.assumptions()),
    )


def _life(keys: FlangeKeys, curves: Curves, loads: list[FlangeLoad], stresses: list[BoltStress]) -> Life:
    assert keys.curve is not None
    amplitudes, cycles = [each.amplitude_MPa for each in stresses], [stage.cycles for stage in keys.stages]
    damages = curves.design.damage(amplitudes, cycles, keys.curve.rule).tolist()
    stages = tuple(
        Stage(stage.name or f"Stage {index + 1}", stage.cycles, loads[index], stresses[index], damages[index])
        for index, stage in enumerate(keys.stages)
    )
    median = float(curves.median.damage(amplitudes, cycles, keys.curve.rule).sum()) if curves.median else None
    return Life(stages, curves, keys.curve.rule, keys.curve.damage_limit, median)
