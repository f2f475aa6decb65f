"""The random input of a tightening study, which is either the torque coefficient K or the total friction."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...analysis.bolts import Bolt, coefficient_from_friction
from ...analysis.reliability.population import Population
from ...analysis.reliability.product import Factor
from ...analysis.reliability.tightening import FromFriction, ToleranceRange
from ...daq.errors import InputError
from ..inputs.reading import Input
from ..view import number


def given_table(torque_coefficient: Any, friction: Any, path: Path) -> tuple[str, Any]:
    """The name and the content of whichever of the two tables a study has."""
    if (torque_coefficient is None) == (friction is None):
        found = "neither" if friction is None else "both"
        raise InputError(f"{path}: give a [torque_coefficient] table or a [friction] table. It has {found}.")
    return ("torque_coefficient", torque_coefficient) if friction is None else ("friction", friction)


@dataclass(frozen=True)
class Coefficient:
    """Turns values and populations of the study's `quantity` into those of K, for one bolt."""

    quantity: str
    bolt: Bolt

    def value(self, given: float) -> float:
        """K for one value."""
        return coefficient_from_friction(self.bolt, given) if self.quantity == "friction" else given

    def factor(self, given: Population) -> Factor:
        """K as a random variable."""
        return FromFriction(self.bolt, given) if self.quantity == "friction" else given


def honest_range_text(given: Input, honest: ToleranceRange, sigmas: float) -> str:
    """What a sample of this size can vouch for, in place of mean ± `sigmas`·sd."""
    text = f"The limits at {sigmas:.4g} sd take {given.variable.n} values for the whole population."
    if honest.factor is not None:
        text += (
            f" With 95 % confidence, a normal population needs {number(honest.factor, 3)} sd, a range "
            f"{number(honest.factor / sigmas, 3)} times as wide."
        )
    label = given.label[0].lower() + given.label[1:]
    span = f"from {number(honest.low, 3) if honest.low > 0 else 'zero'} to {number(honest.high, 3)}"
    if given.variable.families == ("normal",):
        return f"{text} The {label} then reaches {span}."
    basis = "Over all the families that the data allow" if len(given.variable.families) > 1 else "With 95 % confidence"
    return f"{text} {basis}, the {label} reaches {span}, a range {number(honest.widening, 3)} times as wide."


def honest_range_json(honest: ToleranceRange | None) -> dict[str, float | None]:
    """The same for programs."""
    return {
        "tolerance_factor": honest.factor if honest else None,
        "range_widening": honest.widening if honest else None,
    }
