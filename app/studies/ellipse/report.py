"""An `ellipse` study in words, tables and plots."""

from __future__ import annotations

from dataclasses import asdict, astuple
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ....analysis.reliability.ellipse import SIMULATED_BOLTS, radius
from ....analysis.reliability.ellipse_assessment import BoltTargets
from ....daq.units import from_stored
from ...inputs.reading import inputs_section
from ...view import Banner, Block, Cell, Facts, Grid, Plot, Section, Text, number
from ..method_report import tolerance_text
from ..outcome import estimate_facts, family_grid, verdict_banner

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .study import EllipseResult


def sections(result: EllipseResult) -> list[Section]:
    """The same, for people."""
    worst = result.assessment.worst
    blocks: list[Block | None] = [
        *_banners(result),
        *([_table_grid(result)] if result.is_table else _single_blocks(result, worst)),
        estimate_facts(worst.yields, f"Chance of yield at the ellipse's target{_of(result, worst)}"),
        family_grid(worst.yields, result.inputs),
        Text(_basis(result), note=True),
        Plot(
            f"Force and stress against torque for {worst.bolt.name}, with 400 bolts drawn at the ellipse's target.",
            partial(_draw, result),
        ),
    ]
    title = "Standard torques" if result.is_table else f"Target torque of {worst.bolt.name}"
    sections = [
        Section(f"{title}: {result.name}", [block for block in blocks if block]),
        _simulation_section(result, worst),
    ]
    return [*sections, *([inputs_section(result.inputs)] if result.input else [])]


def warnings(result: EllipseResult) -> list[str]:
    """What the reader must know."""
    warnings = [*(result.input.warnings if result.input else ()), *result.notes]
    if result.input and result.tolerance:
        warnings.append(
            tolerance_text(result.input, result.tolerance, radius(result.assessment.worst.scatter.levels.coefficient))
        )
        if any(row.tolerance_torque_Nm is None for row in result.assessment.rows):
            warnings.append("That range is too wide for the method, so the data vouch for no target. Test more bolts.")
    promised = (1 - result.assessment.worst.scatter.levels.result) / 2
    found = max(max(astuple(row.shares[1])) for row in result.assessment.rows)
    if found > 1.5 * promised + 3 * np.sqrt(promised / SIMULATED_BOLTS):
        warnings.append(
            f"The simulation puts {100 * found:.2g} % of the bolts past a limit of the ellipse, not "
            f"{100 * promised:.2g} %. The method takes 1/K as normal, which fits this input poorly."
        )
    return warnings


def _of(result: EllipseResult, row: BoltTargets) -> str:
    return f" ({row.bolt.name}, the highest)" if result.is_table else ""


def _torque(result: EllipseResult, torque_Nm: Any) -> Any:
    return from_stored(torque_Nm, result.torque_unit or "N·m", "torque")


def _basis(result: EllipseResult) -> str:
    scatter = result.assessment.worst.scatter
    return (
        f"The ranges are to hold {100 * scatter.levels.result:g} % of the bolts, and the highest stress is "
        f"{100 * result.utilisation:g} % of the yield stress. The audit range is the scatter to expect from the "
        "target, not a tolerance for the setting. VDI 2230's torque is the most to apply at the lowest friction; "
        "it assumes plastic torsion and leaves out the wrench's scatter, so it is usually higher."
    )


def _single_blocks(result: EllipseResult, row: BoltTargets) -> list[Block]:
    bands, unit = (row.rhombus, row.ellipse), result.torque_unit or "N·m"
    vdi, lowest = row.vdi.assembly, row.vdi.assembly.preload_kN / row.vdi.tightening_factor
    rows: list[list[Cell]] = [
        [f"Torque, {unit}", *(_torque(result, each.torque_Nm) for each in (row.rhombus, row.ellipse, vdi))],
        [
            f"Audit range, {unit}",
            *(_span(_torque(result, b.audit_min_Nm), _torque(result, b.audit_max_Nm)) for b in bands),
            None,
        ],
        ["Force, kN", *(_span(b.force_min_kN, b.force_max_kN) for b in bands), _span(lowest, vdi.preload_kN)],
        ["Stress, MPa", *(_span(b.stress_min_MPa, b.stress_max_MPa) for b in bands), None],
        ["Q, highest force over lowest", *(b.q for b in bands), row.vdi.tightening_factor],
        ["S, highest stress over lowest", *(b.s for b in bands), None],
        [
            "Q′ and S′, by the paper's rule",
            None,
            f"{number(row.ellipse.opposite_q)}, {number(row.ellipse.opposite_s)}",
            None,
        ],
    ]
    facts: list[tuple[str, Cell]] = [
        ("Ellipse's gain in torque", f"{100 * (row.ellipse.torque_Nm / row.rhombus.torque_Nm - 1):.1f} %"),
        ("K", _span(row.scatter.k_min, row.scatter.k_max)),
        ("φ", _span(*row.scatter.phi_limits)),
        ("Friction for VDI 2230", number(vdi.friction, 3)),
    ]
    if row.tolerance_torque_Nm:
        facts.append(
            ("Ellipse's target with 95 % confidence", number(_torque(result, row.tolerance_torque_Nm), unit=unit))
        )
    if row.vdi.demand:
        facts.append(
            (
                "Preload that the joint needs",
                f"{_span(row.vdi.demand.preload_min_kN, row.vdi.demand.preload_max_kN)} kN",
            )
        )
        facts.append(("Clamp force left in service", number(row.vdi.demand.residual_clamp_kN, unit="kN")))
    return [Grid(["", "Rhombus", "Ellipse", "VDI 2230"], rows), Facts(facts)]


def _table_grid(result: EllipseResult) -> Grid:
    rows: list[list[Cell]] = [
        [
            row.bolt.name,
            _torque(result, row.ellipse.torque_Nm),
            _span(_torque(result, row.ellipse.audit_min_Nm), _torque(result, row.ellipse.audit_max_Nm)),
            _span(row.ellipse.force_min_kN, row.ellipse.force_max_kN),
            _torque(result, row.rhombus.torque_Nm),
            _torque(result, row.vdi.assembly.torque_Nm),
            *([row.tolerance_torque_Nm and _torque(result, row.tolerance_torque_Nm)] if result.tolerance else []),
        ]
        for row in result.assessment.rows
    ]
    columns = ["Bolt", "Target", "Audit range", "Force, kN", "Rhombus", "VDI 2230"]
    caption = f"Torques in {result.torque_unit or 'N·m'}. Target, audit range and force are the ellipse's."
    return Grid([*columns, *(["Target, 95 % sure"] if result.tolerance else [])], rows, caption, terminal_rows=200)


def _simulation_section(result: EllipseResult, row: BoltTargets) -> Section:
    labels = (
        "Below the lowest force",
        "Above the highest force",
        "Below the lowest stress",
        "Above the highest stress",
        "Above the yield stress",
    )
    shares = zip(labels, asdict(row.shares[0]).values(), asdict(row.shares[1]).values(), strict=True)
    promised = 100 * (1 - row.scatter.levels.result) / 2
    caption = f"Of {SIMULATED_BOLTS:,} random bolts ({row.bolt.name}). The ellipse aims at {promised:.3g} %."
    rows = [[label, *(f"{100 * share:.2f} %" for share in both)] for label, *both in shares]
    return Section("Share of bolts past each limit", [Grid(["", "Rhombus", "Ellipse"], rows, caption)])


def _draw(result: EllipseResult, figure: Figure) -> None:
    row, (for_force, for_stress) = result.assessment.worst, figure.subplots(1, 2)
    drawn = row.scatter.simulate(row.k, row.ellipse.torque_Nm, seed=result.seed, count=400)
    rhombus = row.scatter.outline("rhombus", row.rhombus.torque_Nm)
    ellipse = row.scatter.outline("ellipse", row.ellipse.torque_Nm)
    for index, axes, label in ((1, for_force, "Axial force, kN"), (2, for_stress, "Von Mises stress, MPa")):
        axes.plot(_torque(result, drawn[0]), drawn[index], ".", color="C5", markersize=2.5)
        axes.plot(_torque(result, rhombus[0]), rhombus[index], "C6--", label="Rhombus")
        axes.plot(_torque(result, ellipse[0]), ellipse[index], "C0", label="Ellipse")
        axes.set(xlabel=f"Torque, {result.torque_unit or 'N·m'}", ylabel=label)
    for_stress.axhline(row.bolt.yield_stress_MPa, color="C1", label="Yield")
    for_stress.axhline(
        row.ellipse.stress_max_MPa, color="C1", linestyle=":", label=f"{100 * result.utilisation:g} % of yield"
    )
    figure.legend(*for_stress.get_legend_handles_labels(), loc="outside upper center", ncols=4)


def _span(low: float, high: float) -> str:
    return f"{number(low)} to {number(high)}"


def _banners(result: EllipseResult) -> list[Banner]:
    found, banners = result.assessment, []
    if found.target_pf is not None and found.yield_decision:
        named = [reason.facts["bolt"] for reason in found.yield_decision.reasons]
        row = next((row for row in found.rows if row.bolt.name in named), found.worst)
        banners.append(verdict_banner(row.yields, found.target_pf, f"a bolt ({row.bolt.name}) yields"))
    if found.vdi_decision and found.worst.vdi.demand:
        needs = "The joint needs a preload"
        if not result.is_table:
            needs += f" of up to {number(found.worst.vdi.demand.preload_max_kN)} kN"
        text = f"{needs} that VDI 2230 permits."
        for reason in found.vdi_decision.reasons:
            text = f"{needs} that VDI 2230 does not permit for {', '.join(reason.facts['bolts'])}."
        banners.append(Banner(found.vdi_decision.verdict, text))
    return banners
