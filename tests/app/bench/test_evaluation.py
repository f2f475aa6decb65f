import numpy as np
import pytest

from boltrig.app.evaluating import evaluate
from boltrig.daq.errors import InputError

KN_PER_LBF = 4.4482216152605e-3
SPREAD = np.array([-1, -1, 0, 1, 1])  # a mean of 0 and an sd of 1


def rules(result):
    return {rule["rule"]: rule for rule in result.to_json()["rules"]}


@pytest.mark.parametrize("imported", [False, True])
def test_a_real_tightening_past_yield_with_a_clipped_force(shared, cli, tmp_path, imported):
    source = shared / "data/mci_Test_20210122_002.TXT"
    if imported:
        cli("import", source, "-o", tmp_path)
    found = cli("evaluate", tmp_path if imported else source, "--at", "90 N·m", "--json").json
    (bolt,) = found["specimens"]
    assert bolt["evaluation_force_kN"] == pytest.approx(44.206, abs=5e-4)
    assert bolt["torque_Nm"] == 172.1252
    assert (bolt["yield_torque_Nm"], bolt["yield_force_kN"]) == pytest.approx((155.20, 85.550), rel=0.05)
    assert (bolt["status"], bolt["peak_force_kN"], bolt["axial_force_kN"]) == ("clipped", None, None)


def test_a_controllers_four_steps_are_one_tightening(shared):
    assert evaluate(shared / "data/rexroth_Ch_000001596334.json").lot.column("torque_Nm").tolist() == [1.418]


def test_nasas_worked_example(shared):
    result = evaluate(shared / "data/nasa_5020b_preloads.csv", "nasa-5020", diameter="0.375 in")
    figures = result.to_json()["figures"]
    assert [round(figures[name] / KN_PER_LBF) for name in ("mean_force_kN", "sd_force_kN")] == [4721, 1097]
    names = ("k_nominal", "gamma_highest", "gamma_lowest", "tolerance_factor", "gamma_90_95")
    assert [round(figures[name], 3) for name in names] == [0.254, 0.644, 0.353, 2.145, 0.498]
    assert result.verdict == "pass"
    assert any("88 % of the variance" in warning for warning in result.warnings)
    assert evaluate(result.sources, "nasa-5020", where=["Cycle=1"]).verdict == "undecided"


@pytest.mark.parametrize(
    ("count", "factor"),
    [(2, 31.092), (3, 8.306), (5, 4.291), (6, 3.733), (10, 2.856), (18, 2.376), (20, 2.319), (50, 1.999), (100, 1.875)],
)
def test_nasas_table_of_factors(table, count, factor):
    result = evaluate(table("Preload (kN)", np.linspace(18, 22, count)), "nasa-5020")
    assert result.to_json()["figures"]["tolerance_factor"] == pytest.approx(factor, abs=1e-3)


def test_chens_three_specimens_give_their_published_values_but_no_verdict(shared):
    result = evaluate(shared / "data/chen2024_standard_slip_test.csv", "en-1090-g")
    assert result.lot.column("slip_coefficient").round(3).tolist() == [0.786, 0.819, 0.808]
    assert result.verdict == "undecided"
    # The thesis prints a mean of 107.6 kN for bolts of 107.18 and 108.42 kN.
    assert any("107.6 kN" in warning and "107.8 kN" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("standard", "values", "classes"),
    [
        ("en-14399", 0.13 + 0.005 * SPREAD, {"K1": "pass", "K2": "pass"}),
        ("en-14399", 0.18 + 0.005 * SPREAD, {"K1": "fail", "K2": "pass"}),
        ("en-14399", [0.10, 0.16, 0.13, 0.13, 0.13], {"K1": "pass", "K2": "fail"}),
        ("en-14399", [0.13] * 4, {"K1": "undecided", "K2": "undecided"}),
        ("en-14399", [0.13, 0.17], {"K1": "fail", "K2": "undecided"}),
        ("en-14399", [0.13] * 5 + ["OVER"], {"K1": "undecided", "K2": "undecided"}),
        ("jis-b1186", 0.13 + 0.010 * SPREAD, {"A": "pass", "B": "fail"}),
        ("jis-b1186", 0.13 + 0.011 * SPREAD, {"A": "fail", "B": "fail"}),
        ("jis-b1186", 0.17 + 0.012 * SPREAD, {"A": "fail", "B": "pass"}),
        ("jis-b1186", [0.13] * 4, {"A": "undecided", "B": "undecided"}),
    ],
)
def test_classes_of_k(table, standard, values, classes):
    source = table("Bolt,K", list(enumerate(values)))
    assert evaluate(source, standard).to_json()["classes"] == classes
    for name, verdict in classes.items():
        assert evaluate(source, standard, for_class=name.lower()).verdict == verdict


def test_k_is_worked_out_from_torque_and_force_in_any_unit(table):
    source = table("Torque (kgf·cm),Bolt tension (tf)", [(4680, 18)] * 5)
    assert evaluate(source, "jis-b1186", bolt="M20").to_json()["figures"]["k_mean"] == pytest.approx(0.13)


def test_one_bolt_tightened_five_times_is_one_specimen(table):
    assert evaluate(table("Bolt,K", [("A", 0.13)] * 5), "en-14399").verdict == "undecided"


@pytest.mark.parametrize(("peak", "broke", "verdict"), [(225, "", "pass"), (200, "", "undecided"), (200, 200, "fail")])
def test_a_low_peak_fails_only_a_bolt_that_could_give_no_more(table, peak, broke, verdict):
    rows = [(0.13, 172, 240, 240)] * 4 + [(0.13, 172, peak, broke)]
    source = table("K,Preload (kN),Peak force (kN),Ultimate force (kN)", rows)
    assert rules(evaluate(source, "en-14399", bolt="M20", grade="10.9"))["strength"]["verdict"] == verdict


@pytest.mark.parametrize(
    ("forces", "options", "verdict"),
    [
        ([230] * 5, {}, "pass"),
        ([230] * 4, {}, "undecided"),
        ([260] * 5, {"temperature": "20 °C"}, "fail"),
        ([260] * 5, {"temperature": "5 °C"}, "pass"),
        ([260] * 5, {}, "undecided"),
        ([230] * 5, {"temperature": "-5 °C"}, "undecided"),
        ([252] * 5, {"temperature": "20 °C", "for_class": "site-bridge"}, "fail"),
        ([200] * 5 + [215] * 10, {"temperature": "20 °C"}, "pass"),
        ([200] * 5 + [210] * 10, {"temperature": "20 °C"}, "fail"),
    ],
)
def test_the_japanese_site_check(table, forces, options, verdict):
    assert evaluate(table("軸力 (kN)", forces), "jis-b1186", bolt="M22", grade="S10T", **options).verdict == verdict


@pytest.mark.parametrize(
    ("grade", "kips", "verdict"),
    [
        ("A325", [29, 31, 33], "pass"),
        ("A325", [28.9, 35, 35], "fail"),
        ("A325", [35, 35], "undecided"),
        ("A490", [36.8] * 3, "fail"),
    ],
)
def test_the_pre_installation_check(table, grade, kips, verdict):
    assert evaluate(table("Tension (kip)", kips), "rcsc", bolt="3/4-10 UNC", grade=grade).verdict == verdict


def slip_table(table, loads, creep_mm=0.001, preload=171.5):
    rows = [
        [f"S{row // 2}", preload, load, creep_mm if row >= len(loads) - 2 else ""] for row, load in enumerate(loads)
    ]
    return evaluate(
        table("Specimen,Preload (kN),Slip load (kN),Creep (mm)", rows), "en-1090-g", bolt="M20", grade="10.9"
    )


def test_the_slip_factor_rests_on_the_specified_preload(table):
    loads = 343 + 10 * np.tile(SPREAD, 2)
    result = slip_table(table, loads, preload=175)
    characteristic = (343 - 2.05 * 10 * (8 / 9) ** 0.5) / (4 * 171.5)
    assert result.to_json()["figures"]["slip_factor_characteristic"] == pytest.approx(characteristic)
    assert result.to_json()["classes"] == {"A": "fail", "B": "pass", "C": "pass", "D": "pass"}


@pytest.mark.parametrize(
    ("scatter", "count", "changes", "rule", "verdict"),
    [
        (10, 8, {}, "slip_loads", "undecided"),
        (10, 10, {"creep_mm": 0.003}, "creep", "undecided"),
        (10, 10, {"creep_mm": ""}, "creep", "undecided"),
        (10, 10, {"preload": 185}, "preload", "undecided"),
        (35, 10, {}, "scatter", "undecided"),
        (35, 20, {}, "scatter", "pass"),
    ],
)
def test_the_rules_of_annex_g(table, scatter, count, changes, rule, verdict):
    result = slip_table(table, (343 + scatter * np.tile(SPREAD, 4))[:count], **changes)
    assert (rules(result)[rule]["verdict"], result.verdict) == (verdict, verdict)


def test_a_slip_curve_in_inches_with_two_ends(table, cli):
    rows = [(time, 2 * time, 0.0005 * time, 0.0008 * time) for time in range(50)]
    source = table("Time (s),Load (kip),Slip 1 (in),Slip 2 (in)", rows)
    options = ["--slip-limit", "0.02 in", "--preload", "49 kip", "--bolt-count", 1, "--faying-surfaces", 2, "--json"]
    found = cli("evaluate", source, "--each-gauge", *options).json["specimens"]
    assert [each["slip_coefficient"] for each in found] == pytest.approx([80 / 98, 50 / 98], rel=0.01)


def test_each_standard_reads_the_curves_at_its_own_force(bench_run):
    iso = evaluate(bench_run.file, "iso-16047")
    assert iso.lot.column("evaluation_force_kN") == pytest.approx([0.75 * 0.830 * 245] * 5)
    assert (iso.verdict, rules(iso)["speed_large"]["verdict"]) == ("pass", "pass")
    assert "tested as ISO 16047 asks" in iso.banner().text
    assert evaluate(bench_run.file, "iso-16047", temperature="40 °C").verdict == "undecided"
    (reason,) = evaluate(bench_run.file, at="100 kN").reasons
    assert (reason.code, "read at 100.0 kN" in reason.sentence) == ("other_evaluation_force", True)


def test_limits_are_overridden_and_each_says_where_it_came_from(table, cli, tmp_path):
    source, limits = table("K", 0.13 + 0.01 * SPREAD), tmp_path / "limits.toml"
    outcome = cli("evaluate", source, "--standard", "en-14399", "--class", "K2")
    assert outcome.status == 1
    assert "not checked against the text of EN 14399" in outcome.out
    limits.write_text('[en-14399]\nk2_variation = { max = "10 %" }', encoding="utf-16")
    result = evaluate(source, "EN 14399", for_class="K2", limits=limits)
    assert (result.verdict, rules(result)["k2_variation"]["basis"]) == ("pass", "user")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[en-14399]\nk2_variaton = { max = 0.1 }", 'Did you mean "k2_variation"'),
        ("[en14399]\nk2_variation = { max = 0.1 }", 'Did you mean "en-14399"'),
        ("[en-1090-g]\ncreep = 0.1", "takes min or max"),
        ("[en-1090-g]\ncreep = { max = 0.1 }", "has no unit"),
        ("[en-1090-g]\nscatter = { max = 10 }", "percentage"),
        ("[en-1090-g]\nslip_loads = { min = 10, max = 5 }", "above max"),
    ],
)
def test_wrong_limits_are_refused(table, tmp_path, text, message):
    (tmp_path / "limits.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        evaluate(table("Slip coefficient", [0.5] * 3), "en-1090-g", limits=tmp_path / "limits.toml")


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("K,x", ["--standard", "din-1"], "not a known standard"),
        ("K,x", ["--class", "K2"], "Name one with --standard"),
        ("K,x", ["--at", "90"], "--at"),
        ("K,x", ["--standard", "en-1090-g"], "slip coefficient, which is not known"),
        ("Torque (Nm),Preload (kN)", ["--standard", "en-14399"], "--bolt"),
        ("Preload (kN),x", ["--standard", "rcsc", "--bolt", "M20", "--grade", "10.9"], "no minimum pretension"),
        ("Preload (kN),x", ["--standard", "jis-b1186", "--bolt", "M12"], "covers S10T in M16"),
        ("a,b", [], "--map"),
    ],
)
def test_what_cannot_be_judged_gets_a_message(table, cli, header, options, message):
    outcome = cli("evaluate", table(header, [(0.13, 0.2)] * 3), *options)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


def test_saved_specimens_keep_the_simulated_mark_and_give_the_same_verdict(bench_run, cli, tmp_path):
    saved = tmp_path / "specimens.csv"
    first = cli("evaluate", bench_run.file, "-o", saved, "--json").json
    again = cli("evaluate", saved, "--standard", "en-14399", "--bolt", "M20", "--grade", "10.9", "--json").json
    assert (again["rules"], again["simulated"]) == (first["rules"], True)
    fitted = cli("fit", saved, "--quantity", "torque_coefficient", "--json").json
    assert (fitted["mean"], fitted["simulated"]) == (pytest.approx(first["figures"]["k_mean"]), True)


@pytest.mark.parametrize(
    ("header", "rows", "column", "value"),
    [
        ("Torque (Nm),Force (kN)", [(2.6 * force, force) for force in range(0, 200, 20)], "torque_coefficient", 0.13),
        ("Load (kN),Slip (mm)", [(0, 0), (100, 0.02), (200, 0.05), (300, 0.1), (320, 0.2), (330, 0.5)], "load_kN", 310),
    ],
)
def test_a_curve_read_by_hand_is_one_test_and_not_a_lot(table, header, rows, column, value):
    assert evaluate(table(header, rows), bolt="M20", grade="10.9").lot.column(column) == pytest.approx([value])


def test_the_attributes_of_the_first_release_still_answer(table):
    lot = table("K", [0.13, 0.14, 0.13, 0.19])
    result = evaluate(lot, "en-14399", for_class="k1")
    assert (result.lot.procedure.grade, result.standard.fixed, result.standard.named_class("k2")) == ("K1", True, "K2")
    assert {"too few", "1 of 4 outside"} <= {rule.note for rule in result.judgement.rules}
    assert result.judgement.notes[0].startswith("Not tested")
