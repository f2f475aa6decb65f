import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import integrate, optimize, stats

from boltrig.analysis import bolts
from boltrig.analysis.bolts import Bolt
from boltrig.analysis.reliability.bounds import estimate
from boltrig.analysis.reliability.population import Population
from boltrig.analysis.reliability.tightening import FromFriction, StressLaw, ranked_estimate, tolerance_range
from boltrig.analysis.reliability.variables import Variable
from boltrig.analysis.reliability.window import TorqueControl, clamp_force_kN, twisting_torque_Nm
from boltrig.analysis.stats.distribution import Distribution
from boltrig.analysis.stats.sample import Sample

KGF, KGF_CM = 9.80665e-3, 9.80665e-2  # in kN and in N·m
M16 = replace(Bolt.of_size("M16", bearing_diameter_mm=20.8), stated_yield_stress_MPa=40 * 9.80665)
SPACER = TorqueControl(M16, 457 * KGF, error_Nm=50 * KGF_CM)
K = Population("normal", 0.151, 0.018)


def test_printed_clamp_figures():
    torque = twisting_torque_Nm(torsional_stiffness_Nm2=17 * 9.80665, spacing_mm=15_000, twist_deg=90)
    assert torque / 9.80665 == pytest.approx(3.6, abs=0.05)
    clamp = {"leverage": 0.55, "friction": 0.5, "radius_mm": 14.3}
    assert clamp_force_kN(3.6 * 9.80665, **clamp) / KGF == pytest.approx(457, abs=1)
    assert clamp_force_kN(torque, **clamp) / KGF == pytest.approx(452.7, abs=0.05)


def test_printed_window_friction_and_force():
    window = SPACER.window(0.151 - 3 * 0.018, 0.151 + 3 * 0.018)
    assert window.min_Nm / KGF_CM == pytest.approx(200, abs=0.5)
    assert window.max_Nm / KGF_CM == pytest.approx(843, abs=1.5)  # the paper rounds d_s to 1.41 cm
    mean = bolts.friction_from_coefficient(M16, 0.151)
    assert mean == pytest.approx(0.111, abs=5e-4)
    assert bolts.friction_from_coefficient(M16, 0.151 + 0.018) - mean == pytest.approx(0.015, abs=5e-4)
    assert bolts.force_from_torque(M16, 800 * KGF_CM, 0.151) / KGF == pytest.approx(3300, abs=50)


def yield_torque(k):
    """Murata and Inoue's equation 21, which does not pass through φ."""
    return bolts.torque_from_force(M16, bolts.yield_force(M16, bolts.friction_from_coefficient(M16, k)), k)


@given(st.floats(0.021, 2))
def test_the_two_papers_agree_on_yield_and_phi_inverts(k):
    law = StressLaw(M16)
    assert law.torque_Nm(M16.yield_stress_MPa, law.phi(k)) == pytest.approx(yield_torque(k))
    assert law.k_at(law.phi(k)) == pytest.approx(k)
    measured = StressLaw(M16, 0.5)
    assert measured.k_at(measured.phi(k)) == pytest.approx(k)


@pytest.mark.parametrize("family", ["normal", "lognormal", "weibull"])
@pytest.mark.parametrize(("torque", "error"), [(78.45, 4.9), (20.0, 4.9), (35.0, 12.0), (130.0, 4.9)])
def test_chances_match_direct_integration_over_k(family, torque, error):
    distribution = Distribution.from_mean_sd(family, 0.151, 0.018)
    density, applied = distribution.to_scipy(), stats.norm(torque, error / 3)
    k = np.linspace(1e-9, 2.5, 30_001)
    low = integrate.simpson(density.pdf(k) * applied.cdf(457 * KGF * 16 * k), x=k)
    yields = integrate.simpson(density.pdf(k) * applied.sf(yield_torque(k)), x=k) + density.cdf(0)
    found = replace(SPACER, error_Nm=error).chances(Population.of(distribution), torque)
    assert found == pytest.approx((low, yields), rel=2e-3, abs=1e-200)


def test_an_exact_wrench_at_the_windows_edges_has_the_three_sigma_chance():
    exact = replace(SPACER, error_Nm=0.0)
    window = exact.window(0.097, 0.205)
    assert exact.chances(K, window.min_Nm)[0] == pytest.approx(stats.norm.cdf(-3))
    assert exact.chances(K, window.max_Nm)[1] == pytest.approx(stats.norm.cdf(-3))


def test_friction_as_the_input_gives_the_chances_of_the_same_k():
    mean = bolts.friction_from_coefficient(M16, 0.151)
    friction = Population("normal", mean, bolts.friction_from_coefficient(M16, 0.169) - mean)
    assert SPACER.chances(FromFriction(M16, friction), 60.0) == pytest.approx(SPACER.chances(K, 60.0), rel=1e-6, abs=0)


def test_the_best_setting_has_the_least_sum():
    found = optimize.minimize_scalar(lambda torque: math.log(sum(SPACER.chances(K, torque))), bounds=(20, 83))
    assert SPACER.best_torque_Nm(K) == pytest.approx(found.x, rel=1e-3)


def test_with_no_scatter_the_best_setting_lies_well_inside_the_window():
    exact = replace(SPACER, error_Nm=0.0)
    window = exact.window(0.151, 0.151)
    assert 2 * window.min_Nm < exact.best_torque_Nm(Population.of(0.151)) < window.max_Nm / 2


@pytest.mark.parametrize(
    ("force", "error", "cause"), [(10, 5, None), (60, 0, "strength"), (30, 0, "scatter"), (25, 5, "torque_error")]
)
def test_an_empty_window_has_its_cause(force, error, cause):
    control = TorqueControl(M16, force, error)
    assert control.cause_of_empty(0.097, 0.151, 0.205) == cause
    assert (control.best_torque_Nm(K) is None) == (cause == "strength")


@given(st.floats(0.1, 0.3), st.floats(0, 0.06), st.floats(0, 0.06), st.floats(0, 10), st.floats(0, 0.3))
def test_more_scatter_never_widens_the_window(mean, sd, more, more_error, tolerance):
    before = SPACER.window(mean - 3 * sd, mean + 3 * sd)
    worse = replace(SPACER, error_Nm=SPACER.error_Nm + more_error, tolerance=tolerance)
    after = worse.window(mean - 3 * (sd + more), mean + 3 * (sd + more))
    assert after.min_Nm >= before.min_Nm
    assert after.max_Nm <= before.max_Nm + 1e-12


FIVE = Sample.of([0.148, 0.153, 0.160, 0.144, 0.151])


def test_three_sigma_on_five_specimens_needs_the_noncentral_t_factor():
    factor = stats.nct.ppf(0.95, 4, 3 * math.sqrt(5)) / math.sqrt(5)
    honest = tolerance_range(Variable.measured(FIVE, "normal"), 3)
    assert (honest.factor, honest.widening) == pytest.approx((factor, factor / 3))
    assert honest.low == pytest.approx(FIVE.mean - factor * FIVE.sd)


def test_the_honest_range_of_a_lognormal_is_the_same_in_logarithms():
    logs, factor = np.log(FIVE.values), stats.nct.ppf(0.95, 4, 3 * math.sqrt(5)) / math.sqrt(5)
    honest = tolerance_range(Variable.measured(FIVE, "lognormal"), 3)
    assert honest.high == pytest.approx(math.exp(logs.mean() + factor * logs.std(ddof=1)), rel=3e-3)
    assert honest.factor is None


@pytest.mark.parametrize(("values", "torque"), [(FIVE.values, 90.0), (FIVE.values, 19.0), ([0.12, 0.2, 0.16], 40.0)])
def test_ranking_draws_roughly_gives_the_bounds_of_integrating_them_all(values, torque):
    variable = Variable.measured(Sample.of(values), ["normal", "weibull"])
    quick = ranked_estimate(lambda each, rough: sum(SPACER.chances(each, torque, rough)), variable)
    full = estimate(lambda each: sum(SPACER.chances(each, torque)), [variable])
    for one, other in zip(quick.cases, full.cases, strict=True):
        assert one.pf_upper == pytest.approx(other.pf_upper, rel=0.05)
        assert math.log(one.pf_lower) == pytest.approx(math.log(other.pf_lower), rel=0.02)
