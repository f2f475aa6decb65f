from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, strategies as st

from boltrig.analysis.bolts import Bolt
from boltrig.analysis.reliability.flange import (
    Flange,
    FlangeLoad,
    Gasket,
    Shaft,
    bolt_stiffness_kN_mm,
    clamped_stiffness_kN_mm,
    face_area_mm2,
)

G = 9.80665  # MPa in a kgf/mm², and N in a kgf
KGF = G / 1000
# The caisson shaft, section 6.5 of the paper.
BOLT = replace(Bolt.of_size("W3/4"), stated_stress_area_mm2=218.17, stated_yield_stress_MPa=30 * G)
CLAMPED = {"modulus_MPa": 21000 * G, "thickness_mm": 12, "nut_width_mm": 32, "hole_diameter_mm": 20}
GASKET = Gasket(15, 0.79 * G, face_area_mm2(1500, 1200, 20, 36))
RING = Flange(
    BOLT,
    36,
    1350,
    bolt_stiffness_kN_mm(BOLT, modulus_MPa=21000 * G, shank_length_mm=10, grip_length_mm=34),
    clamped_stiffness_kN_mm(**CLAMPED, gasket=GASKET),
    3.35 * G,
)
BARE = replace(RING, clamped_stiffness_kN_mm=clamped_stiffness_kN_mm(**CLAMPED, gasket=None))
SHAFT = Shaft(1200, 1212, 32500, 21000 * G, 9000 * KGF, 4000 * KGF, 500, 0.024 * G)
PRELOAD = 21 * 218.17 * KGF


def test_printed_sections_and_springs():
    assert SHAFT.second_moment_mm4 == pytest.approx(4.1329e9, rel=5e-5)
    assert RING.second_moment_mm4 == pytest.approx(1.7893e9, rel=5e-5)
    assert GASKET.area_mm2 == pytest.approx(17357.30, abs=0.01)
    assert RING.bolt_stiffness_kN_mm / KGF == pytest.approx(109_983, rel=1e-4)
    assert RING.clamped_stiffness_kN_mm / KGF == pytest.approx(912.66, rel=1e-4)
    assert RING.load_factor == pytest.approx(0.9918, abs=5e-5)
    assert SHAFT.sway_stiffness_kN_mm * 50 / KGF == pytest.approx(379.25, abs=0.02)


@pytest.mark.parametrize(
    ("sway", "outside", "in_bolt", "amplitude"),
    [
        (0, (2.56, 2.56), (23.53, 23.53), 0),
        (50, (-2.09, 7.20), (18.93, 28.14), 4.61),
        (100, (-6.74, 11.85), (14.32, 32.75), 9.22),
    ],
)
def test_printed_stresses(sway, outside, in_bolt, amplitude):
    stress = RING.stress(replace(SHAFT, sway_mm=sway).load, PRELOAD)
    found = np.array([stress.outside_min_MPa, stress.outside_max_MPa, stress.min_MPa, stress.max_MPa]) / G
    assert found == pytest.approx([*outside, *in_bolt], abs=0.01)
    assert (stress.amplitude_MPa / G, stress.mean_MPa / G) == pytest.approx((amplitude, 23.535), abs=0.01)


def test_a_pressure_swing_of_30_percent():
    stress = RING.stress(replace(SHAFT, pressure_swing=0.3).load, PRELOAD)
    assert (stress.outside_max_MPa - stress.outside_min_MPa) / G == pytest.approx(1.04, abs=0.005)


@pytest.mark.parametrize(("sway", "failed"), [(30, []), (50, ["fatigue"]), (100, ["yield", "fatigue"])])
def test_the_papers_conclusions(sway, failed):
    assert RING.failed_checks(replace(SHAFT, sway_mm=sway).load, PRELOAD) == failed


def test_the_ring_formula_balances_the_moment_bolt_by_bolt():
    arms = 675 * np.cos(np.radians(np.arange(0, 360, 10)))
    forces_kN = RING.outside_stress_MPa(0, 1e5) * 218.17 / 1000 * arms / 675
    assert forces_kN @ arms == pytest.approx(1e5)


def test_an_open_joint_leaves_the_bolt_the_whole_load():
    load = FlangeLoad(force_kN=36 * 30)
    assert BARE.failed_checks(load, 10) == ["opening"]
    assert BARE.stress(load, 10).max_MPa == pytest.approx(30_000 / 218.17)


def test_a_bolt_goes_slack_on_a_soft_gasket_that_is_pressed():
    load = FlangeLoad(force_kN=-36 * 30)
    assert RING.failed_checks(load, 10) == ["slack"]
    assert RING.stress(load, 10).min_MPa == 0


@given(st.sampled_from([RING, BARE]), st.floats(-300, 600), st.floats(-5e4, 5e4), st.floats(0, 100), st.floats(2, 62))
def test_the_largest_safe_moment_is_where_its_check_begins_to_fail(ring, force, moment, swing, preload):
    load = FlangeLoad(force, moment, swing)
    largest, check = ring.largest_moment_amplitude(load, preload)
    if largest is None:
        assert check in ring.failed_checks(load, preload)
        return
    assume(largest > 1)
    assert ring.failed_checks(replace(load, moment_amplitude_Nm=0.999 * largest), preload) == []
    assert check in ring.failed_checks(replace(load, moment_amplitude_Nm=1.001 * largest), preload)
