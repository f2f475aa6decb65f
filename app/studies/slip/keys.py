"""The keys of a slip study."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ....analysis.reliability.slip.codes import HOLES
from ....daq.settings import Force, Model, Ratio
from ...bolts import BoltTable
from ...inputs.keys import Count
from ..keys import StudyKeys, TargetPf


class Design(Model):
    """The `[design]` table: the values from which the allowable load is worked out."""

    axial_force: Annotated[Force, Field(gt=0)]
    slip_coefficient: Annotated[Ratio, Field(gt=0, le=1.2)]
    safety_factor: Annotated[Ratio, Field(gt=0)]


class Codes(Model):
    """The `[codes]` table: what EN 1993-1-8 and AISC 360 need to know."""

    holes: str = "normal"
    en_class: Literal["A", "B", "C", "D"] | None = None
    aisc_class: Literal["A", "B"] | None = None
    fillers: Annotated[Count, Field(ge=0)] = 0

    @field_validator("holes")
    @classmethod
    def _known_holes(cls, holes: str) -> str:
        if holes not in HOLES:
            raise ValueError(f'"{holes}" is not a kind of hole. Use one of {", ".join(HOLES)}.')
        return holes


class SlipKeys(StudyKeys):
    """A slip study as it is written."""

    bolts: Annotated[Count, Field(ge=1, le=100_000)]
    faying_surfaces: Annotated[Count, Field(ge=1, le=100)]
    ineffective_bolts: Annotated[Count, Field(ge=0)] = 0
    target_pf: TargetPf | None = None
    axial_force: Any = None
    slip_coefficient: Any = None
    load: Any = None
    design: Design | None = None
    bolt: BoltTable | None = None
    codes: Codes = Field(default_factory=Codes)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if self.ineffective_bolts > self.bolts:
            raise ValueError(f"ineffective_bolts is {self.ineffective_bolts}, but the joint has {self.bolts} bolts.")
        if self.load is None and self.design is None:
            raise ValueError('there is no load. Add [load] with value = "900 kN", or a [design] table.')
        return self
