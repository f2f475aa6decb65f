"""How often the upper bound of the slip probability holds, over simulated test campaigns.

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
from boltrig.analysis.stats.sample import Sample
from boltrig.app.studies import assess

from .harness import Figure

JOINT, LOAD_KN = Joint(8, 2), 922.5
FAMILIES, TESTS = ("normal", "lognormal", "weibull"), (3, 5, 10, 30)
CHECKED_CAMPAIGNS = 2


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
    """The slip tests as `values`, as a `summary`, or `censored` above their true 70 % point."""
    force_family: str = "normal"
    campaigns: int = 2000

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
            self.form: self.form != "values",
        }
        return ", ".join([f"{self.family}, {self.tests} slip tests", *(text for text, on in extras.items() if on)])


def _forces(setting: Setting, rng: np.random.Generator) -> Sample:
    if not setting.joints:
        return Sample.of(setting.force.draw(rng, 30))
    joints = np.arange(30) % setting.joints
    shared, own = rng.standard_normal(setting.joints)[joints], rng.standard_normal(30)
    scores = math.sqrt(setting.correlation) * shared + math.sqrt(1 - setting.correlation) * own
    return Sample.of(setting.force.from_score(scores), groups=joints)


def _slip_tests(setting: Setting, truth: Distribution, rng: np.random.Generator) -> Sample:
    values = truth.draw(rng, setting.tests)
    if setting.form == "summary":
        return Sample.of_summaries(setting.tests, values.mean(), values.std(ddof=1))
    if setting.form == "censored":
        limit = max(truth.ppf(0.7), np.sort(values)[1])  # a campaign goes on until two specimens have slipped
        return Sample.of(np.minimum(values, limit), censored=values > limit)
    return Sample.of(values)


def _as_input(variable: Variable, column: str, path: Path, stated: bool) -> dict[str, Any]:
    """The table of a study that holds the variable's sample."""
    sample, keys = variable.sample, {"family": variable.families[0]} if stated else {}
    if sample.is_summary:
        return keys | {"mean": sample.mean, "sd": sample.sd, "n": sample.n}
    columns = {column: sample.values, "limit": sample.censored.astype(int)}
    if sample.groups is not None:
        columns["joint"] = sample.groups
    lines = [columns, *zip(*columns.values(), strict=True)]
    path.write_text("\n".join(",".join(map(str, line)) for line in lines), encoding="utf-8")
    return keys | {"data": path, "censored": "limit", "cov": variable.known_cov}


def _check_against_assess(model: SlipModel, stated: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        printed = assess(
            {"kind": "slip", "bolts": JOINT.bolts, "faying_surfaces": JOINT.faying_surfaces, "load": f"{LOAD_KN} kN"},
            axial_force=_as_input(model.axial_force, "axial_force_kN", Path(folder, "forces.csv"), stated),
            slip_coefficient=_as_input(model.slip_coefficient, "slip_coefficient", Path(folder, "slips.csv"), stated),
        ).to_json()["pf_upper"]
    counted = max(_upper_bounds(model))
    if not math.isclose(printed, counted, rel_tol=1e-6):
        raise RuntimeError(f"assess prints pf_upper {printed:g}, but this study counts {counted:g}.")


def _upper_bounds(model: SlipModel) -> Iterator[float]:
    """The bound under each mix of families, the likeliest to be highest first. `pf_upper` is the highest."""
    for mix in sorted(model.mixes, key=lambda mix: mix[1] != "weibull"):
        yield chance(model.score(mix, CONFIDENCE))


def coverage(setting: Setting, seed: int = 0) -> tuple[float, float]:
    """The shares of campaigns in which the upper bound holds, and in which the plain pf is 100 times too low."""
    rng = np.random.default_rng([seed, *setting.name.encode()])
    truth = Distribution.from_mean_sd(setting.family, 0.45, 0.045)
    true_pf = slip_probability(JOINT, setting.force, truth, LOAD_KN, correlation=setting.correlation)
    held = far_too_low = 0
    for campaign in range(setting.campaigns):
        force = Variable.measured(_forces(setting, rng), setting.force_family if setting.stated else None)
        slip = Variable.measured(
            _slip_tests(setting, truth, rng),
            setting.family if setting.stated else None,
            known_cov=0.1 if setting.known_scatter else None,
        )
        model = SlipModel(JOINT, force, slip, Variable.fixed(LOAD_KN))
        if campaign < CHECKED_CAMPAIGNS:
            _check_against_assess(model, setting.stated)
        held += any(bound >= true_pf for bound in _upper_bounds(model))
        far_too_low += setting == FIVE_TESTS and chance(model.score(model.mixes[0])) <= true_pf / 100
    return held / setting.campaigns, far_too_low / setting.campaigns


FIVE_TESTS = Setting("normal", 5)


def settings() -> Iterator[Setting]:
    """Every setting of the study."""
    for family in FAMILIES:
        for tests in TESTS:
            yield Setting(family, tests)
            yield Setting(family, tests, known_scatter=True)
            yield Setting(family, tests, stated=False, campaigns=1000)
            yield Setting(family, tests, joints=6, correlation=0.3, campaigns=1000)
        yield Setting(family, 10, form="summary")
    yield Setting("normal", 30, joints=3, correlation=0.6)
    yield Setting("normal", 30, joints=7, correlation=0.0)
    yield Setting("normal", 5, stated=False, joints=6, correlation=0.3, campaigns=1000)
    yield Setting("normal", 30, joints=6, correlation=0.6, force_family="weibull", campaigns=1000)
    yield Setting("weibull", 10, form="censored")
    yield Setting("normal", 10, form="censored", campaigns=1000)


def run() -> Iterator[Figure]:
    for setting in settings():
        held, far_too_low = coverage(setting)
        yield Figure(
            f"pf_upper holds: {setting.name} ({setting.campaigns} campaigns)",
            100 * held,
            "%",
            at_least=90 if setting.family == "weibull" and not setting.stated else 93,
            at_most=98 if setting.stated and not setting.joints else None,
        )
        if setting == FIVE_TESTS:
            yield Figure(f"plain pf is 100 times too low: {setting.name}", 100 * far_too_low, "%")
