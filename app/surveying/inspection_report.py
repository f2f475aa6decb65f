"""A code inspection in words: the verdict, the repairs, each joint, and what a pass proves."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ...analysis.acceptance.inspection import Outcome, Window, chance_all_good
from ...analysis.verdicts import Decision
from ...daq.tables.marks import LEFT_OUT
from ...daq.tables.table import Table
from ..bench import wording as bench
from ..bench.certificate_report import equipment, source_files
from ..bench.rule_report import departures, footnotes
from ..view import Banner, Block, Cell, Facts, Grid, Section, Text, Tile, Tiles
from ..view.wording import VERDICT_WORDS, Wording, Words, fill, joined, template, worded
from .board import inspected_state
from .checks import texts_of
from .history import runs_of
from .inspecting import BAD_SHARE
from .inspection import draws_a_sample
from .layouts import map_remark
from .paperwork_report import identification, notes, photos_section, signatures_section
from .repairs import Repair, by_code, repairs_grid, seen_figure
from .statuses import SKIPPED, status_of

if TYPE_CHECKING:
    from .inspecting import InspectionResult

_WORDS: Wording = {
    "bolts_rejected": Words(
        "Bolts that are rejected: {faulty}, in {joints:names}.", "Repair them, and test them again."
    ),
    "bolts_to_repair": Words(
        "Bolts that miss, though no more than the sampling plan allows: {faulty}, in {joints:names}.",
        "Repair them, and test them again.",
    ),
    "sample_unfinished": Words("The sample is not complete in {joints:names}.", "Test {further} more bolts."),
    "not_inspected": Words("Not inspected: {joints:names}.", "Test {further} bolts there."),
    "group_size_unknown": Words(
        "The number of bolts is not known for {joints:names}, so the sample may be too small.",
        'Give a plan (`plan`), or a column "bolts".',
    ),
    "no_sequential_plan": Words(
        "No sequential plan was given, so a joint passes only once all its bolts are tested.",
        "Copy n, accept and reject from Annex M into a table, and give it as `sequence`.",
    ),
    "random_sample": Words("The tested bolts were chosen at random."),
    "repaired": Words("Bolts that missed and were found good later, {count} in all, were repaired in between."),
    "not_small": Words("The bolts are larger than those that take the smaller turn."),
    "every_bolt_listed": Words("Every bolt of each joint is listed."),
    "looked_right": Words("Where nothing else is noted, the pintail is off and nothing turned with the nut."),
    "check_torque_applied": Words("The check torque was the code's, and came from a calibrated wrench."),
}
_TITLES = {
    "jass6-rotation": fill("the rotation check of JASS 6"),
    "jp-bridge-torque": fill("the torque check for Japanese road bridges"),
    "rcsc-arbitration": fill("the arbitration of the RCSC specification"),
    "en-1090-inspection": fill("the torque method's inspection in EN 1090-2"),
}
_HEADLINES = {
    "pass": template("Every joint passes {title}."),
    "departed": template("Every joint passes on terms other than those of {title}."),
    "other": template("Joints that pass {title}: {passed} of {joints}."),
}
_PROVES = template(
    "What a pass proves: if {share:percent} of the bolts were bad, a sample of {tested} would still miss them "
    "{chance:.0f} % of the time. A sample finds careless work; it does not show that every bolt is good."
)
_NO_FORCE = fill("The inspection measures no force, and gives no chance of slip.")


def in_words(decision: Decision) -> Decision:
    """The decision with a sentence for each reason and assumption."""
    changed = [each for each in decision.assumptions if "limit" in each.facts]
    others = tuple(each for each in decision.assumptions if "limit" not in each.facts)
    limits = bench.in_words(Decision("pass", assumptions=tuple(changed))).assumptions
    return worded(replace(decision, assumptions=(*limits, *others)), _WORDS)


def headline(result: InspectionResult) -> Banner:
    """The verdict, with how much was tested."""
    departed = departures(result.decision)
    kind = "other"
    if result.verdict == "pass":
        kind = "departed" if departed else "pass"
    passed = sum(each.decision.verdict == "pass" for each in result.outcomes)
    text = fill(
        _HEADLINES[kind], title=_TITLES[result.inspection.code.name], passed=passed, joints=len(result.outcomes)
    )
    tested = fill("Bolts tested: {count}.", count=sum(len(each.findings) for each in result.outcomes))
    return Banner.of(result.decision, joined([text, tested, *departed]))


def sections(result: InspectionResult) -> list[Section]:
    """The verdict and the repairs first."""
    table, inspection, runs = result.table, result.inspection, runs_of(result.table)
    bolts = (" ".join(filter(None, map(kind.get, ("size", "grade")))) for kind, _ in table.bolts())
    known = identification(table, runs, None, [result.bolt, *bolts])
    opening: list[Block] = [headline(result), Facts(list(known.items()))]
    if repairs := list(_repairs(result)):
        opening.append(repairs_grid(repairs))
    limits = footnotes(list(inspection.limits.values()), [], fill("the code"))
    origins = [*([result.plan.origin] if result.plan else ()), *table.origins]
    found = [
        Section(fill("Inspection of installed bolts"), opening),
        Section(fill("Joints"), [_joints(result), *_skipped(table), *_what_it_proves(result), *limits]),
        Section(fill("Map of the bolts"), _map(result), detail=True),
        Section(fill("The sequential plan, as it was given"), _sequence(result), detail=True),
        Section(fill("The crews' notes"), notes(runs)),
        photos_section(runs),
        Section(fill("Instruments and files"), [*equipment(runs), source_files(origins, runs)], detail=True),
        signatures_section(),
    ]
    return [section for section in found if section.blocks]


def _repairs(result: InspectionResult) -> Iterator[Repair]:
    for outcome in result.outcomes:
        for each in sorted(outcome.faulty, key=lambda each: each.bolt.zfill(9)):
            if work := by_code(each):
                yield Repair.of(outcome.group.name, each.bolt, result.places, *work)


def window_text(window: Window, measures: str) -> str:
    """The values that are good."""
    low, high = window.low, window.high
    if measures == "torque" and high is None:
        return fill("holds {low:Nm_up}", low=low)
    if measures == "torque":
        return fill("{low:Nm_short_bare} to {high:Nm_short}", low=low, high=high)
    if high is None:
        return ""
    if low is None:
        return fill("at most {high:.4g}°", high=high)
    return fill("{low:.4g} to {high:.4g}°", low=low, high=high)


def _joints(result: InspectionResult) -> Grid:
    rows: list[list[Cell]] = []
    for each in result.outcomes:
        misses = sum(finding.ever_missed for finding in each.findings)
        good = window_text(each.window, result.inspection.code.measures)
        counts = each.group.bolts, len(each.findings), misses, misses - len(each.faulty) or None
        rows.append([each.group.name, good, *counts, _next_step(each), VERDICT_WORDS[each.decision.verdict]])
    names = [
        fill("Joint"),
        fill("Good range"),
        fill("Bolts"),
        fill("Tested"),
        fill("Missed"),
        fill("Good since"),
        fill("Next step"),
        fill("Verdict"),
    ]
    return Grid.without_empty_columns(names, rows, "", 40)


def _skipped(table: Table) -> list[Block]:
    """Others were drawn in their place, which makes the sample less random. One that was tested since is not named."""
    columns = (texts_of(table, name) for name in ("status", LEFT_OUT, "joint", "bolt", "reason"))
    rows = [
        cells for status, struck, *cells in zip(*columns, strict=True) if status_of(status) == SKIPPED and not struck
    ]
    if not rows:
        return []
    return [Grid([fill("Joint"), fill("Bolt"), fill("Why")], rows, fill("Bolts that were skipped"), terminal_rows=12)]


def _next_step(outcome: Outcome) -> str:
    if outcome.sampling == "rejected" and outcome.lacks_size:
        return fill("test all the others")
    return fill("test {count} more", count=outcome.further) if outcome.further else ""


def _what_it_proves(result: InspectionResult) -> Iterator[Block]:
    samples = [len(each.findings) for each in result.outcomes if 0 < len(each.findings) != each.group.bolts]
    if not (samples and draws_a_sample(result.inspection.code)):
        yield Text(_NO_FORCE)
        return
    chance = 100 * chance_all_good(min(samples), BAD_SHARE)
    yield Text(joined([fill(_PROVES, share=BAD_SHARE, tested=min(samples), chance=chance), _NO_FORCE]))


def _sequence(result: InspectionResult) -> list[Block]:
    if not result.inspection.sequence:
        return []
    return [Grid([fill("Bolts tested"), fill("Accept with at most"), fill("Reject with")], result.inspection.sequence)]


def _map(result: InspectionResult) -> list[Block]:
    rows, layouts = [], {}
    for outcome in result.outcomes:
        name = outcome.group.name
        tiles = [Tile(each.bolt, inspected_state(each), seen_figure(each.latest)) for each in outcome.findings]
        remark = ""
        if place := result.places.get(name):
            layouts[name], remark = place.layout, map_remark(place)
        rows.append((name, remark, Tile.for_every_bolt(tiles, outcome.group.bolts or len(tiles))))
    if result.inspection.code.measures == "torque":
        return [Text(fill("Each bolt's number, and its torque in {Nm}."), note=True), Tiles(rows, layouts)]
    return [Tiles(rows, layouts)]
