"""The tables of a rig file, as users write them. docs/reference/rigs.md describes each key."""

import datetime
import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..quantities import MEASURED
from ..settings import Area, Duration, Force, Length, Model, Stress, Temperature, Voltage
from ..wording import did_you_mean
from .bridge import Bridge


def _measured(name: str) -> str:
    if name not in MEASURED:
        cure = did_you_mean(name, MEASURED) or f"Choose from {', '.join(MEASURED)}."
        raise ValueError(f'a channel cannot measure "{name}". {cure}')
    return name


Measured = Annotated[str, AfterValidator(_measured)]

# Free text that TOML took for a number or a date. A value that lacks its unit is refused later, by name.
Label = Annotated[str, BeforeValidator(lambda x: str(x) if isinstance(x, int | float | datetime.date) else x)]


class Section(Model):
    """The cross-section at the gauge, which turns strain into force."""

    diameter: Annotated[Length, Field(gt=0)] | None = None
    bore: Annotated[Length, Field(ge=0)] = 0.0
    area: Annotated[Area, Field(gt=0)] | None = None
    modulus: Annotated[Stress, Field(gt=0)]

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if (self.diameter is None) == (self.area is None) or (self.area and self.bore):
            raise ValueError("give either diameter, with bore if the bolt is drilled, or area.")
        if self.diameter and self.bore >= self.diameter:
            raise ValueError("the bore leaves no section. Make it smaller than the diameter.")
        return self

    @property
    def kN_per_microstrain(self) -> float:
        """E·A."""
        area_mm2 = self.area or math.pi / 4 * ((self.diameter or 0.0) ** 2 - self.bore**2)
        return self.modulus * area_mm2 * 1e-9


class Rated(Model):
    """A sensor's data sheet: its output changes by `output` when it measures `value`."""

    output: Label
    value: Label
    excitation: Annotated[Voltage, Field(gt=0)] | None = None


class Compensation(Model):
    """What temperature adds to a channel: all that a dummy gauge shows, or a coefficient times a temperature."""

    dummy: str | None = None
    channel: str | None = None
    coefficient: Label | None = None
    reference: Temperature | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        by_dummy = self.dummy and (self.channel, self.coefficient, self.reference) == (None, None, None)
        by_coefficient = not self.dummy and self.channel is not None and self.coefficient is not None
        if not (by_dummy or by_coefficient):
            raise ValueError('give either dummy = "NAME", or channel = "NAME" with coefficient = "1.5 µε/°C".')
        return self


class ChannelTable(Model):
    """A `[channels.NAME]` table."""

    source: str
    quantity: Measured
    bridge: Bridge | None = None
    section: Section | None = None
    rated: Rated | None = None
    calibration: str | None = None
    temperature: Compensation | None = None
    invert: bool = False
    zero: Label | None = None
    range: Label | None = None
    alarm: Label | None = None
    pair: bool = True
    joint: Label | None = None
    bolt: Label | None = None
    signal: str | None = None

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        given = [key for key in ("section", "rated", "calibration") if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"{given[0]} and {given[1]} both say how to scale this channel. Remove one.")
        if self.bridge and self.rated:
            raise ValueError("rated already describes the whole sensor. Remove bridge, or use section instead.")
        if self.section and self.quantity not in ("axial_force", "load"):
            raise ValueError(f"a section gives a force, not {self.quantity}. Remove it, or change quantity.")
        if self.bridge and not given and self.quantity != "strain":
            raise ValueError(f'a bridge gives strain, not {self.quantity}. Add section or calibration = "FILE".')
        return self


class PairingTable(Model):
    """The `[pairing]` table: how a wrench's results are matched with rises in force."""

    min_force: Annotated[Force, Field(gt=0)] | None = None
    settle: Annotated[Duration, Field(ge=1, le=3600)] = 5.0
    result_delay: Annotated[Duration, Field(gt=0, le=3600)] = 6.0
    repeat_within: Annotated[Duration, Field(ge=0, le=3600)] = 3.0


class Numbering(Model):
    """The `[numbering]` table, which deals the readings out to joints in turn."""

    bolts_per_joint: int = Field(ge=1)
    first_joint: Label = "J1"

    @model_validator(mode="after")
    def _countable(self) -> Self:
        if not re.search(r"[0-9]$", self.first_joint):
            raise ValueError('first_joint must end in a number to count on from, such as "J1".')
        return self

    def place(self, reading: int) -> dict[str, str]:
        """The joint and the bolt of the reading with that number."""
        joints, bolts = divmod(reading - 1, self.bolts_per_joint)
        joint = re.sub(r"[0-9]+$", lambda end: str(int(end[0]) + joints).zfill(len(end[0])), self.first_joint)
        return {"joint": joint, "bolt": str(bolts + 1)}


class RigFile(Model):
    """A whole rig file. The plain tables are checked by the drivers, the bolt tables, the bench and the survey."""

    units: Literal["si", "us", "kgf"] | None = None
    language: Literal["en", "ja"] | None = None
    run: dict[str, Label] = Field(default_factory=dict)
    bolt: dict[str, Any] | None = None
    instruments: dict[str, dict[str, Any]] = Field(default_factory=dict)
    channels: dict[str, ChannelTable] = Field(default_factory=dict)
    pairing: PairingTable = Field(default_factory=PairingTable)
    numbering: Numbering | None = None
    simulation: dict[str, Any] = Field(default_factory=dict)
    test: dict[str, Any] | None = None
    survey: dict[str, Any] | None = None
