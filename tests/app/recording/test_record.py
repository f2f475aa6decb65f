"""`record` on simulated rigs, against the simulator's own truth."""

import datetime
import math
import time

import h5py
import numpy as np
import pytest

from boltrig.app.recording.assembly import make_recorder, make_station
from boltrig.app.recording.record import record
from boltrig.daq.calibrations import Calibration
from boltrig.daq.errors import InputError
from boltrig.daq.recording.detector import Listener
from boltrig.daq.rig.rig import load_rig
from boltrig.daq.sources import read_source
from boltrig.daq.store.run import Run


def test_200_bolts_give_the_true_k_friction_and_force(root, tmp_path):
    recording = record(root / "configs/demo-bench.toml", tmp_path, count=200)
    readings, truth, population = recording.run.readings, recording.true_values(), recording.scene.population()
    assert (readings.status.tolist(), recording.warnings) == (["ok"] * 200, [])
    for column in ("torque_coefficient", "friction", "axial_force_kN"):
        true = population[column]
        assert readings[column].mean() == pytest.approx(true.mean, abs=3 * true.sd / math.sqrt(200))
        assert readings[column].std() == pytest.approx(true.sd, rel=3 / math.sqrt(2 * 199))
    for column in ("axial_force_kN", "force_at_torque_kN"):
        np.testing.assert_allclose(readings[column], truth[column], rtol=0.002)


def test_json_is_a_line_for_each_reading_and_then_the_file(cli, root, tmp_path):
    done = cli("record", root / "configs/demo-site.toml", "-o", tmp_path, "--count", 9, "--json")
    *readings, last = done.lines
    assert (done.status, [row["reading"] for row in readings]) == (0, list(range(1, 10)))
    assert [(row["joint"], row["bolt"]) for row in readings[7:]] == [("J1", "8"), ("J2", "1")]
    assert all(line["warnings"] == [] and line["simulated"] for line in done.lines)
    with h5py.File(last["file"]) as file:
        for column, unit in {"torque_Nm": "N·m", "axial_force_kN": "kN", "torque_coefficient": ""}.items():
            assert file["readings"][column][:].tolist() == [row[column] for row in readings]
            assert file["readings"][column].attrs["units"] == unit
        assert file.attrs["simulated"]
        assert file["attachments/rig"].asstr()[()] == (root / "configs/demo-site.toml").read_text(encoding="utf-8")
        assert "34972A" in file.attrs["details"]


def test_each_gauge_is_zeroed_before_its_tightening(recorded):
    run = recorded(3, "zero_offset = 0.3").run
    stream = run.streams["force"].read()
    assert run.readings.status.tolist() == ["ok"] * 3
    assert abs(stream.values[0, 0]) > 10
    assert np.abs(stream.values[(stream.time_s > 3) & (stream.time_s < 5)]).max() < 0.3
    assert set(run.readings.zero) <= {event.data["raw"] for event in run.events if event.kind == "zero"}


def test_bolts_on_several_gauges_are_told_apart(recorded):
    assert recorded(4, gauges=3).run.readings.channel.tolist() == ["force1", "force2", "force3", "force1"]


def instrument(name, keys):
    return f'[instruments.{name}]\naddress = "sim"\n' + keys.replace(", ", "\n") + "\n"


@pytest.mark.parametrize(
    ("wrench", "logger", "scale"),
    [
        ('driver = "open-protocol", traces = true', 'driver = "mark10", mode = "stream"', ""),
        (
            'driver = "norbar"',
            'driver = "line", preset = "hx711"',
            'rated = {output = "4200000 counts", value = "40 tf"}',
        ),
        ('driver = "tohnichi", unit = "kgf·m"', 'driver = "hbm", model = "clipx", unit = "kip"', ""),
    ],
)
def test_other_instruments_and_units_give_the_same_bolts(recorded, wrench, logger, scale):
    channel = f'[channels.force]\nsource = "logger"\nquantity = "axial_force"\n{scale}\n'
    run = recorded(2, wrench=instrument("wrench", wrench) + instrument("logger", logger) + channel, gauges=0).run
    assert run.readings.status.tolist() == ["ok"] * 2
    if "traces" in wrench:
        peaks = run.streams["wrench trace torque"].frame().groupby("wrench_id").torque.max()
        assert peaks[run.readings.wrench_id].tolist() == pytest.approx(run.readings.torque_Nm.tolist(), rel=0.01)


@pytest.mark.parametrize("size", ["M6", "M36", "3/8-16 UNC"])
def test_the_least_force_suits_the_bolt(recorded, size):
    assert recorded(3, change=("M20", size), tolerance=0.01).run.readings.status.tolist() == ["ok"] * 3


def test_without_a_bolt_there_are_forces_but_no_k(recorded):
    recording = recorded(12, change=('[bolt]\nsize = "M20"\ngrade = "F10T"', ""))
    assert recording.run.readings.status.tolist() == ["ok"] * 12
    assert "no [bolt] table" in recording.warnings[0]


def test_a_retake_leaves_a_reading_out_and_gives_its_place_to_the_next(root, tmp_path):
    with make_recorder(make_station(load_rig(root / "configs/demo-site.toml"), math.inf), tmp_path) as recorder:
        recorder.run(count=2)
        recorder.retake("the socket slipped")
        with pytest.raises(InputError, match="no reading to retake"):
            recorder.retake("twice")
        recorder.run(count=3)
    assert Run(recorder.file).readings.bolt.tolist() == ["1", "2", "2"]
    assert read_source(recorder.file).column("reading").values.tolist() == [1, 3]


@pytest.mark.parametrize("wrench", ["", 'driver = "norbar"'])
def test_a_force_on_a_display_is_zeroed_only_for_a_wrench_and_then_with_a_warning(rig_file, tmp_path, wrench):
    gauge = instrument("gauge", 'driver = "mark10"') + '[channels.force]\nsource = "gauge"\nquantity = "axial_force"\n'
    rig = rig_file("zero_offset = 0.1", wrench=gauge + (wrench and instrument("wrench", wrench)), gauges=0)
    recording = record(rig, tmp_path, duration_s=4.5)
    first, *_, last = recording.run.streams["force"].read().values[:, 0]
    assert abs(first) > 2
    assert last == pytest.approx(0 if wrench else first, abs=0.3)
    assert ["taken for its zero" in warning for warning in recording.warnings] == [True] * bool(wrench)


def test_a_wrench_alone_and_a_gauge_alone_are_rigs(recorded):
    assert recorded(2, gauges=0).run.readings.torque_Nm.count() == 2
    assert recorded(2, wrench="").run.readings.axial_force_kN.count() == 2


def test_unpaired_results_are_kept_marked_and_warned_of(recorded):
    recording = recorded(4, "no_result = [2]\nno_force = [3]")
    assert recording.run.readings.status.tolist() == ["ok", "no_torque", "no_force_change", "ok"]
    assert recording.run.readings.torque_coefficient.count() == 2
    assert [warning.split(":")[0] for warning in recording.warnings] == [
        "Reading 2 is marked no_torque",
        "Reading 3 is marked no_force_change",
    ]


@pytest.mark.parametrize("kind", ["overload", "open-gauge", "clipped"])
def test_bad_values_are_flagged_and_stay_out_of_fits(recorded, cli, kind):
    recording = recorded(5, faults=[{"kind": kind, "at_s": 27, "duration_s": 10, "instrument": "logger"}])
    readings, stream = recording.run.readings, recording.run.streams["force"].read()
    assert (readings.status != "ok").tolist() == [False, True, False, False, False]
    assert ((stream.flags[:, 0] != 0) == ((stream.time_s >= 27) & (stream.time_s < 37))).mean() > 0.995
    assert any("flagged" in warning for warning in recording.warnings)
    for quantity in ("axial_force", "torque_coefficient"):
        assert cli("fit", recording.file, "--quantity", quantity, "--json").json["n"] == 4


@pytest.mark.parametrize("instrument", ["logger", "wrench"])
@pytest.mark.parametrize("kind", ["cut", "garbage", "endless-line", "late-reply", "silence", "unplug", "restart"])
def test_a_link_fault_gives_no_wrong_number_and_the_recording_goes_on(recorded, kind, instrument):
    run = recorded(4, faults=[{"kind": kind, "at_s": 46, "duration_s": 8, "instrument": instrument}]).run
    assert run.readings.status.iloc[[0, 1, -1]].tolist() == ["ok"] * 3
    other = "torque_Nm" if instrument == "logger" else "axial_force_kN"
    assert run.readings[other].count() == 4
    assert kind != "unplug" or any(event.kind == "gap" and event.source == instrument for event in run.events)


def test_a_logger_that_delivers_from_its_memory_is_waited_for(recorded):
    unplug = {"kind": "unplug", "at_s": 15, "duration_s": 45, "instrument": "logger"}
    assert recorded(4, faults=[unplug]).run.readings.status.tolist() == ["ok"] * 4


def test_a_calibration_is_used_stored_and_warned_of_when_overdue(recorded, tmp_path):
    day = datetime.date(2020, 1, 6)
    keys = {"sensor": "bolt 7", "quantity": "axial_force", "reference_unit": "kN", "output_unit": "µε"}
    calibration = Calibration(**keys, date=day, due=day, range=(0, 300), coefficients=(3, 14))
    calibration.save(tmp_path / "bolt-07.json")
    recording = recorded(
        1, change=('section = { diameter = "20 mm", modulus = "205 GPa" }', 'calibration = "bolt-07.json"')
    )
    assert recording.run.calibrations == {"force": calibration.to_text()}
    assert recording.run.readings.status.tolist() == ["ok"]
    assert "was due on 2020-01-06" in recording.warnings[0]


def test_a_duration_ends_the_run_and_keeps_a_result_that_was_waiting(cli, rig_file, tmp_path):
    done = cli("record", rig_file(), "-o", tmp_path, "--duration", 31, "--json")
    assert [line.get("status") for line in done.lines] == ["ok", "unsettled", None]
    assert Run(done.json["file"]).streams["force"].read().time_s[-1] == pytest.approx(31, abs=0.2)


def test_an_endless_simulation_keeps_to_the_clock_and_any_exception_still_seals(rig_file, tmp_path):
    class Leave(Listener):
        def signal(self, signal):
            if signal.times_s[-1] > 3:
                raise BrokenPipeError

    rig, began_s = load_rig(rig_file()), time.perf_counter()
    with pytest.raises(BrokenPipeError):
        record(rig, tmp_path, listeners=[Leave()])
    took_s = time.perf_counter() - began_s
    (file,) = tmp_path.glob("*.h5")
    assert 3 < Run(file).streams["force"].read().time_s[-1] <= 10 * took_s + 0.2


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["--count", 0], "1 or more"), (["--duration", "nan"], "above 0"), (["--speed", "inf"], "fill the disk")],
)
def test_options_that_make_no_sense_are_refused(cli, rig_file, tmp_path, options, cause):
    done = cli("record", rig_file(), "-o", tmp_path, *options)
    assert (done.status, cause in done.err) == (2, True)


def test_a_missing_port_ends_with_status_3_and_no_file(cli, rig_file, tmp_path):
    rig = rig_file(change=('"sim"\nunit', f"'{tmp_path / 'ttyUSB9'}'\nunit"))
    done = cli("record", rig, "-o", tmp_path / "runs")
    assert (done.status, "boltrig devices" in done.err, (tmp_path / "runs").exists()) == (3, True, False)
