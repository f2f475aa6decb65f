import json
import os
import shutil
from pathlib import Path

import pytest

from boltrig.daq import InputError
from boltrig.daq.files import guarding, write_text
from boltrig.daq.text import read_text


def test_a_file_that_the_job_read_is_not_written_over_by_any_name(tmp_path, monkeypatch):
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("readings", encoding="utf-8")
    os.link(sheet, tmp_path / "linked.csv")
    monkeypatch.chdir(tmp_path)
    with guarding():
        read_text(sheet)
        for name in (sheet, Path("sheet.csv"), Path("linked.csv")):
            with pytest.raises(InputError, match="one of the sources"):
                write_text(name, "results")
    assert sheet.read_text(encoding="utf-8") == "readings"


def test_a_later_job_may_replace_what_an_earlier_one_read(tmp_path):
    path = tmp_path / "fit.json"
    write_text(path, "old")
    with guarding():
        read_text(path)
    with guarding():
        write_text(path, "new")
    assert path.read_text(encoding="utf-8") == "new"


@pytest.mark.parametrize("name", ["run-1.h5", "run-1.journal"])
def test_a_run_or_a_journal_is_never_written_over_whatever_its_name(root, tmp_path, name):
    stored = root / "fixtures" / "formats" / name
    shutil.copy(stored, tmp_path / "table.csv")
    with pytest.raises(InputError, match="never overwritten"):
        write_text(tmp_path / "table.csv", "results")
    assert (tmp_path / "table.csv").read_bytes() == stored.read_bytes()


def test_the_whole_file_is_on_the_disk_before_it_takes_its_name(tmp_path, monkeypatch):
    path, synced = tmp_path / "fit.json", []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append((os.fstat(descriptor).st_size, path.exists())))
    write_text(path, "12345")
    assert synced[0] == (5, False)


def test_a_name_that_is_not_unicode_can_be_written(tmp_path):
    name = b"\x83{.csv".decode("utf-8", "surrogateescape")
    write_text(tmp_path / "fit.json", json.dumps(name, ensure_ascii=False))
    assert json.loads((tmp_path / "fit.json").read_text(encoding="utf-8")) == name
