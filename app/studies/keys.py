"""The keys that every kind of study has."""

from typing import Annotated

from pydantic import AfterValidator, Field

from ...daq.settings import Model, Ratio
from ..view.numbers import SMALLEST_CHANCE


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
    waive: dict[str, str] = Field(default_factory=dict)
    """For the code of a reason, why it does not matter here."""
