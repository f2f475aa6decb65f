"""Each mistake in a rig file gets one message that names its place and its cure."""

import pytest

from boltrig.daq.rig.rig import load_rig
from boltrig.daq.rig.tables import Numbering


@pytest.fixture
def text(root):
    return (root / "configs/demo-bench.toml").read_text(encoding="utf-8")


SECTION = 'section = { diameter = "22 mm", modulus = "205 GPa" }'


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"tohnichi"', '"tonichi"', ["instruments.wrench", 'Did you mean "tohnichi"']),
        ("gauge_factor", "gage_factor", ["channels.force.bridge.gage_factor", 'Did you mean "gauge_factor"']),
        ("[channels.force]", "[chanels.force]", ["chanels", 'Did you mean "channels"']),
        ('unit = "N·m"', 'units = "N·m"', ["instruments.wrench", "units", 'Did you mean "unit"']),
        ('unit = "N·m"', "", ["instruments.wrench", "no unit"]),
        ('unit = "N·m"', 'unit = "kN"', ["wrench", "kN", "torque"]),
        ('"205 GPa"', "205", ["channels.force.section.modulus", "no unit"]),
        ('"2.5 V"', '"2.5 kN"', ["excitation", "not a unit of voltage"]),
        (', excitation = "2.5 V"', "", ["channels.force", "Add excitation"]),
        ('"logger:101"', '"loger:101"', ["channels.force.source", 'Did you mean "logger"']),
        ('"logger:101"', '"logger:1"', ["logger:1", "101 to 340"]),
        (SECTION, "", ["channels.force", "Add section"]),
        (SECTION, SECTION + '\ncalibration = "a.json"', ["section and calibration"]),
        (SECTION, 'calibration = "bolt-07.json"', ["channels.force", "bolt-07.json"]),
        (SECTION, SECTION + "\nalarm = 250", ["channels.force", "alarm", "no unit"]),
        (SECTION, SECTION + '\nzero = "3 kN"', ["channels.force", 'Write "auto"']),
        (SECTION, SECTION + '\ntemperature = { dummy = "torque" }', ["channels.force", 'quantity = "strain"']),
        ('quantity = "torque"', 'quantity = "axial_force"', ["channels.torque", "gives no axial_force"]),
        ('quantity = "torque"', 'quantity = "torque"\ninvert = true', ["channels.torque", "finished results"]),
        ('"M22"', '"M22x"', ["bolt", "M22x"]),
        ("seed =", "sead =", ["simulation", "sead"]),
        ('size = "M22"', "size = M22", ["line 11"]),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(cli, tmp_path, text, old, new, words):
    assert old in text
    (tmp_path / "rig.toml").write_text(text.replace(old, new), encoding="utf-8")
    done = cli("record", tmp_path / "rig.toml", "-o", tmp_path / "runs", "--count", 1)
    assert (done.status, done.out, done.err.count("Error")) == (2, "", 1)
    assert [word for word in ["rig.toml", *words] if word not in done.err] == [], done.err
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_rig_saved_by_notepad_reads_the_same(tmp_path, text, encoding):
    (tmp_path / "rig.toml").write_text(text.replace('"bench"', "2611"), encoding=encoding, newline="\r\n")
    rig = load_rig(tmp_path / "rig.toml")
    assert (rig.instruments["wrench"].settings.unit, rig.labels["lot"]) == ("N·m", "2611")


def test_numbering_counts_on_from_the_first_joint():
    numbering = Numbering(bolts_per_joint=4, first_joint="G2-J09")
    assert [tuple(numbering.place(n).values()) for n in (1, 4, 5)] == [
        ("G2-J09", "1"),
        ("G2-J09", "4"),
        ("G2-J10", "1"),
    ]
