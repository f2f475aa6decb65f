"""The chance that each joint of a site slips, and that any does, with confidence bounds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from ...arrays import Array
from ..bounds import CONFIDENCE
from ..calibration_error import error_factor
from ..lattice import DRAWS
from ..population import Population
from ..product import LARGEST_SCORE, Factor, product_score, rough_score
from .faults import binomial
from .model import Case, SiteModel
from .totals import Joints, total_force

Integral = Callable[[Sequence[Factor], Any], Array]

_QUICK = partial(product_score, fine=False)
_CHUNK = 8  # joints at a time: with all their draws, they stay in the processor's cache
_NEIGHBOURS = 8
_MANY_JOINTS = 150
THINNING = 4
"""A site of many joints takes every fourth draw, which moves a bound by about 0.1 in its score."""


@dataclass(frozen=True, eq=False)
class SiteRisk:
    """Each joint's probability with its one-sided 95 % bounds, and the same for a slip of any joint."""

    pf: Array
    pf_lower: Array
    pf_upper: Array
    any_pf: float
    any_lower: float
    any_upper: float


def slip_score(
    mean: Any, sd: Any, slip_coefficient: Population, needed: Any, integral: Integral = product_score
) -> Array:
    """The z for which Φ(z) is the chance that μ times a normal total is less than `needed`."""
    mean = np.maximum(mean, 1e-6 * needed)  # a joint with no effective bolt
    total = Population("normal", mean, np.maximum(sd, 1e-7 * mean))
    if slip_coefficient.is_fixed:
        return product_score([total], needed / slip_coefficient.a)
    return integral([total, slip_coefficient], needed)


def pf_of_totals(mean: Array, sd: Array, slip_coefficient: Population, needed: Array) -> Array:
    """The probabilities of joints whose totals are known to be normal with these means and standard deviations."""
    parts = (slice(start, start + 256) for start in range(0, len(needed), 256))
    return np.concatenate([ndtr(slip_score(mean[part], sd[part], slip_coefficient, needed[part])) for part in parts])


def joint_pf(joints: Joints, case: Case, integral: Integral = product_score) -> Array:
    """Each joint's probability, summed over the number of its unmeasured bolts that may carry nothing."""
    lost_share = case.shares.lost(joints)
    if lost_share.any():
        shape = np.broadcast(lost_share, *total_force(joints, case.causes), case.slip_coefficient.a).shape
        lost, chances = binomial(joints.unmeasured, np.broadcast_to(lost_share, shape))
        total = total_force(replace(joints, loose=joints.loose + lost), case.causes)
        pf = (chances * ndtr(slip_score(*total, case.slip_coefficient, joints.needed, integral))).sum(axis=0)
    else:
        pf = ndtr(slip_score(*total_force(joints, case.causes), case.slip_coefficient, joints.needed, integral))
    return np.asarray(pf + (1 - pf) * case.shares.never_tightened(joints)).clip(max=1.0)


def plain_pf(model: SiteModel) -> Array:
    """Each joint's probability if the best estimates are the truth."""
    best, pf = model.best(), np.empty(len(model.joints))
    may_hide_faults = best.shares.lost(model.joints) > 0
    for kind, integral in ((may_hide_faults, _QUICK), (~may_hide_faults, product_score)):  # many integrals, or one
        rows = np.flatnonzero(kind)
        for start in range(0, len(rows), 128):
            part = rows[start : start + 128]
            pf[part] = joint_pf(model.joints.take(part), best, integral)
    return pf


def any_slips(pf: Array) -> float:
    """The chance that at least one of independent joints slips."""
    with np.errstate(divide="ignore"):
        return float(-np.expm1(np.log1p(-pf).sum()))


def site_risk(model: SiteModel) -> SiteRisk:
    """The probabilities with generalised pivotal bounds."""
    pf = plain_pf(model)
    thinning = 1
    if len(pf) > _MANY_JOINTS:
        thinning = THINNING
    upper, any_upper = upper_bounds(model, pf, thinning)
    lower, any_lower = pf, any_slips(pf)
    for case in model.cases(upper=False):
        each, anywhere = _bound(model.joints, case, model.uncertainty, 1 - CONFIDENCE, thinning)
        lower, any_lower = np.minimum(lower, each), min(any_lower, anywhere)
    # What was found of faults holds even where nothing is known of the scatter.
    blind = _blind(model)
    if blind.any():
        lower = np.where(blind & (model.joints.loose < 2), 0.0, lower)
        any_lower = 0.0
    return SiteRisk(pf, lower, upper, any_slips(pf), max(any_lower, lower.max()), any_upper)


def upper_bounds(model: SiteModel, pf: Array, thinning: int) -> tuple[Array, float]:
    """The upper bound of each joint, which is at least its `pf`, and that of the site."""
    upper, any_upper = pf, any_slips(pf)
    joints = model.cautious_joints.distrusted()
    for case in model.cases(upper=True):
        each, anywhere = _bound(joints, case, model.uncertainty, CONFIDENCE, thinning)
        upper, any_upper = np.maximum(upper, each), max(any_upper, anywhere)
    upper = np.where(_blind(model), 1.0, upper)
    return upper, max(any_upper, upper.max())


def _blind(model: SiteModel) -> Any:
    """One bolt says nothing of how far other bolts may differ, and one joint nothing of other joints."""
    joints = model.joints
    if model.forces.lacks == "bolts":
        return joints.unmeasured > 0
    return (joints.unmeasured > 0) & (joints.effective == 0) & (model.forces.lacks == "joints")


def _score_of(pf: Array) -> Array:
    return np.asarray(np.clip(ndtri(pf), -LARGEST_SCORE, 8.0))


def _summed_score(joints: Joints, case: Case) -> Array:
    """For ranking draws, where few bolts were checked and the share that is lost may decide the rank."""
    return _score_of(joint_pf(joints, case, rough_score))


def _secant_score(factors: Sequence[Factor], needed: Any) -> Array:
    """A rougher score still, for many joints. It takes μ as the normal that agrees with it at two points."""
    total, slip_coefficient = factors
    mean, median = total.from_score(0.0), np.maximum(slip_coefficient.from_score(0.0), 1e-9)
    limit = needed / mean
    alone = np.clip(slip_coefficient.score(limit), -LARGEST_SCORE, LARGEST_SCORE)
    gap = limit - median
    variance = (gap / (np.abs(alone) + 1e-9)) ** 2 + limit * median * (total.from_score(1.0) / mean - 1) ** 2
    return np.asarray(gap / np.sqrt(variance))


def _normal_score(joints: Joints, case: Case, integral: Integral = rough_score) -> Array:
    """For ranking draws. It takes the total as normal, with the mean and the variance that lost bolts give it."""
    mean, sd = total_force(joints, case.causes)
    lost_share = case.shares.lost(joints)
    if lost_share.any():
        force = mean / np.maximum(joints.effective + joints.unmeasured, 1)
        lost = joints.unmeasured * lost_share
        mean, sd = mean - lost * force, np.sqrt(sd**2 + lost * (1 - lost_share) * force**2)
    score = np.minimum(slip_score(mean, sd, case.slip_coefficient, joints.needed, integral), 8.0)
    untightened = case.shares.never_tightened(joints)
    if untightened.any():
        score = _score_of(ndtr(score) + ndtr(-score) * untightened)
    return score


def _bound(joints: Joints, case: Case, uncertainty: float, level: float, thinning: int) -> tuple[Array, float]:
    """One percentile of each joint's probability over the draws, and that of the site's.

    A rough score ranks the draws. Only those next to the percentile are integrated, and their error corrects it.
    """
    ranking: Callable[[Joints, Case], Array] = _normal_score
    chunk_size, reach = _CHUNK * thinning, _NEIGHBOURS // thinning
    if len(joints) > _MANY_JOINTS:
        ranking, reach = partial(_normal_score, integral=_secant_score), 1
    elif case.shares.lost(joints.take(np.s_[:, None])).any():
        ranking, chunk_size, reach, thinning = _summed_score, 2, 2, THINNING
    used = np.arange(thinning // 2, DRAWS, thinning)
    case = case.take(used)
    scores, log_holds = np.empty(len(joints)), np.zeros(len(used))
    # A joint whose every bolt was measured is the same in all draws, unless some other input is in doubt.
    only_forces_drawn = not (case.slip_coefficient.shape or case.causes.inference or case.causes.loss)
    settled = (joints.unmeasured == 0) & only_forces_drawn
    one_draw = case.take(np.array([0]))
    for kind, drawn, chunk in ((settled, one_draw, 256), (~settled, case, chunk_size)):
        rows = np.flatnonzero(kind)
        for start in range(0, len(rows), chunk):
            part = rows[start : start + chunk]
            some = joints.take(part[:, None])
            rough = ranking(some, drawn)
            at_rank, correction = _percentile(rough, some, drawn, uncertainty, level, reach)
            scores[part] = at_rank + correction
            log_holds += log_ndtr(-(rough + correction[:, None])).sum(axis=0)
    return ndtr(scores), float(np.quantile(-np.expm1(log_holds), level))


def _percentile(
    rough: Array, joints: Joints, case: Case, uncertainty: float, level: float, reach: int
) -> tuple[Array, Array]:
    """The percentile of each joint's rough scores, and what must be added to it."""
    order, draws = np.argsort(rough), rough.shape[1]
    rank = int(level * draws)
    near = order[:, max(rank - reach, 0) : rank + reach + 1]
    found, nearest = np.take_along_axis(rough, near, axis=1), case.take(near)
    at_rank = found[:, near.shape[1] // 2]
    integral = product_score if draws == 1 else _QUICK
    exact = _score_of(joint_pf(joints, nearest, integral))
    correction = np.median(exact - found, axis=1)
    if uncertainty:
        # The gauge's error is independent of the sampling, so their 95 % margins add in quadrature. Drawing it
        # instead would let noise lower a bound.
        factor = error_factor(uncertainty, ndtri(level))
        misread = _score_of(joint_pf(replace(joints, needed=joints.needed / factor), nearest, integral))
        gauge_margin = np.median(misread - exact, axis=1)
        sampling_margin = at_rank - np.take_along_axis(rough, order[:, [draws // 2]], axis=1)[:, 0]
        widening = np.hypot(sampling_margin, gauge_margin) - np.abs(sampling_margin)
        correction = correction + np.sign(level - 0.5) * widening
    return at_rank, correction
