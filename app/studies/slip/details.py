"""The figures behind a slip study's answer, for `--details` and for pages."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ....analysis.reliability.slip.advice import grouped_inputs
from ....analysis.reliability.slip.code_check import CodeLoads
from ....analysis.reliability.slip.planning import CHANCES, smallest_plan
from ....daq.quantities import QUANTITIES
from ....daq.wording import counted, listed
from ...inputs.report import inputs_section
from ...view import Block, Cell, Facts, Grid, Section, Text, number
from ...view.numbers import chance, rounded, short
from ...view.wording import fill
from ..report import estimate_facts, family_grid
from . import plots

if TYPE_CHECKING:
    from .study import SlipAssessment

_TESTS = {"axial_force": "bolt forces", "slip_coefficient": "slip tests", "load": "measured loads"}
_GROUPED_TESTS = {
    "axial_force": "bolt forces from new joints or lots",
    "slip_coefficient": "slip tests from new specimens or lots",
    "load": "measured loads from new groups",
}
_MOST_LISTED = 40
_EN_BASES = {
    "class": "EN's slip factor is that of class {name}. EN means a 5 % fractile, and the input's is {fractile:.3f}.",
    "design": "EN's slip factor is the design's. EN means a 5 % fractile, and the input's is {fractile:.3f}.",
    "input": "EN's slip factor is the input's 5 % fractile at 75 % confidence, up to class A's 0.5.",
}
_AISC_BASES = {
    "class": "AISC's slip coefficient is that of class {name}.",
    "input": "AISC's slip coefficient is a mean: it is the input's, up to class B's 0.5.",
}


def detail_sections(result: SlipAssessment) -> list[Section]:
    """The sections that follow the answer. Those without blocks are left out."""
    parts = {
        "The figures": _figures(result),
        "Inputs": [*inputs_section(result.inputs).blocks, *_measured_values(result)],
        "Which tests would settle it": _tests(result),
        "What meets the target": _remedies(result),
        "What drives the risk": _influences(result),
        "Design loads": _design_loads(result),
        "Nishimura's table and curves": _nishimura(result),
        "The model": _model(result),
    }
    sections = [Section(title, list(blocks), detail=True) for title, blocks in parts.items()]
    return [section for section in sections if section.blocks]


def plan_terms(
    counts: Mapping[str, int], chance_of_pass: float, chance_of_fail: float, from_new_groups: Sequence[str]
) -> dict[str, str]:
    """A plan's tests and chances as a sentence takes them."""
    names = _TESTS | {quantity: _GROUPED_TESTS[quantity] for quantity in from_new_groups}
    return {
        "tests": listed(f"{count} more {names[quantity]}" for quantity, count in counts.items()),
        "passes": _rough_chance(chance_of_pass),
        "fails": _rough_chance(chance_of_fail),
    }


def _rough_chance(share: float) -> str:
    """The chances of a plan are estimates, and never a certainty."""
    if share < 0.05:
        return "under 5 %"
    if share > 0.95:
        return "over 95 %"
    return _per_cent(share, 5)


def _per_cent(share: float, step: int = 1) -> str:
    return f"{step * round(100 * share / step)} %"


def _figures(result: SlipAssessment) -> Iterator[Block]:
    joint = result.model.joint
    bolts = counted(joint.bolts, "bolt")
    if joint.ineffective_bolts:
        bolts += f" ({joint.ineffective_bolts} ineffective)"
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


def _measured_values(result: SlipAssessment) -> Iterator[Block]:
    """The values themselves, where they are few enough to read."""
    rows = []
    for each in result.inputs:
        sample = each.variable.sample
        if sample is None or sample.sds is not None or len(sample.values) > _MOST_LISTED:
            continue
        signs = np.select([sample.left_censored, sample.censored], ["≤ ", "≥ "], "")
        values = []
        for value, count, sign in zip(sample.values, sample.counts, signs, strict=True):
            text = f"{sign}{short(value)}"
            values.append(f"{text} (× {count:g})" if count > 1 else text)
        rows.append((each.label, f"{', '.join(values)} {each.unit}".rstrip()))
    if rows:
        yield Facts(rows)


def _tests(result: SlipAssessment) -> Iterator[Block]:
    if not result.plans:
        return
    grouped = grouped_inputs(result.model)
    plans = [smallest_plan(result.plans, each) for each in CHANCES]
    for at, plan in enumerate(plans):
        if plan is not None and plan not in plans[:at]:
            terms = plan_terms(plan.counts, plan.chance_of_pass, plan.chance_of_fail, grouped)
            yield Text(fill("About {tests}: the chance of a pass is then {passes}, and of a fail {fails}.", **terms))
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
    if grouped:
        yield Text("Further values must come from new joints, specimens or lots, about as many each as now.", note=True)
    yield Text(
        "These chances are estimates for planning. Decide on a number beforehand: testing until the verdict happens "
        "to be a pass makes the bound less sure than 95 %.",
        note=True,
    )


def _least(value: float | None) -> str:
    return number(None if value is None else rounded(value, up=True))


def _remedies(result: SlipAssessment) -> Iterator[Block]:
    limits = result.limits
    if limits is None or result.target_pf is None or result.held_back:
        return
    joint, force_kN = result.model.joint, result.model.axial_force.mean
    load = "Load" if result.model.load.best.is_fixed else "Mean load"
    rows: list[list[Cell]] = [
        ["Ineffective bolts, at most", joint.ineffective_bolts, limits.ineffective_bolts],
        ["Bolts for this load, at least", joint.bolts, limits.bolts],
        [f"{load} in kN, at most", number(result.load_kN), number(result.safe_load_kN)],
    ]
    # A higher force is shown only where the bolts are known to bear it.
    passes_now = result.verdict == "pass"
    bearable = any(each.code == "higher_force" for each in result.advice)
    if result.safe_load_kN is not None:
        factor = result.load_kN / result.safe_load_kN
        if passes_now or bearable:
            rows.append(["Mean bolt force in kN, at least", number(force_kN), _least(force_kN * factor)])
        if result.overtightening is not None and (passes_now or bearable):
            alpha = result.overtightening
            rows.append(["Overtightening α, at least", number(alpha), _least(alpha * factor)])
        if result.safety_factor is not None:
            nu = result.safety_factor
            rows.append(["Safety factor ν, at least", number(nu), _least(nu * factor)])
    judged = "pf" if result.pf_upper is None else "pf_upper"
    yield Grid(["", "Now", "Limit"], rows, f"Each change alone keeps {judged} within {short(result.target_pf)}")
    if passes_now or bearable or result.safe_load_kN is None:
        return
    if result.proof_load_kN is None:
        yield Text("To see whether tighter bolts would do, add [bolt] with their size and grade.", note=True)
    else:
        too_high = "Tighter bolts cannot do it: too many would pass their proof load of {proof_kN:kN}."
        yield Text(fill(too_high, proof_kN=result.proof_load_kN), note=True)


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
        yield Text("These values of pf make no allowance for the samples' size, and may be far too low.")
    yield Text(" ".join(result.codes.notes), note=True)


def code_notes(result: SlipAssessment, codes: CodeLoads) -> Iterator[str]:
    """Where the values behind the design loads came from."""
    options = result.code_options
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
    if not result.model.load.best.is_fixed:
        yield "A random load gets no code check, since its mean is not a design load."
    if result.model.joint.ineffective_bolts:
        yield "These loads count every bolt. The code check counts only the effective ones."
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
    if result.verdict not in (None, "pass"):
        chances = {"paper": result.pf_normal_approximation, "pf": result.pf, "pf_upper": result.pf_upper}
        yield Text(fill(_why_the_paper_differs(result), **chances))
    rows: dict[int, list[Cell]] = {}
    table = result.ineffective_table
    for entry in table:
        share = "–" if entry["share"] is None else f"{entry['share']:.3f}"
        rows.setdefault(entry["bolts"], [entry["bolts"]]).extend([share, entry["ineffective_bolts"]])
    targets = map(short, dict.fromkeys(entry["target_pf"] for entry in table))
    columns = ["Bolts n", *(f"{name} at pf {target}" for target in targets for name in ("r", "k"))]
    yield Grid(columns, list(rows.values()), "The allowed share r and number k of ineffective bolts (his Table 3)")
    yield plots.against_bolts(result)
    yield plots.overtightening(result)


def _why_the_paper_differs(result: SlipAssessment) -> str:
    if result.held_back:
        return "The table below is no allowance for this joint: it knows nothing of the reasons against the verdict."
    if result.pf_upper is None:
        return (
            "The table below is no allowance for this joint. The paper's formula gives it {paper:chance}, and the "
            "exact calculation {pf:chance}."
        )
    return (
        "The table below is no allowance for this joint. The paper's formula gives it {paper:chance}, since it takes "
        "the measured means and scatters as the truth. Allowing for what the data leave open gives {pf_upper:chance}."
    )


def _model(result: SlipAssessment) -> Iterator[Block]:
    yield Text(
        "The joint slips when the load exceeds the number of faying surfaces, times one slip coefficient for the whole "
        "joint, times the sum of the bolt forces. The three inputs are independent. The forces are those in service, "
        "so any later relaxation or applied tension must be in them already."
    )
    if any(each.code == "independent_bolts" for each in result.assumptions):
        yield Text(
            "Bolts from one lot, tightened by one crew, are often alike, which raises pf. To allow for that, state a "
            "correlation, or give data that name their joints."
        )
    files = sorted({file for each in result.inputs for file in each.files})
    if files:
        yield Grid(["File", "SHA-256"], files, "The data")
