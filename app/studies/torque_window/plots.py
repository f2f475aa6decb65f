"""The plots of the `torque-window` study."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ....analysis.bolts import friction_from_coefficient, yield_force
from ....analysis.reliability.window import TorqueWindow
from ....analysis.reliability.window_assessment import WindowAssessment
from ...view.numbers import SMALLEST_CHANCE, number
from ...view.wording import fill

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_diagram(found: WindowAssessment, safe: TorqueWindow | None, figure: Figure) -> None:
    """Force against torque, with the limits and the settings that pass."""
    axes, bolt, (low, high) = figure.subplots(), found.control.bolt, found.k_range
    torques = np.array([0.0, _plotted_Nm(found)])
    axes.fill_between(
        torques, torques / (high * bolt.diameter_mm), torques / (low * bolt.diameter_mm), color="C0", alpha=0.15
    )
    axes.plot(
        torques,
        torques / (found.k_mean * bolt.diameter_mm),
        "C0",
        label=fill("Mean K, {k}", k=number(found.k_mean, 3)),
    )
    ks = np.linspace(low, max(high, 2 * low), 40)
    at_yield = yield_force(bolt, friction_from_coefficient(bolt, ks))
    axes.plot(at_yield * ks * bolt.diameter_mm, at_yield, "C1", label=fill("Yield while tightening"))
    axes.axhline(found.control.required_force_kN, color="C6", linestyle="--", label=fill("Required force"))
    if safe is not None:
        axes.axvspan(safe.min_Nm, safe.max_Nm, color="C2", alpha=0.12, label=fill("Settings that pass"))
    torque = found.torque_Nm
    edges = torque + found.control.largest_error_Nm(torque) * np.array([-1.0, 1, 1, -1])
    forces = edges / (np.array([high, high, low, low]) * bolt.diameter_mm)
    axes.fill(edges, forces, facecolor="none", edgecolor="black", hatch="///", label=fill("Bolts at the setting"))
    top = 1.35 * max(found.yield_force_kN, found.control.required_force_kN)
    axes.set(xlabel=fill("Torque, {Nm}"), ylabel=fill("Axial force, {kN}"), xlim=(0, torques[1]), ylim=(0, top))
    axes.legend(loc="upper left")


def draw_chances(found: WindowAssessment, figure: Figure) -> None:
    """The chance of each failure against the setting."""
    axes, torques = figure.subplots(), np.linspace(0.02, 1, 150) * _plotted_Nm(found)
    low, yields = np.maximum(found.control.chances(found.k, torques), 1e-300)
    axes.semilogy(torques, low, "C0", label=fill("Too little force"))
    axes.semilogy(torques, yields, "C1", linestyle="--", label=fill("Yield"))
    axes.axvline(found.torque_Nm, color="black", linewidth=0.8, label=fill("Setting"))
    if found.target_pf:
        axes.axhline(found.target_pf, color="C6", linestyle=":", label=fill("Target"))
    floor = max(min(found.best_pf or 0.0, found.target_pf or 1e-3) / 100, SMALLEST_CHANCE)
    axes.set(xlabel=fill("Setting, {Nm}"), ylabel=fill("Chance for one bolt"), xlim=(0, torques[-1]), ylim=(floor, 2))
    axes.legend(loc="lower right")


def _plotted_Nm(found: WindowAssessment) -> float:
    return 1.3 * max(found.window.min_Nm, found.window.max_Nm, found.torque_Nm)
