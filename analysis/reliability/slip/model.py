"""A joint with its three inputs, and the bounds on its chance of slip."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...arrays import Array
from ..bounds import (
    CONFIDENCE,
    Estimate,
    FamilyCase,
    best_of,
    calibration_allowance,
    draws_of,
    family_mixes,
    is_sampled,
    neighbours,
    percentile,
)
from ..population import FIXED, Population
from ..variables import Variable, as_variable
from .joint import Joint, chance, rough_slip_score, slip_score

QUANTITIES = ("axial_force", "slip_coefficient", "load")
"""The inputs, in the order of every mix of families."""

Mix = tuple[str, ...]
CLOSE, IN_REACH = 0.15, 0.75
"""Gaps from the worst rough bound, in scores. A mix beyond the first seldom decides, and none beyond the second."""


@dataclass(frozen=True, eq=False)
class SlipModel:
    """A joint and its inputs. `estimate()` gives its chance of slip with confidence bounds.

    Each input is a `Variable`, or else an array of measured values, a distribution or a number.

    Args:
        joint: Its bolts and faying surfaces.
        axial_force: The force of one bolt, in kN.
        slip_coefficient: One value holds for the whole joint.
        load: The shear load in kN.
        load_factor: A factor on the load.
        only: The one mix of families to consider, in place of all that the inputs allow.
    """

    joint: Joint
    axial_force: Variable
    slip_coefficient: Variable
    load: Variable
    load_factor: float = 1.0
    only: Mix | None = None
    _ranked_draws: dict[Mix, "_RankedDraws"] = field(default_factory=dict, init=False, repr=False)
    _plain_scores: dict[Mix, float] = field(default_factory=dict, init=False, repr=False)
    _variants: dict[Any, "SlipModel"] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        for quantity in QUANTITIES:
            object.__setattr__(self, quantity, as_variable(getattr(self, quantity)))

    @property
    def variables(self) -> tuple[Variable, Variable, Variable]:
        """The inputs, in the order of `QUANTITIES`."""
        return self.axial_force, self.slip_coefficient, self.load

    @cached_property
    def mixes(self) -> list[Mix]:
        """Every mix of families that the inputs allow, the plain one first."""
        return [self.only] if self.only else list(family_mixes(self.variables))

    def under(self, mix: Mix) -> "SlipModel":
        """The same joint with this mix of families alone, which is quicker to calculate."""
        if self.mixes == [mix]:
            return self
        narrowed = replace(self, only=mix)
        narrowed._ranked_draws[mix] = self._ranked(mix)
        return narrowed

    def changed(self, **fields: Any) -> "SlipModel":
        """The model with these fields replaced. It is kept, since a search tries the same change more than once."""
        changes = frozenset((name, value) for name, value in fields.items() if value != getattr(self, name))
        if not changes:
            return self
        if changes not in self._variants:
            self._variants[changes] = replace(self, **fields)
        return self._variants[changes]

    @property
    def sampled(self) -> bool:
        """Whether any input came from a sample or from an uncertain sensor."""
        return is_sampled(self.variables)

    def best(self, mix: Mix | None = None) -> list[Population]:
        """The best estimates of the inputs."""
        return self._loaded(best_of(self.variables, mix or self.mixes[0]))

    def draws(self, mix: Mix) -> list[Population]:
        """The pivotal draws of the inputs, without the errors of their sensors."""
        return self._loaded(draws_of(self.variables, mix))

    def score(self, mix: Mix, level: float | None = None) -> float:
        """The z of pf = Φ(z) under a mix of families: the plain one, or its percentile `level` over the draws."""
        if level is None or not self.sampled:
            if mix not in self._plain_scores:
                self._plain_scores[mix] = float(slip_score(self.joint, *self.best(mix)))
            return self._plain_scores[mix]
        if level < 0.5 and self.without_priors is not self:
            return self.without_priors.score(mix, level)
        return self._ranked(mix).percentile(level) + self._sum_correction(mix, level)

    def score_if_loaded(self, factor: float, mix: Mix, level: float) -> float:
        """A quick estimate of a percentile under `factor` times the load."""
        if level < 0.5 and self.without_priors is not self:
            return self.without_priors.score_if_loaded(factor, mix, level)
        loaded = replace(self, load_factor=self.load_factor * factor)
        return loaded._ranked(mix).percentile(level) + self._sum_correction(mix, level)

    def estimate(self) -> Estimate:
        """`pf` and its bounds under each mix of families."""
        levels = (None, 1 - CONFIDENCE, CONFIDENCE) if self.sampled else (None,)
        return Estimate(
            tuple(FamilyCase(mix, *(float(chance(self.score(mix, level))) for level in levels)) for mix in self.mixes)
        )

    def deciding_score(self) -> float:
        """The z of the probability that must meet the target: of `pf_upper` where there is one, else of `pf`."""
        return self.score(self.deciding_mix(), CONFIDENCE)

    def deciding_mix(self) -> Mix:
        """The mix of families that gives `deciding_score`."""
        return max(self.rivals(), key=lambda mix: self.score(mix, CONFIDENCE))

    def rivals(self, within: float = IN_REACH) -> list[Mix]:
        """The mixes that may give `deciding_score`: those whose rough bound is `within` so much of the worst one's."""
        # The rough percentiles leave out the sensors' errors, which may change the order of the mixes.
        if not self.sampled or any(variable.sensor_errors for variable in self.variables):
            return self.mixes
        return self._near_extreme(CONFIDENCE, within)

    def sketched_score(self, level: float) -> float:
        """The percentile of the mix whose rough one is the most extreme: a bound to show, but not to judge by."""
        return self.score(self._most_extreme(self.mixes, level), level)

    @cached_property
    def without_priors(self) -> "SlipModel":
        """The model that gives the lower bounds."""
        if not any(variable.prior for variable in self.variables):
            return self
        force, slip, load = (variable.without_prior for variable in self.variables)
        return replace(self, axial_force=force, slip_coefficient=slip, load=load)

    def _most_extreme(self, mixes: Sequence[Mix], level: float) -> Mix:
        """The mix with the highest rough upper percentile, or the lowest lower one."""
        if len(mixes) == 1:
            return mixes[0]
        extreme = max if level > 0.5 else min
        return extreme(mixes, key=lambda mix: self._ranked(mix).rough_percentile(level))

    def _near_extreme(self, level: float, within: float) -> list[Mix]:
        extreme = self._ranked(self._most_extreme(self.mixes, level)).rough_percentile(level)
        return [mix for mix in self.mixes if abs(self._ranked(mix).rough_percentile(level) - extreme) <= within]

    def _loaded(self, populations: Sequence[Population]) -> list[Population]:
        force, slip, load = populations
        return [force, slip, load.scaled(self.load_factor)]

    def _ranked(self, mix: Mix) -> "_RankedDraws":
        if mix not in self._ranked_draws:
            self._ranked_draws[mix] = _RankedDraws(self.joint, self.variables, self.draws(mix))
        return self._ranked_draws[mix]

    def _sum_correction(self, mix: Mix, level: float) -> float:
        """What summing the forces exactly adds to a percentile.

        That is costly, and differs little between draws, or between the families of the load. Of those families, the
        one with the most extreme percentile stands for all.
        """
        if mix[0] in ("normal", FIXED):
            return 0.0
        mix = self._most_extreme([each for each in self.mixes if each[:2] == mix[:2]], level)
        # One draw will do for a mix that is unlikely to give the bound.
        width = 1 if mix in self._near_extreme(level, CLOSE) else 0
        return self._ranked(mix).sum_correction(level, width)


class _RankedDraws:
    """The draws under one mix of families, each with a rough score. Every percentile is worked out once."""

    def __init__(self, joint: Joint, variables: Sequence[Variable], drawn: Sequence[Population]) -> None:
        self._variables, self._drawn = variables, drawn
        self._score = partial(slip_score, joint, fine=False, rough_sum=True)
        self._ranks = np.atleast_1d(rough_slip_score(joint, *drawn))
        self._rough: dict[float, float] = {}
        self._percentiles: dict[float, float] = {}
        self._corrections: dict[tuple[float, int], float] = {}

    def rough_percentile(self, level: float) -> float:
        """A percentile of the rough scores."""
        if level not in self._rough:
            rank = int(level * len(self._ranks))
            self._rough[level] = float(np.partition(self._ranks, rank)[rank])
        return self._rough[level]

    def percentile(self, level: float) -> float:
        """A percentile of the scores, with the quick stand-in for the sum of the forces."""
        if level not in self._percentiles:
            widest = 30 if any(each.is_fixed for each in self._drawn) else 8
            allowance = calibration_allowance(self._score, self._variables, self._drawn, self._ranks, level)
            self._percentiles[level] = percentile(self._ranks, self._scores_of, level, widest=widest) + allowance
        return self._percentiles[level]

    def sum_correction(self, level: float, width: int) -> float:
        """What the exact sum adds to the scores of the draws that rank within `width` of a percentile."""
        if (level, width) not in self._corrections:
            near = neighbours(self._ranks, level, width)
            errors = self._scores_of(near, rough_sum=False) - self._scores_of(near)
            self._corrections[level, width] = float(np.median(errors))
        return self._corrections[level, width]

    def _scores_of(self, draws: Any, *, rough_sum: bool = True) -> Array:
        return self._score(*(each.take(draws) for each in self._drawn), rough_sum=rough_sum)
