"""Reasons, assumptions and waivers of lots, and the limits that depend on how a standard is applied."""

from dataclasses import replace

import pandas as pd
import pytest

from boltrig.analysis import AnalysisError, Bolt
from boltrig.analysis.acceptance.standards import STANDARDS
from boltrig.app import evaluate, record
from boltrig.app.bench.procedure import read_procedure
from boltrig.app.view.json_lines import plain
from boltrig.daq.calibration_use import sensor_uncertainties
from boltrig.daq.errors import InputError
from boltrig.daq.store.run import Run

M20 = {"bolt": "M20", "grade": "10.9"}
RATED = 'rated = { output = "2 mV/V", value = "350 kN" }'


def codes(items):
    return [each.code for each in items]


@pytest.mark.parametrize("name", STANDARDS)
def test_a_copy_of_a_standard_under_another_name_behaves_alike(name, monkeypatch):
    monkeypatch.setitem(STANDARDS, "copy", replace(STANDARDS[name], name="copy"))
    column = {"axial_force": "Preload (kN)", "slip_coefficient": "Slip coefficient"}.get(STANDARDS[name].needs, "K")
    data = pd.DataFrame({"Bolt": list("aabcde"), column: [200.0 if "kN" in column else 0.13] * 6})
    bolt = {"bolt": "3/4-10 UNC", "grade": "A325"} if name in ("rcsc", "rocap") else M20
    own, copy = (evaluate(data, each, bolt_length="3 in", **bolt) for each in (name, "copy"))
    assert plain(copy.to_json()) | {"standard": name} == plain(own.to_json())
    assert (copy.headlines(), copy.warnings) == (own.headlines(), own.warnings)
    assert read_procedure({"kind": STANDARDS[name].kind, "standard": "copy"}, "rig").standard == ("copy",)


def test_a_data_frame_goes_in_and_comes_out():
    result = evaluate(pd.DataFrame({"Torque (N·m)": [468.0] * 5, "Force (kN)": 180.0}), "jis-b1186", bolt="M20")
    assert result.frame()["torque_coefficient"].tolist() == pytest.approx([0.13] * 5)
    assert result.banner().text == "The lot meets class A of JIS B 1186."


@pytest.mark.parametrize(
    ("limit", "assumed", "meets"),
    [("0.020", ["limit_relaxed"], False), ("0.009", ["limit_tightened"], True), ("0.010", [], True)],
)
def test_a_relaxed_limit_is_named_and_never_meets_the_standard(table, tmp_path, limit, assumed, meets):
    (tmp_path / "own.toml").write_text(f"[jis-b1186]\na_sd = {{ max = {limit} }}", encoding="utf-8")
    result = evaluate(table("K", [0.13] * 5), "jis-b1186", limits=tmp_path / "own.toml")
    text = result.banner().text
    assert (result.verdict, codes(result.assumptions)) == ("pass", assumed)
    assert ("meets" in text, "Sd of k" in text) == (meets, not meets)
    assert meets or "from ≤ 0.01 to ≤ 0.02" in result.assumptions[0].sentence


def test_a_lower_force_for_the_rcsc_is_a_relaxed_limit(table, tmp_path):
    (tmp_path / "own.toml").write_text('[rcsc]\neach = { min = "20 kip" }', encoding="utf-8")
    result = evaluate(
        table("Tension (kip)", [21] * 3), "rcsc", bolt="3/4-10", grade="A325", limits=tmp_path / "own.toml"
    )
    assert codes(result.assumptions) == ["limit_relaxed"]


def test_k_alone_does_not_meet_en_14399(table):
    text = evaluate(table("K", [0.13] * 5), "en-14399", **M20).banner().text
    assert "meets" not in text and "Not tested: strength, ductility." in text


def test_a_waived_condition_is_an_assumption_and_a_missed_limit_cannot_be_waived(table, cli):
    source = table("K,Temperature (°C)", [(0.13, 40)] * 5)
    assert codes(evaluate(source, "iso-16047", **M20).reasons) == ["temperature"]
    found = cli(
        "evaluate", source, "--standard", "iso-16047", "--bolt", "M20", "--waive", "temperature=agreed", "--json"
    )
    assert (found.status, found.json["waived"]) == (0, [{"code": "temperature", "justification": "agreed"}])
    for rows, code in (([0.3] * 5, "a_mean"), ([0.13] * 4, "specimens")):
        with pytest.raises(InputError, match="cannot be waived"):
            evaluate(table("K", rows), "jis-b1186", waive={code: "please"})


@pytest.mark.parametrize("cell", ["OVER", ">0.3"])
def test_a_reading_that_cannot_be_used_stands_in_the_way(table, cell):
    source = table("Bolt,K", list(enumerate([0.13] * 5 + [cell])))
    result = evaluate(source, "jis-b1186")
    assert (result.verdict, "unusable_reading" in codes(result.reasons)) == ("undecided", True)
    assert evaluate(source, "jis-b1186", waive=dict.fromkeys(codes(result.reasons), "a cable")).verdict == "pass"


def test_an_overdue_calibration_follows_the_lot_through_its_tables(rig, cell, cli, table, bench_run, tmp_path):
    cell(due="2021-01-01")
    run = record(rig(RATED, 'calibration = "cell.json"', "2611-07", "late"), tmp_path / "runs", count=5).file
    assert (evaluate(run).verdict, codes(evaluate(run).reasons)) == ("undecided", ["calibration_overdue"])
    evaluate(run).save(tmp_path / "specimens.csv")
    cli("export", run, "-o", tmp_path / "readings.csv")
    for name in ("specimens.csv", "readings.csv"):
        assert "calibration_overdue" in codes(evaluate(tmp_path / name, "en-14399", **M20).reasons)
    both = ["report", run, bench_run.file, "-o", tmp_path / "c.html", "--json"]
    assert sorted(each["verdict"] for each in cli(*both).json["parts"][0]["evaluations"]) == ["pass", "undecided"]
    assert cli(*both, "--waive", "calibration_overdue=checked since").status == 0
    readings = Run(run).readings
    level_kN = pd.concat([readings["axial_force_kN"], readings["evaluation_force_kN"]]).median()
    assert sensor_uncertainties(Run(run))[0].relative == pytest.approx(0.5 / level_kN)


def test_an_unrecovered_journal_stands_in_the_way(bench_run, tmp_path):
    (tmp_path / "run.h5").write_bytes(bench_run.file.read_bytes())
    (tmp_path / "cut.journal").write_bytes(b"")
    assert codes(evaluate(tmp_path).reasons) == ["unrecovered_journal"]


@pytest.mark.parametrize(
    ("forces", "grade", "verdict"),
    [
        ([211, 212, 212, 211, 212], "S10T", "pass"),
        ([211, 212, 211, 211, 212], "S10T", "fail"),
        ([252] * 5, "F10T", "undecided"),
    ],
)
def test_the_site_check_rounds_its_mean_and_covers_torshear_sets_only(table, forces, grade, verdict):
    result = evaluate(table("Tension (kN)", forces), "jis-b1186", bolt="M22", grade=grade, temperature="20 °C")
    assert (result.verdict, "JSS II 09" in result.banner().text) == (verdict, True)


def test_m48_belongs_to_dast_021(table):
    source, m48 = table("Torque (Nm),Force (kN)", [(5800, 930)] * 5), {"bolt": "M48", "grade": "10.9"}
    assert "diameter" in codes(evaluate(source, "en-14399", **m48).reasons)
    result = evaluate(source, "dast-021", **m48)
    assert (result.verdict, result.to_json()["figures"]["preload_kN"]) == ("pass", 930)


@pytest.mark.parametrize(
    ("size", "grade", "required_kN"),
    [
        ("M12", "A490", 64.05),
        ("3/4-10", "F1852", 29 * 4.44822),
        ("3/4-10", "F2280", 37 * 4.44822),
        ("1-8", "F3148", 67 * 4.44822),
    ],
)
def test_the_required_force_of_the_rcsc(table, size, grade, required_kN):
    result = evaluate(table("K,Preload (kN)", [(0.1, 400), (0.1, 400), (0.16, 400)]), "rcsc", bolt=size, grade=grade)
    figures = result.to_json()["figures"]
    assert figures["required_force_kN"] == pytest.approx(required_kN, rel=1e-5)
    assert figures["mean_torque_Nm"] / figures["installation_torque_Nm"] == pytest.approx(0.12 / 0.16)


def test_a_bolt_is_made_from_its_size_and_its_bearing_must_fit(table):
    assert Bolt("M20", "F10T") == Bolt("M20", grade="F10T") == Bolt.of_size("M20", "F10T")
    assert Bolt("M20", "F10T").design_tension.force_kN == 165
    with pytest.raises(AnalysisError, match="does not fit"):
        Bolt("M16", 60.0).check_bearing()
    result = evaluate(table("Torque (Nm),Force (kN)", [(230, 110)] * 2), bolt="M16", bearing_diameter="25.5 mm")
    assert "only with a flange" in result.warnings[0]
