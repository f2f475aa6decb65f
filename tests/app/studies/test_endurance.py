import numpy as np
import pytest
from scipy import stats

from boltrig.app.studies import assess
from boltrig.app.view.page import page_html
from boltrig.daq.errors import InputError

TF = 9.80665
# Yagi and Inoue's test joint.
PLATES = {
    "outer_thickness": "9 mm",
    "inner_thickness": "14 mm",
    "inner_net_area": "595 mm²",
    "yield_stress": "53.9 kgf/mm²",
    "fatigue_limit": "14.3 kgf/mm²",
}
JOINT = {
    "kind": "endurance",
    "bolts": 2,
    "axial_force": {"value": "15 tf"},
    "slip_coefficient": {"value": 0.459},
    "plates": PLATES,
    "load": {"mean": "10 tf", "amplitude": "8 tf"},
}


def run(**changes):
    result = assess(JOINT, **changes)
    codes = {"reasons": [each.code for each in result.reasons], "assumed": [each.code for each in result.assumptions]}
    return {**result.to_json(), **codes, "warnings": " ".join(result.warnings)}


def test_the_published_case(cli, shared):
    outcome = cli("assess", shared / "cases" / "endurance.toml", "--json")
    found = [outcome.json[key] for key in ("slip_load_kN", "local_slip_load_kN", "allowed_amplitude_kN")]
    assert found == pytest.approx([270.08, 120.03, 124.69], rel=1e-4)
    assert (outcome.status, outcome.json["limited_by"], outcome.json["verdict"]) == (0, "fatigue", "pass")


def test_peak_stresses_of_the_strain_gauge_joint():
    plates = PLATES | {"inner_net_area": "610 mm²", "outer_net_area": "392 mm²", "notch_factor": 2.26}
    found = run(plates=plates, axial_force="18 tf", slip_coefficient=0.39, load={"mean": "20 tf", "amplitude": "0 tf"})
    left_N = (20 - 0.39 * 18) * TF * 1000
    assert found["peak_stress_MPa"] == pytest.approx(2.26 * left_N / 610)
    assert found["holes"][1]["outer_peak_stress_MPa"] == pytest.approx(2.26 * left_N / (2 * 392))


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"load": {"mean": "10 tf", "amplitude": "13 tf"}}, "fatigue"),
        ({"load": {"mean": "25 tf", "amplitude": "3 tf"}}, "slip"),
        ({"load": {"mean": "30 tf", "amplitude": "0 tf"}}, "slip"),
        ({"load": {"mean": "36 tf", "amplitude": "4 tf"}, "bolts": 6}, "yield"),
    ],
)
def test_a_load_outside_the_diagram_fails_and_says_why(changes, limit):
    found = run(**changes)
    assert (found["verdict"], found["limited_by"], found["pf"]) == ("fail", limit, 1)
    assert (found["holes"] == []) == (limit == "slip") == ("slides" in found["warnings"])


@pytest.mark.parametrize(("mean_tf", "amplitude_tf"), [(10, 11.5), (16, 6)])
def test_the_chance_of_lying_outside_matches_joints_drawn_one_by_one(mean_tf, amplitude_tf):
    found = run(
        axial_force={"mean": "15 tf", "cov": 0.1},
        slip_coefficient={"mean": 0.459, "cov": 0.12},
        load={"mean": f"{mean_tf} tf", "amplitude": f"{amplitude_tf} tf"},
    )
    rng, share = np.random.default_rng(0), 14 / 32
    grip = rng.normal(15, 1.5, 200_000) * rng.normal(0.459, 0.459 * 0.12, 200_000)
    top, bottom = (
        np.sign(load) * np.maximum(share * abs(load), abs(load) - grip)
        for load in (mean_tf + amplitude_tf, mean_tf - amplitude_tf)
    )
    outside = ((top - bottom) / 2 > 0.595 * 14.3) | (mean_tf + amplitude_tf > 4 * grip)
    assert found["pf"] == pytest.approx(outside.mean(), rel=0.04)
    assert found["verdict"] is None
    assert "Add target_pf" in found["warnings"]


def test_few_slip_tests_leave_the_verdict_open():
    found = run(
        slip_coefficient={"values": [0.43, 0.47, 0.48]}, axial_force={"mean": "15 tf", "cov": 0.05}, target_pf=1e-3
    )
    assert found["pf"] < 1e-3 < found["pf_upper"]
    assert found["verdict"] == "undecided"


def test_a_load_that_no_grip_can_carry_is_certain_to_lie_outside():
    found = run(
        slip_coefficient={"values": [0.43, 0.47, 0.48]}, load={"mean": "0 tf", "amplitude": "20 tf"}, target_pf=1e-3
    )
    assert (found["pf"], found["pf_lower"], found["verdict"]) == (1, 1, "fail")


def test_units_do_not_change_the_result():
    plates = PLATES | {
        "inner_thickness": "1.4 cm",
        "inner_net_area": "0.92225184 in²",
        "fatigue_limit": "20.339381 ksi",
    }
    other = run(plates=plates, axial_force="33.069339 kip", load={"mean": "98066.5 N", "amplitude": "8000 kgf"})
    assert other["amplitude_limits_kN"] == pytest.approx(run()["amplitude_limits_kN"])


def test_weak_cover_plates_give_no_pass_and_no_allowed_amplitude():
    weak = assess(JOINT, plates=PLATES | {"outer_net_area": "250 mm²"})
    assert (weak.verdict, weak.reasons[0].code, weak.allowed_amplitude_kN) == ("undecided", "weak_cover_plates", 0)
    assert "297.5 mm²" in weak.reasons[0].cure
    assert run(plates=PLATES | {"outer_net_area": "297.5 mm²"})["verdict"] == "pass"


# A mild steel plate of 110 × 12 mm with 26 mm holes. Friction would let its net section carry 372 kN.
MILD = {
    "outer_thickness": "9 mm",
    "inner_thickness": "12 mm",
    "inner_net_area": "1008 mm²",
    "yield_stress": "250 MPa",
    "fatigue_limit": "80 MPa",
}


@pytest.mark.parametrize(
    ("gross", "mean_kN", "amplitude_kN", "verdict", "reasons", "allowed_kN"),
    [
        ("1320 mm²", 320, 40, "fail", ["outside_diagram"], 330 - 320),
        ("1320 mm²", 320, 10, "pass", [], 10),
        (None, 320, 10, "undecided", ["gross_area_unknown"], 0),
        (None, 240, 13, "undecided", ["gross_area_unknown"], 252 - 240),
        (None, 240, 12, "pass", [], 12),
    ],
)
def test_the_full_section_must_not_yield(gross, mean_kN, amplitude_kN, verdict, reasons, allowed_kN):
    load = {"mean": f"{mean_kN} kN", "amplitude": f"{amplitude_kN} kN"}
    found = run(
        bolts=3, axial_force="240 kN", slip_coefficient=0.5, plates=MILD | {"inner_gross_area": gross}, load=load
    )
    assert (found["verdict"], found["reasons"], found["limited_by"]) == (verdict, reasons, "yield")
    assert found["allowed_amplitude_kN"] == pytest.approx(allowed_kN)


def test_the_allowed_amplitude_meets_the_target():
    found = run(slip_coefficient={"mean": 0.459, "cov": 0.1}, target_pf=1e-3)
    slip_load_kN = 4 * 15 * TF * stats.norm.ppf(1e-3, 0.459, 0.0459)
    assert (found["allowed_amplitude_kN"], found["limited_by"]) == (
        pytest.approx(slip_load_kN - 10 * TF, rel=5e-4),
        "slip",
    )


def test_a_single_value_must_hold_within_its_uncertainty():
    load = {"mean": "25 tf", "amplitude": "2 tf"}  # 2 % below the slip load
    found = [run(load=load, axial_force={"value": "15 tf", "uncertainty": each}) for each in ("1 %", "10 %")]
    assert [each["reasons"] for each in found] == [[], ["within_uncertainty"]]


def test_the_frame_is_the_diagram():
    frame = assess(JOINT).frame().set_index("mean_load_kN")
    assert frame.allowed_amplitude_kN[10 * TF] == pytest.approx(124.69, rel=1e-4)
    assert frame.allowed_amplitude_kN.is_monotonic_decreasing


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"plates": PLATES | {"inner_thickness": "22 mm"}}, "1 < a ≤ 2"),
        ({"load": {"mean": "-1 tf", "amplitude": "8 tf"}}, "from zero up"),
        ({"load": {"mean": "1 tf", "amplitude": "-8 tf"}}, "load.amplitude"),
        ({"plates": PLATES | {"inner_gross_area": "500 mm²"}}, "less than the net area"),
        ({"bolts": 0}, "bolts"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        run(**changes)


def test_the_page_has_the_diagram():
    assert page_html("Study", [assess(JOINT)]).count("<svg") == 1


def test_narrow_cover_plates_earn_no_relief_by_friction():
    plates = PLATES | {"outer_thickness": "12 mm", "outer_net_area": "300 mm²", "inner_gross_area": "900 mm²"}
    tight = {"axial_force": "40 tf", "slip_coefficient": 0.5, "plates": plates}
    found = run(**tight, load={"mean": "0 tf", "amplitude": "20 tf"})
    assert found["holes"][0]["outer_force_kN"] / TF * 1000 / 300 > 14.3  # kgf/mm², the fatigue limit
    assert (found["verdict"], found["reasons"]) == ("undecided", ["narrow_cover_plates"])
    assert found["allowed_amplitude_kN"] == pytest.approx(14.3 * 595 / 1000 * TF)
    assert run(**tight, load={"mean": "0 tf", "amplitude": f"{found['allowed_amplitude_kN']} kN"})["verdict"] == "pass"


def test_a_yield_stress_in_the_wrong_unit_is_refused():
    with pytest.raises(InputError, match="No plate has"):
        run(plates=PLATES | {"yield_stress": "520 ksi", "fatigue_limit": "140 ksi"})


@pytest.mark.parametrize(("units", "shown"), [("kgf", "10.00 tf ± 8.000 tf"), ("si", "98.07 kN (10.00 tf) ± 78.45 kN")])
def test_the_study_s_own_unit_is_not_repeated_where_it_is_the_one_shown(units, shown):
    assert shown in repr(assess(JOINT, units=units, load={"mean": "10 tf", "amplitude": "8 tf"}))
