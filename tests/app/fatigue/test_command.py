import json
import re

import numpy as np
import pytest
from scipy import stats

from boltrig.app.fatigue.curve_file import load_curves

KGF_MM2 = 9.80665
M20_MM2 = 244.79
# Invented tests of M20 bolts.
TESTS = """Stress amplitude (MPa),Cycles,Result
90,151000,failed
90,204000,failed
90,262000,failed
70,350000,failed
70,512000,failed
70,431000,failed
55,880000,failed
55,1310000,failed
55,745000,failed
45,1620000,failed
45,2900000,failed
45,10000000,run-out
40,3100000,failed
40,10000000,run-out
40,10000000,run-out
35,10000000,run-out
35,10000000,run-out
35,10000000,run-out
"""


@pytest.fixture
def write(tmp_path):
    def file(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return file


@pytest.fixture
def curve(write):
    return write("curve.toml", 'slope = 3\nknee_cycles = 2e6\nfatigue_limit = "25 MPa"\n')


def history(write, columns, name="force.csv"):
    """A hundred seconds, at eight samples a second."""
    rows = zip(np.arange(801) / 8, *columns.values(), strict=True)
    return write(
        name, ",".join(["Time (s)", *columns]) + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    )


def swing(amplitude_MPa):
    """A hundred cycles of an M20 bolt's force."""
    return 150 + amplitude_MPa * M20_MM2 / 1000 * np.cos(2 * np.pi * np.arange(801) / 8)


def test_laminate_panel_with_its_run_outs(cli, shared):
    found = cli("fatigue", "fit", shared / "data" / "laminate_panel.csv", "--json").json
    assert (found["model"], found["n"], found["run_outs"]) == ("line", 125, 10)
    assert (found["intercept"], found["slope"], found["log_cycles_sd"]) == pytest.approx(
        (46.15080, 16.05077, 0.22693), abs=1e-5
    )


def test_the_woehler_reference_of_pylife(cli, shared):
    found = cli("fatigue", "fit", shared / "data" / "pylife_woehler_reference.csv", "--json").json
    assert (found["fatigue_limit"], found["slope"]) == (pytest.approx(335, rel=0.01), pytest.approx(9.88, abs=0.005))
    assert (found["run_outs"], found["unit"]) == (18, None)
    assert found["design"]["fatigue_limit"] < 300


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("laminate_panel.csv", "10,20000,Censored"),
        ("pylife_woehler_reference.csv", "10,10000000"),
        ("pylife_woehler_reference.csv", "10,100000000"),
        ("pylife_fatigue-data-fractures.csv", "10,10000000,RunOut"),
    ],
)
def test_a_run_out_at_a_very_low_stress_moves_no_real_curve(cli, shared, write, name, row):
    more = write("more.csv", f"{(shared / 'data' / name).read_text(encoding='utf-8').rstrip()}\n{row}\n")
    before, after = (cli("fatigue", "fit", path, "--json").json for path in (shared / "data" / name, more))
    assert after["run_outs"] == before["run_outs"] + 1
    for one, other in ((before, after), (before["design"], after["design"])):
        for key in ("slope", "intercept", "fatigue_limit"):
            assert (other[key] or 0) == pytest.approx(one[key] or 0, rel=1e-4)


def test_a_saved_curve_opens_whole_and_equals_a_fresh_one(cli, root, write, tmp_path):
    cli("fatigue", "fit", write("tests.csv", TESTS), "-o", tmp_path / "curve.json")
    kept, fresh = load_curves(root / "fixtures" / "formats" / "sn-curve-1.json"), load_curves(tmp_path / "curve.json")
    for one, other in ((kept.median, fresh.median), (kept.design, fresh.design)):
        assert vars(one) == pytest.approx(vars(other), rel=1e-3)
    assert kept.tested_MPa == pytest.approx((40, 90))


@pytest.mark.parametrize(
    ("heading", "failed", "ran_out", "stop"),
    [
        ("S (MPa),Nf,fracture", "True", "False", 10_000_000),
        ("S (MPa),N,event", "1", "0", 12_345_678),
        ("S (MPa),N,status", "0", "1", 12_345_678),
        ("S (MPa),N,note", "a", "a", 10_000_250),
    ],
)
def test_run_outs_are_found_as_labs_write_them(cli, write, heading, failed, ran_out, stop):
    rows = TESTS.partition("\n")[2].replace("failed", failed).replace("10000000,run-out", f"{stop},{ran_out}")
    found = cli("fatigue", "fit", write("tests.csv", f"{heading}\n{rows}"), "--json").json
    assert found["specimens"]["run_out"] == ["run-out" in row for row in TESTS.splitlines()[1:]]
    assert "--censored none" in found["warnings"][0]


def test_marks_that_seem_swapped_are_named(cli, write):
    text = TESTS.replace("failed", "0").replace("run-out", "1").replace("90,151000,0", "90,151000,1")
    swapped = text.replace("10000000,1", "10000000,0")
    for table, named in ((text, False), (swapped, True)):
        found = cli("fatigue", "fit", write("tests.csv", table), "--censored", "Result", "--json").json
        assert any("are the shorter ones" in warning for warning in found["warnings"]) == named


def test_ranges_forces_and_other_units_give_the_same_curve(cli, write):
    def slope_and_limit(heading, factor, *options):
        rows = [line.split(",", 1) for line in TESTS.splitlines()[1:]]
        text = f"{heading},Cycles,Result\n" + "".join(f"{float(stress) * factor},{rest}\n" for stress, rest in rows)
        found = cli("fatigue", "fit", write("tests.csv", text), *options, "--json").json
        return pytest.approx((found["slope"], found["fatigue_limit"]), rel=1e-3)

    plain = slope_and_limit("Stress (MPa)", 1).expected
    assert plain == slope_and_limit("応力振幅 (kgf/mm²)", 1 / KGF_MM2)
    assert plain == slope_and_limit("Stress range (MPa)", 2, "--ranges")
    assert plain == slope_and_limit("Force (kN)", M20_MM2 / 1000, "--bolt", "M20")
    assert plain == slope_and_limit("S", 1, "--unit", "MPa")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Stress (MPa),Cycles\n90,100000\n90,210000\n90,340000\n", "single stress level"),
        ("Stress (MPa),Cycles\n90,10000000\n80,10000000\n70,10000000\n", "No specimen broke"),
        ("Stress (MPa),Cycles\n90,100000\n0,210000\n70,340000\n", "row 3.*above zero"),
        ("Stress range (MPa),Cycles\n90,100000\n80,210000\n70,340000\n", "--ranges"),
        ("Force (kN),Cycles\n9,100000\n8,210000\n7,340000\n", "--bolt M20"),
        ("Cycles\n100000\n210000\n340000\n", "no column of stresses"),
        ("a,b\n9,100000\n8,210000\n7,340000\n", "--cycles NAME"),
        ("a,b,Cycles\n9,1,100000\n8,2,210000\n7,3,340000\n", "--stress NAME"),
    ],
)
def test_tables_that_give_no_curve_are_refused(cli, write, text, message):
    outcome = cli("fatigue", "fit", write("tests.csv", text))
    assert outcome.status == 2
    assert re.search(f"tests.csv.*{message}", " ".join(outcome.err.split()))


def test_an_output_never_replaces_a_table(cli, write):
    tests = write("tests.csv", TESTS)
    assert cli("fatigue", "fit", tests, "-o", tests).status == 2
    assert tests.read_text(encoding="utf-8") == TESTS


def test_damage_and_life_of_each_bolt(cli, write, curve):
    source = history(write, {"Rod1 (kN)": swing(20), "Rod2 (kN)": swing(50)})
    found = cli("fatigue", "damage", source, "--curve", curve, "--bolt", "M20", "--json").json
    assert (found["channel"], found["cycles"]) == ("Rod2", 100)
    assert (found["damage"], found["life_s"]) == pytest.approx((100 / 250_000, 250_000), rel=1e-3)
    assert (found["channels"][1]["damage"], found["channels"][1]["life_s"]) == (0, None)


def test_records_of_one_bolt_add_up(cli, write, curve):
    sources = [history(write, {"Axial force (kN)": swing(size)}, f"day{size}.csv") for size in (50, 100)]
    found = cli("fatigue", "damage", *sources, "--curve", curve, "--bolt", "M20", "--json").json
    assert (found["damage"], found["duration_s"]) == pytest.approx((9 * 100 / 250_000, 200), rel=1e-3)


@pytest.mark.parametrize(("life", "status", "verdict"), [("2 days", 0, "pass"), ("3 days", 1, "fail")])
def test_a_required_life_gives_a_verdict(cli, write, curve, life, status, verdict):
    source = history(write, {"Stress (MPa)": swing(50) * 1000 / M20_MM2})
    outcome = cli("fatigue", "damage", source, "--curve", curve, "--life", life, "--json")
    assert (outcome.status, outcome.json["verdict"]) == (status, verdict)


def test_the_tightening_is_named_and_can_be_left_out(cli, write, curve):
    source = history(write, {"Axial force (kN)": np.r_[np.zeros(8), swing(50)[8:]]})
    arguments = ("fatigue", "damage", source, "--curve", curve, "--bolt", "M20", "--json")
    assert "leave it out with --start" in cli(*arguments).json["warnings"][0]
    found = cli(*arguments, "--start", "1 s").json
    assert (found["cycles"], found["warnings"]) == (99, [])


def test_an_overload_is_no_cycle_and_no_pass(cli, write, curve):
    force = swing(50)
    force[80] = 9.9e37
    source = history(write, {"Axial force (kN)": force})
    found = cli("fatigue", "damage", source, "--curve", curve, "--bolt", "M20", "--life", "1 h", "--json").json
    assert (found["largest_amplitude_MPa"], found["verdict"]) == (pytest.approx(50, rel=1e-3), "undecided")
    codes = [each["code"] for each in found["reasons"]]
    assert "peaks_cut_off" in codes
    waivers = [word for code in codes for word in ("--waive", f"{code}=a knock on the cable")]
    waived = cli("fatigue", "damage", source, "--curve", curve, "--bolt", "M20", "--life", "1 h", *waivers, "--json")
    assert (waived.status, [each["code"] for each in waived.json["waived"]]) == (0, codes)


RIPPLE = np.random.default_rng(1).normal(0, 0.01, 801)


@pytest.mark.parametrize(
    ("columns", "codes"),
    [
        ({"Axial force (kN)": np.full(801, 150.0)}, ["no_variation"]),
        ({"Stress (MPa)": np.minimum(swing(50) + RIPPLE, 152)}, ["flat_peak"]),
        ({"Stress (MPa)": -np.minimum(swing(50) + RIPPLE, 152)}, ["flat_peak"]),
        ({"Stress (MPa)": (150 + 10.4 * np.sin(np.arange(801) / 20)).round()}, []),
        ({"Axial force (kN)": swing(5), "Rod 2 (kN)": swing(200)}, ["channel_not_counted"]),
    ],
)
def test_a_record_that_may_hide_its_cycles_is_no_pass(cli, write, curve, columns, codes):
    source = history(write, columns)
    found = cli("fatigue", "damage", source, "--curve", curve, "--bolt", "M20", "--life", "1 h", "--json").json
    assert [each["code"] for each in found["reasons"]] == codes
    assert (found["verdict"] == "pass") == (not codes)
    assert "A sample every 0.125 s catches the peaks." in found["assumptions"]


def test_strains_are_refused_with_the_cure(cli, write, curve):
    outcome = cli("fatigue", "damage", history(write, {"Strain (µε)": swing(50)}), "--curve", curve)
    assert outcome.status == 2
    assert "times the modulus" in " ".join(outcome.err.split())


def test_a_gap_is_no_recorded_time(cli, write, curve):
    times = np.arange(801) / 8 + 3600 * (np.arange(801) > 400)
    text = "Time (s),Axial force (kN)\n" + "".join(f"{t},{f}\n" for t, f in zip(times, swing(50), strict=True))
    found = cli("fatigue", "damage", write("gap.csv", text), "--curve", curve, "--bolt", "M20", "--json").json
    assert found["duration_s"] == pytest.approx(100, abs=0.2)
    assert "Gaps" in found["warnings"][0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "Update boltrig"),
        ({"format": "other"}, "not an S-N curve"),
        ({"unit": None}, "unknown unit"),
        ({"slope": -1}, "slope"),
    ],
)
def test_a_curve_that_cannot_be_used_is_refused(cli, root, write, change, message):
    saved = json.loads((root / "fixtures" / "formats" / "sn-curve-1.json").read_text(encoding="utf-8"))
    source = history(write, {"Axial force (kN)": swing(50)})
    outcome = cli("fatigue", "damage", source, "--curve", write("c.json", json.dumps(saved | change)), "--bolt", "M20")
    assert outcome.status == 2
    assert message in " ".join(outcome.err.split())


@pytest.mark.parametrize(
    ("site", "printed", "mean_moved"),
    [("A", [36.5, 0.97, 45.3, 7.51], "higher"), ("C", [62.3, 0.61, 49.3, 2.74], "lower")],
)
def test_new_against_used_caisson_bolts(cli, root, site, printed, mean_moved):
    arguments = (
        "fatigue",
        "compare",
        root / "fixtures" / "caisson_tensile_strengths.csv",
        "--by",
        "condition",
        "--where",
        f"site={site}",
    )
    found = cli(*arguments, "--json").json
    (new, used), (change,) = found["groups"], found["changes"]
    figures = [lot[key] / KGF_MM2 for lot in (new, used) for key in ("mean", "sd")]
    assert figures[1::2] == pytest.approx(printed[1::2], abs=0.005)
    assert figures[::2] == pytest.approx(printed[::2], abs=0.065)  # the paper prints 49.24 as 49.3
    welch = stats.ttest_ind_from_stats(used["mean"], used["sd"], 10, new["mean"], new["sd"], 10, equal_var=False)
    assert change["mean_p_value"] == pytest.approx(welch.pvalue, abs=0, rel=1e-6)
    assert change["sd_p_value"] == pytest.approx(2 * stats.f.sf(change["sd_ratio"] ** 2, 9, 9))
    assert change["sd_ratio_interval"][0] == pytest.approx(change["sd_ratio"] / np.sqrt(4.026), rel=1e-4)
    text = " ".join(cli(*arguments).out.split())
    assert f"The mean is {mean_moved}" in text
    assert "The values scatter more" in text


def test_the_new_bolts_of_three_sites(cli, root):
    source = root / "fixtures" / "caisson_tensile_strengths.csv"
    found = cli("fatigue", "compare", source, "--by", "site", "--where", "condition=new", "--reference", "B", "--json")
    first = found.json["groups"][0]
    assert (first["name"], first["mean"] / KGF_MM2, first["sd"] / KGF_MM2) == (
        "B",
        pytest.approx(46.5, abs=0.05),
        pytest.approx(2.06, abs=0.005),
    )
    assert cli("fatigue", "compare", source, "--by", "condition", "--where", "site=B").status == 2


def test_pooling_different_kinds_of_bolt_is_named(cli, root):
    command = ("fatigue", "compare", root / "fixtures" / "caisson_tensile_strengths.csv", "--by", "condition", "--json")
    assert '--where "site=A"' in cli(*command).json["warnings"][0]
    assert cli(*command, "--where", "site=A").json["warnings"] == []


def test_each_subcommand_writes_a_page_with_its_plot(cli, root, write, curve, tmp_path):
    for arguments in (
        ("fit", write("tests.csv", TESTS)),
        ("damage", history(write, {"Axial force (kN)": swing(50)}), "--curve", curve, "--bolt", "M20"),
        ("compare", root / "fixtures" / "caisson_tensile_strengths.csv", "--by", "site"),
    ):
        page = tmp_path / f"{arguments[0]}.html"
        assert cli("fatigue", *arguments, "--page", page).status == 0
        assert "<svg" in page.read_text(encoding="utf-8")


def test_a_recorded_run_brings_its_own_bolt_and_its_simulated_mark(cli, root, curve, tmp_path):
    readings = cli(
        "record", root / "configs" / "demo-bench.toml", "-o", tmp_path / "runs", "--count", 3, "--json"
    ).lines
    found = cli("fatigue", "damage", tmp_path / "runs", "--curve", curve, "--json").json
    highest_kN = max(line["force_at_torque_kN"] for line in readings if "reading" in line)
    assert found["largest_amplitude_MPa"] == pytest.approx(1000 * highest_kN / 303.4 / 2, rel=0.03)
    assert found["simulated"]
