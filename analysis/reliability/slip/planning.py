"""How many more tests, of which quantity, are likely to settle an undecided verdict.

This is a preposterior analysis. It draws a truth from what the data leave possible, simulates the further tests, and
asks whether the bounds from all the data would then lie on one side of the target. That takes millions of
evaluations, so each input is reduced to a centre and a spread that obey normal theory, and the joint to a first-order
margin. The answer is a guide for planning: a verdict always comes from the full calculation.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from ..bounds import CONFIDENCE
from ..lattice import chi_squares, normals, uniforms
from ..population import Population
from ..product import Factor, log_slope, log_value
from ..sums import rough_total
from ..variables import Variable
from .family_race import FamilyRace
from .model import QUANTITIES, Mix, SlipModel

COUNTS = (2, 5, 10, 20, 30, 50, 100, 200, 500)
"""The numbers of further tests that are tried."""
CHANCES = (0.51, 0.8)
"""The chances of settling the verdict for which a plan is sought: more likely than not, and fairly sure."""
_FUTURES, _DRAWS = 251, 127
_NOTICEABLE = 0.05  # a smaller gain in a plan's chance is within the noise of the futures
_NO_GROWTH = (1.0, 1.0, 1.0)
_FAR_MARGIN = 0.7  # a bound that is a factor of 2 from the target, in load, says little about the error there


@dataclass(frozen=True)
class Plan:
    """So many more tests of each quantity, and the chances that the verdict is then a pass or a fail."""

    counts: Mapping[str, int]
    chance_of_pass: float
    chance_of_fail: float

    @property
    def chance_settled(self) -> float:
        """The chance that the verdict is no longer undecided."""
        return round(self.chance_of_pass + self.chance_of_fail, 2)


@dataclass(frozen=True)
class _Reduced:
    """A factor whose value at the score −u is centre − u·spread, on a linear or a logarithmic scale.

    The centre is as uncertain as the mean of `size` values, and the spread as an sd with `df` degrees of freedom.
    """

    linear: bool
    centre: float
    spread: float
    size: float = math.inf
    df: float = math.inf
    prior_df: float = 0.0
    """The part of `df` that a prior gave. Further tests do not multiply it."""

    def draws(self, stream: int, growth: float, futures: Any) -> tuple[Any, Any]:
        """Centres and spreads, a row for each future and a column for each draw, with `growth` times the data."""
        if math.isinf(self.size):
            return np.float32(self.centre), np.float32(self.spread)
        centre: Any = self.centre
        spread: Any = self.spread
        own_df = max(self.df - self.prior_df, 0.0)
        df = float(f"{self.df + (growth - 1) * (own_df + 1):.3g}")  # rounded, so that the chi-squares can be shared
        if growth > 1:
            true_spread = spread * np.sqrt(self.df / chi_squares(self.df, 4 * stream, _FUTURES))
            # The new mean misses the old one by the errors of both.
            miss = true_spread * normals(4 * stream + 1, _FUTURES) * math.sqrt(growth / (growth - 1) / self.size)
            inner = chi_squares(max(df - self.df - 1, 0.05), 4 * stream + 2, _FUTURES)
            squares = self.df * spread**2 + true_spread**2 * inner + self.size * (growth - 1) / growth * miss**2
            centre = (centre + miss * (growth - 1) / growth)[futures, None]
            spread = np.sqrt(squares / df)[futures, None]
        # Single precision is ample for planning, and twice as fast.
        spreads = np.float32(spread) * np.sqrt(df / chi_squares(df, 2 * stream, _DRAWS)).astype(np.float32)
        errors = (normals(2 * stream + 1, _DRAWS) / math.sqrt(growth * self.size)).astype(np.float32)
        return np.float32(centre) + spreads * errors, spreads


@cache
def _spread_ratios() -> tuple[Any, Any]:
    """For a range of degrees of freedom, falling: the logarithm of an sd's 95 % bound over its median."""
    log_dfs = np.linspace(math.log(1e7), math.log(0.7), 120)
    dfs = np.exp(log_dfs)
    return np.log(special.chdtri(dfs, 0.5) / special.chdtri(dfs, CONFIDENCE)) / 2, log_dfs


def _reduce(drawn: Population, factor: Factor, depth: float, variable: Variable) -> _Reduced:
    """Matches normal theory to the real draws, whatever censoring, groups or known scatter did to them."""
    linear = drawn.family == "normal" or drawn.is_fixed
    centres, tails = (factor.from_score(u) if linear else log_value(factor, u) for u in (0.0, -depth))
    spreads = np.abs((centres - tails) / depth)
    if not drawn.shape:
        return _Reduced(linear, float(centres), float(spreads))
    spreads = np.maximum(spreads, 1e-12)
    centre, (median, high) = float(np.median(centres)), np.quantile(spreads, [0.5, CONFIDENCE])
    df = float(f"{math.exp(np.interp(math.log(high / median), *_spread_ratios())):.2g}")
    low_pivot, high_pivot = np.quantile((centres - centre) / spreads, special.ndtr([-1.0, 1.0]))
    size = 4 / max(high_pivot - low_pivot, 1e-6) ** 2
    spread = median * math.sqrt(special.chdtri(df, 0.5) / df)
    # The match is rough, so the sample keeps its share of the degrees of freedom, whatever their sum came to.
    prior_share = 0.0
    if variable.prior is not None and variable.n:
        prior_share = variable.prior.weight / (variable.prior.weight + variable.n - 1)
    return _Reduced(linear, centre, spread, size=size, df=df, prior_df=prior_share * df)


def _calibration_errors(model: SlipModel) -> Any:
    """Draws of the sensors' error in the logarithm of resistance over load. Further tests do not reduce it."""
    by_sensor: dict[str, float] = defaultdict(float)
    for sign, variable in zip((1, 1, -1), model.variables, strict=True):
        for sensor, uncertainty in variable.sensor_errors.items():
            by_sensor[sensor] += sign * uncertainty
    sd = math.hypot(*by_sensor.values()) / 2
    return (sd * np.random.default_rng(0).permutation(normals(0, _DRAWS))).astype(np.float32)


class _Margins:
    """The logarithm of resistance over load at a reliability index, for the draws of every future, under one mix."""

    def __init__(self, model: SlipModel, mix: Mix, beta: float) -> None:
        force, slip, load = model.draws(mix)
        factors = rough_total(force, model.joint.effective_bolts), slip, load
        # Each input is matched at about the score that it has where the joint just meets the target.
        slopes = np.array([np.median(log_slope(factor)) for factor in factors])
        depths = np.maximum(beta * slopes / np.linalg.norm(slopes), 1.0) * (1, 1, -1)
        self._inputs = list(map(_reduce, (force, slip, load), factors, depths.tolist(), model.variables))
        self._constant = math.log(model.joint.faying_surfaces) + _calibration_errors(model)
        self._beta = beta
        # The reduction errs by some per cent of the load, which is enough to turn a verdict. Its error is measured
        # at both present bounds, and taken as linear between them.
        margins = np.array(self._bounds(_NO_GROWTH, beta), dtype=float)
        errors = [self._error(model, mix, side, margin) for side, margin in enumerate(margins)]
        self._threshold = np.interp(0.0, margins - errors, errors)

    def _error(self, model: SlipModel, mix: Mix, side: int, margin: float) -> float:
        """How much too high a present margin is, by the full calculation at the load that would use it up."""
        if abs(margin) > _FAR_MARGIN:
            return 0.0
        beta = -model.score_if_loaded(math.exp(margin), mix, 1 - CONFIDENCE if side else CONFIDENCE)
        return float(np.clip(self._bounds(_NO_GROWTH, beta)[side] - margin, -0.3, 0.3))

    def outcomes(self, growths: Sequence[float], futures: Any) -> Any:
        """For some of the futures, whether the verdict is a pass (first row) and whether it is a fail (second row)."""
        low, high = self._bounds(growths, self._beta, futures)
        return np.array([low > self._threshold, high < self._threshold])

    def _bounds(self, growths: Sequence[float], beta: float, futures: Any = None) -> tuple[Any, Any]:
        drawn = [each.draws(stream, growths[stream], futures) for stream, each in enumerate(self._inputs)]
        covs = [
            spread / np.maximum(centre, 1e-6) if each.linear else spread
            for each, (centre, spread) in zip(self._inputs, drawn, strict=True)
        ]
        reach = beta / np.sqrt(sum(cov * cov for cov in covs) + 1e-30)
        margin = self._constant
        for sign, each, (centre, spread), cov in zip((1, 1, -1), self._inputs, drawn, covs, strict=True):
            value = centre - sign * spread * cov * reach if each.spread else centre
            margin = margin + sign * (np.log(np.maximum(value, 1e-6)) if each.linear else value)
        ordered, rank = np.sort(margin, axis=-1), int((1 - CONFIDENCE) * _DRAWS)
        return ordered[..., rank], ordered[..., -1 - rank]


def _outcomes(model: SlipModel, mix: Mix, beta: float) -> Callable[[Sequence[float], Any], Any]:
    """As `_Margins.outcomes`. A prior counts towards a pass only, as it does in the verdict."""
    with_priors = _Margins(model, mix, beta)
    if model.without_priors is model:
        return with_priors.outcomes
    tests_alone = _Margins(model.without_priors, mix, beta)

    def outcomes(growths: Sequence[float], futures: Any) -> Any:
        passes = with_priors.outcomes(growths, futures)[0]
        return np.array([passes, tests_alone.outcomes(growths, futures)[1] & ~passes])

    return outcomes


def further_tests(model: SlipModel, target_pf: float) -> tuple[Plan, ...]:
    """Plans for further tests: of each sampled input alone, of all alike, and the leanest mixes that reach `CHANCES`.

    The further tests are taken to be like the present ones: as many a joint, and as often censored. Larger numbers
    are not tried once a plan is nearly sure to settle the verdict.
    """
    sizes = {name: each.n for name, each in zip(QUANTITIES, model.variables, strict=True) if each.n}
    if not sizes or not model.joint.effective_bolts:
        return ()
    outcomes = [_outcomes(model, mix, -float(special.ndtri(target_pf))) for mix in model.mixes]
    races = [FamilyRace(each, uniforms(4 * stream + 3, _FUTURES)) for stream, each in enumerate(model.variables)]
    plans: dict[tuple[int, ...], Plan] = {}

    def plan_for(counts: Mapping[str, int]) -> Plan:
        key = tuple(counts.get(name, 0) for name in QUANTITIES)
        if key not in plans:
            growths = [1 + count / sizes.get(name, 1) for name, count in zip(QUANTITIES, key, strict=True)]
            out = [race.ruled_out(count) for race, count in zip(races, key, strict=True)]
            agreed = np.ones((2, _FUTURES), dtype=bool)
            for mix, outcomes_of in zip(model.mixes, outcomes, strict=True):
                dropped = np.any([gone[family] for gone, family in zip(out, mix, strict=True)], axis=0)
                open_futures = ~dropped & agreed.any(axis=0)
                if open_futures.any():
                    agreed[:, open_futures] &= outcomes_of(growths, open_futures)
            passes, fails = agreed.mean(axis=1)
            plans[key] = Plan(counts, round(float(passes), 2), round(float(fails), 2))
        return plans[key]

    for names in [*([name] for name in sizes), list(sizes)]:
        for count in COUNTS:
            if plan_for(dict.fromkeys(names, count)).chance_settled >= 0.9:
                break
    for chance in CHANCES:
        if alike := smallest_plan([plan for plan in plans.values() if plan.counts.keys() == sizes.keys()], chance):
            _trim(alike, chance, plan_for)
    return tuple(plans.values())


def _trim(plan: Plan, chance: float, plan_for: Callable[[Mapping[str, int]], Plan]) -> None:
    """Tries fewer tests of one quantity after another, for as long as the plan keeps its chance."""
    if len(plan.counts) == 1:
        return
    for name in plan.counts:
        for count in reversed([count for count in COUNTS if count < plan.counts[name]]):
            leaner = plan_for({**plan.counts, name: count})
            if leaner.chance_settled < chance:
                break
            plan = leaner


def smallest_plan(plans: Sequence[Plan], chance: float = CHANCES[0]) -> Plan | None:
    """The plan with the fewest tests in all that settles the verdict with at least this chance."""
    likely = [plan for plan in plans if plan.chance_settled >= chance and not _is_padded(plan, plans)]
    return min(likely, key=lambda plan: (sum(plan.counts.values()), -plan.chance_settled), default=None)


def _is_padded(plan: Plan, plans: Sequence[Plan]) -> bool:
    """Whether it does about as well without one of its quantities. Then testing that one is wasted work."""
    return any(
        other.counts.items() < plan.counts.items() and other.chance_settled > plan.chance_settled - _NOTICEABLE
        for other in plans
    )
