import numpy as np
import pytest
from scipy import stats

from boltrig.analysis.stats.candidates import first_choice, fit_candidates
from boltrig.analysis.stats.distribution import Distribution
from boltrig.analysis.stats.goodness import goodness_of_fit
from boltrig.analysis.stats.positions import plotting_positions
from boltrig.analysis.stats.sample import Sample
from boltrig.analysis.stats.selection import TAIL_FAMILIES, allowed_families

pytestmark = pytest.mark.filterwarnings("error")


def draw(family, size, cov=0.1, seed=0):
    return Distribution.from_mean_sd(family, 200, 200 * cov).draw(np.random.default_rng(seed), size)


@pytest.mark.parametrize(("family", "peer"), [("normal", stats.norm), ("gumbel", stats.gumbel_r)])
def test_the_test_agrees_with_scipys(family, peer):
    values = draw("gamma", 25, 0.3, seed=4)
    fitted = {"loc": values.mean(), "scale": values.std()} if family == "normal" else None
    ours = goodness_of_fit(family, Sample.of(values))
    theirs = stats.goodness_of_fit(peer, values, n_mc_samples=999, rng=1)
    assert ours.p_value == pytest.approx(theirs.pvalue, abs=0.06)
    assert ours.statistic == pytest.approx(
        stats.goodness_of_fit(peer, values, known_params=fitted, n_mc_samples=1).statistic
    )


@pytest.mark.parametrize(("family", "step"), [("normal", 0), ("weibull", 0), ("gamma", 0), ("normal", 10)])
def test_the_true_family_is_seldom_rejected(family, step):
    rows = draw(family, (200, 40))
    rows = step * np.round(rows / step) if step else rows
    rejected = sum(goodness_of_fit(family, Sample.of(row)).p_value < 0.05 for row in rows)
    assert (0 if step else 3) <= rejected <= 19


def test_censored_samples_are_tested_too():
    values = draw("lognormal", 400, 0.8)
    sample = Sample.of(np.minimum(values, 250), censored=values > 250)
    assert goodness_of_fit("lognormal", sample).p_value > 0.05
    assert goodness_of_fit("normal", sample).p_value < 0.01


def test_repeats_add_no_evidence_against_a_family():
    values = draw("normal", 12)
    repeated = Sample.of(np.tile(values, 5), specimens=np.tile(np.arange(12), 5))
    once = goodness_of_fit("normal", Sample.of(values))
    assert goodness_of_fit("normal", repeated).statistic == pytest.approx(once.statistic)


@pytest.mark.parametrize(("family", "cov"), [("normal", 0.1), ("lognormal", 0.5), ("weibull", 0.1), ("gamma", 0.5)])
def test_a_large_sample_shows_its_family(family, cov):
    sample = Sample.of(draw(family, 3000, cov))
    candidates, _ = fit_candidates(sample)
    assert first_choice(candidates, sample) == family
    assert [name for name, each in candidates.items() if each.allowed] == [family]


def test_the_normal_comes_first_even_when_another_is_a_little_more_likely():
    sample = Sample.of(stats.lognorm.ppf((np.arange(30) + 0.5) / 30, 0.3, scale=200))
    candidates, _ = fit_candidates(sample)
    assert candidates["lognormal"].aicc < candidates["normal"].aicc - 2
    assert candidates["normal"].aicc == pytest.approx(
        -2 * stats.norm.logpdf(sample.values, *stats.norm.fit(sample.values)).sum() + 2 * 2 * 30 / (30 - 2 - 1)
    )
    assert first_choice(candidates, sample) == "normal"


@pytest.mark.parametrize("family", TAIL_FAMILIES)
def test_the_true_family_stays_allowed(family):
    assert sum(family not in allowed_families(Sample.of(row)) for row in draw(family, (300, 40), 0.15)) <= 3


def test_what_shows_no_shape_rules_nothing_out():
    for sample in (Sample.of([1, 100, 101, 102, 103]), Sample.of([1, 2, 3], counts=[5, 100, 900])):
        assert allowed_families(sample) == TAIL_FAMILIES
        assert goodness_of_fit("normal", sample) is None
    assert allowed_families(Sample.of_summaries(500, 200, 20)) == TAIL_FAMILIES
    assert allowed_families(Sample.of([0, 1, 2])) == ("normal",)


def test_plotting_positions_follow_kaplan_and_meier():
    assert plotting_positions(Sample.of([4, 1, 3, 2]))[1] == pytest.approx([1 / 8, 3 / 8, 5 / 8, 7 / 8])
    values, shares = plotting_positions(Sample.of([1, 2, 3, 4], censored=[0, 1, 0, 1]))
    assert (values.tolist(), shares.tolist()) == ([1, 3], [1 / 8, (1 / 4 + 5 / 8) / 2])
