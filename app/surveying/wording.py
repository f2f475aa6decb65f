"""What a walk says of a bolt. Every front end uses these words."""

from collections.abc import Mapping
from typing import Any

from ...daq.store.model import MARK
from ...daq.wording import first_few
from ..recording.printing import REJECTED
from ..recording.summary import MARK_MEANINGS, STATUS_MEANINGS
from ..view import Tile, number
from .board import BoltState
from .setup import Setup
from .statuses import MISSING, SKIPPED
from .walk import Walk


def bolt_name(bolt: BoltState) -> str:
    """Such as "J3 bolt 5"."""
    return f"{bolt.joint} bolt {bolt.bolt}"


def state_word(bolt: BoltState) -> str:
    """A bolt's state in a word or two. "No force" would be read as a slack bolt."""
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
    if bolt.status in (MISSING, SKIPPED):
        return MISSING if bolt.status == MISSING else bolt.reason
    parts = [] if bolt.torque_Nm is None else [number(bolt.torque_Nm, unit="N·m")]
    if bolt.rejected:
        parts.append(REJECTED)
    if bolt.force_kN is None:
        return ", ".join([*parts, STATUS_MEANINGS.get(bolt.status, "its force is not known")])
    if bolt.inferred:
        scatter = f" ± {setup.force_text(bolt.force_kN * setup.k.variable.cov, 2)}" if setup.k else ""
        return f"about {setup.force_text(bolt.force_kN, 3)}{scatter}, inferred from {', '.join(parts)}"
    if bolt.earlier_force_kN:
        parts.append(f"{bolt.force_kN / bolt.earlier_force_kN - 1:+.1%} since the earlier survey")
    return ", ".join([setup.force_text(bolt.force_kN), *parts])


def next_text(walk: Walk) -> str:
    """The bolt to do now, with where it is and how far the walk has come."""
    total = len(walk.board.route)
    progress = f"{total - walk.board.remaining} of {total} done"
    if (place := walk.place) is None:
        return f"The route is finished: {progress}. {undone_text(walk)}".strip()
    bolt, position = walk.board[place], walk.setup.plan.joints[place.joint].position
    again = f", again (it was {finding(bolt, walk.setup)})" if bolt.status else ""
    return f"Next: {bolt_name(bolt)}{f', {position}' if position else ''}{again}  [{progress}]"


def undone_text(walk: Walk) -> str:
    """The bolts that the walk has passed with no force, if any."""
    names = [bolt_name(bolt) for bolt in walk.board.left_undone()]
    return f"Go back to what gave no force: {first_few(names)}." if names else ""


def instruction(walk: Walk) -> str:
    """How a bolt is measured on this rig."""
    rig = walk.setup.rig
    if walk.setup.work == "tighten":
        return "Connect each bolt's gauge while it is slack, wait two seconds, then tighten it."
    if rig.has_wrench:
        return f"{'Connect the gauge, and pull' if rig.gauges else 'Pull'} the wrench until the nut just turns."
    return "Connect each bolt's gauge, then take its reading." if rig.gauges else "Type each bolt's value."


def tile(bolt: BoltState, setup: Setup) -> Tile:
    """A bolt as it shows in a map."""
    value = ""
    if bolt.force_kN is not None:
        value = "≈" * bolt.inferred + setup.force_text(bolt.force_kN, 3).split()[0]
    elif bolt.status == MISSING:
        value = MISSING
    elif bolt.status:
        value = number(bolt.torque_Nm, 3, "N·m") if bolt.done and bolt.torque_Nm else "?" * (not bolt.done)
    return Tile(str(bolt.bolt), bolt.state, value)
