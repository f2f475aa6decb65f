"""A site's statistics by method, position and lot, as in Nishimura's Table 1."""

from dataclasses import dataclass

import numpy as np

from ....analysis.stats.components import anova
from ....analysis.stats.sample import Sample
from ...surveying.plan import Plan
from .bolts import SiteBolts

_SIGNIFICANT = 0.01


@dataclass(frozen=True)
class Group:
    """The bolts that share a method, a position or a lot. The forces are those of its `n` effective bolts."""

    name: str
    joints: int
    n: int
    mean_kN: float | None
    sd_kN: float | None
    min_kN: float | None
    low: int
    high: int
    ineffective: int


@dataclass(frozen=True)
class Grouping:
    """The groups by one column."""

    by: str
    groups: list[Group]
    p_value: float | None
    """The chance of such differences if the groups had one mean. A joint counts as one value: its bolts are alike."""

    @property
    def warning(self) -> str:
        """What a real difference means for the predictions; empty if there is none."""
        if self.p_value is None or self.p_value >= _SIGNIFICANT:
            return ""
        weakest = min((each for each in self.groups if each.n), key=lambda each: each.mean_kN or 0.0)
        return (
            f'The forces differ by {self.by}, and "{weakest.name}" is the weakest. Unmeasured bolts are predicted from '
            "the whole site, which flatters that group: assess it with a plan of its own."
        )


def site_groups(bolts: SiteBolts, plan: Plan, reference_kN: float) -> list[Grouping]:
    """The groupings that the plan, or else the readings, name. Forces are scaled to the design force `reference_kN`."""
    joint, force_kN, effective = bolts.checks.joint, bolts.share * reference_kN, bolts.effective
    found = []
    for by in ("method", "position", "lot"):
        planned = np.array([getattr(each, by) for each in plan.joints], dtype=str)[joint]
        labels = np.where(planned == "", np.array(bolts.checks.texts(by), dtype=str), planned)
        if not (labels != "").any():
            continue
        names, codes = np.unique(np.where(labels == "", "(not given)", labels), return_inverse=True)
        order = np.argsort(codes, kind="stable")
        groups = []
        for name, rows in zip(names.tolist(), np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True):
            values, states = force_kN[rows[effective[rows]]], bolts.state[rows]
            mean, least = (float(values.mean()), float(values.min())) if len(values) else (None, None)
            sd = float(values.std(ddof=1)) if len(values) > 1 else None
            counts = (int((states == state).sum()) for state in ("low", "high", "ineffective"))
            groups.append(Group(name, len(np.unique(joint[rows])), len(values), mean, sd, least, *counts))
        cells, within = np.unique(codes[effective] * len(plan.joints) + joint[effective], return_inverse=True)
        means = Sample.of(np.bincount(within, force_kN[effective]) / np.bincount(within))
        summaries = means.summarise((cells // len(plan.joints)).astype(str))
        testable = 1 < len(summaries) < means.n and means.sd > 0
        found.append(Grouping(by, groups, anova(summaries).p_value if testable else None))
    return found
