"""The tightening instruction, and the certificates of calibrations."""

import json

import numpy as np
import pandas as pd
import pytest

from boltrig.app import calibrate_sensor, calibrate_wrench, report
from boltrig.app.bench.instruction import instruct
from boltrig.daq.errors import InputError

M20 = {"bolt": "M20", "grade": "10.9"}
SPREAD = np.array([-1, -1, 0, 1, 1])


def test_the_instruction_of_a_worked_example(table):
    result = instruct(table("K", 0.13 + 0.003 * SPREAD), clamp_length="60 mm", **M20)
    torque, combined = result.methods
    assert result.reference_torque_Nm == pytest.approx(445.9)
    assert [round(each) for each in (torque.first_torque_Nm, torque.final_torque_Nm, torque.check_torque_Nm)] == [
        334,
        490,
        468,
    ]
    assert (round(combined.first_torque_Nm), combined.further_turn_deg) == (334, 90)
    # 4.291 is the tabulated two-sided factor for five values, at 90 % and 95 %.
    assert torque.force_upper_kN == pytest.approx(1.1 * 171.5 * 1.04 * 0.13 / (0.13 - 4.291 * 0.003), rel=1e-4)
    assert torque.force_lower_kN == pytest.approx(1.1 * 171.5 * 0.96 / np.exp(4.291 * 0.003 / 0.13), rel=1e-3)


@pytest.mark.parametrize(
    ("k", "names"),
    [(0.13 + 0.015 * SPREAD, ["combined"]), (0.18 + 0.04 * SPREAD, []), ([0.13, 0.131], [])],
)
def test_a_lot_gets_only_the_methods_that_its_class_allows(table, k, names):
    result = instruct(table("K", k), clamp_length="30 mm", **M20)
    assert ([each.name for each in result.methods], result.verdict == "pass") == (names, bool(names))


def test_the_german_preload_has_its_tabulated_torque(table):
    result = instruct(table("K", 0.13 + 0.003 * SPREAD), reduced_preload=True, **M20)
    assert (result.preload_kN, result.methods[0].final_torque_Nm) == (160, 450)


@pytest.fixture
def sensor(table, tmp_path):
    source = table(
        "Load (kN),Out (mV)", [(load, 2 * load + row % 2 / 10) for row, load in enumerate([0, 50, 100, 50, 0] * 2)]
    )
    result = calibrate_sensor(source, reference="Load", output="Out", reference_uncertainty="0.1 %")
    return result.save(tmp_path / "cell.json", traceability="RC-1, certificate 77", laboratory="</style>Lab").file


def test_a_sensors_certificate(sensor, tmp_path):
    (tmp_path / "logo.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>', encoding="utf-8")
    page = report(sensor, tmp_path / "c.html", logo=tmp_path / "logo.svg", number="C-9").file.read_text(
        encoding="utf-8"
    )
    wanted = ["<h1>Calibration certificate", "No. C-9", "RC-1, certificate 77", "The budget", "<svg", "data:image/svg"]
    assert [text for text in wanted if text not in page] == []
    assert page.count("</style>Lab") == 0


def test_a_wrenchs_certificate_keeps_its_waiver_and_an_old_file_must_pass_afresh(table, tmp_path):
    source = table("Set (Nm),Read (Nm)", [(200, 201 + row % 2) for row in range(10)])
    made = calibrate_wrench(source, target="Set", tool="II-B", temperature="30 °C", waive={"temperature": "agreed"})
    path = made.save(tmp_path / "wrench.json").file
    printed = report(path, tmp_path / "w.html")
    assert (printed.verdict, printed.headlines()[0].text) == ("pass", made.headlines()[0].text)
    old = json.loads(path.read_text(encoding="utf-8"))
    del old["results"]["decision"]
    old["results"]["rules"] = [rule for rule in old["results"]["rules"] if rule["verdict"] == "pass"]
    old["results"]["points"][0]["count"] = 5
    path.write_text(json.dumps(old), encoding="utf-8")
    assert report(path, tmp_path / "w.html").verdict == "undecided"


def test_a_file_of_format_1_has_a_certificate(root, tmp_path):
    assert "not traceable" in report(root / "fixtures/formats/calibration-1.json", tmp_path / "c.html").warnings[-1]


def test_no_page_is_empty_or_mislabelled(table, cell, tmp_path):
    for source in (table("reference (kN),output (mV/V)", [(0, 0), (1, 1), (2, 2)]), cell()):
        with pytest.raises(InputError, match=r"holds no test|has no certificate"):
            report(source, tmp_path / "c.html")
    assert not (tmp_path / "c.html").exists()
    page = report(table("Force (kN)", [200, 210, 205]), tmp_path / "c.html").file.read_text(encoding="utf-8")
    assert "Bolt forces" in page and "Torque-tension" not in page


def test_a_data_frame_gets_a_certificate(tmp_path):
    printed = report(pd.DataFrame({"K": 0.13 + 0.003 * SPREAD}), tmp_path / "c.html", standards=["jis-b1186"])
    assert (printed.verdict, f"No. {printed.number}" in printed.file.read_text(encoding="utf-8")) == ("pass", True)
