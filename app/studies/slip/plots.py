"""The plots of a slip study. Nothing is calculated until a page draws them."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr

from ....analysis.reliability.bounds import CONFIDENCE
from ....analysis.reliability.interpolation import interpolate
from ...fitting.wording import family_title, with_unit
from ...view import Plot, number
from ...view.numbers import short
from ...view.wording import fill, joined, quantity, template

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ....analysis.stats.sample import Sample
    from ...inputs.reading import Input
    from .study import SlipAssessment

_HERE: Any = {
    "marker": "o",
    "color": "black",
    "linestyle": "none",
    "zorder": 5,
    "label": fill("this joint, taken as known"),
}
_FAMILY_STYLES = {"lognormal": ":", "weibull": "--", "gumbel": "-."}
_MOST_DOTS = 300
_SHARES = (0.0, 0.05, 0.1, 0.2, 0.3)


def _probability_axis(axes: Axes, result: SlipAssessment, lowest: float) -> None:
    floor = min(lowest, result.target_pf or 1e-3, 1e-3) / 10
    axes.set_ylim(max(floor, 1e-15), 1.5)
    axes.set(yscale="log", ylabel=fill("Chance of slip"))
    # Written as in the text. Typeset powers and minor ticks would take longer than all the rest of the plot.
    axes.yaxis.set_major_formatter(lambda pf, _: f"1e{round(np.log10(pf))}" if pf < 1 else "1")
    axes.minorticks_off()
    if result.target_pf:
        axes.axhline(result.target_pf, color="C1", linestyle="--", linewidth=1, label=fill("target"))


def _mark_joint(axes: Axes, x: float, pf: float) -> None:
    """A dot, or an arrowhead at the foot of the axis where the probability lies below it."""
    floor = axes.get_ylim()[0]
    axes.plot(x, max(pf, floor), clip_on=False, **_HERE | {"marker": "v" if pf < floor else "o"})


def _bolt_counts(axes: Axes, result: SlipAssessment) -> Any:
    most = max(100, 2 * result.model.joint.bolts)
    ticks = [
        n for n in ((1, 2, 5, 10, 20, 50, 100) if most < 200 else (1, 10, 100, 1000, 10_000, 100_000)) if n <= most
    ]
    axes.set(xscale="log", xlabel=fill("Bolts n"))
    axes.set_xticks(ticks, list(map(str, ticks)))
    axes.minorticks_off()
    return np.geomspace(1, most, 80)


def against_needs(result: SlipAssessment) -> Plot:
    """Each random input's values and fitted densities, beside the value at which the joint slips."""
    margin = result.mean_slip_load_kN / result.load_kN
    force, slip, load = result.inputs
    # The joint slips when one input falls to its mean over the margin, or the load rises to its mean times it.
    panels = [(slip, slip.variable.mean / margin), (force, force.variable.mean / margin)]
    panels.append((load, result.mean_slip_load_kN))
    panels = [(each, limit) for each, limit in panels if not each.variable.best.is_fixed]

    def draw(figure: Figure) -> None:
        for axes, (each, limit) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
            _draw_input(axes, each, limit, result.weakest_surface if each is slip else None)

    caption = fill(
        "What was measured or stated, against what the joint needs. The joint slips in the shaded range, if the other "
        "inputs are at their means. The forces are those of single bolts, and it is a joint's mean that counts."
    )
    if result.weakest_surface is not None and result.target_pf is not None:
        weakest = template("The tests cannot rule out that {share:odds_up} surfaces is as weak as the red line.")
        caption = joined([caption, fill(weakest, share=result.target_pf)])
    return Plot(caption, draw, height_in=2.6)


def _draw_input(axes: Axes, given: Input, limit: float, weakest: float | None) -> None:
    variable, sample = given.variable, given.variable.sample
    has_values = sample is not None and sample.sds is None
    shown = [limit, variable.mean - 4 * variable.sd, variable.mean + 4 * variable.sd]
    if sample is not None and has_values:
        shown += [sample.values.min(), sample.values.max()]
    if weakest is not None:
        shown.append(weakest)
    room = 0.12 * (max(shown) - min(shown))
    low, high = max(min(shown) - room, 0.0), max(shown) + room

    edges = np.linspace(low, high, 400)[1:]
    shares = {family: np.diff(each.cdf(edges)) for family, each in variable.populations.items()}
    peak = max(each.max() for each in shares.values()) or 1.0
    for family, share in shares.items():
        style = _FAMILY_STYLES.get(family, "-")
        axes.plot(edges[1:], share / peak, style, color="C0", linewidth=1, label=family_title(family))
    slips = (limit, high) if given.quantity == "load" else (low, limit)
    axes.axvspan(
        *slips,
        color="C1",
        alpha=0.18,
        linewidth=0,
        label=fill("slips at {value}", value=quantity(limit, given.unit, 3)),
    )
    if weakest is not None:
        axes.vlines(
            weakest, -0.3, 1, color="C1", linewidth=1.5, label=fill("may reach {value}", value=number(weakest, 3))
        )
    if sample is not None and has_values:
        _draw_values(axes, sample)
    axes.set(xlim=(low, high), ylim=(-0.3, 1.75), yticks=[], xlabel=with_unit(given.label, given.unit))
    axes.spines["left"].set_visible(False)
    axes.legend(loc="upper center", ncols=2, fontsize=7, columnspacing=1, handlelength=1.6)


def _draw_values(axes: Axes, sample: Sample) -> None:
    """A dot for each value, and an arrowhead for one that is only a limit. The lowest is always among them."""
    order = np.argsort(sample.values)
    picked = order[np.unique(np.linspace(0, len(order) - 1, _MOST_DOTS).astype(int))]
    values, censored = sample.values[picked], sample.censored[picked]
    limits = (
        (sample.right_censored[picked], ">", fill("at least this")),
        (sample.left_censored[picked], "<", fill("at most this")),
    )
    heights = -0.08 - 0.05 * (np.arange(len(picked)) % 4)  # staggered, so that equal values stay apart
    axes.plot(
        values[~censored],
        heights[~censored],
        "o",
        color="black",
        markersize=3,
        label=fill("{count} measured", count=sample.n),
    )
    for rows, marker, label in limits:
        if rows.any():
            axes.plot(values[rows], heights[rows], marker, color="black", markersize=4, label=label)


def against_load(result: SlipAssessment) -> Plot:
    """The exact probability and its bounds over a range of loads."""

    def draw(figure: Figure) -> None:
        axes, model, load_kN = figure.subplots(), result.model, result.load_kN
        centre_kN, cov = result.mean_slip_load_kN, float(result.scatter.slip_load_cov(model.joint.effective_bolts))
        width = np.clip(6 * np.hypot(cov, result.scatter.load_cov), 0.02, 0.7)
        low = min(0.9 * load_kN, 0.95 * (result.allowed_load_kN or load_kN), centre_kN * (1 - width))
        nodes = np.linspace(low, max(centre_kN, 1.1 * load_kN), 9)
        nodes[np.argmin(np.abs(nodes - load_kN))] = load_kN
        models = [model if node == load_kN else replace(model, load_factor=node / load_kN) for node in nodes]
        loads = np.linspace(nodes[0], nodes[-1], 200)

        def curve(scores: list[float]) -> Any:
            return ndtr(interpolate(nodes, np.maximum.accumulate(scores), loads))

        if model.sampled:
            upper = curve([each.sketched_score(CONFIDENCE) for each in models])
            lower = curve([each.sketched_score(1 - CONFIDENCE) for each in models])
            axes.fill_between(
                loads, lower, upper, color="C0", alpha=0.15, linewidth=0, label=fill("between the 95 % bounds")
            )
            axes.plot(loads, upper, color="C0", linewidth=0.8)
        axes.plot(loads, curve([each.score(model.mixes[0]) for each in models]), color="C0", label="pf")
        pf = result.estimate.pf
        shown = [each for each in (result.pf_lower, pf, result.pf_upper) if each is not None]
        axes.plot([load_kN] * len(shown), shown, color="black", marker="_", linewidth=1)
        _probability_axis(axes, result, min(pf, max(min(shown), pf * 1e-5)) / 10)
        _mark_joint(axes, load_kN, pf)
        axes.set_xlabel(fill("Load, {kN}") if model.load.best.is_fixed else fill("Mean load, {kN}"))
        axes.legend(loc="lower right")

    return Plot(fill("The chance of slip against the load."), draw)


def against_bolts(result: SlipAssessment) -> Plot:
    """Nishimura's figures 4 to 7."""

    def draw(figure: Figure) -> None:
        (left, right), scatter, joint = figure.subplots(1, 2, sharey=True), result.scatter, result.model.joint
        counts, share = _bolt_counts(left, result), joint.ineffective_bolts / joint.bolts
        for each in _SHARES:
            left.plot(counts, scatter.pf(counts, result.margin, each), label=f"r = {each:g}")
        shares = np.linspace(0, min(max(0.5, 1.2 * share), 1), 80)
        for bolts in sorted({2, 4, 30, joint.bolts}):
            right.plot(shares, scatter.pf(bolts, result.margin, shares), label=f"n = {bolts}")
        for axes, here in ((left, joint.bolts), (right, share)):
            _probability_axis(axes, result, float(scatter.pf(counts[-1], result.margin)) / 1000)
            _mark_joint(axes, here, result.pf_normal_approximation)
            if result.pf_upper is not None and result.pf_upper > axes.get_ylim()[0]:
                axes.plot(here, result.pf_upper, "x", color="black", zorder=5, label=fill("its pf_upper"))
            axes.legend(loc="lower right", ncols=2)
        right.set(xlabel=fill("Share of ineffective bolts r"), ylabel="")

    caption = fill("The paper's chance of slip against the number of bolts, and against the share that is ineffective.")
    return Plot(caption, draw)


def overtightening(result: SlipAssessment) -> Plot:
    """Nishimura's figures 8 and 9."""
    alpha, nu = result.overtightening or 1.0, result.safety_factor or result.margin

    def draw(figure: Figure) -> None:
        (left, right), scatter, bolts = figure.subplots(1, 2, sharey=True), result.scatter, result.model.joint.bolts
        counts, factors = _bolt_counts(left, result), np.linspace(0.65 * nu, 1.5 * nu, 60)
        # The paper's design slip coefficient is the mean one. Here α·ν is scaled by their ratio.
        scale = alpha * nu / result.margin
        for target in sorted({1e-2, 1e-3, 1e-4, 1e-5, 1e-6, result.target_pf or 1e-3}, reverse=True):
            style: Any = {
                "linewidth": 2.4 if target == result.target_pf else 1.1,
                "label": f"pf = {short(target)}",
            }
            left.plot(counts, scale * scatter.margin(counts, target) / nu, **style)
            right.plot(factors, scale * scatter.margin(bolts, target) / factors, **style)
        left.plot(bolts, alpha, **_HERE)
        right.plot(nu, alpha, **_HERE)
        least = scale * float(scatter.margin(counts[-1], 1e-2)) / nu
        left.set(ylabel=fill("Overtightening α"), ylim=(0.7 * min(alpha, least), 1.8 * alpha), title=f"ν = {nu:.3g}")
        right.set(xlabel=fill("Safety factor ν"), title=f"n = {bolts}")
        right.legend(loc="upper right")

    basis = (
        "" if result.design else fill("With no [design], α and ν are taken from the mean force and slip coefficient.")
    )
    caption = fill("The overtightening that meets a target by the paper's formula, which takes the inputs as known.")
    return Plot(joined([caption, basis]), draw)
