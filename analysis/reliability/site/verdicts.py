"""The decision on each joint of a site, and on the whole."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...verdicts import Assumption, Decision, Reason, worst_verdict
from ..bounds import verdict
from .model import SiteModel
from .readings import Mask
from .risk import SiteRisk, upper_bounds

K_KEEPS = np.timedelta64(30, "D")
"""For how long a K speaks for the bolts that it was measured on. They turn harder as they age."""

WEAKER_BY = 0.05
"""A lot or method is weaker if its mean lies this far under the median joint of the others.

A test of significance will not do: a weak joint elsewhere adds scatter, and would clear the weak lot.
"""


@dataclass(frozen=True, eq=False)
class Bar:
    """A reason, with the joints that it keeps from passing."""

    reason: Reason
    joints: Mask

    def named(self, names: Sequence[str], risk: SiteRisk) -> Reason:
        """The reason with the names of those `joints` among its facts, worst first."""
        rows = np.flatnonzero(self.joints)
        worst_first = rows[np.argsort(-risk.pf[rows], kind="stable")]
        return replace(self.reason, facts={**self.reason.facts, "joints": [names[row] for row in worst_first]})


@dataclass(frozen=True, eq=False)
class Circumstances:
    """What bears on the verdicts beside the figures. Joints are in the order of the plan."""

    names: Sequence[str]
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Each joint's `lot` and `method`."""
    like_the_rest: bool = False
    """Whether the study takes joints with no reading to be like the measured ones."""
    k_on_site: bool = True
    k_joints: Sequence[str] = ()
    """The joints in which K was measured, where its data say."""
    loss_joints: Sequence[int] = ()
    bars: Sequence[Bar] = ()
    """Faults of single readings."""
    doubts: Sequence[Reason] = ()
    """Faults of the sources, which may concern any joint."""


@dataclass(frozen=True, eq=False)
class SiteDecision:
    """The site's decision has each reason once, with the names of its `joints` among the facts."""

    joints: list[Decision]
    site: Decision


def decide(model: SiteModel, risk: SiteRisk, target_pf: float, given: Circumstances) -> SiteDecision:
    """A joint passes if its upper bound meets the target and nothing bars it. The site passes if all do."""
    by_figures = [verdict(*figures, target_pf) for figures in zip(risk.pf, risk.pf_lower, risk.pf_upper, strict=True)]
    not_measured = ~model.joints.has_reading
    if not given.like_the_rest:  # The other joints neither vouch for one that nobody saw, nor condemn it.
        for index in np.flatnonzero(model.joints.unmeasured == model.joints.bolts).tolist():
            by_figures[index] = "undecided"
    bars = [*_figure_bars(np.array(by_figures), not_measured & (not given.like_the_rest), risk, target_pf)]
    bars += [*_unmeasured_bars(model, given), *_k_bars(model, given), *_loss_bars(model, given), *given.bars]
    bars.append(_repair_bar(model, np.array(by_figures) == "pass", target_pf))
    bars = [each for each in bars if each.joints.any()]

    joints = []
    for index, figures in enumerate(by_figures):
        own = [each.reason for each in bars if each.joints[index]]
        joints.append(Decision(figures, (*own, *given.doubts)))
    reasons = [each.named(given.names, risk) for each in bars]
    site = Decision(worst_verdict(by_figures) or "undecided", (*reasons, *given.doubts))
    return SiteDecision(joints, site.adding(assumptions=_assumptions(model, given)))


def _figure_bars(by_figures: Any, barred_anyway: Mask, risk: SiteRisk, target_pf: float) -> Iterator[Bar]:
    failed = by_figures == "fail"
    facts = {"pf_lower": float(risk.pf_lower[failed].max(initial=0.0)), "target_pf": target_pf}
    yield Bar(Reason("above_target", facts=facts, waivable=False), failed)
    undecided = (by_figures == "undecided") & ~barred_anyway
    facts = {"pf_upper": float(risk.pf_upper[undecided].max(initial=0.0)), "target_pf": target_pf}
    yield Bar(Reason("too_few_data", facts=facts, waivable=False), undecided)


def _unmeasured_bars(model: SiteModel, given: Circumstances) -> Iterator[Bar]:
    not_measured = ~model.joints.has_reading
    if not given.like_the_rest:
        yield Bar(Reason("not_measured", waivable=False), not_measured)
        return
    levels = model.readings.at_worst().as_found().levels(len(model.joints))
    sampled = np.isfinite(levels)
    for by, written in given.groups.items():
        labels = np.array(written)
        unsampled, weaker = [], []
        for label in dict.fromkeys(labels[not_measured].tolist()):
            own, others = levels[(labels == label) & sampled], levels[(labels != label) & sampled]
            if not len(own):
                unsampled.append(label)
            elif len(others) and own.mean() < (1 - WEAKER_BY) * np.median(others):
                weaker.append(label)
        for code, groups in ((f"{by}_not_sampled", unsampled), (f"{by}_weaker", weaker)):
            yield Bar(Reason(code, facts={"groups": groups}), not_measured & np.isin(labels, groups))


def _repair_bar(model: SiteModel, passing: Mask, target_pf: float) -> Bar:
    """A sample that was tightened and read again no longer speaks for the bolts that it left out."""
    barred = np.zeros(len(model.joints), dtype=bool)
    if model.readings.before is not None:
        before = model.before_repairs()
        was, now = before.cautious_joints, model.cautious_joints
        has_risen = (was.loose > now.loose) | (was.effective_mean < now.effective_mean)
        rows = np.flatnonzero(passing & has_risen & (now.unmeasured > 0))
        if len(rows):
            upper, _ = upper_bounds(before.with_joints(lambda joints: joints.take(rows)), np.zeros(len(rows)), 1)
            barred[rows] = upper > target_pf
    return Bar(Reason("sample_retightened"), barred)


def _k_bars(model: SiteModel, given: Circumstances) -> Iterator[Bar]:
    if model.k is None:
        return
    # A joint rests on K through its own bolts, and through the site's fit for those that were not measured.
    inferred = model.readings.by_joint(len(model.joints), model.readings.inferred)
    rests_on_k = (inferred > 0) | (model.joints.unmeasured > 0)
    if not given.k_on_site:
        yield Bar(Reason("k_not_from_site"), rests_on_k)
    elif len(given.k_joints) == 1:
        (source,) = given.k_joints
        yield Bar(Reason("k_from_one_joint", facts={"source": source}), rests_on_k & (np.array(given.names) != source))


def _loss_bars(model: SiteModel, given: Circumstances) -> Iterator[Bar]:
    if model.loss is not None and len(given.loss_joints) == 1:
        (source,) = given.loss_joints
        others = np.arange(len(model.joints)) != source
        yield Bar(Reason("loss_from_one_joint", facts={"source": given.names[source]}), others)


def _assumptions(model: SiteModel, given: Circumstances) -> Iterator[Assumption]:
    joints, faults = model.joints, model.faults
    not_measured = int((~joints.has_reading).sum())
    if given.like_the_rest and not_measured:
        yield Assumption("like_the_rest", facts={"count": not_measured})
        if not faults.untightened.found:
            count = faults.untightened
            yield Assumption("none_untightened", facts={"checked": count.checked, "share": count.largest_share})
    if joints.unmeasured.any():
        if not faults.loose.found:
            yield Assumption("none_loose", facts={"checked": faults.loose.checked, "share": faults.loose.largest_share})
        # As a reason, this would be cleared by lowering a reading.
        if model.forces.n > 1 and model.forces.best.within_sd < 1e-9:
            yield Assumption("no_scatter")
    if model.k is not None:
        yield Assumption("inferred_forces", facts={"count": int(model.readings.inferred.sum()), "k": model.k.mean})
        if given.k_on_site and not given.k_joints:
            yield Assumption("k_from_several_joints")
