"""A joint with its three inputs, and the bounds on its chance of slip."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..bounds import (
    CONFIDENCE,
    Estimate,
    FamilyCase,
    best_of,
    draws_of,
    family_mixes,
    is_sampled,
    neighbours,
    percentile,
)
from ..interpolation import Array
from ..population import FIXED, Population
from ..variables import Variable
from .joint import Joint, chance, rough_slip_score, slip_score

QUANTITIES = ("axial_force", "slip_coefficient", "load")
"""The inputs, in the order of every mix of families."""

Mix = tuple[str, ...]
# A mix whose rough bound is this far from the worst one's, in scores, cannot be the worst.
_RIVAL = 0.15


@dataclass(frozen=True, eq=False)
class SlipModel:
    """A joint, the force of one bolt in kN, the slip coefficient, and the load in kN, times `load_factor`."""

    joint: Joint
    axial_force: Variable
    slip_coefficient: Variable
    load: Variable
    load_factor: float = 1.0
    only: Mix | None = None
    """If given, the one mix of families to consider in place of all that the inputs allow."""
    _ranks: dict[Mix, Array] = field(default_factory=dict, init=False, repr=False)
    _rough: dict[float, dict[Mix, float]] = field(default_factory=dict, init=False, repr=False)
    _scores: dict[tuple[Mix, float | None], float] = field(default_factory=dict, init=False, repr=False)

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
        return self if self.mixes == [mix] else replace(self, only=mix)

    @property
    def sampled(self) -> bool:
        """Whether any input came from a sample."""
        return is_sampled(self.variables)

    def best(self, mix: Mix | None = None) -> list[Population]:
        """The best estimates of the inputs."""
        return self._loaded(best_of(self.variables, mix or self.mixes[0]))

    def draws(self, mix: Mix) -> list[Population]:
        """The pivotal draws of the inputs."""
        return self._loaded(draws_of(self.variables, mix))

    def score(self, mix: Mix, level: float | None = None) -> float:
        """The z of pf = Φ(z) under a mix of families: the plain one, or its percentile `level` over the draws."""
        level = level if self.sampled else None
        if (mix, level) not in self._scores:
            found = slip_score(self.joint, *self.best(mix)) if level is None else self._percentile(mix, level)
            self._scores[mix, level] = float(found)
        return self._scores[mix, level]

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
        return max(self._rivals(CONFIDENCE), key=lambda mix: self.score(mix, CONFIDENCE))

    def sketched_score(self, level: float) -> float:
        """The percentile of the mix whose rough one is the most extreme: a bound that is good enough to plot."""
        rough = self._rough_percentiles(level)
        return self.score((max if level > 0.5 else min)(rough, key=rough.__getitem__), level)

    def _rivals(self, level: float) -> list[Mix]:
        """The mixes that may give the extreme percentile."""
        if len(self.mixes) == 1:
            return self.mixes
        rough = self._rough_percentiles(level)
        extreme = (max if level > 0.5 else min)(rough.values())
        return [mix for mix in self.mixes if abs(rough[mix] - extreme) <= _RIVAL]

    def _rough_percentiles(self, level: float) -> dict[Mix, float]:
        if level not in self._rough:
            rank = int(level * len(self._ranked(self.mixes[0])))
            self._rough[level] = {mix: float(np.partition(self._ranked(mix), rank)[rank]) for mix in self.mixes}
        return self._rough[level]

    def _loaded(self, populations: Sequence[Population]) -> list[Population]:
        force, slip, load = populations
        return [force, slip, load.scaled(self.load_factor)]

    def _ranked(self, mix: Mix) -> Array:
        if mix not in self._ranks:
            self._ranks[mix] = np.atleast_1d(rough_slip_score(self.joint, *self.draws(mix)))
        return self._ranks[mix]

    def _percentile(self, mix: Mix, level: float) -> float:
        drawn, ranked = self.draws(mix), self._ranked(mix)

        def scores(picked: Any, *, rough_sum: bool = True) -> Array:
            return slip_score(self.joint, *(each.take(picked) for each in drawn), fine=False, rough_sum=rough_sum)

        found = percentile(ranked, scores, level, widest=30 if any(each.is_fixed for each in drawn) else 8)
        if mix[0] in ("normal", FIXED):
            return found
        # Summing forces of another family exactly is costly, and what it changes differs little between draws.
        near = neighbours(ranked, level, 1 if mix in self._rivals(level) else 0)
        return found + float(np.median(scores(near, rough_sum=False) - scores(near)))
