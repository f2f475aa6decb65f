"""Signals, kills, a full disk and a stepped wall clock."""

import datetime
import json
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest

from boltrig.app.recording.assembly import make_recorder, make_station
from boltrig.app.recording.record import record
from boltrig.app.recording.recover import recover
from boltrig.daq.recording import station
from boltrig.daq.recording.detector import Listener
from boltrig.daq.rig.rig import load_rig
from boltrig.daq.store import journal
from boltrig.daq.store.replay import Replay
from boltrig.daq.store.run import Run
from boltrig.drivers.connection import Connection


def assert_holds(run, shown):
    rows = run.readings.set_index("reading")
    for column in ("torque_Nm", "axial_force_kN", "status"):
        assert [rows[column][row["reading"]] for row in shown] == [row[column] for row in shown]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_seals_the_run_and_a_second_one_does_not_break_the_sealing(rig_file, tmp_path, monkeypatch, number):
    class Interrupt(Listener):
        def reading(self, row):
            signal.raise_signal(number)

    samples, before = Replay.samples, signal.getsignal(number)
    monkeypatch.setattr(Replay, "samples", lambda self: signal.raise_signal(number) or samples(self))
    recording = record(rig_file(), tmp_path / "runs", count=50, listeners=[Interrupt()])
    assert (len(recording.run.readings), list((tmp_path / "runs").iterdir())) == (1, [recording.file])
    assert recording.warnings == ["The recording ended with 1 of the 50 readings asked for."]
    assert signal.getsignal(number) == before


@pytest.mark.skipif(sys.platform == "win32", reason="there, only a console sends Ctrl-C")
def test_ctrl_c_held_down_to_the_end_leaves_the_summary_and_status_0(rig_file, tmp_path):
    command = [sys.executable, "-c", "from boltrig.app.cli import main; main()", "record", rig_file(), "-o", tmp_path]
    # A job in the background would start with Ctrl-C ignored.
    at_a_terminal = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen([*command, "--json"], stdout=subprocess.PIPE, preexec_fn=at_a_terminal) as process:
        process.stdout.readline()
        while process.poll() is None:
            process.send_signal(signal.SIGINT)
            time.sleep(0.005)
        lines = process.stdout.readlines()
    assert process.returncode == 0
    assert len(Run(json.loads(lines[-1])["file"]).readings) >= 1


@pytest.mark.skipif(sys.platform == "win32", reason="there, terminate is a kill")
def test_two_processes_share_a_folder_and_one_is_killed(rig_file, tmp_path):
    command = [sys.executable, "-c", "from boltrig.app.cli import main; main()", "record", rig_file(), "-o", tmp_path]
    with (
        subprocess.Popen([*command, "--json", "--speed", "100"], stdout=subprocess.PIPE) as killed,
        subprocess.Popen([*command, "--json", "--speed", "100"], stdout=subprocess.PIPE) as stopped,
    ):
        try:
            shown = {each: [json.loads(each.stdout.readline())] for each in (killed, stopped)}
            assert [each.state for each in recover(tmp_path).journals] == ["live", "live"]
            killed.kill()
            shown[killed] += map(json.loads, killed.stdout)
            killed.wait()
            recovered = recover(tmp_path)
            stopped.terminate()
            shown[stopped] += map(json.loads, stopped.stdout)
            assert stopped.wait() == 0
        finally:
            killed.kill()
            stopped.kill()
    assert sorted(each.state for each in recovered.journals) == ["live", "sealed"]
    assert_holds(recovered.runs[0], shown[killed])
    assert_holds(Run(shown[stopped][-1]["file"]), shown[stopped][:1])
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".h5", ".h5", ".toml"]


def test_a_result_is_on_disk_before_it_is_acknowledged_and_survives_a_kill(rig_file, tmp_path, monkeypatch, cli):
    """The power fails at the acknowledgement: only what had been synced is left."""
    recorder = make_recorder(make_station(load_rig(rig_file()), np.inf), tmp_path / "live")
    synced, left = [b""], tmp_path / "left" / "run.journal"
    left.parent.mkdir()

    def power_cut(connection, result):
        left.write_bytes(synced[-1])
        recorder.stop()

    monkeypatch.setattr(journal, "SYNC_INTERVAL_S", 1e6)
    monkeypatch.setattr(
        journal, "_flush_to_disk", lambda _: synced.append(next(recorder._folder.iterdir()).read_bytes())
    )
    monkeypatch.setattr(Connection, "acknowledge", power_cut)
    with recorder:
        recorder.run(duration_s=60)
    done = cli("recover", left.parent, "--json")
    (row,) = Run(done.json["files"][0]).readings.to_dict("records")
    assert (row["status"], row["torque_Nm"]) == ("incomplete", recorder.readings[0]["torque_Nm"])
    assert "axial_force_kN" not in row
    assert "reading 1 has its torque" in done.json["warnings"][0]


def test_a_reading_is_synced_before_it_is_shown(rig_file, tmp_path, monkeypatch):
    synced, seen = [b""], []

    class Check(Listener):
        def reading(self, row):
            seen.append(repr(row["axial_force_kN"]).encode() in synced[-1])

    monkeypatch.setattr(journal, "SYNC_INTERVAL_S", 1e6)
    monkeypatch.setattr(
        journal, "_flush_to_disk", lambda _: synced.append(next(tmp_path.glob("*.journal")).read_bytes())
    )
    record(rig_file(), tmp_path, count=2, listeners=[Check()])
    assert seen == [True, True]


@pytest.mark.parametrize("room", [300, 40_000, 61_111])
def test_a_full_disk_stops_at_once_with_status_3_and_all_recovers(cli, rig_file, tmp_path, room):
    resource = pytest.importorskip("resource")
    rig, limits = rig_file(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        done = cli("record", rig, "-o", tmp_path / "runs", "--count", 100, "--json")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (done.status, "boltrig recover" in done.err) == (3, True)
    assert (len(done.lines) >= 2) == (room > 300)
    recovered = cli("recover", tmp_path / "runs", "--json")
    assert (recovered.status, len(recovered.json["files"])) == (0, room > 300)
    for file in recovered.json["files"]:
        assert_holds(Run(file), done.lines)
        assert len(Run(file).readings) <= len(done.lines) + 1


def test_a_step_of_the_wall_clock_does_not_bend_the_time_axis(rig_file, tmp_path, monkeypatch):
    class Stepped(datetime.datetime):
        @classmethod
        def now(cls, tz=None):
            return super().now(tz) - datetime.timedelta(hours=1)

    class StepBack(Listener):
        def event(self, event):
            if event.kind == "zero":
                monkeypatch.setattr(time, "time", lambda now=time.time: now() - 3600)
                monkeypatch.setattr(station, "datetime", Stepped)

    began = datetime.datetime.now(datetime.UTC) - datetime.timedelta(seconds=1)
    run = record(rig_file(), tmp_path, count=2, speed=200, listeners=[StepBack()]).run
    np.testing.assert_allclose(np.diff(run.streams["force"].read().time_s), 0.1, atol=0.02)
    assert run.readings.time_s[:2].tolist() == pytest.approx([9.5, 29.5], abs=0.1)
    assert datetime.datetime.fromisoformat(run.info.started_utc) > began
