"""The plots of the `flange` study."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ....analysis.reliability.flange import Shaft
from ....analysis.reliability.flange_assessment import FlangeAssessment
from ...view.wording import fill

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_stresses(found: FlangeAssessment, shaft: Shaft | None, safe: float | None, figure: Figure) -> None:
    """The bolt's range of stress and its amplitude, against the sway or the moment amplitude."""
    flange, preload_kN, own = found.flange, found.preload.mean, found.load.moment_amplitude_Nm
    at_limit = flange.fatigue_limit_MPa / flange.load_factor / flange.outside_stress_MPa(0.0, 1.0)
    moments = np.linspace(0, 1.6 * (max(own, safe or 0.0) or at_limit), 81)
    cycles = [flange.stress(replace(found.load, moment_amplitude_Nm=moment), preload_kN) for moment in moments]
    scale = shaft.sway_at_mm(1.0) if shaft else 1.0
    for_range, for_amplitude = figure.subplots(1, 2, sharex=True)
    low, high = [each.min_MPa for each in cycles], [each.max_MPa for each in cycles]
    for_range.fill_between(scale * moments, low, high, facecolor="#0072b233", edgecolor="C0")
    for_range.axhline(flange.bolt.yield_stress_MPa, color="C1", label=fill("Yield stress"))
    for_range.plot([scale * own] * 2, [found.stress.min_MPa, found.stress.max_MPa], "ko-", label=fill("Your load"))
    for_amplitude.plot(scale * moments, [each.amplitude_MPa for each in cycles], "C0")
    for_amplitude.axhline(flange.fatigue_limit_MPa, color="C1", linestyle="--", label=fill("Fatigue limit"))
    for_amplitude.plot(scale * own, found.stress.amplitude_MPa, "ko")
    for axes, label in (
        (for_range, fill("Stress in the bolt, {MPa}")),
        (for_amplitude, fill("Stress amplitude, {MPa}")),
    ):
        axes.set(xlabel=fill("Sway to each side, {mm}") if shaft else fill("Moment amplitude, {Nm}"), ylabel=label)
        if safe:
            axes.axvspan(0, scale * safe, color="C2", alpha=0.12, label=fill("Safe") if axes is for_amplitude else None)
    figure.legend(loc="outside upper center", ncols=4)
