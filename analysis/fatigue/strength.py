"""Two lots of bolts compared in strength: whether the mean has moved, and whether the scatter has."""

import math
from dataclasses import dataclass

from scipy.special import fdtr, fdtri, stdtr, stdtrit

from ..errors import AnalysisError
from ..stats.factors import tolerance_factor
from ..stats.sample import Sample


@dataclass(frozen=True)
class Lot:
    """A normal sample, with the value that 95 % of its population exceed at the given confidence."""

    name: str
    n: int
    mean: float
    sd: float
    lower_limit: float


@dataclass(frozen=True)
class Change:
    """A lot against the reference: Welch's test of the means and the F test of the scatters, both two-sided."""

    name: str
    mean_difference: float
    mean_difference_interval: tuple[float, float]
    mean_p_value: float
    sd_ratio: float
    sd_ratio_interval: tuple[float, float]
    sd_p_value: float


def describe_lot(name: str, sample: Sample, confidence: float = 0.95) -> Lot:
    """The figures of one lot."""
    if sample.n < 2 or not sample.sd > 0:
        raise AnalysisError(f'The values of "{name}" have no scatter to compare. It needs at least two that differ.')
    lower_limit = sample.mean - tolerance_factor(sample.n, 0.95, confidence) * sample.sd
    return Lot(name, sample.n, sample.mean, sample.sd, lower_limit)


def compare_lots(reference: Lot, lot: Lot, confidence: float = 0.95) -> Change:
    """How a lot differs from the reference. Neither test assumes that the two have the same scatter."""
    own, other = lot.sd**2 / lot.n, reference.sd**2 / reference.n
    freedom = (own + other) ** 2 / (own**2 / (lot.n - 1) + other**2 / (reference.n - 1))
    difference, error, upper = lot.mean - reference.mean, math.sqrt(own + other), (1 + confidence) / 2
    margin = float(stdtrit(freedom, upper)) * error
    ratio, degrees = lot.sd / reference.sd, (lot.n - 1, reference.n - 1)
    low, high = (ratio / math.sqrt(fdtri(*degrees, share)) for share in (upper, 1 - upper))
    tail = min(fdtr(*degrees, ratio**2), fdtr(*degrees[::-1], ratio**-2))
    return Change(
        name=lot.name,
        mean_difference=difference,
        mean_difference_interval=(difference - margin, difference + margin),
        mean_p_value=2 * float(stdtr(freedom, -abs(difference) / error)),
        sd_ratio=ratio,
        sd_ratio_interval=(low, high),
        sd_p_value=2 * float(tail),
    )
