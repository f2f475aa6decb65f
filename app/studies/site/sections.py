"""The site report: the verdict and the joints to revisit, then the evidence, then the assumptions."""

import math
from collections import Counter
from collections.abc import Iterator

from ....analysis.reliability.site.risk import any_slips
from ....daq.tables.repeats import TWICE
from ....daq.wording import first_few
from ...inputs.reading import inputs_section
from ...surveying.checks import operator_events
from ...surveying.criteria import Share
from ...surveying.statuses import LOOSE, MISSING
from ...view import Banner, Block, Cell, Facts, Grid, Section, Text, Tile, Tiles, number, probability
from ..outcome import chance_text
from .plots import loss_plot, probability_plot, ranking_plot
from .result import JointResult, SiteResult


def site_sections(result: SiteResult) -> list[Section]:
    """All of the report's sections. Those with nothing to say are left out."""
    sections = [
        Section(result.keys.name or "Site survey", _verdict(result)),
        Section("Map of the bolts", _map(result), detail=True),
        Section("All joints, worst first", [_joints(result), ranking_plot(result)]),
        Section("Bolt forces", list(_forces(result))),
        Section("Loss of force", list(_loss(result))),
        Section("Readings left out", list(_left_out(result))),
        Section("The crews' notes", list(_notes(result))),
        inputs_section(result.inputs),
        Section("Assumptions", [Text(each) for each in assumptions(result)], detail=True),
        Section("Files of the site study", [_files(result)], detail=True),
    ]
    return [section for section in sections if section.blocks]


def _named(joints: list[JointResult]) -> str:
    return first_few([each.joint for each in joints])


def _when(result: SiteResult) -> str:
    return f" on {result.forecast.date}" if result.forecast and result.forecast.date else ""


def _verdict(result: SiteResult) -> list[Block]:
    joints, blocks = result.joints, list[Block]()
    if result.verdict is not None:
        target = f"the target pf of {probability(result.keys.target_pf)}{_when(result)}"
        failed, open_ones = ([each for each in joints if each.verdict == kind] for kind in ("fail", "undecided"))
        parts = [f"Joints that miss {target}: {_named(failed)}."] if failed else []
        if open_ones:
            parts.append(f"Not yet shown to meet {'it' if failed else target}: {_named(open_ones)}.")
        passed = len(joints) - len(failed) - len(open_ones)
        parts.append(f"Joints that pass: {passed} of {len(joints)}." if parts else f"Every joint meets {target}.")
        blocks.append(Banner(result.verdict, " ".join(parts)))
    states, bolts = Counter(result.bolts.state.tolist()), sum(each.planned.bolts for each in joints)
    rows: list[tuple[str, Cell]] = [
        (f"Chance that any joint slips{_when(result)}, pf", chance_text(result.pf)),
        ("Its 95 % bounds", f"{chance_text(result.pf_lower)} to {chance_text(result.pf_upper)}"),
    ]
    if _when(result):
        rows.append(("The same at the latest survey", chance_text(any_slips(result.pf_today))))
    if result.verdict == "fail":
        rows.append(("With the failed joints retightened", chance_text(result.pf_retightened)))
    rows.append(("Bolts measured", f"{sum(each.measured for each in joints)} of {bolts}"))
    rows.append(("Found", ", ".join(f"{states[state]} {state}" for state in ("fine", "low", "high", "ineffective"))))
    if target_joint := result.measure_next:
        rows.append(("Joint to measure next", target_joint.joint))
    note = "The chance that any joint slips takes the joints as independent, which errs on the safe side."
    return [*blocks, *_revisit(result), Facts(rows), Text(note, note=True)]


def _revisit(result: SiteResult) -> Iterator[Block]:
    if not (joints := result.revisit):
        return
    rows: list[list[Cell]] = []
    for each in joints:
        chances = map(chance_text, (each.pf, each.pf_upper, each.pf_retightened))
        rows.append([each.joint, each.planned.position, each.verdict, *chances, each.action])
    names = ["Joint", "Position", "Verdict", "pf", "pf_upper", "pf if retightened", "What to do"]
    yield _without_empty_columns(names, rows, "Joints to revisit", 40)


def _joints(result: SiteResult) -> Grid:
    mixed, rows = _has_several_designs(result), list[list[Cell]]()
    for each in result.joints:
        forces = each.mean_force_kN, each.design_force_kN if mixed else None, each.load_kN
        chances = map(chance_text, (each.pf, each.pf_lower, each.pf_upper))
        rows.append([each.joint, f"{each.measured}/{each.planned.bolts}", *forces, *chances, each.verdict])
    names = ["Joint", "Measured", "Mean, kN", "Design, kN", "Load, kN", "pf", "pf_lower", "pf_upper"]
    return _without_empty_columns([*names, "Verdict"], rows, "", 20)


def _without_empty_columns(names: list[str], rows: list[list[Cell]], caption: str, terminal_rows: int) -> Grid:
    kept = [index for index in range(len(names)) if any(row[index] not in (None, "") for row in rows)]
    return Grid(
        [names[index] for index in kept], [[row[index] for index in kept] for row in rows], caption, terminal_rows
    )


def _has_several_designs(result: SiteResult) -> bool:
    return any(each.design_force_kN != result.reference_kN for each in result.joints)


def _map(result: SiteResult) -> list[Block]:
    bolts, checks = result.bolts, result.bolts.checks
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
        remark = ", ".join(filter(None, (each.planned.position, each.verdict, f"pf\u00a0{chance_text(each.pf)}")))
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
    fit = result.fit
    yield Facts(
        [
            ("Fitted", f"{fit['n']} effective bolts in {fit['joints']} of {len(result.joints)} joints"),
            ("Design force", number(fit["design_force_kN"], unit="kN")),
            ("Mean", number(fit["mean_kN"], unit="kN")),
            ("sd between joints", number(fit["between_sd_kN"], 3, "kN")),
            ("sd within a joint", number(fit["within_sd_kN"], 3, "kN")),
        ]
    )
    if _has_several_designs(result):
        yield Text("The joints have different design forces. Here each force is scaled to the one above.", note=True)
    for grouping in result.groups:
        caption = f"By {grouping.by}."
        if grouping.p_value is not None:
            caption += f" Chance alone gives such differences with p = {probability(grouping.p_value)}."
        names = [grouping.by.title(), "Joints", "n", "Mean, kN", "sd, kN", "Least, kN", "Low", "High", "Ineffective"]
        yield Grid(names, [list(vars(each).values()) for each in grouping.groups], caption, terminal_rows=12)
    if fit["n"] > 1:
        yield probability_plot(result)


def _loss(result: SiteResult) -> Iterator[Block]:
    if (forecast := result.forecast) is None:
        return
    figures = forecast.to_json(result.reference_kN)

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
        rows.append((f"Their mean force{_when(result)}", interval("mean_force", 4)))
        rows.append(("Any one of them then", interval("bolt_force", 4)))
    yield Facts(rows)
    yield loss_plot(forecast, result.reference_kN)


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
    if notes := operator_events(result.bolts.checks.table, "note"):
        rows = [[each.data.get("joint"), each.data.get("bolt"), each.message] for each in notes]
        yield Grid(["Joint", "Bolt", "Note"], rows, terminal_rows=12)


def _files(result: SiteResult) -> Grid:
    files = [(each.name, each.checksum) for each in result.origins]
    return Grid(["File", "SHA-256"], list(dict.fromkeys([*files, *(f for each in result.inputs for f in each.files)])))


def _limit(limit: float) -> str:
    return f"{100 * limit:g} % of the design force" if isinstance(limit, Share) else number(limit, unit="kN")


def assumptions(result: SiteResult) -> list[str]:
    """What the figures rest on."""
    keys, k = result.keys, result.bolts.k
    found = [
        "A joint slips when its load exceeds its faying surfaces times its slip coefficient times the sum of its bolt "
        "forces. Each joint has one slip coefficient.",
        "Forces scatter normally from joint to joint, and again from bolt to bolt in a joint; both are fitted by "
        "REML. Measured bolts count as measured. The others are predicted from the fit and from their joint's measured "
        "bolts, which must have been chosen at random.",
        f"A bolt that is missing or under {_limit(keys.limits.ineffective)} is ineffective: it carries nothing and "
        f"stays out of the fit. One under {_limit(keys.limits.low)} is low, and one over {_limit(keys.limits.high)} is "
        "high.",
        "pf takes every unmeasured bolt as effective. Where loose bolts were found, pf_upper takes the rest of that "
        "joint as loose in the same share.",
        _load_assumption(result),
        "The bounds are one-sided, at 95 % each. The target is for one joint: it passes if pf_upper meets the target, "
        "and fails if pf_lower misses it. The site has the verdict of its worst joint.",
        "The chance that any joint slips takes the joints as independent, which errs on the safe side.",
        f"A retightened joint has all its bolts in place, at a mean of {_limit(keys.retighten_to)}, with the scatter "
        "that the site shows within a joint.",
    ]
    if k is not None:
        origin = (
            f"measured on this site's bolts, since {k.on_site}" if k.on_site else "not measured on this site's bolts"
        )
        found.append(
            f"An inferred force is the check torque over K·d, with K = {number(k.input.variable.mean)}. K's scatter is "
            "added to each joint's total, and its uncertainty to the bounds. Unless its data say otherwise, the bolts "
            f"of a joint share one K. K counts as {origin}."
        )
    if result.forecast is not None:
        found.append(
            "Force falls in a straight line against the logarithm of the time since tightening. Creep of a coating, "
            "corrosion or vibration can make it fall faster. Only measured forces give the rate, not inferred ones."
        )
    return found


def _load_assumption(result: SiteResult) -> str:
    planned = sum(each.load_kN is not None for each in result.plan.joints)
    if planned == len(result.plan.joints):
        return "Each joint carries the fixed load that the plan gives it."
    design, subject = result.keys.design, "A joint with no load in the plan" if planned else "Each joint"
    if result.keys.load is not None:
        return f"{subject} carries a fixed load of {number(result.keys.load.value, unit='kN')}."
    return (
        f"{subject} carries its allowable load, for a design slip coefficient of {design.slip_coefficient:g} and a "
        f"safety factor of {design.safety_factor:g}."
    )
