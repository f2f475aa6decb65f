import numpy as np
import pytest
from scipy import stats

from boltrig.analysis.errors import AnalysisError
from boltrig.analysis.fatigue.fitting import fit_specimens
from boltrig.app.fatigue.report import finding_sentences

LEVELS = np.repeat([60.0, 80, 110, 150], 3)


def lives(stress, rng, sd=0.2):
    return 10 ** (12 - 3 * np.log10(stress) + sd * rng.standard_normal(len(stress)))


def with_limit(rng, each):
    """Tests of a lot whose fatigue limit has a median of 50 MPa and a log₁₀ scatter of 0.04."""
    stress = np.repeat([42.0, 46, 50, 54, 58, 80, 110, 150], each)
    endures = stress < 50 * 10 ** (0.04 * rng.standard_normal(len(stress)))
    cycles = np.where(endures, 1e8, np.minimum(lives(stress, rng), 1e8))
    return stress, cycles, cycles >= 1e8


def test_without_run_outs_it_is_least_squares_with_the_exact_tolerance_limit():
    cycles = lives(LEVELS, np.random.default_rng(1))
    fit = fit_specimens(LEVELS, cycles, np.zeros(12, bool))
    x, y = np.log10(LEVELS), np.log10(cycles)
    line = stats.linregress(x, y)
    assert (fit.median.intercept, fit.median.slope, fit.slope_error) == pytest.approx(
        (line.intercept, -line.slope, line.stderr)
    )
    sd = np.std(y - line.intercept - line.slope * x, ddof=2)
    root = np.sqrt(1 / 12 + np.max((x - x.mean()) ** 2) / np.sum((x - x.mean()) ** 2))
    margin = sd * root * stats.nct.ppf(0.95, 10, stats.norm.ppf(0.95) / root)
    assert fit.median.intercept - fit.design.intercept == pytest.approx(margin)
    assert (fit.model, fit.median.fatigue_limit_MPa) == ("line", None)


def test_run_outs_do_not_bias_the_line_and_the_design_curve_keeps_its_promise():
    rng, slopes, held = np.random.default_rng(2), [], 0
    for _ in range(150):
        cycles = lives(LEVELS, rng)
        fit = fit_specimens(LEVELS, np.minimum(cycles, 4e6), cycles > 4e6, model="line")
        slopes.append(fit.median.slope)
        held += fit.design.intercept - fit.design.slope * np.log10(80) <= 12 - 3 * np.log10(80) - 1.645 * 0.2
    assert np.mean(slopes) == pytest.approx(3, abs=0.12)
    assert held >= 140


def test_a_known_fatigue_limit_is_found():
    fit = fit_specimens(*with_limit(np.random.default_rng(3), 200))
    assert fit.model == "limit"
    assert fit.median.fatigue_limit_MPa == pytest.approx(50, rel=0.02)
    assert (fit.log_limit_sd, fit.median.slope) == pytest.approx((0.04, 3), rel=0.2)
    assert 40 < fit.design.fatigue_limit_MPa < 50 * 10 ** (-1.645 * 0.04)


def test_with_many_specimens_the_design_limit_is_the_large_sample_bound():
    stress, cycles, run_out = with_limit(np.random.default_rng(3), 200)
    fit = fit_specimens(stress, cycles, run_out)
    # The information of a probit model in the median and the scatter, and from it the error of their 5 % fractile.
    sd, log_median = fit.log_limit_sd, np.log10(fit.median.fatigue_limit_MPa)
    u = (np.log10(stress[stress < 60]) - log_median) / sd
    weights = stats.norm.pdf(u) ** 2 / (stats.norm.cdf(u) * stats.norm.sf(u) * sd**2)
    terms, fractile = np.stack([np.ones_like(u), u]), np.array([1, -1.645])
    error = np.sqrt(fractile @ np.linalg.inv(terms * weights @ terms.T) @ fractile)
    margin = log_median - 1.645 * sd - np.log10(fit.design.fatigue_limit_MPa)
    assert margin == pytest.approx(1.645 * error, rel=0.15)


def test_more_confidence_and_more_survival_lower_the_design_limit():
    tests = with_limit(np.random.default_rng(3), 8)
    plain, surer, safer = (
        fit_specimens(*tests, **options).design.fatigue_limit_MPa
        for options in ({}, {"confidence": 0.99}, {"survival": 0.99})
    )
    assert max(surer, safer) < plain


@pytest.mark.parametrize("limited", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_one_run_out_at_a_very_low_stress_does_not_move_the_curve(limited, seed):
    rng = np.random.default_rng(seed)
    stress, cycles, run_out = with_limit(rng, 3) if limited else (LEVELS, lives(LEVELS, rng), np.zeros(12, bool))
    before = fit_specimens(stress, cycles, run_out)
    after = fit_specimens([*stress, 5], [*cycles, 1e7], [*run_out, True])
    assert after.model == before.model
    for one, other in ((before.median, after.median), (before.design, after.design)):
        assert other.strength_MPa([1e5, 1e9]) == pytest.approx(one.strength_MPa([1e5, 1e9]), rel=1e-3)


def test_a_test_stopped_early_at_a_high_stress_is_not_taken_to_have_endured():
    stress, cycles, run_out = with_limit(np.random.default_rng(4), 4)
    before = fit_specimens(stress, cycles, run_out)
    after = fit_specimens([*stress, 150], [*cycles, 2e4], [*run_out, True])
    assert after.median.strength_MPa([1e5, 1e9]) == pytest.approx(before.median.strength_MPa([1e5, 1e9]), rel=1e-3)


def test_levels_that_do_not_overlap_put_the_limit_between_them_and_say_so():
    cycles = [*lives(LEVELS, np.random.default_rng(5)), 1e8, 1e8, 1e8]
    fit = fit_specimens([*LEVELS, 50, 50, 50], cycles, np.array(cycles) == 1e8)
    assert fit.median.fatigue_limit_MPa == pytest.approx(np.sqrt(50 * 60), rel=0.01)
    assert fit.design.fatigue_limit_MPa < 50
    assert "not measured" in " ".join(finding_sentences(fit).values())


@pytest.mark.parametrize("run_outs", [[], [5.0], [50.0, 50.0]])
def test_lives_exactly_on_a_line_give_that_line(run_outs):
    cycles = [*1e12 / LEVELS**3, *[1e8] * len(run_outs)]
    fit = fit_specimens([*LEVELS, *run_outs], cycles, np.array(cycles) == 1e8)
    assert (fit.median.intercept, fit.median.slope) == pytest.approx((12, 3))
    assert "exactly on a line" in finding_sentences(fit)["no_scatter"]


@pytest.mark.parametrize(
    ("stress", "cycles", "run_out", "cause"),
    [
        ([100, 100, 100, 100], [1e5, 2e5, 3e5, 1e7], [0, 0, 0, 1], "single stress level"),
        ([100, 100, 100, 50], [1e5, 2e5, 3e5, 1e7], [0, 0, 0, 1], "single stress level"),
        ([100, 90, 80], [1e7, 1e7, 1e7], [1, 1, 1], "No specimen broke"),
        ([100, 90, 80], [1e5, 1e6, 1e7], [0, 0, 1], "at least three"),
        ([100, 90, 80], [9e5, 3e5, 2e5], [0, 0, 0], "does not fall"),
        ([100, 90, 0], [1e5, 1e6, 1e7], [0, 0, 0], "above zero"),
    ],
)
def test_tests_that_give_no_curve_are_refused(stress, cycles, run_out, cause):
    with pytest.raises(AnalysisError, match=cause):
        fit_specimens(stress, cycles, run_out)


def test_a_level_that_the_line_fits_poorly_is_named():
    stress = np.repeat([60.0, 80, 110, 150], [30, 4, 30, 30])
    cycles = lives(stress, np.random.default_rng(6), sd=0.1)
    assert fit_specimens(stress, cycles, np.zeros(94, bool)).findings == {}
    early = fit_specimens(stress, np.where(stress == 80, cycles / 5, cycles), np.zeros(94, bool))
    assert "At an amplitude of 80, 4 of 4" in finding_sentences(early)["curve_misfit"]
