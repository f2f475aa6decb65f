import pytest

from boltrig.app.calibration.sensors import calibrate_sensor

# 0.02 mV/V for each kN, and 0.01 mV/V more at 50 kN on the way down: 0.5 kN, or 0.5 % of the span.
ROWS = "0,0,0,0\n25,0.5,0.505,0.5025\n50,1,1.01,1.005\n75,1.5,1.505,1.5025\n100,2,,2\n"


@pytest.mark.parametrize(
    ("names", "output", "hysteresis"),
    [
        (("Up", "Down", "Mean"), "Up,Down", 0.5),
        (("Output up", "Output down", "Output mean"), "Output", 0.5),
        (("Output 1", "Output 2", "Output mean"), "Output", None),
    ],
)
def test_each_series_may_have_its_own_column(tmp_path, names, output, hysteresis):
    path = tmp_path / "cell.csv"
    path.write_text("Load (kN)," + ",".join(f"{name} (mV/V)" for name in names) + "\n" + ROWS)
    result = calibrate_sensor(path, reference="Load", output=output)
    assert len(result.outputs) == 9
    assert result.fit.hysteresis_percent == (hysteresis and pytest.approx(hysteresis, rel=0.01))
