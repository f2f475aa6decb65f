import json
import math

import pytest
from scipy import stats

from boltrig.app.studies import assess
from boltrig.app.view.page import page_html
from boltrig.daq.errors import InputError

G = 9.80665
# The caisson shaft, fifteen units high.
SHAFT = {
    "inner_diameter": "1200 mm",
    "outer_diameter": "1212 mm",
    "height": "32.5 m",
    "shaft_weight": "9000 kgf",
    "top_weight": "4000 kgf",
    "eccentricity": "500 mm",
    "pressure": "2.4 kgf/cm²",
    "sway": "50 mm",
}
RING = {"outer_diameter": "1500 mm", "thickness": "12 mm", "hole_diameter": "20 mm", "modulus": "21000 kgf/mm²"}
CAISSON = {
    "kind": "flange",
    "bolts": 36,
    "bolt_circle": "1350 mm",
    "bolt": {
        "size": "W3/4",
        "stress_area": "218.17 mm²",
        "modulus": "21000 kgf/mm²",
        "shank_length": "10 mm",
        "grip_length": "34 mm",
        "nut_width": "32 mm",
        "yield_stress": "30 kgf/mm²",
        "fatigue_limit": "3.35 kgf/mm²",
    },
    "axial_force": {"value": "4581.6 kgf"},
    "flange": RING,
    "gasket": {"thickness": "15 mm", "modulus": "0.79 kgf/mm²"},
    "shaft": SHAFT,
}
CALM = SHAFT | {"sway": "30 mm"}
CURVE = {"slope": 3, "knee_cycles": 2e6}


def run(**changes):
    result = assess(CAISSON, **changes)
    codes = {"reasons": [each.code for each in result.reasons], "assumed": [each.code for each in result.assumptions]}
    return {**result.to_json(), **codes, "warnings": " ".join(result.warnings)}


def test_the_published_case(cli, shared):
    outcome = cli("assess", shared / "cases" / "flange.toml", "--json")
    found = [outcome.json[key] for key in ("load_factor", "stress_amplitude_MPa", "stress_mean_MPa", "stress_max_MPa")]
    assert found == pytest.approx([0.9918, 45.22, 230.8, 276.0], rel=2e-4)
    assert (outcome.status, outcome.json["verdict"], outcome.json["failed_checks"]) == (1, "fail", ["fatigue"])


def test_the_largest_safe_sway_is_the_edge_of_the_verdict():
    sway = run()["largest_safe_sway_mm"]
    assert sway == pytest.approx(50 * 3.35 / 4.61, rel=1e-3)
    assert [run(shaft=SHAFT | {"sway": f"{factor * sway} mm"})["verdict"] for factor in (0.999, 1.001)] == [
        "pass",
        "fail",
    ]


def test_the_parts_of_the_stress_are_the_papers():
    parts = run(shaft=SHAFT | {"pressure_swing": "30 %"})["outside_stress_parts_MPa"]
    assert (parts["pressure"] + parts["weight"]) / G == pytest.approx(1.80, abs=0.005)
    assert parts["pressure_swing_range"] / G == pytest.approx(1.04, abs=0.005)


def test_force_and_moment_given_directly_equal_the_shaft():
    force_kgf = math.pi / 4 * 1200**2 * 0.024 - 13000
    load = {"force": f"{force_kgf} kgf", "moment": "2000 kgf·m", "moment_amplitude": f"{379.25 * 32.5} kgf·m"}
    direct = run(shaft=None, load=load, flange=RING | {"inner_diameter": "1200 mm"})
    keys = ("stress_min_MPa", "stress_max_MPa", "largest_safe_moment_amplitude_Nm")
    assert [direct[key] for key in keys] == pytest.approx([run()[key] for key in keys], rel=1e-4)
    assert direct["largest_safe_sway_mm"] is None


def test_with_no_shaft_the_gasket_is_centred_on_the_bolts():
    found = run(shaft=None, load={"force": "100 kN"})
    assert found["load_factor"] == pytest.approx(0.9918, abs=5e-5)
    assert "gasket_size" in found["assumed"]


def test_a_negative_sway_is_the_same_swing():
    assert run(shaft=SHAFT | {"sway": "-50 mm"})["stress_min_MPa"] / G == pytest.approx(18.93, abs=0.01)


def test_a_joint_that_cracks_only_when_open_fails_only_as_often_as_it_opens():
    found = run(
        shaft=None, gasket=None, load={"force_amplitude": "1440 kN"}, axial_force={"mean": "24 kN", "sd": "6 kN"},
        bolt=CAISSON["bolt"] | {"fatigue_limit": "47 MPa", "yield_stress": "640 MPa"},
    )  # fmt: skip
    assert found["failed_checks"] == ["opening", "fatigue"]
    assert found["pf"] == pytest.approx(stats.norm.cdf((1 - found["load_factor"]) * 40, 24, 6))


def test_a_joint_that_opens_says_so():
    found = run(gasket=None, axial_force="500 kgf")
    assert (found["verdict"], found["failed_checks"][0]) == ("fail", "opening")
    assert "load factor no longer holds" in found["warnings"]


def test_miners_sum_over_stages():
    stages = [{"cycles": 1e6, "sway": "25 mm"}, {"name": "top", "cycles": 2e5}]
    found = run(stages=stages, curve=CURVE)
    large, small = 4.612 / 3.35, 2.306 / 3.35
    assert [stage["damage"] for stage in found["stages"]] == pytest.approx([0.5 * small**5, 0.1 * large**3], rel=1e-3)
    assert found["verdict"] == "pass"
    assert run(stages=stages, curve=CURVE | {"damage_limit": 0.3})["failed_checks"] == ["fatigue"]


def test_every_stage_is_checked_for_yield():
    assert run(stages=[{"cycles": 10, "sway": "100 mm"}], curve=CURVE)["failed_checks"] == ["yield"]


def test_a_load_that_no_stage_counts_gives_no_pass_until_it_is_a_stage():
    small = {"cycles": 10, "sway": "5 mm"}
    found = [run(stages=[small, *own], curve=CURVE) for own in ([], [{"cycles": 0}], [{"cycles": 1000}])]
    assert [each["reasons"] for each in found] == [["load_not_counted"], ["load_not_counted"], []]


def test_no_sway_is_safe_while_a_stage_fails_by_itself():
    found = run(stages=[{"cycles": 10, "sway": "100 mm"}], curve=CURVE)
    assert (found["largest_safe_sway_mm"], found["largest_limited_by"]) == (None, "yield")


def test_the_safe_sway_holds_in_a_stage_that_takes_it_over():
    stages = [{"cycles": 2e7, "height": "22.5 m"}]
    # The moment of a sway goes as 1/height², and this many cycles must stay below the fatigue limit.
    expected = 50 * 3.35 / 4.612 * (22.5 / 32.5) ** 2
    assert run(stages=stages, curve=CURVE)["largest_safe_sway_mm"] == pytest.approx(expected, rel=1e-3)


def test_the_largest_safe_moment_meets_the_target():
    study = {"shaft": None, "gasket": None, "load": {"force": "300 kN"}, "axial_force": {"mean": "25 kN", "cov": 0.15}}
    found = run(**study, target_pf=1e-3)
    pull_kN = stats.norm.ppf(1e-3, 25, 3.75) / (1 - found["load_factor"])
    assert found["largest_safe_moment_amplitude_Nm"] == pytest.approx((36 * pull_kN - 300) * 1350 / 4, rel=3e-4)
    assert found["largest_limited_by"] == "opening"
    assert run(**study)["largest_safe_moment_amplitude_Nm"] is None


def test_damage_above_the_tested_stresses_gives_no_pass(root, tmp_path):
    saved = json.loads((root / "fixtures" / "formats" / "sn-curve-1.json").read_text(encoding="utf-8"))
    for highest_MPa, reasons in ((40, ["curve_extrapolated"]), (50, [])):
        (tmp_path / "curve.json").write_text(json.dumps(saved | {"tested": [30, highest_MPa]}), encoding="utf-8")
        assert run(stages=[{"cycles": 10}], curve={"file": tmp_path / "curve.json"})["reasons"] == reasons


def test_a_doubt_about_the_curves_tests_gives_no_pass(root, tmp_path):
    saved = json.loads((root / "fixtures" / "formats" / "sn-curve-1.json").read_text(encoding="utf-8"))
    doubts = [{"code": "row_left_out", "sentence": "Row 5 was left out.", "cure": "Correct it."}]
    (tmp_path / "curve.json").write_text(json.dumps(saved | {"tested": [30, 50], "doubts": doubts}), encoding="utf-8")
    found = run(stages=[{"cycles": 10}], curve={"file": tmp_path / "curve.json"})
    assert (found["reasons"], found["largest_safe_sway_mm"]) == (["row_left_out"], None)


def test_the_frame_has_the_own_load_and_each_stage():
    frame = assess(CAISSON, stages=[{"name": "low", "cycles": 1e6, "sway": "25 mm"}], curve=CURVE).frame()
    assert list(frame.name) == ["Own load", "low"]
    assert list(frame.stress_amplitude_MPa / G) == pytest.approx([4.612, 2.306], rel=1e-3)


def test_stages_use_a_saved_curve(root):
    found = run(stages=[{"cycles": 1e5}], curve={"file": root / "fixtures" / "formats" / "sn-curve-1.json"})
    assert found["damage"] > found["median_damage"] > 0


def test_a_random_preload_gives_the_chance_of_yield():
    found = run(shaft=CALM, axial_force={"mean": "4581.6 kgf", "cov": 0.1}, target_pf=1e-3)
    room = 30 - 21 - 0.9918 * (2.555 + 0.6 * 4.65)
    assert found["pf"] == pytest.approx(stats.norm.sf(room / 2.1), rel=0.01)
    assert found["verdict"] == "fail"


def test_measured_preloads_give_bounds_but_cannot_excuse_fatigue():
    preloads = {"values": [40, 42, 44, 41, 43], "unit": "kN"}
    calm = run(shaft=CALM, axial_force=preloads, target_pf=1e-3)
    assert calm["pf"] < 1e-3 < calm["pf_upper"]
    assert calm["verdict"] == "undecided"
    swaying = run(axial_force=preloads, target_pf=1e-3)
    assert (swaying["pf"], swaying["verdict"]) == (1, "fail")
    assert swaying["pf_yield"] < swaying["pf_yield_upper"] < 1


def test_units_do_not_change_the_result():
    shaft = SHAFT | {"height": "106.6273 ft", "pressure": "34.136024 psi", "top_weight": "4 tf", "sway": "1.9685039 in"}
    keys = ("stress_min_MPa", "stress_max_MPa", "largest_safe_sway_mm")
    other = run(shaft=shaft, bolt_circle="1.35 m")
    assert [other[key] for key in keys] == pytest.approx([run()[key] for key in keys], rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bolt_circle": "675 mm"}, "not its radius"),
        ({"bolts": 360}, "overlap"),
        ({"bolt": CAISSON["bolt"] | {"modulus": "21000 kgf/cm²"}}, "too low for this bolt"),
        ({"flange": RING | {"modulus": "2100000 kgf/mm²"}}, "no flange has"),
        ({"flange": RING | {"hole_diameter": "18 mm"}}, "does not pass through"),
        ({"flange": RING | {"hole_diameter": "33 mm"}}, "would pass through"),
        ({"flange": RING | {"thickness": "12 cm"}}, "less than one flange's thickness"),
        ({"shaft": None}, "It has neither"),
        ({"shaft": None, "load": {}}, "table is empty"),
        ({"shaft": SHAFT | {"outer_diameter": "1100 mm"}}, "larger than its inner"),
        ({"stages": [{"cycles": 1}]}, "stages need an S-N curve"),
        ({"stages": [{"cycles": 1, "swai": "5 mm"}], "curve": CURVE}, 'stages.0.swai: .*Did you mean "sway"'),
        ({"stages": [{"cycles": 1}], "curve": {"slope": 3}}, "both slope and knee_cycles"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        run(**changes)


def test_the_page_has_the_diagram():
    assert page_html("Study", [assess(CAISSON)]).count("<svg") == 1


def test_no_sway_is_safe_for_ever_above_the_fatigue_limit_of_the_saved_curve(tmp_path):
    (tmp_path / "curve.toml").write_text('slope = 3\nknee_cycles = 2e6\nfatigue_limit = "2 kgf/mm²"', encoding="utf-8")
    study = {"stages": [{"cycles": 10, "sway": "5 mm"}], "curve": {"file": tmp_path / "curve.toml"}}
    found = run(shaft=CALM, **study)
    assert found["reasons"] == ["load_not_counted"]
    assert found["largest_safe_sway_mm"] == pytest.approx(50 * 2 / 4.612, rel=1e-3)


def test_dimensions_that_would_spare_the_bolt_its_swing_give_no_pass():
    found = run(shaft=CALM, bolt=CAISSON["bolt"] | {"grip_length": "340 mm"})
    assert (found["reasons"], found["largest_safe_sway_mm"]) == (["grip_too_long"], None)
    with pytest.raises(InputError, match=r"gasket\.area"):
        run(gasket=CAISSON["gasket"] | {"area": "50 m²"})
    with pytest.raises(InputError, match=r"bolt\.nut_width"):
        run(bolt=CAISSON["bolt"] | {"nut_width": "320 mm"})


def test_a_strength_that_no_bolt_has_does_not_pass_in_silence():
    assert run(bolt=CAISSON["bolt"] | {"fatigue_limit": "33.5 kgf/mm²"})["reasons"] == ["fatigue_limit_too_high"]
    assert "damage_limit" in run(stages=[{"cycles": 1e7}], curve=CURVE | {"damage_limit": 30})["assumed"]
