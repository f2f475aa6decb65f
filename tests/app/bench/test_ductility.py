"""The angles of EN 14399, rotational capacity, and extended creep."""

import numpy as np
import pytest

from boltrig.app import evaluate, record
from boltrig.drivers.scenes import SceneBolt, slip_test

M20 = {"bolt": "M20", "grade": "10.9"}
A325 = {"bolt": "7/8-9 UNC", "grade": "A325", "bolt_length": "4 in"}


def rules(result):
    return {rule["rule"]: rule["verdict"] for rule in result.to_json()["rules"]}


def turned(table, last_deg):
    """Five assemblies that reach 171.5 kN at 100°, peak with 238 kN at 235°, and are back at 345°."""
    angles = np.arange(0, last_deg + 0.1, 0.5)
    forces = np.interp(angles, [0, 100, 135, 235, 300, 345, 360], [0, 171.5, 215, 238, 215, 171.5, 150])
    rows = [(bolt, angle, 2.6 * force, force) for bolt in "abcde" for angle, force in zip(angles, forces, strict=True)]
    return table("Bolt,Angle (deg),Torque (Nm),Force (kN)", rows)


def test_the_angles_of_a_worked_example(table, tmp_path):
    result = evaluate(turned(table, 360), "en-14399", system="hv", clamp_length="60 mm", **M20)
    assert result.frame().loc[0, ["angle_to_peak_deg", "angle_to_drop_deg"]].tolist() == pytest.approx(
        [135, 245], abs=1
    )
    assert result.banner().text == "The lot meets class K1 and K2 of EN 14399."
    result.save(tmp_path / "saved.csv")
    assert rules(evaluate(tmp_path / "saved.csv", "en-14399", system="HV", clamp_length="60 mm", **M20)) == rules(
        result
    )


@pytest.mark.parametrize(
    ("last_deg", "system", "clamp", "verdict"),
    [
        (360, "HR", "119 mm", "pass"),
        (360, "HR", "120 mm", "fail"),
        (360, "HV", "201 mm", "undecided"),
        (360, None, None, "undecided"),
        (320, "HV", "60 mm", "pass"),
        (300, "HV", "60 mm", "undecided"),
    ],
)
def test_the_angle_depends_on_system_and_clamp_length(table, last_deg, system, clamp, verdict):
    assert evaluate(turned(table, last_deg), "en-14399", system=system, clamp_length=clamp, **M20).verdict == verdict


def test_a_brittle_lot_fails_though_no_one_asked_for_the_test(table):
    assert evaluate(table("K,Δθ2 (°)", [(0.13, 300)] * 4 + [(0.13, 170)]), "en-14399", **M20).verdict == "fail"


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        ((747, 41, 360, 45, "intact"), "pass"),
        ((748, 41, 360, 45, "intact"), "fail"),
        ((500, 41, 360, 44.9, "intact"), "fail"),
        ((500, 41, 360, 50, "stripped"), "fail"),
        ((500, 41, 360, 50, ""), "undecided"),
        ((500, 41, 240, 50, "intact"), "undecided"),
        ((500, 38, 360, 50, "intact"), "undecided"),
    ],
)
def test_rotational_capacity_from_a_sheet(table, row, verdict):
    header = "Torque (ft-lb),Tension (kip),Rotation (deg),Force at rotation (kip),Threads"
    assert evaluate(table(header, [(500, 40, 360, 55, "ok"), row]), "rocap", **A325).verdict == verdict


@pytest.mark.parametrize(("ductility", "verdict"), [(1, "pass"), (0.15, "fail")])
def test_the_simulated_bench_gives_ductile_and_brittle_lots(rig, tmp_path, ductility, verdict):
    turn = f"turn_deg = {800 if ductility == 1 else 300}\nductility = {ductility} #"
    path = rig(
        "turn_deg = 170", turn, "pull_s = 4.5", "pull_s = 12", "# system", "system", "# clamp_length", "clamp_length"
    )
    result = evaluate(record(path, tmp_path / "runs", count=5).file)
    assert (result.verdict, rules(result)["hv_medium"]) == (verdict, verdict)


@pytest.mark.parametrize(("ductility", "verdict"), [(1, "pass"), (0.3, "fail")])
def test_the_simulated_bench_gives_rotational_capacity(rig, tmp_path, ductility, verdict):
    changes = [
        '"M20"',
        '"7/8-9 UNC"',
        '"10.9"',
        '"A325"',
        '"en-14399"',
        '"rocap"',
        'class = "K2"',
        'bolt_length = "4 in"',
    ]
    run = record(rig(*changes, "turn_deg = 170", f"turn_deg = 400\nductility = {ductility} #"), tmp_path, count=2).file
    result = evaluate(run, threads="intact")
    assert (result.verdict, rules(result)["force"]) == (verdict, verdict)


@pytest.mark.parametrize(("late_mm", "life_mm", "verdict"), [(0.140, 0.174, "pass"), (0.2, 0.302, "fail")])
def test_extended_creep_takes_the_place_of_a_missed_check(table, late_mm, life_mm, verdict):
    static = table(
        "Specimen,Slip load (kN),Creep (mm)", [(row // 2, 360 + row, 0.004 * (row > 7) or "") for row in range(10)]
    )
    rows = [(name, days, 300, slip) for name in "XYZ" for days, slip in ((1, 0.110), (100, late_mm))]
    log = table("Specimen,Time (days),Load (kN),Slip (mm)", rows, "log.csv")
    assert evaluate(static, "en-1090-g", **M20).verdict == "undecided"
    result = evaluate([static, log], "en-1090-g", **M20)
    figures = result.to_json()["figures"]
    assert (round(figures["creep_life_mm"], 3), result.verdict) == (life_mm, verdict)
    assert (figures["slip_factor_characteristic"], result.classes["A"]) == (pytest.approx(300 / 4 / 171.5), "fail")


@pytest.mark.parametrize(("creep_mm", "verdict"), [(0.004, "pass"), (0.06, "fail")])
def test_the_simulated_machine_holds_specimens_for_days(table, creep_mm, verdict):
    options = {"count": 3, "extended_specimens": 3, "extended_days": 1.5, "creep_mm": creep_mm}
    scene = slip_test.make(options, SceneBolt(), seed=1)
    times = np.arange(0, scene.end_s, 20.0)
    rows = np.column_stack([times, scene.sensed("load", times), scene.sensed("slip", times)]).tolist()
    result = evaluate(table("Time (s),Load (kN),Slip (mm)", rows), "en-1090-g", **M20)
    # The scene's own law: the slip of the loading, and then a creep of `creep_mm` for each factor of 36 in time.
    used = 0.8 * scene._mean_kN / scene.specimens[0].slip_loads_kN[0]
    true_mm = 0.15 * (0.2 * used + 0.8 * used**24) + creep_mm * np.log(50 * 365.25 * 86400) / np.log(10801 / 301)
    assert result.lot.column("creep_life_mm")[0] == pytest.approx(true_mm, rel=0.02)
    assert rules(result)["extended_slip"] == verdict


def test_a_specimen_that_slid_under_the_held_load_does_not_drop_out(table):
    static = table(
        "Specimen,Slip load (kN),Creep load (kN)", [*((row // 2, 340, "") for row in range(10)), ("W", 300, 300)]
    )
    rows = [(name, days, 300, 0.1) for name in "XYZ" for days in (1, 100)]
    log = table("Specimen,Time (days),Load (kN),Slip (mm)", rows, "log.csv")
    assert rules(evaluate([static, log], "en-1090-g", **M20))["extended_slip"] == "fail"


def test_a_hold_whose_last_reading_is_lost_is_not_extended(table):
    rows = [("X", days, 300, slip) for days, slip in ((1, 0.1), (10, 0.11), (100, "OVER"))]
    rows += [("Y", days, 300, 0.1) for days in (1, 100)]
    result = evaluate(table("Specimen,Time (days),Load (kN),Slip (mm)", rows), "en-1090-g", **M20)
    assert "unusable_reading" in [reason.code for reason in result.reasons]
