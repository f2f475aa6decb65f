"""Priors, calibration error and upper limits, against closed forms and plain random draws."""

import math

import numpy as np
import pytest
from scipy import special, stats

from boltrig.analysis import (
    AnalysisError,
    Distribution,
    Joint,
    Prior,
    Sample,
    SlipModel,
    Variable,
    estimate,
    fit_family,
    slip_probability,
)

JOINT, LOAD_KN = Joint(8, 2), 922.5
FIVE = np.array([0.47, 0.52, 0.49, 0.54, 0.48])
FORCES = Variable.measured(Sample.of_summaries(30, 195, 12), "normal")
FAMILIES = ["normal", "lognormal", "weibull", "gamma", "gumbel"]


def upper_below(limit, variable):
    return estimate(lambda population: population.cdf(limit), [variable]).pf_upper


def test_a_normal_prior_gives_the_noncentral_t_with_pooled_degrees_of_freedom():
    pooled_sd = math.sqrt((10 * (0.08 * FIVE.mean()) ** 2 + 4 * FIVE.var(ddof=1)) / 14)
    found = upper_below(0.35, Variable.measured(FIVE, "normal", prior=Prior(0.08, 10)))
    t = math.sqrt(5) * (FIVE.mean() - 0.35) / pooled_sd
    assert stats.nct.cdf(t, 14, -math.sqrt(5) * special.ndtri(found)) == pytest.approx(0.95, abs=0.003)


@pytest.mark.parametrize(("prior", "expected"), [(None, 6.2e-3), (Prior(0.08, 10), 6.6e-4), (Prior(0.06, 36), 1.3e-5)])
def test_five_slip_tests_against_a_separate_prototype(prior, expected):
    forces = Variable.measured(Sample.of_summaries(30, 225.5, 13.53), "normal")
    found = SlipModel(JOINT, forces, Variable.measured(FIVE, prior=prior), LOAD_KN).estimate()
    assert found.pf_upper == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("form", ["values", "summary"])
def test_a_strong_prior_comes_near_a_known_cov(family, form):
    sample = Sample.of(FIVE) if form == "values" else Sample.of_summaries(5, FIVE.mean(), FIVE.std(ddof=1))
    plain = Variable.measured(sample, family)
    known, strong, none = (
        special.ndtri(upper_below(0.45, each))
        for each in (plain.with_known_cov(0.06), plain.with_prior(Prior(0.06, 200)), plain)
    )
    assert strong == pytest.approx(known, abs=0.25)
    assert strong < none


def test_no_fail_rests_on_a_prior():
    plain = Variable.measured(FIVE)
    wide = plain.with_prior(Prior(0.15, 30))
    assert wide.prior is not None
    assert len({SlipModel(JOINT, FORCES, each, 1400).estimate().pf_lower for each in (plain, wide)}) == 1
    assert len({estimate(lambda slip: slip.cdf(0.45), [each]).pf_lower for each in (plain, wide)}) == 1


def test_a_prior_is_dropped_at_the_f_tests_limit():
    least = FIVE.std(ddof=1) / FIVE.mean() / math.sqrt(stats.f.ppf(0.95, 4, 10))
    assert Variable.measured(FIVE, prior=Prior(1.01 * least, 10)).prior is not None
    assert Variable.measured(FIVE, prior=Prior(0.99 * least, 10)).prior is None
    assert Variable.measured(FIVE, prior=Prior(0.5, 10)).prior is None


def test_repeats_do_not_add_to_an_earlier_campaigns_worth():
    repeats = Sample.of(np.repeat(FIVE, 3) + np.tile([-1e-4, 0, 1e-4], 5), specimens=np.arange(15) // 3)
    assert Prior.of_sample(repeats).degrees_of_freedom == pytest.approx(4, abs=0.01)


@pytest.mark.parametrize("uncertainty", [0.02, 0.05, 0.1])
def test_calibration_error_agrees_with_random_draws(uncertainty):
    rng, count = np.random.default_rng(0), 400_000
    sds = 12 * np.sqrt(29 / rng.chisquare(29, count))
    means = 195 + sds * rng.normal(size=count) / math.sqrt(30)
    bias = 1 + rng.normal(size=count) * uncertainty / 2
    scores = (150 - means / bias) / (sds / bias)
    found = upper_below(150, FORCES.with_uncertainty({"gauge": uncertainty}))
    assert special.ndtri(found) == pytest.approx(np.quantile(scores, 0.95), abs=0.03)


def test_a_stated_force_is_bounded_by_its_gauge_alone():
    slip = stats.norm(0.45, 0.045)
    found = SlipModel(JOINT, Variable.fixed(195).with_uncertainty({"gauge": 0.1}), slip, LOAD_KN).estimate()
    assert found.pf_upper == pytest.approx(slip.cdf(LOAD_KN / 16 / 195 * (1 + 0.05 * 1.644854)), rel=1e-3)


def test_one_gauge_for_the_slip_tests_and_the_site_cancels():
    slips = Variable.measured(FIVE, "normal")

    def upper(force_errors, slip_errors):
        model = SlipModel(JOINT, FORCES.with_uncertainty(force_errors), slips.with_uncertainty(slip_errors), LOAD_KN)
        return model.estimate().pf_upper

    exact = upper({}, {})
    assert upper({"A": 0.1}, {"A": -0.1}) == pytest.approx(exact, rel=1e-3)
    assert upper({"A": 0.1}, {"B": -0.1}) > 1.1 * exact


@pytest.mark.parametrize("seed", range(4))
def test_more_uncertainty_never_narrows_the_bounds(seed):
    rng = np.random.default_rng(seed)
    forces, slips = Variable.measured(rng.normal(225, 14, 12), "weibull"), rng.normal(0.5, 0.04, 4)
    slips = Variable.measured(slips)
    found = [
        SlipModel(JOINT, forces.with_uncertainty({"gauge": each}), slips, LOAD_KN).estimate()
        for each in (0, 1e-4, 0.002, 0.01, 0.011, 0.1)
    ]
    uppers, lowers = [each.pf_upper for each in found], [each.pf_lower for each in found]
    assert uppers == sorted(uppers)
    assert lowers == sorted(lowers, reverse=True)


@pytest.mark.parametrize("family", FAMILIES)
def test_upper_and_lower_limits_are_fitted_as_scipy_does(family):
    values = np.random.default_rng(0).normal(200, 20, 25)
    low, high = values < 185, values > 215
    found = fit_family(family, Sample.of(values.clip(185, 215), censored=high, at_most=low)).to_scipy()
    data = stats.CensoredData(values[~low & ~high], left=[185] * low.sum(), right=[215] * high.sum())
    start = Distribution.from_mean_sd(family, 200, 20).to_scipy()
    if start.kwds:
        expected = start.dist(*start.dist.fit(data, *start.args, floc=0, scale=start.kwds["scale"]))
    else:
        expected = start.dist(*start.dist.fit(data, loc=200, scale=20))
    assert found.ppf([0.05, 0.95]) == pytest.approx(expected.ppf([0.05, 0.95]), rel=2e-4)


@pytest.mark.parametrize("known_cov", [None, 0.2])
def test_a_value_below_a_limit_is_worse_than_one_at_it(known_cov):
    values = np.array([150, 205, 210, 198, 220, 215.0])
    at, below = (
        upper_below(140, Variable.measured(sample, known_cov=known_cov))
        for sample in (Sample.of(values), Sample.of(values, at_most=values == 150))
    )
    assert below > at


@pytest.mark.parametrize(("family", "correlation"), [("normal", 0.0), ("weibull", 0.0), ("weibull", 0.7)])
def test_both_bounds_hold_for_tests_in_pairs(family, correlation):
    truth, rng, pairs = Distribution.from_mean_sd(family, 0.45, 0.045), np.random.default_rng(0), np.arange(10) // 2
    levels = []
    for _ in range(200):
        scores = math.sqrt(correlation) * rng.normal(size=5)[pairs] + math.sqrt(1 - correlation) * rng.normal(size=10)
        drawn = Variable.measured(Sample.of(truth.from_score(scores), groups=pairs), family).draws(family, 0)
        levels.append(np.mean(drawn.ppf(1e-3) < truth.ppf(1e-3)))
    assert np.mean(np.array(levels) >= 0.05) >= 0.91  # 95 %, less 2.5 standard errors
    assert np.mean(np.array(levels) <= 0.95) >= 0.91


def test_scatter_within_three_lots_earns_no_narrower_bound():
    lots, offsets = np.repeat(np.arange(3), 5), np.tile([-2, -1, 0, 1, 2], 3)
    means = np.array([0.48, 0.50, 0.52])[lots]
    tight, loose = (
        upper_below(0.35, Variable.measured(Sample.of(means + step * offsets, groups=lots), "normal"))
        for step in (1e-5, 0.02)
    )
    assert loose >= 0.99 * tight


@pytest.mark.parametrize("family", FAMILIES)
def test_scipys_distributions_are_taken_as_they_are(family):
    own = Distribution.from_mean_sd(family, 0.45, 0.045)
    assert slip_probability(JOINT, 200, own.to_scipy(), [1100, 1300]) == pytest.approx(
        own.to_scipy().cdf(np.array([1100, 1300]) / 3200), rel=1e-6
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (stats.uniform(0.4, 0.1), "none of boltrig's families"),
        (stats.lognorm(0.1, 0.2, 0.3), "floc=0"),
        ("high", "number"),
    ],
)
def test_what_is_no_input_is_refused(given, message):
    with pytest.raises(AnalysisError, match=message):
        slip_probability(JOINT, 200, given, 1100)
