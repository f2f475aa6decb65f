"""Small files that were once misread, each with the result that was worked out apart from boltrig."""

import pytest

from boltrig.app import import_files
from boltrig.daq.sources import read_source

FORCE = ("--quantity", "axial_force")
K = ("--quantity", "torque_coefficient")
SLIP = ("--bolt-count", "2", "--faying-surfaces", "2", "--preload", "200 kN")
TWELVE = {"n": 12, "mean": 205.67}
BROKEN_SIX = {"failures": 6, "run_outs": 3}
CASES = [
    ("fit", "sheet_per_joint.xlsx", (*FORCE, "--sheet", "all"), TWELVE | {"by": "joint"}),
    ("fit", "joint_above_block.xlsx", FORCE, TWELVE | {"by": "joint"}),
    ("fit", "hidden_and_summary_sheets.xlsx", (*FORCE, "--sheet", "all"), TWELVE),
    ("fit", "column_per_bolt.xlsx", FORCE, TWELVE | {"by": "Joint"}),
    ("fit", "old_workbook.xls", FORCE, TWELVE),
    ("fit", "column_per_date.xlsx", (*FORCE, "--where", "date=2025-04-15"), {"n": 5, "mean": 202.6}),
    (
        "fit",
        "group_headings.xlsx",
        (*K, "--bolt", "M20", "--map", "Turned 60 degrees: Torque=torque:Nm"),
        {"mean": 0.1518},
    ),
    ("fit", "struck_row.xlsx", FORCE, {"n": 5, "mean": 208.6}),
    ("fit", "example_row.xlsx", FORCE, {"n": 6, "mean": 209.67}),
    ("fit", "unfilled_formula_rows.xlsx", FORCE, {"n": 6, "mean": 209.67}),
    ("fit", "percent_format.xlsx", ("--column", "Residual force"), {"mean": 90.0}),
    ("fit", "merged_torque.xlsx", (*K, "--bolt", "M22"), {"n": 6, "mean": 0.1303}),
    ("fit", "beyond_range.xlsx", FORCE, {"n": 8}),
    ("fit", "qdas.dfq", ("--quantity", "torque"), {"n": 6, "mean": 120.5}),
    ("fatigue fit", "double_amplitude.csv", (), {"slope": 4.477, "intercept": 13.8632}),
    ("fatigue fit", "kilocycles.csv", (), {"intercept": 13.8632}),
    ("fatigue fit", "number_in_units_row.xlsx", (), {"slope": 4.477}),
    ("fatigue fit", "doubt_in_unused_column.xlsx", (), {"slope": 4.477}),
    ("fatigue fit", "one_means_broke.csv", ("--censored", "Failure"), BROKEN_SIX),
    ("fatigue fit", "run_out_crosses.csv", (), BROKEN_SIX),
    ("fatigue fit", "run_out_crosses.csv", ("--cycles", "Lastspielzahl", "--censored", "kein Bruch"), BROKEN_SIX),
    ("fatigue fit", "run_out_greater.csv", (), BROKEN_SIX),
    ("show", "channel_settings.xlsx", (), {"rows": 12, "holds": "curves"}),
    ("show", "time_in_french.csv", (), {"rows": 40, "holds": "curves"}),
    ("show", "numbered_readings.xlsx", (), {"rows": 15}),
]


@pytest.fixture
def files(shared):
    if not (shared / "review/files").is_dir():
        pytest.skip("the users' files are not beside the checkout")
    return shared / "review/files"


@pytest.mark.parametrize(("command", "name", "options", "expected"), CASES, ids=[case[1] for case in CASES])
def test_gives_the_right_result(cli, files, command, name, options, expected):
    found = cli(*command.split(), files / name, *options, "--json").json
    for key, value in expected.items():
        assert found[key] == (value if isinstance(value, str) else pytest.approx(value, rel=4e-4))


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("hidden_column.xlsx", "hidden_cells"),
        ("cut_in_metadata.tdms", "cut_short"),
        ("clipped_past_yield.csv", "clipped_signal"),
    ],
)
def test_is_doubted(files, name, code):
    assert read_source(files / name).doubts[0].code == code


def test_the_slip_comes_from_the_gauge(cli, files):
    (specimen,) = cli("evaluate", files / "crosshead_and_gauge.csv", *SLIP, "--json").json["specimens"]
    assert specimen["slip_coefficient"] == pytest.approx(0.525, abs=5e-4)


def test_which_torque_is_asked(cli, files):
    outcome = cli("fit", files / "group_headings.xlsx", *K, "--bolt", "M20")
    assert (outcome.status, "To 100 kN: Torque" in outcome.err) == (2, True)


def test_a_log_of_results_imports_as_readings(cli, files, tmp_path):
    cli("import", files / "results_log.csv", "-o", tmp_path)
    assert read_source(tmp_path).pick("torque").values.mean() == pytest.approx(120.47, abs=0.005)


def test_era_dates(files):
    assert set(read_source(files / "era_dates.xlsx").labels("測定日")) == {"2024-04-10", "2024-04-11", "2019-05-07"}


def test_two_columns_of_run_outs(cli, files):
    found = cli("fit", files / "../verdicts/two-run-out-columns.csv", "--family", "weibull", "--json").json
    assert list(found["distribution"]["parameters"].values()) == pytest.approx([3.145, 1083], rel=5e-4)


def test_an_import_says_which_texts_it_does_not_keep(tmp_path):
    rows = "".join(f"{row / 10},{row % 7},step {row}\n" for row in range(1200))
    (tmp_path / "log.csv").write_text(f"Time (s),Axial force (kN),Remark\n{rows}", encoding="utf-8")
    [warning] = import_files(tmp_path / "log.csv", tmp_path / "runs").warnings
    assert "first 1000 of the 1200 texts" in warning
