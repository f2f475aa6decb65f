"""A wrench's setting judged against too little force and against yield."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from ..bolts import force_from_torque, friction_from_coefficient, torque_from_force, yield_force
from ..verdicts import Decision, Reason
from .bounds import Estimate, is_sampled
from .population import Population
from .prior_limit import failing_only_if
from .product import Factor
from .safe_limit import last_passing, margin, score_of, score_to_meet
from .tightening import Coefficient, StressLaw, ToleranceRange, ranked_estimate, tolerance_range
from .variables import Variable
from .window import SIGMAS, Cause, TorqueControl, TorqueWindow


@dataclass(frozen=True)
class Chances:
    """What can go wrong with one bolt at one setting. `either` is the sum of the other two."""

    torque_Nm: float
    either: Estimate
    low_force: Estimate
    yields: Estimate


@dataclass(frozen=True)
class WindowAssessment:
    """The window of a bolt and a wrench, and the chances at one setting. `variable` is K, or the friction."""

    control: TorqueControl
    as_k: Coefficient
    variable: Variable
    stated_torque_Nm: float | None = None
    target_pf: float | None = None

    def __post_init__(self) -> None:
        StressLaw(self.control.bolt).check_possible(self._k_at(0.0), "A K of")

    @cached_property
    def k(self) -> Factor:
        """The best estimate of K."""
        return self.as_k.factor(self.variable.best)

    @property
    def k_mean(self) -> float:
        """The mean of K."""
        return self.as_k.value(self.variable.mean)

    @property
    def frictionless_k(self) -> float:
        """The least K that is possible."""
        return StressLaw(self.control.bolt).frictionless_k

    @property
    def k_range(self) -> tuple[float, float]:
        """K within three standard deviations, as far as it is possible."""
        return max(self._k_at(-SIGMAS), self.frictionless_k), self._k_at(SIGMAS)

    @property
    def friction(self) -> tuple[float, float]:
        """The mean and the standard deviation of the friction."""
        mean = friction_from_coefficient(self.control.bolt, self.k_mean)
        k_one_sd_up = self.as_k.value(self.variable.mean + self.variable.sd)
        return mean, friction_from_coefficient(self.control.bolt, k_one_sd_up) - mean

    @property
    def yield_force_kN(self) -> float:
        """The force at which the bolt yields while it is tightened, at the lowest K."""
        return yield_force(self.control.bolt, friction_from_coefficient(self.control.bolt, self.k_range[0]))

    @cached_property
    def window(self) -> TorqueWindow:
        """The paper's window, which takes a sample for the population."""
        return self.control.window(*self.k_range)

    @property
    def cause(self) -> Cause | None:
        """What closes the window, or None where it is open."""
        return self.control.cause_of_empty(self._k_at(-SIGMAS), self._k_at(0.0), self._k_at(SIGMAS))

    @cached_property
    def tolerance(self) -> ToleranceRange | None:
        """The range that the data vouch for in place of three standard deviations."""
        return tolerance_range(self.variable, SIGMAS)

    @property
    def tolerance_window(self) -> TorqueWindow | None:
        """The window for that range."""
        if self.tolerance is None:
            return None
        return self.control.window(self.as_k.value(self.tolerance.low), self.as_k.value(self.tolerance.high))

    @cached_property
    def best_torque_Nm(self) -> float | None:
        """The setting with the least `pf`; None if most bolts fail at every setting."""
        return self.control.best_torque_Nm(self.k)

    @property
    def best_pf(self) -> float | None:
        """That least `pf`."""
        if self.best_torque_Nm is None:
            return None
        return min(float(sum(self.control.chances(self.k, self.best_torque_Nm))), 1.0)

    @property
    def torque_Nm(self) -> float:
        """The setting that is judged: the stated one, or else the best, or else the one for the required force."""
        if self.stated_torque_Nm is not None:
            return self.stated_torque_Nm
        if self.best_torque_Nm is not None:
            return self.best_torque_Nm
        return torque_from_force(self.control.bolt, self.control.required_force_kN, self._k_at(0.0))

    @property
    def forces_kN(self) -> tuple[float, float, float]:
        """The lowest, the mean and the highest force at that setting."""
        bolt, torque = self.control.bolt, self.torque_Nm
        error = self.control.largest_error_Nm(torque)
        k_low, k_high = self.k_range
        return (
            float(force_from_torque(bolt, max(torque - error, 0.0), k_high)),
            float(force_from_torque(bolt, torque, self.k_mean)),
            float(force_from_torque(bolt, torque + error, k_low)),
        )

    @cached_property
    def chances(self) -> Chances:
        """The chances at that setting."""

        @cache
        def both(population: Population, rough: bool) -> tuple[Any, Any]:
            return self.control.chances(self.as_k.factor(population), self.torque_Nm, rough)

        return Chances(
            torque_Nm=self.torque_Nm,
            either=ranked_estimate(lambda population, rough: sum(both(population, rough)), self.variable),
            low_force=ranked_estimate(lambda population, rough: both(population, rough)[0], self.variable),
            yields=ranked_estimate(lambda population, rough: both(population, rough)[1], self.variable),
        )

    @cached_property
    def decision(self) -> Decision | None:
        """By `target_pf` where there is one, and otherwise by the window. None where there is nothing to judge."""
        if self.target_pf is not None:
            return self.chances.either.decision(self.target_pf)
        if self.variable.prior is None:
            return self._by_window
        return failing_only_if(self._by_window, replace(self, variable=self.variable.without_prior).decision)

    @property
    def _by_window(self) -> Decision | None:
        if self.cause is not None:
            return Decision("fail", (Reason("empty_window", facts={"cause": self.cause}, waivable=False),))
        torque = self.stated_torque_Nm
        if torque is None:
            return None
        if torque < self.window.min_Nm:
            return Decision("fail", (Reason("below_window", waivable=False),))
        if torque > self.window.max_Nm:
            return Decision("fail", (Reason("above_window", waivable=False),))
        if self.tolerance_window is not None and not self.tolerance_window.holds(torque):
            return Decision("undecided", (Reason("outside_tolerance_window", waivable=False),))
        return Decision("pass")

    @cached_property
    def safe_window(self) -> TorqueWindow | None:
        """The settings that pass, by the same rule as the verdict; None where none does."""
        if self.target_pf is not None:
            return self._window_within(self.target_pf)
        vouched = self.tolerance_window or self.window
        both = TorqueWindow(max(self.window.min_Nm, vouched.min_Nm), min(self.window.max_Nm, vouched.max_Nm))
        return None if both.empty else both

    def _window_within(self, target_pf: float) -> TorqueWindow | None:
        def plain_margin(torque_Nm: float) -> float:
            pf = float(sum(self.control.chances(self.k, torque_Nm)))
            return score_to_meet(target_pf, bounded=False) - score_of(pf)

        @cache
        def bounded_margin(torque_Nm: float) -> float:
            return margin(self._either_at(torque_Nm), target_pf)

        if self.best_torque_Nm is None:
            return None
        widest = TorqueWindow(*self.control.settings_to_search_Nm(self.k))
        found = _around(self.best_torque_Nm, plain_margin, widest)
        if found is not None and is_sampled([self.variable]):
            # The bound is never below the best estimate, so its window lies within that one.
            found = _around(_inside(self.best_torque_Nm, bounded_margin, found), bounded_margin, found)
        if self.chances.either.verdict(target_pf) != "pass":
            return found
        # The search keeps a little in hand, which must not shut out a setting that has just passed.
        found = found or TorqueWindow(self.torque_Nm, self.torque_Nm)
        return TorqueWindow(min(found.min_Nm, self.torque_Nm), max(found.max_Nm, self.torque_Nm))

    def _either_at(self, torque_Nm: float) -> Estimate:
        def either(population: Population, rough: bool) -> Any:
            return sum(self.control.chances(self.as_k.factor(population), torque_Nm, rough))

        return ranked_estimate(either, self.variable, lower_bound=False)

    @property
    def settings_to_tabulate_Nm(self) -> list[float]:
        """The judged setting, and others of three digits from below the window to above it."""
        ends = (self.window.min_Nm, self.window.max_Nm or self.torque_Nm)
        steps = np.linspace(0.9 * min(ends), 1.1 * max(ends), 11)
        return sorted({self.torque_Nm, *(float(f"{step:.3g}") for step in steps)})

    @property
    def reaches_negative_friction(self) -> bool:
        """Whether the low end of K's range, or its lower tolerance limit, is less than is possible."""
        lowest = self._k_at(-SIGMAS)
        if self.tolerance is not None:
            lowest = min(lowest, self.as_k.value(self.tolerance.low))
        return lowest < self.frictionless_k

    def _k_at(self, score: float) -> float:
        return float(self.k.from_score(score))


def _around(start_Nm: float, margin_at: Callable[[float], float], widest: TorqueWindow) -> TorqueWindow | None:
    """The settings that pass on both sides of one that does."""
    lowest = last_passing(margin_at, start_Nm, widest.min_Nm)
    highest = last_passing(margin_at, start_Nm, widest.max_Nm)
    if lowest is None or highest is None:
        return None
    return TorqueWindow(lowest, highest)


def _inside(best_Nm: float, margin_at: Callable[[float], float], widest: TorqueWindow) -> float:
    """A setting that passes, if any does. The least bound need not lie where the best estimate is least."""
    from scipy.optimize import minimize_scalar

    if margin_at(best_Nm) >= 0:
        return best_Nm
    limits, fine_enough = (widest.min_Nm, widest.max_Nm), 0.02 * (widest.max_Nm - widest.min_Nm)
    return float(minimize_scalar(lambda torque: -margin_at(torque), bounds=limits, options={"xatol": fine_enough}).x)
