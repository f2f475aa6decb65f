import pytest

from boltrig.analysis.bolts import Bolt
from boltrig.analysis.bolts.vdi import Assembly, permissible_assembly, preload_demand

# VDI 2230 Part 1, Table A1: preload in kN and torque in N·m, at a friction of 0.10, 0.12 and 0.14.
TABLE_A1 = {
    ("M10", "8.8"): [(30.3, 43), (29.6, 48), (28.8, 54)],
    ("M10", "10.9"): [(44.5, 63), (43.4, 71), (42.2, 79)],
    ("M12", "8.8"): [(44.1, 73), (43.0, 84), (41.9, 93)],
    ("M12", "10.9"): [(64.8, 108), (63.2, 123), (61.5, 137)],
    ("M16", "8.8"): [(82.9, 180), (80.9, 206), (78.8, 230)],
    ("M16", "10.9"): [(121.7, 264), (118.8, 302), (115.7, 338)],
    ("M20", "8.8"): [(134, 363), (130, 415), (127, 464)],
    ("M20", "10.9"): [(190, 517), (186, 592), (181, 661)],
}


@pytest.mark.parametrize(("size", "grade"), TABLE_A1)
def test_table_a1(size, grade):
    for friction, (preload_kN, torque_Nm) in zip((0.10, 0.12, 0.14), TABLE_A1[size, grade], strict=True):
        assembly = permissible_assembly(Bolt.of_size(size, grade), friction)
        assert assembly.preload_kN == pytest.approx(preload_kN, rel=0.005)
        assert assembly.torque_Nm == pytest.approx(torque_Nm, rel=0.01)


def test_example_b1():
    demand = preload_demand(
        Assembly(0.10, 64.8, 108),
        tightening_factor=1.8,
        clamp_force_kN=1.0,
        axial_load_kN=24.9,
        load_factor=0.056,
        embedding_loss_kN=2.415,
    )
    assert (demand.preload_min_kN, demand.preload_max_kN) == pytest.approx((26.921, 48.458), rel=1e-4)


def test_example_b2():
    assembly, clamp_kN = permissible_assembly(Bolt.of_size("M16", "10.9"), 0.12), 8.4 / 0.15
    demand = preload_demand(assembly, tightening_factor=1.6, clamp_force_kN=clamp_kN, embedding_loss_kN=3.63)
    assert (demand.preload_max_kN, demand.residual_clamp_kN) == pytest.approx((95.408, 70.620), rel=0.002)
    assert demand.residual_clamp_kN / clamp_kN == pytest.approx(1.26, abs=0.005)


def test_bossards_lowest_preload():
    assembly = permissible_assembly(Bolt.of_size("M12", "8.8"), 0.14)
    lowest = preload_demand(assembly, tightening_factor=1.8, clamp_force_kN=0).residual_clamp_kN
    assert lowest == pytest.approx(23.3, rel=0.002)
