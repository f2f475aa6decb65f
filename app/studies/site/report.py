"""The answer of a site study in words: the verdict, its reasons, and what to do about each joint."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import reduce
from typing import TYPE_CHECKING, Any

from ....analysis.reliability.site.advice import Remedy, Step
from ....analysis.verdicts import Decision, Reason
from ....daq.wording import first_few
from ...surveying.paperwork_report import NOT_STATED, identification
from ...view import Banner, Block, Cell, Facts, Grid, Section
from ...view.wording import VERDICT_WORDS, Wording, Words, fill, joined, template, worded
from ..report import target_words
from .report_bolts import how_measured

if TYPE_CHECKING:
    from .joints import JointResult
    from .study import SiteResult


def _for_groups(sentence: str) -> Any:
    def words(facts: Mapping[str, Any]) -> Words:
        named = first_few([f'"{each}"' for each in facts["groups"]])
        return Words(sentence, "Measure those joints.", {"named": named})

    return words


WORDS: Wording = {
    **target_words("a joint slips"),
    "above_target": Words(
        "Joints that miss the target: {joints:names}. The worst slips with a chance of at least {pf_lower:odds_down}."
    ),
    "too_few_data": Words(
        "Not yet shown to meet the target: {joints:names}. The chance may be as high as {pf_upper:odds_up}."
    ),
    "not_measured": Words("Not measured: {joints:names}.", 'Measure them, or say unmeasured = "like the rest".'),
    "lot_not_sampled": _for_groups(
        template("No joint of lot {named} was measured, so nothing vouches for {joints:names}.")
    ),
    "method_not_sampled": _for_groups(
        template("No joint tightened by the method {named} was measured, so nothing vouches for {joints:names}.")
    ),
    "lot_weaker": _for_groups(template("Lot {named} is weaker than the rest, which cannot vouch for {joints:names}.")),
    "method_weaker": _for_groups(
        template("The method {named} is weaker than the rest, which cannot vouch for {joints:names}.")
    ),
    "k_not_from_site": Words(
        "K was not measured on this site's bolts. Old bolts turn harder, so inferred forces may be too high.",
        "Measure force and check torque together in several joints; if that is where K came from, add "
        "measured_on_site = true.",
    ),
    "k_from_one_joint": Words(
        "K was measured in {source} alone, and vouches for no other joint.", "Spread gauged bolts over several joints."
    ),
    "loss_from_one_joint": Words(
        "The loss of force was measured in {source} alone, and vouches for no other joint.",
        "Measure bolts of several joints in both surveys.",
    ),
    "unusable_reading": Words(
        "Faulty readings: {count}, the first at {place} ({fault}). They hold back {joints:names}.",
        "Measure those bolts again.",
    ),
    "torque_without_k": Words(
        "Bolts with a torque and no force: {count}, the first at {place}. They hold back {joints:names}.",
        "Measure their force, or add [torque_coefficient].",
    ),
    "force_too_high": Words(
        "Forces that would break their bolt: {count}, the first at {place}. They hold back {joints:names}.",
        "Correct them, or the design force.",
    ),
    "many_surfaces": Words(
        "Up to {count} faying surfaces are given for {joints:names}, which few splices have.",
        "Count those that one bolt passes through: 2 for a double cover.",
    ),
    "odd_margin": Words(
        "At its design force, {joint} would slip at {margin:number} times its load. So odd a margin holds back "
        "{joints:names}.",
        "Check the load and its unit, the safety factor and the bolt count. If they are right, waive this.",
    ),
    "sample_retightened": Words(
        "Bolts that were read again are tighter than they were found, which says nothing for the others of "
        "{joints:names}.",
        "Measure more of their bolts, or exclude a first reading that was a mistake. If every bolt there was "
        "retightened, waive this.",
    ),
    "not_rechecked": Words(
        "Bolts that were ineffective in an earlier survey and not checked again: {count}, first {joint} bolt {bolt}.",
        "Check them.",
    ),
    "weaker_before": Words(
        "An earlier survey found much weaker bolts in {joints:names}, and they were not checked again.", "Check them."
    ),
    "same_readings": Words(
        "Every bolt reads exactly as it did before, so the forecast has no loss of force.",
        "Check that the earlier survey is not a copy of the latest.",
    ),
    "example_values": Words(
        "These are still the examples of the starting files: {names}.",
        "Put in your own, and take each out of the study's list `examples`.",
    ),
    "gauge_uncertainty": Words("All forces share an error of up to {uncertainty:percent} (k = 2), from their gauge."),
    "retightened": Words("Bolts that were slackened for a reference, {count} in all, have at least their force again."),
    "retaken": Words(
        "Readings that were taken again, {count} in all, were mistakes: no bolt was tightened in between."
    ),
    "slip_source": Words('The slip coefficient is from "{source}".'),
    "like_the_rest": Words("The joints that were not measured, {count} in all, are like the rest."),
    "none_untightened": Words(
        "No joint was left untightened: none was in {checked}, which still allows {share:percent}."
    ),
    "none_loose": Words("No unmeasured bolt is loose: none was in {checked}, which still allows {share:percent}."),
    "no_scatter": Words("Bolts of a joint do not scatter, since its readings are all equal. Check them."),
    "inferred_forces": Words("The forces of {count} bolts follow from a check torque, with K = {k:number}."),
    "k_on_site": Words("K was measured on this site's bolts, as the study says."),
    "k_from_several_joints": Words("K comes from several joints; its data do not name them."),
    "changed_limit": Words("A bolt is ineffective under {limit_kN:kN}, not under half the design force."),
    "design_force": Words(
        "The design force of {bolt} is {force_kN:kN}, from a table not checked against its standard."
    ),
    "log_time": Words("The loss stays straight against log time, to {reach:.0f} times the age of the bolts."),
    "gained_force": Words("The gauges' zeros held, though the bolts seem to have gained force. That earns no credit."),
}

_PASSED = template("Joints that pass: {passed} of {joints}.")
_ALL_PASS = template("Every joint passes: with 95 % confidence, none has a chance of slip above {pf_upper:odds_up}.")
_TARGET = template("The target for each is {target_pf:target}.")
_TARGET_THEN = template("The target for each is {target_pf:target}, on {date}.")
_PROGRESS = template(
    "Measured: {joints_measured} of {joints} joints, and {bolts_done} of the plan's {bolts_planned} bolts."
)
_PASS_BUT_LOW = template("These pass with bolts below the design force: {joints:names}.")
_BLANK = template(
    "Bolts with no force count as not measured: {count}, the first at {place}. If the bolt itself is not there, write "
    '"missing" in a column "status".'
)
_AT_MOST = template(
    "Bolts known only to be under some force: {count}, the first at {place}. They count as at most that, and pf_upper "
    "takes them as slack."
)

_STEPS = {
    "bolts": template("measure {count} more of its bolts"),
    "slip_tests": template("add {count} slip tests"),
    "k_values": template("measure K on {count} more bolts, in new joints"),
    "calibrate": template("halve the gauge's uncertainty"),
    "retighten": template("retighten it and measure every bolt"),
}
_TO_DECIDE: dict[Step, str] = {
    "bolts": template("{total} more bolts like those so far would settle {joints:names}"),
    "slip_tests": template("{most} more slip tests like those so far would settle {joints:names}"),
    "k_values": template("{most} more values of K like those so far would settle {joints:names}"),
}
_CURES = {
    "k_not_from_site": fill("measure K on site"),
    "k_from_one_joint": fill("measure K in more joints"),
    "other_bolt": fill("measure K on site"),
    "loss_from_one_joint": fill("measure the loss in more joints"),
    "unusable_reading": fill("repeat the faulty readings"),
    "torque_without_k": fill("measure the force where there is only a torque"),
    "force_too_high": fill("check the forces that are too high"),
    "many_surfaces": fill("check its faying surfaces"),
    "odd_margin": fill("check its load"),
    "sample_retightened": fill("measure the bolts that were not sampled"),
    "not_rechecked": fill("check the bolts that were ineffective before"),
    "weaker_before": fill("check the bolts that were weak before"),
}
GROUPS = {"method": fill("method"), "position": fill("position"), "lot": fill("lot")}
_NEEDS_A_VISIT = {"not_measured", "lot_not_sampled", "method_not_sampled", "lot_weaker", "method_weaker"}


def headlines(result: SiteResult) -> list[Banner]:
    """The verdict, with how much of the plan is done."""
    if result.decision is None:
        return []
    passed = [each for each in result.joints if each.verdict == "pass"]
    progress, date = result.progress, result.site.date
    sentences = [fill(_PASSED, passed=len(passed), **progress)]
    if result.verdict == "pass":
        sentences = [fill(_ALL_PASS, pf_upper=max(each.pf_upper for each in passed))]
    sentences.append(fill(_TARGET_THEN if date else _TARGET, target_pf=result.site.keys.target_pf, date=date))
    sentences.append(fill(_PROGRESS, **progress))
    if low := [each.joint for each in passed if each.below_design]:
        sentences.append(fill(_PASS_BUT_LOW, joints=low))
    if short := [each.joint for each in passed if each.ineffective]:
        sentences.append(fill("These pass with missing or loose bolts: {joints:names}.", joints=short))
    return [Banner.of(result.decision, joined(sentences))]


def summary(result: SiteResult) -> Section:
    """The first screen and the first sheet."""
    site = result.site
    kinds = (each.bolt.name for each in site.criteria if each.bolt)
    known = identification(site.bolts.checks.table, result.runs, site.keys.name, kinds, site.keys.axial_force.date)
    title = known.pop("Structure")
    blocks: list[Block] = [*headlines(result)]
    # Single bolts are named once, among the repairs.
    rows = [
        [each.joint, each.planned.position, verdict_cell(each), finding(each, names_bolts=False), each.action]
        for each in result.revisit
    ]
    if rows:
        names = [fill("Joint"), fill("Position"), fill("Verdict"), fill("Found"), fill("What to do")]
        blocks.append(Grid.without_empty_columns(names, rows, fill("Joints to revisit"), 40))
    blocks.append(Facts([*_summary_rows(result), *known.items(), *how_measured(result)]))
    return Section(fill("Site survey") if title == NOT_STATED else title, blocks)


def verdict_cell(joint: JointResult) -> str:
    """Empty where the study has no target."""
    return VERDICT_WORDS[joint.verdict] if joint.verdict else ""


def _summary_rows(result: SiteResult) -> Iterator[tuple[str, Cell]]:
    for step, sentence in _TO_DECIDE.items():
        counts = {}
        for joint in result.joints:
            for way in joint.remedies or ():
                if list(way) == [step]:
                    counts[joint.joint] = way[step]
        if counts:
            needed = fill(sentence, total=sum(counts.values()), most=max(counts.values()), joints=[*counts])
            yield fill("To decide"), needed
    figures = {"pf": result.pf, "lower": result.pf_lower, "upper": result.pf_upper}
    yield (
        fill("Chance that any joint slips"),
        fill("{pf:chance} (95 % bounds {lower:chance} to {upper:chance})", **figures),
    )
    if result.to_retighten:
        yield fill("With the failed joints retightened"), fill("{pf:chance}", pf=result.pf_retightened)
    if result.decision is None:
        yield fill("Plan"), fill(_PROGRESS, **result.progress)


def finding(joint: JointResult, *, names_bolts: bool = True) -> str:
    """What was found in a joint beside sound bolts."""
    found = []
    if not joint.has_reading:
        found.append(fill("not measured"))
    if joint.ineffective_bolts and names_bolts:
        found.append(fill("ineffective: bolt {bolts:names}", bolts=joint.ineffective_bolts))
    elif joint.ineffective:
        found.append(fill("{count} ineffective", count=joint.ineffective))
    if joint.below_design:
        found.append(
            fill("{low} of {measured} below the design force", low=joint.below_design, measured=joint.measured)
        )
    return joined(found, "; ")


def action(joint: JointResult) -> str:
    """What to do about a joint. A doubt about a whole source has its cure in the headline."""
    steps = []
    if joint.ineffective:
        steps.append(fill("make good the ineffective bolts"))
    reasons, visited = joint.reasons, joint.unmeasured < joint.planned.bolts
    needs_a_visit = not _NEEDS_A_VISIT.isdisjoint(reasons)
    if joint.verdict == "fail" and visited:
        steps.append(fill("retighten") if joint.retightening_suffices else fill("retightening is not enough"))
    elif needs_a_visit or joint.verdict == "fail":
        steps.append(fill("measure it"))
    elif "too_few_data" in reasons:
        steps.append(_ways_to_settle(joint.remedies))
    elif joint.verdict == "pass" and joint.below_design:
        steps.append(fill("retighten the low bolts"))
    steps += [_CURES[code] for code in reasons if code in _CURES]
    return joined(steps, "; ")


def _ways_to_settle(remedies: list[Remedy] | None) -> str:
    if remedies is None:
        return fill("assess again once the worse joints are settled")
    if not remedies:
        return fill("lower its load or add bolts")
    ways = [reduce(_both, [fill(_STEPS[step], count=count) for step, count in way.items()]) for way in remedies]
    return reduce(_either, ways)


def _both(first: str, second: str) -> str:
    return fill("{step} and {other}", step=first, other=second)


def _either(first: str, second: str) -> str:
    return fill("{way}, or {other}", way=first, other=second)


def remarks(result: SiteResult) -> list[str]:
    """The warnings. Where there is no verdict, they include what would have stood against one."""
    site = result.site
    found = [*site.plan.warnings, *site.bolts.checks.warnings]
    if site.outlook is not None:
        found += [fill("An earlier survey: {warning}", warning=each) for each in site.outlook.warnings]
    if result.decision is None:
        found += _unjudged(result)
    else:
        among_reasons = {doubt.warning for doubt in site.doubts}
        found = [each for each in found if each not in among_reasons]
    return [*found, *_remarks_on_readings(result), *_remarks_on_fits(result)]


def _unjudged(result: SiteResult) -> list[str]:
    given = result.site.circumstances
    reasons = tuple(bar.named(given.names, result.assessment.risk) for bar in given.bars)
    if not given.k_on_site:
        reasons += (Reason("k_not_from_site"),)
    return [joined([each.sentence, each.cure]) for each in worded(Decision("pass", reasons), WORDS).reasons]


def _remarks_on_readings(result: SiteResult) -> Iterator[str]:
    bolts = result.site.bolts
    for rows, sentence in ((bolts.blank, _BLANK), (bolts.checks.at_most, _AT_MOST)):
        if rows.any():
            yield fill(sentence, count=int(rows.sum()), place=bolts.checks.table.place(int(rows.argmax())))


def _remarks_on_fits(result: SiteResult) -> Iterator[str]:
    site = result.site
    if site.model.joints.unmeasured.any():
        lacks = site.model.forces.lacks
        if lacks == "bolts":
            yield fill("Only one effective bolt was measured, which says nothing of how far others differ.")
        if lacks == "joints" and len(result.joints) > 1:
            yield fill("Only one joint was measured, which says nothing of how far others differ.")
        if lacks == "repeats":
            yield fill(
                "No joint has two measured bolts, so the bounds cover any split of the scatter between and in joints."
            )
    for each in result.groups:
        if each.weakest is not None:
            yield fill(
                'The forces differ by {by}, and "{name}" is the weakest.', by=GROUPS[each.by], name=each.weakest.name
            )
    if site.outlook is not None:
        forecast = site.outlook.forecast
        if forecast.same_day:
            yield fill("Some bolts were measured on the day of their tightening, and are taken as 12 hours old then.")
        if forecast.loss.mean_rate.value < 0 and (site.date is None or result.decision is None):
            yield fill(
                "The bolts seem to have gained force. Check the gauges' zeros, and whether bolts were retightened."
            )
