"""The two worked examples follow those of ISO 6789-2, but were not checked against its text."""

import numpy as np
import pytest

from boltrig.analysis.calibration.wrench import Influences, capability, wrench_point


def point(tool, readings, influences=None, indicating=False):
    return wrench_point(
        tool, readings, tolerance_percent=4, indicating=indicating, influences=influences or Influences()
    )


def test_the_two_parts_differ_in_sign_and_denominator():
    result = point(100, [104.0, 96.5, 102.6, 99.0, 101.0])
    assert result.error_percent == pytest.approx(-0.547, abs=5e-4)
    assert result.deviations_percent == pytest.approx([4.0, -3.5, 2.6, -1.0, 1.0])


def test_the_budget_of_an_indicating_tool():
    influences = Influences(0.01, 0.106, 0.138, 0.032, 0.089, 0.15, 0.10)
    result = point(10, [10.037, 10.066, 10.072, 10.086, 10.068], influences, indicating=True)
    found = result.error_percent, result.expanded_percent, result.interval_percent
    assert found == pytest.approx((-0.653, 1.160, 1.913), abs=1e-3)
    assert influences.missing == ()


def test_resolution_counts_twice_only_for_an_indicating_tool():
    setting, indicating = (point(10, [10, 10], Influences(0.1), kind).expanded_percent for kind in (False, True))
    assert setting == pytest.approx(1 / 3**0.5)
    assert indicating == pytest.approx(setting * 2**0.5)


def test_the_operators_aim_is_not_the_tools_scatter():
    shown = np.array([98, 100, 103.0])
    assert point(shown, 1.01 * shown, indicating=True).sd_Nm == pytest.approx(0, abs=1e-12)


def test_capability():
    found = capability([100, 101, 102], 96, 104)
    assert (found.cm, found.cmk) == pytest.approx((8 / 6, 1.0))
    assert capability([100, 100], 96, 104) is None


def test_the_bound_on_cmk_holds_95_percent_of_the_time():
    samples = np.random.default_rng(2).normal(101, 0.6, (1500, 25))
    assert np.mean([capability(sample, 96, 104).cmk_lower <= 3 / 1.8 for sample in samples]) == pytest.approx(
        0.95, abs=0.015
    )
