"""The slip probability beside OpenTURNS' FORM and importance sampling, and the time of whole studies."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import openturns as ot

from boltrig.analysis.reliability import lattice
from boltrig.analysis.reliability.slip.joint import Joint, slip_probability
from boltrig.analysis.stats.distribution import Distribution
from boltrig.app.studies import assess

from .harness import Figure, best_seconds

SLIP = Distribution("normal", 0.45, 0.045)


def _form(bolts: int, force: Distribution, slip: Distribution, load_kN: float) -> Any:
    """FORM, with the limit state as a compiled formula, which is OpenTURNS' fastest way."""
    marginals = {"normal": ot.Normal, "lognormal": ot.LogNormal, "weibull": lambda a, b: ot.WeibullMin(b, a)}
    inputs = ot.JointDistribution([marginals[each.family](each.a, each.b) for each in [slip] + [force] * bolts])
    forces = [f"n{index}" for index in range(bolts)]
    margin = ot.SymbolicFunction(["mu", *forces], [f"2 * mu * ({' + '.join(forces)}) - {load_kN}"])
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(inputs.getMean())
    form = ot.FORM(solver, ot.ThresholdEvent(ot.CompositeRandomVector(margin, ot.RandomVector(inputs)), ot.Less(), 0))
    form.run()
    return form.getResult()


def _importance_sampling(*case: Any) -> float:
    """Sampling around FORM's design point, until the estimate's coefficient of variation is 1 %."""
    ot.RandomGenerator.SetSeed(1)
    sampling = ot.PostAnalyticalImportanceSampling(_form(*case))
    sampling.setBlockSize(1000)
    sampling.setMaximumOuterSampling(10_000)
    sampling.setMaximumCoefficientOfVariation(0.01)
    sampling.run()
    return sampling.getResult().getProbabilityEstimate()


def _beside_openturns(bolts: int, family: str, slip: Distribution) -> Iterator[Figure]:
    case = (bolts, Distribution.from_mean_sd(family, 225.5, 22.55), slip, 2 * bolts * 0.45 * 205 / 1.6)
    ours = partial(slip_probability, Joint(bolts, 2), *case[1:])
    sampled_s, form_s, our_s = best_seconds(partial(_importance_sampling, *case), partial(_form, *case), ours, repeat=3)
    # A call of a millisecond, straight after a long one, is timed with cold caches.
    our_s = min(our_s, *best_seconds(ours))
    name, pf = f"{bolts} bolts, {family} force, {slip.family} slip coefficient", ours()
    yield Figure(f"{name}: pf", 1000 * our_s, "ms")
    yield Figure(f"{name}: importance sampling over pf", sampled_s / our_s, "x", at_least=20 if bolts == 8 else 100)
    miss = 100 * (_importance_sampling(*case) / pf - 1)
    yield Figure(f"{name}: importance sampling differs by", miss, "%", at_least=-4, at_most=4)
    yield Figure(f"{name}: FORM", 1000 * form_s, "ms")
    yield Figure(f"{name}: FORM's error", 100 * (_form(*case).getEventProbability() / pf - 1), "%")


def _studies(folder: Path) -> Iterator[tuple[str, dict[str, Any], float]]:
    rng = np.random.default_rng(1)
    joints = np.arange(30) % 6
    forces = 225.5 + 12 * rng.standard_normal(6)[joints] + 19 * rng.standard_normal(30)
    rows = [f"J{joint},{force:.1f}" for joint, force in zip(joints, forces, strict=True)]
    (folder / "forces.csv").write_text("\n".join(["joint,axial_force_kN", *rows]), encoding="utf-8")
    grouped = {"data": str(folder / "forces.csv")}
    plain, slips = grouped | {"by": "none"}, {"values": [0.43, 0.47, 0.52, 0.41, 0.45]}
    normal, loads = {"family": "normal"}, {"values": [700, 820, 640, 910, 770, 730], "unit": "kN"}
    stated = {"axial_force": plain | normal, "slip_coefficient": slips | normal}
    yield "normal", stated, 0.1
    yield "normal, forces by joint", stated | {"axial_force": grouped | normal}, 0.1
    yield "normal, random load", stated | {"load": {"mean": "800 kN", "cov": 0.15}}, 0.1
    yield "no family stated", {"axial_force": plain, "slip_coefficient": slips}, 5
    unstated = {"axial_force": grouped, "slip_coefficient": slips}
    yield "no family stated, forces by joint", unstated, 5
    yield "no family stated, forces by joint, 1000 bolts", unstated | {"bolts": 1000}, 5
    yield "no family stated, forces by joint, measured loads", unstated | {"load": loads}, 5


def _whole_study(keys: dict[str, Any]) -> None:
    lattice.chi_squares.cache_clear()  # as in a new process
    design = {"axial_force": "205 kN", "slip_coefficient": 0.45, "safety_factor": 1.6}
    assess({"kind": "slip", "bolts": 8, "faying_surfaces": 2, "target_pf": 1e-3, "design": design}, **keys).to_json()


def run() -> Iterator[Figure]:
    for bolts in (8, 100):
        for family in ("normal", "weibull"):
            yield from _beside_openturns(bolts, family, SLIP)
    yield from _beside_openturns(8, "weibull", Distribution.from_mean_sd("lognormal", 0.45, 0.045))
    with tempfile.TemporaryDirectory() as folder:
        for name, keys, limit_s in _studies(Path(folder)):
            (seconds,) = best_seconds(partial(_whole_study, keys), repeat=5 if limit_s < 1 else 2)
            yield Figure(f"A whole study with pf_upper and its next questions: {name}", seconds, "s", at_most=limit_s)
