"""Captures are written, played back, and kept as tests."""

import json
from pathlib import Path

import numpy as np
import pytest

from boltrig.drivers.clock import RealClock, VirtualClock
from boltrig.drivers.connection import Connection
from boltrig.drivers.errors import SettingsError
from boltrig.drivers.registry import configure
from boltrig.drivers.transcripts import DESCRIPTION, Capture, Step, read_transcript

from .conftest import Log

TRANSCRIPTS = Path(__file__).parents[2] / "fixtures" / "transcripts"


def replayed(path):
    """Plays each instrument of a capture to its end, set up as the capture says."""
    lines = path.read_text(encoding="utf-8").splitlines()
    for each in (json.loads(line.removeprefix(DESCRIPTION)) for line in lines if line.startswith(DESCRIPTION)):
        instrument = configure(each["name"], each["table"] | {"address": f"replay:{path}"}, each["channels"])
        clock = VirtualClock()
        log = Log(Connection(instrument, clock), clock)
        while not log.connection.finished:
            assert clock.now() < 86_400
            log.step(0.1)
        yield log.close()


def captured(bench, setup, path, faults=()):
    clock, capture = VirtualClock(), Capture(path.open("w", encoding="utf-8"))
    connection = Connection(bench.instrument(setup), clock, bench.wire(setup, faults))
    connection.capture_to(capture)
    log = Log(connection, clock).run(9.04, 0.1).close()
    capture.close()
    return log


@pytest.mark.parametrize(
    "faults", [[], [{"kind": "unplug", "at_s": 3.03, "duration_s": 1}]], ids=["sound", "unplugged"]
)
def test_a_replay_gives_what_was_captured(bench, any_setup, faults, tmp_path):
    first = captured(bench, any_setup, tmp_path / "capture.txt", faults)
    (again,) = replayed(tmp_path / "capture.txt")
    assert again.connection.simulated
    assert [(r.torque, r.id) for r in again.results] == [(r.torque, r.id) for r in first.results]
    np.testing.assert_array_equal(again.samples().values, first.samples().values)
    assert len(again.notices("disconnected")) == len(faults)
    if not faults:
        np.testing.assert_allclose(again.samples().times_s, first.samples().times_s, atol=0.11)


@pytest.mark.parametrize("path", sorted(TRANSCRIPTS.glob("captures/*.txt")), ids=lambda path: path.stem)
def test_every_instrument_of_a_kept_capture_is_read_without_complaint(path):
    logs = list(replayed(path))
    assert logs
    for log in logs:
        assert log.results or (log.samples().flags == 0).any()
        assert not log.notices("garbled", "disconnected")


def test_a_capture_that_an_editor_has_saved_is_still_read(tmp_path):
    (tmp_path / "c.txt").write_bytes("= serial \r\n< a |  \r\n".encode("utf-16"))
    assert read_transcript(tmp_path / "c.txt") == [Step("=", b"serial"), Step("<", b"a ")]


def test_every_byte_survives_and_each_instrument_has_its_own_time(tmp_path):
    path, data = tmp_path / "capture.txt", bytes(range(256))
    capture = Capture(path.open("w", encoding="utf-8"))
    for name, time_s in [("a", 1.0), ("レンチ", 1.5), ("a", 3.0), ("レンチ", 3.25)]:
        capture.add(name, "<", data, time_s)
    capture.close()
    path.write_text(path.read_text(encoding="utf-8") + "< cut sh", encoding="utf-8")
    assert read_transcript(path, "レンチ") == [Step("<", data), Step("<", data, 1.75)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "cannot be read"),
        ("", "no conversation"),
        ("< a|\n~ soon\n", "line 2"),
        ("@ a\n< a|\n@ b\n< a|\n", "Choose from: a, b"),
    ],
)
def test_a_bad_replay_is_refused_when_the_rig_is_read(tmp_path, text, message):
    if text is not None:
        (tmp_path / "c.txt").write_text(text)
    with pytest.raises(SettingsError, match=message):
        configure("wrench", {"driver": "tohnichi", "unit": "N·m", "address": "replay:c.txt"}, folder=tmp_path)


def test_a_typed_gauge_replays_as_readings_with_only_its_address_changed(tmp_path):
    table, clock = {"driver": "line", "format": "{value} {unit}"}, RealClock()
    connection = Connection(configure("meter", table | {"address": "keyboard"}), clock)
    capture = Capture((tmp_path / "c.txt").open("w", encoding="utf-8"))
    connection.capture_to(capture)
    for line in ("201.5 kN", "20,5 kN", "20,6 kN", "204.5 kN"):
        connection.type_line(line)
    first = Log(connection, clock)
    first.wait_for(lambda: len(first.samples().values) == 2).close()
    capture.close()
    instrument, clock = configure("meter", table | {"address": "replay:c.txt"}, folder=tmp_path), VirtualClock()
    again = Log(Connection(instrument, clock), clock).run(70).close()
    assert instrument.gives_readings
    for log in (first, again):
        assert (list(log.samples().values), list(log.samples().flags)) == ([201.5, 204.5], [0, 0])
        assert len(log.notices("garbled")) == 2


def test_results_that_had_waited_are_late_in_the_replay_too(tmp_path):
    table, clock = {"driver": "line", "format": "{torque},{unit}", "results": True}, RealClock()
    connection = Connection(configure("wrench", table | {"address": "file:r.csv"}, folder=tmp_path), clock)
    capture = Capture((tmp_path / "c.txt").open("w", encoding="utf-8"))
    connection.capture_to(capture)
    first = Log(connection, clock)
    for lines, count in ((b"1,Nm\n2,Nm\n", 2), (b"3,Nm\n", 3)):
        first.step(0.01)
        with (tmp_path / "r.csv").open("ab") as file:
            file.write(lines)
        first.wait_for(lambda count=count: len(first.results) == count)
    first.close()
    capture.close()
    (again,) = replayed(tmp_path / "c.txt")
    assert again.results[0].late
    assert [(r.torque, r.late) for r in again.results] == [(r.torque, r.late) for r in first.results]
