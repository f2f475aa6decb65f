"""The `flange` study: a ring of bolts against yield, opening and fatigue."""

from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.reliability.bounds import estimate
from ...analysis.reliability.flange import Flange, PreloadLimits
from ...analysis.reliability.population import Population
from ...daq.settings import validate
from .flange_keys import FlangeKeys
from .flange_result import FlangeResult, Life, Stage
from .inputs import read_input
from .method_parts import OwnUnit


def assess(data: dict[str, Any], path: Path) -> FlangeResult:
    """Runs the study whose keys are `data`. `path` names it, and its folder anchors relative paths."""
    keys = validate(FlangeKeys, data, path)
    flange, preload = keys.to_flange(path), read_input(keys.axial_force, "axial_force", path)
    place = "shaft" if keys.shaft else "load"
    load, shaft = keys.loading(data[place], path, place)
    life = _life(keys, data[place], flange, preload.variable.mean, path)
    each = [flange.preload_limits(one) for one in (load, *(stage.load for stage in (life.stages if life else ())))]
    limits = PreloadLimits(
        max(one.opening_kN for one in each), max(one.slack_kN for one in each), min(one.yield_kN for one in each)
    )
    stress = flange.stress(load, preload.variable.mean)
    cracks = life.damage > life.damage_limit if life else stress.amplitude_MPa > flange.fatigue_limit_MPa

    def too_low(population: Population) -> Any:
        return population.cdf(max(limits.opening_kN, limits.slack_kN))

    def too_high(population: Population) -> Any:
        return population.sf(np.nextafter(max(limits.yield_kN, 0.0), np.inf))

    variables = [preload.variable]
    return FlangeResult(
        name=path.name,
        flange=flange,
        load=load,
        shaft=shaft,
        preload=preload,
        stress=stress,
        limits=limits,
        cracks=cracks,
        life=life,
        # In a closed joint the preload does not change the amplitude, so fatigue is certain or absent.
        estimate=estimate(lambda one: np.minimum(too_low(one) + too_high(one) + cracks, 1.0), variables),
        opens=estimate(too_low, variables),
        yields=estimate(too_high, variables),
        target_pf=keys.target_pf,
        shown=OwnUnit.of("stress", "MPa", data["bolt"]["fatigue_limit"]),
    )


def _life(keys: FlangeKeys, base: dict[str, Any], flange: Flange, preload_kN: float, path: Path) -> Life | None:
    curves = keys.curves(path)
    if curves is None or keys.curve is None:
        return None
    loads = [
        keys.loading({**base, **(stage.model_extra or {})}, path, f"stages.{index}")[0]
        for index, stage in enumerate(keys.stages)
    ]
    stresses = [flange.stress(load, preload_kN) for load in loads]
    amplitudes, cycles = [each.amplitude_MPa for each in stresses], [stage.cycles for stage in keys.stages]
    damages = curves.design.damage(amplitudes, cycles, keys.curve.rule).tolist()
    stages = tuple(
        Stage(stage.name or f"Stage {index + 1}", stage.cycles, loads[index], stresses[index], damages[index])
        for index, stage in enumerate(keys.stages)
    )
    median = float(curves.median.damage(amplitudes, cycles, keys.curve.rule).sum()) if curves.median else None
    return Life(stages, curves, keys.curve.rule, keys.curve.damage_limit, median)
