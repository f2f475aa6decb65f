"""Kinds of key that the torque-window, ellipse, endurance and flange studies share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from ...analysis.errors import AnalysisError
from ...daq.errors import InputError
from ...daq.settings import Area, Force, Length, Ratio, Stress, Torque

PositiveForce = Annotated[Force, Field(gt=0)]
PositiveLength = Annotated[Length, Field(gt=0)]
PositiveArea = Annotated[Area, Field(gt=0)]
PositiveStress = Annotated[Stress, Field(gt=0)]
PositiveTorque = Annotated[Torque, Field(gt=0)]
PositiveRatio = Annotated[Ratio, Field(gt=0)]
ForceFromZero = Annotated[Force, Field(ge=0)]
LengthFromZero = Annotated[Length, Field(ge=0)]
TorqueFromZero = Annotated[Torque, Field(ge=0)]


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
