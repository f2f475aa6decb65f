"""The evidence behind a site's verdict: the map, the tables, the plots and the method."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ....analysis.reliability.site.risk import any_slips
from ....daq.tables.repeats import REFERENCE_TAKEN, TWICE
from ...bench.certificate_report import equipment
from ...inputs.report import inputs_section
from ...surveying.criteria import Share
from ...surveying.paperwork_report import notes, photos_section, signatures_section
from ...surveying.repairs import repairs_grid
from ...surveying.retakes import MEASURED_AGAIN, TIGHTENED_FURTHER
from ...view import Block, Cell, Facts, Grid, Section, Text, probability
from ...view.blocks import TILE_WORDS
from ...view.numbers import chance
from ...view.wording import fill, joined, meaning, quantity
from .plots import loss_plot, probability_plot, ranking_plot
from .report import GROUPS, verdict_cell
from .report_bolts import bolt_map, repairs

if TYPE_CHECKING:
    from .study import SiteResult

_GROUP_HEADINGS = {"method": fill(meaning("of tightening", "Method")), "position": fill("Position"), "lot": fill("Lot")}
_WORDS = {
    MEASURED_AGAIN: fill("measured again"),
    TIGHTENED_FURTHER: fill("tightened further"),
    "skipped": fill("skipped"),
    "excluded": fill("excluded"),
    "retaken": fill("retaken"),
    "no force": fill("no force"),
    "not in the plan": fill("not in the plan"),
}
_FAULTS = {
    "loose": fill("Loose bolts, of those measured in tightened joints"),
    "missing": fill("Missing or broken bolts, of all in visited joints"),
    "untightened": fill("Untightened joints, of those measured"),
}


def details(result: SiteResult) -> list[Section]:
    """The sections after the summary. Those with nothing to say are left out."""
    sections = [
        Section(fill("Repairs"), list(_repairs(result))),
        Section(fill("Map of the bolts"), bolt_map(result), detail=True),
        photos_section(result.runs),
        Section(fill("All joints, worst first"), [_joints(result), ranking_plot(result), *_any_joint(result)]),
        Section(fill("Bolt forces"), list(_forces(result))),
        Section(fill("Loss of force"), list(_loss(result))),
        Section(fill("Readings left out"), list(_left_out(result))),
        Section(fill("The crews' notes"), notes(result.runs)),
        inputs_section(result.inputs),
        Section(fill(meaning("of calculation", "Method")), [Text(each) for each in method_notes(result)], detail=True),
        Section(fill("Instruments and calibrations"), _instruments(result), detail=True),
        Section(fill("Files of the site study"), [_files(result)], detail=True),
        signatures_section(),
    ]
    return [section for section in sections if section.blocks]


def _repairs(result: SiteResult) -> Iterator[Block]:
    if sampled := [each.joint for each in result.to_retighten if each.unmeasured]:
        yield Text(
            fill(
                "In {joints:names}, retighten every bolt, not only those below. Then measure others than before.",
                joints=sampled,
            )
        )
    if to_repair := repairs(result):
        yield repairs_grid(to_repair)


def _joints(result: SiteResult) -> Grid:
    mixed, rows = _has_several_designs(result), list[list[Cell]]()
    for each in result.joints:
        forces = each.mean_force_kN, each.design_force_kN if mixed else None, each.load_kN
        chances = map(chance, (each.pf, each.pf_lower, each.pf_upper))
        retightened = chance(each.pf_retightened) if each.verdict == "fail" else ""
        rows.append(
            [each.joint, f"{each.measured}/{each.planned.bolts}", *forces, *chances, retightened, verdict_cell(each)]
        )
    names = [
        fill("Joint"),
        fill(meaning("bolts", "Measured")),
        fill("Mean, {kN}"),
        fill("Design, {kN}"),
        fill("Load, {kN}"),
        "pf",
        "pf_lower",
        "pf_upper",
    ]
    return Grid.without_empty_columns([*names, fill("pf if retightened"), fill("Verdict")], rows, "", 20)


def _any_joint(result: SiteResult) -> Iterator[Block]:
    rows: list[tuple[str, Cell]] = []
    if result.site.date:
        rows.append((fill("Chance that any joint slips at the latest survey"), chance(any_slips(result.pf_today))))
    if result.measure_next:
        rows.append((fill("Joint to measure next"), result.measure_next.joint))
    if rows:
        yield Facts(rows)


def _has_several_designs(result: SiteResult) -> bool:
    return any(each.design_force_kN != result.site.reference_kN for each in result.joints)


def _forces(result: SiteResult) -> Iterator[Block]:
    fit, site = result.fit, result.site
    states = Counter(site.bolts.state.tolist())
    kinds = ("fine", "low", "high", "ineffective")
    counts = [fill("{count} {state}", count=states[state], state=TILE_WORDS[state]) for state in kinds]
    fitted = fill(
        "{n} effective bolts in {joints} of {total} joints", n=fit["n"], joints=fit["joints"], total=len(result.joints)
    )
    yield Facts(
        [
            (fill("Found"), joined(counts, ", ")),
            (fill("Fitted"), fitted),
            (fill("Design force"), quantity(fit["design_force_kN"], "kN")),
            (fill("Mean"), quantity(fit["mean_kN"], "kN")),
            (fill("sd between joints"), quantity(fit["between_sd_kN"], "kN", 3)),
            (fill("sd within a joint"), quantity(fit["within_sd_kN"], "kN", 3)),
        ]
    )
    if _has_several_designs(result):
        yield Text(
            fill("The joints have different design forces. Here each force is scaled to the one above."), note=True
        )
    yield _faults(result)
    for grouping in result.groups:
        caption = fill("By {by}.", by=GROUPS[grouping.by])
        if grouping.p_value is not None:
            odds = fill("Chance alone gives such differences with p = {p}.", p=probability(grouping.p_value))
            caption = joined([caption, odds])
        names = [
            _GROUP_HEADINGS[grouping.by],
            fill("Joints"),
            "n",
            fill("Mean, {kN}"),
            fill("sd, {kN}"),
            fill("Least, {kN}"),
            fill("Low"),
            fill("High"),
            fill("Ineffective"),
        ]
        yield Grid(names, [list(vars(each).values()) for each in grouping.groups], caption, terminal_rows=12)
    if fit["n"] > 1:
        yield probability_plot(result)


def _faults(result: SiteResult) -> Grid:
    rows: list[list[Cell]] = []
    for name, count in vars(result.site.model.faults).items():
        rows.append([_FAULTS[name], count.found, count.checked, fill("{share:percent}", share=count.largest_share)])
    caption = fill("What the survey cannot exclude, with 95 % confidence. A fault counts in pf once it has been found.")
    return Grid([fill("Fault"), fill(meaning("count", "Found")), fill("Among"), fill("At most")], rows, caption)


def _loss(result: SiteResult) -> Iterator[Block]:
    forecast = result.site.outlook
    if forecast is None:
        return
    figures = forecast.to_json(result.site.reference_kN)

    def interval(name: str) -> str:
        value, low, high = (figures[f"{name}{part}_kN"] for part in ("", "_lower", "_upper"))
        return fill("{value:kN} (90 % interval: {low:kN_bare} to {high:kN_bare})", value=value, low=low, high=high)

    means = {"first": figures["first_mean_kN"], "last": figures["last_mean_kN"], "loss": 100 * figures["loss"]}
    rows: list[tuple[str, Cell]] = [
        (fill("Bolts measured again"), figures["bolts"]),
        (fill("Their mean force"), fill("from {first:kN_bare} to {last:kN}, a loss of {loss:.1f} %", **means)),
        (fill("Loss for each tenfold of age"), interval("loss_per_decade")),
    ]
    if forecast.date:
        rows.append((fill("Their mean force on {date}", date=forecast.date), interval("mean_force")))
        rows.append((fill("Any one of them then"), interval("bolt_force")))
    yield Facts(rows)
    yield loss_plot(forecast, result.site.reference_kN)


def _left_out(result: SiteResult) -> Iterator[Block]:
    others = [each for each in result.exclusions if each.kind not in (TWICE, "ineffective")]
    completed = sum(each.reason == REFERENCE_TAKEN for each in others)
    if completed:
        yield Text(fill("Tight readings that were saved again, with their slack reference: {count}.", count=completed))
    bolt, where = [fill("Joint"), fill("Bolt")], fill(meaning("in a file", "Where"))
    rows = []
    for each in others:
        if each.reason != REFERENCE_TAKEN:
            why = joined([_WORDS.get(text, text) for text in (each.kind, each.reason)], ": ")
            rows.append([each.joint, each.bolt, each.value, why, each.place])
    if rows:
        yield Grid([*bolt, fill("Value"), fill("Reason"), where], rows, terminal_rows=12)
    clashes = [each for each in result.exclusions if each.kind == TWICE]
    if clashes:
        rows = [[each.joint, each.bolt, each.kept_value, each.value, each.place] for each in clashes]
        caption = fill("Clashes: these bolts were measured twice. The latest good reading counts.")
        yield Grid([*bolt, fill("Counts"), fill("Left out"), where], rows, caption, terminal_rows=12)


def _instruments(result: SiteResult) -> list[Block]:
    """Those of the sittings in which an instrument gave a reading. One that was only connected measured nothing."""
    checks = result.site.bolts.checks
    sources = np.array(checks.texts("force_source"))
    read = (sources == "gauge") | np.isfinite(checks.numbers("torque_Nm"))
    used = {checks.table.origins[index].run_id for index in np.unique(checks.table.origin_index[read]).tolist()}
    return equipment([run for run in result.runs if run.info.run_id in used])


def _files(result: SiteResult) -> Grid:
    files = [(each.name, each.checksum) for each in result.site.origins]
    for each in result.inputs:
        files += each.files
    return Grid([fill("File"), "SHA-256"], list(dict.fromkeys(files)))


def _limit(limit: float) -> str:
    if isinstance(limit, Share):
        return fill("{share:percent} of the design force", share=limit)
    return quantity(limit, "kN")


def method_notes(result: SiteResult) -> list[str]:
    """The model behind the figures."""
    keys = result.site.keys
    found = [
        fill(
            "A joint slips when its load exceeds its faying surfaces times its slip coefficient times the sum of its "
            "bolt forces. Each joint has one slip coefficient."
        ),
        fill(
            "Forces scatter normally from joint to joint, and again from bolt to bolt in a joint; both are fitted by "
            "REML. Measured bolts count as measured. The others are predicted from the fit and from their joint's "
            "measured bolts, which must have been chosen at random."
        ),
        fill(
            "A bolt that is missing or under {ineffective} is ineffective: it carries nothing and stays out of the "
            "fit. One under {low} is low, and one over {high} is high.",
            **{name: _limit(limit) for name, limit in keys.limits},
        ),
        fill(
            "Once found, and even if made good, loose bolts count against every unmeasured bolt in their share; "
            "missing bolts against every joint that was not visited; and untightened joints against every joint with "
            "no tight bolt. pf_upper takes the rest of a joint as loose in the share that its own readings show."
        ),
        fill(
            "pf_upper allows for any scatter between joints: the site's mean can lower a joint's, and never lifts it."
        ),
        _load_assumption(result),
        fill(
            "The bounds are one-sided, at 95 % each. The target is for one joint: it passes if pf_upper meets the "
            "target, and fails if pf_lower misses it. The site has the verdict of its worst joint."
        ),
        fill("The chance that any joint slips takes the joints as independent, which errs on the safe side."),
        fill(
            "A retightened joint has all its bolts in place, at a mean of {force}, with the scatter that the site "
            "shows within a joint.",
            force=_limit(keys.retighten_to),
        ),
    ]
    if result.site.bolts.k is not None:
        found.append(
            fill(
                "An inferred force is the check torque over K·d. K's scatter is added to each joint's total, and its "
                "uncertainty to the bounds. Unless its data say otherwise, the bolts of a joint share one K."
            )
        )
    if result.site.outlook is not None:
        found.append(
            fill(
                "Force falls in a straight line against the logarithm of the time since tightening. Creep of a "
                "coating, corrosion or vibration can make it fall faster. Only measured forces give the rate, not "
                "inferred ones."
            )
        )
    return found


def _load_assumption(result: SiteResult) -> str:
    keys, joints = result.site.keys, result.site.plan.joints
    planned = sum(each.load_kN is not None for each in joints)
    if planned == len(joints):
        return fill("Each joint carries the fixed load that the plan gives it.")
    which = fill("A joint with no load in the plan" if planned else "Each joint")
    if keys.load is not None:
        return fill("{which} carries a fixed load of {load:kN}.", which=which, load=keys.load.value)
    return fill(
        "{which} carries its allowable load, for a design slip coefficient of {mu:g} and a safety factor of "
        "{factor:g}.",
        which=which,
        mu=keys.design.slip_coefficient,
        factor=keys.design.safety_factor,
    )
