"""What a walk says of a bolt. Every front end uses these words."""

from collections.abc import Mapping
from typing import Any

from ...daq.store.model import MARK
from ..recording.printing import REJECTED
from ..recording.summary import MARK_MEANINGS, STATUS_MEANINGS
from ..view.blocks import TILE_MARKS, TILE_WORDS
from ..view.wording import fill, joined, quantity, template
from .board import BoltState, JointState
from .layouts import Whereabouts, map_remark, where_text
from .repairs import FAULTS, by_code, seen_figure, seen_text
from .setup import Setup
from .statuses import LOOSE, MISSING, SKIPPED
from .ultrasonic import NO_REFERENCE
from .walk import Walk

_INSPECTIONS = {
    "jass6-rotation": template(
        'Type each nut\'s rotation from its mark; or "pintail" if that is still on, or "co-rotation".'
    ),
    "jp-bridge-torque": template(
        "Pull the wrench until the nut just turns, and give that torque. Never slacken a bolt."
    ),
    "rcsc-arbitration": template('Apply each joint\'s arbitration torque, and say whether the nut "held" or "moved".'),
    "en-1090-inspection": template("Apply the check torque, and type how far the nut moved."),
}


def bolt_name(bolt: BoltState) -> str:
    """Such as "J3 bolt 5"."""
    return fill("{joint} bolt {bolt}", joint=bolt.joint, bolt=bolt.bolt)


def state_word(bolt: BoltState) -> str:
    """A bolt's state in a word or two. "No force" would be read as a slack bolt."""
    if bolt.inspected:
        return fill("good" if bolt.state == "fine" else "misses")
    if bolt.status == NO_REFERENCE:
        return fill("no reference")
    if bolt.state != "unmeasured":
        return TILE_WORDS[bolt.state]
    return fill("torque only" if bolt.done else "not measured")


def doubt_text(reading: Mapping[str, Any]) -> str:
    """Why a reading's bolt is in doubt."""
    number, joint = reading["reading"], reading["joint"]
    if not joint:
        return fill("Reading {number} belongs to no bolt, so those before it may be on wrong ones.", number=number)
    facts = {"number": number, "joint": joint, "bolt": reading["bolt"], "meaning": MARK_MEANINGS[reading[MARK]]}
    return fill("Reading {number}, on {joint} bolt {bolt}: {meaning}.", **facts)


def finding(bolt: BoltState, setup: Setup) -> str:
    """What a bolt's reading found, without its state."""
    if bolt.status == SKIPPED:
        return bolt.reason
    if bolt.status == MISSING or (bolt.status == LOOSE and bolt.force_kN is None):
        return FAULTS[bolt.status]
    if bolt.inspected:
        return joined(by_code(bolt.inspected) or [seen_text(bolt.inspected.latest)], ": ")
    if bolt.status == NO_REFERENCE and bolt.echo:
        return fill("{time:.10g} ns, which waits for its slack reading", time=bolt.echo.value)
    parts = [] if bolt.torque_Nm is None else [quantity(bolt.torque_Nm, "N·m")]
    if bolt.rejected:
        parts.append(REJECTED)
    if bolt.force_kN is None:
        return joined([*parts, STATUS_MEANINGS.get(bolt.status, fill("its force is not known"))], ", ")
    if bolt.inferred:
        scatter = setup.force_text(bolt.force_kN * setup.k.variable.cov, 2) if setup.k else ""
        force = joined([setup.force_text(bolt.force_kN, 3), scatter], " ± ")
        return fill("about {force}, inferred from {torque}", force=force, torque=joined(parts, ", "))
    if bolt.slackened:
        parts.append(fill("before it was slackened: tighten it again"))
    if bolt.earlier_force_kN:
        parts.append(fill("{change:+.1%} since the earlier survey", change=bolt.force_kN / bolt.earlier_force_kN - 1))
    return joined([setup.force_text(bolt.force_kN), *parts], ", ")


def next_text(walk: Walk) -> str:
    """The bolt to do now, with where it is and how far the walk has come."""
    total = len(walk.board.route)
    progress = fill("{done} of {total} done", done=total - walk.board.remaining, total=total)
    if (place := walk.place) is None:
        sentences = [fill("The route is finished: {progress}.", progress=progress), undone_text(walk)]
        if walk.recorder.turns.by_order and not walk.setup.rig.in_memory:
            sentences.append(fill("If a bolt is left, one was counted twice: do it all the same."))
        return joined(sentences)
    bolt, planned = walk.board[place], walk.setup.plan.joints[place.joint]
    if walk.echoes and walk.echoes.awaits_slack:
        sentence = template("Slacken {bolt}, and read it again for its reference.  [{progress}]")
        return fill(sentence, bolt=bolt_name(bolt), progress=progress)
    parts = [
        bolt_name(bolt),
        planned.position,
        where_text(planned.layout, place.bolt),
        torque_to_apply(walk.setup, place.joint),
    ]
    if bolt.status:
        parts.append(fill("again (it was {finding})", finding=finding(bolt, walk.setup)))
    return fill("Next: {bolt}  [{progress}]", bolt=joined(parts, ", "), progress=progress)


def torque_to_apply(setup: Setup, joint: int) -> str:
    """A joint's arbitration torque, which the plan may set apart from the rig's. Empty in any other survey."""
    if setup.inspection is None or setup.inspection.code.needs_torque != "arbitration_torques":
        return ""
    return fill("Arbitration torque: {torque:Nm_up}", torque=setup.groups[joint].torque_Nm)


def limits_text(setup: Setup, joint: int) -> str:
    """What a joint's bolts are judged against, if that is one figure or two."""
    if setup.inspection is None:
        criteria = setup.criteria[joint]
        low, high = map(setup.force_text, (criteria.low_kN, criteria.high_kN))
        return fill("Fine from {low} to {high}", low=low, high=high)
    if setup.inspection.code.needs_torque == "set_torque":
        return fill("Set torque: {torque:Nm}", torque=setup.groups[joint].torque_Nm)
    return torque_to_apply(setup, joint)


def sampling_text(walk: Walk) -> str:
    """In a code inspection, what a miss means for the joint of the latest reading. Empty while it has none."""
    outcome = walk.board.outcome(walk.last_place.joint) if walk.last_place else None
    if outcome is None or not any(each.ever_missed for each in outcome.findings):
        return ""
    sentences, joint = [], outcome.group.name
    if outcome.further:
        counts = {"needed": outcome.needed, "further": outcome.further}
        sentences.append(
            fill("After a miss, {joint} needs {needed} bolts tested: {further} more.", joint=joint, **counts)
        )
    if outcome.faulty:
        bolts = [each.bolt for each in outcome.faulty]
        sentences.append(fill("To repair in {joint}: bolt {bolts:names}.", joint=joint, bolts=bolts))
    return joined(sentences)


def undone_text(walk: Walk) -> str:
    """The bolts that the walk has passed with no force, if any."""
    names = [bolt_name(bolt) for bolt in walk.board.left_undone()]
    return fill("Go back to what gave no force: {bolts:names}.", bolts=names) if names else ""


def instruction(walk: Walk) -> str:
    """How a bolt is measured on this rig."""
    rig, inspection, unit = walk.setup.rig, walk.setup.inspection, walk.setup.typed_unit
    if inspection:
        return fill(_INSPECTIONS[inspection.code.name])
    if walk.echoes and walk.echoes.method.reads_times:
        return fill("Give each joint's temperature, then type each bolt's time of flight in {unit}.", unit=unit)
    if walk.echoes:
        return fill("Type each bolt's elongation in {unit}.", unit=unit)
    if walk.setup.work == "tighten":
        return fill("Connect each bolt's gauge while it is slack, wait two seconds, then tighten it.")
    if rig.has_wrench and rig.gauges:
        return fill("Connect the gauge, and pull the wrench until the nut just turns.")
    if rig.has_wrench:
        return fill("Pull the wrench until the nut just turns.")
    return fill("Connect each bolt's gauge, then take its reading." if rig.gauges else "Type each bolt's value.")


def map_text(joint: JointState) -> str:
    """A joint's map in characters. A bolt in brackets is still to do."""
    layout = joint.planned.layout
    width = len(str(layout.bolts)) + 3
    lines: dict[int, str] = {}
    for spot in sorted(layout.spots, key=lambda each: each.x):
        bolt, row = joint.bolts[spot.bolt - 1], round(spot.y)
        text = f"[{bolt.bolt}]" if bolt.sampled and not bolt.status else f"{TILE_MARKS[bolt.state]}{bolt.bolt}"
        lines[row] = lines.get(row, "").ljust(round(spot.x * width)) + text + " "
    remark = map_remark(Whereabouts(joint.planned.position, layout, joint.planned.seen_from))
    rows = [f"  {lines.get(row, '')}".rstrip() for row in range(max(lines) + 1)]
    return joined([joined([" ", remark]), "\n".join(rows)], "\n")


def tile_figure(bolt: BoltState, setup: Setup) -> str:
    """What a map shows under a bolt's number."""
    if bolt.force_kN is not None:
        figure = setup.force_text(bolt.force_kN, 3, bare=True)
        return joined(["≈", figure], "") if bolt.inferred else figure
    if bolt.status in (MISSING, LOOSE):
        return FAULTS[bolt.status]
    if bolt.inspected:
        return seen_figure(bolt.inspected.latest)
    if bolt.done and bolt.torque_Nm:
        return quantity(bolt.torque_Nm, "N·m", 3)
    return "?" if bolt.status and not bolt.done else ""
