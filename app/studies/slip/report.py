"""A slip study's answer for people: the verdict, the code check, the safe load, and what would give a pass."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ....analysis.reliability.slip.advice import Finding
from ....analysis.reliability.slip.code_check import CodeCheck
from ....analysis.reliability.slip.planning import COUNTS
from ....analysis.reliability.slip.remedies import WIDEST_FACTOR
from ....daq.wording import listed
from ...fitting.wording import family_title
from ...view import Banner, Block, Facts, Section, Text
from ...view.numbers import number, rounded
from ...view.wording import Words, fill
from ..report import chance_sentence, headline, target_words
from . import details, plots

if TYPE_CHECKING:
    from .study import SlipAssessment

_EVENT = "the joint slips"
_FORCE_WORDS = {
    "force_beyond_bolt": Words(
        "The mean bolt force of {force_kN:kN} is above the {tensile_load_kN:kN} that an {bolt} bolt is sure to bear.",
        "Check the forces' unit and calibration, and the bolt's size and grade.",
    ),
    "force_far_above_design": Words(
        "The mean bolt force is {overtightening:.1f} times the design force, which no bolt bears.",
        "Check the units of both.",
    ),
}
WORDS = {
    **target_words(_EVENT),
    **_FORCE_WORDS,
    "independent_bolts": Words("The forces in a joint's bolts are independent."),
    "stated_correlation": Words("The forces in a joint's bolts have the correlation {correlation:short}."),
}
_REMARKS = {
    "few_joints": "Axial force: the data come from only {joints} joints or groups, so the scatter between joints is "
    "poorly known. More joints narrow the bounds far more than more bolts in each.",
    "force_far_below_design": "The mean bolt force is {overtightening:.2g} times the design force. Check both units.",
    "odd_margin": "The mean slip load is {margin:short} times the load. Check the units and the bolt count.",
    "negative_slip": "Slip coefficient: with a cov of {cov:.2g}, the {family} family gives negative values, which "
    "count as slip and make up much of pf. A lognormal or Weibull family cannot.",
}
_SYMBOLS = {"axial_force": "the bolt force", "slip_coefficient": "μ", "load": "the load"}
_CAUSES = {
    "tail": "It passes unless {input} has a {tails} tail, which a sample of {n} cannot rule out.",
    "few_tests": "It would pass if {input} were exactly as measured, but a sample of {n} leaves too much open.",
    "few_groups": "It would pass if {input} were exactly as measured, but the values are from {groups} groups only.",
    "calibration": "It would pass if the readings were exact. Their calibration is too uncertain.",
    "best_estimate_misses": "The best estimate, {pf:chance}, misses the target, but the data are too few to be sure.",
    "several_causes": "The best estimate passes, but the inputs together leave too much open.",
}
# For each piece of advice, its label and its sentence.
_ADVICE = {
    "prior": (
        "Earlier tests",
        "It passes if your records of this surface give [slip_coefficient] a prior as good as "
        "{{ cov = {cov:g}, degrees_of_freedom = {degrees_of_freedom:g} }}. Enter their figures, not these.",
    ),
    "more_tests": ("More tests", "About {tests}: the chance of a pass is {passes}, and of a fail {fails}."),
    "better_gauge": ("Better gauge", "The same forces pass if read with an uncertainty of {uncertainty:percent}."),
    "replace_bolts": ("Repair", "It passes with {count} of the ineffective bolts replaced or tightened."),
    "higher_force": ("Tighter bolts", "It passes at a mean force of {axial_force_kN:kN}, with the same cov."),
    "more_bolts": ("More bolts", "It passes with {bolts} bolts, if the load stays at {load_kN:kN}."),
    "lower_load": ("Less load", "It passes at {load_kN:kN}."),
}


def slip_sections(result: SlipAssessment) -> list[Section]:
    """The answer, and then the figures behind it."""
    title = f"Slip of a friction joint: {result.name}" if result.name else "Slip of a friction joint"
    return [Section(title, list(_answer(result))), *details.detail_sections(result)]


def headlines(result: SlipAssessment) -> list[Banner]:
    """The verdict, if there is one."""
    if result.decision is None or result.target_pf is None:
        return []
    return [headline(result.decision, chance_sentence(result.estimate, result.target_pf, _EVENT))]


def remarks(result: SlipAssessment) -> list[str]:
    """What is worth knowing about the study, and does not bear on its verdict."""
    found = [fill(_REMARKS[each.code], **each.facts) for each in result.oddities]
    if result.judged is None:  # With no verdict to stand against, a reason is still worth knowing.
        found += [fill(_FORCE_WORDS[each.code].sentence, **each.facts) for each in result.force_reasons()]
    return found


def cause_sentence(cause: Finding) -> str:
    """Why the figures are undecided."""
    tails = listed(map(family_title, cause.facts.get("families", ())), "or")
    return fill(_CAUSES[cause.code], input=_SYMBOLS.get(cause.facts.get("quantity", "")), tails=tails, **cause.facts)


def advice_sentence(advice: Finding) -> str:
    """One way to a pass."""
    facts = dict(advice.facts)
    if advice.code == "more_tests":
        facts = details.plan_terms(**facts)
    return fill(_ADVICE[advice.code][1], **facts)


def _answer(result: SlipAssessment) -> Iterator[Block]:
    yield from result.headlines() or [Text(_unjudged_sentence(result))]
    if rows := [*_code_rows(result), *load_rows(result), *cause_rows(result)]:
        yield Facts(rows)
    # The safe load has its own row above, so it needs no second one.
    offers = [(_ADVICE[each.code][0], advice_sentence(each)) for each in result.advice if each.code != "lower_load"]
    if offers:
        label = "To settle it" if result.cause else "To pass"
        lead = "Clear the other reasons, and take any one of these:" if result.held_back else "Take any one of these:"
        yield Facts([(label, lead), *offers])
    if result.model.joint.effective_bolts and result.influences:
        yield plots.against_needs(result)


def _unjudged_sentence(result: SlipAssessment) -> str:
    if result.pf_upper is None:
        return fill("The chance that the joint slips is {pf:chance}. For a verdict, add target_pf.", pf=result.pf)
    return fill(
        "With 95 % confidence, the chance that the joint slips is at most {upper:odds_up} ({upper:chance}). The best "
        "estimate is {pf:chance}. For a verdict, add target_pf.",
        upper=result.pf_upper,
        pf=result.pf,
    )


def _code_rows(result: SlipAssessment) -> Iterator[tuple[str, str]]:
    if not result.code_checks:
        return
    yield "Code check", "Load / resistance, apart from the verdict. Ultimate and LRFD need a factored load."
    for code in dict.fromkeys(check.code for check in result.code_checks):
        checks = [check for check in result.code_checks if check.code == code]
        ratios, slip = "; ".join(map(_ratio_text, checks)), checks[0].slip_coefficient
        template = "{ratios}. μ = {slip:.3g}."
        if checks[0].overrates_surface:
            template = "{ratios}. μ = {slip:.3g}, though this surface gives only {own:.3g}."
        yield code, fill(template, ratios=ratios, slip=slip, own=checks[0].own_slip_coefficient)


def _ratio_text(check: CodeCheck) -> str:
    if check.satisfied:
        return f"{check.ratio:.2f} {check.case}, satisfied"
    # Rounded up, so that a ratio just above 1 does not read as 1.00.
    return f"{number(rounded(check.ratio, 3, up=True), 3)} {check.case}, NOT satisfied"


def load_rows(result: SlipAssessment) -> Iterator[tuple[str, str]]:
    """The load that the data show to be safe."""
    if result.target_pf is None:
        return
    limit_kN = result.load_limit_kN
    if not result.model.joint.effective_bolts:
        sentence = "None, since no bolt is effective."
    elif limit_kN is None:
        sentence = "None: no load down to 1/{factor} of the present {load_kN:kN} is shown to meet the target."
    elif result.held_back:
        sentence = "None while the reasons above stand. The figures alone would allow {limit_kN:kN}."
    elif result.model.load.best.is_fixed:
        sentence = "The target is met up to {limit_kN:kN}. The joint carries {load_kN:kN}."
    else:
        sentence = "The target is met up to a mean of {limit_kN:kN}, with the same cov. The mean is {load_kN:kN}."
    yield "Safe load", fill(sentence, limit_kN=limit_kN, load_kN=result.load_kN, factor=WIDEST_FACTOR)


def cause_rows(result: SlipAssessment) -> Iterator[tuple[str, str]]:
    """Why the figures are undecided, if they are."""
    if result.cause is None:
        return
    sentence = cause_sentence(result.cause)
    if result.plans and not any(each.code == "more_tests" for each in result.advice):
        sentence += fill(" Even {count} more tests are unlikely to settle it.", count=COUNTS[-1])
    yield "Why undecided", sentence
