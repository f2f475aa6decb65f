"""What would meet the target: the load, the number of bolts, and how many bolts may be ineffective.

Each answer is judged as the verdict is: by `pf_upper` where there is one, and by `pf` otherwise.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from scipy.special import ndtri

from .joint import Joint
from .model import SlipModel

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
        return replace(model, load_factor=model.load_factor * math.exp(steps * step)) if steps else model

    def bolted(removed: int) -> SlipModel:
        return replace(model, joint=Joint(joint.effective_bolts - removed, joint.faying_surfaces)) if removed else model

    steps = _last_that_meets(loaded, target, -reach, reach, first_try=round(0.1 / step))
    factor = None if steps is None else math.exp(steps * step)
    # Resistance grows about as the number of bolts does, so the load factor tells where to look.
    guess = abs(round(joint.effective_bolts * (1 - 1 / (factor or 1 / WIDEST_FACTOR))))
    most = WIDEST_FACTOR * joint.bolts
    removed = _last_that_meets(bolted, target, -most, joint.effective_bolts - 1, first_try=max(guess, 1))
    if removed is None:
        return Remedies(factor, None, None)
    allowed = joint.ineffective_bolts + removed
    return Remedies(factor, joint.bolts - removed, allowed if allowed >= 0 else None)


def _last_that_meets(
    changed: Callable[[int], SlipModel], target: float, lowest: int, highest: int, first_try: int
) -> int | None:
    """The largest change at which the deciding score, which rises with it, is not above the target.

    The exact score is costly. It is taken only where the rough one, shifted to agree with it, crosses the target.
    """
    model_at = cache(changed)
    good, bad, probe = lowest - 1, highest + 1, min(0, highest)
    for attempt in range(64):
        exact = model_at(probe).deciding_score()
        good, bad = (probe, bad) if exact <= target else (good, probe)
        if bad - good == 1:
            break
        level = target - exact + model_at(probe).rough_deciding_score()
        probe = (good + bad) // 2 if attempt > 7 else _crossing(model_at, level, good, bad, probe, first_try)
        probe = min(max(probe, good + 1), bad - 1)
    return good if good >= lowest else None


def _crossing(model_at: Callable[[int], SlipModel], level: float, good: int, bad: int, start: int, stride: int) -> int:
    """The last change between `good` and `bad` whose rough score is not above `level`, by secants from `start`."""
    last, last_miss = start, model_at(start).rough_deciding_score() - level
    probe = start + (stride if last == good else -stride) * (1 if start == 0 else 0)
    for attempt in range(64):
        if bad - good == 1:
            break
        probe = min(max(probe, good + 1), bad - 1)
        miss = model_at(probe).rough_deciding_score() - level
        good, bad = (probe, bad) if miss <= 0 else (good, probe)
        slope = (miss - last_miss) / (probe - last)
        last, last_miss = probe, miss
        probe = math.floor(probe - miss / slope) if slope > 1e-12 and attempt < 8 else (good + bad) // 2
    return good
