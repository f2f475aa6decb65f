"""The summary that heads the demo's report."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ..studies.slip.report import cause_rows, load_rows
from ..view import Cell, Facts, Grid, Section, Text
from ..view.wording import fill, quantity

if TYPE_CHECKING:
    from .job import Demo, Finding


def finding_row(finding: Finding) -> list[Cell]:
    """The fitted and the true values, side by side."""
    fit, unit = finding.fit, finding.fit.unit
    low, high = fit.limits["normal"].parameters["mean"]
    return [
        fit.measurements.label,
        finding.campaign,
        fit.n,
        quantity(fit.mean, unit),
        fill("{low} to {high}", low=quantity(low, unit), high=quantity(high, unit)),
        quantity(finding.true_mean, unit),
        quantity(fit.sd, unit, 3),
        quantity(finding.true_sd, unit, 3),
    ]


def sections(demo: Demo, study: Path) -> list[Section]:
    """What was done, the fits beside the truth, and the joint's verdict."""
    story = fill(
        "Simulated instruments were read through the real drivers, and the fits stand beside the simulator's "
        "truth. The site's forces and the slip tests then went into a joint of eight bolts."
    )
    columns = [
        fill("Quantity"),
        fill("Run"),
        "n",
        fill("Mean"),
        fill("95 % interval"),
        fill("True mean"),
        fill("sd"),
        fill("True sd"),
    ]
    grid = Grid(columns, [finding_row(each) for each in demo.findings])
    facts = [
        *load_rows(demo.assessment),
        *cause_rows(demo.assessment),
        (fill("Report"), str(demo.report)),
        (fill("Try next"), f'boltrig assess "{study}"'),
    ]
    return [Section(fill("From wrench to decision"), [Text(story), grid, *demo.headlines(), Facts(facts)])]
