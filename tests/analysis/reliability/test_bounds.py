"""Pivotal bounds, against the exact ones where those exist, and by their coverage where they do not."""

import math

import numpy as np
import pytest
from scipy import special, stats

from boltrig.analysis.errors import AnalysisError
from boltrig.analysis.reliability.bounds import estimate, verdict
from boltrig.analysis.reliability.lattice import chi_squares, uniforms
from boltrig.analysis.reliability.pivots import grouped_draws, weibull_draws
from boltrig.analysis.reliability.variables import Variable
from boltrig.analysis.stats.distribution import Distribution
from boltrig.analysis.stats.likelihood import fit_family
from boltrig.analysis.stats.sample import Sample

VALUES = np.array([0.43, 0.47, 0.52, 0.41, 0.45, 0.49, 0.44, 0.46, 0.39, 0.48])


def below(limit, variable):
    return estimate(lambda population: population.cdf(limit), [variable])


@pytest.mark.parametrize("n", [2, 3, 10])
@pytest.mark.parametrize(("family", "scale"), [("normal", np.asarray), ("lognormal", np.log)])
def test_one_input_gives_the_exact_bounds_of_the_noncentral_t(n, family, scale):
    values = scale(VALUES[:n])
    t = math.sqrt(n) * (values.mean() - scale(0.38)) / values.std(ddof=1)
    found = below(0.38, Variable.measured(Sample.of(VALUES[:n]), family))
    levels = [stats.nct.cdf(t, n - 1, -math.sqrt(n) * special.ndtri(pf)) for pf in (found.pf_upper, found.pf_lower)]
    assert levels == pytest.approx([0.95, 0.05], abs=0.003)


@pytest.mark.parametrize("df", [0.3, 1, 2, 4.7, 29, 1e3, 1e7])
def test_the_chi_square_draws_are_scipys_quantiles(df):
    assert chi_squares(df, 3) == pytest.approx(stats.chi2.ppf(uniforms(3), df), rel=2e-7, abs=0)


def test_known_scatter_bounds_the_mean_alone():
    found = below(0.35, Variable.measured(Sample.of(VALUES[:4]), "normal", known_cov=0.1))
    lowest_mean = VALUES[:4].mean() / (1 + 0.1 * 1.644854 / 2)
    assert found.pf_upper == pytest.approx(stats.norm.cdf(0.35, lowest_mean, 0.1 * lowest_mean), rel=0.005)


def test_known_scatter_works_from_a_single_value():
    variable = Variable.measured(Sample.of([0.45]), known_cov=0.1)
    assert variable.families == ("normal", "lognormal", "weibull")
    unit = Distribution.from_mean_sd("weibull", 1, 0.1)
    assert below(0.3, variable).cases[2].pf_upper == pytest.approx(unit.cdf(0.3 * unit.ppf(0.95) / 0.45), rel=0.005)


def test_known_scatter_with_censoring_follows_the_gamma_pivot():
    censored = VALUES > 0.465
    values, shape = np.minimum(VALUES, 0.465), Distribution.from_mean_sd("weibull", 1, 0.1).a
    variable = Variable.measured(Sample.of(values, censored=censored), "weibull", known_cov=0.1)
    hazard = 0.3**shape * special.gammaincinv((~censored).sum(), 0.95) / (values**shape).sum()
    assert below(0.3, variable).pf_upper == pytest.approx(-math.expm1(-hazard), rel=0.01)


@pytest.mark.parametrize("limit", [1.0, 0.465])
def test_weibull_pivots_agree_with_the_likelihood_summed_on_a_grid(limit):
    sample = Sample.of(np.minimum(VALUES, limit), censored=limit < VALUES)
    drawn = Distribution("weibull", *weibull_draws(sample, fit_family("weibull", sample).a, 0)).ppf(1e-3)
    location, spread = np.linspace(-1.1, -0.2, 500)[:, None], np.geomspace(0.02, 2, 200)
    z = (np.log(sample.values)[:, None, None] - location) / spread
    # Units cut off by a limit that was set beforehand give back their share of one degree of freedom.
    weights = np.exp((z - np.log(spread))[~sample.censored].sum(0) - np.exp(z).sum(0))
    weights /= spread ** sample.censored.mean()
    fractiles, levels = np.exp(location + spread * math.log(-math.log1p(-1e-3))), [0.05, 0.5, 0.95]
    shares = [np.average(fractiles < value, weights=weights) for value in np.quantile(drawn, levels)]
    assert shares == pytest.approx(levels, abs=0.004)


def test_grouped_draws_solve_walds_equation():
    rng = np.random.default_rng(2)
    labels = np.repeat(np.arange(6), [1, 2, 3, 5, 9, 40])
    groups = Sample.of(rng.normal(size=6)[labels] + 1e-3 * rng.normal(size=60), groups=labels).summarise(labels)
    # With no noise to speak of, the group means are a plain normal sample.
    exact = groups.means.std(ddof=1) * math.sqrt(5 / stats.chi2.ppf(0.05, 5))
    assert np.quantile(grouped_draws(groups, 0).between_sd, 0.95) == pytest.approx(exact, rel=0.003)

    groups = Sample.of(rng.normal(size=6)[labels] + rng.normal(size=60), groups=labels).summarise(labels)
    _, between, within = grouped_draws(groups, 0)
    weights = 1 / (between**2 + within**2 / groups.n[:, None])
    squares = (weights * (groups.means[:, None] - groups.means @ weights / weights.sum(0)) ** 2).sum(0)
    lowest = np.sort(squares)[: len(squares) // 4]
    assert lowest == pytest.approx(stats.chi2.ppf((np.arange(len(lowest)) + 0.5) / len(squares), 5), rel=0.02)


@pytest.mark.parametrize("family", ["normal", "lognormal", "weibull", "gamma", "gumbel"])
def test_repeats_on_a_specimen_do_not_narrow_the_bound(family):
    thrice = np.repeat(VALUES, 3) + np.tile([-1e-4, 0, 1e-4], 10)
    once, repeated, careless = (
        special.ndtri(below(0.38, Variable.measured(sample, family)).pf_upper)
        for sample in (Sample.of(VALUES), Sample.of(thrice, specimens=np.arange(30) // 3), Sample.of(thrice))
    )
    assert repeated == pytest.approx(once, abs=0.2)
    assert careless < repeated - 0.15


def test_a_summary_gives_the_bounds_of_its_values():
    summary = Sample.of_summaries(10, VALUES.mean(), VALUES.std(ddof=1))
    whole, short = (below(0.35, Variable.measured(sample, "normal")) for sample in (Sample.of(VALUES), summary))
    assert short.pf_upper == pytest.approx(whole.pf_upper)


def test_a_weibull_summary_allows_for_its_skew():
    truth, rng = Distribution.from_mean_sd("weibull", 0.45, 0.045), np.random.default_rng(1)
    held = []
    for values in truth.draw(rng, (250, 10)):
        variable = Variable.measured(Sample.of_summaries(10, values.mean(), values.std(ddof=1)), "weibull")
        held.append(np.quantile(variable.draws("weibull", 0).ppf(0.01), 0.05) <= truth.ppf(0.01))
    assert 0.925 <= np.mean(held) <= 0.99


def test_two_inputs_are_drawn_independently():
    first, second = Variable.measured(Sample.of(VALUES), "normal"), Variable.measured(Sample.of(VALUES - 0.1), "normal")
    found = estimate(lambda a, b: special.ndtr((b.mean - a.mean) / np.hypot(a.sd, b.sd)), [first, second])
    rng = np.random.default_rng(0)
    sds = VALUES.std(ddof=1) * np.sqrt(9 / rng.chisquare(9, (2, 400_000)))
    scores = (-0.1 + (sds * rng.normal(size=sds.shape)).sum(0) / math.sqrt(10)) / np.hypot(*sds)
    assert special.ndtri(found.pf_upper) == pytest.approx(np.quantile(scores, 0.95), abs=0.02)


def test_with_no_family_the_bounds_are_the_widest():
    found = below(0.3, Variable.measured(Sample.of(VALUES)))
    alone = {
        name: below(0.3, Variable.measured(Sample.of(VALUES), name)) for name in ("normal", "lognormal", "weibull")
    }
    assert found.pf == alone["normal"].pf
    assert (found.pf_upper, found.pf_lower) == (alone["weibull"].pf_upper, alone["lognormal"].pf_lower)


def test_stated_inputs_have_no_bounds():
    found = below(0.36, Variable.stated(Distribution("normal", 0.45, 0.045)))
    assert (found.pf, found.pf_upper, found.pf_lower) == (pytest.approx(special.ndtr(-2)), None, None)


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ((1e-4, 1e-6, 1e-3), "pass"),
        ((1e-4, 1e-6, 2e-3), "undecided"),
        ((1e-2, 1e-3, 1e-1), "undecided"),
        ((1e-2, 2e-3, 1e-1), "fail"),
        ((1e-3, None, None), "pass"),
        ((2e-3, None, None), "fail"),
    ],
)
def test_verdict(figures, expected):
    assert verdict(*figures, 1e-3) == expected


def test_repeats_on_one_specimen_are_refused():
    with pytest.raises(AnalysisError, match="one specimen"):
        Variable.measured(Sample.of(VALUES, specimens=["A"] * 10))
