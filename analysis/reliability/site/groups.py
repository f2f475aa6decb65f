"""A site's statistics by method, position and lot, as in Nishimura's Table 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...stats.components import anova
from ...stats.sample import Labels, Sample
from .states import EFFECTIVE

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
    def weakest(self) -> Group | None:
        """The group with the lowest mean, if the groups differ by more than chance explains."""
        if self.p_value is None or self.p_value >= _SIGNIFICANT:
            return None
        return min((each for each in self.groups if each.n), key=lambda each: each.mean_kN or 0.0)


def grouping(by: str, labels: Labels, joint: NDArray[np.intp], force_kN: Array, state: NDArray[Any]) -> Grouping:
    """The statistics for each label. The arrays have an entry for each visited bolt."""
    names, codes = np.unique(labels, return_inverse=True)
    rows_by_group = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    groups = [
        _group(name, joint[rows], force_kN[rows], state[rows])
        for name, rows in zip(names.tolist(), rows_by_group, strict=True)
    ]
    effective = np.isin(state, EFFECTIVE)
    return Grouping(by, groups, _p_value(codes[effective], joint[effective], force_kN[effective]))


def _group(name: str, joint: NDArray[np.intp], force_kN: Array, state: NDArray[Any]) -> Group:
    values = force_kN[np.isin(state, EFFECTIVE)]
    mean = least = sd = None
    if len(values):
        mean, least = float(values.mean()), float(values.min())
    if len(values) > 1:
        sd = float(values.std(ddof=1))
    return Group(
        name=name,
        joints=len(np.unique(joint)),
        n=len(values),
        mean_kN=mean,
        sd_kN=sd,
        min_kN=least,
        low=int((state == "low").sum()),
        high=int((state == "high").sum()),
        ineffective=int((state == "ineffective").sum()),
    )


def _p_value(group: NDArray[np.intp], joint: NDArray[np.intp], force_kN: Array) -> float | None:
    """A joint with bolts of two groups gives a mean to each."""
    joints = joint.max() + 1
    cells, cell = np.unique(group * joints + joint, return_inverse=True)
    means = Sample.of(np.bincount(cell, force_kN) / np.bincount(cell))
    summaries = means.summarise((cells // joints).astype(str))
    if not (1 < len(summaries) < means.n and means.sd > 0):
        return None
    return anova(summaries).p_value
