"""What the torque-window, ellipse, endurance and flange studies share: kinds of key, and ways to show a result."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from ...analysis.bolts import Bolt
from ...analysis.errors import AnalysisError
from ...analysis.reliability.bounds import Estimate
from ...daq.errors import InputError
from ...daq.settings import Area, Force, Length, Ratio, Stress, Torque
from ...daq.units import from_stored, split_value
from ..bolts import same_size
from ..inputs.reading import Input
from ..view import Grid, number
from .outcome import chance_text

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

NO_TARGET = "An input scatters, so the means alone cannot pass this joint. Add target_pf to get a verdict."


@contextmanager
def at_key(path: Path, key: str) -> Iterator[None]:
    """Puts the study and its key or table in front of a refusal by the method."""
    try:
        yield
    except AnalysisError as error:
        raise InputError(f"{path}, {key}: {error}") from None


@dataclass(frozen=True)
class OwnUnit:
    """Shows a value in its stored unit and, after it, in the unit in which the user wrote such values."""

    kind: str
    stored: str
    written: str

    @classmethod
    def of(cls, kind: str, stored: str, example: Any) -> "OwnUnit":
        """The unit of `example`, which is a valid value as the user wrote it, or None."""
        return cls(kind, stored, _raised(split_value(example)[1]) if isinstance(example, str) else stored)

    def __call__(self, value: float | None) -> str:
        """The value as text."""
        text = number(value, unit=self.stored)
        if value is None or from_stored(1.0, self.written, self.kind) == 1:
            return text
        return f"{text} ({number(from_stored(value, self.written, self.kind), unit=self.written)})"


def _raised(unit: str) -> str:
    return unit.replace("^2", "²").replace("m2", "m²").replace("in2", "in²")


def chances_grid(heading: str, named: dict[str, Estimate]) -> Grid:
    """Several chances, with their bounds where they have any."""
    width = 2 if all(each.pf_upper is None for each in named.values()) else 4
    rows = [[name, *map(chance_text, (each.pf, each.pf_lower, each.pf_upper))][:width] for name, each in named.items()]
    return Grid([heading, "Chance", "Lower 95 % bound", "Upper 95 % bound"][:width], rows)


def other_bolts(given: Input, bolts: Iterable[Bolt]) -> list[str]:
    """A warning if the input was measured on another size than one that the study uses it for."""
    others = dict.fromkeys(bolt.size for bolt in bolts if not all(same_size(bolt, each) for each in given.bolt_sizes))
    if not others:
        return []
    return [
        f"{given.label}: the values were measured on bolts of {', '.join(given.bolt_sizes)}, and the study uses them "
        f"for {', '.join(others)}. The result and its bounds do not allow for that difference. Test the study's bolt."
    ]


def unchecked_strengths(bolts: Iterable[Bolt]) -> list[str]:
    """A warning for each grade whose yield stress is used although it has not been checked against its standard."""
    grades = {bolt.grade for bolt in bolts if bolt.stated_yield_stress_MPa is None}
    return sorted(
        f"The yield stress of grade {grade.name}, {grade.yield_stress_MPa:.0f} MPa, has not been checked against "
        f"{grade.source}. Confirm it, or give yield_stress."
        for grade in grades
        if grade and not grade.checked
    )
