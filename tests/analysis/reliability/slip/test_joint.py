"""The slip probability, against worked answers and a second method that shares no code with it."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import optimize, special, stats

from boltrig.analysis.errors import AnalysisError
from boltrig.analysis.reliability.slip.joint import Joint, slip_probability
from boltrig.analysis.stats.distribution import Distribution

FAMILIES = ("normal", "lognormal", "weibull", "gamma", "gumbel")


def stated(family, mean, cov):
    return Distribution.from_mean_sd(family, mean, mean * cov)


def allowable_kN(bolts):
    return 2 * bolts * 0.45 * 205 / 1.6


def _convolved(start, step, masses, count):
    """The masses of a sum on an even grid, by direct convolution, in which tails keep their digits."""
    total = (0.0, step, np.ones(1))
    while count:
        if count % 2:
            total = (total[0] + start, step, np.convolve(total[2], masses))
        if count := count // 2:
            start, masses = 2 * start, np.convolve(masses, masses)
            kept = np.flatnonzero(masses > 1e-40 * masses.max())
            start, masses = start + step * kept[0], masses[kept[0] : kept[-1] + 1]
    return total[0] + step * np.arange(len(total[2])), total[2]


def _sum_given(force, count, correlation, shared, nodes):
    """The sum's nodes and masses at one value of the bolts' shared normal factor."""
    centre, own = math.sqrt(correlation) * shared, math.sqrt(1 - correlation)
    low, high = (
        force.ppf(special.ndtr(z)) if z < 0 else force.isf(special.ndtr(-z))
        for z in centre + own * np.array([-11, 6.5])
    )
    x, step = np.linspace(low, high, nodes, retstep=True)
    z = np.where(x < force.median(), special.ndtri(force.cdf(x)), -special.ndtri(force.sf(x)))
    masses = force.pdf(x) * np.exp(z**2 / 2 - ((z - centre) / own) ** 2 / 2)
    return _convolved(low, step, masses / masses.sum(), count)


def by_convolution(bolts, force, slip, load, correlation=0.0, nodes=300, shared_step=0.25):
    """The second method: scipy's densities, convolved on a plain grid, under the cumulative function of μ."""
    force, slip = force.to_scipy(), slip.to_scipy()
    loads, load_masses = np.array([load]), np.ones(1)
    if isinstance(load, Distribution):
        loads = np.linspace(max(load.ppf(1e-9), 1e-6), load.isf(1e-22), 300)
        load_masses = load.to_scipy().pdf(loads) * (loads[1] - loads[0])
    shared = np.arange(-10, 6, shared_step) if correlation else np.zeros(1)
    chances = []
    for w in shared:
        sums, masses = _sum_given(force, bolts, correlation, w, nodes)
        every = max(1, math.isqrt(bolts) // 2)
        sums, masses = sums[::every], masses[::every] * every
        with np.errstate(over="ignore"):
            chances.append(masses @ slip.cdf(loads / (2 * np.maximum(sums[:, None], 1e-9))) @ load_masses)
    return np.average(chances, weights=stats.norm.pdf(shared))


def load_for(pf, joint, force, slip, correlation=0.0):
    """The load that puts a case at about a given depth of the tail."""

    def miss(log_load):
        found = slip_probability(joint, force, slip, math.exp(log_load), correlation=correlation)
        return special.ndtri(np.clip(found, 1e-300, 1 - 1e-16)) - special.ndtri(pf)

    typical = math.log(2 * joint.bolts * force.mean * slip.mean)
    return math.exp(optimize.brentq(miss, typical - 12, typical + 2, xtol=0.01))


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, 1.217479e-5),
        ({"ineffective": 1}, 3.503333e-4),
        ({"ineffective": 2}, 1.078992e-2),
        ({"ineffective": 3}, 0.2046083),
        ({"slip_cov": 0.05}, 2.335241e-15),
        ({"force": "weibull", "slip": "lognormal"}, 9.629535e-8),
        ({"bolts": 100}, 8.139759e-6),
        ({"bolts": 100, "force": "weibull", "slip": "lognormal"}, 1.146575e-8),
        ({"bolts": 30}, 8.820611e-6),
        ({"bolts": 30, "correlation": 0.3}, 2.526943e-5),
        ({"bolts": 30, "correlation": 1.0}, 3.057491e-4),
        ({"load": stated("gumbel", 800, 0.15)}, 4.31699e-4),
    ],
)
def test_worked_answers(change, expected):
    bolts = change.get("bolts", 8)
    pf = slip_probability(
        Joint(bolts, 2, change.get("ineffective", 0)),
        stated(change.get("force", "normal"), 225.5, 0.1),
        stated(change.get("slip", "normal"), 0.45, change.get("slip_cov", 0.1)),
        change.get("load", allowable_kN(bolts)),
        correlation=change.get("correlation", 0.0),
    )
    assert pf == pytest.approx(expected, rel=2e-4, abs=0)


@pytest.mark.parametrize(("force_family", "slip_family"), list(itertools.product(FAMILIES, repeat=2)))
def test_every_pair_of_families_agrees_with_convolution(force_family, slip_family):
    for bolts, force_cov, slip_cov, depth in [(1, 0.1, 0.1, 1e-15), (3, 0.12, 0.03, 1e-15), (37, 0.2, 0.1, 1e-6)]:
        joint, force, slip = Joint(bolts, 2), stated(force_family, 225, force_cov), stated(slip_family, 0.45, slip_cov)
        load = load_for(depth, joint, force, slip)
        expected = by_convolution(bolts, force, slip, load, nodes=1200 if bolts < 9 else 200)
        assert slip_probability(joint, force, slip, load) == pytest.approx(expected, rel=1e-3, abs=0)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_thousand_bolts_whose_own_scatter_dominates(family):
    joint, force, slip = Joint(1000, 2), stated(family, 225, 0.2), stated("normal", 0.45, 0.003)
    load = load_for(1e-15, joint, force, slip)
    expected = by_convolution(1000, force, slip, load, nodes=120)
    assert slip_probability(joint, force, slip, load) == pytest.approx(expected, rel=1e-3, abs=0)


@pytest.mark.parametrize("family", FAMILIES[1:])
@pytest.mark.parametrize(("bolts", "correlation", "depth"), [(2, 0.02, 1e-15), (8, 0.3, 1e-12), (13, 0.9, 1e-6)])
def test_correlated_forces_agree_with_convolution(family, bolts, correlation, depth):
    joint, force, slip = Joint(bolts, 2), stated(family, 225, 0.1), stated("lognormal", 0.45, 0.05)
    load = load_for(depth, joint, force, slip, correlation)
    expected = by_convolution(bolts, force, slip, load, correlation, nodes=120)
    pf = slip_probability(joint, force, slip, load, correlation=correlation)
    assert pf == pytest.approx(expected, rel=1e-2, abs=0)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("mean", "cov"), [(450, 0.1), (500, 0.4), (900, 0.002), (1700, 0.1)])
def test_random_loads_agree_with_convolution(family, mean, cov):
    force, slip, load = stated("weibull", 225, 0.1), stated("lognormal", 0.45, 0.1), stated(family, mean, cov)
    expected = by_convolution(8, force, slip, load, nodes=80)
    assert slip_probability(Joint(8, 2), force, slip, load) == pytest.approx(expected, rel=1e-3, abs=0)


@given(st.lists(st.floats(-6, 0.3).map(lambda power: 10**power), min_size=3, max_size=3), st.floats(-8, 5))
def test_three_lognormals_have_a_closed_form_whichever_dominates(sds, score):
    log_load = math.log(2 * 225 * 0.45) + score * math.hypot(*sds)
    inputs = [
        Distribution("lognormal", *pair) for pair in zip((math.log(225), math.log(0.45), log_load), sds, strict=True)
    ]
    assert slip_probability(Joint(1, 2), *inputs) == pytest.approx(special.ndtr(score), rel=1e-5, abs=0)


@pytest.mark.parametrize("bolts", [2, 7, 1000])
@pytest.mark.parametrize("depth", [0.9, 1e-3, 1e-15])
def test_exponential_forces_sum_to_a_gamma(bolts, depth):
    load = 2 * 0.45 * 225 * special.gammaincinv(bolts, depth)
    pf = slip_probability(Joint(bolts, 2), Distribution("weibull", 1, 225), 0.45, load)
    assert pf == pytest.approx(depth, rel=1e-3, abs=0)


def test_wide_normals_that_go_negative_agree_with_simulation():
    rng = np.random.default_rng(1)
    force, slip, load = (np.maximum(rng.normal(mean, mean, 2_000_000), 0) for mean in (225, 0.45, 60))
    pf = slip_probability(Joint(1, 2), *(stated("normal", mean, 1.0) for mean in (225, 0.45, 60)))
    assert pf == pytest.approx(np.mean(2 * force * slip <= load), rel=4e-3)


@pytest.mark.parametrize("family", FAMILIES)
def test_correlation_runs_smoothly_into_its_ends(family):
    inputs = Joint(8, 2), stated(family, 225, 0.1), stated("lognormal", 0.45, 0.05), 900.0
    pfs = [slip_probability(*inputs, correlation=value) for value in (0, 1e-7, 0.5, 1 - 1e-7, 1)]
    assert pfs[1] == pytest.approx(pfs[0], rel=5e-3, abs=0)
    assert pfs[3] == pytest.approx(pfs[4], rel=5e-3, abs=0)
    assert pfs[0] < pfs[2] < pfs[4]


def test_certain_outcomes():
    force, slip = stated("weibull", 225, 0.1), stated("lognormal", 0.45, 0.1)
    assert slip_probability(Joint(8, 2, 8), force, slip, 1.0) == 1
    assert slip_probability(Joint(8, 2), force, slip, 1e7) == 1
    assert slip_probability(Joint(8, 2), force, slip, 1e-30) < 1e-250
    assert [slip_probability(Joint(8, 2), 200.0, 0.5, load) for load in (1599.0, 1601.0)] == [0, 1]


def test_a_joint_that_cannot_exist_is_refused():
    with pytest.raises(AnalysisError, match="8 bolts cannot have 9"):
        Joint(8, 2, 9)
    with pytest.raises(AnalysisError, match="between 0 and 1"):
        slip_probability(Joint(8, 2), 200.0, 0.5, 900.0, correlation=-0.1)
