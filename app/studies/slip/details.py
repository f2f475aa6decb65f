"""The figures behind a slip study's answer, for `--details` and for pages."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....analysis.reliability.slip.advice import grouped_inputs
from ....analysis.reliability.slip.planning import CHANCES, smallest_plan
from ...fitting.wording import quantity_label, with_unit
from ...inputs.report import inputs_section
from ...view import Block, Cell, Facts, Grid, Section, Text, number
from ...view.numbers import chance, rounded, short
from ...view.wording import fill, joined, plural, quantity, template
from ..report import estimate_facts, family_grid
from . import plots
from .report import per_cent, plan_terms

if TYPE_CHECKING:
    from .study import SlipAssessment

_INPUTS = {"axial_force": fill("axial force"), "slip_coefficient": fill("slip coefficient"), "load": fill("load")}
_MOST_LISTED = 40


def detail_sections(result: SlipAssessment) -> list[Section]:
    """The sections that follow the answer. One that has no blocks is not shown."""
    parts = {
        fill("The figures"): _figures,
        fill("Inputs"): _inputs,
        fill("Which tests would settle it"): _tests,
        fill("What meets the target"): _remedies,
        fill("What drives the risk"): _influences,
        fill("Design loads"): _design_loads,
        fill("Nishimura's table and curves"): _nishimura,
        fill("The model"): _model,
    }
    return [Section.on_request(title, partial(part, result)) for title, part in parts.items()]


def _figures(result: SlipAssessment) -> Iterator[Block]:
    joint = result.model.joint
    bolts = fill(plural(joint.bolts, "{n} bolt", "{n} bolts"), n=joint.bolts)
    if joint.ineffective_bolts:
        bolts = fill("{bolts} ({count} ineffective)", bolts=bolts, count=joint.ineffective_bolts)
    surfaces = fill(plural(joint.faying_surfaces, "{n} faying surface", "{n} faying surfaces"), n=joint.faying_surfaces)
    rows: list[tuple[str, Cell]] = [
        (fill("Joint"), joined([bolts, surfaces], ", ")),
        (fill("Load") if result.model.load.best.is_fixed else fill("Mean load"), quantity(result.load_kN, "kN")),
        (fill("Mean slip load"), quantity(result.mean_slip_load_kN, "kN")),
        *estimate_facts(result.estimate, fill("Chance of slip")).rows,
        (fill("Reliability index of pf, β"), number(result.beta, 3)),
        (fill("pf by Nishimura's approximation"), chance(result.pf_normal_approximation)),
    ]
    if interval := result.correlation_interval:
        bounds = fill("90 % interval {low:.2f} to {high:.2f}", low=interval[0], high=interval[1])
        measured = fill("{value:.2f}, from the data ({bounds})", value=result.scatter.correlation, bounds=bounds)
        rows.append((fill("Correlation between bolts"), measured))
    elif result.scatter.correlation:
        rows.append((fill("Correlation between bolts"), fill("{value:g}, stated", value=result.scatter.correlation)))
    yield Facts(rows)
    if result.pf_upper is not None:
        yield Text(
            fill("pf takes the samples' figures as the truth. The bounds allow for the samples' size."), note=True
        )
    if grid := family_grid(result.estimate, result.inputs):
        yield grid
    if joint.effective_bolts and result.influences:
        yield plots.against_load(result)


def _inputs(result: SlipAssessment) -> Iterator[Block]:
    """Their figures, and the values themselves where they are few enough to read."""
    yield from inputs_section(result.inputs).blocks
    rows = []
    for each in result.inputs:
        sample = each.variable.sample
        if sample is None or sample.sds is not None or len(sample.values) > _MOST_LISTED:
            continue
        signs = np.select([sample.left_censored, sample.censored], ["≤", "≥"], "")
        values = []
        for value, count, sign in zip(sample.values, sample.counts, signs, strict=True):
            times = f"(× {count:g})" if count > 1 else ""
            values.append(joined([str(sign), quantity(value, each.unit, "short", "bare"), times]))
        rows.append((with_unit(each.label, each.unit), joined(values, ", ")))
    if rows:
        yield Facts(rows)


def _tests(result: SlipAssessment) -> Iterator[Block]:
    if not result.plans:
        return
    grouped = grouped_inputs(result.model)
    plans = [result.leanest_plan, smallest_plan(result.plans, CHANCES[-1])]
    for at, plan in enumerate(plans):
        if plan is not None and plan not in plans[:at]:
            terms = plan_terms(plan.counts, plan.chance_of_pass, plan.chance_of_fail, grouped)
            yield Text(fill("About {tests}: the chance of a pass is then {passes}, and of a fail {fails}.", **terms))
    chances: dict[tuple[str, ...], dict[int, str]] = {}
    for plan in result.plans:
        if len(set(plan.counts.values())) == 1:
            chances.setdefault(tuple(plan.counts), {})[max(plan.counts.values())] = per_cent(plan.chance_settled, 5)
    counts = sorted(set().union(*chances.values()))
    rows = [
        [quantity_label(names[0]) if len(names) == 1 else fill("Of each"), *(row.get(n, "") for n in counts)]
        for names, row in chances.items()
    ]
    yield Grid(
        [fill("More tests"), *map(str, counts)], rows, fill("The chance that the verdict is then a pass or a fail")
    )
    if grouped:
        yield Text(
            fill("Further values must come from new joints, specimens or lots, about as many each as now."), note=True
        )
    yield Text(
        fill(
            "These chances are estimates for planning. Decide on a number beforehand: testing until the verdict "
            "happens to be a pass makes the bound less sure than 95 %."
        ),
        note=True,
    )


def _kN(value: float | None, *styles: str) -> str:
    return quantity(value, "kN", "bare", *styles)


def _least(value: float | None) -> str:
    return number(None if value is None else rounded(value, up=True))


def _remedies(result: SlipAssessment) -> Iterator[Block]:
    limits = result.limits
    if limits is None or result.target_pf is None or result.held_back:
        return
    joint, force_kN = result.model.joint, result.model.axial_force.mean
    load = fill("Load in {kN}, at most") if result.model.load.best.is_fixed else fill("Mean load in {kN}, at most")
    rows: list[list[Cell]] = [
        [fill("Ineffective bolts, at most"), joint.ineffective_bolts, limits.ineffective_bolts],
        [fill("Bolts for this load, at least"), joint.bolts, limits.bolts],
        [load, _kN(result.load_kN), _kN(result.safe_load_kN, "down")],
    ]
    # A higher force is shown only where the bolts are known to bear it.
    passes_now = result.verdict == "pass"
    bearable = any(each.code == "higher_force" for each in result.advice)
    if result.safe_load_kN is not None:
        factor = result.load_kN / result.safe_load_kN
        if passes_now or bearable:
            rows.append([fill("Mean bolt force in {kN}, at least"), _kN(force_kN), _kN(force_kN * factor, "up")])
        if result.overtightening is not None and (passes_now or bearable):
            alpha = result.overtightening
            rows.append([fill("Overtightening α, at least"), number(alpha), _least(alpha * factor)])
        if result.safety_factor is not None:
            nu = result.safety_factor
            rows.append([fill("Safety factor ν, at least"), number(nu), _least(nu * factor)])
    judged = "pf" if result.pf_upper is None else "pf_upper"
    yield Grid(
        ["", fill("Now"), fill("Limit")],
        rows,
        fill("Each change alone keeps {key} within {target:short}", key=judged, target=result.target_pf),
    )
    if passes_now or bearable or result.safe_load_kN is None:
        return
    if result.proof_load_kN is None:
        yield Text(fill("To see whether tighter bolts would do, add [bolt] with their size and grade."), note=True)
    else:
        too_high = template("Tighter bolts cannot do it: too many would pass their proof load of {proof_kN:kN}.")
        yield Text(fill(too_high, proof_kN=result.proof_load_kN), note=True)


def _influences(result: SlipAssessment) -> Iterator[Block]:
    if len(result.influences) < 2:
        return
    first = result.influences[0]
    text = fill(
        "The {input} drives the risk, with {share} of it.", input=_INPUTS[first.quantity], share=per_cent(first.share)
    )
    doubts = [
        (each.pf_upper_if_known, each.quantity) for each in result.influences if each.pf_upper_if_known is not None
    ]
    if len(doubts) > 1:
        _, least_known = min(doubts)
        text = joined([text, fill("Knowing the {input} better would lower pf_upper most.", input=_INPUTS[least_known])])
    yield Text(text)
    columns = [fill("Input"), fill("Share of the risk")]
    if doubts:
        columns.append(fill("Estimated pf_upper if it were known"))
    rows = [
        [quantity_label(each.quantity), per_cent(each.share), chance(each.pf_upper_if_known)][: len(columns)]
        for each in result.influences
    ]
    yield Grid(columns, rows)


def _design_loads(result: SlipAssessment) -> Iterator[Block]:
    rows = [
        [load.rule, number(load.slip_coefficient, 3), _kN(load.axial_force_kN), _kN(load.load_kN), chance(pf)]
        for load, pf in result.codes.loads
    ]
    if rows:
        yield Grid([fill("Rule"), "μ", fill("Bolt force, {kN}"), fill("Load, {kN}"), fill("pf at that load")], rows)
    if rows and result.pf_upper is not None:
        yield Text(fill("These values of pf make no allowance for the samples' size, and may be far too low."))
    yield Text(joined(result.codes.notes), note=True)


def _nishimura(result: SlipAssessment) -> Iterator[Block]:
    scatter = result.scatter
    if not (scatter.force_cov or scatter.slip_cov):
        return
    yield Text(
        fill(
            "These are for this joint's scatter (cov {force} of the force and {slip} of the slip coefficient) and its "
            "load for each bolt. They follow the paper, which takes the slip load as normal and the inputs as known. "
            "They show trends; the figures above decide.",
            force=number(scatter.force_cov, 3),
            slip=number(scatter.slip_cov, 3),
        )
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
    columns = [
        fill("Bolts n"),
        *(fill("{name} at pf {target}", name=name, target=target) for target in targets for name in ("r", "k")),
    ]
    yield Grid(
        columns, list(rows.values()), fill("The allowed share r and number k of ineffective bolts (his Table 3)")
    )
    yield plots.against_bolts(result)
    yield plots.overtightening(result)


def _why_the_paper_differs(result: SlipAssessment) -> str:
    if result.held_back:
        return fill(
            "The table below is no allowance for this joint: it knows nothing of the reasons against the verdict."
        )
    if result.pf_upper is None:
        return template(
            "The table below is no allowance for this joint. The paper's formula gives it {paper:chance}, and the "
            "exact calculation {pf:chance}."
        )
    return template(
        "The table below is no allowance for this joint. The paper's formula gives it {paper:chance}, since it takes "
        "the measured means and scatters as the truth. Allowing for what the data leave open gives {pf_upper:chance}."
    )


def _model(result: SlipAssessment) -> Iterator[Block]:
    yield Text(
        fill(
            "The joint slips when the load exceeds the number of faying surfaces, times one slip coefficient for the "
            "whole joint, times the sum of the bolt forces. The three inputs are independent. The forces are those in "
            "service, so any later relaxation or applied tension must be in them already."
        )
    )
    if any(each.code == "independent_bolts" for each in result.assumptions):
        yield Text(
            fill(
                "Bolts from one lot, tightened by one crew, are often alike, which raises pf. To allow for that, "
                "state a correlation, or give data that name their joints."
            )
        )
    files = sorted({file for each in result.inputs for file in each.files})
    if files:
        yield Grid([fill("File"), "SHA-256"], files, fill("The data"))
