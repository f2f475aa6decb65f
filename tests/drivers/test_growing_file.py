"""However a program saves its file, each new line is read once, and no old one."""

import os

import pytest

from boltrig.drivers.clock import VirtualClock
from boltrig.drivers.links.growing_file import FileLink

# The file at each look, one letter a line, with H for its heading. A number is a wait in seconds.
SAVES = {
    "slowly, with the same lines": (["Habc", "", "Ha", "Habcd"], "d", False),
    "without its oldest line": (["Habc", "Hbcd", 9, "Hcde"], "de", False),
    "newest first, slowly": (["Hcba", "Hdc", "Hdcba", 9, "Hedcba"], "de", False),
    "as a new file each day": (["Hab", "H", 9, "Ha", "Haa"], "aa", False),
    "emptied": (["ab", "", 9, "a"], "a", False),
    "with only the last result": (["Ha", "Hb", 9, "Ha"], "ba", False),
    "gone for a while": (["Hab", None, 60, "Habb"], "b", False),
    "without its oldest line, and a new one like it": (["Habc", "Hbca"], "", True),
    "as a new file, whose first line is like an old one": (["Habc", "Hb", 9, "Hbd"], "d", True),
    "with only the last result, in quick turn": (["Ha", "Hb", "Ha"], "b", True),
    "again, with nothing new": (["Habc", 9, "", "Habc"], "", False),
    "made later": ([None, "Ha"], "a", False),
}


def lines(letters):
    return b"".join(b"Torque,Unit\r\n" if letter == "H" else b"%d.5,Nm\r\n" % ord(letter) for letter in letters)


@pytest.mark.parametrize(("states", "new", "warns"), SAVES.values(), ids=SAVES)
def test_a_file_that_is_saved(tmp_path, states, new, warns):
    path, clock, read = tmp_path / "tool.csv", VirtualClock(), b""
    if states[0] is not None:
        path.write_bytes(lines(states[0]))
    link = FileLink(path, clock)
    for state in [*states[1:], 9]:
        if state is None:
            path.unlink()
        elif isinstance(state, str):
            path.write_bytes(lines(state))
        else:
            clock.sleep(state)
        read += link.read(clock.now() + 0.1).data
    assert read == lines(new)
    assert bool(link.warning) == warns


def test_a_last_result_that_is_written_again_may_be_a_new_one(tmp_path):
    path, clock = tmp_path / "tool.csv", VirtualClock()
    path.write_bytes(lines("Ha"))
    link = FileLink(path, clock)
    clock.sleep(20)
    os.utime(path, (1e9, 1e9))
    assert link.read(clock.now() + 0.1).data == b""
    link.close()
    assert '"97.5,Nm"' in link.warning


@pytest.mark.parametrize("at_once", [True, False])
def test_a_line_that_is_written_just_before_the_file_is_renamed_is_read(tmp_path, at_once):
    path, clock = tmp_path / "tool.csv", VirtualClock()
    path.write_bytes(lines("Ha"))
    link = FileLink(path, clock)
    path.write_bytes(lines("Hab"))
    path.rename(tmp_path / "tool.csv.1")
    read = b"" if at_once else link.read(clock.now() + 0.1).data + link.read(clock.now() + 0.1).data
    path.write_bytes(lines("Hc"))
    for _ in range(3):
        read += link.read(clock.now() + 6).data
    assert (read, link.warning) == (lines("bc"), "")
