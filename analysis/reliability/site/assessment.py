"""A site from its model to its verdicts and what to do about them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ..prior_limit import prior_limit
from .advice import Remedy, measuring_gain, remedies, retightened_pf
from .model import SiteModel
from .risk import THINNING, SiteRisk, site_risk, upper_bounds
from .totals import total_force
from .verdicts import Circumstances, SiteDecision, decide

MOST_ADVISED = 40
"""Remedies are worked out for so many of the worst undecided joints. Each costs a dozen sets of bounds."""


@dataclass(frozen=True, eq=False)
class SiteAssessment:
    """The arrays run along the plan, and forces are shares of each joint's design force."""

    risk: SiteRisk
    total_force: Array
    pf_retightened: Array
    measuring_gain: Array
    decision: SiteDecision | None
    """None where there is no target."""
    remedies: Mapping[int, list[Remedy]]


def assess_site(
    model: SiteModel, given: Circumstances, target_pf: float | None, retighten_to: Array, renewed_decades: float = 0.0
) -> SiteAssessment:
    """Judge every joint. The last two arguments are as in `retightened_pf`."""
    risk = site_risk(model)
    decision, found = None, {}
    if target_pf is not None:
        decision = decide(model, risk, target_pf, given)
        decision = _with_prior_limit(decision, model, risk, target_pf)
        undecided = np.array([each.by_figures == "undecided" for each in decision.joints])
        if not given.like_the_rest:  # for a joint with no reading, the only remedy is to measure it
            undecided &= model.joints.has_reading
        rows = _worst(risk, undecided)
        found = remedies(model, rows, target_pf, retighten_to, renewed_decades)
    return SiteAssessment(
        risk=risk,
        total_force=total_force(model.joints, model.best().causes)[0],
        pf_retightened=retightened_pf(model, retighten_to, renewed_decades),
        measuring_gain=measuring_gain(model, risk),
        decision=decision,
        remedies=found,
    )


def _worst(risk: SiteRisk, among: NDArray[np.bool_]) -> NDArray[np.intp]:
    rows = np.flatnonzero(among)
    return rows[np.argsort(-risk.pf[rows], kind="stable")[:MOST_ADVISED]]


def _with_prior_limit(decision: SiteDecision, model: SiteModel, risk: SiteRisk, target_pf: float) -> SiteDecision:
    """Says up to which true scatter of μ or K the passes stand, where they rest on a prior."""
    rows = _worst(risk, np.array([each.verdict == "pass" for each in decision.joints]))
    if not len(rows):
        return decision
    passed = model.with_joints(lambda joints: joints.take(rows))

    def passes_with(field: str, variable: Any) -> bool:
        upper, _ = upper_bounds(replace(passed, **{field: variable}), np.zeros(len(rows)), THINNING)
        return bool(upper.max() <= target_pf)

    limit = prior_limit(model.slip_coefficient, "slip_coefficient", partial(passes_with, "slip_coefficient"))
    if model.k is not None:
        limit += prior_limit(model.k, "torque_coefficient", partial(passes_with, "k"))
    return replace(decision, site=decision.site.adding(assumptions=limit))
