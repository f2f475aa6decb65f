import numpy as np
import pytest

from boltrig.analysis.curves.slip import evaluate_slip, loadings, slip_coefficient
from boltrig.drivers.scenes import SceneBolt, make_scene


def slipped(load, slip, **settings):
    return evaluate_slip(np.arange(len(load), dtype=float), np.array(load, float), np.array(slip, float), **settings)


def simulated(**options):
    scene, rng = make_scene("slip-test", options, SceneBolt(), seed=2), np.random.default_rng(5)
    time_s = np.arange(0, scene.end_s, 0.5)
    load, slip = (
        scene.signal(name, time_s) + rng.normal(0, scene.sensor(name).noise_sd, len(time_s))
        for name in ("load", "slip")
    )
    return scene, [evaluate_slip(time_s[rows], load[rows], slip[rows] + 0.4) for rows in loadings(load)]


def test_chens_three_specimens_give_the_published_coefficients():
    """Yu Chen's doctoral thesis: slip load, mean preload and the printed coefficient; two bolts, two faces."""
    for load, preload, printed in [(332.2, 105.6, 0.786), (352.4, 107.6, 0.819), (348.4, 107.8, 0.808)]:
        assert round(slip_coefficient(load, preload, bolts=2, faying_surfaces=2), 3) == printed


@pytest.mark.parametrize("sign", [1, -1])
def test_the_load_at_the_slip_limit(sign):
    load, slip = sign * np.array([0, 100, 200, 300, 320]), sign * np.array([0, 0.05, 0.1, 0.2, 0.816])
    assert slipped(load, slip).slip_load_kN == pytest.approx(250)
    assert slipped(load, slip, limit_mm=0.508).slip_load_kN == pytest.approx(310)
    assert slipped(load, slip).criterion == "slip limit"


@pytest.mark.parametrize("final_mm", [0.12, 0.9])
def test_an_earlier_peak_counts_and_a_later_one_does_not(final_mm):
    found = slipped([0, 200, 300, 240, 240], [0, 0.04, 0.08, 0.11, final_mm])
    assert (found.slip_load_kN, found.criterion, found.slip_at_slip_load_mm) == (300, "peak", 0.08)
    assert slipped([0, 200, 300, 240, 240, 500], [0, 0.04, 0.08, 0.11, 0.9, 2]).slip_load_kN == 300


def test_a_specimen_that_was_unloaded_unslipped_has_no_slip_load():
    assert slipped([0, 200, 300, 100, 0], [0, 0.04, 0.06, 0.03, 0.01]).fault == "no slip"


def test_a_slip_during_a_gap_is_not_guessed():
    assert slipped([0, 200, np.nan, 240], [0, 0.04, 0.1, 0.9]).fault == "gap"
    assert slipped([0, 200, 300, 340], [0, 0.04, np.nan, 0.9]).fault == "gap"


def test_a_clipped_load_is_no_slip_load():
    load = np.linspace(0, 400, 500) + np.random.default_rng(0).normal(0, 0.2, 500)
    assert slipped(np.minimum(load, 300), np.linspace(0, 0.16, 500)).fault == "clipped"


@pytest.mark.parametrize("sudden", [False, True])
def test_simulated_specimens_give_their_true_slip_loads_and_creep(sudden):
    scene, found = simulated(sudden=sudden, creep_mm=0.0015)
    truth = [specimen.slip_loads_kN[0] for specimen in scene.specimens]
    assert [each.slip_load_kN for each in found] == pytest.approx(truth, rel=0.005)
    assert [each.creep is not None for each in found] == [False] * 4 + [True]
    assert found[4].creep.slip_mm == pytest.approx(0.0015, abs=1e-4)
    assert found[0].loading_time_s == pytest.approx(720, rel=0.1)


def test_a_hold_that_ends_early_gives_no_creep():
    time_s = np.arange(4000.0)
    creep = evaluate_slip(time_s, np.interp(time_s, [0, 600, 3800, 3999], [0, 270, 270, 300]), time_s / 4e5).creep
    assert (creep.load_kN, creep.held_s) == pytest.approx((270, 3200), rel=0.02)
    assert np.isnan(creep.slip_mm)
