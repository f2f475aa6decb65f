"""The plots of a fit."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ...analysis.stats.groups import Comparison
from ...analysis.stats.likelihood import point_estimate
from ...analysis.stats.limits import quantile_band
from ...analysis.stats.positions import plotting_positions
from ..view import Plot
from ..view.wording import fill, joined, template
from .wording import family_title, p_text, percent, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .fitting import Fit

_TICKS = np.array([1e-5, 1e-4, 0.001, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99, 0.999, 0.9999, 0.99999])
_MOST_POINTS = 600
_MOST_GROUPS = 60


def probability_plots(fit: "Fit") -> list[Plot]:
    """The chosen family over the data, and then the others side by side."""
    if fit.sample.is_summary:
        return []
    caption = template("{label} on normal probability paper. The line is the {family} fit.")
    if fit.limits:
        caption = template(
            "{label} on normal probability paper. The line is the {family} fit, with its {level} confidence band."
        )
    terms = {"label": fit.measurements.label, "family": family_title(fit.family), "level": percent(fit.confidence)}
    plots = [Plot(fill(caption, **terms), partial(_draw_families, fit, [fit.family]))]
    if others := [name for name in fit.candidates if name != fit.family]:
        caption = fill("The other families, on the same paper. They part most in the tails, where there are no data.")
        plots.append(Plot(caption, partial(_draw_families, fit, others), 2.4 * ((len(others) + 1) // 2)))
    return plots


def order_plot(fit: "Fit") -> list[Plot]:
    """The values in the order of the source, where drift and outliers show."""
    if fit.sample.is_summary or fit.n > fit.sample.values.size:
        return []
    return [
        Plot(fill("{label} in the order of the source.", label=fit.measurements.label), partial(_draw_order, fit), 2.4)
    ]


def group_plot(fit: "Fit", comparison: Comparison) -> list[Plot]:
    """Each group's mean and scatter."""
    if not 1 < len(comparison.groups) <= _MOST_GROUPS:
        return []
    caption = fill("Each group's mean and standard deviation. The dashed line is the mean of all.")
    return [Plot(caption, partial(_draw_groups, fit, comparison), 2.8)]


def _axis_label(fit: "Fit") -> str:
    return with_unit(fit.measurements.label, "" if fit.unit == fit.measurements.label else fit.unit)


def _draw_families(fit: "Fit", families: list[str], figure: "Figure") -> None:
    columns = min(len(families), 2)
    panels = figure.subplots(-(-len(families) // columns), columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, family in zip(panels, families, strict=False):
        _draw_family(fit, family, axes)
        axes.locator_params(axis="x", nbins=8 // columns)
        axes.set_xlabel(_axis_label(fit))
    for axes in panels[len(families) :]:
        axes.set_visible(False)
    figure.supylabel(fill("Share below, %"), fontsize="medium")


def _draw_family(fit: "Fit", family: str, axes: "Axes") -> None:
    values, shares = plotting_positions(fit.sample)
    scores = special.ndtri(shares)
    if values.size > _MOST_POINTS:  # even steps on the paper keep every point of the tails
        rows = np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], _MOST_POINTS)))
        values, scores = values[rows], scores[rows]
    least_top = -1.5 if fit.sample.right_censored.any() else 2.4
    grid = np.linspace(min(scores[0] - 0.4, -2.4), max(scores[-1] + 0.4, least_top), 25)
    line = point_estimate(family, fit.sample).from_score(grid)
    goodness = fit.candidates[family].goodness
    axes.plot(
        line, grid, color="C1", label=joined([family_title(family), p_text(goodness.p_value) if goodness else ""], ", ")
    )
    if family in fit.limits:
        low, high = quantile_band(family, fit.sample, special.ndtr(grid), fit.confidence)
        axes.fill_betweenx(grid, low, high, color="C1", alpha=0.15, linewidth=0)
    axes.plot(values, scores, "o", color="C0", markersize=4 if values.size < 100 else 2)
    ticks = _TICKS[np.abs(special.ndtri(_TICKS) - grid.mean()) <= np.ptp(grid) / 2]
    ticks = ticks if ticks.size <= 9 else ticks[np.abs(np.abs(ticks - 0.5) - 0.3) > 0.01]
    axes.set_yticks(special.ndtri(ticks), [f"{100 * tick:g}" for tick in ticks])
    margin = (0.25 if values.size >= 10 else 0.8) * (np.ptp(values) or np.ptp(line))
    left = max(values[0] - margin, 0.0) if values[0] > 0 else values[0] - margin
    axes.set(xlim=(left, values[-1] + margin), ylim=(grid[0], grid[-1]))
    axes.locator_params(axis="x", nbins=7)
    axes.legend(loc="upper left")


def _draw_order(fit: "Fit", figure: "Figure") -> None:
    axes, sample = figure.subplots(), fit.sample
    places = np.arange(1, sample.n + 1)
    wild = np.isin(places - 1, fit.screening.outliers)
    many = sample.n > _MOST_POINTS
    dot = 1 if many else 3.5
    for rows, marker, colour, size, label in (
        (~wild & ~sample.censored, "o", "C0", dot, None),
        (sample.right_censored, "^", "C2", dot, fill("at least this")),
        (sample.left_censored, "v", "C2", dot, fill("at most this")),
        (wild, "X", "C1", 7, fill("outlier")),
    ):
        if rows.any():
            axes.plot(places[rows], sample.values[rows], marker, color=colour, ms=size, label=label, rasterized=many)
    axes.axhline(fit.distribution.mean, color="C6", linestyle="--", linewidth=1, label=fill("mean"))
    axes.set(xlabel=fill("Number of the value"), ylabel=_axis_label(fit))
    axes.locator_params(axis="x", integer=True)
    figure.legend(loc="outside upper right", ncols=4, frameon=False)


def _draw_groups(fit: "Fit", comparison: Comparison, figure: "Figure") -> None:
    axes, groups = figure.subplots(), comparison.groups
    means = [np.nan if each.mean is None else each.mean for each in groups]
    axes.errorbar(range(len(groups)), means, [each.sd or 0.0 for each in groups], fmt="o", capsize=3)
    axes.axhline(fit.distribution.mean, color="C6", linestyle="--", linewidth=1)
    names = [each.name if len(each.name) <= 16 else each.name[:15] + "…" for each in groups]
    axes.set_xticks(range(len(groups)), names, rotation=90 if sum(len(name) + 2 for name in names) > 80 else 0)
    axes.set(xlabel=fit.measurements.by, ylabel=_axis_label(fit), xlim=(-0.5, len(groups) - 0.5))
