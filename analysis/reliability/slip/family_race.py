"""Which of an input's families further tests would rule out, in each of many simulated futures."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...errors import AnalysisError
from ...stats.components import effective_n
from ...stats.likelihood import fit_family, log_likelihood
from ...stats.sample import Sample
from ...stats.selection import RULING_OUT_RATIO, shows_shape
from ..variables import Variable

_SHARES = (np.arange(400) + 0.5) / 400


class FamilyRace:
    """The families' log-likelihoods as a random walk, with a step for each further test.

    Each future has a true family, picked by its entry of `uniforms` in proportion to the present likelihoods.
    """

    def __init__(self, variable: Variable, uniforms: Array) -> None:
        self._families, sample = variable.families, variable.sample
        shape = (len(self._families), len(uniforms))
        self._start, self._drift, self._noise = np.zeros((shape[0], 1)), np.zeros(shape), np.zeros(shape)
        self._worth = 1.0
        if sample is None or len(self._families) == 1:
            return
        if shows_shape(sample):
            self._worth = effective_n(sample) / sample.n
            self._start[:, 0] = [self._worth * log_likelihood(fit_family(f, sample), sample) for f in self._families]
        weights = np.exp(self._start - self._start.max())
        truths = np.searchsorted(np.cumsum(weights) / weights.sum(), uniforms)
        walk = np.random.default_rng(0).standard_normal((len(_SHARES), len(uniforms))) / math.sqrt(len(_SHARES))
        for index, population in enumerate(variable.populations.values()):
            steps = self._steps(population.ppf(_SHARES))
            self._drift[:, truths == index] = steps.mean(axis=1, keepdims=True)
            self._noise[:, truths == index] = (steps - steps.mean(axis=1, keepdims=True)) @ walk[:, truths == index]

    def _steps(self, values: Array) -> Array:
        """The log-density of typical values under each family's best imitation of them."""
        steps = np.full((len(self._families), len(values)), -1e3)
        for row, family in enumerate(self._families):
            with suppress(AnalysisError):  # a positive family cannot imitate negative values
                steps[row] = fit_family(family, Sample.of(values)).logpdf(values)
        return steps

    def ruled_out(self, more_tests: int) -> dict[str, NDArray[np.bool_]]:
        """For each family, the futures in which it is no longer allowed."""
        steps = self._worth * more_tests
        heights = self._start + steps * self._drift + math.sqrt(steps) * self._noise
        return dict(zip(self._families, heights < heights.max(axis=0) - math.log(RULING_OUT_RATIO), strict=True))
