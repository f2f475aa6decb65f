"""A wrench's setting judged against too little force and against yield."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from ..bolts import force_from_torque, friction_from_coefficient, torque_from_force, yield_force
from ..verdicts import Decision, Reason
from .bounds import Estimate
from .population import Population
from .product import Factor
from .tightening import Coefficient, StressLaw, ToleranceRange, ranked_estimate, tolerance_range
from .variables import Variable
from .window import SIGMAS, Cause, TorqueControl, TorqueWindow


@dataclass(frozen=True)
class Chances:
    """What can go wrong with one bolt at one setting. `either` is the sum of the other two."""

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
            either=ranked_estimate(lambda population, rough: sum(both(population, rough)), self.variable),
            low_force=ranked_estimate(lambda population, rough: both(population, rough)[0], self.variable),
            yields=ranked_estimate(lambda population, rough: both(population, rough)[1], self.variable),
        )

    @cached_property
    def decision(self) -> Decision | None:
        """By `target_pf` where there is one, and otherwise by the window. None where there is nothing to judge."""
        if self.target_pf is not None:
            return self.chances.either.decision(self.target_pf)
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

    @property
    def reaches_negative_friction(self) -> bool:
        """Whether the low end of K's range, or its lower tolerance limit, is less than is possible."""
        lowest = self._k_at(-SIGMAS)
        if self.tolerance is not None:
            lowest = min(lowest, self.as_k.value(self.tolerance.low))
        return lowest < self.frictionless_k

    def _k_at(self, score: float) -> float:
        return float(self.k.from_score(score))
