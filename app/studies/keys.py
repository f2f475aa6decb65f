"""The keys that every kind of study has, and the kinds of key that several share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from ...analysis.errors import AnalysisError
from ...daq.errors import InputError
from ...daq.settings import Area, Force, Length, Model, Ratio, Stress, Torque
from ..view.numbers import SMALLEST_CHANCE

PositiveForce = Annotated[Force, Field(gt=0)]
PositiveLength = Annotated[Length, Field(gt=0)]
PositiveArea = Annotated[Area, Field(gt=0)]
PositiveStress = Annotated[Stress, Field(gt=0)]
PositiveTorque = Annotated[Torque, Field(gt=0)]
PositiveRatio = Annotated[Ratio, Field(gt=0)]
ForceFromZero = Annotated[Force, Field(ge=0)]
LengthFromZero = Annotated[Length, Field(ge=0)]
TorqueFromZero = Annotated[Torque, Field(ge=0)]


def _possible_target(target_pf: float) -> float:
    if not SMALLEST_CHANCE <= target_pf <= 0.5:
        raise ValueError(f"{target_pf:g} cannot be used. Give an accepted chance of failure from 1e-15 to 0.5.")
    return target_pf


TargetPf = Annotated[Ratio, AfterValidator(_possible_target)]
"""The type of a study's `target_pf`."""


class StudyKeys(Model):
    """The base of a study as it is written."""

    kind: str
    name: str | None = None
    units: Literal["si", "us", "kgf"] | None = None
    language: Literal["en", "ja"] | None = None
    waive: dict[str, str] = Field(default_factory=dict)
    """For the code of a reason, why it does not matter here."""


def _not_per_cent(share: float) -> float:
    if share > 1:
        raise ValueError(f'{share:g} means {100 * share:g} %. For {share:g} %, write {share / 100:g} or "{share:g} %".')
    return share


Share = Annotated[Ratio, Field(ge=0), AfterValidator(_not_per_cent)]
"""A part of a whole, from 0 to 1."""


@contextmanager
def at_key(path: Path, key: str) -> Iterator[None]:
    """Puts the study and its key or table in front of a refusal by the method."""
    try:
        yield
    except AnalysisError as error:
        raise InputError(f"{path}, {key}: {error}") from None


def given_table(torque_coefficient: Any, friction: Any, path: Path) -> tuple[str, Any]:
    """The name and the content of whichever of the two tables a study has."""
    if (torque_coefficient is None) == (friction is None):
        found = "neither" if friction is None else "both"
        raise InputError(f"{path}: give a [torque_coefficient] table or a [friction] table. It has {found}.")
    return ("torque_coefficient", torque_coefficient) if friction is None else ("friction", friction)
