import math

import numpy as np
import pytest
from hypothesis import given, strategies as st

from boltrig.analysis.bolts import Bolt
from boltrig.analysis.errors import AnalysisError
from boltrig.analysis.reliability.ellipse import SIMULATED_BOLTS, Levels, Scatter, radius
from boltrig.analysis.reliability.tightening import StressLaw

M12 = Bolt.of_size("M12", "10.9")
CASE = Scatter(StressLaw(M12), 0.15, 0.14, 0.22)


def test_the_papers_radius_for_90_percent():
    assert radius(0.90) == pytest.approx(1.645, abs=5e-4)


def test_the_rhombus_follows_the_papers_closed_forms():
    band, (phi_min, phi_max) = CASE.band("rhombus", 0.9), CASE.phi_limits
    assert band.torque_Nm == pytest.approx(0.9 * 940 * M12.stress_area_mm2 * 12 / (1.15 * phi_max) / 1000)
    assert band.q == pytest.approx(1.15 * 0.22 / (0.85 * 0.14))
    assert band.s == pytest.approx(1.15 * phi_max / (0.85 * phi_min))


def test_a_measured_share_of_thread_torque_enters_equation_11():
    law = StressLaw(M12, thread_torque_share=0.45)
    assert law.phi(0.2) == pytest.approx(math.sqrt(25 + 3 * (4 * 0.45 * 12 / M12.stress_diameter_mm) ** 2))


def test_the_largest_product_on_an_ellipse_of_10_and_20_percent():
    scatter = Scatter(StressLaw(M12), 0.10, 0.15 / 1.2, 0.15 / 0.8)
    for shape, product in (("rhombus", 1.320), ("ellipse", 1.2319)):
        band = scatter.band(shape, 0.9)
        assert band.force_max_kN * 0.15 * 12 / band.torque_Nm == pytest.approx(product, abs=5e-5)


levels = st.floats(0.8, 0.97)


@given(st.floats(0, 0.3), st.floats(0.08, 0.2), st.floats(1, 2.5), st.builds(Levels, levels, levels, levels))
def test_the_ellipse_lies_inside_the_rhombus(tolerance, k_min, ratio, levels):
    scatter = Scatter(StressLaw(M12), tolerance, k_min, ratio * k_min, levels)
    rhombus, ellipse = scatter.band("rhombus", 0.9), scatter.band("ellipse", 0.9)
    slack = 1 + 1e-9
    assert ellipse.torque_Nm * slack >= rhombus.torque_Nm
    assert ellipse.opposite_q / slack <= ellipse.q <= rhombus.q * slack
    assert ellipse.opposite_s / slack <= ellipse.s <= rhombus.s * slack
    (torque, *inner), (corners, *outer) = (scatter.outline(shape, 100.0) for shape in ("ellipse", "rhombus"))
    for inside, outside in zip(
        [torque, *(each / torque for each in inner)], [corners, *(each / corners for each in outer)], strict=True
    ):
        assert outside.min() / slack <= inside.min() <= inside.max() <= outside.max() * slack


@given(st.floats(0, 0.3), st.floats(0, 0.2), st.floats(0, 0.05))
def test_more_scatter_never_raises_the_target(tolerance, more, wider):
    before = Scatter(StressLaw(M12), tolerance, 0.14, 0.22).band("ellipse", 0.9)
    after = Scatter(StressLaw(M12), tolerance + more, 0.14 - wider, 0.22).band("ellipse", 0.9)
    assert after.torque_Nm <= before.torque_Nm * (1 + 1e-9)


@pytest.mark.parametrize("levels", [Levels(), Levels(0.99, 0.9, 0.997), Levels(0.8, 0.997, 0.95)])
def test_simulation_puts_the_promised_share_past_each_limit_of_the_ellipse(levels):
    scatter = Scatter(StressLaw(M12), 0.15, 0.14, 0.22, levels)
    band = scatter.band("ellipse", 0.9)
    (shares,) = scatter.shares(scatter.normal_k, [band], seed=1)
    past = [shares.below_force_min, shares.above_force_max, shares.below_stress_min, shares.above_stress_max]
    assert past == pytest.approx([(1 - levels.result) / 2] * 4, rel=0.25)
    for counted, stress in ((shares.above_stress_max, 0.9 * 940), (shares.above_yield, 940)):
        exact = scatter.chance_above(scatter.normal_k, band.torque_Nm, stress)
        assert counted == pytest.approx(exact, abs=4 * np.sqrt(exact / SIMULATED_BOLTS))


def test_with_no_scatter_no_bolt_is_past_a_limit():
    scatter = Scatter(StressLaw(M12), 0.0, 0.15, 0.15)
    band = scatter.band("ellipse", 0.9)
    assert (band.q, scatter.shares(scatter.normal_k, [band], seed=1)[0].above_stress_max) == (1, 0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((0.15, 0.02, 0.2), "negative friction"),
        ((0.15, 0.22, 0.14), "Swap them"),
        ((0.6, 0.14, 0.22, Levels(0.9999, 0.9, 0.9)), "no force at all"),
    ],
)
def test_limits_outside_the_method_are_refused(arguments, cause):
    with pytest.raises(AnalysisError, match=cause):
        Scatter(StressLaw(M12), *arguments)
