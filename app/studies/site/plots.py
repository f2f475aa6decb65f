"""The plots of the site report."""

from __future__ import annotations

from dataclasses import astuple
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from ....analysis.stats.positions import plotting_positions
from ....analysis.stats.sample import Sample
from ...view import Plot
from ...view.numbers import SMALLEST_CHANCE
from ...view.wording import fill

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .study import SiteResult
    from .surveys import Outlook

_MOST_JOINTS, _MOST_POINTS = 25, 600
_PERCENTS = (0.01, 0.1, 1, 10, 50, 90, 99, 99.9, 99.99)
_AGES = {
    fill("1 min"): 1 / 1440,
    fill("1 hour"): 1 / 24,
    fill("1 day"): 1.0,
    fill("1 month"): 30.4,
    fill("1 year"): 365.25,
    fill("10 years"): 3652.5,
    fill("100 years"): 36525.0,
}


def ranking_plot(result: SiteResult) -> Plot:
    """The worst joints' probabilities between their bounds."""
    joints = result.joints[:_MOST_JOINTS]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        pf, low, high = np.maximum([(each.pf, each.pf_lower, each.pf_upper) for each in joints], SMALLEST_CHANCE).T
        axes.errorbar(pf, range(len(joints)), xerr=[pf - low, high - pf], fmt="o", markersize=4, capsize=3)
        if result.site.keys.target_pf is not None:
            axes.axvline(result.site.keys.target_pf, color="C6", linestyle="--", linewidth=1, label=fill("Target"))
            axes.legend(loc="lower right")
        axes.set_xscale("log")
        axes.set_yticks(range(len(joints)), [each.joint[:30] for each in joints])
        axes.set(xlabel=fill("Chance of slip"), ylim=(len(joints) - 0.5, -0.5))

    caption = fill("Each joint: pf between its 95 % bounds.")
    if len(joints) < len(result.joints):
        caption = fill("The {count} worst joints: pf between its 95 % bounds.", count=len(joints))
    return Plot(caption, draw, 1.0 + 0.2 * len(joints))


def probability_plot(result: SiteResult) -> Plot:
    """The bolts' forces and the joints' means on normal probability paper."""

    def draw(figure: Figure) -> None:
        left, right = figure.subplots(1, 2)
        fit, known, scale = result.site.model.forces.best, result.site.model.joints, result.site.reference_kN
        forces = result.site.bolts.share[result.site.bolts.effective]
        _paper(left, scale * forces, scale * fit.mean, scale * np.hypot(fit.between_sd, fit.within_sd))
        measured = known.effective > 0
        sd = np.sqrt(fit.between_sd**2 + fit.within_sd**2 * np.mean(1 / known.effective[measured]))
        _paper(right, scale * known.effective_mean[measured], scale * fit.mean, scale * sd)
        left.set(xlabel=fill("Force of a bolt, {kN}"), ylabel=fill("Share below, %"))
        right.set(xlabel=fill("Mean force of a joint, {kN}"))

    return Plot(
        fill("Normal probability plots with the fit. Points left of its lower end are weaker than it expects."), draw
    )


def _paper(axes: Axes, values: Any, mean: Any, sd: Any) -> None:
    ordered, shares = plotting_positions(Sample.of(values))
    scores = ndtri(shares)
    rows = np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], _MOST_POINTS)))
    reach = max(float(scores[-1]), 1.3) + 0.3
    axes.plot(ordered[rows], scores[rows], "o", markersize=3)
    axes.plot([mean - reach * sd, mean + reach * sd], [-reach, reach], color="C1", linewidth=1)
    axes.set_yticks(ndtri(np.array(_PERCENTS) / 100), [f"{each:g}" for each in _PERCENTS])
    axes.set_ylim(-reach, reach)


def loss_plot(outlook: Outlook, design_force_kN: float) -> Plot:
    """The forces against the logarithm of age, with the forecast."""

    def draw(figure: Figure) -> None:
        forecast = outlook.forecast
        axes, loss = figure.subplots(), forecast.loss
        ages, forces = (each[:: 1 + len(each) // _MOST_POINTS] for each in forecast.points)
        now, then = (float(np.exp(np.log(each).mean())) for each in (loss.last_age_days, forecast.age_days[loss.joint]))
        axes.plot(ages, forces * design_force_kN, "o", markersize=3, alpha=0.4, label=fill("Measured"))
        past = np.array([ages.min(), now])
        line = loss.last.mean() - loss.mean_rate.value * np.log10(past / now)
        axes.plot(past, line * design_force_kN, color="C1", label=fill("Mean"))
        if outlook.date and then > now:
            future = np.geomspace(now, then, 12)
            for interval, alpha, label in (
                (loss.bolt_force, 0.15, fill("Any one bolt, 90 %")),
                (loss.mean_force, 0.5, fill("The mean, 90 %")),
            ):
                value, low, high = np.array([astuple(interval(age)) for age in future]).T * design_force_kN
                axes.fill_between(future, low, high, color="C1", alpha=alpha, linewidth=0, label=label)
            axes.plot(future, value, color="C1", linestyle="--")
        axes.axhline(design_force_kN, color="C6", linestyle=":", linewidth=1, label=fill("Design force"))
        axes.set_xscale("log")
        start, end = axes.get_xlim()
        ticks = {name: days for name, days in _AGES.items() if start <= days <= end}
        age = fill("Time since tightening, days")
        if len(ticks) > 1:
            age = fill("Time since tightening")
            axes.set_xticks(list(ticks.values()), list(ticks))
            axes.minorticks_off()
        axes.set(xlabel=age, ylabel=fill("Axial force, {kN}"))
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))

    return Plot(fill("The bolts that were measured again, against the logarithm of their age."), draw)
