import datetime
import hashlib
import json
import re
import shutil

import pytest

from boltrig.app.fitting.saved import is_saved_fit, load_fit
from boltrig.app.view.json_lines import plain, result_object
from boltrig.daq.calibrations import Calibration
from boltrig.daq.errors import InputError

VALUES = (
    "lot,specimen,Preload (tf),censored,count",
    "甲,1,19,0,1",
    "甲,1,20,0,2",
    "甲,2,,0,1",
    "乙,3,22,1,1",
    "乙,4,18,0,1",
)
SUMMARIES = "position,n,mean (tf),sd (tf)", "FU,12,20.1,1.8", "MU,12,21.2,2.0"


@pytest.mark.parametrize(("lines", "options"), [(VALUES, ("--by", "lot", "--specimen", "specimen")), (SUMMARIES, ())])
def test_a_saved_fit_gives_the_same_result_without_its_source(cli, table, tmp_path, lines, options):
    source, saved = table(*lines), tmp_path / "new" / "fit.json"
    printed = cli("fit", source, "--quantity", "axial_force", *options, "-o", saved, "--json").json
    assert printed["sources"][0]["sha256"] == hashlib.sha256(source.read_bytes()).hexdigest()
    source.unlink()
    assert json.loads(saved.read_text(encoding="utf-8")) == printed
    assert plain(result_object(load_fit(saved))) == printed


def test_an_overdue_calibration_and_the_simulated_mark_reach_a_study(cli, root, tmp_path):
    day = datetime.date(2020, 1, 6)
    keys = {"sensor": "bolt 7", "quantity": "axial_force", "reference_unit": "kN", "output_unit": "µε"}
    keys["uncertainty"] = ((0, 0), (300, 30))
    Calibration(**keys, date=day, due=day, range=(0, 300), coefficients=(0, 12.83)).save(tmp_path / "bolt.json")
    rig = (root / "configs/demo-bench.toml").read_text(encoding="utf-8")
    (tmp_path / "rig.toml").write_text(re.sub("section = .*", 'calibration = "bolt.json"', rig), encoding="utf-8")
    run = cli("record", tmp_path / "rig.toml", "-o", tmp_path / "runs", "--count", 3, "--json").json
    cli("fit", run["file"], "--quantity", "axial_force", "--family", "normal", "-o", tmp_path / "fit.json")
    assert load_fit(tmp_path / "fit.json").measurements.sources[0].run_id == run["run_id"]
    shutil.rmtree(tmp_path / "runs")
    study = 'kind = "slip"', "target_pf = 0.5", "bolts = 8", "faying_surfaces = 2", 'axial_force.fit = "fit.json"'
    study += "slip_coefficient = { mean = 0.5, cov = 0.1 }", 'load.value = "900 kN"'
    (tmp_path / "joint.toml").write_text("\n".join(study), encoding="utf-8")
    result = cli("assess", tmp_path / "joint.toml", "--json").json
    assert result["simulated"]
    assert (result["verdict"], [each["code"] for each in result["reasons"]]) == ("undecided", ["calibration_overdue"])
    assert result["inputs"]["axial_force"]["uncertainty"] == pytest.approx(0.1)
    assert "forces_exact" not in result["assumption_codes"]


def test_a_file_of_format_1_opens_whole(root):
    path = root / "fixtures/formats/fit-1.json"
    loaded, held = load_fit(path), json.loads(path.read_text(encoding="utf-8"))
    assert (loaded.quantity, loaded.unit, loaded.n, loaded.family) == ("axial_force", "kN", 5, "normal")
    assert loaded.sample.values == pytest.approx([9.80665 * tf for tf in (19, 20, 22, 18)])
    again = plain(result_object(loaded))
    assert held.keys() <= again.keys()
    for key in ("sample", "sources", "by", "specimen", "left_out", "source_warnings", "written_unit", "simulated"):
        assert again[key] == held[key]


def test_output_redirected_by_powershell_is_a_saved_fit(cli, table, tmp_path):
    (tmp_path / "fit.json").write_text(cli("fit", table(*SUMMARIES), "--json").out, encoding="utf-16", newline="\r\n")
    assert load_fit(tmp_path / "fit.json").n == 24


def test_saving_replaces_a_fit_and_nothing_else(cli, table, tmp_path):
    source = table(*SUMMARIES)
    before = source.read_bytes()
    outcome = cli("fit", source, "-o", source)
    assert (outcome.status, source.read_bytes()) == (2, before)
    assert "not a saved fit" in outcome.err
    assert [cli("fit", source, "-o", tmp_path / "fit.json").status for _ in range(2)] == [0, 0]
    assert [is_saved_fit(tmp_path / name) for name in ("fit.json", "table.csv", "absent", ".")] == [True] + [False] * 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "format version 3.*Update boltrig"),
        ({"format": "boltrig calibration"}, "is not a saved fit"),
        ({"mean": 250.0}, "not those of its sample"),
        ({"unit": "tf"}, 'in the unit "tf"'),
        ({"simulated": True}, "simulated mark"),
        ({"sample": {"values": [1, 2]}}, "it lacks 'sds'"),
        ({"sample": None}, "is damaged"),
        ({"sources": []}, "do not match"),
        ({"family": "cauchy"}, "no family"),
    ],
)
def test_a_newer_or_edited_file_is_refused(root, tmp_path, change, message):
    held = json.loads((root / "fixtures/formats/fit-1.json").read_text(encoding="utf-8"))
    (tmp_path / "fit.json").write_text(json.dumps(held | change), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_fit(tmp_path / "fit.json")


def test_another_kind_of_file_is_refused(table):
    with pytest.raises(InputError, match="line 1: this is not JSON"):
        load_fit(table(*SUMMARIES))
