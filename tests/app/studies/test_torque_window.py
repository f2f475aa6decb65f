import math

import numpy as np
import pytest
from scipy import stats

from boltrig.app.studies import assess
from boltrig.app.view.page import page_html
from boltrig.daq.errors import InputError

# Murata and Inoue's spacer bolt.
SPACER = {
    "kind": "torque-window",
    "torque_error": "50 kgf·cm",
    "torque": "800 kgf·cm",
    "required_force": "457 kgf",
    "bolt": {"size": "M16", "yield_stress": "4000 kgf/cm²", "bearing_diameter": "20.8 mm"},
    "torque_coefficient": {"mean": 0.151, "sd": 0.018},
}
FIVE = [0.148, 0.153, 0.160, 0.144, 0.151]


def run(**changes):
    result = assess(SPACER, **changes)
    codes = {"reasons": [each.code for each in result.reasons], "assumed": [each.code for each in result.assumptions]}
    return {**result.to_json(), **codes, "warnings": " ".join(result.warnings)}


def test_the_published_case(cli, shared):
    outcome = cli("assess", shared / "cases" / "torque-window.toml", "--json")
    expected = {
        "required_force_kN": 4.4395,
        "torque_min_Nm": 19.465,
        "torque_max_Nm": 82.779,
        "friction_mean": 0.11106,
        "friction_sd": 0.015248,
        "mean_force_kN": 32.472,
    }
    assert {key: outcome.json[key] for key in expected} == pytest.approx(expected, rel=1e-4)
    assert (outcome.status, outcome.json["verdict"], outcome.json["pf_upper"]) == (0, "pass", None)


@pytest.mark.parametrize(
    ("torque", "verdict"), [("190 kgf·cm", "fail"), ("500 kgf·cm", "pass"), ("850 kgf·cm", "fail"), (None, None)]
)
def test_the_window_judges_a_setting(torque, verdict):
    assert run(torque=torque)["verdict"] == verdict


def test_a_target_judges_by_the_chance_instead():
    assert [run(target_pf=target)["verdict"] for target in (1e-3, 1e-6)] == ["pass", "fail"]


def test_with_no_setting_the_chances_are_those_of_the_best_one():
    found = run(torque=None)
    assert (found["torque_Nm"], found["pf"]) == pytest.approx(
        (found["best_torque_Nm"], found["best_pf"]), abs=0, rel=1e-9
    )
    assert found["pf"] == pytest.approx(found["pf_low_force"] + found["pf_yield"], abs=0, rel=1e-9)


@pytest.mark.parametrize(("force", "cause"), [("30 kN", "scatter"), ("70 kN", "strength")])
def test_an_empty_window_is_an_answer_with_its_cause(force, cause):
    found = run(required_force=force, torque=None)
    assert (found["empty"], found["empty_because"], found["verdict"]) == (True, cause, "fail")
    assert (found["reasons"], found["safe_torque_min_Nm"]) == (["empty_window"], None)


def test_a_bolt_too_weak_at_every_setting_still_gets_its_chances():
    found = run(required_force="70 kN", torque=None, torque_coefficient={"values": FIVE})
    assert (found["best_torque_Nm"], found["mean_force_kN"]) == (None, pytest.approx(70, rel=0.01))
    assert found["pf"] == found["pf_upper"] == 1


def test_a_wrench_error_larger_than_any_torque_leaves_no_negative_limit():
    assert run(torque_error="200 N·m")["torque_max_Nm"] == 0


def test_a_study_may_have_a_name():
    assert run(name="スペーサ")["name"] == "スペーサ"


def test_a_wrench_tolerance_is_the_error_at_each_edge():
    found = run(torque_error=None, torque_tolerance="4 %")
    exact = run(torque_error="0 Nm")
    assert 0.96 * found["torque_min_Nm"] == pytest.approx(exact["torque_min_Nm"])
    assert 1.04 * found["torque_max_Nm"] == pytest.approx(exact["torque_max_Nm"])


def test_five_specimens_say_how_much_wider_the_honest_range_is():
    found = run(torque_coefficient={"values": FIVE, "family": "normal"}, torque="95 N·m")
    factor = stats.nct.ppf(0.95, 4, 3 * math.sqrt(5)) / math.sqrt(5)
    assert found["tolerance_factor"] == pytest.approx(factor)
    assert f"{factor / 3:.2f} times as wide" in found["warnings"]
    assert found["tolerance_window"]["torque_max_Nm"] < 95 < found["torque_max_Nm"]
    assert found["verdict"] == "undecided"
    assert found["pf_lower"] < found["pf"] < found["pf_upper"]


def test_the_upper_bound_with_an_exact_wrench_is_the_noncentral_t_bound():
    sample = {"mean": 0.151, "sd": 0.006, "n": 5, "family": "normal"}
    edge = run(torque_coefficient=sample, torque_error="0 Nm")["tolerance_window"]["torque_max_Nm"]
    found = run(torque_coefficient=sample, torque_error="0 Nm", torque=f"{edge} N·m")
    assert found["pf_yield_upper"] == pytest.approx(stats.norm.cdf(-3), rel=0.1)


def test_k_comes_from_a_table_of_torques_and_forces(tmp_path):
    rows = "".join(f"80,{80 / (16 * k)}\n" for k in FIVE)
    (tmp_path / "lot.csv").write_text(f"Torque (Nm),Axial force (kN)\n{rows}", encoding="utf-8")
    found = run(torque_coefficient={"data": str(tmp_path / "lot.csv")})
    assert found["torque_max_Nm"] == pytest.approx(run(torque_coefficient={"values": FIVE})["torque_max_Nm"])
    assert found["pf_upper"] > found["pf"]


@pytest.mark.parametrize(
    ("option", "named"),
    [
        (("--bolt", "M12"), True),
        (("--bolt", "M16x1.5"), True),
        (("--bolt", "m16"), False),
        (("--diameter", "16 mm"), False),
    ],
)
def test_a_k_that_was_measured_on_another_bolt_gives_no_pass(cli, tmp_path, option, named):
    rows = "".join(f"80,{80 / (16 * k)}\n" for k in FIVE)
    (tmp_path / "lot.csv").write_text(f"Torque (Nm),Axial force (kN)\n{rows}", encoding="utf-8")
    cli("fit", tmp_path / "lot.csv", "--quantity", "torque_coefficient", *option, "-o", tmp_path / "k.json")
    for table in ({"fit": tmp_path / "k.json"}, {"data": tmp_path / "lot.csv", option[0][2:]: option[1]}):
        found = run(torque_coefficient=table, torque="500 kgf·cm")
        assert found["reasons"] == ["other_bolt"] * named
        assert (found["verdict"] == "pass") == (found["safe_torque_max_Nm"] is not None) == (not named)
        assert ("uses them for M16" in run(torque_coefficient=table, torque=None)["warnings"]) == named
    assert run(torque_coefficient=table, torque="500 kgf·cm", waive={"other_bolt": "same coating"})["verdict"] == "pass"


def test_an_exact_wrench_and_an_unchecked_grade_are_assumptions():
    study = {"torque_error": None, "bolt": {"size": "M16", "grade": "F8T"}}
    assert {"exact_wrench", "unchecked_yield_stress"} <= set(run(**study)["assumed"])
    assert "has not been checked" in run(**study, torque=None)["warnings"]


def test_with_an_exact_wrench_the_lowest_safe_setting_is_a_quantile_of_k():
    found = run(torque_error="0 Nm", target_pf=1e-3)
    lowest_Nm = 457 * 9.80665e-3 * 16 * stats.norm.isf(1e-3, 0.151, 0.018)
    assert found["safe_torque_min_Nm"] == pytest.approx(lowest_Nm, rel=3e-4)
    assert found["torque_min_Nm"] < found["safe_torque_min_Nm"] < found["safe_torque_max_Nm"] < found["torque_max_Nm"]


def test_the_uncertainty_of_k_narrows_the_tolerance_window():
    sample = {"mean": 0.151, "sd": 0.003, "n": 200, "family": "normal"}
    exact, gauged = (
        run(torque_coefficient=sample | extra, torque_error="0 Nm") for extra in ({}, {"uncertainty": "10 %"})
    )
    # With this many values the gauge's error dominates: 1.645 standard uncertainties of 5 %.
    assert gauged["safe_torque_min_Nm"] / exact["torque_min_Nm"] == pytest.approx(1.085, abs=0.01)
    assert exact["safe_torque_min_Nm"] / exact["torque_min_Nm"] < 1.01


def test_a_right_skewed_k_widens_the_bound_on_too_little_force():
    values = stats.gumbel_r.ppf((np.arange(30) + 0.5) / 30, 0.145, 0.008)
    study = {"torque": "200 kgf·cm", "torque_error": "0 Nm", "required_force": "6 kN"}
    true_pf = stats.gumbel_r.sf(200 * 0.0980665 / (6 * 16), 0.145, 0.008)
    assert run(torque_coefficient=values, **study)["pf_low_force_upper"] > true_pf
    assert run(torque_coefficient={"values": values, "family": "normal"}, **study)["pf_low_force_upper"] < true_pf


@pytest.mark.parametrize(
    ("fault", "advice", "cure"),
    [
        ({"required_force": "70 kN"}, "stronger bolt", {"bolt": {"size": "M16", "grade": "12.9"}}),
        ({"required_force": "30 kN"}, "Control the lubrication", {"torque_coefficient": {"mean": 0.151, "sd": 0.003}}),
        ({"torque_error": "40 N·m"}, "more accurate wrench", {"torque_error": "4 N·m"}),
    ],
)
def test_the_cure_for_an_empty_window_opens_it(fault, advice, cure):
    assert advice in assess(SPACER, **fault).reasons[0].cure
    assert not run(**(fault | cure))["empty"]


def test_the_frame_judges_each_setting():
    frame = assess(SPACER).frame()
    inside = frame.torque_Nm.between(19.6, 82.78)
    assert list(frame.verdict) == ["pass" if each else "fail" for each in inside]
    assert 0 < inside.sum() < len(frame)


def test_friction_from_data_is_worked_out_with_the_studys_bearing_face(tmp_path):
    rows = "".join(f"80,{80 / (16 * k)}\n" for k in FIVE)
    (tmp_path / "lot.csv").write_text(f"Torque (Nm),Axial force (kN)\n{rows}", encoding="utf-8")
    table, bolt = {"data": tmp_path / "lot.csv", "family": "normal"}, SPACER["bolt"] | {"bearing_diameter": "26 mm"}
    by_friction, by_k = (
        run(torque_coefficient=None, friction=table, bolt=bolt),
        run(torque_coefficient=table, bolt=bolt),
    )
    assert by_friction["torque_max_Nm"] == pytest.approx(by_k["torque_max_Nm"])


def test_friction_may_stand_in_for_k():
    by_k = run()
    by_friction = run(torque_coefficient=None, friction={"mean": by_k["friction_mean"], "sd": by_k["friction_sd"]})
    keys = ("torque_min_Nm", "torque_max_Nm", "mean_force_kN", "pf")
    assert [by_friction[key] for key in keys] == pytest.approx([by_k[key] for key in keys])


def test_units_do_not_change_the_result():
    bolt = {"size": "M16", "yield_stress": "56.893373 ksi", "bearing_diameter": "0.81889764 in"}
    other = run(torque_error="43.398081 lbf·in", torque="57.864108 ft-lb", required_force="1007.5125 lbf", bolt=bolt)
    keys = ("torque_min_Nm", "torque_max_Nm", "best_torque_Nm", "pf")
    assert [other[key] for key in keys] == pytest.approx([run()[key] for key in keys], rel=1e-4)


def test_a_range_of_k_that_reaches_negative_friction_is_named():
    assert "implies negative friction" in run(torque_coefficient={"mean": 0.151, "sd": 0.06})["warnings"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"torque_coefficient": {"value": 0.015}}, "implies negative friction"),
        ({"required_force": None}, "no force is required"),
        ({"friction": {"value": 0.1}}, "It has both"),
        ({"bolt": {"size": "M16"}}, "Give its grade"),
        ({"bolt": {"diameter": "16 mm", "grade": "8.8"}}, "Give the bolt's size"),
        ({"torque_tolerance": 4}, "write 0.04"),
        ({"torque_error": "4 %"}, 'torque_tolerance = "4 %"'),
        ({"bolt": {"size": "M16", "yield_stress": "4000 kgf/mm²"}}, "No bolt has a yield stress"),
        ({"torque_error": 50}, "has no unit"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        run(**changes)


def test_the_page_has_the_diagram():
    assert page_html("Study", [assess(SPACER)]).count("<svg") == 2


@pytest.mark.parametrize(("force", "reasons"), [("452 kgf", []), ("300 kgf", ["clamp_needs_more"])])
def test_a_required_force_does_not_hide_what_the_clamp_needs(force, reasons):
    result = assess(
        kind="torque-window",
        torque="800 kgf·cm",
        torque_error="50 kgf·cm",
        required_force=force,
        bolt={"size": "M16", "yield_stress": "4000 kgf/cm²"},
        torque_coefficient={"mean": 0.151, "sd": 0.018},
        conductor_clamp={
            "torsional_stiffness": "17 kgf·m²/rad",
            "spacing": "15 m",
            "twist": "90 deg",
            "leverage": 0.55,
            "friction": 0.5,
            "radius": "14.3 mm",
        },
    )
    assert [each.code for each in result.reasons] == reasons
