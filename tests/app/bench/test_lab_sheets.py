"""What technicians write beside their results must count, and must not hold back a sound lot."""

import numpy as np
import pytest

from boltrig.app import calibrate_sensor, calibrate_wrench, evaluate, import_files
from boltrig.app.bench.certificate import certificate
from boltrig.app.bench.limits import load_limits
from boltrig.daq.tables.remarks import speaks_of_a_fault

M20 = {"bolt": "M20", "grade": "10.9"}
A325 = {"bolt": "7/8-9 UNC", "grade": "A325"}
TORQUES = (441, 452, 436, 460, 447)
ROCAP = "Lot,Bolt length (in),K,Rotation (deg),Force at rotation (kip),Threads"


def codes(result):
    return [each.code for each in result.reasons]


@pytest.mark.parametrize(("length", "verdict"), [(3, "pass"), ("3 1/2", "pass"), (5, "undecided")])
def test_a_sheets_bolt_length_sets_the_rotation(table, length, verdict):
    source = table(ROCAP, [("A", length, 0.15, 240, 52, "ok")] * 2)
    assert evaluate(source, "rocap", **A325).verdict == verdict
    assert evaluate(source, "rocap", bolt_length="3 in", **A325).verdict == verdict


@pytest.mark.parametrize(("size", "found"), [("7/8-9 x 5", ["rival_setup"]), ("7/8 x 3 1/4", []), ("7/8x9", [])])
def test_a_size_may_hold_the_length(table, size, found):
    source = table(ROCAP.replace("Bolt length (in)", "Size"), [("A", size, 0.15, 240, 52, "ok")] * 2)
    assert codes(evaluate(source, "rocap", bolt_length="3 in", **A325)) == found


def test_each_lot_has_its_own_bolt_length(table):
    source = table(ROCAP, [(lot, length, 0.15, 240, 52, "ok") for lot, length in (("A", 3), ("B", 5))] * 2)
    lots = certificate(source, standards=["rocap"], **A325).lots
    assert [lot[0].verdict for lot in lots] == ["pass", "undecided"]


@pytest.mark.parametrize("imported", [False, True])
def test_a_sheets_system_and_clamp_length_set_the_angle(table, tmp_path, imported):
    source = table("Clamp length: 130 mm\nK,Fmax (kN),Δθ2 (deg),System", [(0.13, 250, 250, "HR")] * 5)
    if imported:
        import_files(source, tmp_path / "runs")
        source = tmp_path / "runs"
    assert codes(evaluate(source, "en-14399", **M20))[0] == "hr_long"  # It asks for 270°, and HV for 240°.
    assert codes(evaluate(source, "en-14399", system="HV", **M20)) == ["rival_setup"]


def test_a_sheet_that_only_names_its_system_passes_on_k(table):
    assert evaluate(table("K,System", [(0.13, "HV")] * 5), "en-14399", **M20).verdict == "pass"


@pytest.mark.parametrize("imported", [False, True])
def test_what_stands_above_a_curve_counts(table, tmp_path, imported):
    rows = [(step / 10, 2.6 * force, force) for step, force in enumerate(np.clip(np.arange(-20, 220, 2), 0, None))]
    source = table("Size: M20\nGrade: 10.9\nTest temperature: 35.6 °F\nTime (s),Torque (Nm),Force (kN)", rows)
    if imported:
        import_files(source, tmp_path / "runs")
        source = tmp_path / "runs"
    result = evaluate(source, "en-14399")
    assert result.rows()[0]["temperature_degC"] == pytest.approx(2)
    assert "temperature" in codes(result)


@pytest.mark.parametrize(
    ("size", "is_same"),
    [("7/8", True), ("7/8 x 3 1/4", True), ("7/8-9 x 5", True), ("1 x 3", False), ("7/8-14", False)],
)
def test_a_size_as_a_sheet_writes_it(table, size, is_same):
    result = evaluate(table("Size,Tension (kip)", [(size, force) for force in (43, 44, 42)]), "rcsc", **A325)
    assert codes(result) == ([] if is_same else ["other_bolt"])


@pytest.mark.parametrize(("grade", "found"), [("10.9/10", []), ("10.9 HV", []), ("8.8/8", ["other_bolt"])])
def test_a_set_is_marked_with_its_nut_and_its_system(table, grade, found):
    source = table("Size,Grade,K", [("M20-6g x 80", grade, 0.13)] * 5)
    assert codes(evaluate(source, "en-14399", **M20)) == found


def test_k_to_two_decimals_does_not_hide_the_scatter(table):
    source = table("Torque (Nm),Force (kN),k", [(torque, 172, 0.13) for torque in TORQUES])
    variation = evaluate(source, "en-14399", **M20).to_json()["figures"]["k_variation"]
    assert variation == pytest.approx(np.std(TORQUES, ddof=1) / np.mean(TORQUES))


def test_the_greatest_force_of_a_slip_test_is_no_bolts(table):
    source = table("Slip load (kN),Fmax (kN)", [(350 + row, 480) for row in range(10)])
    assert codes(evaluate(source, "en-1090-g", **M20)) == ["creep"]


def test_remarks_on_sound_and_on_damaged_bolts():
    sound = ("spline sheared", "tip snapped off", "ピンテール破断", "no cracked or stripped threads", "nothing broken")
    damaged = ("spline sheared, bolt broke", "No 3 broke", "rust: no, loose", "galling", "spline sheared nut stripped")
    assert [each for each in (*sound, *damaged) if speaks_of_a_fault(each)] == list(damaged)


def test_judge_takes_a_procedure_as_it_was_released(table):
    result = evaluate(table("Tension (kN)", [230] * 5), "jis-b1186", bolt="M22", grade="S10T")
    judgement = result.standard.judge(result.lot.for_rules(), load_limits("jis-b1186"), result.lot.procedure)
    assert (judgement.verdict(None), judgement.figures[0].value) == ("pass", 230)


@pytest.mark.parametrize(
    ("heading", "cells", "found"),
    [
        ("Direction", ["CW"] * 3 + ["CCW"] * 2, {"readings"}),
        ("Direction", ["CW"] * 5 + ["CCW"] * 5, set()),
        ("Serial", ["W1"] * 3 + ["W2"] * 2, {"several_tools"}),
        ("Serial no", [1, 2, 3, 4, 5], set()),
    ],
)
def test_two_directions_or_two_wrenches_are_not_pooled(table, heading, cells, found):
    rows = [(torque, torque + 0.1 * n, cell) for torque in (40, 120, 200) for n, cell in enumerate(cells)]
    result = calibrate_wrench(table(f"Set (Nm),Read (Nm),{heading}", rows), target="Set", reference="Read")
    assert set(codes(result)) == found


@pytest.mark.parametrize(("typed", "is_doubted"), [(2.51, False), (2.05, True)])
def test_a_mistyped_reading_holds_back_a_sensors_calibration(table, typed, is_doubted):
    source = table("Load (kN),Output (mV/V)", zip(range(0, 301, 50), (0, 0.5, 1, 1.5, 2, typed, 3), strict=True))
    assert calibrate_sensor(source, reference="Load", output="Output").is_doubted == is_doubted
