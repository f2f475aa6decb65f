"""A lot's specimens as tables and as overlaid curves."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...analysis.acceptance.rules import mean_and_sd
from ..view import Block, Cell, Grid, Plot, number
from ..view.wording import fill, joined, quantity
from .labels import label_of
from .lots import TestedLot
from .specimens import Specimen, specimen_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A table's caption, and for each of its columns the heading and the significant digits.
_TABLES: dict[str, dict[str, dict[str, tuple[str, int]]]] = {
    "torque-tension": {
        fill("K and friction, with the force and the torque that they were read at"): {
            "evaluation_force_kN": (fill("Force {kN}"), 5),
            "evaluation_torque_Nm": (fill("Torque {Nm}"), 4),
            "torque_coefficient": ("K", 4),
            "friction": (fill("μ total"), 4),
            "thread_friction": (fill("μ thread"), 4),
            "bearing_friction": (fill("μ bearing"), 4),
        },
        fill("The course of each tightening"): {
            "prevailing_torque_Nm": (fill("Prevailing {Nm}"), 2),
            "snug_torque_Nm": (fill("Snug {Nm}"), 3),
            "yield_torque_Nm": (fill("Yield {Nm}"), 4),
            "yield_force_kN": (fill("Yield {kN}"), 4),
            "torque_Nm": (fill("Peak {Nm}"), 4),
            "peak_force_kN": (fill("Peak {kN}"), 4),
            "axial_force_kN": (fill("Settled {kN}"), 4),
            "relaxation_percent": (fill("Relaxation %"), 2),
            "breakaway_torque_Nm": (fill("Undone {Nm}"), 3),
        },
        fill("Ductility. Δθ1 and Δθ2 count from the specified preload, and the rotation from the mark"): {
            "angle_to_peak_deg": ("Δθ1 deg", 3),
            "angle_to_drop_deg": ("Δθ2 deg", 3),
            "angle_past_preload_deg": (fill("Δθ2 at least, deg"), 3),
            "rotation_deg": (fill("Rotation deg"), 3),
            "force_at_rotation_kN": (fill("Force after the turn {kN}"), 4),
        },
    },
    "slip": {
        fill("Slip loads"): {
            "axial_force_kN": (fill("Preload {kN}"), 4),
            "load_kN": (fill("Slip load {kN}"), 4),
            "slip_mm": (fill("At slip {mm}"), 3),
            "slip_coefficient": (fill("Slip coefficient"), 3),
            "creep_load_kN": (fill("Held {kN}"), 4),
            "creep_mm": (fill("Creep {mm}"), 2),
            "creep_life_mm": (fill("Slip at the design life {mm}"), 3),
        }
    },
}
_TABULATED = {
    "torque_Nm": (fill("Torque {Nm}"), 4),
    "axial_force_kN": (fill("Force {kN}"), 4),
    "force_at_torque_kN": (fill("Force at that torque {kN}"), 4),
}
_DUCTILITY = ("angle_to_drop_deg", "rotation_deg")
_AXES = {
    "torque_Nm": fill("Torque, {Nm}"),
    "axial_force_kN": fill("Axial force, {kN}"),
    "angle_deg": fill("Angle from snug, deg"),
    "time_s": fill("Time, s"),
}
_MOST_NAMED, _MOST_DRAWN = 7, 200


def specimen_blocks(lot: TestedLot) -> list[Block]:
    """The tables of specimens, each with the mean and the sd of its usable values."""
    tables = dict(_TABLES[lot.procedure.kind])
    if lot.procedure.kind == "torque-tension":
        friction, course, ductility = tables
        if not lot.has_curves:
            del tables[course]
        if not (lot.has(*_DUCTILITY) or lot.procedure.system):
            del tables[ductility]
        # Beside K stand only the torque and the force that give it.
        if not lot.has_curves and not lot.has("evaluation_force_kN"):
            tables = {fill("Results"): _TABULATED | tables.pop(friction), **tables}
    names, blocks = specimen_names(lot.specimens), list[Block]()
    for caption, wanted in tables.items():
        shown = {name: style for name, style in wanted.items() if lot.has(name)}
        if not shown:
            continue
        rows: list[list[Cell]] = [
            [name, *(_cell(specimen, column, digits) for column, (_, digits) in shown.items())]
            for name, specimen in zip(names, lot.specimens, strict=True)
        ]
        if len(rows) > 1:
            moments = [(*_moments(lot, column), column, digits) for column, (_, digits) in shown.items()]
            rows.append([fill("Mean"), *(in_column(mean, column, digits) for mean, _, column, digits in moments)])
            rows.append([fill("Sd"), *(in_column(sd, column, 2) for _, sd, column, _ in moments)])
        blocks.append(Grid([fill("Specimen"), *(heading for heading, _ in shown.values())], rows, caption))
    return blocks


def _moments(lot: TestedLot, column: str) -> tuple[float, float]:
    mean, sd = mean_and_sd(lot.column(column))
    return mean, 0.0 if sd < 1e-12 * abs(mean) else sd


def _cell(specimen: Specimen, column: str, digits: int) -> str:
    if column in specimen.faults:
        return label_of(specimen.faults[column].replace("_", " "))
    return in_column(specimen.values.get(column), column, digits)


def in_column(value: float | None, column: str, digits: int = 4) -> str:
    """A figure for the column of that name, whose heading has the unit."""
    unit = column.rpartition("_")[2]
    return quantity(value, unit, digits, "bare") if unit in ("kN", "Nm", "mm") else number(value, digits)


def curve_plots(lot: TestedLot) -> list[Block]:
    """The curves of all specimens, one over another."""
    named = [pair for pair in zip(specimen_names(lot.specimens), lot.specimens, strict=True) if pair[1].trace]
    if not named:
        return []
    drawn = named[:: math.ceil(len(named) / _MOST_DRAWN)]
    some = fill("{n} of {of} are drawn.", n=len(drawn), of=len(named)) if len(drawn) < len(named) else ""
    if lot.procedure.kind == "slip":
        held = [pair for pair in drawn if "held_s" in pair[1].trace]
        slipped = [pair for pair in drawn if "held_s" not in pair[1].trace]
        plots: list[Block] = []
        if slipped:
            caption = joined([fill("Load against slip. A dot marks each slip load."), some])
            plots.append(Plot(caption, lambda figure: _slip(figure, slipped, lot), 2.8))
        if held:
            caption = fill("Slip under a held load. The dashed lines extend it to the design life.")
            plots.append(Plot(caption, lambda figure: _creep(figure, held, lot), 2.8))
        return plots
    caption = joined([fill("The tightenings. Dots mark the evaluation points, and triangles the yield points."), some])
    return [Plot(caption, lambda figure: _tightenings(figure, drawn), 2.8)]


def _overlay(
    axes: "Axes", drawn: Sequence[tuple[str, Specimen]], x: str, y: str, marks: dict[str, tuple[str, str]]
) -> None:
    few = len(drawn) <= _MOST_NAMED
    for index, (name, specimen) in enumerate(drawn):
        if x not in specimen.trace or y not in specimen.trace:
            continue
        colour = f"C{index}" if few else "C0"
        # Angles count from the snug point, since each run-down has its own length.
        shift = specimen.values.get("snug_angle_deg", np.nan_to_num(specimen.trace[x][0])) if x == "angle_deg" else 0.0
        axes.plot(
            specimen.trace[x] - shift, specimen.trace[y], color=colour, lw=0.9, alpha=1 if few else 0.55, label=name
        )
        for marker, (across, up) in marks.items():
            axes.plot(specimen.value(across) - shift, specimen.value(up), marker, color=colour if few else "C1", ms=4)
    axes.set_ylim(bottom=0)


def _legend(axes: "Axes", drawn: Sequence[tuple[str, Specimen]]) -> None:
    if 1 < len(drawn) <= _MOST_NAMED:
        axes.legend(loc="lower right")


def _tightenings(figure: "Figure", drawn: Sequence[tuple[str, Specimen]]) -> None:
    has = {column for _, specimen in drawn for column in specimen.trace}
    panels = []
    if "axial_force_kN" in has:
        marks = {"o": ("evaluation_torque_Nm", "evaluation_force_kN"), "^": ("yield_torque_Nm", "yield_force_kN")}
        panels.append(("torque_Nm", "axial_force_kN", marks))
        if "angle_deg" in has:
            panels.append(("angle_deg", "axial_force_kN", {"^": ("yield_angle_deg", "yield_force_kN")}))
    elif "angle_deg" in has:
        panels.append(("angle_deg", "torque_Nm", {"^": ("yield_angle_deg", "yield_torque_Nm")}))
    else:
        panels.append(("time_s", "torque_Nm", {}))
    for axes, (x, y, marks) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        _overlay(axes, drawn, x, y, marks)
        axes.set(xlabel=_AXES[x], ylabel=_AXES[y])
        if x == "angle_deg":
            low, high = axes.get_xlim()
            axes.set_xlim(max(low, -0.3 * high), high)
    _legend(figure.axes[0], drawn)


def _slip(figure: "Figure", drawn: Sequence[tuple[str, Specimen]], lot: TestedLot) -> None:
    axes, limit_mm = figure.subplots(), lot.procedure.slip_limit
    _overlay(axes, drawn, "slip_mm", "load_kN", {"o": ("slip_mm", "load_kN")})
    axes.axvline(limit_mm, color="C6", ls="--", lw=0.8)
    axes.set(xlabel=fill("Slip, {mm}"), ylabel=fill("Load, {kN}"), xlim=(0, 2.5 * limit_mm))
    _legend(axes, drawn)


def _creep(figure: "Figure", drawn: Sequence[tuple[str, Specimen]], lot: TestedLot) -> None:
    axes, life_days = figure.subplots(), lot.procedure.design_life / 86400
    for name, specimen in drawn:
        days, slip_mm = specimen.trace["held_s"] / 86400, specimen.trace["held_slip_mm"]
        (line,) = axes.plot(days, slip_mm, lw=0.9, label=name)
        ends = [days[-1], max(life_days, days[-1])], [slip_mm[-1], specimen.value("creep_life_mm")]
        axes.plot(*ends, "o--", color=line.get_color(), lw=0.8, ms=3)
    axes.set(xscale="log", xlabel=fill("Time under load, days"), ylabel=fill("Slip, {mm}"), ylim=(0, None))
    _legend(axes, drawn)
