import numpy as np
import pytest

from boltrig.analysis import bolts
from boltrig.analysis.bolts import Bolt

M12 = Bolt.of_size("M12")


def test_one_reading_gives_k_and_the_three_frictions():
    # Worked by hand with ISO 16047's formulas, which round 1/(2·cos 30°) to 0.577.
    assert bolts.torque_coefficient(M12, 93.6, 52.5) == pytest.approx(0.14857, abs=5e-6)
    assert bolts.friction(M12, 93.6, 52.5) == pytest.approx(0.10907, abs=1e-4)
    assert bolts.thread_friction(M12, 54.1, 52.5) == pytest.approx(0.11997, abs=1e-4)
    assert bolts.bearing_friction(M12, 93.6, 54.1, 52.5) == pytest.approx(0.09998, abs=5e-6)


@pytest.mark.parametrize(
    ("torque_Nm", "thread_mu", "bearing_mu", "force_N"), [(11.0, 0.176, 0.296, 5717.85), (13.9, 0.086, 0.176, 12078.55)]
)
def test_ecss_preload_range(torque_Nm, thread_mu, bearing_mu, force_N):
    """ECSS-E-HB-32-23A, section 7.14."""
    bolt = Bolt.of_size("M6", bearing_diameter_mm=8.25)
    k = bolts.coefficient_from_friction(bolt, thread_mu, bearing_mu)
    assert 1000 * bolts.force_from_torque(bolt, torque_Nm, k) == pytest.approx(force_N, abs=1)


@pytest.mark.parametrize("size", ["M20", "M16x1.5", "3/4-10 UNC", "W7/8"])
def test_arrays_go_there_and_back(size):
    bolt = Bolt.of_size(size)
    force, in_thread, under_nut = np.array([50.0, 120.0]), np.array([0.08, 0.2]), np.array([0.15, 0.1])
    torque = bolts.torque_from_force(bolt, force, bolts.coefficient_from_friction(bolt, in_thread, under_nut))
    twist = bolts.thread_torque_from_force(bolt, force, in_thread)
    assert bolts.thread_friction(bolt, twist, force) == pytest.approx(in_thread)
    assert bolts.bearing_friction(bolt, torque, twist, force) == pytest.approx(under_nut)
    total = bolts.friction(bolt, torque, force)
    assert bolts.coefficient_from_friction(bolt, total) == pytest.approx(bolts.torque_coefficient(bolt, torque, force))


@pytest.mark.filterwarnings("error")
def test_a_force_that_is_not_positive_gives_no_number():
    k = bolts.torque_coefficient(M12, np.full(4, 90.0), np.array([50.0, 0.0, -1.0, np.nan]))
    assert np.isnan(k).tolist() == [False, True, True, True]
    assert np.isnan(bolts.friction(M12, 90.0, 0.0))
