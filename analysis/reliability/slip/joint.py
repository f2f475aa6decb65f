"""The chance that a friction joint slips: P(f·μ·ΣN < load), for f faying surfaces and one μ a joint."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from ...arrays import Array
from ...errors import AnalysisError
from ...stats.sample import Sample
from ..population import FIXED, Population, check_correlation
from ..product import LARGEST_SCORE, Factor, Reciprocal, product_score, rough_score
from ..sums import rough_total, total

Known = Any
"""A number, an array of them, a `Distribution`, a frozen distribution of scipy.stats, or a `Population`."""
MOST_SURFACES = 4
"""Five plates on one bolt. More faying surfaces are most often a count over all the bolts."""
_CERTAIN = np.array(LARGEST_SCORE)


@dataclass(frozen=True)
class Joint:
    """The bolts on one side of a splice. An ineffective bolt, forgotten or broken, carries no force."""

    bolts: int
    faying_surfaces: int
    ineffective_bolts: int = 0

    def __post_init__(self) -> None:
        if self.bolts < 1 or self.faying_surfaces < 1:
            raise AnalysisError("A joint needs at least one bolt and one faying surface.")
        if not 0 <= self.ineffective_bolts <= self.bolts:
            raise AnalysisError(f"A joint of {self.bolts} bolts cannot have {self.ineffective_bolts} ineffective ones.")

    @property
    def effective_bolts(self) -> int:
        """The bolts that carry force."""
        return self.bolts - self.ineffective_bolts


def slip_factors(
    joint: Joint, force: Population, slip: Population, load: Population, summed: Factor
) -> tuple[dict[str, Factor], Any]:
    """The random factors by quantity, and the limit below which their product means slip. `summed` is ΣN."""
    factors: dict[str, Factor] = {}
    limit = 1 / joint.faying_surfaces
    for name, population, factor in (
        ("axial_force", force, summed),
        ("slip_coefficient", slip, slip),
        ("load", load, Reciprocal(load)),
    ):
        if population.is_fixed:
            limit = limit / np.maximum(factor.from_score(0.0), 1e-100)
        else:
            factors[name] = factor
    return factors, limit


def slip_score(
    joint: Joint, force: Population, slip: Population, load: Population, *, fine: bool = True, rough_sum: bool = False
) -> Array:
    """The z of pf = Φ(z), which is minus the reliability index. Parameters may be arrays of draws."""
    if not joint.effective_bolts:
        return _CERTAIN
    summed = rough_total(force, joint.effective_bolts) if rough_sum else total(force, joint.effective_bolts, fine=fine)
    factors, limit = slip_factors(joint, force, slip, load, summed)
    return product_score(list(factors.values()), limit, fine=fine)


def rough_slip_score(joint: Joint, force: Population, slip: Population, load: Population) -> Array:
    """A first-order estimate of `slip_score`, to rank draws by."""
    if not joint.effective_bolts:
        return _CERTAIN
    factors, limit = slip_factors(joint, force, slip, load, rough_total(force, joint.effective_bolts))
    return rough_score(list(factors.values()), limit)


def chance(score: Any) -> Any:
    """Φ(score), and exactly zero where the score has reached the end of its range."""
    return np.where(np.less_equal(score, -LARGEST_SCORE), 0.0, ndtr(score))[()]


def slip_probability(
    joint: Joint, axial_force_kN: Known, slip_coefficient: Known, load_kN: Known, *, correlation: float = 0.0
) -> Any:
    """The chance that the joint slips, within 0.1 % down to 1e-15 (1 % for correlated forces that are not normal).

    Each input is taken as known: a number, a `Distribution`, or a frozen distribution of scipy.stats. An array of
    numbers gives a probability for each. For inputs that were measured, `SlipModel` gives confidence bounds.

    Args:
        joint: Its bolts and faying surfaces.
        axial_force_kN: The force of one bolt.
        slip_coefficient: One value holds for the whole joint.
        load_kN: The shear load on the joint.
        correlation: That between the forces of two bolts.
    """
    check_correlation(correlation)
    force, slip, load = (_population(each, correlation) for each in (axial_force_kN, slip_coefficient, load_kN))
    if load.is_fixed and not np.all(load.a > 0):
        raise AnalysisError("The load must be above zero.")
    return chance(slip_score(joint, force, slip, load))


def _population(known: Known, correlation: float) -> Population:
    if isinstance(known, Population):
        return known
    if np.ndim(known) == 1:
        return Population(FIXED, Sample.of(known).values)
    return Population.of(known, correlation)
