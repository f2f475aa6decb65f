"""The keys of a `torque-window` study."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ....daq.settings import Angle, Model, measured
from ...bolts import BoltTable
from ..keys import (
    PositiveForce,
    PositiveLength,
    PositiveRatio,
    PositiveTorque,
    Share,
    StudyKeys,
    TargetPf,
    TorqueFromZero,
)


class _ConductorClamp(Model):
    torsional_stiffness: Annotated[float, measured("torsional_stiffness"), Field(gt=0)]
    spacing: PositiveLength
    twist: Annotated[Angle, Field(gt=0)]
    leverage: PositiveRatio
    friction: PositiveRatio
    radius: PositiveLength


class WindowKeys(StudyKeys):
    """The study as it is written."""

    kind: Literal["torque-window"]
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
