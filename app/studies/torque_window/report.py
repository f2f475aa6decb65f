"""A `torque-window` study in words, tables and plots."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....analysis.bolts import friction_from_coefficient, yield_force
from ....analysis.reliability.window import SIGMAS, Cause
from ....analysis.reliability.window_assessment import Chances
from ...inputs.reading import inputs_section
from ...view import Banner, Block, Cell, Facts, Plot, Section, Text, number
from ..method_report import chances_grid, tolerance_text
from ..outcome import SMALLEST_SHOWN, chance_text, family_grid, verdict_banner

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .study import WindowResult

_CAUSES: dict[Cause, str] = {
    "strength": "even with no scatter, the bolt yields before the required force. Use a larger or stronger bolt",
    "scatter": "K varies too much. Control the lubrication, or use a larger or stronger bolt",
    "torque_error": "the torque error takes up all the room that K leaves. Use a more accurate wrench",
}


_SENTENCES = {
    "empty_window": "No torque gives every bolt the required force without yielding some.",
    "below_window": "The setting of {torque} lies below the window: bolts may be too loose.",
    "above_window": "The setting of {torque} lies above the window: bolts may yield.",
    "outside_tolerance_window": "The setting of {torque} lies in the 3-sigma window, "
    "but {n} values cannot vouch for that.",
    "pass": "The setting of {torque} lies in the window.",
}


def warnings(result: WindowResult) -> list[str]:
    """What the reader must know."""
    found = result.assessment
    said = [f"The window is empty: {_CAUSES[found.cause]}."] if found.cause else []
    if found.tolerance:
        said.append(tolerance_text(result.input, found.tolerance, SIGMAS))
    said += result.notes
    if found.reaches_negative_friction:
        plain = found.k_range[0] <= found.frictionless_k
        said.append(
            f"{'Three sd below its mean' if plain else 'At its lower tolerance limit'}, K is below "
            f"{found.frictionless_k:.3g}, which implies negative friction. The highest torque is worked out "
            "for no friction at all, and the chance of yield may be overstated."
        )
    return said


def _banners(result: WindowResult) -> list[Banner]:
    found, decision = result.assessment, result.assessment.decision
    if found.target_pf is not None:
        return [verdict_banner(found.chances.either, found.target_pf, "a bolt is too loose or yields")]
    if decision is None:
        return []
    sentence = _SENTENCES[decision.reasons[0].code if decision.reasons else "pass"]
    return [Banner(decision.verdict, sentence.format(torque=result.shown(found.torque_Nm), n=found.variable.n))]


def sections(result: WindowResult) -> list[Section]:
    """The same, for people."""
    diagram = Plot(
        "Force against torque. The band holds K within 3 standard deviations.", partial(_draw_diagram, result)
    )
    blocks: list[Block] = [*_banners(result), Facts(_window_rows(result)), diagram]
    title = f"Torque window of {result.assessment.control.bolt.name}: {result.name}"
    return [Section(title, blocks), _setting_section(result, result.assessment.chances), inputs_section([result.input])]


def _window_rows(result: WindowResult) -> list[tuple[str, Cell]]:
    rows: list[tuple[str, Cell]] = [
        ("Lowest torque", result.shown(result.assessment.window.min_Nm)),
        ("Highest torque", result.shown(result.assessment.window.max_Nm)),
    ]
    if tolerance := result.assessment.tolerance_window:
        span = "empty" if tolerance.empty else f"{result.shown(tolerance.min_Nm)} to {result.shown(tolerance.max_Nm)}"
        rows.append(("Window with 95 % confidence", span))
    if result.assessment.best_torque_Nm is not None:
        rows.append(
            (
                "Setting with the least risk",
                f"{result.shown(result.assessment.best_torque_Nm)}, pf {chance_text(result.assessment.best_pf)}",
            )
        )
    if result.clamp_torque_Nm is not None:
        rows.append(("Torque that the clamp must hold", result.shown(result.clamp_torque_Nm)))
    return [
        *rows,
        ("Required force", number(result.assessment.control.required_force_kN, unit="kN")),
        ("Force at yield, at the lowest K", number(result.assessment.yield_force_kN, unit="kN")),
        ("K within 3 sd", f"{number(result.assessment.k_range[0], 3)} to {number(result.assessment.k_range[1], 3)}"),
        (
            "Friction, mean and sd",
            f"{number(result.assessment.friction[0], 3)}, {number(result.assessment.friction[1], 3)}",
        ),
    ]


def _setting_section(result: WindowResult, chances: Chances) -> Section:
    least, mean, most = (number(force) for force in result.assessment.forces_kN)
    named = {"Too little force": chances.low_force, "Yield": chances.yields, "Either, pf": chances.either}
    blocks: list[Block | None] = [
        Facts([("Mean force", f"{mean} kN"), ("Range of force", f"{least} to {most} kN")]),
        chances_grid("For one bolt", named),
        family_grid(chances.either, [result.input]),
        Text("The chances take the torque as normal, with its largest error at 3 standard deviations.", note=True),
        Plot("The chances at other settings.", partial(_draw_chances, result), 2.8),
    ]
    which = "the best setting" if result.assessment.best_torque_Nm else "the setting that gives the required force"
    which = "the stated setting" if result.assessment.stated_torque_Nm else which
    return Section(f"At {which}, {result.shown(result.assessment.torque_Nm)}", [block for block in blocks if block])


def _plotted_Nm(result: WindowResult) -> float:
    return 1.3 * max(result.assessment.window.min_Nm, result.assessment.window.max_Nm, result.assessment.torque_Nm)


def _draw_diagram(result: WindowResult, figure: Figure) -> None:
    axes, bolt, (low, high) = figure.subplots(), result.assessment.control.bolt, result.assessment.k_range
    torques = np.array([0.0, _plotted_Nm(result)])
    axes.fill_between(
        torques, torques / (high * bolt.diameter_mm), torques / (low * bolt.diameter_mm), color="C0", alpha=0.15
    )
    axes.plot(
        torques,
        torques / (result.assessment.k_mean * bolt.diameter_mm),
        "C0",
        label=f"Mean K, {number(result.assessment.k_mean, 3)}",
    )
    ks = np.linspace(low, max(high, 2 * low), 40)
    at_yield = yield_force(bolt, friction_from_coefficient(bolt, ks))
    axes.plot(at_yield * ks * bolt.diameter_mm, at_yield, "C1", label="Yield while tightening")
    axes.axhline(result.assessment.control.required_force_kN, color="C6", linestyle="--", label="Required force")
    if not result.assessment.window.empty:
        axes.axvspan(
            result.assessment.window.min_Nm, result.assessment.window.max_Nm, color="C2", alpha=0.12, label="Window"
        )
    torque = result.assessment.torque_Nm
    edges = torque + result.assessment.control.largest_error_Nm(torque) * np.array([-1.0, 1, 1, -1])
    forces = edges / (np.array([high, high, low, low]) * bolt.diameter_mm)
    axes.fill(edges, forces, facecolor="none", edgecolor="black", hatch="///", label="Bolts at the setting")
    top = 1.35 * max(result.assessment.yield_force_kN, result.assessment.control.required_force_kN)
    axes.set(xlabel="Torque, N·m", ylabel="Axial force, kN", xlim=(0, torques[1]), ylim=(0, top))
    axes.legend(loc="upper left")


def _draw_chances(result: WindowResult, figure: Figure) -> None:
    axes, torques = figure.subplots(), np.linspace(0.02, 1, 150) * _plotted_Nm(result)
    low, yields = np.maximum(result.assessment.control.chances(result.assessment.k, torques), 1e-300)
    axes.semilogy(torques, low, "C0", label="Too little force")
    axes.semilogy(torques, yields, "C1", linestyle="--", label="Yield")
    axes.axvline(result.assessment.torque_Nm, color="black", linewidth=0.8, label="Setting")
    if result.assessment.target_pf:
        axes.axhline(result.assessment.target_pf, color="C6", linestyle=":", label="Target")
    floor = max(min(result.assessment.best_pf or 0.0, result.assessment.target_pf or 1e-3) / 100, SMALLEST_SHOWN)
    axes.set(xlabel="Setting, N·m", ylabel="Chance for one bolt", xlim=(0, torques[-1]), ylim=(floor, 2))
    axes.legend(loc="lower right")
