import shutil

import h5py
import numpy as np
import pandas as pd
import pytest

from boltrig.daq.errors import InputError
from boltrig.daq.sources import read_source
from boltrig.daq.store.hdf5 import write_run
from boltrig.daq.store.model import Event, RunInfo
from boltrig.daq.store.run import Run
from boltrig.daq.tables.repeats import latest_per_bolt


def run(folder, name, rows, day=1, events=(), **info):
    info = RunInfo(started_utc=f"2025-03-0{day}T09:00:00+00:00", run_id=name * 16, **info)
    return write_run(folder / f"{name}.h5", info, readings=rows, events=events)


def bolt(number, force_kN, **more):
    return {"time_s": 1.0, "joint": "J1", "bolt": number, "axial_force_kN": force_kN, **more}


def forces(table):
    return [float(label or "nan") for label in table.labels("axial_force")]


def test_runs_and_tables_join_by_quantity_in_one_unit(tmp_path):
    made = run(
        tmp_path, "a", [bolt("007", 200.0)], simulated=True, details={"bolt": {"size": "M20", "diameter_mm": 20}}
    )
    (tmp_path / "b.csv").write_text("ボルト,軸力(tf),Size\n8,20,M22\n", encoding="utf-8")
    table = read_source([made, tmp_path / "b.csv"])
    assert (forces(table), table.labels("bolt"), table.simulated) == ([200, pytest.approx(196.133)], ["007", "8"], True)
    assert [table.place(0), table.place(1)] == ["a.h5, reading 1", "b.csv, row 2"]
    assert [(keys, rows.tolist()) for keys, rows in table.bolts()] == [
        ({"size": "M20"}, [1, 0]),
        ({"size": "M22"}, [0, 1]),
    ]


def test_a_file_with_no_unit_does_not_borrow_another_files(tmp_path):
    (tmp_path / "a.csv").write_text("Force (kN)\n200\n")
    (tmp_path / "b.csv").write_text("Force\n20\n")
    with pytest.raises(InputError, match=r"no unit in b\.csv"):
        read_source(tmp_path / "*.csv").pick("axial_force")


def test_a_flagged_reading_keeps_its_fault_and_is_no_number(tmp_path):
    column = read_source(run(tmp_path, "a", [bolt("1", None, flags="axial_force_kN: clipped (44.2)")])).pick(
        "axial_force"
    )
    assert (column.faults(), column.raw[0], bool(np.isnan(column.values[0]))) == ({"clipped": 1}, 44.2, True)


def test_later_runs_retake_and_exclude_earlier_readings(tmp_path):
    run(tmp_path, "a", [bolt("1", 100.0), bolt("2", 101.0), bolt("3", 102.0)])
    exclusion = Event(0, "exclusion", "wet", data={"run_id": "a" * 16, "reading": 2})
    run(tmp_path, "b", [bolt("1", 200.0, retake_of=1, retake_of_run="a" * 16, reason="slipped")], 2, [exclusion])
    table = read_source(tmp_path)
    assert forces(table) == [102, 200]
    assert [(each.place, each.kind, each.reason) for each in table.left_out] == [
        ("a.h5, reading 1", "retaken", "slipped"),
        ("a.h5, reading 2", "excluded", "wet"),
    ]


@pytest.mark.parametrize(("kind", "expected"), [("survey", [200, 101]), ("record", [200, np.nan, 100, 101])])
def test_a_surveyed_bolt_counts_once_by_its_latest_value(tmp_path, kind, expected):
    run(tmp_path, "a", [bolt("1", 200.0), bolt("2", None, status="skipped")], day=2, kind=kind)
    run(tmp_path, "b", [bolt("1", 100.0), bolt("2", 101.0)], day=1, kind=kind)
    np.testing.assert_array_equal(forces(read_source(tmp_path)), expected)


def test_a_sheet_keeps_repeats_until_asked(tmp_path):
    (tmp_path / "a.csv").write_text("date,bolt,force_kN\n2025-03-02,1,200\n2025-03-01,1,100\n")
    table = read_source(tmp_path / "a.csv")
    once = latest_per_bolt(table)
    assert (forces(table), forces(once), once.left_out[0].kept_place) == ([200, 100], [200], "a.csv, row 2")


def test_a_copy_counts_once_and_a_journal_is_pointed_out(tmp_path):
    shutil.copy(run(tmp_path, "a", [bolt("1", 200.0)]), tmp_path / "copy.h5")
    (tmp_path / "live.journal").touch()
    table = read_source(tmp_path)
    assert (len(table), "boltrig recover" in table.warnings[0], "counts once" in table.warnings[1]) == (1, True, True)


def test_what_is_no_run_gets_a_plain_message(tmp_path):
    with pytest.raises(InputError, match="holds no runs"):
        read_source(tmp_path)
    h5py.File(tmp_path / "other.h5", "w").close()
    with pytest.raises(InputError, match="not a boltrig run"):
        read_source(tmp_path / "other.h5")
    with h5py.File(run(tmp_path, "a", []), "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match="newer boltrig"):
        read_source(tmp_path / "a.h5")


def test_a_runs_dataframe_counts_as_its_readings(tmp_path):
    rows = [bolt("1", 100.0), bolt("2", 201.0), bolt("1", 200.0, retake_of=1), bolt("3", 202.0)]
    rows = [row | {"peak_force_kN": 250.0} for row in rows]
    frame = Run(run(tmp_path, "a", rows, simulated=True, details={"bolt": {"size": "M20"}})).readings
    for source in (frame, frame["axial_force_kN"], frame[["bolt", "axial_force_kN"]]):
        table = read_source(source)
        assert (forces(table), table.simulated, table.bolts()[0][0]) == ([201, 200, 202], True, {"size": "M20"})
    assert forces(read_source(frame[frame.reading < 3])) == [201]
    assert forces(read_source(frame.assign(axial_force_kN=frame.axial_force_kN + 1))) == [202, 201, 203]
    for stripped in (pd.DataFrame(frame.to_dict("list")), frame["axial_force_kN"] + 1):
        assert [doubt.code for doubt in read_source(stripped).doubts] == ["corrections_not_applied"]
