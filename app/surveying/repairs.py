"""The list that a repair crew works from: each bolt, where it is, what was found, and what to do."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ...analysis.acceptance.inspection import Finding, Observation
from ..view import Grid
from ..view.wording import fill, joined, meaning, quantity
from .board import BoltState
from .layouts import Whereabouts, where_text
from .plan import Plan
from .statuses import LOOSE, MISSING

ACTIONS = {"replace": fill("replace it"), "retighten": fill("retighten it"), "turn_on": fill("turn the nut further")}
FAULTS = {
    "under": fill("too little"),
    "over": fill("too much"),
    "short_turn": fill("too little"),
    "not_turned": fill("not turned"),
    "moved": fill("the nut moved"),
    "co_rotation": fill("the bolt or the washer turned with the nut"),
    "pintail_on": fill("the pintail is still on"),
    "threads": fill("too few or too many threads stand out"),
    MISSING: fill("missing"),
    LOOSE: fill("loose"),
}
_BY_STATE = {
    "ineffective": (fill("ineffective"), fill("retighten or replace it")),
    "low": (fill("low"), fill("retighten it")),
    "high": (fill("high"), fill("check it for overtightening")),
}


class Repair(NamedTuple):
    """One bolt that needs work, in words."""

    joint: str
    position: str
    bolt: str
    where: str
    """Its place in the joint; empty if the plan gives no layout."""
    found: str
    action: str

    @classmethod
    def of(cls, joint: str, bolt: str, places: Mapping[str, Whereabouts], found: str, action: str) -> "Repair":
        """The repair, with the bolt's place looked up."""
        if (place := places.get(joint)) is None:
            return cls(joint, "", bolt, "", found, action)
        where = where_text(place.layout, int(bolt[:9])) if bolt.isdecimal() else ""
        return cls(joint, place.position, bolt, where, found, action)


def by_force(state: str, status: str, force_kN: float | None, *, slackened: bool) -> tuple[str, str] | None:
    """What was found of a bolt that is judged by its force, and what to do; None for one that needs nothing."""
    if status == MISSING:
        return FAULTS[MISSING], fill("fit a new bolt")
    force = "" if force_kN is None else quantity(force_kN, "kN")
    found, action = _BY_STATE.get(state, ("", ""))
    words = [FAULTS[LOOSE] if status == LOOSE else found, force]
    if slackened:
        words.append(fill("slackened for its reference"))
        action = _BY_STATE["ineffective"][1]
    return (joined(words, ", "), action) if action else None


def seen_text(seen: Observation) -> str:
    """The values of an observation."""
    parts = [] if seen.angle_deg is None else [f"{seen.angle_deg:.4g}°"]
    if seen.torque_Nm is not None:
        parts.append(quantity(seen.torque_Nm, "N·m"))
    if seen.moved is False:
        parts.append(fill("held"))
    return joined(parts, ", ")


def seen_figure(seen: Observation) -> str:
    """An observation as it fits a tile of a map."""
    if seen.absent:
        return FAULTS[seen.absent]
    if seen.torque_Nm is not None:
        return quantity(seen.torque_Nm, "N·m", "bare")
    return seen_text(seen)


def by_code(finding: Finding) -> tuple[str, str] | None:
    """The same for a bolt of a code inspection."""
    if not finding.action:
        return None
    found = joined([seen_text(finding.latest), FAULTS[finding.result]], ", ")
    return found, fill("fit a new bolt") if finding.result == MISSING else ACTIONS[finding.action]


def repairs_of(bolts: Iterable[BoltState], plan: Plan) -> list[Repair]:
    """The repairs among the bolts of a walk."""
    repairs = []
    for each in bolts:
        if each.inspected:
            work = by_code(each.inspected)
        else:
            work = by_force(each.state, each.status, each.force_kN, slackened=each.slackened)
        if work:
            repairs.append(Repair.of(each.joint, str(each.bolt), plan.whereabouts, *work))
    return repairs


def repairs_grid(repairs: Sequence[Repair], terminal_rows: int = 20) -> Grid:
    """The list as a table."""
    names = [
        fill("Joint"),
        fill("Position"),
        fill("Bolt"),
        fill(meaning("in a joint", "Where")),
        fill("Found"),
        fill("What to do"),
    ]
    return Grid.without_empty_columns(
        names, repairs, fill("Each bolt that needs work, in walking order"), terminal_rows
    )
