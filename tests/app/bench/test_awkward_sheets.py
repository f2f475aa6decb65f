"""Sheets that would pass if one cell, column or line above the table were overlooked. Each has a sound twin."""

import pytest

from boltrig.analysis.acceptance.inspection import Group, Observation, inspect_group
from boltrig.analysis.acceptance.inspection_codes import CODES
from boltrig.analysis.errors import AnalysisError
from boltrig.app.bench.limits import load_limits
from boltrig.app.calibration.sensors import calibrate_sensor
from boltrig.app.calibration.wrenches import calibrate_wrench
from boltrig.app.evaluating import evaluate
from boltrig.app.exchange.importing import import_files
from boltrig.app.recording.record import record
from boltrig.daq.errors import InputError

K = [0.128, 0.131, 0.133, 0.127, 0.130]
M20 = {"bolt": "M20", "grade": "10.9"}
A325 = {"bolt": "3/4-10 UNC", "grade": "A325"}
EN = {"standard": "en-14399", **M20}
ROCAP = {"standard": "rocap", "bolt_length": "4 in", "threads": "intact", **A325}
SITE = {"standard": "jis-b1186", "bolt": "M22", "grade": "S10T"}
CLASS_A = {"standard": "en-1090-g", "for_class": "A", **M20}


def codes(result):
    return {each.code for each in result.reasons}


# The options; the header; a row, with {} for the cell that matters; its sound and its bad value; and the reason.
LOTS = [
    (EN, "K,Max force (kN),Δθ2 (deg)", "0.13,{},300", 230, 200, "strength"),  # 0.9 · 245 = 220.5 kN
    (EN, "K,Yield force (kN)", "0.13,{}", 215, 150, "yielded_early"),
    (EN, "K,Result", "0.13,{}", "OK", "NG", "noted_fault"),
    (EN, "K,Remarks", "0.13,{}", "not broken", "thread stripped", "noted_fault"),
    (EN, "K,ultimate_force_kN,Remarks", "0.13,250,{}", "broken", "failed", "noted_fault"),
    (EN | {"for_class": "K1"}, "K,Force (kN),Torque (Nm)", "0.159,171.5,{}", 546, 569, "rival_k"),  # K = 0.166
    (EN | {"grade": None}, "Torque (Nm),Force (kN)", "{}", "357,137.2", "130,50", "other_evaluation_force"),
    (SITE | {"grade": None}, "Torque (Nm),Force (kN)", "{}", "586,205", "57,20", "other_evaluation_force"),
    (SITE | {"grade": None}, "K,Grade", "0.13,{}", "F10T", "4.6", "grade"),
    (SITE | {"temperature": "5 °C"}, "Force (kN),Temperature (°C)", "207,{}", 6, 20, "rival_temperature"),
    ({"standard": "jis-b1186", "diameter": "22 mm"}, "K,Size", "0.13,{}", "M22", "M20", "other_bolt"),
    ({"standard": "rcsc", **A325}, "Tension (kip),Grade", "31,{}", "ASTM A325", "A490", "other_bolt"),
    (ROCAP, "K,Rotation (deg),Tension at rotation (kip)", "{},360,40", 0.15, 0.012, "impossible_value"),
]
SLIP_TESTS = [
    ("Slip load (kN),Slip coefficient", "{},0.55", 377, 250, "rival_slip_factor"),  # 0.55 · 4 · 171.5 = 377 kN
    ("Preload (kN),Slip coefficient", "179,{}", 0.51, 0.49, "rival_slip_factor"),
    ("Slip coefficient", "{}", 0.55, 25, "impossible_value"),
    ("Slip load (kN),Bolt force 1 (kN),Bolt force 2 (kN)", "370,{}", "168,175", "140,203", "preload"),
    ("Slip load (kN),Slip (mm)", "370,{}", 0.15, 1.2, "other_slip"),
    ("Slip load (kN),creep_held_s", "370,{}", 10800, 600, "creep"),
]


@pytest.mark.parametrize(("options", "header", "row", "sound", "bad", "code"), LOTS)
def test_a_lot(table, options, header, row, sound, bad, code):
    assert evaluate(table(header, [row.format(sound)] * 5), **options).verdict == "pass"
    assert codes(evaluate(table(header, [row.format(bad)] * 5), **options)) == {code}


@pytest.mark.parametrize(("header", "row", "sound", "bad", "code"), SLIP_TESTS)
def test_a_surface(table, header, row, sound, bad, code):
    def result(cell):
        rows = [(end // 2, row.format(cell), 0.001) for end in range(10)]
        return evaluate(table(f"Specimen,{header},creep_mm", rows), **CLASS_A)

    assert result(sound).verdict == "pass"
    assert codes(result(bad)) == {code}


@pytest.mark.parametrize(("ends", "found"), [(("top", "bottom"), set()), (("top", "top"), {"repeated_name"})])
def test_an_end_slips_once(table, ends, found):
    rows = [(specimen, end, 370, 0.001) for specimen in range(5) for end in ends]
    assert codes(evaluate(table("Specimen,End,Slip load (kN),creep_mm", rows), **CLASS_A)) == found


def test_what_stands_above_a_curve_counts(table):
    forces_kN = [*[0] * 20, *range(200), *[199] * 20]
    rows = [(row / 10, 2.6 * force, force) for row, force in enumerate(forces_kN)]
    result = evaluate(table("Lot: A7\nSize: M24\nTime (s),Torque (Nm),Force (kN)", rows), **EN)
    assert result.lot.names == ["A7"]
    assert "other_bolt" in codes(result)


def test_a_dead_gauge_does_not_double_the_slip_coefficient(table):
    sheet = table("Slip load (kN),Bolt force 1 (kN),Bolt force 2 (kN)", [(400, 200, 200), (400, 200, 0.3)])
    rows = evaluate(sheet, faying_surfaces=2).rows()
    assert [(row["slip_coefficient"], row["status"]) for row in rows] == [(0.5, "ok"), (None, "no_preload")]


def test_a_name_that_comes_again_hides_no_bad_bolt(table):
    rows = list(enumerate(K, 1))
    assert evaluate(table("Bolt,K", [*rows, (5, 0.135)]), **EN).verdict == "pass"
    assert codes(evaluate(table("Bolt,K", [*rows, (5, 0.25)]), **EN)) == {"unnumbered_repeat"}


@pytest.mark.parametrize(("numbers", "verdict"), [((1, 2), "pass"), ((2, 1), "fail")])
def test_the_first_tightening_is_judged_wherever_it_stands(table, numbers, verdict):
    rows = [(bolt, number, k) for bolt in range(5) for number, k in zip(numbers, (0.13, 0.25), strict=True)]
    assert evaluate(table("Bolt,Tightening,K", rows), **EN).verdict == verdict


@pytest.mark.parametrize(
    ("line", "found"),
    [
        ("Bolt: M20x80 10.9\nTemperature: 21 °C", set()),
        ("Size: 100x200\nGrade: S355\nTemperature: ambient", set()),
        ("Bolt size: M24", {"other_bolt"}),
        ("Grade: 8.8", {"other_bolt"}),
        ("Temperature (°C): 40", {"temperature"}),
    ],
)
def test_what_stands_above_the_table_counts(table, tmp_path, line, found):
    sheet = table(f"{line}\nBolt,K", list(enumerate(K)))
    import_files(sheet, tmp_path / "runs")
    assert codes(evaluate(sheet, **EN)) == codes(evaluate(tmp_path / "runs", **EN)) == found


def test_two_short_samples_do_not_make_one(table):
    def sheets(heading, values):
        first = table("Lot: A\nBolt,K", list(enumerate(K[:3])), "a.csv")
        return [first, table(f"{heading}\nNo,K", list(enumerate(values)), "b.csv")]

    assert evaluate(sheets("Lot: A", K[2:]), **EN).verdict == "pass"
    assert codes(evaluate(sheets("Lot: B", K[2:]), **EN)) == {"lots"}
    assert codes(evaluate(sheets("Lot: A", K[:3]), **EN)) == {"copied_results"}


def test_a_row_with_no_lot_may_be_of_the_chosen_one(table):
    def result(last):
        return evaluate(table("Lot,K", [*(("A", k) for k in K), (last, 0.3)]), where=["lot=A"], **EN)

    assert result("B").verdict == "pass"
    assert codes(result("")) == {"row_left_out"}


def test_the_wide_range_needs_every_temperature(table):
    rows = [(207, 5)] * 4
    assert evaluate(table("Force (kN),Temperature (°C)", [*rows, (207, "")]), **SITE).verdict == "undecided"


def test_the_site_check_says_which_structure_it_is_for(table):
    assert "for buildings" in evaluate(table("Force (kN)", [253] * 5), **SITE).banner().text


def test_inches_written_as_millimetres_do_not_shorten_the_turn(table):
    sheet = table("K,Rotation (deg),Tension at rotation (kip)", [(0.15, 240, 40)] * 2)
    with pytest.raises(AnalysisError, match="unit of `bolt_length`"):
        evaluate(sheet, **ROCAP | {"bolt_length": "4 mm"})


def test_a_second_look_at_the_pintails_keeps_the_rotations():
    angles = (60, 65, 70, 55, 110, 60)  # The mean is 70°, so 110° misses.
    seen = {
        str(bolt): [Observation(angle_deg=angle), Observation(pintail_off=True)] for bolt, angle in enumerate(angles)
    }
    outcome = inspect_group(CODES["jass6-rotation"], Group(name="J", bolts=6, seen=seen), load_limits("jass6-rotation"))
    assert [each.bolt for each in outcome.faulty] == ["4"]


def wrench(table, header="Note", cell="x", count=5, **options):
    rows = [(setting, setting + 0.1 * row, cell) for setting in (20, 60, 100) for row in range(count)]
    sheet = table(f"Setting (Nm),Read (Nm),{header}", rows)
    return calibrate_wrench(sheet, target="Setting", **{"reference": "Read"} | options)


@pytest.mark.parametrize(("header", "sound", "bad"), [("Rise time (ms)", 2000, 200), ("Result", "OK", "NG")])
def test_a_wrench(table, header, sound, bad):
    assert wrench(table, header, sound).verdict == "pass"
    assert wrench(table, header, bad).verdict == "undecided"


def test_a_column_named_twice_counts_once(table):
    assert codes(wrench(table, count=3, reference=["Read", "Read (Nm)"])) == {"readings"}


def test_one_point_is_no_scale(table):
    sheet = table("Setting (Nm),Read (Nm)", [(100, 101)] * 5)
    with pytest.raises(InputError, match="two ends"):
        calibrate_wrench(sheet, target="Setting", minimum="100 N·m", maximum="100 N·m")


def test_a_doubt_about_a_sensors_sheet_goes_into_its_file(table, tmp_path):
    def verdict(note):
        rows = [(load, load / 150, note if load == 200 else "") for load in (0, 100, 200, 300)]
        result = calibrate_sensor(table("Load (kN),Output (mV/V),Note", rows), reference="Load", output="Output")
        return result.save(tmp_path / "cell.json").saved.verdict

    assert (verdict("warm"), verdict("invalid")) == (None, "undecided")


def test_runs_of_different_clamp_lengths_are_not_one_test(bench_run, rig, tmp_path):
    longer = record(rig("[test]\n", '[test]\nclamp_length = "150 mm"\n'), tmp_path / "runs", count=1)
    assert "other_setup" in codes(evaluate([bench_run.file, longer.file]))
    assert "other_setup" not in codes(evaluate([bench_run.file, longer.file], clamp_length="150 mm"))
