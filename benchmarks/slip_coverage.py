"""How often each bound of the slip probability holds, and a sound joint passes, over simulated test campaigns.

The truth is a joint of eight bolts and two faying surfaces under 922.5 kN, with bolt forces of 225.5 kN and a slip
coefficient of 0.45, both with a cov of 0.10. Each campaign measures 30 forces and a few slip coefficients.

Reading files and answering a study's next questions would take hours, so the bound comes straight from the model.
The first campaigns of each setting are also written to files and given to `assess`, which must print the same bound.
"""

import math
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from boltrig.analysis.reliability.bounds import CONFIDENCE
from boltrig.analysis.reliability.slip.joint import Joint, chance, slip_probability
from boltrig.analysis.reliability.slip.model import SlipModel
from boltrig.analysis.reliability.variables import Variable
from boltrig.analysis.stats.distribution import Distribution
from boltrig.analysis.stats.prior import Prior
from boltrig.analysis.stats.sample import Sample
from boltrig.app.studies import assess

from .harness import Figure

JOINT, LOAD_KN = Joint(8, 2), 922.5
FAMILIES, TESTS = ("normal", "lognormal", "weibull"), (3, 5, 10, 30)
CHECKED_CAMPAIGNS = 2
TARGET_PF = 1e-3


@dataclass(frozen=True)
class Setting:
    """What is true, what is measured, and what the study is told."""

    family: str
    tests: int
    stated: bool = True
    """Whether the study is told the families. If not, it is told neither that of the force nor that of the slip."""
    joints: int = 0
    """The number of joints that the 30 forces come from, or 0 for independent forces."""
    correlation: float = 0.0
    known_scatter: bool = False
    form: str = "values"
    """The slip tests as `values`, a `summary`, `censored` above their true 70 % point or `left-censored` below 20 %."""
    force_family: str = "normal"
    group_size: int = 1
    """How many slip tests share a specimen or a lot, and then have the correlation `group_correlation`."""
    group_correlation: float = 0.0
    earlier_campaigns: int = 0
    """How many earlier campaigns of ten tests give a prior."""
    uncertainty: float = 0.0
    """The force gauge's stated uncertainty (k = 2). Each campaign has a gauge with its own error."""
    campaigns: int = 1000

    @property
    def force(self) -> Distribution:
        return Distribution.from_mean_sd(self.force_family, 225.5, 22.55)

    @property
    def name(self) -> str:
        extras = {
            "no family stated": not self.stated,
            f"forces from {self.joints} joints with correlation {self.correlation}": self.joints,
            f"{self.force_family} forces": self.force_family != "normal",
            "known scatter": self.known_scatter,
            f"in groups of {self.group_size} with correlation {self.group_correlation}": self.group_size > 1,
            f"prior from {self.earlier_campaigns} campaigns": self.earlier_campaigns,
            f"gauge uncertainty {self.uncertainty:.0%}": self.uncertainty,
            self.form: self.form != "values",
        }
        return ", ".join([f"{self.family}, {self.tests} slip tests", *(text for text, on in extras.items() if on)])


def _grouped(truth: Distribution, groups: np.ndarray, correlation: float, rng: np.random.Generator) -> Sample:
    shared, own = rng.standard_normal(groups.max() + 1)[groups], rng.standard_normal(len(groups))
    return Sample.of(
        truth.from_score(math.sqrt(correlation) * shared + math.sqrt(1 - correlation) * own), groups=groups
    )


def _forces(setting: Setting, rng: np.random.Generator) -> Sample:
    as_read = setting.force.scaled(1 + rng.standard_normal() * setting.uncertainty / 2)
    if setting.joints:
        return _grouped(as_read, np.arange(30) % setting.joints, setting.correlation, rng)
    return Sample.of(as_read.draw(rng, 30))


def _prior(setting: Setting, truth: Distribution, rng: np.random.Generator) -> Prior | None:
    if not setting.earlier_campaigns:
        return None
    return Prior.pooled(
        Prior.of_sample(Sample.of(values)) for values in truth.draw(rng, (setting.earlier_campaigns, 10))
    )


def _slip_tests(setting: Setting, truth: Distribution, rng: np.random.Generator) -> Sample:
    if setting.group_size > 1:
        sample = _grouped(truth, np.arange(setting.tests) // setting.group_size, setting.group_correlation, rng)
    else:
        sample = Sample.of(truth.draw(rng, setting.tests))
    values = sample.values
    if setting.form == "summary":
        return Sample.of_summaries(setting.tests, sample.mean, sample.sd)
    if setting.form == "censored":
        limit = max(truth.ppf(0.7), np.sort(values)[1])  # a campaign goes on until two specimens have slipped
        return Sample.of(np.minimum(values, limit), censored=values > limit, groups=sample.groups)
    if setting.form == "left-censored":
        limit = min(truth.ppf(0.2), np.sort(values)[-2])
        return Sample.of(np.maximum(values, limit), at_most=values < limit, groups=sample.groups)
    return sample


def _as_input(variable: Variable, column: str, path: Path, stated: bool) -> dict[str, Any]:
    """The table of a study that holds the variable's sample."""
    sample, keys = variable.sample, {"family": variable.families[0]} if stated else {}
    if variable.prior:
        keys["prior"] = {"cov": variable.prior.cov, "degrees_of_freedom": variable.prior.degrees_of_freedom}
    keys["uncertainty"] = sum(variable.sensor_errors.values())
    if sample.is_summary:
        return keys | {"mean": sample.mean, "sd": sample.sd, "n": sample.n}
    signs = np.select([sample.left_censored, sample.right_censored], ["<", ">"], "")
    columns = {column: [f"{sign}{value}" for sign, value in zip(signs, sample.values, strict=True)]}
    columns["specimen"] = [f"S{number}" for number in range(sample.n)]
    if sample.groups is not None:
        columns["joint"] = sample.groups
    lines = [columns, *zip(*columns.values(), strict=True)]
    path.write_text("\n".join(",".join(map(str, line)) for line in lines), encoding="utf-8")
    return keys | {"data": path, "cov": variable.known_cov}


def _check_against_assess(model: SlipModel, stated: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        printed = assess(
            {"kind": "slip", "bolts": JOINT.bolts, "faying_surfaces": JOINT.faying_surfaces, "load": f"{LOAD_KN} kN"},
            axial_force=_as_input(model.axial_force, "axial_force_kN", Path(folder, "forces.csv"), stated),
            slip_coefficient=_as_input(model.slip_coefficient, "slip_coefficient", Path(folder, "slips.csv"), stated),
        ).to_json()
    counted = max(_bounds(model, CONFIDENCE)), min(_bounds(model, 1 - CONFIDENCE))
    if not np.allclose([printed["pf_upper"], printed["pf_lower"]], counted, rtol=1e-6, atol=1e-15):
        raise RuntimeError(f"assess prints {printed['pf_upper']:g} and {printed['pf_lower']:g}, not {counted}.")


def _bounds(model: SlipModel, level: float) -> Iterator[float]:
    """One bound under each mix of families, the likeliest to be the widest first."""
    likeliest = "weibull" if level > 0.5 else "lognormal"
    for mix in sorted(model.mixes, key=lambda mix: mix[1] != likeliest):
        yield chance(model.score(mix, level))


def _slip_input(setting: Setting, truth: Distribution, rng: np.random.Generator) -> Variable:
    return Variable.measured(
        _slip_tests(setting, truth, rng),
        setting.family if setting.stated else None,
        known_cov=0.1 if setting.known_scatter else None,
        prior=_prior(setting, truth, rng),
    )


def coverage(setting: Setting, seed: int = 0) -> tuple[float, float, float]:
    """The shares of campaigns in which the upper bound holds, the lower one holds, and pf is 100 times too low."""
    rng = np.random.default_rng([seed, *setting.name.encode()])
    truth = Distribution.from_mean_sd(setting.family, 0.45, 0.045)
    true_pf = slip_probability(JOINT, setting.force, truth, LOAD_KN, correlation=setting.correlation)
    upper_held = lower_held = far_too_low = 0
    for campaign in range(setting.campaigns):
        force_family = setting.force_family if setting.stated else None
        force = Variable.measured(_forces(setting, rng), force_family, uncertainty=setting.uncertainty)
        model = SlipModel(JOINT, force, _slip_input(setting, truth, rng), Variable.fixed(LOAD_KN))
        if campaign < CHECKED_CAMPAIGNS:
            _check_against_assess(model, setting.stated)
        upper_held += any(bound >= true_pf for bound in _bounds(model, CONFIDENCE))
        lower_held += any(bound <= true_pf for bound in _bounds(model, 1 - CONFIDENCE))
        far_too_low += setting == FIVE_TESTS and chance(model.score(model.mixes[0])) <= true_pf / 100
    return upper_held / setting.campaigns, lower_held / setting.campaigns, far_too_low / setting.campaigns


def pass_rate(setting: Setting, seed: int = 0) -> float:
    """The share of campaigns in which a sound joint passes: μ is 0.50, both covs are 0.06, and the true pf 6e-16."""
    rng = np.random.default_rng([seed, *setting.name.encode()])
    forces, truth = Distribution("normal", 225.5, 13.53), Distribution("normal", 0.5, 0.03)
    passed = 0
    for _ in range(setting.campaigns):
        force = Variable.measured(forces.draw(rng, 30), "normal")
        model = SlipModel(JOINT, force, _slip_input(setting, truth, rng), Variable.fixed(LOAD_KN))
        passed += all(bound <= TARGET_PF for bound in _bounds(model, CONFIDENCE))
    return passed / setting.campaigns


FIVE_TESTS = Setting("normal", 5)
# Each sound joint, with the share of campaigns in which it must pass.
SOUND_JOINTS = {
    Setting("normal", 5, stated=False): None,
    Setting("normal", 5, stated=False, earlier_campaigns=4): 90,
    Setting("normal", 10, stated=False): None,
    Setting("normal", 10, stated=False, group_size=2, campaigns=2000): 50,
}


def settings() -> Iterator[Setting]:
    """Every setting of the study."""
    for family in FAMILIES:
        for tests in TESTS:
            yield Setting(family, tests)
            yield Setting(family, tests, known_scatter=True)
            yield Setting(family, tests, stated=False)
            # These lower bounds lie nearest to their limit, so they take more campaigns to tell.
            yield Setting(family, tests, joints=6, correlation=0.3, campaigns=3000)
        yield Setting(family, 10, form="summary")
        yield Setting(family, 5, earlier_campaigns=4)
    for family in ("normal", "weibull"):
        yield Setting(family, 10, form="censored")
        yield Setting(family, 10, form="left-censored")
        yield Setting(family, 10, form="censored", group_size=2, group_correlation=0.5)
        yield Setting(family, 10, group_size=2)
        yield Setting(family, 10, group_size=2, group_correlation=0.9)
        yield Setting(family, 20, group_size=2, group_correlation=0.3)
        yield Setting(family, 15, group_size=5, group_correlation=0.5)
    yield Setting("normal", 30, joints=3, correlation=0.6)
    yield Setting("normal", 30, joints=7, correlation=0.0)
    yield Setting("normal", 5, stated=False, joints=6, correlation=0.3)
    yield Setting("normal", 30, joints=6, correlation=0.6, force_family="weibull")
    yield Setting("normal", 30, known_scatter=True, uncertainty=0.1)


def run() -> Iterator[Figure]:
    for setting, least in SOUND_JOINTS.items():
        yield Figure(f"a sound joint passes: {setting.name}", 100 * pass_rate(setting), "%", at_least=least)
    for setting in settings():
        upper_held, lower_held, far_too_low = coverage(setting)
        # Groups, priors and open families make a bound wider than it need be. Elsewhere it should be near 95 %.
        is_plain = setting.stated and not setting.joints and setting.group_size == 1 and not setting.earlier_campaigns
        name = f"{setting.name} ({setting.campaigns} campaigns)"
        yield Figure(f"pf_upper holds: {name}", 100 * upper_held, "%", at_least=93, at_most=98 if is_plain else None)
        yield Figure(f"pf_lower holds: {name}", 100 * lower_held, "%", at_least=92)
        if setting == FIVE_TESTS:
            yield Figure(f"plain pf is 100 times too low: {setting.name}", 100 * far_too_low, "%")
