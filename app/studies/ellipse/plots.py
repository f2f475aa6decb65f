"""The plots of the `ellipse` study."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....analysis.reliability.bolt_targets import BoltTargets
from ....daq.units import from_stored
from ...view.wording import fill

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_shapes(row: BoltTargets, own_unit: str | None, figure: Figure) -> None:
    """Force and stress against torque: simulated bolts, within the rhombus and the ellipse."""
    unit, torque_label = "N·m", fill("Torque, {Nm}")
    if own_unit is not None:
        unit, torque_label = own_unit, fill("Torque, {own_unit}", own_unit=own_unit)
    for_force, for_stress = figure.subplots(1, 2)
    drawn = row.scatter.simulate(row.k, row.ellipse.torque_Nm, seed=row.seed, count=400)
    rhombus = row.scatter.outline("rhombus", row.rhombus.torque_Nm)
    ellipse = row.scatter.outline("ellipse", row.ellipse.torque_Nm)
    for index, axes, label in (
        (1, for_force, fill("Axial force, {kN}")),
        (2, for_stress, fill("Von Mises stress, {MPa}")),
    ):
        axes.plot(from_stored(drawn[0], unit, "torque"), drawn[index], ".", color="C5", markersize=2.5)
        axes.plot(from_stored(rhombus[0], unit, "torque"), rhombus[index], "C6--", label=fill("Rhombus"))
        axes.plot(from_stored(ellipse[0], unit, "torque"), ellipse[index], "C0", label=fill("Ellipse"))
        axes.set(xlabel=torque_label, ylabel=label)
    for_stress.axhline(row.bolt.yield_stress_MPa, color="C1", label=fill("Yield"))
    for_stress.axhline(
        row.ellipse.stress_max_MPa,
        color="C1",
        linestyle=":",
        label=fill("{share:percent} of yield", share=row.utilisation),
    )
    figure.legend(*for_stress.get_legend_handles_labels(), loc="outside upper center", ncols=4)
