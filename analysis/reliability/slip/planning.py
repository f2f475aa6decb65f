"""How many more tests, of which quantity, are likely to settle an undecided verdict.

This is a preposterior analysis. It draws a truth from what the data leave possible, simulates the further tests, and
asks whether the bounds from all the data would then lie on one side of the target. That takes millions of
evaluations, so each input is reduced to a centre and a spread that obey normal theory, and the joint to a first-order
margin. The answer is a guide for planning: a verdict always comes from the full calculation.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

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
_ALIKE_SCORES, _FAR_SCORE = 0.05, 1.5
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


class _Reduced(NamedTuple):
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


def _alike_mixes(model: SlipModel, target: float) -> dict[Mix, list[Mix]]:
    """Sets of mixes that give much the same figures near the target's score. The worst of each stands for it."""
    scores = {}
    for mix in sorted(model.mixes, key=lambda mix: -model.score(mix, CONFIDENCE)):
        figures = [model.score(mix, level) for level in (1 - CONFIDENCE, None, CONFIDENCE)]
        scores[mix] = np.clip(figures, target - _FAR_SCORE, target + _FAR_SCORE)
    sets: dict[Mix, list[Mix]] = {}
    for mix, own in scores.items():
        first = next((other for other in sets if np.abs(scores[other] - own).max() < _ALIKE_SCORES), mix)
        sets.setdefault(first, []).append(mix)
    return sets


class Planner:
    """Tries plans for further tests, each only once.

    The further tests are taken to be like the present ones: as many a joint, and as often censored.
    """

    def __init__(self, model: SlipModel, target_pf: float) -> None:
        self._sizes = {name: each.n for name, each in zip(QUANTITIES, model.variables, strict=True) if each.n}
        self._tried: dict[tuple[int, ...], Plan] = {}
        if not model.joint.effective_bolts:
            self._sizes = {}
        if not self._sizes:
            return
        beta = -float(special.ndtri(target_pf))
        self._alike = _alike_mixes(model, -beta)
        self._margins = {mix: _Margins(model, mix, beta) for mix in self._alike}
        self._tests_alone = {}
        if model.without_priors is not model:
            self._tests_alone = {mix: _Margins(model.without_priors, mix, beta) for mix in self._alike}
        self._races = [FamilyRace(each, uniforms(4 * at + 3, _FUTURES)) for at, each in enumerate(model.variables)]

    def leanest(self) -> Plan | None:
        """The plan with the fewest tests that is more likely than not to settle the verdict."""
        return smallest_plan(self.plans(CHANCES[:1], enough=CHANCES[0]))

    def plans(self, chances: Sequence[float] = CHANCES, enough: float = 0.9) -> tuple[Plan, ...]:
        """Plans for each sampled input alone, for all alike, and the leanest mixes that reach `chances`.

        Larger numbers are not tried once a plan's chance to settle the verdict is `enough`.
        """
        if not self._sizes:
            return ()
        found = []
        for names in [*([name] for name in self._sizes), list(self._sizes)]:
            for count in COUNTS:
                found.append(self._plan(dict.fromkeys(names, count)))
                if found[-1].chance_settled >= enough:
                    break
        for chance in chances:
            if alike := smallest_plan([plan for plan in found if plan.counts.keys() == self._sizes.keys()], chance):
                found += self._trimmed(alike, chance)
        return tuple({id(plan): plan for plan in found}.values())

    def _trimmed(self, plan: Plan, chance: float) -> Iterator[Plan]:
        """Tries fewer tests of one quantity after another, for as long as the plan keeps its chance."""
        if len(plan.counts) == 1:
            return
        for name in plan.counts:
            for count in reversed([count for count in COUNTS if count < plan.counts[name]]):
                leaner = self._plan({**plan.counts, name: count})
                yield leaner
                if leaner.chance_settled < chance:
                    break
                plan = leaner

    def _plan(self, counts: Mapping[str, int]) -> Plan:
        more = tuple(counts.get(name, 0) for name in QUANTITIES)
        if more not in self._tried:
            passes, fails = self._verdicts(more).mean(axis=1)
            self._tried[more] = Plan(counts, round(float(passes), 2), round(float(fails), 2))
        return self._tried[more]

    def _verdicts(self, more: Sequence[int]) -> Any:
        """For each future, whether every mix that is still allowed gives a pass (first row), or a fail (second)."""
        growths = [1 + count / self._sizes.get(name, 1) for name, count in zip(QUANTITIES, more, strict=True)]
        ruled_out = [race.ruled_out(count) for race, count in zip(self._races, more, strict=True)]

        def is_dropped(mix: Mix) -> Any:
            return np.any([gone[family] for gone, family in zip(ruled_out, mix, strict=True)], axis=0)

        agreed = np.ones((2, _FUTURES), dtype=bool)
        for mix, margins in self._margins.items():
            dropped = np.all([is_dropped(each) for each in self._alike[mix]], axis=0)
            futures = ~dropped & agreed.any(axis=0)
            if not futures.any():
                continue
            passes, fails = margins.outcomes(growths, futures)
            if self._tests_alone:  # A prior counts towards a pass only, as it does in the verdict.
                fails = self._tests_alone[mix].outcomes(growths, futures)[1] & ~passes
            agreed[:, futures] &= np.array([passes, fails])
        return agreed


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
