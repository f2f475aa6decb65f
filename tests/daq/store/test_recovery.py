"""A journal that was cut, damaged or left at any point gives back what was saved, and invents nothing."""

import errno
import io
import itertools
import os
import runpy
import signal
import sys
import threading
import types
from pathlib import Path

import numpy as np
import pytest

from boltrig.daq.errors import InputError, StorageError
from boltrig.daq.store import hdf5, journal, lock, writer
from boltrig.daq.store.model import ChannelInfo, RunInfo, Samples, StreamInfo
from boltrig.daq.store.recovery import recover_journals
from boltrig.daq.store.replay import Replay
from boltrig.daq.store.run import Run
from boltrig.daq.store.writer import RunWriter

STREAM = StreamInfo("gauge", (ChannelInfo("force", "axial_force", "kN"),))
TORQUES = [601.5, 602.5, 603.5]


def block(start, rows=2):
    time_s = np.arange(start, start + rows, dtype=float)
    return Samples(time_s, time_s[:, None] * 7, np.zeros((rows, 1), np.uint8))


def left_behind(folder, torques=TORQUES, rows=2):
    """A journal as a kill leaves it, and its size when each reading was shown as saved."""
    run = RunWriter(folder, RunInfo(simulated=True))
    saved_at = []
    for index, torque in enumerate(torques):
        run.add_samples([(STREAM, block(index * rows, rows))])
        run.add_reading({"torque_Nm": torque})
        saved_at.append(run.journal.stat().st_size)
    run.abandon()
    return run.journal, saved_at


def replayed(path, data):
    replay = Replay(path, io.BytesIO(data))
    blocks = [samples for _, samples in replay.samples()]
    assert all((samples.values[:, 0] == samples.time_s * 7).all() for samples in blocks)
    return replay, [row["torque_Nm"] for row in replay.readings], sum(map(len, blocks))


def torques_in(folder):
    return [Run(path).readings.torque_Nm.tolist() for path in sorted(folder.glob("*.h5"))]


def test_a_cut_at_any_byte_keeps_what_was_saved_before_it(tmp_path):
    path, saved_at = left_behind(tmp_path)
    data = path.read_bytes()
    unnoticed = 0
    for cut in range(len(data)):
        replay, torques, _ = replayed(path, data[:cut])
        assert torques == TORQUES[: len(torques)]
        assert len(torques) >= sum(size <= cut for size in saved_at)
        assert not replay.is_damaged
        unnoticed += not replay.problems()
    assert unnoticed == data.count(b"\x89BRJ")  # only a cut between two frames leaves nothing to name


def test_damage_at_any_byte_loses_no_reading_and_is_named(tmp_path):
    path, _ = left_behind(tmp_path)
    data = path.read_bytes()
    for position in range(len(data)):
        damaged = bytearray(data)
        damaged[position] ^= 1 << position % 8
        replay, torques, rows = replayed(path, damaged)
        assert torques == TORQUES
        assert rows >= 4
        assert replay.is_damaged
        (problem,) = replay.problems()
        words = problem.split()
        assert int(words[1]) <= position <= int(words[3])


def test_a_wiped_sector_loses_no_reading(tmp_path):
    torques = [600.0 + number for number in range(12)]
    path, _ = left_behind(tmp_path, torques, rows=150)
    data = path.read_bytes()
    for start in range(0, len(data) - 4 * 4096, 512):
        replay, found, _ = replayed(path, data[:start] + bytes(4096) + data[start + 4096 :])
        assert found == torques
        assert replay.info.details == {}


def test_readings_that_are_beyond_saving_are_named(tmp_path):
    path, saved_at = left_behind(tmp_path)
    data = path.read_bytes()
    path.write_bytes(bytes(saved_at[1]) + data[saved_at[1] :])
    (recovery,) = recover_journals(tmp_path)
    run = Run(recovery.file)
    assert run.readings.reading.tolist() == [3]
    assert run.simulated
    assert "These readings are lost: 1, 2." in recovery.problems
    assert [event.message for event in run.events if event.kind == "unreadable"] == list(recovery.problems)
    assert path.with_name(path.name + ".damaged").exists()
    assert recover_journals(tmp_path) == []


def test_blocks_of_another_journal_are_not_taken_for_readings(tmp_path):
    path, _ = left_behind(tmp_path / "ours", [601.5])
    other, _ = left_behind(tmp_path / "other", [1.0, 2.0, 3.0])
    replay, torques, rows = replayed(path, path.read_bytes() + other.read_bytes())
    assert (torques, rows, replay.is_damaged) == ([601.5], 2, True)


def test_recovery_seals_marks_and_tidies(tmp_path):
    path, _ = left_behind(tmp_path / "crew A")
    (recovery,) = recover_journals(tmp_path)
    assert (recovery.state, recovery.readings, recovery.problems) == ("sealed", 3, ())
    assert list(path.parent.iterdir()) == [recovery.file]
    assert [event.kind for event in Run(recovery.file).events] == ["recovered"]


def test_a_live_journal_is_left_alone(tmp_path):
    with RunWriter(tmp_path, RunInfo()) as live:
        live.add_reading({"torque_Nm": 1.0})
        left_behind(tmp_path)
        assert sorted(each.state for each in recover_journals(tmp_path)) == ["live", "sealed"]
        live.add_reading({"torque_Nm": 2.0})
    assert sorted(torques_in(tmp_path)) == [[1.0, 2.0], TORQUES]


def test_the_windows_lock_covers_no_data_and_leaves_the_position_alone(tmp_path, monkeypatch):
    """Against a stand-in for msvcrt, which locks from the file's position and fails with EACCES."""
    locked = []

    def locking(descriptor, mode, length):
        if (start := os.lseek(descriptor, 0, os.SEEK_CUR)) in locked:
            raise PermissionError(errno.EACCES, "Permission denied")
        locked.append(start)

    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "msvcrt", types.SimpleNamespace(locking=locking, LK_NBLCK=2))
        patch.setattr(sys, "platform", "win32")
        try_lock = runpy.run_path(lock.__file__)["try_lock"]
    with io.FileIO(tmp_path / "a", "w") as file:
        file.write(b"12345")
        assert [try_lock(file.fileno()), try_lock(file.fileno()), file.tell()] == [True, False, 5]
    assert locked[0] > 10**12


def test_a_recovery_that_takes_a_new_journal_for_a_leftover_does_no_harm(tmp_path, monkeypatch):
    seen = []

    def recovered_first(descriptor):
        if not seen:
            seen.extend(recover_journals(tmp_path))
        return lock.try_lock(descriptor)

    monkeypatch.setattr(journal, "try_lock", recovered_first)
    left_behind(tmp_path)
    assert [each.state for each in seen + recover_journals(tmp_path)] == ["empty", "sealed"]
    assert torques_in(tmp_path) == [TORQUES]


@pytest.mark.parametrize("damaged", [False, True])
def test_a_journal_whose_run_was_sealed_already_is_not_sealed_again(tmp_path, damaged):
    path, _ = left_behind(tmp_path)
    data = path.read_bytes().replace(np.float64(35).tobytes(), np.float64(35 + damaged).tobytes())
    path.write_bytes(data)
    (first,) = recover_journals(tmp_path)
    sealed = first.file.stat().st_mtime_ns, first.file.stat().st_ino
    path.write_bytes(data)
    assert recover_journals(tmp_path) == [first]
    assert sorted(each.suffix for each in tmp_path.iterdir()) == [".h5", ".damaged"][: 1 + damaged][::-1]
    assert (first.file.stat().st_mtime_ns, first.file.stat().st_ino) == sealed


def test_a_run_sealed_from_an_early_copy_does_not_hide_the_later_readings(tmp_path):
    path, saved_at = left_behind(tmp_path)
    data = path.read_bytes()
    for content in (data[: saved_at[0]], data):
        path.write_bytes(content)
        recover_journals(tmp_path)
    assert sorted(torques_in(tmp_path)) == [TORQUES[:1], TORQUES]


def test_foreign_and_newer_journals_are_left_as_they_are(tmp_path, monkeypatch):
    (tmp_path / "diary.journal").write_text("Monday: rain. " * 20, encoding="utf-8")
    monkeypatch.setattr(writer, "FORMAT_VERSION", 2)
    left_behind(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    diary, newer = recover_journals(tmp_path)
    assert (diary.state, newer.state) == ("unreadable", "unreadable")
    assert "format version 2" in newer.problems[0]
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_kill_at_each_step_of_sealing_loses_nothing(tmp_path):
    path, _ = left_behind(tmp_path)
    data = path.read_bytes()
    recover_journals(tmp_path)

    def die_at(step):
        """Recover, and die before a step that changes the folder, or before every eighth write of the file."""
        steps = itertools.count()

        def mortal(real, every):
            calls = itertools.count(1)

            def call(*arguments):
                if next(calls) % every == 0 and next(steps) == step:
                    os._exit(9)
                return real(*arguments)

            return call

        hdf5._Disk.write = mortal(hdf5._Disk.write, 8)
        os.fsync, Path.replace, Path.unlink = (mortal(real, 1) for real in (os.fsync, Path.replace, Path.unlink))
        recover_journals(tmp_path)

    for step in range(1000):
        for each in tmp_path.iterdir():
            each.unlink()
        path.write_bytes(data)
        if (child := os.fork()) == 0:
            try:
                die_at(step)
            finally:
                os._exit(0)
        killed = os.waitpid(child, 0)[1] != 0
        assert torques_in(tmp_path) in ([], [TORQUES])
        recover_journals(tmp_path)
        assert torques_in(tmp_path) == [TORQUES]
        assert len(list(tmp_path.iterdir())) == 1
        if not killed:
            break
    assert 6 < step < 999


@pytest.mark.parametrize("write", [0, 30])
def test_ctrl_c_inside_a_write_of_the_run_file_keeps_the_journal(tmp_path, monkeypatch, write):
    path, _ = left_behind(tmp_path)
    real, calls = hdf5._Disk.write, itertools.count()

    def interrupted(disk, data):
        if next(calls) == write:
            signal.raise_signal(signal.SIGINT)
        return real(disk, data)

    monkeypatch.setattr(hdf5._Disk, "write", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # A job in the background starts without it.
    try:
        with pytest.raises(KeyboardInterrupt):
            recover_journals(tmp_path)
    finally:
        signal.signal(signal.SIGINT, before)
    assert list(tmp_path.iterdir()) == [path]


def test_streams_are_synced_without_being_asked(tmp_path, monkeypatch):
    synced = threading.Event()
    with RunWriter(tmp_path, RunInfo()) as run:
        monkeypatch.setattr(journal, "_flush_to_disk", lambda descriptor: synced.set())
        run.add_samples([(STREAM, block(0))])
        assert synced.wait(30)
    assert journal.SYNC_INTERVAL_S <= 0.25


def test_one_failed_sync_stops_the_recording_for_good(tmp_path, monkeypatch):
    def failing(descriptor):
        monkeypatch.undo()
        raise OSError(errno.EIO, "Input/output error")

    with pytest.raises(StorageError, match="Input/output error"), RunWriter(tmp_path, RunInfo()) as run:
        run.add_reading({"torque_Nm": 1.0})
        monkeypatch.setattr(journal, "_flush_to_disk", failing)
        with pytest.raises(StorageError):
            run.add_reading({"torque_Nm": 2.0})
        run.add_reading({"torque_Nm": 3.0})
    assert len(run.readings) == 1
    recover_journals(tmp_path)
    assert torques_in(tmp_path) == [[1.0, 2.0]]


@pytest.mark.parametrize("room", [100, 5_000, 40_000, 900_000])
def test_a_disk_that_fills_while_sealing_keeps_the_journal(tmp_path, room):
    resource = pytest.importorskip("resource")
    path, _ = left_behind(tmp_path, rows=30_000)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(StorageError, match="The journal is safe"):
            recover_journals(tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(tmp_path.iterdir()) == [path]
    recover_journals(tmp_path)
    assert torques_in(tmp_path) == [TORQUES]


def test_an_empty_file_that_is_no_journal_is_not_removed(tmp_path):
    (notes := tmp_path / "notes.txt").touch()
    with pytest.raises(InputError, match="not a journal"):
        recover_journals(notes)
    assert notes.exists()


def test_a_byte_that_goes_missing_loses_no_reading(tmp_path):
    path, _ = left_behind(tmp_path)
    data = path.read_bytes()
    for position in range(0, len(data), 5):
        replay, torques, _ = replayed(path, data[:position] + data[position + 1 :])
        assert torques == TORQUES
        assert replay.problems()
