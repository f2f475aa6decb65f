"""What every result offers a notebook, and that none can be saved over what it was made from."""

import dataclasses
import importlib.metadata
import json
import pickle
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import boltrig
from boltrig.app import init, save_fit, write_page
from boltrig.app.result import BaseResult
from boltrig.daq import InputError

SHEET = "Force (kN)\n221\n228\n219\n231\n224\n226\n"
STUDY = """
kind = "slip"
bolts = 8
faying_surfaces = 2
target_pf = 1e-3
load = { value = "900 kN" }
axial_force = { data = "sheet.csv" }
slip_coefficient = { mean = 0.5, cov = 0.05 }
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sheet.csv").write_text(SHEET, encoding="utf-8")
    Path("study.toml").write_text(STUDY, encoding="utf-8")
    yield "study.toml"
    assert Path("sheet.csv").read_text(encoding="utf-8") == SHEET


def test_assess_does_not_write_over_the_studys_readings(cli, study):
    outcome = cli("assess", study, "-o", "sheet.csv")
    assert outcome.status == 2 and "one of the sources" in outcome.err


def test_a_result_guards_its_sources_after_its_job_has_ended(study):
    with pytest.raises(InputError, match="one of the sources"):
        boltrig.assess(study).save("sheet.csv")


def test_a_result_guards_the_sources_of_a_fit_that_it_was_given(study):
    forces = boltrig.fit("sheet.csv")
    with pytest.raises(InputError, match="one of the sources"):
        boltrig.assess(study, axial_force=forces).save("sheet.csv")


def test_a_fit_that_a_study_has_read_can_be_made_again(study):
    forces = boltrig.fit("sheet.csv")
    save_fit(forces, "force.json")
    joint = boltrig.assess(study, axial_force={"fit": "force.json"})
    with pytest.raises(InputError, match="one of the sources"):
        joint.save("force.json")
    forces.save("force.json")
    assert boltrig.app.load_fit("force.json").n == 6


def test_a_page_does_not_replace_a_table_that_was_saved_under_its_name(study):
    Path("sheet.html").write_text(SHEET, encoding="utf-8")
    with pytest.raises(InputError, match="one of the sources"):
        write_page("sheet.html", "Forces", [boltrig.fit("sheet.html")])


@pytest.mark.parametrize("kind", ["slip", "torque-window", "ellipse", "endurance", "flange"])
def test_a_study_is_at_home_in_a_notebook(cli, tmp_path, kind):
    init("studies", tmp_path)
    path = tmp_path / f"{kind}.toml"
    result, printed = boltrig.assess(path), cli("assess", path, "--json").json
    assert len(repr(result).splitlines()) <= 16
    assert "&lt;svg" in result._repr_html_()
    assert len(result.frame()) and all(figure.axes for figure in result.figures())
    for key in ("pf", "pf_upper", "pf_lower", "verdict"):
        assert getattr(result, key) == printed[key]
    assert [key for key in printed if not hasattr(result, key)] == []
    result.save(tmp_path / "result.json")
    assert json.loads((tmp_path / "result.json").read_text(encoding="utf-8")) == printed


def test_a_misspelt_attribute_is_an_error_and_a_fit_can_be_pickled(study):
    forces = boltrig.fit("sheet.csv")
    with pytest.raises(AttributeError, match="maen"):
        _ = forces.maen
    assert pickle.loads(pickle.dumps(forces)).mean == pytest.approx(1349 / 6)


def test_every_result_has_the_base_and_its_short_repr():
    results = set()
    for found in pkgutil.walk_packages(boltrig.app.__path__, "boltrig.app."):
        if ".live." not in found.name:
            things = vars(importlib.import_module(found.name)).values()
            results |= {each for each in things if dataclasses.is_dataclass(each) and hasattr(each, "sections")}
    assert len(results) > 20
    assert [each.__name__ for each in results if each.__repr__ is not BaseResult.__repr__] == []


def test_importing_boltrig_loads_nothing_heavy():
    script = "import sys, boltrig; print(boltrig.__version__, 'numpy' in sys.modules)"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert printed.split() == [importlib.metadata.version("boltrig"), "False"]
