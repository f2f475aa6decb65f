"""Where the table is, what its header is, and which rows are data."""

import pytest

from boltrig.daq.errors import InputError
from boltrig.daq.tables.meaning.curves import curves_of, holds_curves

HEAD = "Joint,Bolt,Force (kN)\n"
ROWS = "J1,1,200.5\nJ1,2,202.5\nJ2,1,190\n"

SAME_THREE_BOLTS = {
    "plain": HEAD + ROWS,
    "mac line ends": (HEAD + ROWS).replace("\n", "\r"),
    "separator line": "sep=;\n" + (HEAD + ROWS).replace(",", ";"),
    "tabs": (HEAD + ROWS).replace(",", "\t"),
    "spaces": (HEAD + ROWS).replace(",", " "),
    "spaces and decimal commas": (HEAD + ROWS).replace(",", "   ").replace(".", ","),
    "markdown": "| Joint | Bolt | Force (kN) |\n|---|---|---|\n"
    + "".join(f"|{row}|\n" for row in ROWS.replace(",", "|").split()),
    "trailing separators": (HEAD + ROWS).replace("\n", ",,\n") + ",,,,\n",
    "title": "Survey 2025\n\n" + HEAD + ROWS,
    "facts": "Operator,Sato\nLot,2611\nDate,2025-03-14\n" + HEAD + ROWS,
    "comments": "# made 2025\n# rate,100\n" + HEAD + ROWS,
    "a table above": "Gauge,Factor,Zero\nG1,2.1,0\nG2,2.1,0\n\n" + HEAD + ROWS,
    "units below": "Joint,Bolt,Force\n,,kN\n" + ROWS,
    "units below in brackets": "Joint,Bolt,Force\n-,-,[kN]\n" + ROWS,
    "names on two lines": ",Bolt,Axial\nJoint,No.,force\n,,(kN)\n" + ROWS,
    "names with line breaks": 'Joint,"Bolt\nNo.","Force\n(kN)"\n' + ROWS,
    "names in two languages": "継手,ボルト,軸力(kN)\n" + HEAD + ROWS,
    "german": "Verbindung;Schraube Nr.;Vorspannkraft in kN\n" + ROWS.replace(",", ";").replace(".", ","),
    "unit after a slash": "Joint,Bolt,F/kN\n" + ROWS,
    "unit in the cells": "Joint,Bolt,Force\nJ1,1,200.5 kN\nJ1,2,202500 N\nJ2,1,190kN\n",
    "empty rows": HEAD + "\n" + ROWS.replace("\n", "\n,,\n"),
    "header repeated": HEAD + ROWS.replace("J2", HEAD + "J2"),
    "page break": HEAD + ROWS.replace("J2", "\nPage 2\n" + HEAD + "J2"),
    "remark": HEAD + ROWS.replace("J2", "rain stopped work\nJ2"),
    "group named once": HEAD + ROWS.replace("J1,2", ",2"),
    "ditto": HEAD + ROWS.replace("J1,2", "〃,2"),
    "a table for each joint": "Joint J1\nBolt,Force (kN)\n1,200.5\n2,202.5\n\nJoint J2\nBolt,Force (kN)\n1,190\n",
    "a title for each joint": "Bolt,Force (kN)\nJoint J1,\n1,200.5\n2,202.5\nJoint J2,\n1,190\n",
    "averages": HEAD + ROWS.replace("J2", "J1 average,,201.5\nJ2") + "Total,,593\n",
    "average in the bolt column": HEAD + ROWS + ",平均,197.7\n,σ,6.7\n",
    "average with no label": HEAD + ROWS + ",,197.67\n",
    "target": HEAD + "Target,,205\n" + ROWS,
    "statistics": "No.," + HEAD + "1,J1,1,200.5\n2,J1,2,202.5\n3,J2,1,190\nAve.,,,197.7\nS.D.,,,6.7\nR/d,,,3\n",
    "side by side": "Joint,Bolt,Force (kN),,Joint,Bolt,Force (kN)\nJ1,1,200.5,,J2,1,190\nJ1,2,202.5,,,,\n",
    "a figure beside the header": "Joint,Force (kN),Bolt,,Mean,197.7\nJ1,200.5,1\nJ1,202.5,2\nJ2,190,1\n",
    "a column of units": "Joint,Bolt,Force,Unit\nJ1,1,200.5,kN\nJ1,2,202500,N\nJ2,1,190,kN\n",
    "a block inserted": HEAD + ROWS.replace("J2", "\nOperator,Sato\nGain,2\n\nJ2"),
    "a table inserted, padded": HEAD + ROWS.replace("J2", ",,\nGauge,Zero,\nG1,0.5,\n,,\n" + HEAD + "J2"),
    "statistics after the average": HEAD + ROWS + "Mean,,197.7\nRange,,12.5\nScatter,,3.4\n",
    "statistics with no labels": HEAD + ROWS + ",,197.67\n,,6.7\n",
    "an average under another name": HEAD + ROWS + "All joints,,197.7\n",
    "a statistic with its quantity": HEAD + ROWS + ",Max force,202.5\n,平均軸力,190\n",
    "words spread over their cells": "継　手,ボルト,軸　力(kN)\n" + ROWS + "最　大,,202.5\n",
    "units lined up with spaces": "Joint  Bolt  Force\n             kN\n" + ROWS.replace(",", "     "),
    "footer": HEAD + ROWS + "\nChecked by,Sato\nDate,2025-03-14\n",
}


@pytest.mark.parametrize("text", SAME_THREE_BOLTS.values(), ids=SAME_THREE_BOLTS)
def test_reads_the_same_three_bolts(read, text):
    table = read(text)
    assert table.pick("axial_force").values.tolist() == [200.5, 202.5, 190]
    assert (table.labels("joint"), table.labels("bolt")) == (["J1", "J1", "J2"], ["1", "2", "1"])
    assert not holds_curves(table)


@pytest.mark.parametrize(("name", "row"), [("remark", 4), ("averages", 4), ("average with no label", 5), ("target", 2)])
def test_a_row_that_is_left_out_is_named(read, name, row):
    (warning,) = read(SAME_THREE_BOLTS[name]).warnings
    assert f"row {row}:" in warning


def test_a_clean_file_has_no_warning_and_keeps_its_row_numbers(read):
    table = read(SAME_THREE_BOLTS["title"])
    assert (table.warnings, table.place(2)) == ((), "sheet.csv, row 6")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEAD, "no rows of values"),
        ("Dear all,\nwe tested 12 bolts on 3 joints.\nThe mean was 200 kN, or so.\n", "no table"),
        (HEAD + "J1,1,197,4\nJ1,2,198\n", "row 2.*comma may stand inside a number"),
        ("Joint,Force (N),Note\nJ1,197,400,\nJ1,198,100,\n", "comma may stand inside a number"),
        (HEAD + "J1,1,200\n2,201\nJ1,3,202\n", "row 3.*shifted"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", "row 3 has 2 cells"),
        ("Bolt,Force (kN)\n1,200\n2,201\nBolt,Force (tf)\n1,19\n2,19.1\n", "--header-row 1 or --header-row 4"),
        ("197,4\n201,3\n", "one number or two"),
        ('{"a": 1}', "not a Rexroth"),
        ("<html><table>", "XML or HTML"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "save it as xlsx"),
        (b"PK\x03\x04" + bytes(60), "not a readable xlsx"),
        (b"TDSm" + bytes(range(60)), "TDMS"),
        (",".join("1" * 4097) + "\n", "limit is 4096"),
        ("1" * 1_200_000, "line of over a million"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refuses_plainly(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_refuses_more_than_two_gigabytes_without_reading_them(tmp_path, cli):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**31 + 1)
    outcome = cli("show", tmp_path / "huge.csv")
    assert (outcome.status, "limit is 2 GB" in outcome.err) == (2, True)


def test_header_row_chooses_a_table(read):
    text = "Bolt,Force (kN)\n1,200\n2,201\nBolt,Force (tf)\n1,19\n2,20\n"
    assert read(text, header_row=1).pick("axial_force").values.tolist() == [200, 201]
    assert read(text, header_row=4).pick("axial_force").values == pytest.approx([186.32635, 196.133])


def test_a_curve_goes_on_after_an_inserted_table_of_the_same_width(read):
    table = read("Time (s),Load (kN)\n0,1\n1,2\n2,3\nZero check\nGauge,Zero\n1,0.02\n2,0.03\nResumed\n3,4\n4,5\n")
    assert (table.pick("load").values.tolist(), "row 6" in table.warnings[0]) == ([1, 2, 3, 4, 5], True)


def test_a_curve_goes_on_after_inserted_facts(read):
    assert len(read("Time (s),Load (kN)\n0,1\n1,2\n\nOperator,Sato\nGain,2\n\n2,3\n")) == 3


def test_labels_that_only_sound_like_statistics_are_data(read):
    assert len(read("Joint,Bolt,Force (kN),Note\nMean Creek,1,200,average of two\nN,2,201,max\n")) == 2


def test_a_multiplier_in_a_heading_is_never_dropped(read):
    for heading in (
        "Force (kN) ×1000",
        "Force 10^3 N",
        "Force (kN x10)",
        "Force x1000",
        "Force [0.1 kN]",
        "Force (100 kN)",
    ):
        with pytest.raises(InputError, match="--map"):
            read(f"Bolt,{heading}\n1,200\n").pick("axial_force")


@pytest.mark.parametrize("first", ["<50", ">300", "loose", "n/a"])
def test_a_lone_columns_first_cell_may_be_a_mark(read, first):
    table = read(f"Force (kN)\n{first}\n201\n202\n")
    assert table.pick("axial_force").valid.tolist() == [False, True, True]


def test_no_header(read):
    table = read("0.5,1.5\n0.6,1.6\n", map=("Column 2=torque:kgf·m",))
    assert table.pick("torque").values == pytest.approx([14.709975, 15.69064])


def test_two_columns_of_whole_numbers_are_not_one_of_decimals(read):
    assert read("load,cycles\n450,34000\n300,10000000\n").pick("cycles").values.tolist() == [34000, 1e7]
    assert read("Force (kN)\n450,34\n300,1\n").pick().values.tolist() == [450.34, 300.1]


def test_repeated_empty_and_numbered_names(read):
    assert list(read("F,F,,F\n1,2,3,4\n5,6,7,8\n").frame()) == ["F", "F (2)", "Column 3", "F (3)"]
    assert read("Joint,1,2,3\nJ1,200,201,202\n").frame().to_dict("list") == {
        "Joint": ["J1"],
        "1": [200],
        "2": [201],
        "3": [202],
    }


def test_a_row_of_groups_gives_names_and_units(read):
    table = read(",軸力(kN),,トルク(N·m),\nボルト,1回目,2回目,1回目,2回目\n1,200,201,600,601\n", wide="keep")
    assert [(each.quantity, each.unit) for each in table.columns[1:]] == [("axial_force", "kN")] * 2 + [
        ("torque", "N·m")
    ] * 2
    assert read("Thread,Total\ntorque,torque\nNm,Nm\n300,620\n").pick("torque").values.tolist() == [620]


def test_columns_of_unequal_length(read):
    table = read("A (kN),B (kN),C (kN)\n1,2,3\n4,5\n6\n")
    assert [column.faults().get("missing", 0) for column in table.columns] == [0, 1, 2]


@pytest.mark.parametrize("row", [0, 1, 2])
def test_a_mistyped_value_is_never_taken_for_a_header_or_a_remark(read, row):
    forces = ["200.5", "201.5", "202.5"]
    forces[row] = "unclear"
    table = read("joint,bolt,force (kN)\n" + "".join(f"J1,B{n},{force}\n" for n, force in enumerate(forces)))
    with pytest.raises(InputError, match=f'row {row + 2}, column "force": "unclear" is not a number'):
        table.pick("axial_force")


def test_a_stray_quote_swallows_no_rows(read):
    table = read('Joint,Size,Force (kN)\nJ1,3/4",200\n",7/8",201\nJ2,"1,202\nJ3,1",203\n'.replace('\n",', "\nJ1,"))
    assert table.pick("axial_force").values.tolist() == [200, 201, 202, 203]


def test_a_row_cut_short_by_a_power_cut_is_left_out(read):
    table = read("Time (s),A (kN),B (kN)\n" + "".join(f"{n},200.5,100.5\n" for n in range(12)) + "12,20")
    assert (len(table), "row 14" in table.warnings[0]) == (12, True)


def test_curves_side_by_side_and_under_one_another(read):
    beside = curves_of(read("One,,Two,\nTime,Load,Time,Load\ns,kN,s,kN\n0,1,0,2\n1,2,0.5,3\n,,1,4\n"))
    under = curves_of(read("Time (s),Load (kN)\n0,1\n1,2\n0,2\n0.5,3\n1,4\n"))
    for curves in (beside, under):
        assert [(each.time_s.tolist(), each.table.pick("load").values.tolist()) for each in curves] == [
            ([0, 1], [1, 2]),
            ([0, 0.5, 1], [2, 3, 4]),
        ]


def test_a_wrench_log_is_readings_though_it_has_times(read):
    assert not holds_curves(read("Time,Torque (Nm)\n09:00:00,610\n09:00:20,615\n09:00:45,605\n"))
    assert holds_curves(read("Time,Torque (Nm)\n09:00:00,0\n09:00:01,300\n09:00:02,605\n"))


@pytest.mark.parametrize(("cell", "fault"), [("n/a", "no value"), ("inf", "overload"), ("broke", "unreadable")])
def test_a_first_row_with_no_value_is_data(read, cell, fault):
    table = read(f"site,condition,tensile strength (MPa)\nA,new,{cell}\nB,used,900\nC,used,910\n")
    assert table.columns_of("tensile_strength")[0].faults() == {fault: 1}


def test_a_curve_read_by_hand_is_no_lot_of_bolts(read):
    assert holds_curves(read("Load (kN),Slip (mm)\n0,0\n100,0.02\n200,0.05\n300,0.1\n330,0.4\n"))
    assert not holds_curves(read("Torque (Nm),Force (kN)\n600,200\n610,205\n620,199\n605,201\n"))


def test_numbers_in_a_note_do_not_make_spaces_the_delimiter(read):
    table = read("joint,bolts,note\n" + "".join(f'J{n},8,"at 21 ℃, 40 µm, 14 of 98"\n' for n in range(3)))
    assert table.labels("bolts") == ["8"] * 3


def test_a_row_that_starts_with_a_known_word_is_data_under_a_header(read):
    assert read("Type,No,Force (kN)\nBolt,1,200\nRivet,2,100\nBolt,3,201\n").labels("force") == ["200", "100", "201"]


def test_many_unmeasured_bolts_before_the_first_value(read):
    table = read(HEAD + "".join(f"J{n},B1,\n" for n in range(400)) + "J400,B1,200\n")
    assert table.pick("axial_force").faults() == {"missing": 400}


@pytest.mark.parametrize("closing", ["Mittelw.,202\nStabw,1\nAnzahl,3", "Mean value,202\nRange,2\nn,3"])
@pytest.mark.parametrize("bolts", [("S1", "S2", "S3"), "ABC"])
def test_statistics_under_named_bolts_are_no_bolts(read, bolts, closing):
    table = read("Bolt,Force (kN)\n" + "".join(f"{bolt},{201 + n}\n" for n, bolt in enumerate(bolts)) + closing + "\n")
    assert table.pick("axial_force").values.tolist() == [201, 202, 203]


def test_joints_named_in_words_go_on_after_an_average(read):
    table = read("Joint,Force (kN)\nNorth,200\nNorth,202\nAverage,201\nSouth,190\n")
    assert table.labels("joint") == ["North", "North", "South"]


def test_a_word_among_numbered_bolts_is_kept_and_pointed_out(read):
    table = read("Bolt,Force (kN)\nB1,200\nB2,202\nB3,204\nSpare,150\n")
    assert len(table) == 4
    assert 'row 5: "Spare, 150" is read as data' in table.warnings[0]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Scan,Time,101 (VDC),102 (C)", ["Scan", "Time", "101", "102"]),
        ("Zeit,Kraft,1281068,2157\ns,kN,mm,mm", ["Zeit", "Kraft", "1281068", "2157"]),
        ("Joint,Bolt,2019,2024", ["Joint", "Bolt", "2019", "2024"]),
        ("Time (s),G(1),G(2),G(3)", ["Time", "G(1)", "G(2)", "G(3)"]),
    ],
)
def test_numbers_in_a_header_are_names(read, header, names):
    table = read(header + "\n1,2,3.5,4.5\n2,3,3.6,4.6\n")
    assert ([each.name for each in table.columns], len(table)) == (names, 2)


def test_a_header_right_under_a_table_of_channels(read):
    channels = "".join(f"CH{n},Rod {n},TEMP,K,5,70.0,20.0,degC\n" for n in range(1, 11))
    rows = "".join(f"{n + 1},2025/03/14 10:00:00,{n * 200},+ 2{n}.5,+ 19.0,LLLL,LLLL,LLLL\n" for n in range(5))
    table = read(
        f"CH,Signal name,Input,Range,Filter,Span,,\n{channels}Data\n"
        f"Number,Date&Time,ms,CH1,CH2,Alarm1,Alarm2,AlarmOut\nNO.,Time,ms,degC,degC,A1234,A1234,A1234\n{rows}"
    )
    assert table.column("CH1").values.tolist() == [20.5, 21.5, 22.5, 23.5, 24.5]


def test_short_rows_between_spaces_are_read_only_where_they_line_up(read):
    table = read("Time (s)  A (kN)  B (kN)\n0.0  1.0  2.0\n0.1       2.1\n0.2  1.2\n0.3  1.3\n")
    assert (table.labels("A"), table.labels("B")) == (["1", "", "1.2", "1.3"], ["2", "2.1", "", ""])
    with pytest.raises(InputError, match="row 3 has 2 cells"):
        read("Time A B\n0.0 1.0 2.0\n0.1 2.1\n0.2 1.2 2.2\n")


def test_prose_with_a_known_word_is_no_table(read):
    with pytest.raises(InputError, match="holds no table"):
        read("we checked the force on each of them\nand found 3 that were far too low\nso that 2 more had to be done\n")


def test_a_numbered_bolt_that_happens_to_be_the_mean_is_data(read):
    assert len(read("Bolt,Lot,Force (kN)\n1,L1,200\n2,L1,204\n3,,202\n")) == 3


def test_a_timed_step_that_sounds_like_a_statistic_is_data(read):
    assert len(read("Step,Time (s),Load (kN)\n開始,0,1\n最大荷重,1,300\n終了,2,2\n")) == 3
