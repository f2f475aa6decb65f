"""Why a slip verdict is undecided, and what would turn it into a pass.

Every change of the joint or of an input is tried, with the very figure that is given out, before it is offered.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import combinations
from typing import Any

from scipy.special import ndtri

from ...rounding import rounded
from ...stats.prior import Prior
from ..bounds import CONFIDENCE, Estimate
from ..calibration_error import total_uncertainty
from ..prior_limit import last_that_passes
from ..variables import Variable
from .influence import shares, upper_if_known
from .joint import chance
from .model import QUANTITIES, SlipModel
from .planning import Plan
from .remedies import Remedies

_PRIOR_SIZES = (10, 36)  # degrees of freedom: about one earlier campaign of ten tests, and four
_PRIOR_COVS = [step / 200 for step in range(2, 61)]
_GAUGES = (0.005, 0.01, 0.02, 0.03, 0.05, 0.08)  # expanded uncertainties that can be had
_STEP_BACK, _MOST_STEPS = 0.999, 20


@dataclass(frozen=True)
class Finding:
    """A cause or a piece of advice: a stable code, and the figures that go with it."""

    code: str
    facts: Mapping[str, Any] = field(default_factory=dict)


def passes(model: SlipModel, target_pf: float, **changes: Any) -> bool:
    """Whether the figures pass, as the verdict has it, once these fields of the model are changed."""
    changed = model.changed(**changes)
    if changed.deciding_score() > ndtri(target_pf):  # Most trials end here, at a fraction of the cost.
        return False
    mixes = changed.rivals()
    return all(chance(changed.score(mix, level)) <= target_pf for mix in mixes for level in (None, CONFIDENCE))


def safe_load_kN(model: SlipModel, target_pf: float, load_factor: float) -> float | None:
    """The allowed load to four digits. A bound is slightly rough, so the rounded load is tried itself."""
    load_kN = model.load.mean * load_factor * (1 + 1e-12)  # so that a load of four digits stays as it is
    for _ in range(_MOST_STEPS):
        load_kN = rounded(load_kN, up=False)
        if passes(model, target_pf, load_factor=load_kN / model.load.mean):
            return load_kN
        load_kN *= _STEP_BACK
    return None


def why_undecided(model: SlipModel, estimate: Estimate, target_pf: float) -> Finding:
    """The narrowest cause that alone keeps the upper bound above the target."""
    if estimate.pf > target_pf:
        return Finding("best_estimate_misses", {"pf": estimate.pf})
    if tails := _deciding_tails(model, estimate, target_pf):
        return tails
    inputs = dict(zip(QUANTITIES, model.variables, strict=True))
    exact = {name: each.with_uncertainty({}) for name, each in inputs.items() if each.sensor_errors}
    if exact and passes(model, target_pf, **exact):
        return Finding("calibration")
    for quantity in shares(model):
        variable = inputs[quantity]
        if not variable.n:
            continue
        upper = upper_if_known(model, quantity)
        if upper is not None and upper <= target_pf:
            if groups := _groups(variable):
                return Finding("few_groups", {"quantity": quantity, "n": variable.n, "groups": groups})
            return Finding("few_tests", {"quantity": quantity, "n": variable.n})
    return Finding("several_causes")


def _deciding_tails(model: SlipModel, estimate: Estimate, target_pf: float) -> Finding | None:
    """The fewest families of one input without which every case passes."""
    missing = [case for case in estimate.cases if max(case.pf, case.pf_upper or 0.0) > target_pf]
    for size in (1, 2, 3):
        for at, variable in enumerate(model.variables):
            if size >= len(variable.families):
                continue
            for families in combinations(variable.families, size):
                if all(case.families[at] in families for case in missing):
                    return Finding("tail", {"quantity": QUANTITIES[at], "families": families, "n": variable.n})
    return None


def more_evidence(model: SlipModel, target_pf: float, plan: Plan | None) -> Iterator[Finding]:
    """What would settle undecided figures and leave the joint as it is, the cheapest first."""
    if prior := _widest_prior(model, target_pf):
        yield Finding("prior", {"cov": prior.cov, "degrees_of_freedom": prior.degrees_of_freedom})
    if plan is not None:
        chances = {"chance_of_pass": plan.chance_of_pass, "chance_of_fail": plan.chance_of_fail}
        yield Finding("more_tests", {"counts": dict(plan.counts), **chances, "from_new_groups": grouped_inputs(model)})
    if uncertainty := _coarsest_gauge(model, target_pf):
        yield Finding("better_gauge", {"uncertainty": uncertainty})


def grouped_inputs(model: SlipModel) -> list[str]:
    """The inputs whose values come in groups. More values from the same joints, lots or specimens add little."""
    inputs = zip(QUANTITIES, model.variables, strict=True)
    return [quantity for quantity, variable in inputs if _groups(variable)]


def _groups(variable: Variable) -> int | None:
    """The number of joints, lots or specimens, whichever are fewest, or None for single values."""
    if variable.sample is None:
        return None
    return min(map(len, variable.sample.clusterings()), default=None)


def _widest_prior(model: SlipModel, target_pf: float) -> Prior | None:
    """The weakest prior on the slip coefficient that gives a pass, among those that its tests do not contradict."""
    slip = model.slip_coefficient
    if slip.sample is None or slip.known_cov is not None or slip.prior is not None:
        return None

    with_prior = cache(slip.with_prior)  # A variable keeps its draws, so the second trial of a prior is quick.

    def passes_with(tried: SlipModel, size: int, cov: float) -> bool:
        return passes(tried, target_pf, slip_coefficient=with_prior(Prior(cov, size)))

    # The mix of families that decides now is quick to search, and no prior that it refuses can pass.
    deciding = model.under(model.deciding_mix())
    for size in _PRIOR_SIZES:
        covs = [cov for cov in _PRIOR_COVS if not Prior(cov, size).is_contradicted_by(slip.sample)]
        widest = last_that_passes(covs, partial(passes_with, deciding, size))
        if widest is None:
            continue
        for cov in reversed(covs[: covs.index(widest) + 1]):
            if passes_with(model, size, cov):
                return Prior(cov, size)
    return None


def _coarsest_gauge(model: SlipModel, target_pf: float) -> float | None:
    """The largest uncertainty of the bolt forces that gives a pass, if a smaller one than theirs does."""
    force = model.axial_force
    # A sensor that also served the slip tests partly cancels, and another gauge would not.
    shared = force.sensor_errors.keys() & model.slip_coefficient.sensor_errors.keys()
    if not force.sensor_errors or shared:
        return None
    present = total_uncertainty(force.sensor_errors)

    def read_with(uncertainty: float) -> Variable:
        return force.with_uncertainty({name: own * uncertainty / present for name, own in force.sensor_errors.items()})

    better = [each for each in _GAUGES if each < present]
    return last_that_passes(better, lambda each: passes(model, target_pf, axial_force=read_with(each)))


def joint_changes(
    model: SlipModel, target_pf: float, found: Remedies, safe_kN: float | None, proof_load_kN: float | None
) -> Iterator[Finding]:
    """The changes of the joint, each of which alone gives a pass, the cheapest first."""
    joint, force = model.joint, model.axial_force
    if found.ineffective_bolts is not None and found.ineffective_bolts < joint.ineffective_bolts:
        yield Finding("replace_bolts", {"count": joint.ineffective_bolts - found.ineffective_bolts})
    if safe_kN is not None and proof_load_kN is not None:
        # Raising every force by a factor is the same as dividing the load by it.
        force_kN = rounded(force.mean * model.load.mean / safe_kN, up=True)
        # The forces scatter, and nearly all of them must stay below the proof load.
        bolts_hold = force_kN * (1 + 2 * force.cov) <= proof_load_kN
        if bolts_hold and passes(model, target_pf, load_factor=force.mean / force_kN):
            yield Finding("higher_force", {"axial_force_kN": force_kN})
    if found.bolts is not None and passes(model, target_pf, joint=replace(joint, bolts=found.bolts)):
        yield Finding("more_bolts", {"bolts": found.bolts, "load_kN": model.load.mean})
    if safe_kN is not None:
        yield Finding("lower_load", {"load_kN": safe_kN})
