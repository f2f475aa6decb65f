"""The `ellipse` study: target torques by the rhombus, by the confidence-limit ellipse and by VDI 2230."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ....analysis.bolts import Bolt, friction_from_coefficient
from ....analysis.bolts.vdi import permissible_assembly, preload_demand
from ....analysis.errors import AnalysisError
from ....analysis.reliability.bounds import Estimate, estimate
from ....analysis.reliability.ellipse import Levels, Scatter, radius
from ....analysis.reliability.tightening import StressLaw, ToleranceRange, ranked_estimate, tolerance_range
from ....daq.settings import Model, validate
from ...inputs.reading import Input, read_input
from ..coefficient import Coefficient, given_table
from ..method_parts import at_key, other_bolts, unchecked_strengths
from .keys import Confidence, EllipseKeys, Limits
from .result import EllipseResult
from .targets import BoltTargets


class _Level(Model):
    confidence: Confidence | None = None


@dataclass(frozen=True)
class _Range:
    """The limits of the study's `quantity`, and the random input that they come from, if any."""

    quantity: str
    low: float
    high: float
    levels: Levels
    input: Input | None = None
    honest: ToleranceRange | None = None


def assess(data: dict[str, Any], path: Path) -> EllipseResult:
    """Runs the study whose keys are `data`. `path` names it, and its folder anchors relative paths."""
    keys = validate(EllipseKeys, data, path)
    bolts, gaps = keys.bolts(path)
    given = _read_range(keys, path, bolts[0] if len({bolt.size for bolt in bolts}) == 1 else None)
    return EllipseResult(
        name=keys.name or path.name,
        rows=tuple(_targets(keys, bolt, given, path) for bolt in bolts),
        is_table=keys.is_table,
        utilisation=keys.utilisation,
        input=given.input,
        honest=given.honest,
        target_pf=keys.target_pf,
        torque_unit=keys.torque_unit,
        seed=keys.seed,
        notes=(*(other_bolts(given.input, bolts) if given.input else ()), *gaps, *unchecked_strengths(bolts)),
    )


def _read_range(keys: EllipseKeys, path: Path, bolt: Bolt | None) -> _Range:
    quantity, table = given_table(keys.torque_coefficient, keys.friction, path)
    own = None
    if isinstance(table, Mapping):
        if table.keys() & {"min", "max"}:
            limits = validate(Limits, table, path, quantity)
            return _Range(quantity, limits.min, limits.max, _levels(keys, limits.confidence))
        table = dict(table)
        own = validate(_Level, {"confidence": table.pop("confidence", None)}, path, quantity).confidence
    given, levels = read_input(table, quantity, path, bolt=bolt), _levels(keys, own)
    sigmas = radius(levels.coefficient)
    low, high = (float(given.variable.best.from_score(score)) for score in (-sigmas, sigmas))
    return _Range(quantity, low, high, levels, given, tolerance_range(given.variable, sigmas))


def _levels(keys: EllipseKeys, coefficient: float | None) -> Levels:
    """As in the paper, the three levels are one unless they are set apart."""
    result = keys.confidence or coefficient or Levels().result
    return Levels(result, keys.torque_confidence or result, coefficient or result)


def _targets(keys: EllipseKeys, bolt: Bolt, given: _Range, path: Path) -> BoltTargets:
    as_k, law = Coefficient(given.quantity, bolt), StressLaw(bolt, keys.thread_torque_share)
    with at_key(path, given.quantity if bolt.thread else "bolt"):
        scatter = Scatter(law, keys.torque_tolerance, as_k.value(given.low), as_k.value(given.high), given.levels)
    rhombus, ellipse = scatter.band("rhombus", keys.utilisation), scatter.band("ellipse", keys.utilisation)
    k = as_k.factor(given.input.variable.best) if given.input else scatter.normal_k
    rhombus_shares, ellipse_shares = scatter.shares(k, (rhombus, ellipse), seed=keys.seed)
    vdi = keys.vdi
    friction = vdi.friction or friction_from_coefficient(bolt, scatter.k_min)
    assembly, factor = permissible_assembly(bolt, friction, keys.utilisation), vdi.tightening_factor or rhombus.q
    demand = None
    if vdi.clamp_force is not None:
        demand = preload_demand(
            assembly,
            tightening_factor=factor,
            clamp_force_kN=vdi.clamp_force,
            axial_load_kN=vdi.axial_load,
            load_factor=vdi.load_factor,
            embedding_loss_kN=vdi.embedding_loss,
        )
    return BoltTargets(
        scatter=scatter,
        k=k,
        rhombus=rhombus,
        ellipse=ellipse,
        rhombus_shares=rhombus_shares,
        ellipse_shares=ellipse_shares,
        yields=_chance_of_yield(scatter, as_k, given.input, ellipse.torque_Nm),
        honest_torque_Nm=_honest_torque(scatter, as_k, given.honest, keys.utilisation) if given.honest else None,
        assembly=assembly,
        tightening_factor=factor,
        demand=demand,
    )


def _chance_of_yield(scatter: Scatter, as_k: Coefficient, given: Input | None, torque_Nm: float) -> Estimate:
    stress_MPa = as_k.bolt.yield_stress_MPa
    if given is None:
        return estimate(lambda: scatter.chance_above(scatter.normal_k, torque_Nm, stress_MPa), [])
    return ranked_estimate(
        lambda each, rough: scatter.chance_above(as_k.factor(each), torque_Nm, stress_MPa, rough), given.variable
    )


def _honest_torque(scatter: Scatter, as_k: Coefficient, honest: ToleranceRange, utilisation: float) -> float | None:
    """The ellipse's target between the tolerance limits; None where those are too wide for the method."""
    try:
        wider = replace(scatter, k_min=as_k.value(honest.low), k_max=as_k.value(honest.high))
    except AnalysisError:
        return None
    return wider.band("ellipse", utilisation).torque_Nm
