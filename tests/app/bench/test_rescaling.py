from importlib.resources import files

import numpy as np
import pytest

from boltrig.app.calibration.rescaling import rescale
from boltrig.app.evaluating import evaluate
from boltrig.app.recording.record import record
from boltrig.daq.errors import InputError
from boltrig.daq.files import checksum
from boltrig.daq.sources import read_source
from boltrig.daq.store.hdf5 import write_run
from boltrig.daq.store.model import Event, RunInfo


def test_a_corrected_calibration_gives_a_new_run_and_leaves_the_old(bench_run, cell, tmp_path):
    before = checksum(bench_run.file)
    new = rescale(bench_run.file, {"force": cell(gain=1.05)}, tmp_path / "new").run
    assert checksum(bench_run.file) == before
    truth = bench_run.true_values()
    assert new.readings["torque_coefficient"].tolist() == pytest.approx(1.05 * truth["torque_coefficient"], rel=0.003)
    assert new.readings["axial_force_kN"].tolist() == pytest.approx(truth["axial_force_kN"] / 1.05, rel=0.003)
    assert new.readings[["bolt", "lot", "status"]].equals(bench_run.run.readings[["bolt", "lot", "status"]])
    assert np.array_equal(new.streams["force"].read().raw, bench_run.run.streams["force"].read().raw)
    assert (new.simulated, list(new.calibrations)) == (True, ["force"])
    both = evaluate([bench_run.file, new.path])
    assert both.lot.column("torque_coefficient") == pytest.approx(new.readings["torque_coefficient"].to_numpy())


def test_the_new_values_are_the_calibration_applied_to_the_raw_signal(bench_run, cell, tmp_path):
    new = rescale(bench_run.file, {"force": cell(coefficients=[0.02, 0.006, -1e-6])}, tmp_path).run
    zeros = [event for event in new.events if event.kind == "zero" and event.source == "force"]
    samples = new.streams["force"].read()
    rows = (samples.time_s > zeros[0].time_s + 1) & (samples.time_s < zeros[1].time_s - 1)
    force = samples.values[rows, 0]
    assert 0.006 * force - 1e-6 * force**2 == pytest.approx(samples.raw[rows, 0] - zeros[0].data["raw"], abs=1e-6)


def test_a_wrench_run_is_rescaled_and_its_exclusions_go_with_it(cell, cli, tmp_path):
    old = record(str(files("boltrig.configs") / "demo-bench.toml"), tmp_path / "runs", count=3).run
    struck = Event(0, "exclusion", "cross-threaded", data={"run_id": old.info.run_id, "reading": 2})
    write_run(tmp_path / "runs/later.h5", RunInfo(), events=[struck])
    nominal = 1e9 / (205e3 * np.pi / 4 * 22**2)
    corrected = cell(output_unit="µε", coefficients=[0, nominal / 1.1])
    assert cli("rescale", old.path, "--calibration", f"force={corrected}").status == 0
    table = read_source(tmp_path / "runs")
    kept = old.readings.iloc[[0, 2]]
    assert table.pick("axial_force").values == pytest.approx(1.1 * kept["axial_force_kN"].to_numpy())
    assert table.pick("torque_coefficient").values == pytest.approx(kept["torque_coefficient"].to_numpy() / 1.1)
    with pytest.raises(InputError, match="rescaled already"):
        rescale(old.path, {"force": corrected})


@pytest.mark.parametrize(
    ("channel", "changes", "message"),
    [
        ("froce", {}, "Choose from"),
        ("torque", {}, "no calibration of a sensor of torque"),
        ("force", {"output_unit": "µε"}, "takes an output in µε"),
    ],
)
def test_a_calibration_that_does_not_fit_is_refused(bench_run, cell, tmp_path, channel, changes, message):
    with pytest.raises(InputError, match=message):
        rescale(bench_run.file, {channel: cell(**changes)}, tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_a_survey_keeps_its_joints_own_sizes_and_loses_the_old_states(cell, cli, table, tmp_path):
    plan = table("joint,bolts,size,grade", [("J1", 2, "M24", "F10T")], "plan.csv")
    rig = files("boltrig.configs") / "survey/rig.toml"
    text = rig.read_text(encoding="utf-8").partition("weak =")[0]
    (tmp_path / "rig.toml").write_text(text, encoding="utf-8")
    outcome = cli("survey", tmp_path / "rig.toml", plan, "-o", tmp_path / "runs", "--json")
    assert outcome.status == 0, outcome.err
    nominal = 1e9 / (205e3 * np.pi / 4 * 22**2)
    result = rescale(tmp_path / "runs", {"force": cell(output_unit="µε", coefficients=[0, nominal / 0.8])})
    old, new = result.original.readings, result.run.readings
    assert new["axial_force_kN"].tolist() == pytest.approx(0.8 * old["axial_force_kN"])
    assert new["torque_coefficient"].tolist() == pytest.approx(old["torque_coefficient"] / 0.8)
    assert (all(old["state"]), any(new["state"])) == (True, False)
    assert len(read_source(tmp_path / "runs")) == 2


def test_a_wrong_calibration_stands_against_a_pass_until_it_is_corrected(bench_run, cell, tmp_path):
    folder = tmp_path / "runs"
    wrong = evaluate(rescale(bench_run.file, {"force": cell(due="2020-06-01", range=[0, 150])}, folder).run.path)
    assert [reason.code for reason in wrong.reasons] == ["calibration_overdue", "calibration_out_of_range"]
    assert wrong.rows()[0]["calibration"] == "overdue, out of range"
    for _ in range(2):  # the folder still stands for one run
        rescale(folder, {"force": cell()})
    assert evaluate(folder).verdict == "pass"


def test_a_further_channels_settled_values_are_rescaled_too(cell, tmp_path):
    thermometer = '[channels.steel]\nsource = "logger:102"\nquantity = "temperature"\n'
    thermometer += 'rated = { output = "1 mV", value = "1 °C" }\n'
    text = (files("boltrig.configs") / "demo-bench.toml").read_text(encoding="utf-8")
    (tmp_path / "rig.toml").write_text(f"{text}\n{thermometer}", encoding="utf-8")
    old = record(tmp_path / "rig.toml", tmp_path / "runs", count=2).run
    doubled = cell(quantity="temperature", reference_unit="°C", output_unit="mV", coefficients=[0, 0.5])
    new = rescale(old.path, {"steel": doubled}).run
    assert new.readings["temperature_degC"].tolist() == pytest.approx(2 * old.readings["temperature_degC"])
