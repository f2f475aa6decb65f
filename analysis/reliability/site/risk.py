"""The chance that each joint of a site slips, and that any does, with confidence bounds."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr

from ...arrays import Array
from ..bounds import CONFIDENCE
from ..lattice import DRAWS
from ..population import Population
from ..product import Factor, product_score, rough_score
from ..variables import Variable
from .scatter import SiteFit
from .totals import Causes, Inference, Joints, total_force

FORCE_STREAM, SLIP_STREAM, K_STREAM, LOSS_STREAM = range(4)

Integral = Callable[[Sequence[Factor], Any], Array]

_QUICK = partial(product_score, fine=False)
_CHUNK = 8  # joints at a time: with all their draws, they stay in the processor's cache
_NEIGHBOURS = 8
# A site of more joints than this takes every fourth draw, which moves a bound by about 0.1 in its score.
_MANY_JOINTS, _THINNING = 150, 4


@dataclass(frozen=True, eq=False)
class SiteModel:
    """All that the probabilities depend on."""

    joints: Joints
    forces: SiteFit
    slip_coefficient: Variable
    k: Variable | None = None
    """The torque coefficient, where forces were inferred with its mean."""
    loss: SiteFit | None = None

    def best(self) -> Causes:
        """The best estimates."""
        inference = self._inference(self.k.best) if self.k else None
        return Causes(self.forces.best, inference, self.loss.best if self.loss else None)

    def cases(self) -> Iterator[tuple[Causes, Population]]:
        """Draws of the causes and of the slip coefficient, for each family and each split that the data allow."""
        inference = self._inference(self.k.draws(self.k.families[0], K_STREAM)) if self.k else None
        losses = self.loss.draws if self.loss else (None,)
        for forces, loss, family in itertools.product(self.forces.draws, losses, self.slip_coefficient.families):
            yield Causes(forces, inference, loss), self.slip_coefficient.draws(family, SLIP_STREAM)

    def _inference(self, k: Population) -> Inference:
        assert self.k is not None
        # With no evidence on it, the bolts of a joint share all of K's error, which averages out the least.
        if not (self.k.correlation_measured or self.k.best.correlation):
            k = replace(k, correlation=1.0)
        return Inference(k, self.k.mean, float(self.joints.inferred.sum() / self.joints.effective.sum()))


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


def plain_pf(model: SiteModel, *, all_measured: bool = False) -> Array:
    """Each joint's probability if the best estimates are the truth. `all_measured` is as in `total_force`."""
    total = total_force(model.joints, model.best(), all_measured=all_measured)
    return pf_of_totals(*total, model.slip_coefficient.best, model.joints.needed)


def pf_of_totals(mean: Array, sd: Array, slip_coefficient: Population, needed: Array) -> Array:
    """The probabilities of joints whose totals are known to be normal with these means and standard deviations."""
    parts = (slice(start, start + 256) for start in range(0, len(needed), 256))
    return np.concatenate([ndtr(slip_score(mean[part], sd[part], slip_coefficient, needed[part])) for part in parts])


def any_slips(pf: Array) -> float:
    """The chance that at least one of independent joints slips."""
    with np.errstate(divide="ignore"):
        return float(-np.expm1(np.log1p(-pf).sum()))


def site_risk(model: SiteModel) -> SiteRisk:
    """The probabilities with generalised pivotal bounds.

    The upper bound distrusts the unmeasured bolts of a joint in which loose ones were found.
    """
    joints, pf = model.joints, plain_pf(model)
    lower, upper, any_lower, any_upper = pf, pf, any_slips(pf), any_slips(pf)
    for causes, slip_coefficient in model.cases():
        low, high, any_low, any_high = _bounds(joints, causes, slip_coefficient)
        lower, upper = np.minimum(lower, low), np.maximum(upper, high)
        any_lower, any_upper = min(any_lower, any_low), max(any_upper, any_high)
    if model.forces.lacks in ("bolts", "joints"):  # one says nothing of how far the others may differ
        blind = (joints.unmeasured > 0) & ((joints.effective == 0) | (model.forces.lacks == "bolts"))
        lower, upper = np.where(blind, 0.0, lower), np.where(blind, 1.0, upper)
        any_lower = float(lower.max()) if blind.any() else any_lower
    return SiteRisk(pf, lower, upper, any_slips(pf), max(any_lower, lower.max()), max(any_upper, upper.max()))


def _score(joints: Joints, causes: Causes, slip_coefficient: Population, integral: Integral) -> Array:
    return slip_score(*total_force(joints, causes), slip_coefficient, joints.needed, integral)


def _bounds(joints: Joints, causes: Causes, slip_coefficient: Population) -> tuple[Array, Array, float, float]:
    """The lower and the upper bound of each joint, and then of the site.

    A rough score ranks the draws. Only those next to the percentile are integrated, and their error corrects it.
    """
    thinning = 1 if len(joints) <= _MANY_JOINTS else _THINNING
    used = np.arange(thinning // 2, DRAWS, thinning)
    causes, slip_coefficient = causes.take(used), slip_coefficient.take(used)
    sides = ((joints, 1 - CONFIDENCE), (joints.distrusted(), CONFIDENCE))
    each, holds = np.empty((2, len(joints))), np.zeros((2, len(used)))
    chunk, reach = _CHUNK * thinning, _NEIGHBOURS // thinning
    for start in range(0, len(joints), chunk):
        rows = slice(start, start + chunk)
        rough = None
        for side, (all_joints, level) in enumerate(sides):
            some = all_joints.column(rows)
            if rough is None or (some.loose[:, 0] != joints.loose[rows]).any():
                rough = _score(some, causes, slip_coefficient, rough_score)
                order = np.argsort(rough)
            rank = int(level * len(used))
            near = order[:, rank - reach : rank + reach + 1]
            found = np.take_along_axis(rough, near, axis=1)
            error = np.median(_score(some, causes.take(near), slip_coefficient.take(near), _QUICK) - found, axis=1)
            each[side, rows] = ndtr(found[:, reach] + error)
            holds[side] += log_ndtr(-(rough + error[:, None])).sum(axis=0)
    any_lower, any_upper = (float(np.quantile(-np.expm1(holds[side]), level)) for side, (_, level) in enumerate(sides))
    return each[0], each[1], any_lower, any_upper
