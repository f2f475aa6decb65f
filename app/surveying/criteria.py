"""What each joint's bolts are judged against: their design force, and the limits of a fine bolt."""

from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

from pydantic import PlainValidator

from ...analysis.bolts import Bolt
from ...analysis.reliability.site.states import State, bolt_states
from ...daq.errors import InputError
from ...daq.settings import Model
from ...daq.units import is_unit_of, parse_value, split_value
from ..bolts import bolt_from_options
from ..view.wording import fill, template
from .plan import Plan, PlanJoint

LEAST_FORCE, MOST_FORCE = -0.25, 3
"""Shares of the design force. Beyond them a unit or a zero is wrong."""
_STRONGEST_MPA = 1600.0  # above the tensile strength of every grade


class Share(float):
    """A force given as a share of the design force."""


def _limit(written: Any) -> float:
    is_force = is_unit_of(split_value(str(written))[1], "force")
    limit = parse_value(written, "force") if is_force else Share(parse_value(written, "ratio"))
    if limit < 0 or (limit > MOST_FORCE and not is_force):
        raise ValueError(f'{written} cannot be used. Give a share of the design force, "90 %", or a force, "185 kN".')
    return limit


Limit = Annotated[float, PlainValidator(_limit)]
"""A force in kN, or a `Share`."""


def limit_kN(limit: float, design_force_kN: float) -> float:
    """The force that a limit means for bolts with this design force."""
    return limit * design_force_kN if isinstance(limit, Share) else limit


class Limits(Model):
    """The `limits` table. A bolt is ineffective or low below those limits, and high above that one."""

    ineffective: Limit = Share(0.5)
    low: Limit = Share(1.0)
    high: Limit = Share(1.3)


@dataclass(frozen=True)
class Criteria:
    """The bolt of one joint, where it is known, with its design force and its limits."""

    bolt: Bolt | None
    design_force_kN: float
    ineffective_kN: float
    low_kN: float
    high_kN: float
    unchecked_source: str = ""
    """The table that gave the design force, if boltrig's copy of it was never compared with the published one."""

    def state(self, force_kN: float) -> State:
        """Whether a bolt with this force is fine, low, high or ineffective."""
        state: State = bolt_states(force_kN, self.ineffective_kN, self.low_kN, self.high_kN).item()
        return state


def joint_criteria(
    plan: Plan, bolt: Bolt | None, design_force_kN: float | None, limits: Limits, key: str
) -> list[Criteria]:
    """The criteria of each joint of a plan.

    A joint's design force is that of its row; or else `design_force_kN`, unless the joint's bolt is not the site's
    usual one; or else the one that goes with its size and grade. `key` says where to state `design_force_kN`.
    """
    bolts = [_bolt_of(joint, bolt) for joint in plan.joints]
    names = [each.name if each else None for each in bolts]
    has_one_kind = len(set(names)) == 1
    found = []
    for joint, own, name in zip(plan.joints, bolts, names, strict=True):
        force_kN, source = joint.design_force_kN, ""
        is_usual = has_one_kind or name is None or (bolt is not None and name == bolt.name)
        if not force_kN and is_usual:
            force_kN = design_force_kN
        if not force_kN and own and (tension := own.design_tension):
            force_kN = tension.force_kN
            source = "" if tension.checked else tension.source
        if force_kN is None:
            cure = f"Give {key}" if has_one_kind else 'The plan has several bolts: give it a column "design_force (kN)"'
            raise InputError(
                f'{joint.place}: the design force of the bolts of "{joint.name}" is not known. {cure}, or give the '
                "size and the grade of a structural bolt, such as M22 and F10T."
            )
        if own and own.thread:
            _refuse_beyond_any_steel(force_kN, own, joint)
        ineffective, low, high = (limit_kN(each, force_kN) for each in (limits.ineffective, limits.low, limits.high))
        if not ineffective <= low < high:
            raise InputError(
                f'The limits of "{joint.name}" are out of order: ineffective {ineffective:.4g} kN, low {low:.4g} kN '
                f"and high {high:.4g} kN. Make them rise in that order."
            )
        found.append(Criteria(own, force_kN, ineffective, low, high, source))
    return found


def _refuse_beyond_any_steel(force_kN: float, bolt: Bolt, joint: PlanJoint) -> None:
    """Kilonewtons that were written as tf or kip would let readings with the same mistake pass for fine."""
    if 1000 * force_kN / bolt.stress_area_mm2 > _STRONGEST_MPA:
        message = template(
            'A design force of {force:kN} would break any {size} bolt, as "{joint}" has. Check it and its unit.'
        )
        raise InputError(fill(message, force=force_kN, size=bolt.size, joint=joint.name))


def unchecked_warnings(criteria: list[Criteria]) -> list[str]:
    """A warning for each design force that came from a table which was not checked against its standard."""
    unchecked = {(each.bolt.name, each.design_force_kN, each.unchecked_source) for each in criteria if each.bolt}
    return [
        fill(
            "The design force of {bolt}, {force_kN:kN_short}, is boltrig's figure for the {source}, and was not "
            "checked against the standard's text. State the design force to confirm it.",
            bolt=name,
            force_kN=force_kN,
            source=source,
        )
        for name, force_kN, source in sorted(unchecked)
        if source
    ]


def _bolt_of(joint: PlanJoint, usual: Bolt | None) -> Bolt | None:
    """A row that gives only a size or only a grade takes the other from the usual bolt."""
    size, grade = joint.size, joint.grade or None
    if not (size or grade):
        return usual
    if usual:
        size = size or usual.size
        if usual.grade:
            grade = grade or usual.grade.name
    if not size:
        return usual
    try:
        return _bolt(size, grade)
    except InputError as error:
        raise InputError(f"{joint.place}: {error}") from None


@cache
def _bolt(size: str, grade: str | None) -> Bolt | None:
    return bolt_from_options(size, grade=grade)
