"""Maximum likelihood against scipy.stats, on the same values and with the same model.

scipy is told that the positive families start at zero. That is its fastest path: a closed form for the lognormal and
a single equation for the gamma.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from scipy import stats

from boltrig.analysis.stats.likelihood import fit_family, log_likelihood
from boltrig.analysis.stats.sample import Sample

from .harness import Figure, best_seconds

PEERS = {
    "normal": (stats.norm, {}),
    "lognormal": (stats.lognorm, {"floc": 0}),
    "weibull": (stats.weibull_min, {"floc": 0}),
    "gamma": (stats.gamma, {"floc": 0}),
}


def ours(values: np.ndarray, families: Iterable[str]) -> None:
    sample = Sample.of(values)
    for family in families:
        fit_family(family, sample)


def theirs(values: np.ndarray, families: Iterable[str]) -> None:
    for family in families:
        peer, fixed = PEERS[family]
        peer.fit(values, **fixed)


def seconds(values: np.ndarray, families: list[str]) -> list[float]:
    """Our time and scipy's for one call. Short calls are timed in batches."""
    calls = 50 if values.size < 1000 else 1

    def batch(job: Callable[[np.ndarray, list[str]], None]) -> None:
        for _ in range(calls):
            job(values, families)

    return [each / calls for each in best_seconds(partial(batch, ours), partial(batch, theirs), repeat=9)]


def shortfall(values: np.ndarray) -> float:
    """The most by which scipy's log-likelihood exceeds ours in any family."""
    sample = Sample.of(values)
    return max(
        peer.logpdf(values, *peer.fit(values, **fixed)).sum() - log_likelihood(fit_family(family, sample), sample)
        for family, (peer, fixed) in PEERS.items()
    )


def run() -> Iterable[Figure]:
    for n in (30, 100_000):
        values = np.random.default_rng(1).normal(225.5, 22.55, n)
        own, peer = seconds(values, list(PEERS))
        yield Figure(f"four families, n = {n}: boltrig", 1000 * own, "ms")
        yield Figure(f"four families, n = {n}: scipy.stats", 1000 * peer, "ms")
        yield Figure(f"four families, n = {n}: times as fast", peer / own, at_least=10)
        for family in PEERS:
            own, peer = seconds(values, [family])
            yield Figure(f"{family} alone, n = {n}: times as fast", peer / own, at_least=1)
        yield Figure(f"log-likelihood short of scipy's, n = {n}", shortfall(values), at_most=1e-6)
