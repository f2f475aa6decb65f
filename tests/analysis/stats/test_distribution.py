import numpy as np
import pytest
from scipy import stats

from boltrig.analysis.errors import AnalysisError
from boltrig.analysis.stats.distribution import Distribution
from boltrig.analysis.stats.families import FAMILIES

pytestmark = pytest.mark.filterwarnings("error")
SHARES = np.array([1e-15, 1e-4, 0.3, 0.5, 0.99])


@pytest.mark.parametrize("cov", [0.02, 0.1, 1.5])
@pytest.mark.parametrize("family", FAMILIES)
def test_formulas_agree_with_scipy(family, cov):
    ours = Distribution.from_mean_sd(family, 225.5, 225.5 * cov)
    peer = ours.to_scipy()
    assert (peer.mean(), peer.std()) == pytest.approx((225.5, 225.5 * cov), rel=1e-9)
    assert ours.ppf(SHARES) == pytest.approx(peer.ppf(SHARES), rel=1e-9, abs=0)
    assert ours.isf(SHARES) == pytest.approx(peer.isf(SHARES), rel=1e-9, abs=0)
    x = np.concatenate([peer.ppf(SHARES), peer.isf(SHARES)])
    for name in ("logpdf", "logcdf", "logsf"):
        assert getattr(ours, name)(x) == pytest.approx(getattr(peer, name)(x), rel=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
def test_scores_hold_in_both_far_tails(family):
    members = Distribution.from_mean_sd(family, np.array([[5.0], [6.0]]), 0.5)
    scores = np.array([-37, -8, 0, 1, 8, 37.0])
    assert members.score(members.from_score(scores)) == pytest.approx(np.stack([scores] * 2), abs=1e-9)
    assert members.cdf(members.from_score(-2.0)) == pytest.approx(stats.norm.cdf(-2))


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
def test_a_millionth_of_scatter_is_normal(family):
    narrow = Distribution.from_mean_sd(family, 1e6, 1.0)
    z = np.array([-8, -5, 0.5, 5])
    assert narrow.logcdf(1e6 + z) == pytest.approx(stats.norm.logcdf(z), abs=1e-3)
    assert narrow.logpdf(1e6 + z) == pytest.approx(stats.norm.logpdf(z), abs=1e-3)


def test_a_narrow_weibull_has_the_extreme_value_limit():
    assert Distribution.from_mean_sd("weibull", 1e6, 1.0).a == pytest.approx(1e6 * np.pi / 6**0.5, rel=1e-5)


@pytest.mark.parametrize("family", ["lognormal", "weibull", "gamma"])
def test_nothing_lies_below_zero(family):
    positive = Distribution.from_mean_sd(family, 1, 2)
    assert (positive.cdf(-1), positive.sf(-1), positive.pdf(-1), positive.score(0)) == (0, 1, 0, -np.inf)


@pytest.mark.parametrize("family", FAMILIES)
def test_scaling_scales_the_moments(family):
    scaled = Distribution.from_mean_sd(family, 20, 2).scaled(9.80665)
    assert (scaled.mean, scaled.sd) == pytest.approx((196.133, 19.6133))


@pytest.mark.parametrize(
    ("family", "mean", "sd", "cause"),
    [("normal", 1, 0, "above zero"), ("weibull", -1, 1, "mean above zero"), ("gauss", 1, 1, "Choose one of normal")],
)
def test_impossible_members_are_refused(family, mean, sd, cause):
    with pytest.raises(AnalysisError, match=cause):
        Distribution.from_mean_sd(family, mean, sd)
