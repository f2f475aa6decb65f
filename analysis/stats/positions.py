"""Where the measured values of a sample stand on a probability plot."""

import numpy as np

from ..arrays import Array
from .sample import Sample


def plotting_positions(sample: Sample) -> tuple[Array, Array]:
    """The measured values in rising order, and the share of the population estimated to lie below each.

    The share is the middle of the value's step in the Kaplan-Meier estimate, which is (i − ½)/n with no censoring. A
    value below a limit takes its step at that limit, but is not drawn.
    """
    order = np.lexsort((~sample.left_censored, sample.right_censored, sample.values))
    counts, measured = sample.counts[order], ~sample.censored[order]
    stepping = ~sample.right_censored[order]
    at_risk = np.cumsum(counts[::-1])[::-1]
    above = np.concatenate([[1.0], np.cumprod(1 - stepping * counts / at_risk)])
    return sample.values[order][measured], (1 - (above[:-1] + above[1:]) / 2)[measured]
