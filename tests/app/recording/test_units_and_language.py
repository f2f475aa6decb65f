"""What `record`, `check` and the walk say, in US units and in Japanese."""

import io
import re

import pytest

from ..left_over import english_left, si_left

KEYS = 'units = "us"\nlanguage = "ja"\n[bolt]\nsize = "M22"\ngrade = "F10T"\n'
INSTRUMENTS = """
[instruments.w]
driver = "tohnichi"
address = "sim"
unit = "N·m"
[instruments.g]
driver = "line"
address = "sim"
format = "{value} {unit}"
[channels.f]
source = "g"
quantity = "axial_force"
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_recording_follows_its_rig_s_keys(cli, tmp_path):
    (tmp_path / "rig.toml").write_text(KEYS + INSTRUMENTS, encoding="utf-8")
    shown = cli("record", "rig.toml", "-o", "R", "--count", 2).out
    readings = shown[shown.index("保存") :]  # What drivers say as they connect is stored, and stays English.
    assert (english_left(re.sub(r"run-\S+", "", readings)), si_left(readings)) == ([], [])
    assert "装置は記録できる状態です" in cli("check", "rig.toml").out


def test_an_alarm_is_shown_in_the_rig_s_units_and_language(cli, tmp_path):
    (tmp_path / "rig.toml").write_text(KEYS + INSTRUMENTS + 'alarm = "133.4466 kN"\n', encoding="utf-8")
    shown = cli("record", "rig.toml", "-o", "R", "--count", 1)
    lines = [line for line in (shown.out + shown.err).splitlines() if "30 kip" in line]  # 133.4466 / 4.44822
    assert len(lines) == 2  # As it happens, and in the summary.
    assert english_left(" ".join(lines)) == []


def test_a_walk_echoes_a_typed_force_in_the_unit_shown(cli, tmp_path, monkeypatch):
    (tmp_path / "rig.toml").write_text(KEYS + "[survey]\n", encoding="utf-8")
    (tmp_path / "plan.csv").write_text("joint,bolts\nJ1,2\n", encoding="utf-8")
    monkeypatch.setattr("sys.stdin", io.StringIO("222.4 kN\n40 kN\nq\n"))
    shown = cli("survey", "rig.toml", "plan.csv", "-o", "R").out
    walk = shown[shown.index("次：") : shown.index("q で終了")]
    assert (english_left(walk), si_left(walk)) == ([], [])
    assert "50.00 kip" in walk  # 222.4 / 4.44822
