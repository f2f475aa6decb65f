import numpy as np
import pytest

from boltrig.analysis.stats.sample import Sample
from boltrig.analysis.stats.screening import Screening, screen

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def forces():
    return np.random.default_rng(8).normal(200, 10, 60)


def test_clean_samples_seldom_raise_an_alarm():
    rows = np.random.default_rng(1).normal(200, 20, (150, 30))
    assert sum(screen(Sample.of(row)) != Screening() for row in rows) <= 8


def test_outliers_do_not_hide_each_other(forces):
    forces[[7, 30, 31]] = 20, 25, 2000
    assert screen(Sample.of(forces)).outliers == (7, 30, 31)


def test_a_low_outlier_is_found_beside_censored_values(forces):
    forces[4] = 100
    assert screen(Sample.of(np.minimum(forces, 215), censored=forces > 215)).outliers == (4,)


def test_the_long_tail_of_a_lognormal_is_no_outlier():
    assert screen(Sample.of(np.random.default_rng(2).lognormal(5, 0.8, 300))).outliers == ()


def test_drift_is_measured_from_first_to_last(forces):
    drift = screen(Sample.of(forces + np.linspace(0, -30, 60))).drift
    assert (drift.change, drift.monotonic) == (pytest.approx(-30, abs=9), False)
    assert screen(Sample.of(np.sort(forces))).drift.monotonic


def test_a_weak_joint_is_no_drift(forces):
    forces[40:] -= 30
    assert screen(Sample.of(forces)).drift
    assert screen(Sample.of(forces, groups=np.repeat(list("abc"), 20))).drift is None


def test_drift_over_the_repeats_of_each_specimen(forces):
    values = np.tile(3 * forces[:20], 3) + np.repeat([0, -4, -8], 20) + forces / 10
    assert screen(Sample.of(values, specimens=np.tile(np.arange(20), 3))).drift.change < -8


def test_two_humps_are_located(forces):
    forces[::3] += 55
    humps = screen(Sample.of(forces)).humps
    assert (humps.low, humps.high, 100 * humps.low_share) == pytest.approx((200, 255, 66.7), abs=5)


def test_a_flat_top_or_a_coarse_display_is_not_two_humps():
    rng = np.random.default_rng(3)
    assert screen(Sample.of(rng.uniform(150, 250, 3000))).humps is None
    assert screen(Sample.of(10 * np.round(rng.normal(20, 0.6, 500)))) == Screening(display_step=10)
