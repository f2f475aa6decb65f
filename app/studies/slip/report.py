"""A slip study's result for people: the verdict first, then the figures, then the questions that follow."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ....analysis.reliability.inference import joints_of
from ....analysis.reliability.slip.planning import CHANCES, COUNTS, Plan, smallest_plan
from ....analysis.reliability.slip.remedies import WIDEST_FACTOR
from ....daq.quantities import QUANTITIES
from ....daq.wording import counted, listed
from ...fitting.wording import family_title
from ...inputs.reading import inputs_section
from ...view import Block, Cell, Facts, Grid, Section, Text, number
from ...view.numbers import chance, rounded, short
from ..outcome import chance_words, verdict_banner
from ..report import estimate_facts, family_grid, target_words
from . import plots

if TYPE_CHECKING:
    from .study import SlipAssessment

WORDS = target_words("the joint slips")
_TESTS = {"axial_force": "bolt forces", "slip_coefficient": "slip tests", "load": "measured loads"}
# Beyond this overtightening, a bolt whose design force is 0.75 of its proof load is close to yield.
_HIGH_OVERTIGHTENING = 1.25
_USUAL_OVERTIGHTENING = 1.1
_EN_BASES = {
    "class": "EN's slip factor is that of class {name}.",
    "design": "EN's slip factor is the design's. EN means a 5 % fractile, and the input's is {fractile:.3f}.",
    "input": "EN's slip factor is the input's 5 % fractile at 75 % confidence, up to class A's 0.5.",
}
_AISC_BASES = {
    "class": "AISC's slip coefficient is that of class {name}.",
    "input": "AISC's slip coefficient is a mean: it is the input's, up to class B's 0.5.",
}


def slip_sections(result: SlipAssessment) -> list[Section]:
    """Every section of the result. Those without blocks are left out."""
    sections = [
        Section("Slip of a friction joint" + (f": {result.name}" if result.name else ""), list(_summary(result))),
        inputs_section(result.inputs),
        Section("Which tests would settle it", list(_tests(result))),
        Section("What meets the target", list(_remedies(result))),
        Section("What drives the risk", list(_influences(result))),
        Section("Design loads", list(_design_loads(result))),
        Section("Nishimura's table and curves", list(_nishimura(result)), detail=True),
        Section("Assumptions", list(_assumptions(result)), detail=True),
    ]
    return [section for section in sections if section.blocks]


def _per_cent(share: float, step: int = 1) -> str:
    return f"{step * round(100 * share / step)} %"


def _summary(result: SlipAssessment) -> Iterator[Block]:
    joint = result.model.joint
    if result.target_pf is None:
        yield Text(f"The chance that the joint slips is {chance_words(result.pf)}. For a verdict, add target_pf.")
    else:
        yield verdict_banner(result.estimate, result.target_pf, "the joint slips")
    if plan := smallest_plan(result.plans):
        yield Text(f"{_plan_words(plan)} would more likely than not settle it.")
    bolts = counted(joint.bolts, "bolt") + (f" ({joint.ineffective_bolts} ineffective)" * bool(joint.ineffective_bolts))
    rows: list[tuple[str, Cell]] = [
        ("Joint", f"{bolts}, {counted(joint.faying_surfaces, 'faying surface')}"),
        ("Load" if result.model.load.best.is_fixed else "Mean load", number(result.load_kN, unit="kN")),
        ("Mean slip load", number(result.mean_slip_load_kN, unit="kN")),
        *estimate_facts(result.estimate, "Chance of slip").rows,
        ("Reliability index of pf, β", number(result.beta, 3)),
        ("pf by Nishimura's approximation", chance(result.pf_normal_approximation)),
    ]
    if interval := result.correlation_interval:
        bounds = f"90 % interval {interval[0]:.2f} to {interval[1]:.2f}"
        rows.append(("Correlation between bolts", f"{result.scatter.correlation:.2f}, from the data ({bounds})"))
    elif result.scatter.correlation:
        rows.append(("Correlation between bolts", f"{result.scatter.correlation:g}, stated"))
    yield Facts(rows)
    if result.pf_upper is not None:
        yield Text("pf takes the samples' figures as the truth. The bounds allow for the samples' size.", note=True)
    if grid := family_grid(result.estimate, result.inputs):
        yield grid
    if joint.effective_bolts and result.influences:
        yield plots.against_load(result)


def _plan_words(plan: Plan) -> str:
    return "About " + listed(f"{count} more {_TESTS[name]}" for name, count in plan.counts.items())


def _tests(result: SlipAssessment) -> Iterator[Block]:
    if not result.plans:
        return
    likely, safe = (smallest_plan(result.plans, each) for each in CHANCES)
    for plan in filter(None, (likely, None if safe is likely else safe)):
        passes, fails = _per_cent(plan.chance_of_pass, 5), _per_cent(plan.chance_of_fail, 5)
        yield Text(f"{_plan_words(plan)}: the chance of a pass is then {passes}, and of a fail {fails}.")
    if likely is None:
        yield Text(
            f"Even {COUNTS[-1]} more tests are unlikely to settle the verdict. {_why_unsettled(result)} "
            "Changing the joint, as shown below, is the surer way."
        )
    chances: dict[tuple[str, ...], dict[int, str]] = {}
    for plan in result.plans:
        if len(set(plan.counts.values())) == 1:
            chances.setdefault(tuple(plan.counts), {})[max(plan.counts.values())] = _per_cent(plan.chance_settled, 5)
    counts = sorted(set().union(*chances.values()))
    rows = [
        [_TESTS[names[0]].capitalize() if len(names) == 1 else "Of each", *(row.get(n, "") for n in counts)]
        for names, row in chances.items()
    ]
    yield Grid(["More tests", *map(str, counts)], rows, "The chance that the verdict is then a pass or a fail")
    if result.model.axial_force.correlation_measured:
        yield Text("Further bolt forces must come from new joints, with about as many a joint as now.", note=True)
    yield Text(
        "These chances are estimates for planning. Decide on a number beforehand: testing until the verdict happens "
        "to be a pass makes the bound less sure than 95 %.",
        note=True,
    )


def _why_unsettled(result: SlipAssessment) -> str:
    pfs = [case.pf for case in result.estimate.cases]
    if min(pfs) <= (result.target_pf or 0) < max(pfs):
        return "The families disagree about it, and their tails are hard to tell apart by tests."
    return "The joint is too close to the target."


def _rounded(value: float | None, *, up: bool, unit: str = "") -> str:
    """Four digits, rounded to the safe side."""
    if value is None:
        return number(None)
    return number(rounded(value, up=up), unit=unit)


def _remedies(result: SlipAssessment) -> Iterator[Block]:
    if (found := result.remedies) is None or result.target_pf is None:
        return
    joint, force_kN = result.model.joint, result.model.axial_force.mean
    load = "Load" if result.model.load.best.is_fixed else "Mean load"
    rows: list[list[Cell]] = [
        ["Ineffective bolts, at most", joint.ineffective_bolts, found.ineffective_bolts],
        ["Bolts for this load, at least", joint.bolts, found.bolts],
        [f"{load} in kN, at most", number(result.load_kN), _rounded(result.allowed_load_kN, up=False)],
    ]
    for label, present in (
        ("Mean bolt force in kN", force_kN),
        ("Overtightening α", result.overtightening),
        ("Safety factor ν", result.safety_factor),
    ):
        if present is not None:
            rows.append([f"{label}, at least", number(present), _rounded(result.needed(present), up=True)])
    judged = "pf" if result.pf_upper is None else "pf_upper"
    caption = f"Each change alone keeps {judged} within {short(result.target_pf)}"
    yield Grid(["", "Now", "Limit"], rows, caption)
    if found.ineffective_bolts is None:
        yield Text(f"Even with every bolt effective, {judged} misses the target.", note=True)
    if found.load_factor is None and joint.effective_bolts:
        few = "" if result.pf_upper is None else " With so few tests, a resistance near zero cannot be ruled out."
        yield Text(f"No change of the load by a factor of up to {WIDEST_FACTOR} meets the target.{few}", note=True)
    alpha = result.overtightening or _USUAL_OVERTIGHTENING
    if (result.needed(alpha) or 0) > max(alpha, _HIGH_OVERTIGHTENING):
        yield Text("So high a bolt force may yield the bolts, which this study does not check.", note=True)


def _influences(result: SlipAssessment) -> Iterator[Block]:
    if len(result.influences) < 2:
        return
    first = result.influences[0]
    text = f"The {QUANTITIES[first.quantity].label.lower()} drives the risk, with {_per_cent(first.share)} of it."
    doubts = [
        (each.pf_upper_if_known, each.quantity) for each in result.influences if each.pf_upper_if_known is not None
    ]
    if len(doubts) > 1:
        text += f" Knowing the {QUANTITIES[min(doubts)[1]].label.lower()} better would lower pf_upper most."
    yield Text(text)
    columns = ["Input", "Share of the risk", "Estimated pf_upper if it were known"][: 3 if doubts else 2]
    rows = [
        [QUANTITIES[each.quantity].label, _per_cent(each.share), chance(each.pf_upper_if_known)][: len(columns)]
        for each in result.influences
    ]
    yield Grid(columns, rows)


def _design_loads(result: SlipAssessment) -> Iterator[Block]:
    rows = [
        [
            load.rule,
            number(load.slip_coefficient, 3),
            number(load.axial_force_kN),
            number(load.load_kN),
            chance(pf),
        ]
        for load, pf in result.codes.loads
    ]
    if rows:
        yield Grid(["Rule", "μ", "Bolt force, kN", "Load, kN", "pf at that load"], rows)
    if rows and result.pf_upper is not None:
        text = "These values of pf make no allowance for the samples' size, and may be far too low."
        if result.allowed_load_kN and result.model.load.best.is_fixed:
            text += f" The data show the target to be met only up to {_rounded(result.allowed_load_kN, up=False)} kN."
        yield Text(text)
    yield Text(" ".join(_code_notes(result)), note=True)


def _code_notes(result: SlipAssessment) -> Iterator[str]:
    codes, options = result.codes, result.code_options
    if not codes.loads:
        yield "For the loads of EN 1993-1-8 and AISC 360, add [design], or [bolt] with a structural size and grade."
        return
    if codes.tension is None:
        yield "The codes' bolt force is the design's."
    elif codes.tension.checked:
        yield f"The codes' bolt force is from [bolt] ({codes.tension.source})."
    else:
        source = codes.tension.source
        yield f"The codes' bolt force is from [bolt] ({source}; this value was not checked against the standard)."
    yield _EN_BASES[codes.en_basis].format(name=options.en_class, fractile=codes.en_fractile)
    yield _AISC_BASES[codes.aisc_basis].format(name=options.aisc_class)
    yield "EN's ultimate and AISC's LRFD loads are compared with factored loads."
    if options.holes != "normal":
        yield f"The holes are {options.holes}; check EN's factor for them in Table 3.6 of the standard."


def _nishimura(result: SlipAssessment) -> Iterator[Block]:
    scatter = result.scatter
    if not (scatter.force_cov or scatter.slip_cov):
        return
    yield Text(
        f"These are for this joint's scatter (cov {number(scatter.force_cov, 3)} of the force and "
        f"{number(scatter.slip_cov, 3)} of the slip coefficient) and its load for each bolt. They follow the paper, "
        "which takes the slip load as normal and the inputs as known. They show trends; the figures above decide."
    )
    rows: dict[int, list[Cell]] = {}
    table = result.ineffective_table()
    for entry in table:
        share = "–" if entry["share"] is None else f"{entry['share']:.3f}"
        rows.setdefault(entry["bolts"], [entry["bolts"]]).extend([share, entry["ineffective_bolts"]])
    targets = map(short, dict.fromkeys(entry["target_pf"] for entry in table))
    columns = ["Bolts n", *(f"{name} at pf {target}" for target in targets for name in ("r", "k"))]
    yield Grid(columns, list(rows.values()), "The allowed share r and number k of ineffective bolts (his Table 3)")
    yield plots.against_bolts(result)
    yield plots.overtightening(result)


def _assumptions(result: SlipAssessment) -> Iterator[Block]:
    yield Text(
        "The joint slips when the load exceeds the number of faying surfaces, times one slip coefficient for the whole "
        "joint, times the sum of the bolt forces. The three inputs are independent. The forces are those in service, "
        "so any later relaxation or applied tension must be in them already."
    )
    force = result.model.axial_force
    if not (force.best.is_fixed or force.correlation_measured or result.scatter.correlation):
        yield Text(
            "The forces of a joint's bolts are taken as independent. Bolts from one lot, tightened by one crew, are "
            "often alike, which raises pf: state a correlation, or give data that name their joints."
        )
    stated = [each for each in result.inputs if len(each.variable.families) == 1 and not each.variable.best.is_fixed]
    if stated:
        names = listed(f"the {each.label.lower()} is {family_title(each.variable.best.family)}" for each in stated)
        yield Text(f"It is assumed that {names}. The family decides the far tail, and tests can seldom confirm it.")
    files = sorted({file for each in result.inputs for file in each.files})
    if files:
        yield Grid(["File", "SHA-256"], files, "The data")


def remarks(result: SlipAssessment) -> Iterator[str]:
    """What is worth knowing about the study."""
    force, slip, _ = result.model.variables
    joints = joints_of(force.sample) if force.sample else None
    if joints and not force.correlation_measured:
        yield "Axial force: the stated correlation is used in place of the one that the data's groups would give."
    if joints and len(joints) < 5:
        yield (
            f"Axial force: the data come from only {len(joints)} joints or groups, so the scatter between joints is "
            "poorly known. More joints narrow the bounds far more than more bolts in each."
        )
    if not 0.5 <= (result.overtightening or 1) <= 2:
        yield f"The mean bolt force is {number(result.overtightening, 2)} times the design force. Check both units."
    if not 0.2 <= result.margin <= 20:
        yield f"The mean slip load is {number(result.margin, 2)} times the load. Check the units and the bolt count."
    if slip.best.cdf(0.0) > 0.1 * result.pf > 1e-16:
        yield (
            f"Slip coefficient: with a cov of {number(slip.cov, 2)}, the {slip.best.family} family gives negative "
            "values, which count as slip and make up much of pf. A lognormal or Weibull family cannot."
        )
