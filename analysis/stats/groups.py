"""A sample group by group: each one's figures, the variance between them, and whether they differ."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..arrays import Array
from ..errors import AnalysisError
from .components import Anova, VarianceComponents, anova, variance_components
from .likelihood import fit_family, log_likelihood
from .sample import Labels, Sample, Summaries, label_codes

_LEVEL = 0.05


@dataclass(frozen=True)
class Group:
    """One group. Where it has censored values, `mean` and `sd` are those of its own fit, or None if it has none."""

    name: str
    n: int
    censored: int
    mean: float | None
    sd: float | None

    @property
    def cov(self) -> float | None:
        """The coefficient of variation."""
        return self.sd / abs(self.mean) if self.sd is not None and self.mean else None


@dataclass(frozen=True)
class Difference:
    """A test of whether the groups are alike in one respect."""

    test: str
    p_value: float

    @property
    def found(self) -> bool:
        """Whether they differ, at the 5 % level."""
        return self.p_value < _LEVEL


@dataclass(frozen=True)
class Comparison:
    """The groups, and what can be said of them. `differences` has the keys mean and scatter, or distribution."""

    groups: tuple[Group, ...]
    variance: VarianceComponents | None
    anova: Anova | None
    differences: dict[str, Difference]


def compare_groups(sample: Sample, labels: Labels, family: str = "normal") -> Comparison:
    """Compares the groups that `labels` names. Repeats on one specimen within a group count as one value.

    With censored values there are no variance components, and the groups are compared by their fits of `family`.
    """
    summaries = sample.summarise(labels)
    groups = tuple(
        Group(name, int(n), 0, float(mean), float(sd) if n > 1 else None)
        for name, n, mean, sd in zip(summaries.names, summaries.n, summaries.means, summaries.sds, strict=True)
    )
    if sample.n_censored:
        return _compare_censored(sample, labels, groups, family)
    cells, cell_labels, repeat_variance = _specimen_means(sample, labels)
    summaries = cells.summarise(cell_labels)
    if len(summaries) < 2 or summaries.within_df < 1:
        return Comparison(groups, None, None, {})
    variance, table = variance_components(summaries), anova(summaries)
    variance = replace(variance, within_sd=math.sqrt(variance.within_sd**2 + repeat_variance))
    differences = {"mean": Difference("analysis of variance", table.p_value)}
    scatter = _bartlett(summaries) if cells.is_summary else _brown_forsythe(cells, cell_labels)
    if scatter:
        differences["scatter"] = scatter
        if scatter.found and (summaries.sds > 0).all():
            differences["mean"] = _welch(summaries)
    if paired := _paired(cells, cell_labels):
        differences["mean"] = paired
    return Comparison(groups, variance, table, differences)


def _specimen_means(sample: Sample, labels: Labels) -> tuple[Sample, Labels, float]:
    """One mean for each specimen in each group, its group, and the variance that averaging the repeats took away."""
    if sample.specimens is None:
        return sample, labels, 0.0
    keys = (label_codes(labels)[1] * sample.values.size + label_codes(sample.specimens)[1]).astype(str)
    cells = sample.summarise(keys)
    repeat_variance = cells.within_squares / cells.within_df if cells.within_df else 0.0
    first = np.sort(np.unique(keys, return_index=True)[1])
    return (
        Sample.of(cells.means, specimens=sample.specimens[first]),
        labels[first],
        float(1 - np.mean(1 / cells.n)) * repeat_variance,
    )


def _paired(cells: Sample, labels: Labels) -> Difference | None:
    """Compares means within each specimen, if most specimens were measured in every group, as when new and used."""
    if cells.specimens is None:
        return None
    (names, group), specimen = label_codes(labels), label_codes(cells.specimens)[1]
    complete = np.bincount(specimen) == len(names)
    if complete.sum() < 2 or complete.mean() <= 0.5:
        return None
    order = np.lexsort((group, specimen))
    layout = cells.values[order[complete[specimen[order]]]].reshape(-1, len(names))
    offsets = layout - layout.mean(1, keepdims=True)
    effects = offsets.mean(0)
    if not (rest := ((offsets - effects) ** 2).sum()):
        return None
    rows, df = len(layout), len(names) - 1
    ratio = rows * (effects**2).sum() * (rows - 1) / rest
    return Difference("paired analysis of variance", float(special.fdtrc(df, df * (rows - 1), ratio)))


def _welch(groups: Summaries) -> Difference:
    """Compares means without taking the scatter to be equal."""
    k, weights = len(groups), groups.n / groups.sds**2
    spread = weights @ (groups.means - np.average(groups.means, weights=weights)) ** 2 / (k - 1)
    doubt = ((1 - weights / weights.sum()) ** 2 / (groups.n - 1)).sum() / (k * k - 1)
    return Difference("Welch", float(special.fdtrc(k - 1, 1 / (3 * doubt), spread / (1 + 2 * (k - 2) * doubt))))


def _bartlett(groups: Summaries) -> Difference | None:
    """Compares variances from summaries alone, which takes normal values."""
    df, variances = groups.n[groups.sds > 0] - 1, groups.sds[groups.sds > 0] ** 2
    if df.size < 2:
        return None
    statistic = df @ np.log(np.average(variances, weights=df) / variances)
    correction = 1 + ((1 / df).sum() - 1 / df.sum()) / (3 * (df.size - 1))
    return Difference("Bartlett", float(special.chdtrc(df.size - 1, max(statistic / correction, 0.0))))


def _brown_forsythe(sample: Sample, labels: Labels) -> Difference | None:
    """Compares the distances from each group's median, which holds for other shapes than the normal too."""
    codes = label_codes(labels)[1]
    distances = replace(sample, values=np.abs(sample.values - _medians(sample, codes)[codes]))
    usable = np.bincount(codes, sample.counts)[codes] > 2  # two values lie equally far from their median
    if np.unique(codes[usable]).size < 2:
        return None
    table = anova(distances.take(usable).summarise(labels[usable]))
    return Difference("Brown-Forsythe", table.p_value) if table.within_square else None


def _medians(sample: Sample, codes: np.typing.NDArray[np.intp]) -> Array:
    order = np.lexsort((sample.values, codes))
    sizes = np.bincount(codes, sample.counts)
    middles = np.cumsum(sizes) - sizes / 2
    ranks = np.cumsum(sample.counts[order])
    lower, upper = np.searchsorted(ranks, middles, side="left"), np.searchsorted(ranks, middles, side="right")
    return (sample.values[order[lower]] + sample.values[order[upper]]) / 2


def _compare_censored(sample: Sample, labels: Labels, plain: tuple[Group, ...], family: str) -> Comparison:
    groups, heights = [], []
    for group in plain:
        part = sample.take(labels == group.name)
        shown = replace(group, censored=part.n_censored, mean=None, sd=None) if part.n_censored else group
        with suppress(AnalysisError):
            fitted = fit_family(family, part)
            heights.append(log_likelihood(fitted, part))
            if part.n_censored:
                shown = replace(shown, mean=float(fitted.mean), sd=float(fitted.sd))
        groups.append(shown)
    repeats = sample.specimens is not None and np.unique(sample.specimens).size < sample.n
    if len(groups) < 2 or len(heights) < len(groups) or repeats:
        return Comparison(tuple(groups), None, None, {})
    gain = 2 * (sum(heights) - log_likelihood(fit_family(family, sample), sample))
    # Small groups gain more by chance than χ² allows. This is Bartlett's correction, as for normal samples.
    sizes = np.array([group.n - group.censored for group in groups])
    chance_gain = (sizes * (np.log(sizes / 2) - special.digamma((sizes - 1) / 2))).sum()
    chance_gain -= sizes.sum() * (np.log(sizes.sum() / 2) - special.digamma((sizes.sum() - 1) / 2))
    df = 2 * (len(groups) - 1)
    p_value = float(special.chdtrc(df, max(gain, 0.0) * df / chance_gain))
    return Comparison(tuple(groups), None, None, {"distribution": Difference("likelihood ratio", p_value)})
