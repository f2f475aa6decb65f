"""The random input of a tightening study, which is either the torque coefficient K or the total friction."""

from pathlib import Path
from typing import Any

from ...analysis.reliability.tightening import ToleranceRange
from ...daq.errors import InputError


def given_table(torque_coefficient: Any, friction: Any, path: Path) -> tuple[str, Any]:
    """The name and the content of whichever of the two tables a study has."""
    if (torque_coefficient is None) == (friction is None):
        found = "neither" if friction is None else "both"
        raise InputError(f"{path}: give a [torque_coefficient] table or a [friction] table. It has {found}.")
    return ("torque_coefficient", torque_coefficient) if friction is None else ("friction", friction)


def tolerance_json(tolerance: ToleranceRange | None) -> dict[str, float | None]:
    """How much wider a sample leaves the range of K."""
    return {
        "tolerance_factor": tolerance.factor if tolerance else None,
        "range_widening": tolerance.widening if tolerance else None,
    }
