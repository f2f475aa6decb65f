from collections import Counter

import numpy as np
import pytest
import rainflow
from hypothesis import given, strategies as st

from boltrig.analysis.fatigue.counting import count_cycles
from boltrig.analysis.fatigue.curve import SNCurve

CURVE = SNCurve.from_knee(50, 2e6, 3)


def by_range(cycles):
    counts = Counter()
    for size, count in zip(cycles.ranges, cycles.counts, strict=True):
        counts[size] += count
    return counts


def test_the_example_of_astm_e1049():
    cycles = count_cycles([np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2])])
    assert by_range(cycles) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}


@given(st.lists(st.integers(-5, 5), max_size=60), st.lists(st.integers(0, 60), max_size=5))
def test_pieces_and_turning_points_count_as_the_whole_history(values, cuts):
    pieces = np.split(np.array(values, float), sorted(cuts))
    assert by_range(count_cycles(pieces)) == {size: count for size, count in rainflow.count_cycles(values) if size}


def test_a_ramp_is_half_a_cycle():
    assert by_range(count_cycles([np.arange(5.0)])) == {4: 0.5}


@pytest.mark.parametrize(("rule", "small"), [("haibach", 0.5**5), ("elementary", 0.5**3), ("original", 0)])
def test_miners_rule_above_and_below_the_limit(rule, small):
    assert CURVE.damage([100, 25, 0], [25e3, 2e6, 1e9], rule) == pytest.approx([0.1, small, 0])


def test_cycles_that_all_stay_below_the_limit_do_no_damage():
    assert CURVE.damage([49, 25, 100], [1e9, 1e9, 0]).sum() == 0
    assert CURVE.damage([25], [2e6], "elementary").sum() == pytest.approx(0.125)


def test_strength_falls_to_the_limit_and_stays():
    assert CURVE.knee_cycles == pytest.approx(2e6)
    assert CURVE.strength_MPa([25e4, 2e6, 1e9]) == pytest.approx([100, 50, 50])
