"""check, simulate, devices, init and recover."""

import sys
import tomllib

import pytest

from boltrig.app import studies
from boltrig.app.recording.assembly import make_recorder, make_station
from boltrig.app.recording.check import check_rig
from boltrig.app.recording.init import KINDS
from boltrig.app.recording.record import record
from boltrig.app.recording.simulate import simulate
from boltrig.app.recording.verify import verify
from boltrig.daq.errors import InputError
from boltrig.daq.rig.rig import load_rig
from boltrig.daq.sources import read_source


def test_check_shows_live_values_and_saves_nothing(cli, rig_file, tmp_path):
    done = cli("check", rig_file("zero_offset = 0\nforce_kN = 150\nfriction_cov = 0"), "--duration", 15, "--json")
    (channel,) = done.json["channels"]
    assert (done.status, channel["state"], channel["rate_Hz"]) == (0, "ok", pytest.approx(10))
    assert channel["value"] == pytest.approx(150, rel=0.1)
    assert done.json["instruments"]["wrench"]["last_result"].endswith("N·m")
    assert "not saved" in done.json["warnings"][0]
    assert [path.name for path in tmp_path.iterdir()] == ["rig.toml"]


def test_check_fails_on_a_broken_gauge(cli, rig_file):
    done = cli("check", rig_file(faults=[{"kind": "overload", "at_s": 0}]))
    assert (done.status, '"force" is overload' in done.out) == (1, True)


def test_served_simulators_are_recorded_like_instruments_and_stay_marked(rig_file, tmp_path):
    lines = []
    with simulate(rig_file(), tmp_path / "served.toml") as served:
        assert "127.0.0.1" in served.addresses["logger"]
        assert check_rig(served.file, 0.2, lines.append).verdict == "undecided"  # Nobody pulled the wrench.
        run = record(served.file, tmp_path, duration_s=0.5).run
    assert "force" in lines[0]
    assert (run.simulated, run.streams["force"].rows > 0) == (True, True)
    assert run.info.details["instruments"]["wrench"]["address"] == served.addresses["wrench"]


def test_the_time_to_connect_does_not_come_off_the_duration(rig_file, tmp_path):
    with simulate(rig_file(gauges=0), tmp_path / "served.toml") as served:
        station = make_station(load_rig(served.file))
        station.clock.sleep(0.3)
        with make_recorder(station, tmp_path) as recorder:
            recorder.run(duration_s=0.3)
            assert station.clock.now() >= 0.6


def test_simulate_prints_its_addresses_and_overwrites_no_rig(cli, rig_file):
    rig = rig_file()
    assert set(cli("simulate", rig, "--duration", 0, "--json").json["addresses"]) == {"wrench", "logger"}
    assert cli("simulate", rig, "-o", rig, "--duration", 0).status == 2


def test_devices_lists_ports_and_drivers(cli):
    found = cli("devices", "--json").json
    assert {"tohnichi", "keysight-daq", "modbus"} <= {driver["name"] for driver in found["drivers"]}
    assert all(port["address"] for port in found["ports"])


def test_init_gives_an_example_of_every_kind_of_study(cli, tmp_path):
    assert "How likely is a friction joint to slip?" in cli("init", "studies", tmp_path).out
    files = sorted(tmp_path.iterdir())
    assert {tomllib.loads(path.read_text(encoding="utf-8"))["kind"] for path in files} == {*studies.KINDS} - {"site"}
    assert cli("assess", *files).status == 0


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "studies"])
def test_init_writes_a_rig_that_passes_its_check_and_overwrites_nothing(cli, tmp_path, kind):
    assert cli("init", kind, tmp_path).status == cli("init", kind, tmp_path).status == 0
    assert cli("check", tmp_path / "rig.toml").status == 0
    (tmp_path / "rig.toml").write_text("# mine", encoding="utf-8")
    assert cli("init", kind, tmp_path).status == 2
    assert (tmp_path / "rig.toml").read_text(encoding="utf-8") == "# mine"


def test_recover_says_when_there_is_nothing_to_do_or_nothing_to_read(cli, tmp_path):
    assert "nothing to do" in cli("recover", tmp_path).out
    assert cli("recover", tmp_path / "absent").status == 2
    (tmp_path / "a.journal").write_bytes(bytes(500))
    assert cli("recover", tmp_path).status == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_simulate_keeps_the_keys_above_the_first_table_and_never_replaces_its_own_rig(rig_file, tmp_path):
    rig, served = rig_file(), tmp_path / "served.toml"
    rig.write_text('units = "us"\nlanguage = "ja"\n' + rig.read_text("utf-8"), "utf-8")
    with simulate(rig, served):
        assert (load_rig(served).units, load_rig(served).language) == ("us", "ja")
    with pytest.raises(InputError, match="one of the sources"), simulate(served, served):
        pass


def test_the_table_of_a_recording_is_its_readings_and_that_of_a_verification_its_files(rig_file, tmp_path):
    recording = record(rig_file(), tmp_path / "runs", count=3)
    torques_Nm = recording.run.readings["torque_Nm"].tolist()
    recording.save(tmp_path / "a.csv")
    assert recording.frame()["torque_Nm"].tolist() == torques_Nm
    assert read_source(tmp_path / "a.csv").pick("torque").values.tolist() == torques_Nm
    assert verify(tmp_path / "runs").frame()[["file", "state"]].values.tolist() == [[recording.file, "sound"]]
