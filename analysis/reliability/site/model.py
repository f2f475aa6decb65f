"""All that the probabilities of a site depend on."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Array
from ..calibration_error import SensorErrors, checked_errors
from ..population import Population
from ..variables import Variable
from .cautious import CautiousScatter
from .faults import Faults, Shares
from .readings import Readings
from .scatter import Scatter, SiteFit, fit_site
from .totals import Causes, Inference, Joints

FORCE_STREAM, SLIP_STREAM, K_STREAM, LOSS_STREAM = range(4)


@dataclass(frozen=True, eq=False)
class Case:
    """The parameters of one calculation: the best estimates, or one set of draws."""

    causes: Causes
    shares: Shares
    slip_coefficient: Population

    def take(self, draws: object) -> "Case":
        """The draws that an index picks."""
        return Case(self.causes.take(draws), self.shares.take(draws), self.slip_coefficient.take(draws))


@dataclass(frozen=True, eq=False)
class SiteModel:
    """Make one with `of`. The upper bound rests on the three `cautious_` fields, and the rest on the others."""

    readings: Readings
    joints: Joints
    forces: SiteFit
    faults: Faults
    cautious_joints: Joints
    cautious_forces: CautiousScatter
    cautious_faults: Faults
    slip_coefficient: Variable
    k: Variable | None = None
    """The torque coefficient, where forces were inferred with its mean."""
    loss: SiteFit | None = None
    gauge_errors: SensorErrors = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        bolts: Array,
        needed: Array,
        readings: Readings,
        slip_coefficient: Variable,
        k: Variable | None = None,
        gauge_errors: SensorErrors | None = None,
    ) -> "SiteModel":
        """Fit a site with at least one effective bolt. `bolts` and `needed` are as in `Joints`."""
        effective, worst = ~readings.ineffective, readings.at_worst()
        return cls(
            readings=readings,
            joints=Joints.of(bolts, needed, readings),
            forces=fit_site(readings.force[effective], readings.joint[effective], FORCE_STREAM),
            faults=Faults.of(readings, bolts),
            cautious_joints=Joints.of(bolts, needed, worst),
            cautious_forces=CautiousScatter.of(worst, len(bolts), FORCE_STREAM),
            cautious_faults=Faults.of(worst, bolts),
            slip_coefficient=slip_coefficient,
            k=k,
            gauge_errors=checked_errors(gauge_errors or {}),
        )

    def with_joints(self, change: Callable[[Joints], Joints]) -> "SiteModel":
        """The same fits, for joints that are older, better known or fewer."""
        return replace(self, joints=change(self.joints), cautious_joints=change(self.cautious_joints))

    def before_repairs(self) -> "SiteModel":
        """The site with each bolt that is there at the least force that it was ever found to have."""
        readings = self.readings.at_worst()
        if readings.before is not None:
            readings = replace(readings, before=np.fmin(readings.before, readings.force))
        found = Joints.of(self.joints.bolts, self.joints.needed, readings.as_found())
        now = self.cautious_joints
        aged = replace(found, decades=now.decades, rates=now.rates, rates_mean=now.rates_mean)
        return replace(self, cautious_joints=aged)

    @property
    def uncertainty(self) -> float:
        """The relative expanded uncertainty that the calibrations leave in μ times a force.

        A gauge that also measured the slip tests cancels, since μ was divided by its reading.
        """
        errors: dict[str, float] = {}
        if self.k is not None:
            errors = {sensor: -error for sensor, error in self.k.sensor_errors.items()}
        errors.update(self.gauge_errors)
        for sensor, error in self.slip_coefficient.sensor_errors.items():
            errors[sensor] = errors.get(sensor, 0.0) + error
        return math.hypot(*errors.values())

    def best(self) -> Case:
        """The best estimates."""
        causes = Causes(self.forces.best)
        if self.k is not None:
            causes = replace(causes, inference=self._inference(self.k, self.k.best))
        if self.loss is not None:
            causes = replace(causes, loss=self.loss.best)
        return Case(causes, self.faults.best(), self.slip_coefficient.best)

    def cases(self, *, upper: bool) -> Iterator[Case]:
        """The draws for one bound, under each family and each split of a variance that the data allow."""
        forces: tuple[Scatter | CautiousScatter, ...] = self.forces.draws
        faults = self.faults
        if upper:
            forces, faults = (self.cautious_forces,), self.cautious_faults
        shares = faults.draws(upper=upper)
        k, slip = self.k, self.slip_coefficient
        if not upper:  # A prior may help a joint to pass, but only its own tests can fail it.
            k, slip = k and k.without_prior, slip.without_prior
        inferences: list[Inference | None] = [None]
        if k is not None:
            inferences = [self._inference(k, k.sampling_draws(family, K_STREAM)) for family in k.families]
        losses = self.loss.draws if self.loss else (None,)
        for scatter, inference, loss, family in itertools.product(forces, inferences, losses, slip.families):
            slip_coefficient = slip.sampling_draws(family, SLIP_STREAM)
            yield Case(Causes(scatter, inference, loss), shares, slip_coefficient)

    def _inference(self, k: Variable, drawn: Population) -> Inference:
        # With no evidence on it, the bolts of a joint share all of K's error, which averages out the least.
        if not (k.correlation_measured or k.best.correlation):
            drawn = replace(drawn, correlation=1.0)
        return Inference(drawn, k.mean, float(self.readings.inferred[~self.readings.missing].mean()))
