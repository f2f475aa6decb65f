"""The most loaded bolt of a flange judged against yield, opening, slackness and fatigue."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..fatigue.curve import Rule, SNCurve
from ..verdicts import Decision, Reason
from .bounds import Estimate, estimate
from .flange import BoltStress, Check, Flange, FlangeLoad, PreloadLimits
from .population import Population
from .variables import Variable


@dataclass(frozen=True)
class Stage:
    """A number of cycles of one load."""

    name: str
    cycles: float
    load: FlangeLoad


@dataclass(frozen=True, kw_only=True)
class Life:
    """The stages of a job, and how their damage is counted."""

    stages: tuple[Stage, ...]
    design: SNCurve
    median: SNCurve | None = None
    rule: Rule = "haibach"
    damage_limit: float = 1.0


@dataclass(frozen=True)
class FlangeAssessment:
    """The most loaded bolt at the mean preload, and the chance that a bolt in its place fails a check."""

    flange: Flange
    load: FlangeLoad
    preload: Variable
    life: Life | None = None
    target_pf: float | None = None

    @property
    def stages(self) -> tuple[Stage, ...]:
        """The stages, if there are any."""
        return self.life.stages if self.life else ()

    @property
    def stress(self) -> BoltStress:
        """The cycle under the study's own load."""
        return self.flange.stress(self.load, self.preload.mean)

    @property
    def stage_stresses(self) -> list[BoltStress]:
        """The cycle in each stage."""
        return [self.flange.stress(stage.load, self.preload.mean) for stage in self.stages]

    @property
    def highest_stress_MPa(self) -> float:
        """The highest stress under any load, or under none."""
        unloaded = self.flange.stress(FlangeLoad(), self.preload.mean)
        return max(each.max_MPa for each in (unloaded, self.stress, *self.stage_stresses))

    @cached_property
    def limits(self) -> PreloadLimits:
        """The range of preload that carries the study's own load and that of every stage."""
        each = [self.flange.preload_limits(load) for load in (self.load, *(stage.load for stage in self.stages))]
        return PreloadLimits(
            opening_kN=max(one.opening_kN for one in each),
            slack_kN=max(one.slack_kN for one in each),
            yield_kN=min(one.yield_kN for one in each),
        )

    @property
    def damages(self) -> list[float]:
        """Each stage's share of the bolt's life, on the design curve."""
        return self._damages(self.life.design, self.preload.mean) if self.life else []

    @property
    def median_damage(self) -> float | None:
        """Miner's sum on the median curve, where the curve came from tests."""
        if self.life is None or self.life.median is None:
            return None
        return sum(self._damages(self.life.median, self.preload.mean))

    @property
    def failed(self) -> list[Check]:
        """The checks that are not met at the mean preload."""
        failed = self.limits.failed(self.preload.mean)
        failed["fatigue"] = self._cracks(self.preload.mean)
        return [check for check, fails in failed.items() if fails]

    @property
    def load_not_counted(self) -> bool:
        """Whether the study's own load does damage, and is above every stage whose cycles are counted."""
        if self.life is None:
            return False
        largest = max(stress.amplitude_MPa for stress in self.stage_stresses)
        return self.stress.amplitude_MPa > max(largest * (1 + 1e-9), self.flange.fatigue_limit_MPa)

    @cached_property
    def opens(self) -> Estimate:
        """The chance that the joint opens or a bolt goes slack."""
        return estimate(self._too_low, [self.preload])

    @cached_property
    def yields(self) -> Estimate:
        """The chance that the bolt yields."""
        return estimate(self._too_high, [self.preload])

    @cached_property
    def estimate(self) -> Estimate:
        """The chance that the bolt fails any check."""
        # In a closed joint the preload does not change the amplitude, so fatigue there is certain or absent.
        cracks = self._cracks(max(self.preload.mean, self._least_preload_kN))
        return estimate(lambda one: np.minimum(self._too_low(one) + self._too_high(one) + cracks, 1.0), [self.preload])

    @cached_property
    def decision(self) -> Decision | None:
        """By the checks where the preload is a value, and otherwise by `target_pf` too."""
        if self.failed:
            return Decision("fail", tuple(Reason(check, waivable=False) for check in self.failed))
        if self.preload.best.is_fixed:
            return Decision("pass")
        if self.target_pf is None:  # The mean can fail a preload that scatters, but cannot pass it.
            return None
        return self.estimate.decision(self.target_pf)

    @property
    def _least_preload_kN(self) -> float:
        return max(self.limits.opening_kN, self.limits.slack_kN)

    def _too_low(self, preload: Population) -> Any:
        return preload.cdf(self._least_preload_kN)

    def _too_high(self, preload: Population) -> Any:
        return preload.sf(np.nextafter(max(self.limits.yield_kN, 0.0), np.inf))

    def _cracks(self, preload_kN: float) -> bool:
        if self.life is None:
            return self.flange.stress(self.load, preload_kN).amplitude_MPa > self.flange.fatigue_limit_MPa
        return sum(self._damages(self.life.design, preload_kN)) > self.life.damage_limit

    def _damages(self, curve: SNCurve, preload_kN: float) -> list[float]:
        assert self.life is not None
        amplitudes = [self.flange.stress(stage.load, preload_kN).amplitude_MPa for stage in self.stages]
        return list(curve.damage(amplitudes, [stage.cycles for stage in self.stages], self.life.rule).tolist())
