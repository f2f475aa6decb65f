"""Calibrations, instructions and checks of force that look sound, and are not."""

import numpy as np
import pytest

from boltrig.analysis.bolts import Bolt
from boltrig.analysis.calibration.clicks import find_clicks
from boltrig.app.bench.certificate import certificate
from boltrig.app.bench.instruction import instruct
from boltrig.app.calibration.rescaling import rescale
from boltrig.app.calibration.sensors import calibrate_sensor
from boltrig.app.calibration.wrenches import calibrate_wrench
from boltrig.app.evaluating import evaluate
from boltrig.daq.errors import InputError

M20 = {"bolt": "M20", "grade": "10.9"}
SETTINGS = [setting for setting in (20, 60, 100) for _ in range(5)]


def codes(findings):
    return {each.code for each in findings}


def wrench(table, header="Note", cell="x", **options):
    source = table(f"Setting (Nm),Read (Nm),{header}", [(each, each * 1.01, cell) for each in SETTINGS])
    return calibrate_wrench(source, target="Setting", reference="Read", **options)


@pytest.mark.parametrize("key", ["device_uncertainty", "device_error"])
def test_a_tester_must_be_four_times_as_good_as_the_tolerance(table, key):
    assert wrench(table, **{key: "1 %"}).verdict == "pass"
    assert wrench(table, **{key: "5 %"}).verdict == "undecided"


@pytest.mark.parametrize(("header", "sound", "bad"), [("Temperature (°C)", 21, 35), ("rise_s", 2, 0.2)])
def test_the_conditions_in_a_sheet_are_judged(table, header, sound, bad):
    assert wrench(table, header, sound).verdict == "pass"
    assert wrench(table, header, bad).verdict == "undecided"


def test_a_bad_reading_in_any_column_of_a_wide_sheet_fails(table):
    rows = [(each, each, each * (1.05 if row == 7 else 1)) for row, each in enumerate(SETTINGS)]
    source = table("Setting (Nm),Up (Nm),Down (Nm)", rows)
    assert calibrate_wrench(source, target="Setting", reference=["Up", "Down"]).verdict == "fail"
    assert "Down" in repr(calibrate_wrench(source, target="Setting", reference="Up").assumptions)


def test_a_sheet_of_the_lot_that_is_not_understood_holds_back_its_report(table):
    good = table("Lot,Bolt,K", [("A", bolt, 0.13) for bolt in range(5)])
    for lot, verdict in (("A", "undecided"), ("B", "pass")):
        other = table("Lot,Bolt,Beiwert", [(lot, 6, 0.3)], "more.csv")
        assert certificate([good, other], standards=["en-14399"], **M20).verdict == verdict


def pull(*corners):
    time_s = np.arange(0, 16, 0.002)
    return time_s, np.interp(time_s, *zip((0, 0), *corners, (14.5, 0), strict=True))


def test_a_pull_that_lets_go_twice_has_no_one_click():
    (once,) = find_clicks(*pull((10, 100), (10.004, 85), (11, 112), (11.3, 110), (12, 80)), 100)
    (twice,) = find_clicks(*pull((10, 100), (10.004, 96), (12, 112), (12.004, 90), (12.5, 80)), 100)
    assert once.click_Nm == pytest.approx(100)
    assert np.isnan(twice.click_Nm)


def test_copies_of_one_pull_are_not_five_readings(table):
    for name in "ab":
        table("Time (s),Torque (Nm)", list(zip(*pull((10, 100), (10.004, 85), (11, 80)), strict=True)), f"{name}.csv")
    with pytest.raises(InputError, match="count once"):
        calibrate_wrench(table("Setting (Nm),File", [(100, "a.csv"), (100, "b.csv")]), target="Setting", stream="File")


def test_two_loads_show_no_linearity(table):
    source = table("Load (kN),Output (mV/V)", [(0, 0), (300, 2), (0, 0.001), (300, 2.001)])
    result = calibrate_sensor(source, reference="Load", output="Output")
    assert any("between them" in each for each in result.warnings)
    assert dict(result.sections()[0].blocks[0].rows)["Non-linearity"] == "–"


def test_a_rescaled_run_says_so_in_its_verdict(bench_run, cell, tmp_path):
    loose = cell(results={"reference_uncertainty_percent": None})
    again = rescale(bench_run.file, {"force": loose}, tmp_path / "again")
    assert {"rescaled", "reference_exact"} <= codes(evaluate(again.run.path).assumptions)


def test_no_torque_is_given_that_yields_the_bolt(table):
    # The tabulated 450 N·m, 4 % high, gives 468 / (0.1005 · 20) = 233 kN, and the bolt yields at 940 · 245 = 230 kN.
    slippery = instruct(table("K", [0.1005] * 5), reduced_preload=True, **M20)
    assert (slippery.verdict, slippery.methods, codes(slippery.reasons)) == ("undecided", [], {"torque_yields"})
    assert instruct(table("K", [0.1005] * 5), reduced_preload=True, waive={"torque_yields": "tried"}, **M20).methods
    assert instruct(table("K", [0.13] * 5), reduced_preload=True, **M20).verdict == "pass"
    # The torque method aims at 1.1 · 171.5 = 189 kN.
    assert instruct(table("K,yield_force_kN", [(0.13, 180)] * 5), **M20).verdict == "undecided"


def test_a_failed_lot_has_no_reference_torque(table):
    assert instruct(table("K", [0.3] * 5), **M20).to_json()["reference_torque_Nm"] is None


def test_kilonewtons_under_a_heading_in_kips_are_no_pass(table):
    result = evaluate(table("Tension (kip)", [110, 112, 115]), "rcsc", bolt="3/4-10 UNC", grade="A325")
    assert codes(result.reasons) == {"impossible_force"}


def test_a_slip_factor_counts_though_its_preload_is_blank(table):
    rows = [(row // 2, 0.55, 172, 0.001) for row in range(11)] + [(5, 0.1, "", 0.001)]
    source = table("Specimen,slip_coefficient,axial_force_kN,creep_mm", rows)
    assert evaluate(source, "en-1090-g", for_class="A", **M20).verdict != "pass"


@pytest.mark.parametrize(("rpm", "verdict"), [(5, "pass"), (23, "undecided")])
def test_the_speed_of_en_14399(table, rpm, verdict):
    assert evaluate(table("K,speed_rpm", [(0.13, rpm)] * 5), "en-14399", **M20).verdict == verdict


@pytest.mark.parametrize(
    ("size", "grade", "mean_mm", "fits"),
    [
        ("M16", "10.9", (34.5 + 17.5) / 2, True),  # the rim of a flange nut
        ("M4", None, (9.4 + 4.5) / 2, True),  # a truss head
        ("M12", "F10T", (22 + 13) / 2, True),
        ("M20", "10.9", 37, False),  # a washer's outside
        ("M20", "F10T", 32, False),  # the width across flats
        ("M20", "10.9", 21, False),  # the hole
    ],
)
def test_bearing_diameters(size, grade, mean_mm, fits):
    assert Bolt.of_size(size, grade, bearing_diameter_mm=mean_mm).bearing_fits == fits


def test_a_setting_with_no_file_is_a_lost_pull(table):
    table("Time (s),Torque (Nm)", list(zip(*pull((10, 100), (10.004, 85), (11, 80)), strict=True)), "a.csv")
    for rows, is_lost in (([(100, "a.csv"), (100, "")], True), ([(100, "a.csv")], False)):
        result = calibrate_wrench(table("Setting (Nm),File", rows), target="Setting", stream="File")
        assert ("unusable_reading" in codes(result.reasons)) == is_lost
