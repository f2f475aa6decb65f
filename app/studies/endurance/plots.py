"""The plots of the `endurance` study."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ....analysis.reliability.endurance import Limit
from ....analysis.reliability.endurance_assessment import EnduranceAssessment
from ...view.wording import fill, meaning

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_NAMES: dict[Limit, str] = {"fatigue": fill("Fatigue"), "slip": fill(meaning("limit", "Slip")), "yield": fill("Yield")}
_STYLES: dict[Limit, str] = {"fatigue": "C0-", "slip": "C1--", "yield": "C3-."}


def draw_diagram(found: EnduranceAssessment, shaded: bool, figure: Figure) -> None:
    """The limits at the means, the loads that pass, and the study's load."""
    axes, joint, grip = figure.subplots(), found.joint, found.grip_kN
    at_zero = joint.amplitude_limits_kN(grip, 0.0)
    means = np.linspace(0, 1.1 * max(min(at_zero["slip"], at_zero["yield"]), found.mean_kN), 241)
    limits = [joint.amplitude_limits_kN(grip, mean) for mean in means]
    allowed = [found.allowed_at(mean)[0] for mean in means]
    if shaded:
        axes.fill_between(
            means, allowed, color="C2", alpha=0.15, label=fill("Inside") if found.lacks_target else fill("Allowed")
        )
    for limit, style in _STYLES.items():
        axes.plot(means, [each[limit] for each in limits], style, label=_NAMES[limit])
    onset = joint.local_slip_loads_kN(grip)[0]
    axes.plot([0, onset], [onset, 0], "C6:", label=fill("Local slip begins"))
    axes.plot(found.mean_kN, found.amplitude_kN, "ko", label=fill("Your load"), clip_on=False)
    axes.set(xlabel=fill("Mean load, {kN}"), ylabel=fill("Load amplitude, {kN}"), xlim=(0, means[-1]))
    axes.set_ylim(0, 1.5 * max(min(at_zero.values()), found.amplitude_kN))
    figure.legend(loc="outside right upper")
