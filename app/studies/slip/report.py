"""A slip study's answer for people: the verdict, the code check, the safe load, and what would give a pass."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from ....analysis.reliability.slip.advice import Finding
from ....analysis.reliability.slip.planning import COUNTS
from ....analysis.reliability.slip.remedies import WIDEST_FACTOR
from ....daq.wording import listed
from ...fitting.wording import family_title
from ...view import Banner, Block, Facts, Section, Text
from ...view.wording import Words, fill, joined, template
from ..report import chance_sentence, headline, target_words
from . import plots
from .codes import code_rows

if TYPE_CHECKING:
    from .study import SlipAssessment

FROM_DESIGN = fill("the design's allowable load")
_EVENT = fill("the joint slips")
_FORCE_WORDS = {
    "many_surfaces": Words(
        "The joint is said to have {count} faying surfaces, which few splices have.",
        "Count those that one bolt passes through: 2 for a double cover.",
    ),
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
    "few_joints": template(
        "Axial force: the data come from only {joints} joints or groups, so the scatter between joints is "
        "poorly known. More joints narrow the bounds far more than more bolts in each."
    ),
    "force_far_below_design": template(
        "The mean bolt force is {overtightening:.2g} times the design force. Check both units."
    ),
    "odd_margin": template("The mean slip load is {margin:short} times the load. Check the units and the bolt count."),
    "negative_slip": template(
        "Slip coefficient: with a cov of {cov:.2g}, the {family} family gives negative values, which "
        "count as slip and make up much of pf. A lognormal or Weibull family cannot."
    ),
}
_SYMBOLS = {"axial_force": fill("the bolt force"), "slip_coefficient": "μ", "load": fill("the load")}
_CAUSES = {
    "tail": template("It passes unless {input} has a {tails} tail, which a sample of {n} cannot rule out."),
    "few_tests": template(
        "It would pass if {input} were exactly as measured, but a sample of {n} leaves too much open."
    ),
    "few_groups": template(
        "It would pass if {input} were exactly as measured, but the values are from {groups} groups only."
    ),
    "calibration": fill("It would pass if the readings were exact. Their calibration is too uncertain."),
    "best_estimate_misses": template(
        "The best estimate, {pf:chance}, misses the target, but the data are too few to be sure."
    ),
    "several_causes": fill("The best estimate passes, but the inputs together leave too much open."),
}
_TESTS = {"axial_force": fill("bolt forces"), "slip_coefficient": fill("slip tests"), "load": fill("measured loads")}
_GROUPED_TESTS = {
    "axial_force": fill("bolt forces from new joints or lots"),
    "slip_coefficient": fill("slip tests from new specimens or lots"),
    "load": fill("measured loads from new groups"),
}
# For each piece of advice, its label and its sentence.
_ADVICE = {
    "prior": (
        fill("Earlier tests"),
        template(
            "It passes if your records of this surface give [slip_coefficient] a prior as good as "
            "{{ cov = {cov:g}, degrees_of_freedom = {degrees_of_freedom:g} }}. Enter their figures, not these."
        ),
    ),
    "more_tests": (
        fill("More tests"),
        template("About {tests}: the chance of a pass is {passes}, and of a fail {fails}."),
    ),
    "better_gauge": (
        fill("Better gauge"),
        template("The same forces pass if read with an uncertainty of {uncertainty:percent}."),
    ),
    "replace_bolts": (
        fill("Repair"),
        template("It passes with {count} of the ineffective bolts replaced or tightened."),
    ),
    "higher_force": (
        fill("Tighter bolts"),
        template("It passes at a mean force of {axial_force_kN:kN_up}, with the same cov."),
    ),
    "more_bolts": (fill("More bolts"), template("It passes with {bolts} bolts, if the load stays at {load_kN:kN}.")),
    "lower_load": (fill("Less load"), template("It passes at {load_kN:kN_down}.")),
}


def answer(result: SlipAssessment) -> Section:
    """The verdict, and what to do about it."""
    title = joined([fill("Slip of a friction joint"), result.name], ": ")
    return Section(title, list(_answer(result)))


def headlines(result: SlipAssessment) -> list[Banner]:
    """The verdict, if there is one."""
    if result.decision is None or result.target_pf is None:
        return []
    return [headline(result.decision, chance_sentence(result.estimate, result.target_pf, _EVENT))]


def remarks(result: SlipAssessment) -> list[str]:
    """What is worth knowing about the study, and does not bear on its verdict."""
    found: list[str] = [_remark(each) for each in result.oddities]
    if result.judged is None:  # With no verdict to stand against, a reason is still worth knowing.
        found += [fill(_FORCE_WORDS[each.code].sentence, **each.facts) for each in result.force_reasons()]
    return found


def _remark(oddity: Finding) -> str:
    family = family_title(oddity.facts.get("family", ""))
    return fill(_REMARKS[oddity.code], **{**oddity.facts, "family": family})


def cause_sentence(cause: Finding) -> str:
    """Why the figures are undecided."""
    tails = listed(map(family_title, cause.facts.get("families", ())), "or")
    return fill(_CAUSES[cause.code], input=_SYMBOLS.get(cause.facts.get("quantity", "")), tails=tails, **cause.facts)


def advice_sentence(advice: Finding) -> str:
    """One way to a pass."""
    facts = dict(advice.facts)
    if advice.code == "more_tests":
        facts = plan_terms(**facts)
    return fill(_ADVICE[advice.code][1], **facts)


def plan_terms(
    counts: Mapping[str, int], chance_of_pass: float, chance_of_fail: float, from_new_groups: Sequence[str]
) -> dict[str, str]:
    """A plan's tests and chances as a sentence takes them."""
    names = _TESTS | {name: _GROUPED_TESTS[name] for name in from_new_groups}
    return {
        "tests": listed(fill("{count} more {tests}", count=count, tests=names[name]) for name, count in counts.items()),
        "passes": _rough_chance(chance_of_pass),
        "fails": _rough_chance(chance_of_fail),
    }


def _rough_chance(share: float) -> str:
    """The chances of a plan are estimates, and never a certainty."""
    if share < 0.05:
        return fill("under 5 %")
    if share > 0.95:
        return fill("over 95 %")
    return per_cent(share, 5)


def per_cent(share: float, step: int = 1) -> str:
    """A share, rounded to so many per cent."""
    return f"{step * round(100 * share / step)} %"


def _answer(result: SlipAssessment) -> Iterator[Block]:
    yield from result.headlines()
    if result.decision is None:
        yield Text(_unjudged_sentence(result))
    if rows := [*code_rows(result), *load_rows(result), *cause_rows(result)]:
        yield Facts(rows)
    # The safe load has its own row above, so it needs no second one.
    offers = [(_ADVICE[each.code][0], advice_sentence(each)) for each in result.advice if each.code != "lower_load"]
    if offers:
        label = fill("To settle it") if result.cause else fill("To pass")
        lead = (
            fill("Clear the other reasons, and take any one of these:")
            if result.held_back
            else fill("Take any one of these:")
        )
        yield Facts([(label, lead), *offers])
    if result.model.joint.effective_bolts and not all(each.best.is_fixed for each in result.model.variables):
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


def load_rows(result: SlipAssessment) -> Iterator[tuple[str, str]]:
    """The load that the data show to be safe."""
    if result.target_pf is None:
        return
    limit_kN = result.load_limit_kN
    if not result.model.joint.effective_bolts:
        sentence = fill("None, since no bolt is effective.")
    elif limit_kN is None:
        sentence = template("None: no load down to 1/{factor} of the present {load_kN:kN} is shown to meet the target.")
    elif result.held_back:
        sentence = template("None while the reasons above stand. The figures alone would allow {limit_kN:kN_down}.")
    elif result.model.load.best.is_fixed:
        sentence = template("The target is met up to {limit_kN:kN_down}. The joint carries {load_kN:kN}.")
    else:
        sentence = template(
            "The target is met up to a mean of {limit_kN:kN_down}, with the same cov. The mean is {load_kN:kN}."
        )
    yield fill("Safe load"), fill(sentence, limit_kN=limit_kN, load_kN=result.load_kN, factor=WIDEST_FACTOR)


def cause_rows(result: SlipAssessment) -> Iterator[tuple[str, str]]:
    """Why the figures are undecided, if they are."""
    if result.cause is None:
        return
    sentence = cause_sentence(result.cause)
    has_tests = any(each.sample for each in result.model.variables)
    if has_tests and result.leanest_plan is None:
        sentence = joined([sentence, fill("Even {count} more tests are unlikely to settle it.", count=COUNTS[-1])])
    yield fill("Why undecided"), sentence
