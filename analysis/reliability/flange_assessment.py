"""The most loaded bolt of a flange judged against yield, opening, slackness and fatigue."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..fatigue.curve import Rule, SNCurve
from ..verdicts import Assumption, Decision, Reason
from .bounds import Estimate, estimate
from .flange import BoltStress, Check, Flange, FlangeLoad, PreloadLimits
from .population import Population
from .safe_limit import NO_SCATTER_TARGET, decision_without_scatter, last_passing, margin
from .variables import Variable

CODES: dict[Check, str] = {
    "yield": "bolt_yields",
    "opening": "joint_opens",
    "slack": "bolt_slack",
    "fatigue": "bolt_cracks",
}
"""The reason that each check gives when it fails at the mean preload."""


@dataclass(frozen=True)
class Stage:
    """A number of cycles of one load."""

    name: str
    cycles: float
    load: FlangeLoad
    follows: float | None = None
    """For a stage that takes the study's own sway or moment amplitude: its moment amplitude over the study's."""

    def with_own_moment(self, amplitude_Nm: float) -> "Stage":
        """This stage if the study's own load had another moment amplitude."""
        if self.follows is None:
            return self
        return replace(self, load=replace(self.load, moment_amplitude_Nm=self.follows * amplitude_Nm))


@dataclass(frozen=True, kw_only=True)
class Life:
    """The stages of a job, and how their damage is counted."""

    stages: tuple[Stage, ...]
    design: SNCurve
    median: SNCurve | None = None
    rule: Rule = "haibach"
    damage_limit: float = 1.0
    highest_tested_MPa: float | None = None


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
    def lacks_target(self) -> bool:
        """Whether the preload scatters and no chance is accepted, so that no load can pass."""
        return self.target_pf is None and not self.preload.best.is_fixed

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
    def doubts(self) -> tuple[Reason, ...]:
        """What Miner's sum does not cover."""
        if self.life is None:
            return ()
        doubts = []
        # A stage with no cycles counts nothing, so it cannot stand for the study's own load.
        cycles = zip(self.stages, self.stage_stresses, strict=True)
        largest = max((stress.amplitude_MPa for stage, stress in cycles if stage.cycles), default=0.0)
        if self.stress.amplitude_MPa > max(largest * (1 + 1e-9), self._endless_MPa):
            doubts.append(Reason("load_not_counted"))
        tested = self.life.highest_tested_MPa
        if tested is not None and largest > tested * (1 + 1e-9):
            doubts.append(Reason("curve_extrapolated", facts={"amplitude_MPa": largest, "tested_MPa": tested}))
        return tuple(doubts)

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

        def fails(preload: Population) -> Any:
            return np.minimum(self._too_low(preload) + self._too_high(preload) + cracks, 1.0)

        return estimate(fails, [self.preload])

    @cached_property
    def decision(self) -> Decision | None:
        """By the checks where the preload is a value, and otherwise by `target_pf` too."""
        if self.failed:
            by_figures = Decision("fail", tuple(Reason(CODES[check], waivable=False) for check in self.failed))
        elif self.preload.best.is_fixed:
            by_figures = decision_without_scatter(self.estimate)
        elif self.target_pf is not None:
            by_figures = self.estimate.decision(self.target_pf)
        else:  # The mean can fail a preload that scatters, but cannot pass it.
            return None
        return by_figures.adding(self.doubts, [Assumption("no_prying")])

    @cached_property
    def largest_safe_moment(self) -> tuple[float | None, Check]:
        """The largest moment amplitude in N·m that passes, for any number of cycles, and the check that limits it.

        It is None where none passes, as with a preload that scatters and no target.
        """
        for_ever = replace(self.flange, fatigue_limit_MPa=self._endless_MPa)
        at_mean, check = for_ever.largest_moment_amplitude(self.load, self.preload.mean)
        target_pf = NO_SCATTER_TARGET if self.preload.best.is_fixed else self.target_pf
        if at_mean is None or target_pf is None:
            return None, check

        def margin_at(moment_Nm: float) -> float:
            swaying = self._with_moment(moment_Nm)
            return -1.0 if swaying.failed else margin(swaying.estimate, target_pf)

        most = at_mean * (1 - 1e-9)  # just inside, so that rounding cannot tip it over
        safe = last_passing(margin_at, 0.0, most)
        if safe == most:
            return safe, check
        just_beyond = self._with_moment(1.001 * (safe or 0.0))
        return safe, just_beyond._likeliest_failure

    @property
    def safe_preloads_kN(self) -> tuple[float, float] | None:
        """For a preload that is one exact value: the values that meet every check, up to the proof load, if any."""
        if not self.preload.best.is_fixed or self.preload.is_uncertain:
            return None
        least, most = self._least_preload_kN, self.limits.yield_kN
        if self.flange.bolt.grade is not None:
            most = min(most, self.flange.bolt.proof_load_kN)
        if least >= most or self._cracks(most):
            return None
        return least, most

    def _with_moment(self, amplitude_Nm: float) -> "FlangeAssessment":
        life = self.life
        if life is not None:
            life = replace(life, stages=tuple(stage.with_own_moment(amplitude_Nm) for stage in life.stages))
        return replace(self, load=replace(self.load, moment_amplitude_Nm=amplitude_Nm), life=life)

    @property
    def _likeliest_failure(self) -> Check:
        if self.failed:
            return self.failed[0]
        if self.yields.pf_to_judge > self.opens.pf_to_judge:
            return "yield"
        return "slack" if self.limits.slack_kN > self.limits.opening_kN else "opening"

    @property
    def _endless_MPa(self) -> float:
        """The amplitude for any number of cycles. A saved curve has its own fatigue limit, which may be the lower."""
        if self.life is None or self.life.design.fatigue_limit_MPa is None:
            return self.flange.fatigue_limit_MPa
        return min(self.flange.fatigue_limit_MPa, self.life.design.fatigue_limit_MPa)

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
