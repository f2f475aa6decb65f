"""What would meet the target: the load, the number of bolts, and how many bolts may be ineffective.

Each answer is judged as the verdict is: by `pf_upper` where there is one, and by `pf` otherwise.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from scipy.special import ndtri

from ...rounding import rounded
from ..bounds import CONFIDENCE
from ..safe_limit import score_to_meet
from .model import CLOSE, Mix, SlipModel

WIDEST_FACTOR = 20
"""No remedy is sought that changes the load or the number of bolts by more than this factor."""


@dataclass(frozen=True)
class Remedies:
    """Each figure is None where no value meets the target."""

    load_factor: float | None
    """The largest factor on the load. Its inverse is the least factor on the bolt force, or on the safety factor."""
    bolts: int | None
    """The fewest bolts that carry the same load, the ineffective ones included."""
    ineffective_bolts: int | None
    """The most ineffective bolts that the joint can have."""


def remedies(model: SlipModel, target_pf: float) -> Remedies:
    """The load and the numbers of bolts at which the joint just meets the target."""
    target, joint = float(ndtri(target_pf)), model.joint
    # A bound has more noise than a plain pf, and is not worth as many digits.
    step = math.log1p(1e-3 if model.sampled else 1e-5)
    reach = round(math.log(WIDEST_FACTOR) / step)

    def loaded(steps: int) -> SlipModel:
        factor = model.load_factor * math.exp(steps * step)
        if model.sampled and steps:  # The load as it will be printed, which then needs no second trial.
            factor = rounded(model.load.mean * factor, up=False) / model.load.mean
        return model.changed(load_factor=factor)

    def bolted(removed: int) -> SlipModel:
        return model.changed(joint=replace(joint, bolts=joint.bolts - removed))

    # The load is rounded again in kip or tf, so it keeps a little in hand, unless that would refuse the present one.
    with_spare = score_to_meet(target_pf, bounded=model.sampled)
    steps = _last_that_meets(loaded, with_spare, -reach, reach, first_try=round(0.1 / step))
    if model.deciding_score() <= target:
        steps = max(steps or 0, 0)
    factor = None if steps is None else loaded(steps).load_factor / model.load_factor
    # Resistance grows about as the number of bolts does, so the load factor tells where to look.
    guess = abs(round(joint.effective_bolts * (1 - 1 / (factor or 1 / WIDEST_FACTOR))))
    most = WIDEST_FACTOR * joint.bolts
    removed = _last_that_meets(bolted, target, -most, joint.effective_bolts - 1, first_try=max(guess, 1))
    if removed is None:
        return Remedies(factor, None, None)
    allowed = joint.ineffective_bolts + removed
    return Remedies(factor, joint.bolts - removed, allowed if allowed >= 0 else None)


def _last_that_meets(
    model_at: Callable[[int], SlipModel], target: float, lowest: int, highest: int, first_try: int
) -> int | None:
    """The largest change at which the deciding score, which rises with it, is not above the target.

    The search follows the one mix of families that decides. If another one misses at its answer, that takes over.
    """

    def miss(mix: Mix, change: int) -> float:
        return model_at(change).under(mix).score(mix, CONFIDENCE) - target

    found = min(0, highest)
    close_mixes = model_at(found).rivals(within=CLOSE)
    mix = model_at(found).deciding_mix()
    while True:
        found = _crossing(partial(miss, mix), lowest - 1, highest + 1, found, first_try)
        if found < lowest:
            return None
        # The mixes that were close at the start are the likeliest to miss, and trying them spares trying all.
        mix = max(close_mixes, key=partial(miss, change=found))
        if miss(mix, found) <= 0:
            if model_at(found).deciding_score() <= target:
                return found
            mix = model_at(found).deciding_mix()
        highest, first_try = found - 1, max(first_try // 10, 1)


def _crossing(miss_at: Callable[[int], float], good: int, bad: int, probe: int, stride: int) -> int:
    """The last whole number from `good` to below `bad` at which a rising function is not above zero, by secants."""
    tried: list[tuple[int, float]] = []
    while bad - good > 1:
        probe = min(max(probe, good + 1), bad - 1)
        miss = miss_at(probe)
        if miss <= 0:
            good = probe
        else:
            bad = probe
        tried.append((probe, miss))
        if len(tried) == 1:
            probe += stride if miss <= 0 else -stride
            continue
        last, last_miss = tried[-2]
        slope = (miss - last_miss) / (probe - last)
        # On a flat or rough stretch secants may never close in, and halving does.
        secants_work = slope > 1e-12 and len(tried) < 10
        probe = math.floor(probe - miss / slope) if secants_work else (good + bad) // 2
    return good
