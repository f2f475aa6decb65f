"""Curves drawn from straight lines, as a spreadsheet or another program's simulation gives them."""

import numpy as np
import pytest

from boltrig.app.evaluating import evaluate

TIME_S = np.arange(1200) / 200
SLIP_MM = np.linspace(0, 0.6, 1200)


def tightening(table, torque, force, angle):
    rows = np.column_stack([TIME_S, torque, force, angle]).round(4).tolist()
    return evaluate(table("Time (s),Torque (Nm),Force (kN),Angle (deg)", rows), bolt="M20", grade="10.9")


def test_a_bolt_that_flows_at_one_force_has_yielded_and_is_not_clipped(table):
    force = np.interp(TIME_S, [1, 4], [0, 220])
    (bolt,) = tightening(table, 2.6 * force, force, 50 * TIME_S).rows()
    assert (bolt["status"], bolt["yield_force_kN"]) == ("ok", pytest.approx(220, rel=0.01))


def test_relaxation_is_found_while_a_spindle_holds_its_torque(table):
    torque, force = np.interp(TIME_S, [1, 3], [0, 520]), np.interp(TIME_S, [1, 3, 5], [0, 200, 194])
    (bolt,) = tightening(table, torque, force, 50 * np.minimum(TIME_S, 3)).rows()
    assert (bolt["axial_force_kN"], bolt["relaxation_percent"]) == pytest.approx((194, 3), abs=0.3)


@pytest.mark.parametrize("offset_kN", [0, 8])
def test_a_force_that_does_not_start_from_zero_gets_a_warning(table, offset_kN):
    force = np.interp(TIME_S, [1, 6], [0, 200])
    warnings = tightening(table, 2.6 * force, force + offset_kN, 50 * TIME_S).warnings
    assert sum("8.00 kN before any torque" in warning for warning in warnings) == len(warnings) == bool(offset_kN)


@pytest.mark.parametrize(
    ("loads_kN", "gauge_mm", "slip_load_kN"),
    [([0, 340, 340], 0, 340), ([0, 300, 400], 0, 310), ([20, 300, 400], 1.3, 310)],
)
def test_the_slip_load_of_straight_lines_is_exact(table, loads_kN, gauge_mm, slip_load_kN):
    rows = np.column_stack([TIME_S, np.interp(SLIP_MM, [0, 0.1, 0.6], loads_kN), SLIP_MM + gauge_mm]).round(5).tolist()
    found = evaluate(table("Time (s),Load (kN),Slip (mm)", rows)).lot.column("load_kN")
    assert found == pytest.approx([slip_load_kN], abs=0.01)
