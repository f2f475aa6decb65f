import numpy as np
import pytest

from boltrig.app.evaluating import evaluate
from boltrig.app.recording.assembly import make_recorder, make_station
from boltrig.app.recording.record import record
from boltrig.daq.errors import InputError
from boltrig.daq.rig.rig import load_rig
from boltrig.drivers.scenes.slip_test import SlipTests
from boltrig.drivers.scenes.tightening import Tightening

COEFFICIENTS = ["torque_coefficient", "friction", "thread_friction", "bearing_friction"]
RATED = 'rated = { output = "2 mV/V", value = "350 kN" }'


def alarms(recording, cause):
    return [event for event in recording.run.events if event.kind == "alarm" and event.data["cause"] == cause]


def disturb(monkeypatch, change):
    """Lets `change(name, times_s, values)` alter what the simulated sensors feel."""
    sensed = Tightening.sensed
    monkeypatch.setattr(
        Tightening, "sensed", lambda self, name, times_s: change(name, times_s, sensed(self, name, times_s))
    )


def test_the_starting_bench_finds_the_true_friction_of_each_bolt(bench_run):
    readings, truth = bench_run.run.readings, bench_run.true_values()
    for column in [*COEFFICIENTS, "torque_Nm", "axial_force_kN"]:
        assert readings[column].tolist() == pytest.approx(truth[column].tolist(), rel=0.003)
    assert readings["evaluation_force_kN"].tolist() == [171.5] * 5
    assert readings[["yield_force_kN", "snug_torque_Nm", "breakaway_torque_Nm"]].notna().all().all()
    assert (readings[["zero_before_axial_force_kN", "zero_after_axial_force_kN"]].abs() < 0.1).all().all()
    assert bench_run.warnings == []


def test_evaluate_finds_in_the_streams_what_the_rig_found_live(bench_run):
    lot = evaluate(bench_run.file).lot
    for column in [*COEFFICIENTS, "axial_force_kN", "yield_torque_Nm", "breakaway_torque_Nm"]:
        assert lot.column(column) == pytest.approx(bench_run.run.readings[column].to_numpy(), rel=1e-3)


def test_each_bolts_tightenings_are_counted_and_only_the_first_is_judged(rig, tmp_path):
    recording = record(rig("tightenings = 1", 'tightenings = 2\nspecimens = ["A", "B"]'), tmp_path, count=3)
    assert recording.run.readings[["bolt", "tightening"]].to_numpy().tolist() == [["A", 1], ["A", 2], ["B", 1]]
    assert evaluate(recording.file).to_json()["rules"][0]["value"] == 2


def test_alarms_sound_once_a_bolt_at_the_set_force_and_near_the_range(rig, tmp_path):
    recording = record(
        rig('alarm = "280 kN"', 'alarm = "200 kN"', 'range = "1500 N·m"', 'range = "720 N·m"'), tmp_path, count=2
    )
    assert [event.source for event in alarms(recording, "range")] == ["torque"] * 2
    times_s = np.array([event.time_s for event in alarms(recording, "limit")])
    assert recording.scene.signal("axial_force", times_s) == pytest.approx([200, 200], abs=2)


def test_a_zero_that_moves_during_a_test_flags_that_test_alone(rig, tmp_path, monkeypatch):
    disturb(monkeypatch, lambda name, times_s, values: values - 6 * (name == "axial_force") * (times_s > 28))
    recording = record(rig(), tmp_path, count=3)
    readings = recording.run.readings
    assert readings["status"].tolist() == ["ok", "zero_shift", "ok"]
    assert readings["zero_after_axial_force_kN"][1] == pytest.approx(-6, abs=0.2)
    assert readings["torque_coefficient"][2] == pytest.approx(
        recording.true_values()["torque_coefficient"][2], rel=0.003
    )
    assert np.isnan(evaluate(recording.file).lot.column("torque_coefficient")).tolist() == [False, True, False]


def test_a_force_at_rest_is_not_zeroed_away_but_flags_the_next_test(rig, tmp_path, monkeypatch):
    disturb(monkeypatch, lambda name, times_s, values: values + 5 * (name == "axial_force") * (times_s > 27))
    recording = record(rig("seed = 1", "seed = 1\ncycle_s = 28\nprevailing = 0.05"), tmp_path, duration_s=50)
    assert recording.run.readings["status"][1] == "zero_shift"
    assert alarms(recording, "zero")


def pause_the_pull(monkeypatch, breaks_s=np.inf):
    """The operator lets go at 6.5 s, well short of the evaluation force, and goes on a minute later."""
    signal = Tightening.signal

    def paused(self, name, times_s):
        values = signal(self, name, np.interp(times_s, [0, 6.5, 66.5, 1066.5], [0, 6.5, 6.5, 1006.5]))
        if "torque" in name or "force" in name:
            values = values * (times_s < breaks_s)
        return values * ~((times_s > 6.5) & (times_s < 66)) if "torque" in name else values

    monkeypatch.setattr(Tightening, "signal", paused)


def test_a_bolt_that_breaks_when_turned_on_keeps_no_settled_force_from_its_rest(rig, tmp_path, monkeypatch):
    pause_the_pull(monkeypatch, breaks_s=67.2)
    run = record(rig(), tmp_path, duration_s=76).run
    assert run.events_of("retightened")
    assert run.readings.reindex(columns=["axial_force_kN", "relaxation_percent"]).isna().values.tolist() == [[True] * 2]


def test_a_nut_turned_on_after_a_long_rest_stays_one_tightening(rig, tmp_path, monkeypatch):
    pause_the_pull(monkeypatch)
    recording = record(rig(), tmp_path, duration_s=81)
    (reading,) = recording.run.readings.to_dict("records")
    assert (reading["status"], reading["flags"]) == ("ok", "")
    assert reading["friction"] == pytest.approx(recording.scene.bolts(1).friction[0], rel=0.003)


def test_a_lost_link_or_a_dead_gauge_gives_no_number_and_spoils_no_other_bolt(rig, tmp_path):
    fault = '\n[[simulation.faults]]\nkind = "unplug"\ninstrument = "amplifier"\nat_s = 26.2\nduration_s = 3\n'
    recording = record(
        rig("serves all the bolts", "serves all the bolts\nno_force = [3]" + fault), tmp_path, duration_s=81
    )
    readings = recording.run.readings
    assert readings["status"].tolist() == ["ok", "gap", "no_force_change", "ok"]
    assert readings["torque_coefficient"].isna().tolist() == [False, True, True, False]
    assert evaluate(recording.file).verdict == "undecided"


def test_a_run_that_ends_before_the_bolt_settles_keeps_its_reading(rig, tmp_path):
    recording = record(rig(), tmp_path, duration_s=11)
    assert recording.run.readings["friction"].tolist() == pytest.approx(recording.scene.bolts(1).friction, rel=0.003)
    assert "before the zero could be checked" in recording.warnings[0]


def test_the_short_steps_of_a_real_rig_give_the_same_reading(rig, tmp_path):
    station = make_station(load_rig(rig()), np.inf)
    station.step_s = 0.05
    with make_recorder(station, tmp_path) as recorder:
        recorder.run(count=1)
    (reading,) = recorder.readings
    assert (reading["status"], abs(reading["zero_after_axial_force_kN"]) < 0.1) == ("ok", True)
    assert reading["friction"] == pytest.approx(station.world.scene.bolts(1).friction[0], rel=0.003)


def test_the_operator_can_retake_a_test_and_take_a_zero_but_not_in_the_middle_of_one(rig, tmp_path, monkeypatch):
    disturb(monkeypatch, lambda name, times_s, values: values + 9 * (name == "axial_force") * (times_s > 24.9))
    signal = Tightening.signal
    monkeypatch.setattr(Tightening, "signal", lambda self, name, t: signal(self, name, t - np.clip(t - 21, 0, 15)))
    with make_recorder(make_station(load_rig(rig()), np.inf), tmp_path / "runs") as recorder:
        tests = recorder.detectors[-1]
        recorder.run(duration_s=8)
        for refused in (lambda: tests.zero("force"), lambda: tests.retake("too soon")):
            with pytest.raises(InputError):
                refused()
        recorder.run(duration_s=32)
        tests.retake("dirty thread")
        tests.zero("force")
        recorder.run(count=2)
    (kept,) = evaluate(recorder.file).rows()
    assert (kept["reading"], kept["bolt"], kept["tightening"], kept["status"]) == (2, "1", 2, "ok")
    assert kept["friction"] == pytest.approx(recorder.station.world.scene.bolts(2).friction[1], rel=0.003)


def test_a_new_gauged_bolt_gets_a_new_zero(rig, tmp_path, monkeypatch):
    disturb(monkeypatch, lambda name, times_s, values: values + 30 * (name == "axial_force") * (times_s > 25))
    signal = Tightening.signal
    monkeypatch.setattr(Tightening, "signal", lambda self, name, t: signal(self, name, t - np.clip(t - 21, 0, 15)))
    fault = '\n[[simulation.faults]]\nkind = "overload"\nchannel = "3"\nat_s = 23\nduration_s = 9\n'
    recording = record(rig("serves all the bolts", "serves all the bolts" + fault), tmp_path, count=2)
    assert recording.run.readings["friction"].tolist() == pytest.approx(recording.scene.bolts(2).friction, rel=0.003)


@pytest.mark.parametrize(("offset_kN", "start_s", "status"), [(8, 100, "zero_shift"), (-171, 25, "no_preload")])
def test_a_bolt_gauge_that_is_off_zero_flags_its_end(rig, tmp_path, monkeypatch, offset_kN, start_s, status):
    def sensed(self, name, times_s):
        return self.signal(name, times_s) + offset_kN * (name == "axial_force:1") * (times_s > start_s)

    monkeypatch.setattr(SlipTests, "sensed", sensed)
    recording = record(rig("count = 5", "count = 2\nloading_s = 60", kind="slip"), tmp_path)
    assert recording.run.readings["status"].tolist()[2:] == [status, "ok"]


def test_a_slip_rig_finds_the_true_coefficients_of_both_ends(rig, tmp_path):
    recording = record(rig("count = 5", "count = 2\nloading_s = 200\nsudden = true", kind="slip"), tmp_path)
    readings = recording.run.readings
    truth = np.concatenate([specimen.slip_coefficients for specimen in recording.scene.specimens])
    assert readings["slip_coefficient"].tolist() == pytest.approx(truth, rel=0.01)
    assert readings[["joint", "end"]].to_numpy().tolist() == [
        [s, end] for s in ("S1", "S2") for end in ("upper", "lower")
    ]
    assert recording.warnings == []


@pytest.mark.parametrize(
    ("changes", "flag", "words"),
    [
        ({"due": "2021-01-01"}, "OVERDUE", "was due on 2021-01-01"),
        ({"range": [0, 200]}, "OUT OF RANGE", "covers 0 to 200 kN"),
    ],
)
def test_a_calibration_out_of_date_or_range_is_flagged_through_to_the_report(
    rig, cell, cli, tmp_path, changes, flag, words
):
    cell(**changes)
    recording = record(rig(RATED, 'calibration = "cell.json"'), tmp_path / "runs", count=2)
    assert any("calibrat" in warning for warning in recording.warnings)
    (tmp_path / "cell.json").unlink()
    for command in (["evaluate"], ["fit", "--quantity", "friction"]):
        result = cli(*command, recording.file, "--json").json
        assert any(
            words in text for text in result["warnings"] + [each["sentence"] for each in result.get("reasons", ())]
        )
    cli("report", recording.file, "-o", tmp_path / "report.html")
    assert flag in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (('kind = "torque-tension"', 'kind = "slip"'), "belongs to a torque-tension test"),
        (('class = "K2"', 'class = "K3"'), "Use one of K1, K2"),
        (("settle =", "setle ="), 'Did you mean "settle"'),
        (('grade = "10.9"', ""), "either its grade or evaluation_force"),
        (('quantity = "thread_torque"', 'quantity = "torque"'), "2 channels measure torque"),
    ],
)
def test_a_wrong_test_table_is_refused_before_anything_is_recorded(rig, cli, tmp_path, changes, message):
    outcome = cli("record", rig(*changes), "-o", tmp_path / "runs", "--count", 1)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert not (tmp_path / "runs").exists()
