"""Files of each format version open whole, with boltrig and with the code in the docs."""

import re
import shutil

import pandas as pd
import pytest

from boltrig.app.recording.record import record
from boltrig.daq.sources import read_source
from boltrig.daq.store.recovery import recover_journals
from boltrig.daq.store.run import Run

STATUSES = ["ok", "no_force_change", "incomplete"]


def example(root, page, language):
    return re.search(f"```{language}\n(.*?)```", (root / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)[1]


def test_a_run_of_version_1_opens_whole(root):
    run = Run(root / "fixtures/formats/run-1.h5")
    assert (run.simulated, run.info.kind, run.info.details["bolt"]["size"]) == (True, "record", "M22")
    assert (run.readings.shape, run.readings.status.tolist()) == ((3, 17), STATUSES)
    assert (run.readings.torque_Nm[0], run.units["torque_Nm"]) == (658.4, "N·m")
    assert (len(run.events), run.events[-1].kind) == (10, "recovered")
    assert "tohnichi" in run.info.attachments["rig"]
    samples = run.streams["force"].read()
    assert (samples.raw.shape, samples.values.max()) == ((100, 1), pytest.approx(214.744479))


def test_a_run_of_version_2_opens_with_its_later_records(root):
    table = read_source(root / "fixtures/formats/run-2.h5")
    assert (table.labels("bolt"), [each.reason for each in table.left_out]) == (["1", "3"], ["a second click"])
    assert table.pick("axial_force").values.tolist() == pytest.approx([221, 90], abs=0.1)


def test_a_journal_of_version_1_gives_that_run(root, tmp_path):
    shutil.copy(root / "fixtures/formats/run-1.journal", tmp_path)
    (recovery,) = recover_journals(tmp_path)
    run, sealed = Run(recovery.file), Run(root / "fixtures/formats/run-1.h5")
    assert (run.info, run.events, recovery.problems) == (sealed.info, sealed.events, ())
    pd.testing.assert_frame_equal(run.readings[sealed.readings.columns], sealed.readings)
    pd.testing.assert_frame_equal(run.streams["force"].frame(), sealed.streams["force"].frame())


def test_the_docs_read_both_without_boltrig(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = {}
    for page, suffix in (("run", "h5"), ("journal", "journal")):
        shutil.copy(root / f"fixtures/formats/run-1.{suffix}", f"run.{suffix}")
        exec(example(root, f"formats/{page}.md", "python"), found)
    assert found["force_kN"].max() == pytest.approx(214.744479)
    assert [row["status"] for row in found["readings"].values()] == STATUSES


def test_the_rig_in_the_docs_records(root, tmp_path):
    (tmp_path / "rig.toml").write_text(example(root, "reference/rigs.md", "toml"), encoding="utf-8")
    assert record(tmp_path / "rig.toml", tmp_path, count=1).run.readings.lot.tolist() == ["2611-07"]
