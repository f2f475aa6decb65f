import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

from boltrig.analysis.errors import AnalysisError
from boltrig.analysis.stats.distribution import Distribution
from boltrig.analysis.stats.families import FAMILIES
from boltrig.analysis.stats.likelihood import estimate, fit_family, log_likelihood, point_estimate
from boltrig.analysis.stats.sample import Sample

pytestmark = pytest.mark.filterwarnings("error")
PEERS = {
    "normal": stats.norm,
    "lognormal": stats.lognorm,
    "weibull": stats.weibull_min,
    "gamma": stats.gamma,
    "gumbel": stats.gumbel_r,
}
VALUES = np.random.default_rng(3).gamma(9, 1.0, 30)


@pytest.mark.parametrize("limit", [np.inf, 10])
@pytest.mark.parametrize("family", FAMILIES)
def test_scipy_finds_the_same_maximum(family, limit):
    over, values = limit < VALUES, np.minimum(VALUES, limit)
    fixed = {"floc": 0} if FAMILIES[family].positive else {}
    peer = PEERS[family](*PEERS[family].fit(stats.CensoredData.right_censored(values, over), **fixed))
    height = peer.logpdf(values[~over]).sum() + peer.logsf(values[over]).sum()
    sample = Sample.of(values, censored=over)
    ours = fit_family(family, sample)
    assert (ours.mean, ours.sd) == pytest.approx((peer.mean(), peer.std()), rel=1e-4)
    assert -1e-9 < log_likelihood(ours, sample) - height < 1e-6


def test_five_failures_and_a_hundred_survivors():
    sample = Sample.of([1, 2, 3, 4, 5, 6], censored=[0, 0, 0, 0, 0, 1], counts=[1, 1, 1, 1, 1, 100])
    assert fit_family("weibull", sample).parameters == pytest.approx({"shape": 1.21554, "scale": 71.832}, rel=5e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_counts_are_repeated_rows(family):
    counts = np.arange(30) % 4 + 1
    weighted = fit_family(family, Sample.of(VALUES, counts=counts))
    assert weighted.parameters == pytest.approx(fit_family(family, Sample.of(np.repeat(VALUES, counts))).parameters)


@pytest.mark.parametrize("n", [30, 25_001])
@pytest.mark.parametrize("cov", [0.3, 0.011, 1e-6])
def test_the_quick_sums_keep_their_digits(n, cov):
    values = np.sort(np.random.default_rng(1).normal(225, 225 * cov, n))
    assert estimate("normal", values) == pytest.approx((values.mean(), values.std()), rel=1e-9)


@pytest.mark.parametrize("shape", [0.05, 1, 30, 2500])
def test_the_gamma_shape_solves_its_equation(shape):
    values = np.random.default_rng(1).gamma(shape, 3, 50)
    assert estimate("gamma", values)[0] == pytest.approx(stats.gamma.fit(values, floc=0)[0], rel=1e-8)


def test_values_too_small_to_square_are_refused():
    with pytest.raises(AnalysisError, match="another unit"):
        fit_family("normal", Sample.of([1e-200, 2e-200]))


@pytest.mark.parametrize("family", FAMILIES)
def test_many_samples_at_once(family):
    a, b = estimate(family, VALUES.reshape(2, 3, 5))
    alone = fit_family(family, Sample.of(VALUES[20:25]))
    assert (a[1, 1], b[1, 1]) == pytest.approx((alone.a, alone.b), rel=1e-9)


@given(
    st.lists(st.integers(1, 10_000), min_size=2, max_size=12, unique=True),
    st.lists(st.tuples(st.integers(1, 12_000), st.integers(1, 1000)), max_size=3),
    st.sampled_from([1e-9, 1.0, 1e9]),
)
def test_no_neighbour_is_more_likely(measured, limits, unit):
    sample = Sample.of(
        unit * np.array(measured + [limit for limit, _ in limits]),
        counts=[1] * len(measured) + [count for _, count in limits],
        censored=[False] * len(measured) + [True] * len(limits),
    )
    for name, family in FAMILIES.items():
        best = fit_family(name, sample)
        location, spread = family.location_spread(best.a, best.b)
        for shift, stretch in ((0.01, 1), (-0.01, 1), (0, 1.01), (0, 0.99)):
            near = Distribution(name, *family.from_location_spread(location + shift * spread, spread * stretch))
            assert log_likelihood(near, sample) < log_likelihood(best, sample)


@pytest.mark.parametrize("limit", [np.inf, 10])
@pytest.mark.parametrize(("family", "twin"), [("lognormal", "normal"), ("gamma", "normal"), ("gumbel", "gumbel")])
def test_scatter_of_a_millionth(family, twin, limit):
    over, values = limit < VALUES, np.minimum(VALUES, limit)
    far = fit_family(family, Sample.of(3e6 + values, censored=over))
    near = fit_family(twin, Sample.of(values, censored=over))
    assert (far.mean - 3e6, far.sd) == pytest.approx((near.mean, near.sd), rel=1e-4)


def test_a_weibull_of_a_millionth_is_an_extreme_value_fit():
    far = fit_family("weibull", Sample.of(3e6 + VALUES))
    assert (far.b - 3e6, far.b / far.a) == pytest.approx(stats.gumbel_l.fit(VALUES), rel=1e-4)


def test_summaries_stand_for_their_values():
    parts = [VALUES[:1], VALUES[1:12], VALUES[12:]]
    sds = [0, *(part.std(ddof=1) for part in parts[1:])]
    summary = Sample.of_summaries([1, 11, 18], [part.mean() for part in parts], sds)
    assert point_estimate("normal", summary).parameters == pytest.approx(
        {"mean": VALUES.mean(), "sd": VALUES.std(ddof=1)}
    )
    height = stats.norm.logpdf(VALUES, VALUES.mean(), VALUES.std()).sum()
    assert log_likelihood(fit_family("normal", summary), summary) == pytest.approx(height)


@pytest.mark.parametrize(
    ("family", "sample", "cause"),
    [
        ("normal", Sample.of([5]), "only one value"),
        ("normal", Sample.of([0.1 + 0.2, 0.3, 0.3]), "All 3 measured values equal 0.3"),
        ("weibull", Sample.of([5, 5, 4], censored=[0, 0, 1]), "All 2 measured values equal 5"),
        ("weibull", Sample.of([1, 2], censored=[1, 1]), "All 2 values are censored"),
        ("normal", Sample.of([1, 2], censored=[0, 1]), "Only one of the 2"),
        ("lognormal", Sample.of([0, 1, 2]), "above zero, and the lowest is 0"),
        ("gamma", Sample.of([-3, 1, 2]), "the lowest is -3"),
        ("weibull", Sample.of_summaries(10, 5, 1), "single values"),
    ],
)
def test_hard_samples_are_refused_plainly(family, sample, cause):
    with pytest.raises(AnalysisError, match=cause):
        fit_family(family, sample)


@pytest.mark.parametrize(
    ("values", "extra"), [([], {}), ([1, np.nan], {}), ([1, 2], {"counts": [1, 0.5]}), ([1, 2], {"groups": ["a"]})]
)
def test_a_sample_checks_what_it_is_given(values, extra):
    with pytest.raises(AnalysisError):
        Sample.of(values, **extra)
