"""What a walk says of a bolt. Every front end uses these words."""

from ..recording.summary import STATUS_MEANINGS
from ..view import Tile, number
from .board import BoltState
from .setup import Setup
from .statuses import MISSING, SKIPPED
from .walk import Walk


def bolt_name(bolt: BoltState) -> str:
    """Such as "J3 bolt 5"."""
    return f"{bolt.joint} bolt {bolt.bolt}"


def finding(bolt: BoltState, setup: Setup) -> str:
    """What a bolt's reading found, without its state."""
    if bolt.status in (MISSING, SKIPPED):
        return MISSING if bolt.status == MISSING else bolt.reason
    parts = [] if bolt.torque_Nm is None else [number(bolt.torque_Nm, unit="N·m")]
    if bolt.force_kN is None:
        return ", ".join([*parts, STATUS_MEANINGS.get(bolt.status, "no force")])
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
        return f"The route is finished: {progress}."
    bolt, position = walk.board[place], walk.setup.plan.joints[place.joint].position
    again = f", again (it was {finding(bolt, walk.setup)})" if bolt.status else ""
    return f"Next: {bolt_name(bolt)}{f', {position}' if position else ''}{again}  [{progress}]"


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
    value = "" if bolt.force_kN is None else "≈" * bolt.inferred + setup.force_text(bolt.force_kN, 3).split()[0]
    return Tile(str(bolt.bolt), bolt.state, MISSING if bolt.status == MISSING else value)
