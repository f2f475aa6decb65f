"""Sheets as crews and labs lay them out: each must give the same rows as the plain table."""

import pytest

from boltrig.daq.errors import InputError
from boltrig.daq.sources import ReadOptions, read_curves, read_source
from boltrig.daq.tables.meaning.curves import holds_curves

WIDE = "J1,201,202,203\nJ2,191,192,193\n"
BLOCK = "Bolt,Force (kN)\n1,{0}1\n2,{0}2\n3,{0}3\n"
J1, J2 = BLOCK.format(20), BLOCK.format(19)
SIX_BOLTS = {
    "numbered headings": "Joint,Force 1 (kN),Force 2 (kN),Force 3 (kN)\n" + WIDE,
    "japanese": "継手,軸力1 (kN),軸力2 (kN),軸力3 (kN)\n" + WIDE,
    "circled": "継手,軸力①(kN),軸力②(kN),軸力③(kN)\n" + WIDE,
    "counted in japanese": ",軸力(kN),,\n継手,1本目,2本目,3本目\n" + WIDE,
    "bolts as headings": "Joint,Bolt 1 (kN),Bolt 2 (kN),Bolt 3 (kN)\n" + WIDE,
    "as a program names them": "joint,force_1_kN,force_2_kN,force_3_kN\n" + WIDE,
    "german": "Verbindung,Schraube 1 [kN],Schraube 2 [kN],Schraube 3 [kN]\n" + WIDE,
    "a group over names": "Joint,Bolt force (kN),,\n,No.1,No.2,No.3\n" + WIDE,
    "a group over bolts": "Joint,Bolt force (kN),,\n,Bolt 1,Bolt 2,Bolt 3\n" + WIDE,
    "a group over numbers": "Joint,Bolt force (kN),,\n,1,2,3\n" + WIDE,
    "a group, numbers and units": "Joint,Bolt force,,\n,1,2,3\n,kN,kN,kN\n" + WIDE,
    "a group, its unit and numbers": "Joint,Bolt force,,\n,(kN),,\n,1,2,3\n" + WIDE,
    "a group alone": "Joint,Bolt force (kN),,\n" + WIDE,
    "one heading thrice": "Joint,Force (kN),Force (kN),Force (kN)\n" + WIDE,
    "the quantity in the title": "Bolt force (kN)\nJoint,1,2,3\n" + WIDE,
    "the unit in a note": "Unit:,kN\n\nJoint,1,2,3\n" + WIDE,
    "the unit beside the title": "残存軸力調査,,,（単位：kN）\n継手,No.1,No.2,No.3\n" + WIDE,
    "the unit in a sentence": "Bolt log\nAll values in kN\nJoint,Bolt 1,Bolt 2,Bolt 3\n" + WIDE,
    "the unit on each row": "Joint,Bolt 1,Bolt 2,Bolt 3,Unit\nJ1,201,202,203,kN\nJ2,191000,192000,193000,N\n",
    "a design value and σ": "継手,軸力(kN),,,\n,1,2,3,σ\n基準値,205,205,205,\n" + WIDE.replace("\n", ",1\n"),
    "means both ways": "Joint,Force (kN),,,,\n,1,2,3,Mean,Min\n"
    "J1,201,202,203,202,201\nJ2,191,192,193,192,191\nMean,196,197,198,,\n",
    "unused columns": "Joint,Force (kN),,,,\n,1,2,3,4,5\n" + WIDE.replace("\n", ",,\n"),
    "a verdict beside": "継手,軸力(kN),,,判定\n,1,2,3,\n" + WIDE.replace("\n", ",合\n"),
    "the header again": "".join(f"Joint,Force (kN),,\n,1,2,3\n{row}\n\n" for row in WIDE.split()),
    "sampled bolts in pairs": "Joint" + ",Bolt,Force (kN)" * 3 + "\nJ1,1,201,2,202,3,203\nJ2,1,191,2,192,3,193\n",
    "numbered pairs": "Joint,Bolt 1,Force 1 (kN),Bolt 2,Force 2 (kN),Bolt 3,Force 3 (kN)\n"
    "J1,3,203,1,201,2,202\nJ2,1,191,2,192,3,193\n",
    "a column for each joint": "Bolt,J1 (kN),J2 (kN)\n1,201,191\n2,202,192\n3,203,193\n",
    "joints under a group": "Bolt,Force (kN),\n,Joint J1,Joint J2\n1,201,191\n2,202,192\n3,203,193\n",
    "a block for each joint": f"Joint:,J1\n{J1}\nJoint:,J2\n{J2}",
    "blocks with dates": f"継手,J1,測定日,2025-03-14\n{J1}\n継手,J2,測定日,2025-03-15\n{J2}",
    "blocks with several lines": f"Joint: J1\nCrew: A\n{J1}\nJoint: J2\nCrew: B\n{J2}",
    "blocks under bare names": f"J1\n{J1}\nJ2\n{J2}",
    "blocks under ornaments": f"【継手 J1】\n{J1}\n■継手：J2\n{J2}",
    "blocks with a field unfilled": f"Joint:,J1,Temp:,12\n{J1}\nJoint:,J2,Temp:,\n{J2}",
    "blocks side by side": "J1,,J2,\nBolt,Force (kN),Bolt,Force (kN)\n1,201,1,191\n2,202,2,192\n3,203,3,193\n",
    "sideways blocks": "Joint J1\nBolt,1,2,3\nForce (kN),201,202,203\n\nJoint J2\nBolt,1,2,3\nForce (kN),191,192,193\n",
    "a row for each quantity": "Joint,Item,1,2,3\nJ1,Torque (Nm),601,602,603\n,Force (kN),201,202,203\n"
    "J2,Torque (Nm),591,592,593\n,Force (kN),191,192,193\n",
    "a split corner": "Force (kN)\nJoint\\Bolt,1,2,3\n" + WIDE,
    "sideways": "Joint,J1,J1,J1,J2,J2,J2\nBolt,1,2,3,1,2,3\nForce (kN),201,202,203,191,192,193\n",
    "sideways with units and a mean": "Survey\n\nJoint,,J1,,,J2,,,\n"
    "Bolt,,1,2,3,1,2,3,Mean\nForce,kN,201,202,203,191,192,193,197\n",
    "an example": "Joint,Force 1 (kN),Force 2 (kN),Force 3 (kN)\n(Example),225,225,225\n" + WIDE,
}
EXPECTED = [(joint, str(bolt), base + bolt) for joint, base in (("J1", 200), ("J2", 190)) for bolt in (1, 2, 3)]


def bolts_of(table):
    return sorted(zip(table.labels("joint"), table.labels("bolt"), table.pick("axial_force").values, strict=True))


def typed(text):
    return [[int(cell) if cell.isdecimal() else cell or None for cell in line.split(",")] for line in text.split("\n")]


@pytest.mark.parametrize("text", SIX_BOLTS.values(), ids=SIX_BOLTS)
def test_reads_the_same_six_bolts(read, book, text):
    for table in (read(text), read_source(book(Data=typed(text)))):
        assert bolts_of(table) == EXPECTED
        assert (holds_curves(table), table.doubts) == (False, ())


def test_says_how_it_read_a_wide_sheet_and_keeps_its_rows(read):
    table = read(SIX_BOLTS["numbered headings"])
    assert 'columns "Force 1" to "Force 3" are read as 3 bolts' in table.warnings[0]
    assert table.place(4) == "sheet.csv, row 3"
    assert read(SIX_BOLTS["sideways"]).place(0) == "sheet.csv, column 2"


def test_a_wide_sheets_own_columns_can_still_be_named(read):
    text = SIX_BOLTS["numbered headings"]
    column = read(text).pick(column="Force 2")
    assert column.raw[column.valid].tolist() == [202, 192]
    for options in ({"wide": "keep"}, {"columns": ("Force 2",)}, {"map": ("Force 2=axial_force",)}):
        assert read(text, **options).labels("Force 2") == ["202", "192"]


@pytest.mark.parametrize(
    "header",
    [
        "Joint,Bolt,Force (kN),\n,,2024-04-10,2025-04-15",
        "Joint,Bolt,Force 2024-04-10 (kN),Force 2025-04-15 (kN)",
        "継手,ボルト,軸力(kN),\n,,令和6年4月10日,R7.4.15",
        "Force (kN)\nJoint,Bolt,10.04.2024,15.04.2025",
    ],
)
def test_a_column_for_each_date(read, header):
    table = read(header + "\nJ1,1,220,210\nJ1,2,221,\n")
    assert table.labels("date") == ["2024-04-10", "2025-04-15", "2024-04-10"]
    assert bolts_of(table) == [("J1", "1", 210), ("J1", "1", 220), ("J1", "2", 221)]


@pytest.mark.parametrize(
    ("text", "forces"),
    [
        ("Joint,Force (kN),,\n,1,2,3\nJ1,201,202,203\n,4,5,6\n,204,205,206\n", [201, 202, 203, 204, 205, 206]),
        (
            "J1,,J2,\nBolt,Force (kN),Bolt,Force (kN)\n1,201,1,191\n2,202,2,193\n3,203,Avg,192\n",
            [191, 193, 201, 202, 203],
        ),
        ("Joint,Bolt,Force (kN)\nJ1,1,201\nJ1,2,202\n\nHigh,,202\nRequired,,173\n", [201, 202]),
        ("No.,軸力(kN),No.,軸力(kN)\n1,201,3,203\n2,202,4,204\n", [201, 202, 203, 204]),
        ("Stoß,Vorspannkraft in kN,,\n,S1,S2,S3\nJ1,201,202,203\n", [201, 202, 203]),
    ],
)
def test_only_the_readings_of_a_crowded_form_count(read, text, forces):
    assert sorted(read(text).pick("axial_force").values) == forces


@pytest.mark.parametrize("header", ["Reading,40 Nm,120 Nm", "設定トルク(N·m),40,120", ",20%,60%\nTarget (Nm),40,120"])
def test_a_wrenchs_targets_above_its_readings(read, header):
    table = read(header + "\n1,40.1,120.1\n2,40.2,120.2\n3,40.3,120.3\nMean,40.2,120.2\n")
    assert table.columns[1].values.tolist() == [40, 40, 40, 120, 120, 120]
    assert table.pick("torque", "Reading").values.tolist() == [40.1, 40.2, 40.3, 120.1, 120.2, 120.3]


def test_numbers_beside_a_settings_heading_are_no_targets(read):
    table = read("Setting (Nm),1,2,3\n40,40.1,40.2,40.3\n120,120.1,120.2,120.3\n")
    assert table.pick("torque", "Setting").values.tolist() == [40, 40, 40, 120, 120, 120]


def test_a_forms_example_sheet_is_no_joint(book):
    table = read_source(
        book(A=typed("Joint:,J1\n" + J1), B=typed("Joint:,J2\n" + J2), 記入例=typed("Joint:,J9\n" + J1))
    )
    assert bolts_of(table) == EXPECTED


def test_bolts_under_each_date(read):
    table = read("Joint,Force (kN),,,,,\n,2024-04-10,,,2025-04-15,,\n,1,2,3,1,2,3\nJ1,221,222,223,211,212,213\n")
    assert bolts_of(table.where({"date": "2025-04-15"})) == [("J1", "1", 211), ("J1", "2", 212), ("J1", "3", 213)]


def test_torques_and_forces_of_the_same_bolts_stay_together(read):
    table = read("Joint,Torque (Nm),,,Force (kN),,\n,1,2,3,1,2,3\nJ1,601,602,603,201,<50,203\n")
    assert table.pick("torque").values.tolist() == [601, 602, 603]
    assert table.pick("axial_force").at_most.tolist() == [False, True, False]


@pytest.mark.parametrize(
    "text",
    [
        "Joint,Force 1 (kN),Force 2 (kN)\nJ1,220,210\n",
        "Joint,Bolt,Force 1 (kN),Force 2 (kN),Force 3 (kN)\nJ1,1,220,210,205\n",
        "Joint,Force at 100 (kN),Force at 200 (kN),Force at 300 (kN)\nJ1,70,140,210\n",
        "Specimen,Bolt force 1 (kN),Bolt force 2 (kN),Bolt force 3 (kN),Slip load (kN)\nS1,220,210,205,600\n",
        "Time (s),Force 1 (kN),Force 2 (kN),Force 3 (kN)\n0,1,2,3\n",
    ],
)
def test_like_columns_with_two_likely_meanings_are_asked_about(read, text):
    with pytest.raises(InputError, match="--wide bolts"):
        read(text).pick("axial_force")


def test_the_user_can_say_what_like_columns_are(read):
    table = read("Joint,North (kN),South (kN)\nJ1,220,210\n", wide="bolts")
    assert bolts_of(table) == [("J1", "North", 220), ("J1", "South", 210)]
    assert read("Joint,Bolt,Force 1 (kN),Force 2 (kN)\nJ1,1,220,210\n", wide="repeats").labels("repeat") == ["1", "2"]


def test_a_second_column_with_no_heading_is_a_doubt(read):
    assert [each.code for each in read("Joint,Force (kN),\nJ1,220,210\nJ2,221,211\n").doubts] == ["unnamed_column"]


def test_two_bolts_never_get_one_label_in_silence(read):
    wrapped = read("Joint,Force 1 (kN),Force 2 (kN),Force 3 (kN)\nJ1,201,202,203\n,204,,\nJ2,191,192,193\n,194,,\n")
    assert wrapped.labels("bolt") == list("12341234")
    untitled = read(f"Joint J1\n{J1}\nAbutment north\n{J2}")
    assert [[each.code for each in table.doubts] for table in (wrapped, untitled)] == [["guessed_label"]] * 2


def test_a_sheet_for_each_joint(book):
    sheets = {"Overview": typed("Joint,Force (kN)\nJ1,202\nJ2,192"), "A": typed("Joint J1\n" + J1)}
    sheets |= {"B": typed("Joint J2\n" + J2), "Old": typed("Joint J2\n" + J1)}
    path = book(lambda sheet: setattr(sheet, "sheet_state", "hidden"), **sheets)
    for options in (None, ReadOptions(sheet="all")):
        table = read_source(path, options)
        assert bolts_of(table) == EXPECTED
        assert ['"Overview"' in table.warnings[0], '"Old"' in table.warnings[1]] == [True, True]
    assert bolts_of(read_source(book(J1=typed(J1), J2=typed(J2)), ReadOptions(sheet="all"))) == EXPECTED


def test_a_wide_sheet_through_the_commands(cli, tmp_path):
    sheet = tmp_path / "wide.csv"
    sheet.write_text(SIX_BOLTS["a group over numbers"])
    cli("import", sheet, "-o", tmp_path / "runs")
    assert bolts_of(read_source(tmp_path / "runs")) == EXPECTED
    fitted = cli("fit", sheet, "--quantity", "axial_force", "--json").json
    assert (fitted["n"], fitted["mean"]) == (6, pytest.approx(197))
    twice = cli("fit", sheet, "--column", "Bolt force 1", "--column", "Bolt force 2")
    assert (twice.status, "given twice" in twice.err) == (2, True)
    (tmp_path / "plan.csv").write_text("joint,bolts\nJ1,3\nJ2,3\n")
    (tmp_path / "site.toml").write_text(
        'kind = "site"\nplan = "plan.csv"\nfaying_surfaces = 2\ntarget_pf = 1e-3\n[axial_force]\ndata = "wide.csv"\n'
        '[slip_coefficient]\nmean = 0.45\ncov = 0.1\n[design]\naxial_force = "185 kN"\nslip_coefficient = 0.4\n'
        "safety_factor = 1.7\n"
    )
    assert [joint["measured"] for joint in cli("assess", tmp_path / "site.toml", "--json").json["joints"]] == [3, 3]


def test_repeats_side_by_side_calibrate_as_they_do_in_rows(cli, tmp_path):
    readings = {setting: [setting + step / 10 for step in (4, 3, 6, 2, 5)] for setting in (40, 120, 200)}
    wide, long = tmp_path / "wide.csv", tmp_path / "long.csv"
    rows = "".join(f"{setting},{','.join(map(str, each))}\n" for setting, each in readings.items())
    wide.write_text("Setting (Nm),Readings (Nm),,,,\n,1,2,3,4,5\n" + rows)
    rows = "".join(f"{setting},{value}\n" for setting, each in readings.items() for value in each)
    long.write_text("Setting (Nm),Readings (Nm)\n" + rows)
    each_by_name = [word for number in range(1, 6) for word in ("--reference", f"Readings {number}")]
    results = [
        cli("calibrate", "wrench", path, "--target", "Setting", *references, "--json").json
        for path, references in (
            (long, ["--reference", "Readings"]),
            (wide, ["--reference", "Readings"]),
            (wide, each_by_name),
        )
    ]
    assert results[0]["points"] == results[1]["points"] == results[2]["points"]
    assert results[0]["verdict"] == results[1]["verdict"] == results[2]["verdict"]


SETTINGS = "Time,Torque,Force\ns,Nm,kN\nSlot 1,Slot 2,Slot 3\nBessel,Bessel,Bessel\n"
SAMPLES = "".join(f"{n / 10},{50 * n},{18 * n}\n" for n in range(6))


@pytest.mark.parametrize(
    "more", ["", "0 V,10 V,10 V\n", "0,1000,500\nauto,auto,auto\n", "0,1000,500\n\n", "V,mV/V,mV/V\n"]
)
def test_channel_settings_are_never_samples(read, tmp_path, more):
    read(SETTINGS + more + SAMPLES)
    (curve,) = read_curves(tmp_path / "sheet.csv")
    assert curve.table.pick("torque").values.tolist() == [0, 50, 100, 150, 200, 250]


def test_a_few_samples_before_a_footer_are_no_settings(read):
    assert len(read(SETTINGS + "0,1,2\n0.1,2,3\nEnd of data\n")) == 2


def test_a_number_among_the_units(read):
    table = read("Specimen,Stress,Cycles\n,MPa,5000000\nP1,100,81000\nP2,90,132000\n")
    assert (table.pick("cycles").values.tolist(), table.column("Stress").unit) == ([81000, 132000], "MPa")


def test_one_quantity_under_two_headings_is_asked_about(read):
    table = read("Part,Snug,Final,\n,Torque (Nm),Torque,Force (kN)\nS1,100,600,200\nS2,101,610,205\n")
    with pytest.raises(InputError, match='"Snug: Torque" or "Final: Torque"'):
        table.pick("torque")
