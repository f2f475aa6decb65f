"""What columns mean, what limits and marks say, and which faults are doubts."""

import numpy as np
import pandas as pd
import pytest

from boltrig.app.exchange.exporting import export
from boltrig.app.exchange.importing import import_files
from boltrig.app.exchange.show import show
from boltrig.app.fitting import marks
from boltrig.daq.errors import InputError
from boltrig.daq.sources import read_curves, read_source
from boltrig.daq.tables import names
from boltrig.daq.tables.meaning.curves import holds_curves

PULL = "".join(f"{n},{40 * n},{0.2 * n:.1f},{0.01 * n:.2f}\n" for n in range(8))


def codes(table):
    return [doubt.code for doubt in table.doubts]


def test_a_crosshead_is_no_slip_gauge_and_its_load_no_bolts_force(read):
    table = read("Time (s),Axial Force (kN),Crosshead (mm),Displacement (mm)\n" + PULL)
    assert [each.quantity for each in table.columns] == ["time", "load", None, "slip"]
    alone = "Time (s),Load (kN),Stroke (mm),Other\n" + PULL
    assert (codes(read(alone)), codes(read(alone, map=("Stroke=slip",)))) == (["crosshead_as_slip"], [])


def test_rising_seconds_are_time_and_durations_are_not(read):
    assert holds_curves(read("Čas (s),Force (kN),a,b\n" + PULL))
    log = "".join(f"{2 + n % 3 / 10},{120 + n % 4},{60 + n % 5}\n" for n in range(30))
    assert not holds_curves(read("Cycle time (s),Torque (Nm),Angle (deg)\n" + log))


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        ("Cycles (x1000)", 1e3),
        ("Cycles ×10⁶", 1e6),
        ("N (10^3)", 1e3),
        ("繰返し数(万回)", 1e4),
        ("Cycles in thousands", 1e3),
    ],
)
def test_a_factor_on_cycles_is_applied(read, heading, factor):
    assert read(f"Stress (MPa),{heading}\n100,81\n").pick("cycles").values[0] == 81 * factor


@pytest.mark.parametrize(
    ("heading", "quantity", "expected"),
    [
        ("軸力(×10³N)", "axial_force", 130),
        ("Force (N) ×1000", "axial_force", 130),
        ("Force [×0.1 kN]", "axial_force", 13),
        ("Tension (lbs x 1000)", "axial_force", 578.2688),
        ("Torque (x10 Nm)", "torque", 1300),
        ("Nut factor x1000", "torque_coefficient", 0.13),
        ("トルク係数(×10⁻³)", "torque_coefficient", 0.13),
        ("ひずみ(×10⁻⁶)", "strain", 130),
        ("Strain ×10⁶", "strain", 130),
    ],
)
def test_a_factor_that_can_go_only_one_way_is_applied(read, heading, quantity, expected):
    assert read(f"Bolt,{heading}\n1,130\n").pick(quantity).values == pytest.approx([expected])


@pytest.mark.parametrize(
    "names", ["Specified tension (kN),Actual (kN)", "Regelvorspannkraft [kN],gemessen [kN]", "軸力低下量(kN),軸力(kN)"]
)
def test_a_target_or_a_loss_is_not_the_force(read, names):
    table = read(f"Bolt,{names}\n1,220,201\n2,220,202\n")
    assert (table.pick("axial_force").values.tolist(), table.doubts) == ([201, 202], ())


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Bolt,Tension (kN),Zweite (kN)\n1,201,\n2,120,188\n", "rival_column"),
        ("Specimen,Snug torque (Nm),Final (Nm)\nS1,150,601\nS2,150,610\n", "rival_column"),
        ("Joint,Average force (kN)\nJ1,201\nJ2,202\n", "rival_column"),
        ("Girder,Joint,Bolt,Force (kN)\nG1,J1,1,120\nG2,J1,1,210\n", "guessed_label"),
        ("Joint,Bolt,Force (kN)\nJ1,1,201\nJ1,2,203\nJ1,3,190\nHigh,,203\n", "odd_row"),
        ("Joint,Force (kN),,\n,1,2,3\nDemand,205,205,205\nJ1,201,202,203\n", "odd_row"),
        ("Bolt,Force (kN),Note\n1,201,\n2,20,VOID: gauge slipped\n", "odd_row"),
    ],
)
def test_what_may_not_mean_what_it_was_taken_for_is_doubted(read, text, code):
    assert [each.code for each in read(text).doubts] == [code]


def test_a_column_that_the_user_names_has_no_rival(read):
    assert not read("Bolt,Tension (kN),Retest (kN)\n1,201,\n2,120,188\n", map=("Tension=axial_force",)).doubts


def test_any_other_factor_is_asked_about(read):
    with pytest.raises(InputError, match="factor in its heading"):
        read("Bolt,Nut factor x1000\n1,0.13\n").pick("torque_coefficient", "Nut factor x1000")
    given = read("Stress (MPa),Cycles (x1000)\n100,81\n", map=("Cycles (x1000)=cycles:kilocycles",))
    assert given.pick("cycles").values[0] == 81_000


def test_japanese_eras(read):
    dates = ("令和6年4月10日", "〃", "R6.4.11", "令和元年5月7日", "H31.4.30", "昭和６０年１月２日")
    table = read("測定日,軸力(kN)\n" + "".join(f"{date},200\n" for date in dates))
    assert table.labels("測定日") == [
        "2024-04-10",
        "2024-04-10",
        "2024-04-11",
        "2019-05-07",
        "2019-04-30",
        "1985-01-02",
    ]


def test_limits_keep_their_values_through_import_and_export(read, tmp_path):
    read("Bolt,Force (tf)\n1,20.5\n2,<5\n3,≥ 30\n4,5未満\n5,< 49.03325 kN\n")
    import_files(tmp_path / "sheet.csv", tmp_path / "runs")
    export(tmp_path / "runs", tmp_path / "out.csv")
    for source in ("sheet.csv", "runs", "out.csv"):
        force = read_source(tmp_path / source).pick("axial_force")
        assert force.raw == pytest.approx(9.80665 * np.array([20.5, 5, 30, 5, 5]))
        assert (force.at_most.tolist(), force.at_least.tolist()) == ([0, 1, 0, 1, 1], [0, 0, 1, 0, 0])


def test_no_message_advises_emptying_a_limit(read):
    assert "empty" not in read("Bolt,Force (kN)\n1,200\n2,<50?\n").warnings[0]


@pytest.mark.parametrize(
    ("header", "broke", "ran_out"),
    [
        ("Durchläufer", "", "x"),
        ("Status", "Failure", "Right"),
        ("result,mode", "failed,thread", "run-out,run-out"),
        ("kein Bruch,Bruch", ",x", "x,"),
    ],
)
def test_marks_of_run_outs(read, header, broke, ran_out):
    table = read(f"Cycles,{header}\n100,{broke}\n900,{ran_out}\n200,{broke}\n")
    assert marks.censoring(table, marks.censoring_column(table)).tolist() == [False, True, False]


def test_marks_that_disagree_are_refused(read):
    with pytest.raises(InputError, match=r"row 3.*disagree"):
        marks.censoring_column(read("Cycles,censored,result\n100,0,failed\n900,0,run-out\n"))


def test_fatigue_tables_in_other_words_give_the_same_curve(cli, tmp_path):
    tests = [(100, 81_000), (90, 132_000), (75, 305_000), (65, 520_000), (55, 1_150_000), (45, 4_100_000)]

    def fitted(header, row, last, *options):
        lines = [header, *(row.format(stress, life, 2 * stress) for stress, life in tests[:-1]), last]
        (tmp_path / "tests.csv").write_text("\n".join(lines) + "\n")
        found = cli("fatigue", "fit", tmp_path / "tests.csv", *options, "--json").json
        return found["slope"], found["intercept"]

    plain = fitted("Stress (MPa),Cycles,Run-out", "{},{},0", "45,4100000,1")
    assert fitted("Stress (MPa),Cycles", "{},{}", "45,>4100000") == plain
    assert fitted("Stress (MPa),Cycles,Failure", "{},{},1", "45,4100000,0", "--censored", "Failure") == plain
    assert fitted("Double amplitude (MPa),Cycles,Bruch", "{2},{1},x", "90,4100000,") == plain


@pytest.mark.parametrize(
    ("last", "code"),
    [
        ("bolt 4 loose\nJ1,5,204", "row_left_out"),
        ("\nSpare bolt,,,150 kN", "row_left_out"),
        ("\nChecked by,Sato", None),
    ],
)
def test_a_row_that_may_be_a_reading_is_a_doubt(read, last, code):
    assert codes(read(f"Joint,Bolt,Force (kN)\nJ1,1,200\nJ1,2,202\nJ1,3,203\n{last}\n")) == [code] * bool(code)


def test_a_doubt_concerns_only_its_column_and_outlives_import_and_export(read, tmp_path):
    table = read('Bolt,Force (kN),Diameter\n1,200,"9,871"\n2,201,"9,868"\n')
    assert table.doubts_about([table.pick("axial_force")]) == ()
    read("Joint,Bolt,Force (kN)\nJ1,1,200\nJ1,2,201\n,3,202\nJ2,1,190\n")
    import_files(tmp_path / "sheet.csv", tmp_path / "runs")
    export(tmp_path / "runs", tmp_path / "out.xlsx")
    for source in ("sheet.csv", "runs", "out.xlsx"):
        again = read_source(tmp_path / source)
        assert [each.code for each in again.doubts_about([again.column("joint")])] == ["guessed_label"]
        assert again.doubts_about([again.pick("axial_force")]) == ()


def test_no_row_is_dropped_by_arithmetic_alone(read):
    assert (len(alike := read("joint,bolts\nJ1,12\nJ2,12\nJ3,12\nAbutment,12\n")), alike.warnings) == (4, ())
    assert (len(unsure := read("joint,bolts\nJ1,8\nJ2,12\nJ3,16\nPier,36\n")), codes(unsure)) == (4, ["odd_row"])
    every = read("joint,bolts\nExample,4\nJ1,8\n\nMean,8\nSpan 2\n", every_row=True)
    assert every.labels("joint") == ["Example", "J1", "Mean", "Span 2"]


def test_a_dataframe_is_read_as_its_file_is(read, tmp_path):
    frame = pd.DataFrame({"Joint": ["J1", "J1", "J2"], "Bolt": [1, 2, 1], "Force (tf)": [20, np.nan, 21.5]})
    from_file = read(frame.to_csv(index=False))
    for source in (frame, frame.set_index(["Joint", "Bolt"]), frame.to_dict("list"), from_file):
        table = read_source(source)
        np.testing.assert_array_equal(table.pick("axial_force").values, from_file.pick("axial_force").values)
        assert (table.labels("joint"), table.labels("bolt")) == (["J1", "J1", "J2"], ["1", "2", "1"])
    digests = [read_source(each).origins[0].checksum for each in (frame, frame.copy(), frame[:2])]
    assert digests[0] == digests[1] != digests[2]
    assert list(show(frame).frame()) == ["Joint", "Bolt", "Force (tf)"]
    assert export(frame, tmp_path / "out.csv").rows == 3
    runs = import_files([frame, from_file.where({"joint": "J1"})], tmp_path / "runs")
    assert runs.frame()["rows"].tolist() == [3, 2]


@pytest.mark.parametrize(
    "values", [[20, None, 21.5], np.array([20, np.nan, 21.5]), pd.Series([20, None, 21.5], name="x")]
)
def test_the_values_of_one_quantity(values):
    force = read_source(values, quantity="axial_force", unit="kip").pick("axial_force")
    assert force.values == pytest.approx([88.96443, np.nan, 95.63676], nan_ok=True)


def test_an_index_of_times_is_the_axis():
    (curve,) = read_curves(pd.DataFrame({"Load (kN)": [0, 5, 9]}, pd.to_timedelta([0, 100, 200], "ms")))
    assert curve.time_s == pytest.approx([0, 0.1, 0.2])


@pytest.mark.parametrize(
    "source", [[], np.zeros((3, 2)), pd.DataFrame(), [None], 5.0, {"a": [1], "b": [1, 2]}, [[1, 2], [3, 4]]]
)
def test_data_that_is_no_table_is_refused(source):
    with pytest.raises(InputError):
        read_source(source)


def test_every_phrase_of_the_vocabulary_is_written_as_headings_are_folded():
    sections = set(names._words()) - {"units"}
    phrases = [phrase for section in sections for entry in names.vocabulary(section).values() for phrase in entry]
    assert len(phrases) > 500
    assert [phrase for phrase in phrases if phrase != names.fold(phrase)] == []
