"""Rigs with a keyed gauge beside other instruments, and the range and the calibration of a wrench."""

import datetime
import math

import pytest

from boltrig.app import check_rig, record
from boltrig.app.recording.assembly import make_recorder
from boltrig.app.recording.summary import Recording
from boltrig.daq.calibration_use import calibration_doubts
from boltrig.daq.calibrations import Calibration
from boltrig.daq.errors import InputError
from boltrig.daq.recording.station import Station
from boltrig.daq.rig.rig import load_rig
from boltrig.daq.store.model import AFTER_GAP, MARK
from boltrig.daq.store.run import Run
from boltrig.drivers.clock import VirtualClock
from boltrig.drivers.result_counter import ResultCounter

WRENCH = '[instruments.w]\ndriver = "tohnichi"\naddress = "sim"\nunit = "N·m"\n'
TORQUE = '[channels.torque]\nsource = "w"\nquantity = "torque"\n'
NUMBERING = "[numbering]\nbolts_per_joint = 2\n"


def line(name, quantity, unit, *, keyed=False, shape="{value}"):
    keys = f'driver = "line"\naddress = "sim"\nformat = "{shape}"\nunit = "{unit}"\nreadings = {str(keyed).lower()}'
    return f'[instruments.{name}]\n{keys}\n[channels.{name}]\nsource = "{name}"\nquantity = "{quantity}"\n'


KEYED = line("meter", "axial_force", "kN", keyed=True)


@pytest.fixture
def rig(tmp_path):
    def write(text):
        (tmp_path / "rig.toml").write_text(text, encoding="utf-8")
        return tmp_path / "rig.toml"

    return write


def save_calibration(folder, **keys):
    dates = {"date": datetime.date(2020, 1, 1), "due": datetime.date(2999, 1, 1)}
    units = {"reference_unit": "N·m", "output_unit": "N·m"}
    Calibration(sensor="W7", quantity="torque", **dates, **units, **keys).save(folder / "w.json")
    return 'calibration = "w.json"\n'


def test_a_wrench_beside_a_keyed_gauge_keeps_its_readings(rig, tmp_path):
    readings = record(rig(WRENCH + KEYED), tmp_path, duration_s=60).run.readings
    assert (readings["torque_Nm"].count(), readings["axial_force_kN"].count()) == (3, 3)


def test_a_keyed_reading_gets_the_temperature_and_is_counted(rig, tmp_path):
    text = line("tester", "torque", "N·m", keyed=True) + line("air", "temperature", "°C")
    readings = record(rig(text), tmp_path, count=2).run.readings
    assert readings["temperature_degC"].tolist() == pytest.approx([20, 20], abs=0.1)
    assert "tester_settled_Nm" not in readings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WRENCH + KEYED + NUMBERING, "two turns"),
        (KEYED + line("logger", "axial_force", "kN"), "pair = false"),
        (
            line("meter", "axial_force", "kN", keyed=True, shape="{a},{b}")
            + '[channels.b]\nsource = "meter:b"\nquantity = "axial_force"\n',
            "Keep one of the two channels",
        ),
    ],
)
def test_a_rig_that_would_lose_or_misplace_readings_is_refused(rig, tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        record(rig(text), tmp_path, count=1)


@pytest.mark.parametrize(("most", "status"), [(300, "overload"), (1000, "ok")])
def test_a_result_beyond_the_wrench_s_range_is_flagged(rig, tmp_path, most, status):
    path = rig(f'{WRENCH}{TORQUE}range = "{most} N·m"\n')
    assert (check_rig(path).verdict == "pass") == (status == "ok")
    run = record(path, tmp_path, count=1).run
    assert run.readings["status"].tolist() == [status]
    assert bool(run.events_of("alarm")) == (status == "overload")


@pytest.mark.parametrize(("verdict", "checked"), [("pass", "pass"), ("undecided", "undecided"), ("fail", "undecided")])
def test_check_passes_no_calibration_that_a_run_is_doubted_for(rig, tmp_path, verdict, checked):
    calibration = save_calibration(tmp_path, kind="wrench", range=(100, 1000), verdict=verdict)
    assert check_rig(rig(WRENCH + TORQUE + calibration)).verdict == checked


@pytest.mark.parametrize(("low", "codes"), [(-100, ["calibration_out_of_range"]), (-900, []), (0, [])])
def test_a_calibration_of_both_directions_is_checked_in_both(rig, tmp_path, low, codes):
    """The simulated bolt is tightened with about 430 N·m, and undone with about 280 N·m."""
    text = line("cell", "torque", "N·m") + save_calibration(tmp_path, range=(low, 1000))
    run = record(rig(text), tmp_path, duration_s=21).run
    assert [doubt.code for doubt in calibration_doubts(run)] == codes


@pytest.mark.parametrize(
    ("last", "counter", "said"),
    [(999, 1, []), (999, 0, []), (998, 1, [("gap", 1)]), (999, 3, [("gap", 2)]), (400, 1, [("restart", 0)])],
)
def test_results_that_are_lost_as_a_counter_goes_round_are_counted(last, counter, said):
    follower = ResultCounter()
    follower.follow(last, 1.0)
    assert [(each.kind, each.lost) for each in follower.follow(counter, 2.0)] == said


@pytest.mark.parametrize("driver", ["tohnichi", "open-protocol"])
def test_a_result_that_reaches_clip_at_is_flagged(rig, tmp_path, driver):
    text = WRENCH.replace("tohnichi", driver) + "clip_at = [-300, 300]\n"
    recording = record(rig(text), tmp_path, duration_s=75)
    assert recording.run.readings["status"].tolist() == ["clipped"] * 4
    assert not recording.run.events_of("disconnected")  # A controller hangs up unless it is acknowledged.


@pytest.mark.parametrize(
    ("keys", "lines"),
    [
        ('driver = "mark10"\nmode = "results"', ["50.0 N", "60.0 Nm"]),
        ('driver = "line"\nresults = true\nformat = "{torque} {unit}"', ["50.0 kN", "60.0 Nm"]),
        ('driver = "line"\nreadings = true\nformat = "{value} {unit}"\noverload_text = "OL"', ["OL", "60.0 Nm"]),
    ],
)
def test_a_bolt_whose_line_gave_no_reading_marks_the_next(rig, tmp_path, monkeypatch, keys, lines):
    monkeypatch.setattr("boltrig.daq.recording.station.RealClock", lambda speed: VirtualClock())
    steps = "".join(f"~ 5\n< {each}\\r\\n|\n" for each in lines)
    (tmp_path / "tool.txt").write_text("= serial\n" + steps, encoding="utf-8")
    text = f'[instruments.w]\n{keys}\naddress = "replay:tool.txt"\n{TORQUE}{NUMBERING}'
    with make_recorder(Station(load_rig(rig(text))), tmp_path) as recorder:
        recorder.run(duration_s=12)
    assert [(row["torque_Nm"], row.get(MARK)) for row in recorder.readings] == [(60.0, AFTER_GAP)]


def test_the_summary_leaves_out_what_the_recorder_excluded(rig, tmp_path):
    with make_recorder(Station(load_rig(rig(WRENCH)), speed=math.inf), tmp_path) as recorder:
        recorder.run(count=2)
        recorder.exclude(1, "it was zeroed under load")
    assert Recording(Run(recorder.file)).finished_readings()["reading"].tolist() == [2]
