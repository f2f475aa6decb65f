"""`check` passes an instrument only on a value that it has read."""

import contextlib
import io
import os
import sys
import threading

import pytest

from boltrig.app.recording.check import check_rig
from boltrig.daq.errors import InputError
from boltrig.drivers.errors import InstrumentError

RECORD = b"RE,007,123.4,25/03/14,09:26:53\r\n"
WRENCH = 'driver = "tohnichi"\nunit = "N·m"'
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


@pytest.fixture
def rig(tmp_path):
    def write(address, table=WRENCH, quantity="torque"):
        path = tmp_path / "rig.toml"
        channel = f'[channels.{quantity}]\nsource = "tool"\nquantity = "{quantity}"'
        path.write_text(f"[instruments.tool]\n{table}\naddress = '{address}'\n{channel}\n", encoding="utf-8")
        return path

    return write


@pytest.fixture
def hearing(rig, tmp_path):
    def check(line, table=WRENCH):
        (tmp_path / "heard.txt").write_text(f"= serial\n~ 0.15\n< {line}|\n~ 0.1\n= end\n")
        return check_rig(rig(f"replay:{tmp_path / 'heard.txt'}", table), 0.1)

    return check


def test_a_value_passes_and_a_replay_is_marked_as_simulated(hearing):
    result = hearing(RECORD.decode().replace("\r\n", r"\r\n"))
    assert (result.verdict, result.simulated, result.instruments["tool"]["last_result"]) == ("pass", True, "123.4 N·m")


@pytest.mark.parametrize(
    ("line", "table", "cause"),
    [
        (r"\xe6\x98\x80\xfe", WRENCH, "baud rate or parity"),
        (r"RE;007;123.4\r\n", WRENCH, "output format"),
        (r"\x00\x80\x00", 'driver = "mark10"\nmode = "results"', "baud rate or parity"),
    ],
)
def test_garbled_bytes_fail_with_their_likely_cause(hearing, line, table, cause):
    result = hearing(line, table)
    assert (result.verdict, [reason.code for reason in result.reasons]) == ("fail", ["garbled"])
    assert cause in result.reasons[0].sentence


def test_a_result_with_no_unit_fails(hearing):
    result = hearing(RECORD.decode().replace("\r\n", r"\r\n"), 'driver = "tohnichi"\nformat = "M3+ID"')
    assert (result.verdict, result.reasons[0].code) == ("fail", "bad_result")


def test_a_silent_wrench_is_untested_and_undecided(cli, rig, tmp_path):
    done = cli("check", rig(f"file:{tmp_path / 'empty.txt'}"), "--duration", 0.1, "--json")
    assert (done.status, done.json["verdict"]) == (1, "undecided")
    assert done.json["reasons"][0]["sentence"] == '"tool" is untested: pull it once.'


def test_a_gauge_that_types_is_read_from_the_terminal(rig, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("215.5 kN\n"))
    result = check_rig(rig("keyboard", 'driver = "line"\nformat = "{value} {unit}"', "axial_force"), 0.1, wait_s=30)
    assert (result.verdict, result.channels[0].value) == ("pass", 215.5)


def test_a_controller_does_not_hang_up_on_a_long_check(rig):
    result = check_rig(rig("sim", 'driver = "open-protocol"'), 70)
    assert result.verdict == "pass"


def test_a_capture_replays_and_overwrites_nothing_else(rig, tmp_path):
    path, capture = rig("sim", 'driver = "mark10"', "axial_force"), tmp_path / "capture.txt"
    first = check_rig(path, 0.3, capture=capture)
    (tmp_path / "notes.txt").write_text("mine")
    for precious in (path, tmp_path / "notes.txt", tmp_path / "absent" / "capture.txt"):
        with pytest.raises(InputError, match="Choose another name"):
            check_rig(path, 0.3, capture=precious)
    path = rig(f"replay:{capture}", 'driver = "mark10"', "axial_force")
    again = check_rig(path, 0.3)
    assert (again.verdict, again.instruments["tool"]["identity"]) == ("pass", first.instruments["tool"]["identity"])
    with pytest.raises(InputError, match="being replayed"):
        check_rig(path, 0.3, capture=capture)


@contextlib.contextmanager
def at_19200_baud(message):
    """An instrument that sends steadily. A pseudo-terminal has no bits, but it does keep the rate that it is set to."""
    import termios
    import tty

    (master, slave), done = os.openpty(), threading.Event()
    tty.setraw(slave)

    def send():
        while not done.wait(0.15):
            is_right = termios.tcgetattr(slave)[4] == termios.B19200
            os.write(master, message if is_right else b"\xe6\x98\x80\xfe\r")

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield os.ttyname(slave)
    finally:
        done.set()
        thread.join()
        os.close(master)
        os.close(slave)


@posix
def test_the_usual_settings_are_offered_and_the_lines_for_the_rig_file_printed(cli, rig):
    with at_19200_baud(RECORD) as port:
        questions = []
        declined = check_rig(rig(port), 0.1, wait_s=30, try_settings=questions.append)
        done = cli("check", rig(port), "--duration", 1, "--try-settings")
    assert (declined.verdict, declined.serial_settings) == ("fail", {})
    assert f"on {port} alone?" in questions[0]
    assert done.status == 1
    assert 'baud = 19200\ndata_bits = 8\nparity = "none"' in done.out.replace("\n\n", "\n")


@posix
def test_the_settings_are_also_found_for_an_instrument_that_does_not_start(rig):
    table = 'driver = "line"\nformat = "F={value} {unit}"\ntimeout_s = 0.7'
    with at_19200_baud(b"F=1.5 kN\r\n") as port, pytest.raises(InstrumentError, match="baud = 19200"):
        check_rig(rig(port, table, "axial_force"), 0.1, try_settings=True)
