"""What to do about a site: what would settle an undecided joint, and what retightening gains."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...stats.sample import Sample
from ..variables import Variable
from .model import SiteModel
from .risk import THINNING, SiteRisk, pf_of_totals, plain_pf, upper_bounds
from .totals import Joints, total_force

Step = Literal["bolts", "slip_tests", "k_values", "calibrate", "retighten"]
Remedy = dict[Step, int]
"""Steps that together would make a joint pass, if new readings are like those so far. Some have a count."""

_Rows = NDArray[np.intp]
_COPIES = (2, 3, 5, 9, 17)
_MOST_TESTS = 200
_MARGIN = 0.5
"""A count is offered only if it brings the bound to this share of the target: new readings will differ a little."""


def retightened_pf(model: SiteModel, target: Array | float, decades: Array | float = 0.0) -> Array:
    """Each joint's probability with all its bolts in place, tightened to a mean of `target` times the design force.

    The bolts keep the scatter that the site shows within a joint, and lose force afresh, as the site's bolts do, over
    so many tenfolds of their age.
    """
    joints, best = model.joints, model.best().causes
    mean, variance = joints.bolts * target, joints.bolts * model.forces.best.within_sd**2
    if best.inference is not None:  # torques alone hide the scatter that K gives to the forces
        k = best.inference.k
        variance = variance + (mean * k.sd / k.mean) ** 2 * (k.correlation + (1 - k.correlation) / joints.bolts)
    if best.loss is not None:
        rate, spread = best.loss.predict(0.0, 0.0, joints.bolts)
        mean, variance = mean - decades * np.maximum(rate, 0), variance + decades**2 * spread
    return pf_of_totals(mean, np.sqrt(variance), model.slip_coefficient.best, joints.needed)


def measuring_gain(model: SiteModel, risk: SiteRisk) -> Array:
    """How far each joint's upper bound lies above its probability if all its bolts proved to be as predicted."""
    joints, gain = model.joints, np.zeros(len(model.joints))
    rows = np.flatnonzero(joints.unmeasured > 0)
    if len(rows):
        total = total_force(joints.take(rows), model.best().causes, all_measured=True)
        gain[rows] = risk.pf_upper[rows] - pf_of_totals(*total, model.slip_coefficient.best, joints.needed[rows])
    return np.maximum(gain, 0.0)


def remedies(
    model: SiteModel, rows: _Rows, target_pf: float, retighten_to: Array, renewed_decades: float = 0.0
) -> dict[int, list[Remedy]]:
    """For each of these undecided joints, the ways to settle it. Each is tried on the model, and none is guessed."""
    trial = _Trial(target_pf, {row: [] for row in rows.tolist()})
    trial.bolts(model, rows)
    trial.tests(model, rows)
    if model.uncertainty:
        trial.offer(_calibrated(model), rows, {"calibrate": 0})
    # Next come two steps together, and last the work of retightening.
    in_full = model.with_joints(lambda joints: joints.measuring(joints.unmeasured))
    partly_measured = trial.unsettled()[model.joints.unmeasured[trial.unsettled()] > 0]
    trial.tests(in_full, partly_measured, with_bolts=model.joints.unmeasured)
    retightened = model.with_joints(lambda joints: joints.retightened(retighten_to, renewed_decades))
    trial.offer(retightened, trial.unsettled(), {"retighten": 0})
    trial.tests(retightened, trial.unsettled(), beside={"retighten": 0})
    return trial.found


@dataclass(frozen=True)
class _Trial:
    """Tries changed models on some joints, and keeps the remedies that work."""

    target_pf: float
    found: dict[int, list[Remedy]]

    def unsettled(self) -> _Rows:
        return np.array([row for row, ways in self.found.items() if not ways], dtype=np.intp)

    def passing(self, model: SiteModel, rows: _Rows, margin: float = 1.0) -> _Rows:
        if not len(rows):
            return rows
        some = model.with_joints(lambda joints: joints.take(rows))
        upper, _ = upper_bounds(some, plain_pf(some), THINNING)
        return rows[upper <= margin * self.target_pf]

    def offer(self, model: SiteModel, rows: _Rows, remedy: Remedy) -> None:
        for row in self.passing(model, rows).tolist():
            self.found[row].append(remedy)

    def least(self, counts: Iterable[int], changed: Callable[[int], SiteModel], rows: _Rows) -> dict[int, int]:
        """For each joint that the last count settles, the first that does so with a margin, or else the last."""
        *smaller, last = counts
        if not len(rows):
            return {}
        rows = self.passing(changed(last), rows)
        least = dict.fromkeys(rows.tolist(), last)
        for count in smaller:
            if not len(rows):
                break
            settled = self.passing(changed(count), rows, _MARGIN)
            least.update(dict.fromkeys(settled.tolist(), count))
            rows = np.setdiff1d(rows, settled)
        return least

    def bolts(self, model: SiteModel, rows: _Rows) -> None:
        unmeasured = model.joints.unmeasured
        rows = rows[unmeasured[rows] > 0]
        most = int(unmeasured[rows].max(initial=0))
        counts = [2**power for power in range(1, most.bit_length() + 1)]

        def measured(count: int) -> SiteModel:
            def change(joints: Joints) -> Joints:
                return joints.measuring(np.minimum(joints.unmeasured, count))

            return model.with_joints(change)

        for row, count in self.least([*counts, most], measured, rows).items():
            self.found[row].append({"bolts": min(count, int(unmeasured[row]))})

    def tests(
        self, model: SiteModel, rows: _Rows, *, with_bolts: Array | None = None, beside: Remedy | None = None
    ) -> None:
        """More slip tests, or more values of K."""
        mu, k = model.slip_coefficient, model.k
        ways: list[tuple[Step, Variable, Callable[[int], SiteModel]]] = [
            ("slip_tests", mu, lambda copies: replace(model, slip_coefficient=_repeated(mu, copies)))
        ]
        if k is not None:
            ways.append(("k_values", k, lambda copies: replace(model, k=_repeated(k, copies))))
        for step, variable, changed in ways:
            so_far = variable.n or 0
            ladder = [copies for copies in _COPIES if 0 < (copies - 1) * so_far <= _MOST_TESTS]
            if not ladder:
                continue
            for row, copies in self.least(ladder, changed, rows).items():
                remedy = dict(beside or {})
                if with_bolts is not None:
                    remedy["bolts"] = int(with_bolts[row])
                self.found[row].append({**remedy, step: (copies - 1) * so_far})


def _calibrated(model: SiteModel) -> SiteModel:
    """With gauges of half the uncertainty."""
    return replace(model, gauge_errors={sensor: error / 2 for sensor, error in model.gauge_errors.items()})


def _repeated(variable: Variable, copies: int) -> Variable:
    """The input from so many campaigns like its own, each on new specimens and in new groups."""
    sample = variable.sample
    assert sample is not None
    rows = len(sample.values)
    more = sample.take(np.tile(np.arange(rows), copies))
    campaign = np.repeat(np.arange(copies), rows).astype(str)
    if more.groups is not None:
        more = replace(more, groups=np.char.add(np.char.add(campaign, "/"), more.groups))
    if more.specimens is not None:
        more = replace(more, specimens=np.char.add(np.char.add(campaign, "/"), more.specimens))
    return variable.with_sample(_with_sd(more, sample.sd))


def _with_sd(sample: Sample, sd: float) -> Sample:
    """Copies have a smaller standard deviation than their original, which new tests would not."""
    if not sample.sd > 0 or not sd > 0:
        return sample
    stretch = sd / sample.sd
    values = np.maximum(sample.mean + stretch * (sample.values - sample.mean), sample.values / 2)
    if sample.sds is None:
        return replace(sample, values=values)
    return replace(sample, values=values, sds=stretch * sample.sds)
