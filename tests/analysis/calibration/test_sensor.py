import numpy as np
import pytest

from boltrig.analysis.calibration.sensor import fit_sensor
from boltrig.analysis.errors import AnalysisError

UP_AND_DOWN = np.array([0, 25, 50, 75, 100, 75, 50, 25, 0.0])
RETURNING = np.arange(9) > 4


def test_pontius_matches_the_certified_values(shared):
    output, load = np.loadtxt(shared / "data/nist_Pontius.dat", skiprows=60).T
    fit = fit_sensor(load, output, degree=2)
    certified = [0.673565789473684e-03, 0.732059160401003e-06, -0.316081871345029e-14]
    assert fit.coefficients == pytest.approx(certified, rel=1e-11, abs=0)
    sds = [0.107938612033077e-03, 0.157817399981659e-09, 0.486652849992036e-16]
    assert fit.coefficient_sds == pytest.approx(sds, rel=1e-10, abs=0)
    assert fit.residual_sd == pytest.approx(0.205177424076185e-03, rel=1e-10, abs=0)
    # Its second series starts again from the bottom, which is no unloading.
    assert fit.hysteresis_percent is None


def test_a_steep_polynomial_in_large_numbers_keeps_its_digits():
    load = np.linspace(1e5, 3e6, 30)
    truth = [1e-3, 7e-7, -3e-15, 2e-22]
    fit = fit_sensor(load, np.polynomial.polynomial.polyval(load, truth), degree=3)
    assert fit.coefficients == pytest.approx(truth, rel=1e-9, abs=0)


@pytest.mark.parametrize("sign", [1, -1])
def test_hysteresis_and_repeatability_are_found_in_tension_and_compression(sign):
    lag = 0.3 * RETURNING * (UP_AND_DOWN == 50)
    second = 0.1 * (UP_AND_DOWN == 75)
    felt = np.concatenate([UP_AND_DOWN + lag, UP_AND_DOWN + lag + second])
    fit = fit_sensor(sign * np.tile(UP_AND_DOWN, 2), 0.02 * felt)
    assert fit.hysteresis_percent == pytest.approx(0.3, rel=0.01)
    assert fit.repeatability_percent == pytest.approx(0.1, rel=0.01)


def test_non_linearity_is_the_distance_from_the_best_line_whatever_the_degree():
    load = np.array([0, 50, 100.0] * 2)
    # A bow of 0.9 at the middle of three points leaves the best line two thirds of it away.
    output = load + 0.9 * (load == 50)
    for degree in (1, 2):
        assert fit_sensor(load, output, degree=degree).non_linearity_percent == pytest.approx(0.6)


def test_the_uncertainty_covers_about_95_percent_of_later_readings():
    rng = np.random.default_rng(1)
    load, covered = np.tile(UP_AND_DOWN, 2), []
    for _ in range(150):
        fit = fit_sensor(load, 2 * load + rng.normal(0, 0.2, len(load)))
        for step in fit.steps:
            read = (2 * step.reference + rng.normal(0, 0.2, 20) - fit.coefficients[0]) / fit.coefficients[1]
            covered.append(np.abs(read - step.reference) <= step.uncertainty)
    assert 0.95 <= np.mean(covered) <= 0.985


def test_the_reference_and_the_resolution_enter_the_uncertainty():
    top = fit_sensor(UP_AND_DOWN, 2 * UP_AND_DOWN, reference_uncertainty_percent=0.4, resolution=0.6 * 3**0.5).steps[-1]
    assert top.uncertainty == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("load", "output", "degree", "message"),
    [
        ([0, 1], [0, 1], 1, "at least 3 readings"),
        ([1, 1, 1, 1], [0, 1, 2, 3], 1, "different loads"),
        ([0, 1, 2], [5, 5, 5], 1, "does not change"),
        ([0, 1, 2, 3], [0, 2, 2, 0], 2, "turns back"),
        ([0, 1, 2], [0, 1, 2], 0, "from 1 to 5"),
    ],
)
def test_unusable_readings_are_refused(load, output, degree, message):
    with pytest.raises(AnalysisError, match=message):
        fit_sensor(load, output, degree=degree)
