"""A recording goes on, and says what happened, when its terminal, its folder or its instruments fail it."""

import io
import os
import shutil
import sys
import threading

import pytest

from boltrig.app.recording import computer, printing
from boltrig.app.recording.lines import decoded
from boltrig.app.recording.record import record
from boltrig.app.surveying.correct import correct
from boltrig.daq.recording.detector import Listener
from boltrig.daq.sources import read_source
from boltrig.daq.store.run import Run


class Each(Listener):
    def __init__(self, action):
        self.reading = action


def test_the_recorder_does_not_wait_for_a_paused_terminal(rig_file, tmp_path, monkeypatch):
    resumed = threading.Event()

    class Paused(io.StringIO):
        def write(self, text):
            assert resumed.wait(30)
            return super().write(text)

    monkeypatch.setattr(sys, "stdout", terminal := Paused())
    resume_at_the_third = Each(lambda row: row["reading"] == 3 and resumed.set())
    record(rig_file(gauges=0), tmp_path, count=3, listeners=[printing.TextPrinter(), resume_at_the_third])
    assert terminal.getvalue().count("Saved") == 3


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_closed_pipe_ends_nothing(cli, rig_file, tmp_path, monkeypatch, flags):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w", encoding="utf-8") as closed, monkeypatch.context() as patch:  # noqa: PTH123
        patch.setattr(sys, "stdout", closed)
        done = cli("record", rig_file(gauges=0), "-o", tmp_path / "runs", "--count", 3, *flags)
    assert (done.status, len(read_source(tmp_path / "runs")), "still saved" in done.err) == (0, 3, True)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot remove an open file")
def test_a_removed_folder_is_an_alarm_and_the_run_is_sealed(rig_file, tmp_path):
    remove_once = Each(lambda row: row["reading"] == 1 and shutil.rmtree(tmp_path / "runs"))
    done = record(rig_file(gauges=0), tmp_path / "runs", count=3, listeners=[remove_once])
    (alarm,) = done.run.events_of("alarm")
    assert (len(done.run.readings), "folder was removed" in done.failures[0]) == (3, True)
    assert alarm.time_s < done.run.readings["time_s"][1]


def test_an_instrument_that_stays_down_rings_again_and_fails_the_run(cli, rig_file, tmp_path):
    rig = rig_file(faults=[{"kind": "unplug", "at_s": 20, "duration_s": 1e6}], gauges=0)
    done = cli("record", rig, "-o", tmp_path / "runs", "--duration", 90)
    assert (done.status, done.out.count("ALARM")) == (3, 3)
    assert [doubt.code for doubt in read_source(tmp_path / "runs").doubts] == ["instrument_down"]
    cli("report", tmp_path / "runs", "-o", tmp_path / "report.html")
    assert "was down from 20 s to the end" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_bench_test_after_a_gap_is_marked_and_can_be_renamed(root, tmp_path):
    text = (root / "configs/bench/rig.toml").read_text(encoding="utf-8").replace("seed = 1", "seed = 1\ncycle_s = 30")
    unplugged = '\n[[simulation.faults]]\nkind = "unplug"\nat_s = 15\nduration_s = 28\ninstrument = "amplifier"\n'
    (tmp_path / "rig.toml").write_text(text + unplugged, encoding="utf-8")
    done = record(tmp_path / "rig.toml", tmp_path / "runs", count=2)
    readings = done.run.readings
    assert (readings["mark"].tolist(), readings["time_s"][1] // 30) == (["", "after_gap"], 2)
    assert readings["breakaway_torque_Nm"].isna().tolist() == [True, False]  # The loosening at 50 s was of bolt 2.
    correct(done.file, 2, to="3", reason="bolt 2 was lost in the gap")
    assert read_source(tmp_path / "runs").labels("bolt") == ["1", "3"]


def test_results_in_quick_succession_do_not_advance_the_numbering(rig_file, tmp_path):
    # The simulated results are 20 s apart.
    rig = rig_file('cycle_s = 20\n[numbering]\nbolts_per_joint = 2\n[pairing]\nrepeat_within = "21 s"', gauges=0)
    done = record(rig, tmp_path / "runs", count=3)
    assert done.run.readings[["bolt", "mark"]].to_numpy().tolist() == [["1", ""], ["1", "repeat"], ["1", "repeat"]]
    assert len(read_source(tmp_path / "runs")) == 1
    correct(done.file, "2-", shift=1, reason="quick work")
    left = correct(done.file, 3, shift=1, reason="quick work")
    table = read_source(tmp_path / "runs")
    assert (table.labels("joint"), table.labels("bolt"), left.warnings) == (["J1", "J1", "J2"], ["1", "2", "1"], [])


def test_a_further_channel_adds_its_settled_value(rig_file, tmp_path):
    thermometer = (
        '[channels.steel]\nsource = "logger:102"\nquantity = "temperature"\nrated = {output="1 mV", value="1 °C"}'
    )
    done = record(rig_file(thermometer), tmp_path, count=2)
    shown = Run(done.file).streams["steel"].frame()["steel"]
    expected = [shown[time_s + 4 : time_s + 5].mean() for time_s in done.run.readings["time_s"]]
    assert done.run.readings["temperature_degC"].tolist() == pytest.approx(expected, abs=0.2)
    assert 0 < min(expected) < 40


def test_k_is_shown_with_the_torque_and_force_that_it_came_from():
    row = {"reading": 1, "status": "ok", "torque_Nm": 482.5, "axial_force_kN": 181.7, "torque_coefficient": 0.1353}
    text = printing.reading_text(row | {"evaluation_torque_Nm": 332.5, "evaluation_force_kN": 129.0})
    assert text.endswith("peak torque 482.5 N·m,  settled force 181.7 kN,  K 0.1353 at 332.5 N·m and 129.0 kN")


@pytest.mark.parametrize(("sent", "code_page"), [("utf-8-sig", "cp1252"), ("utf-8", "cp932"), ("cp932", "cp932")])
def test_a_piped_line_is_utf_8_if_it_can_be(sent, code_page):
    assert decoded("n 錆あり\n".encode(sent), code_page) == "n 錆あり\n"


def test_the_null_device_is_no_console():
    with open(os.devnull, encoding="utf-8") as nothing:  # noqa: PTH123
        assert not computer.is_console(nothing)


@pytest.mark.skipif(sys.platform != "linux", reason="it stands in for a program of Linux")
def test_a_desktop_is_kept_awake_for_as_long_as_the_block_lasts(tmp_path, monkeypatch):
    stand_in = tmp_path / "systemd-inhibit"
    stand_in.write_text(f'#!/bin/sh\nread never\necho "$1" > "{tmp_path}/ended"\n', encoding="utf-8")
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("DISPLAY", "")
    with computer.staying_awake():
        assert not (tmp_path / "ended").exists()
    assert (tmp_path / "ended").read_text(encoding="utf-8") == "--what=idle:sleep\n"


@pytest.mark.skipif(sys.platform != "win32", reason="it calls Windows")
def test_a_closed_window_waits_for_the_seal(monkeypatch):
    handlers, stopped = [], threading.Event()
    monkeypatch.setattr(computer._KERNEL, "SetConsoleCtrlHandler", lambda handler, added: handlers.append(handler))
    with computer.staying_awake(), computer.guarding_the_console(stopped.set):
        assert not handlers[0](0)  # Ctrl-C is left to Python.
        closing = threading.Thread(target=handlers[0], args=(2,))
        closing.start()
        assert stopped.wait(30)
        assert closing.is_alive()
    closing.join()
