"""Works out the records that put readings on other bolts. The walk and `correct` both use this."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...daq.errors import InputError
from ...daq.store.corrections import MOVE, Correction
from ..view.wording import fill
from .plan import Plan, PlanJoint, bolt_label, name_key
from .ultrasonic import LOAD_FACTOR, SLACK, SLACKENED

BoltName = tuple[str, str]
"""A joint's name and a bolt's label."""
Reading = Mapping[str, Any]

WRONG_ZERO = "wrong_zero"
"""The fault of a force that was counted from another bolt's zero or slack reference."""
_FROM_THE_ZERO = ("axial_force_kN", "force_at_torque_kN", "torque_coefficient", "friction")


def needed_reason(reason: str) -> str:
    """The reason of a correction, which must have one."""
    if not reason.strip():
        raise InputError(fill("Give the reason. It is stored with the correction, and shown in reports."))
    return reason.strip()


def plan_labels(joint: PlanJoint) -> dict[str, str]:
    """What the plan says of each bolt of a joint."""
    return {name: getattr(joint, name) for name in ("lot", "position", "method", "size", "grade")}


def shifted(readings: Sequence[Reading], order: Sequence[BoltName], by: int) -> list[BoltName]:
    """The bolts that lie `by` places further along the order. Readings of no bolt stand just past its end."""
    places = {(name_key(joint), bolt): place for place, (joint, bolt) in enumerate(order)}
    past_the_end = len(order)
    targets = []
    for reading in readings:
        number = reading["reading"]
        if reading["bolt"]:
            place = places.get((name_key(reading["joint"]), bolt_label(reading["bolt"])))
        else:
            place, past_the_end = past_the_end, past_the_end + 1
        if place is None:
            raise InputError(
                fill("Reading {number} is of a bolt that is not on the route. Move it by itself.", number=number)
            )
        if not 0 <= place + by < len(order):
            raise InputError(
                fill(
                    "Reading {number} would be shifted off the route. Exclude it first, or leave it out.", number=number
                )
            )
        targets.append(order[place + by])
    return targets


def move_of(
    reading: Reading, run_id: str, target: BoltName, reason: str, *, plan: Plan | None, was_check: bool
) -> Correction:
    """The record that moves one reading. `was_check` says that its bolt was tight already when it was taken."""
    joint, bolt = target[0], bolt_label(target[1])
    labels = {"joint": joint, "bolt": bolt}
    if plan is not None:
        planned = plan.joints[plan.needed_index(joint)]
        if bolt not in map(str, range(1, planned.bolts + 1)):
            raise planned.no_such_bolt(bolt)
        was_worked_out = reading["joint"] or reading.get("inferred_force_kN") is not None
        if was_worked_out and planned.size != (reading.get("size") or ""):
            raise InputError(
                fill(
                    "Reading {reading} was worked out for another size of bolt than {joint} has. Exclude it, and "
                    "take that bolt again.",
                    reading=reading["reading"],
                    joint=planned.name,
                )
            )
        labels["joint"] = planned.name
        if planned.name != reading["joint"]:
            # A lot that the plan does not give is that of the whole run.
            labels |= {name: text for name, text in plan_labels(planned).items() if text or name != "lot"}
    faults = {}
    if (labels["joint"], bolt) != (reading["joint"], reading["bolt"]):
        faults["earlier_force_kN"] = "moved"
        if was_check and reading.get("zero") is not None and not reading.get("zero_is_fixed"):
            faults |= dict.fromkeys(_FROM_THE_ZERO, WRONG_ZERO)
        # The force of an echo rests on its bolt's slack reference, unless that was read with it, and on a load factor.
        references = [columns.value for columns in SLACK.values() if reading.get(columns.value) is not None]
        if references and not reading.get(SLACKENED):
            faults |= dict.fromkeys(("axial_force_kN", *references), WRONG_ZERO)
        elif reading.get(LOAD_FACTOR) and labels["joint"] != reading["joint"] and not _has_one_load_factor(plan):
            faults["axial_force_kN"] = WRONG_ZERO
    present = {name: fault for name, fault in faults.items() if reading.get(name) is not None}
    return Correction(MOVE, run_id, int(reading["reading"]), reason, labels, present)


def _has_one_load_factor(plan: Plan | None) -> bool:
    return plan is not None and len({each.load_factor for each in plan.joints}) == 1
