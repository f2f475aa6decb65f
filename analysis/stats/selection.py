"""Which families a sample allows."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..errors import AnalysisError
from .components import effective_n
from .likelihood import fit_family, highest_likelihoods, why_no_fit
from .sample import Sample

TAIL_FAMILIES = ("normal", "lognormal", "weibull")
# The true family loses to one rival by this ratio in about Φ(−√(2·ln 50)) = 0.3 % of samples, at the worst size.
RULING_OUT_RATIO = 50.0
FEWEST_VALUES = 8
FEWEST_DISTINCT = 5


def allowed_families(sample: Sample, among: Iterable[str] = TAIL_FAMILIES) -> tuple[str, ...]:
    """The families of `among` that the data do not rule out. There is always one, or an error says why not.

    A family is out if it cannot be fitted, or if the sample is 50 times as likely under another of them. Repeats and
    groups count only for what they are worth. Summaries, and samples too small to show a shape, rule none out.
    """
    among = tuple(among)
    if sample.is_summary:
        fit_family("normal", sample)
        return tuple(name for name in among if sample.values.min() > 0 or name in ("normal", "gumbel"))
    heights = highest_likelihoods(among, sample)
    if not heights:
        raise AnalysisError(why_no_fit(among[0], sample) or "No family can be fitted: too few values are uncensored.")
    return not_ruled_out(heights, sample)


def allowed_but_for_lowest(sample: Sample, among: Iterable[str]) -> tuple[str, ...]:
    """The families that the sample would allow if its lowest value were no lower than the next, and that can be fitted.

    One low reading can rule out the very family that sets a bound. A worse reading would then give a better verdict.
    """
    if not shows_shape(sample):
        return ()
    raised = replace(sample, values=np.maximum(sample.values, np.partition(sample.values, 1)[1]))
    return tuple(name for name in allowed_families(raised, among) if why_no_fit(name, sample) is None)


def not_ruled_out(log_likelihoods: dict[str, float], sample: Sample) -> tuple[str, ...]:
    """The rule of `allowed_families`, for families that are fitted already."""
    if not shows_shape(sample):
        return tuple(log_likelihoods)
    lowest = max(log_likelihoods.values()) - math.log(RULING_OUT_RATIO) * sample.n / effective_n(sample)
    return tuple(name for name, height in log_likelihoods.items() if height >= lowest)


def shows_shape(sample: Sample) -> bool:
    """Whether the sample has enough distinct measured values to say anything about its shape."""
    if sample.is_summary or sample.n - sample.n_censored < FEWEST_VALUES:
        return False
    return np.unique(sample.values[~sample.censored]).size >= FEWEST_DISTINCT
