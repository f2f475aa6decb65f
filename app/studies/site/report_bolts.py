"""The parts of a site's report that name single bolts: the repairs, the map, and how the forces were measured."""

from __future__ import annotations

import math
from collections import Counter
from typing import TYPE_CHECKING

from ...surveying.checks import Checks
from ...surveying.layouts import map_remark
from ...surveying.repairs import FAULTS, Repair, by_force
from ...surveying.ultrasonic import GAUGE, LOAD_FACTOR, TIGHT, ULTRASONIC, load_factor_in_words
from ...view import Block, Text, Tile, Tiles
from ...view.wording import fill, joined, meaning, quantity, template

if TYPE_CHECKING:
    from .study import SiteResult

_SOURCES = {
    "gauge": template("{count} read from a gauge"),
    "typed": template("{count} typed in by the crew"),
    "times": template("{count} from ultrasonic times of flight, corrected for temperature"),
    "elongations": template("{count} from ultrasonic elongations"),
    "inferred": template("{count} inferred from a check torque"),
    "": template("{count} from a sheet or an import"),
}


def repairs(result: SiteResult) -> list[Repair]:
    """Each bolt that needs work, in walking order."""
    bolts, plan = result.site.bolts, result.site.plan
    checks, slackened, found = bolts.checks, bolts.slackened, []
    rows = ((bolts.state != "fine") | slackened).nonzero()[0].tolist()
    for row in sorted(rows, key=lambda row: (checks.joint[row], checks.bolt[row].zfill(9))):
        force_kN, limit = float(bolts.force_kN[row]), ""
        if checks.at_most[row]:
            limit = fill("< {value}", value=quantity(force_kN, "kN"))
        measured_kN = None if limit or math.isnan(force_kN) else force_kN
        work = by_force(bolts.state[row], checks.status[row], measured_kN, slackened=bool(slackened[row]))
        if work is not None:
            seen, action = work
            joint = plan.joints[checks.joint[row]].name
            found.append(Repair.of(joint, checks.bolt[row], plan.whereabouts, joined([seen, limit], ", "), action))
    return found


def bolt_map(result: SiteResult) -> list[Block]:
    """The joints that were visited, in walking order."""
    bolts, checks, plan = result.site.bolts, result.site.bolts.checks, result.site.plan
    visited: dict[int, list[Tile]] = {}
    for row, joint in enumerate(checks.joint.tolist()):
        force_kN = float(bolts.force_kN[row])
        if math.isnan(force_kN):
            value = FAULTS.get(checks.status[row], "")
        elif checks.at_most[row]:
            value = fill("<{force:kN_up_3_bare}", force=force_kN)
        elif bolts.inferred[row]:
            value = fill("≈{force:kN_3_bare}", force=force_kN)
        else:
            value = fill("{force:kN_3_bare}", force=force_kN)
        visited.setdefault(joint, []).append(Tile(checks.bolt[row], bolts.state[row].item(), value))
    rows = [
        (each.name, map_remark(plan.whereabouts[each.name]), Tile.for_every_bolt(visited[index], each.bolts))
        for index, each in enumerate(plan.joints)
        if index in visited
    ]
    inferred = fill("A force marked ≈ is inferred from a check torque.") if bolts.k else ""
    layouts = {name: place.layout for name, place in plan.whereabouts.items()}
    return [
        Text(joined([fill("Each bolt's number, and its force in {kN}."), inferred]), note=True),
        Tiles(rows, layouts),
    ]


def how_measured(result: SiteResult) -> list[tuple[str, str]]:
    """The source of the forces that count, with the gauges and the load factors behind them."""
    bolts, checks = result.site.bolts, result.site.bolts.checks
    times = checks.numbers(TIGHT["ns"].value).tolist()
    sources = Counter[str]()
    for row, source in enumerate(checks.texts("force_source")):
        if source == ULTRASONIC:
            source = "elongations" if math.isnan(times[row]) else "times"
        if bolts.inferred[row]:
            sources["inferred"] += 1
        elif not math.isnan(bolts.force_kN[row]):
            sources[source if source in _SOURCES else ""] += 1
    counts = [fill(_SOURCES[source], count=count) for source, count in sources.items()]
    rows: list[tuple[str, str]] = [(fill("Forces"), joined(counts, "; "))]
    if gauges := _texts_in(checks, GAUGE):
        rows.append((fill("Gauge"), joined(gauges, " | ")))
    if factors := _texts_in(checks, LOAD_FACTOR):
        rows.append((fill(meaning("ultrasonic", "Load factor")), joined(map(load_factor_in_words, factors), " | ")))
    return rows


def _texts_in(checks: Checks, column: str) -> list[str]:
    return list(dict.fromkeys(filter(None, checks.texts(column)))) if checks.table.named(column) else []
