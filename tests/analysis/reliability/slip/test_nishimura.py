"""The figures that Nishimura prints, and the codes' worked examples."""

import pytest

from boltrig.analysis.reliability.slip.codes import aisc_loads, en_loads
from boltrig.analysis.reliability.slip.joint import Joint
from boltrig.analysis.reliability.slip.nishimura import Scatter

PRACTICE = 1.1 * 1.6
TYPICAL = Scatter(force_cov=0.1, slip_cov=0.1)

# Table 3, at v_μ = 0.1: (v_N/v_μ, n) to the printed (r, k) at pf = 1e-3 and at 1e-2. None is a dash.
TABLE_3 = {
    (0.5, 30): ((0.176, 5), (0.259, 7)),
    (0.5, 8): ((0.172, 1), (0.257, 2)),
    (0.5, 6): ((0.171, 1), (0.257, 1)),
    (0.5, 4): ((0.167, 0), (0.253, 1)),
    (0.5, 3): ((0.163, 0), (0.251, 0)),
    (0.5, 2): ((0.154, 0), (0.247, 0)),
    (1.0, 30): ((0.171, 5), (0.257, 7)),
    (1.0, 20): ((0.169, 3), (0.255, 5)),
    (1.0, 10): ((0.160, 1), (0.249, 2)),
    (1.0, 8): ((0.154, 1), (0.247, 1)),
    (1.0, 6): ((0.147, 0), (0.241, 1)),
    (1.0, 4): ((0.132, 0), (0.233, 0)),
    (1.0, 3): ((0.117, 0), (0.224, 0)),
    (1.0, 2): ((0.086, 0), (0.205, 0)),
    (2.0, 30): ((0.152, 4), (0.245, 7)),
    (2.0, 20): ((0.141, 2), (0.238, 4)),
    (2.0, 10): ((0.105, 1), (0.215, 2)),
    (2.0, 8): ((0.086, 0), (0.205, 1)),
    (2.0, 6): ((0.055, 0), (0.185, 1)),
    (2.0, 4): (None, (0.151, 0)),
    (2.0, 3): (None, (0.117, 0)),
}


@pytest.mark.parametrize(
    ("cov", "printed", "last_digit"),
    [(0.10, 0.999991, 1.5e-6), (0.15, 0.998, 5e-4), (0.20, 0.985, 5e-4), (0.25, 0.958, 5e-4), (0.30, 0.925, 5e-4)],
)
def test_table_2(cov, printed, last_digit):
    assert 1 - Scatter(0.0, cov).pf(1, PRACTICE) == pytest.approx(printed, abs=last_digit)


@pytest.mark.parametrize(
    ("pf", "bolts", "printed"),
    [(1e-3, 100, 1.32), (1e-4, 100, 1.45), (1e-5, 100, 1.59), (1e-6, 100, 1.74), (1e-6, 10, 1.82), (1e-6, 5, 1.89)],
)
def test_safety_factors(pf, bolts, printed):
    assert TYPICAL.margin(bolts, pf) / 1.1 == pytest.approx(printed, abs=0.01)


def test_without_overtightening():
    assert TYPICAL.pf(100, 1.6) == pytest.approx(1e-4, rel=0.06)
    assert TYPICAL.margin(100, 1e-5) == pytest.approx(1.75, abs=0.005)


def test_table_3_but_for_the_entry_that_departs_from_its_equation():
    differing = []
    for (ratio, bolts), printed in TABLE_3.items():
        for target, entry in zip((1e-3, 1e-2), printed, strict=True):
            found = Scatter(0.1 * ratio, 0.1).allowed_ineffective(bolts, PRACTICE, target)
            if entry is None:
                assert found is None
                continue
            assert found[0] == pytest.approx(entry[0], abs=0.016)
            if found[1] != entry[1]:
                differing.append((ratio, bolts, target, found[1]))
    assert differing == [(2.0, 10, 1e-3, 0)]


def test_the_sensitivity_ratio_is_that_of_the_derivatives():
    def cov(force_cov, slip_cov):
        return Scatter(force_cov, slip_cov, 0.2).slip_load_cov(12)

    ratio = (cov(0.15, 0.1 + 1e-7) - cov(0.15, 0.1)) / (cov(0.15 + 1e-7, 0.1) - cov(0.15, 0.1))
    assert Scatter(0.15, 0.1, 0.2).sensitivity_ratio(12) == pytest.approx(ratio, rel=1e-4)


def test_the_margin_undoes_pf_with_a_random_load_too():
    scatter = Scatter(0.12, 0.1, correlation=0.3, load_cov=0.2)
    assert scatter.pf(8, scatter.margin(8, 1e-4)) == pytest.approx(1e-4)
    assert Scatter(0.1, 0.4).margin(8, 1e-4) == float("inf")


@pytest.mark.parametrize(
    ("area_mm2", "slip_factor", "published"),
    [(84.3, 0.3, (11.3, 12.9)), (157, 0.5, (35.2, 40.0)), (245, 0.3, (32.9, 37.4)), (353, 0.5, (79.1, 89.9))],
)
def test_en_resistances_of_class_8_8(area_mm2, slip_factor, published):
    loads = en_loads(Joint(1, 1), slip_factor, 0.7 * 0.8 * area_mm2)
    assert [load.load_kN for load in loads] == pytest.approx(published, abs=0.051)


def test_aisc_resistance_of_a_three_quarter_inch_a325():
    lrfd, asd = aisc_loads(Joint(1, 1), 0.30, 28)  # in kip
    assert (lrfd.load_kN, asd.load_kN) == pytest.approx((9.49, 6.33), abs=0.005)
    assert aisc_loads(Joint(3, 2), 0.30, 28, "oversized", fillers=2)[0].load_kN == pytest.approx(6 * 9.492 * 0.85**2)
