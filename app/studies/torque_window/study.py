"""The `torque-window` study: how low and how high a wrench may be set."""

from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ....analysis.bolts import friction_from_coefficient, torque_from_force
from ....analysis.reliability.population import Population
from ....analysis.reliability.tightening import StressLaw, ranked_estimate, tolerance_range
from ....analysis.reliability.window import SIGMAS, TorqueControl, clamp_force_kN, twisting_torque_Nm
from ....daq.settings import Angle, Model, measured, validate
from ...bolts import BoltTable
from ...inputs.reading import Input, read_input
from ..coefficient import Coefficient, given_table
from ..method_parts import (
    OwnUnit,
    PositiveForce,
    PositiveLength,
    PositiveRatio,
    PositiveTorque,
    Share,
    TorqueFromZero,
    at_key,
    other_bolts,
    unchecked_strengths,
)
from ..outcome import TargetPf
from .result import Chances, WindowResult


class _ConductorClamp(Model):
    torsional_stiffness: Annotated[float, measured("torsional_stiffness"), Field(gt=0)]
    spacing: PositiveLength
    twist: Annotated[Angle, Field(gt=0)]
    leverage: PositiveRatio
    friction: PositiveRatio
    radius: PositiveLength


class _Keys(Model):
    kind: Literal["torque-window"]
    name: str | None = None
    bolt: BoltTable
    torque_coefficient: Any = None
    friction: Any = None
    required_force: PositiveForce | None = None
    conductor_clamp: _ConductorClamp | None = None
    torque_error: TorqueFromZero | None = None
    torque_tolerance: Annotated[Share, Field(lt=1)] | None = None
    torque: PositiveTorque | None = None
    target_pf: TargetPf | None = None

    @field_validator("torque_error", mode="before")
    @classmethod
    def _not_a_share(cls, written: Any) -> Any:
        if isinstance(written, str) and written.rstrip().endswith("%"):
            raise ValueError(f'this takes a torque. For a share of the setting, write torque_tolerance = "{written}".')
        return written

    @model_validator(mode="after")
    def _has_a_force(self) -> Self:
        if self.required_force is None and self.conductor_clamp is None:
            raise ValueError(
                'no force is required. Put required_force = "30 kN" above the tables, or add a [conductor_clamp].'
            )
        return self


def assess(data: dict[str, Any], path: Path) -> WindowResult:
    """Runs the study whose keys are `data`. `path` names it, and its folder anchors relative paths."""
    keys = validate(_Keys, data, path)
    bolt = keys.bolt.to_bolt(path)
    quantity, table = given_table(keys.torque_coefficient, keys.friction, path)
    given, as_k = read_input(table, quantity, path, bolt=bolt), Coefficient(quantity, bolt)
    force_kN, clamp_torque_Nm = _demand(keys)
    control = TorqueControl(bolt, force_kN, keys.torque_error or 0.0, keys.torque_tolerance or 0.0)
    k = as_k.factor(given.variable.best)
    low, middle, high = (float(k.from_score(score)) for score in (-SIGMAS, 0.0, SIGMAS))
    law = StressLaw(bolt)
    with at_key(path, quantity if bolt.thread else "bolt"):
        law.check_possible(middle, "A K of")
    least = law.frictionless_k
    mean, honest = as_k.value(given.variable.mean), tolerance_range(given.variable, SIGMAS)
    friction_mean = friction_from_coefficient(bolt, mean)
    friction_sd = friction_from_coefficient(bolt, as_k.value(given.variable.mean + given.variable.sd)) - friction_mean
    best = control.best_torque_Nm(k)
    setting = keys.torque or best or torque_from_force(bolt, force_kN, middle)
    return WindowResult(
        name=keys.name or path.name,
        control=control,
        input=given,
        clamp_torque_Nm=clamp_torque_Nm,
        k_mean=mean,
        k_range=(max(low, least), high),
        friction_mean=friction_mean,
        friction_sd=friction_sd,
        window=control.window(low, high),
        cause=control.cause_of_empty(low, middle, high),
        honest=honest,
        honest_window=control.window(as_k.value(honest.low), as_k.value(honest.high)) if honest else None,
        stated_torque_Nm=keys.torque,
        best_torque_Nm=best,
        best_pf=best and min(float(sum(control.chances(k, best))), 1.0),
        chances=_chances(control, given, as_k, setting),
        k=k,
        target_pf=keys.target_pf,
        shown=OwnUnit.of("torque", "N·m", data.get("torque", data.get("torque_error"))),
        notes=(
            *other_bolts(given, [bolt]),
            *given.warnings,
            *unchecked_strengths([bolt]),
            *_notes(keys, low, least, as_k.value(honest.low) if honest else None),
        ),
    )


def _demand(keys: _Keys) -> tuple[float, float | None]:
    """The required force, and the conductor's torque if that is where it comes from."""
    clamp = keys.conductor_clamp
    if keys.required_force is not None or clamp is None:
        return keys.required_force or 0.0, None
    torque_Nm = twisting_torque_Nm(
        torsional_stiffness_Nm2=clamp.torsional_stiffness, spacing_mm=clamp.spacing, twist_deg=clamp.twist
    )
    force_kN = clamp_force_kN(torque_Nm, leverage=clamp.leverage, friction=clamp.friction, radius_mm=clamp.radius)
    return force_kN, torque_Nm


def _chances(control: TorqueControl, given: Input, as_k: Coefficient, torque_Nm: float) -> Chances:
    @cache
    def both(population: Population, rough: bool) -> tuple[Any, Any]:
        return control.chances(as_k.factor(population), torque_Nm, rough)

    return Chances(
        torque_Nm,
        either=ranked_estimate(lambda population, rough: sum(both(population, rough)), given.variable),
        low_force=ranked_estimate(lambda population, rough: both(population, rough)[0], given.variable),
        yields=ranked_estimate(lambda population, rough: both(population, rough)[1], given.variable),
    )


def _notes(keys: _Keys, k_low: float, least: float, honest_low: float | None) -> list[str]:
    notes = []
    if keys.required_force is not None and keys.conductor_clamp is not None:
        notes.append("required_force is given, so the [conductor_clamp] table is not used.")
    if keys.torque_error is None and keys.torque_tolerance is None:
        notes.append("Neither torque_error nor torque_tolerance is given, so the wrench is taken to be exact.")
    for what, low in (("Three sd below its mean", k_low), ("At its lower tolerance limit", honest_low)):
        if low is not None and low < least:
            notes.append(
                f"{what}, K is below {least:.3g}, which implies negative friction. The highest torque is worked out "
                "for no friction at all, and the chance of yield may be overstated."
            )
            break
    return notes
