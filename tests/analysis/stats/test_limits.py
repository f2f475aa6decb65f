import tomllib

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from boltrig.analysis.errors import AnalysisError
from boltrig.analysis.stats.distribution import Distribution
from boltrig.analysis.stats.factors import CHARACTERISTIC_SHARE, DESIGN_SHARE, prediction_factor, tolerance_factor
from boltrig.analysis.stats.limits import limits, quantile_band
from boltrig.analysis.stats.plausible import clustered_cloud, parameter_cloud
from boltrig.analysis.stats.sample import Sample

pytestmark = pytest.mark.filterwarnings("error")
VALUES = np.random.default_rng(5).normal(200, 20, 1000)


@pytest.fixture(scope="module")
def published(root):
    return tomllib.loads((root / "fixtures/statistical_factors.toml").read_text(encoding="utf-8"))


def test_nasa_two_sided_factors(published):
    table = published["nasa"]
    assert [tolerance_factor(n, sides=2) for n in table["n"]] == pytest.approx(table["k"], abs=0.0005)


@pytest.mark.parametrize("scatter", ["known", "unknown"])
@pytest.mark.parametrize(
    ("kind", "share", "within"), [("characteristic", CHARACTERISTIC_SHARE, 0.02), ("design", DESIGN_SHARE, 0.03)]
)
def test_en_1990_factors(published, kind, share, within, scatter):
    table = published["en1990"]
    printed = {n: k for n, k in zip(table["n"], table[f"{kind}_{scatter}"], strict=True) if not np.isnan(k)}
    ours = {n: prediction_factor(n, share, known_scatter=scatter == "known") for n in printed}
    assert ours == pytest.approx(printed, abs=within)


@pytest.mark.parametrize("n", [2, 10, 200])
def test_the_one_sided_factor_holds_with_its_confidence(n):
    k, z = tolerance_factor(n, 0.99, 0.9), stats.norm.ppf(0.99)

    def holds(share):
        return stats.norm.cdf(n**0.5 * (k * (stats.chi2.ppf(share, n - 1) / (n - 1)) ** 0.5 - z))

    assert integrate.quad(holds, 0, 1)[0] == pytest.approx(0.9, abs=1e-6)


def test_normal_limits_use_the_published_factors():
    values = VALUES[:10]
    mean, sd = values.mean(), values.std(ddof=1)
    found = limits("normal", Sample.of(values))
    assert (np.array(found.two_sided) - mean) / sd == pytest.approx([-2.856, 2.856], abs=0.001)
    assert ((mean - found.characteristic) / sd, (mean - found.design) / sd) == pytest.approx((1.92, 4.51), abs=0.01)
    assert found.parameters["mean"] == pytest.approx(stats.t.interval(0.95, 9, mean, stats.sem(values)))
    assert found.parameters["sd"] == pytest.approx(sd * np.sqrt(9 / stats.chi2.ppf([0.975, 0.025], 9)))
    known = limits("normal", Sample.of(values), known_cov=0.1)
    assert known.characteristic == pytest.approx(mean * (1 - 1.72 * 0.1), rel=1e-3)
    assert np.log(limits("lognormal", Sample.of(np.exp(values / 100))).lower) == pytest.approx(found.lower / 100)


def test_en_1990_has_no_factor_for_too_few_tests():
    assert limits("normal", Sample.of([1, 2])).characteristic is None
    three = limits("normal", Sample.of(VALUES[:6], specimens=list("aabbcc")))
    assert (three.characteristic is None, three.design is None) == (False, True)


@pytest.mark.parametrize("n", [5, 30, 1000])
def test_the_cloud_gives_the_exact_normal_limits(n):
    """A value censored far below the rest says nothing, but sends the sample down the path that has no formulas."""
    exact = limits("normal", Sample.of(VALUES[:n]))
    cloud = limits("normal", Sample.of([*VALUES[:n], -1e5], censored=[0] * n + [1]))
    close = {"abs": 0.02 * np.ptp(exact.parameters["mean"])}
    for name in ("lower", "upper", "two_sided", "characteristic", "design"):
        assert getattr(cloud, name) == pytest.approx(getattr(exact, name), **close)
    for name in ("mean", "sd"):
        assert cloud.parameters[name] == pytest.approx(exact.parameters[name], **close)


def test_the_weibull_shape_interval_is_that_of_lawless():
    values = np.array([17.88, 28.92, 33.0, 41.52, 42.12, 45.6, 48.4, 51.84])
    y = np.log(values / values.max())

    def density(shape):
        return shape ** (y.size - 2) * np.exp(shape * y.sum()) / np.exp(shape * y).sum() ** y.size

    def below(shape):
        return integrate.quad(density, 0, shape, epsabs=0)[0] / integrate.quad(density, 0, 60, epsabs=0)[0]

    exact = [optimize.brentq(lambda shape, p=p: below(shape) - p, 0.1, 30) for p in (0.025, 0.975)]
    assert limits("weibull", Sample.of(values)).parameters["shape"] == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize("family", ["gamma", "gumbel"])
def test_a_lower_limit_holds_as_often_as_it_says(family):
    truth, rng = Distribution.from_mean_sd(family, 200, 20), np.random.default_rng(1)
    held = 0
    for _ in range(100):
        cloud = parameter_cloud(family, Sample.of(truth.draw(rng, 5)))
        held += cloud.quantile(cloud.members.cdf(truth.ppf(0.1)), 0.8) >= 0.1
    assert 70 <= held <= 90


@pytest.mark.parametrize("family", ["normal", "lognormal", "weibull", "gamma"])
def test_repeats_are_worth_no_more_than_their_specimens(family):
    once = limits(family, Sample.of(VALUES[:6]))
    repeated = Sample.of(np.repeat(VALUES[:6], 20), specimens=np.repeat(np.arange(6), 20))
    assert limits(family, repeated).lower == pytest.approx(once.lower, rel=0.005)
    assert limits(family, Sample.of(repeated.values)).lower > 1.1 * once.lower


def test_clustered_pivots_agree_with_plain_simulation():
    rng = np.random.default_rng(2)
    table = VALUES[:24].reshape(6, 4) + rng.normal(0, 15, (6, 1))
    sample = Sample.of(table.ravel(), groups=np.repeat(np.arange(6), 4))
    between = 5 * table.mean(1).var(ddof=1) / rng.chisquare(5, 400_000)
    within = 18 * table.var(1, ddof=1).mean() / rng.chisquare(18, 400_000)
    tenth = rng.normal(table.mean(), np.sqrt(between / 6)) + stats.norm.ppf(0.1) * np.sqrt(between + 0.75 * within)
    cloud = clustered_cloud("normal", sample.summarise(sample.groups))
    assert cloud.quantile(cloud.members.ppf(0.1), 0.05) == pytest.approx(np.quantile(tenth, 0.05), rel=0.004)


def test_the_band_at_the_median_is_the_interval_of_the_mean():
    low, high = quantile_band("normal", Sample.of(VALUES[:12]), [0.5])
    expected = stats.t.interval(0.95, 11, VALUES[:12].mean(), stats.sem(VALUES[:12]))
    assert (low[0], high[0]) == pytest.approx(expected, rel=1e-3)


def test_limits_that_cannot_be_given_are_refused():
    with pytest.raises(AnalysisError, match="one specimen"):
        limits("normal", Sample.of([1, 2, 3], specimens=list("aaa")))
    with pytest.raises(AnalysisError, match=r"between 0\.5 and 1"):
        limits("normal", Sample.of([1, 2, 3]), confidence=95)
    with pytest.raises(AnalysisError, match="known scatter"):
        limits("weibull", Sample.of([1, 2, 3]), known_cov=0.1)
