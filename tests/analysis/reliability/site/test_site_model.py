from functools import partial

import numpy as np
import pytest
from scipy import integrate, stats

from boltrig.analysis.errors import AnalysisError
from boltrig.analysis.reliability.product import product_score
from boltrig.analysis.reliability.site.advice import measuring_gain, retightened_pf
from boltrig.analysis.reliability.site.faults import Count, binomial
from boltrig.analysis.reliability.site.loss import fit_loss
from boltrig.analysis.reliability.site.model import SiteModel
from boltrig.analysis.reliability.site.readings import Readings
from boltrig.analysis.reliability.site.risk import joint_pf, plain_pf, site_risk, slip_score
from boltrig.analysis.reliability.site.sampling import sampled_bolts
from boltrig.analysis.reliability.site.scatter import Scatter
from boltrig.analysis.reliability.site.states import bolt_states
from boltrig.analysis.reliability.site.totals import Causes, total_force
from boltrig.analysis.reliability.variables import Variable
from boltrig.analysis.stats.distribution import Distribution
from boltrig.analysis.stats.sample import Sample

MU = Variable.stated(Distribution("normal", 0.45, 0.045))


def model_of(forces, bolts=12, safety_factor=1.6, *, mu=MU, k=None):
    """A site from a list of each joint's measured forces, as shares of the design force."""
    joint = np.repeat(np.arange(len(forces)), [len(each) for each in forces])
    force = np.concatenate([np.asarray(each, dtype=float) for each in forces])
    counts, everywhere = np.full(len(forces), float(bolts)), np.ones(len(force), dtype=bool)
    readings = Readings(joint, force, 0.5 * everywhere, ~(force >= 0.5), everywhere & bool(k), ~everywhere)
    return SiteModel.of(counts, counts * 0.45 / safety_factor, readings, mu, k)


def drawn_site(rng, joints, bolts=12, between=0.08, within=0.07):
    return 1.1 + between * rng.standard_normal((joints, 1)) + within * rng.standard_normal((joints, bolts))


def pf_by_quadrature(mean, sd, needed):
    def chance(total):
        return stats.norm.cdf(needed / total, 0.45, 0.045) * stats.norm.pdf(total, mean, sd)

    return integrate.quad(chance, max(mean - 9 * sd, 1e-9), mean + 9 * sd, epsabs=0, epsrel=1e-8)[0]


def test_a_force_on_a_limit_is_inside_it():
    states = bolt_states([np.nan, -3, 99.9, 100, 199.9, 200, 260, 260.1], 100, 200, 260)
    assert states.tolist() == ["unmeasured", *["ineffective"] * 2, *["low"] * 2, *["fine"] * 2, "high"]


def test_sampled_bolts_are_fixed_nested_and_even():
    assert set(sampled_bolts("J1", 50, 5)) < set(sampled_bolts("J1", 50, 9))
    assert sampled_bolts("J1", 50, 5) != sampled_bolts("J1", 50, 5, seed=1)
    assert sampled_bolts("J1", 3, 3) == (1, 2, 3)
    counts = np.bincount([bolt for joint in range(1000) for bolt in sampled_bolts(f"J{joint}", 10, 3)])[1:]
    assert stats.chisquare(counts).pvalue > 0.01


def test_the_prediction_is_the_conditional_of_a_multivariate_normal():
    measured = np.array([1.0, 0.9, 1.05])
    covariance = 0.08**2 + 0.05**2 * np.eye(8)
    gain = covariance[3:, :3] @ np.linalg.inv(covariance[:3, :3])
    mean, variance = Scatter(1.1, 0.08, 0.05).predict(3, measured.mean(), 5)
    assert mean == pytest.approx((1.1 + gain @ (measured - 1.1)).sum())
    assert variance == pytest.approx((covariance[3:, 3:] - gain @ covariance[:3, 3:]).sum())


def test_pf_agrees_with_quadrature_and_a_fully_measured_joint_needs_only_mu():
    site = drawn_site(np.random.default_rng(1), 6)
    model = model_of([site[0], site[1, :4], [], *site[3:, :6]])
    pf, (mean, sd) = plain_pf(model), total_force(model.joints, model.best().causes)
    assert pf[0] == pytest.approx(stats.norm.cdf(12 * 0.45 / 1.6 / site[0].sum(), 0.45, 0.045), rel=1e-4)
    for joint in (1, 2):
        assert pf[joint] == pytest.approx(pf_by_quadrature(mean[joint], sd[joint], 12 * 0.45 / 1.6), rel=1e-4)


def test_missing_and_loose_bolts_carry_nothing_and_leave_the_fit_alone():
    site = drawn_site(np.random.default_rng(2), 6)[:, :6].tolist()
    sound, damaged = model_of(site, bolts=8), model_of([[*site[0], np.nan, 0.3], *site[1:]], bolts=8)
    assert vars(damaged.forces.best) == vars(sound.forces.best)
    assert plain_pf(damaged)[0] == pytest.approx(stats.norm.cdf(8 * 0.45 / 1.6 / sum(site[0]), 0.45, 0.045), rel=1e-4)
    assert plain_pf(model_of([[np.nan] * 8, *site], bolts=8))[0] == 1


def test_loose_bolts_in_a_sample_put_the_rest_of_their_joint_in_doubt():
    site = drawn_site(np.random.default_rng(3), 8, between=0.01)[:, :6].tolist()
    risk = site_risk(model_of([[1.1, 1.1, 0.1, 0.1], [1.1, 1.1, np.nan, np.nan], *site], bolts=50))
    assert risk.pf[0] == pytest.approx(risk.pf[1])
    assert risk.pf_upper[0] > 0.5 > 0.05 > risk.pf_upper[1]


@pytest.mark.parametrize("faults", [[], [0.1], [np.nan]])
def test_bounds_are_the_percentiles_of_every_draw_integrated_in_full(faults):
    site = drawn_site(np.random.default_rng(4), 7, between=0.04)
    mu = Variable.measured(Sample.of([0.43, 0.47, 0.5, 0.44, 0.41, 0.46, 0.48, 0.45]), "weibull")
    model = model_of([*site[:2, :4], [], [*site[3, : 6 - len(faults)], *faults], *site[4:, :6]], bolts=6, mu=mu)
    risk = site_risk(model)
    for found, anywhere, level in ((risk.pf_lower, risk.any_lower, 0.05), (risk.pf_upper, risk.any_upper, 0.95)):
        (case,) = model.cases(upper=level > 0.5)
        some, quick = case.take(slice(1, None, 4)), partial(product_score, fine=False)
        drawn = np.concatenate([joint_pf(model.joints.take([[row]]), some, quick) for row in range(7)])
        assert stats.norm.ppf(found) == pytest.approx(stats.norm.ppf(np.quantile(drawn, level, axis=1)), abs=0.12)
        in_full = np.quantile(1 - (1 - drawn).prod(axis=0), level)
        assert stats.norm.ppf(anywhere) == pytest.approx(stats.norm.ppf(in_full), abs=0.12)


@pytest.mark.parametrize(("bolts", "share"), [(4, 0.05), (60, 1e-4), (60, 0.3), (10_000, 0.02), (8, 1.0)])
def test_the_sum_over_lost_bolts_is_the_binomial_s(bolts, share):
    lost, chances = binomial(np.array([float(bolts)]), np.array([share]))
    every = np.arange(bolts + 1)
    growth = min(2.0, 1.5 / max(stats.binom.std(bolts, share), 1e-9))  # a pf grows about exponentially with each
    expected = stats.binom.pmf(every, bolts, share) @ np.exp(np.minimum(growth * (every - bolts * share), 300))
    assert (chances * np.exp(growth * (lost - bolts * share))).sum() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("found", "checked"), [(0, 15), (2, 10), (3, 3)])
def test_what_a_survey_cannot_exclude_is_the_exact_binomial_bound(found, checked):
    exact = stats.binomtest(found, checked, alternative="less").proportion_ci(0.95).high
    assert Count(found, checked).largest_share == pytest.approx(exact)


def test_a_large_site_gets_nearly_the_same_bounds_from_fewer_draws():
    measured = [*drawn_site(np.random.default_rng(15), 6)[:, :4], []]
    small, large = site_risk(model_of(measured)), site_risk(model_of([*measured, *[[]] * 200]))
    assert stats.norm.ppf(large.pf_upper[:7]) == pytest.approx(stats.norm.ppf(small.pf_upper), abs=0.1)


def test_one_measured_joint_says_nothing_sure_of_another():
    risk = site_risk(model_of([[1.1, 1.15, 1.12, 1.08, 1.13], []]))
    assert risk.pf_upper[0] < 1e-3
    assert (risk.pf_lower[1], risk.pf_upper[1], risk.any_upper) == (0, 1, 1)


def test_one_bolt_a_joint_is_bounded_for_every_split_of_the_variance():
    forces = drawn_site(np.random.default_rng(5), 12)[:, :1]
    model = model_of([*forces, []])
    all_between = pf_by_quadrature(12 * forces.mean(), 12 * forces.std(ddof=1), 12 * 0.45 / 1.6)
    assert model.forces.lacks == "repeats"
    assert site_risk(model).pf_upper[-1] > all_between > plain_pf(model)[-1]


def test_equal_readings_and_a_fixed_slip_coefficient_are_no_trouble():
    risk = site_risk(model_of([[1.1] * 3, [1.1] * 3, []], mu=Variable.fixed(0.45)))
    assert risk.any_upper < 1e-100


@pytest.mark.parametrize("correlation", [0.0, 0.4])
def test_the_scatter_of_k_enters_inferred_forces_as_simulated(correlation):
    rng = np.random.default_rng(6)
    shown = drawn_site(rng, 3)
    k = Variable.stated(Distribution("normal", 0.14, 0.007), correlation)
    model = model_of(shown, k=k)
    alike = correlation or 1.0
    errors = alike**0.5 * rng.standard_normal((40_000, 1)) + (1 - alike) ** 0.5 * rng.standard_normal((40_000, 12))
    totals = (shown[0] / (1 + 0.05 * errors)).sum(axis=1)
    mean, sd = total_force(model.joints, model.best().causes)
    assert mean[0] == pytest.approx(totals.mean(), rel=0.005)
    assert sd[0] == pytest.approx(totals.std(), rel=0.03)


def test_a_k_from_few_bolts_widens_the_bounds():
    shown = drawn_site(np.random.default_rng(7), 4)
    few, many = (Variable.measured(Sample.of_summaries(n, 0.14, 0.007), "normal") for n in (4, 400))
    assert (site_risk(model_of(shown, k=few)).pf_upper > 5 * site_risk(model_of(shown, k=many)).pf_upper).all()


def test_retightening_and_measuring_advice():
    site = drawn_site(np.random.default_rng(8), 6)
    model = model_of([site[0], *site[1:5, :6], []])
    expected = pf_by_quadrature(12 * 1.1, 12**0.5 * model.forces.best.within_sd, 12 * 0.45 / 1.6)
    assert retightened_pf(model, 1.1) == pytest.approx(expected, rel=1e-4)
    gain = measuring_gain(model, site_risk(model))
    assert (gain[0], gain.argmax()) == (0, 5)


class TestSimulatedSites:
    def test_planted_bad_joints_come_first(self):
        rng = np.random.default_rng(9)
        for _ in range(10):
            site = drawn_site(rng, 30, between=0.03)
            weak, weaker, stripped = rng.choice(30, 3, replace=False)
            site[weak] *= 0.78
            site[weaker] *= 0.68
            site[stripped, :3] = [np.nan, 0.2, 0.1]
            pf = plain_pf(model_of(site[:, :5]))
            assert set(np.argsort(-pf)[:3]) == {weak, weaker, stripped}

    def test_joints_slip_as_often_as_their_probabilities_say(self):
        """Every joint gets its own μ and is loaded. The loads are high, so that there are slips to count."""
        rng = np.random.default_rng(10)
        stated, slipped, stated_any, slipped_any = [], [], [], []
        for _ in range(150):
            site = drawn_site(rng, 60)
            site[:3] *= 0.8
            seen = [bolts[:count] for bolts, count in zip(site, [4] * 3 + [0, 2, 6] * 19, strict=True)]
            stated.append(plain_pf(model_of(seen, safety_factor=1.2)))
            slipped.append(rng.normal(0.45, 0.045, 60) * site.sum(axis=1) < 12 * 0.45 / 1.2)
            stated_any.append(1 - (1 - stated[-1][:10]).prod())
            slipped_any.append(slipped[-1][:10].any())
        stated, slipped = np.concatenate(stated), np.concatenate(slipped)
        for low, high in [(0, 0.01), (0.01, 0.05), (0.05, 0.2), (0.2, 0.5), (0.5, 1)]:
            pf = stated[inside := (stated > low) & (stated <= high)]
            assert pf.sum() > 10
            assert abs(slipped[inside].sum() - pf.sum()) < 3 * np.sqrt((pf * (1 - pf)).sum()) + 0.1 * pf.sum()
        assert np.mean(slipped_any) == pytest.approx(np.mean(stated_any), abs=0.1)

    def test_stated_probabilities_are_the_mean_of_the_true_ones_down_to_the_small(self):
        """With all of a joint's forces known, its true chance is a normal one. That is far less noisy than a count."""
        rng = np.random.default_rng(16)
        stated, true = [], []
        for _ in range(200):
            site = drawn_site(rng, 60)
            seen = [bolts[:count] for bolts, count in zip(site, [0, 2, 4, 6] * 15, strict=True)]
            stated.append(plain_pf(model_of(seen, safety_factor=1.3)))
            true.append(stats.norm.cdf(12 * 0.45 / 1.3 / site.sum(axis=1), 0.45, 0.045))
        stated, true = np.concatenate(stated), np.concatenate(true)
        band = np.digitize(stated, [1e-3, 1e-2, 0.05])
        assert np.bincount(band, stated) == pytest.approx(np.bincount(band, true), rel=0.1)

    def test_the_upper_bound_holds_95_times_in_100(self):
        rng = np.random.default_rng(11)
        held = []
        for _ in range(120):
            model = model_of([*drawn_site(rng, 6)[:, :4], []])
            truth = stats.norm.cdf(
                slip_score(*total_force(model.joints, Causes(Scatter(1.1, 0.08, 0.07))), MU.best, model.joints.needed)
            )
            held.append(site_risk(model).pf_upper >= truth)
        measured, unmeasured = np.mean(held, axis=0)[[0, -1]]
        assert min(measured, unmeasured) >= 0.9
        assert np.mean(held) < 0.995


class TestLoss:
    @staticmethod
    def surveys(rng, ages=(1.0, 30.0, 400.0)):
        joint = np.repeat(np.arange(8), 4)
        rate = 5 + 0.8 * rng.standard_normal(8)[joint] + 0.5 * rng.standard_normal(32)
        start = rng.normal(225, 15, 32)
        force = start - rate * np.log10(ages)[:, None] + 0.5 * rng.standard_normal((len(ages), 32))
        return np.tile(np.arange(32), len(ages)), np.tile(joint, len(ages)), np.repeat(ages, 32), force.ravel()

    def test_each_rate_is_the_least_squares_slope(self):
        bolt, joint, age, force = self.surveys(np.random.default_rng(12))
        loss, used = fit_loss(bolt, joint, age, force)
        assert loss.rate == pytest.approx(-np.polyfit(np.log10([1, 30, 400]), force.reshape(3, 32), 1)[0])
        assert loss.mean_force(4000).value == pytest.approx(force[64:].mean() - loss.rate.mean())
        assert len(used) == 32

    def test_the_interval_holds_the_true_rate_90_times_in_100(self):
        rng = np.random.default_rng(13)
        intervals = [fit_loss(*self.surveys(rng))[0].mean_rate for _ in range(200)]
        assert 0.85 <= np.mean([each.low <= 5 <= each.high for each in intervals]) <= 0.95

    def test_surveys_close_together_are_refused(self):
        with pytest.raises(AnalysisError, match="at least 3 bolts"):
            fit_loss(*self.surveys(np.random.default_rng(14), ages=(100.0, 110.0)))
