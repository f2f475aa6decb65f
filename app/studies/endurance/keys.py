"""The keys of an `endurance` study."""

from typing import Annotated, Any, Literal

from pydantic import Field

from ....daq.settings import Force, Model, Ratio
from ...inputs.keys import Count
from ..keys import ForceFromZero, PositiveArea, PositiveLength, PositiveStress, StudyKeys, TargetPf


class _Plates(Model):
    outer_thickness: PositiveLength
    inner_thickness: PositiveLength
    inner_net_area: PositiveArea
    inner_gross_area: PositiveArea | None = None
    outer_net_area: PositiveArea | None = None
    yield_stress: PositiveStress
    fatigue_limit: PositiveStress
    notch_factor: Annotated[Ratio, Field(ge=1)] | None = None


class _Load(Model):
    mean: Force
    amplitude: ForceFromZero


class EnduranceKeys(StudyKeys):
    """The study as it is written."""

    kind: Literal["endurance"]
    bolts: Annotated[Count, Field(ge=1, le=100)]
    axial_force: Any
    slip_coefficient: Any
    plates: _Plates
    load: _Load
    target_pf: TargetPf | None = None
