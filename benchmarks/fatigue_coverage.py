"""How often the design S-N curve keeps its promise, in simulated test campaigns whose truth is known."""

from collections.abc import Iterator

import numpy as np

from boltrig.analysis.errors import AnalysisError
from boltrig.analysis.fatigue.fitting import SNFit, fit_specimens

from .harness import Figure

CAMPAIGNS = 300
LIMIT_MPA, LIFE_SD, Z_95 = 50.0, 0.2, 1.6449
# Stress levels in MPa, specimens at each, and the scatter of log₁₀ fatigue limit.
PLANS = {
    "16 specimens": ([42, 46, 50, 54, 58, 80, 110, 150], 2, 0.04),
    "40 specimens": ([42, 46, 50, 54, 58, 80, 110, 150], 5, 0.04),
    "30 specimens, levels too close": ([48, 50, 52, 54, 80, 110], 5, 0.08),
    "20 specimens, levels far apart": ([40, 55, 70, 100], 5, 0.08),
}


def _campaigns(levels: list[int], each: int, limit_sd: float) -> Iterator[SNFit]:
    rng, stress = np.random.default_rng(7), np.repeat(np.array(levels, float), each)
    for _ in range(CAMPAIGNS):
        endures = stress < LIMIT_MPA * 10 ** (limit_sd * rng.standard_normal(len(stress)))
        cycles = 10 ** (12 - 3 * np.log10(stress) + LIFE_SD * rng.standard_normal(len(stress)))
        try:
            yield fit_specimens(stress, np.where(endures, 1e8, cycles), endures)
        except AnalysisError:
            continue  # a refusal promises nothing


def run() -> Iterator[Figure]:
    """The promise is 95 %; the target allows for two standard errors of this simulation."""
    for name, (levels, each, limit_sd) in PLANS.items():
        designs = [fit.design for fit in _campaigns(levels, each, limit_sd)]
        limits = [(curve.fatigue_limit_MPa or 0.0) <= LIMIT_MPA * 10 ** (-Z_95 * limit_sd) for curve in designs]
        true_life = 12 - 3 * np.log10(levels[-1]) - Z_95 * LIFE_SD
        lines = [curve.intercept - curve.slope * np.log10(levels[-1]) <= true_life for curve in designs]
        yield Figure(f"design fatigue limit holds, {name}", 100 * float(np.mean(limits)), "%", at_least=92.5)
        yield Figure(f"design line holds at the highest level, {name}", 100 * float(np.mean(lines)), "%", at_least=92.5)
