"""Sheets that hold a bad result, or too few good ones, in a way that is easy to miss."""

import pytest

from boltrig.app.bench.certificate import certificate
from boltrig.app.evaluating import evaluate

M20 = {"bolt": "M20", "grade": "10.9"}
S10T = {"bolt": "M22", "grade": "S10T"}


def test_a_second_lot_with_the_same_bolt_numbers_is_no_repeat(table):
    source = table("Lot,Bolt,K", [(lot, bolt, k) for lot, k in (("A", 0.13), ("B", 0.3)) for bolt in range(5)])
    assert evaluate(source, "en-14399").verdict == "fail"
    assert evaluate(source, "en-14399", where=["Lot=A"]).verdict == "pass"
    assert [lot[0].verdict for lot in certificate(source, standards=["en-14399"]).lots] == ["pass", "fail"]


def test_two_small_lots_do_not_make_one_that_is_large_enough(table):
    source = table("Lot,Bolt,K", [(lot, bolt, 0.13) for bolt, lot in enumerate("AAABB")])
    assert evaluate(source, "jis-b1186").verdict == "undecided"


def test_files_of_one_name_in_two_folders_both_count(table, tmp_path):
    (tmp_path / "monday").mkdir()
    good = table("Bolt,K", [(bolt, 0.13) for bolt in range(5)], "monday/lot.csv")
    assert evaluate([good, table("Bolt,K", [(bolt, 0.3) for bolt in range(5)])], "en-14399").verdict == "fail"


@pytest.mark.parametrize("more", [[250], [230] * 9])
def test_sets_added_until_the_mean_comes_right_are_no_retest(table, more):
    source = table("Tension (kN)", [205] * 5 + more)
    assert evaluate(source, "jis-b1186", temperature="20 °C", **S10T).verdict == "undecided"


def test_the_wide_range_needs_every_set_to_be_cold_or_hot(table):
    source = table("Tension (kN),Temperature (°C)", [(260, each) for each in (0, 0, 12, 12, 20)])
    assert evaluate(source, "jis-b1186", **S10T).verdict == "undecided"


def test_a_low_assembly_fails_the_rcsc_check_whatever_its_name(table):
    source = table("Bolt,Tension (kip)", [(1, 30), (2, 30), (3, 30), (3, 20)])
    assert evaluate(source, "rcsc", bolt="3/4-10 UNC", grade="A325").verdict == "fail"


def test_ultimate_forces_are_not_passed_over_for_want_of_a_grade(table):
    assert evaluate(table("K,Ultimate force (kN)", [(0.13, 100)] * 5), "en-14399", bolt="M20").verdict == "undecided"


@pytest.mark.parametrize(
    ("loads_each", "creep", "verdict"),
    [
        (2, [0.002, ""], "pass"),
        (5, [0.001] * 2, "undecided"),
        (2, [-0.01] * 2, "undecided"),
        (2, [0.001, "OVER"], "undecided"),
    ],
)
def test_slip_loads_and_creep(table, loads_each, creep, verdict):
    rows = [(row // loads_each, 350 + row, each) for row, each in enumerate([""] * 8 + creep)]
    assert evaluate(table("Specimen,Slip load (kN),Creep (mm)", rows), "en-1090-g", **M20).verdict == verdict


@pytest.mark.parametrize(
    ("header", "standard"), [("K", "en-14399"), ("Preload (kN)", "nasa-5020"), ("Slip load (kN)", "en-1090-g")]
)
def test_a_column_of_zeros_is_no_pass_and_no_crash(table, header, standard):
    assert evaluate(table(header, [0] * 10), standard, **M20).verdict in ("fail", "undecided")


@pytest.mark.parametrize(
    ("header", "rows", "warning"),
    [
        ("Torque (Nm),Force (kN),K", [(900, 172, 0.13)] * 5, "the torque and force give 0.262"),
        ("Size,Torque (Nm),Force (kN)", [("M16", 447, 172)] * 5, "names the bolt M16"),
        ("Torque (Nm),Force (kN),Max force (kN)", [(447, 172, 230)] * 5 + [(900, "", 230)], "row 7: K is not known"),
    ],
)
def test_a_sheet_that_contradicts_itself_gets_no_pass(table, header, rows, warning):
    result = evaluate(table(header, rows), "en-14399", **M20)
    assert (result.verdict, warning in " ".join(reason.sentence for reason in result.reasons)) == ("undecided", True)
