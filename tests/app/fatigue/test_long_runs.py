"""A run that is read in pieces counts as it would whole."""

import numpy as np
import pytest
import rainflow

from boltrig.app import fatigue_damage
from boltrig.daq import sources
from boltrig.daq.errors import InputError
from boltrig.daq.store.hdf5 import write_run
from boltrig.daq.store.model import ChannelInfo, RunInfo, Samples, StreamInfo
from boltrig.drivers.events import Quality

ROWS = 5000
STREAM = StreamInfo("rods", (ChannelInfo("left", "axial_force", "kN"), ChannelInfo("right", "axial_force", "kN")))
FORCES_KN = np.random.default_rng(1).normal(150, 5, (ROWS, 2)).round()
TIME_S = np.arange(ROWS) / 100 + 600 * (np.arange(ROWS) >= 3000)
M20_MM2 = 244.79
STARTED = "2028-01-01T00:00:00+00:00"


@pytest.fixture
def curve(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "_PIECE_ROWS", 500)
    (tmp_path / "curve.toml").write_text('slope = 3\nknee_cycles = 2e6\nfatigue_limit = "25 MPa"\n', encoding="utf-8")
    return tmp_path / "curve.toml"


def run_of(folder, flags=None, attachments=None, **details):
    flags = np.zeros((ROWS, 2), np.uint8) if flags is None else flags
    info = RunInfo(details={"bolt": {"size": "M20"}, **details}, attachments=attachments or {}, started_utc=STARTED)
    return write_run(folder / "run.h5", info, samples=[(STREAM, Samples(TIME_S, FORCES_KN, flags))])


def test_flags_and_a_gap_at_the_borders_of_pieces(tmp_path, curve):
    flags = np.zeros((ROWS, 2), np.uint8)
    flags[[999, 1000], 0], flags[1490:2010, 0], flags[2500, 0] = Quality.OVERLOAD, Quality.INVALID, Quality.CLIPPED
    result = fatigue_damage(run_of(tmp_path, flags), curve, rule="elementary", start="7 s", life="1 h")
    found = {each["channel"]: each for each in result.to_json()["channels"]}
    for index, (name, duration_s) in enumerate([("rods, left", 42.98 - 5.21), ("rods, right", 42.98)]):
        used = (TIME_S >= 7) & np.isin(flags[:, index], (0, Quality.CLIPPED))
        ranges_kN, counts = np.array(rainflow.count_cycles(FORCES_KN[used, index])).T
        damage = (counts * (500 * ranges_kN / M20_MM2 / 25) ** 3).sum() / 2e6
        assert (found[name]["samples"], found[name]["cycles"]) == (used.sum(), counts.sum())
        assert found[name]["damage"] == pytest.approx(damage, rel=1e-4)
        assert found[name]["duration_s"] == pytest.approx(duration_s)
    assert [each.code for each in result.reasons] == ["peaks_cut_off", "samples_missing"]


def test_a_damaged_journal_is_no_pass(tmp_path, curve):
    run = run_of(tmp_path, journal={"damaged": True, "problems": ["A block was lost."]})
    assert [each.code for each in fatigue_damage(run, curve, life="1 h").reasons] == ["damaged_journal"]


def test_an_overdue_calibration_holds_back_its_own_channel(root, tmp_path, curve):
    due_in_2027 = (root / "fixtures" / "formats" / "calibration-1.json").read_text(encoding="utf-8")
    run = run_of(tmp_path, attachments={"calibration/left": due_in_2027})
    left, right = (fatigue_damage(run, curve, column=name, life="1 h") for name in ("left", "right"))
    assert any("overdue" in each.code for each in left.reasons)
    assert right.verdict == "pass"


def test_a_spoilt_sample_stops_the_count(tmp_path, curve):
    run = run_of(tmp_path)
    run.write_bytes(run.read_bytes().replace(TIME_S[4000:4002].tobytes(), bytes(16)))
    with pytest.raises(InputError, match="damaged"):
        fatigue_damage(run, curve)
