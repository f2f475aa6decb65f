from dataclasses import replace

import numpy as np
import pytest

from boltrig.analysis.bolts import Bolt
from boltrig.analysis.curves.cutting import Curve, cut, upright
from boltrig.analysis.curves.signals import Signal, align
from boltrig.analysis.curves.tightening import breakaway_torque_Nm, evaluate_tightening
from boltrig.drivers.scenes import SceneBolt, make_scene

M20 = Bolt.of_size("M20", "F10T", bearing_diameter_mm=26.0)
RATES_HZ = {"torque": 500, "thread_torque": 500, "angle": 100, "axial_force": 47}


def recorded(count, noise=0.003, **options):
    """A simulated record, with each signal at its own rate and noise as a share of its peak."""
    scene, rng = make_scene("tightening", {"count": count, **options}, SceneBolt(), seed=3), np.random.default_rng(4)
    signals = {}
    for name, rate in RATES_HZ.items():
        time_s = np.arange(0, scene.end_s, 1 / rate)
        true = scene.signal(name, time_s)
        signals[name] = Signal(time_s, true + rng.normal(0, 0.05 if name == "angle" else noise * true.max(), len(true)))
    time_s, on_base = align(signals)
    return scene, Curve(time_s, on_base["torque"], on_base["axial_force"], on_base["angle"], on_base["thread_torque"])


def results(curve, bolt=M20, **settings):
    tightenings = [each for each in cut(upright(curve)) if each.kind == "tightening"]
    return [evaluate_tightening(each, bolt, **{"evaluation_force_kN": 120} | settings) for each in tightenings]


def broken_line(torque, force, seconds=None):
    """A record through these corners, a second apart unless given."""
    corners = np.arange(len(torque)) if seconds is None else seconds
    time_s = np.arange(0, corners[-1], 0.01)
    return Curve(
        time_s, np.interp(time_s, corners, torque), None if force is None else np.interp(time_s, corners, force)
    )


def test_k_and_the_three_frictions_are_within_one_percent_of_the_truth():
    scene, curve = recorded(20)
    assert [each.kind for each in cut(curve)] == ["tightening", "loosening"] * 20
    found, truth = results(curve), scene.bolts(20)
    for name in ("torque_coefficient", "friction", "thread_friction", "bearing_friction"):
        assert [getattr(each, name) for each in found] == pytest.approx(getattr(truth, name), rel=0.01)
    assert not any(each.faults or each.course.yielding for each in found)


def test_the_points_of_a_tightening_past_yield():
    scene, curve = recorded(4, noise=0.001, turn_deg=160.0, relaxation=0.04)
    truth, shape = scene.bolts(4), scene.geometry
    for index, found in enumerate(results(curve)):
        # The model's gradient has fallen to 40 % after 60 % of its reserve, which is a ninth of the yield force.
        assert found.course.yielding.force_kN == pytest.approx(truth.yield_force_kN[index] * (1 + 0.6 / 9), rel=0.02)
        # Its toe is a parabola, which has half its final gradient at a quarter of its force.
        assert found.course.snug.force_kN == pytest.approx(shape.snug_force_kN / 4, rel=0.15)
        assert found.course.prevailing_torque_Nm == pytest.approx(0.01 * scene.target_torque_Nm, rel=0.03)
        assert found.peak_force_kN == pytest.approx(truth.force_at_torque_kN[index], rel=0.004)
        assert found.settled_force_kN == pytest.approx(truth.axial_force_kN[index], rel=0.002)
        lost = 100 * (1 - truth.axial_force_kN[index] / truth.force_at_torque_kN[index])
        assert found.relaxation_percent == pytest.approx(lost, abs=0.25)
        assert not found.past_ultimate


def test_a_bolt_turned_until_its_force_falls_has_shown_its_greatest_force():
    assert results(recorded(1, turn_deg=520.0)[1])[0].past_ultimate


def test_a_regression_case_worked_by_hand():
    curve = broken_line([0, 0, 117, 0, 0], [0, 0, 65.625, 65.625, 65.625])
    curve = replace(curve, thread_torque_Nm=curve.torque_Nm * 54.1 / 93.6)
    (found,) = results(curve, Bolt.of_size("M12"), evaluation_force_kN=52.5)
    values = found.torque_coefficient, found.friction, found.thread_friction, found.bearing_friction
    assert values == pytest.approx((0.14857, 0.10907, 0.11997, 0.09998), rel=1e-3)


def test_the_pulls_of_a_ratchet_are_one_tightening_even_with_a_rest_at_the_evaluation_force():
    torque = [0, 0, 150, 0, -70, 0, 150, 360, 0, 0, 360, 540, 0, 0]
    force = [0, 0, 50, 50, 50, 50, 50, 120, 120, 120, 120, 180, 180, 180]
    (found,) = results(broken_line(torque, force, seconds=[*range(9), *range(30, 35)]))
    assert found.torque_coefficient == pytest.approx(0.15, rel=2e-3)


@pytest.mark.parametrize("signs", [(1, -1), (-1, 1), (-1, -1)])
def test_sensors_wired_backwards_give_the_same(signs):
    _, curve = recorded(2)
    flipped = replace(
        curve, torque_Nm=signs[0] * curve.torque_Nm, force_kN=signs[1] * curve.force_kN, angle_deg=-curve.angle_deg
    )
    assert [(each.friction, each.course.snug.force_kN) for each in results(flipped)] == [
        (each.friction, each.course.snug.force_kN) for each in results(curve)
    ]


def test_a_loosening_is_known_by_its_force_where_torque_has_no_sign():
    operations = cut(broken_line([0, 500, 0, 0, 400, 0, 0], [0, 170, 170, 170, 170, 0, 0]))
    assert [each.kind for each in operations] == ["tightening", "loosening"]
    assert breakaway_torque_Nm(operations[1]) == pytest.approx(400)


def test_without_force_a_long_rest_or_a_loosening_parts_two_tightenings():
    curve = broken_line(
        [0, 50, 0, 0, 90, 0, 0, 80, 0, -60, 0, 70, 0], None, [0, 1, 2, 3, 4, 5, 15, 16, 17, 18, 19, 20, 21]
    )
    assert [each.peak_torque_Nm for each in results(curve)] == pytest.approx([90, 80, 70])


def test_noise_alone_is_no_tightening():
    rng = np.random.default_rng(0)
    assert cut(Curve(np.arange(5000) / 100, rng.normal(0, 1, 5000), rng.normal(0, 1, 5000))) == []


@pytest.mark.parametrize(
    ("signal", "change", "fault"),
    [
        ("force_kN", lambda values: np.where(abs(values - 120) < 10, np.nan, values), "gap"),
        ("force_kN", lambda values: 0.6 * values, "evaluation force not reached"),
        ("force_kN", lambda values: np.minimum(values, 100), "clipped"),
        ("force_kN", lambda values: np.random.default_rng(0).normal(0, 0.1, len(values)), "no force change"),
        ("torque_Nm", lambda values: np.minimum(values, 250), "clipped"),
        ("torque_Nm", lambda values: np.random.default_rng(0).normal(0, 0.1, len(values)), "no torque"),
    ],
)
def test_a_faulty_signal_gives_a_named_fault_and_no_number(signal, change, fault):
    _, curve = recorded(1)
    (found,) = results(replace(curve, **{signal: change(getattr(curve, signal))}))
    assert np.isnan([found.torque_coefficient, found.friction, found.bearing_friction]).all()
    assert found.faults["torque_coefficient"] == fault


def test_exchanged_torque_channels_give_no_friction_under_the_nut():
    _, curve = recorded(1)
    (found,) = results(replace(curve, torque_Nm=curve.thread_torque_Nm, thread_torque_Nm=curve.torque_Nm))
    assert np.isnan(found.bearing_friction)
    assert "impossible thread torque" in found.faults.values()
