import pytest

from boltrig.analysis.fatigue.curve import SNCurve

CURVE = SNCurve.from_knee(50, 2e6, 3)


@pytest.mark.parametrize(("rule", "small"), [("haibach", 0.5**5), ("elementary", 0.5**3), ("original", 0)])
def test_miners_rule_above_and_below_the_limit(rule, small):
    assert CURVE.damage([100, 25, 0], [25e3, 2e6, 1e9], rule) == pytest.approx([0.1, small, 0])


def test_cycles_that_all_stay_below_the_limit_do_no_damage():
    assert CURVE.damage([49, 25, 100], [1e9, 1e9, 0]).sum() == 0
    assert CURVE.damage([25], [2e6], "elementary").sum() == pytest.approx(0.125)


def test_strength_falls_to_the_limit_and_stays():
    assert CURVE.knee_cycles == pytest.approx(2e6)
    assert CURVE.strength_MPa([25e4, 2e6, 1e9]) == pytest.approx([100, 50, 50])
