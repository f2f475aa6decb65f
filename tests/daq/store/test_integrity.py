"""Flipped bits, copies and lost folders never change or hide a reading."""

import os
import shutil
import sys
from dataclasses import replace

import h5py
import numpy as np
import pytest

from boltrig.app import export
from boltrig.app.recording.verify import verify
from boltrig.daq import files
from boltrig.daq.errors import InputError
from boltrig.daq.sources import read_source
from boltrig.daq.store import journal
from boltrig.daq.store.hdf5 import write_run
from boltrig.daq.store.model import ChannelInfo, Event, RunInfo, Samples, StreamInfo
from boltrig.daq.store.recovery import recover_journals
from boltrig.daq.store.run import Run
from boltrig.daq.store.writer import RunWriter

STREAM = StreamInfo("gauge", (ChannelInfo("washer", "axial_force", "kN", "mV/V"),))
INFO = RunInfo(details={"bolt": {"size": "M20"}}, attachments={"rig": "gauge_factor = 2.1"}, started_utc="2026-03-14")
needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot remove or rename an open file")


@pytest.fixture
def sealed(tmp_path):
    column = np.arange(5.0)[:, None]
    samples = [(STREAM, Samples(np.arange(5.0), column, np.zeros((5, 1), np.uint8), column))]
    readings = [{"torque_Nm": 601.5, "note": "rust"}]
    return write_run(tmp_path / "a.h5", INFO, readings=readings, samples=samples, events=[Event(1.0, "note", "hm")])


def torques(source):
    return read_source(source).pick("torque").values.tolist()


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("M20", Run),
        ("2026-03-14", Run),
        ("gauge_factor = 2.1", Run),
        pytest.param(INFO.run_id, Run, id="run_id"),
        ("N·m", read_source),
        ("mV/V", lambda path: Run(path).streams),
        ("axial_force", lambda path: Run(path).streams),
    ],
)
def test_a_flipped_bit_in_a_text_is_refused_by_its_reader(sealed, text, read):
    data = bytearray(sealed.read_bytes())
    data[data.index(text.encode()) + len(text.encode()) - 1] ^= 2
    sealed.write_bytes(data)
    with pytest.raises(InputError, match=r"a\.h5: the file is damaged .* changed since it was sealed"):
        read(sealed)


@pytest.mark.parametrize("dataset", ["readings/torque_Nm", "events/time_s", "streams/gauge/channels/washer/raw"])
def test_verify_finds_a_value_that_hdf5_itself_takes_for_sound(cli, sealed, dataset):
    assert cli("verify", sealed.parent).status == 0
    with h5py.File(sealed, "r+") as file:
        file[dataset][0] = 77.0
    done = cli("verify", sealed.parent, "--json")
    assert (done.status, done.json["files"][0]["state"], dataset in done.json["warnings"][0]) == (1, "damaged", True)


def test_a_run_of_each_version_verifies_as_far_as_it_can(root):
    old, new = (verify(root / f"fixtures/formats/run-{version}.h5") for version in (1, 2))
    assert [(each.verdict, each.files[0].state) for each in (old, new)] == [(None, "no_digest"), ("pass", "sound")]


class TestCopies:
    def test_the_fuller_counts_whatever_their_names(self, tmp_path):
        with RunWriter(tmp_path, INFO) as run:
            run.add_reading({"torque_Nm": 601.0})
            shutil.copy(run.journal, run.journal.with_stem(f"{run.journal.stem} (1)"))
            run.add_reading({"torque_Nm": 154.0})
        assert read_source(tmp_path).doubts == ()  # The run holds all that this journal does.
        (short,) = recover_journals(tmp_path)
        assert torques(tmp_path) == torques([run.file, short.file]) == [601, 154]
        assert "is a shorter copy" in read_source(tmp_path).warnings[0]

    @pytest.mark.parametrize("journal_bytes", [100, 200])
    def test_copies_that_disagree_are_refused(self, tmp_path, journal_bytes):
        for name, size, torque_Nm in (("a.h5", 100, 154.0), ("b.h5", journal_bytes, 601.0)):
            write_run(tmp_path / name, INFO.with_details(journal={"bytes": size}), readings=[{"torque_Nm": torque_Nm}])
        with pytest.raises(InputError, match="they disagree"):
            read_source(tmp_path)
        assert verify(tmp_path).verdict == "fail"

    @pytest.mark.parametrize("name", ["all.csv", "all.xlsx"])
    def test_a_run_and_its_own_export_count_once(self, tmp_path, name):
        for run_id, torque_Nm in (("a", 601.1 / 3), ("b", 602.0)):
            rows = [{"torque_Nm": torque_Nm, "time_s": 0.1 + 0.2}]
            write_run(tmp_path / f"{run_id}.h5", replace(INFO, run_id=run_id), readings=rows)
        export([tmp_path], tmp_path / name)
        assert torques([tmp_path / "a.h5", tmp_path / name]) == [601.1 / 3, 602.0]


@needs_posix
@pytest.mark.parametrize("take_away", [shutil.rmtree, lambda folder: folder.rename(folder.with_name("monday"))])
def test_a_kill_after_the_folder_has_gone_loses_nothing(tmp_path, take_away):
    run = RunWriter(tmp_path / "runs", INFO)
    run.add_reading({"torque_Nm": 601.0})
    take_away(tmp_path / "runs")
    run.add_reading({"torque_Nm": 602.0})
    run.abandon()
    recover_journals(tmp_path)
    assert torques(tmp_path / "runs") == torques(tmp_path) == [601, 602]


@needs_posix
def test_a_folder_that_cannot_be_made_again_is_replaced_by_one_at_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    with RunWriter(tmp_path / "runs", INFO) as run:
        run.add_reading({"torque_Nm": 601.0})
        shutil.rmtree(tmp_path / "runs")
        (tmp_path / "runs").touch()
        run.check()
    assert torques(tmp_path / "home" / "boltrig-rescued") == [601]


def test_the_system_is_told_to_sync_a_reading_before_it_counts_as_saved(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(journal, "SYNC_INTERVAL_S", 1e6)
    with RunWriter(tmp_path, INFO) as run:
        monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor)))
        run.add_reading({"torque_Nm": 601.0})
        assert os.path.samestat(synced[-1], run.journal.stat())
        assert synced[-1].st_size == run.journal.stat().st_size


class TestOnWindows:
    @pytest.fixture(autouse=True)
    def _as_on_windows(self, monkeypatch):
        monkeypatch.setattr(files, "_ON_WINDOWS", True)

    def test_sealing_waits_for_a_program_that_holds_the_file(self, tmp_path, monkeypatch):
        refusals, rename = [PermissionError(13, "Sharing violation")] * 2, type(tmp_path).replace

        def held(source, target):
            if refusals:
                raise refusals.pop()
            return rename(source, target)

        monkeypatch.setattr(type(tmp_path), "replace", held)
        with RunWriter(tmp_path, INFO) as run:
            run.add_reading({"torque_Nm": 601.0})
        assert (refusals, torques(tmp_path)) == ([], [601])

    @pytest.mark.parametrize("name", ["aux.csv", "NUL", "com1/a.csv"])
    def test_the_name_of_a_device_is_refused(self, tmp_path, name):
        with pytest.raises(InputError, match="for a device"):
            files.write_text(tmp_path / name, "a")


def test_a_name_that_windows_would_take_for_a_hidden_stream_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_ON_WINDOWS", True)
    with pytest.raises(InputError, match="cannot hold"):
        files.check_replaceable(tmp_path / "J1:web.csv")
