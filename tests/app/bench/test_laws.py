"""Spoiling the worst result never earns a pass, under any standard."""

import numpy as np
import pytest

from boltrig.analysis.acceptance.standards import STANDARDS
from boltrig.app.calibration.wrenches import calibrate_wrench
from boltrig.app.evaluating import evaluate

M20 = {"bolt": "M20", "grade": "10.9"}
A325 = {"bolt": "3/4-10 UNC", "grade": "A325"}
S10T = {"bolt": "M22", "grade": "S10T"}
AT_TORQUE = {"force_at_torque_kN": 240}
# The standard, its options, the rows, the judged column, a sound and a bad value of it, and the other columns.
CASES = [
    ("iso-16047", M20, 6, "K", 0.13, 0.19, {}),
    ("en-14399", M20, 6, "K", 0.13, 0.19, {}),
    ("en-14399", M20, 6, "ultimate_force_kN", 250, 200, {"K": 0.13}),
    ("en-14399", M20, 6, "angle_to_drop_deg", 330, 150, {"K": 0.13}),
    ("dast-021", {"bolt": "M42", "grade": "10.9"}, 6, "K", 0.13, 0.09, {}),
    ("jis-b1186", {}, 6, "K", 0.13, 0.17, {}),
    ("jis-b1186", S10T | {"for_class": "site"}, 6, "axial_force_kN", 214, 150, AT_TORQUE),
    ("jis-b1186", S10T | {"for_class": "site"}, 15, "axial_force_kN", 210, 175, {}),
    ("jis-b1186", S10T | {"for_class": "site-bridge"}, 5, "axial_force_kN", 275, 190, {"temperature_degC": 20}),
    ("rcsc", A325, 4, "axial_force_kN", 145, 120, {"force_at_torque_kN": 150}),
    ("rocap", A325, 3, "force_at_rotation_kN", 160, 130, {"K": 0.15, "rotation_deg": 400, "threads": "ok"}),
    ("nasa-5020", {}, 24, "force_at_torque_kN", 30, 20, {"axial_force_kN": 29}),
    ("en-1090-g", M20, 12, "slip_coefficient", 0.23, 0.17, {"axial_force_kN": 172, "creep_mm": 0.001}),
]
AGREED = "[iso-16047]\ntorque_coefficient = { max = 0.16 }\n[nasa-5020]\nvariation = { max = 0.1 }\n"
ROWS_OF_A_SPECIMEN = {"nasa-5020": 4, "en-1090-g": 2}


def test_every_standard_has_a_case():
    assert {case[0] for case in CASES} == set(STANDARDS)


@pytest.mark.parametrize(("standard", "options", "count", "column", "sound", "bad", "others"), CASES)
def test_lots(table, tmp_path, standard, options, count, column, sound, bad, others):
    (tmp_path / "agreed.toml").write_text(AGREED)
    options = options | {"limits": tmp_path / "agreed.toml"}
    if standard == "rocap":
        options["bolt_length"] = "4 in"

    def verdict(values):
        each = ROWS_OF_A_SPECIMEN.get(standard, 1)
        rows = [[row // each, value, *others.values()] for row, value in enumerate(values)]
        return evaluate(table(",".join(["Specimen", column, *others]), rows), standard, **options).verdict

    random, tried = np.random.default_rng(13), 0
    for _ in range(4):
        values = (sound * random.normal(1, 0.01, count)).tolist()
        row = int(random.integers(min(count, 5)))
        values[row] = bad * random.normal(1, 0.02)
        if verdict(values) == "pass":
            continue
        tried += 1
        for spoilt in (bad + (bad - sound) / 2, bad + (bad - sound), "", "OVER"):
            assert verdict([*values[:row], spoilt, *values[row + 1 :]]) != "pass", spoilt
    assert tried
    within_range = 230 if options.get("grade") == "S10T" else sound
    assert verdict([within_range] * count) == "pass"


@pytest.mark.parametrize("worst", [106, 120, "", "OVER"])
def test_a_wrench(table, worst):
    rows = [(setting, setting) for setting in (20, 60, 100) for _ in range(5)]
    source = table("Setting (Nm),Read (Nm)", [*rows, (100, worst)])
    assert calibrate_wrench(source, target="Setting", reference="Read").verdict != "pass"
