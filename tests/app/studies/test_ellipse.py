import csv

import pytest
from scipy import stats

from boltrig.app.studies import assess
from boltrig.app.view.page import page_html
from boltrig.daq.errors import InputError

M12 = {
    "kind": "ellipse",
    "torque_tolerance": 0.15,
    "bolt": {"size": "M12", "grade": "10.9"},
    "torque_coefficient": {"min": 0.14, "max": 0.22},
}
TABLE = """kind = "ellipse"
torque_tolerance = "15 %"
torque_unit = "kgf·m"
[bolt]
size = ["M10", "M12", "M20"]
grade = [9.8, "10.9"]
[torque_coefficient]
min = 0.14
max = 0.22
"""


def run(**changes):
    result = assess(M12, **changes)
    codes = {"reasons": [each.code for each in result.reasons], "assumed": [each.code for each in result.assumptions]}
    return {**result.to_json(), **codes, "warnings": " ".join(result.warnings)}


def test_the_published_case(cli, shared):
    found = cli("assess", shared / "cases" / "ellipse.toml", "--json").json
    keys = ("torque_Nm", "force_min_kN", "force_max_kN", "Q")
    assert [found["rhombus"][key] for key in keys] == pytest.approx([88.813, 28.595, 60.794, 2.126], rel=1e-4)
    assert [found["ellipse"][key] for key in keys] == pytest.approx([96.116, 34.965, 60.094, 1.7187], rel=1e-4)
    assert (found["phi_min"], found["phi_max"], found["ellipse"]["Q_opposite"]) == pytest.approx(
        (6.1284, 8.3759, 1.7164), rel=1e-4
    )
    assert found["ellipse"]["audit_max_Nm"] == pytest.approx(1.15 * 96.116, rel=1e-4)
    assert (found["verdict"], found["warnings"]) == (None, [])


def test_the_simulation_is_seeded_and_agrees_with_the_exact_chance():
    shares = [run(seed=seed)["ellipse"]["simulated_shares"] for seed in (1, 1, 2)]
    assert shares[0] == shares[1] != shares[2]
    assert shares[0]["above_yield"] == pytest.approx(run()["pf"], rel=0.15)


def test_limits_known_at_a_higher_confidence_allow_a_higher_target():
    plain = run()["ellipse"]["torque_Nm"]
    tight_k = {"min": 0.14, "max": 0.22, "confidence": 0.997}
    assert run(confidence=0.9, torque_coefficient=tight_k)["ellipse"]["torque_Nm"] > 1.03 * plain
    assert run(torque_confidence=0.997)["ellipse"]["torque_Nm"] > 1.03 * plain
    assert run(confidence=0.99)["ellipse"]["torque_Nm"] == pytest.approx(plain)


@pytest.mark.parametrize("place", ["top", "table"])
def test_a_random_input_gives_its_limits_at_the_confidence(place):
    k, level = {"mean": 0.18, "sd": 0.01}, {"confidence": 0.95}
    found = run(torque_coefficient=k, **level) if place == "top" else run(torque_coefficient=k | level)
    assert (found["torque_coefficient_min"], found["torque_coefficient_max"]) == pytest.approx(
        (0.1604, 0.1996), rel=1e-4
    )
    assert found["confidence"] == 0.95


def test_a_sample_gives_bounds_and_a_lower_target():
    found = run(torque_coefficient={"values": [0.17, 0.18, 0.19, 0.175, 0.185]}, target_pf=0.003)
    assert found["pf_lower"] < found["pf"] < found["pf_upper"]
    assert found["tolerance_torque_Nm"] < found["ellipse"]["torque_Nm"]
    assert found["verdict"] == "undecided"
    assert "times as wide" in found["warnings"]


def test_a_k_that_the_ellipse_fits_poorly_is_named():
    assert "fits this input poorly" in run(torque_coefficient={"mean": 0.2, "cov": 0.15}, confidence=0.99)["warnings"]


@pytest.mark.parametrize(("size", "verdict"), [("M16", "pass"), ("M12", "fail")])
def test_vdi_2230_example_b2_from_a_study(size, verdict):
    vdi = {"tightening_factor": 1.6, "clamp_force": "56 kN", "embedding_loss": "3630 N"}
    found = run(
        bolt={"size": size, "grade": "10.9"}, torque_coefficient=None, friction={"min": 0.12, "max": 0.18}, vdi=vdi
    )
    assert (found["vdi"]["required_preload_max_kN"], found["verdict"]) == (pytest.approx(95.408), verdict)
    preload_and_torque = {"M16": (118.8, 302), "M12": (63.2, 123)}[size]
    assert (found["vdi"]["preload_kN"], found["vdi"]["torque_Nm"]) == pytest.approx(preload_and_torque, rel=0.01)


THREE = {"torque_tolerance": "5 %", "torque_coefficient": {"values": [0.154, 0.16, 0.166], "family": "normal"}}


def test_three_values_of_k_cannot_vouch_for_the_vdi_check():
    found = run(**THREE, vdi={"clamp_force": "45 kN"})
    assert found["vdi"]["required_preload_max_kN"] < found["vdi"]["preload_kN"]
    assert (found["verdict"], found["reasons"]) == ("undecided", ["preload_not_vouched"])
    reach = 0.006 * stats.nct.ppf(0.95, 2, stats.norm.ppf(0.95) * 3**0.5) / 3**0.5
    needed_kN = 45 * (0.16 + reach) / (0.16 - reach) * 1.05 / 0.95
    assert found["tolerance_vdi"]["required_preload_max_kN"] == pytest.approx(needed_kN)
    assert found["tolerance_vdi"]["torque_Nm"] < found["vdi"]["torque_Nm"]


def test_a_range_too_wide_for_the_method_gives_no_pass():
    found = run(torque_coefficient={"values": [0.15, 0.18]}, vdi={"clamp_force": "1 kN"})
    assert (found["reasons"], found["largest_clamp_force_kN"]) == (["preload_not_vouched"], None)


def test_a_tightening_factor_that_the_measured_k_belies_gives_no_pass():
    found = run(**THREE, vdi={"clamp_force": "55 kN", "tightening_factor": 1.05})
    assert (found["verdict"], found["reasons"]) == ("undecided", ["tightening_factor_too_low"])
    assert "stated_tightening_factor" in found["assumed"]
    vdi = {"clamp_force": f"{found['largest_clamp_force_kN']} kN", "tightening_factor": 1.05}
    assert run(**THREE, vdi=vdi)["verdict"] == "pass"


def test_yield_and_clamp_force_must_pass_at_one_torque():
    vdi = {"clamp_force": "40 kN", "tightening_factor": 1.4}  # The ellipse's target gives as little as 35 kN.
    waive = {"tightening_factor_too_low": "The factor is that of our process."}
    assert run(vdi=vdi, waive=waive)["verdict"] == "pass"
    assert run(vdi=vdi, waive=waive, target_pf=0.01)["reasons"] == ["target_too_low"]
    assert run(vdi=vdi | {"clamp_force": "34 kN"}, waive=waive, target_pf=0.01)["verdict"] == "pass"


@pytest.mark.parametrize("name", ["torques.csv", "torques.xlsx"])
def test_the_table_of_standard_torques(cli, tmp_path, name):
    (tmp_path / "table.toml").write_text(TABLE, encoding="utf-8")
    found = cli("assess", tmp_path / "table.toml", "-o", tmp_path / name, "--json").json
    assert found["warnings"] == ["M20 is not made in grade 9.8, so it is left out."]
    if name.endswith("csv"):
        rows = list(csv.reader((tmp_path / name).read_text(encoding="utf-8-sig").splitlines()))
    else:
        import openpyxl

        rows = list(openpyxl.load_workbook(tmp_path / name).active.values)
    records = {(row[0], row[1]): dict(zip(rows[0], row, strict=True)) for row in rows[1:]}
    assert list(records) == [(row["size"], row["grade"]) for row in found["table"]]
    assert len(records) == 5
    assert float(records["M12", "10.9"]["torque_Nm"]) == 96.116
    assert float(records["M12", "10.9"]["target (kgf·m)"]) == pytest.approx(96.116 / 9.80665, rel=1e-4)


def test_units_do_not_change_the_result():
    other = run(
        torque_tolerance="15 %",
        bolt={"size": "M12", "yield_stress": "95.853324 kgf/mm²", "bearing_diameter": "1.505 cm"},
    )
    assert other["ellipse"]["torque_Nm"] == pytest.approx(run()["ellipse"]["torque_Nm"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"torque_coefficient": {"min": 0.014, "max": 0.22}}, "implies negative friction"),
        ({"torque_coefficient": {"min": 0.14}}, "torque_coefficient.max: this key is missing"),
        ({"bolt": {"size": ["M12", "M16"], "grade": "8.8", "bearing_diameter": "15 mm"}}, "one size only"),
        ({"bolt": {"size": ["M12", "M13"], "grade": "8.8"}}, "M13"),
        ({"bolt": {"size": "M12", "grade": ["8.8", "8.9"]}}, "not a known grade"),
        ({"bolt": {"size": [], "grade": "8.8"}}, "the list is empty"),
        ({"bolt": "M12"}, r"Write \[bolt\]"),
        ({"utilisation": 90}, "write 0.9"),
        ({"torque_unit": "kN"}, "not a unit of torque"),
        ({"vdi": {"axial_load": "5 kN"}}, "Add clamp_force"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        run(**changes)


def test_the_page_has_the_diagram():
    assert page_html("Study", [assess(M12)]).count("<svg") == 1


@pytest.mark.parametrize(("low", "high", "share"), [(0.12, 0.24, 0.997), (0.15, 0.18, 0.5)])
def test_vdi_2230_holds_for_the_result_s_share_of_bolts_whatever_the_confidence_of_k(low, high, share):
    limits = {"min": low, "max": high, "confidence": share}
    found = run(torque_tolerance=0, confidence=0.9, torque_coefficient=limits, vdi={"clamp_force": "1 kN"})
    per_k = stats.norm((1 / low + 1 / high) / 2, (1 / low - 1 / high) / 2 / stats.norm.ppf((1 + share) / 2))
    least_kN, most_kN = found["vdi"]["torque_Nm"] / 12 * per_k.ppf([0.05, 0.95])
    # The guideline rounds its constants.
    assert found["largest_clamp_force_kN"] == pytest.approx(least_kN, rel=0.005)
    assert most_kN < 1.005 * found["vdi"]["preload_kN"]


def test_what_eases_a_check_is_listed_with_its_verdict():
    found = run(target_pf=0.01, thread_torque_share=0.2, vdi={"clamp_force": "1 kN"})
    assert {"stated_thread_share", "no_embedding"} <= set(found["assumed"])
    assert "no_embedding" not in run(vdi={"clamp_force": "1 kN", "embedding_loss": "1 kN"})["assumed"]


def test_the_headline_of_a_fail_gives_the_check_that_fails():
    k = [0.15, 0.16, 0.17, 0.165, 0.155, 0.16]
    result = assess(M12, torque_coefficient=k, utilisation=0.8, target_pf=1e-3, vdi={"clamp_force": "80 kN"})
    assert [each.code for each in result.reasons][:2] == ["preload_not_permitted", "too_few_data"]
    assert "does not permit" in result.headlines()[0].text
