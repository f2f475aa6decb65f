"""Doubts about a study's data reach its verdict, its warnings and its table, and released programs still run."""

from operator import attrgetter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import boltrig
from boltrig.analysis import Prior, Sample, Variable
from boltrig.app.view import terminal

JOINT = {"kind": "slip", "bolts": 12, "faying_surfaces": 2, "target_pf": 1e-3, "load": "1300 kN"}
JOINT |= {"axial_force": {"mean": "260 kN", "cov": 0.06}, "slip_coefficient": {"mean": 0.5, "cov": 0.06}}
FORCES = [260, 255, 270, 262, 249, 266, 258, 271, 263, 254]
SLIPS = [0.52, 0.48, 0.55, 0.50, 0.46, 0.51]


def codes(result):
    return [each.code for each in result.reasons]


def test_slip_tests_at_which_the_joint_slips_are_not_fitted_away():
    sound = list(stats.norm(0.5, 0.012).ppf((np.arange(100) + 0.5) / 100))
    assert boltrig.assess(JOINT, slip_coefficient=sound).verdict == "pass"
    assert boltrig.assess(JOINT, slip_coefficient=[*sound, 0.62]).verdict == "pass"
    # The joint needs 1300 / (24 × 260) = 0.208, so one test in 101 would have slipped.
    result = boltrig.assess(JOINT, slip_coefficient=[*sound, 0.20])
    assert (result.verdict, codes(result), result.safe_load_kN) == ("undecided", ["beyond_families"], None)


@pytest.mark.parametrize(
    ("column", "word", "force", "doubted"),
    [
        ("status", "loose", None, True),
        ("status", "loose", 250, True),
        ("status", "broken", None, True),
        ("note", "欠損", None, True),
        ("status", "skipped", None, False),
    ],
)
def test_a_bolt_found_loose_counts_against_a_pass_also_through_a_saved_fit(tmp_path, column, word, force, doubted):
    sheet = pd.DataFrame({"force (kN)": [*FORCES, force], column: ["ok"] * 10 + [word]})
    boltrig.fit(sheet, quantity="axial_force").save(tmp_path / "force.json")
    for given in (sheet, {"fit": tmp_path / "force.json"}):
        assert codes(boltrig.assess(JOINT, axial_force=given)) == ["ineffective_bolts_found"] * doubted


def test_a_program_that_reads_only_warnings_sees_each_doubt_and_people_see_it_once(capsys):
    sheet = pd.DataFrame({"force (kN)": FORCES, "size": "M27", "joint": "J1"})
    study = JOINT | {"axial_force": sheet, "bolt": {"size": "M24", "grade": "10.9"}}
    assert codes(boltrig.assess(study)) == ["other_bolt"]
    for changes in ({}, {"waive": {"other_bolt": "The sheet is mislabelled."}}, {"target_pf": None}):
        result = boltrig.assess(study, **changes)
        assert "measured on M27" in " ".join(result.warnings)
        assert "from one joint" in " ".join(result.warnings)
        terminal.show(result)
        assert capsys.readouterr().out.count("M27") == 1


def test_a_table_of_torques_names_the_doubts_behind_it():
    study = {"kind": "ellipse", "torque_tolerance": "5 %", "bolt": {"size": "M12", "grade": "10.9"}}
    sheet = pd.DataFrame({"torque coefficient": [0.150, 0.158, 0.143, 0.153, 0.149], "size": "M12"})
    assert "doubts" not in boltrig.assess(study, torque_coefficient=sheet).frame()
    assert list(boltrig.assess(study, torque_coefficient=sheet.assign(size="M20")).frame().doubts) == ["other_bolt"]


@pytest.mark.parametrize("key", ["data", "fit", "values"])
def test_a_prior_goes_with_a_fit_an_array_or_a_list_under_any_key(key):
    written = {"values": SLIPS, "prior": {"cov": 0.07, "degrees_of_freedom": 20}}
    expected = boltrig.assess(JOINT, slip_coefficient=written, target_pf=None).pf_upper
    for given in (boltrig.fit(SLIPS, quantity="slip_coefficient"), np.array(SLIPS), SLIPS):
        result = boltrig.assess(JOINT, slip_coefficient={key: given, "prior": Prior(0.07, 20)}, target_pf=None)
        assert result.pf_upper == pytest.approx(expected)


def test_a_lower_reading_does_not_ease_the_bound_of_three_lots():
    lots = np.repeat([0, 1, 2], 5)
    values = np.repeat([0.524, 0.505, 0.499], 5) + np.tile([-0.006, 0.002, 0.0, 0.007, -0.003], 3)

    def bound(lowered_by):
        sample = Sample.of(values - lowered_by * (values == values.min()), groups=lots)
        return np.quantile(Variable.measured(sample, "weibull").draws("weibull", 1).ppf(1e-3), 0.05)

    assert max(bound(0.025), bound(0.05)) <= bound(0.0)


RELEASED = {
    "slip": "codes.notes remedies.bolts",
    "torque-window": "control k k_mean k_range window.min_Nm cause honest honest_window chances.torque_Nm notes",
    "ellipse": "rows honest seed notes worst.honest_torque_Nm worst.assembly worst.carries_demand worst.ellipse_shares",
    "endurance": "joint mean_kN outer_net_area_mm2 stated_notch_factor required_grips_kN grip_kN allowed inside holes",
    "flange": "flange load.force_kN preload.variable stress.max_MPa limits cracks life opens yields failed notes",
}


@pytest.mark.parametrize("kind", RELEASED)
def test_the_attributes_of_the_first_release_still_work(root, kind):
    result = boltrig.assess(root / "configs" / "studies" / f"{kind}.toml")
    for name in RELEASED[kind].split():
        attrgetter(name)(result)
    if kind == "torque-window":
        assert result.forces_kN(2 * result.torque_Nm)[1] == pytest.approx(2 * result.mean_force_kN)
    if kind == "endurance":
        assert result.holes[0].inner_peak_stress_MPa == result.peak_stress_MPa


@pytest.mark.parametrize(("friction", "doubted"), [(0.04, True), (0.115, False), (0.20, True)])
def test_a_vdi_friction_that_the_measured_k_contradicts_gives_no_pass(friction, doubted):
    # For 0.04 the torque is 93 N·m, which gives 93 / (0.163 × 16) = 36 kN. That for 0.20 is too high.
    study = {"kind": "ellipse", "torque_tolerance": "5 %", "bolt": {"size": "M16", "grade": "8.8"}}
    measured = [0.160, 0.170, 0.155, 0.165, 0.172, 0.158, 0.163, 0.168]
    result = boltrig.assess(study, torque_coefficient=measured, vdi={"clamp_force": "40 kN", "friction": friction})
    assert codes(result) == ["friction_contradicted"] * doubted


def test_forces_in_another_unit_do_not_pass_as_kn():
    result = boltrig.assess(JOINT, axial_force=stats.norm(50_000, 2500))  # lbf
    assert (result.verdict, codes(result), result.safe_load_kN) == ("undecided", ["force_beyond_any_bolt"], None)


def test_faying_surfaces_counted_over_all_the_bolts_do_not_pass():
    assert boltrig.assess(JOINT, faying_surfaces=4).verdict == "pass"
    result = boltrig.assess(JOINT, faying_surfaces=24)
    assert (result.verdict, codes(result), result.safe_load_kN) == ("undecided", ["many_surfaces"], None)


@pytest.mark.parametrize(
    ("name", "doubted"), [("torque_coefficient", True), ("Thread friction", True), ("mu", False), ("friction", False)]
)
def test_a_series_of_another_coefficient_is_doubted(name, doubted):
    result = boltrig.assess(JOINT, slip_coefficient=pd.Series(SLIPS * 3, name=name))
    assert codes(result) == ["other_name"] * doubted


@pytest.mark.parametrize(("unit", "doubted"), [("kip", True), ("kN", False)])
def test_a_series_in_another_unit_is_doubted(unit, doubted):
    result = boltrig.assess(JOINT, axial_force={"values": pd.Series(FORCES, name="Force (kN)"), "unit": unit})
    assert codes(result) == ["other_name"] * doubted


M16 = {"kind": "ellipse", "torque_tolerance": "15 %", "bolt": {"size": "M16", "grade": "10.9"}}


@pytest.mark.parametrize("k", [{"min": 0.12, "max": 0.24}, {"mean": 0.18, "sd": 0.03}])
def test_a_stated_range_of_k_contradicts_a_tightening_factor_as_a_measured_one_does(k):
    # Torque and K scatter by 2.4 or more, so about 125 kN of preload leaves under 55 kN.
    for clamp_force, reasons in (("100 kN", ["tightening_factor_too_low"]), ("40 kN", [])):
        result = boltrig.assess(M16, torque_coefficient=k, vdi={"tightening_factor": 1.05, "clamp_force": clamp_force})
        assert codes(result) == reasons


@pytest.mark.parametrize(("load", "reasons"), [("70 kN", ["yields_in_service"]), ("40 kN", [])])
def test_a_bolt_that_its_load_yields_does_not_pass(load, reasons):
    # It yields at 940 MPa × 157 mm² = 148 kN, and is tightened to about 120 kN.
    vdi = {"clamp_force": "1 kN", "axial_load": load, "load_factor": 0.5}
    assert codes(boltrig.assess(M16, torque_coefficient={"min": 0.16, "max": 0.18}, vdi=vdi)) == reasons


def test_a_pass_that_rests_on_a_low_confidence_says_so():
    study = M16 | {"torque_coefficient": {"mean": 0.18, "sd": 0.03}, "vdi": {"clamp_force": "60 kN"}}
    assert boltrig.assess(study).verdict == "fail"
    assert "clamp_share" in [each.code for each in boltrig.assess(study, confidence=0.5).assumptions]
