"""Records and tests that would give too long a life."""

import numpy as np
import pandas as pd
import pytest

from boltrig.app import fatigue_damage, fit_sn_curve
from boltrig.daq import ReadOptions

STEPS = np.arange(200)
STRESS = 600 + 5 * np.sin(STEPS)
TESTS = pd.DataFrame(
    {"Stress amplitude (MPa)": [120, 120, 90, 90, 60, 60], "Cycles": [61e3, 88e3, 151e3, 204e3, 52e4, 71e4]}
)


def reasons(record, tests=TESTS, **options):
    found = fatigue_damage(pd.DataFrame(record), fit_sn_curve(tests), life="1 h", **options)
    return [each.code for each in found.reasons]


def test_a_life_does_not_rest_on_a_guessed_unit_of_time():
    record = {"Time": STEPS, "Stress (MPa)": STRESS}
    assert reasons(record) == ["time_unit_guessed"]
    assert reasons(record, reader=ReadOptions(map=["Time=time:s"])) == []


@pytest.mark.parametrize(("mean_MPa", "found"), [(1000, []), (2000, ["stress_beyond_bolt"])])
def test_a_stress_that_breaks_any_bolt_does_not_pass(mean_MPa, found):
    assert reasons({"Time (s)": STEPS, "Stress (MPa)": STRESS - 600 + mean_MPa}) == found


def test_run_outs_that_are_the_shorter_tests_hold_back_a_pass():
    marked = TESTS.assign(censored=[1, 1, 0, 0, 0, 0])
    assert reasons({"Time (s)": STEPS, "Stress (MPa)": STRESS}, marked) == ["run_outs_swapped"]
