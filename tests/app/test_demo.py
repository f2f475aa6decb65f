import math
import re

import h5py
import pytest

from boltrig.app.demonstration.job import demo
from boltrig.app.view.terminal import show


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return demo(tmp_path_factory.mktemp("demo") / "first try")


def test_the_fits_find_the_truth_within_sampling_error(made):
    fits = made.to_json()["fits"]
    assert [each["quantity"] for each in fits] == ["torque_coefficient", "friction", "axial_force", "slip_coefficient"]
    for each in fits:
        # The site's bolts are alike within a joint, so only its twelve joints count as independent.
        independent = 12 if each["quantity"] == "axial_force" else each["n"]
        assert abs(each["mean"] - each["true_mean"]) < 3 * each["true_sd"] / math.sqrt(independent)
        assert abs(each["sd"] / each["true_sd"] - 1) < 3 / math.sqrt(2 * (independent - 1))


def test_the_page_stands_alone_and_is_marked_simulated(made):
    page = made.report.read_text(encoding="utf-8")
    assert "SIMULATED" in page and "True mean" in page
    assert page.count("<svg") >= 8
    assert not re.search(r'(src|href)="(?!#|data:)', page)


def test_the_files_serve_other_commands(made, cli):
    assert all(h5py.is_hdf5(path) for path in made.runs)
    again = cli("assess", made.report.parent / "joint.toml", "--json").json
    assert again["simulated"]
    assert again["pf_upper"] == made.assessment.pf_upper


def test_it_runs_again_in_its_own_folder(made):
    assert demo(made.report.parent).assessment.verdict == made.assessment.verdict


@pytest.mark.parametrize("name", ["joint.toml", "report.html", "friction.json"])
def test_a_users_file_is_never_replaced(tmp_path, cli, name):
    (tmp_path / name).write_text("mine", encoding="utf-8")
    outcome = cli("demo", tmp_path)
    assert outcome.status == 2 and name in outcome.err
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["mine"]


def test_a_fit_of_real_tests_is_never_replaced(tmp_path, cli):
    table, saved = tmp_path / "tests.csv", tmp_path / "slip_coefficient.json"
    table.write_text("Slip coefficient\n0.51\n0.47\n0.53\n0.49\n", encoding="utf-8")
    assert cli("fit", table, "-o", saved).status == 0
    before = saved.read_bytes()
    outcome = cli("demo", tmp_path)
    assert outcome.status == 2 and saved.name in outcome.err
    assert saved.read_bytes() == before


def test_it_reads_in_one_screen(made, capsys):
    show(made)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) <= 25 and max(map(len, lines)) <= 100
    for part in ("True mean", made.assessment.verdict.upper(), "Safe load", "Try next", "SIMULATED"):
        assert any(part in line for line in lines), part
