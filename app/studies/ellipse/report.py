"""An `ellipse` study in words and tables."""

from __future__ import annotations

from dataclasses import astuple
from functools import partial
from typing import TYPE_CHECKING

from ....analysis.reliability.bolt_targets import BoltTargets
from ....analysis.reliability.ellipse import SIMULATED_BOLTS, Band
from ....daq.units import from_stored
from ...fitting.wording import span
from ...view import Banner, Block, Cell, Facts, Grid, Plot, Section, Text
from ...view.numbers import number, rounded
from ...view.wording import Wording, Words, fill, joined, meaning, quantity, template
from ..method_report import (
    at_most,
    detail_section,
    method_headlines,
    method_sections,
    method_words,
    more_tests,
    tolerance_text,
)
from ..report import chance_sentence, estimate_facts, family_grid, target_words
from .plots import draw_shapes

if TYPE_CHECKING:
    from .study import EllipseResult

_EVENT = template("a bolt ({bolt}) yields at its target")
_PERMITTED = fill("VDI 2230 permits the preload that the joint needs, with bolts tightened to its own torque.")
_MISSED = {
    "preload_not_permitted": Words("The joint needs a preload that VDI 2230 does not permit for {bolts:names}."),
    "preload_not_vouched": Words(
        "VDI 2230 permits the preload of {bolts:names} at the best estimate of K, but not over the range that the "
        "data leave open."
    ),
}
_STATED_LIMITS = {
    "torque_coefficient": template("K lies from {low:g} to {high:g} in {share:percent} of the bolts."),
    "friction": template("The friction lies from {low:g} to {high:g} in {share:percent} of the bolts."),
}
_WORDS: Wording = {
    "tightening_factor_too_low": Words(
        "Torque and K scatter more than tightening_factor allows, so {bolts:names} would clamp too little.",
        "Keep clamp_force within the largest that passes.",
    ),
    "friction_contradicted": Words(
        "The friction in [vdi] is not the study's lowest, so its torque leaves {bolts:names} too loose or too tight.",
        "Remove that friction.",
    ),
    "yields_in_service": Words(
        "The highest preload and the bolt's share of axial_load together yield {bolts:names}.",
        "Lower the utilisation, or use a larger or stronger bolt.",
    ),
    "clamp_share": Words("The clamp force is checked for the middle {share:percent} of the bolts only."),
    "target_too_low": Words(
        "The chance of yield holds at the ellipse's target, but there {bolts:names} would clamp too little.",
        "Keep clamp_force within the largest that passes.",
    ),
    "stated_tightening_factor": Words("The tightening factor is {factor:g}; torque and K scatter by {q:.3g}."),
    "stated_vdi_friction": Words("The lowest friction is {friction:g}."),
    "stated_thread_share": Words("The thread takes {share:percent} of the torque."),
    "no_embedding": Words("No preload is lost by embedding, since no embedding_loss is given."),
    "stated_limits": lambda facts: Words(_STATED_LIMITS[facts["of"]]),
}
_LOWER_UTILISATION = template("Set utilisation to {utilisation:g} or less.")
_LOWER_CLAMP_FORCE = template("Keep clamp_force to {force_kN:kN_down} or less.")
_NO_UTILISATION = fill("No utilisation meets the target with this K.")
_NO_CLAMP_FORCE = fill("No clamp force passes with this bolt and this K.")
_TOO_WIDE = fill("That range is too wide for the method, so the data vouch for no target. Test more bolts.")
_POOR_FIT = template(
    "The simulation puts {found:percent} of the bolts past a limit of the ellipse, not {promised:percent}. The method "
    "takes 1/K as normal, which fits this input poorly."
)
_GAP = template("{size} is not made in grade {grade}, so it is left out.")
_BASIS = template(
    "The ranges are to hold {share:percent} of the bolts, and the highest stress is {utilisation:percent} of the yield "
    "stress. The audit range is the scatter to expect from the target, not a tolerance for the setting. VDI 2230's "
    "torque is the most to apply at the lowest friction; it assumes plastic torsion and leaves out the wrench's "
    "scatter, so it is usually higher."
)
_SIDES = (
    fill("Below the lowest force"),
    fill("Above the highest force"),
    fill("Below the lowest stress"),
    fill("Above the highest stress"),
    fill("Above the yield stress"),
)


def words(result: EllipseResult) -> Wording:
    """The templates for the study's codes."""
    events = {row.bolt.name: fill(_EVENT, bolt=row.bolt.name) for row in result.assessment.rows}
    return method_words(result, _WORDS, {**target_words(events), **_MISSED}, partial(_advice, result))


def remarks(result: EllipseResult) -> list[str]:
    """What is worth knowing, and does not bear on the verdict."""
    rows = result.assessment.rows
    said = [fill(_GAP, size=size, grade=grade) for size, grade in result.gaps]
    limits = rows[0].given.tolerance
    if limits is not None:
        said.append(tolerance_text(result.inputs[0], limits))
        if any(row.tolerance_torque_Nm is None for row in rows):
            said.append(_TOO_WIDE)
    excess = max(row.excess_share or 0.0 for row in rows)
    if excess:
        said.append(fill(_POOR_FIT, found=excess, promised=rows[0].promised_share))
    return said


def headlines(result: EllipseResult) -> list[Banner]:
    """The verdict, if there is one."""
    found = result.assessment
    worst, met = found.worst, []
    if found.target_pf is not None:
        met.append(chance_sentence(worst.yields, found.target_pf, fill(_EVENT, bolt=worst.bolt.name)))
    if found.vdi_decision is not None:
        met.append(_PERMITTED)
    return method_headlines(result, joined(met))


def sections(result: EllipseResult) -> list[Section]:
    """The answer, and then the details."""
    worst = result.assessment.worst
    caption = fill(
        "Force and stress against torque for {bolt}, with 400 bolts drawn at the ellipse's target.",
        bolt=worst.bolt.name,
    )
    summary = [
        *_summary(result),
        Plot(caption, partial(draw_shapes, worst, result.torque_unit)),
    ]
    title = fill("Standard torques") if result.is_table else fill("Target torque of {bolt}", bolt=worst.bolt.name)
    return method_sections(result, title, summary, _methods_section(result, worst), _simulation_section(result, worst))


def _advice(result: EllipseResult) -> str:
    found = result.assessment
    testing = more_tests(result)
    ways = []
    if found.yield_decision is not None and found.yield_decision.verdict != "pass":
        if found.safe_utilisation is None:
            return joined([_NO_UTILISATION, testing])
        ways.append(fill(_LOWER_UTILISATION, utilisation=found.safe_utilisation))
        found = found.at_utilisation(found.safe_utilisation)  # which also lowers what VDI 2230 permits
    if found.vdi_decision is not None and found.vdi_decision.verdict != "pass":
        force_kN = found.largest_clamp_force_kN
        ways.append(_NO_CLAMP_FORCE if force_kN is None else fill(_LOWER_CLAMP_FORCE, force_kN=force_kN))
    return joined([*ways, testing])


def _summary(result: EllipseResult) -> list[Block]:
    found = result.assessment
    row, unit = found.worst, _unit(result)
    rows: list[tuple[str, Cell]] = []
    if not result.is_table:
        rows.append((fill("Target torque, by the ellipse"), joined([_most(result, row.ellipse.torque_Nm), unit])))
        rows.append((fill("Audit range"), joined([_audit(result, row.ellipse), unit])))
        rows.append((fill("Force"), _forces(row.ellipse.force_min_kN, row.ellipse.force_max_kN)))
        if row.tolerance_torque_Nm is not None:
            rows.append((fill("Target with 95 % confidence"), joined([_most(result, row.tolerance_torque_Nm), unit])))
        # Where the verdict is VDI 2230's, its torque is the answer and comes first.
        place = len(rows) if found.vdi_decision is None else 0
        rows.insert(place, (fill("VDI 2230's torque, at most"), joined([_most(result, row.vdi_torque_Nm), unit])))
    if found.target_pf is None:  # With a target, the headline has the chance.
        rows.append((fill("Chance of yield at the target"), at_most(row.yields)))
    if result.safe_clamp_force_kN is not None:
        rows.append((fill("Largest clamp force that passes"), fill("{most:kN_down}", most=result.safe_clamp_force_kN)))
    blocks: list[Block] = [_table_grid(result)] if result.is_table else []
    if rows:
        blocks.append(Facts(rows))
    return blocks


def _table_grid(result: EllipseResult) -> Grid:
    columns = [
        fill("Bolt"),
        fill(meaning("torque", "Target")),
        fill("Audit range"),
        fill("Force, {kN}"),
        fill("Rhombus"),
        "VDI 2230",
        fill("Target, 95 % sure"),
    ]
    if result.assessment.rows[0].given.tolerance is None:
        columns.pop()
    rows = []
    for row in result.assessment.rows:
        cells = [
            row.bolt.name,
            _most(result, row.ellipse.torque_Nm),
            _audit(result, row.ellipse),
            _span(row.ellipse.force_min_kN, row.ellipse.force_max_kN, "kN"),
            _most(result, row.rhombus.torque_Nm),
            _most(result, row.vdi_torque_Nm),
            _most(result, row.tolerance_torque_Nm),
        ]
        rows.append(cells[: len(columns)])
    caption = fill("Torques in {unit}. Target, audit range and force are the ellipse's.", unit=_unit(result))
    return Grid(columns, rows, caption, terminal_rows=200)


def _methods_section(result: EllipseResult, row: BoltTargets) -> Section:
    bands, unit, vdi = (row.rhombus, row.ellipse), _unit(result), row.vdi
    vdi_forces = _span(vdi.lowest_preload_kN, vdi.assembly.preload_kN, "kN")
    torques = [_most(result, each.torque_Nm) for each in (row.rhombus, row.ellipse, vdi.assembly)]
    opposite = f"{number(row.ellipse.opposite_q)}, {number(row.ellipse.opposite_s)}"
    rows: list[list[Cell]] = [
        [fill("Torque, {own_unit}", own_unit=unit), *torques],
        [fill("Audit range, {own_unit}", own_unit=unit), *(_audit(result, band) for band in bands), None],
        [fill("Force, {kN}"), *(_span(band.force_min_kN, band.force_max_kN, "kN") for band in bands), vdi_forces],
        [fill("Stress, {MPa}"), *(_span(band.stress_min_MPa, band.stress_max_MPa, "MPa") for band in bands), None],
        [fill("Q, highest force over lowest"), *(band.q for band in bands), vdi.tightening_factor],
        [fill("S, highest stress over lowest"), *(band.s for band in bands), None],
        [fill("Q′ and S′, by the paper's rule"), None, opposite, None],
    ]
    facts: list[tuple[str, Cell]] = [
        (fill("Ellipse's gain in torque"), f"{100 * (row.ellipse.torque_Nm / row.rhombus.torque_Nm - 1):.1f} %"),
        ("K", _span(row.scatter.k_min, row.scatter.k_max)),
        ("φ", _span(*row.scatter.phi_limits)),
        (fill("Friction for VDI 2230"), number(vdi.assembly.friction, 3)),
    ]
    if vdi.demand:
        needed = _forces(vdi.demand.preload_min_kN, vdi.demand.preload_max_kN)
        facts.append((fill("Preload that the joint needs"), needed))
    vouched = row.tolerance_vdi
    if row.given.tolerance and vouched and vouched.demand:
        figures = {"needed": vouched.demand.preload_max_kN, "permitted": vouched.assembly.preload_kN}
        facts.append((fill("With 95 % confidence"), fill("{needed:kN} needed, {permitted:kN} permitted", **figures)))
    basis = Text(fill(_BASIS, share=row.given.levels.result, utilisation=row.utilisation), note=True)
    blocks: list[Block] = [Grid(["", fill("Rhombus"), fill("Ellipse"), "VDI 2230"], rows), Facts(facts), basis]
    return detail_section(fill("The three methods for {bolt}, at the best estimate of K", bolt=row.bolt.name), *blocks)


def _simulation_section(result: EllipseResult, row: BoltTargets) -> Section:
    shares = zip(_SIDES, *map(astuple, row.shares), strict=True)
    rows = [[label, *(f"{100 * share:.2f} %" for share in both)] for label, *both in shares]
    caption = fill(
        "Of {count:,} random bolts. The ellipse aims at {share:percent}.",
        count=SIMULATED_BOLTS,
        share=row.promised_share,
    )
    blocks: list[Block | None] = [
        Grid(["", fill("Rhombus"), fill("Ellipse")], rows, caption),
        estimate_facts(row.yields, fill("Chance of yield at the ellipse's target")),
        family_grid(row.yields, result.inputs),
    ]
    return detail_section(fill("Share of {bolt} bolts past each limit", bolt=row.bolt.name), *blocks)


def _unit(result: EllipseResult) -> str:
    """The study's own `torque_unit` outranks the reader's units."""
    return result.torque_unit or fill("{Nm}")


def _most(result: EllipseResult, torque_Nm: float | None) -> str:
    """A torque that is the most to apply, rounded down in the unit shown."""
    if torque_Nm is None or result.torque_unit is None:
        return quantity(torque_Nm, "N·m", "bare", "down")
    return number(rounded(from_stored(torque_Nm, result.torque_unit, "torque"), up=False))


def _audit(result: EllipseResult, band: Band) -> str:
    ends_Nm = band.audit_min_Nm, band.audit_max_Nm
    if result.torque_unit is None:
        return _span(*ends_Nm, "N·m")
    low, high = (from_stored(each, result.torque_unit, "torque") for each in ends_Nm)
    return span(number(low), number(high))


def _forces(low_kN: float, high_kN: float) -> str:
    return joined([_span(low_kN, high_kN, "kN"), fill("{kN}")])


def _span(low: float, high: float, unit: str = "") -> str:
    return span(quantity(low, unit, "bare"), quantity(high, unit, "bare"))
