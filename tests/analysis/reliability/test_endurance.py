import math
from dataclasses import replace

import pytest
from hypothesis import assume, given, strategies as st

from boltrig.analysis.errors import AnalysisError
from boltrig.analysis.reliability.endurance import CoverJoint

TF = 9.80665
# Yagi and Inoue's test joint.
JOINT = CoverJoint(2, 9, 14, 595, 53.9 * TF, 14.3 * TF)
GRIP, A, FATIGUE = 0.459 * 15 * TF, 14 / 9, 595 * 14.3 * TF / 1000

joints = st.builds(
    CoverJoint, st.integers(1, 8), st.just(9), st.floats(9.1, 18), st.just(595), st.floats(240, 600), st.floats(40, 200)
)
grips, loads = st.floats(5, 300), st.floats(0, 400)


def first_hole_kN(joint, grip_kN, load_kN):
    """The force through the inner plate's first hole, by Yagi and Inoue's equations 3 and 6."""
    return math.copysign(max(joint.inner_share * abs(load_kN), abs(load_kN) - grip_kN), load_kN)


@pytest.mark.parametrize(
    ("mean_tf", "amplitude_tf", "limit"),
    [
        (0, 15.394, "fatigue"),
        (5, 14.671, "fatigue"),
        (10, 12.714, "fatigue"),
        (15, 10.758, "fatigue"),
        (20, 7.540, "slip"),
        (25, 2.540, "slip"),
        (30, 0, "slip"),
    ],
)
def test_the_diagram_of_the_test_joint(mean_tf, amplitude_tf, limit):
    assert JOINT.allowed_amplitude_kN(GRIP, mean_tf * TF) == (pytest.approx(amplitude_tf * TF, rel=1e-4), limit)


@pytest.mark.parametrize(
    ("grip", "mean", "region", "amplitude"),
    [
        (3 * GRIP, 0, "none", FATIGUE * (A + 2) / A),
        (GRIP, 100, "top", ((A + 2) * (2 * FATIGUE + GRIP) / 2 - 100) / (A + 1)),
        (GRIP, 230, "tension", FATIGUE),
        (GRIP, 0, "reversed", FATIGUE + GRIP),
    ],
)
def test_each_line_of_the_paper_holds_in_its_region(grip, mean, region, amplitude):
    assert JOINT.amplitude_limits_kN(grip, mean)["fatigue"] == pytest.approx(amplitude)
    assert JOINT.local_slip(grip, mean, amplitude) == region


@given(joints, grips, loads)
def test_the_lines_are_one_rule_about_the_first_hole(joint, grip, mean):
    limits = joint.amplitude_limits_kN(grip, mean)
    top, bottom = (first_hole_kN(joint, grip, mean + sign * limits["fatigue"]) for sign in (1, -1))
    assert (top - bottom) / 2 == pytest.approx(0.595 * joint.fatigue_limit_MPa)
    assert first_hole_kN(joint, grip, mean + limits["yield"]) == pytest.approx(0.595 * joint.yield_stress_MPa)


@given(joints, grips, loads, st.floats(0.1, 300))
def test_a_load_is_inside_a_limit_exactly_when_the_grip_is_enough(joint, grip, mean, amplitude):
    required = joint.required_grips_kN(mean, amplitude)
    for limit, allowed in joint.amplitude_limits_kN(grip, mean).items():
        assume(abs(amplitude - allowed) > 1e-6)
        assert (amplitude < allowed) == (grip > required[limit])


def test_the_strain_gauge_joint_follows_equations_14_to_17():
    joint, grip = replace(JOINT, inner_net_area_mm2=610), 0.39 * 18 * TF
    first, second = joint.local_slip_loads_kN(grip)
    assert (first, second) == pytest.approx((grip * (A + 2) / 2, grip * (A + 2) / A))
    before, after = joint.holes(grip, 10 * TF), joint.holes(grip, 22 * TF)
    assert (before[0].inner_kN, before[1].outer_kN) == pytest.approx((10 * TF * A / (A + 2), 10 * TF / (A + 2)))
    assert (after[0].inner_kN, after[1].outer_kN) == pytest.approx((22 * TF - grip, (22 * TF - grip) / 2))
    assert (after[0].outer_kN, after[1].inner_kN) == pytest.approx((grip / 2, grip))


@given(joints, grips, st.floats(0, 1))
def test_no_stretch_between_holes_passes_more_than_its_friction(joint, grip, share):
    load = share * joint.slip_load_kN(grip)
    inner = [load, *(hole.inner_kN for hole in joint.holes(grip, load)), 0]
    capacities = [grip, *[2 * grip] * (joint.bolts - 1), grip]
    for before, after, capacity in zip(inner, inner[1:], capacities, strict=False):
        assert -1e-9 <= before - after <= capacity + 1e-9
    assert inner[1] == pytest.approx(first_hole_kN(joint, grip, load))


def test_a_longer_row_slips_later_and_cracks_as_soon():
    two, six = (replace(JOINT, bolts=count).amplitude_limits_kN(GRIP, 98) for count in (2, 6))
    assert six["slip"] > two["slip"]
    assert six["fatigue"] == two["fatigue"]


def test_one_bolt_slides_before_its_free_end_slips():
    assert replace(JOINT, bolts=1).local_slip_loads_kN(GRIP)[1] is None


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: replace(JOINT, inner_thickness_mm=9), "1 < a ≤ 2"),
        (lambda: replace(JOINT, inner_thickness_mm=19), "cover plate cracks first"),
        (lambda: replace(JOINT, fatigue_limit_MPa=600), "not below the yield stress"),
        (lambda: JOINT.allowed_amplitude_kN(GRIP, -1), "from zero up"),
        (lambda: JOINT.holes(GRIP, 300), "slides"),
    ],
)
def test_outside_the_method_there_is_no_number(ask, cause):
    with pytest.raises(AnalysisError, match=cause):
        ask()
