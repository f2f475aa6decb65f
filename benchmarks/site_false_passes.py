"""False passes on sites that break the model: the true mean pf of the joints that pass, and the sound ones that do.

Each site is written as a crew's sheets and judged by `assess` with the default settings; where joints are
left out, also with `unmeasured = "like the rest"`, for which there is no target. The truth comes from the force
that the generator gave to every bolt, and from SciPy's normal distribution of μ.
"""

import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from boltrig.app import assess

from .harness import Figure

SITES, JOINTS, BOLTS, SAMPLE = 200, 20, 8, 4
TARGET_PF = 1e-3
LOAD_PER_SURFACE_kN = BOLTS * 0.45 * 205 / 1.6
STUDY = {
    "kind": "site",
    "faying_surfaces": 2,
    "target_pf": TARGET_PF,
    "slip_coefficient": {"mean": 0.45, "cov": 0.10},
    "design": {"axial_force": "205 kN", "slip_coefficient": 0.45, "safety_factor": 1.6},
    "bolt": {"size": "M22"},
}


@dataclass
class Site:
    """The true forces, a row for each joint, and what the survey makes of them."""

    force_kN: np.ndarray
    read: np.ndarray | None = None
    """What the instrument shows, if that is not the force."""
    heading: str = "axial_force_kN"
    visited: int = JOINTS
    lots: Any = "A"
    axial_force: dict[str, Any] = field(default_factory=dict)
    k: pd.DataFrame | None = None


def forces(rng: np.random.Generator, mean_kN: Any = 228.0) -> np.ndarray:
    return np.reshape(mean_kN, (-1, 1)) + rng.normal(0, 9, (JOINTS, 1)) + rng.normal(0, 13, (JOINTS, BOLTS))


def sound(rng: np.random.Generator) -> Site:
    return Site(forces(rng))


def snug_joints(rng: np.random.Generator) -> Site:
    """A tenth of the joints are left at 30 to 60 % of their force, on both sides of the ineffective limit."""
    share = np.where(rng.random(JOINTS) < 0.1, rng.uniform(0.3, 0.6, JOINTS), 1.0)
    return Site(forces(rng) * share[:, None], visited=15)


def loose_bolts(rng: np.random.Generator) -> Site:
    loose = rng.random((JOINTS, BOLTS)) < rng.uniform(0.01, 0.08)
    return Site(np.where(loose, rng.uniform(0, 80, loose.shape), forces(rng)), visited=15)


def weak_lot(rng: np.random.Generator) -> Site:
    """The plan names the lot, and the survey reaches two of its seven joints."""
    lots = np.array(["A"] * 13 + ["B"] * 7)
    return Site(forces(rng, np.where(lots == "B", 182.0, 228.0)), visited=15, lots=lots)


def weak_crew(rng: np.random.Generator) -> Site:
    """Nothing says which joints are theirs."""
    return Site(forces(rng, np.where(rng.random(JOINTS) < 0.25, 182.0, 228.0)), visited=15)


def skewed_forces(rng: np.random.Generator) -> Site:
    """Both offsets have an exponential tail toward low forces."""
    below = rng.exponential(16, (JOINTS, 1)) + rng.exponential(20, (JOINTS, BOLTS))
    return Site(np.maximum(220 + 36 - below, 0), visited=15)


def biased_gauge(rng: np.random.Generator) -> Site:
    """The joints lie near the target, where a bias matters."""
    true = forces(rng, 200.0)
    return Site(true, read=true * rng.normal(1, 0.05), axial_force={"uncertainty": "10 %"})


def k_by_joint(rng: np.random.Generator) -> Site:
    """Check torques only. K differs by 10 % between joints, and eight gauged bolts in 1, 2, 4 or 8 joints give it."""
    k = 0.14 * (1 + rng.normal(0, 0.10, (JOINTS, 1)) + rng.normal(0, 0.04, (JOINTS, BOLTS)))
    torque_Nm = 228 * 0.14 * 22 * rng.normal(1, 0.03, k.shape)
    joints = rng.choice([1, 2, 4, 8])
    joint, bolt = np.indices((joints, 8 // joints)).reshape(2, -1)
    gauged = pd.DataFrame({"joint": names(joint), "bolt": bolt + 1, "torque_coefficient": k[joint, bolt]})
    return Site(torque_Nm / (k * 22), read=torque_Nm, heading="torque_Nm", k=gauged)


def half_done(rng: np.random.Generator) -> Site:
    """The forces fall along the structure, and the survey stops half way."""
    return Site(forces(rng, np.linspace(235, 175, JOINTS)), visited=JOINTS // 2)


KINDS: dict[str, Callable[[np.random.Generator], Site]] = {
    "snug joints": snug_joints,
    "loose bolts": loose_bolts,
    "a weak lot": weak_lot,
    "a weak crew": weak_crew,
    "skewed forces": skewed_forces,
    "a biased gauge": biased_gauge,
    "K varying by joint": k_by_joint,
    "a plan half done": half_done,
}


def names(joints: Iterable[int]) -> list[str]:
    return [f"J{each}" for each in joints]


def passing(site: Site, folder: Path, **keys: Any) -> np.ndarray:
    """Which joints pass."""
    plan = pd.DataFrame({"joint": names(range(JOINTS)), "bolts": BOLTS, "sample": SAMPLE, "lot": site.lots})
    plan.to_csv(folder / "plan.csv", index=False)
    joint, bolt = np.indices((site.visited, SAMPLE)).reshape(2, -1)
    read = site.force_kN if site.read is None else site.read
    sheet = pd.DataFrame({"joint": names(joint), "bolt": bolt + 1, site.heading: read[joint, bolt].round(1)})
    sheet.to_csv(folder / "readings.csv", index=False)
    if site.k is not None:
        site.k.to_csv(folder / "k.csv", index=False)
        keys["torque_coefficient"] = {"data": str(folder / "k.csv"), "measured_on_site": True}
    readings = {"data": str(folder / "readings.csv"), **site.axial_force}
    result = assess(STUDY, plan=str(folder / "plan.csv"), axial_force=readings, **keys)
    return np.array([each.verdict == "pass" for each in sorted(result.joints, key=lambda each: each.index)])


def tally(make: Callable[[np.random.Generator], Site], sites: int, **keys: Any) -> tuple[float, float, float]:
    """The true mean pf of the joints that pass; and the % that pass of the sound joints, and of the sampled ones."""
    rng = np.random.default_rng(0)
    true_pf, passed, visited = [], [], []
    with tempfile.TemporaryDirectory() as scratch:
        for _ in range(sites):
            site = make(rng)
            true_pf.append(stats.norm.cdf(LOAD_PER_SURFACE_kN / site.force_kN.sum(axis=1), 0.45, 0.045))
            passed.append(passing(site, Path(scratch), **keys))
            visited.append(np.arange(JOINTS) < site.visited)
    true_pf, passed, visited = map(np.concatenate, (true_pf, passed, visited))
    is_sound = true_pf <= TARGET_PF
    return true_pf[passed].mean(), 100 * passed[is_sound].mean(), 100 * passed[is_sound & visited].mean()


def run(sites: int = SITES) -> Iterable[Figure]:
    mean_pf, sound_passing, _ = tally(sound, sites)
    yield Figure("a sound site: true mean pf of the joints that pass", mean_pf, at_most=TARGET_PF)
    yield Figure("a sound site: sound joints that pass", sound_passing, "%", at_least=90)
    for name, make in KINDS.items():
        mean_pf, sound_passing, of_sampled = tally(make, sites)
        yield Figure(f"{name}: true mean pf of the joints that pass", mean_pf, at_most=TARGET_PF)
        yield Figure(f"{name}: sound joints that pass", sound_passing, "%")
        if of_sampled != sound_passing:
            yield Figure(f"{name}: sound joints that pass, of those sampled", of_sampled, "%")
            mean_pf, sound_passing, _ = tally(make, sites, unmeasured="like the rest")
            yield Figure(f'{name}, "like the rest": true mean pf of the joints that pass', mean_pf)
            yield Figure(f'{name}, "like the rest": sound joints that pass', sound_passing, "%")
