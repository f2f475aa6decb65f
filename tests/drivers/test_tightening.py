"""The bolt model against the equations of the standards, worked here a second time."""

import math

import numpy as np
import pytest

from boltrig.drivers.scenes import SceneBolt
from boltrig.drivers.simulation.world import make_world

EXACT = {"friction_cov": 0, "joint_friction_cov": 0, "torque_cov": 0, "strength_cov": 0, "strength": 1}
M20 = SceneBolt(20, 2.5, bearing_diameter_mm=27)


def scene_of(**keys):
    return make_world(keys, M20).scene


def at(scene, name, *times_s):
    return scene.signal(name, np.array(times_s, float))


def test_torque_and_force_obey_the_formula_of_vdi_2230():
    bolts = scene_of().bolts(50)
    lever_mm = 0.16 * 2.5 + 0.58 * 18.376 * bolts.thread_friction + 13.5 * bolts.bearing_friction
    np.testing.assert_allclose(bolts.torque_Nm, bolts.force_at_torque_kN * lever_mm, rtol=0.004)
    np.testing.assert_allclose(bolts.torque_coefficient, bolts.torque_Nm / bolts.force_at_torque_kN / 20)
    total = (bolts.torque_Nm / bolts.force_at_torque_kN - 2.5 / (2 * math.pi)) / (0.577 * 18.376 + 13.5)  # ISO 16047
    np.testing.assert_allclose(bolts.friction, total, rtol=5e-4)


def test_yield_comes_earlier_under_thread_torsion_as_vdi_2230_says():
    for friction in (0.08, 0.2):
        torsion = 1.5 * 18.376 / 17.654 * (2.5 / (math.pi * 18.376) + 1.155 * friction)
        expected_kN = 244.8 * 0.9 / math.sqrt(1 + 3 * torsion**2)
        assert scene_of(thread_friction=friction, **EXACT).bolts(1).yield_force_kN[0] == pytest.approx(
            expected_kN, rel=1e-3
        )


def test_the_signals_pass_through_the_true_values():
    scene = scene_of(seed=5)
    bolts, starts = scene.bolts(100), 20.0 * np.arange(100)
    np.testing.assert_allclose(scene.signal("torque", starts + 9.5), bolts.torque_Nm)
    np.testing.assert_allclose(scene.signal("axial_force", starts + 9.5), bolts.force_at_torque_kN)
    np.testing.assert_allclose(scene.signal("axial_force", starts + 17), bolts.axial_force_kN, rtol=1e-6)
    np.testing.assert_allclose(
        scene.signal("strain", starts + 17) * 205e-6 * 100 * math.pi, bolts.axial_force_kN, rtol=1e-6
    )
    assert [result.torque_Nm for result in scene.results(0, 2000)] == list(bolts.shown_torque_Nm)
    assert not scene.signal("axial_force", np.concatenate((starts + 4.9, starts + 19.1))).any()


def test_run_down_has_prevailing_torque_and_no_force():
    scene = scene_of(torque_Nm=500, prevailing=0.02)
    assert [at(scene, name, 4)[0] for name in ("torque", "thread_torque", "axial_force", "angle")] == [10, 10, 0, 180]


def test_past_yield_the_curve_bends_peaks_and_falls():
    scene, times_s = scene_of(turn_deg=600, **EXACT), np.linspace(5, 9, 2001)
    force_kN, angle_deg = scene.signal("axial_force", times_s), scene.signal("angle", times_s)
    slopes = np.diff(force_kN) / np.diff(angle_deg)
    yield_kN, peak = scene.bolts(1).yield_force_kN[0], force_kN.argmax()
    elastic = slopes[(force_kN[1:] > 40) & (force_kN[1:] < yield_kN) & (np.arange(2000) < peak)]
    # Hooke's law for 80 mm of bolt, and plates a quarter as soft.
    np.testing.assert_allclose(elastic, 2.5 / 360 * 205 * 244.8 / 80 / 1.25, rtol=1e-3)
    assert force_kN[peak] == pytest.approx(yield_kN / 0.9, rel=1e-3)
    assert force_kN[-1] < 0.95 * force_kN[peak]


def test_a_torque_that_the_bolt_cannot_take_is_not_reached():
    scene = scene_of(torque_Nm=2000)
    assert scene.bolts(20).force_at_torque_kN.max() < 1.2 * 244.8
    assert not scene.results(0, 10)[0].ok


def test_undoing_takes_less_torque_by_twice_the_pitch_term():
    scene = scene_of(report_loosening=True, relaxation=0, wrench_cov=0)
    tightening, loosening = scene.results(0, 20)
    force_kN = scene.bolts(1).axial_force_kN[0]
    assert tightening.torque_Nm - loosening.torque_Nm == pytest.approx(force_kN * 2.5 / math.pi)
    assert at(scene, "torque", 18.001)[0] == pytest.approx(-loosening.torque_Nm, rel=0.002)


def test_friction_varies_by_bolt_and_by_joint_as_stated():
    scene = scene_of(friction_cov=0.08, joint_friction_cov=0.05, bolts_per_joint=10, wrench_bias=0.03)
    bolts, truth = scene.bolts(20_000), scene.population()
    joints = bolts.thread_friction.reshape(-1, 10)
    within = joints.var(axis=1, ddof=1).mean()
    assert joints.mean() == pytest.approx(0.10, rel=0.005)
    assert math.sqrt(within) == pytest.approx(0.008, rel=0.03)
    assert math.sqrt(joints.mean(axis=1).var() - within / 10) == pytest.approx(0.005, rel=0.06)
    assert truth["thread_friction"].between_sd == pytest.approx(0.005, rel=0.02)
    assert (truth["axial_force_kN"].mean, truth["axial_force_kN"].sd) == pytest.approx(
        (bolts.axial_force_kN.mean(), bolts.axial_force_kN.std()), rel=0.03
    )
    assert (bolts.shown_torque_Nm / bolts.torque_Nm).mean() == pytest.approx(1.03, abs=2e-4)


def test_the_seed_fixes_each_bolt_whatever_is_asked_first():
    far = scene_of(seed=3)
    at(far, "axial_force", 1e5)
    assert list(far.bolts(70).friction) == list(scene_of(seed=3).bolts(70).friction)
    assert far.bolts(1).friction != scene_of(seed=4).bolts(1).friction


def test_a_result_with_no_force_and_a_force_with_no_result():
    scene = scene_of(count=3, no_force=[1], no_result=[2])
    assert [result.time_s for result in scene.results(0, 999)] == [9.5, 49.5]
    assert list(at(scene, "axial_force", 15, 35, 55, 75) > 0) == [False, True, True, False]


def test_bolts_on_several_gauges_stay_tight_until_their_gauge_is_needed():
    scene = scene_of(gauges=2)
    first, second, third = scene.bolts(3).axial_force_kN
    assert at(scene, "axial_force:1", 17, 37, 39.5, 57) == pytest.approx([first, first, 0, third])
    assert at(scene, "axial_force:2", 17, 37, 57) == pytest.approx([0, second, second])


def test_a_gauge_has_noise_and_a_zero_offset(bench):
    world = make_world({"count": 0, "cycle_s": 1000, "noise": 0.001})
    values = bench.in_world(world, {"driver": "gsv", "model": "gsv-8", "unit": "kN"}).run(100, 20).samples().values
    assert values.std() == pytest.approx(0.001 * 0.75 * 244.8 * 0.9, rel=0.05)
    assert abs(values.mean()) > 10 * values.std() / math.sqrt(len(values))
