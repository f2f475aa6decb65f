"""Whole files: invented ones in makers' layouts, and the real ones of the reference data."""

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from boltrig.daq.errors import InputError
from boltrig.daq.sources import ReadOptions, read_curves, read_source

NAN = np.nan


@pytest.mark.parametrize(
    ("name", "time_s", "column", "unit", "values"),
    [
        ("hioki-like.csv", [0, 0.1, 0.2], "CH1-2", "uE", [310, 315, 320]),
        ("graphtec-like.csv", [0, 0.2, 0.4], "CH1", "V", [0.123, NAN, -0.015]),
        ("kyowa-like.csv", [0, 0.01, 0.02], "axial_force", "kN", [1.2, 5.2, 9.9]),
        ("tml-like.csv", [0, 60, 120], "strain", "μ", [0, NAN, 210]),
        ("catman-like.asc", [0, 0.02, 0.04], "axial_force", "kN", [0.12, NAN, 150.25]),
        ("campbell-like.dat", [0, 0.5, 1], "Hanger", "kN", [NAN, 88.5, 88.25]),
        ("scanner-utf16.csv", [0, 1.25], "202 <Right>", "VDC", [NAN, 0.0019]),
        ("press-cp1252.dat", [0, 0.2, 0.4, 0.6], "Kraft", "kN", [0.5, -9.5, -19.5, -29.5]),
        ("two-segments.lvm", [0, 0.25, 0.5, 0.75], "load", "N", [1.5, 2.5, 3.5, 4.5]),
        ("rexroth-like.json", [0, 0.1, 0.2], "torque", "Nm", [0, 0.5, 8.5]),
    ],
)
def test_invented_logger_files(root, name, time_s, column, unit, values):
    (curve,) = read_curves(root / "fixtures/tables" / name)
    assert curve.time_s == pytest.approx(time_s)
    assert curve.table.column(column).unit == unit
    np.testing.assert_array_equal(curve.table.column(column).values, values)


def test_invented_site_sheet(root):
    table = read_source(root / "fixtures/tables/site-sheet-cp932.csv")
    assert table.labels("joint") == ["U1", "U1", "L1", "L1"]
    np.testing.assert_allclose(table.pick("axial_force").values, np.array([20, 21, NAN, 22]) * 9.80665)


def test_tdms_channels_keep_their_own_rates_and_groups(tmp_path):
    def channel(group, name, values, step_s):
        return ChannelObject(group, name, np.array(values), {"wf_increment": step_s, "unit_string": "kN"})

    with TdmsWriter(tmp_path / "a.tdms") as writer:
        writer.write_segment([channel("A", "Fast", [1.0, 2, 3], 0.5), channel("A", "Slow", [7.0, 8], 1.0)])
        writer.write_segment([channel("B", "Fast", [4.0], 0.5)])
    with pytest.raises(InputError, match="--sheet"):
        read_source(tmp_path / "a.tdms")
    fast, slow = read_curves(tmp_path / "a.tdms", ReadOptions(sheet="A"))
    assert (fast.time_s.tolist(), slow.time_s.tolist()) == ([0, 0.5, 1], [0, 1])
    assert slow.table.column("Slow").values.tolist() == [7, 8]


@pytest.mark.parametrize(
    ("name", "rows", "column", "answers"),
    [
        ("nasa_5020b_preloads.csv", 30, "Preload", {"unit": "lbf", "quantity": "axial_force"}),
        ("mci_Test_20210122_002.TXT", 7110, "Torque1", {"max": 172.1252}),
        ("mci_Test_20210122_002.TXT", 7110, "U1_Tension", {"faults": {"clipped": 1676}}),
        ("chen2024_standard_slip_test.csv", 3, "slip_coefficient_printed", {"min": 0.786, "max": 0.819}),
        ("chen2024_aged_rivet_joint_summary.csv", 4, "n", {"max": 48}),
        ("rexroth_Ch_000001596334.json", 96 + 327 + 128 + 73, "torque", {"max": 1.418}),
        ("open_protocol_frames.txt", 2, "torque", {"min": 5.05, "max": 7.39, "unit": None}),
        ("shiftjis_strain_H300W_No2.csv", 390, "荷重", {"max": 119.736, "unit": "kN"}),
        ("shiftjis_strain_H300W_No2.csv", 390, "表-縦", {"invalid": 132}),
        ("shiftjis_strain_H300W_No2.csv", 390, "裏-縦", {"invalid": 128}),
        ("mts793_specimen.dat", 1216, "Ch 1 Kraft", {"min": -942.04083}),
        ("instron_Specimen_RawData_1.csv", 279, "Load", {"max": 3802.00708, "unit": "N"}),
        ("labview_short.lvm", 10, "Excitation (Trigger)", {"max": 1.046658, "unit": "N"}),
        ("labview_with_comments.lvm", 9, "Temperatura", {"unit": "°C"}),
        ("labview_with_empty_fields.lvm", 7, "Dev0/Ai2", {"max": 7.254639}),
        ("labview_multi_time_column.lvm", 3, "Acceleration", {"unit": "g"}),
        ("ni_raw1.tdms", 2000, "First Channel", {"min": -0.297250, "max": 0.414747, "unit": "V"}),
        ("made_scan_logger_utf16.csv", 4, "102 <Bolt 2>", {"invalid": 1, "max": 0.00403}),
        ("made_field_logger.dat", 4, "Rod1", {"max": 213.3}),
        ("made_field_logger.dat", 4, "Rod2", {"invalid": 1}),
        ("made_testing_machine.tra", 4, "Kraft", {"max": 331.8}),
        ("made_site_sheet_cp932.csv", 5, "軸力", {"invalid": 1, "unit": "t"}),
        ("nist_Pontius.dat", 40, "x", {"max": 3e6}),
        ("nist_NumAcc4.dat", 1001, "Y", {"max": 10000000.3}),
        ("Dyestuff.csv", 30, "Yield", {"min": 1440}),
        ("bearingcage.csv", 25, "count", {"max": 288}),
        ("lzbearing.csv", 23, "megacycles", {"quantity": "cycles"}),
        ("laminate_panel.csv", 125, "mpa", {"quantity": "stress_amplitude"}),
        ("pylife_woehler_reference.csv", 40, "cycles", {"max": 1e7}),
        ("pylife_fatigue-data-fractures.csv", 30, "Stress S", {"quantity": "stress_amplitude"}),
    ],
)
def test_reference_files(shared, cli, name, rows, column, answers):
    shown = cli("show", shared / "data" / name, "--json").json
    found = next(each for each in shown["columns"] if each["name"] == column)
    assert shown["rows"] == rows
    for key, answer in answers.items():
        assert found[key] == (pytest.approx(answer, abs=5e-7) if isinstance(answer, float) else answer)


def test_reference_times_and_values(shared):
    def curve(name):
        return read_curves(shared / "data" / name)[0]

    assert curve("made_field_logger.dat").time_s == pytest.approx([0, 0.1, 0.2, 0.3])
    assert curve("labview_short.lvm").time_s[1] == 3.90625e-5
    assert curve("made_testing_machine.tra").table.column("Weg").values[1] == 0.031
    assert curve("rexroth_Ch_000001596334.json").table.pick("angle").values[-1] == pytest.approx(1696, abs=0.5)
    forces = read_source(shared / "data/made_site_sheet_cp932.csv").pick("axial_force").values
    assert np.nanmean(forces) == pytest.approx(196.62, abs=0.005)
