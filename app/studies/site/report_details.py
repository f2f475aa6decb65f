"""The evidence behind a site's verdict: the map, the tables, the plots and the method."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ....analysis.reliability.site.risk import any_slips
from ....daq.tables.repeats import TWICE
from ...inputs.report import inputs_section
from ...surveying.checks import operator_events
from ...surveying.criteria import Share
from ...surveying.statuses import LOOSE, MISSING
from ...view import Block, Cell, Facts, Grid, Section, Text, Tile, Tiles, number, probability
from ...view.numbers import chance
from ...view.wording import fill
from .plots import loss_plot, probability_plot, ranking_plot
from .report import grid

if TYPE_CHECKING:
    from .study import SiteResult

_SOURCES = {
    "gauge": "{count} read from a gauge",
    "typed": "{count} typed in by the crew",
    "inferred": "{count} inferred from a check torque",
    "": "{count} from a sheet or an import",
}
_FAULTS = {
    "loose": "Loose bolts, of those measured in tightened joints",
    "missing": "Missing or broken bolts, of all in visited joints",
    "untightened": "Untightened joints, of those measured",
}


def details(result: SiteResult) -> list[Section]:
    """The sections after the summary. Those with nothing to say are left out."""
    sections = [
        Section("Map of the bolts", _map(result), detail=True),
        Section("All joints, worst first", [_joints(result), ranking_plot(result), *_any_joint(result)]),
        Section("Bolt forces", list(_forces(result))),
        Section("Loss of force", list(_loss(result))),
        Section("Readings left out", list(_left_out(result))),
        Section("The crews' notes", list(_notes(result))),
        inputs_section(result.inputs),
        Section("Method", [Text(each) for each in method_notes(result)], detail=True),
        Section("Files of the site study", [_files(result)], detail=True),
    ]
    return [section for section in sections if section.blocks]


def _joints(result: SiteResult) -> Grid:
    mixed, rows = _has_several_designs(result), list[list[Cell]]()
    for each in result.joints:
        forces = each.mean_force_kN, each.design_force_kN if mixed else None, each.load_kN
        chances = map(chance, (each.pf, each.pf_lower, each.pf_upper))
        retightened = chance(each.pf_retightened) if each.verdict == "fail" else ""
        rows.append([each.joint, f"{each.measured}/{each.planned.bolts}", *forces, *chances, retightened, each.verdict])
    names = ["Joint", "Measured", "Mean, kN", "Design, kN", "Load, kN", "pf", "pf_lower", "pf_upper"]
    return grid([*names, "pf if retightened", "Verdict"], rows, "", 20)


def _any_joint(result: SiteResult) -> Iterator[Block]:
    rows: list[tuple[str, Cell]] = []
    if result.site.date:
        rows.append(("Chance that any joint slips at the latest survey", chance(any_slips(result.pf_today))))
    if result.measure_next:
        rows.append(("Joint to measure next", result.measure_next.joint))
    if rows:
        yield Facts(rows)


def _has_several_designs(result: SiteResult) -> bool:
    return any(each.design_force_kN != result.site.reference_kN for each in result.joints)


def _map(result: SiteResult) -> list[Block]:
    bolts, checks = result.site.bolts, result.site.bolts.checks
    visited: dict[int, list[Tile]] = {}
    columns = (checks.joint, checks.status, bolts.state, bolts.force_kN, bolts.inferred)
    for label, joint, status, state, force_kN, inferred in zip(
        checks.bolt, *(c.tolist() for c in columns), strict=True
    ):
        value = "≈" * inferred + number(force_kN, 3)
        if math.isnan(force_kN):
            value = status if status in (MISSING, LOOSE) else ""
        visited.setdefault(joint, []).append(Tile(label, state, value))
    rows = []
    for each in result.joints:
        remark = ", ".join(filter(None, (each.planned.position, each.verdict if each.has_reading else "not measured")))
        rows.append((each.joint, remark, _in_place(visited.get(each.index, []), each.planned.bolts)))
    inferred = " A force marked ≈ is inferred from a check torque." if bolts.k else ""
    return [
        Text(f"Each bolt's number and its force in kN, with the worst joint first.{inferred}", note=True),
        Tiles(rows),
    ]


def _in_place(tiles: list[Tile], bolts: int) -> list[Tile]:
    """A tile for every bolt. Where the labels are not the numbers from 1, the unmeasured bolts have none."""
    numbered = {tile.label: tile for tile in tiles}
    places = [str(place) for place in range(1, bolts + 1)]
    if numbered.keys() <= set(places):
        return [numbered.get(place) or Tile(place, "unmeasured") for place in places]
    return [*tiles, *[Tile("", "unmeasured")] * (bolts - len(tiles))]


def _forces(result: SiteResult) -> Iterator[Block]:
    fit, site = result.fit, result.site
    states = Counter(site.bolts.state.tolist())
    kinds = dict.fromkeys(each.bolt.name for each in site.criteria if each.bolt)
    yield Facts(
        [
            ("Bolts", ", ".join(kinds) or "size and grade not stated"),
            ("Forces", _how_measured(result)),
            ("Found", ", ".join(f"{states[state]} {state}" for state in ("fine", "low", "high", "ineffective"))),
            ("Fitted", f"{fit['n']} effective bolts in {fit['joints']} of {len(result.joints)} joints"),
            ("Design force", number(fit["design_force_kN"], unit="kN")),
            ("Mean", number(fit["mean_kN"], unit="kN")),
            ("sd between joints", number(fit["between_sd_kN"], 3, "kN")),
            ("sd within a joint", number(fit["within_sd_kN"], 3, "kN")),
        ]
    )
    if _has_several_designs(result):
        yield Text("The joints have different design forces. Here each force is scaled to the one above.", note=True)
    yield _faults(result)
    for grouping in result.groups:
        caption = f"By {grouping.by}."
        if grouping.p_value is not None:
            caption += f" Chance alone gives such differences with p = {probability(grouping.p_value)}."
        names = [grouping.by.title(), "Joints", "n", "Mean, kN", "sd, kN", "Least, kN", "Low", "High", "Ineffective"]
        yield Grid(names, [list(vars(each).values()) for each in grouping.groups], caption, terminal_rows=12)
    if fit["n"] > 1:
        yield probability_plot(result)


def _how_measured(result: SiteResult) -> str:
    bolts = result.site.bolts
    sources = Counter[str]()
    for source, inferred, force_kN in zip(
        bolts.checks.texts("force_source"), bolts.inferred.tolist(), bolts.force_kN.tolist(), strict=True
    ):
        if inferred:
            sources["inferred"] += 1
        elif not math.isnan(force_kN):
            sources[source if source in _SOURCES else ""] += 1
    return ", ".join(fill(_SOURCES[source], count=count) for source, count in sources.items())


def _faults(result: SiteResult) -> Grid:
    rows: list[list[Cell]] = []
    for name, count in vars(result.site.model.faults).items():
        rows.append([_FAULTS[name], count.found, count.checked, fill("{share:percent}", share=count.largest_share)])
    caption = "What the survey cannot exclude, with 95 % confidence. A fault counts in pf once it has been found."
    return Grid(["Fault", "Found", "Among", "At most"], rows, caption)


def _loss(result: SiteResult) -> Iterator[Block]:
    forecast = result.site.outlook
    if forecast is None:
        return
    figures = forecast.to_json(result.site.reference_kN)

    def interval(name: str, digits: int) -> str:
        value, low, high = (number(figures[f"{name}{part}_kN"], digits) for part in ("", "_lower", "_upper"))
        return f"{value} kN (90 % interval: {low} to {high})"

    first, last = (number(figures[f"{which}_mean_kN"]) for which in ("first", "last"))
    rows: list[tuple[str, Cell]] = [
        ("Bolts measured again", figures["bolts"]),
        ("Their mean force", f"from {first} to {last} kN, a loss of {100 * figures['loss']:.1f} %"),
        ("Loss for each tenfold of age", interval("loss_per_decade", 3)),
    ]
    if forecast.date:
        rows.append((fill("Their mean force on {date}", date=forecast.date), interval("mean_force", 4)))
        rows.append(("Any one of them then", interval("bolt_force", 4)))
    yield Facts(rows)
    yield loss_plot(forecast, result.site.reference_kN)


def _left_out(result: SiteResult) -> Iterator[Block]:
    if others := [each for each in result.exclusions if each.kind != TWICE]:
        rows = [[each.joint, each.bolt, each.value, f"{each.kind}: {each.reason}", each.place] for each in others]
        caption = "These are not in the fit. An ineffective bolt counts in its joint, with no force."
        yield Grid(["Joint", "Bolt", "Value", "Reason", "Where"], rows, caption, terminal_rows=12)
    if clashes := [each for each in result.exclusions if each.kind == TWICE]:
        rows = [[each.joint, each.bolt, each.kept_value, each.value, each.place] for each in clashes]
        caption = "Clashes: these bolts were measured twice. The latest good reading counts."
        yield Grid(["Joint", "Bolt", "Counts", "Left out", "Where"], rows, caption, terminal_rows=12)


def _notes(result: SiteResult) -> Iterator[Block]:
    if notes := operator_events(result.site.bolts.checks.table, "note"):
        rows = [[each.data.get("joint"), each.data.get("bolt"), each.message] for each in notes]
        yield Grid(["Joint", "Bolt", "Note"], rows, terminal_rows=12)


def _files(result: SiteResult) -> Grid:
    files = [(each.name, each.checksum) for each in result.site.origins]
    return Grid(["File", "SHA-256"], list(dict.fromkeys([*files, *(f for each in result.inputs for f in each.files)])))


def _limit(limit: float) -> str:
    return f"{100 * limit:g} % of the design force" if isinstance(limit, Share) else number(limit, unit="kN")


def method_notes(result: SiteResult) -> list[str]:
    """The model behind the figures."""
    keys, k = result.site.keys, result.site.bolts.k
    found = [
        "A joint slips when its load exceeds its faying surfaces times its slip coefficient times the sum of its bolt "
        "forces. Each joint has one slip coefficient.",
        "Forces scatter normally from joint to joint, and again from bolt to bolt in a joint; both are fitted by "
        "REML. Measured bolts count as measured. The others are predicted from the fit and from their joint's measured "
        "bolts, which must have been chosen at random.",
        f"A bolt that is missing or under {_limit(keys.limits.ineffective)} is ineffective: it carries nothing and "
        f"stays out of the fit. One under {_limit(keys.limits.low)} is low, and one over {_limit(keys.limits.high)} is "
        "high.",
        "Once found, and even if made good, loose bolts count against every unmeasured bolt in their share; missing "
        "bolts against every joint that was not visited; and untightened joints against every joint with no tight "
        "bolt. pf_upper takes the rest of a joint as loose in the share that its own readings show.",
        "pf_upper allows for any scatter between joints: the site's mean can lower a joint's, and never lifts it.",
        _load_assumption(result),
        "The bounds are one-sided, at 95 % each. The target is for one joint: it passes if pf_upper meets the target, "
        "and fails if pf_lower misses it. The site has the verdict of its worst joint.",
        "The chance that any joint slips takes the joints as independent, which errs on the safe side.",
        f"A retightened joint has all its bolts in place, at a mean of {_limit(keys.retighten_to)}, with the scatter "
        "that the site shows within a joint.",
    ]
    if k is not None:
        found.append(
            "An inferred force is the check torque over K·d. K's scatter is added to each joint's total, and its "
            "uncertainty to the bounds. Unless its data say otherwise, the bolts of a joint share one K."
        )
    if result.site.outlook is not None:
        found.append(
            "Force falls in a straight line against the logarithm of the time since tightening. Creep of a coating, "
            "corrosion or vibration can make it fall faster. Only measured forces give the rate, not inferred ones."
        )
    return found


def _load_assumption(result: SiteResult) -> str:
    planned = sum(each.load_kN is not None for each in result.site.plan.joints)
    if planned == len(result.site.plan.joints):
        return "Each joint carries the fixed load that the plan gives it."
    design, subject = result.site.keys.design, "A joint with no load in the plan" if planned else "Each joint"
    if result.site.keys.load is not None:
        return f"{subject} carries a fixed load of {number(result.site.keys.load.value, unit='kN')}."
    return (
        f"{subject} carries its allowable load, for a design slip coefficient of {design.slip_coefficient:g} and a "
        f"safety factor of {design.safety_factor:g}."
    )
