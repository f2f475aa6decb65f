import numpy as np
import pytest

from boltrig.analysis.calibration.clicks import find_clicks
from boltrig.app.calibration.on_rig import Operator, calibrate_on_rig
from boltrig.app.calibration.sensors import calibrate_sensor
from boltrig.app.calibration.wrenches import calibrate_wrench
from boltrig.app.recording.init import init
from boltrig.daq.calibrations import load_calibration
from boltrig.daq.errors import InputError

LOADS = [0, 5, 10, 15, 20, 15, 10, 5, 0]
COLUMNS = ["--reference", "Reference", "--output", "Strain"]


@pytest.fixture
def readings(table):
    return table("Reference (tf),Strain (µε)", [(load, 3 + 150 * load) for load in LOADS])


@pytest.fixture
def frame(tmp_path):
    init("bench", tmp_path)
    return tmp_path / "calibration.toml"


def test_pontius_to_nine_digits(shared, cli):
    source = shared / "data/nist_Pontius.dat"
    found = cli("calibrate", "sensor", source, "--reference", "x", "--output", "y", "--degree", 2, "--json").json
    certified = [0.673565789473684e-03, 0.732059160401003e-06, -0.316081871345029e-14, 0.205177424076185e-03]
    assert [*found["coefficients"], found["residual_sd"]] == pytest.approx(certified, rel=1e-10, abs=0)


def test_the_file_keeps_the_tables_units_and_gives_kilonewtons(readings, cli, tmp_path):
    saved = tmp_path / "bolt-07.json"
    found = cli("calibrate", "sensor", readings, *COLUMNS, "-o", saved, "--date", "2026-02-01", "--json").json
    assert found["coefficients"] == pytest.approx([3, 150])
    calibration = load_calibration(saved)
    assert (calibration.sensor, calibration.quantity, str(calibration.due)) == ("bolt-07", "axial_force", "2027-02-01")
    assert calibration.apply(1503) == pytest.approx(98.0665)


def test_loads_that_were_missed_by_hand_still_make_steps(table):
    loads = np.array(LOADS * 2) * (1 + 0.015 * np.cos(np.arange(18)))
    source = table("Reference (tf),Strain (µε)", [(load, 150 * load) for load in loads])
    assert len(calibrate_sensor(source, reference="Reference", output="Strain").fit.steps) == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--due", "01/02/2027"], "year, month and day"),
        (["--due", "2001-01-01"], "before the day of the calibration"),
        (["--reference-uncertainty", "0.1"], "percentage"),
        (["--reference-unit", "kN"], "is in tf"),
        (["--degree", 5], "lower the degree"),
        (["--output", "Reference"], "--output is given 2 times"),
        (["--output", "cell.json"], "use -o FILE"),
        (["--rig", "rig.toml"], "either a table"),
    ],
)
def test_wrong_options_are_refused(readings, cli, options, message):
    outcome = cli("calibrate", "sensor", readings, *COLUMNS, *options)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


def test_no_other_file_is_overwritten(readings, cli):
    before = readings.read_bytes()
    assert cli("calibrate", "sensor", readings, *COLUMNS, "-o", readings).status == 2
    assert readings.read_bytes() == before


def test_a_guided_calibration_finds_the_simulated_cells_errors(frame, tmp_path):
    lines = []
    options = {"output": "force", "reference": "reference", "up_to": "300 kN", "steps": 4, "degree": 2}
    result = calibrate_on_rig(frame, tmp_path / "readings.csv", operator=Operator(lines.append), **options)
    assert "Step 5 of 17: go to 300.0 kN." in lines
    assert result.fit.hysteresis_percent == pytest.approx(0.05, abs=0.01)
    calibration = result.save(tmp_path / "cell.json").saved
    assert calibration.simulated
    assert calibration.output_for(300.0) == pytest.approx(1.012 * 300 * 2 / 350, rel=2e-4)
    again = calibrate_sensor(tmp_path / "readings.csv", reference="reference", output="output", degree=2)
    assert (again.fit.coefficients, again.simulated) == (pytest.approx(result.fit.coefficients), True)


def test_typed_loads_are_asked_again_if_wrong_and_survive_an_interruption(frame, tmp_path):
    answers, told = iter(["", "150", "15.3 tf", ""]), []

    def ask(question):
        if (answer := next(answers, None)) is None:
            raise KeyboardInterrupt
        return answer

    with pytest.raises(KeyboardInterrupt):
        calibrate_on_rig(
            frame, tmp_path / "r.csv", output="force", up_to="300 kN", steps=2, operator=Operator(told.append, ask)
        )
    assert any("has no unit" in line for line in told)
    kept = calibrate_sensor(tmp_path / "r.csv", reference="reference", output="output")
    assert kept.fit.references == pytest.approx([0, 150.04, 300], abs=0.01)


def wrench(table, points, count=5, error=0.01, **options):
    rows = [(point, point * (1 + error + 0.002 * (row % 3 - 1))) for point in points for row in range(count)]
    return calibrate_wrench(table("Set (Nm),Read (Nm)", rows), target="Set", reference="Read", **options)


@pytest.mark.parametrize(
    ("points", "options", "verdict"),
    [
        ([40, 120, 200], {}, "pass"),
        ([40, 120, 200], {"error": -0.045}, "fail"),
        ([40, 120, 200], {"error": 0.045, "tool": "II-G"}, "pass"),
        ([2, 6, 10], {"error": 0.045}, "pass"),
        ([40, 120, 200], {"count": 4}, "undecided"),
        ([40, 200], {}, "undecided"),
        ([200], {}, "undecided"),
        ([40, 120, 200], {"minimum": "20 Nm"}, "undecided"),
        ([40, 120, 200], {"temperature": "35 °C"}, "undecided"),
        ([200], {"tool": "II-B"}, "undecided"),
        ([200], {"tool": "II-E"}, "undecided"),
        ([200], {"tool": "II-B", "count": 10}, "pass"),
        ([40, 120, 200], {"temperature": "29 °C", "waive": {"temperature": "1 K over"}}, "pass"),
        ([200], {"tool": "II-C"}, "undecided"),
    ],
)
def test_the_verdict_on_a_wrench(table, points, options, verdict):
    assert wrench(table, points, **options).verdict == verdict


def test_variations_come_from_named_series_and_the_file_keeps_the_verdict(table, cli, tmp_path):
    rows = [(10, read, "") for read in (10.037, 10.066, 10.072, 10.086, 10.068)]
    rows += [(10, read, f"Output drive {angle}°") for angle, read in ((0, 10.0), (0, 10.02), (90, 10.148), (180, 10.1))]
    options = [
        "--target",
        "Shown",
        "--reference",
        "Read",
        "--series",
        "Test",
        "--tool",
        "I-C",
        "--resolution",
        "0.01 Nm",
    ]
    options += ["--reproducibility", "0.106 Nm", "--interface", "0.032 Nm", "--loading-point", "0.089 Nm"]
    options += ["--device-uncertainty", "0.15 %", "--device-error", "0.1 %", "-o", tmp_path / "w.json", "--json"]
    outcome = cli("calibrate", "wrench", table("Shown (Nm),Read (Nm),Test", rows), *options)
    (point,) = outcome.json["points"]
    assert (point["expanded_percent"], point["interval_percent"]) == pytest.approx((1.160, 1.913), abs=1e-3)
    assert (outcome.status, load_calibration(tmp_path / "w.json").verdict) == (1, "undecided")


def test_a_file_of_format_1_still_opens(root):
    calibration = load_calibration(root / "fixtures/formats/calibration-1.json")
    assert calibration.apply(1503) == pytest.approx(98.0665)
    assert (calibration.sensor, str(calibration.due), len(calibration.results["steps"])) == ("bolt-07", "2027-02-01", 5)


READINGS = [(point, point * share) for point in (40, 120, 200) for share in (1, 1.01, 0.99, 1.02, 1.04)]


@pytest.mark.parametrize(
    ("rows", "verdict"),
    [
        ([(point if row % 5 == 0 else "", read) for row, (point, read) in enumerate(READINGS)], "pass"),
        ([*READINGS, ("", 260)], "fail"),
        ([*READINGS, (200, "OVER")], "undecided"),
        (READINGS[:10] + [(-point, -read) for point, read in READINGS[10:]], "undecided"),
        (READINGS + [(-point, -read) for point, read in READINGS], "pass"),
    ],
)
def test_no_reading_of_a_wrench_is_passed_over(table, tmp_path, rows, verdict):
    result = calibrate_wrench(table("Set (Nm),Read (Nm)", rows), target="Set", reference="Read")
    saved = result.save(tmp_path / "wrench.json").saved
    assert (saved.verdict, saved.range) == (verdict, (40, 200))


def test_a_wrenchs_readings_may_stand_side_by_side(table, cli):
    source = table("Set (Nm),A (Nm),B (Nm)", [(40, 50, 40), (120, 120, 121)])
    found = cli("calibrate", "wrench", source, "--target", "Set", "--reference", "A", "--reference", "B", "--json").json
    assert (found["verdict"], [point["mean_Nm"] for point in found["points"]]) == ("fail", [45, 120.5])


def test_a_small_maximum_cannot_buy_the_wider_tolerance(table):
    with pytest.raises(InputError, match="below 200 N·m"):
        wrench(table, [200], error=0.05, tool="II-B", maximum="10 Nm")


def test_one_step_down_gives_hysteresis_and_a_calibration_is_due_on_the_same_day(table, tmp_path):
    source = table("Load (kN),Out (mV)", [(0, 0), (50, 50), (100, 100), (50, 51)])
    result = calibrate_sensor(source, reference="Load", output="Out").save(tmp_path / "c.json", date="2024-01-10")
    assert (result.fit.hysteresis_percent, str(result.saved.due)) == (pytest.approx(1), "2025-01-10")


def test_a_rigs_own_calibration_is_renewed_and_the_old_one_kept(frame, cli, cell):
    path = cell()
    old, rated = path.read_bytes(), 'rated = { output = "2 mV/V", value = "350 kN" }'
    frame.write_text(frame.read_text(encoding="utf-8").replace(rated, 'calibration = "cell.json"'), encoding="utf-8")
    options = ["--reference", "reference", "--output", "force", "--up-to", "300 kN", "--steps", 2, "--series", 1]
    for _ in range(2):
        assert cli("calibrate", "sensor", "--rig", frame, *options, "-o", path).status == 0
    assert path.with_name("cell.old-1.json").read_bytes() == old
    assert load_calibration(path).simulated
    assert len(list(path.parent.glob("cell.*"))) == 5  # three calibrations and two tables of readings


def test_a_calibration_that_cannot_be_written_leaves_the_old_one_in_place(readings, cell, monkeypatch):
    path, result = cell(), calibrate_sensor(readings, reference="Reference", output="Strain")
    old = path.read_bytes()
    monkeypatch.setattr("os.fsync", lambda descriptor: (_ for _ in ()).throw(OSError("full")))
    with pytest.raises(OSError, match="full"):
        result.save(path)
    assert path.read_bytes() == old


def click(peak, rise_s):
    """Ten seconds at 500 Hz: up to 80 %, on to the click, a drop of 6 % in 6 ms, more by the hand, and off."""
    at = 2 + rise_s
    corners = [0, 1, 2, at, at + 0.006, at + 0.1, at + 0.4, at + 0.8]
    return np.interp(np.arange(5000) / 500, corners, peak * np.array([0, 0, 0.8, 1, 0.94, 1.1, 1.05, 0]))


@pytest.mark.parametrize(
    ("last", "codes"),
    [
        (click(51, 1.5), []),
        (click(51, 0.4), ["rise_100"]),
        (51 * np.hanning(5000), ["readings_no_scale", "unusable_reading"]),
    ],
)
def test_a_wrench_is_judged_by_the_first_peaks_of_its_stream(table, cli, last, codes):
    table("Torque (Nm)", np.concatenate([*[click(51, 1.5)] * 9, last]).round(3), "pulls.csv")
    options = ["--target", "Set", "--stream", "File", "--rate", "500 Hz", "--tool", "II-B", "--json"]
    found = cli("calibrate", "wrench", table("Set (Nm),File", [(50, "pulls.csv")]), *options).json
    assert found["points"][0]["mean_Nm"] == pytest.approx(51, abs=0.01)
    assert [reason["code"] for reason in found["reasons"]] == codes


def test_a_real_pull_clicks_before_its_highest_torque(shared):
    torque = np.loadtxt(shared / "data/click_wrench_trace.csv")
    (pull,) = find_clicks(np.arange(len(torque)) / 900, torque)
    assert (pull.click_Nm, pull.highest_Nm) == (39.5, 40.23)
    assert pull.rise_s == pytest.approx((3634 - np.flatnonzero(torque[:3634] < 0.8 * 39.5)[-1]) / 900, abs=0.006)
    # The same hand with no click: its tremor alone, and its letting go, joined on after the mechanism has rung out.
    for quiet in (torque[:3630], np.concatenate([torque[:3420], torque[3742:]])):
        assert np.isnan(find_clicks(np.arange(len(quiet)) / 900, quiet)[0].click_Nm)


def test_a_reference_vouches_only_within_its_range_and_its_dates(frame, cell, tmp_path):
    cell("reference.json", quantity="load", coefficients=[0, 2 / 500], range=[0, 200], due="2021-01-01")
    rated = 'rated = { output = "2 mV/V", value = "500 kN" }'
    frame.write_text(frame.read_text("utf-8").replace(rated, 'calibration = "reference.json"'), "utf-8")
    options = {"output": "force", "reference": "reference", "steps": 2, "series": 1, "operator": Operator(len)}
    with pytest.raises(InputError, match="beyond the calibration"):
        calibrate_on_rig(frame, tmp_path / "r.csv", up_to="300 kN", **options)
    result = calibrate_on_rig(frame, tmp_path / "r.csv", up_to="200 kN", **options)
    assert result.save(tmp_path / "new.json").saved.verdict == "undecided"
