import csv
import hashlib

import numpy as np
import openpyxl
import pytest
from hypothesis import given, strategies as st

from boltrig.app.exchange.exporting import export
from boltrig.daq.sources import read_curves, read_source
from boltrig.daq.store.hdf5 import write_run
from boltrig.daq.store.model import ChannelInfo, Event, RunInfo, Samples, StreamInfo
from boltrig.daq.store.run import Run

SHEET = """Date,Joint,Bolt,Lot,Torque (kgf·m),Force (tf),a/b (mV)
2025-03-14,=A1,007,2611-07,60,20,1
2025-03-15,<b>,8,x,61,OVER,2
"""
FORMATS = [("out.csv",), ("out.csv", "--semicolons"), ("out.xlsx",)]


@pytest.fixture
def sheet(tmp_path):
    (tmp_path / "sheet.csv").write_text(SHEET, encoding="utf-8")
    return tmp_path / "sheet.csv"


@pytest.fixture
def recorded(tmp_path):
    """A simulated run with a clipped reading, an excluded one, and two streams at different rates."""
    readings = [
        {"time_s": 1.5, "joint": "平均", "bolt": "007", "axial_force_kN": 1.234, "torque_Nm": 600.0},
        {"time_s": 2.5, "joint": "", "bolt": "-8", "torque_Nm": 610.0, "flags": "axial_force_kN: clipped (44.2)"},
        {"time_s": 3.5, "joint": "J2", "bolt": "9", "axial_force_kN": 5.0, "torque_Nm": 620.0},
    ]
    rods = StreamInfo("rods", (ChannelInfo("a/1", "axial_force", "kN"), ChannelInfo("b", "axial_force", "kN")))
    bridge = StreamInfo("bridge", (ChannelInfo("out", None, "mV/V"),))
    samples = [
        (rods, Samples(np.array([0, 0.5]), np.array([[1.5, 2.5], [9.9e37, 3.5]]), np.array([[0, 0], [1, 0]], "u1"))),
        (bridge, Samples(np.array([0.25]), np.array([[0.125]]), np.zeros((1, 1), "u1"))),
    ]
    info = RunInfo(simulated=True, details={"bolt": {"size": "M20", "grade": "F10T", "diameter_mm": 20.0}})
    events = [Event(4, "exclusion", "dropped", data={"reading": 3})]
    return write_run(tmp_path / "run.h5", info, readings=readings, samples=samples, events=events)


def test_import_makes_readings_in_stored_units_and_keeps_the_source(cli, sheet, tmp_path):
    (entry,) = cli("import", sheet, "-o", tmp_path / "runs", "--bolt", "M20", "--grade", "F10T", "--json").json["files"]
    source = Run(entry["file"]).info.details["source"]
    assert (source["name"], source["sha256"]) == ("sheet.csv", hashlib.sha256(sheet.read_bytes()).hexdigest())
    table = read_source(tmp_path / "runs")
    assert table.named("torque_Nm").values == pytest.approx([588.399, 598.20565])
    assert (table.labels("bolt"), table.labels("lot"), table.labels("status")) == (
        ["007", "8"],
        ["2611-07", "x"],
        ["ok", "overload"],
    )
    assert (table.pick("axial_force").faults(), table.column("a/b").unit) == ({"overload": 1}, "mV")
    assert (table.column("Date").kind, table.bolts()[0][0]) == ("stamp", {"size": "M20", "grade": "F10T"})


def test_import_makes_streams_of_curves(cli, root, tmp_path):
    cli("import", root / "fixtures/tables/catman-like.asc", root / "fixtures/tables/rexroth-like.json", "-o", tmp_path)
    catman, rexroth = read_curves(tmp_path)
    assert (catman.time_s.tolist(), catman.table.pick("axial_force").labels()) == (
        [0, 0.02, 0.04],
        ["0.12", "", "150.25"],
    )
    assert [(each.time_s, each.message) for each in Run(rexroth.table.origins[0].path).events] == [
        (0, "Run-down"),
        (0.2, "Final"),
    ]


def test_a_curve_with_no_times_gets_none_back(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Angle (deg),Torque (Nm)\n" + "".join(f"{n},{2 * n}\n" for n in range(30)))
    assert "no times" in cli("import", tmp_path / "a.csv", "-o", tmp_path, "--json").json["warnings"][0]
    cli("export", tmp_path, "--samples", "-o", tmp_path / "b.csv")
    assert [read_curves(source)[0].time_s for source in (tmp_path, tmp_path / "b.csv")] == [None, None]


def test_a_file_imported_twice_is_noticed_under_any_name(cli, sheet, tmp_path):
    cli("import", sheet, "-o", tmp_path / "runs")
    again = cli("import", sheet.rename(tmp_path / "copy.csv"), "-o", tmp_path / "runs", "--json")
    assert (again.status, "imported before" in again.json["warnings"][0]) == (0, True)
    assert len(list((tmp_path / "runs").iterdir())) == 1


@pytest.mark.parametrize(("text", "cause"), [("Bolt,Force\n1,20\n", "no unit"), ("Bolt,F (kN)\n1,2x\n2,3\n", "row 2")])
def test_a_refused_file_leaves_nothing_behind(cli, sheet, tmp_path, text, cause):
    (tmp_path / "bad.csv").write_text(text)
    outcome = cli("import", sheet, tmp_path / "bad.csv", "-o", tmp_path / "runs")
    assert (outcome.status, cause in outcome.err, list((tmp_path / "runs").iterdir())) == (2, True, [])


@pytest.mark.parametrize("arguments", FORMATS)
def test_exported_readings_read_back_the_same(cli, recorded, tmp_path, arguments):
    assert cli("export", recorded, "-o", tmp_path / arguments[0], *arguments[1:], "--json").json["rows"] == 3
    cli("import", tmp_path / arguments[0], "-o", tmp_path / "again")
    for table in (read_source(tmp_path / arguments[0]), read_source(tmp_path / "again")):
        force = table.pick("axial_force")
        assert (force.raw.tolist(), force.faults(), table.simulated) == ([1.234, 44.2], {"clipped": 1}, True)
        assert (table.labels("joint"), table.labels("bolt")) == (["平均", ""], ["007", "-8"])
        assert [(each.kind, each.reason) for each in table.left_out] == [("excluded", "dropped")]
        assert table.bolts()[0][0] == {"size": "M20", "grade": "F10T"}


@pytest.mark.parametrize("arguments", FORMATS)
def test_exported_samples_read_back_the_same(cli, recorded, tmp_path, arguments):
    cli("export", recorded, "--samples", "-o", tmp_path / arguments[0], *arguments[1:])
    rods, bridge = read_curves(tmp_path / arguments[0])
    first, second = rods.table.columns_of("axial_force")
    assert (rods.name, rods.time_s.tolist(), rods.table.simulated) == ("rods", [0, 0.5], True)
    assert (first.labels(), first.faults(), second.labels()) == (["1.5", ""], {"overload": 1}, ["2.5", "3.5"])
    assert (bridge.time_s.tolist(), bridge.table.column("out").unit, bridge.table.labels("out")) == (
        [0.25],
        "mV/V",
        ["0.125"],
    )


LABELS = st.text(st.sampled_from("=+-@'\",;\n|#1.0 軸μ\x1b"), min_size=1, max_size=5) | st.sampled_from(
    ["Total", "NAN", "Bolt"]
)


@given(
    st.lists(st.tuples(LABELS.filter(lambda text: text == text.strip()), st.floats(-1e9, 1e9)), min_size=1, max_size=4),
    st.booleans(),
)
def test_any_label_and_number_survives_csv(tmp_path_factory, rows, semicolons):
    folder = tmp_path_factory.mktemp("any")
    readings = [{"bolt": label, "axial_force_kN": force} for label, force in rows]
    export(write_run(folder / "a.h5", RunInfo(), readings=readings), folder / "a.csv", semicolons=semicolons)
    table = read_source(folder / "a.csv")
    assert list(zip(table.labels("bolt"), table.pick("axial_force").values.tolist(), strict=True)) == rows


def test_names_stay_text_in_sheets_and_the_terminal(cli, sheet, tmp_path):
    assert "Export to .xlsx" in cli("export", sheet, "-o", tmp_path / "out.csv").out
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row["joint"] for row in csv.DictReader(file)] == ["'=A1", "<b>"]
    cli("export", sheet, "-o", tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert [(cell.value, cell.data_type) for cell in cells[1:3]] == [("=A1", "s"), ("007", "s")]
    sheet.write_text("Joint,Force (kN)\n[red]\x1b[2J,1\n")
    assert "[red]\\x1b[2J" in cli("show", sheet).out


def test_export_refuses_to_overwrite_its_source_or_to_guess_a_format(cli, sheet, tmp_path):
    assert [cli("export", sheet, "-o", target).status for target in (sheet, tmp_path / "a.h5")] == [2, 2]
    assert sheet.read_text(encoding="utf-8") == SHEET


def test_show_gives_a_runs_readings_streams_and_events(cli, recorded):
    shown = cli("show", recorded, "--json").json
    assert (shown["rows"], shown["simulated"], shown["runs"][0]["events"]) == (2, True, {"exclusion": 1})
    assert [(each["max"], each["invalid"]) for each in shown["streams"][0]["columns"]] == [(0.5, 0), (1.5, 1), (3.5, 0)]
    assert all(word in cli("show", recorded.parent).out for word in ("M20 F10T", "clipped", "dropped", "SIMULATED"))


def test_files_as_the_first_version_wrote_them_still_open(root):
    force = read_source(root / "fixtures/formats/export-1.csv").pick("axial_force")
    assert (force.values[0], force.faults()) == (pytest.approx(20 * 9.80665), {"no value": 1})
    (curve,) = read_curves(root / "fixtures/formats/import-1.h5")
    assert (curve.time_s.tolist(), curve.table.labels("axial_force")) == ([0, 0.02, 0.04], ["0.12", "", "150.25"])
