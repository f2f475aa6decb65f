"""Whatever is left out either cannot be a reading, or raises a doubt that imports and exports keep."""

import pytest

from boltrig.app.exchange.exporting import export
from boltrig.app.exchange.importing import import_files
from boltrig.daq.sources import ReadOptions, read_curves, read_source

HEAD = "Joint,Bolt,Force (kN)\n"
ROWS = "J1,1,201\nJ1,2,205\nJ1,3,198\n"
MORE = ROWS.replace("J1", "J2")
WIDE = "Joint,Bolt 1 (kN),Bolt 2 (kN),Bolt 3 (kN)\nJ1,201,202,207\nJ2,203,204,199\nMean,202,203,203\n"
BOLTS = "Bolt,Force (kN)\n1,201\n2,205\n3,198\n"


def codes(table):
    return {doubt.code for doubt in table.doubts}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Specimen,Lube,Force (kN)\nS1,Dry,150\nS2,Min,170\nS3,Dry,151\n", "row_left_out"),
        ("Lage;Kraft (kN)\noben;201\nmittel;120\nunten;198\n", "row_left_out"),
        ("Art;Probe;Kraft (kN)\nMuster;1;120\nMuster;2;130\nSerie;3;200\n", "row_left_out"),
        ("継手,軸力(kN)\n支点部,201\n最大曲げ部,120\n中央部,200\n", "row_left_out"),
        (WIDE + "North,120,122,125\n", "row_left_out"),
        (BOLTS + "Mean,201.3\nspare,120\n", "row_left_out"),
        (HEAD + ROWS + "bolt 4 only 120 || loose\n", "row_left_out"),
        (HEAD + ROWS + "4番は120でした\n", "row_left_out"),
        (HEAD + ROWS + "J1 bolt 4 missing\n" + HEAD + MORE, "row_left_out"),
        (HEAD + "North\n" + ROWS + "bolt 4 read 120 kN\n" + MORE, "row_left_out"),
        ("J0,1,120\n" + HEAD + ROWS, "row_left_out"),
        (
            "Joint,Bolt,Force (kN),State,doubts\nJ1,1,201,Measured,no\nJ1,2,120,Loss,no\nJ1,3,9,Target,no\n",
            "row_left_out",
        ),
        (HEAD + ROWS + "# J1,4,120\nJ1,5,200\n", "table_left_out"),
        ("Joint,Bolt,Axial force (kN)\nJ0,1,120\n\n" + HEAD + ROWS + MORE, "table_left_out"),
        (HEAD + ROWS + MORE + "\nJoint,Bolt,Retest (kN)\nJ1,1,120\n", "table_left_out"),
        ("Joint,Bolt 1 (kN),Bolt 2 (kN),Bolt 3 (kN),Web R (kN)\nJ1,201,202,207,120\n", "rival_column"),
        ("Joint,Item,1,2,3,Extra\nJ1,Torque (Nm),400,410,405,405\nJ1,Force (kN),201,202,203,120\n", "rival_column"),
        ("Joint,Type,Force (kN)\nJ1,Drawing,205\nJ1,Site,181\nJ1,Site,176\n", "odd_row"),
        ("Joint,Type,Force (kN)\nJ1,North,181\nJ1,Design,205\nJ1,South,176\n", "odd_row"),
    ],
)
def test_a_possible_reading_is_doubted_through_import_and_export(read, tmp_path, text, code):
    assert code in codes(read(text))
    import_files(tmp_path / "sheet.csv", tmp_path / "runs")
    export(tmp_path / "runs", tmp_path / "out.csv")
    assert code in codes(read_source(tmp_path / "out.csv"))


@pytest.mark.parametrize(
    "text",
    [
        BOLTS + "Mean,201.3\nSD,3.5\nMin,180\nMax,230\nTotal,604\n",
        BOLTS + "Overall mean,201.3\nScatter,3.5\nLowest,198\nDesign force,225\n",
        "Schraube;Kraft (kN)\n1;201\n2;205\n3;198\nMittel;201,3\nStreuung;3,5\n",
        "ボルト,軸力(kN)\n1,201\n2,205\n3,198\n平均軸力,201.3\n最小軸力,198\n設計軸力,205\n",
        WIDE + "Min,201,202,199\n",
        HEAD + ROWS + "J1 average,,201.3\n" + MORE + "J2 average,,201.3\n",
        HEAD + ROWS + "Checked by Sato 2024-05-12\nBolt 2 photographed 12/05/2024 10:30\n",
        "Bolt 22 x 120\n" + HEAD + ROWS + "\nBolt 22 x 140\n" + HEAD + MORE,
        "Size,Design force (kN)\nM22,205\n\n" + HEAD + ROWS + MORE,
        HEAD + ROWS + MORE + "\nJoint,Design force (kN)\nJ1,205\n",
        "Joint,Bolt,Kind,Force (kN)\nJ1,1,Design,205\nJ1,1,Measured,201\nJ1,2,Design,205\n",
        "Joint,Bolt 1 (kN),Bolt 2 (kN),Bolt 3 (kN),Range R (kN)\nJ1,201,202,207,6\n",
        "Joint,Item,1,2,3,Mean,Target\nJ1,Torque (Nm),400,410,405,405,400\nJ1,Force (kN),201,203,202,202,205\n",
        "Joint,Bolt,Force (kN),Washer\n" + "".join(f"J1,{n},172,{word}\n" for n, word in enumerate("AAAAB", 1)),
    ],
)
def test_what_cannot_be_a_reading_raises_no_doubt(read, text):
    assert not read(text).doubts


def sheet(joint):
    return [["Joint", "Bolt", "Force (kN)"], *([joint, number, 200 + number] for number in range(1, 5))]


def test_sheets_that_may_hold_readings_are_doubted(book):
    def hide(last):
        last.sheet_state = "hidden"

    by_joint = [["Joint", "Force (kN)"], ["J1", 120], ["J2", 125]]
    assert codes(read_source(book(hide, A=sheet("J1"), B=sheet("J2")))) == {"table_left_out"}
    assert codes(read_source(book(A=sheet("J1"), B=sheet("J2"), Summary=sheet("J3")))) == {"table_left_out"}
    assert codes(read_source(book(A=sheet("J1"), B=sheet("J2"), Retest=by_joint))) == {"table_left_out"}
    assert not read_source(book(A=sheet("J1"), B=sheet("J2"), Summary=by_joint)).doubts
    assert not read_source(book(hide, A=sheet("J1"), A_old=sheet("J1"))).doubts
    assert not read_source(book(hide, A=sheet("J1"), Lists=[["Size", "Area (mm2)"], ["M20", 245], ["M22", 303]])).doubts


def test_a_lone_text_in_a_column_that_was_asked_for_is_data(read):
    assert read("Setting (Nm),File\n100,\n,a.csv\n", columns=("File",)).labels("File") == ["", "a.csv"]


@pytest.mark.parametrize("source", ["log.csv", "runs"])
def test_a_guessed_unit_of_time_stays_a_guess(tmp_path, source):
    (tmp_path / "log.csv").write_text("Time,Force (kN)\n" + "".join(f"{n},{100 + n % 7}\n" for n in range(60)))
    import_files(tmp_path / "log.csv", tmp_path / "runs")
    export(tmp_path / source, tmp_path / "out.csv", samples=True)
    (curve,) = read_curves(tmp_path / "out.csv")
    assert curve.table.column("time_s").unit_guessed
    assert not curve.table.doubts
    (stated,) = read_curves(tmp_path / "out.csv", ReadOptions(map=("time_s=time:s",)))
    assert not stated.table.column("time_s").unit_guessed
