import pytest

from boltrig import report

STUDY = """kind = "torque-window"
required_force = "{force} kN"
torque_error = "5 N·m"
torque = "80 N·m"
[bolt]
size = "M16"
grade = "8.8"
[torque_coefficient]
mean = 0.15
sd = 0.01
"""


@pytest.fixture
def lot(tmp_path):
    path = tmp_path / "lot.csv"
    rows = [f"<b>{number},500,{force}" for number, force in enumerate((180, 184, 176, 182, 179), start=1)]
    path.write_text("\n".join(["Bolt,Torque (N·m),Force (kN)", *rows]), encoding="utf-8")
    return path


def test_a_judged_lot_gives_a_certificate(tmp_path, cli, lot):
    page = tmp_path / "out" / "lot.html"
    outcome = cli("report", lot, "--bolt", "M20", "--grade", "F10T", "--standard", "jis-b1186", "-o", page, "--json")
    # K = 500 / (180 × 20) = 0.139, with an sd of 0.002: class A.
    assert (outcome.status, outcome.json["verdict"]) == (0, "pass")
    text = page.read_text(encoding="utf-8")
    assert "<h1>Test certificate</h1>" in text
    assert "&lt;b&gt;1" in text and "<b>" not in text


def test_fits_and_studies_share_a_page_and_the_worst_verdict_counts(tmp_path, cli, lot):
    assert cli("fit", lot, "--quantity", "axial_force", "-o", tmp_path / "force.json").status == 0
    studies = []
    for force in (10, 90):  # 80 N·m gives about 33 kN
        studies += ["--study", tmp_path / f"{force}.toml"]
        studies[-1].write_text(STUDY.format(force=force), encoding="utf-8")
    outcome = cli("report", tmp_path / "force.json", *studies, "-o", tmp_path / "all.html", "--json")
    assert [part.get("verdict") for part in outcome.json["parts"]] == ["pass", "fail", None]
    assert outcome.json["parts"][2]["mean"] == pytest.approx(180.2)
    assert (outcome.status, outcome.json["verdict"]) == (1, "fail")


def test_a_page_never_replaces_a_table(cli, lot):
    before = lot.read_bytes()
    outcome = cli("report", lot, "-o", lot)
    assert outcome.status == 2 and ".html" in outcome.err
    assert lot.read_bytes() == before


def test_an_empty_report_is_refused(tmp_path, cli):
    outcome = cli("report", "-o", tmp_path / "a.html")
    assert outcome.status == 2 and "nothing to report" in outcome.err


def test_a_wildcard_finds_saved_fits(tmp_path, cli, lot):
    assert cli("fit", lot, "--quantity", "axial_force", "-o", tmp_path / "force.json").status == 0
    outcome = cli("report", tmp_path / "*.json", "-o", tmp_path / "fits.html", "--json")
    assert outcome.json["parts"][0]["mean"] == pytest.approx(180.2)


def test_a_bearing_diameter_that_cannot_fit_can_be_corrected(cli, tmp_path):
    """Older runs may hold a template's diameter beside another size, and a run is never rewritten."""
    sheet, page = tmp_path / "lot.csv", tmp_path / "lot.html"
    sheet.write_text("Torque (Nm),Force (kN)\n" + "".join(f"{90 + n},58\n" for n in range(5)), encoding="utf-8")
    asked = ("report", sheet, "-o", page, "--bolt", "M12", "--standard", "iso-16047", "--bearing-diameter")
    assert cli(*asked, "25.5 mm").status == 2
    assert cli(*asked, "15.3 mm").status in (0, 1)
    assert "15.3" in page.read_text(encoding="utf-8")


def test_a_signers_name_stands_at_the_line_of_that_role(tmp_path):
    sheet = tmp_path / "lot.csv"
    sheet.write_text("Torque (N·m),Force (kN)\n" + "".join(f"{430 + n},172\n" for n in range(5)), encoding="utf-8")
    signers = {"Approved by": "Shift <B>"}
    written = report(sheet, tmp_path / "lot.html", standards=["en-14399"], bolt="M20", grade="10.9", signers=signers)
    rows = [line for line in written.file.read_text(encoding="utf-8").splitlines() if 'class="blank"' in line]
    assert [("Approved by" in row, "Shift &lt;B&gt;" in row) for row in rows] == [(False, False), (True, True)]


def test_a_surveys_forces_are_fitted_without_the_readings_that_were_excluded(cli, tmp_path):
    runs = tmp_path / "runs"
    cli("init", "survey", tmp_path)
    cli("survey", tmp_path / "rig.toml", tmp_path / "plan.csv", "-o", runs, "--count", "5", "--speed", "200", "--json")
    assert cli("correct", *runs.glob("*.h5"), "1-2", "--exclude", "--reason", "wrong joint").status == 0
    assert report(runs, tmp_path / "site.html").parts[0].n == 3
