"""What a walk says of a bolt. Every front end uses these words."""

from collections.abc import Mapping
from typing import Any

from ...daq.store.model import MARK
from ...daq.wording import first_few
from ..recording.printing import REJECTED
from ..recording.summary import MARK_MEANINGS, STATUS_MEANINGS
from ..view import Tile, number
from ..view.blocks import TILE_MARKS
from ..view.wording import fill
from .board import BoltState, JointState
from .layouts import Whereabouts, map_remark, where_text
from .repairs import by_code, seen_text
from .setup import Setup
from .statuses import LOOSE, MISSING, SKIPPED
from .ultrasonic import NO_REFERENCE
from .walk import Walk

_INSPECTIONS = {
    "jass6-rotation": 'Type each nut\'s rotation from its mark; or "pintail" if that is still on, or "co-rotation".',
    "jp-bridge-torque": "Pull the wrench until the nut just turns, and give that torque. Never slacken a bolt.",
    "rcsc-arbitration": 'Apply the arbitration torque, {torque}, and say whether the nut "held" or "moved".',
    "en-1090-inspection": "Apply the check torque, and type how far the nut moved.",
}


def bolt_name(bolt: BoltState) -> str:
    """Such as "J3 bolt 5"."""
    return f"{bolt.joint} bolt {bolt.bolt}"


def state_word(bolt: BoltState) -> str:
    """A bolt's state in a word or two. "No force" would be read as a slack bolt."""
    if bolt.inspected:
        return "good" if bolt.state == "fine" else "misses"
    if bolt.status == NO_REFERENCE:
        return "no reference"
    if bolt.state != "unmeasured":
        return bolt.state
    return "torque only" if bolt.done else "not measured"


def doubt_text(reading: Mapping[str, Any]) -> str:
    """Why a reading's bolt is in doubt."""
    if not reading["joint"]:
        return f"Reading {reading['reading']} belongs to no bolt, so those before it may be on wrong ones."
    return (
        f"Reading {reading['reading']}, on {reading['joint']} bolt {reading['bolt']}: {MARK_MEANINGS[reading[MARK]]}."
    )


def finding(bolt: BoltState, setup: Setup) -> str:
    """What a bolt's reading found, without its state."""
    if bolt.status in (MISSING, SKIPPED) or (bolt.status == LOOSE and bolt.force_kN is None):
        return bolt.reason if bolt.status == SKIPPED else bolt.status
    if bolt.inspected:
        return ": ".join(by_code(bolt.inspected) or [seen_text(bolt.inspected.latest)])
    if bolt.status == NO_REFERENCE and bolt.echo:
        return f"{bolt.echo.value:.10g} ns, which waits for its slack reading"
    parts = [] if bolt.torque_Nm is None else [number(bolt.torque_Nm, unit="N·m")]
    if bolt.rejected:
        parts.append(REJECTED)
    if bolt.force_kN is None:
        return ", ".join([*parts, STATUS_MEANINGS.get(bolt.status, "its force is not known")])
    if bolt.inferred:
        scatter = f" ± {setup.force_text(bolt.force_kN * setup.k.variable.cov, 2)}" if setup.k else ""
        return f"about {setup.force_text(bolt.force_kN, 3)}{scatter}, inferred from {', '.join(parts)}"
    if bolt.slackened:
        parts.append("before it was slackened: tighten it again")
    if bolt.earlier_force_kN:
        parts.append(f"{bolt.force_kN / bolt.earlier_force_kN - 1:+.1%} since the earlier survey")
    return ", ".join([setup.force_text(bolt.force_kN), *parts])


def next_text(walk: Walk) -> str:
    """The bolt to do now, with where it is and how far the walk has come."""
    total = len(walk.board.route)
    progress = f"{total - walk.board.remaining} of {total} done"
    if (place := walk.place) is None:
        sentences = [f"The route is finished: {progress}.", undone_text(walk)]
        if walk.recorder.turns.by_order and not walk.setup.rig.in_memory:
            sentences.append("If a bolt is left, one was counted twice: do it all the same.")
        return " ".join(filter(None, sentences))
    bolt, planned = walk.board[place], walk.setup.plan.joints[place.joint]
    position = ", ".join(filter(None, (planned.position, where_text(planned.layout, place.bolt))))
    if walk.echoes and walk.echoes.awaits_slack:
        return f"Slacken {bolt_name(bolt)}, and read it again for its reference.  [{progress}]"
    again = f", again (it was {finding(bolt, walk.setup)})" if bolt.status else ""
    return f"Next: {bolt_name(bolt)}{f', {position}' if position else ''}{again}  [{progress}]"


def sampling_text(walk: Walk) -> str:
    """In a code inspection, what a miss means for the joint of the latest reading. Empty while it has none."""
    outcome = walk.board.outcome(walk.last_place.joint) if walk.last_place else None
    if outcome is None or not any(each.ever_missed for each in outcome.findings):
        return ""
    sentences = []
    if outcome.further:
        sentences.append("After a miss, {joint} needs {needed} bolts tested: {further} more.")
    if outcome.faulty:
        sentences.append("To repair in {joint}: bolt {bolts:names}.")
    counts = {"needed": outcome.needed, "further": outcome.further}
    return fill(" ".join(sentences), joint=outcome.group.name, bolts=[each.bolt for each in outcome.faulty], **counts)


def undone_text(walk: Walk) -> str:
    """The bolts that the walk has passed with no force, if any."""
    names = [bolt_name(bolt) for bolt in walk.board.left_undone()]
    return f"Go back to what gave no force: {first_few(names)}." if names else ""


def instruction(walk: Walk) -> str:
    """How a bolt is measured on this rig."""
    rig, inspection = walk.setup.rig, walk.setup.inspection
    if inspection:
        return _INSPECTIONS[inspection.code.name].format(torque=number(inspection.torque_Nm, unit="N·m"))
    if walk.echoes and walk.echoes.method.reads_times:
        return f"Give each joint's temperature, then type each bolt's time of flight in {walk.setup.typed_unit}."
    if walk.echoes:
        return f"Type each bolt's elongation in {walk.setup.typed_unit}."
    if walk.setup.work == "tighten":
        return "Connect each bolt's gauge while it is slack, wait two seconds, then tighten it."
    if rig.has_wrench:
        return f"{'Connect the gauge, and pull' if rig.gauges else 'Pull'} the wrench until the nut just turns."
    return "Connect each bolt's gauge, then take its reading." if rig.gauges else "Type each bolt's value."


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
    return "\n".join(f"  {line}".rstrip() for line in (remark, *(lines.get(row, "") for row in range(max(lines) + 1))))


def tile(bolt: BoltState, setup: Setup) -> Tile:
    """A bolt as it shows in a map."""
    value = ""
    if bolt.force_kN is not None:
        value = "≈" * bolt.inferred + setup.force_text(bolt.force_kN, 3).split()[0]
    elif bolt.status in (MISSING, LOOSE):
        value = bolt.status
    elif bolt.inspected:
        value = seen_text(bolt.inspected.latest).removesuffix(" N·m")
    elif bolt.status:
        value = number(bolt.torque_Nm, 3, "N·m") if bolt.done and bolt.torque_Nm else "?" * (not bolt.done)
    return Tile(str(bolt.bolt), bolt.state, value)
