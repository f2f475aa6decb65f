"""Reads a force or a check torque that was typed, and refuses one that cannot be right."""

from ...analysis.bolts import force_from_torque
from ...daq.errors import InputError
from ...daq.recording.detector import Row
from ...daq.units import is_unit_of, split_value, to_stored
from ..view.wording import fill
from .criteria import MOST_FORCE, Criteria
from .setup import Setup
from .ultrasonic import GAUGE, UNCERTAINTY

BOUNCE_S = 0.7
"""A line that comes this soon after the last was typed by no person, and may repeat it."""
# With no K of its own, a torque is refused only if even a badly rusted bolt would not take it.
_HIGHEST_K = 0.4


def refuse_a_bare_number(text: str, setup: Setup) -> None:
    """For a line from a keyboard, which a wrench that types its torque may have sent."""
    if not setup.takes_bare_numbers and not split_value(text)[1]:
        raise InputError(
            fill(
                'Type the unit too, as in "{text} {unit}", since a bare number may be a torque. If no wrench ever '
                "types here, set [survey] bare_numbers = true.",
                text=text.strip(),
                unit=setup.typed_unit or "kN",
            )
        )


def is_a_torque(text: str) -> bool:
    """Whether a line is a number with a unit of torque."""
    try:
        return is_unit_of(split_value(text)[1], "torque")
    except InputError:
        return False


def typed_values(text: str, setup: Setup, criteria: Criteria) -> Row:
    """The columns of a typed value, such as "21.3 tf" or "620 N·m", for a bolt with these criteria."""
    value, unit = split_value(text)
    if not (unit := unit or setup.keys.unit or ""):
        raise InputError(
            fill('Type the unit too, as in "{text} kN", or set [survey] unit in the rig file.', text=text.strip())
        )
    if value < 0:
        raise InputError(fill('"{text}" is below zero. Type 0 for a slack bolt.', text=text.strip()))
    if is_unit_of(unit, "torque"):
        torque_Nm = to_stored(value, unit, "torque")
        force_kN = _least_force_kN(torque_Nm, setup, criteria)
        values: Row = {"torque_Nm": torque_Nm}
    else:
        force_kN = to_stored(value, unit, "force")
        values = {"axial_force_kN": force_kN, "force_source": "typed"}
        gauge = {GAUGE: setup.keys.gauge.name, UNCERTAINTY: setup.keys.gauge.accuracy}
        values |= {name: value for name, value in gauge.items() if value}
    if force_kN > MOST_FORCE * criteria.design_force_kN:
        design = setup.force_text(criteria.design_force_kN)
        raise InputError(
            fill(
                "{value:g} {unit} cannot be right for a design force of {design}. Check it and its unit.",
                value=value,
                unit=unit,
                design=design,
            )
        )
    return values


def _least_force_kN(torque_Nm: float, setup: Setup, criteria: Criteria) -> float:
    if not setup.takes_torques:
        raise InputError(
            fill(
                "A torque gives no force here, since the rig has no K. Type the force, or add "
                "[survey.torque_coefficient]."
            )
        )
    if criteria.bolt is None:
        return 0.0
    return float(force_from_torque(criteria.bolt, torque_Nm, setup.k.variable.mean if setup.k else _HIGHEST_K))
